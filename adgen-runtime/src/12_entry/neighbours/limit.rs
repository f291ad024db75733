//! Finds the limit of each entry from the two sides of a point, and puts it in place of a wrong entry.
//!
//! One pair of runs shows that most entries are right. For the others, a second pair at twice the step gives each side's
//! own limit, and the error of that. Only if the error is large are more steps tried.

use super::Sample;
use super::defects::Defects;
use super::sampler::{Pair, Sampler, is_single};
use crate::scalar::events::Cause;

/// No other step is tried once the error is below this share of an entry, in `f64` and in `f32`.
const ACCURACY: [f64; 2] = [2e-7, 1e-3];
/// The next step after one whose error comes from rounding, and from curvature.
const LONGER: f64 = 12.0;
const SHORTER: f64 = 1.0 / 40.0;
const LONGEST_STEP: f64 = 0.2;

#[derive(Default)]
pub(super) struct Correction {
    pub has_changed: bool,
    /// Whether some output has a kink or a jump, or no value on one side.
    pub has_kink: bool,
    /// Whether the neighbours are too noisy to give some limit, have no values, or have not left a tolerance.
    is_open: bool,
}

/// What the neighbours say of one entry.
#[derive(Clone, Copy)]
struct Limit {
    entry: usize,
    value: f64,
    error: f64,
    /// The step that gave these.
    step: f64,
    /// How large it is at the neighbours, and how much it changes between them.
    size: f64,
    spread: f64,
    /// The largest entry of its output and its order, in its own units.
    scale: f64,
}

/// What an entry is small or large beside.
struct Scales {
    /// For each output and each order, the largest entry at the first pair: as it is, and times its weight.
    largest: Vec<[f64; 2]>,
    /// As [`Sampler::lengths`].
    lengths: Vec<f64>,
}

impl Scales {
    fn new(sampler: &Sampler, pair: &Pair, count: usize) -> Self {
        let blocks = (0..count).map(|entry| sampler.meaning.block(entry) + 1).max().unwrap_or(0);
        let mut scales = Self { largest: vec![[0.0; 2]; blocks], lengths: sampler.lengths() };
        for entry in 0..count {
            let [above, below] = pair.each_ref().map(|it| it.entry(entry).abs());
            if (above + below).is_finite() {
                let (size, weight) = (above.max(below), scales.weight(sampler, entry));
                let [plain, weighted] = &mut scales.largest[sampler.meaning.block(entry)];
                (*plain, *weighted) = (plain.max(size), weighted.max(size * weight));
            }
        }
        scales
    }

    /// The product of the sizes of the inputs by which `entry` is taken.
    fn weight(&self, sampler: &Sampler, entry: usize) -> f64 {
        let [first, direction] = (sampler.meaning.place)(entry);
        let length = self.lengths.get(direction).copied().unwrap_or(0.0);
        match sampler.meaning.order {
            _ if sampler.meaning.is_series => 1.0,
            2 => length * sampler.size(first),
            _ => length,
        }
    }

    /// A derivative by a density of 10²² is tiny beside one by a voltage, and matters as much.
    fn of(&self, sampler: &Sampler, entry: usize) -> Option<f64> {
        let [plain, weighted] = self.largest.get(sampler.meaning.block(entry))?;
        Some(plain.min(weighted / self.weight(sampler, entry)))
    }
}

/// The entries that are in doubt, and the state of each output.
struct LimitSearch<'a, 'b> {
    base: &'a Sample,
    sampler: &'a mut Sampler<'b>,
    is_single: bool,
    scales: Scales,
    /// The outputs that have no first derivative. All their entries stand.
    kinks: Vec<bool>,
    /// Whether some entry has no limit. Above the first order, the others may still have theirs.
    has_kinked_entry: bool,
    limits: Vec<Limit>,
}

pub(super) fn correct(base: &mut Sample, sampler: &mut Sampler) -> Correction {
    let outcome = attempt(base, sampler);
    if outcome.has_changed && !outcome.is_open {
        return outcome;
    }
    // A step that is too long may look like a kink. One that is too short gives noise.
    let small = sampler.other_unit(0.0..1e-3).filter(|_| outcome.is_open || outcome.has_kink);
    let large = sampler.other_unit(1e2..f64::INFINITY).filter(|_| outcome.is_open);
    for unit in small.into_iter().chain(large) {
        sampler.unit = unit;
        let other = attempt(base, sampler);
        if other.has_changed {
            return other;
        }
    }
    sampler.unit = 1.0;
    outcome
}

fn attempt(base: &mut Sample, sampler: &mut Sampler) -> Correction {
    let mut first = first_pair(base, sampler);
    // A tiny input is in small units if a step of its own size leaves the tolerance.
    if (first.is_none() || sampler.reach > 0.0) && sampler.neglect_tiny_inputs() {
        first = first_pair(base, sampler);
    }
    let Some((step, pair, is_single)) = first else {
        return Correction { has_kink: true, ..Correction::default() };
    };
    // The path's entry lies halfway between those of the sides, but for their curvature, unless its eigenvectors are noisy.
    let share = if sampler.events.has(Cause::CloseEigenvalues) { 0.0 } else { 3e-3 };
    let has_event = sampler.events.first.is_some();
    let is_doubtful = |&entry: &usize| {
        let (mean, rise) = parts(&pair, entry);
        let is_halfway =
            (base.entry(entry) - mean).abs() <= share * rise.abs() + 100.0 * rounding(is_single) * mean.abs();
        // With no event, only a NaN is in doubt. An infinite entry is a steep one.
        let may_change = base.entry(entry).is_nan() || base.entry(entry).is_finite() && has_event;
        mean.is_finite() && !is_halfway && may_change
    };
    let doubtful: Vec<usize> = (0..count(base, &pair)).filter(is_doubtful).collect();
    if doubtful.is_empty() {
        let is_lost =
            |side: &Sample| side.values.iter().zip(&base.values).any(|(it, own)| own.is_finite() && !it.is_finite());
        let is_inside = sampler.reach > 100.0 * sampler.events.reach;
        return Correction { is_open: is_inside || pair.iter().any(|side| is_lost(side)), ..Correction::default() };
    }
    let mut search = LimitSearch::new(base, sampler, &pair, &doubtful, is_single);
    drop(pair);
    search.narrow_down(step);
    search.confirm(step);
    let is_open = search.limits.iter().any(|limit| !search.is_known(limit) && !search.kinks[search.output(limit)]);
    let (changes, has_kink) = (search.changes(), search.has_kinked_entry || search.kinks.contains(&true));
    for &(entry, value) in changes.iter() {
        let count = base.entries.len().max(entry + 1);
        base.entries.resize(count, 0.0);
        base.entries[entry] = value;
    }
    Correction { has_changed: !changes.is_empty(), has_kink, is_open }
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

impl<'a, 'b> LimitSearch<'a, 'b> {
    /// Starts from the `doubtful` entries, which do not lie where the first `pair` puts them.
    fn new(base: &'a Sample, sampler: &'a mut Sampler<'b>, pair: &Pair, doubtful: &[usize], is_single: bool) -> Self {
        let (meaning, count) = (sampler.meaning, count(base, pair));
        let mut kinks = vec![false; (0..count).map(|entry| meaning.output(entry) + 1).max().unwrap_or(0)];
        let scales = Scales::new(sampler, pair, count);
        for sample in pair {
            let values = meaning.outputs(&sample.values);
            kinks.iter_mut().zip(values.iter()).for_each(|(kink, [value, _])| *kink |= !value.is_finite());
        }
        let (mut limits, mut has_kinked_entry) = (Vec::new(), false);
        for &entry in doubtful.iter().filter(|&&entry| meaning.order_of(entry) > 0) {
            let ((mean, rise), output) = (parts(pair, entry), meaning.output(entry));
            let (distance, size) = ((base.entry(entry) - mean).abs(), mean.abs() + rise.abs() / 2.0);
            let scale = scales.of(sampler, entry).unwrap_or(0.0);
            if distance <= rounding(is_single) * scale {
                continue;
            }
            // At a kink, the path's derivative is that of one side.
            if (distance - rise.abs() / 2.0).abs() <= 1e-3 * rise.abs() && rise.abs() > 1e-2 * scale {
                has_kinked_entry = true;
                kinks[output] |= meaning.order_of(entry) == 1;
                continue;
            }
            limits.push(Limit { entry, value: mean, error: f64::INFINITY, step: 0.0, size, spread: rise.abs(), scale });
        }
        Self { base, sampler, is_single, scales, kinks, has_kinked_entry, limits }
    }

    fn output(&self, limit: &Limit) -> usize {
        self.sampler.meaning.output(limit.entry)
    }

    /// How far the path's own entry lies from the limit. For one that is not finite, this is the size of its output.
    fn distance(&self, limit: &Limit) -> f64 {
        let distance = (self.base.entry(limit.entry) - limit.value).abs();
        if distance.is_finite() { distance } else { limit.scale }
    }

    /// The limit's error, as a share of the entry, or of those beside it.
    fn inaccuracy(&self, limit: &Limit) -> f64 {
        if limit.error == 0.0 { 0.0 } else { limit.error / limit.size.max(self.distance(limit)).max(0.1 * limit.scale) }
    }

    fn is_known(&self, limit: &Limit) -> bool {
        self.inaccuracy(limit) <= if self.is_single { 3e-2 } else { 1e-4 }
    }

    fn is_accurate(&self) -> bool {
        // Above the second order a limit is not used, so it need only tell right from wrong.
        let accuracy = |limit: &Limit| match self.sampler.meaning.order_of(limit.entry) {
            // The path's own entry may be only a little worse than that.
            ..=2 if self.sampler.events.has(Cause::CloseEigenvalues) => ACCURACY[usize::from(self.is_single)] / 2.0,
            ..=2 => ACCURACY[usize::from(self.is_single)],
            _ => 1e-3,
        };
        self.limits.iter().all(|limit| self.kinks[self.output(limit)] || self.inaccuracy(limit) <= accuracy(limit))
    }

    /// Tries other steps than the `first`, until the limits are accurate. The worst of them decides which.
    fn narrow_down(&mut self, first: f64) {
        let (mut step, mut longest) = (first, first);
        for turn in 0..3 {
            if self.is_accurate() || step > LONGEST_STEP {
                break;
            }
            let Some(is_noisy) = self.refine(step, turn == 0) else { break };
            longest = longest.max(step);
            step *= if is_noisy { LONGER } else { SHORTER };
        }
        // That one may have asked for shorter steps, where another is lost in rounding.
        for _ in 0..2 {
            let is_lost = |it: &Limit| it.step >= longest && !self.is_known(it) && !self.kinks[self.output(it)];
            if longest * LONGER > LONGEST_STEP || !self.limits.iter().any(is_lost) {
                break;
            }
            longest *= LONGER;
            self.refine(longest, false);
        }
    }

    /// Improves the limits from pairs at one, two and perhaps four times `step`. Tells whether their errors come from
    /// rounding, which a longer step cures, and not from curvature.
    fn refine(&mut self, step: f64, is_first: bool) -> Option<bool> {
        let rows = self.base.values.len();
        let near = [self.sampler.pair(step, rows)?, self.sampler.pair(2.0 * step, rows)?];
        if is_first {
            self.find_kinks(&near);
        }
        self.find_defects(&near, step);
        // A rise that is in proportion to the step leaves no gap between the limits of the two sides.
        let gap = |near: f64, far: f64| (2.0 * near - far).abs();
        // A function of close eigenvalues has no kink in a higher derivative, so little of the curvature is left.
        let has_close = self.sampler.events.has(Cause::CloseEigenvalues);
        let left = if has_close { step.sqrt() / 4.0 } else { 1.0 };
        self.improve(step, |entry| {
            let [(mean, rise), (far_mean, far_rise)] = near.each_ref().map(|pair| parts(pair, entry));
            ((4.0 * mean - far_mean) / 3.0, left * (mean - far_mean).abs() + gap(rise, far_rise))
        });
        if self.is_accurate() {
            return None;
        }
        let pairs = [&near[0], &near[1], &self.sampler.pair(4.0 * step, rows)?];
        self.improve(step, |entry| {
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
    fn improve(&mut self, step: f64, estimate: impl Fn(usize) -> (f64, f64)) {
        for limit in self.limits.iter_mut() {
            let (value, error) = estimate(limit.entry);
            // A longer step may leave a narrow feature behind, so it must bear out the shorter one.
            if error < limit.error && (value - limit.value).abs() <= 30.0 * limit.error {
                limit.spread += (value - limit.value).abs();
                (limit.value, limit.error, limit.step) = (value, error, step);
            }
        }
    }

    /// Finds the entries whose two sides have other limits.
    fn find_kinks(&mut self, [near, far]: &[Pair; 2]) {
        let (meaning, rounding) = (self.sampler.meaning, if self.is_single { 1e-4 } else { 1e-10 });
        let is_kinked = |entry: usize| {
            let drift: f64 = (0..2).map(|side| (near[side].entry(entry) - far[side].entry(entry)).abs()).sum();
            let scale = self.scales.of(self.sampler, entry).filter(|_| meaning.order_of(entry) > 0);
            scale.is_some_and(|scale| parts(near, entry).1.abs() > 30.0 * drift + 100.0 * rounding * scale)
        };
        for entry in (0..count(self.base, near)).filter(|&entry| is_kinked(entry)) {
            self.has_kinked_entry = true;
            self.kinks[meaning.output(entry)] |= meaning.order_of(entry) == 1;
        }
        // If the largest entry grows as 1 / step, the order below it has no limit, and the other entries mean nothing.
        for entry in (0..count(self.base, near)).filter(|&entry| meaning.order_of(entry) == 2) {
            let (rise, far_rise) = (parts(near, entry).1, parts(far, entry).1);
            let is_largest = self.scales.of(self.sampler, entry).is_some_and(|scale| rise.abs() > 1.9 * scale);
            if is_largest && (2.0 * far_rise / rise - 1.0).abs() < 5e-3 {
                self.kinks[meaning.output(entry)] = true;
            }
        }
        self.limits.retain(|limit| !is_kinked(limit.entry));
    }

    /// Marks the outputs whose values do not lie on a smooth curve.
    fn find_defects(&mut self, [near, far]: &[Pair; 2], step: f64) {
        let (meaning, count) = (self.sampler.meaning, self.base.values.len());
        let mut defects = Defects::new(self.base, [near, far], meaning, self.is_single);
        if self.limits.iter().any(|limit| defects.is_suspect(self.output(limit))) {
            self.sampler.pair(4.0 * step, count).inspect(|pair| defects.extend(pair));
        }
        self.kinks.iter_mut().enumerate().for_each(|(output, kink)| *kink |= defects.is_broken(output));
    }

    /// Along one line, a median or x³ / (x² + y²) looks smooth. So this tries another.
    fn confirm(&mut self, step: f64) {
        if self.sampler.x.len() == 1 || self.changes().is_empty() {
            return;
        }
        let is_undefined = self.limits.iter().any(|limit| !self.base.entry(limit.entry).is_finite());
        let is_strict = is_undefined || self.sampler.events.has_only_ties();
        let Some(other) = self.sampler.at(&self.sampler.rising_direction(), step, self.base.values.len()) else {
            return;
        };
        // How much the entries of each output change over a step, as a share of their scale.
        let mut spreads = vec![0.0; self.kinks.len()];
        for limit in self.limits.iter() {
            spreads[self.output(limit)] = (limit.spread / limit.scale).max(spreads[self.output(limit)]);
        }
        for at in 0..self.limits.len() {
            let (limit, output) = (self.limits[at], self.output(&self.limits[at]));
            let (found, distance) = (other.entry(limit.entry), self.distance(&limit));
            let noise = 30.0 * (spreads[output] * limit.scale + limit.error);
            let slack = noise + if is_strict { 1e-3 * distance } else { 0.02 * distance.max(0.1 * limit.scale) };
            // That line may not have left the shortcut.
            let is_inside = !is_strict && (found - self.base.entry(limit.entry)).abs() <= slack;
            self.kinks[output] |= (found - limit.value).abs() > slack && !is_inside;
        }
    }

    /// The entries that are wrong, with what they should be.
    fn changes(&self) -> Vec<(usize, f64)> {
        let (events, meaning) = (self.sampler.events, self.sampler.meaning);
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
            // Above the second order an entry is right or NaN. A tie alone leaves the exact entry of one side.
            let is_unproved = self.inaccuracy(limit) > 1e-2 && limit.error.is_finite() && !events.has_only_ties();
            let value = match meaning.order_of(limit.entry) {
                ..=2 => (is_wrong && self.is_known(limit)).then_some(limit.value)?,
                _ => (is_finite && (distance > 10.0 * limit.error || is_unproved)).then_some(f64::NAN)?,
            };
            // What is left of a zero is only its error.
            Some((limit.entry, if value.abs() <= limit.error { 0.0 } else { value }))
        };
        self.limits.iter().filter(|limit| !self.kinks[self.output(limit)]).filter_map(change).collect()
    }
}
