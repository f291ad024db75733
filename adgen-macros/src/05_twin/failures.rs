//! Checks by type that no number is read out of an error that has dropped its derivative.

use crate::names::{self, private, private_at};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

/// `error`, if its type shows that it has dropped no derivative.
pub fn readable(span: Span, error: TokenStream) -> TokenStream {
    let private = private_at(span);
    // rustc blames the argument, so the tuple puts it at `span`.
    quote_spanned!(Span::call_site().located_at(span)=> #private::lift::failure::readable((#error,).0))
}

/// `outcome`, which is an `Option` or a `Result`, if the type of its error shows that it has dropped no derivative.
pub fn with_readable_error(span: Span, outcome: TokenStream) -> TokenStream {
    let (private, it) = (private(), names::hidden("outcome"));
    let check = readable(span, quote!(#private::entry::outcome::Outcome::<true>::split(#it.map(|_| ())).err()));
    quote!((match #outcome { #it => if true { #it } else { #check; ::core::unreachable!() } }))
}

/// `handler`, unless it makes an error that `?` would lift out of one that may have dropped a derivative.
pub fn checked_conversion(span: Span, handler: TokenStream) -> TokenStream {
    let (private, [old, source, new]) = (private_at(span), ["old", "source", "new"].map(names::hidden));
    quote_spanned! {Span::call_site().located_at(span)=>
        |#old| match (#private::lift::expected_like(&#old), (#handler)(#old)) {
            (#source, #new) => {
                #private::lift::failure::made(&#new).choose().out_of((#source,).0);
                #new
            }
        }
    }
}
