//! Support for the arrays of ndarray.
//!
//! ndarray's code is generic over the element, and so runs on duals as it is. The numbers of an array count in the
//! order of `iter()`. Its twin has the same memory layout, and its shadow is an owned array of the same shape.

mod arguments;
pub mod copies;
mod layout;
mod operators;
mod product;
mod rules;
mod shape;

pub use shape::Unseeded;

/// Re-exports for generated code, which cannot know under what name the user's crate depends on ndarray.
pub mod names {
    pub use ndarray::{
        Array, ArrayRef, ArrayRef0, ArrayRef1, ArrayRef2, ArrayRef3, ArrayRef4, ArrayRef5, ArrayRef6, ArrayRefD,
        OwnedRepr, Zip,
    };
}
