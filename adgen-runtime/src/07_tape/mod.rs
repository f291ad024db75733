//! Recordings of a twin's run: the tape of partials, for the first order, and the log of operations, for all.

mod bridge;
mod identity;
mod log;
mod node;
mod places;
mod product;
pub(crate) mod products;
mod reverse;
mod run;
mod slot;
mod sparse_vector;
mod squares;
mod trace;
mod var;

pub use bridge::Bridge;
pub(crate) use log::{Branch, OperationTape, Step, StepKind};
pub use node::OperationHandle;
pub(crate) use node::OperationRecorder;
pub(crate) use places::Places;
pub use reverse::Reverse;
pub(crate) use run::{JacobianRun, OperationRun, Rows};
pub use slot::JacobianHandle;
pub(crate) use slot::JacobianRecorder;
pub use sparse_vector::SparseVector;
pub(crate) use trace::JacobianTape;
pub use var::Var;
