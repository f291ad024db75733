//! Lowers a variable that holds active values behind `dyn`, such as `let laws: Vec<Box<dyn Law>> = vec![..]`.
//!
//! Each value keeps a shadow of its own type. A call passes the one that its guard selects, and the object knows the layout.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprCall, Local, Pat, PatIdent, Path, Result};

use super::call::split_owner;
use super::symbol::{BindingId, GuardedPlace, LocalVariable, Symbol};
use super::{Lowered, Lowerer, decline};
use crate::ir::guess::{Guess, TraitBounds};
use crate::ir::{Arithmetic, IrPlace, IrShape, TypeTest, Value};
use crate::names::text;
use crate::syntax::spelling::{is_in, last_name};

/// A list of objects with the same traits.
#[derive(Debug)]
pub struct ObjectList {
    pub bounds: Rc<TraitBounds>,
    /// Where the shadow of each may be. A constant has none.
    pub items: Vec<Vec<GuardedPlace>>,
}

impl Lowerer<'_> {
    /// Lowers a `let` of a `dyn`, or of a list of them, that cannot change. Returns `None` for any other.
    pub(super) fn bind_objects(&mut self, local: &Local, value: &Expr) -> Result<Option<TokenStream>> {
        let Pat::Type(typed) = &local.pat else { return Ok(None) };
        let Pat::Ident(binding @ PatIdent { by_ref: None, mutability: None, .. }) = &*typed.pat else {
            return Ok(None);
        };
        let guess = self.source.scope.guess(&typed.ty);
        let is_list = matches!(guess, Guess::List(..));
        let bounds = match if is_list { guess.item() } else { guess.clone() } {
            Guess::Bounded(bounds) if bounds.is_unsized && !self.is_passive(value) => bounds,
            _ => return Ok(None),
        };
        let outer = self.boxing_frame.replace(self.frame);
        let Lowered { code, symbol } = self.value(value)?;
        self.boxing_frame = outer;
        let symbol = match symbol {
            symbol if !symbol.is_varied() => Symbol::guessed(guess.clone()),
            Symbol::Array(items) if is_list => {
                let items = items.into_iter().map(|item| self.behind_dyn(item, value)).collect::<Result<_>>()?;
                Symbol::Objects(Rc::new(ObjectList { bounds, items }))
            }
            _ if is_list => return decline(value, "compiled code cannot see which objects these are"),
            symbol => Symbol::Object(bounds, self.behind_dyn(symbol, value)?),
        };
        let variable = LocalVariable::new(binding, self.frame, false);
        self.variables.push(LocalVariable { symbol: Some(symbol), guess, ..variable });
        Ok(Some(quote!(let #typed = #code;)))
    }

    fn behind_dyn(&mut self, symbol: Symbol, at: &Expr) -> Result<Vec<GuardedPlace>> {
        let targets = match symbol {
            Symbol::Reference { unique: true, .. } => return decline(at, "this object may be changed"),
            Symbol::Object(_, targets) => targets,
            symbol => self.targets(symbol, at)?.unwrap_or_default(),
        };
        let is_whole = |it: &GuardedPlace| {
            let shape = self.program.shape_at(&it.place);
            it.place.offset.is_none() && !matches!(shape, IrShape::Sequence { .. } | IrShape::Unknown)
        };
        if targets.iter().all(is_whole) { Ok(targets) } else { decline(at, "the type of this object cannot be told") }
    }

    /// Lowers `Box::new(..)` or its like in the value of such a `let`. Returns `None` for any other call.
    pub(super) fn boxed(&mut self, path: &Path, call: &ExprCall) -> Result<Option<Lowered>> {
        let is_box = |owner: &Path| last_name(owner).is_some_and(|it| is_in("Box Rc Arc", &text(it)));
        let is_new = split_owner(path).is_some_and(|(owner, name)| name == "new" && is_box(&owner));
        // In a loop, one shadow would have to serve several boxes.
        if !is_new || call.args.len() != 1 || self.boxing_frame != Some(self.frame) {
            return Ok(None);
        }
        let outer = self.boxing_frame.take();
        let Lowered { code, symbol } = self.value(&call.args[0])?;
        self.boxing_frame = outer;
        let code = self.probe(TypeTest::Boxed, None, call, quote!(#path(#code)));
        if !symbol.is_varied() {
            return Ok(Some(Lowered::passive(code)));
        }
        Ok(Some(Lowered { code, symbol: self.put_behind_pointer(&BindingId::of(&call.paren_token), &symbol, call)? }))
    }

    /// A reference to a copy of `symbol`, in the shadow of `key`. A branch can choose among such references.
    pub(super) fn put_behind_pointer(&mut self, key: &BindingId, symbol: &Symbol, at: &dyn ToTokens) -> Result<Symbol> {
        let targets = vec![IrPlace::from(self.named_shadow(key, "object")).into()];
        self.write(&targets, symbol, at)?;
        Ok(Symbol::Reference { targets, unique: false })
    }

    /// The object at this `position` of the `list`.
    pub(super) fn object_at(&mut self, list: &ObjectList, position: Value) -> Symbol {
        let mut targets = Vec::new();
        for (at, GuardedPlace { guard, place }) in
            list.items.iter().enumerate().flat_map(|(at, all)| all.iter().map(move |it| (at, it)))
        {
            let at = self.constant(at);
            let is_there = self.compute(Arithmetic::Equal, position, at);
            let guard = guard.map_or(is_there, |guard| self.compute(Arithmetic::Min, guard, is_there));
            targets.push(GuardedPlace { guard: Some(guard), place: place.clone() });
        }
        Symbol::Object(list.bounds.clone(), targets)
    }
}
