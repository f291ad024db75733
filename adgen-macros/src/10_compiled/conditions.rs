//! Tests the assumptions of lowering that need no probe in the body: the layouts of types, and the hygiene of names.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::Type;
use syn::spanned::Spanned;

use super::holder::Holder;
use super::request::CompileRequest;
use crate::ir::{Formal, Interface, IrShape, runtime};
use crate::lower::redeclarations;
use crate::names::{self, is_hidden_by, local};
use crate::syntax::spelling::bare;

pub struct Condition {
    /// A constant expression.
    pub holds: TokenStream,
    pub span: Span,
    /// The error if it does not hold, under the option `compiled`.
    pub message: &'static str,
}

impl Condition {
    /// The item that raises the error, if the condition can stand outside the function's generics.
    pub fn assertion(&self, holder: &Holder) -> Option<TokenStream> {
        let (holds, message) = (holder.without_generics(&self.holds)?, self.message);
        Some(quote::quote_spanned!(names::shown_at(self.span)=> const _: () = ::core::assert!(#holds, #message);))
    }
}

/// Tests that each type with a shadow has the layout that its spelling suggests.
pub fn layouts(holder: &Holder, interface: &Interface) -> Vec<Condition> {
    let types = holder.prototype.parameters.iter().map(|(ty, _)| ty).chain([&holder.prototype.result]);
    let test = |(ty, formal): (&Type, Option<&Formal>)| {
        let shape = &formal
            .filter(|it| it.shape.has_reals() && !matches!(it.shape, IrShape::Generic | IrShape::Closure(_)))?
            .shape;
        let (runtime, layout, referent) =
            (runtime(), shape.layout(), if let Type::Reference(it) = bare(ty) { &it.elem } else { ty });
        let is_plain = is_spelled_in_floats(referent);
        let referent = holder.without_lifetimes(holder.of_floats(referent));
        let message =
            "adgen: compiled code cannot follow the numbers in this type, which is not what its spelling suggests";
        let holds = quote!({ use #runtime::NotLaidOut as _; #runtime::LayoutTest::<#layout, #referent>::HOLDS });
        Some(Condition { holds, span: ty.span(), message }).filter(|_| !is_plain)
    };
    types.zip(interface.positions()).filter_map(test).collect()
}

/// Whether the type is made of floats in slices and arrays, which needs no proof.
fn is_spelled_in_floats(ty: &Type) -> bool {
    match bare(ty) {
        Type::Slice(syn::TypeSlice { elem, .. }) | Type::Array(syn::TypeArray { elem, .. }) => {
            is_spelled_in_floats(elem)
        }
        ty => IrShape::of_type(ty) == IrShape::Real,
    }
}

/// Tests that each inner declaration hides the outer one, as lowering assumes. A variable that a `macro_rules!`
/// declares does not hide its caller's of the same name.
pub fn hygiene(request: &CompileRequest) -> Vec<Condition> {
    let names =
        redeclarations(request.parameters.iter().map(|(_, pattern)| pattern), &request.body, request.closure.is_some());
    names.values().map(|pairs| hide_each_other(pairs)).collect()
}

fn hide_each_other(pairs: &[[Span; 2]]) -> Condition {
    let all = local("all");
    let tests = pairs.iter().map(|pair| {
        let [outer, inner] = pair.map(|span| Ident::new("__adgen_name", span));
        let is_hidden = is_hidden_by(&outer, &inner);
        quote!(#all &= #is_hidden;)
    });
    Condition {
        holds: quote!({ let mut #all = true; #(#tests)* #all }),
        span: pairs.first().map_or_else(Span::call_site, |[_, inner]| *inner),
        message: "adgen: a macro and its caller both declare this name, and compiled code cannot tell the two apart. \
            Rename one",
    }
}
