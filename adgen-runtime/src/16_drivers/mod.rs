//! The drivers, written once against [`Point`].

mod adjoint;
pub mod argument;
mod at;
pub mod bound;
mod check;
pub mod closure;
pub mod delegate;
mod first_order;
pub mod flat;
mod function;
mod jacobian;
mod narrowed;
mod net;
mod non_finite;
mod output;
mod point;
mod run;
mod second_order;
mod selection;
mod series;
pub mod shared;
mod sparse;
mod tape;
mod tensors;

pub use at::At;
pub use function::{Boxed, Call, Function};
pub use non_finite::NonFinite;
pub use point::{Exchange, Part, Point, Pullback};
pub use sparse::{SparseHessian, SparseJacobian};
pub use tape::Tape;
