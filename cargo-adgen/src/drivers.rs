//! What keeps a driver from running an entry point, although the marked package compiles.

use crate::calls::Callee;
use crate::program::Program;
use crate::reach::Reach;
use crate::shape::{CONTAINERS, contents};
use crate::text::{last_group, split, split_once};
use crate::types::{Head, Type};
use std::collections::BTreeSet;

const CALL_IT: &str = "Call it from a function that takes and returns numbers, and name that one";

/// Types that are `Clone`, besides the containers.
const DATA: [&str; 5] = ["String", "PhantomData", "Duration", "Rc", "Arc"];

impl Program<'_> {
    /// The types that need `#[derive(Clone)]`, so that the drivers of `entry` can clone its arguments.
    pub fn types_to_clone(&self, entry: &Callee) -> BTreeSet<usize> {
        let bodies =
            self.functions_of(entry).into_iter().flat_map(|it| &self.bodies_of[it]).map(|&it| &self.bodies[it]);
        let parameters = bodies.flat_map(|it| &it.locals[1..=it.parameters.len()]);
        parameters.flat_map(|it| self.without_clone(it)).filter_map(|it| self.derives_for(it)).flatten().collect()
    }

    /// A warning, if no driver can be called on `entry`, which the user named as `name`.
    pub fn lack_of_drivers(&self, name: &str, entry: &Callee, reach: &Reach) -> Option<String> {
        let mut bodies = self.functions_of(entry).into_iter().flat_map(|it| &self.bodies_of[it]);
        let cause = bodies.find_map(|&body| self.obstacle(body, reach))?;
        Some(format!("no driver can be called on `{name}`, since {cause}"))
    }

    fn obstacle(&self, body: usize, reach: &Reach) -> Option<String> {
        let (function, body) = (&self.source.functions[self.function_of[body]], &self.bodies[body]);
        if function.has_opaque_result {
            return Some(format!("it returns an `impl Trait` or a type that holds borrows. {CALL_IT}"));
        }
        body.parameters.iter().zip(body.signature()).find_map(|(name, ty)| {
            let name = name.as_ref().map_or("a parameter".to_owned(), |it| format!("`{it}`"));
            let is_real = |it: &Type| reach.shapes.holds_reals(&self.names.written_type(it, &function.item));
            if closure_parameters(ty).iter().any(is_real) {
                return Some(format!("it hands real numbers to the closure {name}. {CALL_IT}"));
            }
            let own = self.without_clone(ty).into_iter().find(|&it| self.derives_for(it).is_none())?;
            let own = &self.source.types[own].item.name;
            Some(format!("a driver may run it several times, and so must clone {name}. Derive `Clone` for `{own}`"))
        })
    }

    /// Our types that keep a by-value or `&mut` parameter of type `ty` from being `Clone`.
    fn without_clone(&self, ty: &Type) -> Vec<usize> {
        match ty.head {
            Head::Own(own) => Vec::from_iter((!self.cloneable.contains(&own)).then_some(own)),
            Head::Reference { is_mutable: false } | Head::Pointer => Vec::new(),
            _ if matches!(ty.name(), Some("Rc" | "Arc")) => Vec::new(),
            _ => contents(ty).iter().flat_map(|it| self.without_clone(it)).collect(),
        }
    }

    /// The types that need the derive for `own` to be `Clone`. None unless all of them are plain data.
    fn derives_for(&self, own: usize) -> Option<BTreeSet<usize>> {
        let (mut derives, mut pending) = (BTreeSet::new(), vec![own]);
        while let Some(own) = pending.pop() {
            if self.cloneable.contains(&own) || !derives.insert(own) {
                continue;
            }
            let parts: Vec<&Type> = self.fields[own].iter().flat_map(Type::parts).collect();
            if self.has_destructor(own) || !parts.iter().all(|it| is_data(it)) {
                return None;
            }
            pending.extend(self.fields[own].iter().flat_map(|it| self.without_clone(it)));
        }
        Some(derives)
    }

    fn has_destructor(&self, own: usize) -> bool {
        let mut drops = self.bodies.iter().filter(|it| it.path.last().is_some_and(|name| name == "drop"));
        drops.any(|it| it.locals.get(1).is_some_and(|receiver| receiver.referent().own() == Some(own)))
    }
}

/// Whether the type is `Clone` if its arguments and our types are.
fn is_data(ty: &Type) -> bool {
    match ty.head {
        Head::Named(_) => {
            ty.is_primitive() || ty.name().is_some_and(|it| DATA.contains(&it) || CONTAINERS.contains(&it))
        }
        Head::Reference { is_mutable } => !is_mutable,
        Head::Own(_) | Head::Parameter { .. } | Head::Tuple | Head::Sequence | Head::Constant(_) => true,
        _ => false,
    }
}

/// The parameters of `ty`, if a bound such as `Fn(f64) -> f64` makes it a closure.
fn closure_parameters(ty: &Type) -> Vec<Type> {
    let Head::Parameter { bounds, .. } = &ty.referent().head else { return Vec::new() };
    let lists =
        split(bounds, "+").into_iter().filter_map(|it| last_group(split_once(it, "->").map_or(it, |it| it.0), '('));
    lists.flat_map(|(_, list)| split(list, ",")).map(Type::parse).collect()
}
