//! Small helpers for generated code.

/// Stands in for the hidden macro of an item that has no attribute. It answers every question with the `no` tokens.
#[macro_export]
macro_rules! unmarked {
    ($question:ident $yes:tt { $($no:tt)* }) => { $($no)* };
}

/// Calls a closure as an `FnOnce`. Generated code wraps a body in one, to get the value of a `return` in it.
#[inline(always)]
pub fn once<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Makes one item of several, so that one attribute can cover them.
#[macro_export]
macro_rules! items {
    ($($items:tt)*) => { $($items)* };
}

/// Keeps items only where there is `std`, which generated code cannot tell by `cfg`.
#[macro_export]
macro_rules! with_std {
    ($($items:tt)*) => { $crate::if_std! { { $($items)* } else {} } };
}

/// The first tokens if the runtime has the standard library, and else the second.
#[cfg(feature = "std")]
#[macro_export]
macro_rules! if_std {
    ({ $($with:tt)* } else $without:tt) => { $($with)* };
}

/// The first tokens if the runtime has the standard library, and else the second.
#[cfg(not(feature = "std"))]
#[macro_export]
macro_rules! if_std {
    ($with:tt else { $($without:tt)* }) => { $($without)* };
}
