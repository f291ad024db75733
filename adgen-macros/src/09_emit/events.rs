//! The code that reports a branch on an active number to the runtime.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use super::runtime;
use crate::ir::Event;
use crate::names::local;

/// The two `sides` of a comparison, each in parentheses, around `op`.
pub fn plain_comparison(op: &TokenStream, sides: TokenStream) -> TokenStream {
    let mut sides = sides.into_iter();
    let (left, right) = (sides.next(), sides.next());
    quote!(#left #op #right)
}

pub fn comparison(op: &TokenStream, event: &Event, span: Span, sides: TokenStream) -> TokenStream {
    let ([left, right], sides) = (["left", "right"].map(local), sides.into_iter());
    let call = match event {
        Event::Equality { is_active } => quote_spanned!(span=> equality(#left, #right, #is_active)),
        Event::Order { is_bound_left: true } => quote_spanned!(span=> order(#right, #left)),
        _ => quote_spanned!(span=> order(#left, #right)),
    };
    let runtime = runtime();
    quote!((match (#(&#sides),*) { (#left, #right) => { #runtime::Report.#call; *#left #op *#right } }))
}

/// A statement that reports a use of `place`, or else `code` with the report of its value.
pub fn use_of(event: &Event, place: Option<&TokenStream>, span: Span, code: &TokenStream) -> TokenStream {
    let (runtime, value) = (runtime(), local("operand"));
    let number = place.map_or_else(|| quote!(&#value), |place| quote!(&(#place)));
    let call = match event {
        Event::Against(other) => quote_spanned!(span=> order(#number, &#other)),
        Event::Matched => quote_spanned!(span=> equality(#number, #number, true)),
        Event::Sign => quote_spanned!(span=> order(#number, &0.0_f64)),
        _ => quote_spanned!(span=> rounding(#number)),
    };
    match place {
        Some(_) => quote!(#runtime::Report.#call;),
        None => quote!((match (#code) { #value => { #runtime::Report.#call; #value } })),
    }
}
