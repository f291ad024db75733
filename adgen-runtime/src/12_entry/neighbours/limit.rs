//! Finds the limit of each entry from the two sides of a point, and puts it in place of a wrong entry.
//!
//! One pair of runs shows that most entries are right. For the others, a second pair at twice the step gives each side's
//! own limit, and the error of that. Only if the error is large are more steps tried.

use super::Sample;
use super::sampler::{Pair, Sampler, is_single};
use crate::memory::Pooled;
use crate::scalar::events::Cause;

/// No other step is tried once the error is below this share of an entry, in `f64` and in `f32`.
const ACCURACY: [f64; 2] = [2e-7, 1e-3];

#[derive(Default)]
pub(super) struct Outcome {
    pub has_changed: bool,
    /// Whether some output has a kink or a jump, or no value on one side.
    pub has_kink: bool,
}

/// What the neighbours say of one entry.
#[derive(Clone, Copy)]
struct Limit {
    entry: usize,
    value: f64,
    error: f64,
    /// How large it is at the neighbours, and how much it changes between them.
    size: f64,
    spread: f64,
}

/// The entries that are in doubt, and the state of each output.
struct Search<'a, 'b> {
    base: &'a Sample,
    sampler: &'a mut Sampler<'b>,
    is_single: bool,
    /// For each output, its largest entry at the first pair.
    scales: Pooled<f64>,
    kinks: Pooled<bool>,
    limits: Pooled<Limit>,
}

pub(super) fn correct(base: &mut Sample, sampler: &mut Sampler) -> Outcome {
    let mut outcome = attempt(base, sampler);
    // A zero has no size of its own. If 1 does not serve, it may be in the units of the other inputs.
    let largest = sampler.x.iter().fold(0.0, |most, x| x.abs().max(most));
    if outcome.has_kink && !outcome.has_changed && largest > 0.0 && largest < 1e-3 && sampler.x.contains(&0.0) {
        sampler.unit = largest;
        outcome = attempt(base, sampler);
    }
    outcome
}

fn attempt(base: &mut Sample, sampler: &mut Sampler) -> Outcome {
    let Some((step, pair, is_single)) = first_pair(base, sampler) else {
        return Outcome { has_changed: false, has_kink: true };
    };
    // The path's entry lies halfway between those of the sides, but for their curvature, unless its eigenvectors are noisy.
    let share = if sampler.events.has(Cause::CloseEigenvalues) { 0.0 } else { 3e-3 };
    let is_doubtful = |&entry: &usize| {
        let (mean, rise) = parts(&pair, entry);
        let is_halfway =
            (base.entry(entry) - mean).abs() <= share * rise.abs() + 100.0 * rounding(is_single) * mean.abs();
        mean.is_finite() && !is_halfway
    };
    let doubtful: Pooled<usize> = (0..count(base, &pair)).filter(is_doubtful).collect();
    if doubtful.is_empty() {
        return Outcome::default();
    }
    let mut search = Search::new(base, sampler, &pair, &doubtful, is_single);
    drop(pair);
    let mut step = step;
    for turn in 0..3 {
        if search.is_accurate() {
            break;
        }
        let Some(is_noisy) = search.refine(step, turn == 0) else { break };
        step *= if is_noisy { 12.0 } else { 1.0 / 40.0 };
        if step > 0.2 {
            break;
        }
    }
    search.confirm();
    let (changes, has_kink) = (search.changes(), search.kinks.contains(&true));
    for &(entry, value) in changes.iter() {
        let count = base.entries.len().max(entry + 1);
        base.entries.resize(count, 0.0);
        base.entries[entry] = value;
    }
    Outcome { has_changed: !changes.is_empty(), has_kink }
}

/// The nearest pair that lies outside the shortcut, with its step, and whether the function computes in `f32`.
fn first_pair(base: &Sample, sampler: &mut Sampler) -> Option<(f64, Pair, bool)> {
    let (rows, mut step) = (base.values.len(), sampler.first_step(false));
    let mut pair = sampler.pair(step, rows)?;
    let is_single = is_single(&pair, base);
    if is_single {
        step = sampler.first_step(true);
        pair = sampler.pair(step, rows)?;
    }
    // A number that has grown, and is still within its tolerance, needs a longer step.
    while sampler.reach > 100.0 * sampler.events.reach && step < 1e-3 {
        step *= 20.0;
        pair = sampler.pair(step, rows)?;
    }
    Some((step, pair, is_single))
}

fn count(base: &Sample, pair: &Pair) -> usize {
    pair.iter().fold(base.entries.len(), |most, it| most.max(it.entries.len()))
}

/// How far rounding moves an entry, as a share of the largest beside it.
fn rounding(is_single: bool) -> f64 {
    if is_single { 1e-6 } else { 1e-13 }
}

/// The mean of an entry over a pair, and its rise from one side to the other.
fn parts([above, below]: &Pair, entry: usize) -> (f64, f64) {
    (above.entry(entry).midpoint(below.entry(entry)), above.entry(entry) - below.entry(entry))
}

impl<'a, 'b> Search<'a, 'b> {
    /// Starts from the `doubtful` entries, which do not lie where the first `pair` puts them.
    fn new(base: &'a Sample, sampler: &'a mut Sampler<'b>, pair: &Pair, doubtful: &[usize], is_single: bool) -> Self {
        let (layout, count) = (sampler.layout, count(base, pair));
        let mut scales = Pooled::filled(0.0, (0..count).map(|entry| layout.output(entry) + 1).max().unwrap_or(0));
        let mut kinks = Pooled::filled(false, scales.len());
        for entry in 0..count {
            let (output, [above, below]) = (layout.output(entry), pair.each_ref().map(|it| it.entry(entry).abs()));
            if (above + below).is_finite() && layout.order_of(entry) > 0 {
                scales[output] = above.max(below).max(scales[output]);
            }
        }
        for sample in pair {
            let values = layout.outputs(&sample.values);
            kinks.iter_mut().zip(values.iter()).for_each(|(kink, [value, _])| *kink |= !value.is_finite());
        }
        let mut limits = Pooled::new();
        for &entry in doubtful.iter().filter(|&&entry| layout.order_of(entry) > 0) {
            let ((mean, rise), output) = (parts(pair, entry), layout.output(entry));
            let (distance, size) = ((base.entry(entry) - mean).abs(), mean.abs() + rise.abs() / 2.0);
            if distance <= rounding(is_single) * scales[output] {
                continue;
            }
            // At a kink, the path's derivative is that of one side.
            kinks[output] |= (distance - rise.abs() / 2.0).abs() <= 1e-3 * rise.abs() && rise.abs() > 1e-2 * size;
            limits.push(Limit { entry, value: mean, error: f64::INFINITY, size, spread: rise.abs() });
        }
        Self { base, sampler, is_single, scales, kinks, limits }
    }

    fn output(&self, limit: &Limit) -> usize {
        self.sampler.layout.output(limit.entry)
    }

    /// How far the path's own entry lies from the limit. For one that is not finite, this is the size of its output.
    fn distance(&self, limit: &Limit) -> f64 {
        let distance = (self.base.entry(limit.entry) - limit.value).abs();
        if distance.is_finite() { distance } else { self.scales[self.output(limit)] }
    }

    /// The limit's error, as a share of the entry, or of those beside it.
    fn inaccuracy(&self, limit: &Limit) -> f64 {
        let beside = if self.sampler.layout.is_series { 0.0 } else { 0.1 * self.scales[self.output(limit)] };
        if limit.error == 0.0 { 0.0 } else { limit.error / limit.size.max(self.distance(limit)).max(beside) }
    }

    fn is_accurate(&self) -> bool {
        // Above the second order a limit is not used, so it need only tell right from wrong.
        let accuracy = |limit: &Limit| match self.sampler.layout.order_of(limit.entry) {
            // The path's own entry may be only a little worse than that.
            ..=2 if self.sampler.events.has(Cause::CloseEigenvalues) => ACCURACY[usize::from(self.is_single)] / 2.0,
            ..=2 => ACCURACY[usize::from(self.is_single)],
            _ => 1e-3,
        };
        self.limits.iter().all(|limit| self.kinks[self.output(limit)] || self.inaccuracy(limit) <= accuracy(limit))
    }

    /// Improves the limits from pairs at one, two and perhaps four times `step`. Tells whether their errors come from
    /// rounding, which a longer step cures, and not from curvature.
    fn refine(&mut self, step: f64, finds_kinks: bool) -> Option<bool> {
        let rows = self.base.values.len();
        let near = [self.sampler.pair(step, rows)?, self.sampler.pair(2.0 * step, rows)?];
        if finds_kinks {
            self.find_kinks(&near);
        }
        // A rise that is in proportion to the step leaves no gap between the limits of the two sides.
        let gap = |near: f64, far: f64| (2.0 * near - far).abs();
        // A function of close eigenvalues has no kink in a higher derivative, so little of the curvature is left.
        let has_close = self.sampler.events.has(Cause::CloseEigenvalues);
        let left = if has_close { step.sqrt() / 4.0 } else { 1.0 };
        self.improve(|entry| {
            let [(mean, rise), (far_mean, far_rise)] = near.each_ref().map(|pair| parts(pair, entry));
            ((4.0 * mean - far_mean) / 3.0, left * (mean - far_mean).abs() + gap(rise, far_rise))
        });
        if self.is_accurate() {
            return None;
        }
        let pairs = [&near[0], &near[1], &self.sampler.pair(4.0 * step, rows)?];
        self.improve(|entry| {
            let [(a, rise_a), (b, rise_b), (c, rise_c)] = pairs.map(|pair| parts(pair, entry));
            // The mean is off by the square of the step, or by the step itself if the next derivative has a kink.
            let smooth = [(4.0 * a - b) / 3.0, (4.0 * b - c) / 3.0];
            let kinked = [2.0 * a - b, 2.0 * b - c];
            let gaps = [2.0 * rise_a - rise_b, 2.0 * rise_b - rise_c];
            let [smooth, kinked] = [(smooth, 15.0, 7.0), (kinked, 3.0, 3.0)].map(|([near, far], by, gap_by)| {
                let gap = gaps[0] + (gaps[0] - gaps[1]) / gap_by;
                (near + (near - far) / by, (near - far).abs() / 3.0 + gap.abs())
            });
            if smooth.1 <= kinked.1 { smooth } else { kinked }
        });
        let open = self.limits.iter().filter(|limit| !self.kinks[self.output(limit)]);
        let worst = open.max_by(|a, b| self.inaccuracy(a).total_cmp(&self.inaccuracy(b)))?;
        let [(a, rise_a), (b, rise_b), (c, rise_c)] = pairs.map(|pair| parts(pair, worst.entry));
        Some((a - b).abs() + gap(rise_a, rise_b) > 0.6 * ((b - c).abs() + gap(rise_b, rise_c)))
    }

    /// Takes each `estimate`, a value and its error, that is better than the one before.
    fn improve(&mut self, estimate: impl Fn(usize) -> (f64, f64)) {
        for limit in self.limits.iter_mut() {
            let (value, error) = estimate(limit.entry);
            if error < limit.error {
                limit.spread += (value - limit.value).abs();
                (limit.value, limit.error) = (value, error);
            }
        }
    }

    /// Marks the outputs whose two sides have other limits, or whose value does not lie on a smooth curve.
    fn find_kinks(&mut self, [near, far]: &[Pair; 2]) {
        let (layout, rounding) = (self.sampler.layout, if self.is_single { 1e-4 } else { 1e-10 });
        for entry in 0..near[0].entries.len().max(near[1].entries.len()) {
            let (output, rise) = (layout.output(entry), parts(near, entry).1);
            let drift: f64 = (0..2).map(|side| (near[side].entry(entry) - far[side].entry(entry)).abs()).sum();
            if let Some(scale) = self.scales.get(output).filter(|_| layout.order_of(entry) > 0) {
                let size = if layout.is_series { near[0].entry(entry).abs() } else { *scale };
                self.kinks[output] |= rise.abs() > 30.0 * drift + 100.0 * rounding * size;
            }
        }
        let [centre, above, below, far_above, far_below] =
            [self.base, &near[0], &near[1], &far[0], &far[1]].map(|sample| layout.outputs(&sample.values));
        for (at, kink) in self.kinks.iter_mut().enumerate().take(centre.len()) {
            let [centre, size] = centre[at];
            let bend = above[at][0].midpoint(below[at][0]) - centre;
            let far_bend = far_above[at][0].midpoint(far_below[at][0]) - centre;
            // With the step, a smooth bend grows fourfold, that of a kink twofold, and that of a jump not at all.
            let is_plain = bend.abs() > 0.005 * (above[at][0] - below[at][0]).abs() + 100.0 * rounding * size;
            *kink |= is_plain && (0.8..2.5).contains(&(far_bend / bend)) || !centre.is_finite();
        }
    }

    /// Along one line, a median or x³ / (x² + y²) looks smooth. So this tries another, unless an equality was tested.
    fn confirm(&mut self) {
        let is_undefined = self.limits.iter().any(|limit| !self.base.entry(limit.entry).is_finite());
        if self.sampler.x.len() == 1
            || !(is_undefined || self.sampler.events.has_only_ties())
            || self.changes().is_empty()
        {
            return;
        }
        let step = self.sampler.first_step(self.is_single);
        let Some(other) = self.sampler.at(&self.sampler.rising_direction(), step, self.base.values.len()) else {
            return;
        };
        let mut spreads = Pooled::filled(0.0, self.scales.len());
        self.limits
            .iter()
            .for_each(|limit| spreads[self.output(limit)] = limit.spread.max(spreads[self.output(limit)]));
        for at in 0..self.limits.len() {
            let (limit, output) = (self.limits[at], self.output(&self.limits[at]));
            let slack = 30.0 * (spreads[output] + limit.error) + 1e-3 * self.distance(&limit);
            self.kinks[output] |= (other.entry(limit.entry) - limit.value).abs() > slack;
        }
    }

    /// The entries that are wrong, with what they should be.
    fn changes(&self) -> Pooled<(usize, f64)> {
        let (events, layout) = (self.sampler.events, self.sampler.layout);
        let margin = if events.has(Cause::CloseEigenvalues) {
            1.5
        } else if self.is_single {
            10.0
        } else {
            100.0
        };
        let change = |limit: &Limit| {
            let (distance, is_finite) = (self.distance(limit), self.base.entry(limit.entry).is_finite());
            let is_wrong = distance > (margin * limit.error).max(1e-9 * limit.size) || !is_finite && limit.error == 0.0;
            let is_known = self.inaccuracy(limit) <= if self.is_single { 3e-2 } else { 1e-4 };
            // Above the second order an entry is right or NaN. A tie alone leaves the exact entry of one side.
            let is_unproved = self.inaccuracy(limit) > 1e-2 && limit.error.is_finite() && !events.has_only_ties();
            let value = match layout.order_of(limit.entry) {
                ..=2 => (is_wrong && is_known).then_some(limit.value)?,
                _ => (is_finite && (distance > 10.0 * limit.error || is_unproved)).then_some(f64::NAN)?,
            };
            // What is left of a zero is only its error.
            Some((limit.entry, if value.abs() <= limit.error { 0.0 } else { value }))
        };
        self.limits.iter().filter(|limit| !self.kinks[self.output(limit)]).filter_map(change).collect()
    }
}
