//! What stands beside a macro's call in its module or block: aliases, imports, and the rest of a `derive` list.

mod home;
mod impls;
mod members;
mod types;

pub use home::{Declaration, Home, SourceMethod};
pub use impls::{
    TraitImpl, blanket_bounds, compares_generically, impl_of, inherited_type, is_generic_in_impl, may_implement,
    trait_definitions, unmarked_impls, unmarked_supertrait, with_supertraits,
};
pub use types::{
    definition, imported_alias, imported_variants, is_constant_argument, is_derived, is_made, is_own_definition,
};

use super::files::{self, Reach};
use super::scan::{SourceFile, Token};
use crate::names::text;
use crate::syntax::spelling::is_in;
use proc_macro2::{Ident, Span};
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

/// Words that mean the same in every module, unless one declares or imports them.
const UNIVERSAL: &str = "f32 f64 usize bool fn dyn mut Fn FnMut Send Sync Box Option Vec";

/// The items of a file, or those between two braces.
#[derive(Default)]
pub struct Scope {
    /// The text of each `type` item, with its attributes.
    pub aliases: HashMap<String, String>,
    /// The names that a marked item returns, or of which it has a literal.
    made: HashSet<String>,
    /// The words and signs of each `use`, after that keyword.
    imports: Vec<Vec<String>>,
    /// For each derived type, the offset of its `Differentiable`, its name, and what it derives under no condition.
    derives: Vec<(usize, String, Vec<String>)>,
    /// The text of each struct and enum, with its attributes.
    types: HashMap<String, String>,
    /// The functions that have no attribute at all, and may be generic.
    bare_functions: HashSet<String>,
    impls: Vec<TraitImpl>,
    /// Each trait's name, whether it has the attribute itself, and the names of its supertraits.
    traits: Vec<(String, bool, Vec<String>)>,
    /// The text of each trait, by its name.
    trait_texts: HashMap<String, String>,
    /// The offsets at which adgen's attribute or derive is named.
    calls: Vec<usize>,
    /// Where it starts and ends.
    offsets: Range<usize>,
    methods: Vec<members::WrittenMethod>,
    /// The text of each function's signature.
    signatures: HashMap<String, String>,
    /// Each `const` whose value is a whole number.
    counts: HashMap<String, usize>,
    /// Where each marked module is, and its text with an empty body.
    marked_modules: Vec<(Range<usize>, String)>,
}

/// All the scopes of a file, its own last.
pub fn of_file(source: &str, tokens: &[Token]) -> Vec<Rc<Scope>> {
    let (mut closed, mut scope, mut outer) = (Vec::new(), Scope::default(), Vec::new());
    // Where the current item starts, and how many `(` and `[` are open in it.
    let (mut start, mut depth) = (0, 0);
    for (at, (offset, token)) in tokens.iter().enumerate() {
        // A repetition in a `macro_rules!` holds items, as braces do.
        let is_repetition = *token == "(" && at > 0 && tokens[at - 1].1 == "$";
        match *token {
            _ if *token == "{" || is_repetition => {
                outer.push((std::mem::take(&mut scope), start, depth));
                (start, depth, scope.offsets.start) = (at + 1, 0, *offset);
            }
            "}" | ")" if depth == 0 => {
                let counts = [scope.calls.len(), scope.impls.len(), scope.types.len(), scope.methods.len()];
                let is_wanted = counts != [0; 4] || !(scope.marked_modules.is_empty() && scope.trait_texts.is_empty());
                scope.offsets.end = *offset;
                closed.extend(is_wanted.then(|| Rc::new(std::mem::take(&mut scope))));
                (scope, start, depth) = outer.pop().unwrap_or_default();
            }
            "(" | "[" => depth += 1,
            ")" | "]" => depth -= 1,
            "differentiate" | "Differentiable" => scope.calls.push(*offset),
            _ => {}
        }
        if depth == 0 && (*token == ";" || *token == "}") {
            scope.add(source, &tokens[start..=at]);
            start = at + 1;
        }
    }
    scope.offsets = 0..usize::MAX;
    closed.push(Rc::new(scope));
    closed
}

impl Scope {
    /// The scope of the members of a marked module, which are given as text.
    pub fn of_members(text: &str) -> Rc<Self> {
        SourceFile::of(text).scopes.pop().unwrap_or_default()
    }

    /// The scope in which the macro is being called. None if its file is out of reach, as in a doc test.
    pub fn of_call() -> Option<Rc<Self>> {
        call().map(|(scope, _)| scope)
    }

    /// Whether an import gives this name to something. One that only starts from it, as `use Shape::*`, does not.
    pub fn imports(&self, name: &Ident) -> bool {
        let mut pairs = self.imports.iter().flat_map(|words| words.windows(2));
        pairs.any(|it| it[0] == text(name) && it[1] != ":" && it[1] != "as")
    }

    fn declares(&self, name: &str) -> bool {
        let texts = [&self.types, &self.aliases, &self.signatures, &self.trait_texts];
        texts.iter().any(|it| it.contains_key(name)) || self.counts.contains_key(name)
    }

    fn imports_word(&self, word: &str) -> bool {
        self.imports.iter().flatten().any(|it| it == word)
    }

    fn add(&mut self, source: &str, item: &[Token]) {
        let words: Vec<&str> = item.iter().map(|it| it.1).collect();
        let is_keyword = |word: &&str| is_in("use type struct enum impl trait fn mod const static let", word);
        let Some(at) = words.iter().position(is_keyword) else { return };
        let (attributes, name) = (&words[..at], words.get(at + 1).copied().unwrap_or_default());
        let is_marked = attributes.contains(&"differentiate");
        let definition = || source[item[0].0..=item[item.len() - 1].0].to_owned();
        let open = words.iter().position(|it| *it == "{");
        match (words[at], open) {
            ("impl" | "trait", _) => self.methods.extend(members::of_block(source, item, at).into_iter().flatten()),
            ("fn", Some(open)) if open > at && !words.contains(&"self") => {
                self.signatures.insert(name.to_owned(), source[item[at].0..item[open].0].to_owned());
            }
            ("mod", Some(open)) if is_marked => {
                let header = format!("{}}}", &source[item[0].0..=item[open].0]);
                self.marked_modules.push((item[open].0..item[item.len() - 1].0, header));
            }
            ("const", _) => {
                let count = if let [.., "=", count, ";"] = words[..] { count.parse().ok() } else { None };
                self.counts.extend(count.map(|count| (name.to_owned(), count)));
            }
            _ => {}
        }
        match words[at] {
            "use" => self.imports.push(words[at + 1..].iter().map(|it| it.to_string()).collect()),
            "type" => drop(self.aliases.entry(name.to_owned()).or_insert_with(definition)),
            "struct" | "enum" => {
                let calls = item[..at].iter().filter(|it| it.1 == "Differentiable");
                self.derives.extend(calls.map(|it| (it.0, name.to_owned(), derived(attributes))));
                self.types.insert(name.to_owned(), definition());
            }
            "trait" => {
                let header = words[at + 1..].split(|it| ["{", "where"].contains(it)).next().unwrap_or_default();
                let supertraits = super::methods::outside_angles(header).into_iter().skip(1).map(str::to_owned);
                self.traits.push((name.to_owned(), is_marked, supertraits.collect()));
                self.trait_texts.insert(name.to_owned(), definition());
            }
            "fn" if !attributes.contains(&"#")
                && words.iter().take_while(|it| **it != "{").any(|it| *it == "impl" || *it == "<") =>
            {
                _ = self.bare_functions.insert(name.to_owned())
            }
            "impl" => self.impls.extend(TraitImpl::of(&words[at..], is_marked, definition())),
            _ => {}
        }
        if is_marked {
            let results = words
                .split(|it| *it == "{" || *it == ";")
                .filter_map(|part| part.windows(2).rposition(|it| it == ["-", ">"]).map(|arrow| &part[arrow..]));
            let body = words.iter().position(|it| *it == "{").map_or(&[][..], |at| &words[at..]);
            let literals = body.windows(2).filter(|it| it[1] == "{").map(|it| &it[0]);
            self.made.extend(results.flatten().chain(literals).map(|it| it.to_string()));
        }
    }
}

/// The names in each `#[derive(..)]`, or none if a repetition in a `macro_rules!` may leave a list out.
fn derived(attributes: &[&str]) -> Vec<String> {
    let text = Some(attributes.concat()).filter(|it| !it.contains("$(#[derive")).unwrap_or_default();
    let lists = text.split("#[derive(").skip(1).filter_map(|rest| rest.split(')').next());
    lists.flat_map(|list| list.split(',')).map(str::to_owned).collect()
}

/// The scope of the macro's call, and the offset of the macro's name.
fn call() -> Option<(Rc<Scope>, usize)> {
    let file = files::around(Span::call_site(), Reach::Crate).first()?.first()?.clone();
    let span = Span::call_site().unwrap();
    let start = file.offset(span.line(), span.column())?;
    let inside = start..file.offset(span.end().line(), span.end().column())?;
    file.scopes.iter().find_map(|scope| Some((scope.clone(), *scope.calls.iter().find(|it| inside.contains(it))?)))
}

/// Whether the type `name`, on which the derive stands, derives `what` too. rustc does not tell a derive that.
pub fn has_derived(what: &str, name: &Ident) -> bool {
    let Some((scope, call)) = call() else { return false };
    let is_wanted = |derive: &String| {
        let path: Vec<&str> = derive.trim_start_matches(':').split("::").collect();
        path.last() == Some(&what) && (path.len() == 1 || is_in("std core", path[0]))
    };
    let mut own = scope.derives.iter().filter(|(at, found, _)| *at == call && (*found == text(name) || found == "$"));
    own.any(|(.., list)| list.iter().any(is_wanted))
}

/// Whether the scope of the macro's call declares an unmarked generic function `name`, beside a glob. It hides a marked
/// one that the glob imports, but not the hidden macro of that one, which cannot compare generic functions.
pub fn hides_glob(name: &Ident) -> bool {
    let own = files::around(Span::call_site(), Reach::Crate).first().map(|files| files[0].clone());
    own.is_some_and(|own| own.declared.contains_key(&text(name)) && !own.has_marked_module)
        && Scope::of_call().is_some_and(|scope| scope.bare_functions.contains(&text(name)) && scope.imports_word("*"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alias_belongs_to_the_braces_around_it() {
        let file = SourceFile::of(
            "type Outer = f32;
            mod inner {
                // type Commented = f32;
                pub(crate) type Before = [f64; 3];
                #[differentiate] fn f(x: Read) -> Option<Returned> { type Local = f32; g(Built { x }) }
                #[cfg(test)] type After = f64;
            }",
        );
        let [inner, outer] = &file.scopes[..] else { panic!("a scope without a call is kept") };
        assert_eq!((inner.aliases.len(), outer.aliases.len()), (2, 1));
        assert_eq!(inner.aliases["Before"], "pub(crate) type Before = [f64; 3];");
        assert_eq!(inner.aliases["After"], "#[cfg(test)] type After = f64;");
        assert_eq!(["Read", "Returned", "Built"].map(|it| inner.made.contains(it)), [false, true, true]);
    }

    #[test]
    fn a_derived_clone_counts_only_on_the_same_type_and_without_a_condition() {
        for (text, count) in [
            ("#[derive(Clone, Differentiable)] struct S;", 1),
            ("#[cfg_attr(test, derive(Differentiable))]\n#[derive(Debug,\n Clone)] pub enum S { A }", 1),
            ("#[derive(Clone)] struct R(u8); #[derive(Differentiable)] struct S {} #[derive(Clone)] struct T;", 0),
            ("#[cfg_attr(test, derive(Clone))] #[derive(Differentiable)] struct S;", 0),
            ("// #[derive(Clone)]\n#[derive(Differentiable, other::Clone)] struct S;", 0),
            ("$( #[derive(Clone, Differentiable)] struct $s; )*", 1),
            ("$( #[derive(Clone)] )? #[derive(Differentiable)] struct $s;", 0),
        ] {
            let scopes = SourceFile::of(text).scopes;
            assert_eq!(
                scopes.iter().flat_map(|it| &it.derives).flat_map(|it| &it.2).filter(|it| *it == "Clone").count(),
                count,
                "{text}"
            );
        }
    }
}
