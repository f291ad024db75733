//! Questions about syntax that is to be copied unread.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Error, Expr, Item, Lifetime, Macro, Pat, PatIdent, Result, Token};

use super::scalar::{FLAT, arity};
use super::{Lowerer, bare};
use crate::analysis::{is_comparison, is_update};
use crate::compiled::ir::Shape;

/// Macros that only read their arguments, and give no number back.
const REPORTING_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "format",
    "matches",
    "print",
    "println",
    "write",
    "writeln",
];
const DIVERGING_MACROS: &[&str] = &["panic", "todo", "unimplemented", "unreachable"];
const OTHER_MACROS: &[&str] = &["cfg", "dbg", "vec"];

/// Methods whose result holds no derivative, whatever their receiver holds.
const INSPECTIONS: &[&str] = &[
    "all",
    "any",
    "capacity",
    "classify",
    "contains",
    "count",
    "is_empty",
    "is_finite",
    "is_infinite",
    "is_nan",
    "is_none",
    "is_normal",
    "is_sign_negative",
    "is_sign_positive",
    "is_some",
    "is_subnormal",
    "len",
    "partial_cmp",
    "position",
    "total_cmp",
];
/// Other methods that change nothing but an iterator.
const READERS: &[&str] = &[
    "chunks",
    "chunks_exact",
    "clone",
    "cloned",
    "copied",
    "cross",
    "dot",
    "enumerate",
    "expect",
    "filter",
    "first",
    "fold",
    "get",
    "is_eq",
    "is_ge",
    "is_gt",
    "is_le",
    "is_lt",
    "iter",
    "last",
    "map",
    "norm",
    "norm_squared",
    "product",
    "rev",
    "saturating_sub",
    "skip",
    "step_by",
    "sum",
    "take",
    "unwrap",
    "unwrap_or",
    "windows",
    "zip",
];

pub fn macro_name(mac: &Macro) -> String {
    mac.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

pub fn diverges(mac: &Macro) -> bool {
    DIVERGING_MACROS.contains(&macro_name(mac).as_str())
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

fn macro_arguments(mac: &Macro) -> Option<Punctuated<Expr, Token![,]>> {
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
            let name = macro_name(mac);
            let jumps = |tree: &TokenTree| ["return", "break", "continue", "?"].contains(&tree.to_string().as_str());
            if ![REPORTING_MACROS, DIVERGING_MACROS, OTHER_MACROS].concat().contains(&name.as_str()) {
                self.refuse(&mac.path, "what this macro expands to cannot be seen");
            } else if leaves(mac.tokens.clone()).iter().any(jumps) {
                self.refuse(mac, "this macro's arguments jump out of it");
            }
            macro_arguments(mac).iter().flatten().for_each(|argument| self.visit_expr(argument));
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
                Item::Fn(function) => unraw(&function.sig.ident) == self.0,
                Item::Mod(module) => unraw(&module.ident) == self.0,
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

/// Looks for uses of active variables.
struct Uses<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    /// Whether to pass over uses that no derivative comes out of, such as `x.len()` and `x[0] > 0.0`.
    skips_inspections: bool,
    /// The parameters of the closures that the search is in.
    hidden: Vec<String>,
    found: bool,
}

impl Uses<'_, '_> {
    fn name(&mut self, name: &syn::Ident) {
        let variable = self.lowerer.variable(name).filter(|variable| !self.hidden.contains(&variable.name));
        self.found |= variable.is_some_and(|variable| variable.passive().is_none());
    }
}

impl Visit<'_> for Uses<'_, '_> {
    fn visit_item(&mut self, _: &Item) {}

    fn visit_macro(&mut self, mac: &Macro) {
        let reports = diverges(mac) || REPORTING_MACROS.contains(&macro_name(mac).as_str());
        let arguments = if macro_name(mac) == "vec" { super::sequence::vec_arguments(mac) } else { None };
        match (arguments, macro_arguments(mac)) {
            (Some(array), _) => self.visit_expr(&array),
            (_, Some(arguments)) => {
                // `name = value` is a named argument here.
                let values =
                    arguments.iter().map(|value| if let Expr::Assign(named) = value { &*named.right } else { value });
                for value in values {
                    if !(reports && self.skips_inspections && self.lowerer.only_reads(value)) {
                        self.visit_expr(value);
                    }
                }
            }
            _ => {
                for tree in leaves(mac.tokens.clone()) {
                    if let TokenTree::Ident(name) = tree {
                        self.name(&name);
                    }
                }
            }
        }
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if self.found || self.skips_inspections && is_inspection(expr) && self.lowerer.only_reads(expr) {
            return;
        }
        let hidden = self.hidden.len();
        match expr {
            Expr::Path(path) => path.path.get_ident().into_iter().for_each(|name| self.name(name)),
            Expr::Closure(closure) => {
                self.hidden.extend(closure.inputs.iter().flat_map(bindings).map(|binding| unraw(&binding.ident)));
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
        self.hidden.truncate(hidden);
    }
}

pub fn unraw(name: &syn::Ident) -> String {
    syn::ext::IdentExt::unraw(name).to_string()
}

fn is_inspection(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(binary) => is_comparison(&binary.op),
        Expr::Cast(cast) => Shape::of_type(&cast.ty) == Shape::Integer,
        Expr::MethodCall(call) => INSPECTIONS.iter().chain(FLAT).any(|name| call.method == name),
        _ => false,
    }
}

/// Looks for anything that may change an active value or carry it off.
struct Effects<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    /// A closure's parameters may be active, so nothing in one is taken on trust.
    in_closure: bool,
    found: bool,
}

impl Visit<'_> for Effects<'_, '_> {
    fn visit_macro(&mut self, _: &Macro) {
        self.found = true;
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if self.found || !self.in_closure && !self.lowerer.uses_active(expr, false) {
            return;
        }
        let in_closure = self.in_closure;
        self.found = match expr {
            Expr::Assign(_) | Expr::Block(_) | Expr::If(_) | Expr::Match(_) if !in_closure => true,
            Expr::Assign(_) | Expr::Loop(_) | Expr::ForLoop(_) | Expr::While(_) => true,
            Expr::Binary(binary) => is_update(&binary.op),
            Expr::Reference(reference) => reference.mutability.is_some(),
            Expr::Call(call) => super::scalar::float_function(&call.func).is_none(),
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                // A closure that is passed by name may keep what it is given.
                let takes_closure = ["all", "any", "filter", "fold", "map", "position"].contains(&name.as_str());
                let is_open =
                    |last: &Expr| matches!(last, Expr::Closure(_)) || super::scalar::float_function(last).is_some();
                self.in_closure |= takes_closure;
                takes_closure && !call.args.last().is_some_and(is_open)
                    || self.lowerer.may_be_users(call)
                    || arity(&name).is_none() && ![INSPECTIONS, READERS, FLAT].concat().contains(&name.as_str())
            }
            _ => false,
        };
        visit::visit_expr(self, expr);
        self.in_closure = in_closure;
    }
}

impl Lowerer<'_> {
    fn uses_active(&self, expr: &Expr, skips_inspections: bool) -> bool {
        let mut uses = Uses { lowerer: self, skips_inspections, hidden: Vec::new(), found: false };
        uses.visit_expr(expr);
        uses.found
    }

    /// Whether a method with one of std's names may be the user's own, and so give or keep a derivative.
    fn may_be_users(&self, call: &syn::ExprMethodCall) -> bool {
        let is_named = |names: &[&str], call: &syn::ExprMethodCall| names.iter().any(|name| call.method == name);
        let iterates = is_named(&["all", "any", "count", "filter", "fold", "map", "position"], call);
        match bare(&call.receiver) {
            Expr::Range(_) => false,
            Expr::MethodCall(source) if iterates => !is_named(READERS, source),
            _ if iterates => true,
            receiver => {
                !call.args.is_empty() && !self.uses_active(receiver, false) && self.classify(receiver) == Shape::Unknown
            }
        }
    }

    /// Whether `expr` leaves every active value where and as it is.
    fn only_reads(&self, expr: &Expr) -> bool {
        let mut effects = Effects { lowerer: self, in_closure: false, found: false };
        effects.visit_expr(expr);
        !effects.found
    }

    /// Whether `expr` can be copied as it is.
    pub(super) fn is_passive(&self, expr: &Expr) -> bool {
        !self.uses_active(expr, true) && !jumps(expr)
    }
}
