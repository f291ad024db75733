//! The walk over statements and expressions.

use super::flow::{Flow, Graph, Node, Parts};
use super::overloads::ChangedNames;
use super::{Entry, EntryKind, Facts, TypeHint, Variable, VariableId};
use crate::names::{is_capitalized, text};
use crate::syntax::forms::{is_comparison, is_inert_literal, is_update, root, unwrapped};
use crate::syntax::spelling::{has_no_reals, last_name};
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::{HashMap, HashSet};
use syn::{BinOp, Block, Expr, ExprBinary, ExprMethodCall, ExprPath, Ident, Label, Lifetime, Member, Stmt, UnOp};

pub(super) struct Walk<'a> {
    pub graph: Graph,
    pub facts: Facts,
    pub scalars: &'a [Ident],
    pub uses_arrays: bool,
    pub changed: ChangedNames,
    /// The method calls whose results are dropped.
    pub statements: HashSet<*const ExprMethodCall>,
    scopes: Vec<HashMap<String, VariableId>>,
    /// The values that leave each enclosing closure by `return`, after those that leave the function.
    pub returns: Vec<Vec<Flow>>,
    /// The same for `break`. A labelled block is not a loop.
    breaks: Vec<Exit>,
}

struct Exit {
    label: Option<Lifetime>,
    is_loop: bool,
    values: Vec<Flow>,
}

impl<'a> Walk<'a> {
    pub fn new(scalars: &'a [Ident], uses_arrays: bool, body: &Block) -> Self {
        let scopes = vec![HashMap::new()];
        Self {
            graph: Graph::new(),
            facts: Facts::default(),
            scalars,
            uses_arrays,
            changed: ChangedNames::of(body),
            statements: HashSet::new(),
            scopes,
            returns: vec![Vec::new()],
            breaks: Vec::new(),
        }
    }

    pub fn function(&mut self, entries: &[Entry], body: &Block, result_is_real: bool) {
        for entry in entries {
            let node = match entry.kind {
                EntryKind::Active => Node::ALWAYS,
                EntryKind::Constant => Node::NEVER,
                EntryKind::Callback => self.graph.node(),
            };
            let sink = match entry.kind {
                // It leads nowhere, but tells what is borrowed from this one.
                EntryKind::Constant if entry.unique => self.graph.node(),
                kind if kind == EntryKind::Callback || entry.unique => node,
                _ => Node::NEVER,
            };
            let id = self.declare(&entry.name, Flow { parts: Parts::Whole(node), sink }, node);
            let variable = &mut self.facts.variables[id.0];
            (variable.mutable, variable.is_unique_parameter, variable.hint) = (entry.unique, entry.unique, entry.hint);
        }
        let last = self.block(body);
        for flow in self.returns.concat().iter().chain([&last]).filter(|_| result_is_real) {
            self.graph.tie(flow, Node::ALWAYS);
        }
    }

    pub fn declare(&mut self, name: &Ident, flow: Flow, written: Node) -> VariableId {
        let (id, depth) = (VariableId(self.facts.variables.len()), self.returns.len() - 1);
        let variable = Variable {
            flow,
            written,
            origin: Node::NEVER,
            hint: TypeHint::Unknown,
            mutable: false,
            is_unique_parameter: false,
            mutated: false,
            depth,
        };
        self.facts.variables.push(variable);
        if let Some(scope) = self.scopes.last_mut() {
            scope.insert(text(name), id);
        }
        id
    }

    fn resolve(&self, name: &Ident) -> Option<VariableId> {
        let name = text(name);
        self.scopes.iter().rev().find_map(|scope| scope.get(&name).copied())
    }

    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(HashMap::new());
        let result = inside(self);
        self.scopes.pop();
        result
    }

    /// The variable at the bottom of a place that has been walked.
    pub fn root_of(&mut self, place: &Expr) -> Option<&mut Variable> {
        let id = self.facts.uses.get(&std::ptr::from_ref(root(place)))?;
        Some(&mut self.facts.variables[id.0])
    }

    /// The variable that an expression which has been walked consists of.
    pub fn named(&self, expression: &Expr) -> Option<&Variable> {
        self.facts.uses.get(&std::ptr::from_ref(unwrapped(expression))).map(|id| &self.facts.variables[id.0])
    }

    pub fn hint(&self, expression: &Expr) -> TypeHint {
        self.named(expression).map_or(TypeHint::Unknown, |variable| variable.hint)
    }

    pub fn root_hint(&self, place: &Expr) -> TypeHint {
        self.hint(root(place))
    }

    /// The sink of a mutable borrow of `place`, whose value is `flow`.
    pub fn borrowed(&mut self, place: &Expr, flow: &Flow, surely: bool) -> Node {
        let written = self.root_of(place).map_or(Node::NEVER, |variable| {
            variable.mutated |= surely;
            variable.written
        });
        self.graph.both(written, flow.sink)
    }

    fn block(&mut self, block: &Block) -> Flow {
        self.scoped(|walk| {
            let mut last = Flow::PASSIVE;
            for statement in &block.stmts {
                last = Flow::PASSIVE;
                match statement {
                    Stmt::Local(local) => walk.local(local),
                    Stmt::Expr(expression, None) => last = walk.value(expression),
                    Stmt::Expr(expression @ Expr::MethodCall(call), Some(_)) => {
                        walk.statements.insert(call);
                        walk.value(expression);
                        walk.borrowed(&call.receiver, &Flow::PASSIVE, true);
                    }
                    Stmt::Expr(expression, Some(_)) => drop(walk.value(expression)),
                    Stmt::Item(_) | Stmt::Macro(_) => {}
                }
            }
            last
        })
    }

    /// The values with which `break` leaves `body`, and last the body's own.
    fn breakable(&mut self, label: Option<&Label>, is_loop: bool, body: &Block) -> Vec<Flow> {
        self.breaks.push(Exit { label: label.map(|it| it.name.clone()), is_loop, values: Vec::new() });
        let last = self.block(body);
        let mut values = self.breaks.pop().map(|exit| exit.values).unwrap_or_default();
        values.extend((!is_loop).then_some(last));
        values
    }

    pub fn value(&mut self, expression: &Expr) -> Flow {
        let flow = self.flow(expression);
        self.note(expression, &flow);
        flow
    }

    pub fn note(&mut self, expression: &Expr, flow: &Flow) {
        let any = self.graph.any(&flow.parts);
        self.facts.values.insert(expression, any);
    }

    pub fn values<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) -> Vec<Flow> {
        expressions.into_iter().map(|it| self.value(it)).collect()
    }

    pub fn joined<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) -> Flow {
        let flows = self.values(expressions);
        self.graph.join(&flows)
    }

    fn flow(&mut self, expression: &Expr) -> Flow {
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
            Expr::Block(it) => {
                let values = self.breakable(it.label.as_ref(), false, &it.block);
                return self.graph.join(&values);
            }
            Expr::Loop(it) => {
                let values = self.breakable(it.label.as_ref(), true, &it.body);
                return self.graph.join(&values);
            }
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
                let arms: Vec<Flow> = it.arms.iter().map(arm).collect();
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
                return Flow { sink, ..flow };
            }
            Expr::Unary(it) => {
                let operand = self.value(&it.expr);
                match it.op {
                    UnOp::Deref(_) => return operand,
                    UnOp::Not(_) => {}
                    _ => return Flow::whole(self.graph.any(&operand.parts)),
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
                if !it.start.iter().chain(&it.end).any(|end| is_inert_literal(end)) {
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
                self.breaks
                    .iter_mut()
                    .rev()
                    .find(is_target)
                    .into_iter()
                    .for_each(|exit| exit.values.extend(values.clone()));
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
        Flow::PASSIVE
    }

    /// The items of something that is iterated. Those of a range are integers.
    pub fn items(&mut self, iterable: &Expr) -> Flow {
        let flow = self.value(iterable);
        if !matches!(unwrapped(iterable), Expr::Range(_)) {
            return flow;
        }
        self.note(iterable, &Flow::PASSIVE);
        self.note(unwrapped(iterable), &Flow::PASSIVE);
        Flow::PASSIVE
    }

    pub fn flattened(&mut self, flow: &Flow) -> Flow {
        Flow { parts: Parts::Whole(self.graph.any(&flow.parts)), sink: flow.sink }
    }

    /// A node that is active if any variable among the tokens is.
    fn mentioned(&mut self, tokens: TokenStream) -> Node {
        tokens.into_iter().fold(Node::NEVER, |any, token| {
            let node = match token {
                TokenTree::Group(group) => self.mentioned(group.stream()),
                TokenTree::Ident(name) => match self.resolve(&name) {
                    Some(id) => self.graph.any(&self.facts.variables[id.0].flow.parts),
                    None => Node::NEVER,
                },
                _ => Node::NEVER,
            };
            self.graph.either(any, node)
        })
    }

    fn path(&mut self, expression: &Expr, path: &ExprPath) -> Flow {
        if let Some(id) = path.path.get_ident().filter(|_| path.qself.is_none()).and_then(|name| self.resolve(name)) {
            self.facts.uses.insert(expression, id);
            return self.facts.variables[id.0].flow.clone();
        }
        if last_name(&path.path).is_some_and(is_capitalized) {
            return Flow::PASSIVE;
        }
        // A function, whose twin is needed if it is handed derivatives.
        let node = self.graph.node();
        Flow { parts: Parts::Whole(node), sink: node }
    }

    fn binary(&mut self, binary: &ExprBinary) -> Flow {
        let (left, right) = (self.value(&binary.left), self.value(&binary.right));
        let (left_any, right_any) = (self.graph.any(&left.parts), self.graph.any(&right.parts));
        if is_update(&binary.op) {
            let sink = self.borrowed(&binary.left, &left, true);
            self.graph.edge(right_any, sink);
            return Flow::PASSIVE;
        }
        let is_sum = matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Rem(_));
        let on_integers = is_sum && (is_inert_literal(&binary.left) || is_inert_literal(&binary.right));
        if on_integers || is_comparison(&binary.op) || matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) {
            return Flow::PASSIVE;
        }
        Flow::whole(self.graph.either(left_any, right_any))
    }

    fn assign(&mut self, target: &Expr, value: &Flow) {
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
        // The right side is lifted as a whole, so the targets go together.
        let joint = self.graph.join(std::slice::from_ref(value));
        let node = self.graph.any(&joint.parts);
        for part in parts {
            self.assign(part, &joint);
            let assigned = self.facts.values.get(&std::ptr::from_ref(part)).copied();
            self.graph.edge(assigned.unwrap_or(Node::NEVER), node);
        }
        self.note(target, &joint);
    }
}
