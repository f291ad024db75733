//! The order of the two sides of `+=` and its kin, which in Rust depends on their types.

use crate::dual::Dual;

/// A type that stands for a primitive number. Between two of these, the right side runs first, as it does in a twin.
#[diagnostic::on_unimplemented(
    message = "adgen cannot keep the order of this update, where one side changes what the other uses",
    label = "with a `{Self}`, the left side runs first",
    note = "compute the index and the right side in `let` statements first"
)]
pub trait Primitive {}

macro_rules! primitives {
    ($($number:ty)*) => { $(#[diagnostic::do_not_recommend] impl Primitive for $number {})* };
}

primitives!(f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize bool);

#[diagnostic::do_not_recommend]
impl<D> Primitive for Dual<D, f32> {}

#[diagnostic::do_not_recommend]
impl<D> Primitive for Dual<D, f64> {}

pub fn right_runs_first(_: &impl Primitive, _: &impl Primitive) -> ! {
    unreachable!()
}
