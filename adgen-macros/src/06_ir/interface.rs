//! Describes how a function's shadows are passed, which is all that a compiled caller knows of its callee.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Result, Type};

use super::IrShape;
use super::matrix::may_be_alias;
use crate::syntax::spelling::{bare, path, type_arguments};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passing {
    Value,
    Shared,
    /// `&mut`, with a fixed length.
    Unique,
    /// `&mut Vec`, whose length may change.
    Growing,
}

impl Passing {
    pub fn is_unique(self) -> bool {
        matches!(self, Self::Unique | Self::Growing)
    }
}

/// A formal parameter that has a shadow. The result counts as one: its shadow is passed like that of a `&mut`
/// parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Formal {
    pub shape: IrShape,
    pub passing: Passing,
}

impl Formal {
    pub fn of_parameter(ty: &Type) -> Result<Self> {
        match ty {
            Type::Group(inner) => Self::of_parameter(&inner.elem),
            Type::Reference(reference) if reference.mutability.is_some() => Self::written(&reference.elem),
            Type::Reference(reference) => Ok(Self { shape: spelled(&reference.elem)?, passing: Passing::Shared }),
            _ => Ok(Self { shape: spelled(ty)?, passing: Passing::Value }),
        }
    }

    /// A value that the function writes: what a `&mut` parameter points to, or the result.
    pub fn written(ty: &Type) -> Result<Self> {
        let shape = spelled(ty)?;
        let inner = if matches!(shape, IrShape::Sequence { .. }) { shape.item() } else { &shape };
        if inner.any(&IrShape::grows) {
            return Err(Error::new_spanned(ty, "an output holds a `Vec` inside another type"));
        }
        let grows = shape.grows() && matches!(bare(ty), Type::Path(_));
        if grows && shape.size_within() == Some(super::MatrixSize::SHORT_VECTOR) {
            return Err(Error::new_spanned(ty, "the items of this `Vec` are not spelled out"));
        }
        Ok(Self { shape, passing: if grows { Passing::Growing } else { Passing::Unique } })
    }

    /// A type that [`Self::of_parameter`] parses back in any scope. `[T; _]` stands for a fixed length that it cannot
    /// name.
    pub fn spelling(&self) -> Option<TokenStream> {
        let owned = match self.shape.portable() {
            whole if self.is_slice() && (whole.is_none() || self.shape.grows()) => {
                self.shape.item().portable().map(|item| quote!([#item; _]))
            }
            whole => whole,
        }?;
        Some(match self.passing {
            Passing::Value => owned,
            Passing::Shared => quote!(&#owned),
            Passing::Unique | Passing::Growing => quote!(&mut #owned),
        })
    }

    /// Whether the shadow is passed as a slice.
    pub fn is_slice(&self) -> bool {
        matches!(self.shape, IrShape::Sequence { .. }) && self.passing != Passing::Growing
    }
}

/// The shape of `ty`, or an error unless the tokens show all of it. A bare name such as `Vec3`, also as the item of a
/// sequence, is assumed to be an alias of a short vector.
fn spelled(ty: &Type) -> Result<IrShape> {
    let (mut shape, ty) = (IrShape::of_type(ty), bare(ty));
    let item = match ty {
        Type::Array(syn::TypeArray { elem, .. }) | Type::Slice(syn::TypeSlice { elem, .. }) => Some(&**elem),
        _ => path(ty).and_then(|path| type_arguments(path).next()),
    };
    match (&mut shape, item.map(bare).filter(|item| may_be_alias(item))) {
        (IrShape::Unknown, _) if may_be_alias(ty) => shape = IrShape::alias(ty),
        (IrShape::Sequence { item, .. }, Some(alias)) => **item = IrShape::alias(alias),
        _ => {}
    }
    let lacks_reals = |shape: &IrShape| matches!(shape, IrShape::Sequence { .. }) && !shape.has_reals();
    if shape.any(&|shape| *shape == IrShape::Unknown || lacks_reals(shape)) {
        let message =
            "this type is not spelled with `f64`, `f32`, small matrices, tuples, arrays, slices and `Vec` alone";
        return Err(Error::new_spanned(ty, message));
    }
    Ok(shape)
}

#[derive(Clone, Debug)]
pub struct Interface {
    /// `None` for a parameter that is constant.
    pub parameters: Vec<Option<Formal>>,
    pub result: Formal,
}

impl Interface {
    /// The parameters that have shadows, and then the result.
    pub fn formals(&self) -> impl Iterator<Item = &Formal> {
        self.parameters.iter().flatten().chain([&self.result])
    }
}
