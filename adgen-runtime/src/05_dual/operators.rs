//! Arithmetic, comparison and sums.

macro_rules! arithmetic {
    ([$($generics:tt)*] $Type:ty, $Operator:ident $method:ident, $Assign:ident $assign:ident) => {
        impl<$($generics)*> ops::$Operator for $Type {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, rhs: Self) -> Self {
                let value = ops::$Operator::$method(self.value, rhs.value);
                Self::follow::<table::$Operator, 2>(value, [self.widened(), rhs.widened()])
            }
        }

        arithmetic!(@borrowed [$($generics)*] $Type, $Operator $method, $Type, &$Type);
        arithmetic!(@borrowed [$($generics)*] $Type, $Operator $method, &$Type, $Type);
        arithmetic!(@borrowed [$($generics)*] $Type, $Operator $method, &$Type, &$Type);
        arithmetic!(@assign [$($generics)*] $Type, $Operator $method, $Assign $assign, $Type);
        arithmetic!(@assign [$($generics)*] $Type, $Operator $method, $Assign $assign, &$Type);
    };
    (@borrowed [$($generics:tt)*] $Type:ty, $Operator:ident $method:ident, $Left:ty, $Right:ty) => {
        impl<$($generics)*> ops::$Operator<$Right> for $Left {
            type Output = $Type;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, rhs: $Right) -> $Type {
                <$Type as ops::$Operator>::$method(self.copied(), rhs.copied())
            }
        }
    };
    (@assign [$($generics:tt)*] $Type:ty, $Operator:ident $method:ident, $Assign:ident $assign:ident, $Right:ty) => {
        impl<$($generics)*> ops::$Assign<$Right> for $Type {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $assign(&mut self, rhs: $Right) {
                *self = <$Type as ops::$Operator>::$method(*self, rhs.copied());
            }
        }
    };
}

macro_rules! comparisons {
    ($note:ident: $($name:ident $operator:tt),*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        #[track_caller]
        fn $name(&self, other: &Self) -> bool {
            $crate::dual::branches::$note(self.widened(), other.widened());
            Mode::branch(|x, y| (x $operator y).into(), self.widened(), other.widened());
            self.value $operator other.value
        }
    )*};
}

/// Folds from the left and from the same start as std, so that the value is the same to the last bit.
macro_rules! fold {
    ([$($generics:tt)*] $Type:ty, $F:ty, $Fold:ident $method:ident, $start:literal, $operator:tt) => {
        fold!(@of [$($generics)*] $Type, $Fold $method, $start, $operator, $Type, |item| item);
        fold!(@of ['a, $($generics)*] $Type, $Fold $method, $start, $operator, &'a $Type, |item| *item);
        fold!(@of [$($generics)*] $Type, $Fold $method, $start, $operator, $F, |item| Self::fixed(item));
        fold!(@of ['a, $($generics)*] $Type, $Fold $method, $start, $operator, &'a $F, |item| Self::fixed(*item));
    };
    (@of [$($generics:tt)*] $Type:ty, $Fold:ident $method:ident, $start:literal, $operator:tt, $Item:ty,
        |$item:ident| $term:expr) => {
        impl<$($generics)*> core::iter::$Fold<$Item> for $Type {
            #[inline]
            fn $method<I: Iterator<Item = $Item>>(items: I) -> Self {
                items.fold(Self::literal($start), |total, $item| total $operator $term)
            }
        }
    };
}

macro_rules! operators {
    ([$($generics:tt)*] $Type:ty, $D:ty, $F:ty) => { const _: () = {
        use core::cmp::Ordering;
        use core::ops;
        use $crate::dual::Mode;
        use $crate::dual::operators::{arithmetic, comparisons, fold};
        use $crate::scalar::table;

        impl<$($generics)*> $Type {
            /// Takes a number and a reference to one alike.
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn copied(self) -> Self {
                self
            }
        }

        arithmetic!([$($generics)*] $Type, Add add, AddAssign add_assign);
        arithmetic!([$($generics)*] $Type, Sub sub, SubAssign sub_assign);
        arithmetic!([$($generics)*] $Type, Mul mul, MulAssign mul_assign);
        arithmetic!([$($generics)*] $Type, Div div, DivAssign div_assign);
        arithmetic!([$($generics)*] $Type, Rem rem, RemAssign rem_assign);
        fold!([$($generics)*] $Type, $F, Sum sum, -0.0, +);
        fold!([$($generics)*] $Type, $F, Product product, 1.0, *);

        impl<$($generics)*> ops::Neg for $Type {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn neg(self) -> Self {
                Self::follow::<table::Neg, 1>(-self.value, [self.widened()])
            }
        }

        impl<$($generics)*> ops::Neg for &$Type {
            type Output = $Type;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn neg(self) -> $Type {
                -*self
            }
        }

        impl<$($generics)*> PartialEq for $Type {
            comparisons!(equated: eq ==);

            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            #[allow(clippy::partialeq_ne_impl, reason = "an event gets the caller's line")]
            fn ne(&self, other: &Self) -> bool {
                !self.eq(other)
            }
        }

        impl<$($generics)*> PartialOrd for $Type {
            comparisons!(ordered: lt <, le <=, gt >, ge >=);

            #[inline]
            #[track_caller]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                $crate::dual::branches::ordered(self.widened(), other.widened());
                Mode::branch(|x, y| x.partial_cmp(&y).map_or(2, |order| order as i64), self.widened(), other.widened());
                self.value.partial_cmp(&other.value)
            }
        }
    }; };
}

pub(crate) use {arithmetic, comparisons, fold, operators};
