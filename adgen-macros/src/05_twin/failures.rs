//! Checks by type that no number is read out of an error that has dropped its derivative.

use crate::names::{self, private, private_at};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

/// Wraps `error` in a check that its type cannot have dropped a derivative.
pub fn readable(span: Span, error: TokenStream) -> TokenStream {
    let private = private_at(span);
    // rustc reports a failure at the argument, which the tuple moves to `span`.
    quote_spanned!(Span::call_site().located_at(span)=> #private::lift::failure::readable((#error,).0))
}

/// The same check on the error of `outcome`, which is an `Option` or a `Result`.
pub fn with_readable_error(span: Span, outcome: TokenStream) -> TokenStream {
    let (private, it) = (private(), names::hidden("outcome"));
    let check = readable(span, quote!(#private::entry::outcome::Outcome::<true>::split(#it.map(|_| ())).err()));
    quote!((match #outcome { #it => if true { #it } else { #check; ::core::unreachable!() } }))
}

/// Wraps the `handler` of a `map_err` in a check: it must not build a derived error, whose numbers count as
/// differentiated, from one that may have dropped a derivative.
pub fn checked_conversion(span: Span, handler: TokenStream) -> TokenStream {
    let (private, [old, source, new]) = (private_at(span), ["old", "source", "new"].map(names::hidden));
    quote_spanned! {Span::call_site().located_at(span)=>
        |#old| match (#private::lift::expected_like(&#old), (#handler)(#old)) {
            (#source, #new) => {
                #private::lift::failure::check_new_error(&#new).choose().made_from((#source,).0);
                #new
            }
        }
    }
}
