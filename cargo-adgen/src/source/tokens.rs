//! Small questions about tokens. Items are read from tokens, since no parser accepts every edition's function bodies.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};

pub fn list(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

/// The tokens, with the fragments that a macro substituted taken out of their invisible groups.
pub fn flat(stream: TokenStream) -> Vec<TokenTree> {
    let open = |token| group(Some(&token), Delimiter::None).map(|it| flat(it.stream())).unwrap_or_else(|| vec![token]);
    stream.into_iter().flat_map(open).collect()
}

pub fn text(tokens: &[TokenTree]) -> String {
    tokens.iter().cloned().collect::<TokenStream>().to_string()
}

pub fn word(token: Option<&TokenTree>) -> Option<String> {
    match token? {
        TokenTree::Ident(ident) => Some(ident.to_string()),
        _ => None,
    }
}

pub fn is_word(token: Option<&TokenTree>, expected: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == expected)
}

pub fn has_word(stream: TokenStream, expected: &str) -> bool {
    stream.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_word(group.stream(), expected),
        _ => is_word(Some(&token), expected),
    })
}

pub fn is_punct(token: Option<&TokenTree>, expected: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == expected)
}

pub fn group(token: Option<&TokenTree>, delimiter: Delimiter) -> Option<&Group> {
    match token? {
        TokenTree::Group(group) if group.delimiter() == delimiter => Some(group),
        _ => None,
    }
}

pub fn string(token: Option<&TokenTree>) -> Option<String> {
    syn::parse2::<syn::LitStr>(token?.clone().into()).ok().map(|it| it.value())
}

/// The position of the first token outside angle brackets that passes `test`. The outermost `>` counts as outside.
pub fn find(tokens: &[TokenTree], test: impl Fn(Option<&TokenTree>) -> bool) -> Option<usize> {
    let (mut depth, mut is_arrow) = (0_usize, false);
    tokens.iter().position(|token| {
        let ends_arrow = std::mem::replace(
            &mut is_arrow,
            matches!(token, TokenTree::Punct(it) if it.as_char() == '-' && it.spacing() == Spacing::Joint),
        );
        depth += usize::from(is_punct(Some(token), '<'));
        depth = depth.saturating_sub(usize::from(is_punct(Some(token), '>') && !ends_arrow));
        depth == 0 && test(Some(token))
    })
}

/// Splits at the commas outside angle brackets.
pub fn split(mut tokens: &[TokenTree]) -> Vec<&[TokenTree]> {
    let mut parts = Vec::new();
    while !tokens.is_empty() {
        let end = find(tokens, |it| is_punct(it, ',')).unwrap_or(tokens.len());
        parts.push(&tokens[..end]);
        tokens = tokens.get(end + 1..).unwrap_or_default();
    }
    parts
}

/// The tokens after a leading `pub` or `pub(..)`.
pub fn after_visibility(tokens: &[TokenTree]) -> &[TokenTree] {
    if !is_word(tokens.first(), "pub") {
        return tokens;
    }
    let inside = group(tokens.get(1), Delimiter::Parenthesis).and_then(|it| word(list(it.stream()).first()));
    &tokens[1 + usize::from(matches!(inside.as_deref(), Some("crate" | "self" | "super" | "in")))..]
}
