//! Lowers the methods that move the items of a slice about, such as `reverse` and `sort_by`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprMethodCall, RangeLimits, Result};

use super::purity::is_repeatable_place;
use super::symbol::{BindingId, GuardedPlace, Symbol};
use super::{Lowered, Lowerer, bare, no_rule};
use crate::ir::guess::Guess;
use crate::ir::method::ReceiverClass;
use crate::ir::{Arithmetic, IrPlace, IrShape, ListKind, Value};
use crate::names::hidden;
use crate::syntax::forms::is_place;
use crate::syntax::spelling::is_in;

impl Lowerer<'_> {
    /// Lowers `reverse` or `sort_by` of an active sequence as a loop. Returns `None` for any other call.
    pub(super) fn permutation(&mut self, call: &ExprMethodCall) -> Result<Option<Lowered>> {
        let Some(code) = self.permuting_loop(call) else { return Ok(None) };
        let parse = || syn::parse2(code).ok().map(std::rc::Rc::new);
        let simpler = self.inferred.parsed.entry(BindingId::of(&call.method)).or_insert_with(parse).clone();
        let Some(simpler) = simpler else { return Ok(None) };
        let (probe, _) = self.probe_method(call, ReceiverClass::Numbers, TokenStream::new());
        let Lowered { code, symbol } = self.expression(&simpler)?;
        Ok(Some(Lowered { code: self.preceded(probe, code), symbol }))
    }

    fn permuting_loop(&self, call: &ExprMethodCall) -> Option<TokenStream> {
        let list =
            Some(&*call.receiver).filter(|it| is_in("reverse sort_by", &call.method.to_string()) && is_place(bare(it)));
        let list = list.filter(|it| is_repeatable_place(it) && self.uses_active(it, true))?;
        let ([whole, len, at, order, old], sorted) =
            (["whole", "len", "at", "order", "old"].map(hidden), hidden("sorted_positions"));
        let Guess::List(item, ListKind::Any | ListKind::Owned, _) = self.guess(list) else { return None };
        // The methods of a slice are its own, whatever traits are in scope. Only a float is sure to be `Copy`.
        let statements = match call.args.first() {
            None => quote!(let #len = (&*#whole).len(); for #at in 0..#len / 2 { #whole.swap(#at, #len - 1 - #at); }),
            Some(compare) if item.shape() == Some(IrShape::Real) => quote! {
                let #old = (&*#whole).to_vec();
                let #order = #old[..].iter().#sorted(#compare);
                for #at in 0..#order.len() { #whole[#at] = #old[#order[#at]]; }
            },
            _ => return None,
        };
        Some(quote!({ let #whole = &mut #list[..]; #statements }))
    }

    /// Lowers `rotate_left`, `rotate_right` or `copy_within`, on `len` items. Returns the code of the arguments.
    pub(super) fn rearrangement(
        &mut self,
        call: &ExprMethodCall,
        targets: &[GuardedPlace],
        len: Value,
    ) -> Result<Vec<TokenStream>> {
        let zero = self.constant(0);
        match (call.method.to_string().as_str(), &call.args.iter().map(bare).collect::<Vec<_>>()[..]) {
            (name @ ("rotate_left" | "rotate_right"), [amount]) => {
                let (code, amount) = self.integer(amount)?;
                let rest = self.compute(Arithmetic::SaturatingSubtract, len, amount);
                let [front, back] = if name == "rotate_left" { [amount, rest] } else { [rest, amount] };
                let shape = IrShape::growing(self.shape_of_targets(targets).item().clone());
                let old = [IrPlace::from(self.gather(targets, shape, Some(len))).into()];
                for (from, to, count) in [(front, zero, back), (zero, back, front)] {
                    let (source, target) = (self.subslices(&old, from), self.subslices(targets, to));
                    self.copy_items(&target, Symbol::Place(source), count, call)?;
                }
                Ok(vec![code])
            }
            ("copy_within", [Expr::Range(range), to]) if matches!(range.limits, RangeLimits::HalfOpen(_)) => {
                let (start, first) = range.start.as_deref().map(|it| self.integer(it)).transpose()?.unzip();
                let (end, beyond) = range.end.as_deref().map(|it| self.integer(it)).transpose()?.unzip();
                let (code, to) = self.integer(to)?;
                self.shift(targets, [first.unwrap_or(zero), beyond.unwrap_or(len)], to, call)?;
                Ok(vec![quote!(#start..#end), code])
            }
            _ => no_rule(&call.method),
        }
    }

    /// Moves the items from `start` to `end` of a sequence, so that they begin at `to`.
    pub(super) fn shift(
        &mut self,
        targets: &[GuardedPlace],
        [start, end]: [Value; 2],
        to: Value,
        call: &ExprMethodCall,
    ) -> Result<()> {
        let (source, target) = (self.subslices(targets, start), self.subslices(targets, to));
        let (source, count) =
            (self.borrow(source, false, call)?, self.compute(Arithmetic::SaturatingSubtract, end, start));
        self.copy_items(&target, source, count, call)
    }
}
