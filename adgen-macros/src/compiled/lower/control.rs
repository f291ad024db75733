//! Blocks, branches, loops and jumps.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprForLoop, ExprIf, ExprMatch, Label, Lifetime, Local, Pat, Result, Stmt};

use super::scan::{diverges, is_plain_place};
use super::symbol::{Key, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::compiled::ir::{Frame, Hole, Loop, Node, Place, Shape};

/// Where a jump may go: out of the function, a labelled block or a loop.
pub struct Destination {
    label: Option<Lifetime>,
    /// The frame that a jump there ends.
    iteration: Option<Frame>,
    /// What takes the value of a `break`. The function's result has a shadow of its own.
    join: Option<Key>,
}

impl Lowerer<'_> {
    pub(super) fn function_body(&mut self) -> Result<TokenStream> {
        let iteration = self.program.ends_within.then_some(Frame::FUNCTION);
        self.destinations.push(Destination { label: None, iteration, join: None });
        self.block(&self.source.body.stmts, |this, tail, lowered| {
            let delivered = this.deliver(None, tail, lowered)?;
            let Some(frame) = iteration else { return Ok(delivered) };
            let (runtime, end) = (crate::compiled::emit::runtime(), this.mark(Hole::End(frame)));
            Ok(quote!(#runtime::first({ #delivered }, { #end })))
        })
    }

    pub(super) fn control(&mut self, expr: &Expr) -> Result<Lowered> {
        let join = Key::of(expr);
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
        let symbol = self.holder(&join);
        Ok(Lowered { code, symbol: self.settle(symbol, expr)? })
    }

    /// Lowers a construct whose paths leave their values in `join`.
    fn joined(&mut self, expr: &Expr, join: &Key) -> Result<TokenStream> {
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
                    return self.open_loop(expr, &pending, Loop { condition: Some(cond.to_token_stream()), ..parts });
                }
                // The condition takes part in the iteration, so the last iteration is that alone.
                let parts = self.iteration(label.as_ref(), join, |this, frame| {
                    let end = this.mark(Hole::End(frame));
                    let leave = |this: &mut Self| Ok([this.flush(), end, quote!(break;)].into_iter().collect());
                    this.conditional(cond, |this| this.unit_block(body), leave)
                })?;
                self.open_loop(expr, &pending, parts)
            }
            _ => decline(expr, "compiled code cannot follow this kind of expression"),
        }
    }

    /// Lowers a construct with several paths. If one may jump out of it, what follows runs only on a condition.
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

    fn with_destination(
        &mut self,
        label: Option<&Label>,
        iteration: Option<Frame>,
        join: &Key,
        lower: impl FnOnce(&mut Self) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let label = label.map(|label| label.name.clone());
        self.destinations.push(Destination { label, iteration, join: Some(join.clone()) });
        let code = lower(self)?;
        self.destinations.pop();
        Ok(code)
    }

    /// A loop, of which `lower` gives the statements of one iteration.
    fn iteration(
        &mut self,
        label: Option<&Label>,
        join: &Key,
        lower: impl FnOnce(&mut Self, Frame) -> Result<TokenStream>,
    ) -> Result<Loop> {
        self.in_loop(|this, frame| {
            let body = this.with_destination(label, Some(frame), join, |this| lower(this, frame))?;
            let (begin, flush, end) = (this.mark(Hole::Begin(frame)), this.flush(), this.mark(Hole::End(frame)));
            Ok(Loop {
                frame,
                label: label.cloned(),
                items: None,
                condition: None,
                body: quote!(#begin #body #flush #end),
            })
        })
    }

    /// A `while` or a `loop`, after the statements `pending`.
    fn open_loop(&mut self, expr: &Expr, pending: &TokenStream, parts: Loop) -> Result<TokenStream> {
        let Loop { label, condition, body, .. } = &parts;
        let head = condition.as_ref().map_or(quote!(loop), |condition| quote!(while #condition));
        let code = quote!(#label #head { #body });
        self.repeated(expr, parts, code).map(|code| quote!({ #pending #code }))
    }

    fn for_loop(&mut self, whole: &Expr, for_loop: &ExprForLoop, join: &Key) -> Result<TokenStream> {
        let ExprForLoop { label, pat, expr, body, .. } = for_loop;
        let (code, items) = self.iterator(expr)?;
        let code = self.flush_after(code);
        let parts = self.iteration(label.as_ref(), join, |this, frame| {
            let ordinal = this.program.values.intern(Node::Ordinal(frame));
            let item = this.item_at(&items, ordinal, expr)?;
            let (probes, flush, body) = (this.bind(pat, item)?, this.flush(), this.unit_block(body)?);
            Ok(quote!(#probes #flush #body))
        })?;
        let body = &parts.body;
        let plain = quote!(#label for #pat in #code { #body });
        self.repeated(whole, Loop { items: Some((pat.to_token_stream(), code)), ..parts }, plain)
    }

    /// `if condition { .. } else { .. }`. What is pending runs at the start of either path.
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

    /// The patterns in a condition that must be passive.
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

    fn if_else(&mut self, branch: &ExprIf, join: &Key) -> Result<TokenStream> {
        let then = |this: &mut Self| this.block_into(&branch.then_branch, join);
        self.conditional(&branch.cond, then, |this| match &branch.else_branch {
            Some((_, otherwise)) => this.value_into(otherwise, join),
            None => Ok(this.flush()),
        })
    }

    fn match_arms(&mut self, branch: &ExprMatch, join: &Key) -> Result<TokenStream> {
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

    fn destination(&self, label: Option<&Lifetime>) -> Option<usize> {
        self.destinations.iter().rposition(|destination| match label {
            Some(label) => destination.label.as_ref() == Some(label),
            None => destination.iteration.is_some() && destination.join.is_some(),
        })
    }

    fn jump(&mut self, jump: &Expr, destination: Option<usize>, value: Option<&Expr>) -> Result<Lowered> {
        let Some(destination) = destination else { return decline(jump, "this jumps out of a closure") };
        let join = self.destinations[destination].join.clone();
        let delivered = match value {
            Some(value) => {
                let lowered = self.value(value)?;
                self.deliver(join.as_ref(), Some(value), lowered)?
            }
            None => self.flush(),
        };
        let left: Vec<Frame> =
            self.destinations[destination..].iter().rev().filter_map(|left| left.iteration).collect();
        let ends: TokenStream = left.into_iter().map(|frame| self.mark(Hole::End(frame))).collect();
        let keyword = match jump {
            Expr::Break(syn::ExprBreak { label, .. }) => quote!(break #label),
            Expr::Continue(syn::ExprContinue { label, .. }) => quote!(continue #label),
            _ => {
                let label = &self.source.label;
                quote!(break #label)
            }
        };
        let code = if value.is_some() {
            let runtime = crate::compiled::emit::runtime();
            quote!(#keyword #runtime::first({ #delivered }, { #ends }))
        } else {
            quote!({ #delivered #ends #keyword })
        };
        self.escape = self.escape.into_iter().chain([destination]).min();
        // Whatever follows is never reached.
        self.open_conditional();
        Ok(Lowered { code, symbol: Symbol::Never })
    }

    /// Puts a path's value in `join`, or in the result, and gives the code that ends the path.
    fn deliver(
        &mut self,
        join: Option<&Key>,
        tail: Option<&Expr>,
        Lowered { code, symbol }: Lowered,
    ) -> Result<TokenStream> {
        let at: &dyn ToTokens = &tail;
        match join {
            Some(join) => self.hold(join, &symbol, at)?,
            None if matches!(symbol, Symbol::Never) => {}
            None => self.write(&[Place::from(self.program.result()).into()], &symbol, at)?,
        }
        self.end_with(tail, code, &symbol)
    }

    /// Statements that end in `code`, with nothing left pending.
    fn end_with(&mut self, tail: Option<&Expr>, code: TokenStream, symbol: &Symbol) -> Result<TokenStream> {
        // Passing a value through a function would move a `&mut`, and end the life of a borrowed temporary.
        let stays = tail.is_none_or(|tail| self.is_passive(tail) || matches!(bare(tail), Expr::Path(_)));
        match tail.map(bare) {
            _ if stays || matches!(symbol, Symbol::Never) => Ok([self.flush(), code].into_iter().collect()),
            Some(tail @ Expr::Reference(borrow))
                if !is_plain_place(tail) && !matches!(bare(&borrow.expr), Expr::Index(_)) =>
            {
                decline(tail, "a block ends in a reference to a temporary value")
            }
            _ => Ok(self.flush_after(code)),
        }
    }

    fn value_into(&mut self, expr: &Expr, join: &Key) -> Result<TokenStream> {
        if let Expr::Block(syn::ExprBlock { label: None, block, .. }) = expr {
            return self.block_into(block, join);
        }
        let lowered = self.value(expr)?;
        self.deliver(Some(join), Some(expr), lowered)
    }

    fn block_into(&mut self, block: &Block, join: &Key) -> Result<TokenStream> {
        self.block(&block.stmts, |this, tail, lowered| this.deliver(Some(join), tail, lowered))
    }

    /// A block as a statement, in braces, so that its variables are gone before the iteration ends.
    fn unit_block(&mut self, block: &Block) -> Result<TokenStream> {
        let body = self.block(&block.stmts, |this, tail, Lowered { code, .. }| {
            let (semicolon, flush) = (tail.map(|_| quote!(;)), this.flush());
            Ok(quote!(#code #semicolon #flush))
        })?;
        Ok(quote!({ #body }))
    }

    fn plain_block(&mut self, block: &Block) -> Result<Lowered> {
        let mut symbol = Symbol::Never;
        let pending = self.flush();
        let body = self.block(&block.stmts, |this, tail, lowered| {
            symbol = lowered.symbol;
            this.end_with(tail, lowered.code, &symbol)
        })?;
        Ok(Lowered { code: quote!({ #pending #body }), symbol })
    }

    /// Lowers statements in a scope of their own. `finish` gets the tail, if there is one, and its value.
    #[allow(clippy::type_complexity, reason = "the closure reads best in place")]
    fn block(
        &mut self,
        statements: &[Stmt],
        finish: impl FnOnce(&mut Self, Option<&Expr>, Lowered) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let (variables, namespace) = (self.variables.len(), self.namespace.clone());
        if let Some(item) = statements.iter().find(|statement| matches!(statement, Stmt::Item(_))) {
            self.namespace = Key::of(item);
        }
        let mut code = self.flush();
        let mut last = (None, Lowered { code: TokenStream::new(), symbol: Symbol::passive(Shape::Unknown) });
        for (position, statement) in statements.iter().enumerate() {
            match statement {
                Stmt::Expr(tail, None) if position + 1 == statements.len() => last = (Some(tail), self.value(tail)?),
                Stmt::Expr(expr, _) => {
                    let Lowered { code: statement, symbol } = self.expression(expr)?;
                    code.extend([statement, quote!(;), self.flush()]);
                    if matches!(symbol, Symbol::Never) {
                        last.1.symbol = symbol;
                    }
                }
                Stmt::Local(local) => code.extend([self.local_variable(local)?, self.flush()]),
                Stmt::Item(item) => item.to_tokens(&mut code),
                Stmt::Macro(call) => {
                    let expr = Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: call.mac.clone() });
                    if !self.is_passive(&expr) || call.semi_token.is_none() {
                        return decline(call, "this macro does more than look at active values");
                    }
                    call.to_tokens(&mut code);
                    if diverges(&call.mac) {
                        last.1.symbol = Symbol::Never;
                    }
                }
            }
        }
        code.extend(finish(self, last.0, last.1)?);
        self.variables.truncate(variables);
        self.namespace = namespace;
        Ok(code)
    }

    fn local_variable(&mut self, local: &Local) -> Result<TokenStream> {
        let pattern = &local.pat;
        let Some(init) = &local.init else {
            self.bind_unset(pattern)?;
            return Ok(local.to_token_stream());
        };
        let Lowered { code, symbol } = self.expression(&init.expr)?;
        let Some((_, otherwise)) = &init.diverge else {
            let probes = self.bind(pattern, symbol)?;
            return Ok(quote!(let #pattern = #code; #probes));
        };
        let pending = self.flush();
        let otherwise = self.branching(|this| this.arm(|this| Ok([this.flush(), this.value(otherwise)?.code])))?;
        let probes = self.bind_refutable(pattern, symbol)?;
        Ok(quote!(let #pattern = (#code) else { #pending #(#otherwise)* }; #pending #probes))
    }
}

fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(chain) => has_let(&chain.left) || has_let(&chain.right),
        _ => false,
    }
}
