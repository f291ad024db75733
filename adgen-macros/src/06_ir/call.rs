//! Calls of other compiled code: how each is spelled, and the shadows that it passes.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::{Formal, GuardedPlace, IrPlace, Value};

/// One call in the user's code.
#[derive(Clone)]
pub struct CallSite {
    
    pub span: Span,
    pub form: CallForm,
    /// The runtime's list of the formals that the caller takes the callee to have.
    pub given: TokenStream,
    /// Whether it is in a loop, and passes a sequence that outlasts one iteration.
    pub repeats: bool,
    /// Whether the callee takes some of its type parameters for floats.
    pub has_scalars: bool,
}

/// How the user's call is spelled, and so how it reaches the callee's entry.
#[derive(Clone)]
pub enum CallForm {
    /// A free function at `path`, whose function object is known. It can be `confirmed` with these generic arguments.
    Function { path: syn::Path, object: TokenStream, confirmed: Option<TokenStream> },
    /// `Type::function(..)`
    Associated(syn::ExprPath),
    /// `receiver.name(..)`, perhaps through `dyn`.
    Method { name: Ident, turbofish: TokenStream, is_dynamic: bool },
    /// An operator, with the runtime's name for it. If it `assigns`, it borrows its left side.
    Operator { op: TokenStream, name: Ident, assigns: bool },
}

/// The step of a call.
#[derive(Clone, Debug)]
pub struct IrCall {
    /// An index into [`IrProgram::sites`](super::IrProgram::sites).
    pub site: usize,
    /// One for each argument, and then one for the result. A constant has none.
    pub arguments: Vec<Option<Actual>>,
    /// Whether the adjoints of its outputs are known when it runs, so that both sweeps run then.
    pub is_joint: bool,
}

/// An actual argument: the shadow that a call passes for one [`Formal`].
#[derive(Clone, Debug)]
pub struct Actual {
    pub formal: Formal,
    /// If no guard holds, the argument is a constant.
    pub targets: Vec<GuardedPlace>,
    /// The length of the sequence, if its shadow may be shorter and must then grow.
    pub len: Option<Value>,
}

impl IrCall {
    /// The places that are passed for the formals that `are_wanted`.
    pub fn places(&self, are_wanted: impl Fn(&Formal) -> bool) -> Vec<IrPlace> {
        let wanted = self.arguments.iter().flatten().filter(|argument| are_wanted(&argument.formal));
        wanted.flat_map(|argument| &argument.targets).map(|target| target.place.clone()).collect()
    }

    /// The lengths and guards that it needs.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let of = |it: &Actual| it.targets.iter().filter_map(|target| target.guard).chain(it.len).collect::<Vec<_>>();
        self.arguments.iter().flatten().flat_map(of)
    }

    pub fn result(&self) -> &Actual {
        self.arguments.last().and_then(Option::as_ref).expect("a call passes a shadow for its result")
    }

    /// Whether the callee can show only by its events what it has found, as a comparison does.
    pub fn is_predicate(&self) -> bool {
        self.arguments.iter().flatten().all(|it| !it.formal.passing.is_unique() || !it.formal.payload().has_reals())
    }
}

/// The user's own call in this `form`, with these `arguments`.
pub fn plain_call(form: &CallForm, arguments: Vec<TokenStream>) -> TokenStream {
    match (form, &arguments[..]) {
        (CallForm::Function { path, .. }, _) => quote!(#path(#(#arguments),*)),
        (CallForm::Associated(path), _) => quote!(#path(#(#arguments),*)),
        (CallForm::Method { name, turbofish, .. }, [receiver, others @ ..]) => {
            quote!(#receiver.#name #turbofish(#(#others),*))
        }
        (CallForm::Operator { op, .. }, [operand]) => quote!(#op #operand),
        (CallForm::Operator { op, .. }, [left, right]) => quote!(#left #op #right),
        _ => TokenStream::new(),
    }
}
