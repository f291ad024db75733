//! Finds the columns that each row depends on, in time near linear in the work and the entries.
//!
//! Carrying a set of columns forward with every value is quadratic for a running sum. Searching back from every row is
//! quadratic where rows share a long computation. So this searches from each row until the searches have cost too much.
//! Then it carries the small sets forward, and later searches stop at those. Each time that the searches cost too much
//! again, the limit for a small set grows.

use super::pattern::Pattern;
use crate::memory::{Pooled, reserve};

const BITS: usize = u32::BITS as usize;
/// The factor by which the limit for a small set grows, from one word.
const GROWTH: usize = 4;
/// The steps of search that are allowed for each entry found.
const STEPS_PER_ENTRY: usize = 8;
/// A matrix with more entries, which takes many gibibytes, is refused.
const MOST_ENTRIES: usize = 1 << 28;

/// A vertex of a [`DependencyGraph`]. It stands for the set of columns that it depends on.
pub(crate) type Vertex = u32;

/// The empty set.
pub(crate) const EMPTY: Vertex = Vertex::MAX;

/// The first vertices are the columns, and each later one is a *join*: the union of two before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct DependencyGraph {
    pub ncols: usize,
    /// The operands of each join. No operand is [`EMPTY`].
    pub joins: Pooled<[Vertex; 2]>,
    pub rows: Vec<Vertex>,
}

impl DependencyGraph {
    /// A vertex for the union of two sets.
    #[inline]
    pub fn join(&mut self, a: Vertex, b: Vertex) -> Vertex {
        if a == EMPTY || b == EMPTY || a == b {
            return a.min(b);
        }
        self.joins.push([a, b]);
        narrow(self.len()) - 1
    }

    fn len(&self) -> usize {
        self.ncols + self.joins.len()
    }
}

#[inline]
fn narrow(index: usize) -> u32 {
    u32::try_from(index).expect("adgen: the function is too large for its pattern to be found")
}

/// What detection needs of a recorded run.
pub(crate) trait Dependencies {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    /// The tape without its values. Two runs with the same shape and structure have the same pattern.
    fn structure(&self) -> impl Iterator<Item = [u32; 2]>;

    /// Adds the joins and rows to a graph of the columns. `scratch` starts empty.
    fn build(&self, graph: &mut DependencyGraph, scratch: &mut Pooled<Vertex>);
}

/// The columns `32 * block + k`, for each bit `k` that is set.
#[derive(Clone, Copy, Debug)]
struct ColumnBits {
    block: u32,
    bits: u32,
}

impl ColumnBits {
    fn of(column: usize) -> Self {
        Self { block: (column / BITS) as u32, bits: 1 << (column % BITS) }
    }
}

/// The column sets of the vertices whose sets are small.
#[derive(Clone, Debug, Default)]
struct SmallSets {
    /// Where the words of each vertex start and end. A large set has none.
    spans: Vec<[u32; 2]>,
    /// In order of block within each set.
    words: Vec<ColumnBits>,
}

impl SmallSets {
    const LARGE: [u32; 2] = [0, 0];

    fn clear(&mut self) {
        self.spans.clear();
        self.words.clear();
    }

    /// Finds every set of at most `small` words.
    fn carry(&mut self, graph: &DependencyGraph, small: usize) {
        self.clear();
        reserve(&mut self.spans, graph.len());
        self.words.extend((0..graph.ncols).map(ColumnBits::of));
        self.spans.extend((0..narrow(graph.ncols)).map(|column| [column, column + 1]));
        for operands in graph.joins.iter() {
            let [a, b] = operands.map(|operand| self.spans[operand as usize]);
            let span = if a == Self::LARGE || b == Self::LARGE { Self::LARGE } else { self.merge(a, b, small) };
            self.spans.push(span);
        }
    }

    fn merge(&mut self, a: [u32; 2], b: [u32; 2], small: usize) -> [u32; 2] {
        let start = self.words.len();
        let ([mut i, a_end], [mut j, b_end]) = (a, b);
        reserve(&mut self.words, (a_end - i + b_end - j) as usize);
        let (mut beyond_a, mut beyond_b) = (0, 0);
        while i < a_end || j < b_end {
            let word =
                |at, end| if at < end { self.words[at as usize] } else { ColumnBits { block: u32::MAX, bits: 0 } };
            let (x, y) = (word(i, a_end), word(j, b_end));
            let block = x.block.min(y.block);
            let (in_a, in_b) = (if x.block == block { x.bits } else { 0 }, if y.block == block { y.bits } else { 0 });
            self.words.push(ColumnBits { block, bits: in_a | in_b });
            (beyond_a, beyond_b) = (beyond_a | (in_b & !in_a), beyond_b | (in_a & !in_b));
            (i, j) = (i + u32::from(in_a != 0), j + u32::from(in_b != 0));
        }
        if beyond_a != 0 && beyond_b != 0 && self.words.len() - start <= small {
            return [narrow(start), narrow(self.words.len())];
        }
        self.words.truncate(start);
        match (beyond_a, beyond_b) {
            (0, _) => a,
            (_, 0) => b,
            _ => Self::LARGE,
        }
    }

    #[inline]
    fn get(&self, vertex: usize) -> Option<&[ColumnBits]> {
        let &[start, end] = self.spans.get(vertex).filter(|&&span| span != Self::LARGE)?;
        Some(&self.words[start as usize..end as usize])
    }
}

/// The search back from one row.
#[derive(Clone, Debug, Default)]
struct RowSearch {
    /// The last row that reached each join, plus one.
    reached: Pooled<u32>,
    pending: Vec<Vertex>,
    /// The bits of every block, which are zero between rows, and the blocks that have some.
    bits: Vec<u32>,
    blocks: Vec<u32>,
    columns: Vec<usize>,
}

impl RowSearch {
    fn reset(&mut self, graph: &DependencyGraph) {
        self.reached.reset(graph.joins.len());
        self.reached.resize(graph.joins.len(), 0);
        self.bits.resize(graph.ncols.div_ceil(BITS), 0);
    }

    /// Leaves the columns of a row in `self.columns`, in order, and tells how many steps that took.
    fn expand(&mut self, graph: &DependencyGraph, sets: &SmallSets, row: usize) -> usize {
        let (stamp, mut steps) = (narrow(row + 1), 0);
        let mut next = Some(graph.rows[row]).filter(|&vertex| vertex != EMPTY);
        while let Some(vertex) = next.take().or_else(|| self.pending.pop()).map(|vertex| vertex as usize) {
            let Some(join) = vertex.checked_sub(graph.ncols) else {
                self.add(ColumnBits::of(vertex));
                continue;
            };
            if std::mem::replace(&mut self.reached[join], stamp) == stamp {
                continue;
            }
            if let Some(words) = sets.get(vertex) {
                words.iter().for_each(|&word| self.add(word));
                steps += words.len();
            } else {
                let [a, b] = graph.joins[join];
                self.pending.push(a);
                next = Some(b);
                steps += 1;
            }
        }
        self.blocks.sort_unstable();
        self.columns.clear();
        for block in self.blocks.drain(..) {
            let mut bits = std::mem::take(&mut self.bits[block as usize]);
            while bits != 0 {
                self.columns.push(block as usize * BITS + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        steps
    }

    #[inline]
    fn add(&mut self, word: ColumnBits) {
        let bits = &mut self.bits[word.block as usize];
        if *bits == 0 {
            self.blocks.push(word.block);
        }
        *bits |= word.bits;
    }
}

/// Finds patterns. It keeps its memory, so that checking a run of the same size again allocates nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Detector {
    graph: DependencyGraph,
    scratch: Pooled<Vertex>,
    sets: SmallSets,
    search: RowSearch,
}

impl Detector {
    pub fn pattern(&mut self, run: &impl Dependencies) -> Pattern {
        self.build(run);
        let (mut offsets, mut columns) = (Vec::with_capacity(self.graph.rows.len() + 1), Vec::new());
        offsets.push(0);
        self.for_each_row(&mut |_, row| {
            columns.extend_from_slice(row);
            offsets.push(columns.len());
        });
        columns.shrink_to_fit();
        Pattern::from_rows(self.graph.ncols, offsets, columns)
    }

    /// The entries of a run that a pattern of its shape lacks.
    pub fn missing(&mut self, run: &impl Dependencies, pattern: &Pattern) -> Vec<(usize, usize)> {
        self.build(run);
        let mut missing = Vec::new();
        self.for_each_row(&mut |i, row| {
            let mut known = pattern.row(i);
            for &j in row {
                known = &known[known.iter().take_while(|&&column| column < j).count()..];
                if known.first() != Some(&j) {
                    missing.push((i, j));
                }
            }
        });
        missing
    }

    fn build(&mut self, run: &impl Dependencies) {
        self.graph.ncols = run.shape().1;
        self.graph.joins.clear();
        self.graph.rows.clear();
        self.scratch.clear();
        run.build(&mut self.graph, &mut self.scratch);
    }

    /// Visits the columns of each row, in order.
    fn for_each_row(&mut self, visit: &mut dyn FnMut(usize, &[usize])) {
        let Self { graph, sets, search, .. } = self;
        sets.clear();
        search.reset(graph);
        // Search until that has cost about as much as carrying the next larger sets would.
        let (mut small, mut spent, mut entries) = (GROWTH, 0, 0);
        for row in 0..graph.rows.len() {
            if spent > small * graph.len() + STEPS_PER_ENTRY * entries {
                sets.carry(graph, small);
                small *= GROWTH;
            }
            spent += search.expand(graph, sets, row);
            entries += search.columns.len();
            assert!(
                entries <= MOST_ENTRIES,
                "adgen: this {}×{} derivative is not sparse: it has over {MOST_ENTRIES} entries. Use products with \
                 it: `jac_vec`, `vec_jac` or `hess_vec`",
                graph.rows.len(),
                graph.ncols,
            );
            visit(row, &search.columns);
        }
    }
}
