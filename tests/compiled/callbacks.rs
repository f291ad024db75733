//! Closures that are passed to marked functions.

use adgen::{Differentiable, differentiate};

#[differentiate(compiled)]
fn midpoint(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    (0..3).map(|k| f(end * (k as f64 + 0.5) / 3.0) * end / 3.0).sum()
}

#[differentiate(compiled)]
fn twice(f: &dyn Fn(f64) -> f64, x: f64) -> f64 {
    midpoint(f, x) + midpoint(|t| f(t * x), 1.0) + [x, 1.0].iter().copied().map(f).sum::<f64>()
}

#[differentiate(compiled)]
fn euler<F, const N: usize>(slope: F, mut y: [f64; N], steps: usize) -> [f64; N]
where
    F: Fn(usize, &[f64; N]) -> [f64; N] + Sync,
{
    for step in 0..steps {
        let k = slope(step, &y);
        for i in 0..N {
            y[i] += 0.1 * k[i];
        }
    }
    y
}

#[differentiate(compiled)]
fn relax(mut slope: impl FnMut(&[f64], &mut [f64]), y: &mut [f64]) {
    let mut k = vec![0.0; y.len()];
    for _ in 0..2 {
        slope(y, &mut k);
        y.iter_mut().zip(&k).for_each(|(y, k)| *y -= 0.3 * k);
    }
}

#[derive(Clone, Differentiable)]
struct Rates {
    growth: f64,
    losses: Vec<f64>,
}

#[differentiate(compiled)]
impl Rates {
    fn slope(&self, y: &[f64; 2]) -> [f64; 2] {
        [self.growth * y[0] - self.losses[0] * y[0] * y[1], self.losses[1] * y[1].sin()]
    }
}

#[differentiate(compiled)]
fn bump(t: f64) -> f64 {
    (-t * t).exp()
}

#[differentiate(compiled)]
fn visit(x: &[f64], mut take: impl FnMut(f64)) {
    x.iter().for_each(|it| take(it.sin()));
}

programs! { [compiled]
    that_write(x) {
        let (mut product, mut seen) = (1.0, Vec::new());
        visit(&x[1..], |t| { product *= t + x[0]; seen.push(product); });
        product + seen[1] * seen[3]
    }
    of_numbers(x) {
        let (a, b) = (x[0], x[1].sin());
        let wave = |t: f64| (a * t).sin() * b;
        midpoint(wave, a) * midpoint(|t| if t > 0.0 { return t * x[2]; } else { b }, x[3]) + midpoint(bump, x[4]) + twice(&|t| wave(t) * x[5], x[5])
    }
    of_a_model(x) {
        let rates = Rates { growth: x[0], losses: x[1..3].to_vec() };
        let end = euler(|step, y| rates.slope(y).map(|it| it * (1 + step) as f64), [x[3], x[4]], 3);
        let (mut y, mut calls) = (vec![end[0], end[1], x[5]], 0);
        relax(|y, k| { calls += 1; for i in 0..y.len() { k[i] = y[i] * y[0] * x[calls]; } }, &mut y);
        y.iter().product()
    }
}

#[differentiate]
fn tabulated(weight: impl Fn(usize) -> f64, x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 0..x.len() {
        let mut own = x[0];
        sum += own;
        own = weight(i);
        sum += own * x[i] * x[i];
    }
    sum
}

#[test]
fn a_drivers_closure_is_a_constant() {
    let mut call = tabulated_at(|i| 2.0 + i as f64, &[1.0, 5.0]);
    assert_eq!(call.gradient().as_slice(), [6.0, 30.0]);
    assert_eq!(call.jac_vec(&[1.0, 1.0])[0], 36.0);
    assert_eq!(call.twin_calls(), []);
}
