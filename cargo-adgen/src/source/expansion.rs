//! Expands a `macro_rules!` macro. Each token keeps its span, so an item of the expansion leads back to its template.

use super::tokens::{group, is_punct, list, word};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::collections::HashMap;
use syn::parse::{ParseStream, Parser, discouraged::Speculative};

/// A part of a rule's pattern, or of its template.
enum Part {
    Token(TokenTree),
    Group(Group, Vec<Part>),
    /// A name, and in a pattern its kind of fragment.
    Variable(String, String),
    Repetition {
        parts: Vec<Part>,
        separator: Vec<TokenTree>,
        is_optional: bool,
    },
}

enum Binding {
    One(TokenStream),
    Many(Vec<Binding>),
}

type Bindings = HashMap<String, Binding>;

/// Each rule's pattern and template.
pub struct Macro(Vec<(Vec<Part>, Vec<Part>)>);

impl Macro {
    pub fn new(rules: TokenStream) -> Self {
        let groups = rules.into_iter().filter_map(|it| if let TokenTree::Group(it) = it { Some(it) } else { None });
        let sides: Vec<_> = groups.map(|it| list(it.stream())).collect();
        Self(sides.chunks_exact(2).map(|rule| (parts(&rule[0], true), parts(&rule[1], false))).collect())
    }

    pub fn expand(&self, arguments: &TokenStream) -> Option<TokenStream> {
        self.0.iter().find_map(|(pattern, template)| {
            let mut bindings = Bindings::new();
            match_all(pattern, arguments.clone(), &mut bindings).ok()?;
            Some(transcribe(template, &bindings.iter().map(|(name, it)| (name.as_str(), it)).collect()))
        })
    }
}

fn parts(mut tokens: &[TokenTree], is_pattern: bool) -> Vec<Part> {
    let mut found = Vec::new();
    while let Some(first) = tokens.first() {
        let after_dollar = tokens.get(1).filter(|_| is_punct(Some(first), '$'));
        let (part, length) = if let Some(name) = word(after_dollar) {
            let kind = word(tokens.get(3)).filter(|_| is_pattern);
            (Part::Variable(name, kind.clone().unwrap_or_default()), if kind.is_some() { 4 } else { 2 })
        } else if let Some(inner) = group(after_dollar, Delimiter::Parenthesis) {
            let is_operator = |at| "*+?".chars().any(|it| is_punct(tokens.get(at), it));
            // In `$(..)+*` the `+` is a separator.
            let end = if is_operator(3) { 3 } else { (2..tokens.len()).find(|&at| is_operator(at)).unwrap_or(2) };
            let (parts, separator) = (parts(&list(inner.stream()), is_pattern), tokens[2..end].to_vec());
            (Part::Repetition { parts, separator, is_optional: is_punct(tokens.get(end), '?') }, end + 1)
        } else if let TokenTree::Group(inner) = first {
            (Part::Group(inner.clone(), parts(&list(inner.stream()), is_pattern)), 1)
        } else {
            (Part::Token(first.clone()), 1)
        };
        found.push(part);
        tokens = tokens.get(length..).unwrap_or_default();
    }
    found
}

fn variables(parts: &[Part]) -> Vec<&str> {
    let mut names = Vec::new();
    for part in parts {
        match part {
            Part::Token(_) => {}
            Part::Variable(name, _) => names.push(name.as_str()),
            Part::Group(_, parts) | Part::Repetition { parts, .. } => names.extend(variables(parts)),
        }
    }
    names
}

fn match_all(pattern: &[Part], tokens: TokenStream, bindings: &mut Bindings) -> syn::Result<()> {
    (|input: ParseStream| match_start(pattern, input, bindings)).parse2(tokens)
}

fn match_start(pattern: &[Part], input: ParseStream, bindings: &mut Bindings) -> syn::Result<()> {
    for part in pattern {
        match part {
            Part::Token(token) => match_token(token, input)?,
            Part::Group(expected, inner) => match input.parse()? {
                TokenTree::Group(it) if it.delimiter() == expected.delimiter() => {
                    match_all(inner, it.stream(), bindings)?
                }
                _ => return Err(input.error("another group")),
            },
            Part::Variable(name, kind) => drop(bindings.insert(name.clone(), Binding::One(fragment(kind, input)?))),
            Part::Repetition { parts, separator, is_optional } => {
                let mut rounds: Vec<Bindings> = Vec::new();
                while !input.is_empty() && (rounds.is_empty() || !is_optional) {
                    let (ahead, mut round) = (input.fork(), Bindings::new());
                    let is_separated = rounds.is_empty() || separator.iter().all(|it| match_token(it, &ahead).is_ok());
                    let is_match = is_separated && match_start(parts, &ahead, &mut round).is_ok();
                    if !is_match || ahead.cursor() == input.cursor() {
                        break;
                    }
                    input.advance_to(&ahead);
                    rounds.push(round);
                }
                for name in variables(parts) {
                    let each = rounds.iter_mut().filter_map(|round| round.remove(name));
                    bindings.insert(name.to_owned(), Binding::Many(each.collect()));
                }
            }
        }
    }
    Ok(())
}

fn match_token(expected: &TokenTree, input: ParseStream) -> syn::Result<()> {
    let is_same = input.parse::<TokenTree>()?.to_string() == expected.to_string();
    if is_same { Ok(()) } else { Err(input.error("another token")) }
}

fn fragment(kind: &str, input: ParseStream) -> syn::Result<TokenStream> {
    let (mut cursor, mut tokens) = (input.cursor(), TokenStream::new());
    match kind {
        "ident" => drop(<syn::Ident as syn::ext::IdentExt>::parse_any(input)?),
        "ty" => drop(input.parse::<syn::Type>()?),
        "path" => drop(input.parse::<syn::Path>()?),
        "expr" | "expr_2021" | "stmt" => drop(input.parse::<syn::Expr>()?),
        "pat" | "pat_param" => drop(syn::Pat::parse_single(input)?),
        "item" => drop(input.parse::<syn::Item>()?),
        "meta" => drop(input.parse::<syn::Meta>()?),
        "vis" => drop(input.parse::<syn::Visibility>()?),
        "literal" => drop(input.parse::<syn::Lit>()?),
        _ if input.peek(syn::Lifetime) => drop(input.parse::<syn::Lifetime>()?),
        "lifetime" => return Err(input.error("no lifetime")),
        // To rustc, an operator such as `+=` is one token.
        _ if input.peek(syn::Token![->]) => drop(input.parse::<syn::Token![->]>()?),
        _ if input.fork().parse::<syn::BinOp>().is_ok() => drop(input.parse::<syn::BinOp>()?),
        _ => drop(input.parse::<TokenTree>()?),
    }
    while cursor < input.cursor()
        && let Some((token, rest)) = cursor.token_tree()
    {
        tokens.extend([token]);
        cursor = rest;
    }
    // Another macro must take these for one token.
    let is_opaque = ["ty", "path", "expr", "expr_2021"].contains(&kind);
    Ok(if is_opaque { TokenTree::from(Group::new(Delimiter::None, tokens)).into() } else { tokens })
}

fn transcribe(template: &[Part], bindings: &HashMap<&str, &Binding>) -> TokenStream {
    let mut tokens = TokenStream::new();
    for part in template {
        match part {
            Part::Token(token) => tokens.extend([token.clone()]),
            Part::Group(original, inner) => {
                let mut group = Group::new(original.delimiter(), transcribe(inner, bindings));
                group.set_span(original.span());
                tokens.extend([TokenTree::from(group)]);
            }
            Part::Variable(name, _) => match bindings.get(name.as_str()) {
                Some(Binding::One(fragment)) => tokens.extend(fragment.clone()),
                _ if name == "crate" => tokens.extend(name.parse::<TokenStream>()),
                // It belongs to a macro that this one defines.
                _ => tokens.extend(format!("${name}").parse::<TokenStream>()),
            },
            Part::Repetition { parts, separator, .. } => {
                let repeated = variables(parts).into_iter().filter_map(|name| match bindings.get(name)? {
                    Binding::Many(each) => Some((name, each)),
                    Binding::One(_) => None,
                });
                let repeated: Vec<_> = repeated.collect();
                for round in 0..repeated.iter().map(|(_, each)| each.len()).min().unwrap_or(0) {
                    let mut inner = bindings.clone();
                    inner.extend(repeated.iter().map(|(name, each)| (*name, &each[round])));
                    tokens.extend(separator.iter().filter(|_| round > 0).cloned());
                    tokens.extend(transcribe(parts, &inner));
                }
            }
        }
    }
    tokens
}
