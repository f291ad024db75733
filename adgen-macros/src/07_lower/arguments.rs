//! Lowers a call of a marked function: chooses the shadow to pass for each argument, and takes that of the result.

use super::purity::is_repeatable_place;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, Result};

use super::callees::MarkedCallee;
use super::symbol::Symbol;
use super::{Lowered, Lowerer, decline};
use crate::ir::guess::Guess;
use crate::ir::{
    Actual, CallForm, CallSite, Formal, Frame, GuardedPlace, Insertion, Interface, IrCall, IrOp, IrPlace, IrShape,
    Passing, RecordKind, Value, formal_list,
};
use crate::syntax::ParameterRole;

pub struct LoweredArgument<'a> {
    pub expr: &'a Expr,
    pub code: TokenStream,
    pub symbol: Symbol,
    /// The length of a sequence whose shadow may have to grow.
    pub len: Option<Value>,
}

impl<'a> LoweredArgument<'a> {
    pub fn new(expr: &'a Expr, Lowered { code, symbol }: Lowered) -> Self {
        Self { expr, code, symbol, len: None }
    }
}

/// A shadow that was copied for a callee which writes it, the place that gets it back, and its length.
pub type CopyBack = (IrPlace, GuardedPlace, Option<Value>);

impl Lowerer<'_> {
    /// Lowers the call of `callee`, which is spelled in this `form`. A method's `receiver` has been lowered.
    pub(super) fn marked_call<'e>(
        &mut self,
        form: CallForm,
        callee: &MarkedCallee,
        receiver: Option<LoweredArgument<'e>>,
        others: impl Iterator<Item = &'e Expr>,
        at: &dyn ToTokens,
    ) -> Result<Lowered> {
        let (interface, mut arguments) = (callee.prototype.interface(&callee.scope), Vec::new());
        let formal = |at: usize| interface.as_ref().ok().and_then(|it| it.parameters[at].as_ref());
        if let Some(mut receiver) = receiver {
            receiver.symbol = self.received(receiver.symbol, formal(0), receiver.expr)?;
            arguments.push(receiver);
        }
        for expr in others {
            let formal = formal(arguments.len());
            let is_closure = formal.is_some_and(|it| matches!(it.shape, IrShape::Closure(_)));
            arguments.push(match self.callback(expr) {
                // It is lowered once the lengths in its signature are known.
                None if is_closure => {
                    LoweredArgument::new(expr, Lowered { code: quote!(#expr), symbol: Symbol::Failure })
                }
                _ => self.argument(expr, formal.is_some_and(|it| it.is_slice() || it.shape == IrShape::Generic))?,
            });
        }
        let site = CallSite::new(form, at.to_token_stream().span());
        if !arguments.iter().any(|it| it.symbol.is_varied()) {
            let code = crate::ir::plain_call(&site.form, arguments.into_iter().map(|it| it.code).collect());
            return Ok(Lowered { code, symbol: Symbol::guessed(callee.result()) });
        }
        let has_turbofish = match &site.form {
            CallForm::Function { path, .. } | CallForm::Associated(syn::ExprPath { path, .. }) => {
                path.segments.last().is_some_and(|it| !it.arguments.is_none())
            }
            CallForm::Method { turbofish, .. } => !turbofish.is_empty(),
            _ => false,
        };
        let interface = match interface {
            Ok(_) if has_turbofish && callee.prototype.takes_impl() => None,
            Ok(interface) => interface.for_caller(&|len| self.length_at_call(len, &interface, &arguments)),
            Err(reason) => return decline(at, &format!("compiled code cannot call this, since {reason}")),
        };
        let Some(interface) = interface else { return decline(at, "the types that this call has cannot be told") };
        let has_scalars = !callee.is_of_trait && !callee.prototype.scalars().is_empty();
        let lowered = self.call_step(CallSite { has_scalars, ..site }, &interface, arguments)?;
        Ok(if lowered.symbol.is_varied() {
            lowered
        } else {
            Lowered { symbol: Symbol::guessed(callee.result()), ..lowered }
        })
    }

    /// Lowers an argument, and measures it if it `may_be_slice`.
    pub(super) fn argument<'e>(&mut self, expr: &'e Expr, may_be_slice: bool) -> Result<LoweredArgument<'e>> {
        let mut argument = LoweredArgument::new(expr, self.value(expr)?);
        if may_be_slice && self.may_have_to_grow(&argument.symbol) {
            let (code, len) = self.measure_argument(expr, argument.code)?;
            (argument.code, argument.len) = (code, Some(len));
        }
        Ok(argument)
    }

    /// The receiver, borrowed or read as the method takes it.
    fn received(&mut self, symbol: Symbol, formal: Option<&Formal>, at: &Expr) -> Result<Symbol> {
        match (formal.map(|it| it.passing), self.read_indirect(symbol, at)?) {
            (Some(Passing::Moved), symbol) => self.moved(symbol, at),
            (Some(passing), Symbol::Place(targets) | Symbol::Reference { targets, .. }) => {
                Ok(Symbol::Reference { targets, unique: passing.is_unique() })
            }
            (Some(passing), symbol) if passing.is_unique() && symbol.is_varied() => {
                Ok(Symbol::Reference { targets: self.scratch_copy(&symbol, at)?, unique: true })
            }
            (_, symbol) => self.rvalue(symbol, at),
        }
    }

    fn may_have_to_grow(&self, symbol: &Symbol) -> bool {
        match symbol {
            Symbol::Reference { targets, .. } => targets.iter().any(|it| self.program.shape_at(&it.place).grows()),
            Symbol::Stored(root) => self.program.shadow(*root).shape.grows(),
            _ => false,
        }
    }

    /// What the callee's const parameter `len` is, if an argument shows that.
    fn length_at_call(&self, len: &Expr, interface: &Interface, arguments: &[LoweredArgument]) -> Option<Expr> {
        interface.parameters.iter().zip(arguments).find_map(|(formal, argument)| {
            let (mut formal, given) = (&formal.as_ref()?.shape, self.guess_of(&argument.symbol));
            let mut given = &given;
            while let (IrShape::Sequence { len: own, item, .. }, Guess::List(inner, _, found)) = (formal, given) {
                if own.as_deref() == Some(len) && found.is_some() {
                    return found.as_deref().cloned();
                }
                (formal, given) = (item, inner);
            }
            None
        })
    }

    /// `left op right` or `op left` on a derived type, or with `assigns` the same as `left op= right`.
    pub(super) fn operator_call(
        &mut self,
        name: &str,
        op: TokenStream,
        assigns: bool,
        mut operands: Vec<LoweredArgument>,
    ) -> Result<Lowered> {
        let (span, guesses) =
            (op.span(), operands.iter().map(|it| self.guess_at(it.expr, &it.symbol)).collect::<Vec<_>>());
        let result = match assigns {
            true => Some(IrShape::tuple(Vec::new())),
            false => self.overloaded_result(&Ident::new(name, span), &guesses[0], guesses.get(1)).shape(),
        };
        let mut parameters = Vec::new();
        for (at, operand) in operands.iter_mut().enumerate() {
            let shape = self.guess_of(&operand.symbol).shape().filter(|_| operand.symbol.is_varied());
            let passing = match (&operand.symbol, &shape) {
                _ if assigns && at == 0 => Passing::Unique,
                (Symbol::Reference { .. }, _) => Passing::Shared,
                (_, Some(shape)) if shape.is_moved() => Passing::Moved,
                _ => Passing::Value,
            };
            let formal = shape.map(|shape| Formal { shape, passing, role: Some(ParameterRole::Input) });
            if passing == Passing::Unique {
                if !operand.symbol.is_varied() {
                    self.activate_written(operand.expr)?;
                    return Ok(Lowered::passive(TokenStream::new()));
                }
                operand.symbol = self.received(operand.symbol.clone(), formal.as_ref(), operand.expr)?;
            }
            parameters.push(formal);
        }
        let Some(result) = result else { return decline(op, "the type that this operator gives cannot be told") };
        let kind = format_ident!(
            "{}{}{}Operator",
            name[..1].to_uppercase(),
            &name[1..],
            if assigns { "Assign" } else { "" },
            span = Span::call_site()
        );
        let form = CallForm::Operator { op: op.clone(), name: kind, assigns };
        let site = CallSite { has_scalars: true, ..CallSite::new(form, span) };
        self.call_step(site, &Interface { parameters, result: Formal::result(result), unfollowed: None }, operands)
    }

    pub(super) fn call_step(
        &mut self,
        mut site: CallSite,
        interface: &Interface,
        given: Vec<LoweredArgument>,
    ) -> Result<Lowered> {
        let (mut codes, mut arguments, mut copies) = (Vec::new(), Vec::new(), Vec::new());
        let (mut closures, mut early) = (Vec::new(), TokenStream::new());
        let is_quiet = |it: &LoweredArgument| {
            matches!(it.symbol, Symbol::Failure) || self.only_reads(it.expr) || is_repeatable_place(it.expr)
        };
        let may_resize =
            interface.formals().any(|it| matches!(it.shape, IrShape::Closure(_))) && !given.iter().all(is_quiet);
        for (argument, formal) in given.into_iter().zip(&interface.parameters) {
            codes.push(argument.code.clone());
            site.repeats |= self.frame != Frame::FUNCTION
                && self.source.checkpoints.is_empty()
                && formal.as_ref().is_some_and(|it| !it.shape.is_flat() && !matches!(it.shape, IrShape::Closure(_)))
                && !is_window(&argument.symbol);
            arguments.push(match formal {
                Some(formal @ Formal { shape: IrShape::Closure(shape), .. })
                    if matches!(argument.symbol, Symbol::Failure) =>
                {
                    closures.push((arguments.len(), argument.expr, (formal, &**shape)));
                    None
                }
                Some(formal) => self.actual(argument, formal, (&arguments, true), &mut copies)?,
                None if argument.symbol.is_varied() => {
                    return decline(argument.expr, "compiled code cannot pass a derivative for this parameter");
                }
                None => None,
            });
        }
        for (at, expr, formal) in closures {
            let (statements, code, actual) =
                self.passed_closure(expr, formal, (&arguments, may_resize), &mut copies)?;
            early.extend(statements);
            (codes[at], arguments[at]) = (code, Some(actual));
        }
        let result = self.unnamed_shadow(interface.result.payload().clone());
        arguments.push(Some(Actual {
            formal: interface.result.clone(),
            targets: vec![IrPlace::from(result).into()],
            len: None,
            closure: None,
        }));
        site.given = formal_list(arguments.iter().map(|it| it.as_ref().map(|it| it.formal.marker())));
        self.program.sites.push(site);

        let (site, pending) = (self.program.sites.len() - 1, self.end_segment());
        self.step(IrOp::Call(IrCall { site, arguments, is_joint: false }), None);
        let insertion = Insertion::Call { site, pending, segment: self.end_segment() };
        for (copy, GuardedPlace { guard, place }, len) in copies {
            self.copy(place, Some(copy), len, guard);
        }
        let symbol = match (&interface.result.shape, self.value_in(result)) {
            (IrShape::Record(RecordKind::Optional { has_error }, _), inner) => {
                Symbol::Optional(Box::new(inner), *has_error)
            }
            (_, symbol) => symbol,
        };
        let code = self.wrap(insertion, quote!(#((#codes))*));
        Ok(Lowered { code: self.preceded(early, code), symbol })
    }

    /// Chooses the shadow to pass: the argument's own if its type fits, and else a copy. A constant has none.
    ///
    /// If it `may_alias`, it may be a list that is also among the `earlier` ones.
    pub(super) fn actual(
        &mut self,
        LoweredArgument { expr, symbol, len, .. }: LoweredArgument,
        formal: &Formal,
        (earlier, may_alias): (&[Option<Actual>], bool),
        copies: &mut Vec<CopyBack>,
    ) -> Result<Option<Actual>> {
        if let Symbol::Object(_, targets) = symbol {
            let mut others = earlier
                .iter()
                .flatten()
                .flat_map(|it| it.closure.iter().flat_map(|it| &it.captures).chain([it]))
                .flat_map(|it| &it.targets);
            let is_apart = others.all(|other| targets.iter().all(|it| self.program.are_apart(&it.place, &other.place)));
            if formal.shape != IrShape::Generic || !is_apart {
                return decline(expr, "compiled code cannot pass this object here");
            }
            return Ok(Some(Actual { formal: formal.clone(), targets, len: None, closure: None }));
        }
        let (is_unique, is_borrowed) = (formal.passing.is_unique(), matches!(symbol, Symbol::Reference { .. }));
        if is_unique && !is_borrowed {
            self.activate_written(expr)?;
        }
        let Some(targets) = self.targets(symbol, expr)? else { return Ok(None) };
        let given = self.shape_of_targets(&targets);
        let formal = match &formal.shape {
            IrShape::Generic if targets.iter().any(|it| it.place.offset.is_some()) => {
                return decline(expr, "a part of a sequence is passed for a generic type");
            }
            IrShape::Generic => &Formal { shape: given.clone(), ..formal.clone() },
            _ => formal,
        };
        let expected = match (formal.is_slice(), &formal.shape) {
            (true, IrShape::Sequence { size: None, item, .. }) => IrShape::growing((**item).clone()),
            (_, shape) => shape.clone(),
        };
        if given.has_reals() && given.merged(&expected).is_none()
            || given.item().is_padded()
            || formal.shape.item().is_padded()
        {
            return decline(expr, "this argument is not spelled as the callee's parameter is");
        }
        if is_unique {
            self.assume(&targets, &expected, expr)?;
        }
        let fits = |place: &IrPlace| match self.program.shape_at(place) {
            shape if formal.is_slice() => {
                shape.item().has_shadow_of(formal.shape.item()) && (len.is_some() || !shape.grows())
            }
            shape => {
                shape.has_shadow_of(&formal.shape)
                    && place.offset.is_none()
                    && (!shape.grows() || self.program.can_grow(place))
            }
        };
        let may_stay = |place: &IrPlace| {
            let may_overlap = |other: &IrPlace| {
                let is_one_list =
                    (place.root, &place.path) == (other.root, &other.path) && !self.program.is_aliased(place.root);
                is_one_list || [place, other].iter().all(|it| it.path.is_empty() && self.program.is_aliased(it.root))
            };
            let mut others = earlier
                .iter()
                .flatten()
                .flat_map(|it| it.closure.iter().flat_map(|it| &it.captures).chain([it]))
                .flat_map(|it| it.targets.iter().map(move |target| (&it.formal, &target.place)));
            others.all(|(other_formal, other)| {
                self.program.are_apart(place, other)
                    || may_alias && formal.is_shared_list() && other_formal.is_shared_list() && may_overlap(other)
            })
        };
        let is_lent = is_borrowed && formal.passing == Passing::Moved;
        if !is_lent && targets.iter().all(|it| fits(&it.place) && may_stay(&it.place)) {
            let len = len.filter(|_| targets.iter().any(|it| self.program.can_grow(&it.place)));
            return Ok(Some(Actual { formal: formal.clone(), targets, len, closure: None }));
        }
        if matches!(given, IrShape::Generic | IrShape::Closure(_)) {
            return decline(expr, "a value of a generic type would have to be copied");
        }
        // An array keeps its length in the copy, so that the adjoint has room.
        let shape = match &given {
            IrShape::Sequence { len: Some(len), .. } if formal.is_slice() => {
                IrShape::array(formal.shape.item().clone(), (**len).clone())
            }
            _ => formal.shape.clone(),
        };
        let len = len.filter(|_| shape.grows());
        let copy = IrPlace::from(self.gather(&targets, shape, len));
        if is_unique {
            copies.extend(targets.into_iter().map(|target| (copy.clone(), target, len)));
        }
        Ok(Some(Actual { formal: formal.clone(), targets: vec![copy.into()], len, closure: None }))
    }
}

/// Whether the argument is a part of a sequence, which is likely to be short.
fn is_window(symbol: &Symbol) -> bool {
    matches!(symbol, Symbol::Reference { targets, .. } if targets.iter().all(|it| !it.place.is_whole()))
}
