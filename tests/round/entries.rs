//! Each way to ask for a derivative takes it again, and leaves its arguments as one run would.

use adgen::{Differentiable, Error, SparseJacobian, SparseVector, differentiate, function};
use nalgebra::dmatrix;
use num_traits::Float;

use crate::{assert_near, dense};

/// Adds `a[i]` × e^`x[i]` to each item, and skips a zero.
macro_rules! accumulate {
    ($name:ident $($option:ident)?) => {
        #[differentiate(forward_vector, reverse $(, $option)?)]
        fn $name(a: &[f64], x: f64, sums: &mut Vec<f64>) -> f64 {
            for i in 0..a.len() {
                if a[i] != 0.0 {
                    sums[i] += a[i] * x.exp();
                }
            }
            sums.push(sums[0] * sums[1]);
            sums[2] + x
        }
    };
}
accumulate!(accumulated compiled);

#[differentiate(forward_vector, reverse)]
fn on_twin<T: Float>(a: &[T], x: T, sums: &mut Vec<T>) -> T {
    for i in (0..a.len()).filter(|&i| !a[i].is_zero()) {
        sums[i] = sums[i] + a[i] * x.exp();
    }
    sums.push(sums[0] * sums[1]);
    sums[2] + x
}

#[test]
fn shadows_of_every_kind() {
    macro_rules! assert_right {
        ($g:ident, $b:ident) => {
            let (mut sums, mut g_sums) = (vec![2.0, 3.0], vec![[0.0, 1.0], [0.0; 2]]);
            let (value, slopes) = $g(&[0.0, 1.0], &[[1.0, 0.0], [0.0; 2]], 0.0, [0.0; 2], &mut sums, &mut g_sums);
            assert_eq!((value, sums), (8.0, vec![2.0, 4.0, 8.0]));
            assert_near(g_sums.as_flattened(), &[1.0, 1.0, 0.0, 0.0, 4.0, 4.0], 1e-9);
            assert_near(&slopes, &[4.0, 4.0], 1e-9);

            let (zero, mut g_sums) = (SparseVector::default, vec![SparseVector::default(); 2]);
            let slopes =
                $g(&[0.0, 1.0], &[SparseVector::unit(7), zero()], 0.0, zero(), &mut vec![2.0, 3.0], &mut g_sums).1;
            assert_near(&[slopes.get(7), g_sums[0].get(7)], &[4.0, 1.0], 1e-9);

            let (mut a_b, mut x_b, mut sums, mut sums_b) = ([10.0, 20.0], 30.0, vec![2.0, 3.0], vec![1.0, 0.0, 1.0]);
            $b(&[0.0, 1.0], &mut a_b, 0.0, &mut x_b, &mut sums, &mut sums_b, 1.0);
            assert_near(&[a_b[0], a_b[1], x_b], &[19.0, 24.0, 35.0], 1e-9);
            assert_eq!((sums, sums_b), (vec![2.0, 4.0, 8.0], vec![9.0, 4.0]));
        };
    }
    assert_right!(g_accumulated, accumulated_b);
    assert_right!(g_on_twin, on_twin_b);
}

#[differentiate(compiled)]
fn scaled<'a>(a: &'a [f64], x: f64, out: &'a mut [f64]) {
    for i in 0..a.len() {
        out[i] = if a[i] == 0.0 { 0.0 } else { a[i] * x };
    }
}

#[test]
fn drivers_with_outputs_and_narrowed_columns() {
    let (a, mut out) = ([0.0, 2.0], [9.0; 2]);
    assert_near(scaled_at(&a, 3.0, &mut out).jacobian().as_slice(), &[3.0, 0.0, 0.0, 3.0, 0.0, 2.0], 1e-9);
    assert_eq!(out, [0.0, 6.0]);
    let mut call = scaled_at(&a, 3.0, &mut out).wrt(&["a"]);
    assert_near(call.vec_jac(&[1.0, 2.0]).as_slice(), &[3.0, 6.0], 1e-9);
    assert_near(call.mat_jac(&dmatrix![1.0, 2.0; 0.0, 1.0]).as_slice(), &[3.0, 0.0, 6.0, 3.0], 1e-9);
    assert_near(call.jac_mat(&dmatrix![1.0; 2.0]).as_slice(), &[3.0, 6.0], 1e-9);
    assert_near(call.jac_solve(&[3.0, 6.0]).unwrap().as_slice(), &[1.0, 2.0], 1e-9);
    assert_eq!(call.check(), Ok(()));
    let closure = function!(|x: &[f64]| if x[0] == 0.0 { 0.0 } else { x[0] * x[1] });
    assert_near(closure.at(&[0.0, 5.0]).unwrap().gradient().as_slice(), &[5.0, 0.0], 1e-9);
}

#[test]
fn a_pattern_gains_the_entries_that_a_shortcut_has_skipped() {
    let mut jacobian = SparseJacobian::new();
    let matrix = jacobian.update(scaled_at(&[0.0, 2.0], 3.0, &mut [0.0; 2]).wrt(&["a"]));
    assert_near(&dense(matrix), &[3.0, 0.0, 0.0, 3.0], 1e-9);

    let mut fixed = SparseJacobian::with_pattern(adgen::Pattern::from_entries(2, 2, [(1, 1)]).unwrap());
    let outcome = fixed.try_update(scaled_at(&[0.0, 2.0], 3.0, &mut [0.0; 2]).wrt(&["a"]));
    assert!(matches!(outcome, Err(Error::OutsidePattern { entry: (0, 0), .. })));
    assert_eq!(fixed.matrix().values(), [0.0]);
}

/// It borrows, and is not `Clone`.
#[derive(Differentiable)]
struct Damper<'a> {
    rates: &'a [f64],
}

#[differentiate]
impl Damper<'_> {
    fn travel(&self, time: f64) -> Option<f64> {
        let rate = *self.rates.first()?;
        Some(if rate == 0.0 { time } else { -(-rate * time).exp_m1() / rate })
    }
}

#[test]
fn a_method_of_a_view_that_may_fail() {
    assert_near(Damper { rates: &[0.0] }.travel_at(3.0).gradient().unwrap().as_slice(), &[-4.5, 1.0], 1e-8);
}
