//! How a function's shadows are passed: all that a compiled caller knows of its callee.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Result, ReturnType, Type};

use super::IrShape;
use super::matrix::may_be_alias;
use crate::syntax::spelling::{bare, path, type_arguments};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passing {
    Value,
    Shared,
    /// Behind `&mut`, with a length that stays.
    Unique,
    /// A `Vec` behind `&mut`.
    Growing,
}

impl Passing {
    pub fn is_unique(self) -> bool {
        matches!(self, Self::Unique | Self::Growing)
    }
}

/// A parameter with a shadow, or the result, whose shadow is passed as if it were a `&mut` parameter's.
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

    pub fn of_result(output: &ReturnType) -> Result<Self> {
        match output {
            ReturnType::Default => Ok(Self { shape: IrShape::Tuple(Vec::new()), passing: Passing::Unique }),
            ReturnType::Type(_, ty) => Self::written(ty),
        }
    }

    fn written(ty: &Type) -> Result<Self> {
        let shape = spelled(ty)?;
        let inner = if matches!(shape, IrShape::Sequence { .. }) { shape.item() } else { &shape };
        if inner.any(&IrShape::grows) {
            return Err(Error::new_spanned(ty, "an output holds a `Vec` inside another type"));
        }
        let grows = shape.grows() && matches!(bare(ty), Type::Path(_));
        if grows && shape.size_within() == Some(super::MatrixSize::SHORT) {
            return Err(Error::new_spanned(ty, "the items of this `Vec` are not spelled out"));
        }
        Ok(Self { shape, passing: if grows { Passing::Growing } else { Passing::Unique } })
    }

    /// A type from which a caller can tell this port.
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

/// The shape of `ty`, which its tokens must show in full. A bare name, or a sequence of one, is taken for an alias.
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
    /// None for a constant.
    pub parameters: Vec<Option<Formal>>,
    pub result: Formal,
}

impl Interface {
    pub fn formals(&self) -> impl Iterator<Item = &Formal> {
        self.parameters.iter().flatten().chain([&self.result])
    }
}
