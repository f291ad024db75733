//! Finds and removes `#[checkpoint(snapshots = N)]` on loops.

use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Error, Expr, Ident, Item, MetaNameValue, Stmt, parse_quote};

use super::source;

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
    /// `at` is the loop that had these attributes, if it is one.
    fn note(&mut self, attributes: Vec<Attribute>, at: Option<usize>) {
        for attribute in attributes {
            let snapshots = at.and(snapshots(&attribute)).ok_or_else(|| Error::new_spanned(&attribute, USAGE));
            self.0.push(Checkpoint { at: at.unwrap_or_default(), attribute, snapshots });
        }
    }

    fn visit_loop(&mut self, repetition: &mut Expr, attributes: Vec<Attribute>) {
        self.note(attributes, Some(std::ptr::from_ref(repetition).addr()));
        visit_mut::visit_expr_mut(self, repetition);
    }
}

impl VisitMut for Taker {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let (Expr::ForLoop(syn::ExprForLoop { attrs, .. })
        | Expr::While(syn::ExprWhile { attrs, .. })
        | Expr::Loop(syn::ExprLoop { attrs, .. })) = expression
        else {
            return visit_mut::visit_expr_mut(self, expression);
        };
        let attributes = extract(attrs);
        let variables: Vec<Ident> = attributes.iter().filter_map(snapshots).flat_map(|it| variables(&it)).collect();
        if variables.is_empty() {
            return self.visit_loop(expression, attributes);
        }
        // With the attribute gone, rustc would call its variables unused.
        let mut block: syn::ExprBlock = parse_quote!({ #(let _ = &#variables;)* });
        block.block.stmts.push(Stmt::Expr(std::mem::replace(expression, Expr::PLACEHOLDER), None));
        if let Some(Stmt::Expr(repetition, _)) = block.block.stmts.last_mut() {
            self.visit_loop(repetition, attributes);
        }
        *expression = Expr::Block(block);
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        self.note(extract(attributes), None);
    }

    /// A nested function is expanded by itself, with its own checkpoints.
    fn visit_item_mut(&mut self, _: &mut Item) {}
}

fn extract(attributes: &mut Vec<Attribute>) -> Vec<Attribute> {
    attributes.extract_if(.., |it| it.path().is_ident("checkpoint")).collect()
}

/// The number of snapshots, if the attribute is well formed.
fn snapshots(attribute: &Attribute) -> Option<Expr> {
    let MetaNameValue { path, value, .. } = attribute.parse_args().ok()?;
    let is_zero = matches!(&value, Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(it), .. }) if it.base10_digits() == "0");
    (path.is_ident("snapshots") && !is_zero).then_some(value)
}

/// The variables that `count` reads. Blocks and closures are skipped, since they may declare their own.
fn variables(count: &Expr) -> Vec<Ident> {
    match count {
        Expr::Path(it) => it.path.get_ident().filter(|_| source::is_function(&it.path)).into_iter().cloned().collect(),
        Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Group(syn::ExprGroup { expr, .. })
        | Expr::Cast(syn::ExprCast { expr, .. })
        | Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Reference(syn::ExprReference { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. }) => variables(expr),
        Expr::Binary(syn::ExprBinary { left, right, .. })
        | Expr::Index(syn::ExprIndex { expr: left, index: right, .. }) => [variables(left), variables(right)].concat(),
        Expr::Call(call) => call.args.iter().flat_map(variables).collect(),
        Expr::MethodCall(call) => call.args.iter().chain([&*call.receiver]).flat_map(variables).collect(),
        _ => Vec::new(),
    }
}
