//! Custom rules: the derivatives that a user gives in place of a function's body.

pub mod arguments;
pub mod code;
pub mod implicit;
pub(crate) mod lu;
pub mod numbers;
pub mod partials;
