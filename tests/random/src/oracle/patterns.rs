//! Pattern matching, with Rust's default binding modes.

use syn::{Member, Pat};

use super::value::{Cell, Value, cell, pointee, read};
use super::{Flow, Oracle, text};

pub fn member(member: &Member) -> String {
    match member {
        Member::Named(name) => name.to_string(),
        Member::Unnamed(index) => index.index.to_string(),
    }
}

impl<'p> Oracle<'p> {
    /// Declares what `pattern` binds of `place`, by reference if the way to it led through one.
    pub(super) fn matches(&mut self, pattern: &'p Pat, place: &Cell<'p>, by_reference: bool) -> Flow<'p, bool> {
        let value = place.borrow().clone();
        let is_variant = |path: &str| matches!(value.peeled(), Value::Record(own, _) if own == path);
        let parts: Vec<(&Pat, Cell)> = match pattern {
            Pat::Wild(_) => return Ok(true),
            Pat::Ident(it) if it.ident == "None" => return Ok(is_variant("None")),
            Pat::Ident(it) => {
                let bound = if by_reference { Value::Reference(place.clone()) } else { read(place) };
                self.variables.push((it.ident.to_string(), cell(bound)));
                return Ok(true);
            }
            Pat::Type(it) => return self.matches(&it.pat, place, by_reference),
            Pat::Guard(it) => return Ok(self.matches(&it.pat, place, by_reference)? && self.value(&it.guard)?.flag()),
            Pat::Or(it) => {
                return it
                    .cases
                    .iter()
                    .try_fold(false, |found, case| Ok(found || self.matches(case, place, by_reference)?));
            }
            Pat::Reference(it) => {
                let Value::Reference(inner) = value else { panic!("`&` takes a reference apart") };
                return self.matches(&it.pat, &inner, false);
            }
            Pat::Lit(it) => return Ok(super::expressions::literal(&it.lit).index() == value.index()),
            Pat::Path(it) => return Ok(is_variant(&text(&it.path))),
            Pat::Tuple(it) => it.elems.iter().zip(value.cells()).collect(),
            Pat::Slice(it) => it.elems.iter().zip(value.cells()).collect(),
            Pat::TupleStruct(it) if is_variant(&text(&it.path)) => {
                it.elems.iter().enumerate().map(|(at, part)| (part, value.field(&at.to_string()))).collect()
            }
            Pat::Struct(it) if is_variant(&text(&it.path)) => {
                it.fields.iter().map(|field| (&*field.pat, value.field(&member(&field.member)))).collect()
            }
            Pat::TupleStruct(_) | Pat::Struct(_) => return Ok(false),
            _ => panic!("an unknown pattern"),
        };
        let by_reference = by_reference || !std::rc::Rc::ptr_eq(place, &pointee(place));
        parts.iter().try_fold(true, |fits, (part, place)| Ok(fits && self.matches(part, place, by_reference)?))
    }
}
