//! Finds the variables that a loop with `#[checkpoint]` needs in order to run again from a snapshot.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Expr, Result};

use super::macros::{formatted_by, leaves};
use super::scopes::bindings;
use super::symbol::{BindingId, Symbol};
use super::{Lowerer, decline};
use crate::ir::{CheckpointedLoop, Insertion, LoopParts};

impl Lowerer<'_> {
    /// Wraps `code`, the lowered loop `expr`, in an [`Insertion::Checkpoint`] if the loop has the attribute.
    pub(super) fn checkpointed(&mut self, expr: &Expr, parts: LoopParts, code: TokenStream) -> Result<TokenStream> {
        let Some(given) = self.source.checkpoints.iter().find(|it| BindingId::at(it.at) == BindingId::of(expr)) else {
            return Ok(code);
        };
        let (mut state, mut borrowed, mut constants, mut callbacks) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for name in names_in(expr) {
            let Some(variable) = self.variable(&name) else { continue };
            if variable.mutable && self.inferred.pointers.contains_key(&variable.key) {
                return decline(name, "this reference may change in a loop with `#[checkpoint]`: use an index");
            }
            if variable.is_declared_empty {
                return decline(name, "a loop with `#[checkpoint]` copies this variable: give it a value in its `let`");
            }
            let kind = match () {
                () if matches!(variable.symbol, Some(Symbol::Callback(_)))
                    && !variable.mutable
                    && !variable.is_mut_parameter =>
                {
                    &mut callbacks
                }
                () if variable.is_mut_parameter => &mut borrowed,
                () if variable.mutable => &mut state,
                () => &mut constants,
            };
            if !kind.contains(&name) {
                kind.push(name);
            }
        }
        self.program.checkpoints.push(parts.frame);
        let checkpoint =
            CheckpointedLoop { parts, snapshots: given.snapshots.clone()?, state, borrowed, constants, callbacks };
        Ok(self.wrap(Insertion::Checkpoint(Box::new(checkpoint)), code))
    }
}

/// The outer names that an iteration may use, found among its tokens. Fields and methods are left out.
pub fn names_in(repetition: &Expr) -> Vec<Ident> {
    let (tokens, own) = match repetition {
        Expr::ForLoop(it) => (leaves(it.body.to_token_stream()), bindings(&it.pat)),
        _ => (leaves(repetition.to_token_stream()), Vec::new()),
    };
    let is_dot =
        |at: Option<usize>| matches!(at.map(|at| &tokens[at]), Some(TokenTree::Punct(it)) if it.as_char() == '.');
    let names = |(at, token): (usize, &TokenTree)| match token {
        TokenTree::Ident(name) if !is_dot(at.checked_sub(1)) || is_dot(at.checked_sub(2)) => vec![name.clone()],
        TokenTree::Literal(text) => formatted_by(text),
        _ => Vec::new(),
    };
    tokens.iter().enumerate().flat_map(names).filter(|name| own.iter().all(|it| it.ident != *name)).collect()
}
