//! Writes out what old editions may leave out and syn cannot do without: the `dyn` of `&Fn(f64) -> f64`, and the name of
//! a parameter in `fn force(&self, f64)`.

use crate::syntax::depth;
use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use quote::quote_spanned;
use syn::visit_mut::VisitMut;

/// How many brackets deep to look. The item has not yet been checked for its depth.
const LEVELS: usize = 16;

pub fn updated(tokens: TokenStream) -> TokenStream {
    // Valid code stays as it is, since a macro's arguments in it may only look like those forms.
    let fails = |_: &TokenStream| matches!(depth::parse(tokens.clone(), VisitMut::visit_item_mut), Ok(None));
    rewritten(&tokens, LEVELS).filter(fails).unwrap_or(tokens)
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
        let TokenTree::Group(group) = token else {
            written.push(token.clone());
            continue;
        };
        let inside = rewritten(&group.stream(), levels);
        let is_parameters = group.delimiter() == Delimiter::Parenthesis && ends_in_function_name(&tokens[..at]);
        let named = is_parameters.then(|| with_names(inside.clone().unwrap_or_else(|| group.stream()))).flatten();
        written.push(named.or(inside).map_or(token.clone(), |inside| {
            let mut new = Group::new(group.delimiter(), inside);
            new.set_span(group.span());
            is_changed = true;
            new.into()
        }));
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

/// How the token at `at` changes the number of open angle brackets.
fn angle_step(tokens: &[TokenTree], at: usize) -> isize {
    let is = |at: usize, sign: char| matches!(&tokens[at], TokenTree::Punct(it) if it.as_char() == sign);
    let is_arrow = at > 0 && is(at - 1, '-');
    isize::from(is(at, '<')) - isize::from(is(at, '>') && !is_arrow)
}

/// Whether the tokens end in `fn name` or `fn name<..>`.
fn ends_in_function_name(before: &[TokenTree]) -> bool {
    let mut depth = 0;
    let name = (0..before.len()).rev().find(|&at| {
        let step = angle_step(before, at);
        depth += step;
        depth == 0 && step == 0
    });
    name.is_some_and(|at| matches!(&before[..=at], [.., TokenTree::Ident(word), TokenTree::Ident(_)] if word == "fn"))
}

/// The parameters, with `_:` before each that is only a type. None if there is no such parameter.
fn with_names(parameters: TokenStream) -> Option<TokenStream> {
    let (tokens, mut depth) = (parameters.into_iter().collect::<Vec<_>>(), 0);
    let mut lists = vec![Vec::new()];
    for (at, token) in tokens.iter().enumerate() {
        depth += angle_step(&tokens, at);
        lists.last_mut()?.push(token.clone());
        lists.extend((depth == 0 && matches!(token, TokenTree::Punct(it) if it.as_char() == ',')).then(Vec::new));
    }
    let mut is_changed = false;
    for parameter in lists.iter_mut().filter(|it| is_unnamed(it)) {
        parameter.splice(..0, quote_spanned!(parameter[0].span()=> _:));
        is_changed = true;
    }
    is_changed.then(|| lists.into_iter().flatten().collect())
}

fn is_unnamed(parameter: &[TokenTree]) -> bool {
    let mut tokens = parameter.iter();
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Ident(word) if word == "self" => return false,
            TokenTree::Group(group) if group.stream().to_string() == "self" => return false,
            TokenTree::Punct(sign) if sign.as_char() == ':' => {
                let is_path = sign.spacing() == Spacing::Joint
                    && matches!(tokens.next(), Some(TokenTree::Punct(next)) if next.as_char() == ':');
                if !is_path {
                    return false;
                }
            }
            _ => {}
        }
    }
    !parameter.is_empty()
}
