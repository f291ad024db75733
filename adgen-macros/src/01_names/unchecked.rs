//! The `unsafe` expressions that several kinds of generated code use, each with the reason why it is sound.

use super::{hidden, private};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

/// A new arena, for copies of the arguments of the generated function that declares it.
///
/// What those arguments borrow outlives the function's body, and so the arena.
pub fn arena() -> TokenStream {
    let private = private();
    quote!(unsafe { #private::memory::Arena::new() })
}

/// `value` under another spelling of its type, such as `T` for `Dual<D>`.
///
/// The cast frees the lifetimes. Either name them again in the target type, or use it only on the arguments and the
/// result of code that mirrors a function of the user's, whose use of them the borrow checker has accepted.
pub fn same(value: impl ToTokens) -> TokenStream {
    let (private, it) = (private(), hidden("it"));
    // The `match` keeps the user's code out of the `unsafe` block.
    quote!((match #value { #it => unsafe { #private::memory::same(#it) } }))
}

/// A statement that rebinds the variable `name` as a `ty`, by [`same`].
pub fn rebind(name: &Ident, ty: impl ToTokens) -> TokenStream {
    let cast = same(name);
    quote!(let #name: #ty = #cast;)
}
