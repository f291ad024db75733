//! What stands beside a macro's call in its module or block: aliases, imports, and the rest of a `derive` list.

use super::files::{self, Reach};
use super::scan::{SourceFile, Token};
use super::{Declared, OWNERS, is_foreign};
use crate::names::text;
use crate::syntax::spelling::{forwarded, is_in, last_name, mentions};
use proc_macro2::{Ident, Span};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use syn::Path;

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
    /// The offsets at which adgen's attribute or derive is named.
    calls: Vec<usize>,
}

#[derive(Clone)]
pub struct TraitImpl {
    what: String,
    owner: String,
    /// Whether it has the attribute itself.
    pub is_marked: bool,
    pub functions: Vec<String>,
    /// The other words of its header, if it is for every type that meets them.
    blanket: Option<Vec<String>>,
    /// The associated types that are made of its type parameters, as in `type Row = [T; 3]`.
    generic_types: Vec<String>,
    text: String,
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
                (start, depth) = (at + 1, 0);
            }
            "}" | ")" if depth == 0 => {
                let is_wanted = !scope.calls.is_empty() || !scope.impls.is_empty() || !scope.types.is_empty();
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

    pub fn imports(&self, name: &Ident) -> bool {
        self.imports.iter().any(|import| import.contains(&text(name)))
    }

    fn add(&mut self, source: &str, item: &[Token]) {
        let words: Vec<&str> = item.iter().map(|it| it.1).collect();
        let is_keyword = |word: &&str| is_in("use type struct enum impl trait fn mod const static let", word);
        let Some(at) = words.iter().position(is_keyword) else { return };
        let (attributes, name) = (&words[..at], words.get(at + 1).copied().unwrap_or_default());
        let is_marked = attributes.contains(&"differentiate");
        let definition = || source[item[0].0..=item[item.len() - 1].0].to_owned();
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

impl TraitImpl {
    fn of(words: &[&str], is_marked: bool, text: String) -> Option<Self> {
        let header = words.split(|it| *it == "{").next()?;
        let before_bounds = header.split(|it| *it == "where").next()?;
        let (before, after) = before_bounds.split_at(before_bounds.iter().rposition(|it| *it == "for")?);
        let outside = super::methods::outside_angles(before);
        let (what, owner) = (*outside.last()?, *after.iter().take_while(|it| **it != "<").last()?);
        let others = header.iter().filter(|it| ![what, owner].contains(it)).map(|it| it.to_string());
        let blanket = (before.get(1..3) == Some(&["<", owner])).then(|| others.collect());
        let functions = words.windows(2).filter(|it| it[0] == "fn").map(|it| it[1].to_owned()).collect();
        let parameters = super::methods::type_parameters(&before[1..]);
        let generic_type = |member: &[&str]| {
            let (name, definition) = member.split_first()?;
            let end = definition.windows(2).position(|it| it[0] == ";" && !it[1].starts_with(char::is_numeric))?;
            let is_whole =
                |at: usize| parameters.contains(&definition[at]) && ![":", "as"].contains(&definition[at + 1]);
            (0..end).any(is_whole).then(|| name.to_string())
        };
        let generic_types = words.split(|it| *it == "type").skip(1).filter_map(generic_type).collect();
        Some(Self {
            what: what.to_owned(),
            owner: owner.to_owned(),
            is_marked,
            functions,
            blanket,
            generic_types,
            text,
        })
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

/// Whether the crate may have a handwritten `impl what` for the type `name`: under that name, an alias, or a macro's
/// variable.
pub fn may_implement(what: &str, name: &Ident) -> bool {
    let (name, groups) = (text(name), files::around(Span::call_site(), Reach::Crate));
    let scopes = || groups.iter().flatten().flat_map(|file| &file.scopes);
    let is_another_type = |owner: &String| *owner != name && scopes().any(|it| it.types.contains_key(owner));
    groups.is_empty() || scopes().flat_map(|it| &it.impls).any(|it| it.what == what && !is_another_type(&it.owner))
}

/// The crate's nearest `impl what for` a type called `name`.
pub fn impl_of(what: &str, name: &Ident) -> Option<TraitImpl> {
    let (name, groups) = (text(name), files::around(Span::call_site(), Reach::Crate));
    let mut impls = groups.iter().flatten().flat_map(|file| &file.scopes).flat_map(|scope| &scope.impls);
    impls.find(|it| it.what == what && it.owner == name).cloned()
}

/// Whether a marked impl of the trait `what` makes its associated type `name` of the impl's type parameters.
pub fn is_generic_in_impl(what: &Ident, name: &Ident) -> bool {
    let (what, name, groups) = (text(what), text(name), files::around(Span::call_site(), Reach::Crate));
    groups.iter().flatten().any(|file| {
        let mut impls = file.scopes.iter().flat_map(|scope| &scope.impls);
        impls.any(|it| it.what == what && it.generic_types.contains(&name) && (it.is_marked || file.has_marked_module))
    })
}

/// A supertrait of `what` that the crate declares without the attribute, and implements for `owner` but not its twin.
pub fn unmarked_supertrait(what: &Ident, owner: &Ident) -> Option<String> {
    let files = files::around(Span::call_site(), Reach::Crate).into_iter().rfind(|files| !files.is_empty())?;
    let sole = |name: &str| {
        let mut found = files.iter().flat_map(|it| &it.scopes).flat_map(|it| &it.traits).filter(|it| it.0 == name);
        found.next().filter(|_| found.next().is_none())
    };
    let is_lacking = |name: &&String| {
        sole(name).is_some_and(|(_, is_marked, _)| !is_marked)
            && impl_of(name, owner).is_some()
            && impl_of(name, &crate::names::sibling(owner, "Twin")).is_none()
            && files.iter().all(|it| !it.has_marked_module)
    };
    sole(&text(what))?.2.iter().find(is_lacking).cloned()
}

/// Whether the scope of the macro's call declares an unmarked generic function `name`, beside a glob. It hides a marked
/// one that the glob imports, but not the hidden macro of that one, which cannot compare generic functions.
pub fn hides_glob(name: &Ident) -> bool {
    let own = files::around(Span::call_site(), Reach::Crate).first().map(|files| files[0].clone());
    own.is_some_and(|own| own.declared.contains_key(&text(name)) && !own.has_marked_module)
        && Scope::of_call().is_some_and(|scope| {
            scope.bare_functions.contains(&text(name)) && scope.imports.iter().flatten().any(|it| it == "*")
        })
}

/// The unmarked impls that have this `method`, of the traits that the scope of the macro's call declares or imports by
/// name. Their types read the same in that scope.
pub fn unmarked_impls(method: &Ident) -> Vec<syn::ItemImpl> {
    let (name, groups) = (text(method), files::around(Span::call_site(), Reach::Crate));
    let files = groups.iter().rfind(|files| !files.is_empty()).into_iter().flatten();
    let files = files.filter(|file| file.declared.contains_key(&name) && !file.has_marked_module);
    let mut impls = files.flat_map(|file| &file.scopes).flat_map(|scope| &scope.impls).peekable();
    let Some(scope) = impls.peek().and_then(|_| Scope::of_call()) else { return Vec::new() };
    let has = |word: &str| scope.imports.iter().any(|import| import.iter().any(|it| it == word));
    let found = impls.filter(|it| {
        !it.is_marked
            && it.functions.contains(&name)
            && (scope.traits.iter().any(|own| own.0 == it.what) || has(&it.what))
    });
    let reads_the_same = |it: &syn::ItemImpl| {
        let is_known = |word: &Ident| {
            is_in(UNIVERSAL, &text(word)) || has(&text(word)) || it.generics.const_params().any(|it| it.ident == *word)
        };
        it.attrs.iter().all(|it| !it.path().is_ident("cfg")) && !mentions(&it.self_ty, &|word| !is_known(word))
    };
    // Text with a `$` is from a macro, and is no impl yet.
    found
        .filter(|it| !it.text.contains('$'))
        .filter_map(|it| syn::parse_str(&it.text).ok())
        .filter(reads_the_same)
        .collect()
}

/// The words in the bounds under which every type has the trait `name`, or none if the crate has no such impl. None if
/// the trait is another crate's.
pub fn blanket_bounds(name: &str) -> Option<Vec<String>> {
    let groups = files::around(Span::call_site(), Reach::Crate);
    let declares = |file: &Rc<SourceFile>| file.declared.get(name).is_some_and(|it| it.contains(&Declared::Trait));
    let (own, files) = (groups.first()?.first()?, groups.iter().find(|files| files.iter().any(declares))?);
    let is_imported = own.imports.iter().any(|(root, names)| names.contains(name) && is_foreign(root, &groups));
    let impls = files.iter().flat_map(|file| &file.scopes).flat_map(|scope| &scope.impls);
    (!is_imported).then(|| impls.filter(|it| it.what == name).filter_map(|it| it.blanket.clone()).flatten().collect())
}

/// The struct or enum called `name`, if the nearest files that declare such a type have only one.
pub fn definition(name: &Ident) -> Option<syn::DeriveInput> {
    let in_scope = |scope: &Rc<Scope>| scope.types.get(&text(name)).cloned();
    let (name, groups) = super::sought(name, Reach::Workspace);
    let elsewhere = || {
        let files = groups.iter().find(|files| files.iter().any(|it| it.declared.contains_key(&name)))?;
        let mut found = files.iter().flat_map(|file| &file.scopes).filter_map(|scope| scope.types.get(&name));
        found.next().cloned().filter(|_| found.next().is_none())
    };
    syn::parse_str(&Scope::of_call().as_ref().and_then(in_scope).or_else(elsewhere)?).ok()
}

/// Whether the path means a struct or an enum of this crate, whatever std or a library has under that name.
pub fn is_own_definition(path: &Path) -> bool {
    let Some(name) = last_name(path) else { return false };
    let (name, groups) = (text(name), files::around(name.span(), Reach::Crate));
    let defines = |file: &Rc<SourceFile>| file.scopes.iter().any(|it| it.types.contains_key(&name));
    let [own, others] = &groups[..] else { return false };
    if !own.iter().chain(others).any(|file| file.declared.contains_key(&name) && defines(file)) {
        return false;
    }
    if path.segments.len() > 1 {
        return !is_foreign(&text(&path.segments[0].ident), &groups);
    }
    let imports = |file: &SourceFile, word: &str, from_outside: bool| {
        file.imports.iter().any(|(root, names)| names.contains(word) && is_foreign(root, &groups) == from_outside)
    };
    // A glob may also pass on what another module has imported, or leave the prelude's type in place.
    let is_by_glob = || {
        imports(&own[0], "*", false)
            && !is_in(UNIVERSAL, &name)
            && !others.iter().any(|file| imports(file, &name, true))
            && !imports(&own[0], "*", true)
    };
    let is_here = || Scope::of_call().is_some_and(|it| it.types.contains_key(&name));
    match imports(&own[0], &name, true) {
        true => is_here(),
        false => defines(&own[0]) || imports(&own[0], &name, false) || is_by_glob(),
    }
}

/// Whether the attributes of a [`definition`] name adgen's derive, perhaps as an import has renamed it.
pub fn is_derived(definition: &syn::DeriveInput) -> bool {
    let groups = files::around(Span::call_site(), Reach::Crate);
    let is_renamed = |word: &Ident| {
        groups.iter().flatten().any(|file| file.renamed.get(&text(word)).is_some_and(|it| it == "Differentiable"))
    };
    definition.attrs.iter().any(|it| mentions(it, &|word| word == "Differentiable" || is_renamed(word)))
}

/// Whether a generic argument is a constant, which parses as a type. Rust's convention for names decides only where no
/// declaration is in reach.
pub fn is_constant_argument(name: &Ident) -> bool {
    let (name, groups) = super::sought(name, Reach::Workspace);
    let by_declaration = groups.iter().find_map(|files| {
        let declaring = || files.iter().filter(|file| file.declared.contains_key(&name));
        let is_constant = declaring().any(|file| file.declared[&name].contains(&Declared::Constant));
        let is_type = declaring().flat_map(|file| &file.scopes).any(|it| it.types.contains_key(&name))
            || declaring().any(|file| file.scopes.last().is_some_and(|it| it.aliases.contains_key(&name)));
        (is_constant != is_type).then_some(is_constant)
    });
    by_declaration.unwrap_or_else(|| !name.contains(char::is_lowercase))
}

/// Whether marked code returns the type `name` or has a literal of it: in `scope`, or anywhere if only one type has that
/// name.
pub fn is_made(name: &str, scope: &Scope) -> bool {
    let files = files::around(Span::call_site(), Reach::Crate).into_iter().rfind(|files| !files.is_empty());
    let files = || files.iter().flatten();
    let is_sole = files().filter_map(|it| it.declared.get(name)).flatten().count() == 1;
    scope.made.contains(name) || is_sole && files().flat_map(|it| &it.scopes).any(|it| it.made.contains(name))
}

/// The text of the alias that `scope` imports as `name`, if there can be no doubt which it is, and it reads the same
/// in every module.
pub fn imported_alias(name: &str, scope: &Scope) -> Option<String> {
    let groups = files::around(Span::call_site(), Reach::Crate);
    let files = groups.iter().take(2).rfind(|files| !files.is_empty())?;
    let (home, definition) = files.iter().find_map(|file| Some((file, file.scopes.last()?.aliases.get(name)?)))?;
    let declarations = |name: &str| {
        files.iter().filter_map(|it| it.declared.get(name)).flatten().filter(|it| OWNERS.contains(it)).count()
    };
    let is_from_outside = |name: &str, file: &SourceFile| {
        file.renamed.contains_key(name)
            || file.imports.iter().any(|(root, names)| names.contains(name) && is_foreign(root, &groups))
    };
    let is_sole = |name: &str| declarations(name) == 1 && !files.iter().any(|it| is_from_outside(name, it));
    let has = |word: &str| scope.imports.iter().any(|import| import.iter().any(|it| it == word));
    let is_in_scope = |name: &str| has(name) || has("*") && !is_from_outside("*", &groups[0][0]);
    let is_universal =
        |word: &str| is_in(UNIVERSAL, word) && declarations(word) == 0 && !is_from_outside(word, home) && !has(word);
    let is_crate = |root: &str| is_foreign(root, &groups) && !is_from_outside(root, home) && !has(root);
    let alias: syn::ItemType = syn::parse_str(definition).ok()?;
    let is_parameter = |word: &str| forwarded(&alias.generics).iter().any(|it| it == word);
    let paths = definition.split_once('=')?.1.split(|it: char| !it.is_alphanumeric() && !"_':".contains(it));
    let reads_the_same =
        paths.filter(|it| it.starts_with(char::is_alphabetic)).all(|path| match path.split_once("::") {
            Some((root, _)) => is_crate(root),
            None => is_parameter(path) || is_universal(path) || has(path) && is_sole(path),
        });
    (is_in_scope(name) && is_sole(name) && reads_the_same).then(|| definition.clone())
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
