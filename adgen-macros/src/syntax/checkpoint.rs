//! `#[checkpoint(snapshots = N)]` on a loop.

use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Error, Expr, Item, MetaNameValue};

const USAGE: &str = "write `#[checkpoint(snapshots = 20)]` on a `for`, `while` or `loop`, with at least one snapshot";

pub struct Checkpoint {
    /// The address of the loop's expression.
    pub at: usize,
    pub attribute: Attribute,
    pub snapshots: syn::Result<Expr>,
}

/// Takes the attributes out of `body`. rustc does not know them.
pub fn take(body: &mut Block) -> Vec<Checkpoint> {
    let mut taker = Taker(Vec::new());
    taker.visit_block_mut(body);
    taker.0
}

struct Taker(Vec<Checkpoint>);

impl Taker {
    /// `at` is the loop that has these attributes, if it is one.
    fn take(&mut self, attributes: &mut Vec<Attribute>, at: Option<usize>) {
        for attribute in attributes.extract_if(.., |it| it.path().is_ident("checkpoint")) {
            let is_zero = |count: &Expr| matches!(count, Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(it), .. }) if it.base10_digits() == "0");
            let option = attribute.parse_args::<MetaNameValue>().ok();
            let option = option.filter(|it| it.path.is_ident("snapshots") && !is_zero(&it.value) && at.is_some());
            let snapshots = option.map(|it| it.value).ok_or_else(|| Error::new_spanned(&attribute, USAGE));
            self.0.push(Checkpoint { at: at.unwrap_or_default(), attribute, snapshots });
        }
    }
}

impl VisitMut for Taker {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let at = std::ptr::from_ref(expression).addr();
        if let Expr::ForLoop(syn::ExprForLoop { attrs, .. })
        | Expr::While(syn::ExprWhile { attrs, .. })
        | Expr::Loop(syn::ExprLoop { attrs, .. }) = expression
        {
            self.take(attrs, Some(at));
        }
        visit_mut::visit_expr_mut(self, expression);
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        self.take(attributes, None);
    }

    /// A function within has its own attribute.
    fn visit_item_mut(&mut self, _: &mut Item) {}
}
