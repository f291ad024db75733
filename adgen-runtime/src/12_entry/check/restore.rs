//! Decides by type whether `g_` and `_b` can run a function again, and leave no trace of that in its arguments.
//!
//! Each method gives `None` if they cannot. A type must be `RefUnwindSafe`, which rules out a `Cell` or a `RefCell` at
//! any depth, and a closure behind `dyn`. It must also be `Clone` or differentiable, which rules out a `Mutex`, an
//! atomic and a file.

use core::ops::DerefMut;
use core::panic::RefUnwindSafe;
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock, atomic, mpsc};

use crate::memory::Pooled;
use crate::shape::Referent;

/// `Clone`, also for what only a reference can point to.
pub trait Duplicate {
    type Owner: DerefMut<Target = Self>;

    fn duplicate(&self) -> Self::Owner;
}

/// Owns the copy of a sized value.
pub struct OwnedValue<T>(T);

derefs_to_field!(OwnedValue<T> => T);

impl<T: Clone> Duplicate for T {
    type Owner = OwnedValue<T>;

    #[inline]
    fn duplicate(&self) -> OwnedValue<T> {
        OwnedValue(self.clone())
    }
}

/// Owns the copy of a slice.
pub struct OwnedItems<T>(Pooled<T>);

derefs_to_field!(OwnedItems<T> => [T]);

impl<T: Clone> Duplicate for [T] {
    type Owner = OwnedItems<T>;

    #[inline]
    fn duplicate(&self) -> OwnedItems<T> {
        let mut items = Pooled::with_capacity(self.len());
        items.extend_from_slice(self);
        OwnedItems(items)
    }
}

impl Duplicate for str {
    type Owner = String;

    fn duplicate(&self) -> String {
        self.to_owned()
    }
}

/// A handle whose clones all change the same thing.
pub trait SharedState {}

impl<T> SharedState for mpsc::Sender<T> {}
impl<T> SharedState for mpsc::SyncSender<T> {}
impl<T: ?Sized> SharedState for Arc<Mutex<T>> {}
impl<T: ?Sized> SharedState for Arc<RwLock<T>> {}

macro_rules! shared_atomics {
    ($($width:literal: $($Atomic:ident)*;)*) => {$($(
        #[cfg(target_has_atomic = $width)]
        impl SharedState for Arc<atomic::$Atomic> {}
    )*)*};
}

shared_atomics! {
    "8": AtomicBool AtomicU8 AtomicI8;
    "16": AtomicU16 AtomicI16;
    "32": AtomicU32 AtomicI32;
    "64": AtomicU64 AtomicI64;
    "ptr": AtomicUsize AtomicIsize;
}

/// A pointer that notices its clones: `get_mut` fails while there is one.
pub trait Counted {}

impl<T: ?Sized> Counted for Rc<T> {}
impl<T: ?Sized> Counted for Arc<T> {}

specialize! {
    /// Chooses for an argument that is, or points to, a `T`.
    fn argument[T: ?Sized](&T) -> (T);
    IfSharedState [T: SharedState] (T) => Unrestorable<T>;
    IfCounted [T: Counted + RefUnwindSafe] (T) => OnlyShareable<T>;
    IfRestorable [T: Duplicate + RefUnwindSafe + ?Sized] (T) => Restorable<T>;
    IfReadable [T: Referent + RefUnwindSafe + ?Sized] (T) => OnlyShareable<T>;
    IfUnrestorable [T: ?Sized] (T) => Unrestorable<T>;
}

specialize! {
    /// As [`argument`], for a generic type that holds differentiated numbers. Its bounds do not say that it has no
    /// `Cell`, but the twin gets a copy of it anyway.
    fn generic_argument[T: ?Sized](&T) -> (T);
    IfGenericRestorable [T: Duplicate + ?Sized] (T) => Restorable<T>;
    IfGenericReadable [T: ?Sized] (T) => OnlyShareable<T>;
}

choices! {
    Restorable<T>
    OnlyShareable<T>
    Unrestorable<T>
}

impl<T: Duplicate + ?Sized> Restorable<T> {
    /// For an argument that is passed by `&`.
    #[inline]
    pub fn shared(self, value: &T) -> Option<&T> {
        Some(value)
    }

    /// For one that is passed by `&mut`.
    #[inline]
    pub fn unique(self, value: &T) -> Option<T::Owner> {
        Some(value.duplicate())
    }

    /// For one that is passed by value.
    #[inline]
    pub fn owned(self, value: &T) -> Option<T>
    where
        T: Clone,
    {
        Some(value.clone())
    }
}

/// The methods of [`Restorable`], for a type that cannot be copied.
macro_rules! uncopied {
    ($($Choice:ident is shareable: $is_shareable:literal;)*) => {$(
        impl<T: ?Sized> $Choice<T> {
            #[inline]
            pub fn shared(self, value: &T) -> Option<&T> {
                $is_shareable.then_some(value)
            }

            #[inline]
            pub fn unique(self, _: &T) -> Option<Box<T>> {
                None
            }

            #[inline]
            pub fn owned(self, _: &T) -> Option<T>
            where
                T: Sized,
            {
                None
            }
        }
    )*};
}

uncopied! {
    OnlyShareable is shareable: true;
    Unrestorable is shareable: false;
}
