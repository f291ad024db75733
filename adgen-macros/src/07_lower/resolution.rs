//! Probes that a name means the method or the function that lowering took it for.
//!
//! Compiled code runs the user's own body for the value. So if a name means something else, the value is right and the
//! derivative is wrong, and no check at run time could tell.

use crate::names::text;
use crate::syntax::source::scopes::Home;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, Ident, Pat, UnOp};

use super::scalar::{IrOperand, are_passive, float_function, is_numeric, operator};
use super::symbol::{BindingId, Spelled, Symbol};
use super::{Lowerer, bare};
use crate::ir::method::{AssumedMethod, ReceiverClass, reads_slice, writes_slice};
use crate::ir::{IrShape, TypeTest};
use crate::syntax::forms::is_place;
use crate::syntax::source;

/// Traits of the prelude have these methods for the receiver's own type, which rustc tries first.
const OF_THE_PRELUDE: [&str; 3] = ["into_iter", "partial_cmp", "try_into"];

/// What a probe has been made for: a name, in a block with items, and for a method the variable and the depth of
/// indexing that give its receiver. Other uses of the name share that probe.
#[derive(PartialEq, Eq, Hash)]
pub struct ProbedName(String, BindingId, Option<(BindingId, usize, ReceiverClass)>);

impl Lowerer<'_> {
    /// Whether this is the first use of `name` in its block, of those that have no receiver.
    pub(super) fn is_first_use(&mut self, name: &dyn ToTokens) -> bool {
        self.probed.insert(ProbedName(name.to_token_stream().to_string(), self.namespace.clone(), None))
    }

    /// Probes the method of `call`, whose receiver has the given `code`. Returns the statements that go before the
    /// call, and the receiver's new code.
    pub(super) fn probe_method(
        &mut self,
        call: &ExprMethodCall,
        class: ReceiverClass,
        code: TokenStream,
    ) -> (TokenStream, TokenStream) {
        let name = call.method.to_string();
        let is_first = |this: &mut Self| {
            this.indexed_variable(&call.receiver).is_none_or(|(variable, depth)| {
                this.probed.insert(ProbedName(name.clone(), this.namespace.clone(), Some((variable, depth, class))))
            })
        };
        if self.is_inherent(call) || OF_THE_PRELUDE.contains(&name.as_str()) || !is_first(self) {
            return (TokenStream::new(), code);
        }
        let test = self.method_test(call, class);
        if is_place(bare(&call.receiver)) {
            (self.probe(test, Some(&call.receiver), &call.method, TokenStream::new()), code)
        } else {
            (TokenStream::new(), self.probe(test, None, &call.method, code))
        }
    }

    /// What a call on `receiver` assumes. A passive one has probes of its own if it matters, and a tuple or an integer
    /// within an active variable has only std's `clone`.
    pub(super) fn receiver_class(&self, receiver: &Symbol, method: &Ident) -> ReceiverClass {
        let shape = self.shape_behind(receiver, method).unwrap_or_default();
        let holds_numbers = receiver.is_varied() && matches!(shape, IrShape::Real | IrShape::Sequence { .. });
        let is_unlisted = self.source.scope.has_scalars()
            || shape.size().is_some()
            || shape.is_dense()
            || shape.library_name().is_some();
        match holds_numbers || shape.library_name().is_some() {
            true if is_unlisted => self.class_of_unlisted(method),
            true => ReceiverClass::Numbers,
            false => ReceiverClass::Any,
        }
    }

    /// What a call assumes of a receiver whose type the runtime may not list, such as a view or a generic float. Only a
    /// trait could come before the library's method.
    pub(super) fn class_of_unlisted(&self, method: &Ident) -> ReceiverClass {
        let extends = |home: Home| home.may_extend_library(&text(method));
        if source::namesakes(method).in_visible_trait && Home::of(method.span()).is_none_or(extends) {
            ReceiverClass::Numbers
        } else {
            ReceiverClass::Any
        }
    }

    pub(super) fn method_test(&self, call: &ExprMethodCall, class: ReceiverClass) -> TypeTest {
        let (name, arguments, is_under_import) = (call.method.clone(), call.args.len(), self.is_under_import);
        TypeTest::Method(AssumedMethod { name, arguments, class, is_under_import })
    }

    /// Probes that `code`, a call such as `x.len()` or `y.is_nan()`, gives nothing that could have a derivative.
    pub(super) fn probed_as_discrete(&mut self, call: &ExprMethodCall, code: TokenStream) -> TokenStream {
        if self.is_inherent(call) { code } else { self.probe(TypeTest::Discrete, None, &call.method, code) }
    }

    /// The code of `function`, a path such as `f64::sin`. A module called `f64` would come before the type.
    pub(super) fn probed_float_function(&mut self, function: &Expr, operands: &[IrOperand]) -> TokenStream {
        let code = function.to_token_stream();
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = bare(function) else { return code };
        let [.., ty, name] = path.segments.iter().map(|segment| &segment.ident).collect::<Vec<_>>()[..] else {
            return code;
        };
        if are_passive(operands) || float_function(function).is_none() || !self.is_first_use(function) {
            return code;
        }
        let expected = quote!(::core::primitive::#ty::#name);
        self.probe(
            TypeTest::SameFunction { expected, inferred_from: usize::from(name == "from") },
            None,
            function,
            code,
        )
    }

    /// The variable of a place such as `u[i][j]`, and the number of its indices. They decide the place's type.
    fn indexed_variable(&self, place: &Expr) -> Option<(BindingId, usize)> {
        match bare(place) {
            Expr::Index(index) if self.classify(&index.index) == IrShape::Integer => {
                self.indexed_variable(&index.expr).map(|(variable, depth)| (variable, depth + 1))
            }
            _ => self.variable_at(place).map(|variable| (variable.key.clone(), 0)),
        }
    }

    /// Whether the tokens show that the receiver's own type has the method, which then comes before every other.
    fn is_inherent(&self, call: &ExprMethodCall) -> bool {
        let name = call.method.to_string();
        match self.variable_at(&call.receiver).map(|variable| &variable.spelled) {
            Some(Spelled::Slice { is_mut: false, .. }) => reads_slice(&name),
            Some(Spelled::Slice { is_mut: true, .. }) => writes_slice(&name),
            _ => is_numeric(&name) && self.is_float(&call.receiver),
        }
    }

    /// The names to which `let pattern = value` gives a float itself. Their methods need no probes, each of which
    /// slows rustc for the rest of the function.
    pub(super) fn floats_bound<'p>(&self, pattern: &'p Pat, value: &Expr) -> Vec<&'p Ident> {
        match (pattern, bare(value)) {
            (Pat::Ident(it), _) if it.by_ref.is_none() && self.is_float(value) => vec![&it.ident],
            (Pat::Tuple(names), Expr::Tuple(values)) if names.elems.len() == values.elems.len() => {
                names.elems.iter().zip(&values.elems).flat_map(|(name, value)| self.floats_bound(name, value)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether `expr` is a float itself, and no reference to one.
    pub(super) fn is_float(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Lit(_) | Expr::Cast(_) => self.classify(expr) == IrShape::Real,
            Expr::Path(_) => self.variable_at(expr).is_some_and(|variable| variable.spelled == Spelled::Float),
            Expr::Index(index) => {
                let items = self.variable_at(&index.expr).map(|variable| &variable.spelled);
                matches!(items, Some(Spelled::Slice { of_floats: true, .. }))
                    && self.classify(&index.index) == IrShape::Integer
            }
            Expr::Unary(unary) => matches!(unary.op, UnOp::Neg(_)) && self.is_float(&unary.expr),
            Expr::Binary(binary) => {
                operator(&binary.op).is_some() && self.is_float(&binary.right) && self.is_float(&binary.left)
            }
            Expr::MethodCall(call) => is_numeric(&call.method.to_string()) && self.is_float(&call.receiver),
            Expr::Call(call) => float_function(&call.func).is_some_and(|name| is_numeric(&name)),
            _ => false,
        }
    }
}
