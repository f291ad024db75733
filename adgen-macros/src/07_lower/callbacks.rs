//! Lowers a closure that is passed to a marked function, and the calls of it there.
//!
//! The closure is a function of its own, which takes its active captures as further parameters.

use std::cell::RefCell;
use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprClosure, Result, parse_quote};

use super::arguments::{CopyBack, LoweredArgument};
use super::checkpoint::names_in;
use super::closures::operand_names;
use super::scopes::Declarations;
use super::symbol::{BindingId, LocalVariable, Passive, Symbol};
use super::{Lowered, Lowerer, SourceFunction, bare, decline, settled};
use crate::ir::{
    Actual, CallForm, CallSite, ClosureShape, Formal, Frame, GuardedPlace, Insertion, IrClosure, IrPlace, IrShape,
    PassedClosure, Passing, ShadowId,
};
use crate::names::text;
use crate::syntax::ParameterRole;

/// An active variable that a closure has captured.
struct ActiveCapture {
    /// Its position among the variables.
    at: usize,
    /// Whether it is a reference.
    is_borrowed: bool,
    targets: Vec<GuardedPlace>,
    actual: Actual,
}

/// What a closure shows of the variables that it has captured.
#[derive(Default)]
struct CaptureFindings {
    /// The passive ones to which it gives a derivative.
    activated: Vec<BindingId>,
    /// More of the shape of the capture at each position.
    shapes: Vec<(usize, IrShape)>,
}

/// What is called, behind any borrow.
fn unborrowed(expr: &Expr) -> &Expr {
    if let Expr::Reference(borrow) = bare(expr) { unborrowed(&borrow.expr) } else { bare(expr) }
}

impl Lowerer<'_> {
    /// The shadow of the closure parameter that `expr` names.
    pub(super) fn callback(&self, expr: &Expr) -> Option<ShadowId> {
        if let Some(Symbol::Callback(root)) = self.variable_at(unborrowed(expr))?.symbol { Some(root) } else { None }
    }

    /// Lowers a call of the closure parameter whose shadow is `root`.
    pub(super) fn callback_call(&mut self, root: ShadowId, call: &ExprCall) -> Result<Lowered> {
        let shape = self.program.shadow(root).shape.clone();
        let IrShape::Closure(own) = &shape else { return decline(call, "this is not a closure") };
        if own.inputs.len() != call.args.len() {
            return decline(call, "this closure takes other arguments");
        }
        let function = Lowered { code: call.func.to_token_stream(), symbol: Symbol::Callback(root) };
        let mut arguments = vec![LoweredArgument::new(&call.func, function)];
        for (expr, formal) in call.args.iter().zip(&own.interface.parameters) {
            arguments.push(self.argument(expr, formal.as_ref().is_some_and(Formal::is_slice))?);
        }
        let is_varied = arguments[1..].iter().any(|it| it.symbol.is_varied());
        let mut interface = own.interface.clone();
        interface.parameters.insert(0, Some(Formal::of_closure(shape.clone())));
        let site = CallSite::new(CallForm::Callback { inputs: own.inputs.clone(), is_varied }, call.span());
        let Lowered { code, symbol } = self.call_step(site, &interface, arguments)?;
        let result = &interface.result.shape;
        let code = if result.has_reals() { self.probe(Self::layout_test(result), None, call, code) } else { code };
        Ok(Lowered { code, symbol })
    }

    /// Lowers `expr`, which is passed for the closure `formal` after the `earlier` arguments. Another argument
    /// `may_resize` a sequence.
    ///
    /// Returns the statements that must run before the call, the code of the argument, and its shadow.
    pub(super) fn passed_closure(
        &mut self,
        expr: &Expr,
        (formal, shape): (&Formal, &ClosureShape),
        (earlier, may_resize): (&[Option<Actual>], bool),
        copies: &mut Vec<CopyBack>,
    ) -> Result<(TokenStream, TokenStream, Actual)> {
        let named = self.as_closure(unborrowed(expr), shape)?;
        let closure = if let Some(Expr::Closure(it)) = named.as_deref().or(Some(unborrowed(expr))) {
            it
        } else {
            return decline(expr, "compiled code cannot see this closure");
        };
        let (mut early, mut captures, mut earlier) = (TokenStream::new(), Vec::new(), earlier.to_vec());
        let mut variables = self.variables.clone();
        for name in self.captured(closure) {
            let Some(at) = variables.position(&text(&name)) else { continue };
            if closure.capture.is_some() && variables[at].mutable {
                return decline(closure.capture, "this closure has its own copy of a `mut` variable");
            }
            if matches!(variables[at].symbol, Some(Symbol::Passive(_) | Symbol::Closure(_))) {
                continue;
            }
            let (statements, capture) = self.capture(at, &parse_quote!(#name), &earlier, copies)?;
            let can_resize = variables[at].mutable || capture.targets.iter().any(|it| self.program.can_grow(&it.place));
            if may_resize && can_resize && !statements.is_empty() {
                return decline(expr, "another argument may change the length of what this closure has captured");
            }
            early.extend(statements);
            earlier.push(Some(capture.actual.clone()));
            captures.push(capture);
        }
        for variable in variables.iter_mut() {
            let symbol = match variable.symbol.take() {
                Some(Symbol::Passive(passive)) => {
                    Symbol::Passive(Passive { index: None, origins: Vec::new(), ..passive })
                }
                Some(symbol @ Symbol::Closure(_)) => symbol,
                // It is not captured, or else it gets a parameter.
                _ => Symbol::Failure,
            };
            (variable.symbol, variable.frame) = (Some(symbol), Frame::FUNCTION);
        }
        let findings = RefCell::default();
        let own = self.closure_program(closure, shape, (&variables, &captures), &findings);
        let CaptureFindings { activated, shapes } = findings.into_inner();
        activated.iter().for_each(|key| self.inferred.activate(key));
        shapes.iter().try_for_each(|(at, shape)| self.assume(&captures[*at].targets, shape, expr))?;
        let own = own?;
        self.program.closures.push(own);
        let index = self.program.closures.len() - 1;
        let mut code = self.insert(Insertion::Closure(index));
        if let Expr::Reference(syn::ExprReference { mutability, .. }) = bare(expr) {
            code = quote!(&#mutability #code);
        }
        let closure = Some(PassedClosure { index, captures: captures.into_iter().map(|it| it.actual).collect() });
        Ok((early, code, Actual { formal: formal.clone(), targets: Vec::new(), len: None, closure }))
    }

    /// A closure that calls `function`, if that is a path.
    fn as_closure(&mut self, function: &Expr, shape: &ClosureShape) -> Result<Option<Rc<Expr>>> {
        if self.variable_at(function).is_some_and(|it| !matches!(it.symbol, Some(Symbol::Closure(_)))) {
            self.activate_closure(function);
            return decline(function, "compiled code cannot see this closure");
        }
        let names = operand_names(shape.inputs.len());
        let closure =
            || matches!(function, Expr::Path(_)).then(|| Rc::new(parse_quote!(|#(#names),*| #function(#(#names),*))));
        Ok(self.inferred.parsed.entry(BindingId::of(function)).or_insert_with(closure).clone())
    }

    /// The names in `closure` that may be variables outside it, with those of the closures that it calls.
    fn captured(&self, closure: &ExprClosure) -> Vec<syn::Ident> {
        let own: Vec<_> = closure.inputs.iter().flat_map(super::scopes::bindings).map(|it| &it.ident).collect();
        let mut names: Vec<syn::Ident> = names_in(&closure.body).into_iter().filter(|it| !own.contains(&it)).collect();
        let mut all = Vec::new();
        while let Some(name) = names.pop() {
            if all.contains(&name) {
                continue;
            }
            if let Some(Symbol::Closure(bound)) = self.variable(&name).and_then(|it| it.symbol.as_ref()) {
                names.extend(bound.variables());
            }
            all.push(name);
        }
        all
    }

    /// The capture of the variable `name`, at this position, and the statements that measure it.
    fn capture(
        &mut self,
        at: usize,
        name: &Expr,
        earlier: &[Option<Actual>],
        copies: &mut Vec<CopyBack>,
    ) -> Result<(TokenStream, ActiveCapture)> {
        let symbol = self.looked_at(name)?.symbol;
        let is_borrowed = matches!(symbol, Symbol::Reference { .. });
        let unique = matches!(symbol, Symbol::Reference { unique: true, .. })
            || matches!(symbol, Symbol::Place(_)) && self.variable_at(name).is_some_and(|it| it.mutable);
        let Some(targets) = self.targets(symbol, name)? else {
            return decline(name, "this capture cannot be followed");
        };
        let shape = match self.shape_of_targets(&targets) {
            IrShape::Sequence { item, size: None, .. } if targets.iter().any(|it| it.place.offset.is_some()) => {
                IrShape::growing(*item)
            }
            shape if shape.any(&IrShape::is_padded) || targets.iter().any(|it| it.place.offset.is_some()) => {
                return decline(name, "the type of this capture cannot be told");
            }
            shape => shape,
        };
        let (early, len) = match shape.grows() {
            true => self.measure(name, TokenStream::new()).map(|(early, _, len)| (early, Some(len)))?,
            false => (TokenStream::new(), None),
        };
        let (passing, role) = match unique {
            true if targets.iter().all(|it| it.place.offset.is_none() && self.program.can_grow(&it.place)) => {
                (Passing::Growing, ParameterRole::State)
            }
            true => (Passing::Unique, ParameterRole::State),
            false => (Passing::Shared, ParameterRole::Input),
        };
        let (formal, symbol) =
            (Formal { shape, passing, role: Some(role) }, Symbol::Reference { targets: targets.clone(), unique });
        let argument = LoweredArgument { expr: name, code: TokenStream::new(), symbol, len };
        match self.actual(argument, &formal, (earlier, false), copies)? {
            Some(actual) => Ok((early, ActiveCapture { at, is_borrowed, targets, actual })),
            None => decline(name, "this capture cannot be followed"),
        }
    }

    /// Lowers `closure` among these `variables`.
    fn closure_program(
        &self,
        closure: &ExprClosure,
        shape: &ClosureShape,
        (variables, captures): (&Declarations<LocalVariable>, &[ActiveCapture]),
        findings: &RefCell<CaptureFindings>,
    ) -> Result<IrClosure> {
        if closure.inputs.len() != shape.inputs.len() {
            return decline(closure, "this closure takes other arguments");
        }
        let mut interface = shape.interface.clone();
        interface.parameters.splice(..0, captures.iter().map(|it| Some(it.actual.formal.clone())));
        let (value, parameters, checkpoints) = (&closure.body, &[], &[]);
        let source = SourceFunction {
            parameters,
            body: &parse_quote!({ #value }),
            checkpoints,
            interface: &interface,
            ..*self.source
        };
        let program = settled(&source, |this| {
            (this.variables, this.namespace) = (variables.clone(), self.namespace.clone());
            (this.is_under_import, this.names_f32) = (self.is_under_import, self.names_f32);
            this.program.may_alias = shape.interface.may_alias();
            for ActiveCapture { at, is_borrowed, actual: Actual { formal, .. }, .. } in captures {
                let LocalVariable { key, name, .. } = &variables[*at];
                if formal.passing.is_unique() && !is_borrowed {
                    this.inferred.active.insert(key.clone());
                    this.formal(key.clone(), name, formal);
                    this.variables[*at].symbol = None;
                    continue;
                }
                let root = this.formal(key.field(usize::MAX), name, formal);
                let targets = vec![IrPlace::from(root).into()];
                this.variables[*at].symbol = Some(match &formal.shape {
                    IrShape::Closure(_) => Symbol::Callback(root),

                    _ if *is_borrowed => this.borrow(targets, formal.passing.is_unique(), closure)?,
                    _ => Symbol::Place(targets),
                });
            }
            let mut prologue = TokenStream::new();
            for (pattern, (formal, guess)) in
                closure.inputs.iter().zip(shape.interface.parameters.iter().zip(&shape.guesses))
            {
                let symbol = match formal {
                    Some(formal) => this.parameter(BindingId::of(formal), "argument", formal, pattern)?,
                    None => Symbol::guessed(guess.clone()),
                };
                prologue.extend(this.bind(pattern, symbol)?);
            }
            let outcome = this.finish(prologue);
            let is_own = |at: usize| {
                captures.iter().any(|it| it.at == at && it.actual.formal.passing.is_unique() && !it.is_borrowed)
            };
            let others = variables.iter().enumerate().filter(|(at, _)| !is_own(*at)).map(|(_, it)| it.key.clone());
            let activated: Vec<_> = others.filter(|key| this.inferred.active.contains(key)).collect();
            let open = |(root, shape): (ShadowId, IrShape)| {
                let at = this.program.formals[..captures.len()].iter().position(|it| *it == root)?;
                captures[at].actual.formal.shape.any(&|it| *it == IrShape::Unknown).then_some((at, shape))
            };
            let shapes: Vec<_> = std::mem::take(&mut this.inferred.refinements).into_iter().filter_map(open).collect();
            // The function around it is lowered again with these, unless it has known them already.
            let is_new = !activated.is_empty() || !shapes.is_empty();
            findings.replace(CaptureFindings { activated, shapes });
            if is_new { decline(closure, "this closure changes a value that cannot be traced") } else { outcome }
        })?;
        let ExprClosure { capture, inputs, output, .. } = closure;
        let result = crate::syntax::spelling::returned(output).cloned().unwrap_or_else(|| parse_quote!(_));
        Ok(IrClosure { program, interface, header: quote!(#capture |#inputs| #output), result })
    }
}
