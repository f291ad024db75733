//! The methods of the marked blocks that have been expanded so far. Like std's names, they are only hints.
//!
//! A twin finds a method by its receiver's type. But which of std's names are worth a search, and how a closure captures
//! a receiver, must be settled from the tokens.

use super::methods::Takes;
use crate::names::text;
use crate::syntax::Function;
use crate::syntax::spelling::has_no_reals;
use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use syn::ExprMethodCall;

#[derive(Clone, Copy)]
pub struct Declared {
    /// Whether it takes `&mut self`, unless methods of this name disagree.
    pub takes: Option<Takes>,
    pub takes_reals: bool,
}

/// By crate, name and number of arguments.
static METHODS: Mutex<BTreeMap<(String, String, usize), Declared>> = Mutex::new(BTreeMap::new());

fn key(name: &syn::Ident, arguments: usize) -> (String, String, usize) {
    (std::env::var("CARGO_CRATE_NAME").unwrap_or_default(), text(name), arguments)
}

pub fn note(method: &Function) {
    let Some((receiver, others)) = method.parameters.split_first().filter(|(first, _)| first.is_receiver()) else {
        return;
    };
    let takes = Some(if receiver.is_unique() { Takes::Mut } else { Takes::Ref });
    let takes_reals = others.iter().any(|it| !has_no_reals(&it.ty));
    let mut methods = METHODS.lock().unwrap_or_else(PoisonError::into_inner);
    let known = methods.entry(key(&method.sig.ident, others.len())).or_insert(Declared { takes, takes_reals });
    known.takes = known.takes.filter(|_| known.takes == takes);
    known.takes_reals |= takes_reals;
}

pub fn of(call: &ExprMethodCall) -> Option<Declared> {
    METHODS.lock().unwrap_or_else(PoisonError::into_inner).get(&key(&call.method, call.args.len())).copied()
}
