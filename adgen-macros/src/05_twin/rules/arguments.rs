//! Passes each argument of a twin to the function itself, and then to its custom rule.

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
    /// The twin takes it in its plain type.
    Plain,
    /// The twin takes its twin, and the function gets a plain copy.
    Unlifted,
    /// Like `Unlifted`, but it is declared constant, so a derivative in it is refused.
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
            _ => ArgumentForm::Unlifted,
        };
        let (plain, referent) =
            (hidden(&format!("plain_{}", text(&parameter.name))), width.plain(parameter.referent(), host));
        Self { parameter, name: &input.name, plain, referent, kind }
    }

    /// A reference to what the twin was given.
    pub fn given(&self) -> TokenStream {
        let name = self.name;
        if self.parameter.is_reference() { quote!(&*#name) } else { quote!(&#name) }
    }

    /// `<Referent as Trait>`, for a trait of the runtime. If the type lacks the trait, rustc points at the type.
    pub fn as_trait(&self, path: TokenStream) -> TokenStream {
        let (private, referent) = (private(), &self.referent);
        quote_spanned!(referent.span()=> <#referent as #private::#path>)
    }

    /// Rebinds a mutable view as its `ArrayRef`. In generic code, also casts the argument to its type at this float
    /// width.
    pub fn cast(&self, width: &FloatWidth, host: &Host) -> TokenStream {
        let view_to_array_ref = self.parameter.view_to_array_ref(self.name);
        if self.kind == ArgumentForm::Plain || !width.is_generic() {
            return view_to_array_ref;
        }
        let (private, mode, name, borrow) = (private(), names::mode(), self.name, self.parameter.borrow());
        // The type keeps its lifetimes, so that rustc refuses a borrow of a plain copy that is kept in the argument.
        let declared = width.declared(self.parameter.referent(), host);
        let shape = quote_spanned!(declared.span()=> <#declared as #private::shape::Referent>);
        let rebinding = names::unchecked::rebind(name, quote!(#borrow #shape::Twin<#mode>));
        quote!(#view_to_array_ref #rebinding)
    }

    pub fn listing(&self, inputs: &Ident) -> TokenStream {
        let (referent, given) = (&self.referent, self.given());
        match self.kind {
            ArgumentForm::Plain => quote!(#inputs.push_plain::<#referent>(#given);),
            _ => quote!(#inputs.push_twin::<#referent>(#given);),
        }
    }

    /// Declares `copy`: a plain copy of the argument, without its derivatives.
    fn unlifting(&self, copy: &Ident) -> TokenStream {
        let way = if self.kind == ArgumentForm::Checked { quote!(checked) } else { quote!(dropping_shadowed) };
        self.unlifting_by(&way, copy)
    }

    /// The same by the constructor `way` of `Down`.
    fn unlifting_by(&self, way: &TokenStream, copy: &Ident) -> TokenStream {
        let (private, mode, arena, given) = (private(), names::mode(), hidden("arena"), self.given());
        let unlifts = self.as_trait(quote!(rules::arguments::ArgumentFromTwin<#mode>));
        quote!(let mut #copy = #unlifts::unlift(#given, #private::shape::Down::#way(&#arena));)
    }

    /// Whether the function and the rule can share this constant, so that it needs no copy.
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
            true => quote!(#private::rules::arguments::CopyForRule),
            false => self.as_trait(quote!(rules::arguments::CopyForRule)),
        };
        quote!(#copies::copy(#source))
    }

    /// The statements that prepare the argument for the function itself, and that argument. `is_kept` says that the
    /// rule needs it afterwards.
    pub fn for_function(&self, is_kept: bool) -> (TokenStream, TokenStream) {
        let (name, plain, borrow) = (self.name, &self.plain, self.parameter.borrow());
        let (statements, argument) = match self.kind {
            ArgumentForm::Plain if !is_kept => (quote!(), quote!(#name)),
            ArgumentForm::Plain if self.is_shared() => (quote!(), self.shared()),
            ArgumentForm::Plain => {
                let copy = self.copy_of(&self.given());
                (quote!(let #plain = #copy;), quote!(#name))
            }
            _ => (self.unlifting(plain), quote!(#borrow #plain)),
        };
        (statements, self.parameter.as_declared(argument))
    }

    /// The same for the run on nudged inputs, which looks for [by-products](super::by_products).
    pub fn nudged(&self) -> (TokenStream, TokenStream) {
        let (name, fresh, borrow) = (self.name, self.fresh(), self.parameter.borrow());
        let (statements, argument) = match self.kind {
            ArgumentForm::Plain => (quote!(), quote!(#name)),
            _ => (self.unlifting_by(&quote!(leaking), &fresh), quote!(#borrow #fresh)),
        };
        (statements, self.parameter.as_declared(argument))
    }

    /// The variable that holds the rule's own copy.
    pub fn fresh(&self) -> Ident {
        hidden(&format!("fresh_{}", text(&self.parameter.name)))
    }

    /// The same for a rule on plain values, which gets the argument as it was before the function ran.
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
            _ => (self.unlifting(&fresh), self.parameter.as_declared(quote!(#borrow #fresh))),
        }
    }

    /// Rebinds the parameter as a twin in `mode`, for a rule that is itself differentiated. Its derivatives come from
    /// `seeds`, or are zero.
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
        let (to_twin, arena) = (self.as_trait(quote!(entry::ToTwin<#mode>)), hidden("arena"));
        let seeds = seeds.map_or(quote!(|| <#mode as #private::dual::Mode>::ZERO), |seeds| quote!(#seeds));
        let twin = if self.parameter.is_reference() { quote!(#borrow *#name) } else { quote!(#to_twin::take(#name)) };
        let twin = self.parameter.as_declared(twin);
        quote!(#copying let mut #name = #to_twin::to_twin(&#fresh, &mut #seeds, &#arena); let #name = #twin;)
    }

    /// Copies what the function left in a `&mut` argument back into its twin, with derivatives from `seeds`.
    pub fn closing(&self, seeds: TokenStream) -> TokenStream {
        let (mode, name, plain) = (names::mode(), self.name, &self.plain);
        let raises = self.as_trait(quote!(rules::arguments::OverwriteTwin<#mode>));
        quote!(#raises::raise_into(&#plain, #name, #seeds);)
    }
}
