//! An extended Kalman filter for a machine with neither std nor an allocator.
//!
//! `.ci/release` builds it as a static library with `--cfg bare`, which fails if anything brings in either.
#![no_std]

use adgen::differentiate;
use adgen::nalgebra::{Matrix3, RowVector3, Vector3};

/// One step of a unicycle, whose state is x, y and its heading.
#[differentiate(forward_vector, dual, wrt(state))]
fn motion(state: &[f64; 3], distance: f64, turn: f64) -> [f64; 3] {
    [state[0] + distance * libm::cos(state[2]), state[1] + distance * libm::sin(state[2]), state[2] + turn]
}

/// The distance to a beacon.
#[differentiate(forward_vector, wrt(state))]
pub fn range(state: &Vector3<f64>, beacon: &[f64; 2]) -> f64 {
    let offset = state.xy() - adgen::nalgebra::Vector2::from(*beacon);
    offset.norm()
}

/// The range that a sensor's voltage stands for.
#[differentiate(forward_vector, compiled)]
fn calibrated(voltage: f64) -> f64 {
    voltage * (2.0 + 0.5 * voltage)
}

const SEEDS: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// What is known of the state.
#[repr(C)]
pub struct Filter {
    /// The estimate.
    pub state: Vector3<f64>,
    /// Its uncertainty.
    pub covariance: Matrix3<f64>,
}

/// Moves the estimate.
#[unsafe(no_mangle)]
pub extern "C" fn predict(filter: &mut Filter, distance: f64, turn: f64) {
    let (state, rows) = g_motion(&filter.state.into(), &SEEDS, distance, turn);
    let jacobian = Matrix3::from_fn(|i, j| rows[i][j]);
    *filter = Filter { state: state.into(), covariance: jacobian * filter.covariance * jacobian.transpose() };
}

/// Corrects the estimate by a measured range.
#[unsafe(no_mangle)]
pub extern "C" fn correct(filter: &mut Filter, beacon: &[f64; 2], voltage: f64, noise: f64) {
    let (measured, deviation) = g_calibrated(voltage, noise);
    let (expected, row) = g_range(&filter.state, &Vector3::from(SEEDS), beacon);
    let row = RowVector3::from(row);
    let spread = filter.covariance * row.transpose();
    let gain = spread / ((row * spread).x + deviation * deviation);
    filter.state += gain * (measured - expected);
    filter.covariance -= gain * spread.transpose();
}

#[cfg(bare)]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo) -> ! {
    loop {}
}

#[test]
fn one_cycle_matches_the_formulas() {
    let mut filter = Filter { state: Vector3::zeros(), covariance: Matrix3::identity() };
    predict(&mut filter, 2.0, 0.5);
    assert_eq!(filter.covariance, Matrix3::new(1.0, 0.0, 0.0, 0.0, 5.0, 2.0, 0.0, 2.0, 1.0));
    correct(&mut filter, &[2.0, -4.0], 2.0, 0.25);
    assert_eq!(filter.state, Vector3::new(2.0, 5.0 / 6.0 * 2.0, 0.5 + 2.0 / 6.0 * 2.0));
}
