//! Copies passive code, with probes for what made it count as passive.
//!
//! `x.len()` and `assert!(v.norm() > 0.0)` look at active values, and are passive only if their names are std's and
//! nalgebra's. The user's own `len` could return a derivative, and their own `assert!` could write to `v` or return.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, Ident, Macro, Pat, Stmt};

use super::activity::{CLOSURE_TAKERS, is_inspection};
use super::macros::{diverges, leaves, macro_arguments, macro_name, only_reports, vec_arguments};
use super::scalar::is_flat;
use super::{Lowerer, bare};
use crate::ir::method::ReceiverClass;
use crate::ir::{IrShape, TypeTest, runtime};
use crate::names::local;
use crate::syntax::forms::{is_comparison, is_place, root};
use crate::syntax::spelling::is_in;

#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// Whether an enclosing inspection or macro drops every derivative, so that only effects matter.
    is_inspected: bool,
    /// Whether the parameters of an enclosing closure may be active.
    in_closure: bool,
}

struct ProbeInserter<'a, 'b> {
    lowerer: &'a mut Lowerer<'b>,
    around: Surroundings,
}

impl ProbeInserter<'_, '_> {
    fn method_call(&mut self, call: &mut ExprMethodCall, around: Surroundings) -> TokenStream {
        let (original, name) = (call.clone(), call.method.to_string());
        self.visit_expr_mut(&mut call.receiver);
        self.around.in_closure |= is_in(CLOSURE_TAKERS, &name);
        call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));

        let (lowerer, is_outermost) = (&mut *self.lowerer, !around.is_inspected);
        let mut early = TokenStream::new();
        let class = match is_outermost && is_flat(&name) {
            true if lowerer.source.scope.has_scalars() => lowerer.class_of_unlisted(&call.method),
            true => ReceiverClass::Numbers,
            false => ReceiverClass::Any,
        };
        // A write to part of a temporary does no harm, and a block around the call would drop that too early.
        let place = bare(&original.receiver);
        let is_temporary = is_place(place) && !matches!(bare(root(place)), Expr::Path(_));
        if !lowerer.is_iterator(place) && (class == ReceiverClass::Numbers || !is_temporary) {
            let receiver;
            (early, receiver) = lowerer.probe_method(&original, class, call.receiver.to_token_stream());
            *call.receiver = Expr::Verbatim(receiver);
        }
        if around.in_closure || lowerer.uses_active(&original.receiver, true) {
            let (report, receiver) = lowerer.inspected(&original, call.receiver.to_token_stream());
            early.extend(report);
            *call.receiver = Expr::Verbatim(receiver);
        }
        let code = lowerer.preceded(early, call.to_token_stream());
        if is_outermost && !is_flat(&name) { lowerer.probed_as_discrete(&original, code) } else { code }
    }

    fn is_given_active(&self, call: &ExprMethodCall) -> bool {
        let mut operands = call.args.iter().chain([&*call.receiver]);
        self.around.in_closure || operands.any(|operand| self.lowerer.uses_active(operand, true))
    }
}

impl VisitMut for ProbeInserter<'_, '_> {
    // Constants and items cannot name the function's variables.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}

    fn visit_expr_repeat_mut(&mut self, repeat: &mut syn::ExprRepeat) {
        self.visit_expr_mut(&mut repeat.expr);
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        if let Pat::Guard(guarded) = pattern {
            self.visit_expr_mut(&mut guarded.guard);
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let outer = self.lowerer.enter_namespace(&block.stmts);
        visit_mut::visit_block_mut(self, block);
        self.lowerer.leave_namespace(outer);
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        let (around, known) = (self.around, self.lowerer.program.insertions.len());
        self.around.is_inspected |= only_reports(mac);
        let tokens = match vec_arguments(mac).filter(|_| macro_name(mac) == "vec") {
            Some(Expr::Repeat(syn::ExprRepeat { mut expr, mut len, .. })) => {
                [&mut expr, &mut len].into_iter().for_each(|part| self.visit_expr_mut(part));
                quote!(#expr; #len)
            }
            _ => {
                let mut arguments = macro_arguments(mac).unwrap_or_default();
                arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
                arguments.into_token_stream()
            }
        };
        if self.lowerer.program.insertions.len() > known {
            mac.tokens = tokens;
        }
        self.around = around;
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        let Stmt::Macro(call) = statement else { return visit_mut::visit_stmt_mut(self, statement) };
        let probes = self.lowerer.macro_probes(&call.mac, false);
        self.visit_macro_mut(&mut call.mac);
        *statement = Stmt::Expr(Expr::Verbatim(quote!(#probes #call)), None);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let around = self.around;
        self.around.is_inspected |= is_inspection(expr);
        match expr {
            Expr::MethodCall(call) if self.is_given_active(call) => {
                *expr = Expr::Verbatim(self.method_call(call, around));
            }
            Expr::Binary(binary) if is_comparison(&binary.op) => {
                let original = binary.clone();
                visit_mut::visit_expr_binary_mut(self, binary);
                let sides = [&binary.left, &binary.right].map(ToTokens::to_token_stream);
                let are_active = [&original.left, &original.right].map(|side| self.lowerer.uses_active(side, true));
                *expr = Expr::Verbatim(self.lowerer.compared(&original, sides, are_active, around.in_closure));
            }
            Expr::Cast(cast) if IrShape::of_type(&cast.ty) == IrShape::Integer => {
                let is_active = around.in_closure || self.lowerer.uses_active(&cast.expr, true);
                self.visit_expr_mut(&mut cast.expr);
                if is_active {
                    *cast.expr =
                        Expr::Verbatim(self.lowerer.passed_to("cast", cast.expr.to_token_stream(), cast.as_token.span));
                }
            }
            Expr::Macro(call) => {
                let probes = self.lowerer.macro_probes(&call.mac, true);
                self.visit_macro_mut(&mut call.mac);
                *expr = Expr::Verbatim(self.lowerer.preceded(probes, call.to_token_stream()));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        self.around = around;
    }
}

impl Lowerer<'_> {
    /// The code of passive `syntax`, to which `visit` applies the visitor.
    fn copied<T: Clone + ToTokens>(&mut self, syntax: &T, visit: fn(&mut ProbeInserter, &mut T)) -> TokenStream {
        let mut copy = syntax.clone();
        visit(&mut ProbeInserter { lowerer: self, around: Surroundings::default() }, &mut copy);
        copy.into_token_stream()
    }

    pub(super) fn copied_expression(&mut self, expr: &Expr) -> TokenStream {
        self.copied(expr, |inserter, expr| inserter.visit_expr_mut(expr))
    }

    pub(super) fn copied_statement(&mut self, statement: &Stmt) -> TokenStream {
        self.copied(statement, |inserter, statement| inserter.visit_stmt_mut(statement))
    }

    /// The pattern of an arm, with its guard.
    pub(super) fn copied_pattern(&mut self, pattern: &Pat) -> TokenStream {
        self.copied(pattern, |inserter, pattern| inserter.visit_pat_mut(pattern))
    }

    /// The statements that probe a macro with one of std's names. No probe can tell whose macro it is, and another
    /// crate's `assert_eq!` is as good as std's. So they test that it does no more than std's may.
    ///
    /// It runs in a closure, whose type shows a `return`, and which no `break` can leave. Its variables stay borrowed.
    fn macro_probes(&mut self, mac: &Macro, is_value: bool) -> TokenStream {
        // The type of `vec![]` follows only from its use.
        if !only_reports(mac) {
            return TokenStream::new();
        }
        let (runtime, variables, mut probes) = (runtime(), self.printed_variables(mac), TokenStream::new());
        let run = match is_value {
            true if diverges(mac) => quote!(return #mac;),
            true if self.uses_active(&macro_expression(mac), false) => {
                let value = self.probe(TypeTest::Discrete, None, &mac.path, mac.to_token_stream());
                probes.extend(self.insert_unreached(quote!(let _ = #value;)));
                quote!(let _ = #mac;)
            }
            true => quote!(let _ = #mac;),
            false => quote!(#mac;),
        };
        // The second borrows would end too early if the macro declared variables of those names.
        let (held, borrows) = (local("held"), quote!((#(&#variables,)*)));
        let closure = quote!(|| { let #held = (#borrows, { #run #borrows }); #runtime::unknown_after(#held) });
        probes.extend(self.probe(
            TypeTest::Unconstrained,
            Some(&quote!(#runtime::returned_by(#closure))),
            mac,
            quote!(),
        ));
        probes
    }

    /// The variables that std's macro would only borrow, if it is given an active value.
    fn printed_variables(&self, mac: &Macro) -> Vec<Ident> {
        if !self.uses_active(&macro_expression(mac), false) {
            return Vec::new();
        }
        let arguments = macro_arguments(mac).unwrap_or_default();
        // In `name = value`, the name is no variable to std. It counts if it is one here.
        let sides = arguments.iter().flat_map(|argument| match argument {
            Expr::Assign(named) => vec![&*named.left, &*named.right],
            other => vec![other],
        });
        let (places, others): (Vec<&Expr>, _) = sides.map(bare).partition(|argument| is_place(argument));
        let used_otherwise = leaves(quote!(#(#others)*));
        let printed = |place: &Expr| {
            let (Expr::Path(path), variable) = (root(place), self.variable_at(root(place))?) else { return None };
            let may_change = used_otherwise.iter().any(|tree| tree.to_string() == variable.name);
            let is_held = variable.passive().is_none() || variable.mutable && !may_change;
            path.path.get_ident().filter(|_| is_held && !variable.is_declared_empty).cloned()
        };
        let skipped = usize::from(macro_name(mac).starts_with("write"));
        places.into_iter().skip(skipped).filter_map(printed).collect()
    }
}

pub fn macro_expression(mac: &Macro) -> Expr {
    Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: mac.clone() })
}
