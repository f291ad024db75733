//! The errors that depend on data.

use std::fmt;

/// Why a request has no answer for these data. A mistake in the program, such as a wrong length, panics instead.
///
/// ```
/// #[adgen::differentiate]
/// fn square(x: f64) -> f64 {
///     x * x
/// }
///
/// assert_eq!(square_at(0.0).jac_solve(&[1.0]), Err(adgen::Error::SingularJacobian));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The Jacobian that had to be inverted is singular to working precision, or is not finite.
    SingularJacobian,
    /// At this point the function would take another path than the one on the tape.
    #[non_exhaustive]
    BranchChanged {
        /// Which of the recorded tests was the first to come out differently, counting from zero.
        branch: usize,
    },
    /// The tape's path holds at this point but not beside it, as behind `if rate == 0.0`. Its derivatives need not be
    /// those of the function.
    #[non_exhaustive]
    Shortcut {
        /// Which of the recorded tests is the first that holds only here, counting from zero.
        branch: usize,
    },
    /// A `Function` of your own has no value at this point, for this reason.
    Undefined(String),
    /// An entry of a pattern lies outside its matrix.
    #[non_exhaustive]
    EntryOutOfBounds {
        /// Its row and column.
        entry: (usize, usize),
        /// The numbers of rows and columns.
        shape: (usize, usize),
    },
    /// A pattern that has to be symmetric is not.
    #[non_exhaustive]
    NotSymmetric {
        /// The first entry that has no mirror image, if there is one.
        entry: Option<(usize, usize)>,
        /// The numbers of rows and columns.
        shape: (usize, usize),
    },
    /// The derivative has an entry that the pattern lacks.
    #[non_exhaustive]
    OutsidePattern {
        /// The row and column of the first such entry.
        entry: (usize, usize),
    },
    /// The derivative has another shape than the pattern.
    #[non_exhaustive]
    PatternShape {
        /// The numbers of rows and columns of the pattern.
        pattern: (usize, usize),
        /// Those of the derivative.
        derivative: (usize, usize),
    },
    /// A matrix has another pattern than the one that a layout was made for.
    StaleLayout,
    /// `check` found two ways to a derivative that disagree.
    #[non_exhaustive]
    Mismatch {
        /// 1 or 2. A second derivative is taken by `column` and then along a mix of the columns.
        order: usize,
        /// The row, unless the rows were checked together.
        row: Option<usize>,
        /// The column, unless the columns were checked together.
        column: Option<usize>,
        /// The mode that was checked, and its derivative.
        found: (&'static str, f64),
        /// What it was held against, and the derivative from that.
        expected: (&'static str, f64),
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SingularJacobian => f.write_str("the Jacobian is singular or not finite at this point"),
            Self::BranchChanged { branch } => {
                write!(f, "branch {branch} of the tape goes another way at this point; record a new tape here")
            }
            Self::Shortcut { branch } => write!(
                f,
                "branch {branch} of the tape holds at this point but on neither side of it, so the derivatives of its \
                 path may not be the function's. Record at a point where the code takes no such shortcut, or use \
                 `adgen::function!` or `#[differentiate]`, which can run the code again"
            ),
            Self::Undefined(reason) => f.write_str(reason),
            Self::EntryOutOfBounds { entry, shape: (rows, columns) } => {
                write!(f, "the entry {entry:?} lies outside a {rows}×{columns} pattern")
            }
            Self::NotSymmetric { entry: Some((i, j)), shape: (rows, columns) } if rows == columns => {
                write!(f, "the pattern is not symmetric: it has the entry ({i}, {j}), but not ({j}, {i})")
            }
            Self::NotSymmetric { shape: (rows, columns), .. } => {
                write!(f, "the pattern is not symmetric: it is {rows}×{columns}")
            }
            Self::OutsidePattern { entry } => {
                write!(f, "the derivative has the entry {entry:?}, which the pattern lacks; add it, or call `update`")
            }
            Self::PatternShape { pattern: (rows, columns), derivative: (m, n) } => {
                write!(f, "the derivative is {m}×{n}, but the pattern is {rows}×{columns}")
            }
            Self::StaleLayout => f.write_str("the pattern has changed since the layout was made; make a new layout"),
            Self::Mismatch { order, row, column, found: (mode, found), expected: (truth, expected) } => {
                let name = |what: &str, index: &Option<usize>| match index {
                    Some(index) => format!("{what} {index}"),
                    None => format!("a mix of the {what}s"),
                };
                let (row, column) = (name("row", row), name("column", column));
                let values = format_args!("{found} from {mode}, but {expected} from {truth}");
                match order {
                    1 => write!(f, "the derivative of {row} by {column} is {values}"),
                    _ => write!(
                        f,
                        "the second derivative of {row} by {column} and a mix of the columns is {values}. If the \
                         function iterates, give the solver a rule with `implicit = ..`; otherwise look for a rule or \
                         an `adgen::constant` that is right to the first order only"
                    ),
                }
            }
        }
    }
}

impl std::error::Error for Error {}
