//! How patterns bind variables.

use super::TypeHint;
use super::flow::{ActivityNode, FlowParts, ValueFlow};
use super::walk::Walk;
use crate::syntax::forms::is_discrete_literal;
use crate::syntax::spelling::{has_no_reals, is_transparent, mentions};
use syn::{Expr, Local, Pat, PatIdent, PatTuple};

impl Walk<'_> {
    pub(super) fn local(&mut self, local: &Local) {
        let Some(init) = &local.init else { return self.uninitialized(&local.pat) };
        let mut value = self.value(&init.expr);
        self.values(init.diverge.iter().map(|(_, otherwise)| &**otherwise));
        let first = self.facts.variables.len();
        if matches!((&local.pat, &*init.expr), (Pat::Ident(_), Expr::MethodCall(it)) if it.method == "into") {
            let wanted = self.graph.node();
            value = self.graph.join(&[value, ValueFlow::whole(wanted)]);
            self.note(&init.expr, &value);
            self.conversions.insert(super::VariableId(first), wanted);
        }
        self.destructure(&local.pat, &init.expr, &value);
        if is_discrete_literal(&init.expr) {
            self.make_discrete(first);
        } else if matches!(local.pat, Pat::Ident(_)) && self.constructs_users_type(&init.expr) {
            self.set_hints(first, TypeHint::Constructed);
        }
        let origin = self.facts.demands.get(&std::ptr::from_ref(&*init.expr)).copied();
        if let (Some(origin), [variable], Expr::Call(_) | Expr::MethodCall(_)) =
            (origin, &mut self.facts.variables[first..], &*init.expr)
        {
            variable.origin = origin;
        }
    }

    /// A `let` without a value. Its variables are assigned later, even if they are not `mut`.
    fn uninitialized(&mut self, pattern: &Pat) {
        let first = self.facts.variables.len();
        self.bind(pattern, &ValueFlow::PASSIVE);
        if matches!(pattern, Pat::Type(it) if has_no_reals(&it.ty)) {
            return;
        }
        for variable in self.facts.variables[first..].iter_mut().filter(|it| !it.mutable) {
            let annotated = self.graph.any(&variable.flow.parts);
            variable.written = if annotated == ActivityNode::NEVER { self.graph.node() } else { annotated };
            variable.flow = ValueFlow::whole(variable.written);
        }
    }

    /// Declares that the variables from number `first` on hold no real number.
    fn make_discrete(&mut self, first: usize) {
        for variable in &mut self.facts.variables[first..] {
            (variable.flow, variable.written) = (ValueFlow::PASSIVE, ActivityNode::NEVER);
        }
        self.set_hints(first, TypeHint::NoReals);
    }

    /// Gives the hint to the variables from number `first` on.
    pub(super) fn set_hints(&mut self, first: usize, hint: TypeHint) {
        self.facts.variables[first..].iter_mut().for_each(|variable| variable.hint = hint);
    }

    /// Binds `pattern` to `scrutinee`, which `ref mut` may borrow.
    pub(super) fn destructure(&mut self, pattern: &Pat, scrutinee: &Expr, flow: &ValueFlow) {
        let borrows = mentions(pattern, &|word| word == "ref");
        let sink = if borrows { self.borrowed(scrutinee, flow, false) } else { flow.sink };
        self.bind(pattern, &ValueFlow { parts: flow.parts.clone(), sink });
    }

    pub(super) fn bind(&mut self, pattern: &Pat, flow: &ValueFlow) {
        let any = self.graph.any(&flow.parts);
        self.facts.patterns.insert(pattern, any);
        match pattern {
            Pat::Ident(it) => self.binding(it, flow),
            Pat::Tuple(it) => self.tuple(it, flow),
            Pat::Paren(it) => self.bind(&it.pat, flow),
            Pat::Reference(it) => {
                self.bind(&it.pat, &ValueFlow { parts: flow.parts.clone(), sink: ActivityNode::NEVER })
            }
            Pat::Or(it) => it.cases.iter().for_each(|case| self.bind(case, flow)),
            Pat::Slice(it) => it.elems.iter().for_each(|item| self.bind(item, flow)),
            Pat::TupleStruct(it) => it.elems.iter().for_each(|field| self.bind(field, flow)),
            Pat::Struct(it) => it.fields.iter().for_each(|field| self.bind(&field.pat, flow)),
            Pat::Guard(it) => {
                self.bind(&it.pat, flow);
                self.value(&it.guard);
            }
            Pat::Type(it) if has_no_reals(&it.ty) => {
                let first = self.facts.variables.len();
                self.facts.patterns.remove(&std::ptr::from_ref(pattern));
                self.bind(&it.pat, &ValueFlow::PASSIVE);
                self.make_discrete(first);
            }
            // The twin rewrites a type annotation as a whole, so the variables under it are all active or all passive.
            Pat::Type(it) => {
                let (first, joint) = (self.facts.variables.len(), self.graph.join(std::slice::from_ref(flow)));
                let node = self.graph.any(&joint.parts);
                self.facts.patterns.insert(pattern, node);
                self.bind(&it.pat, &joint);
                if is_transparent(&it.ty) {
                    self.set_hints(first, TypeHint::Transparent);
                }
                for at in first..self.facts.variables.len() {
                    self.graph.edge(self.facts.variables[at].written, node);
                }
            }
            _ => {}
        }
    }

    fn tuple(&mut self, pattern: &PatTuple, flow: &ValueFlow) {
        let has_rest = pattern.elems.iter().any(|it| matches!(it, Pat::Rest(_)));
        for (at, part) in pattern.elems.iter().enumerate() {
            let field = flow.field(at, Some(pattern.elems.len())).filter(|_| !has_rest);
            let field = field.unwrap_or_else(|| self.flattened(flow));
            self.bind(part, &field);
        }
    }

    fn binding(&mut self, binding: &PatIdent, flow: &ValueFlow) {
        if let Some((_, inner)) = &binding.subpat {
            self.bind(inner, flow);
        }
        if binding.ident == "None" {
            return;
        }
        let mutable = binding.mutability.is_some() && binding.by_ref.is_none();
        let id = if mutable && !matches!(flow.parts, FlowParts::Closure { .. }) {
            let written = self.graph.node();
            self.graph.tie(flow, written);
            self.declare(&binding.ident, ValueFlow { parts: FlowParts::Whole(written), sink: flow.sink }, written)
        } else {
            self.declare(&binding.ident, flow.clone(), ActivityNode::NEVER)
        };
        self.facts.variables[id.0].mutable = binding.mutability.is_some();
        self.facts.bindings.insert(binding, id);
    }
}
