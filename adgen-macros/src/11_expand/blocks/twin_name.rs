//! Spells the twin of a derived type in the header of an impl.
//!
//! The name `BondTwin` works in any header, by the path of the module that declares `Bond`. Where that is private or
//! unknown, the twin is a projection, which not every header can hold.

use super::impl_block::ImplBlock;
use crate::expand::instance::extras;
use crate::lookup::Lookups;
use crate::names::{self, private};
use crate::syntax::source::modules::in_home;
use crate::syntax::spelling::{self, last_name};
use crate::syntax::{forms, substitute};
use crate::twin::Types;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{GenericArgument, ImplItemType, Path, PathArguments, Type, parse_quote};

/// `BondTwin<'a, D, T>` for `Bond<'a, T>`, and likewise behind a reference.
pub fn named(ty: &Type, types: &Types, mode: &Ident) -> Type {
    behind_references(ty, &|written| {
        let mut path = constraining(&beside_twin(written), types);
        if let Some(last) = path.segments.last_mut() {
            last.ident = names::sibling(&last.ident, "Twin");
            match &mut last.arguments {
                PathArguments::AngleBracketed(given) => {
                    let at = given.args.iter().take_while(|it| matches!(it, GenericArgument::Lifetime(_))).count();
                    given.args.insert(at, parse_quote!(#mode));
                }
                none => *none = PathArguments::AngleBracketed(parse_quote!(<#mode>)),
            }
        }
        parse_quote!(#path)
    })
}

/// The path to a derived type that is most likely to lead to its twin too.
fn beside_twin(path: &Path) -> Path {
    in_home(path).unwrap_or_else(|| path.clone())
}

/// `<Bond as DerivedTwin>::Twin<D>` for `Bond`, and likewise behind a reference.
pub fn projected(ty: &Type, types: &Types, mode: &Ident) -> Type {
    let private = private();
    behind_references(ty, &|written| {
        let path = constraining(written, types);
        parse_quote!(<#path as #private::shape::DerivedTwin>::Twin<#mode>)
    })
}

/// The path with twins for its arguments, such that rustc can still read each generic parameter off them.
///
/// The twin of the vector in `State<T, OVector<T, D>>` is a projection, which would hide `D`. So such an argument is
/// taken to be its own twin, and fails to compile if it is not.
fn constraining(written: &Path, types: &Types) -> Path {
    let shown: Vec<&Ident> = spelling::type_arguments(written).filter_map(spelling::ident).collect();
    let is_hidden =
        |word: &Ident| (types.is_parameter(word) || types.mentions_constants(word)) && !shown.contains(&word);
    let mut path = types.clone().arguments(written);
    if let Some(PathArguments::AngleBracketed(given)) = path.segments.last_mut().map(|it| &mut it.arguments) {
        let twins = given.args.iter_mut().filter(|it| matches!(it, GenericArgument::Type(_)));
        for (twin, ty) in twins.zip(spelling::type_arguments(written)) {
            if let Some(inner) = spelling::path(ty).filter(|it| spelling::mentions(it, &is_hidden)) {
                let inner = constraining(inner, types);
                *twin = parse_quote!(#inner);
            }
        }
    }
    path
}

fn behind_references(ty: &Type, twin_of: &dyn Fn(&Path) -> Type) -> Type {
    match spelling::bare(ty).clone() {
        Type::Reference(mut it) => {
            *it.elem = behind_references(&it.elem, twin_of);
            Type::Reference(it)
        }
        Type::Path(it) if it.qself.is_none() => twin_of(&it.path),
        other => other,
    }
}

/// A type parameter that stands for the projection `twin` in a header, and the bounds that make it that type.
pub fn pinned(twin: &Type, mode: &Ident) -> (Ident, TokenStream) {
    let (private, name) = (private(), format_ident!("__AdgenTwin"));
    let traits = quote!(#private::dispatch::elsewhere);
    // With a tag of its own, the bound does not answer for another impl that the body calls.
    let key = names::unique_key(twin);
    let tag = quote!(#private::base::Name<#key>);
    let bounds = quote!(#name: #traits::InMode<Mode = #mode>, #twin: #traits::Identity<#tag, Is = #name>,);
    (name, bounds)
}

/// The associated type `item` of an impl for a projection, and the items that give its value a public name.
pub fn public(item: &ImplItemType, subject: &ImplBlock, mode: &Ident) -> (ImplItemType, TokenStream) {
    if !item.generics.params.is_empty() || spelling::has_no_reals(&item.ty) {
        return (item.clone(), TokenStream::new());
    }
    let (private, name, ty) = (private(), format_ident!("__Public{}", item.ident), &item.ty);
    let ((generics, bounds), traits) = (subject.generics_with(mode), quote!(#private::dispatch::elsewhere));
    let extras = substitute(extras(&subject.generics), &|word| (*word == names::mode()).then(|| quote!(#mode)));
    let conditions = forms::conditions(&item.attrs);
    let items = quote! {
        #(#conditions)* pub struct #name<E>(E);

        #(#conditions)*
        impl<#generics, __Of: ?::core::marker::Sized> #traits::PublicName for #name<#extras>
        where #ty: #traits::Identity<Self, Is = __Of>, #bounds
        {
            type Of = __Of;
        }
    };
    (ImplItemType { ty: parse_quote!(<#name<#extras> as #traits::PublicName>::Of), ..item.clone() }, items)
}

/// A block with `yes` if the twin of the derived type `path` is in scope by its name, and else with `no`.
///
/// The twin has a hidden macro, but importing a name that does not exist is an error. So the block also declares a
/// constant of that name.
pub fn if_in_scope(path: &Path, yes: TokenStream, no: TokenStream) -> TokenStream {
    let path = &beside_twin(path);
    let Some(twin) = last_name(path).map(|name| names::sibling(name, "Twin")) else { return no };
    let module: Vec<&Ident> = path.segments.iter().rev().skip(1).rev().map(|it| &it.ident).collect();
    let (declaration, asked) = match module.first() {
        None => (quote!(const #twin: () = ();), parse_quote!(#twin)),
        Some(first) => {
            let (root, rest) = (path.leading_colon, &module[1..]);
            let from_child = match first.to_string().as_str() {
                "self" => quote!(super),
                "super" => quote!(super::super),
                _ => quote!(#root #first),
            };
            let items = quote!(use super::*; pub use #from_child #(::#rest)*::*; pub const #twin: () = (););
            (quote!(mod __adgen_beside { #items }), parse_quote!(__adgen_beside::#twin))
        }
    };
    let mut lookups = Lookups::new();
    let answer = lookups.ask(&asked, "is_twin", yes, no);
    let block = lookups.around(quote!((#answer)));
    quote!({ #declaration #block })
}
