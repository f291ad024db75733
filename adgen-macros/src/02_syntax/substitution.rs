//! Replaces the names of types in a stream of tokens.

use proc_macro2::Spacing::Joint;
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;

/// Whether the tokens have the type `name` itself: `Vec<T>` has `T`, and `T::Item` does not.
pub fn names_whole(tokens: TokenStream, name: &Ident) -> bool {
    let found = std::cell::Cell::new(false);
    substitute(tokens, &|word| {
        found.set(found.get() || word == name);
        None
    });
    found.get()
}

/// Replaces each word for which `replacement` returns tokens, unless it starts a path or takes arguments.
///
/// The length of an array is no type, and stays as it is.
pub fn substitute(tokens: TokenStream, replacement: &dyn Fn(&Ident) -> Option<TokenStream>) -> TokenStream {
    let (mut replaced, mut tokens) = (TokenStream::new(), tokens.into_iter().peekable());
    let mut is_lifetime = false;
    while let Some(token) = tokens.next() {
        let goes_on = !is_lifetime
            && matches!(tokens.peek(), Some(TokenTree::Punct(it))
            if it.as_char() == '<' || it.as_char() == ':' && it.spacing() == Joint);
        is_lifetime = matches!(&token, TokenTree::Punct(it) if it.as_char() == '\'');
        replaced.extend(match &token {
            TokenTree::Ident(word) if !goes_on => replacement(word).unwrap_or_else(|| token.to_token_stream()),
            TokenTree::Group(group) => {
                let mut inside = group.stream().into_iter().peekable();
                let starts_length = |token: &TokenTree| {
                    group.delimiter() == Delimiter::Bracket
                        && matches!(token, TokenTree::Punct(it) if it.as_char() == ';')
                };
                let before = std::iter::from_fn(|| inside.next_if(|it| !starts_length(it))).collect();
                let whole = substitute(before, replacement).into_iter().chain(inside);
                Group::new(group.delimiter(), whole.collect()).into_token_stream()
            }
            _ => token.into_token_stream(),
        });
    }
    replaced
}

/// Replaces the word `old` wherever it stands.
pub fn renamed(tokens: TokenStream, old: &Ident, new: &Ident) -> TokenStream {
    let rename = |token: TokenTree| match token {
        TokenTree::Ident(word) if word == *old => new.clone().into(),
        TokenTree::Group(group) => {
            let mut renamed = Group::new(group.delimiter(), renamed(group.stream(), old, new));
            renamed.set_span(group.span());
            renamed.into()
        }
        other => other,
    };
    tokens.into_iter().map(rename).collect()
}
