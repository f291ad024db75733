//! The state of the walk that builds the activity graph: scopes, variables, and the targets of `return` and `break`.

use super::flow::{ActivityGraph, ActivityNode, FlowParts, ValueFlow};
use super::overloads::ChangedNames;
use super::{ActivityFacts, AnalyzedParameter, BodyVariable, ParameterActivity, TypeHint, VariableId};
use crate::names::text;
use crate::syntax::forms::{root, unwrapped};
use std::collections::{HashMap, HashSet};
use syn::{Block, Expr, ExprMethodCall, Ident, Label, Lifetime, Stmt};

#[derive(Default)]
pub(super) struct Walk<'a> {
    pub graph: ActivityGraph,
    pub facts: ActivityFacts,
    pub scalars: &'a [Ident],
    pub uses_arrays: bool,
    pub changed: ChangedNames,
    /// The method calls whose use shows that they give integers.
    pub integers: HashSet<*const ExprMethodCall>,
    /// The method calls whose results are dropped.
    pub statements: HashSet<*const ExprMethodCall>,
    /// The variables of `let v = value.into()` that are yet to be used. The node turns active if `v` must be a twin.
    pub conversions: HashMap<VariableId, ActivityNode>,
    /// The first use of each such variable, from which rustc infers its type.
    pub first_uses: HashMap<*const Expr, ActivityNode>,
    scopes: Vec<HashMap<String, VariableId>>,
    /// The values that `return` gives: first those of the function, then those of each enclosing closure.
    pub returns: Vec<Vec<ValueFlow>>,
    /// The values that `break` gives to each enclosing loop or labelled block.
    pub breaks: Vec<Exit>,
}

pub(super) struct Exit {
    pub label: Option<Lifetime>,
    pub is_loop: bool,
    pub values: Vec<ValueFlow>,
}

impl<'a> Walk<'a> {
    pub fn new(scalars: &'a [Ident], uses_arrays: bool, body: &Block) -> Self {
        let (scopes, returns) = (vec![HashMap::new()], vec![Vec::new()]);
        Self {
            scalars,
            uses_arrays,
            changed: ChangedNames::of(body),
            integers: super::counts::used_as_integers(body),
            scopes,
            returns,
            ..Self::default()
        }
    }

    pub fn function(&mut self, entries: &[AnalyzedParameter], body: &Block, result_is_real: bool) {
        for entry in entries {
            let node = match entry.kind {
                ParameterActivity::Active => ActivityNode::ALWAYS,
                ParameterActivity::Constant => ActivityNode::NEVER,
                ParameterActivity::Callback => self.graph.node(),
            };
            let sink = match entry.kind {
                // This node has no edges. It only records that what is derived from the parameter may be a `&mut`.
                ParameterActivity::Constant if entry.unique => self.graph.node(),
                kind if kind == ParameterActivity::Callback || entry.unique => node,
                _ => ActivityNode::NEVER,
            };
            let id = self.declare(&entry.name, ValueFlow { parts: FlowParts::Whole(node), sink }, node);
            let variable = &mut self.facts.variables[id.0];
            (variable.mutable, variable.is_unique_parameter, variable.hint) = (entry.unique, entry.unique, entry.hint);
        }
        let last = self.block(body);
        for flow in self.returns.concat().iter().chain([&last]).filter(|_| result_is_real) {
            self.graph.tie(flow, ActivityNode::ALWAYS);
        }
    }

    pub fn declare(&mut self, name: &Ident, flow: ValueFlow, written: ActivityNode) -> VariableId {
        let (id, depth) = (VariableId(self.facts.variables.len()), self.returns.len() - 1);
        let variable = BodyVariable {
            flow,
            written,
            origin: ActivityNode::NEVER,
            hint: TypeHint::Unknown,
            mutable: false,
            is_unique_parameter: false,
            mutated: false,
            last_use: std::ptr::null(),
            depth,
        };
        self.facts.variables.push(variable);
        if let Some(scope) = self.scopes.last_mut() {
            scope.insert(text(name), id);
        }
        id
    }

    pub fn resolve(&self, name: &Ident) -> Option<VariableId> {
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
    pub fn root_of(&mut self, place: &Expr) -> Option<&mut BodyVariable> {
        let id = self.facts.uses.get(&std::ptr::from_ref(root(place)))?;
        Some(&mut self.facts.variables[id.0])
    }

    /// The variable that an expression which has been walked consists of.
    pub fn named(&self, expression: &Expr) -> Option<&BodyVariable> {
        self.facts.uses.get(&std::ptr::from_ref(unwrapped(expression))).map(|id| &self.facts.variables[id.0])
    }

    pub fn hint(&self, expression: &Expr) -> TypeHint {
        self.named(expression).map_or(TypeHint::Unknown, |variable| variable.hint)
    }

    pub fn root_hint(&self, place: &Expr) -> TypeHint {
        self.hint(root(place))
    }

    /// The sink of a mutable borrow of `place`, whose value is `flow`. `surely` is false if the borrow may be a shared
    /// one.
    pub fn borrowed(&mut self, place: &Expr, flow: &ValueFlow, surely: bool) -> ActivityNode {
        let written = self.root_of(place).map_or(ActivityNode::NEVER, |variable| {
            variable.mutated |= surely;
            variable.written
        });
        self.graph.both(written, flow.sink)
    }

    pub fn block(&mut self, block: &Block) -> ValueFlow {
        self.scoped(|walk| {
            let mut last = ValueFlow::PASSIVE;
            for statement in &block.stmts {
                last = ValueFlow::PASSIVE;
                match statement {
                    Stmt::Local(local) => walk.local(local),
                    Stmt::Expr(expression, None) => last = walk.value(expression),
                    Stmt::Expr(expression @ Expr::MethodCall(call), Some(_)) => {
                        walk.statements.insert(call);
                        walk.value(expression);
                        walk.borrowed(&call.receiver, &ValueFlow::PASSIVE, true);
                    }
                    Stmt::Expr(expression, Some(_)) => drop(walk.value(expression)),
                    Stmt::Item(_) | Stmt::Macro(_) => {}
                }
            }
            last
        })
    }

    /// The value of a loop or a labelled block: what `break` gives it, and for a block also its final value.
    pub fn breakable(&mut self, label: Option<&Label>, is_loop: bool, body: &Block) -> ValueFlow {
        self.breaks.push(Exit { label: label.map(|it| it.name.clone()), is_loop, values: Vec::new() });
        let last = self.block(body);
        let mut values = self.breaks.pop().map(|exit| exit.values).unwrap_or_default();
        values.extend((!is_loop).then_some(last));
        self.graph.join(&values)
    }

    pub fn value(&mut self, expression: &Expr) -> ValueFlow {
        let flow = self.flow(expression);
        self.note(expression, &flow);
        flow
    }

    pub fn note(&mut self, expression: &Expr, flow: &ValueFlow) {
        let any = self.graph.any(&flow.parts);
        self.facts.values.insert(expression, any);
    }

    pub fn values<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) -> Vec<ValueFlow> {
        expressions.into_iter().map(|it| self.value(it)).collect()
    }

    pub fn joined<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) -> ValueFlow {
        let flows = self.values(expressions);
        self.graph.join(&flows)
    }
}
