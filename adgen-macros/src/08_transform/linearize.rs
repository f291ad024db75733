//! Turns each intrinsic into a linear combination of its operands' derivatives.

use syn::Ident;

use crate::ir::{IrOp, IrProgram, LinearTerm, Value, ValueNode, Values, retain_steps};

pub fn apply_rules(program: &mut IrProgram) {
    let values = &mut program.values;
    retain_steps(&mut program.body, &mut |step| {
        if let IrOp::Apply { target, function, operands, result } = &step.op {
            let numbers: Vec<Value> = operands.iter().map(|(value, _)| *value).chain([*result]).collect();
            let terms = operands.iter().enumerate().filter_map(|(by, (_, shadow))| {
                Some(LinearTerm { source: (*shadow)?.into(), weight: partial(values, function, &numbers, by) })
            });
            step.op = IrOp::Combine { target: (*target).into(), adds: false, terms: terms.collect() };
        }
        true
    });
}

/// The partial of `function` by operand number `by`. Simple ones are written out and not taken from the runtime's
/// table, so that later passes see which numbers they need: the partial of `a * b` by `a` needs only `b`.
fn partial(values: &mut Values, function: &Ident, operands: &[Value], by: usize) -> Value {
    match (function.to_string().as_str(), by) {
        ("add" | "cast", _) | ("sub", 0) | ("mul_add", 2) => values.real(1.0),
        ("sub" | "neg", _) => values.real(-1.0),
        ("mul" | "mul_add", _) => operands[1 - by],
        ("div", 0) => values.reciprocal(operands[1]),
        ("div", _) if values.literal(operands[0]) == Some(1.0) => {
            partial(values, &Ident::new("recip", function.span()), &operands[1..], 0)
        }
        _ => values.intern(ValueNode::Partial { function: function.clone(), operands: operands.to_vec(), by }),
    }
}
