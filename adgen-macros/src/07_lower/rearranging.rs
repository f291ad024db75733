//! Lowers the methods that move the items of a slice about, such as `reverse` and `sort_by`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprMethodCall, RangeLimits, Result};

use super::purity::is_repeatable_place;
use super::symbol::{BindingId, GuardedPlace, Symbol};
use super::{Lowered, Lowerer, bare, no_rule};
use crate::ir::guess::Guess;
use crate::ir::{Arithmetic, IrPlace, IrShape, Value};
use crate::names::hidden;

impl Lowerer<'_> {
    /// Lowers `reverse` or `sort_by` of an active sequence as a loop. Returns `None` for any other call.
    pub(super) fn permutation(&mut self, call: &ExprMethodCall) -> Option<Result<Lowered>> {
        let (list, [len, at, order, old]) = (&call.receiver, ["len", "at", "order", "old"].map(hidden));
        let sorted = hidden("sorted_positions");
        // The methods of `list[..]` are the slice's own, whatever traits are in scope.
        let code = match (call.method.to_string().as_str(), call.args.first()) {
            ("reverse", None) => quote!({
                let #len = (&#list[..]).len();
                for #at in 0..#len / 2 { (&mut #list[..]).swap(#at, #len - 1 - #at); }
            }),
            ("sort_by", Some(compare)) => quote!({
                let (#order, #old) = ((&#list[..]).iter().#sorted(#compare), (&#list[..]).to_vec());
                for #at in 0..#order.len() { #list[#at] = #old[#order[#at]]; }
            }),
            _ => return None,
        };
        // Only a float is sure to be `Copy`.
        let fits = matches!(self.guess(list), Guess::List(item, ..) if call.args.is_empty() || item.shape() == Some(IrShape::Real));
        let parse = || syn::parse2(code).ok().filter(|_| is_repeatable_place(list) && fits).map(std::rc::Rc::new);
        let simpler = self.inferred.parsed.entry(BindingId::of(&call.method)).or_insert_with(parse).clone()?;
        Some(self.expression(&simpler))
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
