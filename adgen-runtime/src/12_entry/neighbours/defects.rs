//! Finds a kink or a jump in the values around a point.
//!
//! The derivatives of the two sides may agree and yet not be that of the point: a step that is narrower than the
//! distance to the neighbours, such as `tanh(x / 1e-12)`, has slope 0 on both sides.

use super::sampler::Pair;
use super::{Meaning, Sample};
use crate::scalar::precision::epsilon;

/// How the outputs change over the pairs at one, two and perhaps four steps.
pub(super) struct Defects<'a> {
    meaning: &'a Meaning<'a>,
    centre: Vec<[f64; 2]>,
    epsilon: f64,
    /// For each pair and output, how far the mean lies from the centre, and the rise from one side to the other.
    pairs: Vec<Vec<[f64; 2]>>,
}

impl<'a> Defects<'a> {
    pub fn new(base: &Sample, pairs: [&Pair; 2], meaning: &'a Meaning<'a>, is_single: bool) -> Self {
        let epsilon = epsilon(is_single);
        let mut defects = Self { meaning, centre: meaning.outputs(&base.values), epsilon, pairs: Vec::new() };
        pairs.into_iter().for_each(|pair| defects.extend(pair));
        defects
    }

    pub fn extend(&mut self, pair: &Pair) {
        let [above, below] = pair.each_ref().map(|sample| self.meaning.outputs(&sample.values));
        let parts = |at: usize| [above[at][0].midpoint(below[at][0]) - self.centre[at][0], above[at][0] - below[at][0]];
        self.pairs.push((0..self.centre.len()).map(parts).collect());
    }

    /// What a smooth curve does not explain between the pair `at` and the next. The first number doubles with the step
    /// at a kink. The second stays the same at a jump from one side to the other.
    fn between(&self, at: usize, output: usize) -> Option<[f64; 2]> {
        let ([bend, rise], [far_bend, far_rise]) = (self.pairs[at].get(output)?, self.pairs.get(at + 1)?.get(output)?);
        Some([4.0 * bend - far_bend, 2.0 * rise - far_rise])
    }

    /// Which of those two lie above rounding, and above the next terms of the series.
    fn are_seen(&self, output: usize) -> [bool; 2] {
        let Some(defects) = self.between(0, output) else { return [false; 2] };
        let floor = 64.0 * self.epsilon * self.centre[output][1] + 1e-7 * self.pairs[0][output][1].abs();
        defects.map(|defect| defect.abs() > floor)
    }

    /// Whether a third pair is needed, to tell a small defect from noise.
    pub fn is_suspect(&self, output: usize) -> bool {
        self.are_seen(output).contains(&true) && !self.is_broken(output)
    }

    pub fn is_broken(&self, output: usize) -> bool {
        let Some(&[centre, size]) = self.centre.get(output) else { return false };
        let ([bend, rise], [far_bend, _]) = (self.pairs[0][output], self.pairs[1][output]);
        // With the step, a smooth bend grows fourfold, that of a kink twofold, and that of a jump not at all.
        let is_plain = bend.abs() > 0.005 * rise.abs() + self.epsilon.sqrt() * size;
        let grows_as = |ratio: f64, factor: f64| (ratio / factor - 1.0).abs() < 0.02;
        let is_steady = self.between(0, output).zip(self.between(1, output)).is_some_and(|(near, far)| {
            let [has_kink, has_jump] = self.are_seen(output);
            has_kink && grows_as(far[0] / near[0], 2.0) || has_jump && grows_as(far[1] / near[1], 1.0)
        });
        let is_sharp = grows_as(far_bend / bend, 1.0) || grows_as(far_bend / bend, 2.0) || bend.abs() > 1e-5 * size;
        !centre.is_finite() || is_steady || is_plain && is_sharp && (0.8..2.5).contains(&(far_bend / bend))
    }
}
