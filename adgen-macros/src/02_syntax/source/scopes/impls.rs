//! The crate's impls of traits.

use super::{Scope, UNIVERSAL};
use crate::names::text;
use crate::syntax::source::files::{self, Reach};
use crate::syntax::source::scan::SourceFile;
use crate::syntax::source::{self, Declared, is_foreign};
use crate::syntax::spelling::{self, is_in, mentions};
use proc_macro2::{Ident, Span};
use std::rc::Rc;

#[derive(Clone)]
pub struct TraitImpl {
    what: String,
    owner: String,
    /// Whether the owner is a macro's variable.
    is_for_variable: bool,
    /// Whether it has the attribute itself.
    pub is_marked: bool,
    pub functions: Vec<String>,
    /// The other words of its header, if it is for every type that meets them.
    blanket: Option<Vec<String>>,
    /// The associated types that are made of its type parameters, as in `type Row = [T; 3]`.
    generic_types: Vec<String>,
    /// Whether the trait's argument is one of its type parameters, as in `impl<T> PartialEq<T>`.
    has_generic_operand: bool,
    text: String,
}

impl TraitImpl {
    /// Whether it is of the trait `what`, and may be for the type `owner`.
    pub(super) fn is_of(&self, what: &str, owner: &str) -> bool {
        self.what == what && (self.owner == owner || self.is_for_variable || self.blanket.is_some())
    }

    /// Whether it is of the trait `what`, for a type other than those that `is_declared`.
    pub(super) fn is_for_another(&self, what: &str, is_declared: impl Fn(&str) -> bool) -> bool {
        self.what == what && (self.is_for_variable || self.blanket.is_some() || !is_declared(&self.owner))
    }

    pub(super) fn of(words: &[&str], is_marked: bool, text: String) -> Option<Self> {
        let header = words.split(|it| *it == "{").next()?;
        let before_bounds = header.split(|it| *it == "where").next()?;
        let (before, after) = before_bounds.split_at(before_bounds.iter().rposition(|it| *it == "for")?);
        let outside = source::methods::outside_angles(before);
        let (what, owner) = (*outside.last()?, *after.iter().take_while(|it| **it != "<").last()?);
        let others = header.iter().filter(|it| ![what, owner].contains(it)).map(|it| it.to_string());
        let blanket = (before.get(1..3) == Some(&["<", owner])).then(|| others.collect());
        let functions = words.windows(2).filter(|it| it[0] == "fn").map(|it| it[1].to_owned()).collect();
        let parameters = source::methods::type_parameters(&before[1..]);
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
            is_for_variable: after.get(1) == Some(&"$"),
            is_marked,
            functions,
            blanket,
            generic_types,
            has_generic_operand: matches!(before, [.., "<", operand, ">"] if parameters.contains(operand)),
            text,
        })
    }
}

/// Whether the crate may have a handwritten `impl what` for the type `name`: under that name, an alias, or a macro's
/// variable.
pub fn may_implement(what: &str, name: &Ident) -> bool {
    let (name, groups) = (text(name), files::around(Span::call_site(), Reach::Crate));
    let scopes = || groups.iter().flatten().flat_map(|file| &file.scopes);
    let is_another_type = |owner: &String| *owner != name && scopes().any(|it| it.types.contains_key(owner));
    groups.is_empty() || scopes().flat_map(|it| &it.impls).any(|it| it.what == what && !is_another_type(&it.owner))
}

/// Whether the crate has a marked `impl<T> PartialEq<T>` or `PartialOrd<T>` for the type `name`, or for a macro's variable.
pub fn compares_generically(name: &Ident) -> bool {
    let is_for_type = |it: &TraitImpl| it.owner == text(name) || it.is_for_variable;
    any_marked(|it| it.has_generic_operand && is_in("PartialEq PartialOrd", &it.what) && is_for_type(it))
}

/// Whether one of the crate's marked impls passes the `test`.
fn any_marked(test: impl Fn(&TraitImpl) -> bool) -> bool {
    files::around(Span::call_site(), Reach::Crate).iter().flatten().any(|file| {
        let mut impls = file.scopes.iter().flat_map(|scope| &scope.impls);
        impls.any(|it| (it.is_marked || file.has_marked_module) && test(it))
    })
}

/// The crate's nearest `impl what for` a type called `name`.
pub fn impl_of(what: &str, name: &Ident) -> Option<TraitImpl> {
    let (name, groups) = (text(name), files::around(Span::call_site(), Reach::Crate));
    let mut impls = groups.iter().flatten().flat_map(|file| &file.scopes).flat_map(|scope| &scope.impls);
    impls.find(|it| it.what == what && it.owner == name).cloned()
}

/// Whether a marked impl of the trait `what` makes its associated type `name` of the impl's type parameters.
pub fn is_generic_in_impl(what: &Ident, name: &Ident) -> bool {
    let (what, name) = (text(what), text(name));
    any_marked(|it| it.what == what && it.generic_types.contains(&name))
}

/// The name of a trait, and those of all its supertraits as far as the crate declares them.
pub fn with_supertraits(name: &str) -> Vec<String> {
    let groups = files::around(Span::call_site(), Reach::Crate);
    let traits = groups.iter().flatten().flat_map(|file| &file.scopes).flat_map(|scope| &scope.traits);
    let mut names = vec![name.to_owned()];
    loop {
        let mut above = traits.clone().filter(|it| names.contains(&it.0)).flat_map(|it| &it.2);
        let Some(new) = above.find(|it| !names.contains(it)) else { return names };
        names.push(new.clone());
    }
}

/// What `owner` has for the associated type `name` of a supertrait of `what`, if only one of the crate's impls defines it.
pub fn inherited_type(what: &Ident, owner: &syn::Type, name: &Ident) -> Option<syn::Type> {
    let (supertraits, files) = (with_supertraits(&text(what)), files::of_crate());
    let owner_name = text(spelling::last_name(spelling::path(owner)?)?);
    let impls = files.iter().flat_map(|file| &file.scopes).flat_map(|scope| &scope.impls);
    let impls = impls.filter(|it| it.owner == owner_name && supertraits[1..].contains(&it.what));
    let impls = impls.filter_map(|it| syn::parse_str::<syn::ItemImpl>(&it.text).ok());
    let mut types =
        impls.filter(|it| *it.self_ty == *owner).flat_map(|it| it.items).filter_map(|member| match member {
            syn::ImplItem::Type(it) if it.ident == *name && it.generics.params.is_empty() => Some(it.ty),
            _ => None,
        });
    types.next().filter(|_| types.next().is_none())
}

/// The definitions of the trait `what` and of its supertraits, where the nearest files that have such a trait have only one.
pub fn trait_definitions(what: &Ident) -> Vec<syn::ItemTrait> {
    let groups = files::around(Span::call_site(), Reach::Crate);
    let sole = |name: &String| {
        let mut texts = groups.iter().map(|files| {
            files.iter().flat_map(|it| &it.scopes).filter_map(|it| it.trait_texts.get(name)).collect::<Vec<_>>()
        });
        let [text] = texts.find(|it| !it.is_empty())?[..] else { return None };
        syn::parse_str(text).ok()
    };
    with_supertraits(&text(what)).iter().filter_map(sole).collect()
}

/// A supertrait of `what` that the crate declares without the attribute, and implements for `owner` but not its twin.
pub fn unmarked_supertrait(what: &Ident, owner: &Ident) -> Option<String> {
    let files = files::of_crate();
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

/// The unmarked impls that have this `method`, of the traits that the scope of the macro's call declares or imports by
/// name. Their types read the same in that scope.
pub fn unmarked_impls(method: &Ident) -> Vec<syn::ItemImpl> {
    let (name, files) = (text(method), files::of_crate());
    let files = files.iter().filter(|file| file.declared.contains_key(&name) && !file.has_marked_module);
    let mut impls = files.flat_map(|file| &file.scopes).flat_map(|scope| &scope.impls).peekable();
    let Some(scope) = impls.peek().and_then(|_| Scope::of_call()) else { return Vec::new() };
    let has = |word: &str| scope.imports_word(word);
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
