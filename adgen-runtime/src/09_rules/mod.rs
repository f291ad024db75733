//! Custom rules: the derivatives that a user gives in place of those of a function's body.
//!
//! The twin of such a function runs the body on plain copies of its [`arguments`], and lists its inputs and outputs as
//! [`numbers`]. The rule then sets the derivatives of the outputs: by [`partials`], by the user's tangent or adjoint
//! [`code`], or by the [`implicit`] function theorem.

pub mod arguments;
pub mod code;
pub mod implicit;
pub(crate) mod lu;
pub mod numbers;
pub mod partials;
