//! Turns each intrinsic into a linear combination of its operands' derivatives.

use std::collections::HashSet;

use quote::format_ident;
use syn::Ident;

use crate::ir::{
    IrBlock, IrOp, IrProgram, IrShadow, IrStep, LinearTerm, ShadowId, Statement, Storage, Value, ValueNode, Values,
    steps,
};

pub fn apply_rules(program: &mut IrProgram) {
    let body = std::mem::take(&mut program.body);
    separate_exp_from_ln(program, &body);
    let is_exp = |op: &IrOp| matches!(op, IrOp::Apply { function, .. } if function == "exp");
    let readers =
        steps(&body).into_iter().filter(|step| !is_exp(&step.op) && !matches!(step.op, IrOp::SaveTangent { .. }));
    let unbounded = readers.flat_map(|step| step.op.reads()).map(|place| place.root).collect();
    program.body = linearized(program, body, &unbounded);
}

/// Keeps the argument of an `exp` if it comes from a logarithm. The partial of `exp(-ln(s))` by a huge `s` underflows.
fn separate_exp_from_ln(program: &mut IrProgram, body: &IrBlock) {
    let mut logarithms = HashSet::new();
    for step in steps(body) {
        let IrOp::Apply { target, function, operands, .. } = &step.op else { continue };
        let logarithm = operands.iter().filter_map(|(_, shadow)| *shadow).find(|shadow| logarithms.contains(shadow));
        match (function.to_string().as_str(), logarithm) {
            ("exp" | "exp2" | "exp10", Some(argument)) => program.shadows[argument.0].storage = Storage::Barrier,
            ("ln" | "log2" | "log10", _) | (_, Some(_)) => _ = logarithms.insert(*target),
            _ => {}
        }
    }
}

fn linearized(program: &mut IrProgram, block: IrBlock, unbounded: &HashSet<ShadowId>) -> IrBlock {
    let mut linear = Vec::new();
    for mut statement in block {
        match &mut statement {
            Statement::Step(step) => linear.extend(apply_rule(program, step, unbounded).map(Statement::Step)),
            Statement::When { body, .. } | Statement::Loop { body, .. } => {
                *body = linearized(program, std::mem::take(body), unbounded);
            }
        }
        linear.push(statement);
    }
    linear
}

/// Linearizes `step` if it is an intrinsic. If a partial has two [`factors`], returns a step that applies the first.
///
/// Only `unbounded` results need factors. The others go into `exp` alone, where a tiny one is lost to rounding anyway.
fn apply_rule(program: &mut IrProgram, step: &mut IrStep, unbounded: &HashSet<ShadowId>) -> Option<IrStep> {
    let IrOp::Apply { target, function, operands, result } = &step.op else { return None };
    let numbers: Vec<Value> = operands.iter().map(|(value, _)| *value).chain([*result]).collect();
    let (mut terms, mut first) = (Vec::new(), None);
    for (by, (_, shadow)) in operands.iter().enumerate() {
        let Some(source) = shadow.map(Into::into) else { continue };
        let factors = unbounded.contains(target).then(|| factors(&mut program.values, function, &numbers, by));
        let Some([inner, outer]) = factors.flatten() else {
            terms.push(LinearTerm { source, weight: partial(&mut program.values, function, &numbers, by) });
            continue;
        };
        let relative = program.add_shadow(IrShadow { storage: Storage::Barrier, ..program.shadow(*target).clone() });
        let op =
            IrOp::Combine { target: relative.into(), adds: false, terms: vec![LinearTerm { source, weight: inner }] };
        first = Some(IrStep { op, ..*step });
        terms.push(LinearTerm { source: relative.into(), weight: outer });
    }
    step.op = IrOp::Combine { target: (*target).into(), adds: false, terms };
    first
}

/// The partial of what may be a negative power, as two factors that stay in range where their product does not. The
/// first turns a change in the base into a relative one.
fn factors(values: &mut Values, function: &Ident, operands: &[Value], by: usize) -> Option<[Value; 2]> {
    let (base, result) = (operands[by], *operands.last()?);
    let is_never_negative = |exponent| {
        values.as_integer(exponent).is_some() || values.literal(exponent).is_some_and(|number| number >= 0.0)
    };
    let operands = match (function.to_string().as_str(), by) {
        ("recip", 0) => return Some([result, values.negated(result)]),
        ("div", 1) if values.literal(operands[0]) == Some(1.0) => return Some([result, values.negated(result)]),
        ("div", 1) => vec![base, result],
        ("powi" | "powf", 0) if !is_never_negative(operands[1]) => operands.to_vec(),
        _ => return None,
    };
    let function = format_ident!("factors_of_{function}");
    let factor = |by| ValueNode::Partial { function: function.clone(), operands: operands.clone(), by };
    Some([0, 1].map(|by| values.intern(factor(by))))
}

/// The partial of `function` by operand number `by`. Simple ones are written out and not taken from the runtime's
/// table, so that later passes see which numbers they need: the partial of `a * b` by `a` needs only `b`.
fn partial(values: &mut Values, function: &Ident, operands: &[Value], by: usize) -> Value {
    match (function.to_string().as_str(), by) {
        ("add" | "cast", _) | ("sub", 0) | ("mul_add", 2) => values.real(1.0),
        ("sub" | "neg", _) => values.real(-1.0),
        ("mul" | "mul_add", _) => operands[1 - by],
        ("powi", 0) if values.as_integer(operands[1]) == Some(2) => values.sum(operands[0], operands[0]),
        ("div", 0) => values.reciprocal(operands[1]),
        ("div", _) if values.literal(operands[0]) == Some(1.0) => {
            partial(values, &Ident::new("recip", function.span()), &operands[1..], 0)
        }
        _ => values.intern(ValueNode::Partial { function: function.clone(), operands: operands.to_vec(), by }),
    }
}
