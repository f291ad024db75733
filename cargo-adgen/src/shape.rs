//! Which types hold real numbers, and which of them adgen can give a shadow.

use crate::names::Trait;
use crate::program::Program;
use crate::text::words;
use crate::types::{Head, Type};
use std::collections::BTreeSet;

/// Bounds that no real number meets. `const` stands for a const parameter.
const NOT_REAL: [&str; 10] =
    ["const", "Rng", "RngCore", "Read", "Write", "Hasher", "Integer", "PrimInt", "Dim", "DimName"];
/// Types whose contents are constants to adgen.
const OPAQUE: [&str; 7] = ["PhantomData", "Cell", "RefCell", "OnceCell", "OnceLock", "Mutex", "RwLock"];
pub const CONTAINERS: [&str; 10] =
    ["Vec", "VecDeque", "Box", "Option", "Result", "Range", "HashMap", "BTreeMap", "Ordering", "Complex"];
const LIBRARIES: [&str; 4] = ["nalgebra", "na", "nalgebra_sparse", "ndarray"];

pub struct Shapes<'a> {
    program: &'a Program<'a>,
    /// The error types that only quote numbers. These need no derive.
    pub errors: BTreeSet<usize>,
}

impl<'a> Shapes<'a> {
    /// Starts by taking each type that is the error of some `Result` for one that only quotes numbers.
    pub fn new(program: &'a Program<'a>) -> Self {
        let results = program.bodies.iter().map(|it| &it.locals[0]).filter(|it| it.name() == Some("Result"));
        let errors = results.filter_map(|it| it.arguments.get(1)?.own());
        Self { program, errors: errors.filter(|&it| program.source.types[it].item.mark.is_none()).collect() }
    }

    /// Whether a value of this type may depend on an independent.
    pub fn holds_reals(&self, ty: &Type) -> bool {
        self.holds(ty, true, &mut Vec::new())
    }

    /// Whether all real numbers of this type are type parameters, outside the libraries for which adgen has rules.
    pub fn is_purely_generic(&self, ty: &Type) -> bool {
        let has_rules = |it: &&Type| matches!(&it.head, Head::Named(names) if names.first().is_some_and(|it| LIBRARIES.contains(&it.as_str()) || it == "num_complex"));
        !self.holds(ty, false, &mut Vec::new()) && !ty.parts().iter().any(has_rules)
    }

    fn holds(&self, ty: &Type, parameters_do: bool, visiting: &mut Vec<(usize, bool)>) -> bool {
        match &ty.head {
            Head::Parameter { bounds, .. } => parameters_do && !words(bounds).any(|it| NOT_REAL.contains(&it)),
            Head::Unknown => parameters_do,
            Head::Closure(_) => parameters_do,
            Head::Function(_) | Head::FunctionPointer => false,
            Head::Object(names) => ty.is_dyn_fn() || names.last().is_some_and(|it| self.own_trait(it).is_some()),
            &Head::Own(own) => {
                // A parameter that is not printed has its default.
                let is_given_reals =
                    ty.arguments.is_empty() || ty.arguments.iter().any(|it| self.holds(it, parameters_do, visiting));
                if self.errors.contains(&own) || visiting.contains(&(own, is_given_reals)) {
                    return false;
                }
                visiting.push((own, is_given_reals));
                let holds = self.program.fields[own].iter().any(|it| self.holds(it, is_given_reals, visiting));
                visiting.pop();
                holds
            }
            _ => ty.is_float() || contents(ty).iter().any(|it| self.holds(it, parameters_do, visiting)),
        }
    }

    /// The trait of ours that has this name.
    pub fn own_trait(&self, name: &str) -> Option<Trait> {
        let blocks = &self.program.source.blocks;
        blocks.iter().position(|it| it.owner.is_none() && it.item.name == name).map(Trait::Own)
    }

    /// Whether a field or an independent of this type needs `skip`.
    pub fn needs_skip(&self, ty: &Type) -> bool {
        let derives = self.holds_reals(ty);
        !self.has_shadow(ty, derives)
    }

    /// `derives` says whether our types within `ty` are given the derive.
    fn has_shadow(&self, ty: &Type, derives: bool) -> bool {
        let all = |parts: &[Type]| parts.iter().all(|it| self.has_shadow(it, derives));
        match &ty.head {
            &Head::Own(own) => derives || self.program.source.types[own].item.mark.is_some(),
            Head::Parameter { .. } | Head::Unknown => self.holds_reals(ty),
            Head::Reference { .. } | Head::Tuple | Head::Sequence | Head::Constant(_) => all(&ty.arguments),
            Head::Named(_) if ty.is_primitive() || matches!(ty.name(), Some("String" | "PhantomData")) => true,
            Head::Named(_) if ty.name().is_some_and(|it| CONTAINERS.contains(&it)) => all(contents(ty)),
            // rustc leaves out the crate of a name that is unique.
            Head::Named(names) if names.len() == 1 || LIBRARIES.contains(&names[0].as_str()) => self.holds_reals(ty),
            _ => false,
        }
    }
}

/// The type arguments whose numbers are those of `ty`. The keys of a map and the error of a `Result` are not.
pub fn contents(ty: &Type) -> &[Type] {
    let range = match ty.name() {
        Some("Result") => 0..1,
        Some("HashMap" | "BTreeMap") => 1..2,
        Some(name) if OPAQUE.contains(&name) => 0..0,
        _ if matches!(ty.head, Head::Function(_)) => 0..0,
        _ => 0..ty.arguments.len(),
    };
    ty.arguments.get(range).unwrap_or_default()
}
