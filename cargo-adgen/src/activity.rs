//! Finds the locals of one body that may depend on its active parameters. The order of statements plays no part.

use crate::mir::{Assignment, Body, Call};
use crate::shape::Shapes;
use crate::types::{Head, Type};

pub struct Activity<'a> {
    /// For each local.
    pub is_active: Vec<bool>,
    /// The calls that are given an active value.
    pub calls: Vec<&'a Call>,
}

impl<'a> Activity<'a> {
    pub fn new(body: &'a Body, parameters: impl Iterator<Item = usize>, shapes: &Shapes) -> Self {
        let holds_reals: Vec<_> = body.locals.iter().map(|it| shapes.holds_reals(it)).collect();
        let is_writable: Vec<_> = body.locals.iter().map(can_be_written_through).collect();
        // Pairs of locals, where the second is active if the first is. A write goes back to what was borrowed.
        let mut flows = Vec::new();
        for assignment in body.assignments.iter().filter(|it| !stops_derivatives(it)) {
            let Assignment { target, sources, .. } = assignment;
            for &source in sources {
                flows.push((source, *target));
                if is_writable[*target] && (assignment.is_mutable_borrow || is_writable[source]) {
                    flows.push((*target, source));
                }
                if assignment.call.is_some() && is_writable[source] {
                    flows.extend(sources.iter().map(|&other| (other, source)));
                }
            }
        }
        flows.sort_unstable();
        let (mut is_active, mut pending) = (vec![false; body.locals.len()], parameters.collect::<Vec<_>>());
        while let Some(local) = pending.pop() {
            if holds_reals[local] && !std::mem::replace(&mut is_active[local], true) {
                let from_here = flows[flows.partition_point(|it| it.0 < local)..].iter().take_while(|it| it.0 == local);
                pending.extend(from_here.map(|it| it.1));
            }
        }
        let active = body.assignments.iter().filter(|it| it.sources.iter().any(|&source| is_active[source]));
        Self { calls: active.filter_map(|it| it.call.as_ref()).collect(), is_active }
    }
}

/// Whether the type holds a `&mut`, a pointer, or one of std's wrappers for those, such as `IterMut`.
fn can_be_written_through(ty: &Type) -> bool {
    ty.parts().iter().any(|part| match &part.head {
        Head::Reference { is_mutable } => *is_mutable,
        Head::Pointer | Head::Closure(_) => true,
        _ => part.name().is_some_and(|it| it.contains("Mut") || it.ends_with("Entry") || it == "Box"),
    })
}

/// Whether it is a call of `adgen::constant`. rustc prints that name alone if no other crate has it.
fn stops_derivatives(assignment: &Assignment) -> bool {
    assignment.call.as_ref().is_some_and(|call| {
        let (names, [argument, result]) = (&call.callee.names, &call.signature[..]) else { return false };
        let is_adgens = names.len() == 1 || names.first().is_some_and(|it| it.starts_with("adgen"));
        is_adgens && names.last().is_some_and(|it| it == "constant") && argument == result
    })
}
