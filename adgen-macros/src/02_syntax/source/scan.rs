//! Lists the declarations in the text of a source file.
//!
//! It does not parse the file. That would take far longer, and rustc's lexer would report the errors of a file that is
//! not part of the build.

use super::methods::{self, DeclaredMethod};
use super::modules::Module;
use super::scopes::{self, Scope};
use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declared {
    Module,
    /// A struct, an enum or an alias without type or const parameters.
    Type,
    GenericType,
    Trait,
    Function,
    /// A `const` or a `static`.
    Constant,
    /// A tuple struct, a unit struct or a variant.
    Constructor,
}

pub struct MacroDefinition {
    pub name: String,
    /// The text between its outer brackets.
    pub rules: String,
    /// The offsets from the definition to the end of the block around it.
    pub scope: RangeInclusive<usize>,
    /// Whether a `cfg` stands on it.
    pub is_conditional: bool,
    pub is_exported: bool,
}

#[derive(Default)]
pub struct SourceFile {
    pub declared: HashMap<String, Vec<Declared>>,
    /// The original of each name that `use .. as name` gives.
    pub renamed: HashMap<String, String>,
    /// The first name of each `use`, and the names that follow it there.
    pub imports: Vec<(String, HashSet<String>)>,
    /// The names of the functions that have type parameters.
    pub generic_functions: HashSet<String>,
    /// Each function's name, and whether the caller's context gives the type of its result.
    pub results: Vec<(String, bool)>,
    /// The words inside each `forbid(..)`.
    pub forbidden: Vec<String>,
    /// Whether `#[differentiate]` stands on a module, which marks the blocks inside it.
    pub has_marked_module: bool,
    /// Whether one of its functions may have the option `once`.
    pub has_once: bool,
    pub macros: Vec<MacroDefinition>,
    pub methods: Vec<DeclaredMethod>,
    pub module: Module,
    pub scopes: Vec<Rc<Scope>>,
    /// Each line, with its offset.
    lines: Vec<(usize, String)>,
}

/// A word or a sign, and its offset in the file.
pub type Token<'a> = (usize, &'a str);

impl SourceFile {
    pub fn of(source: &str) -> Self {
        let (tokens, mut file, mut in_use) = (with_own_name(tokens(source)), Self::default(), false);
        let word = |at: usize| tokens.get(at).map_or("", |it| it.1);
        for at in 0..tokens.len() {
            let (name, next) = (word(at + 1), word(at + 2));
            if ["impl", "trait"].contains(&word(at)) {
                file.methods.extend(methods::of_block(&tokens, at).into_iter().flatten());
            }
            let kind = match word(at) {
                "mod" => Declared::Module,
                "trait" => Declared::Trait,
                "fn" => {
                    let is_generic = has_parameters(&tokens[(at + 2).min(tokens.len())..]);
                    file.generic_functions.extend(is_generic.then(|| name.to_owned()));
                    file.results
                        .push((name.to_owned(), is_generic && super::results::has_open_result(&tokens[at + 1..])));
                    Declared::Function
                }
                "const" | "static" if next == ":" && !["<", ",", "'", "*"].contains(&word(at.wrapping_sub(1))) => {
                    Declared::Constant
                }
                "struct" | "enum" | "type" if has_parameters(&tokens[(at + 2).min(tokens.len())..]) => {
                    Declared::GenericType
                }
                "struct" | "enum" | "type" => Declared::Type,
                "macro_rules" if name == "!" => {
                    file.macros.extend(definition(source, &tokens, at));
                    continue;
                }
                "as" if in_use => {
                    file.renamed.insert(name.to_owned(), word(at - 1).to_owned());
                    continue;
                }
                "differentiate" if name == "(" => {
                    let mut options = with_depth(&tokens[at + 1..]).take_while(|(_, depth)| *depth > 0);
                    file.has_once |= options.any(|(option, _)| option.1 == "once");
                    continue;
                }
                "forbid" if name == "(" => {
                    let lints = tokens[at + 2..].iter().take_while(|it| it.1 != ")");
                    file.forbidden.extend(lints.map(|it| it.1.to_owned()));
                    continue;
                }
                "use" => {
                    let mut names = tokens[at + 1..].iter().map(|it| it.1).take_while(|it| *it != ";");
                    let root = names.find(|it| *it != ":").unwrap_or_default();
                    file.imports.push((root.to_owned(), names.map(str::to_owned).collect()));
                    in_use = true;
                    continue;
                }
                other => {
                    in_use &= other != ";";
                    continue;
                }
            };
            file.has_marked_module |=
                kind == Declared::Module && methods::attributes(&tokens[..at]).iter().any(|it| it.1 == "differentiate");
            file.declare(name, kind);
            let body = tokens.iter().skip(at + 2).position(|it| ["{", "(", ";"].contains(&it.1)).map(|it| it + at + 2);
            match (word(at), body) {
                ("struct", Some(body)) if word(body) != "{" => file.declare(name, Declared::Constructor),
                ("enum", Some(body)) => {
                    variants(&tokens[body..]).for_each(|it| file.declare(it, Declared::Constructor))
                }
                _ => {}
            }
        }
        file.module = Module::of(&tokens);
        file.scopes = scopes::of_file(source, &tokens);
        let lines = source.split_inclusive('\n');
        file.lines =
            lines.scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line.into()))).collect();
        file
    }

    /// The offset of a position as rustc counts it: from 1, and in characters.
    pub fn offset(&self, line: usize, column: usize) -> Option<usize> {
        let (start, text) = self.lines.get(line.checked_sub(1)?)?;
        Some(start + text.chars().take(column.checked_sub(1)?).map(char::len_utf8).sum::<usize>())
    }

    fn declare(&mut self, name: &str, kind: Declared) {
        self.declared.entry(name.to_owned()).or_default().push(kind);
    }
}

/// Spells the attribute `differentiate` where the file has imported it under another name.
fn with_own_name(mut tokens: Vec<Token>) -> Vec<Token> {
    let other = tokens.windows(3).find(|it| it[0].1 == "differentiate" && it[1].1 == "as").map(|it| it[2].1);
    for at in 2..tokens.len() {
        if Some(tokens[at].1) == other && (tokens[at - 2].1, tokens[at - 1].1) == ("#", "[") {
            tokens[at].1 = "differentiate";
        }
    }
    tokens
}

/// Whether the tokens start with a list of generics that has more than lifetimes.
fn has_parameters(tokens: &[Token]) -> bool {
    let list = tokens.split(|it| it.1 == ">").next().filter(|it| it.first().is_some_and(|it| it.1 == "<"));
    list.is_some_and(|list| list.windows(2).any(|pair| ["<", ","].contains(&pair[0].1) && pair[1].1 != "'"))
}

/// Each token, with the number of brackets that are open after it.
pub fn with_depth<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = (Token<'a>, isize)> {
    tokens.iter().scan(0, |depth, token| {
        *depth += isize::from(["{", "(", "["].contains(&token.1)) - isize::from(["}", ")", "]"].contains(&token.1));
        Some((*token, *depth))
    })
}

/// The names in the body of an enum, with which the tokens start.
fn variants<'a>(tokens: &[Token<'a>]) -> impl Iterator<Item = &'a str> {
    let inside = with_depth(tokens).take_while(|(_, depth)| *depth > 0);
    inside.filter(|(token, depth)| *depth == 1 && token.1.starts_with(char::is_alphabetic)).map(|(token, _)| token.1)
}

/// The macro whose definition starts at token number `at`.
fn definition(source: &str, tokens: &[Token], at: usize) -> Option<MacroDefinition> {
    let (name, body) = (tokens.get(at + 2)?.1, tokens.get(at + 3..)?);
    let end = |level: isize| with_depth(body).find(|(_, depth)| *depth == level).map(|(token, _)| token.0);
    let has = |word: &str| methods::attributes(&tokens[..at]).iter().any(|it| it.1 == word);
    Some(MacroDefinition {
        name: name.to_owned(),
        rules: source.get(body.first()?.0 + 1..end(0)?)?.replace("\r\n", "\n"),
        scope: tokens[at].0..=end(-1).unwrap_or(usize::MAX),
        is_conditional: has("cfg"),
        is_exported: has("macro_export"),
    })
}

/// The words and signs of the source, without comments, strings and characters.
fn tokens(source: &str) -> Vec<Token<'_>> {
    let (bytes, mut tokens, mut at) = (source.as_bytes(), Vec::new(), 0);
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
    let past = |from: usize, end: &str| source[from..].find(end).map_or(source.len(), |it| from + it + end.len());
    while at < bytes.len() {
        let start = at;
        at += 1;
        match bytes[start..] {
            [b' ' | b'\t' | b'\r' | b'\n', ..] => {}
            [b'/', b'/', ..] => at = past(at, "\n"),
            [b'/', b'*', ..] => at = comment_end(bytes, start),
            [b'"', ..] | [b'\'', b'\\', ..] => {
                while at < bytes.len() && bytes[at] != bytes[start] {
                    at += 1 + usize::from(bytes[at] == b'\\');
                }
                at += 1;
            }
            [b'\'', ..] if source[at..].chars().nth(1) == Some('\'') => at = past(at, "'"),
            [first, ..] if is_word(first) => {
                while at < bytes.len() && is_word(bytes[at]) {
                    at += 1;
                }
                let is_raw = matches!(&source[start..at], "r" | "br" | "cr");
                let hashes = if is_raw { bytes[at..].iter().take_while(|it| **it == b'#').count() } else { 0 };
                match bytes.get(at + hashes) {
                    Some(b'"') if is_raw => at = past(at + hashes + 1, &format!("\"{}", "#".repeat(hashes))),
                    _ if hashes > 0 => at += hashes,
                    _ => tokens.push((start, &source[start..at])),
                }
            }
            _ => tokens.push((start, &source[start..at])),
        }
    }
    tokens
}

/// The end of the block comment that starts at `at`. Such comments nest.
fn comment_end(bytes: &[u8], mut at: usize) -> usize {
    let mut depth = 0;
    loop {
        match bytes[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] if depth == 1 => return at + 2,
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            [] => return at,
            _ => at += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Declared::*;
    use super::*;

    #[test]
    fn declarations_are_found_outside_comments_and_strings() {
        let file = SourceFile::of(
            r##"// struct Gone;
            /* /* nested */ fn gone() {} */ const a0: &str = "fn gone() \" {"; const B: &str = r#"" mod gone"#;
            struct Span<'a>(&'a str); enum kind<'a, T> { flat, Power { by: &'a T } } fn r#H(c: char) { c == '}'; }
            use num::{Complex64 as c64}; mod SI;"##,
        );
        assert!(!file.declared.contains_key("gone") && !file.declared.contains_key("Gone"));
        assert!(!file.declared.contains_key("by"));
        let kinds = ["a0", "Span", "kind", "flat", "H", "SI"].map(|name| file.declared[name].as_slice());
        assert_eq!(
            kinds,
            [&[Constant][..], &[Type, Constructor], &[GenericType], &[Constructor], &[Function], &[Module]]
        );
        assert_eq!(file.renamed["c64"], "Complex64");
    }

    #[test]
    fn a_macro_is_in_scope_to_the_end_of_its_block() {
        let file =
            SourceFile::of("mod a {\n#[cfg(x)]\nmacro_rules! m { () => { '}' } }\n}\nmacro_rules! n (() => {});");
        let [m, n] = &file.macros[..] else { panic!() };
        assert_eq!((m.rules.as_str(), &m.scope, m.is_conditional), (" () => { '}' } ", &(18..=51), true));
        assert_eq!((&n.scope, n.is_conditional), (&(53..=usize::MAX), false));
    }

    #[test]
    fn a_file_that_is_cut_off_anywhere_is_read() {
        let source =
            "enum É<'a> { A('é', \"\\\"\") } /* c */ macro_rules! m { (r#\"x\"#) => { '\\'' } } use a as b; struct";
        let counts = source.char_indices().map(|(end, _)| SourceFile::of(&source[..end]).macros.len());
        assert_eq!(counts.max(), Some(1));
    }
}
