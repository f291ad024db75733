//! The text of an expression of type `f64`, with what it takes to use it in another.

use std::fmt::{self, Display};

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    /// Anything that begins with a keyword or a brace, and a cast.
    Loose,
    Sum,
    Product,
    Prefix,
    Atom,
}

#[derive(Clone)]
pub struct Code {
    pub text: String,
    pub binding: Binding,
    /// Whether rustc knows it as `f64` by now. It calls no method on a mere `{float}`.
    pub is_typed: bool,
}

impl Code {
    pub fn atom(text: String) -> Self {
        Self { text, binding: Binding::Atom, is_typed: true }
    }

    pub fn loose(text: String, is_typed: bool) -> Self {
        Self { text, binding: Binding::Loose, is_typed }
    }

    /// The text, in parentheses if it holds less tightly than `binding`.
    pub fn at(&self, binding: Binding) -> String {
        if self.binding < binding { format!("({self})") } else { self.text.clone() }
    }

    pub fn binary(&self, operator: &str, right: &Self) -> Self {
        let (binding, tighter) = if "+-".contains(operator) {
            (Binding::Sum, Binding::Product)
        } else {
            (Binding::Product, Binding::Prefix)
        };
        let text = format!("{} {operator} {}", self.at(binding), right.at(tighter));
        Self { text, binding, is_typed: self.is_typed || right.is_typed }
    }

    pub fn plus(&self, literal: &str) -> Self {
        self.binary("+", &Self { is_typed: false, ..Self::atom(literal.to_owned()) })
    }

    pub fn method(&self, name: &str, arguments: &[&dyn Display]) -> Self {
        let arguments: Vec<String> = arguments.iter().map(ToString::to_string).collect();
        Self::atom(match self.is_typed {
            true => format!("{}.{name}({})", self.at(Binding::Atom), arguments.join(", ")),
            false => format!("f64::{name}({})", [std::slice::from_ref(&self.text), &arguments[..]].concat().join(", ")),
        })
    }

    /// The same number, with its type known.
    pub fn typed(self) -> Self {
        if self.is_typed { self } else { self.binary("*", &Self::atom("1.0_f64".to_owned())) }
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
