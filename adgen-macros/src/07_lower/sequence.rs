//! Lowers `vec![..]` and `[item; len]`, and observes the lengths of sequences.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprRepeat, Macro, Result};

use super::macros::{macro_name, vec_arguments};
use super::purity::is_repeatable_place;
use super::symbol::{BindingId, GuardedPlace, Symbol};
use super::{Lowered, Lowerer, bare, decline};
use crate::ir::{Insertion, IrOp, IrPlace, IrShape, ListKind, NumberKind, Observation, Value, runtime};
use crate::syntax::spelling::is_in;

impl Lowerer<'_> {
    /// Observes the length of the sequence `expr`, if a step turns out to need it. Returns the statements that must run
    /// just before its code, that code, and the slot that takes the length.
    pub(super) fn measure(&mut self, expr: &Expr, code: TokenStream) -> Result<(TokenStream, TokenStream, Value)> {
        self.measure_along(Observation::Length, expr, code)
    }

    /// The same for the number of rows of a matrix.
    pub(super) fn measure_rows(&mut self, expr: &Expr, code: TokenStream) -> Result<(TokenStream, TokenStream, Value)> {
        self.measure_along(Observation::Rows, expr, code)
    }

    fn measure_along(
        &mut self,
        what: Observation,
        expr: &Expr,
        code: TokenStream,
    ) -> Result<(TokenStream, TokenStream, Value)> {
        let len = self.slot(NumberKind::Integer);
        if is_repeatable_place(expr) {
            let place = if let Expr::Reference(borrow) = bare(expr) { &*borrow.expr } else { expr };
            let mut early = self.purity_probes(place);
            early.extend(self.insert(Insertion::Observe { slot: len, what, place: Some(place.to_token_stream()) }));
            return Ok((early, code, len));
        }
        // Wrapping these would move out of a place, or keep the arms of a branch from being coerced to the expected
        // type.
        let is_branch = matches!(bare(expr), Expr::If(_) | Expr::Match(_) | Expr::Block(_) | Expr::Loop(_));
        if is_branch || matches!(bare(expr), Expr::Index(_) | Expr::Field(_) | Expr::Unary(_)) {
            return decline(expr, "the length of this is needed: bind it with `let` first");
        }
        Ok((TokenStream::new(), self.wrap(Insertion::Observe { slot: len, what, place: None }, code), len))
    }

    /// As `measure`, for a sequence that is not a method's receiver.
    pub(super) fn measure_argument(&mut self, expr: &Expr, code: TokenStream) -> Result<(TokenStream, Value)> {
        let (early, code, len) = self.measure(expr, code)?;
        Ok((self.preceded(early, code), len))
    }

    /// Overwrites the first `len` items of `targets` with `item`.
    pub(super) fn fill(
        &mut self,
        targets: &[GuardedPlace],
        item: &Symbol,
        len: Value,
        at: &dyn ToTokens,
    ) -> Result<()> {
        if !item.is_varied() {
            targets.iter().for_each(|target| self.copy(target.place.clone(), None, Some(len), target.guard));
            return Ok(());
        }
        self.assume(targets, &IrShape::growing(IrShape::Unknown), at)?;
        let (shape, source) = (IrShape::growing(self.shape_of(item, at)?), self.materialize(item, at)?);
        for GuardedPlace { guard, place } in targets {
            self.refine(place, &shape, at)?;
            self.step(IrOp::Fill { target: place.clone(), source, len }, *guard);
        }
        Ok(())
    }

    /// Lowers `[item; len]`, or `vec![item; len]` if the macro's path is given.
    pub(super) fn repeat(&mut self, repeat: &ExprRepeat, vec: Option<&syn::Path>) -> Result<Lowered> {
        let Lowered { code: item, symbol } = self.value(&repeat.expr)?;
        let item_shape = self.shape_of(&symbol, repeat)?;
        let (code, len, shape) = if let Some(vec) = vec {
            let (len_code, len) = self.integer(&repeat.len)?;
            (quote!(#vec![#item; #len_code]), len, IrShape::list(item_shape, ListKind::Owned))
        } else {
            let (len_code, slot) = (&repeat.len, self.slot(NumberKind::Integer));
            let insertion = Insertion::Observe { slot, what: Observation::Length, place: None };
            let shape = self.portable_lengths(IrShape::array(item_shape, (**len_code).clone()));
            (self.wrap(insertion, quote!([#item; #len_code])), slot, shape)
        };
        let root = self.unnamed_shadow(shape);
        self.fill(&[IrPlace::from(root).into()], &symbol, len, repeat)?;
        Ok(Lowered { code, symbol: self.value_in(root) })
    }

    pub(super) fn macro_call(&mut self, mac: &Macro) -> Result<Lowered> {
        let Some(array) = self.source_of_vec(mac) else { return decline(mac, "this macro is given an active value") };
        let (runtime, vec) = (runtime(), &mac.path);
        let first = vec.segments.first().map(|segment| segment.ident.to_string()).unwrap_or_default();
        if vec.segments.len() > 1 && !is_in("alloc std", &first) {
            return decline(vec, "this may not be std's macro");
        }
        // No type tells std's `vec!` from one that another file declares. With this import, that one is ambiguous.
        let proof = (vec.segments.len() == 1 && self.is_first_use(vec))
            .then(|| self.insert_unreached(quote!({ use #runtime::std_vec::*; let _: #runtime::Vec<()> = #vec![]; })));
        let Lowered { code, symbol } = match &*array {
            Expr::Repeat(repeat) => self.repeat(repeat, Some(vec))?,
            array => {
                let Lowered { code, symbol } = self.value(array)?;
                if self.boxing_frame.is_some()
                    && matches!(&symbol, Symbol::Array(items) if items.iter().any(Symbol::holds_reference))
                {
                    return Ok(Lowered { code: self.preceded(proof.unwrap_or_default(), quote!(#vec! #code)), symbol });
                }
                let root =
                    self.unnamed_shadow(IrShape::list(self.shape_of(&symbol, mac)?.item().clone(), ListKind::Owned));
                self.write_parts(root.into(), &symbol, None);
                Lowered { code: quote!(#vec! #code), symbol: self.value_in(root) }
            }
        };
        Ok(Lowered { code: self.preceded(proof.unwrap_or_default(), code), symbol })
    }

    /// The inside of `vec![..]`. It is parsed once for all passes, since a [`BindingId`] is an address in the syntax
    /// tree.
    fn source_of_vec(&mut self, mac: &Macro) -> Option<std::rc::Rc<Expr>> {
        let parse = || vec_arguments(mac).filter(|_| macro_name(mac) == "vec").map(std::rc::Rc::new);
        self.inferred.parsed.entry(BindingId::of(mac)).or_insert_with(parse).clone()
    }
}
