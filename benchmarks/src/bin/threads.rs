//! How much faster the feature `rayon` makes dense and many-colored derivatives, on all cores against one.

use std::hint::black_box;
use std::time::Instant;

use adgen::{SparseHessian, SparseJacobian, differentiate};
use rayon_core::ThreadPoolBuilder;

const UNKNOWNS: usize = 500;
const ROUNDS: usize = 15;

/// The pull on each of a row of bodies from those within `reach` of it.
#[differentiate(compiled)]
fn pulls(x: &[f64], reach: usize, pull: &mut [f64]) {
    for i in 0..x.len() {
        pull[i] = 0.0;
        for j in i.saturating_sub(reach)..x.len().min(i + reach) {
            pull[i] += (x[j] - x[i]).tanh();
        }
    }
}

#[derive(Clone, Copy, adgen::Differentiable)]
struct Body {
    place: f64,
}

/// A differentiated struct keeps this one on its twin.
#[differentiate]
fn pulls_on_bodies(bodies: &[Body], reach: usize, pull: &mut [f64]) {
    pulls(&bodies.iter().map(|body| body.place).collect::<Vec<f64>>(), reach, pull);
}

/// Checks that threads change no bit, and prints the least times of interleaved rounds.
fn row(job: &str, mut derivative: impl FnMut() -> Vec<f64> + Send) {
    let pools = [1, 0].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can start"));
    // The first sparse update finds the pattern, by another way.
    pools[0].install(&mut derivative);
    let (want, mut least) = (pools[0].install(&mut derivative), [f64::INFINITY; 2]);
    for _ in 0..ROUNDS {
        for (pool, least) in pools.iter().zip(&mut least) {
            let start = Instant::now();
            let got = pool.install(&mut derivative);
            *least = least.min(start.elapsed().as_secs_f64());
            assert!(got == want, "{job}: threads change the derivative");
        }
    }
    println!("| {job} | {:.0} | {:.2} |", least[0] * 1e3, least[0] / least[1]);
}

fn main() {
    let x: Vec<f64> = black_box((0..UNKNOWNS).map(|i| (i as f64).sin()).collect());
    let (bodies, mut pull): (Vec<Body>, _) = (x.iter().map(|&place| Body { place }).collect(), vec![0.0; UNKNOWNS]);
    println!("| Job | One thread, ms | Gain on {} |\n|---|--:|--:|", rayon_core::current_num_threads());
    // Two virtual cores may be one real one, so this shows what there is to gain.
    let plain =
        || (0..50).map(|_| black_box(vec![0.0; UNKNOWNS])).for_each(|mut pull| pulls(&x, 20, black_box(&mut pull)));
    row("the plain function, in two independent halves", || {
        rayon_core::join(plain, plain);
        Vec::new()
    });
    row("dense Jacobian", || pulls_at(&x, 20, &mut pull).jacobian().data.into());
    row("dense Jacobian, on the twin", || pulls_on_bodies_at(&bodies, 20, &mut pull).jacobian().data.into());
    row("dense Hessian", || pulls_at(&x, 20, &mut pull).weighted_hessian(&x).data.into());
    row("dense Hessian, on the twin", || pulls_on_bodies_at(&bodies, 20, &mut pull).weighted_hessian(&x).data.into());
    let (mut jacobian, mut hessian) = (SparseJacobian::new(), SparseHessian::new());
    row("sparse Jacobian, 200 colors", || jacobian.update(pulls_at(&x, 100, &mut pull)).values().to_vec());
    row("sparse Hessian, 200 colors", || hessian.update(pulls_at(&x, 100, &mut pull), &x).values().to_vec());
}
