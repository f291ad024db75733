//! Whether a name may mean a library's item, and not one that the crate declares.

use super::files::{self, Reach};
use super::scan::{Declared, SourceFile};
use crate::names::text;
use proc_macro2::Ident;
use std::path::PathBuf;
use std::{env, fs};

/// Whether the manifest of the crate that is being compiled has this word. True if there is no manifest to read.
pub fn is_in_manifest(library: &str) -> bool {
    let manifest = env::var_os("CARGO_MANIFEST_DIR").map(|folder| PathBuf::from(folder).join("Cargo.toml"));
    manifest.and_then(|it| fs::read_to_string(it).ok()).is_none_or(|it| it.contains(library))
}

/// Whether `name` may be the item of `library`, and not the crate's own of one of these `kinds`.
pub fn may_be_item_of(library: &str, name: &Ident, kinds: &[Declared]) -> bool {
    let word = text(name);
    may_be_of(library, name, |file| file.declared.get(&word).is_some_and(|all| all.iter().any(|it| kinds.contains(it))))
}

pub fn may_be_macro_of(library: &str, name: &Ident) -> bool {
    may_be_of(library, name, |file| file.macros.iter().any(|it| name == &it.name))
}

/// As in Rust, an import by name comes first, then a declaration, and then a glob.
fn may_be_of(library: &str, name: &Ident, declares: impl Fn(&SourceFile) -> bool) -> bool {
    let groups = files::around(name.span(), Reach::Workspace);
    let Some(own) = groups.first().and_then(|group| group.first()) else { return true };
    let imports = |word: &str| own.imports.iter().any(|(root, names)| root == library && names.contains(word));
    imports(&text(name)) || !declares(own) && (imports("*") || !groups.iter().flatten().any(|file| declares(file)))
}
