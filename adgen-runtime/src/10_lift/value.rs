//! Lifts a value whose type the macro cannot see.
//!
//! In the twin of `x * scale(n)`, the result of `scale` may be an `f64`, a `&[f64]`, an integer or a dual already.
//! `lift!` converts the first two, and leaves the others as they are.

use super::items::LiftedItems;
use crate::dual::Mode;
use crate::memory::{Arena, Store};
use crate::shape::{Convert, ConvertInto, Fixed, Lifted, Up};
use core::marker::PhantomData;

/// The direction of conversion that gives every plain number a zero derivative.
pub type Lift<'s, D> = Up<'s, Fixed<D>>;

/// A [`Lift`] whose `arena` owns the copies that the twin borrows.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lifting<D: Mode>(arena: &Arena) -> Lift<'_, D> {
    Up::new(Fixed(PhantomData), arena)
}

specialize! {
    /// Chooses how to lift a `T`.
    fn how_to_lift[D, T: ?Sized](&T) -> (T, D);
    IfLifted [T: Lifted + ?Sized, D] (T, D) => AlreadyLifted<D>;
    IfBorrowed ['s, T: Convert<Lift<'s, D>>, D] (&'s T, D) => LiftBorrowed<D>;
    IfOwned ['s, T: ConvertInto<Lift<'s, D>>, D] (T, D) => LiftOwned<D>;
    IfLiftedItems [T: Iterator<Item: Lifted>, D] (T, D) => KeepAsIs<D>;
    IfItems ['s, T: Iterator<Item: ConvertInto<Lift<'s, D>>>, D] (T, D) => LiftItems<D>;
    IfNotLiftable [T: ?Sized, D] (T, D) => KeepAsIs<D>;
}

choices! {
    /// The value is a twin already, or holds no real number.
    AlreadyLifted<D>
    /// The value has no twin, or the code around it wants none.
    KeepAsIs<D>
    /// The value is a reference. The store owns the lifted copy of its referent.
    LiftBorrowed<D>
    /// The value is converted by value.
    LiftOwned<D>
    /// The value is an iterator, whose items are lifted as they come.
    LiftItems<D>
}

impl<D> AlreadyLifted<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lift<T>(self, value: T, _: &Store) -> T {
        value
    }
}

impl<D> KeepAsIs<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lift<T>(self, value: T, _: &Store) -> T {
        value
    }
}

impl<D: Mode> LiftBorrowed<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lift<'s, T: Convert<Lift<'s, D>>>(self, value: &T, store: &'s Store<T::Output, T::Kept>) -> &'s T::Output {
        store.keep(value.convert(&mut lifting(store.arena())))
    }
}

impl<D: Mode> LiftOwned<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lift<'s, T: ConvertInto<Lift<'s, D>>>(self, value: T, store: &'s Store<(), T::Kept>) -> T::Output {
        value.convert_into(&mut lifting(store.arena()))
    }
}

impl<D: Mode> LiftItems<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lift<'s, T, Kept>(self, items: T, store: &'s Store<(), Kept>) -> LiftedItems<'s, T, D>
    where
        T: Iterator<Item: ConvertInto<Lift<'s, D>, Kept = Kept>>,
    {
        LiftedItems::new(items, store.arena())
    }
}

/// The twin of a value, if its type has one. The store, by default a temporary, owns what the twin borrows.
#[macro_export]
macro_rules! lift {
    ($mode:ty, $value:expr) => {
        $crate::lift!($mode, $value, $crate::memory::Store::new())
    };
    ($mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store) {
            (it_, store_) => $crate::lift::how_to_lift::<$mode, _>(&it_).choose().lift(it_, store_),
        }
    };
}
