//! The tree of the crate's modules, which tells the path to a type from another module.

use super::files;
use super::methods::attributes;
use super::scan::{Token, with_depth};
use crate::names::text;
use crate::syntax::spelling::last_name;
use proc_macro2::Ident;
use quote::format_ident;
use std::ops::Range;
use std::path::{Path, PathBuf};
use syn::parse_quote;

/// The items of a file, or of an inline module.
#[derive(Default)]
pub struct Module {
    offsets: Range<usize>,
    /// The name of each type and alias, and whether it is an item of the module itself, and not of a block inside.
    types: Vec<(String, bool)>,
    children: Vec<ChildModule>,
}

struct ChildModule {
    name: String,
    /// How many modules above its parent can name it, such as 1 for `pub(super)`.
    reach: usize,
    /// None if it has a file of its own.
    inline: Option<Module>,
}

impl Module {
    pub fn of(tokens: &[Token]) -> Self {
        let offsets = tokens.first().zip(tokens.last()).map_or(0..0, |(first, last)| first.0..last.0 + 1);
        let (mut module, mut at, mut depth) = (Self { offsets, ..Self::default() }, 0, 0);
        let word = |at: usize| tokens.get(at).map_or("", |it| it.1);
        while at < tokens.len() {
            match word(at) {
                "{" | "(" | "[" => depth += 1,
                "}" | ")" | "]" => depth -= 1,
                "struct" | "enum" | "type" => module.types.push((word(at + 1).to_owned(), depth == 0)),
                "mod" if depth == 0 && !attributes(&tokens[..at]).iter().any(|it| it.1 == "path") => {
                    let (name, before) = (word(at + 1).to_owned(), [2, 1].map(|back| word(at.wrapping_sub(back))));
                    let reach = match before {
                        [_, "pub"] | ["crate", ")"] => usize::MAX,
                        ["super", ")"] => 1,
                        _ => 0,
                    };
                    let inline = (word(at + 2) == "{").then(|| {
                        let (start, count) = (at + 3, with_depth(&tokens[at + 2..]).take_while(|it| it.1 > 0).count());
                        at += 2 + count;
                        Self::of(&tokens[start..at])
                    });
                    module.children.push(ChildModule { name, reach, inline });
                }
                _ => {}
            }
            at += 1;
        }
        module
    }

    /// The innermost module at this offset.
    fn at(&self, offset: usize) -> &Self {
        let mut inline = self.children.iter().filter_map(|it| it.inline.as_ref());
        inline.find(|it| it.offsets.contains(&offset)).map_or(self, |it| it.at(offset))
    }
}

/// A module's place in the tree.
#[derive(Clone, Default)]
struct ModulePlace {
    path: Vec<String>,
    /// How many segments of that path a module must share to name this one.
    shared: usize,
}

/// A walk over the tree, which seeks the declarations of a type and the module that uses it.
struct Search<'a> {
    name: &'a str,
    user: &'a Module,
    users_place: Option<ModulePlace>,
    homes: Vec<ModulePlace>,
}

impl Search<'_> {
    fn walk(&mut self, module: &Module, place: &ModulePlace, folder: &Path) {
        if std::ptr::eq(module, self.user) {
            self.users_place = Some(place.clone());
        }
        if module.types.iter().any(|(name, is_item)| name == self.name && *is_item) {
            self.homes.push(place.clone());
        }
        for ChildModule { name, reach, inline } in &module.children {
            let shared = place.shared.max(place.path.len().saturating_sub(*reach));
            let (place, folder) = (
                ModulePlace { path: [&place.path[..], std::slice::from_ref(name)].concat(), shared },
                folder.join(name),
            );
            let file = || {
                [folder.with_extension("rs"), folder.join("mod.rs")]
                    .iter()
                    .find_map(|it| files::scanned(&it.canonicalize().ok()?))
            };
            match inline {
                Some(module) => self.walk(module, &place, &folder),
                None => file().iter().for_each(|file| self.walk(&file.module, &place, &folder)),
            }
        }
    }
}

/// The root file of the crate that is being compiled. None in an editor.
fn crate_root() -> Option<PathBuf> {
    std::env::args_os().map(PathBuf::from).find(|it| it.extension().is_some_and(|it| it == "rs"))?.canonicalize().ok()
}

/// The type `path` by way of the module that declares it, as `crate::shapes::Disk` for `Disk`. None if that is the
/// module at hand, or one that it cannot name, or if there is any doubt.
pub fn in_home(path: &syn::Path) -> Option<syn::Path> {
    let written = last_name(path)?;
    let (name, groups) = super::sought(written, files::Reach::Crate);
    let (file, span, root) = (groups.first()?.first()?, written.span().unwrap(), text(&path.segments[0].ident));
    let user = file.module.at(file.offset(span.line(), span.column())?);
    let imports = || file.imports.iter().filter(|(_, names)| names.contains(&name));
    let is_settled = match path.segments.len() {
        1 => user.types.iter().any(|it| it.0 == name) || imports().any(|it| super::is_foreign(&it.0, &groups)),
        _ => super::is_foreign(&root, &groups),
    };
    let root = crate_root().filter(|_| !is_settled)?;
    let mut search = Search { name: &name, user, users_place: None, homes: Vec::new() };
    search.walk(&files::scanned(&root)?.module, &ModulePlace::default(), root.parent()?);
    let (user, mut homes) = (search.users_place?, search.homes);
    if homes.len() > 1 {
        let is_spelled = |module: &String| match path.segments.len() {
            1 => imports().any(|(root, names)| root == module || names.contains(module)),
            count => path.segments[count - 2].ident == module,
        };
        homes.retain(|it| it.path.last().is_some_and(is_spelled));
    }
    let [home] = &homes[..] else { return None };
    let ident = |word: &String| syn::parse_str::<Ident>(&format!("r#{word}")).ok();
    let modules: Vec<Ident> = home.path.iter().map(ident).collect::<Option<_>>()?;
    let (name, arguments) = (format_ident!("{name}", span = written.span()), &path.segments.last()?.arguments);
    user.path.starts_with(&home.path[..home.shared]).then(|| parse_quote!(crate #(::#modules)*::#name #arguments))
}
