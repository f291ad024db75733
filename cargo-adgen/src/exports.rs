//! Finds the re-exports of a function, which do not carry its `_at` along unless they are globs.

use crate::source::{Export, Item, Scope, Source};

impl Source {
    /// The re-exports that lead to `function` by name, and have no `_at` beside them.
    pub fn exports_without_drivers(&self, function: &Item) -> Vec<&Export> {
        let (mut names, mut found) = (vec![(&function.scope, function.name.as_str())], Vec::new());
        for next in 0.. {
            let Some(&(module, name)) = names.get(next) else { break };
            for export in self.exports.iter().filter(|it| self.is_from(it, module)) {
                let exported = match &export.names {
                    None => name,
                    Some((original, exported)) if original == name => exported,
                    Some(_) => continue,
                };
                if !names.contains(&(&export.scope, exported)) {
                    names.push((&export.scope, exported));
                    let has_drivers = self.aliases.contains_key(&(export.scope.clone(), format!("{exported}_at")));
                    found.extend((export.names.is_some() && !has_drivers).then_some(export));
                }
            }
        }
        found
    }

    fn is_from(&self, export: &Export, module: &Scope) -> bool {
        let root = Scope { target: export.scope.target, path: Vec::new() };
        let is_relative = !export.is_from_root || export.module.first().is_some_and(|it| it == "self" || it == "super");
        self.module_at(if is_relative { export.scope.clone() } else { root }, &export.module, true) == *module
    }

    /// The module to which `path` leads from `scope`.
    fn module_at(&self, scope: Scope, path: &[String], follows_exports: bool) -> Scope {
        path.iter().fold(scope, |mut scope, name| {
            let is_it = |it: &&Export| it.scope == scope && it.names.as_ref().is_some_and(|it| it.1 == *name);
            let has_module = self.functions.iter().any(|it| it.item.scope == scope.child(name));
            match (name.as_str(), self.exports.iter().find(is_it).filter(|_| follows_exports && !has_module)) {
                ("self", _) => {}
                ("crate", _) => scope.path.clear(),
                ("super", _) => drop(scope.path.pop()),
                (_, Some(Export { module, names: Some((original, _)), .. })) => {
                    scope = self.module_at(scope, module, false).child(original);
                }
                _ => scope = scope.child(name),
            }
            scope
        })
    }
}
