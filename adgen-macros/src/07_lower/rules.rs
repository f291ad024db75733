//! Lowers a custom rule that gives the partials of a float by floats.
//!
//! The partials are ordinary code, whose values become weights. So second derivatives follow from their tangents.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Block, Expr, ExprCall, Result, parse_quote};

use super::symbol::Symbol;
use super::{Lowered, Lowerer, decline};
use crate::ir::{IrShape, TypeTest, runtime};
use crate::names::hidden;
use crate::syntax::spelling::words;

/// The function that stands for a rule in a body. It takes the value, and then each input and the partial by it.
const RULE: &str = "__adgen_rule";

/// A body that applies these `partials` to the `value`.
pub fn rule_body(value: &TokenStream, partials: &[(Ident, Expr)]) -> Block {
    let (rule, own) = (Ident::new(RULE, proc_macro2::Span::call_site()), hidden("value"));
    let pairs = partials.iter().map(|(input, partial)| quote!(#input, #partial));
    let applied = quote!(#rule(#own #(, #pairs)*));
    // The partials need the tangent of the result, which in turn needs only their values.
    let result = words(applied.clone()).into_iter().find(|word| word == "result").into_iter();
    parse_quote!({ let #own = #rule(#value); #(let #result = #own; let #result = #applied;)* #applied })
}

pub fn is_rule(function: &Expr) -> bool {
    matches!(function, Expr::Path(it) if it.path.is_ident(RULE))
}

impl Lowerer<'_> {
    pub(super) fn rule(&mut self, call: &ExprCall) -> Result<Lowered> {
        let (runtime, arguments, mut terms) = (runtime(), call.args.iter().collect::<Vec<_>>(), Vec::new());
        let [value, pairs @ ..] = &arguments[..] else { return decline(call, "this rule has no value") };
        let mut code = value.to_token_stream();
        for pair in pairs.chunks_exact(2) {
            let (Symbol::Active(input), partial) = (self.value(pair[0])?.symbol, self.value(pair[1])?) else {
                return decline(pair[0], "this input of a rule is not a float");
            };
            let (partial, (weight, _)) = self.factor(pair[1], partial)?;
            code = quote!(#runtime::first(#code, { let _ = #partial; #runtime::note_rule() }));
            terms.push((weight, Some(input.shadow)));
        }
        // A call would apply rules without end, and a branch in a partial is no event.
        if !self.program.sites.is_empty() || self.program.insertions.has_events() {
            return decline(call, "a custom rule stands in for its body");
        }
        if terms.is_empty() {
            return Ok(Lowered {
                code: self.probe(TypeTest::Real, None, value, code),
                symbol: Symbol::passive(IrShape::Real),
            });
        }
        let slot = self.varied_slot();
        let symbol = self.combined(slot, terms);
        Ok(self.computed(symbol, code))
    }
}
