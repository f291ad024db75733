//! Rules for nalgebra and num-complex.
//!
//! Their generic code runs on duals as it is. That gives wrong derivatives where it takes a shortcut on a value, as for
//! a rotation by a zero angle, or iterates until a value is small. There a rule keeps the library's own value, and
//! takes the derivative from a formula that has no shortcut.
//!
//! [`declare`] has the macros that declare rules, and `number` the helpers that read and set derivatives. The
//! rules for nalgebra's types are in `versioned`.

#[macro_use]
pub mod declare;
#[macro_use]
pub mod float_methods;
#[macro_use]
mod operators;

mod complex;
mod eigenvalue;
pub mod factored;
mod least_squares;
pub(crate) mod number;
#[cfg(feature = "std")]
pub mod product;
mod series;
mod spectral;

#[path = "."]
mod v0_35 {
    use ::nalgebra;
    mod versioned;
}

#[cfg(feature = "nalgebra-0-34")]
#[allow(clippy::duplicate_mod)]
#[path = "."]
mod v0_34 {
    use ::nalgebra_0_34 as nalgebra;
    mod versioned;
}

/// Without an allocator there are no dynamic matrices.
#[cfg(not(feature = "std"))]
pub mod product {
    /// What a twin tries before `left * right`.
    #[inline(always)]
    pub fn product<D, L, R, Output>(_: &L, _: &R) -> Option<Output> {
        None
    }
}
