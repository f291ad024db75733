//! Predicates on the syntactic form of expressions, patterns and attributes.

use super::spelling::{is_container_name, is_in, last_name, owner_name};
use crate::names::text;
use syn::{Attribute, Expr, ExprCall, ExprPath, Ident, Pat, UnOp, UseTree};

/// The expression at the bottom of a chain of fields, indices and dereferences.
pub fn root(place: &Expr) -> &Expr {
    match place {
        Expr::Field(it) => root(&it.base),
        Expr::Index(it) => root(&it.expr),
        Expr::Paren(it) => root(&it.expr),
        Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => root(&it.expr),
        _ => place,
    }
}

/// The expression inside any parentheses.
pub fn unwrapped(expression: &Expr) -> &Expr {
    if let Expr::Paren(it) = expression { unwrapped(&it.expr) } else { expression }
}

/// Whether this is a literal other than a float. In `n + 1`, it shows that `n` is no float either.
pub fn is_discrete_literal(expression: &Expr) -> bool {
    match unwrapped(expression) {
        Expr::Unary(it) => is_discrete_literal(&it.expr),
        Expr::Lit(it) => !is_float_literal(&it.lit),
        _ => false,
    }
}

/// Whether this is a float literal, with or without a minus sign.
pub fn is_real_literal(expression: &Expr) -> bool {
    match expression {
        Expr::Unary(it) => matches!(it.op, UnOp::Neg(_)) && is_real_literal(&it.expr),
        Expr::Lit(it) => is_float_literal(&it.lit),
        _ => false,
    }
}

pub fn is_float_literal(literal: &syn::Lit) -> bool {
    match literal {
        syn::Lit::Float(_) => true,
        syn::Lit::Int(it) => it.suffix().starts_with('f'),
        _ => false,
    }
}

pub fn is_comparison(operator: &syn::BinOp) -> bool {
    use syn::BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(operator, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

/// Whether the operator is a compound assignment, such as `+=`.
pub fn is_update(operator: &syn::BinOp) -> bool {
    use syn::BinOp::*;
    matches!(operator, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_))
        || matches!(operator, BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_) | ShrAssign(_))
}

/// Whether the expression names a location, rather than making a value.
pub fn is_place(expression: &Expr) -> bool {
    matches!(unwrapped(expression), Expr::Path(_) | Expr::Field(_) | Expr::Index(_))
        || matches!(unwrapped(expression), Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)))
}

/// Whether it is a variable or a chain of its fields, which can be named twice and moved from.
pub fn is_field_chain(expression: &Expr) -> bool {
    match unwrapped(expression) {
        Expr::Field(it) => is_field_chain(&it.base),
        other => matches!(other, Expr::Path(_)),
    }
}

/// `Vec` and `"new"` for `Vec::new(..)`. None unless the callee is a path without generic arguments.
pub fn bare_callee(call: &ExprCall) -> Option<(Option<&Ident>, String)> {
    let Expr::Path(ExprPath { qself: None, path, .. }) = &*call.func else { return None };
    path.segments.iter().all(|it| it.arguments.is_none()).then_some((owner_name(path), text(last_name(path)?)))
}

/// Whether the call only wraps its argument, as `Some(..)`, `Ok(..)` and `Box::new(..)` do.
pub fn is_wrapper(call: &ExprCall) -> bool {
    match bare_callee(call) {
        Some((None, name)) => is_in("Some Ok Err", &name),
        Some((Some(owner), name)) => name == "new" && is_in("Box Rc Arc", &text(owner)) && is_container_name(owner),
        None => false,
    }
}

/// Whether the call is like `Vec::new()`: its value holds no number, and rustc infers its type.
pub fn is_empty_constructor(call: &ExprCall) -> bool {
    bare_callee(call).is_some_and(|(owner, name)| {
        owner.is_some_and(|owner| is_container_name(owner) || owner == "Default")
            && (name == "with_capacity" || call.args.is_empty())
    })
}

/// Whether a function or a method is called anywhere in the expression.
pub fn has_call(expression: &Expr) -> bool {
    struct AnyCall(bool);
    impl syn::visit::Visit<'_> for AnyCall {
        fn visit_expr(&mut self, expression: &Expr) {
            self.0 |= matches!(expression, Expr::Call(_) | Expr::MethodCall(_));
            syn::visit::visit_expr(self, expression);
        }
    }
    let mut search = AnyCall(false);
    syn::visit::Visit::visit_expr(&mut search, expression);
    search.0
}

/// Whether the pattern is a name and nothing more.
pub fn is_plain_name(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(it) if it.mutability.is_none() && it.by_ref.is_none() && it.subpat.is_none())
}

/// The `cfg` attributes among these.
pub fn conditions(attributes: &[Attribute]) -> Vec<Attribute> {
    attributes.iter().filter(|it| it.path().is_ident("cfg")).cloned().collect()
}

/// The names that the block's own `use` items give under any `cfg`, each with its path.
pub fn imports(block: &syn::Block) -> Vec<(Ident, syn::Path)> {
    let unconditional = block.stmts.iter().filter_map(|statement| match statement {
        syn::Stmt::Item(syn::Item::Use(it)) if conditions(&it.attrs).is_empty() => Some(it),
        _ => None,
    });
    let named = |Import { mut source, names }: Import| {
        let (item, name) = names.filter(|(item, _)| item != "self")?;
        source.segments.push(item.into());
        Some((name, source))
    };
    import_leaves(unconditional).into_iter().filter_map(named).collect()
}

/// One leaf of a `use`.
#[derive(Clone)]
pub struct Import {
    /// The `a::B` of `use a::B::C as D`.
    pub source: syn::Path,
    /// Its `C` and `D`. None for a glob.
    pub names: Option<(Ident, Ident)>,
}

/// The leaves of the imports of one scope. The globs come first, since the others shadow them.
pub fn import_leaves<'a>(imports: impl IntoIterator<Item = &'a syn::ItemUse>) -> Vec<Import> {
    fn of_tree(mut source: syn::Path, tree: &UseTree) -> Vec<Import> {
        match tree {
            UseTree::Path(it) => {
                source.segments.push(it.ident.clone().into());
                of_tree(source, &it.tree)
            }
            UseTree::Group(it) => it.items.iter().flat_map(|tree| of_tree(source.clone(), tree)).collect(),
            UseTree::Name(syn::UseName { ident: rename @ ident })
            | UseTree::Rename(syn::UseRename { ident, rename, .. }) => {
                vec![Import { source, names: Some((ident.clone(), rename.clone())) }]
            }
            UseTree::Glob(_) => vec![Import { source, names: None }],
        }
    }
    let of_import = |it: &syn::ItemUse| {
        of_tree(syn::Path { leading_colon: it.leading_colon, segments: Default::default() }, &it.tree)
    };
    let mut leaves: Vec<Import> = imports.into_iter().flat_map(of_import).collect();
    leaves.sort_by_key(|it| it.names.is_some());
    leaves
}

/// Whether the pattern has a float that is not the end of a range, and so tests for equality.
pub fn has_single_float(pattern: &syn::Pat) -> bool {
    struct FloatSearch(bool);
    impl syn::visit::Visit<'_> for FloatSearch {
        fn visit_pat(&mut self, pattern: &syn::Pat) {
            self.0 |= matches!(pattern, syn::Pat::Lit(it) if is_float_literal(&it.lit));
            syn::visit::visit_pat(self, pattern);
        }
    }
    let mut search = FloatSearch(false);
    syn::visit::Visit::visit_pat(&mut search, pattern);
    search.0
}
