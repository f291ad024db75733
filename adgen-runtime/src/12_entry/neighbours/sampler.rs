//! Picks the neighbours of a point, and takes the derivative there.

use std::ops::Range;
use std::panic::Location;
use std::rc::Rc;

use super::{Meaning, Sample};
use crate::base::quietly;
use crate::scalar::events::budget::{Budget, stack_address};
use crate::scalar::events::{Cause, EventWatch, Events};
use crate::scalar::precision::fits_single;

/// A neighbouring run may take so many times the branches of the first, and as many as a shortcut may have skipped.
const MULTIPLE: u64 = 16;
const SKIPPED_BRANCHES: u64 = 4_000_000;
/// The same for its stack, in bytes beyond the deepest event.
const SKIPPED_STACK: usize = 256 << 10;

/// The runs at x + h v and at x − h v.
pub(super) type Pair = [Rc<Sample>; 2];

pub(super) struct Sampler<'a> {
    pub events: &'a Events,
    pub meaning: &'a Meaning<'a>,
    pub x: &'a [f64],
    /// The size of an input that is zero.
    pub unit: f64,
    /// An input up to this size counts as zero.
    negligible: f64,
    /// One of the last branches of the latest run.
    pub last_branch: Option<&'static Location<'static>>,
    /// As [`Events::reach`], in the latest run.
    pub reach: f64,
    /// Whether some run has iterated, or has gone on for longer than one that stopped within a tolerance.
    pub has_iterated: bool,
    sample: &'a mut dyn FnMut(&[f64]) -> Option<Sample>,
    /// The latest pairs along the main direction, with their steps and units.
    known: Vec<([f64; 2], Option<Pair>)>,
}

/// Numbers between ½ and 1½ with no simple relation. Those of adjacent indices lie far apart.
pub(super) fn share(index: usize) -> f64 {
    let mixed = (0..2).fold(index as u64 + 1, |bits, _| (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    0.5 + (0.618_033_988_749_895 * (index + 1) as f64 + 0.1 * (mixed >> 11) as f64 / (1_u64 << 53) as f64).fract()
}

impl<'a> Sampler<'a> {
    pub fn new(
        events: &'a Events,
        x: &'a [f64],
        meaning: &'a Meaning<'a>,
        sample: &'a mut dyn FnMut(&[f64]) -> Option<Sample>,
    ) -> Self {
        Self {
            events,
            meaning,
            x,
            unit: 1.0,
            negligible: 0.0,
            last_branch: None,
            reach: 0.0,
            has_iterated: false,
            sample,
            known: Vec::new(),
        }
    }

    /// How far the input `column` moves in a step of 1.
    pub fn size(&self, column: usize) -> f64 {
        match self.x[column].abs() {
            size if !size.is_finite() => 0.0,
            size if self.is_zero(size) => self.unit,
            size => size,
        }
    }

    fn is_zero(&self, size: f64) -> bool {
        size <= self.negligible || size < f64::MIN_POSITIVE
    }

    /// From now on, takes an input far below a tolerance for a zero that has been rounded. Tells whether that is news.
    pub fn neglect_tiny_inputs(&mut self) -> bool {
        let negligible = 0.01 * self.events.tolerance;
        let has_any = self.x.iter().any(|x| x.abs() <= negligible && !self.is_zero(x.abs()));
        if has_any {
            self.negligible = negligible;
            self.known.clear();
        }
        has_any
    }

    /// A zero has no size of its own. If 1 does not serve, it may have that of the largest input in some `range`.
    pub fn other_unit(&self, range: Range<f64>) -> Option<f64> {
        let sizes = || self.x.iter().map(|x| x.abs());
        let unit = sizes().filter(|size| range.contains(size)).fold(0.0, f64::max);
        (unit.is_normal() && sizes().any(|size| self.is_zero(size))).then_some(unit)
    }

    /// For each direction of the derivative, the multiple of it that moves no input by more than its size.
    pub fn lengths(&self) -> Vec<f64> {
        let Some(seeds) = self.meaning.seeds else { return (0..self.x.len()).map(|at| self.size(at)).collect() };
        let mut largest: Vec<f64> = Vec::new();
        seeds(&mut |column, k, seed| {
            let count = largest.len().max(k + 1);
            largest.resize(count, 0.0);
            largest[k] = largest[k].max(seed.abs() / self.size(column));
        });
        largest.iter().map(|it| if it.is_normal() { it.recip() } else { 0.0 }).collect()
    }

    pub fn main_direction(&self) -> Vec<f64> {
        (0..self.x.len()).map(|column| self.size(column) * share(column)).collect()
    }

    /// A direction that puts equal inputs in the order of their columns, as a sort or a search for the largest does.
    pub fn rising_direction(&self) -> Vec<f64> {
        let period = self.x.len().min(16);
        let rising = |column: usize| 0.4 + ((column % period) as f64 + 0.3 * share(column)) / period as f64;
        (0..self.x.len()).map(|column| self.size(column) * rising(column)).collect()
    }

    /// The derivative at x + `step` × `direction`. None if the function fails there, or runs for too long.
    pub fn at(&mut self, direction: &[f64], step: f64, rows: usize) -> Option<Sample> {
        let moved: Vec<f64> = self.x.iter().zip(direction).map(|(x, along)| x + step * along).collect();
        let stack = self.events.stack.min(stack_address()).saturating_sub(SKIPPED_STACK);
        let parting = if self.events.has(Cause::CloseEigenvalues) { step } else { 0.0 };
        let watch = EventWatch::start();
        let count = MULTIPLE as f64 * self.events.largest_rounded + SKIPPED_BRANCHES as f64;
        let budget = Budget::open(MULTIPLE * self.events.branches + SKIPPED_BRANCHES, count, stack, parting);
        let sample = quietly(|| (self.sample)(&moved)).flatten();
        let events = watch.events();
        (self.last_branch, self.reach) = (budget.last_branch(), events.reach);
        self.has_iterated |=
            events.has_iterated() || self.events.converged.is_some() && events.branches > self.events.branches;
        sample.filter(|sample| sample.values.len() == rows)
    }

    pub fn pair_along(&mut self, direction: &[f64], step: f64, rows: usize) -> Option<Pair> {
        // Most domains end below a round number, so that side fails first.
        let below = self.at(direction, -step, rows)?;
        Some([self.at(direction, step, rows)?, below].map(Rc::new))
    }

    /// The pair along the main direction.
    pub fn pair(&mut self, step: f64, rows: usize) -> Option<Pair> {
        let key = [step, self.unit];
        if let Some((_, pair)) = self.known.iter().find(|(known, _)| *known == key) {
            return pair.clone();
        }
        let pair = self.pair_along(&self.main_direction(), step, rows);
        self.known.truncate(2);
        self.known.insert(0, (key, pair.clone()));
        pair
    }

    /// The step at which rounding and curvature spoil about as many digits. Each order loses more of them to rounding.
    pub fn first_step(&self, is_single: bool) -> f64 {
        let steps: [f64; 3] = match () {
            () if is_single => [5e-3, 2e-2, 5e-2],
            // The least gap between the eigenvalues is only a small part of the step.
            () if self.events.has(Cause::CloseEigenvalues) => [1e-4, 2e-3, 1e-2],
            () => [2e-5, 2e-4, 4e-3],
        };
        steps[self.meaning.order.clamp(1, 3) - 1].max(20.0 * self.events.tolerance)
    }
}

/// Whether the function computes in `f32`, as its values at a neighbour show.
pub(super) fn is_single(pair: &Pair, base: &Sample) -> bool {
    let fits = |sample: &Rc<Sample>| sample.values.iter().copied().all(fits_single);
    pair.iter().all(fits) && pair.iter().any(|it| *it.values != *base.values || *it.entries != *base.entries)
}
