//! Sparse Jacobians against closed forms, and patterns that are never stale.

use adgen::{Error, Pattern, SparseJacobian, differentiate};
use nalgebra::{DMatrix, dmatrix};

use crate::models::*;

#[test]
fn a_band_with_a_dense_column_takes_four_colors() {
    let (x, mut f) = (ramp(40), vec![0.0; 40]);
    let expected = DMatrix::from_fn(40, 41, |i, j| match j {
        40 => x[i] * x[i],
        _ if j == i => 6.0 * x[i],
        _ => f64::from(j + 1 == i) - 2.0 * f64::from(j == i + 1),
    });
    let mut jacobian = SparseJacobian::new();
    let mut call = reaction_at(&x, 3.0, &mut f);
    assert_eq!(DMatrix::from(jacobian.update(&mut call)), expected);
    assert_eq!(&call.sparse_jacobian(), jacobian.matrix());
    assert_eq!(Some(&call.sparsity()), jacobian.pattern());
    assert_eq!(&call.value(), jacobian.value());
    assert_eq!((jacobian.colors(), jacobian.matrix().nnz()), (4, 4 * 40 - 2));
}

#[test]
fn a_narrowed_call_is_colored_for_its_own_columns() {
    let (x, mut f) = (ramp(20), vec![0.0; 20]);
    let mut jacobian = SparseJacobian::new();
    assert_eq!(jacobian.update(reaction_at(&x, 3.0, &mut f).wrt(&["x"])).ncols(), 20);
    assert_eq!(jacobian.colors(), 3);
    let by_k = jacobian.update(reaction_at(&x, 3.0, &mut f).wrt(&["k"]));
    assert!(by_k.values().iter().copied().eq(x.iter().map(|x| x * x)));
    assert_eq!(jacobian.colors(), 1);
}

#[test]
fn an_arrow_takes_three_directions() {
    let n = 20_000;
    let (x, mut f) = (ramp(n), vec![0.0; n]);
    let mut jacobian = SparseJacobian::new();
    let matrix = jacobian.update(arrow_at(&x, &mut f));
    assert_eq!(matrix.nnz(), 3 * n - 2);
    for (i, j, &entry) in matrix.triplet_iter() {
        assert_eq!(entry, if i == 0 { 2.0 * x[j] } else { x[i - j] });
    }
    assert_eq!(jacobian.colors(), 3);
}

#[test]
fn a_gradient_takes_one_direction() {
    let mut jacobian = SparseJacobian::new();
    assert_eq!(jacobian.update(rosenbrock_at(&[0.0; 4])).values(), [-2.0, -2.0, -2.0, 0.0]);
    assert_eq!(jacobian.colors(), 1);
}

#[test]
fn another_branch_widens_the_pattern_for_good() {
    let mut jacobian = SparseJacobian::new();
    assert_eq!(jacobian.update(threshold_at(&[0.5, 1.0])).values(), [1.0]);
    let narrow = jacobian.pattern_version();
    assert_eq!(jacobian.update(threshold_at(&[2.0, 1.0])).values(), [4.0, 2e-300]);
    let wide = jacobian.pattern_version();
    assert_eq!(jacobian.update(threshold_at(&[0.5, 1.0])).values(), [1.0, 0.0]);
    assert!(narrow != wide && wide == jacobian.pattern_version());
}

#[test]
fn other_indices_and_sizes_are_noticed() {
    let mut jacobian = SparseJacobian::new();
    for partner in [&[0, 1, 2][..], &[1, 2, 0], &[2, 1, 0], &[3, 3, 3, 3], &[1, 0], &[]] {
        let n = partner.len();
        let x = ramp(n);
        let entry = |i, j| f64::from(i == j) * x[partner[i]] + f64::from(partner[i] == j) * x[i];
        let matrix = jacobian.update(gather_at(&x, partner, &mut vec![0.0; n]));
        assert_eq!(DMatrix::from(matrix), DMatrix::from_fn(n, n, entry));
    }
}

#[test]
fn flipping_winds_settle() {
    let (u, mut flux, mut rng) = (ramp(31), vec![0.0; 30], fastrand::Rng::with_seed(3));
    let mut jacobian = SparseJacobian::new();
    jacobian.update(upwind_at(&u, &[1.0; 30], &mut flux));
    jacobian.update(upwind_at(&u, &[-1.0; 30], &mut flux));
    let settled = jacobian.pattern_version();
    for _ in 0..20 {
        let wind: Vec<f64> = (0..30).map(|_| if rng.bool() { 1.0 } else { -1.0 }).collect();
        let entry = |i: usize, j: usize| f64::from(j == i + usize::from(wind[i] < 0.0)) * 3.0 * wind[i] * u[j] * u[j];
        assert_eq!(DMatrix::from(jacobian.update(upwind_at(&u, &wind, &mut flux))), DMatrix::from_fn(30, 31, entry));
        assert_eq!((jacobian.pattern_version(), jacobian.colors()), (settled, 2));
    }
}

#[test]
fn a_known_pattern_holds_or_is_an_error() {
    let mut jacobian = SparseJacobian::with_pattern(Pattern::from_entries(1, 3, [(0, 0), (0, 2)]).unwrap());
    let given = jacobian.pattern_version();
    assert_eq!(jacobian.try_update(threshold_at(&[0.5, 1.0, 1.0])).unwrap().values(), [1.0, 0.0]);
    for _ in 0..2 {
        let outside = jacobian.try_update(threshold_at(&[2.0, 1.0, 1.0]));
        assert!(matches!(outside, Err(Error::OutsidePattern { entry: (0, 1), .. })));
    }
    let error = jacobian.try_update(threshold_at(&[0.5, 1.0])).unwrap_err();
    assert_eq!(error.to_string(), "the derivative is 1×2, but the pattern is 1×3");
    assert_eq!((jacobian.pattern_version(), jacobian.matrix().values()), (given, &[1.0, 0.0][..]));
    assert_eq!(jacobian.update(threshold_at(&[2.0, 1.0, 1.0])).values(), [4.0, 2e-300, 0.0]);
}

#[test]
fn a_failure_keeps_the_last_answer() {
    let mut jacobian = SparseJacobian::new();
    assert_eq!(jacobian.update(checked_product_at(&[2.0, 3.0])).unwrap().values(), [3.0, 2.0]);
    assert!(jacobian.update(checked_product_at(&[-2.0, 3.0])).is_none());
    assert_eq!((jacobian.matrix().values(), jacobian.value()[0]), (&[3.0, 2.0][..], 6.0));
}

#[differentiate]
fn delicate(x: &[f64]) -> [f64; 4] {
    [x[0] * x[1], x[1].max(x[2]), x[2].floor(), x[0].sqrt() + x[2]]
}

#[test]
fn patterns_are_structural_and_an_infinite_slope_stays_in_its_entry() {
    let mut call = delicate_at(&[0.0, 2.0, 1.5]);
    assert_eq!(call.sparsity().to_string(), "* * .\n. * *\n. . .\n* . *\n");
    let expected = dmatrix![2.0, 0.0, 0.0; 0.0, 1.0, 0.0; 0.0, 0.0, 0.0; f64::INFINITY, 0.0, 1.0];
    assert_eq!(DMatrix::from(&call.sparse_jacobian()), expected);
}

/// Row `i` is the `i`-th state of a recurrence that reads `x[stride * k]` in turn, so all rows share their past.
#[differentiate]
fn recurrence(x: &[f64], stride: usize, f: &mut [f64]) {
    let mut state = 0.0;
    for i in 0..f.len() {
        for _ in 0..20 {
            state = 0.5 * state + x[i * stride % x.len()];
        }
        f[i] = state;
    }
}

#[test]
fn rows_that_share_a_long_computation_get_their_exact_pattern() {
    let (stride, read) = (40, 30);
    let pattern = recurrence_at(&ramp(stride * read), stride, &mut [0.0; 1000]).sparsity();
    for i in 0..1000 {
        assert!(pattern.row(i).iter().copied().eq((0..read.min(i + 1)).map(|k| k * stride)), "row {i}");
    }
}

/// The first row is dense, the second constant, and the third a column itself. The others share a term.
#[adgen::differentiate]
fn hub(x: &[f64], is_turned: bool) -> Vec<f64> {
    let shared = x[0] * x[1];
    let mut rows = vec![x.iter().map(|x| x * x.abs().sqrt()).sum::<f64>() * shared, 1.0, 3.0 * x[2]];
    for i in 2..x.len() {
        rows.push(if is_turned { x[i] * x[i] * shared + x[0] } else { shared * (x[i] + shared).sin() });
    }
    rows
}

#[test]
fn a_steady_tape_gives_the_dense_jacobian_also_where_a_partial_is_infinite_or_the_path_changes() {
    let mut jacobian = SparseJacobian::new();
    for (round, is_turned) in [false, false, false, true, false, true, true, true].into_iter().enumerate() {
        let mut x: Vec<f64> = (0..40).map(|i| 0.3 + 0.01 * (i + round) as f64).collect();
        x[5] *= f64::from(round != 2);
        let sparse = adgen::nalgebra::DMatrix::from(jacobian.update(hub_at(&x, is_turned)));
        let errors = sparse - hub_at(&x, is_turned).jacobian();
        assert!(errors.iter().all(|error| error.abs() < 1e-12), "round {round}");
    }
}
