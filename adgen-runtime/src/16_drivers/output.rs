//! A dense answer, in the caller's memory or in a new matrix.

use nalgebra::DMatrix;

use crate::base::limits::{require_length, require_matrix_room};

/// Where a driver writes its answer, once the size is known.
pub(super) enum Output<'a> {
    /// The caller's own memory.
    Given(&'a mut [f64]),
    New(&'a mut DMatrix<f64>),
}

impl<'a> Output<'a> {
    /// The entries, once a driver has written them.
    pub fn written(self) -> &'a mut [f64] {
        match self {
            Self::Given(out) => out,
            Self::New(matrix) => matrix.as_mut_slice(),
        }
    }

    /// The same memory, for an attempt that another may follow.
    pub fn by_ref(&mut self) -> Output<'_> {
        match self {
            Self::Given(out) => Output::Given(out),
            Self::New(matrix) => Output::New(matrix),
        }
    }

    /// The memory for a `rows` × `columns` answer. If that is too large, the panic suggests the drivers in `instead`.
    #[track_caller]
    pub fn sized(self, driver: &str, rows: usize, columns: usize, instead: &str) -> &'a mut [f64] {
        match self {
            Self::Given(out) => {
                let driver = format_args!("{driver}_into");
                require_length(driver, "`out`", out.len(), rows.saturating_mul(columns), "entry");
                out
            }
            Self::New(matrix) => {
                require_matrix_room(driver, rows, columns, instead);
                *matrix = DMatrix::zeros(rows, columns);
                matrix.as_mut_slice()
            }
        }
    }
}

/// The matrix that `fill` writes.
pub(super) fn new_matrix<E>(fill: impl FnOnce(Output<'_>) -> Result<(), E>) -> Result<DMatrix<f64>, E> {
    let mut matrix = DMatrix::zeros(0, 0);
    fill(Output::New(&mut matrix)).map(|()| matrix)
}
