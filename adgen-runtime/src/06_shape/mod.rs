//! The types that hold real numbers: their twins and shadows, and the conversions between them.
//!
//! A type has up to three forms. The *plain* one is the user's, such as `Vec<f64>`. Its *twin*, `Vec<Dual<D>>`, has a
//! [`Dual`] in place of each float. Its *shadow*, `Vec<D>`, has a derivative there. A value's *shape* is all but its
//! numbers: lengths, variants and keys.

mod algebra;
mod any_size;
pub mod by_name;
pub mod cloning;
mod collections;
mod convert;
pub mod destructor;
mod field;
mod referent;
mod scalars;
mod tuples;

pub use any_size::AnySize;
pub(crate) use convert::copies;
pub use convert::{
    Carry, Convert, ConvertInto, Direction, Down, Fixed, HasArena, Lifted, Moved, Seeded, Seeds, Source, Up, plain,
    printed,
};
pub use field::{CopiesField, Field, MovesField, ShapesField};
pub(crate) use referent::visits_parts;
pub use referent::{Referent, SizedReferent};
pub use scalars::{Floating, Width};
pub(crate) use scalars::{leaf, without_reals};

use crate::dual::{Dual, Mode, Tangent};

/// A type whose real numbers can carry derivatives.
///
/// Floats, integers, strings, tuples, arrays, std's collections and nalgebra's types implement it, and with the
/// feature `ndarray` that crate's arrays. For a struct or an enum of your own, derive it; it cannot be implemented by
/// hand.
///
/// ```
/// use adgen::{Differentiable, differentiate};
///
/// #[derive(Differentiable)]
/// struct Rectangle {
///     width: f64,
///     height: f64,
/// }
///
/// #[differentiate]
/// fn area(shape: &Rectangle) -> f64 {
///     shape.width * shape.height
/// }
///
/// fn main() {
///     let gradient = area_at(&Rectangle { width: 2.0, height: 3.0 }).gradient();
///     assert_eq!(gradient.as_slice(), [3.0, 2.0]);
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "adgen cannot see the real numbers in `{Self}`",
    label = "this type has no derivative",
    note = "add `#[derive(adgen::Differentiable)]` to the type, or leave the parameter out with `wrt(..)` or `skip(..)`",
    note = "a type of nalgebra must be from version 0.35, or from 0.34 with the feature `nalgebra-0-34`"
)]
pub trait Differentiable: Sized {
    #[doc(hidden)]
    type Twin<D: Mode>;
    #[doc(hidden)]
    type Shadow<D: Tangent>: Clone;

    /// A [`Shadow`] of this value, with `fill` in place of each number.
    ///
    /// ```
    /// use adgen::Differentiable;
    ///
    /// let state = (vec![1.5, 2.5], 7_usize);
    /// assert_eq!(state.shadow(0.0), (vec![0.0, 0.0], ()));
    /// ```
    fn shadow<D: Tangent>(&self, fill: D) -> Shadow<Self, D> {
        self.__build(&mut || fill.clone())
    }

    /// Visits the numbers. This and the methods below all take them in the same order.
    #[doc(hidden)]
    fn __values(&self, visit: &mut impl FnMut(f64));
    #[doc(hidden)]
    fn __duals<D: Mode>(twin: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>));
    #[doc(hidden)]
    fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D>;
    /// Visits the derivatives in `shadow`, and stops where its shape differs from that of `self`.
    #[doc(hidden)]
    fn __read<D: Tangent>(&self, shadow: &Self::Shadow<D>, visit: &mut impl FnMut(&D)) -> Result<(), ShapeMismatch>;
    #[doc(hidden)]
    fn __write<D: Tangent>(shadow: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D));
}

/// The shadow of `T`: the same shape and field names, with a derivative `D` in place of each real number.
///
/// Whatever holds no real number has `()` there, and what `T` only borrows, its shadow owns.
///
/// ```
/// use adgen::{Differentiable, Shadow};
///
/// #[derive(Differentiable)]
/// struct Rectangle {
///     width: f64,
///     height: f64,
/// }
///
/// fn main() {
///     let mut seed: Shadow<Rectangle, f64> = Rectangle { width: 2.0, height: 3.0 }.shadow(0.0);
///     seed.width = 1.0;
///     assert_eq!((seed.width, seed.height), (1.0, 0.0));
/// }
/// ```
pub type Shadow<T, D> = <T as Differentiable>::Shadow<D>;

/// How a shadow differs in shape from its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShapeMismatch {
    /// The lengths of the value and of the shadow.
    Length(usize, usize),
    /// Another variant, or other keys.
    Variant,
    /// Other lengths along the axes of an array.
    Axes,
}

impl ShapeMismatch {
    fn unless_equal(value: usize, shadow: usize) -> Result<(), ShapeMismatch> {
        if value == shadow { Ok(()) } else { Err(ShapeMismatch::Length(value, shadow)) }
    }
}

/// The index of a twin whose plain type has an `Index<I>` and a marked `Deref`. It stops rustc from indexing the target
/// of that `Deref` instead. No such index exists, so the name is the error message.
pub struct IndexNeedsDifferentiateOnItsImpl<I>(core::convert::Infallible, core::marker::PhantomData<I>);

impl<I> IndexNeedsDifferentiateOnItsImpl<I> {
    /// The item at this index.
    pub fn item<T>(self) -> T {
        match self.0 {}
    }
}

/// Names the twin of a derived type. Type arguments pass through unchanged, so they must be twins already.
pub trait DerivedTwin {
    /// The twin.
    type Twin<D: Mode>;
}
pub(crate) use convert::SeedByValue;
