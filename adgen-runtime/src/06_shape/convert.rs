//! Copies between a plain value and its twin.
//!
//! One impl of [`Convert`] for a container serves both ways, since it only passes a *direction* on to its items. At
//! each number, [`Up`] adds a derivative, and [`Down`] drops it.

use crate::dual::{Dual, Mode, Real};
use crate::memory::Arena;
use core::marker::PhantomData;

/// Copies a plain value into its twin if the direction `C` is [`Up`], and a twin into a plain value if it is [`Down`].
#[diagnostic::on_unimplemented(
    message = "adgen cannot copy a `{Self}` into or out of differentiated code",
    note = "the type needs `#[derive(adgen::Differentiable)]`, and its constant fields must be `Clone`"
)]
pub trait Convert<C> {
    /// The other form.
    type Output;
    /// The types of all the copies that this leaves in the direction's arena, in nested tuples. For `&[T]` those are
    /// `T::Output` and `T::Kept`. A [`Store`](crate::memory::Store) shows them to the drop checker.
    type Kept;

    /// Makes the copy.
    fn convert(&self, with: &mut C) -> Self::Output;
}

/// [`Convert`] by value, which moves the parts that cannot be cloned.
pub trait ConvertInto<C> {
    /// The other form.
    type Output;
    /// As [`Convert::Kept`].
    type Kept;

    /// Makes the copy.
    fn convert_into(self, with: &mut C) -> Self::Output;
}

/// Implements [`Convert`], and [`ConvertInto`] by the same copy, for a type that has no part to move.
macro_rules! copies {
    (
        impl[$($generics:tt)*] $C:ident for $Type:ty => $Output:ty, keeps $Kept:ty, where [$($bounds:tt)*],
        |$it:ident, $with:ident| $copy:expr
    ) => {
        impl<$($generics)*> $crate::shape::Convert<$C> for $Type where $($bounds)* {
            type Output = $Output;
            type Kept = $Kept;

            #[inline]
            fn convert(&self, $with: &mut $C) -> Self::Output {
                let $it = self;
                $copy
            }
        }

        impl<$($generics)*> $crate::shape::ConvertInto<$C> for $Type where $($bounds)* {
            type Output = $Output;
            type Kept = $Kept;

            #[inline]
            fn convert_into(self, with: &mut $C) -> Self::Output {
                <Self as $crate::shape::Convert<$C>>::convert(&self, with)
            }
        }
    };
}
pub(crate) use copies;

/// A type with no plain float in it, which thus needs no lifting.
///
/// A specialization takes a type that is yet to be inferred for `Lifted`, so that inference goes on through the value.
#[diagnostic::on_unimplemented(
    message = "adgen needs the type of this value to be known by here",
    note = "it turns out to hold a `{Self}`: write the type out where the value is made"
)]
pub trait Lifted {}

/// Gives the derivatives of the plain numbers that [`Up`] converts.
pub trait Source {
    /// The mode of the twin.
    type Mode: Mode;

    /// The twin of the next number, which by default is a constant.
    #[inline(always)]
    fn raise<F: Real>(&mut self, value: F) -> Dual<Self::Mode, F> {
        Dual::fixed(value)
    }
}

/// A [`Source`] that also takes duals of the mode `E`.
pub trait Carry<E>: Source {
    /// The same number in the mode of the twin.
    fn carry<F: Real>(&mut self, number: Dual<E, F>) -> Dual<Self::Mode, F>;
}

/// Makes constants of plain numbers, and leaves duals as they are.
pub struct Fixed<D>(pub PhantomData<D>);

impl<D: Mode> Source for Fixed<D> {
    type Mode = D;
}

impl<D: Mode> Carry<D> for Fixed<D> {
    #[inline(always)]
    fn carry<F: Real>(&mut self, number: Dual<D, F>) -> Dual<D, F> {
        number
    }
}

/// Seeds each number of an argument in turn.
pub trait Seeds<D> {
    /// The seed of the next one, whose `value` it may change. A whole dual would not be returned in registers.
    fn next(&mut self, value: &mut f64) -> D;
}

impl<D, F: FnMut() -> D> Seeds<D> for F {
    #[inline(always)]
    fn next(&mut self, _: &mut f64) -> D {
        self()
    }
}

/// Seeds that depend on the value of each number.
pub(crate) struct SeedByValue<F>(pub F);

impl<D, F: FnMut(f64) -> D> Seeds<D> for SeedByValue<F> {
    #[inline(always)]
    fn next(&mut self, value: &mut f64) -> D {
        self.0(*value)
    }
}

/// Seeds that also give other values, for as long as there are any.
pub struct Moved<'a, 'b, S>(pub S, pub &'a mut &'b [f64]);

impl<D, S: FnMut() -> D> Seeds<D> for Moved<'_, '_, S> {
    #[inline(always)]
    fn next(&mut self, value: &mut f64) -> D {
        *value = self.1.split_off_first().copied().unwrap_or(*value);
        self.0()
    }
}

/// Gives each number the next seed.
pub struct Seeded<'a, D>(pub &'a mut dyn Seeds<D>);

impl<D: Mode> Source for Seeded<'_, D> {
    type Mode = D;

    #[inline(always)]
    fn raise<F: Real>(&mut self, value: F) -> Dual<D, F> {
        let mut value = value.wide();
        self.0.next(&mut value).seeded(F::narrow(value))
    }
}

/// The direction from a plain value to its twin.
pub struct Up<'s, S> {
    source: S,
    arena: &'s Arena,
    skipping: bool,
}

impl<'s, S: Source> Up<'s, S> {
    /// `arena` will own whatever the twin borrows.
    #[inline(always)]
    pub fn new(source: S, arena: &'s Arena) -> Self {
        Self { source, arena, skipping: false }
    }

    #[inline(always)]
    pub(crate) fn raise<F: Real>(&mut self, value: F) -> Dual<S::Mode, F> {
        if self.skipping { Dual::fixed(value) } else { self.source.raise(value) }
    }

    #[inline(always)]
    pub(crate) fn carry<E, F: Real>(&mut self, number: Dual<E, F>) -> Dual<S::Mode, F>
    where
        S: Carry<E>,
    {
        self.source.carry(number)
    }
}

/// The direction from a twin to a plain value. `A` is an arena, or `()` if the value may borrow nothing.
pub struct Down<A> {
    /// Whether a number with a derivative causes a panic.
    checked: bool,
    /// Whether the fields that are declared constant are checked, even if the others are not.
    checks_constants: bool,
    /// Whether a number with a derivative is a [leak](crate::dual::leak).
    leaks: bool,
    /// Whether the run has ended, so that its path cannot depend on the numbers.
    is_after_run: bool,
    arena: A,
}

impl<A> Down<A> {
    /// Drops all derivatives. The caller has read them already, or the user asked to stop them.
    pub fn dropping(arena: A) -> Self {
        Self { checked: false, checks_constants: false, leaks: false, is_after_run: false, arena }
    }

    /// Drops the derivatives, but panics at one in a field that is declared constant, for which a shadow has no room.
    pub fn dropping_shadowed(arena: A) -> Self {
        Self { checked: false, checks_constants: true, leaks: false, is_after_run: false, arena }
    }

    /// Drops derivatives that the user has not asked to stop, and counts each as a [leak](crate::dual::leak).
    pub fn leaking(arena: A) -> Self {
        Self { leaks: true, ..Self::dropping(arena) }
    }

    /// Drops the derivatives of the outputs of a run that has ended.
    pub fn after_run(arena: A) -> Self {
        Self { is_after_run: true, ..Self::dropping(arena) }
    }

    /// Panics at a number that has a derivative.
    pub fn checked(arena: A) -> Self {
        Self { checked: true, checks_constants: true, leaks: false, is_after_run: false, arena }
    }

    #[inline(always)]
    pub(crate) fn unlift<D: Mode, F: Real>(&self, number: Dual<D, F>) -> F {
        match self {
            Self { checked: true, .. } => number.to_plain(),
            Self { leaks: true, .. } => crate::dual::leak::leaked(Dual::new(number.detached(), number.derivative)),
            Self { is_after_run: true, .. } => number.value,
            _ => number.detached(),
        }
    }
}

/// A direction with an arena that lives for `'a`, and so can convert references.
pub trait HasArena<'a> {
    /// The owner of the copies that converted references point to.
    fn arena(&self) -> &'a Arena;
}

impl<'a, 's: 'a, S> HasArena<'a> for Up<'s, S> {
    fn arena(&self) -> &'a Arena {
        self.arena
    }
}

impl<'a, 's: 'a> HasArena<'a> for Down<&'s Arena> {
    fn arena(&self) -> &'a Arena {
        self.arena
    }
}

/// [`Up`] or [`Down`].
pub trait Direction: Sized {
    /// Converts a field that is declared constant, whose numbers take no seeds.
    fn skipping<T>(&mut self, convert: impl FnOnce(&mut Self) -> T) -> T;
}

impl<A> Direction for Down<A> {
    #[inline(always)]
    fn skipping<T>(&mut self, convert: impl FnOnce(&mut Self) -> T) -> T {
        let outer = core::mem::replace(&mut self.checked, self.checks_constants);
        let converted = convert(self);
        self.checked = outer;
        converted
    }
}

impl<S> Direction for Up<'_, S> {
    #[inline(always)]
    fn skipping<T>(&mut self, convert: impl FnOnce(&mut Self) -> T) -> T {
        let outer = core::mem::replace(&mut self.skipping, true);
        let converted = convert(self);
        self.skipping = outer;
        converted
    }
}

/// A copy of a twin without its derivatives, to compare.
#[inline]
pub fn plain<T: Convert<Down<()>>>(twin: &T) -> T::Output {
    twin.convert(&mut Down::dropping(()))
}

/// As [`plain`], to print.
#[inline]
pub fn printed<T: Convert<Down<()>>>(twin: &T) -> T::Output {
    twin.convert(&mut Down::leaking(()))
}
