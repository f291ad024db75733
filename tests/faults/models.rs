//! One function in two forms: with compiled code, and with only a twin. Both panic if an item is above `limit`.

use adgen::{Call, SparseHessian, SparseJacobian, differentiate, nalgebra::DMatrix};

use crate::assert_close;

#[differentiate(compiled, wrt(x))]
fn cube(x: f64, limit: f64) -> f64 {
    assert!(x <= limit, "over the limit");
    x * x * x
}

#[differentiate(forward_vector, reverse, compiled, wrt(x))]
pub fn compiled(x: &[f64], limit: f64) -> f64 {
    let mut cubes = Vec::new();
    for &item in x {
        cubes.push(cube(item, limit));
    }
    cubes.iter().sum()
}

#[differentiate]
pub trait Power {
    fn of(&self, x: f64) -> f64;
}

pub struct Cube(f64);

#[differentiate(skip(self))]
impl Power for Cube {
    fn of(&self, x: f64) -> f64 {
        cube(x, self.0)
    }
}

#[differentiate(forward_vector, reverse, wrt(x))]
pub fn twinned(x: &[f64], limit: f64) -> f64 {
    let power: &dyn Power = &Cube(limit);
    let cubes: std::collections::VecDeque<f64> = x.iter().map(|&item| power.of(item)).collect();
    cubes.iter().sum()
}

pub type Bind = for<'a> fn(&'a [f64], f64) -> Call<'a>;

pub const FORMS: [Bind; 2] = [|x, limit| compiled_at(x, limit).boxed(), |x, limit| twinned_at(x, limit).boxed()];

/// A driver, and a check of its answer for the sum of cubes at `x`.
pub type Driver = fn(&mut Call, &[f64]);

fn slopes(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| 3.0 * x * x).collect()
}

fn curvatures(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| 6.0 * x).collect()
}

pub const DRIVERS: &[Driver] = &[
    |call, x| assert_close(call.gradient().as_slice(), &slopes(x)),
    |call, x| assert_close(call.jacobian().as_slice(), &slopes(x)),
    |call, x| assert_close(call.jac_vec(&vec![1.0; x.len()]).as_slice(), &[slopes(x).iter().sum()]),
    |call, x| assert_close(call.mat_jac(&DMatrix::identity(1, 1)).as_slice(), &slopes(x)),
    |call, x| assert_close(call.sparse_jacobian().values(), &slopes(x)),
    |call, x| assert_close(SparseJacobian::new().update(call).values(), &slopes(x)),
    |call, x| assert_close(call.hess_vec(&vec![1.0; x.len()]).as_slice(), &curvatures(x)),
    |call, x| assert_close(call.hessian().diagonal().as_slice(), &curvatures(x)),
    |call, x| assert_close(SparseHessian::new().update(call, &[1.0]).values(), &curvatures(x)),
    |call, x| assert_close(&[call.taylor(&DMatrix::repeat(x.len(), 1, 1.0))[1]], &[slopes(x).iter().sum()]),
    |call, x| {
        let tensors = call.tensors(3);
        assert!((0..x.len()).all(|j| tensors.get(0, &[j, j, j]) == 6.0));
    },
    |call, _| assert_eq!(call.first_non_finite(), None),
];

pub fn check_every_driver(x: &[f64]) {
    for bind in FORMS {
        DRIVERS.iter().for_each(|driver| driver(&mut bind(x, f64::INFINITY), x));
    }
}
