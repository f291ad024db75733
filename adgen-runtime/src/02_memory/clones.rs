//! Finds out whether a lifted copy holds the clone of something that may change behind a `&`, such as a `Cell`.
//!
//! Such a copy would go stale, so it is not kept. No trait tells of interior mutability, and so each conversion
//! reports the parts that it clones.
#![allow(missing_docs)]

#[cfg(feature = "std")]
thread_local! {
    /// Whether a copy is being watched, and no clone in it so far may change.
    static IS_FIXED: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

/// The result of `copy`, unless it has cloned something that may change.
#[cfg(feature = "std")]
pub(super) fn unless_changing<R>(copy: impl FnOnce() -> R) -> Option<R> {
    let outer = IS_FIXED.replace(true);
    let result = copy();
    IS_FIXED.replace(outer).then_some(result)
}

/// Reports that a conversion clones a `T`.
#[inline]
pub(crate) fn note_clone<T>() {
    #[cfg(feature = "std")]
    if IS_FIXED.get() {
        IS_FIXED.set(is_plain_data(core::any::type_name::<T>()));
    }
}

/// Whether the type of this name consists of primitives, std's collections and nalgebra's types alone.
#[cfg(feature = "std")]
fn is_plain_data(name: &str) -> bool {
    const PLAIN: [&str; 13] = [
        "alloc::vec::Vec",
        "alloc::string::String",
        "alloc::boxed::Box",
        "alloc::alloc::Global",
        "alloc::collections::",
        "core::option::Option",
        "core::ops::range::",
        "core::marker::PhantomData",
        "std::collections::",
        "std::hash::random::RandomState",
        "std::path::PathBuf",
        "nalgebra::",
        "nalgebra_sparse::",
    ];
    let mut paths = name.split(|it: char| "<>()[],;&* ".contains(it)).filter(|word| word.contains("::"));
    paths.all(|path| PLAIN.iter().any(|plain| path.starts_with(plain)))
}

specialize! {
    /// Chooses whether to report the clone of a derived type's field.
    fn how_to_note[T](&T) -> (T);
    IfCopiedField [T: Copy] (T) => FixedField<T>;
    IfClonedField [T] (T) => NotedField<T>;
}

choices! {
    /// No `Copy` type has a `Cell` in it.
    FixedField<T>
    NotedField<T>
}

impl<T> FixedField<T> {
    #[inline(always)]
    pub fn note(self, _: bool) {}
}

impl<T> NotedField<T> {
    /// A field that `has_twin` is converted, and reports its own parts.
    #[inline(always)]
    pub fn note(self, has_twin: bool) {
        if !has_twin {
            note_clone::<T>();
        }
    }
}
