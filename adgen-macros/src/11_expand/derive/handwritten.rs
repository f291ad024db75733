//! Keeps the twin true to the impls that a type may have by hand, and that Rust would otherwise fill in or pass over:
//! `Clone`, `Drop`, `Index` and the `max` of `Ord`.

use super::DerivedType;
use crate::names::private;
use crate::syntax::source::scopes::{has_derived, impl_of, may_implement};
use crate::syntax::spelling::borrows;
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};

impl DerivedType {
    /// The twin's `Clone`. It goes field by field only if the source shows that the type's own is derived.
    pub(super) fn twin_clone(&self) -> TokenStream {
        if self.is_own_twin {
            return TokenStream::new();
        }
        let (private, plain, clone) = (private(), self.plain(), quote!(::core::clone::Clone));
        let cloning = quote!(#private::shape::cloning);
        let is_untestable = self.fields().any(|it| borrows(&it.ty));
        let needs_no_test = is_untestable || impl_of("Clone", &self.name).is_some_and(|it| it.is_marked);
        // A macro may pass the derive in. If no impl is written anywhere, then it has.
        let is_derived = has_derived("Clone", &self.name) || is_untestable && !may_implement("Clone", &self.name);
        // The choice is made in generic code, and sees only the bounds of this impl.
        let choosable = match self.twinned.iter().map(|(name, _)| name) {
            _ if self.twinned.is_empty() => quote!(),
            twinned if needs_no_test => quote!(#(#twinned: #clone,)*),
            twinned => quote!(#(#twinned: #clone,)* Self: #cloning::TestedClone<__D>),
        };
        let choice = quote!(#cloning::how_to_clone::<__D, Self>(self).choose());
        let (bounds, copy, clone_from) = match is_derived {
            true => (self.all_implement(&clone), self.cloned(&self.twin_name()), quote!()),
            false => (
                quote!(for<'__x> #plain: #clone, #choosable),
                quote!(#choice.cloned(self)),
                quote!(fn clone_from(&mut self, source: &Self) { #choice.clone_onto(source, self) }),
            ),
        };
        self.for_twin(quote!(), clone, bounds, quote!(#[inline] fn clone(&self) -> Self { #copy } #clone_from))
    }

    /// The twin's `Copy`. rustc rejects that impl beside a `Drop`, even if its bounds never hold.
    pub(super) fn twin_copy(&self) -> TokenStream {
        let has_destructor = impl_of("Drop", &self.name).is_some() && !has_derived("Copy", &self.name);
        if self.is_own_twin || has_destructor || self.fields().any(|it| it.is_recursive) {
            return TokenStream::new();
        }
        let copy = quote!(::core::marker::Copy);
        let bounds = self.all_implement(&copy);
        self.for_twin(quote!(), copy, quote!(Self: ::core::clone::Clone, #bounds), quote!())
    }

    /// Refuses a destructor without the attribute, and tells the conversions about any other.
    pub(super) fn destructor(&self) -> TokenStream {
        let (private, plain, (parameters, bounds)) = (private(), self.plain(), self.declared());
        let destructor = quote!(#private::shape::destructor);
        let of_type = quote!(#destructor::Destructor::<Self>);
        // A type that is its own twin runs its own destructor on duals.
        let requirement = (!self.is_own_twin).then(|| {
            let call = quote_spanned!(self.name.span()=> require_mark());
            quote!(#destructor::Destructor::<#plain>::#call;)
        });
        quote! {
            use #destructor::WithoutDestructor as _;

            impl<#parameters> #destructor::Dropped for #plain where #bounds {
                const BY_TWIN: bool = #of_type::EXISTS && !#of_type::IS_SKIPPED;
                const BY_PLAIN_ALONE: bool = #of_type::IS_SKIPPED;
            }

            fn __adgen_destructor<#parameters>(_: &#plain) where #bounds { #requirement }
        }
    }

    /// Members of the twin's `Ord` that refuse a handwritten `max`, `min` or `clamp`, which may do more than choose.
    pub(super) fn own_extremes(&self) -> TokenStream {
        let written = impl_of("Ord", &self.name).map(|it| it.functions).unwrap_or_default();
        let refusal = |(name, others): (&str, usize)| {
            let message = format!(
                "adgen: the `Ord::{name}` of `{}` is handwritten. Make it a method of a marked `impl {0}`",
                self.name
            );
            let (name, others) = (format_ident!("{name}"), vec![quote!(_: Self); others]);
            quote!(fn #name(self, #(#others),*) -> Self { ::core::panic!(#message) })
        };
        let extremes = [("max", 1), ("min", 1), ("clamp", 2)].into_iter();
        extremes.filter(|(name, _)| written.iter().any(|it| it == name)).map(refusal).collect()
    }

    /// Makes `twin[i]` an error if the type has an unmarked `Index`, which rustc would pass over for a marked `Deref`.
    pub(super) fn twin_index(&self) -> TokenStream {
        if self.is_own_twin {
            return TokenStream::new();
        }
        let (private, plain, ops) = (private(), self.plain(), quote!(::core::ops));
        let index = quote!(#private::shape::IndexNeedsDifferentiateOnItsImpl<__I>);
        let members = quote! {
            type Output = <#plain as #ops::Index<__I>>::Output;

            fn index(&self, index: #index) -> &Self::Output { index.item() }
        };
        let bounds = quote!(Self: #ops::Deref, #plain: #ops::Index<__I>);
        self.for_twin(quote!(__I), quote!(#ops::Index<#index>), bounds, members)
    }
}
