//! The calculus of single numbers: the rule of each intrinsic, and the arithmetic of the chain rule.

mod chain;
mod curves;
pub mod events;
#[cfg(feature = "std")]
mod extended;
#[cfg(feature = "std")]
mod jet;
#[cfg(feature = "std")]
mod lanes;
mod linear;
pub mod partials;
#[cfg(feature = "std")]
pub(crate) mod precision;
pub(crate) mod range;
#[cfg(feature = "std")]
mod retry;
mod rule;
pub(crate) mod special;
pub mod table;
#[cfg(feature = "std")]
mod tagged;
mod zeros;

pub use chain::{Chain, Ieee, StrongZero, Weight, WeightTangent, Wide};
pub(crate) use chain::{is_ordinary, rarely};
#[cfg(feature = "std")]
pub(crate) use extended::{Extended, ExtendedDual};
#[cfg(feature = "std")]
pub use jet::{Jet, SecondOrder};
pub use linear::{Linear, times};
#[cfg(feature = "std")]
pub(crate) use retry::{Products, any, has_nan, retry_on_nan};
pub use rule::{Form, Number, Rule};
pub use table::Intrinsic;
#[cfg(feature = "std")]
pub use tagged::TaggedTangent;
pub(crate) use zeros::{UNDEFINED, is_undefined};
