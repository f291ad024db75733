//! The products of the chain rule.

use core::marker::PhantomData;

use super::{Linear, Number, times};

/// How compiled code multiplies.
///
/// An adjoint sweep gives second derivatives by a change of this type alone: its weights then carry tangents.
pub trait Chain<D> {
    /// A weight that depends on the independents.
    type Weight: Weight;

    /// The product of two constant weights.
    fn times(a: f64, b: f64) -> f64;

    /// The product of two weights.
    fn product(a: Self::Weight, b: Self::Weight) -> Self::Weight;

    /// The product of a weight and a constant one.
    fn multiple(a: Self::Weight, b: f64) -> Self::Weight;

    /// `weight * source`
    fn scaled(weight: f64, source: &D) -> D;

    /// `target += weight * source`
    fn add_scaled(target: &mut D, weight: f64, source: &D);

    /// The same, for a weight that is not constant.
    fn add_weighted(target: &mut D, weight: Self::Weight, source: &D);
}

/// A number with the tangents that an adjoint sweep needs of it: none for the first order.
///
/// # Safety
/// The type must consist of `f64`s and nothing else, so that it can lie on the adjoint stack.
pub unsafe trait Weight: Number + 'static {
    /// Its tangents.
    type Tangent: Linear + Copy;

    /// How many there are.
    const LANES: usize = size_of::<Self::Tangent>() / size_of::<f64>();

    /// Whether there are any, so that the sweep gives second derivatives.
    const IS_SECOND_ORDER: bool = Self::LANES > 0;

    /// The number with these tangents.
    fn new(value: f64, tangent: Self::Tangent) -> Self;

    /// The plain product with a constant.
    fn multiple(self, by: f64) -> Self;

    /// `count` tangents, which are the numbers of `lanes` in order.
    #[cfg(feature = "std")]
    fn tangents(lanes: &[f64], count: usize) -> &[Self::Tangent];
}

/// The tangents of the weights of `C`.
pub type WeightTangent<C, D> = <<C as Chain<D>>::Weight as Weight>::Tangent;

// SAFETY: it is one `f64`.
unsafe impl Weight for f64 {
    type Tangent = [f64; 0];

    #[inline(always)]
    fn new(value: f64, []: [f64; 0]) -> Self {
        value
    }

    #[inline(always)]
    fn multiple(self, by: f64) -> Self {
        self * by
    }

    #[cfg(feature = "std")]
    #[inline(always)]
    fn tangents(_: &[f64], count: usize) -> &[[f64; 0]] {
        &(&[[]; isize::MAX as usize])[..count]
    }
}

/// Defines the methods that are the same wherever a weight is an `f64`.
macro_rules! first_order {
    () => {
        type Weight = f64;

        #[inline(always)]
        fn product(a: f64, b: f64) -> f64 {
            <Self as Chain<D>>::times(a, b)
        }

        #[inline(always)]
        fn multiple(a: f64, b: f64) -> f64 {
            <Self as Chain<D>>::times(a, b)
        }

        #[inline(always)]
        fn add_weighted(target: &mut D, weight: f64, source: &D) {
            Self::add_scaled(target, weight, source);
        }
    };
}

/// A zero factor wins over an infinite or NaN one. That is rare, so it is a branch here, where the twin has a mask.
pub struct StrongZero;

impl<D: Linear> Chain<D> for StrongZero {
    first_order!();

    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        let product = a * b;
        if product.is_nan() { rarely(|| times(a, b)) } else { product }
    }

    #[inline(always)]
    fn scaled(weight: f64, source: &D) -> D {
        if is_ordinary(weight) { source.scaled_ieee(weight) } else { rarely(|| source.scaled(weight)) }
    }

    #[inline(always)]
    fn add_scaled(target: &mut D, weight: f64, source: &D) {
        if is_ordinary(weight) {
            target.add_scaled_ieee(weight, source)
        } else {
            rarely(|| target.add_scaled(weight, source))
        }
    }
}

/// Whether `weight` is finite and not zero.
#[inline(always)]
fn is_ordinary(weight: f64) -> bool {
    (weight.to_bits() << 1).wrapping_sub(1) < (f64::INFINITY.to_bits() << 1) - 1
}

/// Moves `work` off the straight path.
#[inline(always)]
fn rarely<T>(work: impl FnOnce() -> T) -> T {
    #[cold]
    #[inline]
    fn cold() {}
    cold();
    work()
}

/// Plain products. They differ from [`StrongZero`] ones only by a NaN, which no later sum or product can lose. So a driver
/// tries these first, and runs again only if a NaN comes out.
pub struct Ieee;

impl<D: Linear> Chain<D> for Ieee {
    first_order!();

    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        a * b
    }

    #[inline(always)]
    fn scaled(weight: f64, source: &D) -> D {
        source.scaled_ieee(weight)
    }

    #[inline(always)]
    fn add_scaled(target: &mut D, weight: f64, source: &D) {
        target.add_scaled_ieee(weight, source);
    }
}

/// The same arithmetic as `C`. It gives the code for AVX2 copies of the sweeps that nothing else calls, which the
/// optimizer therefore inlines.
pub struct Wide<C>(PhantomData<C>);

macro_rules! as_inner {
    ($(fn $method:ident($($argument:ident: $ty:ty),*) -> $output:ty;)*) => {$(
        #[inline(always)]
        fn $method($($argument: $ty),*) -> $output {
            C::$method($($argument),*)
        }
    )*};
}

impl<D, C: Chain<D>> Chain<D> for Wide<C> {
    type Weight = C::Weight;

    as_inner! {
        fn times(a: f64, b: f64) -> f64;
        fn product(a: C::Weight, b: C::Weight) -> C::Weight;
        fn multiple(a: C::Weight, b: f64) -> C::Weight;
        fn scaled(weight: f64, source: &D) -> D;
        fn add_scaled(target: &mut D, weight: f64, source: &D) -> ();
        fn add_weighted(target: &mut D, weight: C::Weight, source: &D) -> ();
    }
}
