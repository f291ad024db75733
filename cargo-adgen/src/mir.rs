//! Reads what `rustc --emit=mir` prints: each function with the types of its locals, and with its callees resolved.
//!
//! That format may change. So this reads little of it, and passes over each line that it does not know.

use crate::text::{is_in_word, last_group, split, split_once, words};
use crate::types::{Path, Type};
use std::collections::BTreeMap;

/// The code of a function or a closure.
pub struct Body {
    pub path: Vec<String>,
    /// The result is local 0, and the parameters follow it.
    pub locals: Vec<Type>,
    /// The name of each parameter that is not a pattern.
    pub parameters: Vec<Option<String>>,
    pub assignments: Vec<Assignment>,
    pub field_uses: Vec<FieldUse>,
    /// The path of the function that each local function pointer was last given.
    pointees: BTreeMap<usize, String>,
}

/// `target = ..`, where the right side mentions the locals in `sources`.
pub struct Assignment {
    pub target: usize,
    pub sources: Vec<usize>,
    pub is_mutable_borrow: bool,
    /// Whether it is a cast such as that of `&T` to `&dyn Trait`.
    pub is_unsizing: bool,
    pub call: Option<Call>,
}

pub struct Call {
    pub callee: Path,
    /// The types of the arguments, and then of the result.
    pub signature: Vec<Type>,
}

/// A field that is read or set, which tells its type.
pub struct FieldUse {
    /// The local that is, or refers to, the struct or the enum.
    pub local: usize,
    pub variant: Option<String>,
    pub position: usize,
    pub ty: Type,
    pub is_read: bool,
}

pub fn parse(text: &str) -> Vec<Body> {
    let (mut bodies, mut current) = (Vec::new(), None);
    for line in text.lines() {
        if let Some(header) = line.strip_prefix("fn ") {
            current = Body::from_header(header);
        } else if line == "}" {
            bodies.extend(current.take());
        } else if let Some(body) = &mut current {
            body.read(without_literals(line).trim().trim_end_matches(';'));
        }
    }
    bodies
}

impl Body {
    fn from_header(header: &str) -> Option<Self> {
        let (call, _) = split_once(header, " -> ")?;
        let (path, parameters) = last_group(call, '(')?;
        // What adgen generated for an earlier mark has the user's spans, but parameters such as `__D`.
        if words(parameters).any(|word| word.starts_with("__")) {
            return None;
        }
        let types = split(parameters, ",").into_iter().map(|it| Type::parse(it.split_once(": ").map_or(it, |it| it.1)));
        let locals: Vec<_> = std::iter::once(Type::UNKNOWN).chain(types).collect();
        let parameters = vec![None; locals.len() - 1];
        Some(Self {
            path: Path::parse(path).names,
            locals,
            parameters,
            assignments: vec![],
            field_uses: vec![],
            pointees: BTreeMap::new(),
        })
    }

    /// The types of the parameters, and then of the result.
    pub fn signature(&self) -> impl Iterator<Item = &Type> {
        self.locals[1..=self.parameters.len()].iter().chain(&self.locals[..1])
    }

    fn read(&mut self, line: &str) -> Option<()> {
        if let Some(declaration) = line.strip_prefix("let ") {
            let (name, ty) = declaration.trim_start_matches("mut ").split_once(": ")?;
            let index = local(name)?;
            self.locals.resize(self.locals.len().max(index + 1), Type::UNKNOWN);
            self.locals[index] = Type::parse(ty);
        } else if let Some(variable) = line.strip_prefix("debug ") {
            let (name, place) = variable.split_once(" => ")?;
            self.parameters.get_mut(local(place)?.checked_sub(1)?)?.get_or_insert(name.to_owned());
        } else {
            let (place, value) = split_once(line, " = ")?;
            self.read_assignment(place, value);
        }
        Some(())
    }

    fn read_assignment(&mut self, place: &str, value: &str) -> Option<()> {
        let target = self.locals_in(place).next()?;
        let call = value.rsplit_once(" -> ").filter(|(_, next)| next.starts_with("[return") || next.starts_with("bb"));
        let call = call.and_then(|(call, _)| last_group(call, '(')).map(|(callee, operands)| Call {
            callee: Path::parse(self.pointee(callee).unwrap_or(callee)),
            signature: split(operands, ",").into_iter().chain([place]).map(|it| self.type_of(it)).collect(),
        });
        if call.is_none() {
            let cast = split_once(value, " as ").filter(|_| value.contains("(ReifyFnPointer")).map(|it| it.0);
            let pointee = cast.or(self.pointee(value)).map(str::to_owned);
            self.pointees.extend(local(place).zip(pointee));
            self.read_projection(value);
            self.read_aggregate(place, value);
        }
        let is_mutable_borrow = value.starts_with("&mut ") || value.starts_with("&raw mut ");
        let (sources, is_unsizing) = (self.locals_in(value).collect(), value.contains("(Unsize"));
        self.assignments.push(Assignment { target, sources, is_mutable_borrow, is_unsizing, call });
        Some(())
    }

    /// The function to which an operand such as `copy _1` points, if that is known.
    fn pointee(&self, operand: &str) -> Option<&str> {
        let place = operand.trim_start_matches("move ").trim_start_matches("copy ");
        self.pointees.get(&local(place)?).map(String::as_str)
    }

    /// Reads `copy ((*_1).0: f64)` or `&((_1 as Circle).0: f64)`.
    fn read_projection(&mut self, value: &str) -> Option<()> {
        let (field, ty) = split_once(last_group(value, '(')?.1, ": ")?;
        let (base, position) = field.rsplit_once('.')?;
        let (base, variant) = base.split_once(" as ").map_or((base, None), |it| (it.0, Some(it.1)));
        self.field_uses.push(FieldUse {
            local: local(base.trim_matches(['(', '*', ')'])).filter(|&it| it < self.locals.len())?,
            variant: variant.map(|it| it.trim_end_matches(')').to_owned()),
            position: position.parse().ok()?,
            ty: Type::parse(ty),
            is_read: true,
        });
        Some(())
    }

    /// Reads `Point { x: move _2 }` or `Shape::Circle(move _2)`.
    fn read_aggregate(&mut self, place: &str, value: &str) -> Option<()> {
        let (path, fields) = last_group(value, '{').or(last_group(value, '('))?;
        let (local, variant) = (local(place)?, Path::parse(path).names.pop()?);
        for (position, field) in split(fields, ",").into_iter().enumerate() {
            let ty = self.type_of(split_once(field, ": ").map_or(field, |it| it.1));
            self.field_uses.push(FieldUse { local, variant: Some(variant.clone()), position, ty, is_read: false });
        }
        Some(())
    }

    fn type_of(&self, operand: &str) -> Type {
        let place = operand.trim_start_matches("move ").trim_start_matches("copy ");
        let is_number = operand.trim_start_matches("const ").starts_with(|it: char| it.is_ascii_digit() || it == '-');
        if let Some(ty) = local(place).and_then(|it| self.locals.get(it)) {
            ty.clone()
        } else if let Some(float) = ["f32", "f64"].into_iter().find(|it| is_number && operand.ends_with(it)) {
            Type::parse(float)
        } else if let Some(("", field)) = last_group(place, '(') {
            split_once(field, ": ").map_or(Type::UNKNOWN, |(_, ty)| Type::parse(ty))
        } else {
            Type::UNKNOWN
        }
    }

    fn locals_in(&self, text: &str) -> impl Iterator<Item = usize> {
        words(text).filter_map(local).filter(|&it| it < self.locals.len())
    }
}

fn local(text: &str) -> Option<usize> {
    text.strip_prefix('_').filter(|it| it.chars().all(is_in_word))?.parse().ok()
}

/// Drops strings and characters, whose brackets need not match.
fn without_literals(line: &str) -> String {
    let (mut kept, mut characters) = (String::new(), line.chars());
    while let Some(character) = characters.next() {
        if character == '"' || (character == '\'' && kept.ends_with("const ")) {
            while let Some(inner) = characters.next().filter(|&it| it != character) {
                if inner == '\\' {
                    characters.next();
                }
            }
        } else {
            kept.push(character);
        }
    }
    kept
}
