//! Lowers assignments, and `mem::swap`, `mem::replace` and `mem::take`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprAssign, ExprBinary, ExprCall, ExprUnary, Result, Token, UnOp};

use super::arguments::LoweredArgument;
use super::scalar::operator;
use super::symbol::{ActiveScalar, Symbol, certain};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::ir::{Insertion, IrOp, IrShape, Storage, TypeTest};

impl Lowerer<'_> {
    pub(super) fn assignment(&mut self, assign: &ExprAssign) -> Result<Lowered> {
        let Lowered { code: right, symbol } = self.value(&assign.right)?;
        let left = self.assign_to(&assign.left, symbol)?;
        Ok(Lowered { code: quote!(#left = #right), symbol: Symbol::unit() })
    }

    /// Assigns `symbol` to `left`, a place or a destructuring such as `(a, b)`. Returns the code of `left`.
    fn assign_to(&mut self, left: &Expr, symbol: Symbol) -> Result<TokenStream> {
        let parts = match bare(left) {
            Expr::Infer(_) => return Ok(left.to_token_stream()),
            Expr::Tuple(tuple) => &tuple.elems,
            Expr::Array(array) => &array.elems,
            Expr::Range(_) | Expr::Call(_) | Expr::Struct(_) => {
                return decline(left, "this pattern cannot be followed");
            }
            _ => {
                let Lowered { code, symbol: place } = self.expression(left)?;
                self.overwrite(left, place, &symbol)?;
                return Ok(code);
            }
        };
        let is_tuple = matches!(bare(left), Expr::Tuple(_));
        let project = if is_tuple { Self::field } else { Self::item };
        let mut codes = Vec::new();
        for (position, part) in parts.iter().enumerate() {
            let value = project(self, symbol.clone(), position, part)?;
            let value = self.rvalue(value, part)?;
            codes.push(self.assign_to(part, value)?);
        }
        Ok(if is_tuple { quote!((#(#codes,)*)) } else { quote!([#(#codes),*]) })
    }

    /// Writes `symbol` to `place`, the symbol of the expression `left`.
    pub(super) fn overwrite(&mut self, left: &Expr, place: Symbol, symbol: &Symbol) -> Result<()> {
        match (self.variable_at(left).map(|variable| variable.key.clone()), place) {
            (Some(key), _) | (_, Symbol::Indirect(key)) => self.assign_variable(&key, symbol, left),
            (_, Symbol::Place(targets)) => self.write(&targets, symbol, left),
            (_, Symbol::Passive(_)) if symbol.is_varied() => self.activate_written(left),
            (_, Symbol::Passive(_)) => Ok(()),
            _ => decline(left, "this place cannot be traced"),
        }
    }

    pub(super) fn compound_assignment(&mut self, binary: &ExprBinary) -> Result<Lowered> {
        let ExprBinary { left, op, right, .. } = binary;
        let (step, place) = (self.value(right)?, self.expression(left)?);
        let place = Lowered { symbol: self.read_indirect(place.symbol, left)?, ..place };
        let is_declared = |it: &Lowered| matches!(self.guess_of(&it.symbol), Guess::Declared(_));
        let small = self.small_shape(&place.symbol).or(self.small_shape(&step.symbol));
        match (&place.symbol, small) {
            (Symbol::Passive(_), _) if step.symbol.is_varied() => {
                self.activate_written(left)?;
                return Ok(Lowered { code: TokenStream::new(), symbol: Symbol::unit() });
            }
            (Symbol::Passive(_), _) => {}
            _ if is_declared(&place) || is_declared(&step) => {
                let (name, operands) = (
                    operator(op).unwrap_or_default(),
                    vec![LoweredArgument::new(left, place), LoweredArgument::new(right, step)],
                );
                return self.operator_call(name, op.to_token_stream(), true, operands);
            }
            (symbol, _) if self.is_dense(symbol) => return self.dense_update(binary, place, step),
            (Symbol::Place(targets), Some(shape)) => {
                self.assume(targets, &shape, left)?;
                return match shape.size() {
                    Some(size) => self.matrix_update(binary, place, step, size),
                    None => self.geometric_update(binary, place, step, &shape),
                };
            }
            _ => {}
        }
        let ((right_code, operand), Lowered { code: left_code, symbol: place }) = (self.operand(right, step)?, place);
        let mut code = quote!(#left_code #op #right_code);
        if let (Symbol::Place(targets), Some(_)) = (&place, operand.1) {
            self.assume(targets, &IrShape::Real, left)?;
        }
        let old = self.rvalue(place.clone(), left)?;
        match (old, operator(op)) {
            (Symbol::Active(ActiveScalar { value, shadow }), Some(name)) if matches!(place, Symbol::Place(_)) => {
                let right_code = self.probed_as_real(right, operand, right_code);
                code = quote!(#left_code #op #right_code);
                let new = self.apply(name, "", vec![(value, Some(shadow)), operand]);
                if let Symbol::Active(new) = new
                    && !matches!(name, "add" | "sub")
                {
                    let insertion =
                        Insertion::Update { old: value, new: new.value, place: left_code, op: op.to_token_stream() };
                    code = self.wrap(insertion, right_code);
                }
                self.overwrite(left, place, &new)?;
            }
            (Symbol::Passive(_), _) if operand.1.is_some() => self.activate_written(left)?,
            (Symbol::Passive(_), _) => {}
            _ => return decline(binary, "this assignment cannot be followed"),
        }
        Ok(Lowered { code, symbol: Symbol::unit() })
    }

    /// Lowers an argument of type `&mut T`. Returns its code, and the expression and the symbol of what it points to:
    /// `x` for `&mut x`, and `*r` for any other `r`.
    fn pointee_of(&mut self, argument: &Expr) -> Result<(TokenStream, Expr, Symbol)> {
        if let Expr::Reference(reference @ syn::ExprReference { mutability: Some(_), .. }) = bare(argument) {
            let Lowered { code, symbol } = self.expression(&reference.expr)?;
            return Ok((quote!(&mut #code), (*reference.expr).clone(), symbol));
        }
        let Lowered { code, symbol } = self.value(argument)?;
        if !matches!(symbol, Symbol::Reference { .. } | Symbol::Passive(_)) {
            return decline(argument, "this reference cannot be traced");
        }
        let (op, expr) = (UnOp::Deref(Token![*](argument.span())), Box::new(argument.clone()));
        Ok((code, Expr::Unary(ExprUnary { attrs: Vec::new(), op, expr }), self.dereference(symbol, argument)?))
    }

    /// `mem::swap`, `mem::replace` or `mem::take`.
    pub(super) fn memory_call(&mut self, name: &str, call: &ExprCall) -> Result<Lowered> {
        let (own, arguments) = (Ident::new(name, Span::call_site()), call.args.iter().collect::<Vec<_>>());
        let test = TypeTest::SameFunction { expected: quote!(::core::mem::#own), inferred_from: arguments.len() };
        let function = self.probe(test, None, &call.func, call.func.to_token_stream());
        let Some(&first) = arguments.first() else { return decline(call, "this call has no argument") };
        let (code, left, place) = self.pointee_of(first)?;
        if let ("swap", &[_, second]) = (name, &arguments[..]) {
            let (other_code, other_left, other_place) = self.pointee_of(second)?;
            if !self.swap_shadows(&place, &other_place) {
                let (a, b) = (self.rvalue(place.clone(), first)?, self.rvalue(other_place.clone(), second)?);
                self.overwrite(&left, place, &b)?;
                self.overwrite(&other_left, other_place, &a)?;
            }
            return Ok(Lowered { code: quote!(#function(#code, #other_code)), symbol: Symbol::unit() });
        }
        let (replacement, mut new) = self.values(arguments[1..].iter().copied())?;
        let old = self.rvalue(place.clone(), first)?;
        self.overwrite(&left, place, &new.pop().unwrap_or_else(Symbol::unknown))?;
        Ok(Lowered { code: quote!(#function(#code #(, #replacement)*)), symbol: old })
    }

    /// If `a` and `b` are whole local `Vec`s of one shape, swaps their shadows without a copy and returns true.
    fn swap_shadows(&mut self, a: &Symbol, b: &Symbol) -> bool {
        let (Symbol::Place(a), Symbol::Place(b)) = (a, b) else { return false };
        let whole = |targets| certain(targets).filter(|place| place.is_whole()).map(|place| place.root);
        let Some((a, b)) = whole(a).zip(whole(b)) else { return false };
        let (first, second) = (self.program.shadow(a), self.program.shadow(b));
        let alike =
            first.shape == second.shape && [first, second].iter().all(|shadow| shadow.storage == Storage::Local);
        if !(alike && first.shape.grows() && first.shape.has_reals()) {
            return false;
        }
        self.step(IrOp::Swap(a, b), None);
        true
    }
}
