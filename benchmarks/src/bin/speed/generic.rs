//! The workloads with index loops again, retyped for the numbers of other crates.

use std::ops::{Add, Div, Mul, Sub};

use num_traits::{Float, Zero};

pub trait Scalar:
    Copy
    + Zero
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn exponential(self) -> Self;
    fn reciprocal(self) -> Self;
}

macro_rules! scalars {
    ($($T:ty: |$x:ident| $exponential:expr, $reciprocal:expr;)*) => {$(
        impl Scalar for $T {
            #[inline]
            fn exponential(self) -> Self {
                let $x = self;
                $exponential
            }

            #[inline]
            fn reciprocal(self) -> Self {
                let $x = self;
                $reciprocal
            }
        }
    )*};
}

scalars! {
    num_dual::Dual64: |x| num_dual::DualNum::exp(&x), num_dual::DualNum::recip(&x);
    echidna::Dual<f64>: |x| Float::exp(x), Float::recip(x);
    echidna::Reverse<f64>: |x| Float::exp(x), Float::recip(x);
    echidna::BReverse<f64>: |x| Float::exp(x), Float::recip(x);
}

/// `all` ends with the two parameters.
pub fn explosion<T: Scalar>(all: &[T]) -> Vec<T> {
    let (x, &[s, t]) = all.split_last_chunk().expect("there are two parameters");
    let n = x.len();
    let weight = s * ((2.0 / (n as f64 + 1.0)).powi(2) / 12.0);
    let mut f = vec![T::zero(); n];
    (f[0], f[n - 1]) = (weight, weight);
    for i in 0..n {
        let heat = weight * (x[i] / (t * x[i] + 1.0)).exponential();
        f[i] = f[i] + x[i] * -2.0 + heat * 10.0;
        for neighbor in [i.wrapping_sub(1), i + 1].into_iter().filter(|&at| at < n) {
            f[neighbor] = f[neighbor] + x[i] + heat;
        }
    }
    f
}

pub fn rosenbrock<T: Scalar>(x: &[T]) -> T {
    (1..x.len()).fold(T::zero(), |sum, i| {
        let (valley, slope) = (x[i] - x[i - 1] * x[i - 1], x[i - 1] + -1.0);
        sum + valley * valley * 100.0 + slope * slope
    })
}

pub fn lennard_jones<T: Scalar>(x: &[T]) -> T {
    let (atoms, mut energy) = (x.as_chunks::<3>().0, T::zero());
    for (i, a) in atoms.iter().enumerate() {
        for b in &atoms[i + 1..] {
            let (dx, dy, dz) = (a[0] - b[0], a[1] - b[1], a[2] - b[2]);
            let inverse = (dx * dx + dy * dy + dz * dz).reciprocal();
            let sixth = inverse * inverse * inverse;
            energy = energy + (sixth * sixth - sixth) * 4.0;
        }
    }
    energy
}

pub fn heat<T: Scalar>(start: &[T], steps: usize) -> T {
    let mut u = start.to_vec();
    for _ in 0..steps {
        for i in 1..u.len() - 1 {
            u[i] = u[i] + (u[i] * u[i] + 1.0) * 0.1 * (u[i - 1] - u[i] * 2.0 + u[i + 1]);
        }
    }
    u.iter().fold(T::zero(), |sum, &u| sum + u * u)
}
