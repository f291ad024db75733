//! The logarithm of the posterior of a mixture of Gaussians, with a Wishart prior on their precisions.

use std::f64::consts::{PI, SQRT_2, TAU};

use adgen::differentiate;

use super::small::log_sum_exp;

pub struct Mixture {
    pub dimension: usize,
    pub points: Vec<f64>,
    /// The prior's degrees of freedom beyond the least.
    pub m: f64,
    pub gamma: f64,
}

#[differentiate(skip(self))]
impl Mixture {
    /// Each component has a weight `alpha`, a mean `mu`, and a triangular factor of its precision. The diagonal of that
    /// is the exponential of `q`, and `l` has the rest by columns.
    pub fn log_posterior(&self, alpha: &[f64], mu: &[f64], q: &[f64], l: &[f64]) -> f64 {
        let (d, components) = (self.dimension, alpha.len());
        let below = d * (d - 1) / 2;
        let diagonals: Vec<f64> = q.iter().map(|q| q.exp()).collect();
        let log_determinants: Vec<f64> = q.chunks_exact(d).map(|q| q.iter().sum::<f64>()).collect();

        let (mut centered, mut whitened, mut terms) = (vec![0.0; d], vec![0.0; d], vec![0.0; components]);
        let mut likelihood = 0.0;
        for point in self.points.chunks_exact(d) {
            for k in 0..components {
                for j in 0..d {
                    centered[j] = point[j] - mu[k * d + j];
                    whitened[j] = diagonals[k * d + j] * centered[j];
                }
                let mut start = k * below;
                for column in 0..d {
                    let (entries, by) = (&l[start..start + d - column - 1], centered[column]);
                    for (sum, entry) in whitened[column + 1..].iter_mut().zip(entries) {
                        *sum += entry * by;
                    }
                    start += d - column - 1;
                }
                terms[k] = alpha[k] + log_determinants[k] - 0.5 * whitened.iter().map(|z| z * z).sum::<f64>();
            }
            likelihood += log_sum_exp(&terms);
        }

        let squares = diagonals.iter().map(|z| z * z).sum::<f64>() + l.iter().map(|z| z * z).sum::<f64>();
        let prior = self.m * log_determinants.iter().sum::<f64>() - 0.5 * self.gamma * self.gamma * squares;
        likelihood - (self.points.len() / d) as f64 * log_sum_exp(alpha) + prior + self.normalization(components)
    }

    fn normalization(&self, components: usize) -> f64 {
        let d = self.dimension as f64;
        let freedom = d + self.m + 1.0;
        let gammas: f64 = (0..self.dimension).map(|j| libm::lgamma(0.5 * (freedom - j as f64))).sum();
        let of_prior = freedom * d * (self.gamma / SQRT_2).ln() - gammas - 0.25 * d * (d - 1.0) * PI.ln();
        components as f64 * of_prior - 0.5 * self.points.len() as f64 * TAU.ln()
    }
}
