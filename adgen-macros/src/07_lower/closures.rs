//! Lowers the body of a closure where it is called.
//!
//! A closure that a `let` binds is copied to each of its uses. Its variable then holds only its type, by which rustc
//! still infers the copies as it would the original.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, ExprCall, ExprClosure, Pat, PatIdent, Result};

use super::jump::jumps;
use super::symbol::{BindingId, LocalVariable, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::runtime;
use crate::names::{local, text};
use crate::syntax::IntrinsicRow;

/// A closure that a `let` has bound.
#[derive(Debug)]
pub struct BoundClosure {
    closure: ExprClosure,
    /// What each word in it meant there: a variable, or something else.
    meanings: Vec<(Ident, Option<BindingId>)>,
    namespace: BindingId,
}

impl BoundClosure {
    /// The variables that it may have captured.
    pub fn variables(&self) -> impl Iterator<Item = Ident> {
        self.meanings.iter().filter(|(_, key)| key.is_some()).map(|(name, _)| name.clone())
    }
}

pub fn operand_names(count: usize) -> Vec<Ident> {
    (0..count).map(|position| local(&format!("operand{position}"))).collect()
}

impl Lowerer<'_> {
    /// Lowers `let name = closure;`. Returns `None` if the closure never meets a derivative, and so stays as it is.
    pub(super) fn bind_closure(&mut self, binding: &PatIdent, expr: &Expr) -> Result<Option<TokenStream>> {
        let variable = LocalVariable::new(binding, self.frame, false);
        let Expr::Closure(closure) = bare(expr) else { return Ok(None) };
        if self.is_passive(expr) && !self.inferred.active.contains(&variable.key) {
            self.inferred.closures.insert(variable.key);
            return Ok(None);
        }
        let own: Vec<String> =
            closure.inputs.iter().flat_map(super::scopes::bindings).map(|it| text(&it.ident)).collect();
        let used: Vec<Ident> =
            super::checkpoint::names_in(expr).into_iter().filter(|it| !own.contains(&text(it))).collect();
        if self.copies_mutable(expr) {
            return decline(closure.capture, "this closure has its own copy of a `mut` variable");
        }
        let inner = used
            .iter()
            .filter(|name| matches!(self.variable(name), Some(LocalVariable { symbol: Some(Symbol::Closure(_)), .. })));
        let (runtime, name, inner) = (runtime(), &binding.ident, inner.collect::<Vec<_>>());
        let ty = local("closure");
        let code = quote!(let #name = {
            let #ty = #runtime::TypeProbe::<(), _>::new();
            if false { loop {} #(let #inner = #inner.value();)* #ty.pass(#closure); }
            #ty
        };);
        let meanings = used.iter().map(|name| (name.clone(), self.variable(name).map(|it| it.key.clone()))).collect();
        let bound = BoundClosure { closure: closure.clone(), meanings, namespace: self.namespace.clone() };
        self.variables.push(LocalVariable { symbol: Some(Symbol::Closure(Rc::new(bound))), ..variable });
        Ok(Some(code))
    }

    /// Whether `expr` is a `move` closure that takes a variable which may change.
    pub(super) fn copies_mutable(&self, expr: &Expr) -> bool {
        let Expr::Closure(closure @ ExprClosure { capture: Some(_), .. }) = bare(expr) else { return false };
        let is_own = |name: &Ident| closure.inputs.iter().flat_map(super::scopes::bindings).any(|it| it.ident == *name);
        let is_mutable = |name: &Ident| self.variable(name).is_some_and(|it| it.mutable);
        crate::syntax::spelling::mentions(&closure.body, &|name| is_mutable(name) && !is_own(name))
    }

    /// Lowers `name(..)`, where `name` is a variable.
    pub(super) fn closure_call(&mut self, call: &ExprCall) -> Result<Lowered> {
        if let Some(root) = self.callback(&call.func) {
            return self.callback_call(root, call);
        }
        let Some(bound) = self.bound_closure(&call.func) else {
            if call.args.iter().any(|argument| self.uses_active(argument, true)) {
                self.activate_closure(&call.func);
            }
            return self.passive_call(call, "compiled code cannot see this closure");
        };
        let (arguments, symbols) = self.values(&call.args)?;
        let (names, Lowered { mut code, symbol }) =
            (operand_names(arguments.len()), self.inlined(&call.func, &bound, symbols)?);
        for ((argument, name), input) in arguments.iter().zip(&names).zip(&bound.closure.inputs).rev() {
            // With its type, an argument is coerced and reborrowed as the call would have done.
            let ty = if let Pat::Type(typed) = input { typed.ty.to_token_stream() } else { quote!(_) };
            code = quote!((match ::core::convert::identity::<#ty>(#argument) { #name => #code }));
        }
        Ok(Lowered { code, symbol })
    }

    fn bound_closure(&self, function: &Expr) -> Option<Rc<BoundClosure>> {
        match &self.variable_at(function)?.symbol {
            Some(Symbol::Closure(bound)) => Some(bound.clone()),
            _ => None,
        }
    }

    /// Has the next pass copy the closure in the variable `function` to its uses.
    pub(super) fn activate_closure(&mut self, function: &Expr) {
        if let Some(key) =
            self.variable_at(function).map(|it| it.key.clone()).filter(|key| self.inferred.closures.contains(key))
        {
            self.inferred.activate(&key);
        }
    }

    /// The body of the closure in the variable `function`. It reads its `operands` by their [`operand_names`].
    fn inlined(&mut self, function: &Expr, bound: &BoundClosure, operands: Vec<Symbol>) -> Result<Lowered> {
        let is_same = |(name, key): &(Ident, Option<BindingId>)| self.variable(name).map(|it| &it.key) == key.as_ref();
        if !bound.meanings.iter().all(is_same)
            || bound.namespace != self.namespace
            || bound.closure.inputs.len() != operands.len()
        {
            return decline(function, "a name in this closure means something else here");
        }
        // Each copy has bindings of its own, and a binding is known by its address.
        let copy = self
            .inferred
            .parsed
            .entry(BindingId::of(function))
            .or_insert_with(|| Some(Rc::new(Expr::Closure(bound.closure.clone()))))
            .clone();
        let Some(Expr::Closure(closure)) = copy.as_deref() else {
            return decline(function, "this function cannot be followed");
        };
        let (names, inputs, variables) = (operand_names(operands.len()), closure.inputs.iter(), self.variables.len());
        let Lowered { code, symbol } = self.written_closure(closure, operands)?;
        self.variables.truncate(variables);
        let code =
            quote!((if false { loop {} (#function.value())(#(#names),*) } else { #(let #inputs = #names;)* #code }));
        Ok(Lowered { code, symbol })
    }

    fn written_closure(&mut self, closure: &ExprClosure, operands: Vec<Symbol>) -> Result<Lowered> {
        let probes = closure.inputs.iter().zip(operands).map(|(pattern, operand)| self.bind(pattern, operand));
        let probes = probes.collect::<Result<_>>()?;
        let Lowered { mut code, symbol } =
            if jumps(&closure.body) { self.returning(&closure.body)? } else { self.value(&closure.body)? };
        if let syn::ReturnType::Type(_, ty) = &closure.output {
            code = quote!(::core::convert::identity::<#ty>(#code));
        }
        Ok(Lowered { code: self.preceded(probes, code), symbol })
    }

    /// The parameters and the body of a closure that applies `function` to `operands`. Without a function, it is the
    /// identity.
    pub(super) fn closure_body(
        &mut self,
        function: Option<&Expr>,
        mut operands: Vec<Symbol>,
    ) -> Result<(TokenStream, Lowered)> {
        let names = operand_names(operands.len());
        let parameters = quote!(#(#names),*);
        let Some(function) = function else {
            return Ok((parameters.clone(), Lowered { code: parameters, symbol: operands.remove(0) }));
        };
        let named = if let Expr::Reference(borrow) = bare(function) { &*borrow.expr } else { function };
        if let Some(bound) = self.bound_closure(named) {
            return Ok((parameters, self.inlined(named, &bound, operands)?));
        }
        match (bare(function), self.float_function(function)) {
            (Expr::Closure(closure), _) => {
                // The copy in a sweep borrows what it captures, since it also writes the sweep's variables.
                if self.copies_mutable(function) {
                    return decline(closure.capture, "this closure has its own copy of a `mut` variable");
                }
                Ok((closure.inputs.to_token_stream(), self.written_closure(closure, operands)?))
            }
            (_, Some(intrinsic)) if !IntrinsicRow::of_method(&intrinsic).is_some_and(|row| row.takes_integer) => {
                let (mut arguments, mut numbers) = (Vec::new(), Vec::new());
                for (name, operand) in names.iter().zip(operands) {
                    let number = self.unnamed_number(&operand);
                    arguments.push(self.observe(number.0, None, name.to_token_stream()));
                    numbers.push(number);
                }
                let path = self.probed_float_function(function, &numbers);
                Ok((parameters, self.intrinsic(&intrinsic, numbers, quote!(#path(#(#arguments),*)), function)?))
            }
            (form, _)
                if matches!(form, Expr::Path(_)) && self.variable_at(function).is_none()
                    || self.callback(function).is_some() =>
            {
                let closure = || Some(Rc::new(syn::parse_quote!(|#parameters| #named(#parameters))));
                let closure = self.inferred.parsed.entry(BindingId::of(function)).or_insert_with(closure).clone();
                self.closure_body(closure.as_deref(), operands)
            }
            _ => {
                self.activate_closure(named);
                decline(function, "this function cannot be followed")
            }
        }
    }
}
