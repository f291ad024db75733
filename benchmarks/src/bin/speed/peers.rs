//! The same derivatives by num-dual and echidna, each in the fastest way that it has for the job.

use std::hint::black_box;

use num_dual::Dual64;

use crate::generic;

/// The most unknowns for echidna's sparse derivatives, whose memory is quadratic: 23 GB for 100,000.
pub const MOST_SPARSE: usize = 20_000;

/// A contestant that gives a vector.
pub fn giving(mut give: impl FnMut() -> Vec<f64>) -> impl FnMut(Option<&mut [f64]>) {
    move |shown| {
        let given = black_box(give());
        shown.into_iter().for_each(|shown| shown.copy_from_slice(&given));
    }
}

/// Writes the entries at the given rows and columns in order of rows.
fn show_sorted(rows: &[u32], columns: &[u32], values: &[f64], shown: &mut [f64]) {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by_key(|&at| (rows[at], columns[at]));
    assert_eq!(order.len(), shown.len(), "a peer has another pattern");
    shown.iter_mut().zip(order).for_each(|(entry, at)| *entry = values[at]);
}

pub fn num_dual_tangent(all: &[f64], v: &[f64]) -> Vec<f64> {
    let duals: Vec<Dual64> = all.iter().zip(v).map(|(&x, &v)| Dual64::new(x, v)).collect();
    generic::explosion(&duals).iter().map(|row| row.eps).collect()
}

pub fn echidna_jacobian(all: &[f64], is_repeated: bool) -> impl FnMut(Option<&mut [f64]>) {
    let prepare = || {
        let tape = echidna::record_multi(generic::explosion, all).0;
        let pattern = tape.detect_jacobian_sparsity();
        (echidna::sparse::column_coloring(&pattern), pattern, tape)
    };
    let mut kept = is_repeated.then(prepare);
    move |shown| {
        let mut fresh = None;
        let ((colors, count), pattern, tape) = kept.as_mut().unwrap_or_else(|| fresh.insert(prepare()));
        let values = black_box(tape.sparse_jacobian_with_pattern(all, pattern, colors, *count, true).1);
        shown.into_iter().for_each(|shown| show_sorted(&pattern.rows, &pattern.cols, &values, shown));
    }
}

/// Its lower triangle.
pub fn echidna_hessian(x: &[f64]) -> impl FnMut(Option<&mut [f64]>) {
    let tape = echidna::record(generic::rosenbrock, x).0;
    let pattern = tape.detect_sparsity();
    let (colors, count) = echidna::sparse::greedy_coloring(&pattern);
    move |shown| {
        let values = black_box(tape.sparse_hessian_with_pattern(x, &pattern, &colors, count).2);
        shown.into_iter().for_each(|shown| show_sorted(&pattern.rows, &pattern.cols, &values, shown));
    }
}
