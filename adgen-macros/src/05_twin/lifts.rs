//! Where a value must become a twin, and the code that makes it one.

use super::Rewriter;
use super::statements::attributes;
use crate::activity::methods::{self, Shape};
use crate::names::{self, private, private_at};
use crate::syntax::forms::{
    conditions, is_field_chain, is_float_literal, is_inert_literal, is_place, is_wrapper, root, unwrapped,
};
use crate::syntax::{MacroCall, MacroKind};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Expr, UnOp};

/// What the surroundings want of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Want {
    /// Its value is dropped.
    Nothing,
    AsItIs,
    Twin,
    /// A twin, unless rustc expects the plain type there.
    Expected,
}

/// How much of a value is known to be a twin already.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Unknown,
    /// Its type is whatever the surroundings make it, so it must not be asked about.
    Inferred,
    /// Lifting it again would change nothing, but its fields and items may be plain.
    Lifted,
    /// It has no plain float anywhere.
    Sure,
}

impl Level {
    /// The level of an item or a field of such a value.
    pub fn of_part(self) -> Level {
        if self == Level::Sure { self } else { Level::Unknown }
    }
}

pub struct Code {
    pub tokens: TokenStream,
    pub level: Level,
}

impl Code {
    pub fn new(tokens: TokenStream, level: Level) -> Self {
        Self { tokens, level }
    }
}

/// How long the copy behind a lifted reference must live.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Lasting {
    #[default]
    Statement,
    /// As long as the variables of the enclosing `let`.
    Binding,
    Function,
}

/// The owners of such copies.
#[derive(Default)]
pub struct Stores {
    lasting: Lasting,
    /// The `cfg` attributes around the code at hand. A store that nothing uses would have no type.
    conditions: Vec<Attribute>,
    /// The declarations that have yet to be placed.
    of_binding: TokenStream,
    of_function: TokenStream,
    count: usize,
}

impl Stores {
    /// The last argument of a lifting macro.
    pub fn next(&mut self) -> Option<TokenStream> {
        let declared = match self.lasting {
            Lasting::Statement => return None,
            Lasting::Binding => &mut self.of_binding,
            Lasting::Function => &mut self.of_function,
        };
        self.count += 1;
        let store = names::hidden(&format!("store_{}", self.count));
        let (private, conditions) = (private(), &self.conditions);
        declared.extend(quote!(#(#conditions)* let #store = #private::memory::Store::new();));
        Some(quote!(, #store))
    }

    pub fn next_or_temporary(&mut self) -> TokenStream {
        let private = private();
        self.next().unwrap_or_else(|| quote!(, #private::memory::Store::new()))
    }

    pub fn of_function(&mut self) -> TokenStream {
        std::mem::take(&mut self.of_function)
    }
}

/// A call of one of the runtime's macros, which rustc will blame on `span`.
pub fn invoke(span: Span, name: &str, arguments: TokenStream) -> TokenStream {
    invoke_between(span, span, name, arguments)
}

/// The same, to be blamed on the whole of `expression`.
pub fn invoke_on(expression: &Expr, name: &str, arguments: TokenStream) -> TokenStream {
    invoke_between(first_span(expression), last_span(expression), name, arguments)
}

fn invoke_between(first: Span, last: Span, name: &str, arguments: TokenStream) -> TokenStream {
    let (private, last) = (private_at(first), Span::call_site().located_at(last));
    let name = Ident::new(name, last);
    quote_spanned!(last=> #private::#name!(#arguments))
}

/// `error`, if its type shows that it has dropped no derivative.
pub fn readable(span: Span, error: TokenStream) -> TokenStream {
    let private = private_at(span);
    // rustc blames the argument, so the tuple puts it at `span`.
    quote_spanned!(Span::call_site().located_at(span)=> #private::lift::failure::readable((#error,).0))
}

/// `outcome`, which is an `Option` or a `Result`, if the type of its error shows that it has dropped no derivative.
pub fn with_readable_error(span: Span, outcome: TokenStream) -> TokenStream {
    let (private, it) = (private(), names::hidden("outcome"));
    let check = readable(span, quote!(#private::entry::outcome::Outcome::<true>::split(#it.map(|_| ())).err()));
    quote!((match #outcome { #it => if true { #it } else { #check; ::core::unreachable!() } }))
}

/// `handler`, unless it makes an error that `?` would lift out of one that may have dropped a derivative.
pub fn checked_conversion(span: Span, handler: TokenStream) -> TokenStream {
    let (private, [old, source, new]) = (private_at(span), ["old", "source", "new"].map(names::hidden));
    quote_spanned! {Span::call_site().located_at(span)=>
        |#old| match (#private::lift::expected_like(&#old), (#handler)(#old)) {
            (#source, #new) => {
                #private::lift::failure::made(&#new).choose().out_of((#source,).0);
                #new
            }
        }
    }
}

/// The list in the user's own parentheses, by which rustc places what it reports.
pub fn parenthesized(parentheses: &syn::token::Paren, items: &[TokenStream]) -> TokenStream {
    let mut tokens = TokenStream::new();
    parentheses.surround(&mut tokens, |inside| inside.extend(quote!(#(#items),*)));
    tokens
}

fn is_real_literal(expression: &Expr) -> bool {
    match expression {
        Expr::Unary(it) => matches!(it.op, UnOp::Neg(_)) && is_real_literal(&it.expr),
        Expr::Lit(it) => is_float_literal(&it.lit),
        _ => false,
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

/// Whether a reference to this lives for ever, as one to its twin would not.
fn is_promoted(expression: &Expr) -> bool {
    match expression {
        Expr::Array(it) => !it.elems.is_empty() && it.elems.iter().all(is_promoted),
        Expr::Repeat(it) => is_promoted(&it.expr),
        other => is_real_literal(other),
    }
}

/// Whether the expression takes its type from its surroundings, and its numbers from a receiver.
fn is_gathered(expression: &Expr) -> bool {
    match unwrapped(expression) {
        Expr::Reference(it) => is_gathered(&it.expr),
        Expr::MethodCall(it) => it.turbofish.is_none() && methods::of(it).shape == Shape::Gather,
        _ => false,
    }
}

/// Whether its parts must all be twins if one is.
fn is_joint(expression: &Expr) -> bool {
    match expression {
        Expr::Tuple(_) | Expr::Paren(_) | Expr::Reference(_) => false,
        Expr::Block(it) => it.label.is_some(),
        _ => true,
    }
}

impl Rewriter<'_> {
    pub(super) fn value(&mut self, expression: &Expr, want: Want) -> Code {
        let code = self.under(attributes(expression), |this| this.as_wanted(expression, want));
        match self.activity.has_error_stored(expression) {
            true => Code::new(with_readable_error(last_span(expression), code.tokens), code.level),
            false => code,
        }
    }

    fn as_wanted(&mut self, expression: &Expr, want: Want) -> Code {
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
            return Code::new(quote!(#private::dual::Dual::<#mode, _>::fixed(#expression)), Level::Sure);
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
            let (mode, Code { tokens, level }) = (names::mode(), self.value(temporary, Want::AsItIs));
            return match level {
                Level::Unknown => Code::new(invoke_on(expression, "pass", quote!(lent #mode, #tokens)), level),
                _ => Code::new(quote!(&mut #tokens), level),
            };
        }
        let passes_want = want != Want::Expected && !matches!(expression, Expr::Reference(_));
        let code = self.form(expression, if passes_want { want } else { Want::AsItIs });
        let is_code = matches!(expression, Expr::Closure(_)) || self.names_function(expression);
        match (want, code.level) {
            _ if is_code || is_inert_literal(expression) => code,
            (Want::Twin, Level::Unknown) => self.lift(expression, code.tokens),
            (Want::Expected, Level::Unknown) => self.pass(expression, code.tokens),
            (Want::Expected, Level::Lifted | Level::Sure) if active => self.pass(expression, code.tokens),
            _ => code,
        }
    }

    pub(super) fn as_it_is(&mut self, expression: &Expr) -> TokenStream {
        self.value(expression, Want::AsItIs).tokens
    }

    /// Lifts `tokens`, which stand for `expression`.
    pub(super) fn lift(&mut self, expression: &Expr, tokens: TokenStream) -> Code {
        let (mode, store) = (names::mode(), self.stores.next());
        Code::new(invoke_on(expression, "lift", quote!(#mode, #tokens #store)), Level::Lifted)
    }

    pub(super) fn pass(&mut self, expression: &Expr, tokens: TokenStream) -> Code {
        let (mode, store) = (names::mode(), self.stores.next());
        let is_variable = is_field_chain(expression) && self.activity.variable_in(root(expression)).is_some();
        let form =
            if self.activity.is_quoted(expression) { Some(quote!(quoted)) } else { is_variable.then(|| quote!(place)) };
        Code::new(invoke_on(expression, "pass", quote!(#form #mode, #tokens #store)), Level::Unknown)
    }

    /// An operand, whose copy is not needed once the operator has run.
    pub(super) fn operand(&mut self, expression: &Expr) -> TokenStream {
        self.lasting(Lasting::Statement, |this| this.value(expression, Want::Twin).tokens)
    }

    /// The twin of something that is only looked at, and so must not be moved.
    pub(super) fn compared(&mut self, expression: &Expr) -> TokenStream {
        if !is_place(expression) {
            return self.operand(expression);
        }
        let Code { tokens, level } = self.value(expression, Want::AsItIs);
        if level != Level::Unknown {
            return tokens;
        }
        let lifted = self.lasting(Lasting::Statement, |this| this.lift(expression, quote!(&#tokens)).tokens);
        quote!((*#lifted))
    }

    pub(super) fn lasting<T>(&mut self, lasting: Lasting, inside: impl FnOnce(&mut Self) -> T) -> T {
        // A closure must not capture the function's stores, since it may outlive them.
        let lasting = if lasting == Lasting::Function && self.returns.len() > 1 { Lasting::Statement } else { lasting };
        let outer = std::mem::replace(&mut self.stores.lasting, lasting);
        let result = inside(self);
        self.stores.lasting = outer;
        result
    }

    /// Rewrites code that has these attributes.
    pub(super) fn under<T>(&mut self, attributes: &[Attribute], inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.stores.conditions.len();
        self.stores.conditions.extend(conditions(attributes));
        let result = inside(self);
        self.stores.conditions.truncate(outer);
        result
    }

    /// The statement that `write` gives, after the stores that it needs.
    pub(super) fn with_stores(&mut self, write: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        let outer = std::mem::take(&mut self.stores.of_binding);
        let statement = self.lasting(Lasting::Binding, write);
        let stores = std::mem::replace(&mut self.stores.of_binding, outer);
        quote!(#stores #statement)
    }
}

/// The span of the first token, found without printing the whole expression.
fn first_span(expression: &Expr) -> Span {
    match expression {
        Expr::Binary(it) => first_span(&it.left),
        Expr::Call(it) => first_span(&it.func),
        Expr::Cast(it) => first_span(&it.expr),
        Expr::Field(it) => first_span(&it.base),
        Expr::Index(it) => first_span(&it.expr),
        Expr::MethodCall(it) => first_span(&it.receiver),
        Expr::Paren(it) => it.paren_token.span.join(),
        other => other.span(),
    }
}

fn last_span(expression: &Expr) -> Span {
    match expression {
        Expr::Binary(it) => last_span(&it.right),
        Expr::Call(it) if !matches!(*it.func, Expr::Macro(_)) => it.paren_token.span.close(),
        Expr::Field(it) => it.member.span(),
        Expr::Index(it) => it.bracket_token.span.close(),
        Expr::MethodCall(it) => it.paren_token.span.close(),
        Expr::Reference(it) => last_span(&it.expr),
        Expr::Unary(it) => last_span(&it.expr),
        other => first_span(other),
    }
}
