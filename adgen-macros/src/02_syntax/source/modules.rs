//! The tree of the crate's modules, which tells what one module can see of another.

use super::files;
use super::methods::{DeclaredMethod, attributes};
use super::scan::{Token, with_depth};
use crate::names::text;
use crate::syntax::spelling::last_name;
use proc_macro2::{Ident, Span};
use quote::format_ident;
use std::collections::HashMap;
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
    /// The offsets of the arguments of each macro that is called among its items.
    macro_calls: Vec<Range<usize>>,
    /// Whether the attribute stands in it, or may do so in the file of a child.
    has_marked: bool,
}

struct ChildModule {
    name: String,
    /// How many modules above its parent can name it, such as 1 for `pub(super)`.
    reach: usize,
    is_conditional: bool,
    has_macro_use: bool,
    /// None if it has a file of its own.
    inline: Option<Module>,
}

impl Module {
    pub fn of(tokens: &[Token]) -> Self {
        let offsets = tokens.first().zip(tokens.last()).map_or(0..0, |(first, last)| first.0..last.0 + 1);
        let (mut module, mut at, mut depth) = (Self { offsets, ..Self::default() }, 0, 0);
        let word = |at: usize| tokens.get(at).map_or("", |it| it.1);
        module.has_marked =
            (0..tokens.len()).any(|at| word(at) == "differentiate" || word(at) == "mod" && word(at + 2) == ";");
        while at < tokens.len() {
            let has = |attribute: &str| attributes(&tokens[..at]).iter().any(|it| it.1 == attribute);
            match word(at) {
                "!" if depth == 0 && ["{", "("].contains(&word(at + 1)) => {
                    let last = with_depth(&tokens[at + 1..]).take_while(|it| it.1 > 0).last();
                    module.macro_calls.extend(last.map(|(last, _)| tokens[at].0..last.0));
                }
                "{" | "(" | "[" => depth += 1,
                "}" | ")" | "]" => depth -= 1,
                "struct" | "enum" | "type" => module.types.push((word(at + 1).to_owned(), depth == 0)),
                "mod" if depth == 0 && !has("path") => {
                    let (is_conditional, has_macro_use) = (has("cfg"), has("macro_use"));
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
                    module.children.push(ChildModule { name, reach, is_conditional, has_macro_use, inline });
                }
                _ => {}
            }
            at += 1;
        }
        module
    }

    /// The innermost module at this offset.
    pub fn at(&self, offset: usize) -> &Self {
        let mut inline = self.children.iter().filter_map(|it| it.inline.as_ref());
        inline.find(|it| it.offsets.contains(&offset)).map_or(self, |it| it.at(offset))
    }

    /// Whether a twin may see the method as it is written. A macro around it may add the attribute.
    pub fn shows(&self, method: &DeclaredMethod) -> bool {
        (self.has_marked || !method.is_private) && !self.macro_calls.iter().any(|it| it.contains(&method.offset))
    }
}

/// A module's place in the tree.
#[derive(Clone, Default)]
pub struct ModulePlace {
    path: Vec<String>,
    /// How many segments of that path a module must share to name this one.
    shared: usize,
    /// The same to be sure that no `cfg` leaves this one out.
    built_with: usize,
    /// The same to see its macros.
    macros_in: usize,
}

impl ModulePlace {
    fn child(&self, child: &ChildModule) -> Self {
        let depth = self.path.len() + 1;
        Self {
            path: [&self.path[..], std::slice::from_ref(&child.name)].concat(),
            shared: self.shared.max(self.path.len().saturating_sub(child.reach)),
            built_with: if child.is_conditional { depth } else { self.built_with },
            macros_in: if child.has_macro_use { self.macros_in } else { depth },
        }
    }

    pub fn is_built_with(&self, user: &Self) -> bool {
        user.path.starts_with(&self.path[..self.built_with])
    }

    pub fn lends_macros_to(&self, user: &Self) -> bool {
        user.path.starts_with(&self.path[..self.macros_in])
    }
}

/// Visits each module of the crate that is being compiled, or none in an editor.
fn visit_modules(visit: &mut dyn FnMut(&Module, &ModulePlace)) -> Option<()> {
    fn walk(module: &Module, place: &ModulePlace, folder: &Path, visit: &mut dyn FnMut(&Module, &ModulePlace)) {
        visit(module, place);
        for child in &module.children {
            let (place, folder) = (place.child(child), folder.join(&child.name));
            let files = [folder.with_extension("rs"), folder.join("mod.rs")];
            let file = || files.iter().find_map(|it| files::scanned(&it.canonicalize().ok()?));
            match &child.inline {
                Some(module) => walk(module, &place, &folder, visit),
                None => file().iter().for_each(|file| walk(&file.module, &place, &folder, visit)),
            }
        }
    }
    let root = crate_root()?;
    walk(&files::scanned(&root)?.module, &ModulePlace::default(), root.parent()?, visit);
    Some(())
}

/// The places of the crate's modules, as seen from one token.
pub struct Tree {
    pub user: ModulePlace,
    places: HashMap<*const Module, ModulePlace>,
}

impl Tree {
    /// None if the token is in no module that the crate's root leads to, as in an included file.
    pub fn around(span: Span) -> Option<Self> {
        let file = files::around(span, files::Reach::Crate).first()?.first()?.clone();
        let user = file.module.at(file.offset(span.unwrap().line(), span.unwrap().column())?);
        let mut places = HashMap::new();
        visit_modules(&mut |module, place| _ = places.insert(std::ptr::from_ref(module), place.clone()))?;
        Some(Self { user: places.get(&std::ptr::from_ref(user))?.clone(), places })
    }

    /// None for a module of a file that no `mod` names.
    pub fn place(&self, module: &Module) -> Option<&ModulePlace> {
        self.places.get(&std::ptr::from_ref(module))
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
    if is_settled {
        return None;
    }
    let (mut users_place, mut homes) = (None, Vec::new());
    visit_modules(&mut |module, place| {
        if std::ptr::eq(module, user) {
            users_place = Some(place.clone());
        }
        if module.types.iter().any(|(declared, is_item)| *declared == name && *is_item) {
            homes.push(place.clone());
        }
    })?;
    let user = users_place?;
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
