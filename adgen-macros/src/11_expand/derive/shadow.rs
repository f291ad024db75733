//! A derived type's shadow, and the impl of `Differentiable` itself.

use super::{DerivedField, DerivedType, Variant};
use crate::names::{self, private};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

impl DerivedType {
    fn shadow_name(&self) -> Ident {
        names::sibling(&self.name, "Shadow")
    }

    /// The type's own bounds, and what makes its parameters differentiable.
    fn differentiable_bounds(&self) -> TokenStream {
        let (private, (_, own)) = (private(), self.declared());
        let needed = self.twinned.iter().map(|(name, is_number)| match is_number {
            true => quote!(#name: #private::dual::Real, #private::shape::Width<#name>: #private::shape::Floating),
            false => quote!(#name: #private::shape::Differentiable),
        });
        quote!(#own #(#needed,)*)
    }

    pub(super) fn shadow_type(&self) -> TokenStream {
        let (private, quiet, (parameters, _)) = (private(), names::quiet(), self.declared());
        if self.fields().next().is_none() {
            return TokenStream::new();
        }
        // A skipped field mentions its type too, in a `PhantomData`, so that every type parameter is used.
        let field = |field: &DerivedField| match (&field.ty, field.shape()) {
            (ty, _) if field.is_skipped => {
                quote!(<::core::marker::PhantomData<#ty> as #private::shape::Differentiable>::Shadow<__D>)
            }
            (_, shape) => quote!(#shape::Shadow<__D>),
        };
        let generics = quote!(#parameters __D: #private::dual::Tangent);
        let declaration = self.sibling(&self.shadow_name(), generics, self.differentiable_bounds(), field);
        quote!(#[doc(hidden)] #quiet #declaration)
    }

    /// `Clone` and `Debug` for the shadow. std's derives would require them of the type parameters too.
    pub(super) fn shadow_impls(&self) -> TokenStream {
        if self.fields().next().is_none() {
            return TokenStream::new();
        }
        let (private, name, arguments, (parameters, _)) =
            (private(), self.shadow_name(), self.arguments(), self.declared());
        let prints = self.arms(&name, |variant| {
            let label = names::text(variant.name.as_ref().unwrap_or(&self.name));
            let (members, values): (Vec<_>, Vec<_>) =
                variant.shadowed().map(|it| (&it.member, it.bound("field"))).unzip();
            quote!(f.debug_struct(#label) #(.field(::core::stringify!(#members), #values))* .finish())
        });
        let printed = self.fields().filter(|it| !it.is_skipped && !it.is_recursive);
        let printed = printed.map(|it| self.as_bounded(it).shape());
        let (clone, bounds) = (self.cloned(&name), self.differentiable_bounds());
        let (generics, ty) = (quote!(<#parameters __D: #private::dual::Tangent>), quote!(#name<#(#arguments,)* __D>));
        quote! {
            impl #generics ::core::clone::Clone for #ty where #bounds { #[inline] fn clone(&self) -> Self { #clone } }

            impl #generics ::core::fmt::Debug for #ty
            where
                #bounds #(for<'__x> #printed::Shadow<__D>: ::core::fmt::Debug),*
            {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    match self { #prints }
                }
            }
        }
    }

    pub(super) fn differentiable(&self) -> TokenStream {
        let (private, (parameters, own), bounds, plain) =
            (private(), self.declared(), self.differentiable_bounds(), self.plain());
        let (name, twin_name, shadow_name, arguments) =
            (&self.name, self.twin_name(), self.shadow_name(), self.arguments());
        let (mode, tangent, misfit) =
            (quote!(#private::dual::Mode), quote!(#private::dual::Tangent), quote!(#private::shape::ShapeMismatch));
        let (d, shape) = (format_ident!("__D"), quote!(#private::shape::Differentiable));
        let family = self.twin(&d);
        let twin = self.with_twinned(&family, &|name, is_number| match is_number {
            true => quote!(#private::dual::Dual<#d, #name>),
            false => quote!(<#name as #shape>::Twin<#d>),
        });
        let has_fields = self.fields().next().is_some();
        // A statement for each field that has a shadow. `call` writes the call of one of the trait's functions.
        let steps = |variant: &Variant, call: &dyn Fn(Ident, Ident) -> TokenStream| {
            let types = variant.shadowed().map(DerivedField::shape);
            let calls = variant.shadowed().map(|it| call(it.bound("field"), it.bound("shadow")));
            quote!({ #(#types::#calls;)* })
        };
        let values = self.arms(name, |it| steps(it, &|field, _| quote!(__values(#field, visit))));
        let duals = self.arms(&twin_name, |it| steps(it, &|field, _| quote!(__duals::<#d>(#field, visit))));
        let writes = self.arms(&shadow_name, |it| steps(it, &|field, _| quote!(__write::<#d>(#field, visit))));
        let build = |field: &DerivedField| {
            let (ty, value) = (field.shape(), field.bound("field"));
            if field.is_skipped { quote!(()) } else { quote!(#ty::__build(#value, next)) }
        };
        let builds = self.arms(name, |variant| variant.with(&shadow_name, build));
        let reads = self.variants.iter().map(|variant| {
            let steps = steps(variant, &|field, shadow| quote!(__read::<#d>(#field, #shadow, visit)?));
            let (value, shadow) = (variant.pattern(name, "field"), variant.pattern(&shadow_name, "shadow"));
            quote!((#value, #shadow) => #steps)
        });
        let opaque: TokenStream = self.fields().filter_map(|it| it.refusal(name)).collect();
        let (shadow, build, read, write) = match has_fields {
            true => (
                quote!(#shadow_name<#(#arguments,)* #d>),
                quote!(match self { #builds }),
                quote!(match (self, shadow) { #(#reads)* _ => return ::core::result::Result::Err(#misfit::Variant) }),
                quote!(match shadow { #writes }),
            ),
            false => (quote!(()), quote!(), quote!(), quote!()),
        };
        let (visitor, dual) = (quote!(&mut impl ::core::ops::FnMut), quote!(#private::dual::Dual<#d>));
        quote! {
            impl<#parameters> #shape for #plain where #bounds {
                type Twin<#d: #mode> = #twin;
                type Shadow<#d: #tangent> = #shadow;

                fn __values(&self, visit: #visitor(f64)) { #opaque match self { #values } }

                fn __duals<#d: #mode>(twin: &<Self as #shape>::Twin<#d>, visit: #visitor(#dual)) {
                    #opaque match twin { #duals }
                }

                fn __build<#d: #tangent>(&self, next: #visitor() -> #d) -> #shadow { #opaque #build }

                fn __read<#d: #tangent>(&self, shadow: &#shadow,
                    visit: #visitor(&#d)) -> ::core::result::Result<(), #misfit> {
                    #read;
                    ::core::result::Result::Ok(())
                }

                fn __write<#d: #tangent>(shadow: &mut #shadow, visit: #visitor(&mut #d)) { #write }
            }

            impl<#parameters> #private::shape::DerivedTwin for #plain where #own {
                type Twin<#d: #mode> = #family;
            }
        }
    }
}
