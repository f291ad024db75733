//! The number that users compute with to record a `Tape`.

use std::ops;

use num_traits::AsPrimitive;

use super::OperationHandle;
use crate::dual::behave_as_float;
use crate::dual::conversions::{lossless, subset};

/// The number that [`Tape::record`](crate::drivers::Tape::record) runs a function on.
///
/// It has the operators and methods of `f64`, mixes with `f64` in arithmetic, and implements `num_traits::Float` and
/// `nalgebra::RealField`. `Var::from(2.0)` is a constant, which is good in any recording and outside all of them.
///
/// Any other `Var` panics if it is used outside its recording, or turned into a plain float. Comparing it, or turning
/// it into an integer, is a branch that the tape checks at every later point.
///
/// ```
/// use adgen::{Tape, Var, nalgebra::Vector2};
///
/// let tape = Tape::record(&[1.0], |x: &[Var]| vec![2.0 * Vector2::new(x[0], Var::from(1.0)).norm_squared()]);
/// assert_eq!(tape.at(&[3.0])?.gradient()[0], 12.0);
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Var {
    pub(crate) value: f64,
    pub(crate) derivative: OperationHandle,
}

behave_as_float!([] Var, OperationHandle, f64);
lossless!([] Var: i32, u32, f32);

macro_rules! with_floats {
    ($($Operator:ident $method:ident $Assign:ident $assign:ident),*) => {$(
        impl ops::$Operator<f64> for Var {
            type Output = Self;

            #[inline]
            fn $method(self, rhs: f64) -> Self {
                self.$method(Self::fixed(rhs))
            }
        }

        impl ops::$Operator<Var> for f64 {
            type Output = Var;

            #[inline]
            fn $method(self, rhs: Var) -> Var {
                Var::fixed(self).$method(rhs)
            }
        }

        impl ops::$Assign<f64> for Var {
            #[inline]
            fn $assign(&mut self, rhs: f64) {
                self.$assign(Self::fixed(rhs));
            }
        }
    )*};
}

with_floats!(
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign, Rem rem RemAssign rem_assign
);

impl AsPrimitive<Self> for Var {
    fn as_(self) -> Self {
        self
    }
}

subset!([] Var, Var);
