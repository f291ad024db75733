//! Types and paths, as rustc prints them or as the source spells them.

use crate::text::{after_word, last_group, split, split_once};
use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub head: Head,
    pub arguments: Vec<Type>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    /// A path. Once the type is resolved, it is a primitive or belongs to a crate that is not edited.
    Named(Vec<String>),
    /// A struct or an enum, by its index in `Source::types`.
    Own(usize),
    /// A type parameter, or `impl Trait`.
    Parameter {
        name: String,
        bounds: String,
    },
    Reference {
        is_mutable: bool,
    },
    Pointer,
    Tuple,
    /// An array or a slice.
    Sequence,
    /// A number, as the length of an array or a const argument.
    Constant(String),
    /// A closure, by the place where it is written.
    Closure(String),
    /// One function, by its path. The arguments are its parameters and then its result.
    Function(String),
    FunctionPointer,
    /// `dyn Trait`, by the path of the trait.
    Object(Vec<String>),
    /// An associated type, or a type that could not be read.
    Unknown,
}

const INTEGERS: [&str; 12] = ["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize"];

impl Type {
    pub const UNKNOWN: Self = Self { head: Head::Unknown, arguments: Vec::new() };

    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let around = |head, inner| Self { head, arguments: vec![Self::parse(inner)] };
        if let Some(mut rest) = text.strip_prefix('&').map(str::trim_start) {
            if let Some(lifetime) = rest.strip_prefix('\'') {
                rest = lifetime.trim_start_matches(crate::text::is_in_word).trim_start();
            }
            let mutable = after_word(rest, "mut");
            return around(Head::Reference { is_mutable: mutable.is_some() }, mutable.unwrap_or(rest));
        }
        if let Some(rest) = text.strip_prefix('*').map(str::trim_start) {
            return around(Head::Pointer, after_word(rest, "mut").or(after_word(rest, "const")).unwrap_or(rest));
        }
        if let Some(("", inner)) = last_group(text, '(') {
            return match split_once(inner, ",") {
                None if !inner.is_empty() => Self::parse(inner),
                _ => Self { head: Head::Tuple, arguments: Self::list(inner) },
            };
        }
        if let Some(("", inner)) = last_group(text, '[') {
            let is_kept = |(at, part): &(usize, &str)| *at == 0 || part.parse::<usize>().is_ok();
            let parts = split(inner, ";").into_iter().enumerate().filter(is_kept);
            return Self { head: Head::Sequence, arguments: parts.map(|(_, part)| Self::parse(part)).collect() };
        }
        if text.starts_with(|first: char| first.is_ascii_digit()) {
            return Head::Constant(text.to_owned()).into();
        }
        if text.starts_with("{closure@") {
            return Head::Closure(text.to_owned()).into();
        }
        if let Some(bounds) = after_word(text, "dyn") {
            let bound = without_binder(split(bounds, "+").first().unwrap_or(&""));
            return Head::Object(Path::parse(split_once(bound, "(").map_or(bound, |it| it.0)).names).into();
        }
        let unbound = without_binder(text);
        if let Some(rest) = after_word(after_word(unbound, "unsafe").unwrap_or(unbound), "fn") {
            return Self::function(rest);
        }
        if let Some(bounds) = after_word(text, "impl") {
            return Head::Parameter { name: text.to_owned(), bounds: bounds.to_owned() }.into();
        }
        if !text.starts_with(|it: char| it.is_alphabetic() || "_:".contains(it)) {
            return Self::UNKNOWN;
        }
        let Path { names, arguments, .. } = Path::parse(text);
        Self { head: Head::Named(names), arguments }
    }

    /// Reads what follows `fn`, as in `(f64) -> f64 {square}`.
    fn function(text: &str) -> Self {
        let Some((signature, path)) = last_group(text, '{') else { return Head::FunctionPointer.into() };
        let (parameters, result) = split_once(signature, "->").unwrap_or((signature, "()"));
        let mut arguments = Self::list(last_group(parameters, '(').map_or("", |it| it.1));
        arguments.push(Self::parse(result));
        Self { head: Head::Function(path.to_owned()), arguments }
    }

    /// The types of a list, without its lifetimes.
    fn list(text: &str) -> Vec<Self> {
        split(text, ",").into_iter().filter(|it| !it.starts_with('\'')).map(Self::parse).collect()
    }

    /// The last name of a path.
    pub fn name(&self) -> Option<&str> {
        match &self.head {
            Head::Named(names) => names.last().map(String::as_str),
            _ => None,
        }
    }

    /// The index of the struct or the enum that this is.
    pub fn own(&self) -> Option<usize> {
        if let Head::Own(own) = self.head { Some(own) } else { None }
    }

    pub fn is_float(&self) -> bool {
        matches!(self.name(), Some("f32" | "f64"))
    }

    pub fn is_dyn_fn(&self) -> bool {
        matches!(&self.head, Head::Object(names) if names.last().is_some_and(|it| ["Fn", "FnMut", "FnOnce"].contains(&&**it)))
    }

    /// The name of the trait of each `dyn` within this type.
    pub fn objects(&self) -> impl Iterator<Item = &str> {
        self.parts().into_iter().filter_map(|part| match &part.head {
            Head::Object(names) => names.last().map(String::as_str),
            _ => None,
        })
    }

    pub fn is_primitive(&self) -> bool {
        self.is_float() || self.name().is_some_and(|it| INTEGERS.contains(&it) || ["bool", "char", "str"].contains(&it))
    }

    /// The type behind all references and boxes.
    pub fn referent(&self) -> &Self {
        match self.arguments.first() {
            Some(inner) if matches!(self.head, Head::Reference { .. }) || self.name() == Some("Box") => {
                inner.referent()
            }
            _ => self,
        }
    }

    /// Whether a box is on the way to the referent.
    pub fn is_boxed(&self) -> bool {
        self.name() == Some("Box") || (matches!(self.head, Head::Reference { .. }) && self.arguments[0].is_boxed())
    }

    /// This type and all the types within it.
    pub fn parts(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.arguments.iter().flat_map(Self::parts)).collect()
    }

    /// Whether this type can become `actual` by a choice of its parameters, which is kept in `chosen`.
    pub fn fits<'a>(&'a self, actual: &'a Self, chosen: &mut HashMap<&'a str, &'a Self>) -> bool {
        let is_same_head = match (&self.head, &actual.head) {
            (Head::Unknown, _) | (_, Head::Unknown) => return true,
            (Head::Parameter { name, .. }, _) => return chosen.entry(name).or_insert(actual).fits_roughly(actual),
            // rustc prints a path in full in some places, and only its last name in others.
            (Head::Named(_), Head::Named(_)) => self.name() == actual.name(),
            (Head::Object(left), Head::Object(right)) => left.last() == right.last(),
            (left, right) => left == right,
        };
        is_same_head && self.arguments.iter().zip(&actual.arguments).all(|(part, actual)| part.fits(actual, chosen))
    }

    /// Whether the two are of one kind, which tells `T` from `Vector<T>`.
    fn fits_roughly(&self, other: &Self) -> bool {
        match (&self.head, &other.head) {
            (Head::Unknown, _) | (_, Head::Unknown) => true,
            (left, right) => std::mem::discriminant(left) == std::mem::discriminant(right),
        }
    }
}

impl From<Head> for Type {
    fn from(head: Head) -> Self {
        Self { head, arguments: Vec::new() }
    }
}

/// Drops a leading `for<'a>`.
fn without_binder(text: &str) -> &str {
    after_word(text, "for").and_then(|rest| rest.split_once('>')).map_or(text, |(_, rest)| rest.trim_start())
}

/// A path such as `shapes::area::<f64>`, `<Circle as Shape>::area` or `shapes::<impl Circle>::area`.
#[derive(Clone, Debug, Default)]
pub struct Path {
    /// The type in the angle brackets.
    pub owner: Option<Type>,
    /// The trait in the angle brackets.
    pub of_trait: Option<Vec<String>>,
    /// The names after the angle brackets. An `<impl at ..>` counts as a name.
    pub names: Vec<String>,
    /// The type arguments of all the names.
    pub arguments: Vec<Type>,
}

impl Path {
    pub fn parse(text: &str) -> Self {
        let mut path = Self::default();
        let segments = split(text, "::");
        for (position, &segment) in segments.iter().enumerate() {
            let (name, inner) = last_group(segment, '<').unwrap_or((segment, ""));
            let block = inner.strip_prefix("impl ").filter(|_| name.is_empty() && position + 1 < segments.len());
            if block.is_some_and(|it| it.starts_with("at ")) {
                path.names.push(segment.to_owned());
            } else if let Some(header) = block {
                let (of_trait, owner) = split_once(header, " for ").map_or((None, header), |it| (Some(it.0), it.1));
                path = Self::qualified(owner, of_trait);
            } else if name.is_empty() && position == 0 {
                let (owner, of_trait) = split_once(inner, " as ").map_or((inner, None), |it| (it.0, Some(it.1)));
                path = Self::qualified(owner, of_trait);
            } else {
                path.names.extend((!name.is_empty()).then(|| name.trim_start_matches("r#").to_owned()));
                path.arguments.extend(Type::list(inner));
            }
        }
        path
    }

    fn qualified(owner: &str, of_trait: Option<&str>) -> Self {
        Self { owner: Some(Type::parse(owner)), of_trait: of_trait.map(|it| Self::parse(it).names), ..Self::default() }
    }
}
