//! Rewrites the method calls whose twins are looked up by the type of the receiver.

use super::Rewriter;
use super::invoke::invoke;
use super::lifts::{Level, Rewritten, Want};
use crate::activity::TypeHint;
use crate::activity::methods::{self, is_of_scalars};
use crate::names::{self, text};
use crate::syntax::forms::{has_call, is_field_chain, is_place, root, unwrapped};
use crate::syntax::methods::{BORROW_COLLECTIONS, READ_MATRIX, Takes, listed};
use crate::syntax::source;
use crate::syntax::spelling::{is_in, mentions};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Expr, ExprMethodCall};

impl Rewriter<'_> {
    /// The twin of such a call. `finish` puts it together from its receiver and its arguments.
    pub(super) fn dispatched(
        &mut self,
        call: &ExprMethodCall,
        takes: Option<Takes>,
        want: Want,
        finish: impl FnOnce(TokenStream, Vec<TokenStream>) -> TokenStream,
    ) -> TokenStream {
        // The lookup borrows the receiver before the arguments run, without Rust's two-phase borrow. So in
        // `v.push(v[0])` the argument must run first.
        let may_be_changed = self.may_be_changed(&call.receiver);
        let reads_owner = |argument: &Expr| match root(&call.receiver) {
            Expr::Path(it) => {
                may_be_changed
                    && !matches!(argument, Expr::Closure(_))
                    && mentions(argument, &|word| it.path.is_ident(word))
            }
            _ => false,
        };
        // The arguments before such a one run first too, unless their order cannot matter.
        let last_reader = call.args.iter().rposition(reads_owner);
        let is_early = |at: usize, argument: &Expr| {
            let mut later = call.args.iter().take(last_reader.map_or(0, |last| last + 1)).skip(at + 1);
            match argument {
                _ if reads_owner(argument) => true,
                Expr::Closure(_) | Expr::Lit(_) => false,
                Expr::Reference(it) if it.mutability.is_some() => false,
                Expr::Path(it) => later.any(|other| mentions(other, &|word| it.path.is_ident(word))),
                _ => later.next().is_some(),
            }
        };
        let is_early: Vec<bool> = call.args.iter().enumerate().map(|(at, argument)| is_early(at, argument)).collect();
        (0..call.args.len()).filter(|at| is_early[*at]).for_each(|at| self.check_early(call, at));

        // A call in one of the receiver's indices may have an effect, so it still runs before those arguments.
        let (mut early, mut bindings, mut arguments) = (Vec::new(), Vec::new(), Vec::new());
        let ahead = if is_early.contains(&true) { indices_with_calls(&call.receiver) } else { Vec::new() };
        for &index in &ahead {
            let variable = self.fresh("index");
            early.push(self.as_it_is(index));
            self.hoisted.insert(index, variable.clone());
            bindings.push(variable);
        }

        let (mode, name) = (names::mode(), &call.method);
        let Rewritten { tokens, level } = self.value(&call.receiver, Want::AsItIs);
        ahead.into_iter().for_each(|index| _ = self.hoisted.remove(&std::ptr::from_ref(index)));
        let taken = if is_place(&call.receiver) {
            self.captured(call, tokens, takes, want)
        } else {
            let value = names::hidden("receiver");
            let key = key(name, &quote!(#value));
            quote!((match (#tokens) { #value => (#key, #value, ()) }))
        };
        let must_lift = level == Level::Unknown
            && (call.args.iter().any(|it| self.activity.is_active(it)) || !self.activity.is_active(&call.receiver));
        let store = must_lift.then(|| self.stores.next_or_temporary());
        // If the method is std's `get` or the like, the argument is an index, and the receiver must not be copied into
        // a twin.
        let form = (must_lift && self.activity.may_take_reals(call)).then(|| quote!(if_found));
        let form = match must_lift.then(|| self.keepers.of(&call.receiver)).flatten() {
            Some(keeper) => Some(quote!(#keeper [#form])),
            None => form,
        };
        let receiver = invoke(name.span(), "receiver", quote!(#form #mode, #taken #store));
        let receiver = match self.activity.gives_read_factors(call) {
            true => invoke(name.span(), "factored", quote!(#mode, #name, #receiver)),
            false => receiver,
        };

        for (at, argument) in call.args.iter().enumerate() {
            if !is_early[at] {
                arguments.push(self.value(argument, Want::Expected).tokens);
                continue;
            }
            let (binding, code) = (names::hidden(&format!("argument_{at}")), self.value(argument, Want::AsItIs));
            let is_inferred = code.level == Level::Inferred;
            arguments.push(if is_inferred { quote!(#binding) } else { self.pass(argument, quote!(#binding)).tokens });
            early.push(code.tokens);
            bindings.push(binding);
        }
        // rustc reports an unmet bound at the receiver, which the tuple moves out of the runtime's macro.
        let call = finish(quote_spanned!(Span::call_site().located_at(name.span())=> (#receiver,).0), arguments);
        if early.is_empty() { call } else { quote!((match (#(#early,)*) { (#(#bindings,)*) => #call })) }
    }

    /// The place `tokens`, borrowed or moved as the method needs it, and paired with the result of the lookup.
    fn captured(
        &mut self,
        call: &ExprMethodCall,
        tokens: TokenStream,
        takes: Option<Takes>,
        want: Want,
    ) -> TokenStream {
        let (mode, name) = (names::mode(), &call.method);
        let id = self.activity.variable_in(root(&call.receiver));
        let (variable, may_mutate) =
            (id.map(|id| self.activity.variable(id)), id.is_some_and(|id| self.activity.may_mutate(id)));
        let is_temporary = !matches!(root(&call.receiver), Expr::Path(_));
        let guess = match takes {
            Some(Takes::Mut) if may_mutate || is_temporary => Some(Takes::Mut),
            Some(Takes::Value) if is_field_chain(&call.receiver) => Some(Takes::Value),
            None if want == Want::Nothing && may_mutate || is_temporary && is_lent_to_mutate(call) => Some(Takes::Mut),
            None => None,
            Some(_) => Some(Takes::Ref),
        };
        let Some(variable) = variable.filter(|_| self.is_local(&call.receiver)) else {
            return self.captured_by_closure(call, tokens, takes, guess);
        };
        let own = source::namesakes(name);
        let is_consumed =
            (own.in_impl || own.in_trait) && !own.takes_reference && std::ptr::eq(variable.last_use, &*call.receiver);
        let otherwise = match () {
            () if is_consumed && !variable.is_unique_parameter => Takes::Value,
            () if variable.mutable => Takes::Mut,
            () => Takes::Ref,
        };
        let known = if is_in(BORROW_COLLECTIONS, &text(name)) { None } else { guess };
        let [known, unknown] = [known.unwrap_or(Takes::Ref), guess.unwrap_or(otherwise)].map(|takes| match takes {
            Takes::Ref => format_ident!("ByRef"),
            Takes::Mut => format_ident!("ByMut"),
            Takes::Value => format_ident!("ByValue"),
        });
        let moved = if is_field_chain(&call.receiver) { tokens.clone() } else { quote!(&#tokens) };
        let key = key(name, &tokens);
        invoke(name.span(), "capture", quote!(#mode, #key, #tokens, #moved, #known, #unknown))
    }

    /// Whether the place is in a variable of the innermost closure or function, which thus does not capture it.
    pub(super) fn is_local(&self, place: &Expr) -> bool {
        let id = self.activity.variable_in(root(place)).filter(|id| !self.captures.contains(id));
        id.is_some_and(|id| self.activity.variable(id).depth + 1 == self.returns.len())
    }

    /// [`Self::captured`] for a place that a closure captures. rustc counts even a borrow in dead code as a capture, so
    /// the twin cannot write out all three ways and let the type choose.
    fn captured_by_closure(
        &mut self,
        call: &ExprMethodCall,
        tokens: TokenStream,
        takes: Option<Takes>,
        guess: Option<Takes>,
    ) -> TokenStream {
        let (mode, name) = (names::mode(), &call.method);
        let key = key(name, &tokens);
        let id = self.activity.variable_in(root(&call.receiver)).filter(|id| self.activity.may_mutate(*id));
        let Some(variable) = id.map(|id| self.activity.variable(id)).filter(|_| takes.is_none()) else {
            let taken = match guess.filter(|_| !is_in(BORROW_COLLECTIONS, &text(name))).unwrap_or(Takes::Ref) {
                Takes::Ref => quote!(#tokens.__adgen_ref()),
                Takes::Mut => quote!(#tokens.__adgen_mut()),
                Takes::Value => self.unmutated(call, tokens),
            };
            return quote!((#key, #taken, ()));
        };
        let is_variable = matches!(unwrapped(&call.receiver), Expr::Path(_));
        let is_reference = is_variable && (variable.is_unique_parameter || !variable.mutable);
        let likely_mutates = match source::namesakes(name) {
            own if own.takes_unique != own.takes_other && listed(&text(name)).is_none() => own.takes_unique,
            _ => guess == Some(Takes::Mut) || variable.mutable && !variable.mutated && !is_in(READ_MATRIX, &text(name)),
        };
        let likely_reads =
            self.in_shared_closure || self.activity.is_on_iterated(call) || variable.hint == TypeHint::Transparent;
        let is_listed = listed(&text(name)).is_some_and(|(_, takes)| takes != Takes::Mut) || is_of_scalars(&text(name));
        // The two brackets say for which methods the place is borrowed by `&` and by `&mut`. An empty one is the
        // default. rustc tries `&` first on an owned place, but `&mut` first on a `&mut`.
        let reading = if is_listed { quote!([MayRead] []) } else { quote!([Reads] []) };
        let (conditions, place) = match () {
            () if likely_mutates && is_variable && variable.is_unique_parameter => (reading, quote!((*#tokens))),
            () if likely_mutates => (reading, tokens),
            () if is_reference || likely_reads => (quote!([][Mutates]), tokens),
            () => (quote!([MayRead] []), tokens),
        };
        let method = self.fresh("borrow");
        invoke(name.span(), "capture", quote!(in_closure #method #conditions #mode, #name, #key, #place))
    }

    /// Wraps `receiver`, which may be a copy of the call's own, in a check that the method does not take `&mut self`.
    pub(super) fn unmutated(&self, call: &ExprMethodCall, receiver: TokenStream) -> TokenStream {
        let (mode, name) = (names::mode(), &call.method);
        match self.activity.may_mutate_receiver(call) && is_place(&call.receiver) {
            true => invoke(name.span(), "capture", quote!(unmutated #mode, #name, #receiver)),
            false => receiver,
        }
    }
}

/// Whether the call is like `parts_mut().gain.set(v)`, where only a `&mut self` method of the crate's fits.
fn is_lent_to_mutate(call: &ExprMethodCall) -> bool {
    let is_lent = matches!(root(&call.receiver), Expr::MethodCall(it) if methods::of(it).takes == Some(Takes::Mut));
    let own = source::namesakes(&call.method);
    own.takes_unique && (is_lent || !own.takes_other)
}

/// The indices in a place that call something, in the order in which they run.
fn indices_with_calls(place: &Expr) -> Vec<&Expr> {
    match unwrapped(place) {
        Expr::Index(it) => {
            let index = Some(&*it.index).filter(|index| has_call(index) && !matches!(index, Expr::Range(_)));
            indices_with_calls(&it.expr).into_iter().chain(index).collect()
        }
        Expr::Field(syn::ExprField { base: inner, .. }) | Expr::Unary(syn::ExprUnary { expr: inner, .. }) => {
            indices_with_calls(inner)
        }
        _ => Vec::new(),
    }
}

/// The key under which to search for the method `name` of `receiver`. Only a trait's method needs the test of whether
/// rustc reaches it.
fn key(name: &Ident, receiver: &TokenStream) -> TokenStream {
    let (mode, sees) = (names::mode(), names::of_scope_test(name));
    let test = source::namesakes(name).in_trait.then(|| quote!(, #sees, #receiver));
    invoke(name.span(), "resolve", quote!(#mode, #name #test))
}
