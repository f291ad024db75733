//! Rewrites method calls. Those that need a lookup by type go on to `dispatch`.

use super::Rewriter;
use super::failures::{checked_conversion, readable, with_readable_error};
use super::invoke::{invoke, parenthesized};
use super::lifts::{Level, Rewritten, Want};
use super::stores::Lasting;
use crate::activity::methods::{self, MethodHint, is_iterator, is_of_scalars};
use crate::activity::{TypeHint, catches, catches_by_function, converts_by_function};
use crate::names::{self, text};
use crate::syntax::arrays;
use crate::syntax::forms::{is_field_chain, is_place, is_real_literal, root, unwrapped};
use crate::syntax::methods::{BORROW_COLLECTIONS, MethodKind, Takes, WITH_ALGEBRA_RULES};
use crate::syntax::source;
use crate::syntax::spelling::is_in;
use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprMethodCall, GenericArgument};

/// The twins of a call's receiver and arguments, and the level of its result.
type CallParts = (TokenStream, Vec<TokenStream>, Level);

impl Rewriter<'_> {
    pub(super) fn method_call(&mut self, expression: &Expr, call: &ExprMethodCall, want: Want) -> Rewritten {
        // The lookup cannot lift a constant `&mut f64`, so its methods are taken for the float's own.
        let is_of_float = is_of_scalars(&text(&call.method)) && self.may_be_unique_constant(&call.receiver);
        let is_own = self.activity.may_be_own(call);
        let MethodHint { shape, takes } =
            if is_own && is_of_float { methods::of(call) } else { self.activity.method(call) };
        let (active, demanded) = (self.activity.is_active(expression), self.activity.demands_twins(expression));
        let mut turbofish = call.turbofish.clone();
        if active || demanded {
            for argument in turbofish.iter_mut().flat_map(|it| &mut it.args) {
                match argument {
                    GenericArgument::Type(ty) if shape == MethodKind::Gather => self.types.visit_type_mut(ty),
                    _ => self.types.visit_generic_argument_mut(argument),
                }
            }
        }
        let (mode, dot, name) = (names::mode(), &call.dot_token, &call.method);
        let finish = |receiver: TokenStream, arguments: Vec<TokenStream>| {
            let arguments = parenthesized(&call.paren_token, &arguments);
            quote!(#receiver #dot #name #turbofish #arguments)
        };
        let is_dispatched = match shape {
            MethodKind::Unknown | MethodKind::Size => demanded,
            MethodKind::Same => {
                self.activity.may_take_reals(call) && (demanded || self.may_be_twins_method(call, takes))
            }
            MethodKind::Mix => demanded && self.is_fed_field(call),
            _ => false,
        };
        if !is_dispatched && is_own && !is_of_float && self.can_look_up(call, shape, takes) {
            let is_scalar = is_of_scalars(&text(name));
            let code = self.dispatched(call, takes, want, |receiver, arguments| match is_scalar {
                true => finish(invoke(name.span(), "shared_receiver", quote!(#mode, #name, #receiver)), arguments),
                false => finish(receiver, arguments),
            });
            let is_inferred = shape == MethodKind::Gather && call.turbofish.is_none() && want != Want::Twin;
            return Rewritten::new(code, if is_inferred { Level::Inferred } else { Level::Unknown });
        }
        if is_dispatched {
            let takes = if shape == MethodKind::Mix { Some(Takes::Value) } else { takes };
            let code = self.dispatched(call, takes, want, finish);
            let level = if source::namesakes(name).is_chosen_by_result { Level::Inferred } else { Level::Unknown };
            return Rewritten::new(if catches(call) { readable(name.span(), code) } else { code }, level);
        }
        let (receiver, arguments, level) = match shape {
            MethodKind::Mix | MethodKind::Compare if demanded => {
                let code = self.mixed(call, shape, takes, finish);
                let is_inferred = shape == MethodKind::Compare && !active;
                return if is_inferred { Rewritten::new(code.tokens, Level::Inferred) } else { code };
            }
            MethodKind::Gather => self.gathered(call, active, want),
            _ => self.adapted(call, shape, demanded),
        };
        let is_real = !matches!(shape, MethodKind::Count | MethodKind::Compare | MethodKind::Visit) || active;
        Rewritten::new(finish(receiver, arguments), if is_real { level } else { Level::Inferred })
    }

    /// Whether a call with one of std's names can be looked up, as it must be if the crate has such a method too.
    fn can_look_up(&self, call: &ExprMethodCall, shape: MethodKind, takes: Option<Takes>) -> bool {
        let receiver = &*call.receiver;
        let has_twins = self.activity.is_active(receiver)
            || shape == MethodKind::Mix && call.args.iter().any(|it| self.activity.is_active(it));
        let variable = self.activity.variable_in(receiver);
        let hint = variable.map(|id| self.activity.variable(id).hint);
        let is_unwrapped = is_in("unwrap expect", &text(&call.method))
            && variable.is_some_and(|id| !self.activity.may_borrow_mutably(id));
        // An iterator's or an `Option`'s method may move or borrow its receiver, and the lookup must know which.
        let can_be_taken = takes != Some(Takes::Value)
            || !is_place(receiver)
            || is_unwrapped
            || is_in(BORROW_COLLECTIONS, &text(&call.method))
            || matches!(hint, Some(TypeHint::Users | TypeHint::Constructed));
        has_twins && can_be_taken && !catches_by_function(call)
    }

    /// Whether the receiver is active, and can be borrowed as the name of the method suggests.
    fn may_be_twins_method(&self, call: &ExprMethodCall, takes: Option<Takes>) -> bool {
        let id = self.activity.variable_in(&call.receiver).filter(|id| self.activity.may_borrow_mutably(*id));
        self.activity.is_active(&call.receiver)
            && match takes {
                Some(Takes::Mut) => self.may_be_changed(&call.receiver),
                // `items.take(n)` reborrows a `&mut` to an iterator, which the lookup would move. No iterator is
                // given a float.
                Some(Takes::Value) => {
                    id.is_none_or(|id| self.activity.variable(id).hint == TypeHint::Users)
                        || call.args.iter().any(is_real_literal)
                }
                _ => true,
            }
    }

    /// Whether the call is like `self.peak.max(x)`, where `peak` may be a plain float, which must be lifted, or a twin
    /// with a `&mut self` method of that name, which must not be copied.
    fn is_fed_field(&self, call: &ExprMethodCall) -> bool {
        let receiver = unwrapped(&call.receiver);
        is_of_scalars(&text(&call.method))
            && matches!(receiver, Expr::Field(_))
            && is_field_chain(receiver)
            && self.activity.may_mutate_receiver(call)
            && self.is_local(receiver)
            && self.activity.is_active(receiver)
            && call.args.iter().any(|it| self.activity.is_active(it))
            && !self.may_borrow_array(call)
    }

    /// A method such as `iter`, `map` or `fold`, which passes items along whatever their types.
    fn adapted(&mut self, call: &ExprMethodCall, shape: MethodKind, demanded: bool) -> CallParts {
        let Rewritten { tokens: receiver, level: whole } = self.value(&call.receiver, Want::AsItIs);
        let (item, mut arguments, mut last) = (whole.of_part(), Vec::new(), Level::FullyLifted);
        for argument in &call.args {
            let code = match argument {
                Expr::Closure(closure) if shape == MethodKind::Fold => {
                    let state = if demanded { last.max(Level::Lifted) } else { Level::Unknown };
                    self.closure(argument, closure, &[state, item])
                }
                Expr::Closure(closure) => self.closure(argument, closure, &[item]),
                _ if converts_by_function(call) && self.activity.is_active(&call.receiver) => {
                    Rewritten::new(checked_conversion(argument.span(), self.as_it_is(argument)), Level::Unknown)
                }
                _ if shape == MethodKind::Fold && demanded => self.value(argument, Want::Twin),
                _ => self.value(argument, Want::AsItIs),
            };
            last = code.level;
            arguments.push(code.tokens);
        }
        let level = match shape {
            MethodKind::Same if whole == Level::Inferred && is_in("unwrap expect ok map_err", &text(&call.method)) => {
                whole
            }
            MethodKind::Same | MethodKind::Enumerate | MethodKind::Select => item,
            MethodKind::Zip => item.min(last.of_part()),
            MethodKind::Map | MethodKind::Fold => last.of_part(),
            _ => Level::Unknown,
        };
        (receiver, arguments, level)
    }

    /// `collect`, `sum` and the like, whose items must be twins if their result is.
    fn gathered(&mut self, call: &ExprMethodCall, active: bool, want: Want) -> CallParts {
        let is_twin = active || want == Want::Twin && call.turbofish.is_none();
        // A sum needs no lift: duals implement `Sum` of plain numbers too, and nalgebra's `sum` only borrows its
        // receiver.
        let is_sum = call.method == "sum" || call.method == "product";
        let receiver = self.value(&call.receiver, if is_twin && !is_sum { Want::Twin } else { Want::AsItIs });
        let named = call.turbofish.iter().flat_map(|it| &it.args).next();
        let level = match named {
            Some(GenericArgument::Type(ty)) if active => Level::of_type(ty),
            Some(_) if active => Level::Lifted,
            Some(_) => Level::Unknown,
            None if active && self.has_only_generic_numbers => Level::Inferred,
            None if is_sum && receiver.level != Level::FullyLifted && !is_iterator(&call.receiver) => Level::Unknown,
            None => Level::Inferred,
        };
        (receiver.tokens, self.values(&call.args, Want::AsItIs).0, level)
    }

    /// One of std's methods, such as `max` or `push`, with derivatives in its receiver or its arguments.
    fn mixed(
        &mut self,
        call: &ExprMethodCall,
        shape: MethodKind,
        takes: Option<Takes>,
        finish: impl FnOnce(TokenStream, Vec<TokenStream>) -> TokenStream,
    ) -> Rewritten {
        let (is_scalar, is_positional) = (is_of_scalars(&text(&call.method)), text(&call.method).starts_with("split"));
        let is_fed = call.args.iter().any(|it| self.activity.is_active(it));
        let mut is_copy = false;
        let receiver = match takes {
            _ if catches_by_function(call) && self.activity.is_active(&call.receiver) => {
                self.value(&call.receiver, Want::Twin).map(|outcome| with_readable_error(call.method.span(), outcome))
            }
            _ if !is_fed || is_positional => self.value(&call.receiver, Want::AsItIs),
            Some(Takes::Mut) => self.value(&call.receiver, Want::AsItIs),
            _ if is_scalar && self.may_be_unique_constant(&call.receiver) => {
                // A `&mut f64` cannot be lifted. `clone` reads the number through it.
                let variable = &call.receiver;
                is_copy = true;
                self.lift(variable, quote!(#variable.clone()))
            }
            Some(Takes::Ref) if !is_scalar || self.may_borrow_array(call) => {
                Rewritten::new(self.compared(&call.receiver), Level::Unknown)
            }
            _ if self.may_be_mutable_place(&call.receiver) && (is_scalar || call.args.iter().all(lends_nothing)) => {
                let code = self.value(&call.receiver, Want::AsItIs);
                is_copy = code.level == Level::Unknown;
                if is_copy { self.lift(&call.receiver, code.tokens) } else { code }
            }
            _ => {
                let Rewritten { tokens, level } = self.value(&call.receiver, Want::Twin);
                let is_moved = level == Level::Lifted && self.activity.variable_in(&call.receiver).is_none();
                Rewritten::new(if is_moved { self.unmutated(call, tokens) } else { tokens }, level)
            }
        };
        let want = if receiver.level == Level::FullyLifted { Want::Twin } else { Want::Expected };
        let (arguments, _) = match (is_scalar || shape == MethodKind::Compare, takes) {
            (false, Some(Takes::Value | Takes::Ref)) => self.values(&call.args, want),
            (_, Some(Takes::Mut)) => self.stored_in(&call.receiver, |this| this.values(&call.args, want)),
            _ => self.lasting(Lasting::Statement, |this| this.values(&call.args, want)),
        };
        let level = if is_scalar || is_positional { receiver.level.of_part() } else { Level::Unknown };
        let receiver = self.with_algebra_rules(call, receiver);
        if !is_copy {
            return Rewritten::new(finish(receiver, arguments), level);
        }
        // A `&mut self` method of the same name would change only the lifted copy. On this immutable binding it fails
        // to compile.
        let mut copy = names::hidden("copy");
        copy.set_span(copy.span().located_at(call.method.span()));
        let call = finish(quote!(#copy), arguments);
        Rewritten::new(quote!((match #receiver { #copy => #call })), level)
    }

    /// The receiver of a float's method, in a form that finds the rule of another type, such as a complex number.
    fn with_algebra_rules(&self, call: &ExprMethodCall, Rewritten { tokens, level }: Rewritten) -> TokenStream {
        let (mode, name) = (names::mode(), &call.method);
        let of_arrays = name == "clamp" && arrays::are_enabled();
        if !of_arrays && !is_in(WITH_ALGEBRA_RULES, &text(name)) {
            return tokens;
        }
        let receiver = match is_place(&call.receiver) {
            true if level != Level::FullyLifted => self.unmutated(call, quote!(&#tokens)),
            true => quote!(&#tokens),
            false => tokens,
        };
        invoke(name.span(), "shared_receiver", quote!(#mode, #name, #receiver))
    }

    pub(super) fn may_be_changed(&self, place: &Expr) -> bool {
        self.activity.variable_in(root(place)).is_some_and(|id| self.activity.may_mutate(id))
    }

    /// Whether the place may be mutable. One without a variable, such as `*cell.borrow_mut()`, always may.
    fn may_be_mutable_place(&self, receiver: &Expr) -> bool {
        self.may_be_changed(receiver) || is_place(receiver) && !matches!(root(receiver), Expr::Path(_))
    }

    fn may_be_unique_constant(&self, receiver: &Expr) -> bool {
        !self.activity.is_active(receiver)
            && self.activity.variable_in(receiver).is_some_and(|id| self.activity.may_borrow_mutably(id))
    }

    /// Whether the receiver may be an array of ndarray, which this method borrows where a float would be copied.
    fn may_borrow_array(&self, call: &ExprMethodCall) -> bool {
        // A generic number may not be `Copy`. Once borrowed, it is cloned only for the methods that may have a rule.
        let name = text(&call.method);
        let is_shared = is_in("powf clamp", &name) || !self.is_generic && is_in("log hypot abs_sub", &name);
        let is_part = !matches!(unwrapped(&call.receiver), Expr::Path(_));
        is_shared && is_place(&call.receiver) && (self.uses_arrays || is_part && arrays::are_enabled())
    }
}

/// Whether the argument has no temporary that the result could borrow. A `match` arm would drop such a temporary too
/// early.
fn lends_nothing(argument: &Expr) -> bool {
    matches!(unwrapped(argument), Expr::Binary(_) | Expr::Unary(_) | Expr::Lit(_) | Expr::Cast(_))
        || matches!(root(argument), Expr::Path(_))
}
