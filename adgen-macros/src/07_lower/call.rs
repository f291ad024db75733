//! Lowers calls of functions.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprCall, Result};

use super::scalar::float_function;
use super::symbol::{GuardedPlace, Symbol, certain};
use super::{CalleeKind, Lowered, Lowerer, decline};
use crate::ir::{Actual, Formal, Insertion, Interface, IrOp, IrPlace, IrShape, Passing, Value};

/// A lowered argument for a parameter that has a shadow.
struct LoweredArgument<'a> {
    formal: &'a Formal,
    expr: &'a Expr,
    symbol: Symbol,
    len: Option<Value>,
}

impl Lowerer<'_> {
    pub(super) fn call(&mut self, call: &ExprCall) -> Result<Lowered> {
        if let Some(name) = float_function(&call.func) {
            return self.float_call(&name, call);
        }
        let function = &*call.func;
        let (Expr::Path(path @ syn::ExprPath { qself: None, .. }), None) = (function, self.variable_at(function))
        else {
            return decline(function, "this is not a free function");
        };
        let names: Vec<String> = path.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let of_memory = match (&names[..], call.args.len()) {
            ([.., "mem", name @ ("swap" | "replace")], 2) | ([.., "mem", name @ "take"], 1) => Some(*name),
            _ => None,
        };
        let callee = (self.source.resolve)(path);
        if let (Some(name), CalleeKind::Other) = (of_memory, &callee) {
            return self.memory_call(name, call);
        }
        let known = match &callee {
            CalleeKind::Marked { object, interface } if interface.parameters.len() == call.args.len() => {
                return self.marked_call(call, object, interface);
            }
            CalleeKind::Other if names.len() > 1 && names[names.len() - 1] == "new" => self.constructor(call)?,
            CalleeKind::Other => self.libm_call(names[names.len() - 1], call)?,
            _ => None,
        };
        if let Some(lowered) = known {
            return Ok(lowered);
        }
        let (arguments, symbols) = self.values(&call.args)?;
        let escapes = |symbol: &Symbol| match callee {
            CalleeKind::Constant => matches!(symbol, Symbol::Reference { unique: true, .. }),
            _ => symbol.is_varied(),
        };
        if symbols.iter().any(escapes) {
            return decline(
                function,
                "this function is not marked, or has no compiled code itself. Give it the option `compiled` to see why",
            );
        }
        Ok(Lowered::passive(quote!(#function(#(#arguments),*))))
    }

    fn marked_call(&mut self, call: &ExprCall, object: &TokenStream, interface: &Interface) -> Result<Lowered> {
        let (mut codes, mut given) = (Vec::new(), Vec::new());
        for (expr, formal) in call.args.iter().zip(&interface.parameters) {
            let Lowered { mut code, symbol } = self.value(expr)?;
            match formal {
                Some(formal) => {
                    let mut len = None;
                    let is_array =
                        formal.passing == Passing::Value && !formal.shape.grows() || formal.shape.size().is_some();
                    if symbol.is_varied() && formal.is_slice() && !is_array {
                        (code, len) = self.measure_argument(expr, code).map(|(code, len)| (code, Some(len)))?;
                    }
                    given.push(LoweredArgument { formal, expr, symbol, len });
                }
                None if symbol.is_varied() => return decline(expr, "an active value is passed for a constant"),
                None => {}
            }
            codes.push(code);
        }

        let function = call.func.to_token_stream();
        if !given.iter().any(|given| given.symbol.is_varied()) {
            return Ok(Lowered::passive(quote!(#function(#(#codes),*))));
        }
        let (mut arguments, mut copies) = (Vec::new(), Vec::new());
        for given in given {
            let argument = self.argument(given, &arguments, &mut copies)?;
            arguments.push(argument);
        }
        let result = self.unnamed_shadow(interface.result.shape.clone());
        arguments.push(Actual { formal: interface.result.clone(), place: Some(result.into()), len: None });
        let pending = self.end_segment();
        self.step(IrOp::Call { object: object.clone(), function: function.clone(), arguments }, None);
        let insertion = Insertion::Call { function, pending, segment: self.end_segment() };
        for (copy, GuardedPlace { guard, place }, len) in copies {
            self.copy(place, Some(copy), len, guard);
        }
        Ok(Lowered { code: self.wrap(insertion, quote!(#(#codes,)*)), symbol: self.value_in(result) })
    }

    /// Chooses the shadow to pass: the argument's own if its layout fits, and else a copy. For a copy that the callee
    /// writes to, `copies` gets an entry to copy it back.
    fn argument(
        &mut self,
        LoweredArgument { formal, expr, symbol, len }: LoweredArgument,
        earlier: &[Actual],
        copies: &mut Vec<(IrPlace, GuardedPlace, Option<Value>)>,
    ) -> Result<Actual> {
        let unique = formal.passing.is_unique();
        let passed = |place, len| Ok(Actual { formal: formal.clone(), place, len });
        if unique && !matches!(symbol, Symbol::Reference { .. }) {
            self.activate_written(expr)?;
        }
        let Some(targets) = self.targets(symbol, expr)? else {
            // Items beyond the end of a shadow count as zero, so a constant slice gets an empty shadow.
            return passed((!formal.is_slice()).then(|| self.gather(&[], formal.shape.clone(), None).into()), None);
        };
        let given = self.shape_of_targets(&targets);
        // If only one side takes a type for a matrix, the two shadows may not even have the same type.
        let sizes = [&given, &formal.shape].map(IrShape::size_within);
        if given.has_reals() && (given.merged(&formal.shape).is_none() || sizes[0].is_some() != sizes[1].is_some())
            || given.item().is_padded()
        {
            return decline(expr, "this argument is not spelled as the callee's parameter is");
        }
        if unique {
            let whole = if formal.is_slice() && formal.shape.size().is_none() {
                IrShape::growing(formal.shape.item().clone())
            } else {
                formal.shape.clone()
            };
            self.assume(&targets, &whole, expr)?;
        }
        if let Some(place) = certain(&targets)
            && earlier.iter().filter_map(|argument| argument.place.as_ref()).all(|other| other.root != place.root)
        {
            let shape = self.program.shape_at(place);
            let has_same_items = shape.item() == formal.shape.item() || formal.shape.item().size().is_some();
            if formal.is_slice() && has_same_items && (len.is_some() || !shape.grows()) {
                return passed(Some(place.clone()), len.filter(|_| shape.grows()));
            }
            if !formal.is_slice() && place.is_whole() && *shape == formal.shape {
                return passed(Some(place.clone()), None);
            }
        }
        if formal.shape.item().is_padded() {
            return decline(expr, "this argument would have to be copied, and its type is not spelled out");
        }
        let copy = IrPlace::from(self.gather(&targets, formal.shape.clone(), len));
        if unique {
            copies.extend(targets.into_iter().map(|target| (copy.clone(), target, len)));
        }
        passed(Some(copy), len.filter(|_| formal.shape.grows()))
    }
}
