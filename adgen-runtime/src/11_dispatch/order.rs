//! Checks that a twin keeps the order in which the two sides of `+=` and the like are evaluated.
//!
//! In `a[next()] += step()`, Rust runs the right side first for primitive numbers, and the left side first for other
//! types. A twin always runs the right side first. Where the order may matter, these checks allow only primitives.

use crate::dual::Dual;
use core::marker::PhantomData;

/// A primitive number, or the dual that replaces one.
#[diagnostic::on_unimplemented(
    message = "adgen cannot keep the order of this update, where one side changes what the other uses",
    label = "with a `{Self}`, the left side runs first",
    note = "compute the index and the right side in `let` statements first"
)]
pub trait PrimitiveNumber {}

macro_rules! primitives {
    ($($number:ty)*) => { $(
        #[diagnostic::do_not_recommend]
        impl PrimitiveNumber for $number {}

        impl RightSide for $number {
            type Held<'a> = ();
        }
    )* };
}

primitives!(f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize bool);

#[diagnostic::do_not_recommend]
impl<D> PrimitiveNumber for Dual<D, f32> {}

#[diagnostic::do_not_recommend]
impl<D> PrimitiveNumber for Dual<D, f64> {}

/// Never runs. It compiles only if Rust, too, would run the right side first.
pub fn right_runs_first(_: &impl PrimitiveNumber, _: &impl PrimitiveNumber) -> ! {
    unreachable!()
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn type_of<T: ?Sized>(_: &T) -> PhantomData<T> {
    PhantomData
}

specialize! {
    /// Tests whether the twin keeps the order of an update of a `T` by a `Right`.
    fn of_update[T: ?Sized, Right](PhantomData<T>) -> (T, Right);
    IfPrimitiveTarget [T: PrimitiveNumber, Right] (T, Right) => UpdateBy<Right, Right>;
    IfOtherTarget [T: ?Sized, Right] (T, Right) => UpdateBy<Right, &'static ()>;
}

choices! {
    /// An update whose right side is a `Right`. It is evaluated in the order that Rust has for `number += Like`.
    UpdateBy<Right, Like>
}

/// The right side of an update of a primitive number. `x += y` runs `y` first, but `x += &y` runs `x` first.
pub trait RightSide {
    /// `()` if the twin keeps the order, and otherwise a borrow for `'a`.
    type Held<'a>: Default;
}

impl<T> RightSide for &T {
    type Held<'a> = &'a [()];
}

impl<D, F> RightSide for Dual<D, F> {
    type Held<'a> = ();
}

impl<Right, Like> UpdateBy<Right, Like> {
    /// Tells rustc the type of the right side.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn right_is(self, _: &Right) {}

    /// Where the order changes, keeps `receiver` borrowed, so that the borrow checker refuses a method that mutates it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hold<R: ?Sized>(self, _receiver: &R) -> Like::Held<'_>
    where
        Like: RightSide,
    {
        Default::default()
    }
}
