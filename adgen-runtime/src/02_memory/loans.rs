//! Tracks which constants cannot change, so that a twin lifts each of them once and not at every call.
//!
//! An address alone does not identify a constant: the data may have changed, or the memory may have a new owner. So
//! copies are kept only by a *keeper*, an entry of a per-thread stack, during whose life the data is known to be fixed:
//!
//! - A [`KeeperScope`] is a keeper for a variable that the macro finds unchanged, as in a loop that only reads it.
//! - A *loan* is a `&` that is an argument of a running call. A callee that gets this very reference takes over the
//!   caller's keeper, so its copies last from one call to the next. A loan that has no keeper is its own.

use core::any::type_name;

/// Names a keeper by the address of a reference to it, and may outlive that keeper.
///
/// A closure captures `&*keeper` for `'static`, so naming one never shortens the life of the user's closure.
pub struct Keeper(());

impl Keeper {
    /// Keeps nothing.
    // SAFETY: a `Keeper` has no size, so any address but 0 will do. No keeper has this one.
    pub const NONE: &'static Keeper = unsafe { &*core::ptr::without_provenance(1) };
}

/// Whether `T` is a `&`. A test by traits would make rustc choose a type that it has yet to infer.
#[inline(always)]
pub(crate) fn is_shared_reference<T>() -> bool {
    size_of::<T>() <= size_of::<[usize; 2]>()
        && matches!(type_name::<T>().as_bytes(), [b'&', rest @ ..] if !matches!(rest, [b'm', b'u', b't', b' ', ..]))
}

/// Ends the keepers and the loans that have begun since it was made.
pub struct Lending {
    #[cfg(feature = "std")]
    depth: usize,
}

impl Lending {
    /// Goes before the arguments of a call.
    #[inline(always)]
    pub fn open() -> Self {
        Self {
            #[cfg(feature = "std")]
            depth: super::keepers::depth(),
        }
    }

    /// Ends the loans as soon as the call has returned. A temporary would last to the end of the statement, by when the
    /// data may have changed.
    #[inline(always)]
    pub fn close<R>(self, result: R) -> R {
        result
    }
}

#[cfg(feature = "std")]
impl Drop for Lending {
    #[inline(always)]
    fn drop(&mut self) {
        if super::keepers::depth() > self.depth {
            super::keepers::truncate(self.depth);
        }
    }
}

/// Owns a keeper, or stands for a caller's.
pub struct KeeperScope {
    keeper: &'static Keeper,
    _lending: Lending,
}

#[cfg_attr(not(feature = "std"), allow(unused_variables))]
impl KeeperScope {
    /// A new keeper if `is_fixed`, and otherwise none.
    #[inline]
    pub fn open(is_fixed: bool) -> Self {
        let _lending = Lending::open();
        #[cfg(feature = "std")]
        if is_fixed {
            return Self { keeper: super::keepers::open(), _lending };
        }
        Self { keeper: Keeper::NONE, _lending }
    }

    /// The keeper for what a constant `&` parameter points to: the caller's, if it has lent that reference.
    #[inline]
    pub fn of_parameter<P>(parameter: &P) -> Self {
        #[cfg(feature = "std")]
        if let Some(keeper) = super::keepers::lender(parameter) {
            return Self { keeper, _lending: Lending::open() };
        }
        Self::open(true)
    }

    /// The name of the keeper.
    #[inline(always)]
    pub fn keeper(&self) -> &'static Keeper {
        self.keeper
    }
}

/// Notes that `argument`, if it is a `&`, points to data of `keeper` until the current [`Lending`] ends.
#[inline(always)]
#[cfg_attr(not(feature = "std"), allow(unused_variables))]
pub(crate) fn lend<P>(argument: &P, keeper: &'static Keeper) {
    #[cfg(feature = "std")]
    super::keepers::lend(argument, keeper);
}

#[cfg(test)]
mod tests {
    use super::is_shared_reference;

    #[test]
    fn the_name_of_a_type_shows_a_shared_reference() {
        assert!(is_shared_reference::<&[f64]>() && is_shared_reference::<&&mut f64>());
        assert!(is_shared_reference::<&dyn Send>());
        assert!(!is_shared_reference::<&mut f64>() && !is_shared_reference::<Option<&f64>>());
        assert!(!is_shared_reference::<(&f64,)>() && !is_shared_reference::<*const f64>());
    }
}
