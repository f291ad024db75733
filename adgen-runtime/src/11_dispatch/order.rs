//! Checks that a twin keeps the order in which the two sides of `+=` and the like are evaluated.
//!
//! In `a[next()] += step()`, Rust runs the right side first for primitive numbers, and the left side first for other
//! types. A twin always runs the right side first. Where the order may matter, these checks allow only primitives.

use crate::base::Choice;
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
    ($($number:ty)*) => { $(#[diagnostic::do_not_recommend] impl PrimitiveNumber for $number {})* };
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

#[inline(always)]
pub fn type_of<T: ?Sized>(_: &T) -> PhantomData<T> {
    PhantomData
}

/// The first case of the specialization that tests whether the twin keeps the order of an update of a `T`.
#[inline(always)]
pub fn of_update<T: ?Sized>(_: PhantomData<T>) -> IfRightRunsFirst<T> {
    Choice::CHOSEN
}

specialize! {
    (T)
    IfRightRunsFirst [T: PrimitiveNumber] (T) => SameOrder<T>;
    IfLeftRunsFirst [T: ?Sized] (T) => OtherOrder<T>;
}

choices! {
    SameOrder<T>
    OtherOrder<T>
}

impl<T> SameOrder<T> {
    #[inline(always)]
    pub fn hold<R: ?Sized>(self, _: &R) {}
}

impl<T: ?Sized> OtherOrder<T> {
    /// Returns the borrow, so that the borrow checker refuses a method that would mutate `receiver` out of order.
    #[inline(always)]
    pub fn hold<R: ?Sized>(self, receiver: &R) -> &R {
        receiver
    }
}
