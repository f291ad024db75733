//! Finds what a call by a path means: a marked function, a constructor, or a function of a library.

use crate::syntax::source::scopes::Home;
use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, Path, Result};

use super::callees::MarkedCallee;
use super::symbol::Symbol;
use super::{CalleeKind, EntryKind, Lowered, Lowerer, decline};
use crate::ir::CallForm;
use crate::ir::guess::Guess;
use crate::names::text;

/// The path without its last name, and that name.
pub fn split_owner(path: &Path) -> Option<(Path, &syn::Ident)> {
    let (mut owner, name) = (path.clone(), &path.segments.last()?.ident);
    owner.segments.pop();
    owner.segments.pop_punct();
    (!owner.segments.is_empty()).then_some((owner, name))
}

impl Lowerer<'_> {
    pub(super) fn call(&mut self, call: &ExprCall) -> Result<Lowered> {
        let function = &*call.func;
        if super::rules::is_rule(function) {
            return self.rule(call);
        } else if let Some(name) = self.float_function(function) {
            return self.float_call(&name, call);
        } else if self.variable_at(function).is_some() {
            return self.closure_call(call);
        }
        let Expr::Path(path @ syn::ExprPath { qself: None, .. }) = function else {
            return self.passive_call(call, "compiled code cannot tell which function this is");
        };
        if let Some(lowered) = self.constructor(&path.path, call)? {
            return Ok(lowered);
        } else if let Some(lowered) = self.boxed(&path.path, call)? {
            return Ok(lowered);
        }
        if let Some(callee) =
            self.type_function(&path.path).filter(|it| it.prototype.parameters.len() == call.args.len())
        {
            return self.marked_call(CallForm::Associated(path.clone()), &callee, None, call.args.iter(), function);
        }
        let names: Vec<String> = path.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let known = match ((self.source.resolve)(path), &names[..], call.args.len()) {
            (CalleeKind::Marked { prototype, entry, .. }, ..)
                if entry == EntryKind::Nothing || entry == EntryKind::Twin && !self.source.allows_twins =>
            {
                let may_run_once = Home::of(function.span()).is_some_and(|it| it.has_once());
                let result = if may_run_once { Guess::Unknown } else { MarkedCallee::new(*prototype, None).result() };
                return self.call_in_place(
                    call,
                    &result,
                    "this function has no compiled code. Give it the option `compiled` to see why",
                );
            }
            (CalleeKind::Marked { object, confirmed, prototype, .. }, _, count)
                if prototype.parameters.len() == count =>
            {
                let form = CallForm::Function { path: path.path.clone(), object, confirmed };
                return self.marked_call(form, &MarkedCallee::new(*prototype, None), None, call.args.iter(), function);
            }
            (CalleeKind::Constant, ..) => {
                let (arguments, symbols) = self.values(&call.args)?;
                if symbols.iter().any(|it| matches!(it, Symbol::Reference { unique: true, .. })) {
                    return decline(function, "this is given a `&mut` to an active value");
                }
                return Ok(Lowered::passive(quote!(#function(#(#arguments),*))));
            }
            (CalleeKind::Other, [.., "mem", name @ ("swap" | "replace")], 2)
            | (CalleeKind::Other, [.., "mem", name @ "take"], 1) => Some(self.memory_call(name, call)?),
            (CalleeKind::Other, [.., "array", "from_fn"], 1) => Some(self.array_from_fn(call)?),
            (CalleeKind::Other, [.., name], _) => match self.library_function(&path.path, call)? {
                None => match (self.libm_call(name, call)?, self.generic_result(&path.path, call)) {
                    (None, Some(result)) => Some(self.call_in_place(call, &result, "this function is not marked")?),
                    (found, _) => found,
                },
                found => found,
            },
            _ => None,
        };
        known
            .map_or_else(|| self.passive_call(call, "this function is not marked, or compiled code cannot call it"), Ok)
    }

    /// Lowers a call that must be given no derivative, and otherwise is declined for this `reason`.
    pub(super) fn passive_call(&mut self, call: &ExprCall, reason: &str) -> Result<Lowered> {
        let (Lowered { code, symbol }, (arguments, symbols)) = (self.value(&call.func)?, self.values(&call.args)?);
        if symbols.iter().chain([&symbol]).any(Symbol::is_varied) {
            return decline(&call.func, reason);
        }
        Ok(Lowered::passive(quote!(#code(#(#arguments),*))))
    }

    /// The type that `owner` names in `owner::function`. A trait is none, since its `Self` may be a `dyn`.
    pub(super) fn owner(&self, owner: &Path) -> Guess {
        match self.source.scope.of_path(owner) {
            Some(Guess::Bounded(bounds))
                if bounds.is_unsized || !self.source.scope.is_type_parameter(&text(&owner.segments[0].ident)) =>
            {
                Guess::Unknown
            }
            found => found.unwrap_or_default(),
        }
    }

    /// The marked function at a path such as `Type::function`.
    pub(super) fn type_function(&self, path: &Path) -> Option<MarkedCallee> {
        let (owner, name) = split_owner(path)?;
        let guess = self.owner(&owner);
        let found = (!matches!(guess, Guess::Unknown)).then(|| self.associated_callee(&guess, name)).flatten();
        found.or_else(|| self.sibling(self.is_own_type(&owner), name))
    }

    fn is_own_type(&self, path: &Path) -> bool {
        let names = |path: &Path| path.segments.iter().map(|it| it.ident.clone()).collect::<Vec<_>>();
        self.source.own_type.and_then(crate::syntax::spelling::path).is_some_and(|own| names(own) == names(path))
    }
}
