//! Finds the numbers that a function with a rule leaves in a `Cell` or a global. Its rule does not cover those.
//!
//! The call counts as a leak. While the entry point nudges leaks, the function runs a second time, on nudged inputs.
//! Its result stays that of the first run, so only a by-product can carry the nudge on.

use super::arguments::{ArgumentForm, RuleArgument};
use super::{RuledFunction, original};
use crate::names::{hidden, private};
use crate::syntax::spelling::borrows;
use proc_macro2::TokenStream;
use quote::quote;

impl RuledFunction<'_> {
    /// The statements to put before the function's call, and after its rule.
    pub(super) fn by_products(&self) -> [TokenStream; 2] {
        let constants = || self.arguments.iter().filter(|it| it.kind == ArgumentForm::Plain);
        // A result that borrows from a `&mut` argument leaves no way to pass that again.
        if borrows(&self.output) && constants().any(|it| it.parameter.is_unique()) {
            return Default::default();
        }
        let (private, [kept, inputs]) = (private(), ["kept", "inputs"].map(hidden));
        let choice = |it: &RuleArgument| {
            let given = it.given();
            quote!(#private::entry::check::restore::argument(#given).choose())
        };
        let writes_global = self.function.may_write_global();
        // What is written to a `&mut` that `skip` names is declared to be a constant.
        let holders = constants().filter(|it| !it.parameter.is_unique() && it.parameter.closure.is_none());
        let holders =
            holders.map(|it| (choice(it), it.given())).map(|(it, given)| quote!(#it.shared(#given).is_none()));
        let (moved, copies): (Vec<_>, Vec<_>) = constants()
            .filter(|it| !it.parameter.is_reference())
            .map(|it| (it.name, choice(it), it.given()))
            .map(|(name, choice, given)| (name, quote!(#choice.owned(#given)?)))
            .unzip();
        let before = quote! {
            if #writes_global #(|| #holders)* {
                #inputs.note_leak();
            }
            let #kept = match #private::dual::leak::Nudge::is_on() {
                true => #private::base::once(|| ::core::option::Option::Some((#(#copies,)*))),
                false => ::core::option::Option::None,
            };
        };
        let (preparing, passed): (Vec<_>, Vec<_>) = self.arguments.iter().map(RuleArgument::nudged).unzip();
        let function = original(self.function, self.host, self.width);
        let after = quote! {
            if let ::core::option::Option::Some((#(#moved,)*)) = #kept {
                #(#preparing)*
                let _ = #function(#(#passed),*);
            }
        };
        [before, after].map(|statements| quote!(#private::with_std! { #statements }))
    }
}
