//! Custom rules: the derivatives that a user gives in place of a function's body.

pub mod arguments;
pub mod code;
pub(crate) mod factors;
pub mod implicit;
pub mod numbers;
