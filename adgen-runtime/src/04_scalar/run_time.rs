//! The table, for an intrinsic that is known only at run time.

use super::table::{MOST_ARGUMENTS, WithRule};
use super::{Intrinsic, Number, Rule};

fn leading<T: Copy, const N: usize>(arguments: &[T; MOST_ARGUMENTS]) -> [T; N] {
    core::array::from_fn(|at| arguments[at])
}

struct Apply<'a, T>(&'a [T; MOST_ARGUMENTS]);

impl<T: Number> WithRule for Apply<'_, T> {
    type Output = T;

    #[inline]
    fn with<R: Rule<N>, const N: usize>(self) -> T {
        T::apply::<R, N>(leading(self.0))
    }
}

struct Partials<'a, T>(&'a [T; MOST_ARGUMENTS], T);

impl<T: Number> WithRule for Partials<'_, T> {
    type Output = [T; MOST_ARGUMENTS];

    #[inline]
    fn with<R: Rule<N>, const N: usize>(self) -> Self::Output {
        let mut partials = [T::of(0.0); MOST_ARGUMENTS];
        partials[..N].copy_from_slice(&R::partials(leading(self.0), self.1));
        partials
    }
}

impl Intrinsic {
    /// The result. Arguments beyond its arity are ignored.
    #[inline]
    pub fn apply<T: Number>(self, arguments: &[T; MOST_ARGUMENTS]) -> T {
        self.dispatch(Apply(arguments))
    }

    /// Whether it has a kink at these arguments.
    #[inline(always)]
    pub fn is_tie(self, [x, y, z]: [f64; MOST_ARGUMENTS]) -> bool {
        match self {
            Self::Abs | Self::Copysign => x == 0.0,
            Self::Max | Self::Min | Self::AbsSub => x == y,
            Self::Clamp => x == y || x == z || y == z,
            _ => false,
        }
    }

    /// The derivative by each argument, and zero beyond its arity.
    #[inline]
    pub fn partials<T: Number>(self, arguments: &[T; MOST_ARGUMENTS], result: T) -> [T; MOST_ARGUMENTS] {
        self.dispatch(Partials(arguments, result))
    }
}
