//! Finds the `impl`s that a twin needs to meet a bound, whether or not one of their methods is called.

use crate::calls::{Callee, UNDIFFERENTIATED};
use crate::names::Trait;
use crate::program::Program;
use crate::source::Item;
use crate::text::split;
use crate::types::{Head, Path, Type};
use std::collections::HashMap;

/// Foreign traits, each with its supertraits.
const SUPERTRAITS: [(&str, &str); 7] = [
    ("PartialOrd", "PartialEq"),
    ("Eq", "PartialEq"),
    ("IndexMut", "Index"),
    ("DerefMut", "Deref"),
    ("Ord", "PartialOrd + Eq"),
    ("Zero", "Add"),
    ("One", "Mul"),
];

impl Program<'_> {
    /// The types that a call with `signature` gives to the type parameters of `function`, each with its bounds.
    pub fn type_arguments<'a>(&'a self, function: usize, signature: &'a [Type]) -> Vec<(&'a Type, &'a str)> {
        let Some(body) = self.bodies_of[function].first().map(|&it| &self.bodies[it]) else { return Vec::new() };
        let mut chosen = HashMap::new();
        body.signature().zip(signature).for_each(|(declared, actual)| _ = declared.fits(actual, &mut chosen));
        let given = |part: &'a Type| match &part.head {
            Head::Parameter { name, bounds } => Some((*chosen.get(name.as_str())?, bounds.as_str())),
            _ => None,
        };
        body.signature().flat_map(Type::parts).filter_map(given).collect()
    }

    pub fn supertrait_impls(&self, block: usize) -> Vec<Callee> {
        let (owner, blocks) = (&self.owners[block], &self.source.blocks);
        match &self.traits[block] {
            &Some(Trait::Own(at)) => self.impls_for(owner, &blocks[at].supertraits, &blocks[at].item),
            Some(Trait::Foreign(name)) => {
                let bounds = SUPERTRAITS.iter().find(|it| it.0 == name).map_or("", |it| it.1);
                self.impls_for(owner, bounds, &blocks[block].item)
            }
            None => Vec::new(),
        }
    }

    /// The `impl`s by which `ty` meets `bounds`, which are written in `item`.
    pub fn impls_for(&self, ty: &Type, bounds: &str, item: &Item) -> Vec<Callee> {
        let (mut found, mut pending) = (Vec::new(), vec![(bounds, item)]);
        // A parameter has its `impl`s from the caller that chooses its type.
        if matches!(ty.head, Head::Parameter { .. } | Head::Unknown) {
            return found;
        }
        while let Some((bounds, item)) = pending.pop() {
            for bound in split(bounds, "+") {
                let of_trait = self.names.written_trait(bound, &item.scope);
                match (&of_trait, Path::parse(bound).arguments.first()) {
                    (Trait::Foreign(name), _) if UNDIFFERENTIATED.contains(&name.as_str()) => continue,
                    (Trait::Foreign(name), Some(result)) if name == "Into" => {
                        let result = self.names.written_type(result, item);
                        found.extend(self.conversions("into", &result, std::slice::from_ref(ty)));
                    }
                    _ => {}
                }
                for block in self.impls(Some(of_trait)).filter(|&it| self.is_for(it, ty)) {
                    if !found.contains(&Callee::Impl(block)) {
                        found.push(Callee::Impl(block));
                        // An `impl` for every `T` has bounds of its own.
                        if let Head::Parameter { bounds, .. } = &self.owners[block].head {
                            pending.push((bounds, &self.source.blocks[block].item));
                        }
                    }
                }
            }
        }
        found
    }
}
