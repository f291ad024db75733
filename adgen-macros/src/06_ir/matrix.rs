//! Reads the sizes of nalgebra's small vectors, points and matrices from how their types are written.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, GenericArgument, Lit, Path, PathArguments, Type};

use super::{IrShape, runtime};
use crate::syntax::spelling::is_in;

/// Each entry of a matrix gets code of its own, so only small matrices are compiled.
const MOST_ENTRIES: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MatrixSize {
    pub rows: usize,
    pub columns: usize,
}

impl MatrixSize {
    /// The size assumed for a type alias: a vector of 2, 3 or 4 entries. It is treated as one of 4, padded with zeros.
    pub const SHORT_VECTOR: Self = Self { rows: 0, columns: 1 };

    pub fn vector(rows: usize) -> Self {
        Self { rows, columns: 1 }
    }

    pub fn entries(self) -> usize {
        if self == Self::SHORT_VECTOR { 4 } else { self.rows * self.columns }
    }

    /// Combines two descriptions of one size into the more exact. Returns `None` if they contradict each other.
    pub fn merged(self, other: Self) -> Option<Self> {
        let fits = |short: Self, known: Self| short == Self::SHORT_VECTOR && known.columns == 1 && known.rows <= 4;
        if self == other || fits(other, self) { Some(self) } else { fits(self, other).then_some(other) }
    }

    /// This size, made more exact by `other` if the two agree.
    pub fn refined(self, other: Option<Self>) -> Self {
        other.and_then(|other| other.merged(self)).unwrap_or(self)
    }

    /// The size that a name such as `Vector3` has in nalgebra.
    pub fn of_name(name: &str) -> Option<Self> {
        let digit = |text: &str| text.parse().ok().filter(|digit| (1..=6).contains(digit));
        let size = match name.strip_prefix("Matrix") {
            Some(sizes) => {
                let (rows, columns) = sizes.split_once('x').unwrap_or((sizes, sizes));
                Self { rows: digit(rows)?, columns: digit(columns)? }
            }
            None => Self::vector(digit(name.strip_prefix("Vector").or(name.strip_prefix("Point"))?)?),
        };
        size.if_small()
    }

    /// The size of a type such as `Vector3<f64>` or `SMatrix<f64, 2, 3>`.
    pub fn of_type(path: &Path) -> Option<Self> {
        let last = path.segments.last()?;
        let PathArguments::AngleBracketed(list) = &last.arguments else { return None };
        let Some(GenericArgument::Type(scalar)) = list.args.first() else { return None };
        let number = |at: usize| match list.args.get(at)? {
            GenericArgument::Const(Expr::Lit(syn::ExprLit { lit: Lit::Int(it), .. })) => it.base10_parse::<u8>().ok(),
            _ => None,
        };
        let size = match last.ident.to_string().as_str() {
            "SVector" => Self::vector(number(1)?.into()),
            "SMatrix" => Self { rows: number(1)?.into(), columns: number(2)?.into() },
            name => Self::of_name(name)?,
        };
        size.if_small().filter(|_| IrShape::of_type(scalar) == IrShape::Real)
    }

    pub fn if_small(self) -> Option<Self> {
        (1..=MOST_ENTRIES).contains(&self.entries()).then_some(self)
    }
}

/// `rows, columns`, as generic arguments for the runtime.
impl ToTokens for MatrixSize {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { rows, columns } = self;
        tokens.extend(quote!(#rows, #columns));
    }
}

/// A constant expression for the rows and columns that `ty` really has.
pub fn true_size(ty: &Type) -> TokenStream {
    let runtime = runtime();
    quote!({ use #runtime::Sizeless as _; #runtime::Size::<#ty>::SIZE })
}

/// Whether `ty` is a name without arguments, such as `Vec3`, and so may be an alias of a short vector.
pub fn may_be_alias(ty: &Type) -> bool {
    let Type::Path(syn::TypePath { qself: None, path, .. }) = ty else { return false };
    let is_bare = path.segments.iter().all(|segment| segment.arguments.is_none());
    let is_std = |name: &str| IrShape::of_name(name) != IrShape::Unknown || is_in("String char i128 str u128", name);
    is_bare && path.segments.last().is_some_and(|last| !is_std(&last.ident.to_string()))
}
