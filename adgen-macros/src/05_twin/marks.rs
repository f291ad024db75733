//! Marks: calls that record which statement a twin is at, for the driver that finds where a NaN came from.

use super::Rewriter;
use crate::names::{self, private};
use crate::syntax::forms::is_update;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

/// The statement that opens a nested scope of marks. When the scope ends, the enclosing statement is current again.
pub fn within() -> TokenStream {
    let (private, mode, guard) = (private(), names::mode(), names::hidden("within"));
    quote!(let #guard = #private::dual::location::within::<#mode>();)
}

impl Rewriter<'_> {
    /// The mark for a statement, if it may compute with derivatives.
    pub(super) fn mark(&self, statement: &Expr) -> Option<TokenStream> {
        let span = first_token(statement)?;
        if !self.may_compute(statement) {
            return None;
        }
        // The mark gets its line by `#[track_caller]`. Unless both its ends have the user's span, that is the
        // attribute's line. The path keeps the macro's edition, so the call starts with a parenthesis.
        let (private, mode) = (names::private(), names::mode());
        Some(quote_spanned!(span=> (#private::dual::location::mark_statement::<#mode>)();))
    }

    fn may_compute(&self, expression: &Expr) -> bool {
        match expression {
            Expr::Assign(it) => self.may_compute(&it.right),
            Expr::Binary(it) if is_update(&it.op) => self.activity.is_active(&it.left),
            Expr::Return(it) => it.expr.as_ref().is_some_and(|value| self.may_compute(value)),
            Expr::ForLoop(it) => self.may_compute(&it.expr),
            Expr::If(it) => self.may_compute(&it.cond),
            Expr::Match(_) | Expr::Let(_) | Expr::Break(_) => true,
            _ => self.activity.is_active(expression) || self.activity.demands_twins(expression),
        }
    }

    /// `code`, the twin of a closure's `body`, with a mark before it. A block needs none, since it marks its
    /// statements.
    pub(super) fn marked_body(&self, body: &Expr, code: TokenStream) -> TokenStream {
        let Some(mark) = self.mark(body) else { return code };
        let within = within();
        quote!({ #within #mark (#code) })
    }
}

/// The span at which `expression` begins. None for a block, a name and the like, which compute nothing themselves.
fn first_token(expression: &Expr) -> Option<Span> {
    fn start(expression: &Expr) -> Span {
        match expression {
            Expr::Assign(syn::ExprAssign { left: first, .. })
            | Expr::Binary(syn::ExprBinary { left: first, .. })
            | Expr::Call(syn::ExprCall { func: first, .. })
            | Expr::Cast(syn::ExprCast { expr: first, .. })
            | Expr::Index(syn::ExprIndex { expr: first, .. })
            | Expr::MethodCall(syn::ExprMethodCall { receiver: first, .. }) => start(first),
            Expr::ForLoop(it) => it.for_token.span,
            Expr::If(it) => it.if_token.span,
            Expr::Match(it) => it.match_token.span,
            Expr::Paren(it) => it.paren_token.span.open(),
            other => other.span(),
        }
    }
    use Expr::{Block, Closure, Continue, Lit, Loop, Path, While};
    let is_idle = matches!(expression, Block(_) | Closure(_) | Continue(_) | Lit(_) | Loop(_) | Path(_) | While(_));
    (!is_idle).then(|| start(expression))
}
