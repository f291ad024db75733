//! Reads the shape of a value from how its type is written.

use std::rc::Rc;

use syn::{Expr, Type, TypePath};

use super::{ClosureShape, MatrixSize, Projection, RecordKind};
use crate::syntax::spelling::{INTEGERS, bare, is_in, type_arguments};

/// The layout of an owned value, as far as it is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum IrShape {
    #[default]
    Unknown,
    /// A primitive integer, or `bool`.
    Integer,
    /// `f64` or `f32`.
    Real,
    /// An array, a slice, a `Vec`, or a small matrix of the given `size`. Without a `len`, its shadow is a `Vec` that
    /// grows when it is written to.
    Sequence { len: Option<Box<Expr>>, item: Box<IrShape>, size: Option<MatrixSize>, kind: ListKind },
    /// Its shadow has one for each field.
    Record(RecordKind, Vec<IrShape>),
    /// A value that must never depend on the independents, such as a field that is skipped.
    Constant,
    /// A value of a generic type. Its shadow can only be passed on.
    Generic,
    /// A closure that is a parameter. Its shadow leads to its compiled code.
    Closure(Rc<ClosureShape>),
}

/// What a sequence of any length is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ListKind {
    Any,
    /// A `Vec`.
    Owned,
    /// A `DVector`.
    Column,
    /// A `DMatrix`.
    Matrix,
}

pub fn literal_len(len: usize) -> Expr {
    let lit = syn::Lit::Int(syn::LitInt::new(&len.to_string(), proc_macro2::Span::call_site()));
    Expr::Lit(syn::ExprLit { attrs: Vec::new(), lit })
}

impl IrShape {
    pub fn array(item: Self, len: Expr) -> Self {
        Self::Sequence { len: Some(Box::new(len)), item: Box::new(item), size: None, kind: ListKind::Any }
    }

    pub fn array_of(item: Self, len: usize) -> Self {
        Self::array(item, literal_len(len))
    }

    pub fn growing(item: Self) -> Self {
        Self::list(item, ListKind::Any)
    }

    pub fn list(item: Self, kind: ListKind) -> Self {
        Self::Sequence { len: None, item: Box::new(item), size: None, kind }
    }

    pub fn tuple(fields: Vec<Self>) -> Self {
        Self::Record(RecordKind::Tuple, fields)
    }

    pub fn optional(inner: Self, has_error: bool) -> Self {
        Self::Record(RecordKind::Optional { has_error }, vec![inner])
    }

    pub fn matrix(size: MatrixSize) -> Self {
        let len = Some(Box::new(literal_len(size.entries())));
        Self::Sequence { len, item: Box::new(Self::Real), size: Some(size), kind: ListKind::Any }
    }

    /// The shape assumed for `ty`, an alias of a short vector. rustc works out the length of its shadow.
    pub fn alias(ty: &Type) -> Self {
        let size = super::matrix::true_size(ty);
        let len = Some(syn::parse_quote!((#size)[0]));
        Self::Sequence { len, item: Box::new(Self::Real), size: Some(MatrixSize::SHORT_VECTOR), kind: ListKind::Any }
    }

    /// Its size, if it is a matrix.
    pub fn size(&self) -> Option<MatrixSize> {
        if let Self::Sequence { size, .. } = self { *size } else { None }
    }

    /// The shapes directly within it: that of its items, or those of its fields.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Sequence { item, .. } => std::slice::from_ref(item),
            Self::Record(_, fields) => fields,
            _ => &[],
        }
    }

    /// The size of the first matrix in it.
    pub fn size_within(&self) -> Option<MatrixSize> {
        self.size().or_else(|| self.parts().iter().find_map(Self::size_within))
    }

    /// Whether it is a short vector of unknown length whose shadow has 4 entries, and so may be longer than the vector.
    pub fn is_padded(&self) -> bool {
        *self == Self::matrix(MatrixSize::SHORT_VECTOR)
    }

    pub fn of_type(ty: &Type) -> Self {
        match bare(ty) {
            Type::Array(array) if matches!(array.len, Expr::Infer(_)) => Self::growing(Self::of_type(&array.elem)),
            Type::Array(array) => Self::array(Self::of_type(&array.elem), array.len.clone()),
            Type::Slice(slice) => Self::growing(Self::of_type(&slice.elem)),
            Type::Tuple(tuple) => Self::tuple(tuple.elems.iter().map(Self::of_type).collect()),
            Type::Path(path) => MatrixSize::of_type(&path.path).map_or_else(|| Self::of_path(path), Self::matrix),
            _ => Self::Unknown,
        }
    }

    /// The shape of a primitive type or a `Vec`.
    fn of_path(TypePath { qself, path, .. }: &TypePath) -> Self {
        let Some(segment) = path.segments.first().filter(|_| qself.is_none() && path.segments.len() == 1) else {
            return Self::Unknown;
        };
        match type_arguments(path).next() {
            Some(item) if segment.ident == "Vec" => Self::growing(Self::of_type(item)),
            _ if segment.arguments.is_none() => Self::of_name(&segment.ident.to_string()),
            _ => Self::Unknown,
        }
    }

    /// The shape of the primitive type `name`.
    pub fn of_name(name: &str) -> Self {
        match name {
            "f64" | "f32" => Self::Real,
            _ if is_in(INTEGERS, name) => Self::Integer,
            _ => Self::Unknown,
        }
    }

    /// This shape with literals for its lengths, so that it means the same in any scope. `len_of` gives those for names.
    pub fn portable(&self, len_of: &dyn Fn(&Expr) -> Option<Expr>) -> Option<Self> {
        Some(match self {
            Self::Record(kind, fields) => {
                Self::Record(kind.clone(), fields.iter().map(|it| it.portable(len_of)).collect::<Option<_>>()?)
            }
            Self::Sequence { size: Some(size), .. } => Self::matrix(*size),
            Self::Closure(own) => {
                Self::Closure(Rc::new(ClosureShape { interface: own.interface.for_caller(len_of)?, ..(**own).clone() }))
            }
            Self::Sequence { len, item, kind, .. } => {
                let len = match len.as_deref() {
                    Some(len) if !matches!(len, Expr::Lit(_)) => Some(Box::new(len_of(len)?)),
                    _ => len.clone(),
                };
                Self::Sequence { len, item: Box::new(item.portable(len_of)?), size: None, kind: *kind }
            }
            other => other.clone(),
        })
    }

    /// How many numbers each value of this shape has, if the tokens show that.
    pub fn count(&self) -> Option<usize> {
        match self {
            Self::Real => Some(1),
            _ if !self.has_reals() => Some(0),
            _ if !self.is_flat() => None,
            Self::Sequence { item, .. } => Some(self.literal_len()? * item.count()?),
            _ => self.parts().iter().map(Self::count).sum(),
        }
    }

    /// Its length, if it is a sequence and that is a literal.
    pub fn literal_len(&self) -> Option<usize> {
        let Self::Sequence { len: Some(len), .. } = self else { return None };
        if let Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(len), .. }) = &**len {
            len.base10_parse().ok()
        } else {
            None
        }
    }

    /// Whether every value of this shape has the same numbers.
    pub fn is_flat(&self) -> bool {
        !self.any(&|shape| match shape {
            Self::Record(RecordKind::Optional { .. }, _) | Self::Generic | Self::Closure(_) => true,
            Self::Record(..) => shape.definition().is_some_and(|it| it.is_enum),
            _ => shape.grows() && shape.has_reals(),
        })
    }

    /// Whether the twin of such a value has exactly the numbers that its shadow has.
    pub fn fits_twin(&self) -> bool {
        !self.any(&|it| matches!(it, Self::Generic | Self::Closure(_)) || it.size() == Some(MatrixSize::SHORT_VECTOR))
    }

    pub fn is_optional(&self) -> bool {
        matches!(self, Self::Record(RecordKind::Optional { .. }, _))
    }

    /// Whether its shadow needs the feature `std`.
    pub fn needs_heap(&self) -> bool {
        self.any(&|it| it.grows() && it.has_reals() || matches!(it, Self::Closure(_)))
    }

    /// Whether it owns a `Vec`, so that a use by value is a move.
    pub fn is_moved(&self) -> bool {
        self.any(&|shape| shape.has_reals() && shape.list_kind() == Some(ListKind::Owned))
    }

    pub fn list_kind(&self) -> Option<ListKind> {
        if let Self::Sequence { kind, len: None, .. } = self { Some(*kind) } else { None }
    }

    /// Whether it is a `DVector` or a `DMatrix`.
    pub fn is_dense(&self) -> bool {
        matches!(self.list_kind(), Some(ListKind::Column | ListKind::Matrix))
    }

    /// Whether the shadows of the two have one type.
    pub fn has_shadow_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Record(_, own), Self::Record(_, others)) => {
                own.len() == others.len() && own.iter().zip(others).all(|(a, b)| a.has_shadow_of(b))
            }
            (Self::Record(..), _) | (_, Self::Record(..)) => false,
            _ if !self.has_reals() => !other.has_reals(),
            (Self::Sequence { len, item, .. }, Self::Sequence { len: other_len, item: other_item, .. }) => {
                len == other_len && item.has_shadow_of(other_item)
            }
            _ => self == other,
        }
    }

    /// Whether `test` holds for this shape or one within it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    /// Whether there may be a real number in it. One may be in the error of a `Result`.
    pub fn has_reals(&self) -> bool {
        self.any(&|it| {
            matches!(
                it,
                Self::Real
                    | Self::Generic
                    | Self::Closure(_)
                    | Self::Record(RecordKind::Optional { has_error: true }, _)
            )
        })
    }

    /// Whether it is a sequence whose length the tokens do not show.
    pub fn grows(&self) -> bool {
        matches!(self, Self::Sequence { len: None, .. })
    }

    pub fn item(&self) -> &Self {
        match self {
            Self::Sequence { item, .. } => item,

            _ => &Self::Unknown,
        }
    }

    pub fn field(&self, position: usize) -> &Self {
        match self {
            Self::Record(_, fields) => fields.get(position).unwrap_or(&Self::Unknown),
            _ => &Self::Unknown,
        }
    }

    pub fn project(&self, projection: &Projection) -> &Self {
        match projection {
            Projection::Field(position) => self.field(*position),
            Projection::Index(_) => self.item(),
        }
    }

    /// Combines two partial descriptions of one type. Returns `None` if they contradict each other.
    pub fn merged(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Unknown, known) | (known, Self::Unknown) => Some(known.clone()),
            (Self::Constant, other) | (other, Self::Constant) if !other.has_reals() => Some(Self::Constant),
            (
                Self::Sequence { len, item, size, kind },
                Self::Sequence { len: other_len, item: other_item, size: other_size, kind: other_kind },
            ) => {
                let kind = match (*kind, *other_kind) {
                    (ListKind::Any, kind) | (kind, ListKind::Any) => kind,
                    (ListKind::Column, ListKind::Matrix) | (ListKind::Matrix, ListKind::Column) => ListKind::Matrix,
                    (kind, other) => Some(kind).filter(|_| kind == other)?,
                };
                let merged_size = match (size, other_size) {
                    (Some(a), Some(b)) => Some(a.merged(*b)?),
                    _ => size.or(*other_size),
                };
                let lens = if merged_size == *size { [len, other_len] } else { [other_len, len] };
                let len = lens.into_iter().flatten().next().cloned();
                Some(Self::Sequence { len, item: Box::new(item.merged(other_item)?), size: merged_size, kind })
            }
            (Self::Record(kind, fields), Self::Record(other, others))
                if kind == other && fields.len() == others.len() =>
            {
                let fields = fields.iter().zip(others).map(|(a, b)| a.merged(b)).collect::<Option<_>>()?;
                Some(Self::Record(kind.clone(), fields))
            }
            _ => (self == other).then(|| self.clone()),
        }
    }

    /// This shape, with `part` merged into it at `path`.
    pub fn merged_at(&self, path: &[Projection], part: &Self) -> Option<Self> {
        let Some((first, rest)) = path.split_first() else { return self.merged(part) };
        let inner = self.project(first).merged_at(rest, part)?;
        match (first, self) {
            (Projection::Index(_), _) => self.merged(&Self::growing(inner)),
            (Projection::Field(position), Self::Record(kind, fields)) => {
                let mut fields = fields.clone();
                *fields.get_mut(*position)? = inner;
                Some(Self::Record(kind.clone(), fields))
            }
            (Projection::Field(_), _) => None,
        }
    }
}
