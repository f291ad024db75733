//! The items of the crates that may be edited, and the places in their files where an attribute would go.

mod attributes;
mod expansion;
mod files;
mod items;
mod tokens;

pub use attributes::{Configuration, Options};
pub use files::{File, Site};

use crate::types::Type;
use std::collections::HashMap;

#[derive(Default)]
pub struct Source {
    pub files: Vec<File>,
    pub functions: Vec<Function>,
    pub blocks: Vec<Block>,
    pub types: Vec<TypeDefinition>,
    /// What `type` and `use` declare, by the module and the new name.
    pub aliases: HashMap<(Scope, String), Alias>,
    pub exports: Vec<Export>,
}

/// A module, or the inside of an item.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Scope {
    /// The crate, by its index among the targets.
    pub target: usize,
    /// From the crate's root. An `impl` block has the name that `Source::block_name` gives.
    pub path: Vec<String>,
}

/// What functions, blocks and types have in common. Each use of a macro gives an item, and these share their site.
pub struct Item {
    pub name: String,
    pub scope: Scope,
    pub site: Site,
    /// The type parameters in scope, each with its bounds.
    pub generics: Vec<(String, String)>,
    /// The options of its `#[differentiate]`, or of the one on its module. For a type, whether it has the derive.
    pub mark: Option<Options>,
}

pub struct Function {
    pub item: Item,
    pub block: Option<usize>,
    /// Whether `cfg` keeps it.
    pub is_enabled: bool,
    pub has_unsafe: bool,
    /// Whether its result is an `impl Trait`, or borrows otherwise than as one `&T`.
    pub has_opaque_result: bool,
}

/// An `impl` block, or the definition of a trait.
pub struct Block {
    pub item: Item,
    /// The type after `impl` or `for`, as written. A trait has none.
    pub owner: Option<String>,
    /// The trait that it implements, as written.
    pub of_trait: Option<String>,
    /// For a trait, the bounds on `Self`, as written.
    pub supertraits: String,
    pub members: Vec<usize>,
}

/// A struct or an enum.
pub struct TypeDefinition {
    pub item: Item,
    pub fields: Vec<Field>,
    /// Whether it is an enum without variants, which has no values to differentiate.
    pub is_uninhabited: bool,
}

pub struct Field {
    /// For a struct, the name of the struct.
    pub variant: String,
    pub position: usize,
    pub name: String,
    pub ty: Type,
    /// `None` if only a macro's argument spells the field.
    pub site: Option<Site>,
    pub is_skipped: bool,
}

pub struct Alias {
    pub parameters: Vec<String>,
    pub ty: Type,
}

/// One name, or one glob, of a `use` that has a visibility.
#[derive(Clone)]
pub struct Export {
    pub scope: Scope,
    /// The path before the name, as written.
    pub module: Vec<String>,
    /// Whether the path starts at the crate's root, as in edition 2015.
    pub is_from_root: bool,
    /// The name in `module`, and the name in `scope`. A glob has none.
    pub names: Option<(String, String)>,
    /// Its `cfg` attributes and its visibility.
    pub prefix: String,
    /// Of the visibility, and of the semicolon.
    pub sites: (Site, Site),
}

impl Scope {
    pub fn child(&self, name: &str) -> Self {
        Self { target: self.target, path: [&self.path[..], &[name.to_owned()]].concat() }
    }
}

impl Item {
    pub fn path(&self) -> Vec<String> {
        self.scope.child(&self.name).path
    }
}

impl Source {
    /// The name of the `impl` block that starts at this line and column, both counted from 1.
    pub fn block_name(file: usize, line: usize, column: usize) -> String {
        format!("<{file}:{line}:{column}>")
    }
}
