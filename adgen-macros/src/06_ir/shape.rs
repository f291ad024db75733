//! Reads the shape of a value from how its type is written.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, Type, TypePath};

use super::{MatrixSize, Projection};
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
    Sequence {
        len: Option<Box<Expr>>,
        item: Box<IrShape>,
        size: Option<MatrixSize>,
    },
    Tuple(Vec<IrShape>),
}

impl IrShape {
    pub fn array(item: Self, len: Expr) -> Self {
        Self::Sequence { len: Some(Box::new(len)), item: Box::new(item), size: None }
    }

    pub fn array_of(item: Self, len: usize) -> Self {
        let len = syn::Index::from(len);
        Self::array(item, syn::parse_quote!(#len))
    }

    pub fn growing(item: Self) -> Self {
        Self::Sequence { len: None, item: Box::new(item), size: None }
    }

    pub fn matrix(size: MatrixSize) -> Self {
        let len = syn::Index::from(size.entries());
        Self::Sequence { len: Some(syn::parse_quote!(#len)), item: Box::new(Self::Real), size: Some(size) }
    }

    /// The shape assumed for `ty`, an alias of a short vector. rustc works out the length of its shadow.
    pub fn alias(ty: &Type) -> Self {
        let size = super::matrix::true_size(ty);
        let len = Some(syn::parse_quote!((#size)[0]));
        Self::Sequence { len, item: Box::new(Self::Real), size: Some(MatrixSize::SHORT_VECTOR) }
    }

    /// Its size, if it is a matrix.
    pub fn size(&self) -> Option<MatrixSize> {
        if let Self::Sequence { size, .. } = self { *size } else { None }
    }

    /// The shapes directly within it: that of its items, or those of its fields.
    fn parts(&self) -> &[Self] {
        match self {
            Self::Sequence { item, .. } => std::slice::from_ref(item),
            Self::Tuple(fields) => fields,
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
            Type::Tuple(tuple) => Self::Tuple(tuple.elems.iter().map(Self::of_type).collect()),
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

    /// A type of this shape that means the same in any scope. `None` if an array's length is not a literal.
    pub fn portable(&self) -> Option<TokenStream> {
        Some(match self {
            Self::Real => quote!(f64),
            Self::Tuple(fields) => {
                let fields = fields.iter().map(Self::portable).collect::<Option<Vec<_>>>()?;
                quote!((#(#fields,)*))
            }
            Self::Sequence { size: Some(size), .. } => quote!(SMatrix<f64, #size>),
            Self::Sequence { len, item, .. } => match (len.as_deref(), item.portable()?) {
                (None, item) => quote!(Vec<#item>),
                (Some(len @ Expr::Lit(_)), item) => quote!([#item; #len]),
                _ => return None,
            },
            Self::Integer | Self::Unknown => quote!(usize),
        })
    }

    /// Whether `test` holds for this shape or one within it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    /// Whether there is a real number in it.
    pub fn has_reals(&self) -> bool {
        self.any(&|shape| *shape == Self::Real)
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
            Self::Tuple(fields) => fields.get(position).unwrap_or(&Self::Unknown),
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
            (
                Self::Sequence { len, item, size },
                Self::Sequence { len: other_len, item: other_item, size: other_size },
            ) => {
                let merged_size = match (size, other_size) {
                    (Some(a), Some(b)) => Some(a.merged(*b)?),
                    _ => size.or(*other_size),
                };
                let lens = if merged_size == *size { [len, other_len] } else { [other_len, len] };
                let len = lens.into_iter().flatten().next().cloned();
                Some(Self::Sequence { len, item: Box::new(item.merged(other_item)?), size: merged_size })
            }
            (Self::Tuple(fields), Self::Tuple(others)) if fields.len() == others.len() => {
                fields.iter().zip(others).map(|(a, b)| a.merged(b)).collect::<Option<_>>().map(Self::Tuple)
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
            (Projection::Field(position), Self::Tuple(fields)) => {
                let mut fields = fields.clone();
                *fields.get_mut(*position)? = inner;
                Some(Self::Tuple(fields))
            }
            (Projection::Field(_), _) => None,
        }
    }
}
