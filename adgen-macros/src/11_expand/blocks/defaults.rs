//! Writes `impl Add for Point` as `impl Add for Point<f64>`, if that is the parameter's default. Only a float that a
//! header spells can become a dual.

use crate::names;
use crate::syntax::source::{self, scopes};
use crate::syntax::spelling::{self, has_no_reals, is_float, last_name};
use crate::syntax::{Desugar, SelfType, forms};
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, GenericParam, ItemImpl, Path, PathArguments, Type, parse_quote};

/// Returns an item to put beside the block, which proves that its type has not changed.
pub fn write_out(item: &mut ItemImpl) -> Option<TokenStream> {
    let ty = spelling::bare(&item.self_ty);
    let written = spelling::path(if let Type::Reference(it) = ty { &it.elem } else { ty })?.clone();
    let whole = with_defaults(&written)?;
    let (quiet, marker, conditions) =
        (names::quiet(), quote!(::core::marker::PhantomData), forms::conditions(&item.attrs));
    let mut generics = item.generics.clone();
    Desugar::new(Some(&SelfType { ty: ty.clone(), associated: Vec::new() })).visit_generics_mut(&mut generics);
    let bounds = &generics.where_clause;
    let proof = quote! {
        #(#conditions)* #quiet
        const _: () = { fn same #generics(it: #marker<#written>) -> #marker<#whole> #bounds { it } };
    };
    ReplaceType { written, whole }.visit_item_impl_mut(item);
    Some(proof)
}

/// The path with the arguments that it leaves out, if one of those is a float.
fn with_defaults(written: &Path) -> Option<Path> {
    let name = last_name(written).filter(|name| source::is_own_type(name) && !source::is_whole_type(written))?;
    let mut arguments: Vec<GenericArgument> = match &written.segments.last()?.arguments {
        PathArguments::AngleBracketed(given) => given.args.iter().cloned().collect(),
        _ => Vec::new(),
    };
    let given = arguments.len();
    for parameter in scopes::definition(name)?.generics.params.iter().skip(given) {
        let GenericParam::Type(it) = parameter else { break };
        let Some((_, ty)) = it.default.as_ref().filter(|(_, ty)| is_float(ty) || has_no_reals(ty)) else { break };
        arguments.push(GenericArgument::Type(ty.clone()));
    }
    arguments[given..].iter().find(|it| matches!(it, GenericArgument::Type(ty) if is_float(ty)))?;
    let mut whole = written.clone();
    whole.segments.last_mut()?.arguments = PathArguments::AngleBracketed(parse_quote!(<#(#arguments),*>));
    Some(whole)
}

struct ReplaceType {
    written: Path,
    whole: Path,
}

impl VisitMut for ReplaceType {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::Path(it) if it.qself.is_none() && it.path == self.written => it.path = self.whole.clone(),
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }

    // A body may give the name another meaning.
    fn visit_block_mut(&mut self, _: &mut syn::Block) {}
}
