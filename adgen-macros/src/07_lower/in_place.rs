//! Lowers an expression that only a twin can follow, such as a call of another crate's generic function.
//!
//! Its operands are evaluated once. The twin of the rest then runs in the midst of compiled code.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprMethodCall, Generics, Result, Visibility, parse_quote};

use super::arguments::LoweredArgument;

use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::guess::Guess;
use crate::ir::{CallForm, CallSite, Formal, Interface, IrShape, ListKind, MatrixSize, Passing, TwinExpression};
use crate::names::{hidden, text};
use crate::syntax::errors::Errors;
use crate::syntax::forms::{is_place, root};
use crate::syntax::source;
use crate::syntax::source::scopes::Declaration;
use crate::syntax::spelling::{self, is_in, mentions};
use crate::syntax::{AttributeOptions, MarkedFunction, ParameterRole};
use crate::twin::{Host, Twin};

const FACTORIZATIONS: &str = "cholesky col_piv_qr full_piv_lu lu qr svd symmetric_eigen";

/// Words in the names of functions whose result has whatever type their caller wants.
const CONVERSIONS: [&str; 7] = ["cast", "convert", "from", "into", "to_", "as_", "parse"];

/// How far a chain of calls on a matrix has come.
enum Stage {
    /// The factors of a matrix, or an `Option` of them.
    Factors {
        matrix: Guess,
        is_cholesky: bool,
    },
    /// An `Option` or a `Result` of such a value.
    Fallible(Guess),
    Finished(Guess),
}

/// The type of the eigenvalues or singular values of `matrix`.
fn spectrum(matrix: &Guess) -> Option<Guess> {
    Some(match matrix.shape()?.size() {
        Some(size) => Guess::Shaped(IrShape::matrix(MatrixSize::vector(size.rows.min(size.columns)))),
        None => Guess::List(Box::new(matrix.item()), ListKind::Column, None),
    })
}

/// The methods of the float traits of nalgebra and num-traits that give a float, and have no rule in compiled code.
const OF_FLOAT_TRAITS: &str = "abs_sub argument conjugate cosc coshc imaginary inv modulus modulus_squared norm1 powc \
    real scale sinc sinhc unscale";

fn is_conversion(name: &Ident) -> bool {
    CONVERSIONS.iter().any(|word| text(name).contains(word))
}

/// The operands of an expression, which is rebuilt with a name for each.
#[derive(Default)]
struct NamedOperands<'e>(Vec<LoweredArgument<'e>>);

impl<'e> NamedOperands<'e> {
    fn name(at: usize) -> Ident {
        hidden(&format!("operand{at}"))
    }

    fn add(&mut self, operand: LoweredArgument<'e>) -> TokenStream {
        self.0.push(operand);
        Self::name(self.0.len() - 1).into_token_stream()
    }
}

impl Lowerer<'_> {
    /// What the function at `path` gives, if it is not marked and may be generic over its numbers.
    pub(super) fn generic_result(&self, path: &syn::Path, call: &ExprCall) -> Option<Guess> {
        let name =
            spelling::last_name(path).filter(|name| !is_conversion(name) && !is_in("constant drop", &text(name)))?;
        if !source::is_free_function(path) || is_in("std core alloc", &text(&path.segments[0].ident)) {
            return None;
        }
        let Some((Declaration::Function(sig), _)) = self.source.scope.declaration(path) else {
            let is_foreign = source::value(path).is_none() && !super::may_declare(self.source.body, &text(name));
            return is_foreign.then_some(Guess::Shaped(IrShape::Real));
        };
        let is_inferred = |it: &syn::TypeParam| mentions(&sig.inputs, &|word| *word == it.ident);
        let is_generic = sig.generics.type_params().next().is_some() && sig.generics.type_params().all(is_inferred);
        is_generic.then(|| self.call_guess(call).unwrap_or(Guess::Shaped(IrShape::Real)))
    }

    /// Lowers the `call` of a function that has no compiled code for this `reason`, and gives a `result`.
    pub(super) fn call_in_place(&mut self, call: &ExprCall, result: &Guess, reason: &str) -> Result<Lowered> {
        let (function, mut operands) = (&call.func, NamedOperands::default());
        if !self.has_twins_in_place() || result.shape().is_none() {
            return self.passive_call(call, reason);
        }
        let arguments = self.operands_in_place(call.args.iter(), &mut operands)?;
        self.in_place(quote!(#function(#(#arguments),*)), operands, result, function, reason)
    }

    /// The same for a method that a trait gives to a float, whose `receiver` has been lowered.
    pub(super) fn method_in_place(&mut self, call: &ExprMethodCall, receiver: Lowered) -> Result<Lowered> {
        let (ExprMethodCall { method, turbofish, .. }, reason) = (call, "compiled code has no rule for this method");
        // For a misspelled name, one more twin would only add to rustc's errors.
        let is_known = is_in(OF_FLOAT_TRAITS, &text(method)) || source::namesakes(method).in_trait;
        if !self.has_twins_in_place() || is_conversion(method) || !is_known {
            return decline(method, reason);
        }
        let mut operands = NamedOperands::default();
        let receiver = operands.add(LoweredArgument::new(&call.receiver, receiver));
        let arguments = self.operands_in_place(call.args.iter(), &mut operands)?;
        let code = quote!(#receiver.#method #turbofish(#(#arguments),*));
        self.in_place(code, operands, &Guess::Shaped(IrShape::Real), method, reason)
    }

    /// The twin of generic code would need bounds that its signature lacks.
    fn has_twins_in_place(&self) -> bool {
        self.source.allows_twins && !self.source.scope.has_scalars()
    }

    fn operands_in_place<'e>(
        &mut self,
        arguments: impl Iterator<Item = &'e Expr>,
        operands: &mut NamedOperands<'e>,
    ) -> Result<Vec<TokenStream>> {
        let operand = |expr: &'e Expr| {
            if !mentions(expr, &|word| word != "true" && word != "false")
                || matches!(bare(expr), Expr::Path(it) if source::value(&it.path).is_some())
                    && self.variable_at(expr).is_none()
            {
                return Ok(expr.to_token_stream());
            }
            let argument = self.argument(expr, true)?;
            // Any other may be a function, which the twin must see, or have a type that follows from the call.
            let place = if let Expr::Reference(it) = bare(expr) { &*it.expr } else { expr };
            let is_typed = matches!(bare(expr), Expr::Cast(_) | Expr::Binary(_))
                || is_place(bare(place)) && self.variable_at(root(place)).is_some_and(|it| it.read_only)
                || is_place(bare(place)) && self.classify(place) == IrShape::Integer
                || matches!(self.guess(expr), Guess::Declared(_))
                || self.guess(expr).shape().is_some();
            match argument.symbol {
                Symbol::Reference { unique: true, .. } | Symbol::Closure(_) => {
                    decline(expr, "a twin cannot take this here")
                }
                ref symbol if symbol.is_varied() || is_typed => Ok(operands.add(argument)),
                _ => decline(expr, "the type of this argument cannot be told"),
            }
        };
        arguments.map(operand).collect()
    }

    /// What `expr` gives, if it ends a chain such as `m.cholesky().unwrap().solve(&b)`.
    pub(super) fn decomposed(&self, expr: &Expr) -> Option<Guess> {
        if let Stage::Finished(guess) = self.stage(expr)? { Some(guess) } else { None }
    }

    fn stage(&self, expr: &Expr) -> Option<Stage> {
        let (base, name, first) = match bare(expr) {
            Expr::MethodCall(call) => (&call.receiver, text(&call.method), call.args.first()),
            Expr::Field(syn::ExprField { base, member: syn::Member::Named(name), .. }) => (base, text(name), None),
            _ => return None,
        };
        const ENDINGS: &str = "unwrap expect solve determinant ln_determinant l inverse try_inverse eigenvectors \
            eigenvalues singular_values symmetric_eigenvalues exp";
        if !is_in(ENDINGS, &name) && !is_in(FACTORIZATIONS, &name) {
            return None;
        }
        let real = Guess::Shaped(IrShape::Real);
        Some(match (self.stage(base), name.as_str()) {
            (Some(Stage::Fallible(guess)), "unwrap" | "expect") => Stage::Finished(guess),
            (Some(factors @ Stage::Factors { .. }), "unwrap" | "expect") => factors,
            (Some(Stage::Factors { matrix, is_cholesky }), name) => match name {
                "solve" if is_cholesky => Stage::Finished(self.guess(first?)),
                "solve" => Stage::Fallible(self.guess(first?)),
                "determinant" | "ln_determinant" => Stage::Finished(real),
                "l" | "inverse" | "eigenvectors" => Stage::Finished(matrix),
                "try_inverse" => Stage::Fallible(matrix),
                _ => Stage::Finished(spectrum(&matrix)?),
            },
            (_, "unwrap" | "expect") => return None,
            (_, name) => {
                let matrix = self.guess(base);
                let size = matrix.shape().filter(|it| it.size().is_some() && !it.is_padded() || it.is_dense())?.size();
                match name {
                    "singular_values" | "symmetric_eigenvalues" => Stage::Finished(spectrum(&matrix)?),
                    "exp" => Stage::Finished(matrix),
                    "determinant" if size.is_none_or(|it| it.rows > 4) => Stage::Finished(real),
                    "try_inverse" if size.is_none() => Stage::Fallible(matrix),
                    _ if is_in(FACTORIZATIONS, name) => Stage::Factors { matrix, is_cholesky: name == "cholesky" },
                    _ => return None,
                }
            }
        })
    }

    /// Lowers such a chain, which gives this `result`.
    pub(super) fn decomposition(&mut self, expr: &Expr, result: &Guess) -> Result<Lowered> {
        let (mut links, mut matrix, reason) = (Vec::new(), bare(expr), "compiled code has no rule for a decomposition");
        while links.is_empty() || matches!(self.stage(matrix), Some(Stage::Factors { .. } | Stage::Fallible(_))) {
            links.insert(0, matrix);
            matrix = bare(match matrix {
                Expr::MethodCall(call) => &call.receiver,
                Expr::Field(field) => &field.base,
                _ => return decline(expr, reason),
            });
        }
        let Expr::MethodCall(ExprMethodCall { method, .. }) = links[0] else { return decline(expr, reason) };
        if !self.has_twins_in_place() {
            return decline(method, reason);
        }
        // The method may only borrow the matrix, so a place must not be moved.
        let borrow = || is_place(matrix).then(|| Rc::new(parse_quote!(&#matrix)));
        let borrow = self.inferred.parsed.entry(BindingId::of(method)).or_insert_with(borrow).clone();
        let mut operands = NamedOperands::default();
        let mut code = operands.add(self.argument(borrow.as_deref().unwrap_or(matrix), true)?);
        code.extend(borrow.as_ref().map(|_| quote!(.clone())));
        for link in links {
            code.extend(match link {
                Expr::MethodCall(ExprMethodCall { method, args, .. }) => {
                    let arguments = self.operands_in_place(args.iter(), &mut operands)?;
                    quote!(.#method(#(#arguments),*))
                }
                Expr::Field(syn::ExprField { member, .. }) => quote!(.#member),
                _ => TokenStream::new(),
            });
        }
        self.in_place(code, operands, result, method, reason)
    }

    /// Lowers `code`, which has the names of the `operands`. `callee` and `reason` are for a user who asks.
    fn in_place(
        &mut self,
        code: TokenStream,
        NamedOperands(operands): NamedOperands,
        result: &Guess,
        callee: &dyn ToTokens,
        reason: &str,
    ) -> Result<Lowered> {
        let names: Vec<Ident> = (0..operands.len()).map(NamedOperands::name).collect();
        if !operands.iter().any(|it| it.symbol.is_varied()) {
            let values = operands.iter().map(|it| &it.code);
            return Ok(Lowered::passive(quote!((match (#(#values,)*) { (#(#names,)*) => #code }))));
        }
        let formal = |it: &LoweredArgument| {
            let shape =
                match self.guess_of(&it.symbol).shape().filter(|it| it.fits_twin() && !it.any(&IrShape::is_optional)) {
                    _ if !it.symbol.is_varied() => return Ok(None),
                    Some(shape) => shape,
                    None => return decline(it.expr, reason),
                };
            let is_borrowed =
                matches!(it.symbol, Symbol::Reference { .. }) || matches!(bare(it.expr), Expr::Reference(_));
            let passing = if is_borrowed { Passing::Shared } else { Passing::Value };
            Ok(Some(Formal { shape, passing, role: Some(ParameterRole::Input) }))
        };
        let parameters = operands.iter().map(formal).collect::<Result<Vec<_>>>()?;
        let is_listed =
            |it: &IrShape| it.has_reals() && (it.is_flat() || it.grows() && it.item().is_flat()) && it.fits_twin();
        let Some(shape) = result.shape().filter(is_listed) else { return decline(callee, reason) };
        let interface = Interface { parameters, result: Formal::result(shape.clone()), unfollowed: None };
        let Some(twin) = twin_of(&code, &names, &interface) else { return decline(callee, reason) };
        let (span, callee) = (callee.to_token_stream().span(), callee.to_token_stream().to_string().replace(' ', ""));
        let expression =
            TwinExpression { names, code, twin, interface: interface.clone(), callee, reason: reason.to_owned() };
        let Lowered { code, symbol } =
            self.call_step(CallSite::new(CallForm::Twin(Rc::new(expression)), span), &interface, operands)?;
        Ok(Lowered { code: self.probe(Self::layout_test(&shape), None, &Ident::new("twin", span), code), symbol })
    }
}

/// The twin of `code`, in which each of the `names` that has a formal is a twin already.
fn twin_of(code: &TokenStream, names: &[Ident], interface: &Interface) -> Option<TokenStream> {
    let (mut options, mut errors, mut types) = (AttributeOptions::default(), Errors::default(), Vec::new());
    for (name, formal) in names.iter().zip(&interface.parameters) {
        options.skip.extend(formal.is_none().then(|| name.clone()));
        types.push(formal.as_ref().map_or(quote!(_), |it| {
            let borrow = (it.passing == Passing::Shared).then(|| quote!(&));
            if it.shape == IrShape::Real { quote!(#borrow f64) } else { quote!(#borrow Operand) }
        }));
    }
    let (sig, body) = (parse_quote!(fn expression(#(#names: #types),*) -> _), syn::parse2(quote!({ #code })).ok()?);
    let function =
        MarkedFunction::new(&[], &Visibility::Inherited, &sig, Some(&body), options, &Generics::default(), &mut errors);
    Twin::of(&function, &Host::default(), &mut errors).body.filter(|_| errors.count() == 0)
}
