//! The workloads that are free functions over slices, with index loops.

use adgen::differentiate;

/// The residuals of the explosion problem. Each point scatters its share to its neighbors.
#[differentiate(forward_vector, reverse, sparse, compiled)]
pub fn explosion(x: &[f64], prm: &[f64], f: &mut [f64]) {
    let n = x.len();
    let h = 2.0 / (n as f64 + 1.0);
    let (s, t) = (prm[0], prm[1]);
    f[0] = -2.0 * x[0] + h * h * s / 12.0 * (1.0 + 10.0 * (x[0] / (1.0 + t * x[0])).exp());
    f[1] = x[0] + h * h * s / 12.0 * (x[0] / (1.0 + t * x[0])).exp();
    for i in 1..n - 1 {
        f[i - 1] += x[i] + h * h * s / 12.0 * (x[i] / (1.0 + t * x[i])).exp();
        f[i] += -2.0 * x[i] + h * h * s / 1.2 * (x[i] / (1.0 + t * x[i])).exp();
        f[i + 1] = x[i] + h * h * s / 12.0 * (x[i] / (1.0 + t * x[i])).exp();
    }
    f[n - 2] += x[n - 1] + h * h * s / 12.0 * (x[n - 1] / (1.0 + t * x[n - 1])).exp();
    f[n - 1] += -2.0 * x[n - 1] + h * h * s / 12.0 * (1.0 + 10.0 * (x[n - 1] / (1.0 + t * x[n - 1])).exp());
}

#[differentiate(compiled)]
pub fn rosenbrock(x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 1..x.len() {
        let (valley, slope) = (x[i] - x[i - 1] * x[i - 1], 1.0 - x[i - 1]);
        sum += 100.0 * valley * valley + slope * slope;
    }
    sum
}

/// The energy of all pairs of atoms, each of which has three coordinates.
#[differentiate(compiled)]
pub fn lennard_jones(x: &[f64]) -> f64 {
    let atoms = x.len() / 3;
    let mut energy = 0.0;
    for i in 0..atoms {
        for j in i + 1..atoms {
            let (dx, dy, dz) = (x[3 * i] - x[3 * j], x[3 * i + 1] - x[3 * j + 1], x[3 * i + 2] - x[3 * j + 2]);
            let inverse = 1.0 / (dx * dx + dy * dy + dz * dz);
            let sixth = inverse * inverse * inverse;
            energy += 4.0 * (sixth * sixth - sixth);
        }
    }
    energy
}

/// Explicit steps of nonlinear diffusion, in place.
#[differentiate(compiled)]
pub fn heat(start: &[f64], steps: usize) -> f64 {
    let mut u = start.to_vec();
    for _ in 0..steps {
        for i in 1..u.len() - 1 {
            u[i] += 0.1 * (1.0 + u[i] * u[i]) * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
        }
    }
    let mut sum = 0.0;
    for i in 0..u.len() {
        sum += u[i] * u[i];
    }
    sum
}

#[differentiate]
pub fn heat_by_snapshots(start: &[f64], steps: usize) -> f64 {
    let mut u = start.to_vec();
    #[checkpoint(snapshots = 20)]
    for _ in 0..steps {
        for i in 1..u.len() - 1 {
            u[i] += 0.1 * (1.0 + u[i] * u[i]) * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
        }
    }
    u.iter().map(|u| u * u).sum()
}
