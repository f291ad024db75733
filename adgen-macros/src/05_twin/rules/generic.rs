//! Custom rules of functions that are generic over their scalar.
//!
//! The twin of such a function is instantiated with duals, and no bound tells whether they hold an `f64` or an `f32`.
//! So it has a branch for each width, and the optimizer removes the test between them.

use crate::names::{self, private, text};
use crate::syntax::spelling::{self, bounds_of, mentions};
use crate::syntax::{MarkedFunction, ParameterRole, spelled_out, substitute};
use crate::twin::{Host, Twin, scalar_parameters};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Block, Type, parse_quote};

/// The twin of a generic function with a rule has a branch for `f64` and one for `f32`. This is the choice in one.
/// It is empty for a function with no scalar type parameter.
#[derive(Default)]
pub struct FloatWidth {
    scalars: Vec<Ident>,
    float: TokenStream,
}

impl FloatWidth {
    pub fn is_generic(&self) -> bool {
        !self.scalars.is_empty()
    }

    pub fn is_in(&self, ty: &Type) -> bool {
        mentions(ty, &|word| self.scalars.contains(word))
    }

    pub fn substituted(&self, tokens: &impl ToTokens) -> TokenStream {
        let tokens = tokens.to_token_stream();
        if !self.is_generic() {
            return tokens;
        }
        substitute(tokens, &|word| self.scalars.contains(word).then(|| self.float.clone()))
    }

    /// `ty` at this width, with the lifetimes of the signature.
    pub fn declared(&self, ty: &Type, host: &Host) -> Type {
        let ty = spelled_out(ty, host.own_type.as_ref());
        syn::parse2(self.substituted(&ty)).unwrap_or(ty)
    }

    /// The plain type of a local copy of a `ty`, at this width.
    pub fn plain(&self, ty: &Type, host: &Host) -> Type {
        local(&self.declared(ty, host))
    }

    /// Casts `value` from its type at this width back to the generic type.
    pub fn cast(&self, value: TokenStream) -> TokenStream {
        if self.is_generic() { names::unchecked::same(value) } else { value }
    }
}

/// The type with its lifetimes left to inference.
pub fn local(ty: &Type) -> Type {
    spelling::with_lifetime(ty, parse_quote!('_), &|lifetime| lifetime.ident != "static")
}

/// The type parameters that may stand for duals.
fn scalars(function: &MarkedFunction) -> Vec<Ident> {
    let active = function.parameters.iter().filter(|it| it.role != ParameterRole::Constant).map(|it| &it.ty);
    let result = function.result_with_reals().map(spelling::payload);
    let (types, bounded): (Vec<&Type>, _) = (active.chain(result).collect(), scalar_parameters(function));
    let is_scalar =
        |name: &&Ident| bounded.contains(name) || types.iter().any(|ty| mentions(ty, &|word| word == *name));
    function.type_parameters().filter(is_scalar).cloned().collect()
}

/// A block that tests the width, and runs the `body` for it.
pub fn for_each_width(
    function: &MarkedFunction,
    host: &Host,
    twin: &Twin,
    mut body: impl FnMut(&FloatWidth) -> TokenStream,
) -> TokenStream {
    let (private, mode, scalars) = (private(), names::mode(), scalars(function));
    if scalars.is_empty() {
        return body(&FloatWidth::default());
    }
    // A trait of the user's own, or `From<f64>`, may rule `f32` out.
    let admits_f32 = |name: &Ident| {
        let mut bounds = function.generics().into_iter().flat_map(|it| bounds_of(it, name));
        scalar_parameters(function).contains(name)
            && !bounds.any(|it| mentions(it, &|word| word == "From") && mentions(it, &|word| word == "f64"))
    };
    let floats = [Some(quote!(f64)), scalars.iter().all(admits_f32).then(|| quote!(f32))];
    let branches = floats.into_iter().flatten().map(|float| {
        let tests = scalars.iter().map(|it| quote!(#private::rules::numbers::is_dual_of::<#it, #mode, #float>()));
        let test = quote!(#(#tests)&&*);
        let body = body(&FloatWidth { scalars: scalars.clone(), float });
        quote!(if #test #body else)
    });
    // Any other scalar is no dual, so the function itself runs. If it is one after all, [`guard`] refuses it.
    let original = super::original(function, host, &FloatWidth::default());
    let passed = function.parameters.iter().zip(&twin.inputs).map(|(parameter, input)| {
        let name = &input.name;
        if input.is_twin && parameter.closure.is_none() { names::unchecked::same(name) } else { quote!(#name) }
    });
    let plain = names::unchecked::same(quote!(#original(#(#passed),*)));
    quote!({ #(#branches)* { #plain } })
}

/// Adds to the user's own `body` a check that refuses duals. Unmarked generic code could call the function with some,
/// and so differentiate the body in place of the rule.
pub fn guard(function: &MarkedFunction, body: &mut Block) {
    if function.options.rule.is_none() || function.options.off.is_some() || function.sig.constness.is_some() {
        return;
    }
    let (private, label) = (private(), text(&function.sig.ident));
    for scalar in scalars(function) {
        body.stmts.insert(0, parse_quote!(#private::lift::constant::refuse_duals::<#scalar>(#label);));
    }
}
