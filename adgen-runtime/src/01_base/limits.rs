//! Checks that panic at an argument of the wrong size, and at a request that is too large to hold.

/// The most numbers in one answer or one work array: 4 GiB of them.
pub(crate) const MOST_NUMBERS: usize = 1 << 29;

/// Panics unless `argument` of `driver` has the `expected` length: one entry for each `unit`, such as "column".
#[track_caller]
pub(crate) fn require_length(
    driver: impl std::fmt::Display,
    argument: &str,
    actual: usize,
    expected: usize,
    unit: &str,
) {
    assert!(
        actual == expected,
        "adgen: in `{driver}`, {argument} has length {actual}, but needs {expected}: one for each {unit}"
    );
}

/// Panics if `driver` would need more than [`MOST_NUMBERS`]. The count is a float, since it may overflow an integer.
#[track_caller]
pub(crate) fn require_room(driver: &str, what: std::fmt::Arguments<'_>, numbers: f64, instead: &str) {
    let gibibytes = numbers / f64::from(1 << 27);
    assert!(
        numbers <= MOST_NUMBERS as f64,
        "adgen: `{driver}` would need {what}: {numbers:.0} numbers, or {gibibytes:.1} GiB, where the limit is 4 GiB. \
         Use {instead}"
    );
}

#[track_caller]
pub(crate) fn require_matrix_room(driver: &str, rows: usize, columns: usize, instead: &str) {
    require_room(driver, format_args!("a dense {rows} × {columns} matrix"), rows as f64 * columns as f64, instead);
}

#[track_caller]
pub(crate) fn require_one_row(driver: &str, rows: usize, instead: &str) {
    assert!(
        rows == 1,
        "adgen: `{driver}` needs a function with 1 row, but this call has {rows}. Use {instead}, or narrow the call with \
         `.of`"
    );
}

#[track_caller]
pub(crate) fn require_square(driver: &str, rows: usize, columns: usize) {
    assert!(
        rows == columns,
        "adgen: `{driver}` needs as many rows as columns, but this call has {rows} rows and {columns} columns. Narrow \
         it with `.wrt` or `.of`"
    );
}
