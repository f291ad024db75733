//! Calls of the runtime's macros, with spans that make rustc report an error at the user's own code.

use crate::names::private_at;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

/// A call of one of the runtime's macros, whose errors rustc reports at `span`.
pub fn invoke(span: Span, name: &str, arguments: TokenStream) -> TokenStream {
    invoke_between(span, span, name, arguments)
}

/// The same, with errors reported on the whole of `expression`.
pub fn invoke_on(expression: &Expr, name: &str, arguments: TokenStream) -> TokenStream {
    invoke_between(first_span(expression), last_span(expression), name, arguments)
}

fn invoke_between(first: Span, last: Span, name: &str, arguments: TokenStream) -> TokenStream {
    let (private, last) = (private_at(first), Span::call_site().located_at(last));
    let name = Ident::new(name, last);
    quote_spanned!(last=> #private::#name!(#arguments))
}

/// The items inside the user's own parentheses, so that rustc's errors point at those.
pub fn parenthesized(parentheses: &syn::token::Paren, items: &[TokenStream]) -> TokenStream {
    let mut tokens = TokenStream::new();
    parentheses.surround(&mut tokens, |inside| inside.extend(quote!(#(#items),*)));
    tokens
}

/// The span of the first token, found without printing the whole expression.
fn first_span(expression: &Expr) -> Span {
    match expression {
        Expr::Binary(it) => first_span(&it.left),
        Expr::Call(it) => first_span(&it.func),
        Expr::Cast(it) => first_span(&it.expr),
        Expr::Field(it) => first_span(&it.base),
        Expr::Index(it) => first_span(&it.expr),
        Expr::MethodCall(it) => first_span(&it.receiver),
        Expr::Paren(it) => it.paren_token.span.join(),
        other => other.span(),
    }
}

pub fn last_span(expression: &Expr) -> Span {
    match expression {
        Expr::Binary(it) => last_span(&it.right),
        Expr::Call(it) if !matches!(*it.func, Expr::Macro(_)) => it.paren_token.span.close(),
        Expr::Field(it) => it.member.span(),
        Expr::Index(it) => it.bracket_token.span.close(),
        Expr::MethodCall(it) => it.paren_token.span.close(),
        Expr::Reference(it) => last_span(&it.expr),
        Expr::Unary(it) => last_span(&it.expr),
        other => first_span(other),
    }
}
