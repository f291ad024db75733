//! Finds the item that a path means.
//!
//! A path that rustc printed is exact. One that the source spells is only needed where MIR is silent: in the header of
//! an `impl`, and for a field that no code uses.

use crate::source::{Alias, Item, Scope, Source};
use crate::types::{Head, Path, Type};
use std::collections::HashSet;

/// How many aliases may lead to a type.
const ALIAS_LIMIT: usize = 16;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trait {
    /// By its index in `Source::blocks`.
    Own(usize),
    Foreign(String),
}

pub struct Names<'a> {
    source: &'a Source,
    /// The name of each target's crate.
    crates: &'a [String],
    /// The names with which a path to one of our items can start.
    modules: HashSet<&'a str>,
    /// The names of the type parameters of all functions.
    parameters: HashSet<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(source: &'a Source, crates: &'a [String]) -> Self {
        let items = source.types.iter().map(|it| &it.item).chain(source.blocks.iter().map(|it| &it.item));
        let scopes = items.map(|it| &it.scope).chain(source.aliases.keys().map(|(scope, _)| scope));
        let modules = scopes.flat_map(|it| &it.path).chain(crates).map(String::as_str);
        let parameters = source.functions.iter().flat_map(|it| &it.item.generics).map(|it| it.0.as_str()).collect();
        Self { source, crates, modules: modules.chain(["crate", "self", "super"]).collect(), parameters }
    }

    fn types(&self) -> impl Iterator<Item = (usize, &'a Item)> + use<'a> {
        self.source.types.iter().map(|it| &it.item).enumerate()
    }

    fn traits(&self) -> impl Iterator<Item = (usize, &'a Item)> + use<'a> {
        self.source.blocks.iter().enumerate().filter(|(_, it)| it.owner.is_none()).map(|(at, it)| (at, &it.item))
    }

    /// Those of `items` that have the path `names` in the MIR of `target`. rustc cuts a path at a name that is unique.
    pub fn printed(
        &self,
        items: impl Iterator<Item = (usize, &'a Item)>,
        names: &[String],
        target: usize,
    ) -> Vec<usize> {
        let rank = |item: &Item| match (item.scope.target == target, item.path()) {
            (true, path) if path == names => Some(0),
            (true, path) => path.ends_with(names).then_some(1),
            (false, path) if path.ends_with(names) || path == names[1..] => Some(2),
            // Another crate's item goes by its public path.
            (false, _) => (names[0] == self.crates[item.scope.target]).then_some(3),
        };
        best(items.filter(|(_, it)| Some(&it.name) == names.last()).filter_map(|(at, it)| Some((rank(it)?, at))))
    }

    pub fn printed_trait(&self, names: &[String], target: usize) -> Trait {
        let own = self.printed(self.traits(), names, target).first().copied();
        own.map_or_else(|| Trait::Foreign(names.last().cloned().unwrap_or_default()), Trait::Own)
    }

    pub fn printed_type(&self, names: &[String], target: usize) -> Option<usize> {
        self.printed(self.types(), names, target).first().copied()
    }

    /// Resolves a type in the MIR of `function`.
    pub fn resolve_printed(&self, ty: &mut Type, function: &Item) {
        ty.arguments.iter_mut().for_each(|it| self.resolve_printed(it, function));
        if let Head::Named(names) = &ty.head {
            let own = || self.printed_type(names, function.scope.target).map(Head::Own);
            // A parameter that was not traced to its function must not pass for a foreign type, which is skipped.
            let is_untraced = matches!(&names[..], [name] if self.parameters.contains(name.as_str()));
            if let Some(head) = parameter(names, function).or_else(own).or(is_untraced.then_some(Head::Unknown)) {
                ty.head = head;
            }
        }
    }

    /// Resolves a type that is written in `item`.
    pub fn written_type(&self, ty: &Type, item: &Item) -> Type {
        let arguments = ty.arguments.iter().map(|it| self.written_type(it, item)).collect();
        match &ty.head {
            Head::Named(names) => match parameter(names, item) {
                Some(head) => head.into(),
                None => self.declared(names, arguments, &item.scope, 0),
            },
            head => Type { head: head.clone(), arguments },
        }
    }

    pub fn written_trait(&self, text: &str, scope: &Scope) -> Trait {
        let names = self.imported(&Path::parse(text).names, scope);
        let own = self.nearest(self.traits().map(|(at, it)| (at, &it.scope, &it.name)), &names, scope);
        own.map_or_else(|| Trait::Foreign(names.last().cloned().unwrap_or_default()), |(_, at)| Trait::Own(at))
    }

    fn declared(&self, names: &[String], arguments: Vec<Type>, scope: &Scope, depth: usize) -> Type {
        let names = self.imported(names, scope);
        let own = self.nearest(self.types().map(|(at, it)| (at, &it.scope, &it.name)), &names, scope);
        let aliases = self.source.aliases.iter().filter(|((_, name), alias)| !is_import(alias, name));
        let alias = self.nearest(aliases.map(|((scope, name), alias)| ((scope, alias), scope, name)), &names, scope);
        match (own, alias.filter(|_| depth < ALIAS_LIMIT)) {
            (own, Some((rank, (scope, alias)))) if own.is_none_or(|(own_rank, _)| rank < own_rank) => {
                self.expanded(&alias.ty, alias, &arguments, scope, depth + 1)
            }
            (Some((_, own)), _) => Type { head: Head::Own(own), arguments },
            _ => Type { head: Head::Named(names), arguments },
        }
    }

    /// `part` of the right side of `alias`, with the arguments `given` for its parameters.
    fn expanded(&self, part: &Type, alias: &Alias, given: &[Type], scope: &Scope, depth: usize) -> Type {
        let arguments = part.arguments.iter().map(|it| self.expanded(it, alias, given, scope, depth)).collect();
        let Head::Named(names) = &part.head else { return Type { head: part.head.clone(), arguments } };
        match alias.parameters.iter().position(|it| names.first() == Some(it)) {
            Some(at) => given.get(at).cloned().unwrap_or(Type::UNKNOWN),
            None if alias.parameters.is_empty() && !given.is_empty() => {
                self.declared(names, given.into(), scope, depth)
            }
            None => self.declared(names, arguments, scope, depth),
        }
    }

    /// `names` with the path that a `use` in `scope` gives to its first name.
    pub fn imported(&self, names: &[String], scope: &Scope) -> Vec<String> {
        let alias = names.first().and_then(|first| self.source.aliases.get(&(scope.clone(), first.clone())));
        match alias.map(|it| &it.ty) {
            Some(Type { head: Head::Named(path), arguments }) if arguments.is_empty() => [path, &names[1..]].concat(),
            _ => names.to_vec(),
        }
    }

    /// The declaration that `names` most likely means in `from`, with its rank.
    fn nearest<T>(
        &self,
        declarations: impl Iterator<Item = (T, &'a Scope, &'a String)>,
        names: &[String],
        from: &Scope,
    ) -> Option<(Rank<'a>, T)> {
        let (name, qualifiers) = names.split_last()?;
        if qualifiers.first().is_some_and(|it| !self.modules.contains(it.as_str())) {
            return None;
        }
        let is_module = |it: &&String| !["crate", "self", "super"].contains(&it.as_str());
        let modules: Vec<_> = qualifiers.iter().filter(is_module).cloned().collect();
        let rank = |scope: &'a Scope| {
            let shared = scope.path.iter().zip(&from.path).take_while(|(left, right)| left == right).count();
            let distance = scope.path.len() + from.path.len() - 2 * shared;
            (!scope.path.ends_with(&modules), scope.target != from.target, distance, &scope.path[..])
        };
        declarations.filter(|it| it.2 == name).map(|(it, scope, _)| (rank(scope), it)).min_by_key(|it| it.0)
    }
}

/// The lower, the likelier: is in another module than the path says, is in another crate, the distance, and a tiebreak.
type Rank<'a> = (bool, bool, usize, &'a [String]);

fn is_import(alias: &Alias, name: &str) -> bool {
    alias.ty.name() == Some(name) && alias.ty.arguments.is_empty()
}

/// The type parameter of `item` that `names` is, or an unknown type for a path such as `T::Output`.
fn parameter(names: &[String], item: &Item) -> Option<Head> {
    let name = names.first()?;
    let declared = item.generics.iter().find(|it| it.0 == *name).map(|it| it.1.clone());
    let bounds = declared.or((name == "Self").then(String::new))?;
    Some(if names.len() == 1 { Head::Parameter { name: name.clone(), bounds } } else { Head::Unknown })
}

/// The values that have the lowest rank.
pub fn best<T>(ranked: impl Iterator<Item = (usize, T)>) -> Vec<T> {
    let ranked: Vec<_> = ranked.collect();
    let lowest = ranked.iter().map(|it| it.0).min();
    ranked.into_iter().filter(|it| Some(it.0) == lowest).map(|it| it.1).collect()
}
