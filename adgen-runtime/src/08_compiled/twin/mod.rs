//! Mixed mode: a call from compiled code to a function that has only a twin, such as a custom rule.
//!
//! The twin runs for that call alone, and its partials become the weights of an ordinary step. A few numbers go along as
//! gradients (`local`, `small`). More go on an operation tape (`taped`). What only the twin of the whole function can
//! settle raises one of the [`doubts`].

pub mod doubts;
mod in_place;
mod local;
mod report;
mod small;
mod taped;

pub use in_place::{InPlace, compare};
pub use local::LocalGradient;
pub use report::{TwinCall, twin_calls_in};
pub use small::SmallRun;
pub use taped::TapedTwin;
