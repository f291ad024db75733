//! The error for a signature that names ndarray's types while the feature is off.

use super::Types;
use crate::names::shown_at;
use crate::syntax::spelling::{self, last_name, mentions};
use crate::syntax::{MarkedFunction, ParameterRole, arrays};
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::Type;
use syn::spanned::Spanned;

/// An item that fails to compile if the first such type has no twin. A derived type of the user's with that name
/// passes.
pub fn check(function: &MarkedFunction, types: &Types) -> Option<TokenStream> {
    if arrays::are_enabled() {
        return None;
    }
    // Other crates have an `Array` too.
    let is_array = |ty: &&Type| {
        let names_axes = || mentions(ty, &|word| word == "Dim" || word.to_string().starts_with("Ix"));
        let spelled = spelling::path(ty).and_then(last_name).and_then(arrays::spelled);
        spelled.is_some_and(|(_, axes)| !axes.is_empty() || names_axes()) && !types.is_generic(ty)
    };
    let carriers = function.parameters.iter().filter(|it| it.role != ParameterRole::Constant).map(|it| &it.ty);
    let result = function.result_with_reals().filter(|_| function.takes_derivatives());
    let ty = carriers.chain(result).flat_map(spelling::types_in).find(is_array)?;
    let message = "adgen follows the arrays of ndarray only with its feature `ndarray`: turn that on in Cargo.toml";
    let is_shaped = types.probe("HAS_TWIN", ty);
    Some(quote_spanned!(shown_at(ty.span())=> const _: () = if !#is_shaped { ::core::panic!(#message) };))
}
