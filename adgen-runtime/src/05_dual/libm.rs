//! The functions of the `libm` crate on dual numbers, under libm's names and with libm's values.

use super::{Dual, Mode, Real};
use crate::scalar::table;

/// Defines the functions that the rows of the table name.
macro_rules! from_table {
    (
        $($Row:ident $name:ident $arguments:tt $form:ident
        $(method $_m:tt)? $(libm($($wide:ident $narrow:ident),+))? { $($rule:tt)* })*
    ) => {
        $($(functions!(row $arguments: $($wide $narrow $Row),+);)?)*
    };
}

/// Defines each function for `f64` and for `f32`. `$shape` picks the arm for its signature.
macro_rules! functions {
    ($shape:ident $arguments:tt: $($wide:ident $narrow:ident $Row:ident),*) => {$(
        functions!(@$shape $arguments $wide f64 $Row);
        functions!(@$shape $arguments $narrow f32 $Row);
    )*};
    (@row ($($x:ident),+ $(; $n:ident)?) $name:ident $F:ident $Row:ident) => {
        functions!(@define $name($($x: Dual<D, $F>),+ $(, $n: i32)?) -> Dual<D, $F> {
            let value = ::libm::$name($($x.value),+ $(, $n)?);
            Dual::follow::<table::$Row, _>(value, [$($x.widened()),+ $(, Dual::fixed($n.into()))?])
        });
    };
    (@of_order ($n:literal) $name:ident $F:ident $Row:ident) => {
        functions!(@define $name(x: Dual<D, $F>) -> Dual<D, $F> {
            x.follow_with_integer::<table::$Row>(::libm::$name(x.value), $n)
        });
    };
    (@order_first () $name:ident $F:ident $Row:ident) => {
        functions!(@define $name(n: i32, x: Dual<D, $F>) -> Dual<D, $F> {
            x.follow_with_integer::<table::$Row>(::libm::$name(n, x.value), n)
        });
    };
    (@with_integer ($($x:ident),+) $name:ident $F:ident $Row:ident) => {
        functions!(@define $name($($x: Dual<D, $F>),+) -> (Dual<D, $F>, i32) {
            let (value, integer) = ::libm::$name($($x.detached()),+);
            (Dual::follow::<table::$Row, _>(value, [$($x.widened()),+]), integer)
        });
    };
    (@define $name:ident $parameters:tt -> $Output:ty $body:block) => {
        #[doc = concat!("`libm::", stringify!($name), "`")]
        #[inline]
        pub fn $name<D: Mode> $parameters -> $Output $body
    };
}

adgen_intrinsics::table!(from_table);

// The signatures of the rest differ from those of their rows.
functions!(of_order (0): j0 j0f BesselJ, y0 y0f BesselY);
functions!(of_order (1): j1 j1f BesselJ, y1 y1f BesselY);
functions!(order_first (): jn jnf BesselJ, yn ynf BesselY);
functions!(with_integer (x): lgamma_r lgammaf_r LnGamma);
functions!(with_integer (x, y): remquo remquof Remainder);

macro_rules! splitting_functions {
    ($F:ident: $sincos:ident $modf:ident $frexp:ident $ilogb:ident) => {
        functions!(@define $sincos(x: Dual<D, $F>) -> (Dual<D, $F>, Dual<D, $F>) {
            x.follow_both::<table::Sin, table::Cos>(::libm::$sincos(x.value))
        });
        functions!(@define $modf(x: Dual<D, $F>) -> (Dual<D, $F>, Dual<D, $F>) {
            x.follow_both::<table::Fract, table::Trunc>(::libm::$modf(x.value))
        });
        functions!(@define $frexp(x: Dual<D, $F>) -> (Dual<D, $F>, i32) {
            let (fraction, exponent) = ::libm::$frexp(binade(x));
            (x.follow_with_integer::<table::Ldexp>(fraction, -exponent), exponent)
        });
        functions!(@define $ilogb(x: Dual<D, $F>) -> i32 { ::libm::$ilogb(binade(x)) });
    };
}

splitting_functions!(f64: sincos modf frexp ilogb);
splitting_functions!(f32: sincosf modff frexpf ilogbf);

/// The value, of which only the exponent will be used.
fn binade<D: Mode, F: Real>(x: Dual<D, F>) -> F {
    x.tested(|x, _| ::libm::ilogb(x).into())
}
