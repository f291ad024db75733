//! What flows through each form of expression, other than calls and closures.

use super::TypeHint;
use super::flow::{ActivityNode, FlowParts, ValueFlow};
use super::walk::{Exit, Walk};
use crate::syntax::forms::{is_comparison, is_discrete_literal, is_update, unwrapped};
use crate::syntax::source;
use crate::syntax::spelling::{has_no_reals, words};
use crate::syntax::without_stringified;
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{BinOp, Expr, ExprBinary, ExprPath, Member, UnOp};

impl Walk<'_> {
    pub(super) fn flow(&mut self, expression: &Expr) -> ValueFlow {
        match expression {
            Expr::Array(it) => return self.joined(&it.elems),
            Expr::Binary(it) => return self.binary(it),
            Expr::Call(it) => return self.call(expression, it),
            Expr::Closure(it) => return self.closure(expression, it),
            Expr::MethodCall(it) => return self.method_call(expression, it),
            Expr::Paren(it) => return self.value(&it.expr),
            Expr::Path(it) => return self.path(expression, it),
            Expr::Repeat(it) => return self.joined([&*it.expr]),
            Expr::Struct(it) => return self.joined(it.fields.iter().map(|it| &it.expr).chain(it.rest.as_deref())),
            Expr::Try(it) => return self.value(&it.expr),
            Expr::Tuple(it) => {
                let parts = self.values(&it.elems);
                return self.graph.tuple(parts);
            }
            Expr::Block(it) if it.label.is_none() => return self.block(&it.block),
            Expr::Block(it) => return self.breakable(it.label.as_ref(), false, &it.block),
            Expr::Loop(it) => return self.breakable(it.label.as_ref(), true, &it.body),
            Expr::If(it) => {
                let then = self.scoped(|walk| {
                    walk.value(&it.cond);
                    walk.block(&it.then_branch)
                });
                if let Some((_, otherwise)) = &it.else_branch {
                    let otherwise = self.value(otherwise);
                    return self.graph.join(&[then, otherwise]);
                }
            }
            Expr::Match(it) => {
                let scrutinee = self.value(&it.expr);
                let arm = |arm: &syn::Arm| {
                    self.scoped(|walk| {
                        walk.destructure(&arm.pat, &it.expr, &scrutinee);
                        walk.value(&arm.body)
                    })
                };
                let arms: Vec<ValueFlow> = it.arms.iter().map(arm).collect();
                return self.graph.join(&arms);
            }
            Expr::Field(it) => {
                let base = self.value(&it.base);
                let Member::Unnamed(index) = &it.member else { return self.flattened(&base) };
                return base.field(index.index as usize, None).unwrap_or(base);
            }
            Expr::Index(it) => {
                let base = self.value(&it.expr);
                self.value(&it.index);
                return base;
            }
            Expr::Reference(it) => {
                let flow = self.value(&it.expr);
                let sink = if it.mutability.is_some() { self.borrowed(&it.expr, &flow, true) } else { flow.sink };
                return ValueFlow { sink, ..flow };
            }
            Expr::Unary(it) => {
                let operand = self.value(&it.expr);
                match it.op {
                    UnOp::Deref(_) => return operand,
                    UnOp::Not(_) => {}
                    _ => return ValueFlow::whole(self.graph.any(&operand.parts)),
                }
            }
            Expr::Cast(it) => {
                let operand = self.value(&it.expr);
                if !has_no_reals(&it.ty) {
                    return operand;
                }
            }
            Expr::Range(it) => {
                let ends = self.joined(it.start.iter().chain(&it.end).map(|end| &**end));
                if !it.start.iter().chain(&it.end).any(|end| is_discrete_literal(end)) {
                    return ends;
                }
            }
            Expr::Assign(it) => {
                let value = self.value(&it.right);
                self.assign(&it.left, &value);
            }
            Expr::Let(it) => {
                let scrutinee = self.value(&it.expr);
                self.destructure(&it.pat, &it.expr, &scrutinee);
            }
            Expr::ForLoop(it) => {
                let items = self.items(&it.expr);
                self.scoped(|walk| {
                    let first = walk.facts.variables.len();
                    walk.bind(&it.pat, &items);
                    if matches!(unwrapped(&it.expr), Expr::Range(_)) {
                        walk.set_hints(first, TypeHint::NoReals);
                    }
                    walk.breakable(it.label.as_ref(), true, &it.body);
                });
            }
            Expr::While(it) => self.scoped(|walk| {
                walk.value(&it.cond);
                walk.breakable(it.label.as_ref(), true, &it.body);
            }),
            Expr::Break(it) => {
                let values = self.values(it.expr.as_deref());
                let is_target =
                    |exit: &&mut Exit| if it.label.is_some() { exit.label == it.label } else { exit.is_loop };
                if let Some(exit) = self.breaks.iter_mut().rev().find(is_target) {
                    exit.values.extend(values);
                }
            }
            Expr::Return(it) => {
                let values = self.values(it.expr.as_deref());
                self.returns.last_mut().into_iter().for_each(|returns| returns.extend(values.clone()));
            }
            Expr::Lit(_) | Expr::Continue(_) | Expr::Infer(_) | Expr::Const(_) => {}
            opaque => {
                let touched = self.mentioned(opaque.to_token_stream());
                self.facts.demands.insert(expression, touched);
            }
        }
        ValueFlow::PASSIVE
    }

    /// The items of something that is iterated. Those of a range are integers.
    pub fn items(&mut self, iterable: &Expr) -> ValueFlow {
        let flow = self.value(iterable);
        if !matches!(unwrapped(iterable), Expr::Range(_)) {
            return flow;
        }
        self.note(iterable, &ValueFlow::PASSIVE);
        self.note(unwrapped(iterable), &ValueFlow::PASSIVE);
        ValueFlow::PASSIVE
    }

    pub fn flattened(&mut self, flow: &ValueFlow) -> ValueFlow {
        ValueFlow { parts: FlowParts::Whole(self.graph.any(&flow.parts)), sink: flow.sink }
    }

    /// A node that is active if any variable among the tokens is.
    fn mentioned(&mut self, tokens: TokenStream) -> ActivityNode {
        let variables = words(without_stringified(tokens)).into_iter().filter_map(|name| self.resolve(&name));
        let parts = variables.map(|id| self.facts.variables[id.0].flow.parts.clone()).collect();
        self.graph.any(&FlowParts::Tuple(parts))
    }

    fn path(&mut self, expression: &Expr, path: &ExprPath) -> ValueFlow {
        if let Some(id) = path.path.get_ident().filter(|_| path.qself.is_none()).and_then(|name| self.resolve(name)) {
            self.facts.uses.insert(expression, id);
            self.facts.variables[id.0].last_use = expression;
            self.first_uses.extend(self.conversions.remove(&id).map(|wanted| (std::ptr::from_ref(expression), wanted)));
            return self.facts.variables[id.0].flow.clone();
        }
        if !source::is_function(&path.path) {
            return ValueFlow::PASSIVE;
        }
        // The name of a function. Its node turns active, and its twin is needed, if it is passed derivatives.
        ValueFlow::writable(self.graph.node())
    }

    fn binary(&mut self, binary: &ExprBinary) -> ValueFlow {
        let (left, right) = (self.value(&binary.left), self.value(&binary.right));
        let (left_any, right_any) = (self.graph.any(&left.parts), self.graph.any(&right.parts));
        if is_update(&binary.op) {
            let sink = self.borrowed(&binary.left, &left, true);
            self.graph.edge(right_any, sink);
            return ValueFlow::PASSIVE;
        }
        let is_sum = matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Rem(_));
        let on_integers = is_sum && (is_discrete_literal(&binary.left) || is_discrete_literal(&binary.right));
        if on_integers || is_comparison(&binary.op) || matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) {
            return ValueFlow::PASSIVE;
        }
        ValueFlow::whole(self.graph.either(left_any, right_any))
    }

    fn assign(&mut self, target: &Expr, value: &ValueFlow) {
        let parts: Vec<&Expr> = match target {
            Expr::Tuple(it) => it.elems.iter().collect(),
            Expr::Array(it) => it.elems.iter().collect(),
            Expr::Infer(_) | Expr::Range(_) => return,
            _ => {
                let place = self.value(target);
                let sink = self.borrowed(target, &place, true);
                self.graph.tie(value, sink);
                let any = self.graph.any(&place.parts);
                return self.graph.edge(any, value.sink);
            }
        };
        // In `(a, b) = value` the right side is lifted as a whole, so the targets are all active or all passive.
        let joint = self.graph.join(std::slice::from_ref(value));
        let node = self.graph.any(&joint.parts);
        for part in parts {
            self.assign(part, &joint);
            let assigned = self.facts.values.get(&std::ptr::from_ref(part)).copied();
            self.graph.edge(assigned.unwrap_or(ActivityNode::NEVER), node);
        }
        self.note(target, &joint);
    }
}
