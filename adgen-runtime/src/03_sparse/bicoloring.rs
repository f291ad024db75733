//! Chooses the cheapest coloring of a Jacobian: of its columns, of its rows, or partly of each.

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;

use super::directions::{Directions, EntrySource, UNSEEDED, by_first_appearance};
use super::distance_two;
use super::pattern::Pattern;

/// Only so many of the partitions that use both modes are tried.
const MOST_MIXED_PARTITIONS: usize = 2;
/// A partition is not tried if its conflicts outnumber the entries by more than this factor.
const MOST_CONFLICTS_PER_ENTRY: usize = 16;

/// The estimated cost of some directions. Reverse ones are dearer, since they need a recording.
fn cost(forward: usize, reverse: usize) -> usize {
    2 * forward + 3 * reverse
}

/// Colors of columns and of rows, such that each entry is read directly from J S or from U J.
///
/// One dense row spoils a coloring of the columns, and one dense column that of the rows. Together they manage both.
///
/// ```
/// use adgen::{Bicoloring, Pattern};
///
/// let arrow = Pattern::from_entries(100, 100, (0..100).flat_map(|i| [(i, i), (0, i), (i, 0)]))?;
/// assert_eq!(Bicoloring::new(&arrow).count(), 3);
/// # Ok::<(), adgen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Bicoloring {
    pub(crate) pattern: Pattern,
    /// The directions that seed columns.
    pub(crate) forward: Directions,
    /// The directions that seed rows.
    pub(crate) reverse: Directions,
}

impl Bicoloring {
    /// The cheapest that it finds of columns alone, rows alone, and both.
    pub fn new(pattern: &Pattern) -> Self {
        let lengths = pattern.column_lengths();
        let mut partitions: Vec<_> =
            Partition::candidates(pattern, &lengths).map(|partition| (partition.bound(), partition)).collect();
        partitions.sort_by_key(|&(bound, _)| bound);
        let mut mixed = 0;
        partitions.retain(|(_, partition)| {
            let is_mixed = matches!(partition.reversed, Reversed::InRowsOver(_));
            mixed += usize::from(is_mixed);
            !is_mixed || mixed <= MOST_MIXED_PARTITIONS
        });
        let mut best: Option<Self> = None;
        // A dense row or column makes a lower bound so high that its partition is never colored.
        for (bound, partition) in partitions {
            let to_beat = best.as_ref().map_or(usize::MAX, Self::cost);
            if bound < to_beat {
                best = partition.color().filter(|found| found.cost() < to_beat).or(best);
            }
        }
        best.expect("columns alone can always be colored")
    }

    fn cost(&self) -> usize {
        cost(self.forward.count, self.reverse.count)
    }

    /// The number of forward and reverse directions together.
    pub fn count(&self) -> usize {
        self.forward.count + self.reverse.count
    }

    /// The seeds S and U, for J S (`jac_mat`) and U J (`mat_jac`). Either may have no direction.
    ///
    /// ```
    /// use adgen::{Bicoloring, Pattern};
    ///
    /// let arrow = Pattern::from_entries(100, 100, (0..100).flat_map(|i| [(i, i), (0, i), (i, 0)]))?;
    /// let (s, u) = Bicoloring::new(&arrow).seed_matrices();
    /// assert_eq!((s.shape(), u.shape()), ((100, 2), (1, 100)));
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn seed_matrices(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        (self.forward.seed_columns(), self.reverse.seed_columns().transpose())
    }

    /// The matrix J whose products with the [`seed_matrices`](Self::seed_matrices) are `forward` and `reverse`.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn f(x: f64, y: f64) -> [f64; 2] {
    ///     [x * y, 5.0 * y]
    /// }
    ///
    /// let mut call = f_at(2.0, 3.0);
    /// let coloring = adgen::Bicoloring::new(&call.sparsity());
    /// let (s, u) = coloring.seed_matrices();
    /// assert_eq!(coloring.decompress(&call.jac_mat(&s), &call.mat_jac(&u)).values(), [3.0, 2.0, 5.0]);
    /// ```
    ///
    /// # Panics
    /// If they do not have the shapes of J S and U J.
    #[track_caller]
    pub fn decompress(&self, forward: &DMatrix<f64>, reverse: &DMatrix<f64>) -> CsrMatrix<f64> {
        let mut matrix = self.pattern.zeros();
        self.forward.decompress_columns("forward", forward, self.pattern.nrows(), matrix.values_mut());
        self.reverse.decompress_rows("reverse", reverse, self.pattern.ncols(), matrix.values_mut());
        matrix
    }
}

/// Which entries are read from reverse products.
#[derive(Clone, Copy)]
enum Reversed {
    None,
    All,
    /// Those whose row is longer than this, and longer than their column.
    InRowsOver(usize),
}

/// A division of the entries between forward and reverse products.
struct Partition<'a> {
    pattern: &'a Pattern,
    column_lengths: &'a [usize],
    reversed: Reversed,
}

impl<'a> Partition<'a> {
    /// Forward mode alone, reverse mode alone, and mixed partitions that cut the rows by length, at powers of two.
    fn candidates(pattern: &'a Pattern, column_lengths: &'a [usize]) -> impl Iterator<Item = Self> {
        let classes = pattern.rows().fold(1, |classes, row| classes | row.len().next_power_of_two());
        let cuts = (0..classes.ilog2()).map(|class| 1 << class).filter(move |cut| classes & cut != 0);
        let choices = [Reversed::None, Reversed::All].into_iter().chain(cuts.map(Reversed::InRowsOver));
        choices.map(move |reversed| Self { pattern, column_lengths, reversed })
    }

    fn is_reversed(&self, row: &[usize], j: usize) -> bool {
        match self.reversed {
            Reversed::None => false,
            Reversed::All => true,
            Reversed::InRowsOver(cut) => row.len() > cut.max(self.column_lengths[j]),
        }
    }

    /// A lower bound on the cost of coloring this partition.
    fn bound(&self) -> usize {
        let longest = |lengths: &[usize]| lengths.iter().copied().max().unwrap_or(0);
        match self.reversed {
            Reversed::None => cost(self.pattern.longest_row(), 0),
            Reversed::All => cost(0, longest(self.column_lengths)),
            Reversed::InRowsOver(_) => {
                let (mut forward, mut reverse) = (0, vec![0; self.pattern.ncols()]);
                for row in self.pattern.rows() {
                    let reversed = row.iter().filter(|&&j| self.is_reversed(row, j)).map(|&j| reverse[j] += 1).count();
                    forward = forward.max(row.len() - reversed);
                }
                cost(forward, longest(&reverse))
            }
        }
    }

    fn color(&self) -> Option<Bicoloring> {
        let pattern = self.pattern;
        let (forward, reverse) = match self.reversed {
            Reversed::None => {
                (Directions::of_columns(pattern, distance_two::best(pattern)), Directions::none(pattern.nrows()))
            }
            Reversed::All => {
                let colors = distance_two::best(&pattern.transpose());
                (Directions::none(pattern.ncols()), Directions::of_rows(pattern, colors))
            }
            Reversed::InRowsOver(_) => {
                let reversed = |i, j| self.is_reversed(pattern.row(i), j);
                let columns = color_partly(pattern, |i, j| !reversed(i, j))?;
                let rows = color_partly(&pattern.transpose(), |j, i| reversed(i, j))?;
                let entries =
                    |reverse| pattern.entries().enumerate().filter(move |&(_, (i, j))| reversed(i, j) == reverse);
                let forward = entries(false).map(|(entry, (i, j))| EntrySource { entry, line: i, color: columns[j] });
                let reverse = entries(true).map(|(entry, (i, j))| EntrySource { entry, line: j, color: rows[i] });
                (Directions::new(columns.clone(), forward), Directions::new(rows.clone(), reverse))
            }
        };
        Some(Bicoloring { pattern: pattern.clone(), forward, reverse })
    }
}

/// Colors the columns so that each entry that is `read` has its color to itself in its row.
///
/// Entries that are not read may share a color. So a pattern of conflicts is built, with a row for each unread entry
/// that holds it and the read entries of its row. That pattern is colored like any other.
fn color_partly(pattern: &Pattern, read: impl Fn(usize, usize) -> bool) -> Option<Vec<usize>> {
    let mut seeded = vec![false; pattern.ncols()];
    pattern.entries().filter(|&(i, j)| read(i, j)).for_each(|(_, j)| seeded[j] = true);

    let (mut offsets, mut conflicts, mut wanted) = (vec![0], Vec::new(), Vec::new());
    for (i, row) in pattern.rows().enumerate() {
        wanted.clear();
        wanted.extend(row.iter().copied().filter(|&j| read(i, j)));
        if wanted.is_empty() {
            continue;
        }
        let mut others = row.iter().filter(|&&j| seeded[j] && !read(i, j));
        // With no other entry, those that are read still make one row.
        for other in std::iter::once(others.next()).chain(others.map(Some)) {
            let (before, after) = wanted.split_at(wanted.partition_point(|j| Some(j) < other));
            conflicts.extend(before.iter().chain(other).chain(after));
            offsets.push(conflicts.len());
            if conflicts.len() > MOST_CONFLICTS_PER_ENTRY * pattern.nnz() {
                return None;
            }
        }
    }
    let colors = distance_two::best(&Pattern::from_rows(pattern.ncols(), offsets, conflicts));
    let colors = colors.into_iter().zip(seeded).map(|(color, seeded)| if seeded { color } else { UNSEEDED });
    Some(by_first_appearance(colors.collect()))
}
