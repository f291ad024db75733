//! The attributes that an item has: its conditions, and the marks that it was given before.

use super::tokens::{flat, group, is_punct, is_word, split, string, text, word};
use proc_macro2::{Delimiter, Span, TokenTree};
use std::collections::HashSet;

/// The lines of `rustc --print cfg`.
pub struct Configuration(HashSet<String>);

impl Configuration {
    pub fn parse(text: &str) -> Self {
        Self(text.lines().map(str::to_owned).collect())
    }

    pub(super) fn holds(&self, predicate: &[TokenTree]) -> bool {
        let inner = arguments(predicate);
        let mut parts = split(&inner).into_iter();
        match (word(predicate.first()).unwrap_or_default().as_str(), string(predicate.get(2))) {
            ("all", _) => parts.all(|it| self.holds(it)),
            ("any", _) => parts.any(|it| self.holds(it)),
            ("not", _) => !parts.any(|it| self.holds(it)),
            (name, Some(value)) => self.0.contains(&format!("{name}=\"{value}\"")),
            (name, None) => name == "true" || self.0.contains(name),
        }
    }
}

/// What a `#[differentiate(..)]` says.
#[derive(Clone, Default)]
pub struct Options {
    /// The start of the attribute and its length, unless it stands on a module around the item.
    pub place: Option<(super::Site, usize)>,
    pub is_off: bool,
    /// Whether it has an option that `cargo adgen` would not have written.
    pub is_custom: bool,
    pub has_rule: bool,
    pub skip: Vec<String>,
    pub wrt: Option<Vec<String>>,
}

struct Attribute {
    /// The last name of its path.
    name: String,
    tokens: Vec<TokenTree>,
    /// Of the `#`, and of the brackets.
    spans: (Span, Span),
}

/// An item's attributes, with each `cfg_attr` applied.
pub struct Attributes(Vec<Attribute>);

impl Attributes {
    /// Takes the attributes off the front of `tokens`.
    pub fn take(tokens: &mut &[TokenTree], configuration: &Configuration) -> Self {
        let mut attributes = Self(Vec::new());
        while is_punct(tokens.first(), '#') {
            let is_inner = is_punct(tokens.get(1), '!');
            let Some(brackets) = group(tokens.get(1 + usize::from(is_inner)), Delimiter::Bracket) else { break };
            if !is_inner {
                attributes.add(&flat(brackets.stream()), (tokens[0].span(), brackets.span()), configuration);
            }
            *tokens = &tokens[2 + usize::from(is_inner)..];
        }
        attributes
    }

    fn add(&mut self, tokens: &[TokenTree], spans: (Span, Span), configuration: &Configuration) {
        let path = tokens.iter().take_while(|it| !is_punct(Some(it), '='));
        let name = path.filter_map(|it| word(Some(it))).last().unwrap_or_default();
        if name != "cfg_attr" {
            self.0.push(Attribute { name, tokens: tokens.to_vec(), spans });
        } else if let [condition, inner @ ..] = &split(&arguments(tokens))[..]
            && configuration.holds(condition)
        {
            inner.iter().for_each(|it| self.add(it, spans, configuration));
        }
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Attribute> {
        self.0.iter().filter(move |it| it.name == name)
    }

    pub fn are_enabled(&self, configuration: &Configuration) -> bool {
        self.named("cfg").all(|it| configuration.holds(&arguments(&it.tokens)))
    }

    /// Its `cfg` attributes, each followed by a space.
    pub fn conditions(&self) -> String {
        self.named("cfg").map(|it| format!("#[cfg({})] ", text(&arguments(&it.tokens)))).collect()
    }

    /// Whether there is a `#[name(.., argument, ..)]`.
    pub fn has(&self, name: &str, argument: &str) -> bool {
        self.named(name).any(|it| arguments(&it.tokens).iter().any(|it| is_word(Some(it), argument)))
    }

    pub fn path(&self) -> Option<String> {
        string(self.named("path").next()?.tokens.get(2))
    }

    pub fn options(&self, source: &super::Source) -> Option<Options> {
        let Attribute { tokens, spans: (hash, brackets), .. } = self.named("differentiate").next()?;
        let length = brackets.byte_range().end.saturating_sub(hash.byte_range().start);
        let mut options = Options { place: source.site(*hash).map(|site| (site, length)), ..Options::default() };
        for option in split(&arguments(tokens)) {
            let names = arguments(option).iter().filter_map(|it| word(Some(it))).collect();
            let name = word(option.first()).unwrap_or_default();
            options.is_custom |= name != "off" && name != "crate";
            match name.as_str() {
                "off" => options.is_off = true,
                "partials" | "tangent" | "adjoint" | "implicit" => options.has_rule = true,
                "skip" => options.skip = names,
                "wrt" => options.wrt = Some(names),
                _ => {}
            }
        }
        Some(options)
    }
}

/// The tokens in the parentheses that end `tokens`.
fn arguments(tokens: &[TokenTree]) -> Vec<TokenTree> {
    group(tokens.last(), Delimiter::Parenthesis).map(|it| flat(it.stream())).unwrap_or_default()
}
