//! Moves the columns of a dense matrix into the lanes of a vector-mode sweep, and back.

/// Gives each entry of a matrix, by its row and its column.
pub(crate) type Entries<'a> = &'a (dyn Fn(usize, usize) -> f64 + Sync);

pub(crate) fn identity(i: usize, j: usize) -> f64 {
    f64::from(i == j)
}

/// The entries from `first` on, padded with zeros from `count` on.
#[inline]
pub(super) fn batch<const W: usize>(first: usize, count: usize, entry: impl Fn(usize) -> f64) -> [f64; W] {
    std::array::from_fn(|lane| if first + lane < count { entry(first + lane) } else { 0.0 })
}

/// For each row of an `n` × `count` matrix, its entries in the `W` columns from `first` on, padded with zeros.
#[inline]
pub(crate) fn read_columns<const W: usize>(
    [n, count]: [usize; 2],
    entry: impl Fn(usize, usize) -> f64,
    first: usize,
) -> impl Iterator<Item = [f64; W]> {
    (0..n).map(move |j| batch(first, count, |k| entry(j, k)))
}

/// Writes each lane of `rows` as a column of length `m`, for as many as fit in `columns`.
pub(crate) fn write_columns<const W: usize>(rows: impl Iterator<Item = [f64; W]>, m: usize, columns: &mut [f64]) {
    for (i, row) in rows.enumerate() {
        columns[i..].iter_mut().step_by(m).zip(row).for_each(|(entry, lane)| *entry = lane);
    }
}
