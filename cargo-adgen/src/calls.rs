//! Finds what a call in MIR runs. rustc has resolved its path, and the types of its arguments choose among `impl`s.

use crate::mir::Call;
use crate::names::Trait;
use crate::program::Program;
use crate::source::Item;
use crate::types::{Head, Path, Type};
use std::collections::HashMap;

/// std's methods that call a trait of the type that they return.
const CONVERSIONS: [(&str, &str, &str); 5] = [
    ("into", "From", "from"),
    ("try_into", "TryFrom", "try_from"),
    ("sum", "Sum", "sum"),
    ("product", "Product", "product"),
    ("collect", "FromIterator", "from_iter"),
];

/// The traits that only make text or hashes.
pub const UNDIFFERENTIATED: [&str; 6] = ["Debug", "Display", "LowerExp", "ToString", "Hash", "Error"];

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Callee {
    Function(usize),
    /// The method of this name in an `impl` of a trait, which may leave it to the trait's default.
    Method(usize, String),
    /// An `impl` that a twin must have to meet a bound.
    Impl(usize),
    /// A method of one of our traits, on a type parameter or on `dyn`.
    Bound(usize, String),
    /// A trait's method on `Self`, in one of its default methods.
    OnSelf(usize, String),
}

impl Program<'_> {
    /// What `call` may run, if it stands in the function `caller`.
    pub fn callees(&self, call: &Call, caller: usize) -> Vec<Callee> {
        let (Path { owner, of_trait, names, arguments }, signature) = (&call.callee, &call.signature[..]);
        let Some((name, qualifiers)) = names.split_last() else { return Vec::new() };
        let (item, block) = (&self.source.functions[caller].item, self.source.functions[caller].block);
        if let (Some(owner), Some(of_trait), []) = (owner, of_trait, qualifiers) {
            let of_trait = self.names.printed_trait(of_trait, item.scope.target);
            if let Some(definition) = block.filter(|&it| of_trait == Trait::Own(it))
                && matches!(&owner.head, Head::Parameter { name, .. } if name == "Self")
            {
                return vec![Callee::OnSelf(definition, name.clone())];
            }
            let mut callees = self.trait_methods(&of_trait, owner, name, signature);
            if let (Trait::Foreign(_), Some(result)) = (&of_trait, signature.last()) {
                callees.extend(self.conversions(name, result, signature));
            }
            return callees;
        }
        let own = || self.names.printed_type(qualifiers, item.scope.target);
        let named = || own().map(|own| Type { head: Head::Own(own), arguments: arguments.clone() });
        let functions = match owner.clone().filter(|_| qualifiers.is_empty()).or_else(named) {
            Some(owner) => {
                let blocks = self.impls(None).filter(|&block| self.is_for(block, &owner));
                blocks.filter_map(|block| self.member(block, name)).filter(|&it| self.accepts(it, signature)).collect()
            }
            None => self.free_functions(names, item),
        };
        functions.into_iter().map(Callee::Function).collect()
    }

    /// The functions that `callee` stands for.
    pub fn functions_of(&self, callee: &Callee) -> Vec<usize> {
        match callee {
            Callee::Function(function) => vec![*function],
            Callee::Method(block, name) => match (self.member(*block, name), &self.traits[*block]) {
                (None, Some(Trait::Own(definition))) => Vec::from_iter(self.member(*definition, name)),
                (member, _) => Vec::from_iter(member),
            },
            Callee::Impl(_) => Vec::new(),
            Callee::Bound(definition, name) | Callee::OnSelf(definition, name) => {
                let methods = self.impls(Some(Trait::Own(*definition))).map(|it| Callee::Method(it, name.clone()));
                methods.flat_map(|it| self.functions_of(&it)).collect()
            }
        }
    }

    fn free_functions(&self, names: &[String], caller: &Item) -> Vec<usize> {
        let free = || self.functions().filter(|&(at, _)| self.source.functions[at].block.is_none());
        let found = self.names.printed(free(), names, caller.scope.target);
        if !found.is_empty() {
            return found;
        }
        // A function within a method is printed after the method's type, which is no part of its path here.
        let tail = &names[names.len().saturating_sub(2)..];
        let is_near = |it: &Item| it.scope.path == caller.path() || it.scope.path == caller.scope.path;
        let is_nested = |it: &Item| it.scope.path.iter().any(|it| it.starts_with('<'));
        free().filter(|(_, it)| is_nested(it) && is_near(it) && it.path().ends_with(tail)).map(|it| it.0).collect()
    }

    fn trait_methods(&self, of_trait: &Trait, owner: &Type, name: &str, signature: &[Type]) -> Vec<Callee> {
        if matches!(of_trait, Trait::Foreign(it) if UNDIFFERENTIATED.contains(&it.as_str())) {
            return Vec::new();
        }
        if matches!(owner.head, Head::Parameter { .. } | Head::Object(_) | Head::Unknown) {
            // The `impl`s of a foreign trait are found where the parameter gets its type.
            let &Trait::Own(definition) = of_trait else { return Vec::new() };
            return vec![Callee::Bound(definition, name.to_owned())];
        }
        // std compares two references by what they point at.
        let compares = matches!(of_trait, Trait::Foreign(it) if ["PartialEq", "PartialOrd"].contains(&it.as_str()));
        let (owner, signature) = if compares { (owner.referent(), &[][..]) } else { (owner, signature) };
        let is_called = |&block: &usize| {
            self.is_for(block, owner) && self.member(block, name).is_none_or(|it| self.accepts(it, signature))
        };
        let blocks: Vec<_> = self.impls(Some(of_trait.clone())).filter(is_called).collect();
        // An `impl` for every `T` cannot overlap with one for this very type.
        let is_blanket = |&block: &usize| usize::from(matches!(self.owners[block].head, Head::Parameter { .. }));
        let blocks = crate::names::best(blocks.iter().map(|block| (is_blanket(block), *block)));
        blocks.into_iter().map(|block| Callee::Method(block, name.to_owned())).collect()
    }

    pub fn conversions(&self, method: &str, result: &Type, signature: &[Type]) -> Vec<Callee> {
        let Some(&(_, of_trait, name)) = CONVERSIONS.iter().find(|it| it.0 == method) else { return Vec::new() };
        let owner = result.arguments.first().filter(|_| result.name() == Some("Result")).unwrap_or(result);
        self.trait_methods(&Trait::Foreign(of_trait.to_owned()), owner, name, signature)
    }

    /// Whether `block` may be an `impl` for `actual`.
    pub fn is_for(&self, block: usize, actual: &Type) -> bool {
        let (mut written, mut actual) = (&self.owners[block], actual);
        while let (Head::Reference { .. }, true) = (&written.head, written.head == actual.head) {
            (written, actual) = (&written.arguments[0], &actual.arguments[0]);
        }
        let is_foreign = |ty: &Type| ty.name().is_some() && !ty.is_primitive();
        // Another crate's alias, such as `Vector3`, hides its type. The signature of the method still decides.
        (is_foreign(written) && is_foreign(actual))
            || Type::from(written.head.clone()).fits(&actual.head.clone().into(), &mut HashMap::new())
    }

    fn accepts(&self, function: usize, signature: &[Type]) -> bool {
        self.bodies_of[function].iter().any(|&body| {
            let mut chosen = HashMap::new();
            self.bodies[body].signature().zip(signature).all(|(declared, actual)| declared.fits(actual, &mut chosen))
        })
    }
}
