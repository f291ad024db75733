//! The arguments that every program takes: `f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64`.
//!
//! The columns are `x`, `a` and `y`. The rows are `y` and the result.

/// The length of `x`.
pub const INPUTS: usize = 4;
/// The length of `c`, which is constant.
pub const CONSTANTS: usize = 2;
/// The length of `y`, which is updated in place.
pub const STATES: usize = 3;
/// The largest `n`.
pub const MOST_COUNT: usize = 3;
pub const COLUMNS: usize = INPUTS + 1 + STATES;
pub const ROWS: usize = STATES + 1;

pub const C: [f64; CONSTANTS] = [0.8125, -1.4375];

/// One point, with a direction in its columns.
#[derive(Clone)]
pub struct Sample {
    pub columns: [f64; COLUMNS],
    pub direction: [f64; COLUMNS],
    pub n: usize,
    /// Whether it has zeros, ones or equal columns, at which a program takes shortcuts and meets ties.
    pub is_round: bool,
}

const ROUND: [[f64; COLUMNS]; 3] =
    [[0.0; COLUMNS], [1.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0], [0.0, 0.65, 0.65, 1.0, 0.0, 0.65, -1.15, 0.0]];
pub const ORDINARY: usize = 6;

/// The points at which every program is checked. The signs and `n` vary, so that the paths do.
pub fn samples() -> Vec<Sample> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut numbers = || [(); COLUMNS].map(|()| (0.2 + 1.3 * random.f64()) * if random.bool() { 1.0 } else { -1.0 });
    let sample = |(at, round): (usize, Option<_>)| {
        let (columns, n) = (round.unwrap_or_else(&mut numbers), (at + 2) % (MOST_COUNT + 1));
        Sample { columns, direction: numbers(), n, is_round: round.is_some() }
    };
    [None; ORDINARY].into_iter().chain(ROUND.map(Some)).enumerate().map(sample).collect()
}

/// The parts of `columns` that belong to `x`, `a` and `y`.
pub fn split<T: Clone>(columns: &[T]) -> (Vec<T>, T, Vec<T>) {
    (columns[..INPUTS].to_vec(), columns[INPUTS].clone(), columns[INPUTS + 1..].to_vec())
}
