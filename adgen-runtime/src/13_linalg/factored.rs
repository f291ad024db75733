//! Chooses what `lu`, `qr` or `cholesky` is called on, where the factors are only read.
#![allow(missing_docs)]

use super::declare::RuleProxy;

/// A square matrix of duals, in any supported version of nalgebra.
pub trait SquareMatrix<D> {
    /// Its factorizations factor only the values, and solve by a rule.
    type Proxy;

    fn into_proxy(self) -> Self::Proxy;
}

/// The matrix may be in the proxy for the rule of `qr`, which matters only for complex matrices.
impl<D, X: SquareMatrix<D>> SquareMatrix<D> for RuleProxy<X, D> {
    type Proxy = X::Proxy;

    #[inline(always)]
    fn into_proxy(self) -> X::Proxy {
        self.0.into_proxy()
    }
}

specialize! {
    fn factored[D, T](&T) -> (T, D);
    IfSquare [T: SquareMatrix<D>, D] (T, D) => UseSolver<D>;
    IfNotSquare [T, D] (T, D) => NoSolver<D>;
}

choices! {
    UseSolver<D>
    NoSolver<D>
}

impl<D> UseSolver<D> {
    #[inline(always)]
    pub fn hold<X: SquareMatrix<D>>(self, matrix: X) -> X::Proxy {
        matrix.into_proxy()
    }
}

impl<D> NoSolver<D> {
    #[inline(always)]
    pub fn hold<X>(self, receiver: X) -> X {
        receiver
    }
}

/// What a factorization is called on, where the factors are only read.
#[macro_export]
macro_rules! factored {
    ($mode:ty, $receiver:expr) => {
        match $receiver {
            it_ => $crate::linalg::factored::factored::<$mode, _>(&it_).choose().hold(it_),
        }
    };
}
