//! The option `once`. Each run of such a function tells the runtime, so the option reaches callers that no macro sees.

use super::MarkedFunction;
use super::errors::Errors;
use crate::names::{hidden, private};
use syn::{Stmt, parse_quote};

/// The first statement of the function and of its twin, if it has the option.
pub fn note(function: &MarkedFunction) -> Option<Stmt> {
    let (private, options) = (private(), &function.options);
    let applies = options.once.is_some() && options.off.is_none() && function.sig.constness.is_none();
    let run = hidden("single_run");
    applies.then(|| parse_quote!(let #run = #private::entry::once::note();))
}

pub(super) fn check(function: &MarkedFunction, errors: &mut Errors) {
    if let Some(option) = function.options.once.as_ref().filter(|_| function.block.is_none()) {
        errors.at(option, format!("`{}` has no body here. Put `once` on the method in each impl", function.sig.ident));
    }
}
