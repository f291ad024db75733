//! Lifts a constant that is passed by `&` once for many calls.
//!
//! In the twin of `for i in 0..n { sum += lookup(&table, i, x[i]) }`, a copy of `table` for each call would make the
//! loop quadratic. Where the macro finds that the table cannot change, it names a [keeper](crate::memory::loans) for
//! the copy. If the callee takes the plain table, it is lent that keeper, for the calls that it makes itself.

use super::value::{LiftBorrowed, LiftOwned};
use super::{Expected, Lift, lifting};
use crate::base::Choice;
use crate::dual::Mode;
use crate::memory::loans::{Keeper, is_shared_reference, lend};
use crate::memory::{Arena, Store};
use crate::shape::Convert;

specialize! {
    /// Refines the choice `C` of how to lift an `A`.
    fn how_to_keep[C, A](C, &A) -> (C, A);
    IfLiftedSlice ['a, T, D] (LiftOwned<D>, &'a [T]) => KeepSlice<D>;
    IfSliceBehind ['a, 'b, T, D] (LiftBorrowed<D>, &'a &'b [T]) => KeepSliceBehind<D>;
    IfReferentBehind ['a, 'b, T, D] (LiftBorrowed<D>, &'a &'b T) => KeepReferentBehind<D>;
    IfReferent [A, D] (LiftBorrowed<D>, A) => KeepReferent<D>;
    IfNothingToKeep [C, A] (C, A) => KeepNoCopy<C, A>;
}

choices! {
    /// The value is a `&[T]`.
    KeepSlice<D>
    /// The value is a `&&[T]`. The outer reference may point to a callee's variable, which does not last.
    KeepSliceBehind<D>
    /// The value is a `&&T`.
    KeepReferentBehind<D>
    /// The value is any other `&T`.
    KeepReferent<D>
    /// The value stays as it is, or is no reference.
    KeepNoCopy<C, A>
}

/// Lifts as the choice `C` says, by way of a keeper.
pub struct ByKeeper<C>(&'static Keeper, core::marker::PhantomData<C>);

macro_rules! keeps {
    ($($Keep:ident, $Value:ty => $Twin:ty, in $Store:ty, |$keeper:ident, $value:ident, $store:ident| $lift:expr;)*) => { $(
        impl<D> $Keep<D> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn by(self, keeper: &'static Keeper) -> ByKeeper<Self> {
                ByKeeper(keeper, core::marker::PhantomData)
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn lent<P>(self, _: &'static Keeper, _: Expected<P>, twin: P) -> P {
                twin
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn keeper_to_lend(self, _: &'static Keeper) -> Option<&'static Keeper> {
                None
            }
        }

        impl<D: Mode> ByKeeper<$Keep<D>> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn lift<'s, T: Convert<Lift<'s, D>>>(self, $value: $Value, $store: &'s $Store) -> $Twin {
                let $keeper = self.0;
                $lift
            }
        }
    )* };
}

keeps! {
    KeepSlice, &[T] => &'s [T::Output], in Store<(), (T::Output, T::Kept)>,
    |keeper, value, store| slice_twin(keeper, value, store.arena());

    KeepSliceBehind, &&[T] => &'s &'s [T::Output], in Store<&'s [T::Output], (T::Output, T::Kept)>,
    |keeper, value, store| store.keep(slice_twin(keeper, value, store.arena()));

    KeepReferentBehind, &&T => &'s &'s T::Output, in Store<&'s T::Output, (T::Output, T::Kept)>,
    |keeper, value, store| store.keep(&slice_twin(keeper, core::slice::from_ref(*value), store.arena())[0]);

    KeepReferent, &T => &'s T::Output, in Store<T::Output, T::Kept>,
    |keeper, value, store| match kept(keeper, core::slice::from_ref(value), store.arena()) {
        Some(twins) => &twins[0],
        None => store.keep(value.convert(&mut lifting(store.arena()))),
    };
}

impl<C: Choice, A> KeepNoCopy<C, A> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn by(self, _: &'static Keeper) -> C {
        C::CHOSEN
    }

    /// `None` for a `&mut`, through which the data may have changed since the last call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn keeper_to_lend(self, keeper: &'static Keeper) -> Option<&'static Keeper> {
        is_shared_reference::<A>().then_some(keeper)
    }

    /// Lends the keeper with `argument`, which is the `A` after its coercion, as from `&Vec<f64>` to `&[f64]`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lent<P>(self, keeper: &'static Keeper, _: Expected<P>, argument: P) -> P {
        if let Some(keeper) = self.keeper_to_lend(keeper) {
            lend(&argument, keeper);
        }
        argument
    }
}

#[inline]
fn converted<'s, D: Mode, T: Convert<Lift<'s, D>>>(plain: &[T], arena: &'s Arena) -> &'s [T::Output] {
    let mut with = lifting(arena);
    arena.keep(plain.iter().map(|item| item.convert(&mut with)))
}

#[inline]
fn slice_twin<'s, D: Mode, T: Convert<Lift<'s, D>>>(keeper: &Keeper, plain: &[T], arena: &'s Arena) -> &'s [T::Output] {
    kept(keeper, plain, arena).unwrap_or_else(|| converted(plain, arena))
}

/// The keeper's copy, if `plain` may be large enough to be worth the search.
#[cfg(feature = "std")]
#[inline(always)]
fn kept<'s, D: Mode, T: Convert<Lift<'s, D>>>(
    keeper: &Keeper,
    plain: &[T],
    holder: &'s Arena,
) -> Option<&'s [T::Output]> {
    const LEAST_BYTES: usize = 256;
    let may_be_large = size_of_val(plain) >= LEAST_BYTES || core::mem::needs_drop::<T>() || size_of::<T::Kept>() > 0;
    // A lone reference may be a callee's variable, whose address says nothing of what it points to.
    if !may_be_large || is_shared_reference::<T>() && plain.len() == 1 {
        return None;
    }
    // SAFETY: the macro names a keeper only for fixed data. A lifted copy points only to other copies and to what
    // `plain` borrows, and a twin with a destructor of the user's is never copied.
    unsafe { crate::memory::kept_copy(keeper, plain, holder, |arena| converted(plain, arena)) }
}

#[cfg(not(feature = "std"))]
#[inline(always)]
fn kept<'s, D: Mode, T: Convert<Lift<'s, D>>>(_: &Keeper, _: &[T], _: &'s Arena) -> Option<&'s [T::Output]> {
    None
}

impl<P> Expected<P> {
    /// Whether a variable of this type is a `&`.
    #[inline(always)]
    pub fn is_shared(self) -> bool {
        is_shared_reference::<P>()
    }

    /// Whether nothing can be changed through a variable of this type that is not `mut`, but by way of a field.
    #[inline(always)]
    pub fn is_read_only(self) -> bool {
        self.is_shared() || !core::any::type_name::<P>().contains("&mut ")
    }
}

/// The type of a variable, which is not borrowed for it, and may even have been moved.
#[macro_export]
macro_rules! type_of {
    ($variable:expr) => {
        if true {
            $crate::lift::expected()
        } else {
            $crate::lift::expected_like((::core::unreachable!(), &$variable).1)
        }
    };
}
