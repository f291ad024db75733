//! The tests that a program makes on the steps of a tape.

use crate::dual::BranchTest;

/// A test that the program made on two steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Branch {
    pub test: BranchTest,
    pub operands: [u32; 2],
    /// The position of the first step after the test.
    pub next_step: u32,
}

/// For a test of two equal numbers, 1 if it comes out as for a greater `left`, and −1 if as for a smaller one.
///
/// `>=` gives 1 and `>` gives −1. `==` takes no side, and nor does a three-way comparison that finds them equal.
#[inline]
pub(crate) fn side_taken(test: BranchTest, left: f64, right: f64) -> Option<f64> {
    if left != right {
        return None;
    }
    let [above, below] = [left.next_up(), left.next_down()].map(|moved| test(moved, right) == test(left, right));
    (above != below).then_some(if above { 1.0 } else { -1.0 })
}

/// A component of the fixed direction in which a point is moved off a tie. They lie between 1 and 2, and obey no simple
/// relation.
pub(crate) fn nudge(input: usize) -> f64 {
    let mixed = (0..2).fold(input as u64 + 1, |bits, _| (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    1.0 + (mixed >> 11) as f64 / (1_u64 << 53) as f64
}

/// As [`nudge`], for any number of other directions, whose components have either sign.
pub(crate) fn scattered_nudge(direction: usize, input: usize) -> f64 {
    let [size, sign] = [0, 1].map(|part| nudge((2 * direction + part) << 24 ^ input));
    size.copysign(sign - 1.5)
}
