//! Lists, as types, what a callee takes its shadows to be, and what a caller passes.
//!
//! A list is `(First, (Second, ()))`, with a [`FormalType`] for each argument and then one for the result.

use core::marker::PhantomData;

use super::Passed;
use crate::compiled::layout::{Outline, ShadowLayout, joined, next_of};
use crate::scalar::Linear;

/// A function with more parameters has no compiled code.
pub const MOST_FORMALS: usize = 32;

/// The callee reads the argument.
pub const READ: u8 = 1;
/// The callee writes it.
pub const WRITTEN: u8 = 2;
/// A driver passes no shadow for it, so the callee then makes one.
pub const SCRATCH: u8 = 4;
/// A driver's list of numbers can stand for the shadow.
pub const LISTED: u8 = 8;

/// The callee takes the shadow over.
pub const MOVED: u8 = 16;

/// What a probe compares of a formal.
#[derive(Clone, Copy)]
pub enum ExpectedShadow {
    /// No shadow.
    Nothing,
    /// Any shadow, for a value of a generic type.
    Generic,
    /// A driver's list of numbers.
    List,
    /// A workspace, for which a driver has no shadow.
    Workspace,
    /// A shadow of one layout.
    Shadow {
        /// Its [`ShadowLayout::HASH`].
        hash: u64,
        /// Whether it is a fixed list of numbers.
        is_flat: bool,
        /// [`READ`] and its like.
        uses: u8,
    },
}

impl ExpectedShadow {
    /// Whether a callee that expects this can take what is `given`.
    pub(super) const fn accepts(self, given: Self) -> bool {
        match (self, given) {
            (Self::Nothing | Self::Generic, Self::Nothing) | (Self::Generic, Self::Generic | Self::List) => true,
            (Self::Generic, Self::Shadow { uses, .. }) | (Self::Shadow { uses, .. }, Self::Generic) => {
                uses & (WRITTEN | MOVED) == 0
            }
            (Self::Shadow { uses, .. }, Self::Nothing) => uses & WRITTEN == 0,
            (Self::Shadow { uses, .. }, Self::List) => uses & LISTED != 0,
            (Self::Shadow { uses, .. }, Self::Workspace) => uses & SCRATCH != 0,
            (Self::Shadow { hash, uses, .. }, Self::Shadow { hash: other, uses: other_uses, .. }) => {
                hash == other && (uses ^ other_uses) & (WRITTEN | MOVED) == 0
            }
            _ => false,
        }
    }
}

/// The shadow of one argument, or of the result.
pub trait FormalType {
    /// What a probe compares.
    const EXPECTED: ExpectedShadow;
    /// [`READ`] and its like.
    const USES: u8 = 0;

    /// Visits the derivative of each number. A constant has none.
    #[inline(always)]
    fn read<D: Linear>(_: Passed, _: &mut Outline, _visit: &mut impl FnMut(Option<&D>)) {}

    /// The same by `&mut`.
    #[inline(always)]
    fn write<D: Linear>(_: Passed, _: &mut Outline, _visit: &mut impl FnMut(Option<&mut D>)) {}
}

macro_rules! without_layout {
    ($($(#[$doc:meta])* $Name:ident $ExpectedShadow:ident)*) => { $(
        $(#[$doc])*
        pub struct $Name;

        impl FormalType for $Name {
            const EXPECTED: ExpectedShadow = ExpectedShadow::$ExpectedShadow;
        }
    )* };
}

without_layout! {
    /// A constant.
    NoShadow Nothing
    /// A value of a generic type, whose shadow is only handed on.
    HandedOn Generic
    /// An independent or a dependent of a driver.
    FromDriver List
    /// A workspace of a driver.
    DriversScratch Workspace
}

/// One shadow of the layout `L`.
pub struct Whole<L, const USES: u8>(PhantomData<L>);

impl<L: ShadowLayout, const USES: u8> FormalType for Whole<L, USES> {
    const EXPECTED: ExpectedShadow = ExpectedShadow::Shadow { hash: L::HASH, is_flat: L::IS_FLAT, uses: USES };
    const USES: u8 = USES;

    #[inline(always)]
    fn read<D: Linear>(passed: Passed, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        L::read(passed.read::<L, D>().first(), outline, visit);
    }

    #[inline(always)]
    fn write<D: Linear>(passed: Passed, outline: &mut Outline, visit: &mut impl FnMut(Option<&mut D>)) {
        match passed.write::<L, D>(1).first_mut() {
            Some(shadow) => L::write(shadow, outline, &mut |number| visit(Some(number))),
            None => L::read::<D>(None, outline, &mut |_| visit(None)),
        }
    }
}

/// The length of a slice that only its outline shows.
pub const ANY_LEN: usize = usize::MAX;

/// A slice of `LEN` shadows of the layout `L`.
pub struct Items<L, const LEN: usize, const USES: u8>(PhantomData<L>);

impl<L: ShadowLayout, const LEN: usize, const USES: u8> FormalType for Items<L, LEN, USES> {
    const EXPECTED: ExpectedShadow =
        ExpectedShadow::Shadow { hash: joined(7, L::HASH), is_flat: L::IS_FLAT && LEN != ANY_LEN, uses: USES };
    const USES: u8 = USES;

    #[inline(always)]
    fn read<D: Linear>(passed: Passed, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        let items = passed.read::<L, D>();
        (0..if LEN == ANY_LEN { next_of(outline) } else { LEN }).for_each(|at| L::read(items.get(at), outline, visit));
    }

    #[inline(always)]
    fn write<D: Linear>(mut passed: Passed, outline: &mut Outline, visit: &mut impl FnMut(Option<&mut D>)) {
        let len = if LEN == ANY_LEN { next_of(outline) } else { LEN };
        passed.make_room::<L, D>(len);
        // SAFETY: no other shadow is used until this returns.
        let mut items = unsafe { passed.add_to::<L, D>().in_turn() };
        (0..len).for_each(|at| match items.as_mut().get_mut(at) {
            Some(item) => L::write(item, outline, &mut |number| visit(Some(number))),
            None => L::read::<D>(None, outline, &mut |_| visit(None)),
        });
    }
}

/// A list of formals.
pub trait Formals {
    /// What a probe compares of each.
    const EXPECTED: [ExpectedShadow; MOST_FORMALS];

    /// [`FormalType::read`] for each formal that has one of the `USES`.
    #[inline(always)]
    fn read<const USES: u8, D: Linear>(_: &mut [Passed], _: &mut Outline, _visit: &mut impl FnMut(Option<&D>)) {}

    /// [`FormalType::write`] for each formal that has one of the `USES`.
    #[inline(always)]
    fn write<const USES: u8, D: Linear>(_: &mut [Passed], _: &mut Outline, _visit: &mut impl FnMut(Option<&mut D>)) {}
}

impl Formals for () {
    const EXPECTED: [ExpectedShadow; MOST_FORMALS] = [ExpectedShadow::Nothing; _];
}

impl<F: FormalType, Rest: Formals> Formals for (F, Rest) {
    const EXPECTED: [ExpectedShadow; MOST_FORMALS] = {
        let (mut all, mut at) = ([F::EXPECTED; MOST_FORMALS], 1);
        while at < MOST_FORMALS {
            all[at] = Rest::EXPECTED[at - 1];
            at += 1;
        }
        all
    };

    #[inline(always)]
    fn read<const USES: u8, D: Linear>(all: &mut [Passed], outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        if F::USES & USES != 0 {
            F::read(all[0].reborrow(), outline, visit);
        }
        Rest::read::<USES, D>(&mut all[1..], outline, visit);
    }

    #[inline(always)]
    fn write<const USES: u8, D: Linear>(
        all: &mut [Passed],
        outline: &mut Outline,
        visit: &mut impl FnMut(Option<&mut D>),
    ) {
        if F::USES & USES != 0 {
            F::write(all[0].reborrow(), outline, visit);
        }
        Rest::write::<USES, D>(&mut all[1..], outline, visit);
    }
}

/// A hash of the layouts of the formals `F`, and of how each is used.
#[cfg(feature = "std")]
pub(super) const fn hash_of<F: Formals>() -> u64 {
    let (all, mut whole, mut at) = (F::EXPECTED, 8, 0);
    while at < MOST_FORMALS {
        whole =
            joined(whole, if let ExpectedShadow::Shadow { hash, uses, .. } = all[at] { hash ^ uses as u64 } else { 0 });
        at += 1;
    }
    whole
}
