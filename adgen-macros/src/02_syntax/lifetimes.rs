//! Whether a signature lets a function keep a borrow of an argument.
//!
//! Generated code sometimes passes a short-lived copy of an argument through a cast that rustc cannot follow. It must
//! then know that no borrow of the copy outlasts the call.

use super::spelling::{mentions, returned};
use super::{MarkedFunction, Parameter};
use syn::Type;

impl MarkedFunction {
    /// Whether a borrow from `lender` can end up in the result or in another argument.
    ///
    /// It can in `fn name<'a>(item: &'a Item) -> &'a str`, and cannot in `fn name(&self, item: &Item) -> &str`.
    pub fn can_keep_borrow(&self, lender: &Parameter) -> bool {
        let others = self.parameters.iter().filter(|it| it.name != lender.name).map(Parameter::referent);
        others.chain(returned(&self.sig.output)).any(|holder| self.share_lifetime(&lender.ty, holder))
    }

    /// Whether two types of the signature name one lifetime. `Self` stands for all those of the enclosing block.
    pub fn share_lifetime(&self, a: &Type, b: &Type) -> bool {
        let has_self = |ty: &Type| mentions(ty, &|word| word == "Self");
        let has = |ty: &Type, it: &syn::LifetimeParam| mentions(ty, &|word| *word == it.lifetime.ident);
        has_self(a) && has_self(b)
            || self.sig.generics.lifetimes().any(|it| has(a, it) && has(b, it))
            || self.outer.lifetimes().any(|it| [a, b].iter().all(|ty| has(ty, it) || has_self(ty)))
    }
}
