//! A NaN that is meant passes a partial that merely happens to be zero. One that arises on the way does not.

use adgen::nalgebra::{Matrix2, Matrix3};
use adgen::{SparseVector, differentiate};

const NAN: f64 = f64::NAN;

macro_rules! kinetics {
    ($name:ident $option:ident) => {
        #[differentiate(forward_vector, reverse, wrt(y), $option)]
        fn $name(y: &[f64], off: f64) -> [f64; 7] {
            [
                -3.0 * y[1] * y[2],
                y[1].powi(2) + y[2].cos(),
                y[0] * (2.0 - y[0]),
                y[1].abs() + y[2] / y[0],
                off * y[0] * y[1] + off / y[0] + y[2],
                y[0].max(y[1]) + y[2].clamp(0.5, 2.0),
                y[0].floor() * y[1] + y[2].powi(0),
            ]
        }
    };
}

kinetics!(compiled compiled);
kinetics!(twinned once);

/// For each row, the columns that it depends on near (1, 0, 0).
const PATTERN: [&[usize]; 7] = [&[1, 2], &[1, 2], &[0], &[0, 1, 2], &[2], &[0], &[1]];

macro_rules! assert_probes {
    ($g:ident $b:ident $at:ident) => {
        let y = [1.0, 0.0, 0.0];
        for (row, column) in (0..7).flat_map(|row| (0..3).map(move |column| (row, column))) {
            let (mut v, mut u, mut y_b) = ([0.0; 3], [0.0; 7], [0.0; 3]);
            (v[column], u[row]) = (NAN, NAN);
            $b(&y, &mut y_b, 0.0, u);
            let lanes = $g(&y, &v.map(|seed| [1.0, seed]), 0.0).1[row];
            let sparse = $g(&y, &v.map(|seed| [(4, seed)].into_iter().collect::<SparseVector>()), 0.0).1;
            let found = [
                $g(&y, &v, 0.0).1[row],
                lanes[1],
                sparse[row].iter().map(|entry| entry.1).sum(),
                y_b[column],
                $at(&y, 0.0).jac_vec(&v)[row],
                $at(&y, 0.0).vec_jac(&u)[column],
            ];
            let is_right = |it: &f64| if PATTERN[row].contains(&column) { it.is_nan() } else { *it == 0.0 };
            assert!(found.iter().all(is_right), "row {row}, column {column}: {found:?}");
            assert_eq!(lanes[0], $g(&y, &[1.0; 3], 0.0).1[row]);
        }
    };
}

#[test]
fn a_seed_of_nan_finds_the_pattern() {
    assert_probes!(g_compiled compiled_b compiled_at);
    assert_probes!(g_twinned twinned_b twinned_at);
}

#[differentiate(forward_vector, reverse)]
fn into_buffer(y: &[f64], rates: &mut [f64]) {
    rates[0] = y[0] * y[1];
    rates[1] = y[0] * y[1].sqrt();
}

#[test]
fn a_probe_reaches_a_buffer_and_a_zero_still_beats_infinity() {
    let (mut rates, mut tangents, mut y_b) = ([0.0; 2], [[0.0; 2]; 2], [0.0; 2]);
    g_into_buffer(&[0.0; 2], &[[NAN, 0.0], [0.0, 1.0]], &mut rates, &mut tangents);
    assert!(tangents.iter().all(|lanes| lanes[0].is_nan() && lanes[1] == 0.0), "{tangents:?}");
    into_buffer_b(&[0.0; 2], &mut y_b, &mut rates, &mut [NAN, 0.0]);
    assert!(y_b.iter().all(|adjoint| adjoint.is_nan()));
}

macro_rules! accidents {
    ($name:ident $option:ident) => {
        #[differentiate(forward_vector, $option)]
        fn $name(x: &[f64]) -> [f64; 3] {
            let polar = (x[0] * x[0] + x[1] * x[1]) * x[1].atan2(x[0]).cos();
            let share = 1.0 / (1.0 + (800.0 + x[0]).exp() + (800.0 - x[0]).exp());
            [(x[0].sqrt() - x[1].sqrt()).powi(4), polar, share]
        }
    };
}

accidents!(accidents compiled);
accidents!(accidents_on_twin once);

#[test]
fn a_zero_erases_a_nan_that_arises_on_the_way() {
    assert_eq!(g_accidents(&[0.0; 2], &[1.0; 2]).1, [0.0; 3]);
    assert_eq!(g_accidents_on_twin(&[0.0; 2], &[1.0; 2]).1, [0.0; 3]);
    assert_eq!(accidents_on_twin_at(&[0.0; 2]).vec_jac(&[1.0; 3]).as_slice(), [0.0; 2]);
}

/// The first four rows depend on the choice of vectors. The others have the slope 1 by x₃, and no other.
#[differentiate(forward_vector, reverse, once)]
fn of_vectors(x: &[f64]) -> [f64; 7] {
    let v = Matrix2::new(x[0], x[1], x[1], x[2]).symmetric_eigen().eigenvectors;
    let u = Matrix3::new(x[0], x[1], 0.0, 0.0, x[2], 0.0, 0.0, 0.0, 0.5).svd(true, false).u.unwrap();
    let (large, small) = (v[(0, 0)], v[(1, 0)]);
    [
        large,
        small * small + x[3],
        small.cos(),
        u[(1, 0)].powi(2),
        0.0 * large + x[3],
        small.max(x[3]),
        large.round() + x[3],
    ]
}

#[test]
fn what_depends_on_the_choice_of_vectors_is_nan() {
    let x = [1.0, 0.0, 1.0, 2.0];
    let (dense, sparse) = (of_vectors_at(&x).jacobian(), of_vectors_at(&x).sparse_jacobian());
    let by_sparse_seeds = g_of_vectors(&x, &[0, 1, 2, 3].map(SparseVector::unit)).1;
    for (row, column) in (0..7).flat_map(|row| [(row, 1), (row, 3)]) {
        let (mut v, mut u, mut x_b) = ([0.0; 4], [0.0; 7], [0.0; 4]);
        (v[column], u[row]) = (1.0, 1.0);
        of_vectors_b(&x, &mut x_b, u);
        let found = [
            g_of_vectors(&x, &v).1[row],
            x_b[column],
            dense[(row, column)],
            sparse.get_entry(row, column).unwrap().into_value(),
            by_sparse_seeds[row].iter().filter(|entry| entry.0 == column).map(|entry| entry.1).sum(),
            of_vectors_at(&x).vec_jac(&u)[column],
        ];
        let slope = f64::from(column == 3 && (row == 1 || row > 3));
        let is_right = |it: &f64| if row < 4 && column == 1 { it.is_nan() } else { *it == slope };
        assert!(found.iter().all(is_right), "row {row}, column {column}: {found:?}");
    }
}

#[test]
fn so_are_its_higher_derivatives() {
    let x = [1.0, 0.0, 1.0, 2.0];
    for row in 0..7 {
        let weights: [f64; 7] = std::array::from_fn(|at| f64::from(at == row));
        let tensors = of_vectors_at(&x).tensors(2);
        let found = [
            of_vectors_at(&x).weighted_hessian(&weights)[(1, 1)],
            adgen::SparseHessian::new().update(of_vectors_at(&x), &weights).get_entry(1, 1).unwrap().into_value(),
            tensors.get(row, &[1, 1]),
        ];
        assert!(found.iter().all(|it| if row < 4 { it.is_nan() } else { *it == 0.0 }), "row {row}: {found:?}");
    }
}
