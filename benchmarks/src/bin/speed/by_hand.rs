//! Derivatives of the workloads, written without adgen. They are both the truth and the time to match.

/// The source term at one point, times h² / 12, and its partials by x, s and t.
#[inline(always)]
fn source(x: f64, prm: &[f64], scale: f64) -> (f64, [f64; 3]) {
    let inverse = 1.0 / (1.0 + prm[1] * x);
    let exponent = x * inverse;
    let by_s = scale * exponent.exp();
    let value = prm[0] * by_s;
    (value, [value * inverse * inverse, by_s, -value * exponent * exponent])
}

fn scale(n: usize) -> f64 {
    (2.0 / (n as f64 + 1.0)).powi(2) / 12.0
}

/// Gives `row` the number and the value of each row, and its partials by the three points and the two parameters.
#[inline(always)]
fn explosion_rows(x: &[f64], prm: &[f64], mut row: impl FnMut(usize, f64, [f64; 5])) {
    let scale = scale(x.len());
    let point = |x: f64| (x, source(x, prm, scale));
    let (mut left, mut middle) = (point(0.0), point(x[0]));
    for i in 0..x.len() {
        let right = point(x.get(i + 1).copied().unwrap_or(0.0));
        let [(x0, (g0, d0)), (x1, (g1, d1)), (x2, (g2, d2))] = [left, middle, right];
        let by = |k: usize| d0[k] + 10.0 * d1[k] + d2[k];
        row(i, x0 - 2.0 * x1 + x2 + g0 + 10.0 * g1 + g2, [1.0 + d0[0], 10.0 * d1[0] - 2.0, 1.0 + d2[0], by(1), by(2)]);
        (left, middle) = (middle, right);
    }
}

/// J v, where `v` ends with the directions of the parameters.
pub fn explosion_tangent(x: &[f64], prm: &[f64], v: &[f64], f: &mut [f64], product: &mut [f64]) {
    let (v, [v_s, v_t]) = v.split_last_chunk().expect("there are two parameters");
    explosion_rows(x, prm, |i, value, [left, middle, right, by_s, by_t]| {
        let at = |j: usize| v.get(j).copied().unwrap_or(0.0);
        f[i] = value;
        product[i] = left * at(i.wrapping_sub(1)) + middle * v[i] + right * at(i + 1) + by_s * v_s + by_t * v_t;
    });
}

/// uᵀ J
pub fn explosion_adjoint(x: &[f64], prm: &[f64], u: &[f64], f: &mut [f64], product: &mut [f64]) {
    let (product, of_parameters) = product.split_last_chunk_mut().expect("there are two parameters");
    // The sums for the last point and for this one, which still lack terms.
    let (mut last, mut this, mut s_b, mut t_b) = (0.0, 0.0, 0.0, 0.0);
    explosion_rows(x, prm, |i, value, [left, middle, right, by_s, by_t]| {
        f[i] = value;
        if i > 0 {
            product[i - 1] = last + left * u[i];
        }
        (last, this, s_b, t_b) = (this + middle * u[i], right * u[i], s_b + by_s * u[i], t_b + by_t * u[i]);
    });
    (product[x.len() - 1], *of_parameters) = (last, [s_b, t_b]);
}

/// The entries of the Jacobian, row by row.
pub fn explosion_jacobian(x: &[f64], prm: &[f64], f: &mut [f64], entries: &mut [f64]) {
    let last = x.len() - 1;
    explosion_rows(x, prm, |i, value, row @ [left, middle, _, by_s, by_t]| {
        f[i] = value;
        match i {
            0 => entries[..4].copy_from_slice(&row[1..]),
            _ if i == last => entries[5 * i - 1..].copy_from_slice(&[left, middle, by_s, by_t]),
            _ => entries[5 * i - 1..5 * i + 4].copy_from_slice(&row),
        }
    });
}

pub fn rosenbrock_gradient(x: &[f64], gradient: &mut [f64]) -> f64 {
    let (mut sum, mut carried) = (0.0, 0.0);
    for (pair, entry) in x.windows(2).zip(gradient.iter_mut()) {
        let (valley, slope) = (pair[1] - pair[0] * pair[0], 1.0 - pair[0]);
        sum += 100.0 * valley * valley + slope * slope;
        *entry = carried - 400.0 * valley * pair[0] - 2.0 * slope;
        carried = 200.0 * valley;
    }
    gradient[x.len() - 1] = carried;
    sum
}

/// The lower triangle, row by row.
pub fn rosenbrock_hessian(x: &[f64], entries: &mut [f64]) {
    let (mut carried, (pairs, last)) = (0.0, entries.as_chunks_mut::<2>());
    for (x, entries) in x.windows(2).zip(pairs) {
        *entries = [carried + 1200.0 * x[0] * x[0] - 400.0 * x[1] + 2.0, -400.0 * x[0]];
        carried = 200.0;
    }
    last[0] = carried;
}

pub fn lennard_jones_gradient(x: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.fill(0.0);
    let (atoms, gradient) = (x.as_chunks::<3>().0, gradient.as_chunks_mut::<3>().0);
    let mut energy = 0.0;
    for (i, atom) in atoms.iter().enumerate() {
        let mut own = gradient[i];
        for (other, theirs) in atoms[i + 1..].iter().zip(&mut gradient[i + 1..]) {
            let d: [f64; 3] = std::array::from_fn(|k| atom[k] - other[k]);
            let inverse = 1.0 / (d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
            let sixth = inverse * inverse * inverse;
            energy += 4.0 * (sixth * sixth - sixth);
            let force = (24.0 - 48.0 * sixth) * sixth * inverse;
            for k in 0..3 {
                own[k] += force * d[k];
                theirs[k] -= force * d[k];
            }
        }
        gradient[i] = own;
    }
    energy
}

/// `history` takes the state before each step, and the last one.
pub fn heat_gradient(start: &[f64], steps: usize, history: &mut Vec<f64>, gradient: &mut [f64]) -> f64 {
    let n = start.len();
    history.clear();
    history.extend_from_slice(start);
    for step in 0..steps {
        history.extend_from_within(step * n..);
        let u = &mut history[(step + 1) * n..];
        for i in 1..n - 1 {
            u[i] += 0.1 * (1.0 + u[i] * u[i]) * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
        }
    }
    let end = &history[steps * n..];
    gradient.iter_mut().zip(end).for_each(|(entry, u)| *entry = 2.0 * u);
    for step in (0..steps).rev() {
        let (old, new) = history[step * n..(step + 2) * n].split_at(n);
        for i in (1..n - 1).rev() {
            let (adjoint, conductivity) = (gradient[i], 0.1 * (1.0 + old[i] * old[i]));
            gradient[i] =
                adjoint * (1.0 + 0.2 * old[i] * (new[i - 1] - 2.0 * old[i] + old[i + 1]) - 2.0 * conductivity);
            gradient[i - 1] += adjoint * conductivity;
            gradient[i + 1] += adjoint * conductivity;
        }
    }
    end.iter().map(|u| u * u).sum()
}
