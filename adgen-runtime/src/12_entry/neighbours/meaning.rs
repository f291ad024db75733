//! Any derivative as a flat list of entries, and what those mean.

use std::cell::RefCell;
use std::collections::HashMap;

use nalgebra::DMatrix;

/// A derivative at one point.
pub(crate) struct Sample {
    /// The value of each row.
    pub values: Vec<f64>,
    /// A sparse derivative may lack the last ones, which are zero.
    pub entries: Vec<f64>,
}

impl Sample {
    pub fn entry(&self, at: usize) -> f64 {
        self.entries.get(at).copied().unwrap_or(0.0)
    }
}

/// Visits the nonzeros of a matrix, each with its two indices.
pub(crate) type Terms<'a> = &'a dyn Fn(&mut dyn FnMut(usize, usize, f64));

/// Says that the entries are those of W J S, of Σ wᵢ ∇²Fᵢ S, or of a series.
///
/// An *output* is a row of W F. Its entries stand or fall together, since it is smooth or it is not.
pub(crate) struct Meaning<'a> {
    /// The highest order among the entries.
    pub order: usize,
    /// W, by output and row. Without it, each row is an output.
    pub weights: Option<Terms<'a>>,
    /// S, by column and direction. Without it, each column is a direction.
    pub seeds: Option<Terms<'a>>,
    /// The output and the direction of an entry. For a Hessian, that is a column and a direction, and for a series, a
    /// row and an order.
    pub place: &'a dyn Fn(usize) -> [usize; 2],
    pub is_series: bool,
}

impl<'a> Meaning<'a> {
    pub fn new(order: usize, place: &'a dyn Fn(usize) -> [usize; 2]) -> Self {
        Self { order, weights: None, seeds: None, place, is_series: false }
    }

    /// The output of an entry.
    pub(super) fn output(&self, entry: usize) -> usize {
        if self.order == 2 && !self.is_series { 0 } else { (self.place)(entry)[0] }
    }

    /// A number for the output and the order of an entry together.
    pub(super) fn block(&self, entry: usize) -> usize {
        if self.is_series { self.output(entry) * (self.order + 1) + self.order_of(entry) } else { self.output(entry) }
    }

    pub(super) fn order_of(&self, entry: usize) -> usize {
        if self.is_series { (self.place)(entry)[1] } else { self.order }
    }

    /// The value of each output, and the size of the terms of which it is the sum.
    pub(super) fn outputs(&self, rows: &[f64]) -> Vec<[f64; 2]> {
        let Some(weights) = self.weights else { return rows.iter().map(|&row| [row, row.abs()]).collect() };
        let mut outputs: Vec<[f64; 2]> = Vec::new();
        weights(&mut |output, row, weight| {
            let (count, term) = (outputs.len().max(output + 1), crate::scalar::times(weight, rows[row]));
            outputs.resize(count, [0.0; 2]);
            outputs[output] = [outputs[output][0] + term, outputs[output][1] + term.abs()];
        });
        outputs
    }
}

/// W for one weighted sum of the rows.
pub(crate) fn one_output(weights: &[f64]) -> impl Fn(&mut dyn FnMut(usize, usize, f64)) {
    |visit| weights.iter().enumerate().for_each(|(row, &weight)| visit(0, row, weight))
}

/// S for one direction.
pub(crate) fn one_direction(seeds: &[f64]) -> impl Fn(&mut dyn FnMut(usize, usize, f64)) {
    |visit| seeds.iter().enumerate().for_each(|(column, &seed)| visit(column, 0, seed))
}

/// W or S from a dense matrix.
pub(crate) fn dense(matrix: &DMatrix<f64>) -> impl Fn(&mut dyn FnMut(usize, usize, f64)) {
    |visit| matrix.iter().enumerate().for_each(|(at, &it)| visit(at % matrix.nrows(), at / matrix.nrows(), it))
}

/// The place of each entry of a dense matrix with so many `rows`.
pub(crate) fn by_columns(rows: usize) -> impl Fn(usize) -> [usize; 2] {
    move |entry| [entry % rows, entry / rows]
}

/// Numbers the entries of sparse derivatives whose patterns may differ, in the order in which they are first seen.
#[derive(Default)]
pub(crate) struct SparseEntries {
    places: RefCell<Vec<[usize; 2]>>,
    numbers: RefCell<HashMap<[usize; 2], usize>>,
}

impl SparseEntries {
    /// The flat list of `entries`.
    pub fn flatten(&self, entries: impl Iterator<Item = ([usize; 2], f64)>) -> Vec<f64> {
        let (mut places, mut numbers) = (self.places.borrow_mut(), self.numbers.borrow_mut());
        let mut flat = vec![0.0; places.len()];
        for (at, (place, value)) in entries.enumerate() {
            // Most often all the patterns are one, and no table is needed.
            if at == places.len() && numbers.is_empty() && places.last().is_none_or(|last| *last < place) {
                places.push(place);
            }
            let mut number = at;
            if places.get(at) != Some(&place) {
                if numbers.is_empty() {
                    numbers.extend(places.iter().copied().zip(0..));
                }
                number = *numbers.entry(place).or_insert_with(|| {
                    places.push(place);
                    places.len() - 1
                });
            }
            flat.resize(places.len(), 0.0);
            flat[number] = value;
        }
        flat
    }

    pub fn place(&self, entry: usize) -> [usize; 2] {
        self.places.borrow()[entry]
    }
}
