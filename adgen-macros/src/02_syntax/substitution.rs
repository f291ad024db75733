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
/// The length of an array is no type, and stays as it is. So do the `Source` of `shape::Source` and the `Output` of
/// `Mul<Output = T>`, with which a parameter may share its name.
pub fn substitute(tokens: TokenStream, replacement: &dyn Fn(&Ident) -> Option<TokenStream>) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let replace = |(at, token): (usize, &TokenTree)| match token {
        TokenTree::Ident(word) if is_whole_type(&tokens[..at], &tokens[at + 1..]) => {
            replacement(word).unwrap_or_else(|| word.to_token_stream())
        }
        TokenTree::Group(group) => {
            let mut inside = group.stream().into_iter().peekable();
            let starts_length = |token: &TokenTree| group.delimiter() == Delimiter::Bracket && is(Some(token), ';');
            let before = std::iter::from_fn(|| inside.next_if(|it| !starts_length(it))).collect();
            let whole = substitute(before, replacement).into_iter().chain(inside);
            Group::new(group.delimiter(), whole.collect()).into_token_stream()
        }
        _ => token.to_token_stream(),
    };
    tokens.iter().enumerate().flat_map(replace).collect()
}

fn is(token: Option<&TokenTree>, sign: char) -> bool {
    matches!(token, Some(TokenTree::Punct(it)) if it.as_char() == sign)
}

/// Whether the word between these tokens can be a type on its own, or is a lifetime.
fn is_whole_type(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_separator = |pair: Option<&[TokenTree; 2]>| {
        matches!(pair, Some([TokenTree::Punct(first), second])
            if first.as_char() == ':' && first.spacing() == Joint && is(Some(second), ':'))
    };
    let is_in_path = is_separator(before.last_chunk()) || is_separator(after.first_chunk());
    is(before.last(), '\'') || !is_in_path && !is(after.first(), '<') && !is(after.first(), '=')
}

/// Replaces each `Self::Name` for whose name `replacement` returns tokens.
pub fn substitute_associated(tokens: TokenStream, replacement: &dyn Fn(&Ident) -> Option<TokenStream>) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let (mut replaced, mut rest) = (TokenStream::new(), &tokens[..]);
    while let Some((first, others)) = rest.split_first() {
        rest = others;
        match (first, others) {
            (TokenTree::Ident(this), [colon, _, TokenTree::Ident(name), after @ ..])
                if this == "Self" && is(Some(colon), ':') =>
            {
                let ty = replacement(name).inspect(|_| rest = after);
                replaced.extend(ty.unwrap_or_else(|| first.to_token_stream()));
            }
            (TokenTree::Group(group), _) => {
                let mut inside = Group::new(group.delimiter(), substitute_associated(group.stream(), replacement));
                inside.set_span(group.span());
                inside.to_tokens(&mut replaced);
            }
            _ => first.to_tokens(&mut replaced),
        }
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
