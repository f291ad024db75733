//! The objectives of a few lines.

use adgen::differentiate;

#[differentiate(reverse)]
pub fn square(x: f64) -> f64 {
    x * x
}

#[differentiate]
pub fn log_sum_exp(x: &[f64]) -> f64 {
    // The shift cancels, so it needs no derivative.
    let shift = adgen::constant(x.iter().copied().fold(f64::NEG_INFINITY, f64::max));
    shift + x.iter().map(|x| (x - shift).exp()).sum::<f64>().ln()
}

/// Half the squared error of a polynomial against the sign function, at `points` points of [−1, 1].
#[differentiate]
pub fn least_squares(coefficients: &[f64], points: usize) -> f64 {
    let mut sum = 0.0;
    for i in 0..points {
        let t = -1.0 + i as f64 * 2.0 / (points - 1) as f64;
        let (mut residual, mut power) = (if t == 0.0 { 0.0 } else { t.signum() }, 1.0);
        for coefficient in coefficients {
            residual -= coefficient * power;
            power *= t;
        }
        sum += residual * residual;
    }
    0.5 * sum
}

/// The determinant of the rows from `row` on and the columns that are not `struck`, by expansion in minors.
#[differentiate]
pub fn minor(matrix: &[f64], size: usize, row: usize, struck: u64) -> f64 {
    if row + 1 == size {
        return matrix[row * size + struck.trailing_ones() as usize];
    }
    let (mut sum, mut sign) = (0.0, 1.0);
    for column in (0..size).filter(|column| struck >> column & 1 == 0) {
        sum += sign * matrix[row * size + column] * minor(matrix, size, row + 1, struck | 1 << column);
        sign = -sign;
    }
    sum
}

#[differentiate]
fn chain_rates(x: &[f64], y: &[f64], rates: &mut [f64]) {
    rates[0] = x[0];
    for i in 1..x.len() {
        rates[i] = x[i] * y[i - 1];
    }
}

/// The solution at t = 2 of y₀′ = x₀ and yᵢ′ = xᵢ yᵢ₋₁ from zero, by the classical Runge–Kutta method.
#[differentiate]
pub fn integrate(x: &[f64], steps: usize, y: &mut [f64]) {
    let (n, h) = (x.len(), 2.0 / steps as f64);
    let (mut rates, mut stage, mut sum) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    y.fill(0.0);
    for _ in 0..steps {
        stage.copy_from_slice(y);
        sum.fill(0.0);
        for (weight, ahead) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)] {
            chain_rates(x, &stage, &mut rates);
            for i in 0..n {
                sum[i] += weight * rates[i];
                stage[i] = y[i] + ahead * h * rates[i];
            }
        }
        for i in 0..n {
            y[i] += h / 6.0 * sum[i];
        }
    }
}

/// The sum of the squared distances from each point to its nearest centroid.
#[differentiate(wrt(centroids))]
pub fn k_means(centroids: &[f64], points: &[f64], dimension: usize) -> f64 {
    let mut cost = 0.0;
    for point in points.chunks_exact(dimension) {
        let mut least = f64::INFINITY;
        for centroid in centroids.chunks_exact(dimension) {
            let distance: f64 = centroid.iter().zip(point).map(|(c, p)| (c - p) * (c - p)).sum();
            if distance < least {
                least = distance;
            }
        }
        cost += least;
    }
    cost
}
