//! Resolves `#[cfg]` in a body. A macro cannot evaluate a condition, so it gets the body for both answers.

use proc_macro2::TokenStream;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, Item, Meta, Stmt, Token};

use super::spelling::mentions;
use super::take_attributes;

/// The first condition in `body`, and the body if that holds and if it does not. None if it has no condition.
pub fn both_ways(body: &Block) -> Option<(TokenStream, [Block; 2])> {
    let mut predicate = None;
    let bodies = mentions(body, &|word| word == "cfg").then(|| {
        [true, false].map(|holds| {
            let mut body = body.clone();
            Assumption { predicate: &mut predicate, holds }.visit_block_mut(&mut body);
            body
        })
    });
    predicate.zip(bodies)
}

/// Takes the first condition that it meets to be true or false.
pub struct Assumption<'a> {
    pub predicate: &'a mut Option<TokenStream>,
    pub holds: bool,
}

impl Assumption<'_> {
    /// Whether `attribute` has that condition.
    pub fn decides(&mut self, attribute: &Attribute) -> bool {
        matches!(&attribute.meta, Meta::List(it) if it.path.is_ident("cfg")
            && self.predicate.get_or_insert_with(|| it.tokens.clone()).to_string() == it.tokens.to_string())
    }

    /// Takes the condition out of `attributes`, and tells whether what they stand on stays.
    pub fn keeps(&mut self, attributes: &mut Vec<Attribute>) -> bool {
        attributes.extract_if(.., |it| self.decides(it)).count() == 0 || self.holds
    }

    pub fn keeps_expression(&mut self, expr: &mut Expr) -> bool {
        match expr {
            // The attributes of a statement such as `a += b` are on its first operand.
            Expr::Assign(syn::ExprAssign { left, .. }) | Expr::Binary(syn::ExprBinary { left, .. }) => {
                self.keeps_expression(left)
            }
            _ => take_attributes(expr, |it| self.decides(it)).is_empty() || self.holds,
        }
    }
}

pub fn retain<T>(list: &mut Punctuated<T, Token![,]>, mut keeps: impl FnMut(&mut T) -> bool) {
    let pairs = std::mem::take(list).into_pairs();
    *list = pairs.filter_map(|mut pair| keeps(pair.value_mut()).then_some(pair)).collect();
}

impl VisitMut for Assumption<'_> {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_block_mut(&mut self, block: &mut Block) {
        block.stmts.retain_mut(|statement| match statement {
            Stmt::Local(syn::Local { attrs, .. })
            | Stmt::Macro(syn::StmtMacro { attrs, .. })
            | Stmt::Item(Item::Const(syn::ItemConst { attrs, .. }) | Item::Use(syn::ItemUse { attrs, .. })) => {
                self.keeps(attrs)
            }
            Stmt::Expr(expr, _) => self.keeps_expression(expr),
            Stmt::Item(_) => true,
        });
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Match(it) => it.arms.retain_mut(|arm| self.keeps(&mut arm.attrs)),
            Expr::Struct(it) => retain(&mut it.fields, |field| self.keeps(&mut field.attrs)),
            Expr::Array(syn::ExprArray { elems, .. })
            | Expr::Tuple(syn::ExprTuple { elems, .. })
            | Expr::Call(syn::ExprCall { args: elems, .. }) => {
                retain(elems, |item| self.keeps_expression(item));
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}
