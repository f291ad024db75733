//! The drivers, each written once against [`Point`], a function with its arguments.
//!
//! `point` has the kinds of points. [`At`] wraps one, and `run` gives it a method for each way to run it. The drivers
//! are the public methods of `At`, grouped in files by what they compute.

mod at;
mod check;
mod curvature;
mod first_order;
mod function;
mod jacobian;
mod non_finite;
mod output;
mod point;
mod run;
mod second_order;
mod selection;
mod series;
mod shortcuts;
mod sparse;
mod tape;
mod tensors;

pub use at::At;
pub use function::{Call, Function};
pub use non_finite::NonFinite;
pub use point::{Boxed, Exchange, Part, Point, Pullback, argument, bound, closure, flat};
pub use sparse::{SparseHessian, SparseJacobian};
pub use tape::Tape;
