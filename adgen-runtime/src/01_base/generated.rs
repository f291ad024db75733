//! Small helpers for generated code.

/// Answers for a name that has no hidden macro beside it, and so no attribute: always with the last alternative.
#[macro_export]
macro_rules! unmarked {
    ($question:ident $yes:tt { $($no:tt)* }) => { $($no)* };
}

/// Runs a closure, in which `return` gives its value, and which may give up what it captures.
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
#[cfg(feature = "std")]
#[macro_export]
macro_rules! with_std {
    ($($items:tt)*) => { $($items)* };
}

/// Drops the items, since there is no `std`.
#[cfg(not(feature = "std"))]
#[macro_export]
macro_rules! with_std {
    ($($items:tt)*) => {};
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
