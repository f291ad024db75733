//! A compiled program with its type erased, so that the checks are compiled once and not for each program.

use adgen::{Call, Dual, SparseVector};

pub type Plain<T> = fn(&[T], T, &[f64], usize, &mut [T]) -> T;
pub type Forward<D> = fn(&[f64], &[D], f64, D, &[f64], usize, &mut [f64], &mut [D]) -> (f64, D);
pub type Reverse<D> = fn(&[f64], &mut [D], f64, &mut D, &[f64], usize, &mut [f64], &mut [D], D) -> f64;
pub type Bind = for<'a> fn(&'a [f64], f64, &'a [f64], usize, &'a mut [f64]) -> Call<'a>;

pub struct Subject {
    pub source: &'static str,
    pub plain: Plain<f64>,
    pub dual: Plain<Dual<f64>>,
    pub forward: Forward<f64>,
    pub reverse: Reverse<f64>,
    pub bind: Bind,
    /// The other tangents and the call of [`ON_TWIN`], which take long to compile and which only some programs get.
    pub others: Option<(Forward<SparseVector>, Reverse<[f64; 2]>, Bind)>,
}

/// A caller of `f` that has no compiled code, so that its drivers run the twin of `f`.
pub const ON_TWIN: &str = "
#[differentiate(wrt(x, a, y))]
pub fn on_twin(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {
    std::collections::VecDeque::from([f(x, a, c, n, y)])[0]
}";

/// The [`Subject`] of the function `f` in `$module`.
#[macro_export]
macro_rules! subject {
    ($module:ident, $source:expr, $others:expr) => {
        $crate::subject::Subject {
            source: $source,
            plain: $module::f,
            dual: $module::ad_f,
            forward: $module::g_f,
            reverse: $module::f_b,
            bind: |x, a, c, n, y| $module::f_at(x, a, c, n, y).boxed(),
            others: $others,
        }
    };
}
