//! The conversions between a derived type and its twins.

use super::{DerivedField, DerivedType};
use crate::names::private;
use crate::syntax::spelling::{borrows, bounds_of, is_transparent, mentions};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Lifetime;

/// None for the plain type, or the mode of a twin.
type TypeForm<'a> = Option<&'a TokenStream>;

impl DerivedType {
    pub(super) fn conversions(&self) -> TokenStream {
        let private = private();
        let (shape, mode, own) = (quote!(#private::shape), quote!(#private::dual::Mode), quote!(__D));
        if self.is_own_twin {
            return self.conversion(quote!(), quote!(__C: #shape::Direction), &quote!(__C), None, None);
        }
        let (up, target) = (quote!(#shape::Up<'__s, __S>), quote!(<__S as #shape::Source>::Mode));
        TokenStream::from_iter([
            self.conversion(quote!('__s,), quote!(__S: #shape::Source), &up, None, Some(&target)),
            self.conversion(quote!('__s,), quote!(__D: #mode, __S: #shape::Carry<__D>), &up, Some(&own), Some(&target)),
            self.conversion(quote!(), quote!(__D: #mode, __A), &quote!(#shape::Down<__A>), Some(&own), None),
        ])
    }

    /// The lifetimes that the type `parameter` is assumed to outlive, since some field mentions both.
    fn lifetimes_around(&self, parameter: &Ident) -> impl Iterator<Item = &Lifetime> {
        let has_both = move |field: &DerivedField, lifetime: &Lifetime| {
            [parameter, &lifetime.ident].iter().all(|name| mentions(&field.ty, &|word| word == *name))
        };
        let lifetimes = self.generics.lifetimes().map(|it| &it.lifetime);
        lifetimes.filter(move |it| self.fields().any(|field| has_both(field, it)))
    }

    /// The impls of `Convert` and `ConvertInto` from one form to another. `lifetimes` and `generics` are those that
    /// `direction` needs.
    fn conversion(
        &self,
        lifetimes: TokenStream,
        generics: TokenStream,
        direction: &TokenStream,
        from: TypeForm,
        to: TypeForm,
    ) -> TokenStream {
        let (private, (parameters, own)) = (private(), self.declared());
        let shape = quote!(#private::shape);
        let converted = |name: &Ident| format_ident!("__Converted{name}");
        let as_converted = |tokens| self.with_twinned(tokens, &|name, _| converted(name).into_token_stream());
        let whole = |form: TypeForm| form.map_or_else(|| self.plain(), |mode| self.twin(mode));
        let part = |field: &DerivedField, form: TypeForm| {
            form.map_or_else(|| field.ty.to_token_stream(), |mode| self.twin_field(field, mode))
        };
        let [source_name, target_name] =
            [from, to].map(|form| if form.is_some() { self.twin_name() } else { self.name.clone() });
        let (source, target) = (whole(from), as_converted(whole(to)));
        let outputs: Vec<Ident> = self.twinned.iter().map(|(name, _)| converted(name)).collect();

        let implement = |[name, of_field, method]: [&str; 3], receiver: TokenStream| {
            let [name, of_field, method] = [name, of_field, method].map(|it| format_ident!("{it}"));
            // The bounds name what each part keeps, since a public impl may not spell a private field's type.
            let (mut bounds, mut kept) = (own.clone(), Vec::new());
            let mut next_kept = || {
                kept.push(format_ident!("__Kept{}", kept.len()));
                kept.last().cloned()
            };
            for ((parameter, is_number), output) in self.twinned.iter().zip(&outputs) {
                let needed = bounds_of(&self.generics, parameter).filter(|_| *is_number || to.is_none());
                let lenders = self.lifetimes_around(parameter);
                let needed = as_converted(quote!(#(#needed +)* #(#lenders +)*));
                let kept = next_kept();
                let converts = quote!(#shape::#name<#direction, Output = #output, Kept = #kept>);
                bounds.extend(quote!(#parameter: #converts, #output: #needed,));
            }
            let via = |field: &DerivedField| {
                let (flag, ty) = (self.is_converted(field), part(field, from));
                let at = self.fields().take_while(|other| !std::ptr::eq(*other, field)).count();
                (quote!(#shape::Field<#flag, #at>), quote!(#shape::#of_field<#direction, #ty))
            };
            // A field that may not be convertible gets a bound. The type then still derives, and only that conversion
            // is refused.
            let is_doubtful = |it: &&DerivedField| {
                !it.is_recursive && (!is_transparent(&it.ty) || borrows(&it.ty) || it.is_skipped || it.is_of_any_size)
            };
            for field in self.fields().filter(is_doubtful) {
                let ((how, of_field), output, kept) = (via(field), as_converted(part(field, to)), next_kept());
                bounds.extend(quote!(#how: #of_field, Output = #output, Kept = #kept>,));
            }
            if self.lends_beside_a_view() {
                bounds.extend(quote!(#direction: #private::arrays::Unseeded,));
            }
            let moves = receiver.to_string() == "self";
            let copy = |field: &DerivedField| {
                let ((how, of_field), value) = (via(field), field.bound("field"));
                // SAFETY: each field is read once, from a value that is never dropped.
                let value = if moves { quote!(unsafe { ::core::ptr::read(#value) }) } else { quote!(#value) };
                let has_twin = self.is_converted(field);
                let note =
                    (!moves).then(|| quote!(#private::memory::clones::how_to_note(#value).choose().note(#has_twin);));
                let copy = quote!({ #note <#how as #of_field>>::#method(#value, with) });
                if field.is_skipped { quote!(#shape::Direction::skipping(with, |with| #copy)) } else { copy }
            };
            let (arms, plain) = (self.arms(&source_name, |variant| variant.with(&target_name, copy)), self.plain());
            // A pattern cannot move the fields out of a type that has a destructor.
            let (allowed, whole) = match moves {
                true => (quote!(may_move), quote!(&*::core::mem::ManuallyDrop::new(self))),
                false => (quote!(may_copy), quote!(self)),
            };
            let body = quote!(#shape::destructor::#allowed::<#plain, #direction>(); match #whole { #arms });
            quote! {
                impl<#lifetimes #parameters #(#outputs,)* #(#kept,)* #generics> #shape::#name<#direction> for #source
                where #bounds
                {
                    type Output = #target;
                    type Kept = (#(#kept,)*);

                    #[inline]
                    fn #method(#receiver, with: &mut #direction) -> #target { #body }
                }
            }
        };
        let by_reference = implement(["Convert", "CopiesField", "convert"], quote!(&self));
        let by_value = implement(["ConvertInto", "MovesField", "convert_into"], quote!(self));
        quote!(#by_reference #by_value)
    }
}
