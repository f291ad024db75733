//! Rare calls from hot loops.

/// Defines a function that is seldom called, in such a way that its callers can keep floats in registers.
///
/// In the usual convention of x86-64 a call destroys every float register, so a loop that might make one keeps its sums
/// in memory. That of Windows preserves ten of them, and works on every system.
macro_rules! cold {
    ($(#[$attribute:meta])* fn $($function:tt)*) => {
        $(#[$attribute])*
        #[cfg(target_arch = "x86_64")]
        #[cold]
        #[inline(never)]
        #[allow(improper_ctypes_definitions, reason = "only Rust calls it")]
        extern "win64-unwind" fn $($function)*

        $(#[$attribute])*
        #[cfg(not(target_arch = "x86_64"))]
        #[cold]
        #[inline(never)]
        fn $($function)*
    };
}
