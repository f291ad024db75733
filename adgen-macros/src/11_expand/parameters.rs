//! Puts types in place of a user's type parameters, in tokens that also hold other names.

use proc_macro2::{Group, Ident, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

/// Replaces each type for which `argument` returns tokens, unless it starts a path or takes arguments.
///
/// A parameter may share its name with the `Source` of `shape::Source` or the `Output` of `Mul<Output = T>`. Those stay.
pub fn with_arguments(tokens: TokenStream, argument: &dyn Fn(&Ident) -> Option<TokenStream>) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let replace = |(at, token): (usize, &TokenTree)| match token {
        TokenTree::Ident(word) if is_whole_type(&tokens[..at], &tokens[at + 1..]) => {
            argument(word).unwrap_or_else(|| word.to_token_stream())
        }
        TokenTree::Group(it) => Group::new(it.delimiter(), with_arguments(it.stream(), argument)).into_token_stream(),
        _ => token.to_token_stream(),
    };
    tokens.iter().enumerate().flat_map(replace).collect()
}

/// Whether the word between these tokens can be a type on its own.
fn is_whole_type(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is = |token: Option<&TokenTree>, sign| matches!(token, Some(TokenTree::Punct(it)) if it.as_char() == sign);
    let is_separator = |pair: Option<&[TokenTree; 2]>| {
        matches!(pair, Some([TokenTree::Punct(first), second])
            if first.as_char() == ':' && first.spacing() == Spacing::Joint && is(Some(second), ':'))
    };
    let is_in_path = is_separator(before.last_chunk()) || is_separator(after.first_chunk());
    !is_in_path && !is(before.last(), '\'') && !is(after.first(), '<') && !is(after.first(), '=')
}
