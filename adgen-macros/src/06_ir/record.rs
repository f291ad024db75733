//! Records: tuples, `Option`s, derived structs and enums, and the types of nalgebra that wrap others.

use std::rc::Rc;

use syn::Member;

use super::guess::DeclaredType;
use super::{IrShape, MatrixSize, Projection};
use crate::names::text;

#[derive(Clone, Debug, PartialEq)]
pub enum RecordKind {
    Tuple,
    /// An `Option`, or if it `has_error` a `Result`. Its one field is what it holds on success.
    Optional {
        has_error: bool,
    },
    Named(Rc<Definition>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldName {
    pub variant: Option<String>,
    pub member: String,
}

/// The projections to a member, and then the position of a matrix's entry.
type MemberPath = (Vec<Projection>, Option<usize>);

impl FieldName {
    pub fn new(variant: Option<&str>, member: &Member) -> Self {
        let member = match member {
            Member::Named(name) => text(name),
            Member::Unnamed(at) => at.index.to_string(),
        };
        Self { variant: variant.map(str::to_owned), member }
    }
}

/// The names of a struct or an enum. The fields of an enum are those of each variant in turn.
#[derive(Debug)]
pub struct Definition {
    pub name: String,
    pub is_enum: bool,
    pub fields: Vec<FieldName>,
    /// Whether a field that is skipped may hold a real number.
    pub skips_reals: bool,
    /// None for a library's type.
    pub declared: Option<Rc<DeclaredType>>,
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.fields) == (&other.name, &other.fields)
    }
}

/// The text whose hash tells one record's layout from another's.
pub fn names_of<'a>(name: &str, fields: impl Iterator<Item = &'a FieldName>) -> String {
    let spelled = |it: &FieldName| {
        it.variant.as_ref().map_or(format!(" {}", it.member), |variant| format!(" {variant}.{}", it.member))
    };
    [name.to_owned()].into_iter().chain(fields.map(spelled)).collect()
}

/// The records of nalgebra and num-complex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Library {
    Complex,
    Quaternion,
    Unit,
    Translation,
    Rotation,
    Isometry,
}

impl Library {
    fn members(self) -> &'static [&'static str] {
        match self {
            Self::Complex => &["re", "im"],
            Self::Quaternion => &["coords"],
            Self::Unit => &["value"],
            Self::Translation => &["vector"],
            Self::Rotation => &["matrix"],
            Self::Isometry => &["rotation", "translation"],
        }
    }

    /// This record, with these `fields`.
    pub fn of(self, fields: Vec<IrShape>) -> IrShape {
        let names =
            self.members().iter().map(|member| FieldName { variant: None, member: (*member).to_owned() }).collect();
        let definition =
            Definition { name: format!("{self:?}"), is_enum: false, fields: names, skips_reals: false, declared: None };
        IrShape::Record(RecordKind::Named(Rc::new(definition)), fields)
    }

    /// The shape of the type that the libraries call `name`.
    pub fn named(name: &str) -> Option<IrShape> {
        let (vector, inner) = (|rows| IrShape::matrix(MatrixSize::vector(rows)), Self::named);
        let digit = name.chars().last()?.to_digit(10).map_or(0, |it| it as usize);
        Some(match name {
            "Complex" | "Complex64" | "Complex32" => Self::Complex.of(vec![IrShape::Real; 2]),
            "Quaternion" => Self::Quaternion.of(vec![vector(4)]),
            "UnitComplex" | "UnitQuaternion" => Self::Unit.of(vec![inner(&name[4..])?]),
            "UnitVector2" | "UnitVector3" => Self::Unit.of(vec![vector(digit)]),
            "Translation2" | "Translation3" => Self::Translation.of(vec![vector(digit)]),
            "Rotation2" | "Rotation3" => {
                Self::Rotation.of(vec![IrShape::matrix(MatrixSize { rows: digit, columns: digit })])
            }
            "Isometry2" => Self::Isometry.of(vec![inner("UnitComplex")?, inner("Translation2")?]),
            "Isometry3" => Self::Isometry.of(vec![inner("UnitQuaternion")?, inner("Translation3")?]),
            _ => return None,
        })
    }
}

impl IrShape {
    pub fn definition(&self) -> Option<&Definition> {
        if let Self::Record(RecordKind::Named(definition), _) = self { Some(definition) } else { None }
    }

    /// The name that the libraries have for this shape, if it is one of their records.
    pub fn library_name(&self) -> Option<&'static str> {
        const NAMES: [&str; 12] = [
            "Complex",
            "Quaternion",
            "UnitComplex",
            "UnitQuaternion",
            "UnitVector2",
            "UnitVector3",
            "Translation2",
            "Translation3",
            "Rotation2",
            "Rotation3",
            "Isometry2",
            "Isometry3",
        ];
        self.definition().filter(|it| it.declared.is_none())?;
        NAMES.into_iter().find(|name| Library::named(name).as_ref() == Some(self))
    }

    /// The way to the field `name`, through nalgebra's `Deref`s, and its shape. An entry of a matrix comes last, by its
    /// position.
    pub fn member(&self, name: &FieldName) -> Option<(MemberPath, Self)> {
        let at = |names: &[&str]| names.iter().position(|known| name.member == *known);
        let entry = |at: usize| Some(((Vec::new(), Some(at)), Self::Real));
        let (position, found) = match (self, self.size()) {
            (_, Some(_)) if name.member == "coords" => return Some(((Vec::new(), None), self.clone())),
            (_, Some(size)) if size.columns == 1 => {
                return at(&["x", "y", "z", "w", "a", "b"]).filter(|at| *at < size.entries()).and_then(entry);
            }
            (_, Some(size)) => {
                let digit = |at: usize| {
                    Some(name.member.strip_prefix('m')?.chars().nth(at)?.to_digit(10)?.checked_sub(1)? as usize)
                };
                return entry(
                    digit(0).filter(|row| *row < size.rows)? + size.rows * digit(1).filter(|it| *it < size.columns)?,
                );
            }
            (Self::Record(RecordKind::Tuple, fields), _) => {
                (name.member.parse().ok().filter(|at| *at < fields.len())?, None)
            }
            (Self::Record(RecordKind::Named(definition), fields), _) => {
                match definition.fields.iter().position(|it| it == name) {
                    Some(position) => (position, None),
                    None if definition.declared.is_some() || fields.len() > 1 => return None,
                    None if definition.name == "Quaternion" => (0, Some(at(&["i", "j", "k", "w"]).and_then(entry)?)),
                    None => (0, Some(fields[0].member(name)?)),
                }
            }
            _ => return None,
        };
        let ((rest, entry), shape) = found.unwrap_or_else(|| ((Vec::new(), None), self.field(position).clone()));
        Some((([vec![Projection::Field(position)], rest].concat(), entry), shape))
    }
}

/// The way to field number `position` of `count` in a balanced tree of pairs: 0 for the left half, and 1 for the right.
pub fn tree_path(position: usize, count: usize) -> Vec<usize> {
    match count / 2 {
        0 => Vec::new(),
        half if position < half => [vec![0], tree_path(position, half)].concat(),
        half => [vec![1], tree_path(position - half, count - half)].concat(),
    }
}

/// That tree, with `join` for each pair. None if there are no leaves.
pub fn tree<T: Clone>(leaves: &[T], join: &impl Fn(T, T) -> T) -> Option<T> {
    let (left, right) = leaves.split_at(leaves.len() / 2);
    if left.is_empty() { right.first().cloned() } else { Some(join(tree(left, join)?, tree(right, join)?)) }
}
