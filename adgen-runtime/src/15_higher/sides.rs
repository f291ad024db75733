//! Finds the side of a tie that the run has already taken, by a branch such as `z > 0.0` or by `z.signum()`.
//!
//! A tie and a branch each have a *gap*: the difference of two equal numbers. They are about the same kink if their
//! gaps grow in proportion along several directions, as those of `a > b` and `(2.0 * (b - a)).abs()` do.

use std::collections::BTreeSet;
use std::iter::successors;

use super::program::TiedNode;
use super::series::{Series, splits_of_power};
use crate::memory::Pooled;
use crate::scalar::Intrinsic;
use crate::tape::{OperationTape, StepKind, scattered_nudge, side_taken};

/// The pairs of a tie's arguments that can be equal. Only `clamp` has more than the first.
pub(super) const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

/// For each of the [`PAIRS`], 1 if its first argument counts as the greater, −1 if its second does, and 0 if no branch
/// says.
pub(super) type Sides = [f64; PAIRS.len()];

/// Along two directions, some of a million unrelated gaps would be in proportion by chance.
const DIRECTIONS: usize = 3;
/// So many directions are tried to see whether a gap of even degree takes both signs, as `x * y` does.
const DIRECTIONS_FOR_SIGNS: usize = 16;
/// It allows for partials that were rounded to `f32`.
const TOLERANCE: f64 = 1e-6;

/// The positions of the active steps that are compared, in order.
type Compared = [Option<usize>; 2];

#[derive(Clone, Copy)]
enum Owner {
    /// A branch, with the sign that it takes the gap to have.
    Branch(f64),
    /// The number of a tie, and that of one of its [`PAIRS`].
    Tie(usize, usize),
}

#[derive(Clone, Copy)]
struct Gap {
    owner: Owner,
    /// Orders branches and ties as the run met them.
    time: usize,
    compared: Compared,
    nodes: [Option<usize>; 2],
    /// The degree of the first term of its series, or zero if it has none.
    degree: usize,
    /// That root of the term along each direction, so that z³ grows in proportion to z.
    growth: [f64; DIRECTIONS],
    /// Whether it can take either sign. A square cannot, whatever a branch on it says.
    has_both_signs: bool,
}

impl Gap {
    fn new(owner: Owner, time: usize, compared: Compared, nodes: [Option<usize>; 2]) -> Self {
        let compared = [compared[0].min(compared[1]), compared[0].max(compared[1])];
        Self { owner, time, compared, nodes, degree: 0, growth: [0.0; _], has_both_signs: false }
    }

    fn orientation(&self) -> f64 {
        self.growth[0].signum()
    }

    /// What gaps that are in proportion have in common.
    fn proportions(&self) -> [f64; DIRECTIONS] {
        let size = self.orientation() * self.growth.iter().map(|growth| growth.abs()).sum::<f64>();
        self.growth.map(|growth| growth / size)
    }
}

/// The sides that branches give to each of the `tied` nodes of `series`.
pub(super) fn taken_sides(tape: &OperationTape, series: &mut Series, tied: &[TiedNode]) -> Pooled<Sides> {
    let mut gaps = gaps(tape, series, tied);
    measure(tape, series, &mut gaps);
    gaps.retain(|gap| gap.has_both_signs && gap.proportions().iter().all(|share| share.is_finite()));
    let mut sides = Pooled::filled([0.0; _], tied.len());
    for mut kink in kinks(gaps) {
        kink.sort_by_key(|gap| gap.time);
        follow_branches(&kink, &mut sides);
        // Branches on one kink may disagree, as `w * x > 0.0` does for samples x of both signs. So where a tie is
        // computed from the very numbers that some branches compare, only those count.
        let is_branch = |gap: &&Gap| matches!(gap.owner, Owner::Branch(_));
        let branched: BTreeSet<Compared> = kink.iter().filter(is_branch).map(|gap| gap.compared).collect();
        kink.retain_mut(|gap| {
            let mut sources = successors(Some(gap.compared), |&compared| source(tape, compared)).take(16);
            sources.find(|source| branched.contains(source)).map(|source| gap.compared = source).is_some()
        });
        kink.sort_by_key(|gap| gap.compared);
        kink.chunk_by(|a, b| a.compared == b.compared).for_each(|gaps| follow_branches(gaps, &mut sides));
    }
    sides
}

fn gaps(tape: &OperationTape, series: &Series, tied: &[TiedNode]) -> Vec<Gap> {
    let active = |position: u32| Some(position as usize).filter(|&position| tape.is_active(position));
    let mut gaps = Vec::new();
    for (branch, &nodes) in tape.branches.iter().zip(&*series.program.branches) {
        let [left, right] = branch.operands.map(|position| tape.steps[position as usize]);
        // `z.abs() > 0.0` asks whether z is zero, and not for its sign.
        let is_size = |kind| kind == StepKind::Intrinsic(Intrinsic::Abs) && left.value == 0.0;
        let side =
            side_taken(branch.test, left.value, right.value).filter(|_| !is_size(left.kind) && !is_size(right.kind));
        let time = 2 * branch.next_step as usize;
        gaps.extend(side.map(|side| Gap::new(Owner::Branch(side), time, branch.operands.map(active), nodes)));
    }
    for (number, tie) in tied.iter().enumerate() {
        let (arguments, count) = tie.compared();
        for (pair, &[i, j]) in PAIRS.iter().enumerate() {
            if j < count && arguments[i].value == arguments[j].value {
                let position = |at: usize| arguments[at].node.and(active(tape.steps[tie.position].operands[at]));
                let (time, nodes) = (2 * tie.position + 1, [arguments[i].node, arguments[j].node]);
                gaps.push(Gap::new(Owner::Tie(number, pair), time, [position(i), position(j)], nodes));
            }
        }
    }
    gaps
}

/// Finds how each gap grows.
fn measure(tape: &OperationTape, series: &mut Series, gaps: &mut [Gap]) {
    let mut last_degree = tape.order;
    for direction in 0..DIRECTIONS_FOR_SIGNS {
        (0..tape.inputs).for_each(|input| series.set(input, 1, scattered_nudge(direction, input)));
        for degree in 1..=last_degree {
            series.advance(degree, &splits_of_power(degree).collect::<Pooled<_>>());
            for gap in gaps.iter_mut() {
                let [left, right] = gap.nodes.map(|node| node.map_or(0.0, |node| series.of(node)[degree]));
                if direction == 0 && gap.degree == 0 && left != right {
                    (gap.degree, gap.has_both_signs) = (degree, degree % 2 == 1);
                }
                if gap.degree == degree {
                    let growth = (left - right).abs().powf(1.0 / degree as f64).copysign(left - right);
                    gap.growth.get_mut(direction).into_iter().for_each(|entry| *entry = growth);
                    gap.has_both_signs |= growth * gap.orientation() < 0.0;
                }
            }
            if direction == 0 && gaps.iter().all(|gap| gap.degree > 0) {
                break;
            }
        }
        last_degree = gaps.iter().map(|gap| gap.degree).max().unwrap_or(0);
        if direction + 1 >= DIRECTIONS && gaps.iter().all(|gap| gap.has_both_signs || gap.degree == 0) {
            break;
        }
    }
}

/// Groups the gaps that are in proportion.
fn kinks(mut gaps: Vec<Gap>) -> Vec<Vec<Gap>> {
    gaps.sort_by(|a, b| a.proportions()[0].total_cmp(&b.proportions()[0]));
    let mut kinks: Vec<Vec<Gap>> = Vec::new();
    for gap in gaps {
        let is_near = |other: &Gap, at: usize| (gap.proportions()[at] - other.proportions()[at]).abs() <= TOLERANCE;
        let is_same = |other: &Gap| gap.degree % 2 == other.degree % 2 && (1..DIRECTIONS).all(|at| is_near(other, at));
        match kinks.iter_mut().rev().take_while(|kink| is_near(&kink[0], 0)).find(|kink| is_same(&kink[0])) {
            Some(kink) => kink.push(gap),
            None => kinks.push(vec![gap]),
        }
    }
    kinks
}

/// Gives the ties among `gaps`, which are in the order of the run, the side of a branch next to them.
///
/// Ties with no branch between them take one side. It is that of the branch before them, unless earlier ties have used
/// that one: so a loop may have its `abs` before its `if`, or after it.
fn follow_branches(gaps: &[Gap], sides: &mut [Sides]) {
    let side = |gap: &Gap| if let Owner::Branch(side) = gap.owner { Some(side * gap.orientation()) } else { None };
    let (mut start, mut used) = (0_usize, None);
    for group in gaps.chunk_by(|a, b| side(a).is_none() && side(b).is_none()) {
        let (before, after) = (start.checked_sub(1), start + group.len());
        start = after;
        if side(&group[0]).is_some() {
            continue;
        }
        used = if before == used && after < gaps.len() { Some(after) } else { before };
        let Some(taken) = used.and_then(|branch| side(&gaps[branch])) else { continue };
        for gap in group {
            if let Owner::Tie(number, pair) = gap.owner {
                sides[number][pair] = taken * gap.orientation();
            }
        }
    }
}

/// The numbers from whose tie that of `compared` comes: `a` and `b` for `a - b`, and `z` for `-z` or `z / (1 + z)`.
fn source(tape: &OperationTape, compared: Compared) -> Option<Compared> {
    let [None, Some(position)] = compared else { return None };
    let mut arguments = tape.dependencies(position);
    let (first, second) = (arguments.next(), arguments.next());
    if second.is_none() || tape.steps[position].kind == StepKind::Intrinsic(Intrinsic::Sub) {
        return Some([first.min(second), first.max(second)]);
    }
    let mut zeros = tape.dependencies(position).filter(|&argument| tape.steps[argument].value == 0.0);
    zeros.next().filter(|_| zeros.next().is_none()).map(|zero| [None, Some(zero)])
}
