//! Star coloring: neighbors differ, and every path on four vertices has three colors.

use super::color_sets::ColorSets;
use super::directions::{Directions, EntrySource, by_first_appearance};
use super::distance_two;
use super::ordering::{Order, adjacent};
use super::pattern::{Pattern, count_labels};

pub(super) const UNCOLORED: usize = usize::MAX;

/// Directions from which each entry of a symmetric pattern, or its mirror image, is read directly.
pub(crate) fn directions(pattern: &Pattern) -> Directions {
    let mut colors = fewest_colors(pattern, greedy);
    // A distance-2 coloring is a star coloring too, and on some meshes the better one.
    if pattern.longest_row() < count_labels(&colors) {
        let with_diagonal = pattern.widened((0..pattern.nrows()).map(|i| (i, i)));
        colors = std::cmp::min_by_key(colors, distance_two::best(&with_diagonal), |colors| count_labels(colors));
    }
    let colors = by_first_appearance(colors);

    let mut sets = Neighborhoods::new(pattern);
    for (i, j) in pattern.entries().filter(|(i, j)| i != j) {
        sets.meet(i, colors[j]);
    }
    let sources = pattern.entries().enumerate().map(|(entry, (i, j))| {
        // An entry and its mirror image share one source, so that the result is symmetric bit for bit.
        let (i, j) = (i.min(j), i.max(j));
        let (line, seeded) = if sets.repeats(i, colors[j]) { (j, i) } else { (i, j) };
        EntrySource { entry, line, color: colors[seeded] }
    });
    Directions::new(colors.clone(), sources)
}

/// The best of `greedy(pattern, order, limit)` over several orders. `greedy` gives up if it needs over `limit` colors.
///
/// A bad order can take as many colors as a dense row has entries, so the limit starts low.
pub(super) fn fewest_colors(
    pattern: &Pattern,
    greedy: fn(&Pattern, &[usize], usize) -> Option<Vec<usize>>,
) -> Vec<usize> {
    let mut orders = Vec::from(
        [Order::Natural, Order::SmallestLast, Order::LargestFirst].map(|order| order.arrange(&mut &*pattern)),
    );
    orders.push(orders[2].iter().rev().copied().collect());
    let mut limit = 64;
    loop {
        let mut best = None;
        for order in &orders {
            if let Some(colors) = greedy(pattern, order, limit) {
                limit = count_labels(&colors).saturating_sub(1);
                best = Some(colors);
            }
        }
        match best {
            Some(colors) => return colors,
            None => limit *= 8,
        }
    }
}

/// Three sets of colors for each vertex.
struct Neighborhoods(ColorSets);

impl Neighborhoods {
    fn new(pattern: &Pattern) -> Self {
        Self(ColorSets::new(3 * pattern.nrows()))
    }

    /// The set of the neighbors' colors.
    fn around(vertex: usize) -> usize {
        3 * vertex
    }

    /// The set of the colors that at least two neighbors have.
    fn repeated(vertex: usize) -> usize {
        3 * vertex + 1
    }

    /// The colors of the neighbors that are the hub of a two-colored star with `vertex` as one of several leaves.
    fn hubs(vertex: usize) -> usize {
        3 * vertex + 2
    }

    fn repeats(&self, vertex: usize, color: usize) -> bool {
        self.0.contains(Self::repeated(vertex), color)
    }

    /// Notes a neighbor of this color, and tells whether it is the second.
    fn meet(&mut self, vertex: usize, color: usize) -> bool {
        !self.0.insert(Self::around(vertex), color) && self.0.insert(Self::repeated(vertex), color)
    }
}

fn greedy(pattern: &Pattern, order: &[usize], limit: usize) -> Option<Vec<usize>> {
    let mut colors = vec![UNCOLORED; order.len()];
    let mut sets = Neighborhoods::new(pattern);
    let mut forbidden = Vec::new();
    for &vertex in order {
        forbidden.clear();
        forbidden.push(Neighborhoods::around(vertex));
        for neighbor in adjacent(pattern, vertex).filter(|&neighbor| colors[neighbor] != UNCOLORED) {
            // If this neighbor's color repeats, `vertex` could be inside a two-colored path. Otherwise it could end
            // one.
            let inside = sets.repeats(vertex, colors[neighbor]);
            forbidden.push(if inside { Neighborhoods::around(neighbor) } else { Neighborhoods::hubs(neighbor) });
        }
        let color = Some(sets.0.first_absent(&forbidden)).filter(|&color| color < limit)?;

        for neighbor in adjacent(pattern, vertex) {
            let (second, other) = (sets.meet(neighbor, color), colors[neighbor]);
            if other == UNCOLORED {
                continue;
            }
            if second && let Some(first) = adjacent(pattern, neighbor).find(|&leaf| colors[leaf] == color) {
                sets.0.insert(Neighborhoods::hubs(first), other);
            }
            if sets.repeats(neighbor, color) {
                sets.0.insert(Neighborhoods::hubs(vertex), other);
            } else if sets.repeats(vertex, other) {
                sets.0.insert(Neighborhoods::hubs(neighbor), color);
            }
        }
        colors[vertex] = color;
    }
    Some(colors)
}
