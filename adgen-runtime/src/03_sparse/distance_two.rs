//! Colors the columns of a pattern so that no row has a color twice: a partial distance-2 coloring of its bipartite
//! graph, which gives the groups of Curtis, Powell and Reid.

use super::color_sets::ColorSets;
use super::ordering::{Adjacency, Order, by_saturation};
use super::pattern::{Pattern, count_labels, group};

/// The orders that are tried after the natural one, the most promising first.
const ORDERS: [Order; 4] = [Order::Saturation, Order::SmallestLast, Order::IncidenceDegree, Order::LargestFirst];
/// All of [`ORDERS`] are tried if each takes at most this many steps for each entry of the pattern.
const EFFORT_PER_ENTRY: usize = 64;
/// Small patterns get more tries, up to this many in all, while they fit in this many steps.
const MOST_TRIES: usize = 32;
const SPARE_EFFORT: usize = 4_000_000;
/// How many times each try is recolored.
const RECOLORINGS: usize = 4;

/// The graph whose vertices are the columns, with an edge where two share a row. It is never built.
struct ColumnGraph<'a> {
    rows: &'a Pattern,
    columns: Pattern,
    /// Orderings ignore rows longer than this, which would cost their length squared. The coloring respects every row.
    dense: usize,
    /// For each column, the last call of `neighbors` that met it. `visit` counts those calls.
    met: Vec<usize>,
    visit: usize,
}

impl<'a> ColumnGraph<'a> {
    fn new(rows: &'a Pattern) -> Self {
        Self { rows, columns: rows.transpose(), dense: 10 * rows.ncols().isqrt(), met: Vec::new(), visit: 0 }
    }

    /// Gives each column in turn the least color that none of its rows has.
    fn greedy(&self, order: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut used = ColorSets::new(self.rows.nrows());
        let mut colors = vec![0; self.rows.ncols()];
        for column in order {
            let rows = self.columns.row(column);
            let color = used.first_absent(rows);
            for &row in rows {
                used.insert(row, color);
            }
            colors[column] = color;
        }
        colors
    }

    /// Colors again with the columns of each color together, which never takes more colors (Culberson's iterated
    /// greedy).
    fn recolor(&self, mut colors: Vec<usize>, bound: usize, shuffler: &mut Shuffler) -> Vec<usize> {
        for round in 0..RECOLORINGS {
            let count = count_labels(&colors);
            if count <= bound {
                break;
            }
            let rank = if round % 2 == 0 { (0..count).rev().collect() } else { shuffler.permutation(count) };
            let (_, order) = group(count, colors.iter().enumerate().map(|(column, &color)| (rank[color], column)));
            colors = self.greedy(order);
        }
        colors
    }

    /// The steps that it takes to visit the neighbors of every column.
    fn size(&self) -> usize {
        self.rows.rows().filter(|row| row.len() <= self.dense).map(|row| row.len().pow(2)).sum()
    }
}

impl Adjacency for ColumnGraph<'_> {
    fn vertices(&self) -> usize {
        self.rows.ncols()
    }

    fn neighbors(&mut self, column: usize, mut visit: impl FnMut(usize)) {
        self.met.resize(self.rows.ncols(), 0);
        self.visit += 1;
        self.met[column] = self.visit;
        for row in self.columns.row(column).iter().map(|&row| self.rows.row(row)) {
            for &other in if row.len() <= self.dense { row } else { &[] } {
                if std::mem::replace(&mut self.met[other], self.visit) != self.visit {
                    visit(other);
                }
            }
        }
    }
}

/// The color of each column, when they are taken in `order`.
pub(super) fn in_order(pattern: &Pattern, order: Order) -> Vec<usize> {
    let mut graph = ColumnGraph::new(pattern);
    let order = order.arrange(&mut graph);
    graph.greedy(order)
}

/// The color of each column, in the best coloring that a bounded search finds. It stops at the lower bound, which
/// is the length of the longest row.
pub(super) fn best(pattern: &Pattern) -> Vec<usize> {
    let (ncols, longest) = (pattern.ncols(), pattern.longest_row());
    // Among thousands of colors, a few more are not worth a search.
    let bound = longest + longest / 1000;
    if longest == ncols {
        return (0..ncols).collect();
    }
    let mut graph = ColumnGraph::new(pattern);
    let mut best = graph.greedy(0..ncols);
    let (steps, sweep) = (graph.size(), pattern.nnz() + ncols);
    let proportionate = if steps <= EFFORT_PER_ENTRY * sweep { ORDERS.len() } else { 0 };
    let tries = (SPARE_EFFORT / (steps + RECOLORINGS * sweep)).clamp(proportionate, MOST_TRIES);
    let mut shuffler = Shuffler::default();
    for attempt in 0..tries {
        if count_labels(&best) <= bound.max(1) {
            break;
        }
        let order = match ORDERS.get(attempt) {
            Some(order) => order.arrange(&mut graph),
            None => by_saturation(&mut graph, &shuffler.permutation(ncols)),
        };
        let colors = graph.recolor(graph.greedy(order), bound, &mut shuffler);
        if count_labels(&colors) < count_labels(&best) {
            best = colors;
        }
    }
    best
}

/// Pseudo-random permutations that are the same in every run and on every platform.
#[derive(Default)]
struct Shuffler(u64);

impl Shuffler {
    fn permutation(&mut self, len: usize) -> Vec<usize> {
        let mut items: Vec<usize> = (0..len).collect();
        for last in 1..len {
            // Knuth's linear congruential generator, whose high bits are the good ones.
            self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            items.swap(last, (self.0 >> 32) as usize % (last + 1));
        }
        items
    }
}
