//! Finds what a marked method takes and gives, from the sources.
//!
//! The call then goes to a hidden method beside it, which rustc resolves as it does the method itself. That fails to
//! compile if there is no such method, so any doubt leaves the call unresolved.

use std::rc::Rc;

use proc_macro2::Ident;

use super::Lowerer;
use crate::ir::guess::{DeclaredType, Guess, TraitBounds, TypeScope};
use crate::ir::method::is_of_library;
use crate::ir::prototype::{Declarer, has_dynamic_entry, has_entry};
use crate::ir::{IrShape, Prototype};
use crate::names::text;
use crate::syntax::source::scopes::{Home, SourceMethod, with_supertraits};
use crate::syntax::spelling::{self, is_in, last_name};

/// Methods that std has for any type, or for a pointer to any. One of those may come before the user's.
const OF_STD: &str = "as_mut as_ref borrow borrow_mut clamp clone clone_from clone_into cmp deref deref_mut eq fmt ge \
    gt hash into into_iter le lt ne partial_cmp to_owned to_string try_into type_id";

/// A marked function, as a caller sees it.
#[derive(Clone)]
pub struct MarkedCallee {
    pub prototype: Prototype,
    /// What the names in its types mean at this call.
    pub scope: TypeScope,
    pub is_dynamic: bool,
    /// Whether it is a trait's, whose impl decides what its type parameters are.
    pub is_of_trait: bool,
}

impl MarkedCallee {
    pub fn new(prototype: Prototype, home: Option<Home>) -> Self {
        Self { scope: prototype.scope(home), prototype, is_dynamic: false, is_of_trait: false }
    }

    pub fn result(&self) -> Guess {
        self.scope.guess(&self.prototype.result)
    }
}

fn trait_name(method: &SourceMethod) -> Option<&Ident> {
    last_name(method.of_trait.as_ref()?)
}

fn sole<T>(mut all: impl Iterator<Item = T>) -> Option<T> {
    all.next().filter(|_| all.next().is_none())
}

/// The callee that `method` declares. In a trait, `Self` is the `receiver`.
fn callee_of(method: &SourceMethod, receiver: &Guess) -> Option<MarkedCallee> {
    let owner =
        method.own.as_ref().map_or_else(|| trait_name(method).map(Declarer::Trait), |own| Some(Declarer::Impl(own)))?;
    let mut callee = MarkedCallee::new(Prototype::of(&method.function, owner)?, method.home.clone());
    callee.is_of_trait = method.of_trait.is_some();
    if method.own.is_none() {
        callee.scope = callee.prototype.scope_in_trait(method.home.clone(), receiver.clone());
    }
    Some(callee)
}

fn is_callable(method: &SourceMethod) -> bool {
    method.is_marked && has_entry(&method.function)
}

impl Lowerer<'_> {
    /// The functions of blocks that are called `name`, and may be of the type `owner`.
    pub(super) fn namesakes(&self, name: &Ident, owner: Option<String>) -> Option<Rc<[SourceMethod]>> {
        let read = || Some(Home::of(name.span())?.methods(&text(name), owner.as_deref())?.into());
        self.inferred.namesakes.borrow_mut().entry((text(name), owner.clone())).or_insert_with(read).clone()
    }

    /// The marked function `name` of the type `owner`, if the sources leave no doubt.
    pub(super) fn associated_callee(&self, owner: &Guess, name: &Ident) -> Option<MarkedCallee> {
        match owner {
            _ if is_in(OF_STD, &text(name)) => None,
            Guess::Declared(declared) => self.declared_callee(owner, declared, name),
            Guess::Bounded(bounds) => self.bounded_callee(owner, bounds, name),
            Guess::Shaped(IrShape::Real) => self.float_callee(owner, name),
            Guess::Unknown if self.source.has_captures => self.sole_callee(name),
            _ => None,
        }
    }

    /// The function `name` of the block that is being expanded, if that is for the type of `receiver`.
    pub(super) fn sibling(&self, is_of_own_type: bool, name: &Ident) -> Option<MarkedCallee> {
        let found = sole(self.source.siblings.iter().filter(|it| is_of_own_type && it.name == *name))?;
        Some(MarkedCallee::new(found.clone(), None))
    }

    fn declared_callee(&self, owner: &Guess, declared: &DeclaredType, name: &Ident) -> Option<MarkedCallee> {
        let all = self.namesakes(name, Some(declared.name()))?;
        let is_for_it = |method: &&SourceMethod| match (&method.own, &method.home) {
            (Some(_), _) if method.is_for_any => true,
            (Some(own), Some(home)) => {
                let ty = if let syn::Type::Reference(it) = &own.ty { &*it.elem } else { &own.ty };
                spelling::path(ty).and_then(|path| home.find(path)).is_none_or(|(found, _)| found == declared.home)
            }
            _ => trait_name(method).is_some_and(|it| declared.home.may_implement(&text(it), &declared.name())),
        };
        let all: Vec<&SourceMethod> = all.iter().filter(is_for_it).collect();
        let (inherent, of_traits): (Vec<&SourceMethod>, Vec<_>) = all.iter().partition(|it| it.of_trait.is_none());
        if !all.iter().all(|it| it.is_marked) {
            return None;
        } else if !inherent.is_empty() {
            return callee_of(sole(inherent.into_iter()).filter(|it| is_callable(it) && !it.is_for_any)?, owner);
        }
        let declaration = sole(of_traits.iter().filter(|it| it.own.is_none())).filter(|it| is_callable(it))?;
        let (what, impls) = (trait_name(declaration)?, of_traits.iter().filter(|it| it.own.is_some()));
        let is_visible = self.source.own_trait == Some(what) || Home::of(name.span())?.sees_trait(&text(what));
        if !is_visible || impls.clone().any(|it| trait_name(it) != Some(what)) {
            return None;
        }
        callee_of(sole(impls.filter(|it| !it.is_for_any)).unwrap_or(declaration), owner)
    }

    /// A method that one of the user's traits gives to `f64`.
    fn float_callee(&self, owner: &Guess, name: &Ident) -> Option<MarkedCallee> {
        let all = Some(name)
            .filter(|it| !is_of_library(&text(it)))
            .and_then(|it| self.namesakes(it, Some("f64".to_owned())))?;
        let (declaration, own) =
            (sole(all.iter().filter(|it| it.own.is_none()))?, sole(all.iter().filter(|it| it.own.is_some()))?);
        let is_sure =
            is_callable(declaration) && own.is_marked && !own.is_for_any && trait_name(own) == trait_name(declaration);
        (is_sure && Home::of(name.span())?.sees_trait(&text(trait_name(own)?))).then(|| callee_of(own, owner))?
    }

    fn bounded_callee(&self, owner: &Guess, bounds: &TraitBounds, name: &Ident) -> Option<MarkedCallee> {
        let (all, traits) =
            (self.namesakes(name, None)?, bounds.traits.iter().flat_map(|it| with_supertraits(it)).collect::<Vec<_>>());
        let is_bound = |method: &SourceMethod| trait_name(method).is_some_and(|it| traits.contains(&text(it)));
        // An `impl dyn Trait`, or another trait that every type has, may come first.
        let is_rival = |it: &SourceMethod| {
            let is_of_object =
                it.own.as_ref().is_some_and(|own| matches!(spelling::bare(&own.ty), syn::Type::TraitObject(_)));
            !is_bound(it) && (it.is_for_any || is_of_object)
        };
        let declaration =
            sole(all.iter().filter(|it| it.own.is_none() && is_bound(it))).filter(|it| is_callable(it))?;
        if all.iter().any(is_rival) || bounds.is_unsized && !has_dynamic_entry(&declaration.function) {
            return None;
        }
        Some(MarkedCallee { is_dynamic: bounds.is_unsized, ..callee_of(declaration, owner)? })
    }

    /// The only method called `name`, for a receiver that a closure has captured. No token shows the type of that.
    fn sole_callee(&self, name: &Ident) -> Option<MarkedCallee> {
        let all = self.namesakes(name, None).filter(|all| all.iter().all(|it| it.is_marked))?;
        let found =
            sole(all.iter().filter(|it| it.own.is_none() || it.of_trait.is_none())).filter(|it| is_callable(it))?;
        let is_dynamic = found.own.is_none();
        if is_dynamic && !has_dynamic_entry(&found.function) || is_of_library(&text(name)) {
            return None;
        }
        Some(MarkedCallee { is_dynamic, ..callee_of(found, &Guess::Unknown)? })
    }

    /// The result of the operator whose method is `name`, if the sources show only one for such operands.
    pub(super) fn operator_result(&self, name: &Ident, left: &Guess, right: Option<&Guess>) -> Option<Guess> {
        let owner = if let Guess::Declared(it) = left { it.name() } else { "f64".to_owned() };
        let is_alike = |guess: Guess| match (&guess, right) {
            (Guess::Declared(a), Some(Guess::Declared(b))) => a.name() == b.name(),
            _ => !matches!(guess, Guess::Declared(_)) && !matches!(right, Some(Guess::Declared(_))),
        };
        let all = self.namesakes(name, Some(owner))?;
        let mut callees =
            all.iter().filter(|it| it.own.is_some() && it.of_trait.is_some()).filter_map(|it| callee_of(it, left));
        let found =
            callees.find(|it| it.prototype.parameters.get(1).is_none_or(|(ty, _)| is_alike(it.scope.guess(ty))));
        found.map(|callee| callee.result())
    }

    /// What the function `name` of the type `owner` gives, whether it is marked or not.
    pub(super) fn associated_result(&self, owner: &Guess, name: &Ident) -> Option<Guess> {
        if let Some(callee) = self.associated_callee(owner, name) {
            return Some(callee.result());
        }
        let Guess::Declared(declared) = owner else { return None };
        let all = self.namesakes(name, Some(declared.name()))?;
        let found = sole(
            all.iter().filter(|it| it.own.is_some() && !it.is_for_any && it.function.outer.type_params().count() == 0),
        )?;
        let callee = callee_of(found, owner)?;
        callee.prototype.generics.type_params().next().is_none().then(|| callee.result())
    }
}
