//! How each argument reaches the function itself, and then its rule.

use super::generic::FloatWidth;
use crate::names::{self, hidden, private, text};
use crate::syntax::spelling::{self, has_impl, mentions};
use crate::syntax::{MarkedFunction, Parameter, ParameterRole};
use crate::twin::{Host, TwinInput};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArgumentForm {
    /// The twin takes it as the function does.
    Plain,
    /// It is a twin, of which the function gets a plain copy.
    Lowered,
    /// The same, but it is declared constant, so a derivative in it is refused.
    Checked,
}

pub struct RuleArgument<'a> {
    pub parameter: &'a Parameter,
    /// What the twin calls it.
    pub name: &'a Ident,
    /// The variable that holds its plain copy.
    pub plain: Ident,
    /// What it points to, or its own type.
    pub referent: Type,
    pub kind: ArgumentForm,
}

impl<'a> RuleArgument<'a> {
    pub fn new(
        parameter: &'a Parameter,
        input: &'a TwinInput,
        function: &MarkedFunction,
        host: &Host,
        width: &FloatWidth,
    ) -> Self {
        let MarkedFunction { options, .. } = function;
        let is_skipped = options.skip.iter().chain(&options.skip_if_present).any(|it| *it == parameter.name);
        let is_declared = host.own_type.is_none() && mentions(&parameter.ty, &|word| word == "Self");
        let kind = match parameter.role {
            _ if parameter.closure.is_some() || is_declared => ArgumentForm::Plain,
            _ if !input.is_twin && !width.is_in(&input.ty) => ArgumentForm::Plain,
            ParameterRole::Constant => ArgumentForm::Checked,
            ParameterRole::Scratch if is_skipped => ArgumentForm::Checked,
            _ => ArgumentForm::Lowered,
        };
        let (plain, referent) =
            (hidden(&format!("plain_{}", text(&parameter.name))), width.plain(parameter.referent(), host));
        Self { parameter, name: &input.name, plain, referent, kind }
    }

    /// A reference to what the twin was given.
    fn given(&self) -> TokenStream {
        let name = self.name;
        if self.parameter.is_reference() { quote!(&*#name) } else { quote!(&#name) }
    }

    /// `<Referent as Trait>`, for a trait of the runtime's. A type that lacks it is blamed.
    pub fn as_trait(&self, path: TokenStream) -> TokenStream {
        let (private, referent) = (private(), &self.referent);
        quote_spanned!(referent.span()=> <#referent as #private::#path>)
    }

    /// Takes a mutable view as its `ArrayRef`. In generic code, gives the argument the type that it has at this width.
    pub fn cast(&self, width: &FloatWidth) -> TokenStream {
        let unviewing = self.parameter.unviewing(self.name);
        if self.kind == ArgumentForm::Plain || !width.is_generic() {
            return unviewing;
        }
        let (mode, name, borrow) = (names::mode(), self.name, self.parameter.borrow());
        let (shape, cast) = (self.as_trait(quote!(shape::Referent)), names::unchecked::same(name));
        quote!(#unviewing let #name: #borrow #shape::Twin<#mode> = #cast;)
    }

    pub fn listing(&self, inputs: &Ident) -> TokenStream {
        let (referent, given) = (&self.referent, self.given());
        match self.kind {
            ArgumentForm::Plain => quote!(#inputs.push_plain::<#referent>(#given);),
            _ => quote!(#inputs.push_twin::<#referent>(#given);),
        }
    }

    /// Declares `copy`, with the values that the twin was given.
    fn lowering(&self, copy: &Ident) -> TokenStream {
        let (private, mode, arena, given) = (private(), names::mode(), hidden("arena"), self.given());
        let lowers = self.as_trait(quote!(rules::arguments::Lowers<#mode>));
        let way = if self.kind == ArgumentForm::Checked { quote!(checked) } else { quote!(dropping_shadowed) };
        quote!(let mut #copy = #lowers::lower(#given, #private::shape::Down::#way(&#arena));)
    }

    /// Whether the function and the rule can both have the constant itself.
    fn is_shared(&self) -> bool {
        !self.parameter.is_unique() && (self.parameter.is_reference() || self.is_closure())
    }

    fn is_closure(&self) -> bool {
        self.parameter.closure.is_some() && !matches!(spelling::bare(&self.parameter.ty), Type::FnPtr(_))
    }

    fn shared(&self) -> TokenStream {
        let name = self.name;
        if self.parameter.is_reference() { quote!(#name) } else { quote!(&#name) }
    }

    fn copy_of(&self, source: &TokenStream) -> TokenStream {
        let private = private();
        let copies = match has_impl(&self.referent) {
            true => quote!(#private::rules::arguments::Copies),
            false => self.as_trait(quote!(rules::arguments::Copies)),
        };
        quote!(#copies::copy(#source))
    }

    /// Statements, and the argument for the function itself. If `is_kept`, the rule needs the parameter afterwards.
    pub fn for_function(&self, is_kept: bool) -> (TokenStream, TokenStream) {
        let (name, plain, borrow) = (self.name, &self.plain, self.parameter.borrow());
        let (statements, argument) = match self.kind {
            ArgumentForm::Plain if !is_kept => (quote!(), quote!(#name)),
            ArgumentForm::Plain if self.is_shared() => (quote!(), self.shared()),
            ArgumentForm::Plain => {
                let copy = self.copy_of(&self.given());
                (quote!(let #plain = #copy;), quote!(#name))
            }
            _ => (self.lowering(plain), quote!(#borrow #plain)),
        };
        (statements, self.parameter.as_declared(argument))
    }

    /// The variable that holds the rule's own copy.
    pub fn fresh(&self) -> Ident {
        hidden(&format!("fresh_{}", text(&self.parameter.name)))
    }

    /// Statements, and a plain argument that is as the function's was before that ran.
    pub fn for_plain_rule(&self) -> (TokenStream, TokenStream) {
        let (fresh, plain, borrow) = (self.fresh(), &self.plain, self.parameter.borrow());
        match self.kind {
            ArgumentForm::Plain if self.is_shared() => {
                let shared = self.shared();
                (quote!(let #fresh = #shared;), quote!(#fresh))
            }
            ArgumentForm::Plain => {
                let copy = self.copy_of(&quote!(&#plain));
                (quote!(let mut #fresh = #copy;), self.parameter.as_declared(quote!(#borrow #fresh)))
            }
            _ => (self.lowering(&fresh), self.parameter.as_declared(quote!(#borrow #fresh))),
        }
    }

    /// Declares the parameter anew for differentiated code in `mode`, with derivatives from `seeds` or else none.
    pub fn for_twin_rule(&self, mode: &TokenStream, seeds: Option<&Ident>) -> TokenStream {
        let (private, name, fresh, borrow) = (private(), self.name, self.fresh(), self.parameter.borrow());
        let (copying, plain) = self.for_plain_rule();
        if self.kind == ArgumentForm::Plain {
            let referent = &self.referent;
            let is_coerced = self.parameter.is_unique() && self.parameter.viewed.is_none();
            let is_coerced = is_coerced && !has_impl(referent);
            let ty = is_coerced.then(|| quote!(: &mut #referent));
            return quote!(#copying let #name #ty = #plain;);
        }
        let (opens, arena) = (self.as_trait(quote!(entry::Opens<#mode>)), hidden("arena"));
        let seeds = seeds.map_or(quote!(|| <#mode as #private::dual::Mode>::ZERO), |seeds| quote!(#seeds));
        let twin = if self.parameter.is_reference() { quote!(#borrow *#name) } else { quote!(#opens::take(#name)) };
        let twin = self.parameter.as_declared(twin);
        quote!(#copying let mut #name = #opens::open(&#fresh, &mut #seeds, &#arena); let #name = #twin;)
    }

    /// Leaves in the twin of a `&mut` argument what the function left in its copy.
    pub fn closing(&self, seeds: TokenStream) -> TokenStream {
        let (mode, name, plain) = (names::mode(), self.name, &self.plain);
        let raises = self.as_trait(quote!(rules::arguments::Raises<#mode>));
        quote!(#raises::raise_into(&#plain, #name, #seeds);)
    }
}
