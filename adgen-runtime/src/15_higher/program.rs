//! The operation tape, lowered to the four operations for which series have recurrences: sum, product, quotient and
//! chain rule.
//!
//! Every other intrinsic z obeys z′ = Σ pᵢ xᵢ′, where the table gives the partials pᵢ as expressions. Those are lowered
//! too, and soon refer back to nodes that exist: the partial of `sin` is `cos`, whose partial is `-sin`.

use std::cell::RefCell;
use std::ops::Range;

use super::special::{self, PartialContext};
use super::ties::Ties;
use crate::memory::Pooled;
use crate::scalar::range::{is_moderate, scale};
use crate::scalar::table::{MOST_ARGUMENTS, operators_from_table};
use crate::scalar::{Form, Intrinsic, Number, Rule};
use crate::tape::{OperationRun, OperationTape, StepKind};

#[derive(Clone, Debug)]
pub(super) enum Op {
    /// An input or a constant.
    Given,
    /// A sum of nodes with constant weights.
    Sum([(usize, f64); MOST_ARGUMENTS]),
    Product(usize, usize),
    Quotient(usize, usize),
    /// The chain rule over this range of [`Program::chain_terms`].
    Chain(Range<usize>),
    /// Copies the `len` nodes before this one to those from `guesses` on, and evaluates the nodes between them again.
    /// It refines the unknowns of an implicit function.
    Feedback {
        guesses: usize,
        len: usize,
    },
}

/// A value, and the node that has it unless it is a constant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    pub value: f64,
    pub node: Option<usize>,
}

impl Operand {
    const fn constant(value: f64) -> Self {
        Self { value, node: None }
    }
}

pub(super) type Operands = [Operand; MOST_ARGUMENTS];

/// A step at a tie, such as `max(x, y)` with x = y. Its node is an [`Op::Sum`] whose weights `Ties` may change.
pub(super) struct TiedNode {
    pub position: usize,
    pub node: usize,
    pub intrinsic: Intrinsic,
    pub arguments: Operands,
}

impl TiedNode {
    /// The numbers that it compares, and how many they are. `abs` and `copysign` compare an argument with zero.
    pub fn compared(&self) -> (Operands, usize) {
        match self.intrinsic {
            Intrinsic::Abs | Intrinsic::Copysign => ([self.arguments[0], Operand::constant(0.0), UNUSED], 2),
            intrinsic => (self.arguments, intrinsic.arity()),
        }
    }
}

/// Nodes in an order in which they can be evaluated, the inputs first. Only a partial can come after its user.
pub(super) struct Program {
    pub ops: Pooled<Op>,
    pub values: Pooled<f64>,
    /// The terms of the chain rule: the node of an argument, and that of the partial by it.
    pub chain_terms: Pooled<(usize, usize)>,
    /// The node of each row, unless it is a constant.
    pub rows: Pooled<Option<usize>>,
    pub tied: Pooled<TiedNode>,
    /// For each branch of the tape, the nodes of its operands.
    pub branches: Pooled<[Option<usize>; 2]>,
    /// The chain-rule nodes made for the current step of the tape, in order of depth.
    chain_nodes: Pooled<ChainNode>,
    /// How many times the expression that is being lowered has been differentiated.
    depth: usize,
}

#[derive(Clone, Copy)]
struct ChainNode {
    intrinsic: Intrinsic,
    arguments: Operands,
    result: Operand,
    depth: usize,
}

impl Program {
    /// Lowers the steps that the rows and branches depend on, for series up to the tape's order.
    pub fn new(OperationRun { tape, rows }: &OperationRun, ties: &Ties) -> Self {
        let rows: Pooled<_> = rows.derivatives.iter().map(|&row| tape.locate(row)).collect();
        let compared = || tape.branches.iter().map(|branch| branch.operands.map(|position| position as usize));
        let needed = needed(tape, rows.iter().flatten().copied().chain(compared().flatten()));
        let shared = RefCell::new(Self {
            ops: Pooled::new(),
            values: Pooled::new(),
            chain_terms: Pooled::new(),
            rows: Pooled::new(),
            tied: Pooled::new(),
            branches: Pooled::new(),
            chain_nodes: Pooled::new(),
            depth: 0,
        });
        let mut lowered = Pooled::<Operand>::with_capacity(needed.len());
        let mut endings: Vec<_> = tape.feedbacks.iter().collect();
        endings.sort_by_key(|feedback| feedback.refined.end);
        let mut endings = endings.into_iter().peekable();
        for (position, step) in tape.steps.iter().enumerate() {
            let mut program = shared.borrow_mut();
            let operand = match step.kind {
                StepKind::Input => program.push(Op::Given, step.value),
                // A guess of an implicit function's unknown. Any coefficient would do, and zero adds no rounding error.
                _ if needed[position] && !tape.fed_from(position).is_empty() => {
                    program.push(Op::Sum([(0, 0.0); _]), step.value)
                }
                StepKind::Custom if needed[position] => program.push(Op::Given, step.value),
                StepKind::Intrinsic(intrinsic) if needed[position] => {
                    let argument = |at: usize| Operand {
                        value: tape.steps[step.operands[at] as usize].value,
                        node: lowered[step.operands[at] as usize].node.filter(|_| at < intrinsic.arity()),
                    };
                    program.lower_step(position, intrinsic, std::array::from_fn(argument), step.value, ties)
                }
                _ => Operand::constant(step.value),
            };
            if let Some(feedback) = endings.next_if(|feedback| feedback.refined.end == position + 1)
                && let Some(guesses) = lowered[feedback.guesses.start].node
            {
                program.push(Op::Feedback { guesses, len: feedback.guesses.len() }, 0.0);
            }
            drop(program);
            lowered.push(operand);
            lower_partials(&shared, tape.order);
        }
        let mut program = shared.into_inner();
        for (step, result) in tape.steps.iter().zip(&*lowered).filter(|(step, _)| step.kind == StepKind::Custom) {
            let terms = tape.terms(step).map(|(argument, partial)| (lowered[argument], lowered[partial]));
            program.set_chain_rule(*result, terms);
        }
        program.rows.extend(rows.iter().map(|row| row.and_then(|position| lowered[position].node)));
        program.branches.extend(compared().map(|operands| operands.map(|position| lowered[position].node)));
        program
    }

    fn lower_step(
        &mut self,
        position: usize,
        intrinsic: Intrinsic,
        arguments: Operands,
        value: f64,
        ties: &Ties,
    ) -> Operand {
        let values = arguments.map(|argument| argument.value);
        if !intrinsic.is_tie(values) {
            return self.apply(intrinsic, arguments, value);
        }
        self.tied.push(TiedNode { position, node: self.ops.len(), intrinsic, arguments });
        self.push(sum(arguments, ties.partials(position).unwrap_or_else(|| intrinsic.partials(&values, value))), value)
    }

    fn push(&mut self, op: Op, value: f64) -> Operand {
        self.ops.push(op);
        self.values.push(value);
        Operand { value, node: Some(self.ops.len() - 1) }
    }

    fn node(&mut self, operand: Operand) -> usize {
        operand.node.unwrap_or_else(|| {
            self.push(Op::Given, operand.value);
            self.ops.len() - 1
        })
    }

    fn apply(&mut self, intrinsic: Intrinsic, arguments: Operands, value: f64) -> Operand {
        let form = intrinsic.form();
        let active = |at: usize| at < form.dependencies(intrinsic.arity()) && arguments[at].node.is_some();
        let coupled = |i: usize, j: usize| active(i) && active(j) && form.couples(i, j);
        let [x, y, addend] = arguments;
        if !(0..MOST_ARGUMENTS).any(active) {
            return Operand::constant(value);
        }
        if !(coupled(0, 0) || coupled(0, 1) || coupled(1, 1)) {
            return self
                .push(sum(arguments, intrinsic.partials(&arguments.map(|argument| argument.value), value)), value);
        }
        match (form, intrinsic) {
            (_, Intrinsic::MulAdd) => {
                let product = self.multiply(x, y);
                self.apply(Intrinsic::Add, [product, addend, UNUSED], value)
            }
            (Form::Product, _) => self.binary(Op::Product, x, y, value),
            (Form::Quotient, _) => self.binary(Op::Quotient, x, y, value),
            (_, Intrinsic::Recip) => self.binary(Op::Quotient, Operand::constant(1.0), x, value),
            (_, Intrinsic::Powi) => self.power(x, y.value as i32),
            (_, Intrinsic::Powf) if !active(1) && y.value >= 0.0 && f64::from(y.value as i32) == y.value => {
                self.power(x, y.value as i32)
            }
            // This is the first derivative that a power such as x^2.5 lacks at zero. All higher orders will be NaN, so
            // they need no nodes.
            (_, Intrinsic::Powf) if self.depth > 0 && x.value == 0.0 && y.value < 0.0 && y.value > -1.0 => {
                Operand::constant(value)
            }
            // z′ = y z x′ / x holds for any multiple of x, and for one near 1 the partial stays in range.
            (_, Intrinsic::Powf)
                if !active(1) && y.value < 0.0 && value.is_normal() && !is_moderate(value / x.value) =>
            {
                let scaled = self.multiply(x, Operand::constant(scale(x.value)));
                self.chain_node(intrinsic, [scaled, y, UNUSED], value)
            }
            _ => self.chain_node(intrinsic, arguments, value),
        }
    }

    fn binary(&mut self, op: fn(usize, usize) -> Op, x: Operand, y: Operand, value: f64) -> Operand {
        let op = op(self.node(x), self.node(y));
        self.push(op, value)
    }

    fn multiply(&mut self, x: Operand, y: Operand) -> Operand {
        self.apply(Intrinsic::Mul, [x, y, UNUSED], x.value * y.value)
    }

    /// `x` to an integer power, by repeated squaring, which is exact at zero too.
    fn power(&mut self, x: Operand, exponent: i32) -> Operand {
        let base = if exponent < 0 { self.apply(Intrinsic::Recip, [x, UNUSED, UNUSED], 1.0 / x.value) } else { x };
        let Some(top) = exponent.unsigned_abs().checked_ilog2() else { return Operand::constant(1.0) };
        (0..top).rev().fold(base, |power, bit| {
            let square = self.multiply(power, power);
            if exponent.unsigned_abs() >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }

    /// The chain-rule node for this call, which is reused if the current step has made one. A new one stays
    /// [`Op::Given`] until its partials are lowered.
    fn chain_node(&mut self, intrinsic: Intrinsic, arguments: Operands, value: f64) -> Operand {
        let identity = |arguments: Operands| arguments.map(|operand| operand.node.ok_or(operand.value.to_bits()));
        let same = |made: &&ChainNode| made.intrinsic == intrinsic && identity(made.arguments) == identity(arguments);
        if let Some(made) = self.chain_nodes.iter().rfind(same) {
            return made.result;
        }
        let result = self.push(Op::Given, value);
        self.chain_nodes.push(ChainNode { intrinsic, arguments, result, depth: self.depth });
        result
    }

    fn set_chain_rule(&mut self, result: Operand, terms: impl Iterator<Item = (Operand, Operand)>) {
        let Some(node) = result.node else { return };
        let first = self.chain_terms.len();
        for (argument, partial) in terms {
            if let Some(argument) = argument.node {
                let partial = self.node(partial);
                self.chain_terms.push((argument, partial));
            }
        }
        self.ops[node] = Op::Chain(first..self.chain_terms.len());
    }
}

const UNUSED: Operand = Operand::constant(0.0);

pub(super) fn sum(arguments: Operands, weights: [f64; MOST_ARGUMENTS]) -> Op {
    Op::Sum(std::array::from_fn(|at| arguments[at].node.map_or((0, 0.0), |node| (node, weights[at]))))
}

/// Lowers the partials of each chain-rule node, and theirs in turn. At depth `order`, only a partial's value is needed.
fn lower_partials(shared: &RefCell<Program>, order: usize) {
    let term = |operand| Term { operand, program: Some(shared) };
    for at in 0.. {
        let next = shared.borrow().chain_nodes.get(at).copied().filter(|next| next.depth < order);
        let Some(ChainNode { intrinsic, arguments, result, depth }) = next else { break };
        shared.borrow_mut().depth = depth + 1;
        let context = PartialContext { order, depth, index: shared.borrow().chain_nodes[0].arguments[1].value };
        let partials = special::partials(intrinsic, arguments.map(term), term(result), context);
        shared.borrow_mut().set_chain_rule(result, arguments.into_iter().zip(partials.map(|term| term.operand)));
    }
    let mut program = shared.borrow_mut();
    program.chain_nodes.clear();
    program.depth = 0;
}

/// Which steps the `rows` depend on, the partials of custom rules included.
fn needed(tape: &OperationTape, rows: impl Iterator<Item = usize>) -> Pooled<bool> {
    let mut needed = Pooled::filled(false, tape.steps.len());
    let mut pending = Pooled::<usize>::new();
    pending.extend(rows);
    while let Some(position) = pending.pop() {
        if !std::mem::replace(&mut needed[position], true) {
            pending.extend(tape.dependencies(position).chain(tape.fed_from(position)));
            pending.extend(tape.terms(&tape.steps[position]).map(|(_, partial)| partial));
        }
    }
    needed
}

/// A number whose arithmetic adds nodes to a program.
#[derive(Clone, Copy)]
struct Term<'a> {
    operand: Operand,
    program: Option<&'a RefCell<Program>>,
}

impl Term<'_> {
    fn lower(intrinsic: Intrinsic, arguments: &[Self], value: f64) -> Self {
        let Some(program) = arguments.iter().find_map(|argument| argument.program) else { return Self::of(value) };
        let operands = std::array::from_fn(|at| arguments.get(at).map_or(UNUSED, |argument| argument.operand));
        Self { operand: program.borrow_mut().apply(intrinsic, operands, value), program: Some(program) }
    }
}

impl Number for Term<'_> {
    fn of(value: f64) -> Self {
        Self { operand: Operand::constant(value), program: None }
    }

    fn value(self) -> f64 {
        self.operand.value
    }

    fn apply<R: Rule<N>, const N: usize>(arguments: [Self; N]) -> Self {
        Self::lower(R::INTRINSIC, &arguments, R::value(arguments.map(Self::value)))
    }
}

operators_from_table!(Term<'_>);
