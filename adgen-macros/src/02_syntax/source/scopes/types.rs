//! The crate's definitions of types and aliases.

use super::{Scope, UNIVERSAL};
use crate::names::text;
use crate::syntax::forms::{Import, import_leaves};
use crate::syntax::source::files::{self, Reach};
use crate::syntax::source::scan::SourceFile;
use crate::syntax::source::{self, Declared, OWNERS, is_foreign};
use crate::syntax::spelling::{forwarded, is_in, last_name, mentions};
use proc_macro2::{Ident, Span};
use std::rc::Rc;
use syn::Path;

/// The struct or enum called `name`, if the nearest files that declare such a type have only one.
pub fn definition(name: &Ident) -> Option<syn::DeriveInput> {
    let in_scope = |scope: &Rc<Scope>| scope.types.get(&text(name)).cloned();
    let (name, groups) = source::sought(name, Reach::Workspace);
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
    let (name, groups) = source::sought(name, Reach::Workspace);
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
    let files = files::of_crate();
    let is_sole = files.iter().filter_map(|it| it.declared.get(name)).flatten().count() == 1;
    scope.made.contains(name) || is_sole && files.iter().flat_map(|it| &it.scopes).any(|it| it.made.contains(name))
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
    let has = |word: &str| scope.imports_word(word);
    let is_in_scope = |name: &str| has(name) || has("*") && !is_from_outside("*", &groups[0][0]);
    // The `f64` of `use std::f64::consts::PI` is a module.
    let is_imported = |word: &str| !is_in("f32 f64", word) && (is_from_outside(word, home) || has(word));
    let is_universal = |word: &str| is_in(UNIVERSAL, word) && declarations(word) == 0 && !is_imported(word);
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

/// What the scope of the macro's call imports from the crate's enums, where `is_used` holds for a name that this gives.
pub fn imported_variants(is_used: impl Fn(&Ident) -> bool) -> Vec<Import> {
    let Some(scope) = Scope::of_call() else { return Vec::new() };
    let parsed = |words: &Vec<String>| {
        syn::parse_str(&format!("use {};", words.join(" ").replace(": :", "::").replace(';', ""))).ok()
    };
    let is_wanted = |import: &Import| {
        let found = last_name(&import.source).filter(|name| source::is_own_type(name)).and_then(definition);
        found.is_some_and(|found| match (&found.data, &import.names) {
            (syn::Data::Enum(_), Some((variant, local))) => variant != "self" && is_used(local),
            (syn::Data::Enum(it), None) => is_derived(&found) && it.variants.iter().any(|it| is_used(&it.ident)),
            _ => false,
        })
    };
    let imports: Vec<syn::ItemUse> = scope.imports.iter().filter_map(parsed).collect();
    import_leaves(&imports).into_iter().filter(is_wanted).collect()
}
