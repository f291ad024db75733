//! Parses and checks what the user wrote, and tells what can be known from tokens alone.

pub mod aliases;
pub mod arrays;
pub mod checkpoint;
pub mod conditional;
pub mod depth;
mod desugar;
pub mod errors;
pub mod forms;
mod function;
mod intrinsics;
mod lifetimes;
mod macros;
pub mod methods;
pub mod once;
mod options;
pub mod own_macros;
pub mod source;
pub mod spelling;
mod substitution;

pub use desugar::{Desugar, SelfType, outside_impl, spelled_out, take_attributes};
pub use function::{MarkedFunction, Parameter, ParameterRole};
pub use intrinsics::IntrinsicRow;
pub use lifetimes::with_elided;
pub use macros::{MacroCall, MacroKind, without_stringified};
pub use options::{AttributeOptions, CustomRule};
pub use substitution::{names_whole, renamed, substitute, substitute_associated};
