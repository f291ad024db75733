//! Calls of other compiled code: how each is spelled, and the shadows that it passes.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::{Formal, GuardedPlace, Interface, IrPlace, IrProgram, Value};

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

impl CallSite {
    pub fn new(form: CallForm, span: Span) -> Self {
        Self { span, form, given: TokenStream::new(), repeats: false, has_scalars: false }
    }

    /// Whether the callee's backward sweep is found only at run time.
    pub fn is_indirect(&self) -> bool {
        matches!(self.form, CallForm::Method { is_dynamic: true, .. } | CallForm::Callback { .. })
    }
}

/// An expression that runs on its twin.
pub struct TwinExpression {
    /// The names of its operands.
    pub names: Vec<Ident>,
    pub code: TokenStream,
    /// The twin of that code.
    pub twin: TokenStream,
    pub interface: Interface,
    /// What it calls, and why that has no compiled code.
    pub callee: String,
    pub reason: String,
}

impl TwinExpression {
    /// `body`, where the names stand for these `operands`.
    pub fn with_operands(&self, operands: &[TokenStream], body: &TokenStream) -> TokenStream {
        let names = &self.names;
        quote!((match (#(#operands,)*) { (#(#names,)*) => { #body } }))
    }
}

/// A closure that is passed to a marked function.
#[derive(Clone)]
pub struct IrClosure {
    pub program: IrProgram,
    /// Its active captures are its first parameters.
    pub interface: Interface,
    /// What stands before its body.
    pub header: TokenStream,
    pub result: syn::Type,
}

/// What a call passes for such a closure.
#[derive(Clone, Debug)]
pub struct PassedClosure {
    /// An index into [`IrProgram::closures`].
    pub index: usize,
    pub captures: Vec<Actual>,
}

/// How the user's call is spelled, and so how it reaches the callee's entry.
#[derive(Clone)]
pub enum CallForm {
    /// A free function at `path`, whose function object is known. It can be `confirmed` with these generic arguments.
    Function {
        path: syn::Path,
        object: TokenStream,
        confirmed: Option<TokenStream>,
    },
    /// `Type::function(..)`
    Associated(syn::ExprPath),
    /// `receiver.name(..)`, perhaps through `dyn`.
    Method {
        name: Ident,
        turbofish: TokenStream,
        is_dynamic: bool,
    },
    /// An operator, with the runtime's name for it. If it `assigns`, it borrows its left side.
    Operator {
        op: TokenStream,
        name: Ident,
        assigns: bool,
    },
    /// A call of a closure that was passed in, which counts as its first argument. It `is_varied` if another one is.
    Callback {
        inputs: Vec<syn::Type>,
        is_varied: bool,
    },
    Twin(Rc<TwinExpression>),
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
    /// A closure that is written in this function has no targets.
    pub closure: Option<PassedClosure>,
}

impl IrCall {
    /// Its arguments and its result, and the captures of the closures among them.
    fn actuals(&self) -> impl Iterator<Item = &Actual> {
        self.arguments.iter().flatten().flat_map(|it| it.closure.iter().flat_map(|it| &it.captures).chain([it]))
    }

    /// The places that are passed for the formals that `are_wanted`.
    pub fn places(&self, are_wanted: impl Fn(&Formal) -> bool) -> Vec<IrPlace> {
        let wanted = self.actuals().filter(|argument| are_wanted(&argument.formal));
        wanted.flat_map(|argument| &argument.targets).map(|target| target.place.clone()).collect()
    }

    /// The lengths and guards that it needs.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let of = |it: &Actual| it.targets.iter().filter_map(|target| target.guard).chain(it.len).collect::<Vec<_>>();
        self.actuals().flat_map(of)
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
        (CallForm::Callback { .. }, [function, others @ ..]) => quote!(#function(#(#others),*)),
        (CallForm::Twin(expression), _) => expression.with_operands(&arguments, &expression.code),
        (CallForm::Associated(path), _) => quote!(#path(#(#arguments),*)),
        (CallForm::Method { name, turbofish, .. }, [receiver, others @ ..]) => {
            quote!(#receiver.#name #turbofish(#(#others),*))
        }
        (CallForm::Operator { op, .. }, [operand]) => quote!(#op #operand),
        (CallForm::Operator { op, .. }, [left, right]) => quote!(#left #op #right),
        _ => TokenStream::new(),
    }
}
