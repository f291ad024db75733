//! Lowers branches and loops.
//!
//! The value of an `if`, a `match`, a `loop` or a labelled block is held in a join: a hidden variable that each path
//! assigns to.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprIf, ExprMatch, Label, Pat, Result};

use super::scopes::bindings;
use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, decline};
use crate::ir::{Frame, Insertion, LoopHead, LoopParts, ValueNode, body_label};

impl Lowerer<'_> {
    pub(super) fn control(&mut self, expr: &Expr) -> Result<Lowered> {
        match expr {
            Expr::Block(syn::ExprBlock { label: None, block, .. }) => self.plain_block(block),
            Expr::Try(attempt) => self.attempt(attempt),
            Expr::Return(jump) => self.jump(expr, Some(self.returns_to), jump.expr.as_deref()),
            Expr::Break(jump) => self.jump(expr, self.destination(jump.label.as_ref()), jump.expr.as_deref()),
            Expr::Continue(jump) => self.jump(expr, self.destination(jump.label.as_ref()), None),
            _ => {
                let join = BindingId::of(expr);
                self.declare(&join, "joined");
                let code = self.branching(|this| this.joined(expr, &join))?;
                Ok(Lowered { code, symbol: self.take_variable(&join, expr)? })
            }
        }
    }

    /// Lowers the `body` of a closure that has a `return`.
    pub(super) fn returning(&mut self, body: &Expr) -> Result<Lowered> {
        let (join, label) = (BindingId::of(body).field(usize::MAX), body_label());
        self.declare(&join, "returned");
        let (outer, pending) = (std::mem::replace(&mut self.returns_to, self.destinations.len()), self.flush());
        let code = self.branching(|this| {
            this.with_destination(None, None, &join, |this| this.arm(|this| this.value_into(body, &join)))
        })?;
        self.returns_to = outer;
        Ok(Lowered { code: quote!((#label: { #pending #code })), symbol: self.take_variable(&join, body)? })
    }

    /// Lowers a construct whose paths each assign their value to `join`.
    fn joined(&mut self, expr: &Expr, join: &BindingId) -> Result<TokenStream> {
        match expr {
            Expr::If(branch) => self.if_else(branch, join),
            Expr::Match(branch) => self.match_arms(branch, join),
            Expr::Block(syn::ExprBlock { label, block, .. }) => {
                let pending = self.flush();
                let body = self.with_destination(label.as_ref(), None, join, |this| {
                    this.arm(|this| this.block_into(block, join))
                })?;
                Ok(quote!(#label { #pending #body }))
            }
            Expr::ForLoop(syn::ExprForLoop { label, pat, expr: source, body, .. }) => {
                let (code, items) = self.iterator(source)?;
                let head = LoopHead::For { pattern: pat.to_token_stream(), items: self.flush_after(code) };
                self.any_loop(expr, label.as_ref(), head, |this, frame| {
                    let ordinal = this.program.values.intern(ValueNode::Ordinal(frame));
                    let item = this.item_at(&items, ordinal, source)?;
                    let (probes, flush, body) = (this.bind(pat, item)?, this.flush(), this.unit_block(body)?);
                    Ok(quote!(#probes #flush #body))
                })
            }
            Expr::Loop(syn::ExprLoop { label, body, .. }) => {
                self.any_loop(expr, label.as_ref(), LoopHead::Loop, |this, _| this.unit_block(body))
            }
            Expr::While(syn::ExprWhile { label, cond, body, .. }) if self.is_passive(cond) && !has_let(cond) => {
                let head = LoopHead::While(self.copied_expression(cond));
                self.any_loop(expr, label.as_ref(), head, |this, _| this.unit_block(body))
            }
            // The condition may have steps, so it moves into the body. The last iteration runs only the condition.
            Expr::While(syn::ExprWhile { label, cond, body, .. }) => {
                self.any_loop(expr, label.as_ref(), LoopHead::Loop, |this, frame| {
                    let end = this.insert(Insertion::End(frame));
                    let leave = |this: &mut Self| Ok([this.flush(), end, quote!(break;)].into_iter().collect());
                    this.conditional(cond, |this| this.unit_block(body), leave)
                })
            }
            _ => decline(expr, "compiled code cannot follow this kind of expression"),
        }
    }

    /// Lowers a construct with several paths. If one may jump out of it, the code after it gets a conditional region.
    pub(super) fn branching<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let earlier = self.escape.take();
        let lowered = lower(self)?;
        let escape = self.escape.filter(|destination| *destination < self.destinations.len());
        if escape.is_some() {
            self.open_conditional();
        }
        self.escape = earlier.into_iter().chain(escape).min();
        Ok(lowered)
    }

    /// Lowers one path of a branch.
    pub(super) fn arm<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (depth, variables) = (self.regions.len(), self.variables.len());
        self.open_conditional();
        let lowered = lower(self)?;
        self.close_conditionals(depth);
        self.variables.truncate(variables);
        Ok(lowered)
    }

    /// Lowers the loop `expr`. `lower` returns the statements of one iteration.
    fn any_loop(
        &mut self,
        expr: &Expr,
        label: Option<&Label>,
        head: LoopHead,
        lower: impl FnOnce(&mut Self, Frame) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        // A `for` has run the pending steps already, after its iterator.
        let (pending, start) = match &head {
            LoopHead::For { pattern, items } => (None, quote!(for #pattern in #items)),
            LoopHead::While(condition) => (Some(self.flush()), quote!(while #condition)),
            LoopHead::Loop => (Some(self.flush()), quote!(loop)),
        };
        let (frame, body) = self.in_loop(|this, frame| {
            let body = this.with_destination(label, Some(frame), &BindingId::of(expr), |this| lower(this, frame))?;
            let (begin, end) = this.iteration_ends(frame);
            Ok((frame, quote!(#begin #body #end)))
        })?;
        let code = quote!(#label #start { #body });
        let code = self.checkpointed(expr, LoopParts { frame, label: label.cloned(), head, body }, code)?;
        Ok(if pending.is_some() { quote!({ #pending #code }) } else { code })
    }

    /// The statements that begin an iteration, and those that run its pending steps and end it.
    pub(super) fn iteration_ends(&mut self, frame: Frame) -> (TokenStream, TokenStream) {
        let (flush, end) = (self.flush(), self.insert(Insertion::End(frame)));
        (self.insert(Insertion::Begin(frame)), quote!(#flush #end))
    }

    /// Lowers `if condition { .. } else { .. }`. The steps that are pending after the condition run at the start of
    /// each arm.
    fn conditional(
        &mut self,
        condition: &Expr,
        then: impl FnOnce(&mut Self) -> Result<TokenStream>,
        otherwise: impl FnOnce(&mut Self) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let (code, patterns) = match condition {
            Expr::Let(test) => {
                let (Lowered { code, symbol }, pattern) = (self.expression(&test.expr)?, &*test.pat);
                (quote!(let #pattern = #code), vec![(pattern, symbol)])
            }
            _ if has_let(condition) => (self.copied_expression(condition), self.passive_chain(condition)?),
            _ => (self.value(condition)?.code, Vec::new()),
        };
        let pending = self.flush();
        let matched = patterns.iter().map(|(pattern, symbol)| self.matched(pattern, symbol)).collect();
        let then = self.arm(|this| Ok([matched, this.bind_all(patterns)?, then(this)?]))?;
        let otherwise = self.arm(otherwise)?;
        Ok(quote!(if #code { #pending #(#then)* } else { #pending #otherwise }))
    }

    /// The patterns in a condition such as `let Some(i) = a && i > 0`. Declines it unless it is passive.
    fn passive_chain<'e>(&self, condition: &'e Expr) -> Result<Vec<(&'e Pat, Symbol)>> {
        match condition {
            _ if !self.is_passive(condition) => {
                decline(condition, "this condition does more than look at active values")
            }
            Expr::Let(test) => Ok(vec![(&*test.pat, self.passive_symbol(&test.expr))]),
            Expr::Binary(chain) if has_let(condition) => {
                Ok([self.passive_chain(&chain.left)?, self.passive_chain(&chain.right)?].concat())
            }
            _ => Ok(Vec::new()),
        }
    }

    fn bind_all(&mut self, patterns: Vec<(&Pat, Symbol)>) -> Result<TokenStream> {
        let probes = patterns.into_iter().map(|(pattern, symbol)| self.bind_refutable(pattern, symbol));
        let probes: TokenStream = probes.collect::<Result<_>>()?;
        Ok([probes, self.flush()].into_iter().collect())
    }

    fn if_else(&mut self, branch: &ExprIf, join: &BindingId) -> Result<TokenStream> {
        let then = |this: &mut Self| this.block_into(&branch.then_branch, join);
        self.conditional(&branch.cond, then, |this| match &branch.else_branch {
            Some((_, otherwise)) => this.value_into(otherwise, join),
            None => Ok(this.flush()),
        })
    }

    /// A `match` without its alternatives that bind names, or without its guards that compute. None if it has neither.
    pub(super) fn simpler_match(&self, branch: &ExprMatch) -> Option<Expr> {
        let value = &branch.expr;
        let arms: Vec<_> = branch.arms.iter().map(|arm| (split_guard(&arm.pat), &arm.body)).collect();
        let binds = |pattern: &Pat| !bindings(pattern).is_empty();
        if branch.arms.iter().any(|arm| !arm.attrs.is_empty()) {
            return None;
        }
        if !self.is_passive(value) && arms.iter().any(|((it, _), _)| matches!(it, Pat::Or(_)) && binds(it)) {
            let arms = arms.iter().flat_map(|((pattern, guard), body)| {
                let cases = if let Pat::Or(it) = pattern { it.cases.iter().collect() } else { vec![*pattern] };
                let guard = guard.map(|it| quote!(if #it));
                cases.into_iter().map(move |case| quote!(#case #guard => #body,))
            });
            return syn::parse2(quote!(match #value { #(#arms)* })).ok();
        }
        let guards = || arms.iter().filter_map(|((_, guard), _)| *guard);
        let (((_, None), last), earlier) = arms.split_last()? else { return None };
        // The value is read once for each arm, and a guard cannot change a variable that is being matched.
        let is_plain = self.variable_at(value).is_some() && self.is_passive(value) && !guards().any(has_let);
        if !is_plain || guards().all(|it| self.is_passive(it)) || arms.iter().any(|((it, _), _)| binds(it)) {
            return None;
        }
        let earlier = earlier.iter().map(|((pattern, guard), body)| {
            let guard = guard.map(|it| quote!(&& (#it)));
            quote!(if (match #value { #pattern => true, _ => false }) #guard { #body } else)
        });
        syn::parse2(quote!(#(#earlier)* { #last })).ok()
    }

    fn match_arms(&mut self, branch: &ExprMatch, join: &BindingId) -> Result<TokenStream> {
        let Lowered { code, symbol } = self.expression(&branch.expr)?;
        let pending = self.flush();
        let mut arms = Vec::new();
        for arm in &branch.arms {
            let (pattern, guard) = split_guard(&arm.pat);
            let (head, body) = self.arm(|this| {
                let bound = [this.matched(pattern, &symbol), this.bind_all(vec![(pattern, symbol.clone())])?];
                let bound = quote!(#(#bound)*);
                let more = guard.map(|guard| this.passive_chain(guard)).transpose()?.unwrap_or_default();
                let head = this.copied_pattern(&arm.pat);
                Ok((head, [bound, this.bind_all(more)?, this.value_into(&arm.body, join)?]))
            })?;
            arms.push(quote!(#head => { #pending #(#body)* }));
        }
        Ok(quote!(match #code { #(#arms)* }))
    }

    fn value_into(&mut self, expr: &Expr, join: &BindingId) -> Result<TokenStream> {
        if let Expr::Block(syn::ExprBlock { label: None, block, .. }) = expr {
            return self.block_into(block, join);
        }
        let lowered = self.value(expr)?;
        self.yield_value(Some(join), Some(expr), lowered)
    }

    fn block_into(&mut self, block: &Block, join: &BindingId) -> Result<TokenStream> {
        self.block(&block.stmts, |this, tail, lowered| this.yield_value(Some(join), tail, lowered))
    }
}

fn split_guard(pattern: &Pat) -> (&Pat, Option<&Expr>) {
    match pattern {
        Pat::Guard(guarded) => (&guarded.pat, Some(&guarded.guard)),
        _ => (pattern, None),
    }
}

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(chain) => has_let(&chain.left) || has_let(&chain.right),
        _ => false,
    }
}
