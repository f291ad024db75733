//! Reads the declaration that a name has at some place in the source, for what compiled code guesses of types.

use super::Scope;
use super::members::WrittenMethod;
use crate::names::text;
use crate::syntax::errors::Errors;
use crate::syntax::source::files::{self, Groups, Reach};
use crate::syntax::source::scan::SourceFile;
use crate::syntax::source::{is_foreign, may_be_in_scope};
use crate::syntax::spelling::last_name;
use crate::syntax::{AttributeOptions, MarkedFunction, SelfType, spelled_out};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{Attribute, ImplItem, Item, Path, TraitItem};

/// A place in the source, from which names are looked up.
#[derive(Clone)]
pub struct Home {
    file: Rc<SourceFile>,
    offset: usize,
    /// The files around the token at which the search began.
    groups: Rc<Groups>,
}

pub enum Declaration {
    Type(Box<syn::DeriveInput>),
    Alias(Box<syn::ItemType>),
    Trait,
    /// A `const` whose value is a literal.
    Count(usize),
    Function(Box<syn::Signature>),
}

/// A function of an `impl` or a `trait`, with an empty body.
#[derive(Clone)]
pub struct SourceMethod {
    pub function: MarkedFunction,
    pub is_marked: bool,
    /// What `Self` is. None in a trait.
    pub own: Option<SelfType>,
    /// The trait that the block declares or implements.
    pub of_trait: Option<Path>,
    pub is_for_any: bool,
    /// None for a function of the block that is being expanded.
    pub home: Option<Home>,
}

impl PartialEq for Home {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.file, &other.file) && self.offset == other.offset
    }
}

impl Home {
    /// The place of a token. None if its file is out of reach, as in a doc test.
    pub fn of(span: Span) -> Option<Self> {
        let groups = files::around(span, Reach::Workspace);
        let file = groups.first()?.first()?.clone();
        Some(Self { offset: file.offset(span.unwrap().line(), span.unwrap().column())?, file, groups: Rc::new(groups) })
    }

    /// The scopes around this place, innermost first.
    fn scopes(&self) -> impl Iterator<Item = &Rc<Scope>> {
        self.file.scopes.iter().filter(|scope| scope.offsets.contains(&self.offset))
    }

    fn within(&self, file: &Rc<SourceFile>, scope: &Scope) -> Self {
        Self { file: file.clone(), offset: scope.offsets.start, groups: self.groups.clone() }
    }

    /// Each scope of the files in reach.
    fn everywhere(&self) -> impl Iterator<Item = (&Rc<SourceFile>, &Rc<Scope>)> {
        let all = self.groups.iter().flatten().enumerate();
        let is_first = |(at, file): &(usize, &Rc<SourceFile>)| {
            self.groups.iter().flatten().position(|it| Rc::ptr_eq(it, file)) == Some(*at)
        };
        all.filter(is_first).flat_map(|(_, file)| file.scopes.iter().map(move |scope| (file, scope)))
    }

    /// The place where `path` is declared, and its name there. None if there is any doubt.
    pub fn find(&self, path: &Path) -> Option<(Self, String)> {
        let written = text(last_name(path)?);
        let name = self.file.renamed.get(&written).unwrap_or(&written).clone();
        let root = (path.segments.len() > 1).then(|| text(&path.segments[0].ident));
        for scope in self.scopes().take_while(|_| root.is_none()) {
            if scope.declares(&written) {
                return Some((self.within(&self.file, scope), written));
            }
            let is_from_above = |words: &&Vec<String>| words[0] == "super";
            if scope.imports.iter().filter(|words| words.contains(&written)).any(|words| !is_from_above(&words)) {
                break;
            }
        }
        let imports = self.file.imports.iter().filter(|(_, names)| names.contains(&name));
        let mut roots = imports.map(|(root, _)| root).filter(|_| root.is_none()).chain(&root);
        let is_outside = roots.any(|root| is_foreign(root, &self.groups));
        let sole = |files: &[Rc<SourceFile>]| {
            let files = files.iter().filter(|file| file.declared.contains_key(&name));
            let mut found =
                files.flat_map(|file| file.scopes.iter().filter(|it| it.declares(&name)).map(move |it| (file, it)));
            found.next().map(|(file, scope)| found.next().is_none().then(|| self.within(file, scope)))
        };
        let own = if self.groups[1].is_empty() { &self.groups[0] } else { &self.groups[1] };
        let found = if is_outside { sole(&self.groups[2]) } else { sole(own).or_else(|| sole(&self.groups[2])) };
        Some((found??, name))
    }

    /// What is declared here under this name.
    pub fn declaration(&self, name: &str) -> Option<Declaration> {
        let scope = self.scopes().next()?;
        if let Some(written) = scope.types.get(name) {
            return syn::parse_str(written).ok().map(Declaration::Type);
        }
        if let Some(written) = scope.aliases.get(name) {
            return syn::parse_str(written).ok().map(Declaration::Alias);
        }
        if let Some(written) = scope.signatures.get(name) {
            return syn::parse_str(written).ok().map(Declaration::Function);
        }
        let count = scope.counts.get(name).copied().map(Declaration::Count);
        count.or(scope.trait_texts.contains_key(name).then_some(Declaration::Trait))
    }

    /// Every function of a block that is called `name`. None if one of them may be of the type `owner`, and cannot be read.
    pub fn methods(&self, name: &str, owner: Option<&str>) -> Option<Vec<SourceMethod>> {
        let all = self.everywhere().filter(|(file, _)| file.declared.contains_key(name));
        let named = all.flat_map(|(file, scope)| {
            scope.methods.iter().filter(|it| it.name == name).map(move |it| (file, scope, it))
        });
        let matters =
            |it: &WrittenMethod| it.owner.is_none() || it.is_for_any || owner.is_none() || it.owner.as_deref() == owner;
        let mut methods = Vec::new();
        for (file, scope, written) in named.filter(|(.., it)| matters(it)) {
            match self.within(file, scope).method(written) {
                Some(method) => methods.push(method),
                // The trait's own declaration serves for an impl from a macro.
                None if written.is_for_any && written.of_trait.is_some() => {}
                None => return None,
            }
        }
        Some(methods)
    }

    fn method(self, written: &WrittenMethod) -> Option<SourceMethod> {
        let (errors, mut options, mut is_marked) = (&mut Errors::default(), AttributeOptions::default(), false);
        let mut take = |attributes: &mut Vec<Attribute>, errors: &mut Errors| {
            let count = attributes.len();
            options = options.for_member(attributes, errors);
            is_marked |= attributes.len() < count;
            (options.clone(), is_marked)
        };
        let scopes: Vec<_> = self.scopes().collect();
        for (offsets, header) in scopes.iter().rev().flat_map(|scope| &scope.marked_modules) {
            if offsets.contains(&self.offset) {
                take(&mut syn::parse_str::<syn::ItemMod>(header).ok()?.attrs, errors);
            }
        }
        let (is_marked, generics, own, of_trait, mut attributes, sig) = match syn::parse_str(&written.text).ok()? {
            Item::Impl(mut block) => {
                let Some(ImplItem::Fn(member)) = block.items.pop() else { return None };
                let mut own = SelfType { ty: *block.self_ty, associated: Vec::new() };
                let defined = |it: ImplItem| {
                    if let ImplItem::Type(it) = it { Some((it.ident, spelled_out(&it.ty, Some(&own)))) } else { None }
                };
                own.associated = block.items.into_iter().filter_map(defined).collect();
                (
                    take(&mut block.attrs, errors).1,
                    block.generics,
                    Some(own),
                    block.trait_.map(|it| it.0),
                    member.attrs,
                    member.sig,
                )
            }
            Item::Trait(mut block) => {
                let Some(TraitItem::Fn(member)) = block.items.pop() else { return None };
                (
                    take(&mut block.attrs, errors).1,
                    block.generics,
                    None,
                    Some(block.ident.into()),
                    member.attrs,
                    member.sig,
                )
            }
            _ => return None,
        };
        let (options, vis) = (take(&mut attributes, errors).0, syn::Visibility::Inherited);
        let is_marked = is_marked && options.off.is_none();
        let function = MarkedFunction::new(&attributes, &vis, &sig, None, options, &generics, errors);
        Some(SourceMethod { function, is_marked, own, of_trait, is_for_any: written.is_for_any, home: Some(self) })
    }

    /// Whether the sources have an impl of the trait `what` that may be for the type `owner`.
    pub fn may_implement(&self, what: &str, owner: &str) -> bool {
        self.everywhere().flat_map(|(_, scope)| &scope.impls).any(|it| it.is_of(what, owner))
    }

    /// Whether a trait of the sources may give the `method` to a library's type other than a float.
    pub fn may_extend_library(&self, method: &str) -> bool {
        let is_declared = |name: &str| {
            ["f64", "f32"].contains(&name) || self.everywhere().any(|(_, scope)| scope.types.contains_key(name))
        };
        let mut traits = self
            .groups
            .iter()
            .flatten()
            .flat_map(|file| &file.methods)
            .filter(|it| it.is_of_trait && it.name == method);
        traits.any(|own| {
            self.everywhere().flat_map(|(_, scope)| &scope.impls).any(|it| it.is_for_another(&own.owner, is_declared))
        })
    }

    /// Whether the trait `name` may be in scope here.
    pub fn sees_trait(&self, name: &str) -> bool {
        let is_near = |scope: &Rc<Scope>| scope.declares(name) || scope.imports_word(name) || scope.imports_word("*");
        may_be_in_scope(name, &self.groups) && self.scopes().any(is_near)
    }

    /// Whether some function in reach has the option `once`.
    pub fn has_once(&self) -> bool {
        self.groups.iter().flatten().any(|file| file.has_once)
    }
}
