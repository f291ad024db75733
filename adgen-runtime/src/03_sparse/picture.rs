//! Patterns and colorings as text and as SVG.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::coloring::Coloring;
use super::pattern::Pattern;

/// The most cells along each side of a text, and of a picture. Beyond that, a cell stands for a block.
const MOST_CHARACTERS: usize = 64;
const MOST_SQUARES: usize = 256;
/// The longer side of a picture, in pixels.
const PIXELS: usize = 768;
const COLOR_NAMES: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// A pattern reduced to a grid that can be looked at.
struct Grid {
    summary: String,
    /// How many rows, and how many columns, a cell stands for.
    block: (usize, usize),
    rows: usize,
    columns: usize,
    /// Row by row, the color of a cell's last entry.
    cells: Vec<Option<usize>>,
}

impl Grid {
    fn new(pattern: &Pattern, most: usize, color_of: impl Fn(usize, usize) -> usize) -> Self {
        let (nrows, ncols) = pattern.shape();
        let block = (nrows.div_ceil(most).max(1), ncols.div_ceil(most).max(1));
        let (rows, columns) = (nrows.div_ceil(block.0), ncols.div_ceil(block.1));
        let mut cells = vec![None; rows * columns];
        pattern.entries().for_each(|(i, j)| cells[i / block.0 * columns + j / block.1] = Some(color_of(i, j)));
        let mut summary = format!("{nrows}×{ncols}, {} entries", pattern.nnz());
        if block != (1, 1) {
            summary += &format!(", in blocks of {}×{}", block.0, block.1);
        }
        Self { summary, block, rows, columns, cells }
    }

    fn row(&self, i: usize) -> &[Option<usize>] {
        &self.cells[i * self.columns..][..self.columns]
    }

    fn write_text(&self, f: &mut Formatter, mark: impl Fn(usize) -> char) -> fmt::Result {
        if self.block != (1, 1) {
            writeln!(f, "{}", self.summary)?;
        }
        for i in 0..self.rows {
            for (j, cell) in self.row(i).iter().enumerate() {
                write!(f, "{}{}", if j == 0 { "" } else { " " }, cell.map_or('.', &mark))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }

    /// One path for each color, with one rectangle for each run of cells.
    fn svg(&self) -> String {
        let mut paths = BTreeMap::<usize, String>::new();
        for y in 0..self.rows {
            let mut x = 0;
            for run in self.row(y).chunk_by(|a, b| a == b) {
                if let Some(color) = run[0] {
                    *paths.entry(color).or_default() += &format!("M{x} {y}h{0}v1h-{0}z", run.len());
                }
                x += run.len();
            }
        }
        let (width, height) = (self.columns.max(1), self.rows.max(1));
        let scale = (PIXELS / width.max(height)).min(32);
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' viewBox='0 0 {width} {height}' \
             shape-rendering='crispEdges'>\n<title>{}</title>\n\
             <rect width='{width}' height='{height}' fill='#f4f4f4'/>\n",
            width * scale,
            height * scale,
            self.summary,
        );
        for (color, path) in paths {
            // Steps of the golden angle keep hues apart, however many there are.
            let (hue, lightness) = ((215 + color * 137) % 360, [40, 55][color / 3 % 2]);
            svg += &format!("<path fill='hsl({hue},70%,{lightness}%)' d='{path}'/>\n");
        }
        svg + "</svg>\n"
    }
}

impl Pattern {
    /// An SVG document that pictures the pattern. Beyond 256 rows or columns, a square stands for a block.
    ///
    /// ```
    /// let pattern = adgen::Pattern::from_entries(2, 2, [(0, 0), (1, 1)])?;
    /// assert!(pattern.svg().contains("<title>2×2, 2 entries</title>"));
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn svg(&self) -> String {
        Grid::new(self, MOST_SQUARES, |_, _| 0).svg()
    }
}

impl Coloring {
    /// As [`Pattern::svg`], with each entry in its color. A block has the color of its last entry.
    ///
    /// ```
    /// use adgen::{Coloring, Pattern};
    ///
    /// let coloring = Coloring::columns(&Pattern::from_entries(1, 2, [(0, 0), (0, 1)])?);
    /// assert_eq!(coloring.svg().matches("<path").count(), coloring.count());
    /// # Ok::<(), adgen::Error>(())
    /// ```
    pub fn svg(&self) -> String {
        Grid::new(&self.pattern, MOST_SQUARES, |i, j| self.color_of(i, j)).svg()
    }
}

/// Draws `*` for an entry and `.` for none. Beyond 64 rows or columns, a character stands for a block.
impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Grid::new(self, MOST_CHARACTERS, |_, _| 0).write_text(f, |_| '*')
    }
}

/// Draws each entry as its color: a digit, then a letter, then `*`.
impl Display for Coloring {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let grid = Grid::new(&self.pattern, MOST_CHARACTERS, |i, j| self.color_of(i, j));
        grid.write_text(f, |color| COLOR_NAMES.get(color).map_or('*', |&name| name.into()))
    }
}
