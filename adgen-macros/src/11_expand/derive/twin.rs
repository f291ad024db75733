//! Declares a derived type's twin, and implements for it the traits of std that the type has.

use super::{DerivedField, DerivedType};
use crate::lookup;
use crate::names::{self, private};
use crate::syntax::source::scopes::compares_generically;
use crate::syntax::spelling;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Generics, WherePredicate, parse_quote};

impl DerivedType {
    /// The twin's generics and `where` predicates. A parameter that is no number loses its bounds, which its twin may
    /// not meet. The `mode` comes first, so that the parameters keep the defaults that they were `written` with.
    fn twin_generics(&self, written: &Generics, mode: &Ident) -> (TokenStream, TokenStream) {
        let is_model = |tokens: &TokenStream| {
            self.twinned.iter().any(|(name, is_number)| !is_number && *name == tokens.to_string())
        };
        let (private, mut generics) = (private(), written.clone());
        for parameter in generics.type_params_mut().filter(|it| self.holds_twinned(&it.ident)) {
            parameter.default.iter_mut().for_each(|(_, default)| *default = self.types(mode).twin(default));
        }
        generics.params.insert(written.lifetimes().count(), parse_quote!(#mode: #private::dual::Mode));
        generics.type_params_mut().filter(|it| is_model(&it.ident.to_token_stream())).for_each(|it| it.bounds.clear());
        let is_kept = |predicate: &&WherePredicate| match predicate {
            WherePredicate::Type(it) => !is_model(&it.bounded_ty.to_token_stream()),
            _ => true,
        };
        let (parameters, bounds) = (generics.params.iter(), spelling::predicates(&generics).filter(is_kept));
        let outlives = self.outlives();
        (quote!(#(#parameters,)*), quote!(#(#bounds,)* #outlives))
    }

    pub(super) fn twin_type(&self, written: &Generics) -> TokenStream {
        if self.is_own_twin {
            return TokenStream::new();
        }
        let (private, quiet, d) = (private(), names::quiet(), format_ident!("__D"));
        let (parameters, bounds) = self.twin_generics(written, &d);
        let uses_mode = self.fields().any(|it| self.twin_field(it, &d).to_string().contains("__D") && !it.is_recursive);
        let field = |field: &DerivedField| match self.twin_field(field, &d) {
            ty if uses_mode => ty,
            ty => quote!(#private::shape::by_name::Renamed<#ty, #d, false>),
        };
        let declaration = self.sibling(&self.twin_name(), parameters, bounds, field);
        let (doc, key) = (format!("`{}` inside differentiated code.", self.name), names::unique_key(&declaration));
        let hidden_macro = lookup::hidden_macro(&self.twin_name(), &self.vis, &key, lookup::affirms("is_twin"));
        quote!(#[doc = #doc] #quiet #declaration #hidden_macro)
    }

    /// An impl of the trait `what` for the twin, with these further `generics` and `bounds`.
    pub(super) fn for_twin(
        &self,
        generics: TokenStream,
        what: TokenStream,
        bounds: TokenStream,
        members: TokenStream,
    ) -> TokenStream {
        let (private, twin, (parameters, own)) = (private(), self.twin(&quote!(__D)), self.declared());
        quote!(impl<#parameters __D: #private::dual::Mode, #generics> #what for #twin where #own #bounds { #members })
    }

    /// The bounds that the plain type and the twin's fields implement `what`. A derive cannot see the type's other
    /// impls, so each of the twin's depends on the type's own.
    pub(super) fn all_implement(&self, what: &TokenStream) -> TokenStream {
        let (plain, fields) = (self.plain(), self.fields().filter(|it| !it.is_recursive));
        let fields = fields.map(|it| self.twin_field(&self.as_bounded(it), &quote!(__D)));
        quote!(for<'__x> #plain: #what, #(for<'__x> #fields: #what,)*)
    }

    pub(super) fn twin_impls(&self) -> TokenStream {
        let new_arena = names::unchecked::arena();
        let (private, d, (parameters, own), plain) = (private(), format_ident!("__D"), self.declared(), self.plain());
        if self.is_own_twin {
            let twinned = self.twinned.iter().map(|(name, _)| name);
            return quote! {
                impl<#parameters> #private::shape::Lifted for #plain
                where #own #(#twinned: #private::shape::Lifted),* {}
            };
        }
        let implement = |what, bounds, members| self.for_twin(quote!(), what, bounds, members);
        let mut impls = implement(quote!(#private::shape::Lifted), quote!(), quote!());
        impls.extend(implement(quote!(#private::dispatch::elsewhere::InMode), quote!(), quote!(type Mode = #d;)));
        for method in crate::syntax::source::unmarked_functions(&self.name)
            .iter()
            .filter_map(|(name, is_method)| syn::parse_str::<syn::Ident>(name).ok().filter(|_| *is_method))
        {
            let label = quote!(
                const NAME: &'static str = ::core::stringify!(#method);
            );
            let unmarked = quote!(#private::dispatch::method::HasUnmarked<#private::key!(#method)>);
            impls.extend(quote!(impl<#parameters> #unmarked for #plain where #own { type Plain = (); #label }));
            impls.extend(implement(unmarked, quote!(), quote!(type Plain = #plain; #label)));
        }

        impls.extend(self.on_plain_copies());
        let default = quote!(::core::default::Default);
        let lifts =
            quote!(for<'__s> #plain: #private::shape::ConvertInto<#private::lift::Lift<'__s, #d>, Output = Self>);
        let lifting = quote!(&mut #private::lift::lifting::<#d>(&#new_arena));
        let lift = |value: TokenStream| quote!(#private::shape::ConvertInto::convert_into(#value, #lifting));
        let (made, given) = (lift(quote!(<#plain as #default>::default())), lift(quote!(plain)));
        let bounds = quote!(for<'__x> #plain: #default, #lifts);
        impls.extend(implement(default, bounds, quote!(fn default() -> Self { #made })));
        // So that `?` converts a plain error into its twin.
        if self.is_enum {
            let from = quote!(fn from(plain: #plain) -> Self { #given });
            impls.extend(implement(quote!(::core::convert::From<#plain>), lifts, from));
        }
        impls
    }

    /// The twin's comparisons and printing. The user may have written these by hand, so the twin calls the type's own
    /// impl on a plain copy.
    fn on_plain_copies(&self) -> TokenStream {
        let (private, cmp, fmt) = (private(), quote!(::core::cmp), quote!(::core::fmt));
        let unlifts = quote!(#private::shape::Convert<#private::shape::Down<()>>);
        let copies_to =
            |what: &TokenStream| quote!(Self: #private::shape::Convert<#private::shape::Down<()>, Output: #what>);
        let on_plain_copy =
            |what: TokenStream, members| self.for_twin(quote!(), what.clone(), copies_to(&what), members);
        let comparing = |what: &TokenStream, other: &TokenStream, methods: &[&str], result: TokenStream| {
            let (methods, plain) = (methods.iter().map(|it| format_ident!("{it}")), quote!(&#private::shape::plain));
            quote!(#(fn #methods(&self, other: &#other) -> #result { #what::#methods(#plain(self), #plain(other)) })*)
        };
        let is_generic = compares_generically(&self.name);
        let other = if is_generic { quote!(__Other) } else { quote!(Self) };
        let with_other = |what: TokenStream, members| match is_generic {
            true => {
                let bounds = copies_to(&quote!(#what<<#other as #unlifts>::Output>));
                self.for_twin(quote!(#other: #unlifts), quote!(#what<#other>), bounds, members)
            }
            false => on_plain_copy(what, members),
        };
        let [equal, partial, total] = [quote!(#cmp::PartialEq), quote!(#cmp::PartialOrd), quote!(#cmp::Ord)];
        let mut orders = comparing(&partial, &other, &["partial_cmp"], quote!(::core::option::Option<#cmp::Ordering>));
        orders.extend(comparing(&partial, &other, &["lt", "le", "gt", "ge"], quote!(bool)));
        let mut impls = with_other(equal.clone(), comparing(&equal, &other, &["eq", "ne"], quote!(bool)));
        impls.extend(with_other(partial, orders));
        let (order, extremes) =
            (comparing(&total, &quote!(Self), &["cmp"], quote!(#cmp::Ordering)), self.own_extremes());
        impls.extend(on_plain_copy(total, quote!(#order #extremes)));
        impls.extend(on_plain_copy(quote!(#cmp::Eq), quote!()));
        for what in [quote!(#fmt::Debug), quote!(#fmt::Display)] {
            let this = quote!(&#private::shape::printed(self));
            let print = quote!(fn fmt(&self, f: &mut #fmt::Formatter<'_>) -> #fmt::Result { #what::fmt(#this, f) });
            impls.extend(on_plain_copy(what, print));
        }
        impls
    }
}
