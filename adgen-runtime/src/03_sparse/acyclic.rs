//! Acyclic coloring: neighbors differ, and every cycle has three colors.
//!
//! The edges between two colors then form a forest. A *node* of it is a vertex together with a color among its
//! neighbors, and the compressed product holds the sum of the edges at each node.

use super::directions::{Directions, EntrySource, by_first_appearance};
use super::ordering::adjacent;
use super::pattern::Pattern;
use super::star::{UNCOLORED, fewest_colors};

/// The nodes of all two-colored forests. The nodes of a vertex take the numbers of the first entries in its row.
struct ForestNodes<'a> {
    pattern: &'a Pattern,
    /// How many nodes each vertex has.
    lens: Vec<usize>,
    colors: Vec<usize>,
}

impl<'a> ForestNodes<'a> {
    fn new(pattern: &'a Pattern) -> Self {
        Self { pattern, lens: vec![0; pattern.nrows()], colors: vec![UNCOLORED; pattern.nnz()] }
    }

    fn of(&self, vertex: usize) -> impl Iterator<Item = usize> + use<> {
        self.pattern.span(vertex).take(self.lens[vertex])
    }

    /// The node of `vertex` for `color`, which is made if need be.
    fn get(&mut self, vertex: usize, color: usize) -> usize {
        self.of(vertex).find(|&node| self.colors[node] == color).unwrap_or_else(|| {
            let node = self.pattern.span(vertex).start + self.lens[vertex];
            self.lens[vertex] += 1;
            self.colors[node] = color;
            node
        })
    }
}

/// The root of a node's tree, in a disjoint-set forest. It halves the path on its way.
fn root(parents: &mut [usize], mut node: usize) -> usize {
    while parents[node] != node {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    node
}

fn greedy(pattern: &Pattern, order: &[usize], limit: usize) -> Option<Vec<usize>> {
    let mut colors = vec![UNCOLORED; order.len()];
    let mut nodes = ForestNodes::new(pattern);
    let mut parents: Vec<usize> = (0..pattern.nnz()).collect();
    // For each tree, the last vertex that reached it. For each color, the last vertex that could not have it.
    let (mut reached, mut forbidden) = (vec![UNCOLORED; pattern.nnz()], vec![UNCOLORED; order.len()]);
    let mut neighbors = Vec::new();
    for &vertex in order {
        neighbors.clear();
        neighbors.extend(adjacent(pattern, vertex).filter(|&neighbor| colors[neighbor] != UNCOLORED));
        for &neighbor in &neighbors {
            forbidden[colors[neighbor]] = vertex;
            for node in nodes.of(neighbor) {
                // Joining one tree at two places would close a cycle.
                if std::mem::replace(&mut reached[root(&mut parents, node)], vertex) == vertex {
                    forbidden[nodes.colors[node]] = vertex;
                }
            }
        }
        let color = forbidden.iter().take(limit).position(|&by| by != vertex)?;
        colors[vertex] = color;
        for &neighbor in &neighbors {
            let tree = root(&mut parents, nodes.get(neighbor, color));
            let joining = root(&mut parents, nodes.get(vertex, colors[neighbor]));
            parents[joining] = tree;
        }
    }
    Some(colors)
}

/// Directions from which a symmetric pattern is recovered by peeling the leaves off each tree.
pub(crate) fn directions(pattern: &Pattern) -> Directions {
    let colors = by_first_appearance(fewest_colors(pattern, greedy));
    let entries: Vec<_> = pattern.entries().collect();
    let mut nodes = ForestNodes::new(pattern);
    let node_of: Vec<_> = entries.iter().map(|&(i, j)| nodes.get(i, colors[j])).collect();
    let mirror = |entry: usize| pattern.position(entries[entry].1, entries[entry].0);

    // How many unknown edges each node has, and the xor of their entries: at a leaf, its one entry.
    let mut unknown = vec![(0_usize, 0); entries.len()];
    for (entry, &node) in node_of.iter().enumerate() {
        unknown[node] = (unknown[node].0 + 1, unknown[node].1 ^ entry);
    }
    let mut sources = Vec::with_capacity(entries.len());
    // The entry that was read from each node's sum, and each known edge to subtract from a sum, from the leaves inward.
    let (mut gave, mut peeled) = (vec![None; entries.len()], Vec::new());
    for mut leaf in 0..unknown.len() {
        while let (1, entry) = unknown[leaf] {
            let ((i, j), mirrored) = (entries[entry], mirror(entry));
            (unknown[leaf].0, gave[leaf]) = (0, Some(entry));
            sources.push(EntrySource { entry, line: i, color: colors[j] });
            if i != j {
                sources.push(EntrySource { entry: mirrored, line: i, color: colors[j] });
                leaf = node_of[mirrored];
                unknown[leaf] = (unknown[leaf].0 - 1, unknown[leaf].1 ^ mirrored);
                peeled.push((leaf, entry));
            }
        }
    }
    let substitutions = peeled
        .into_iter()
        .filter_map(|(node, known)| gave[node].map(|entry| [(entry, known), (mirror(entry), known)]))
        .flatten();
    Directions::new(colors, sources.iter().copied()).with_substitutions(substitutions.collect())
}
