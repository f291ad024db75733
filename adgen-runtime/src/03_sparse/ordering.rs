//! The orders in which a greedy coloring may take the vertices of a graph.

use super::buckets::Buckets;
use super::color_sets::ColorSets;
use super::pattern::{Pattern, group};

/// The order in which a greedy coloring takes the columns. Two columns are neighbors if they share a row.
///
/// ```
/// use adgen::{Coloring, Order, Pattern};
///
/// // The columns form the path 0, 2, 3, 1.
/// let path = Pattern::from_entries(3, 4, [(0, 0), (0, 2), (1, 2), (1, 3), (2, 3), (2, 1)])?;
/// assert_eq!(Coloring::columns_in(&path, Order::Natural).count(), 3);
/// assert_eq!(Coloring::columns_in(&path, Order::Saturation).count(), 2);
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// As they are numbered.
    Natural,
    /// Those with the most neighbors first.
    LargestFirst,
    /// Last the one with the fewest neighbors, before it the one with the fewest among the rest, and so on.
    SmallestLast,
    /// Next the one with the most neighbors that have been taken.
    IncidenceDegree,
    /// Next the one whose neighbors have the most different colors (DSATUR).
    Saturation,
}

/// What an order needs to know of a graph.
pub(super) trait Adjacency {
    fn vertices(&self) -> usize;

    /// Visits each neighbor of `vertex` once.
    fn neighbors(&mut self, vertex: usize, visit: impl FnMut(usize));
}

/// A symmetric pattern is the graph whose edges are its entries off the diagonal.
impl Adjacency for &Pattern {
    fn vertices(&self) -> usize {
        self.nrows()
    }

    fn neighbors(&mut self, vertex: usize, visit: impl FnMut(usize)) {
        adjacent(self, vertex).for_each(visit);
    }
}

/// The neighbors of `vertex` in the graph of a symmetric pattern.
pub(super) fn adjacent(pattern: &Pattern, vertex: usize) -> impl Iterator<Item = usize> {
    pattern.row(vertex).iter().copied().filter(move |&other| other != vertex)
}

impl Order {
    /// Every vertex, in this order.
    pub(super) fn arrange(self, graph: &mut impl Adjacency) -> Vec<usize> {
        let natural: Vec<usize> = (0..graph.vertices()).collect();
        if self == Self::Natural {
            return natural;
        }
        let degrees: Vec<usize> = natural.iter().map(|&vertex| degree(graph, vertex)).collect();
        let most = degrees.iter().copied().max().unwrap_or(0);
        let largest_first = || group(most + 1, natural.iter().map(|&vertex| (most - degrees[vertex], vertex))).1;
        match self {
            Self::Natural | Self::LargestFirst => largest_first(),
            Self::SmallestLast => {
                let mut order = by_incidence(graph, Buckets::new(&natural, |vertex| most - degrees[vertex]));
                order.reverse();
                order
            }
            Self::IncidenceDegree => by_incidence(graph, Buckets::new(&largest_first(), |_| 0)),
            Self::Saturation => by_saturation(graph, &largest_first()),
        }
    }
}

fn degree(graph: &mut impl Adjacency, vertex: usize) -> usize {
    let mut degree = 0;
    graph.neighbors(vertex, |_| degree += 1);
    degree
}

/// Empties the queue. A vertex that leaves raises the key of each of its neighbors.
fn by_incidence(graph: &mut impl Adjacency, mut queue: Buckets) -> Vec<usize> {
    let mut order = Vec::with_capacity(graph.vertices());
    while let Some(vertex) = queue.pop() {
        order.push(vertex);
        graph.neighbors(vertex, |neighbor| queue.raise(neighbor));
    }
    order
}

/// The saturation order that starts with the first of `vertices`.
pub(super) fn by_saturation(graph: &mut impl Adjacency, vertices: &[usize]) -> Vec<usize> {
    let mut queue = Buckets::new(vertices, |_| 0);
    let mut around = ColorSets::new(vertices.len());
    let mut order = Vec::with_capacity(vertices.len());
    while let Some(vertex) = queue.pop() {
        order.push(vertex);
        let color = around.first_absent(&[vertex]);
        graph.neighbors(vertex, |neighbor| {
            if queue.contains(neighbor) && around.insert(neighbor, color) {
                queue.raise(neighbor);
            }
        });
    }
    order
}
