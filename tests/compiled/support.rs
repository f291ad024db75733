//! The checks that every program goes through.

/// The points at which programs are checked. The signs vary, so that branches do.
pub fn points() -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..12).map(|_| (0..6).map(|_| (0.3 + random.f64()) * if random.bool() { 1.0 } else { -1.0 }).collect()).collect()
}

#[track_caller]
pub fn assert_close(what: &str, got: &[f64], want: &[f64], tolerance: f64) {
    let scale = want.iter().fold(1.0_f64, |scale, entry| scale.max(entry.abs()));
    let close = got.len() == want.len() && got.iter().zip(want).all(|(a, b)| (a - b).abs() <= tolerance * scale);
    assert!(close, "{what}: got {got:?}, want {want:?}");
}

pub fn differences(f: fn(&[f64]) -> f64, x: &[f64]) -> Vec<f64> {
    let shifted =
        |j: usize, step: f64| f(&x.iter().enumerate().map(|(i, x)| x + step * f64::from(i == j)).collect::<Vec<_>>());
    (0..x.len()).map(|j| (shifted(j, 1e-6) - shifted(j, -1e-6)) / 2e-6).collect()
}

/// The Hessian by columns, from an operation tape. Tensors never use compiled code.
pub fn taped_hessian(mut call: adgen::Call) -> Vec<f64> {
    let (tensors, n) = (call.tensors(2), call.ncols());
    (0..n * n).map(|at| tensors.get(0, &[at % n, at / n])).collect()
}

pub fn unit(j: usize) -> [f64; 6] {
    std::array::from_fn(|i| f64::from(i == j))
}

/// A test of each `name(x) { body }`: a function of six numbers, with the given options.
///
/// It is also called from a loop, which runs its forward and backward sweeps apart.
macro_rules! programs {
    ($options:tt $($name:ident($x:ident) $body:block)*) => { $(programs!(@one $options $name $x $body);)* };
    (@one [$($option:ident)?] $name:ident $x:ident $body:block) => {
        mod $name {
            #[allow(unused_imports)]
            use super::*;
            use crate::support::{assert_close, differences, taped_hessian, points, unit};

            #[adgen::differentiate(forward_vector, reverse, dual $(, $option)?)]
            fn f($x: &[f64]) -> f64 $body

            #[adgen::differentiate(reverse $(, $option)?)]
            fn squared(x: &[f64]) -> f64 {
                let mut product = 1.0;
                for _ in 0..2 {
                    product *= f(x);
                }
                product
            }

            #[test]
            fn agrees() {
                let mut sparse = adgen::SparseHessian::new();
                for x in points() {
                    let duals: Vec<_> = x.iter().enumerate().map(|(j, x)| adgen::Dual::new(*x, unit(j))).collect();
                    let (value, want) = (f(&x), ad_f(&duals).derivative);
                    assert_close("the twin", &want, &differences(f, &x), 1e-5);

                    let (forward, tangent) = g_f(&x, &(0..6).map(unit).collect::<Vec<_>>());
                    assert_close("the tangent", &tangent, &want, 1e-12);
                    let mut adjoint = [0.0; 6];
                    let reverse = f_b(&x, &mut adjoint, 1.0);
                    assert_close("the adjoint", &adjoint, &want, 1e-12);
                    assert_eq!([forward.to_bits(), reverse.to_bits()], [value.to_bits(); 2]);

                    let mut adjoint = [0.0; 6];
                    squared_b(&x, &mut adjoint, 0.5);
                    assert_close("the sweeps apart", &adjoint, &want.map(|slope| slope * value), 1e-12);

                    // Behind a box, the drivers are compiled once for all programs.
                    let hessian = taped_hessian(f_at(&x).boxed());
                    assert_close("H v", f_at(&x).boxed().hess_vec(&unit(1)).as_slice(), &hessian[6..12], 1e-11);
                    for _ in 0..2 {
                        let entries = adgen::nalgebra::DMatrix::from(sparse.update(f_at(&x).boxed(), &[1.0]));
                        assert_close("the sparse Hessian", entries.as_slice(), &hessian, 1e-11);
                    }
                    let of_square: Vec<_> = (0..6).map(|j| 2.0 * (want[j] * want[1] + value * hessian[6 + j])).collect();
                    assert_close("H v with the sweeps apart", squared_at(&x).hess_vec(&unit(1)).as_slice(), &of_square, 1e-11);
                }
            }
        }
    };
}
