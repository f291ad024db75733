//! The inherent methods and constants of a float.

/// No type has this trait, so a method that asks for it is a compile error that explains itself.
#[diagnostic::on_unimplemented(
    message = "the bits of a differentiated number carry no derivative",
    label = "this would lose the derivative",
    note = "if the number is meant to be a constant here, wrap it in `adgen::constant(..)`; otherwise give the \
            enclosing function a rule with `#[differentiate(partials(..))]`"
)]
pub trait HasBits<Mode> {}

#[cold]
#[track_caller]
pub(crate) fn refuse_plain() -> ! {
    panic!(
        "adgen: a differentiated number was turned into a plain float, which would lose its derivative. Keep it in \
         its generic type, or wrap it in `adgen::constant(..)` if it is meant to be a constant"
    )
}

/// The methods on which the public ones are built. A public one would hide a method of a user's trait with its name.
macro_rules! primitives {
    ([$($generics:tt)*] $Type:ty, $D:ty, $F:ty) => { const _: () = {
        use $crate::dual::{Dual, Mode, Real, BranchTest};
        use $crate::scalar::Rule;

        impl<$($generics)*> $Type {
            /// A constant.
            #[inline(always)]
            pub(crate) const fn fixed(value: $F) -> Self {
                Self { value, derivative: <$D as Mode>::ZERO }
            }

            /// The value of a constant. Panics if there is a derivative.
            #[inline]
            #[track_caller]
            pub(crate) fn to_plain(self) -> $F {
                if !Mode::is_zero(self.derivative) {
                    $crate::dual::methods::refuse_plain();
                }
                self.value
            }

            /// The value without its derivative, for `adgen::constant`. A tape can then be replayed only at this value.
            #[inline(always)]
            #[allow(dead_code, reason = "only a `Dual` is stopped, and not a `Var`")]
            pub(crate) fn detached(self) -> $F {
                $crate::scalar::events::note_rule();
                self.tested(|x, _| x.to_bits() as i64)
            }

            /// The value, to be cast to an integer.
            #[inline(always)]
            #[track_caller]
            pub(crate) fn for_integer(self) -> $F {
                $crate::dual::branches::applied::<$crate::scalar::table::Trunc, 1, _>(&[self.widened()]);
                self.tested(|x, _| (::libm::trunc(x) + 0.0).to_bits() as i64)
            }

            #[inline(always)]
            pub(crate) fn literal(value: f64) -> Self {
                Self::fixed(<$F as Real>::narrow(value))
            }

            #[inline(always)]
            pub(crate) fn widened(self) -> Dual<$D> {
                Dual { value: Real::wide(self.value), derivative: self.derivative }
            }

            /// The value, for a caller that uses only the result of `test` on it. A tape records that as a branch.
            #[inline(always)]
            pub(crate) fn tested(self, test: BranchTest) -> $F {
                Mode::branch(test, self.widened(), Dual::fixed(0.0));
                self.value
            }

            /// The result of the intrinsic `R`, by the chain rule. The caller computes `value` in its own precision.
            #[inline(always)]
            #[track_caller]
            pub(crate) fn follow<R: Rule<N>, const N: usize>(value: $F, arguments: [Dual<$D>; N]) -> Self {
                if const { $crate::scalar::events::is_watched::<R, N>() } {
                    $crate::dual::branches::applied::<R, N, _>(&arguments);
                }
                Self { value, derivative: <$D as Mode>::chain::<R, N>(arguments, Real::wide(value)) }
            }

            #[inline(always)]
            pub(crate) fn follow_with_integer<R: Rule<2>>(self, value: $F, integer: i32) -> Self {
                Self::follow::<R, 2>(value, [self.widened(), Dual::fixed(integer.into())])
            }

            #[inline(always)]
            pub(crate) fn follow_both<A: Rule<1>, B: Rule<1>>(self, (a, b): ($F, $F)) -> (Self, Self) {
                (Self::follow::<A, 1>(a, [self.widened()]), Self::follow::<B, 1>(b, [self.widened()]))
            }
        }
    }; };
}

/// Defines a method for each row of the table that is a float's method. `$Source` gives its value.
macro_rules! intrinsics {
    (
        $($Row:ident $name:ident $arguments:tt $form:ident
        $(method($Source:ident))? $(libm $_l:tt)? { $($rule:tt)* })*
    ) => {
        $($(intrinsics!(@one $Row $Source $name $arguments);)?)*
    };
    (@one $Row:ident $Source:ident $name:ident($receiver:ident $(, $x:ident)* $(; $n:ident)?)) => {
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        #[must_use]
        #[track_caller]
        pub fn $name(self $(, $x: Self)* $(, $n: i32)?) -> Self {
            let value = $Source::$name(self.value $(, $x.value)* $(, $n)?);
            Self::follow::<table::$Row, _>(value, [self.widened() $(, $x.widened())* $(, Dual::fixed($n.into()))?])
        }
    };
}

/// The methods of `num_traits::Euclid`, with their arguments by value.
pub(crate) mod euclid {
    #[inline(always)]
    pub fn rem_euclid<F: num_traits::Euclid>(x: F, y: F) -> F {
        x.rem_euclid(&y)
    }

    #[inline(always)]
    pub fn div_euclid<F: num_traits::Euclid>(x: F, y: F) -> F {
        x.div_euclid(&y)
    }
}

macro_rules! predicates {
    (tell_zero: $tell_zero:literal, $($name:ident -> $Answer:ty),*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        #[track_caller]
        pub fn $name(self) -> $Answer {
            if $tell_zero {
                $crate::dual::branches::signed(self.widened());
            }
            Float::$name(self.tested(|x, _| x.$name() as i64))
        }
    )*};
}

macro_rules! constants {
    ($F:ty; numbers: $($NUMBER:ident)*; $($INTEGER:ident: $Integer:ty),*) => {
        $(
            #[doc = concat!("As [`f64::", stringify!($NUMBER), "`].")]
            pub const $NUMBER: Self = Self::fixed(<$F as Real>::$NUMBER);
        )*
        $(
            #[doc = concat!("As [`f64::", stringify!($INTEGER), "`].")]
            pub const $INTEGER: $Integer = <$F as Real>::$INTEGER;
        )*
    };
}

macro_rules! refused {
    ($($name:ident -> $Bits:ty),*) => {$(
        #[doc(hidden)]
        pub fn $name<Refused>(self) -> $Bits
        where
            Self: $crate::dual::methods::HasBits<Refused>,
        {
            $crate::dual::methods::refuse_plain()
        }
    )*};
}

macro_rules! methods {
    ([$($generics:tt)*] $Type:ty, $D:ty, $F:ty) => { const _: () = {
        use core::cmp::Ordering;
        use core::num::FpCategory;
        use num_traits::float::TotalOrder;
        use num_traits::Float;
        use $crate::dual::methods::{constants, euclid, intrinsics, predicates, refused};
        use $crate::dual::{Dual, Mode, Real};
        use $crate::scalar::table;

        impl<$($generics)*> $Type {
            constants!($F; numbers: EPSILON MIN MIN_POSITIVE MAX NAN INFINITY NEG_INFINITY;
                RADIX: u32, MANTISSA_DIGITS: u32, DIGITS: u32,
                MIN_EXP: i32, MAX_EXP: i32, MIN_10_EXP: i32, MAX_10_EXP: i32);

            adgen_intrinsics::table!(intrinsics);
            predicates!(tell_zero: false, is_nan -> bool, is_infinite -> bool, is_finite -> bool, is_subnormal -> bool);
            predicates!(tell_zero: true, is_normal -> bool, is_sign_positive -> bool, is_sign_negative -> bool, classify -> FpCategory);
            refused!(to_bits -> <$F as Real>::Bits, to_be_bytes -> <$F as Real>::Bytes,
                to_le_bytes -> <$F as Real>::Bytes, to_ne_bytes -> <$F as Real>::Bytes);

            /// As [`f64::sin_cos`].
            #[inline]
            pub fn sin_cos(self) -> (Self, Self) {
                self.follow_both::<table::Sin, table::Cos>(Float::sin_cos(self.value))
            }

            /// As [`f64::total_cmp`].
            #[inline]
            #[track_caller]
            pub fn total_cmp(&self, other: &Self) -> Ordering {
                $crate::dual::branches::ordered(self.widened(), other.widened());
                Mode::branch(|x, y| x.total_cmp(&y) as i64, self.widened(), other.widened());
                TotalOrder::total_cmp(&self.value, &other.value)
            }

            /// The constant with these bits.
            #[inline]
            pub fn from_bits(bits: <$F as Real>::Bits) -> Self {
                Self::fixed(<$F as Real>::from_bits(bits))
            }
        }
    }; };
}

pub(crate) use {constants, intrinsics, methods, predicates, primitives, refused};
