//! Chooses what `lu`, `qr`, `cholesky` or `svd` is called on, where the factors are only read.
#![allow(missing_docs)]

/// A matrix of any supported version of nalgebra, for which the factorization with the key `K` has a solver.
pub trait Factorable<K, D> {
    /// Its factorizations factor only the values, and solve by a rule.
    type Proxy;

    fn into_proxy(self) -> Self::Proxy;
}

specialize! {
    fn factored[K, D, T](&T) -> (T, K, D);
    IfFactorable [T: Factorable<K, D>, K, D] (T, K, D) => UseSolver<K, D>;
    IfNotFactorable [T, K, D] (T, K, D) => NoSolver<D>;
}

choices! {
    UseSolver<K, D>
    NoSolver<D>
}

impl<K, D> UseSolver<K, D> {
    #[inline(always)]
    pub fn hold<X: Factorable<K, D>>(self, matrix: X) -> X::Proxy {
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
    ($mode:ty, $name:ident, $receiver:expr) => {
        match $receiver {
            it_ => $crate::linalg::factored::factored::<$crate::key!($name), $mode, _>(&it_).choose().hold(it_),
        }
    };
}
