//! Finds the method that a call means, in rustc's order, and the meaning of a program's own macros.

use syn::ReceiverKind;

use super::Oracle;
use super::value::{Cell, Value, cell, pointee, read};

/// A function, and the receiver to pass to it.
type Found<'p> = (String, Value<'p>);

/// The name under which the impls for a value's type are kept.
fn type_name<'a>(value: &'a Value) -> &'a str {
    match value {
        Value::Real(_) => "f64",
        Value::List { is_vec: true, .. } => "Vec",
        Value::Record(path, _) => path.split("::").next().unwrap_or_default(),
        _ => "",
    }
}

impl<'p> Oracle<'p> {
    /// The method `name` of the program or the prelude that a call on `place` reaches. None if a library's comes first.
    ///
    /// rustc tries each type along the dereferences by value, and then by reference. At each, an inherent method comes
    /// before a trait's.
    pub(super) fn resolve(&mut self, place: &Cell<'p>, name: &str) -> Option<Found<'p>> {
        let (value, owner) = (place.borrow().clone(), pointee(place));
        let ty = type_name(&owner.borrow()).to_owned();
        let imported = self.imports.iter().map(|path| format!("<{ty} as {path}>"));
        let provided = matches!(value.peeled(), Value::Record(..)).then(|| "dyn".to_owned());
        let mut candidates = [ty.clone()].into_iter().chain(imported).chain(provided).map(|it| format!("{it}::{name}"));
        let function = candidates.find(|it| self.functions.contains_key(it));
        let Some(function) = function else {
            let deref = Some(format!("{ty}::deref")).filter(|it| self.functions.contains_key(it))?;
            let target = self.call(&deref, vec![Value::Reference(owner)]);
            return self.resolve(&cell(target), name);
        };
        let by_value = self.functions[&function].0.receiver().is_some_and(|it| matches!(it.kind, ReceiverKind::Value));
        let is_reference = matches!(value, Value::Reference(_));
        // A float's methods take it by value, and nalgebra's take a reference. Those of a `Vec` here are its slice's.
        let library_is_first = match &*ty {
            "f64" => by_value || !is_reference,
            "Vector2" => !by_value || is_reference,
            _ => false,
        };
        (!library_is_first).then(|| (function, if by_value { read(&owner) } else { Value::Reference(owner) }))
    }
}

/// The one rule of a macro as a closure. The generator's macros use each argument once, in order.
pub fn as_closure(rules: &syn::Macro) -> syn::Expr {
    let text = rules.tokens.to_string().replace([' ', '\n', '$'], "").replace(":expr", "");
    let (parameters, body) = text.trim_end_matches(';').split_once("=>").expect("a macro has a rule");
    syn::parse_str(&format!("|{}| {body}", parameters.trim_matches(['(', ')']))).expect("a rule gives an expression")
}
