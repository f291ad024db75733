//! Automatic differentiation of ordinary Rust functions, at compile time.
//!
//! [`macro@differentiate`] gives a function `f` a companion `f_at`. That takes the same arguments and returns an
//! [`At`], whose methods are the drivers. The [`manual`] starts with a [tutorial](manual::tutorial).
//!
//! ```
//! #[adgen::differentiate]
//! fn area(width: f64, height: f64) -> f64 {
//!     width * height
//! }
//!
//! assert_eq!(area_at(2.0, 3.0).gradient().as_slice(), [3.0, 2.0]);
//! ```
#![cfg_attr(not(feature = "std"), no_std)]

#[cfg(feature = "std")]
pub mod solvers;

/// A struct's *shadow* has its field names, so a gradient by it is a struct too.
///
/// ```
/// use adgen::{Differentiable, differentiate};
///
/// #[derive(Clone, Differentiable)]
/// struct Spring {
///     stiffness: f64,
///     #[differentiable(skip)]
///     stretch: f64,
/// }
///
/// #[differentiate(reverse)]
/// fn force(spring: &Spring) -> f64 {
///     spring.stiffness * spring.stretch
/// }
///
/// fn main() {
///     let spring = Spring { stiffness: 4.0, stretch: 0.5 };
///     let mut gradient = spring.shadow(0.0);
///     assert_eq!(force_b(&spring, &mut gradient, 1.0), 2.0);
///     assert_eq!(gradient.stiffness, 0.5);
/// }
/// ```
///
pub use adgen_macros::Differentiable;
/// Puts `f_at` beside a function `f`. It takes the same arguments, and returns an [`At`] with every driver.
///
/// | Option | Meaning |
/// |---|---|
/// | `forward_vector`, `reverse`, `dual` | also gives `g_f`, `f_b`, `ad_f` |
/// | `wrt(..)`, `skip(..)`, `of(..)` | the independents, or all but these; the dependents |
/// | `partials(..)`, `tangent = ..`, `adjoint = ..`, `implicit = ..` | a custom rule, in place of the body |
///
/// The manual's [reference](manual::reference#options) has the other options.
///
/// ```
/// #[adgen::differentiate(forward_vector, reverse, wrt(x))]
/// fn cost(x: f64, weight: f64) -> f64 {
///     weight * x * x
/// }
///
/// assert_eq!(cost_at(3.0, 2.0).hessian()[0], 4.0);
/// assert_eq!(g_cost(3.0, 1.0, 2.0), (18.0, 12.0));
/// let mut x_b = 0.0;
/// assert_eq!((cost_b(3.0, &mut x_b, 2.0, 1.0), x_b), (18.0, 12.0));
/// ```
///
pub use adgen_macros::differentiate;
#[doc(hidden)]
pub use adgen_macros::{__compile, __function};
#[doc(hidden)]
pub use adgen_runtime as __private;
#[cfg(feature = "std")]
pub use adgen_runtime::base::Error;
#[doc(hidden)]
pub use adgen_runtime::beside_constant as constant;
#[cfg(feature = "std")]
pub use adgen_runtime::compiled::twin::TwinCall;
#[cfg(feature = "std")]
pub use adgen_runtime::drivers::{At, Call, Function, NonFinite, SparseHessian, SparseJacobian, Tape};
pub use adgen_runtime::dual::Dual;
pub use adgen_runtime::dual::Tangent;
#[cfg(feature = "std")]
pub use adgen_runtime::entry::neighbours::{Neighbours, last_neighbours};
#[cfg(feature = "std")]
pub use adgen_runtime::higher::Tensors;
pub use adgen_runtime::lift::constant::constant;
#[cfg(feature = "std")]
pub use adgen_runtime::memory::release_memory;
pub use adgen_runtime::nalgebra;
#[cfg(feature = "std")]
pub use adgen_runtime::nalgebra_sparse;
#[cfg(feature = "std")]
pub use adgen_runtime::scalar::events::Cause;
pub use adgen_runtime::shape::{Differentiable, Shadow};
#[cfg(feature = "std")]
pub use adgen_runtime::sparse::{Bicoloring, Coloring, Layout, Order, Pattern, Triangle};
#[cfg(feature = "std")]
pub use adgen_runtime::tape::SparseVector;
#[cfg(feature = "std")]
pub use adgen_runtime::tape::Var;

/// Makes a [`Function`] of a closure. Its body is differentiated, and what it captures is constant.
///
/// The closure takes a `&[f64]`, and returns a number, an array or a vector. The functions that it calls with
/// differentiated values carry `#[differentiate]`. To hand such a function to another, write `|t, y| rhs(t, y)`: a bare
/// name is taken for a capture.
///
/// ```
/// let data = vec![1.0, 2.0, 6.0];
/// let misfit = adgen::function!(move |x: &[f64]| data.iter().map(|y| (x[0] - y).powi(2)).sum::<f64>());
/// let boxed: Box<dyn adgen::Function> = Box::new(misfit);
/// assert_eq!(boxed.at(&[2.0])?.gradient()[0], -6.0);
/// # Ok::<(), adgen::Error>(())
/// ```
#[cfg(feature = "std")]
#[macro_export]
macro_rules! function {
    ($($closure:tt)*) => {{
        mod __adgen_crate {
            pub(super) use $crate::*;
        }
        $crate::__function!($($closure)*)
    }};
}

#[cfg(doc)]
pub mod manual;
