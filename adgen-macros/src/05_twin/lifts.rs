//! Decides where a plain value must be lifted to its twin, and writes the lift.

use super::Rewriter;
use super::callees::prefix;
use super::failures::with_readable_error;
use super::invoke::{invoke_on, last_span};
use super::statements::attributes;
use super::stores::Lasting;
use crate::activity::methods;
use crate::names::{self, private_at};
use crate::syntax::forms::{
    is_discrete_literal, is_field_chain, is_place, is_real_literal, is_wrapper, root, unwrapped,
};
use crate::syntax::methods::MethodKind;
use crate::syntax::source;
use crate::syntax::spelling::is_transparent;
use crate::syntax::spelling::mentions;
use crate::syntax::{MacroCall, MacroKind};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Expr;
use syn::spanned::Spanned;

/// What the context needs an expression to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    /// Its value is dropped.
    Nothing,
    AsItIs,
    Twin,
    /// A twin, unless rustc expects the plain type there, as it does for a callee's constant parameter.
    Expected,
}

/// How much of a value is known to be a twin already. The more is known, the fewer lifts are written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Unknown,
    /// rustc infers its type from the context, as for `Vec::new()`. A lift would ask for that type too early.
    Inferred,
    /// Lifting it again would change nothing, but its fields and items may be plain.
    Lifted,
    /// It has no plain float anywhere.
    FullyLifted,
}

impl Level {
    /// The level of a twin whose plain type is declared as `ty`.
    pub fn of_type(ty: &syn::Type) -> Level {
        if is_transparent(ty) { Level::FullyLifted } else { Level::Lifted }
    }

    /// The level of an item or a field of such a value.
    pub fn of_part(self) -> Level {
        if self == Level::FullyLifted { self } else { Level::Unknown }
    }
}

pub struct Rewritten {
    pub tokens: TokenStream,
    pub level: Level,
}

impl Rewritten {
    pub fn new(tokens: TokenStream, level: Level) -> Self {
        Self { tokens, level }
    }

    /// The same value inside more code, such as a check.
    pub fn map(self, wrap: impl FnOnce(TokenStream) -> TokenStream) -> Self {
        Self::new(wrap(self.tokens), self.level)
    }
}

impl ToTokens for Rewritten {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.tokens.to_tokens(tokens);
    }
}

/// Whether the expression is lifted by lifting its parts.
fn is_composite(expression: &Expr) -> bool {
    match expression {
        Expr::Array(_) | Expr::Repeat(_) | Expr::Tuple(_) | Expr::Paren(_) | Expr::Range(_) => true,
        Expr::Block(_) | Expr::If(_) | Expr::Match(_) | Expr::Loop(_) => true,
        Expr::Reference(it) if it.mutability.is_none() && is_promoted(&it.expr) => false,
        Expr::Reference(it) => {
            !is_place(&it.expr) || !matches!(root(&it.expr), Expr::Path(_)) && it.mutability.is_some()
        }
        Expr::Call(it) => match MacroCall::of(it) {
            Some(call) => matches!(call.kind, MacroKind::Collection | MacroKind::Repeat),
            None => is_wrapper(it),
        },
        _ => false,
    }
}

/// Whether rustc promotes `&expression` to `'static`, as for `&[1.0, 2.0]`. It would not promote the lifted parts.
fn is_promoted(expression: &Expr) -> bool {
    match expression {
        Expr::Array(it) => !it.elems.is_empty() && it.elems.iter().all(is_promoted),
        Expr::Repeat(it) => is_promoted(&it.expr),
        other => is_real_literal(other),
    }
}

/// Whether the expression is like `items.collect()`: its type comes from the context, and its numbers from its
/// receiver.
fn is_gathered(expression: &Expr) -> bool {
    match unwrapped(expression) {
        Expr::Reference(it) => is_gathered(&it.expr),
        Expr::MethodCall(it) => it.turbofish.is_none() && methods::of(it).shape == MethodKind::Gather,
        _ => false,
    }
}

/// Whether its parts must all be twins if one is, as the items of an array must and the fields of a tuple need not.
fn is_joint(expression: &Expr) -> bool {
    match expression {
        Expr::Tuple(_) | Expr::Paren(_) | Expr::Reference(_) => false,
        Expr::Block(it) => it.label.is_some(),
        _ => true,
    }
}

impl Rewriter<'_> {
    pub(super) fn value(&mut self, expression: &Expr, want: Want) -> Rewritten {
        let code = self.under(attributes(expression), |this| this.as_wanted(expression, want));
        match self.activity.has_error_stored(expression) {
            true => code.map(|outcome| with_readable_error(last_span(expression), outcome)),
            false => code,
        }
    }

    fn as_wanted(&mut self, expression: &Expr, want: Want) -> Rewritten {
        if let Some(variable) = self.hoisted.get(&std::ptr::from_ref(expression)) {
            return Rewritten::new(quote!(#variable), Level::Unknown);
        }
        let active = self.activity.is_active(expression);
        if want == Want::Expected {
            let lent = if let Expr::Reference(it) = expression { &*it.expr } else { expression };
            let gives_constant =
                matches!(lent, Expr::Closure(it) if !is_composite(&it.body) && !self.activity.is_active(&it.body));
            self.constant_closures.extend(gives_constant.then_some(std::ptr::from_ref(lent)));
        }
        let want = if want == Want::Expected && !active && is_gathered(expression) { Want::Twin } else { want };
        if want == Want::Twin && is_real_literal(expression) {
            let (private, mode) = (private_at(expression.span()), names::mode());
            return Rewritten::new(quote!(#private::dual::fixed::<#mode, _>(#expression)), Level::FullyLifted);
        }
        if is_composite(expression) && (active || want != Want::Expected) {
            let forced = want == Want::Expected || want == Want::AsItIs && active && is_joint(expression);
            return self.form(expression, if forced { Want::Twin } else { want });
        }
        if let Expr::Reference(syn::ExprReference { mutability: Some(_), expr: temporary, .. }) = expression
            && want == Want::Expected
            && !is_place(temporary)
            && !matches!(**temporary, Expr::Closure(_))
        {
            let (mode, Rewritten { tokens, level }) = (names::mode(), self.value(temporary, Want::AsItIs));
            return match level {
                Level::Unknown => Rewritten::new(invoke_on(expression, "pass", quote!(lent #mode, #tokens)), level),
                _ => Rewritten::new(quote!(&mut #tokens), level),
            };
        }
        let passes_want = want != Want::Expected && !matches!(expression, Expr::Reference(_));
        let code = self.form(expression, if passes_want { want } else { Want::AsItIs });
        let is_code = matches!(expression, Expr::Closure(_)) || self.names_function(expression);
        if let Some(owner) = self.inferred_owner(expression).filter(|_| !active && code.level <= Level::Inferred) {
            let lifted = match want {
                Want::Twin => {
                    self.lasting(Lasting::Statement, |this| this.lift(expression, code.tokens.clone())).tokens
                }
                Want::Expected => {
                    self.lasting(Lasting::Statement, |this| this.pass(expression, code.tokens.clone())).tokens
                }
                _ => return code,
            };
            let answer = self.lookups.ask(&owner, "derived", lifted, code.tokens);
            return Rewritten::new(quote!((#answer)), Level::Inferred);
        }
        let may_meet_plain = !self.has_only_generic_numbers || self.activity.is_quoted(expression);
        match (want, code.level) {
            _ if is_code || is_discrete_literal(expression) => code,
            (Want::Twin, Level::Unknown) => self.lift(expression, code.tokens),
            (Want::Expected, Level::Unknown) => self.pass(expression, code.tokens),
            (Want::Expected, Level::Lifted | Level::FullyLifted) if active && may_meet_plain => {
                self.pass(expression, code.tokens)
            }
            _ => code,
        }
    }

    /// The `Kind` of `Kind::Flat` or `Kind::empty()` in generic code, if rustc infers its arguments. They may be type
    /// parameters, which no lift can take. So such a value is lifted only if its type has a twin of another name.
    fn inferred_owner(&self, expression: &Expr) -> Option<syn::Path> {
        let path = match expression {
            Expr::Call(it) if it.args.is_empty() => &*it.func,
            other => other,
        };
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = path else { return None };
        let owner = prefix(path, path.segments.len() - 1);
        let last = owner
            .segments
            .last()
            .filter(|it| self.is_generic && !self.types.is_generic(&owner) && self.is_type(&it.ident))?;
        let is_inferred = last.arguments.is_none() || mentions(last, &|word| word == "_");
        (is_inferred && !source::is_whole_type(&owner) && source::is_own_type(&last.ident)).then_some(owner)
    }

    pub(super) fn as_it_is(&mut self, expression: &Expr) -> TokenStream {
        self.value(expression, Want::AsItIs).tokens
    }

    /// [`Self::as_it_is`] for a value whose lifted copies need not outlive the statement.
    pub(super) fn temporary(&mut self, expression: &Expr) -> TokenStream {
        self.lasting(Lasting::Statement, |this| this.as_it_is(expression))
    }

    /// Lifts `tokens`, which stand for `expression`.
    pub(super) fn lift(&mut self, expression: &Expr, tokens: TokenStream) -> Rewritten {
        let (mode, store) = (names::mode(), self.stores.next());
        Rewritten::new(invoke_on(expression, "lift", quote!(#mode, #tokens #store)), Level::Lifted)
    }

    pub(super) fn pass(&mut self, expression: &Expr, tokens: TokenStream) -> Rewritten {
        let (mode, keeper) = (names::mode(), self.keepers.of(expression));
        let store = if keeper.is_some() { Some(self.stores.next_or_temporary()) } else { self.stores.next() };
        let is_variable = is_field_chain(expression) && self.activity.variable_in(root(expression)).is_some();
        let form =
            if self.activity.is_quoted(expression) { Some(quote!(quoted)) } else { is_variable.then(|| quote!(place)) };
        Rewritten::new(invoke_on(expression, "pass", quote!(#keeper #form #mode, #tokens #store)), Level::Unknown)
    }

    /// The twin of an operand. A copy that the lift makes need not outlive the statement.
    pub(super) fn operand(&mut self, expression: &Expr) -> TokenStream {
        self.lasting(Lasting::Statement, |this| match this.names_function(expression) {
            // No function is an operand, so this is another crate's constant with a name in lower case.
            true => this.lift(expression, expression.to_token_stream()).tokens,
            false => this.value(expression, Want::Twin).tokens,
        })
    }

    /// The twin of a value that is only read, as by `==`. A place is lifted by reference, so that it is not moved.
    pub(super) fn compared(&mut self, expression: &Expr) -> TokenStream {
        if !is_place(expression) || self.inferred_owner(expression).is_some() {
            return self.operand(expression);
        }
        let Rewritten { tokens, level } = self.value(expression, Want::AsItIs);
        if level != Level::Unknown {
            return tokens;
        }
        let lifted = self.lasting(Lasting::Statement, |this| this.lift(expression, quote!(&#tokens)).tokens);
        quote!((*#lifted))
    }
}
