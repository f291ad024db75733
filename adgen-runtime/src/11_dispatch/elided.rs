//! Fills in the lifetimes that a result's type leaves out.
//!
//! Nothing in the spelling of `Handle` shows that it is a `Handle<'_>`. As the result of `fn(&'a ()) -> Handle`, it is a
//! `Handle<'a>` wherever generated code puts it.

/// A function pointer, with the type of its result.
pub trait FunctionPointer {
    type Output;
}

impl<A, R> FunctionPointer for fn(A) -> R {
    type Output = R;
}
