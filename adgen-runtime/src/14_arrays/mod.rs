//! The arrays of ndarray.
//!
//! Its code is generic over the element, and so runs on duals as it is. The numbers of an array are taken in the order
//! of `iter()`. Its twin is laid out as it is, and its shadow is an owned array of the same shape.

mod arguments;
pub mod copies;
mod layout;
mod operators;
mod product;
mod rules;
mod shape;

pub use shape::Unseeded;

/// What generated code names, which cannot know what the user's crate calls ndarray.
pub mod names {
    pub use ndarray::{
        Array, ArrayRef, ArrayRef0, ArrayRef1, ArrayRef2, ArrayRef3, ArrayRef4, ArrayRef5, ArrayRef6, ArrayRefD,
        OwnedRepr, Zip,
    };
}
