//! Questions about syntax that need no knowledge of which variables are active.

use crate::syntax::forms::is_update;
use std::collections::BTreeMap;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Error, Expr, Item, Lifetime, Macro, Pat, PatIdent, Result, Token};

use super::bare;
use crate::names;
use crate::syntax::spelling::is_in;

/// Macros that only read their arguments, and give no number back.
const REPORTING_MACROS: &str = "assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne eprint \
    eprintln format matches print println write writeln";
const DIVERGING_MACROS: &str = "panic todo unimplemented unreachable";
const OTHER_MACROS: &str = "cfg dbg vec";

pub fn macro_name(mac: &Macro) -> String {
    mac.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

pub fn diverges(mac: &Macro) -> bool {
    is_in(DIVERGING_MACROS, &macro_name(mac))
}

pub fn only_reports(mac: &Macro) -> bool {
    diverges(mac) || is_in(REPORTING_MACROS, &macro_name(mac))
}

/// The variables and constants that `pattern` names.
pub fn bindings(pattern: &Pat) -> Vec<&PatIdent> {
    struct Bindings<'a>(Vec<&'a PatIdent>);
    impl<'a> Visit<'a> for Bindings<'a> {
        fn visit_pat_ident(&mut self, binding: &'a PatIdent) {
            self.0.push(binding);
            visit::visit_pat_ident(self, binding);
        }
        fn visit_expr(&mut self, _: &'a Expr) {}
    }
    let mut bindings = Bindings(Vec::new());
    bindings.visit_pat(pattern);
    bindings.0
}

pub fn leaves(tokens: TokenStream) -> Vec<TokenTree> {
    let flatten = |tree| if let TokenTree::Group(group) = tree { leaves(group.stream()) } else { vec![tree] };
    tokens.into_iter().flat_map(flatten).collect()
}

/// The inside of `vec![..]`, as an array expression.
pub fn vec_arguments(mac: &Macro) -> Option<Expr> {
    let tokens = &mac.tokens;
    syn::parse2(quote!([#tokens])).ok()
}

pub fn macro_arguments(mac: &Macro) -> Option<Punctuated<Expr, Token![,]>> {
    mac.parse_body_with(Punctuated::parse_terminated).ok()
}

/// Declines what could hide a jump or a variable, or must not exist twice.
pub fn check_body(body: &Block) -> Result<()> {
    struct Check(Result<()>);
    impl Check {
        fn refuse(&mut self, at: impl ToTokens, reason: &str) {
            if self.0.is_ok() {
                self.0 = Err(Error::new_spanned(at, reason));
            }
        }
    }
    impl Visit<'_> for Check {
        fn visit_attribute(&mut self, attribute: &Attribute) {
            let harmless = ["allow", "derive", "doc", "expect", "inline", "warn"];
            if !harmless.iter().any(|name| attribute.path().is_ident(name)) {
                self.refuse(attribute, "this attribute may change the code under it");
            }
        }
        fn visit_item(&mut self, item: &Item) {
            match item {
                Item::Static(_) | Item::Macro(_) | Item::Impl(_) => self.refuse(item, "this item must not exist twice"),
                _ => visit::visit_item(self, item),
            }
        }
        fn visit_macro(&mut self, mac: &Macro) {
            let jumps = |tree: &TokenTree| ["return", "break", "continue", "?"].contains(&tree.to_string().as_str());
            if !only_reports(mac) && !is_in(OTHER_MACROS, &macro_name(mac)) {
                self.refuse(&mac.path, "what this macro expands to cannot be seen");
            } else if leaves(mac.tokens.clone()).iter().any(jumps) {
                self.refuse(mac, "this macro's arguments jump out of it");
            }
            vec_arguments(mac).iter().for_each(|arguments| self.visit_expr(arguments));
        }
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                Expr::Unsafe(_) | Expr::Async(_) | Expr::Verbatim(_) => self.refuse(expr, "this cannot be followed"),
                _ => visit::visit_expr(self, expr),
            }
        }
    }
    let mut check = Check(Ok(()));
    check.visit_block(body);
    check.0
}

/// Whether an item in `body` may give `name` a meaning.
pub fn may_declare(body: &Block, name: &str) -> bool {
    struct Names<'a>(&'a str, bool);
    impl Visit<'_> for Names<'_> {
        fn visit_item(&mut self, item: &Item) {
            self.1 |= match item {
                Item::Fn(function) => names::text(&function.sig.ident) == self.0,
                Item::Mod(module) => names::text(&module.ident) == self.0,
                Item::Use(import) => {
                    leaves(import.tree.to_token_stream()).iter().any(|tree| ["*", self.0].contains(&&*tree.to_string()))
                }
                _ => false,
            };
        }
    }
    let mut names = Names(name, false);
    names.visit_block(body);
    names.1
}

/// For each name of a variable or a label that is declared again in its own scope, the outer and the inner places.
pub fn namesakes<'a>(parameters: impl Iterator<Item = &'a Pat>, body: &Block) -> BTreeMap<String, Vec<[Span; 2]>> {
    #[derive(Default)]
    struct Namesakes {
        scope: Vec<(String, Span)>,
        found: BTreeMap<String, Vec<[Span; 2]>>,
    }
    impl Namesakes {
        fn declare(&mut self, name: String, span: Span) {
            if let Some((_, outer)) = self.scope.iter().rfind(|(known, _)| *known == name && name != "None") {
                self.found.entry(name.clone()).or_default().push([*outer, span]);
            }
            self.scope.push((name, span));
        }
        fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
            let known = self.scope.len();
            visit(self);
            self.scope.truncate(known);
        }
    }
    impl Visit<'_> for Namesakes {
        fn visit_item(&mut self, _: &Item) {}
        fn visit_pat_ident(&mut self, binding: &PatIdent) {
            self.declare(names::text(&binding.ident), binding.ident.span());
            visit::visit_pat_ident(self, binding);
        }
        fn visit_label(&mut self, label: &syn::Label) {
            self.declare(label.name.to_string(), label.name.ident.span());
        }
        fn visit_macro(&mut self, mac: &Macro) {
            vec_arguments(mac).iter().for_each(|arguments| self.visit_expr(arguments));
        }
        fn visit_block(&mut self, block: &Block) {
            self.scoped(|this| visit::visit_block(this, block));
        }
        fn visit_arm(&mut self, arm: &syn::Arm) {
            self.scoped(|this| visit::visit_arm(this, arm));
        }
        fn visit_expr(&mut self, expr: &Expr) {
            match expr {
                // What a condition declares outlasts it.
                Expr::Let(_) | Expr::Binary(_) => visit::visit_expr(self, expr),
                _ => self.scoped(|this| visit::visit_expr(this, expr)),
            }
        }
    }
    let mut namesakes = Namesakes::default();
    parameters.for_each(|pattern| namesakes.visit_pat(pattern));
    namesakes.visit_block(body);
    namesakes.found
}

/// Whether `expr` may jump to somewhere outside itself.
pub fn jumps(expr: &Expr) -> bool {
    #[derive(Default)]
    struct Jumps<'a> {
        loops: usize,
        labels: Vec<&'a Lifetime>,
        found: bool,
    }
    impl<'a> Visit<'a> for Jumps<'a> {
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
    let mut jumps = Jumps::default();
    jumps.visit_expr(expr);
    jumps.found
}

/// Whether `expr` is a place, or a borrow of one, that can be evaluated a second time.
pub fn is_plain_place(expr: &Expr) -> bool {
    fn is_plain(expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Lit(_) => true,
            Expr::Binary(binary) => !is_update(&binary.op) && is_plain(&binary.left) && is_plain(&binary.right),
            Expr::Cast(cast) => is_plain(&cast.expr),
            Expr::Range(range) => range.start.iter().chain(&range.end).all(|end| is_plain(end)),
            Expr::MethodCall(call) => {
                ["len", "min", "max", "saturating_sub"].iter().any(|name| call.method == name)
                    && call.args.iter().chain([&*call.receiver]).all(is_plain)
            }
            other => is_plain_place(other),
        }
    }
    match bare(expr) {
        Expr::Path(_) => true,
        Expr::Field(field) => is_plain_place(&field.base),
        Expr::Index(index) => is_plain_place(&index.expr) && is_plain(&index.index),
        Expr::Reference(reference) => is_plain_place(&reference.expr),
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)) && is_plain_place(&unary.expr),
        _ => false,
    }
}
