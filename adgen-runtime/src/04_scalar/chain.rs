//! How compiled code multiplies by a partial derivative, which it calls a *weight*.

use core::marker::PhantomData;

use super::{Linear, Number, times};

/// The products that a compiled sweep uses on derivatives of the type `D`. By default they are those of IEEE.
///
/// An adjoint sweep gives second derivatives by a change of this type alone: its weights then carry tangents.
pub trait Chain<D: Linear>: 'static {
    /// A weight that depends on the independents.
    type Weight: Weight;

    /// The same arithmetic, but not [`Wide`].
    type Narrow: 'static;

    /// Whether a result with a NaN is computed again, with more care.
    const IS_RETRIED: bool = true;

    /// The product of two constant weights.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn times(a: f64, b: f64) -> f64 {
        a * b
    }

    /// The product of two weights.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn product(a: Self::Weight, b: Self::Weight) -> Self::Weight {
        a * b
    }

    /// The product of a weight and a constant one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multiple(a: Self::Weight, b: f64) -> Self::Weight {
        a.multiple(b)
    }

    /// `weight * source`
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scaled(weight: f64, source: &D) -> D {
        source.scaled_ieee(weight)
    }

    /// `target += weight * source`
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_scaled(target: &mut D, weight: f64, source: &D) {
        target.add_scaled_ieee(weight, source);
    }

    /// `target += weight * source`, for a weight that depends on the independents.
    fn add_weighted(target: &mut D, weight: Self::Weight, source: &D);
}

/// The type of the weights in an adjoint sweep: `f64` for first derivatives, and a jet for second ones.
///
/// # Safety
/// The type must consist of `f64`s and nothing else, so that it can lie on the adjoint stack.
pub unsafe trait Weight: Number + Send + Sync + 'static {
    /// The tangents that a weight carries.
    type Tangent: Linear + Copy + Send + Sync;

    /// The constant zero.
    const ZERO: Self;
    /// The tangents of a constant.
    const NO_TANGENT: Self::Tangent;

    /// The number of tangents.
    const LANES: usize = size_of::<Self::Tangent>() / size_of::<f64>();

    /// Whether a weight has tangents, so that the sweep gives second derivatives.
    const IS_SECOND_ORDER: bool = Self::LANES > 0;

    /// The number with these tangents.
    fn new(value: f64, tangent: Self::Tangent) -> Self;

    /// The IEEE product with a constant.
    fn multiple(self, by: f64) -> Self;

    /// Views `lanes` as `count` tangents.
    #[cfg(feature = "std")]
    fn tangents(lanes: &[f64], count: usize) -> &[Self::Tangent];
}

/// The tangents of the weights of `C`.
pub type WeightTangent<C, D> = <<C as Chain<D>>::Weight as Weight>::Tangent;

// SAFETY: it is one `f64`.
unsafe impl Weight for f64 {
    type Tangent = [f64; 0];

    const ZERO: Self = 0.0;
    const NO_TANGENT: [f64; 0] = [];

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(value: f64, []: [f64; 0]) -> Self {
        value
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multiple(self, by: f64) -> Self {
        self * by
    }

    #[cfg(feature = "std")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangents(_: &[f64], count: usize) -> &[[f64; 0]] {
        &(&[[]; isize::MAX as usize])[..count]
    }
}

/// Products in which a zero factor wins over an infinite or NaN one. That case is rare, so this tests for it with a
/// branch, where [`times`] uses a mask.
pub struct StrongZero;

impl<D: Linear> Chain<D> for StrongZero {
    type Weight = f64;
    type Narrow = Self;

    const IS_RETRIED: bool = false;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn times(a: f64, b: f64) -> f64 {
        let product = a * b;
        if product.is_nan() { rarely(|| times(a, b)) } else { product }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn product(a: f64, b: f64) -> f64 {
        <Self as Chain<D>>::times(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multiple(a: f64, b: f64) -> f64 {
        <Self as Chain<D>>::times(a, b)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scaled(weight: f64, source: &D) -> D {
        if is_ordinary(weight) { source.scaled_ieee(weight) } else { rarely(|| source.scaled(weight)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_scaled(target: &mut D, weight: f64, source: &D) {
        if is_ordinary(weight) {
            target.add_scaled_ieee(weight, source)
        } else {
            rarely(|| target.add_scaled(weight, source))
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_weighted(target: &mut D, weight: f64, source: &D) {
        Self::add_scaled(target, weight, source);
    }
}

/// Whether `weight` is finite and not zero.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn is_ordinary(weight: f64) -> bool {
    (weight.to_bits() << 1).wrapping_sub(1) < (f64::INFINITY.to_bits() << 1) - 1
}

/// Runs `work`, and tells the optimizer that this is the unlikely branch.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn rarely<T>(work: impl FnOnce() -> T) -> T {
    #[cold]
    #[inline]
    fn cold() {}
    cold();
    work()
}

/// IEEE products. They are faster than [`StrongZero`] ones, so a driver tries them first: see `retry_on_nan`.
pub struct Ieee;

impl<D: Linear> Chain<D> for Ieee {
    type Weight = f64;
    type Narrow = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_weighted(target: &mut D, weight: f64, source: &D) {
        Self::add_scaled(target, weight, source);
    }
}

/// The same arithmetic as `C`, under another type. The AVX2 version of a sweep uses it to get instances of its own of
/// the generic functions that it calls. The optimizer inlines those, since they have no other caller.
pub struct Wide<C>(PhantomData<C>);

macro_rules! as_inner {
    ($(fn $method:ident($($argument:ident: $ty:ty),*) -> $output:ty;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $method($($argument: $ty),*) -> $output {
            C::$method($($argument),*)
        }
    )*};
}

impl<D: Linear, C: Chain<D>> Chain<D> for Wide<C> {
    type Weight = C::Weight;
    type Narrow = C::Narrow;

    const IS_RETRIED: bool = C::IS_RETRIED;

    as_inner! {
        fn times(a: f64, b: f64) -> f64;
        fn product(a: C::Weight, b: C::Weight) -> C::Weight;
        fn multiple(a: C::Weight, b: f64) -> C::Weight;
        fn scaled(weight: f64, source: &D) -> D;
        fn add_scaled(target: &mut D, weight: f64, source: &D) -> ();
        fn add_weighted(target: &mut D, weight: C::Weight, source: &D) -> ();
    }
}
