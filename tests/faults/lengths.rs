//! Wrong lengths, and empty arguments.

use adgen::nalgebra::DMatrix;
use adgen::{Call, SparseHessian, SparseJacobian, differentiate};

use crate::models::{self, check_every_driver};
use crate::refusal;

#[differentiate(forward_vector, reverse, compiled)]
fn squares(x: &[f64], f: &mut [f64]) {
    for (f, x) in f.iter_mut().zip(x) {
        *f = x * x;
    }
}

#[differentiate(forward_vector, reverse)]
fn twinned_squares(x: &[f64], f: &mut [f64]) {
    f.iter_mut().zip(x.iter().flat_map(|x| [x * x])).for_each(|(f, square)| *f = square);
}

type Bind = for<'a> fn(&'a [f64], &'a mut [f64]) -> Call<'a>;

const FORMS: [Bind; 2] = [|x, f| squares_at(x, f).boxed(), |x, f| twinned_squares_at(x, f).boxed()];

#[test]
fn a_driver_touches_no_output() {
    // There are 3 columns and 2 rows, and `out` has 5 numbers.
    let mistakes: &[fn(&mut Call, &mut [f64])] = &[
        |call, out| call.value_into(out),
        |call, out| call.jacobian_into(out),
        |call, out| call.jac_vec_into(&[1.0; 3], out),
        |call, out| call.jac_vec_into(&[1.0; 5], &mut out[..2]),
        |call, out| call.vec_jac_into(&[1.0; 2], out),
        |call, out| call.vec_jac_into(&[1.0; 5], &mut out[..3]),
        |call, out| _ = call.gradient_into(&mut out[..3]),
        |call, out| call.hess_vec_into(&[1.0; 3], &mut out[..3]),
        |call, out| call.hessian_into(out),
        |call, _| _ = call.hessian(),
        |call, _| _ = call.sparse_hessian(),
        |call, _| _ = call.weighted_hessian(&[1.0; 5]),
        |call, _| _ = call.jac_mat(&DMatrix::zeros(5, 1)),
        |call, _| _ = call.mat_jac(&DMatrix::zeros(1, 5)),
        |call, _| _ = call.taylor(&DMatrix::zeros(5, 1)),
        |call, _| _ = call.ode_taylor(2),
        |call, _| _ = call.jac_solve(&[1.0; 3]),
        |call, _| _ = call.inverse_tensors(2),
        |call, _| _ = call.implicit_tensors(2, &[0]),
        |call, _| _ = SparseHessian::new().update(call, &[1.0; 5]),
    ];
    for bind in FORMS {
        for (number, mistake) in mistakes.iter().enumerate() {
            let (mut f, mut out) = ([7.0; 2], [7.0; 5]);
            let message = refusal(|| mistake(&mut bind(&[1.0, 2.0, 3.0], &mut f), &mut out));
            assert!(message.starts_with("adgen: ") && (f, out) == ([7.0; 2], [7.0; 5]), "{number}: {message}");
        }
    }
}

#[test]
fn a_generated_function_touches_no_output() {
    type Forward = fn(&[f64], &[f64], &mut [f64], &mut [f64]);
    type Reverse = fn(&[f64], &mut [f64], &mut [f64], &mut [f64]);
    for (forward, reverse) in [(g_squares as Forward, squares_b as Reverse), (g_twinned_squares, twinned_squares_b)] {
        for (of_x, of_f) in [(3, 2), (2, 1), (2, 3), (0, 2)] {
            let (x, mut f, mut x_b, mut f_b) = ([1.0, 2.0], [7.0; 2], vec![7.0; of_x], vec![7.0; of_f]);
            assert!(refusal(|| forward(&x, &x_b, &mut f, &mut f_b)).contains("has length 2"));
            assert!(refusal(|| reverse(&x, &mut x_b, &mut f, &mut f_b)).contains("has length 2"));
            assert!(f.iter().chain(&x_b).chain(&f_b).all(|&number| number == 7.0));
        }
    }
}

#[test]
fn no_columns() {
    check_every_driver(&[]);
    assert_eq!(models::compiled_b::<f64>(&[], &mut [], 1.0, 1.0), 0.0);
    assert_eq!(models::g_twinned::<f64>(&[], &[], 1.0), (0.0, 0.0));
}

#[test]
fn no_rows() {
    for (bind, x) in FORMS.into_iter().flat_map(|bind| [(bind, &[][..]), (bind, &[1.0, 2.0])]) {
        let (mut call, n) = (bind(x, &mut []), x.len());
        assert_eq!((call.value().len(), call.jacobian().shape(), call.jac_vec(x).len()), (0, (0, n), 0));
        assert_eq!(call.vec_jac(&[]).as_slice(), vec![0.0; n]);
        assert_eq!(call.mat_jac(&DMatrix::zeros(3, 0)), DMatrix::zeros(3, n));
        assert_eq!(call.jac_mat(&DMatrix::zeros(n, 0)).shape(), (0, 0));
        assert_eq!(call.weighted_hessian(&[]), DMatrix::zeros(n, n));
        assert_eq!(call.taylor(&DMatrix::zeros(n, 2)).shape(), (0, 3));
        assert_eq!(SparseJacobian::new().update(&mut call).ncols(), n);
        assert_eq!(SparseHessian::new().update(&mut call, &[]).nnz(), 0);
    }
    assert_eq!(squares_at(&[], &mut []).jac_solve(&[]).unwrap().len(), 0);
}
