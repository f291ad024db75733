//! Prints the derivative program, for tests and for whoever works on a transformation.

use std::fmt::Write;

use super::{Arithmetic, IrOp, IrPlace, IrProgram, IrStep, Projection, Statement, Value, ValueNode};

impl IrProgram {
    /// One line for each statement of `block`. `x′` is the shadow of `x`, `v7` a slot, and `k1` the ordinal of frame 1.
    pub fn print(&self, block: &[Statement]) -> String {
        let mut text = String::new();
        for statement in block {
            let (head, body) = match statement {
                Statement::Step(step) => (self.step(step), &[][..]),
                Statement::When { flag, body } => (format!("when {}", self.value(*flag)), &body[..]),
                Statement::Loop { frame, body } => (format!("for k{}", frame.0), &body[..]),
            };
            text += &head;
            self.print(body).lines().for_each(|line| _ = write!(text, "\n    {line}"));
            text.push('\n');
        }
        text
    }

    fn step(&self, step: &IrStep) -> String {
        let first = |len: &Option<Value>| len.map(|len| format!(", first {}", self.value(len))).unwrap_or_default();
        let or_zero = |place: &Option<IrPlace>| place.as_ref().map_or("0".to_owned(), |place| self.place(place));
        let text = match &step.op {
            IrOp::Set { slot, value } => format!("{} := {}", self.value(*slot), self.value(*value)),
            IrOp::SaveTangent { slot, shadow } => format!("{}′ = {}", self.value(*slot), self.place(&(*shadow).into())),
            IrOp::Apply { target, function, operands, .. } => {
                let operands = operands
                    .iter()
                    .map(|(value, root)| root.map_or(self.value(*value), |root| self.place(&root.into())));
                format!("{} = {function}({})", self.place(&(*target).into()), join(operands, ", "))
            }
            IrOp::Combine { target, adds, terms } => {
                let terms = terms.iter().map(|term| match self.values.literal(term.weight) {
                    Some(1.0) => self.place(&term.source),
                    _ => format!("{} · {}", self.value(term.weight), self.place(&term.source)),
                });
                let sum = Some(join(terms, " + ")).filter(|sum| !sum.is_empty()).unwrap_or("0".to_owned());
                format!("{} {} {sum}", self.place(target), if *adds { "+=" } else { "=" })
            }
            IrOp::Copy { target, source, len } => format!("{} = {}{}", self.place(target), or_zero(source), first(len)),
            IrOp::Fill { target, source, len } => {
                format!("fill {} with {}{}", self.place(target), self.place(&(*source).into()), first(&Some(*len)))
            }
            IrOp::Swap(a, b) => format!("swap {}", join([a, b].map(|root| self.place(&(*root).into())), ", ")),
            IrOp::Call(call) => {
                let places = call.arguments.iter().map(|it| it.as_ref().map(|it| it.targets[0].place.clone()));
                format!("call{}({})", call.site, join(places.map(|it| or_zero(&it)), ", "))
            }
        };
        step.guard.map_or(text.clone(), |guard| format!("{text} if {}", self.value(guard)))
    }

    fn place(&self, place: &IrPlace) -> String {
        let name = &self.shadow(place.root).name;
        let number = if name == "t" { place.root.0.to_string() } else { String::new() };
        let path = place.path.iter().map(|projection| match projection {
            Projection::Field(position) => format!(".{position}"),
            Projection::Index(index) => format!("[{}]", self.value(*index)),
        });
        let offset = place.offset.map(|offset| format!("[{}..]", self.value(offset)));
        format!("{name}{number}′{}", join(path.chain(offset), ""))
    }

    pub fn value(&self, value: Value) -> String {
        let node = self.values.node(value);
        let operands: Vec<String> = node.operands().into_iter().map(|operand| self.value(operand)).collect();
        let infix = |operator: &str| format!("({})", operands.join(operator));
        match node {
            ValueNode::Real(bits) => f64::from_bits(*bits).to_string(),
            ValueNode::Integer(number) => number.to_string(),
            ValueNode::Slot(_) => format!("v{}", value.0),
            ValueNode::Input(place) => self.place(place).replace('′', ""),
            ValueNode::Induction(definition) => self.value(*definition),
            ValueNode::Ordinal(frame) => format!("k{}", frame.0),
            ValueNode::Negated(_) => format!("-{}", operands[0]),
            ValueNode::Reciprocal(_) => format!("(1 / {})", operands[0]),
            ValueNode::Sum(..) | ValueNode::Index(Arithmetic::Add, ..) => infix(" + "),
            ValueNode::Product(..) | ValueNode::Index(Arithmetic::Multiply, ..) => infix(" * "),
            ValueNode::Index(Arithmetic::Subtract, ..) => infix(" - "),
            ValueNode::Index(other, ..) => format!("{other:?}{}", infix(", ")),
            ValueNode::Partial { function, by, .. } => format!("∂{by}{function}{}", infix(", ")),
        }
    }
}

fn join(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}
