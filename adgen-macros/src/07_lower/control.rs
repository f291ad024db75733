//! Lowers branches and loops.
//!
//! The value of an `if`, a `match`, a `loop` or a labelled block is held in a join: a hidden variable that each path
//! assigns to.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprForLoop, ExprIf, ExprMatch, Label, Pat, Result};

use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, decline};
use crate::ir::{Frame, Insertion, LoopParts, ValueNode};

impl Lowerer<'_> {
    pub(super) fn control(&mut self, expr: &Expr) -> Result<Lowered> {
        let join = BindingId::of(expr);
        let code = match expr {
            Expr::Block(syn::ExprBlock { label: None, block, .. }) => return self.plain_block(block),
            Expr::Return(jump) => return self.jump(expr, Some(0), jump.expr.as_deref()),
            Expr::Break(jump) => return self.jump(expr, self.destination(jump.label.as_ref()), jump.expr.as_deref()),
            Expr::Continue(jump) => return self.jump(expr, self.destination(jump.label.as_ref()), None),
            _ => {
                self.declare(&join, "joined");
                self.branching(|this| this.joined(expr, &join))?
            }
        };
        let symbol = self.unread(&join);
        Ok(Lowered { code, symbol: self.rvalue(symbol, expr)? })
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
            Expr::ForLoop(for_loop) => self.for_loop(expr, for_loop, join),
            Expr::Loop(syn::ExprLoop { label, body, .. }) => {
                let pending = self.flush();
                let parts = self.iteration(label.as_ref(), join, |this, _| this.unit_block(body))?;
                self.open_loop(expr, &pending, parts)
            }
            Expr::While(syn::ExprWhile { label, cond, body, .. }) => {
                let pending = self.flush();
                if self.is_passive(cond) && !has_let(cond) {
                    let parts = self.iteration(label.as_ref(), join, |this, _| this.unit_block(body))?;
                    return self.open_loop(
                        expr,
                        &pending,
                        LoopParts { condition: Some(cond.to_token_stream()), ..parts },
                    );
                }
                // The condition may have steps, so it moves into the body. The last iteration runs only the condition.
                let parts = self.iteration(label.as_ref(), join, |this, frame| {
                    let end = this.insert(Insertion::End(frame));
                    let leave = |this: &mut Self| Ok([this.flush(), end, quote!(break;)].into_iter().collect());
                    this.conditional(cond, |this| this.unit_block(body), leave)
                })?;
                self.open_loop(expr, &pending, parts)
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

    /// Lowers a loop. `lower` returns the statements of one iteration.
    fn iteration(
        &mut self,
        label: Option<&Label>,
        join: &BindingId,
        lower: impl FnOnce(&mut Self, Frame) -> Result<TokenStream>,
    ) -> Result<LoopParts> {
        self.in_loop(|this, frame| {
            let body = this.with_destination(label, Some(frame), join, |this| lower(this, frame))?;
            let (begin, flush, end) =
                (this.insert(Insertion::Begin(frame)), this.flush(), this.insert(Insertion::End(frame)));
            Ok(LoopParts {
                frame,
                label: label.cloned(),
                items: None,
                condition: None,
                body: quote!(#begin #body #flush #end),
            })
        })
    }

    /// The code of a `while` or a `loop`, after the statements `pending`.
    fn open_loop(&mut self, expr: &Expr, pending: &TokenStream, parts: LoopParts) -> Result<TokenStream> {
        let LoopParts { label, condition, body, .. } = &parts;
        let head = condition.as_ref().map_or(quote!(loop), |condition| quote!(while #condition));
        let code = quote!(#label #head { #body });
        self.checkpointed(expr, parts, code).map(|code| quote!({ #pending #code }))
    }

    fn for_loop(&mut self, whole: &Expr, for_loop: &ExprForLoop, join: &BindingId) -> Result<TokenStream> {
        let ExprForLoop { label, pat, expr, body, .. } = for_loop;
        let (code, items) = self.iterator(expr)?;
        let code = self.flush_after(code);
        let parts = self.iteration(label.as_ref(), join, |this, frame| {
            let ordinal = this.program.values.intern(ValueNode::Ordinal(frame));
            let item = this.item_at(&items, ordinal, expr)?;
            let (probes, flush, body) = (this.bind(pat, item)?, this.flush(), this.unit_block(body)?);
            Ok(quote!(#probes #flush #body))
        })?;
        let body = &parts.body;
        let plain = quote!(#label for #pat in #code { #body });
        self.checkpointed(whole, LoopParts { items: Some((pat.to_token_stream(), code)), ..parts }, plain)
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
            _ if has_let(condition) => (condition.to_token_stream(), self.passive_chain(condition)?),
            _ => (self.value(condition)?.code, Vec::new()),
        };
        let pending = self.flush();
        let then = self.arm(|this| Ok([this.bind_all(patterns)?, then(this)?]))?;
        let otherwise = self.arm(otherwise)?;
        Ok(quote!(if #code { #pending #(#then)* } else { #pending #otherwise }))
    }

    /// The patterns in a condition such as `let Some(i) = a && i > 0`. Declines it unless it is passive.
    fn passive_chain<'e>(&self, condition: &'e Expr) -> Result<Vec<(&'e Pat, Symbol)>> {
        match condition {
            _ if !self.is_passive(condition) => {
                decline(condition, "this condition does more than look at active values")
            }
            Expr::Let(test) => Ok(vec![(&*test.pat, self.verbatim(&test.expr).symbol)]),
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

    fn match_arms(&mut self, branch: &ExprMatch, join: &BindingId) -> Result<TokenStream> {
        let Lowered { code, symbol } = self.expression(&branch.expr)?;
        let pending = self.flush();
        let mut arms = Vec::new();
        for arm in &branch.arms {
            let (pattern, guard) = match &arm.pat {
                Pat::Guard(guarded) => (&*guarded.pat, Some(&*guarded.guard)),
                pattern => (pattern, None),
            };
            let body = self.arm(|this| {
                let bound = this.bind_all(vec![(pattern, symbol.clone())])?;
                let more = guard.map(|guard| this.passive_chain(guard)).transpose()?.unwrap_or_default();
                Ok([bound, this.bind_all(more)?, this.value_into(&arm.body, join)?])
            })?;
            let pattern = &arm.pat;
            arms.push(quote!(#pattern => { #pending #(#body)* }));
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

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(chain) => has_let(&chain.left) || has_let(&chain.right),
        _ => false,
    }
}
