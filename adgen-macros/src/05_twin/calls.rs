//! Rewrites calls of functions, closures and known macros.

use super::Rewriter;
use super::invoke::{invoke, invoke_on, parenthesized};
use super::lifts::{Level, Rewritten, Want};
use super::statements::attributes;
use super::stores::Lasting;
use crate::lookup;
use crate::names::{self, private, text};
use crate::syntax::errors::compile_error;
use crate::syntax::forms::{bare_callee, has_call, is_discrete_literal, is_empty_constructor, is_wrapper};
use crate::syntax::spelling::{self, is_in, last_name};
use crate::syntax::{MacroCall, MacroKind, MarkedFunction, arrays, source};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, ExprPath, Index};

/// Constructors that are given no number of their scalar type, so that rustc infers it from the context.
const BLANKS: &str = "zeros ones eye identity zero one convert origin x y z w x_axis y_axis z_axis w_axis ith_axis";

impl Rewriter<'_> {
    pub(super) fn call(&mut self, expression: &Expr, call: &ExprCall, want: Want) -> Rewritten {
        let func = &call.func;
        let called = |arguments: &[TokenStream]| {
            let arguments = parenthesized(&call.paren_token, arguments);
            quote!(#func #arguments)
        };
        if let Some(opened) = MacroCall::of(call) {
            return self.macro_call(&opened, call, want);
        }
        if is_wrapper(call) {
            let (arguments, level) = self.values(&call.args, if want == Want::Twin { want } else { Want::AsItIs });
            return Rewritten::new(called(&arguments), level);
        }
        let demanded = self.activity.demands_twins(expression);
        let path = match &**func {
            Expr::Path(path) if self.activity.variable_in(func).is_none() => path,
            _ => return self.indirect(call, demanded),
        };
        let name = last_name(&path.path).map(text).unwrap_or_default();
        if name == "constant" && call.args.len() == 1 && self.activity.is_active(&call.args[0]) {
            return self.stopped(path, &call.args[0]);
        }
        // A value of a generic type cannot be lifted, so it is built as a twin.
        let demanded = demanded || self.is_generic && want == Want::Twin && source::is_constructor(&path.path);
        if !demanded || is_empty_constructor(call) {
            let (arguments, _) = self.values(&call.args, Want::AsItIs);
            // In generic code, `Vector3::zeros()` may be a vector of `T`. Its type is not yet known, so it must not be
            // lifted.
            let is_blank = bare_callee(call).is_some()
                && (self.is_generic && (is_in(BLANKS, &name) || source::results::is_chosen_by_result(&path.path))
                    || self.has_only_generic_numbers && source::may_be_generic(&path.path));
            let level = if is_blank || is_empty_constructor(call) { Level::Inferred } else { Level::Unknown };
            return Rewritten::new(called(&arguments), level);
        }
        if let Some(converted) = self.conversion(path, &name, call) {
            return Rewritten::new(converted, if name == "convert" { Level::Inferred } else { Level::Unknown });
        }
        let (arguments, _) = self.values(&call.args, Want::Expected);
        let positional = parenthesized(&call.paren_token, &arguments);
        if source::is_constructor(&path.path) && path.qself.is_none() {
            let numbers = (0..arguments.len()).map(Index::from);
            let built = self.constructed(&path.path, &quote!({ #(#numbers: #arguments),* }), &positional);
            let (last, prefix) = (path.path.segments.last(), path.path.segments.iter().rev().skip(1));
            if prefix.map(|it| &it.ident).any(|it| self.is_type(it)) {
                return Rewritten::new(quote!((#built)), Level::Lifted);
            }
            // Another crate's `Planck` looks like a constructor, and may be a marked function.
            let called = self.lookups.callee(&path.path, last.map(|it| &it.arguments), positional, quote!((#built)));
            return Rewritten::new(quote!((#called)), Level::Unknown);
        }
        // rustc types a closure from the callee's bounds only where the callee is a bare path.
        let is_bare = call.args.iter().any(|it| matches!(it, Expr::Closure(_)));
        let callee = match self.uses_arrays && arrays::is_joining(call) {
            true => self.types.arguments(&path.path).into_token_stream(),
            false => self.callee(path, is_bare),
        };
        if let [left, right] = call.args.iter().collect::<Vec<_>>()[..]
            && compares_addresses(&path.path)
        {
            let (mode, has_calls) = (names::mode(), has_call(left) || has_call(right));
            let (left, right) = (self.temporary(left), self.temporary(right));
            let compare =
                |arguments: TokenStream| invoke(path.span(), "same_address", quote!(#mode, #callee #arguments));
            // A call must run only once, so its result is bound first.
            let compared = if has_calls {
                let [a, b] = ["left", "right"].map(names::hidden);
                let compared = compare(quote!((#a, #b), #a, #b));
                quote!(match (#left, #right) { (#a, #b) => #compared })
            } else {
                compare(quote!(#positional, #left, #right))
            };
            return Rewritten::new(quote!((#compared)), Level::FullyLifted);
        }
        let is_generic = self.has_only_generic_numbers && source::may_be_generic(&path.path);
        Rewritten::new(quote!(#callee #positional), if is_generic { Level::Inferred } else { Level::Unknown })
    }

    fn indirect(&mut self, call: &ExprCall, demanded: bool) -> Rewritten {
        let callee = self.as_it_is(&call.func);
        let argument = |argument: &Expr| {
            let wanted = demanded || self.activity.is_wanted_as_twin(argument);
            self.values([argument], if wanted { Want::Expected } else { Want::AsItIs }).0
        };
        let arguments: Vec<TokenStream> = call.args.iter().flat_map(argument).collect();
        let arguments = parenthesized(&call.paren_token, &arguments);
        Rewritten::new(quote!(#callee #arguments), Level::Unknown)
    }

    /// `constant(value)`, which drops a derivative. It fails to compile unless the path names adgen's own function.
    fn stopped(&mut self, path: &ExprPath, value: &Expr) -> Rewritten {
        let (mode, span) = (names::mode(), path.span());
        let (argument, store) = (self.as_it_is(value), self.stores.next_or_temporary());
        let called = lookup::without_arguments(&path.path);
        let stopped = invoke(span, "stop", quote!(by [#called] #mode, #argument #store));
        let message =
            "differentiated code may call only adgen's own `constant` by this name: import this one under another";
        let answer = self.lookups.ask(&path.path, "constant", stopped, compile_error(syn::Error::new(span, message)));
        Rewritten::new(quote!((#answer)), Level::Unknown)
    }

    /// `T::from_f64(x)` or nalgebra's `convert(x)`, rewritten to take a dual as well. None for any other call.
    fn conversion(&mut self, callee: &ExprPath, name: &str, call: &ExprCall) -> Option<TokenStream> {
        let value = call.args.first().filter(|_| call.args.len() == 1 && source::value(&callee.path).is_none())?;
        let owner = match &callee.qself {
            Some(qself) => spelling::path(&qself.ty).and_then(last_name),
            None => spelling::owner_name(&callee.path),
        };
        let (private, plain) = (private(), names::hidden("plain"));
        let convert = match (name, owner) {
            ("from_f64" | "from_f32", Some(owner))
                if self.types.is_parameter(owner) && !source::is_in_trait(last_name(&callee.path)?) =>
            {
                let name = last_name(&callee.path);
                quote!(<#owner as #private::num_traits::FromPrimitive>::#name(#plain))
            }
            ("convert", _) if self.is_generic && owner.is_none_or(|owner| owner == "nalgebra" || owner == "na") => {
                let (bare, called) = (lookup::without_arguments(&callee.path), names::hidden("called"));
                let expected = quote!(#private::of_same_nalgebra!(#called, convert::<f64, f64>));
                quote!({
                    let #called = #bare;
                    let _ = #private::dispatch::cast::nalgebra_convert(#called, #expected);
                    #callee(#plain)
                })
            }
            _ => return None,
        };
        let (mode, argument) = (names::mode(), self.as_it_is(value));
        Some(invoke_on(value, "cast", quote!(embed #mode, #argument, |#plain| #convert)))
    }

    fn macro_call(&mut self, opened: &MacroCall, call: &ExprCall, want: Want) -> Rewritten {
        let want = if want == Want::Twin { want } else { Want::AsItIs };
        let compared: Vec<&Expr> = call.args.iter().take(2).collect();
        let compares_active =
            compared.iter().any(|it| self.activity.is_active(it)) && !compared.iter().any(|it| is_discrete_literal(it));
        let (arguments, level) = match opened.kind {
            MacroKind::Collection if call.args.is_empty() => (Vec::new(), Level::Inferred),
            MacroKind::Collection => self.values(&call.args, want),
            MacroKind::Repeat => {
                let (mut arguments, level) = self.values(call.args.iter().take(1), want);
                arguments.extend(self.values(call.args.iter().skip(1), Want::AsItIs).0);
                (arguments, level)
            }
            MacroKind::Joining if call.args.iter().any(|it| self.activity.is_active(it)) => {
                (call.args.iter().map(|it| self.compared(it)).collect(), Level::Lifted)
            }
            MacroKind::Zip | MacroKind::Joining | MacroKind::Positions => {
                (self.values(&call.args, Want::AsItIs).0, Level::Unknown)
            }
            MacroKind::Comparison | MacroKind::Report => {
                let argument = |this: &mut Self, (at, argument)| match compares_active && opened.compares(at) {
                    true => this.compared(argument),
                    false => this.as_it_is(argument),
                };
                let all = |this: &mut Self| call.args.iter().enumerate().map(|it| argument(this, it)).collect();
                (self.lasting(Lasting::Statement, all), Level::FullyLifted)
            }
        };
        Rewritten::new(opened.in_twin(opened.with(arguments)), level)
    }
}

/// Whether the path looks like `ptr::eq` or `Rc::ptr_eq`. Under another name, only the value check sees such a call.
fn compares_addresses(path: &syn::Path) -> bool {
    let is_of_ptr = spelling::owner_name(path).is_none_or(|owner| owner == "ptr");
    last_name(path).is_some_and(|name| name == "ptr_eq" || is_of_ptr && is_in("eq addr_eq", &text(name)))
        && source::value(path).is_none()
}

/// `code`, the twin of `call`. If that may read a number from text, it says so to the check for dropped derivatives.
pub(super) fn noting_parse(call: &Expr, code: TokenStream) -> TokenStream {
    let private = private();
    if may_parse(call) { quote!(#private::dual::leak::parsed(#code)) } else { code }
}

/// Does the same in the function itself, which a twin calls if no argument has a derivative, as for `fn read(text: &str)`.
pub(super) fn note_parses(function: &MarkedFunction, body: &mut Block) {
    struct Parses;
    impl VisitMut for Parses {
        fn visit_item_mut(&mut self, _: &mut syn::Item) {}

        fn visit_type_mut(&mut self, _: &mut syn::Type) {}

        fn visit_expr_mut(&mut self, expression: &mut Expr) {
            if matches!(expression, Expr::Const(_)) {
                return;
            }
            visit_mut::visit_expr_mut(self, expression);
            // A `cfg` on the call would remove the argument, and not the statement.
            if may_parse(expression) && attributes(expression).is_empty() {
                *expression = Expr::Verbatim(noting_parse(expression, expression.to_token_stream()));
            }
        }
    }
    if function.sig.constness.is_none() && function.options.off.is_none() {
        Parses.visit_block_mut(body);
    }
}

fn may_parse(call: &Expr) -> bool {
    let name = match call {
        Expr::MethodCall(it) if it.args.is_empty() => Some(&it.method),
        Expr::Call(ExprCall { func, .. }) => match &**func {
            Expr::Path(it) => last_name(&it.path),
            _ => None,
        },
        _ => None,
    };
    name.is_some_and(|name| is_in("parse from_str from_str_radix", &text(name)))
}
