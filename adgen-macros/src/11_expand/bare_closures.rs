//! Writes the `dyn` that the editions before 2021 may leave out of `&Fn(f64) -> f64`, which syn cannot parse.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

/// How many brackets deep to look. The item has not yet been checked for its depth.
const LEVELS: usize = 16;

pub fn with_dyn(tokens: TokenStream) -> TokenStream {
    rewritten(&tokens, LEVELS).unwrap_or(tokens)
}

/// None if nothing changes, since a group that is built anew loses the spans of its delimiters.
fn rewritten(tokens: &TokenStream, levels: usize) -> Option<TokenStream> {
    let levels = levels.checked_sub(1)?;
    let tokens: Vec<TokenTree> = tokens.clone().into_iter().collect();
    let (mut written, mut is_changed) = (Vec::new(), false);
    for (at, token) in tokens.iter().enumerate() {
        if starts_closure_trait(&tokens[at..]) && expects_type(&tokens[..at]) {
            written.push(Ident::new("dyn", token.span()).into());
            is_changed = true;
        }
        written.push(match token {
            TokenTree::Group(group) => rewritten(&group.stream(), levels).map_or(token.clone(), |inside| {
                let mut new = Group::new(group.delimiter(), inside);
                new.set_span(group.span());
                is_changed = true;
                new.into()
            }),
            other => other.clone(),
        });
    }
    is_changed.then(|| written.into_iter().collect())
}

fn starts_closure_trait(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Ident(name), TokenTree::Group(inputs), ..]
        if inputs.delimiter() == Delimiter::Parenthesis && ["Fn", "FnMut", "FnOnce"].iter().any(|it| name == it))
}

/// Whether a type follows these tokens, and not a bound: they end in `&`, `&'a`, `mut` or the `<` of `Box<`.
fn expects_type(before: &[TokenTree]) -> bool {
    match before {
        [.., TokenTree::Punct(sign)] => matches!(sign.as_char(), '&' | '<'),
        [.., TokenTree::Punct(tick), TokenTree::Ident(_)] if tick.as_char() == '\'' => true,
        [.., TokenTree::Ident(word)] => word == "mut",
        _ => false,
    }
}
