//! Lowers `break`, `continue` and `return`, and passes the value at the end of a path to where it goes.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Expr, Item, Label, Lifetime, Result};

use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, decline};
use crate::ir::{Frame, Insertion, IrPlace, body_label, runtime};

/// A construct that a jump may leave: the function, a labelled block or a loop.
pub struct Destination {
    label: Option<Lifetime>,
    /// The frame that such a jump ends.
    iteration: Option<Frame>,
    /// The join that takes the value of a `break`. `None` for the function, whose result has a shadow of its own.
    join: Option<BindingId>,
}

impl Lowerer<'_> {
    pub(super) fn function_body(&mut self) -> Result<TokenStream> {
        let iteration = self.program.ends_in_body.then_some(Frame::FUNCTION);
        self.destinations.push(Destination { label: None, iteration, join: None });
        self.block(&self.source.body.stmts, |this, tail, lowered| {
            let yielded = this.yield_value(None, tail, lowered)?;
            let Some(frame) = iteration else { return Ok(yielded) };
            let (runtime, end) = (runtime(), this.insert(Insertion::End(frame)));
            Ok(quote!(#runtime::first({ #yielded }, { #end })))
        })
    }

    pub(super) fn with_destination(
        &mut self,
        label: Option<&Label>,
        iteration: Option<Frame>,
        join: &BindingId,
        lower: impl FnOnce(&mut Self) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let label = label.map(|label| label.name.clone());
        self.destinations.push(Destination { label, iteration, join: Some(join.clone()) });
        let code = lower(self)?;
        self.destinations.pop();
        Ok(code)
    }

    /// The index of the destination of a `break` or a `continue` with this label.
    pub(super) fn destination(&self, label: Option<&Lifetime>) -> Option<usize> {
        self.destinations.iter().rposition(|destination| match label {
            Some(label) => destination.label.as_ref() == Some(label),
            None => destination.iteration.is_some() && destination.join.is_some(),
        })
    }

    pub(super) fn jump(&mut self, jump: &Expr, destination: Option<usize>, value: Option<&Expr>) -> Result<Lowered> {
        let Some(destination) = destination else { return decline(jump, "this jumps out of a closure") };
        let value = value.map(|value| self.value(value).map(|lowered| (Some(value), lowered))).transpose()?;
        match jump {
            Expr::Break(syn::ExprBreak { label, .. }) => self.leave(destination, value, quote!(break #label)),
            Expr::Continue(syn::ExprContinue { label, .. }) => self.leave(destination, value, quote!(continue #label)),
            _ => self.leave(destination, value, returning_keyword()),
        }
    }

    /// Jumps by this `keyword`, with a `value` and perhaps its expression.
    pub(super) fn leave(
        &mut self,
        destination: usize,
        value: Option<(Option<&Expr>, Lowered)>,
        keyword: TokenStream,
    ) -> Result<Lowered> {
        let (join, has_value) = (self.destinations[destination].join.clone(), value.is_some());
        let yielded = match value {
            Some((expr, lowered)) => self.yield_value(join.as_ref(), expr, lowered)?,
            None => self.flush(),
        };
        let left: Vec<Frame> =
            self.destinations[destination..].iter().rev().filter_map(|left| left.iteration).collect();
        let ends: TokenStream = left.into_iter().map(|frame| self.insert(Insertion::End(frame))).collect();
        let runtime = runtime();
        let code = if has_value {
            quote!(#keyword #runtime::first({ #yielded }, { #ends }))
        } else {
            quote!({ #yielded #ends #keyword })
        };
        let escaped: Vec<Frame> =
            self.destinations[destination + 1..].iter().filter_map(|left| left.iteration).collect();
        let code = if self.source.checkpoints.is_empty() { code } else { self.wrap(Insertion::Escape(escaped), code) };
        self.escape = self.escape.into_iter().chain([destination]).min();
        // The code after a jump is never reached, so its steps go in a region whose flag is never set.
        self.open_conditional();
        Ok(Lowered { code, symbol: Symbol::Never })
    }

    /// Assigns a path's value to `join`, or else to the function's result. Returns the code that ends the path.
    pub(super) fn yield_value(
        &mut self,
        join: Option<&BindingId>,
        tail: Option<&Expr>,
        Lowered { code, symbol }: Lowered,
    ) -> Result<TokenStream> {
        let at: &dyn ToTokens = &tail;
        match join {
            Some(join) => self.assign_variable(join, &symbol, at)?,
            None if matches!(symbol, Symbol::Never) => {}
            None => {
                let symbol = match &symbol {
                    Symbol::Reference { targets, unique: false } => self.read(targets, at)?,
                    other => other.clone(),
                };
                let is_optional = self.source.interface.result.payload() != &self.source.interface.result.shape;
                let payload = match &symbol {
                    Symbol::Optional(inner, _) if is_optional => inner,
                    _ if is_optional && symbol.is_varied() => {
                        return decline(at, "this is not an `Option` or a `Result`");
                    }
                    _ if is_optional => &Symbol::unknown(),
                    symbol => symbol,
                };
                self.write(&[IrPlace::from(self.program.result()).into()], payload, at)?;
            }
        }
        self.end_with(tail, code, &symbol)
    }
}

/// What stands for `return`.
pub fn returning_keyword() -> TokenStream {
    let label = body_label();
    quote!(break #label)
}

/// Whether `expr` may jump to somewhere outside itself.
pub fn jumps(expr: &Expr) -> bool {
    #[derive(Default)]
    struct JumpFinder<'a> {
        loops: usize,
        labels: Vec<&'a Lifetime>,
        found: bool,
    }
    impl<'a> Visit<'a> for JumpFinder<'a> {
        fn visit_item(&mut self, _: &'a Item) {}
        fn visit_expr(&mut self, expr: &'a Expr) {
            let (loops, labels) = (self.loops, self.labels.len());
            match expr {
                Expr::Closure(_) => return,
                Expr::Return(_) | Expr::Try(_) => self.found = true,
                Expr::Break(syn::ExprBreak { label, .. }) | Expr::Continue(syn::ExprContinue { label, .. }) => {
                    self.found |= label.as_ref().map_or(loops == 0, |label| !self.labels.contains(&label));
                }
                Expr::ForLoop(syn::ExprForLoop { label, .. })
                | Expr::While(syn::ExprWhile { label, .. })
                | Expr::Loop(syn::ExprLoop { label, .. }) => {
                    if let Expr::ForLoop(for_loop) = expr {
                        self.visit_expr(&for_loop.expr);
                    }
                    self.loops += 1;
                    self.labels.extend(label.iter().map(|label| &label.name));
                }
                Expr::Block(block) => self.labels.extend(block.label.iter().map(|label| &label.name)),
                _ => {}
            }
            visit::visit_expr(self, expr);
            self.loops = loops;
            self.labels.truncate(labels);
        }
    }
    let mut jumps = JumpFinder::default();
    jumps.visit_expr(expr);
    jumps.found
}
