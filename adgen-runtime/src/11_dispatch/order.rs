//! The order of the two sides of `+=` and its kin, which in Rust depends on their types.

use crate::base::Choice;
use crate::dual::Dual;
use core::marker::PhantomData;

/// A type that stands for a primitive number. Between two of these, the right side runs first, as it does in a twin.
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

pub fn right_runs_first(_: &impl PrimitiveNumber, _: &impl PrimitiveNumber) -> ! {
    unreachable!()
}

#[inline(always)]
pub fn type_of<T: ?Sized>(_: &T) -> PhantomData<T> {
    PhantomData
}

/// Starts the choice of whether the twin keeps the order of an update of a `T`.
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
    /// Keeps the borrow, so that no method can mutate the receiver while it lasts.
    #[inline(always)]
    pub fn hold<R: ?Sized>(self, receiver: &R) -> &R {
        receiver
    }
}
