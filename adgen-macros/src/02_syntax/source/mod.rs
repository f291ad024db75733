//! What the crate's own source files declare under a name.
//!
//! `a::b(x)` may call a function of a module, of a type or of a trait, or build a variant. Each needs other code in a
//! twin, and rustc cannot be asked which it is without an error for the others. So the macro reads the declaration.
//! Where it finds none, as for another crate's item, it goes by Rust's conventions for names. A wrong answer about a
//! name fails to compile. One about a macro's rules or an unmarked method is left to the value check.

mod files;
pub mod library;
mod methods;
pub mod modules;
pub mod results;
mod scan;
pub mod scopes;

pub use scan::Declared;

use super::spelling::{is_discrete_name, is_float_name, is_in, is_library_generic, last_name, owner_name};
use crate::names::{is_capitalized, text};
use files::{Groups, Reach};
use modules::Tree;
use proc_macro2::{Ident, Span, TokenStream};
use scan::SourceFile;
use std::cell::LazyCell;
use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;
use syn::Path;

const OF_THIS_CRATE: &str = "crate self super Self";

/// Whether a path that starts with `root` leads into another crate.
fn is_foreign(root: &str, groups: &Groups) -> bool {
    let is_declared = groups.iter().take(2).flatten().any(|file| file.declared.contains_key(root));
    !is_declared && !is_in(OF_THIS_CRATE, root) && root.starts_with(char::is_lowercase)
}

/// The name that `name` stands for, and the groups of files that may declare it.
fn sought(name: &Ident, reach: Reach) -> (String, Groups) {
    let (name, mut groups) = (text(name), files::around(name.span(), reach));
    let Some(own) = groups.first().map(|group| group[0].clone()) else { return (name, groups) };
    if own.imports.iter().any(|(root, names)| names.contains(&name) && is_foreign(root, &groups)) {
        groups[1].clear();
    }
    (own.renamed.get(&name).cloned().unwrap_or(name), groups)
}

/// What `name` is among the `kinds` of one namespace, if the nearest files that declare it agree.
fn declared(name: &Ident, kinds: &[Declared], reach: Reach) -> Option<Declared> {
    let (name, groups) = sought(name, reach);
    let found = groups.iter().find_map(|files| {
        let all = files.iter().filter_map(|file| file.declared.get(&name)).flatten();
        Some(all.copied().filter(|kind| kinds.contains(kind)).collect::<Vec<_>>()).filter(|found| !found.is_empty())
    })?;
    found.iter().all(|kind| *kind == found[0]).then_some(found[0])
}

const OWNERS: [Declared; 4] = [Declared::Module, Declared::Type, Declared::GenericType, Declared::Trait];

/// Whether the `a` of `a::b` is a type or a trait, and not a module.
pub fn is_type(name: &Ident) -> bool {
    let looks_so = || sought(name, Reach::Crate).0.trim_start_matches('_').starts_with(char::is_uppercase);
    is_float_name(name)
        || is_discrete_name(name)
        || declared(name, &OWNERS, Reach::Crate).map_or_else(looks_so, |kind| kind != Declared::Module)
}

/// Whether the name means a type that the crate declares, whatever std or a library has under that name.
pub fn is_own_type(name: &Ident) -> bool {
    let (original, groups) = sought(name, Reach::Crate);
    let is_in_scope = groups.first().is_some_and(|own| {
        own[0].declared.contains_key(&original) || own[0].imports.iter().any(|it| it.1.contains(&original))
    });
    is_in_scope && declared(name, &OWNERS[1..], Reach::Crate).is_some()
}

/// Whether the path is a whole type as it stands, and neither a trait nor a type whose arguments rustc infers.
pub fn is_whole_type(path: &Path) -> bool {
    let Some(name) = last_name(path) else { return true };
    let (original, groups) = sought(name, Reach::Crate);
    // The crate's own `Vector3` is not the one in `nalgebra::Vector3`, or in a file that imports that by a glob.
    let is_library = match path.segments.len() {
        1 => !is_own_type(name),
        _ => is_foreign(&text(&path.segments[0].ident), &groups),
    };
    if is_library_generic(path) && (is_library || groups.is_empty()) {
        return false;
    }
    // A library names the width in an alias for one float, as in `Complex64`.
    let looks_so = groups.is_empty() || original.ends_with("32") || original.ends_with("64");
    declared(name, &OWNERS[1..], Reach::Workspace).map_or(looks_so, |kind| kind == Declared::Type)
}

/// What the methods with one name have in common, among those that the crate and its neighbours declare.
#[derive(Clone, Copy, Default)]
pub struct Namesakes {
    pub in_trait: bool,
    /// Whether the file of the call declares or imports that trait, or may do so by a glob.
    pub in_visible_trait: bool,
    pub in_impl: bool,
    /// Whether one takes `&mut self`.
    pub takes_unique: bool,
    /// Whether one takes `&self` or `self`.
    pub takes_other: bool,
    /// Whether one takes `&self` or `&mut self`.
    pub takes_reference: bool,
    pub gives_reals: bool,
    /// Whether each is a marked trait's, whose impl is chosen by the type of its result.
    pub is_chosen_by_result: bool,
}

fn may_be_in_scope(name: &str, groups: &Groups) -> bool {
    let own = &groups[0][0];
    let imports = |(root, names): &(String, HashSet<String>)| {
        names.contains(name) || names.contains("*") && !is_in("std core alloc nalgebra ndarray", root)
    };
    own.declared.contains_key(name) || own.imports.iter().any(imports)
}

/// Whether a trait of the crate or of its neighbours has a function of this name.
pub fn is_in_trait(function: &Ident) -> bool {
    let groups = files::around(function.span(), Reach::Workspace);
    groups.iter().flatten().flat_map(|file| &file.methods).any(|it| it.is_of_trait && *function == it.name)
}

/// Whether the trait `bound`, or a supertrait, is marked and has a `function` without `self` that is unlike a float's.
pub fn has_own_function(bound: &Ident, function: &Ident) -> bool {
    let (bound, groups) = sought(bound, Reach::Workspace);
    let all = groups.iter().flatten().flat_map(|file| &file.methods).filter(|it| *function == it.name);
    let mut own = all.filter(|it| it.is_marked && !it.has_receiver && it.has_other_numbers);
    own.any(|it| scopes::with_supertraits(&bound).contains(&it.owner))
}

pub fn namesakes(method: &Ident) -> Namesakes {
    let (name, groups) = (text(method), files::around(method.span(), Reach::Workspace));
    let all = groups.iter().flatten().filter(|file| file.declared.contains_key(&name)).flat_map(|file| &file.methods);
    all.filter(|it| it.name == name && it.has_receiver).fold(Namesakes::default(), |all, it| Namesakes {
        in_trait: all.in_trait || it.is_of_trait,
        in_visible_trait: all.in_visible_trait || it.is_of_trait && may_be_in_scope(&it.owner, &groups),
        in_impl: all.in_impl || !it.is_of_trait,
        takes_unique: all.takes_unique || it.takes_unique,
        takes_other: all.takes_other || !it.takes_unique,
        takes_reference: all.takes_reference || !it.takes_value,
        gives_reals: all.gives_reals || it.gives_reals,
        is_chosen_by_result: (all.is_chosen_by_result || !all.in_trait && !all.in_impl)
            && it.is_chosen_by_result
            && it.is_marked,
    })
}

/// Whether the marked inherent `function` of the type `owner` has a bound that keeps it from running on duals as it is.
pub fn needs_twin(owner: &Ident, function: &Ident) -> bool {
    let ((owner, groups), name) = (sought(owner, Reach::Workspace), text(function));
    let all = groups.iter().flatten().filter(|file| file.declared.contains_key(&name)).flat_map(|file| &file.methods);
    let mut own = all.filter(|it| it.name == name && it.owner == owner && !it.is_of_trait);
    own.any(|it| it.is_marked && it.converts_parameter)
}

/// The inherent functions of the type `name` that stand in blocks without `#[differentiate]`, and whether each is a
/// method.
pub fn unmarked_functions(name: &Ident) -> BTreeMap<String, bool> {
    let (owner, groups) = sought(name, Reach::Crate);
    let is_unique = |files: &&Vec<Rc<SourceFile>>| {
        let kinds = files.iter().filter_map(|file| file.declared.get(&owner)).flatten();
        kinds.filter(|kind| OWNERS[1..].contains(kind)).count() == 1
    };
    // If two types have this name, only the type's own file is sure to mean this one.
    let files = groups.iter().rev().find(is_unique).into_iter().flatten();
    let all = files.flat_map(|file| file.methods.iter().map(move |it| (it, file)));
    let (mut unmarked, others): (Vec<_>, Vec<_>) = all
        .filter(|(it, file)| *file.renamed.get(&it.owner).unwrap_or(&it.owner) == owner && !it.is_of_trait)
        .partition(|(it, file)| !it.is_marked && !it.is_conditional && !file.has_marked_module);
    let tree = unmarked.first().and_then(|_| Tree::around(name.span()));
    unmarked.retain(|(it, file)| {
        let module = file.module.at(it.offset);
        let is_built = |tree: &Tree| tree.place(module).is_some_and(|place| place.is_built_with(&tree.user));
        module.shows(it) && tree.as_ref().is_none_or(is_built) && others.iter().all(|other| other.0.name != it.name)
    });
    unmarked.iter().map(|(it, _)| (it.name.clone(), it.has_receiver)).collect()
}

/// What the path means as a value: a function, a constant or a constructor. None if no declaration is found.
pub fn value(path: &Path) -> Option<Declared> {
    let is_own = |owner: &Ident| is_in(OF_THIS_CRATE, &text(owner)) || declared(owner, &OWNERS, Reach::Crate).is_some();
    let name = last_name(path).filter(|_| owner_name(path).is_none_or(is_own))?;
    declared(name, &[Declared::Function, Declared::Constant, Declared::Constructor], Reach::Crate)
}

/// Whether the path names a function, and not a constant, a tuple struct or a variant.
pub fn is_function(path: &Path) -> bool {
    value(path).map_or_else(|| !last_name(path).is_some_and(is_capitalized), |kind| kind == Declared::Function)
}

/// Whether the path names a function of a module, which an import can name too.
pub fn is_free_function(path: &Path) -> bool {
    !path.segments.iter().rev().skip(1).any(|it| is_type(&it.ident)) && !is_constructor(path)
}

/// Whether rustc may infer generic arguments of what the path names: a function, or an item of a type or a trait.
pub fn may_be_generic(path: &Path) -> bool {
    let Some(last) = path.segments.last() else { return false };
    let (name, groups) = sought(&last.ident, Reach::Crate);
    let has_parameters = groups.iter().flatten().any(|file| file.generic_functions.contains(&name));
    let owner = Path { segments: path.segments.iter().rev().skip(1).rev().cloned().collect(), ..path.clone() };
    match last_name(&owner).filter(|it| is_type(it)) {
        Some(it) if is_float_name(it) || is_discrete_name(it) => false,
        Some(_) => has_parameters || !is_whole_type(&owner),
        None => has_parameters || value(path) != Some(Declared::Function) && path.segments[0].ident != "libm",
    }
}

/// Whether the path starts with a module of this crate.
pub fn is_in_own_module(path: &Path) -> bool {
    let root = path.segments.first().map(|it| &it.ident).filter(|_| path.segments.len() > 1);
    root.is_some_and(|root| {
        is_in(OF_THIS_CRATE, text(root).trim_start_matches('$'))
            || declared(root, &OWNERS, Reach::Crate) == Some(Declared::Module)
    })
}

/// Whether the name is that of a trait of the crate or of its neighbours.
pub fn is_trait(name: &Ident) -> bool {
    declared(name, &OWNERS, Reach::Workspace) == Some(Declared::Trait)
}

/// Whether neither the crate nor its neighbours declare a function of this name.
pub fn is_foreign_function(name: &Ident) -> bool {
    !files::around(name.span(), Reach::Workspace).is_empty()
        && declared(name, &[Declared::Function], Reach::Workspace).is_none()
}

/// Whether a call of the path builds a tuple struct or a variant.
pub fn is_constructor(path: &Path) -> bool {
    value(path).map_or_else(|| last_name(path).is_some_and(is_capitalized), |kind| kind == Declared::Constructor)
}

/// The rules of the `macro_rules!` that `name!` calls. A macro that std may provide is sought only in the same file.
pub fn macro_rules(name: &Ident, may_be_std: bool) -> Option<TokenStream> {
    let (sought, groups) = sought(name, Reach::Crate);
    let (own, span) = (groups.first()?.first()?, name.span().unwrap());
    let offset = own.offset(span.line(), span.column())?;
    let named = |it: &&scan::MacroDefinition| it.name == sought;
    let mut found: Vec<_> = own.macros.iter().filter(named).filter(|it| it.scope.contains(&offset)).collect();
    if !found.iter().any(|it| it.is_conditional) {
        found.drain(..found.len().saturating_sub(1));
    }
    if found.is_empty() && !may_be_std {
        let tree = LazyCell::new(|| Tree::around(name.span()));
        let is_visible = |file: &SourceFile, it: &scan::MacroDefinition| {
            let Some(tree) = &*tree else { return true };
            let has_path = it.is_exported || file.imports.iter().any(|(root, _)| *root == it.name);
            match tree.place(file.module.at(*it.scope.start())) {
                Some(place) => has_path || place.lends_macros_to(&tree.user),
                // It may be of the library beside a program, where `$crate` is another crate.
                None => !it.rules.contains("$crate"),
            }
        };
        for file in groups.iter().flatten() {
            found.extend(file.macros.iter().filter(named).filter(|it| is_visible(file, it)));
        }
    }
    let first = found.first()?;
    found.iter().all(|it| it.rules == first.rules).then(|| first.rules.parse().ok())?
}

/// The lints that the crate forbids anywhere, each by the last word of its name.
pub fn forbidden_lints() -> Vec<String> {
    let (span, groups) = (Span::call_site(), files::around(Span::call_site(), Reach::Crate));
    let in_source = groups.iter().flatten().flat_map(|file| file.forbidden.iter().cloned());
    in_source.chain(files::forbidden_by_manifests(span)).collect()
}
