//! Lowers blocks and their statements.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, Local, Pat, Result, Stmt};

use super::macros::diverges;
use super::purity::is_repeatable_place;
use super::symbol::{BindingId, LocalVariable, Spelled, Symbol};
use super::verbatim::macro_expression;
use super::{Lowered, Lowerer, bare, decline};

impl Lowerer<'_> {
    /// Lowers statements in a scope of their own. `finish` makes the last code from the tail expression, if there is
    /// one, and from the block's value.
    pub(super) fn block(
        &mut self,
        statements: &[Stmt],
        finish: impl FnOnce(&mut Self, Option<&Expr>, Lowered) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let (variables, outer) = (self.variables.len(), self.enter_namespace(statements));
        let mut code = self.flush();
        let mut last = (None, Lowered::passive(TokenStream::new()));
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
                    if !self.is_passive(&macro_expression(&call.mac)) || call.semi_token.is_none() {
                        return decline(call, "this macro does more than look at active values");
                    }
                    code.extend(self.copied_statement(statement));
                    if diverges(&call.mac) {
                        last.1.symbol = Symbol::Never;
                    }
                }
            }
        }
        code.extend(finish(self, last.0, last.1)?);
        self.variables.truncate(variables);
        self.leave_namespace(outer);
        Ok(code)
    }

    /// Enters a block with these statements. Returns what [`Self::leave_namespace`] needs.
    pub(super) fn enter_namespace(&mut self, statements: &[Stmt]) -> (BindingId, bool) {
        let outer = (self.namespace.clone(), self.is_under_import);
        if let Some(item) = statements.iter().find(|statement| matches!(statement, Stmt::Item(_))) {
            self.namespace = BindingId::of(item);
        }
        self.is_under_import |= statements.iter().any(|statement| matches!(statement, Stmt::Item(syn::Item::Use(_))));
        outer
    }

    pub(super) fn leave_namespace(&mut self, outer: (BindingId, bool)) {
        (self.namespace, self.is_under_import) = outer;
    }

    fn local_variable(&mut self, local: &Local) -> Result<TokenStream> {
        let pattern = &local.pat;
        let Some(init) = &local.init else {
            self.bind_unset(pattern)?;
            return Ok(local.to_token_stream());
        };
        if init.diverge.is_none()
            && let Some(code) = self.bind_objects(local, &init.expr)?
        {
            return Ok(code);
        }
        if let Pat::Ident(binding @ syn::PatIdent { by_ref: None, subpat: None, .. }) = pattern {
            if let Some(code) = self.bind_closure(binding, &init.expr)? {
                return Ok(code);
            } else if binding.mutability.is_none() && self.is_iterator(&init.expr) && !self.is_passive(&init.expr) {
                let (code, items) = self.iterator(&init.expr)?;
                let variable = LocalVariable::new(binding, self.frame, false);
                let symbol = if items.is_varied() { Symbol::Iterator(items.into()) } else { Symbol::unknown() };
                self.variables.push(LocalVariable { symbol: Some(symbol), ..variable });
                return Ok(quote!(let #pattern = #code;));
            }
        }
        let Lowered { code, symbol } = self.expression(&init.expr)?;
        let Some((_, otherwise)) = &init.diverge else {
            let (floats, first) = (self.floats_bound(pattern, &init.expr), self.variables.len());
            let probes = self.bind(pattern, symbol)?;
            for variable in
                self.variables.iter_mut().skip(first).filter(|it| floats.iter().any(|name| **name == it.name))
            {
                variable.spelled = Spelled::Float;
            }
            return Ok(quote!(let #pattern = #code; #probes));
        };
        let pending = self.flush();
        let otherwise = self.branching(|this| this.arm(|this| Ok([this.flush(), this.value(otherwise)?.code])))?;
        let probes = self.bind_refutable(pattern, symbol)?;
        Ok(quote!(let #pattern = (#code) else { #pending #(#otherwise)* }; #pending #probes))
    }

    /// Lowers a loop's body. It keeps its braces, so that its variables are dropped before the iteration ends.
    pub(super) fn unit_block(&mut self, block: &Block) -> Result<TokenStream> {
        let body = self.block(&block.stmts, |this, tail, Lowered { code, .. }| {
            let (semicolon, flush) = (tail.map(|_| quote!(;)), this.flush());
            Ok(quote!(#code #semicolon #flush))
        })?;
        Ok(quote!({ #body }))
    }

    pub(super) fn plain_block(&mut self, block: &Block) -> Result<Lowered> {
        let mut symbol = Symbol::Never;
        let pending = self.flush();
        let body = self.block(&block.stmts, |this, tail, lowered| {
            symbol = lowered.symbol;
            this.end_with(tail, lowered.code, &symbol)
        })?;
        Ok(Lowered { code: quote!({ #pending #body }), symbol })
    }

    /// Ends a block with `code`, the code of `tail`, and runs the pending steps before or after it.
    pub(super) fn end_with(&mut self, tail: Option<&Expr>, code: TokenStream, symbol: &Symbol) -> Result<TokenStream> {
        // To run steps after a value, it is passed through a function. That would move a `&mut`, and drop a borrowed
        // temporary too early.
        let stays = tail.is_none_or(|tail| self.is_passive(tail) || matches!(bare(tail), Expr::Path(_)));
        match tail.map(bare) {
            _ if stays || matches!(symbol, Symbol::Never) => Ok([self.flush(), code].into_iter().collect()),
            Some(tail @ Expr::Reference(borrow))
                if !is_repeatable_place(tail) && !matches!(bare(&borrow.expr), Expr::Index(_)) =>
            {
                decline(tail, "a block ends in a reference to a temporary value")
            }
            _ => Ok(self.flush_after(code)),
        }
    }
}
