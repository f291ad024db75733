//! Gives the numbers in an argument other values, for a plain or a compiled run beside the point.
//!
//! Each method takes its values off the front of `moved`. A type that cannot be changed takes none, and generated code
//! does not run the function while any are left.

use super::restore::Duplicate;
use crate::entry::copy::{ToTwin, WriteBack};
use crate::memory::Arena;
use crate::shape::Moved;

/// A type whose numbers can be set, by way of its twin. It is `Clone`, so a second one does no harm when it is dropped.
pub trait Settable<'s>: ToTwin<'s, f64> + WriteBack<f64> + Duplicate {}

impl<'s, T: ToTwin<'s, f64> + WriteBack<f64> + Duplicate + ?Sized> Settable<'s> for T {}

specialize! {
    /// Chooses for an argument that is, or points to, a `T`.
    fn argument[T: ?Sized](&T) -> (T);
    IfMovable ['s, T: Settable<'s> + ?Sized] (T) => Movable<T>;
    IfImmovable [T: ?Sized] (T) => Immovable<T>;
}

choices! {
    Movable<T>
    Immovable<T>
}

impl<T: ?Sized> Movable<T> {
    /// A changed copy, or `None` for a run at the point itself.
    #[inline]
    pub fn copy<'s>(self, value: &T, moved: &mut &[f64], arena: &'s Arena) -> Option<<T as Duplicate>::Owner>
    where
        T: Settable<'s>,
    {
        let mut copy = (!moved.is_empty()).then(|| value.duplicate())?;
        set::<T>(&mut copy, moved, arena);
        Some(copy)
    }

    #[inline]
    pub fn in_place<'s>(self, value: &mut T, moved: &mut &[f64], arena: &'s Arena)
    where
        T: Settable<'s>,
    {
        if !moved.is_empty() {
            set(value, moved, arena);
        }
    }
}

#[cold]
fn set<'s, T: Settable<'s> + ?Sized>(value: &mut T, moved: &mut &[f64], arena: &'s Arena) {
    let Some(mut own) = moved.split_off(..value.count()) else { return };
    let twin = value.to_twin(&mut Moved(|| 0.0, &mut own), arena);
    value.write_back(&twin);
}

impl<T: ?Sized> Immovable<T> {
    #[inline]
    pub fn copy(self, _: &T, _: &mut &[f64], _: &Arena) -> Option<Box<T>> {
        None
    }

    #[inline]
    pub fn in_place(self, _: &mut T, _: &mut &[f64], _: &Arena) {}
}

/// Leaves a compiled run at a neighbouring point to the twin, if an argument could not be moved there.
#[inline]
pub fn doubt_unless_moved(left: &[f64]) {
    if !left.is_empty() {
        crate::compiled::twin::doubts::raise();
    }
}

/// Ends a run at a neighbouring point, if the function has none.
#[inline]
pub fn require_moved(left: &[f64]) {
    if !left.is_empty() {
        crate::scalar::events::budget::give_up();
    }
}
