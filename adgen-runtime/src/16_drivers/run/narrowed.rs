//! One run of a call that `.wrt` or `.of` has narrowed, on any thread. A twin always runs with all columns, so its seeds
//! are padded with zeros. Compiled code takes the others as constants. The other rows are dropped from the results.

use crate::drivers::selection::{SelectedParts, Selection};
use crate::drivers::{Exchange, Part, Pullback};
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear, Number};
use crate::tape::Rows;

/// What a run of the compiled adjoint gives beside the adjoints.
pub(crate) struct AdjointRun {
    /// The value of each row.
    pub values: Pooled<f64>,
    /// A hash of its branches and indices, if it ran along several directions.
    pub path: u64,
}

/// The dependents that a plain `run` gives.
pub(crate) fn dependents<E>(run: impl FnOnce(&mut Exchange<()>) -> Result<(), E>) -> Result<Pooled<Part>, E> {
    let mut parts = Pooled::new();
    exchange(&Selection::ALL, &[], &[], |exchange| run(exchange).map(|()| parts.extend_from_slice(exchange.rows)))?;
    Ok(parts)
}

/// Calls `run`, and keeps the selected `rows`. `seeds` is for all columns.
#[inline]
pub(crate) fn exchange<D: Copy, E>(
    rows: &Selection,
    seeds: &[D],
    moved: &[f64],
    run: impl FnOnce(&mut Exchange<D>) -> Result<(), E>,
) -> Result<Rows<D>, E> {
    let (mut values, mut derivatives, mut parts) = (Pooled::new(), Pooled::new(), Pooled::new());
    let pullback = Pullback::none();
    run(&mut Exchange {
        seeds,
        values: &mut values,
        derivatives: &mut derivatives,
        rows: &mut parts,
        pullback,
        moved,
        left_out: 0,
    })?;
    rows.check(&parts, "of", "dependent");
    rows.narrow(&parts, &mut values);
    rows.narrow(&parts, &mut derivatives);
    Ok(Rows { derivatives, values })
}

/// The selected `rows` of a plain `run` with all the columns `moved`. Gives `None` if it fails, or cannot move them.
pub(crate) fn plain_at(
    rows: &Selection,
    moved: &[f64],
    run: impl FnOnce(&mut Exchange<()>) -> Option<()>,
) -> Option<Pooled<f64>> {
    let run = |exchange: &mut Exchange<()>| run(exchange).filter(|()| exchange.moved.is_empty()).ok_or(());
    Some(exchange(rows, &[], moved, run).ok()?.values)
}

/// As [`exchange`], but `seeds` is for the `columns` that are kept. The others get `zero`, or no seeds at all if the
/// code `is_compiled`.
#[inline]
pub(crate) fn forward<D: Copy, E>(
    (columns, rows, moved): (&SelectedParts, &Selection, &[f64]),
    is_compiled: bool,
    (seeds, zero): (&[D], D),
    run: impl FnOnce(&mut Exchange<D>) -> Result<(), E>,
) -> Result<Rows<D>, E> {
    let left_out = columns.left_out().filter(|_| is_compiled);
    let widened = left_out.map_or_else(|| columns.widen(seeds, zero), |_| None);
    exchange(rows, widened.as_ref().map_or(seeds, |all| all), moved, |exchange| {
        exchange.left_out = left_out.unwrap_or(0);
        run(exchange)
    })
}

/// Overwrites `adjoints` with those of the columns, from the `seeds` of the rows.
#[inline]
pub(crate) fn reverse<D: Linear + Copy, E>(
    (columns, rows, moved): (&SelectedParts, &SelectedParts, &[f64]),
    seeds: &[D],
    directions: &[f64],
    adjoints: &mut [D],
    run: impl FnOnce(&mut Exchange<D>) -> Result<(), E>,
) -> Result<AdjointRun, E> {
    let (widened, left_out) = (rows.widen(seeds, D::zero()), columns.left_out());
    let parts = columns.parts.as_ref().filter(|_| left_out.is_none());
    let mut all = parts.map(|parts| Pooled::filled(D::zero(), Part::total(parts)));
    let (mut values, mut found) = (Pooled::new(), Pooled::new());
    let mut exchange = Exchange {
        seeds: widened.as_ref().map_or(seeds, |all| all),
        values: &mut values,
        derivatives: &mut Vec::new(),
        rows: &mut found,
        pullback: Pullback { directions, columns: all.as_mut().map_or(adjoints, |all| all), path: 0 },
        moved,
        left_out: left_out.unwrap_or(0),
    };
    run(&mut exchange)?;
    let path = exchange.pullback.path;
    if let Some((parts, all)) = parts.zip(all.as_mut()) {
        columns.selection.narrow(parts, all);
        adjoints.copy_from_slice(all);
    }
    rows.selection.narrow(&found, &mut values);
    Ok(AdjointRun { values, path })
}

/// Overwrites the lanes of `products` with Σ wᵢ ∇²Fᵢ times `directions`. They are right only if all are finite.
#[inline]
pub(crate) fn second_order<const L: usize, E>(
    (columns, rows, moved): (&SelectedParts, &SelectedParts, &[f64]),
    weights: &[f64],
    directions: &[[f64; L]],
    products: &mut [Jet<L>],
    run: impl FnOnce(&mut Exchange<Jet<L>>) -> Result<(), E>,
) -> Result<AdjointRun, E> {
    let seeds: Pooled<Jet<L>> = weights.iter().map(|&weight| Jet::of(weight)).collect();
    let widened = columns.left_out().map_or_else(|| columns.widen(directions, [0.0; L]), |_| None);
    let directions = widened.as_ref().map_or(directions, |all| all).as_flattened();
    reverse((columns, rows, moved), &seeds, directions, products, run)
}
