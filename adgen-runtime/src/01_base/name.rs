//! Names as types, so that traits can be implemented for the name of a function or a method.

/// A name, by its hash. One item's generated code implements a trait for it, and another's looks that impl up.
#[derive(Clone, Copy)]
pub struct Name<const HASH: u64>;

/// The FNV-1a hash of a name.
pub const fn hash(name: &str) -> u64 {
    let (bytes, mut hash, mut at) = (name.as_bytes(), 0xcbf2_9ce4_8422_2325_u64, 0);
    while at < bytes.len() {
        hash = (hash ^ bytes[at] as u64).wrapping_mul(0x0100_0000_01b3);
        at += 1;
    }
    hash
}

/// The [`Name`] of a method or function name.
#[macro_export]
macro_rules! key {
    ($name:ident) => { $crate::base::Name<{ $crate::base::hash(::core::stringify!($name)) }> };
}
