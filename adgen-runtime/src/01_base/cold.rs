//! Rare calls from hot loops.

/// Defines a function that is seldom called, in such a way that its callers can keep floats in registers.
///
/// The usual calling convention of x86-64 saves no float register, so a loop that might make a call keeps its sums in
/// memory. The Windows convention saves ten of them, and works on every system.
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
