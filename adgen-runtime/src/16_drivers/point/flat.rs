//! Gives compiled code its shadows as slices of a driver's own buffers, and takes its results.
#![allow(missing_docs)]

use super::{Exchange, Part};
use crate::memory::Pooled;
use crate::scalar::{Linear, Weight};

/// Whether a parameter has columns, rows, or both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PartRole {
    /// Columns.
    Input,
    /// Rows.
    Output,
    /// Both.
    State,
}

/// The numbers of one parameter's shadow.
pub enum ShadowSlice<'a, D> {
    Shared(&'a [D]),
    Unique(&'a mut [D]),
}

impl<'a, D> ShadowSlice<'a, D> {
    #[inline]
    pub fn shared(self) -> &'a [D] {
        match self {
            Self::Shared(slice) => slice,
            Self::Unique(slice) => slice,
        }
    }

    #[inline]
    pub fn unique(self) -> &'a mut [D] {
        match self {
            Self::Shared(_) => unreachable!("adgen: the tangent of an input is only read"),
            Self::Unique(slice) => slice,
        }
    }
}

/// The buffers of one compiled sweep. The function has `N` parameters with shadows, counting the result.
pub struct Flat<'a, 'b, D, W: Weight, const N: usize> {
    exchange: &'a mut Exchange<'b, D>,
    /// The role of each, and how many numbers it holds.
    parts: [(PartRole, usize); N],
    /// In reverse mode, the adjoints of outputs that have no columns, and the tangents of all rows.
    outputs: (Pooled<D>, Pooled<W::Tangent>),
}

impl<'a, 'b, D: Linear + Copy, W: Weight, const N: usize> Flat<'a, 'b, D, W, N> {
    /// Takes the name, the role and the size of each parameter, and appends the dependents to `exchange`.
    #[inline]
    pub fn new(exchange: &'a mut Exchange<'b, D>, parts: [(&'static str, PartRole, usize); N]) -> Self {
        let rows = parts.iter().filter(|(_, role, _)| *role != PartRole::Input);
        exchange.rows.extend(rows.map(|&(name, _, len)| Part { name, len }));
        Self { exchange, parts: parts.map(|(_, role, len)| (role, len)), outputs: (Pooled::empty(), Pooled::empty()) }
    }

    /// The number of numbers in all parts but those with the role `left_out`.
    fn count(&self, left_out: PartRole) -> usize {
        self.parts.iter().filter(|(role, _)| *role != left_out).map(|(_, len)| len).sum()
    }

    /// The shadows for forward mode. Those of inputs are read from the seeds, and those of outputs are written into the
    /// derivatives.
    #[inline]
    pub fn tangents(&mut self) -> [ShadowSlice<'_, D>; N] {
        self.exchange.derivatives.resize(self.count(PartRole::Input), D::zero());
        tangents(&self.parts, self.exchange.seeds, self.exchange.derivatives)
    }

    /// The shadows for reverse mode: the adjoints, with the outputs' set to the seeds, and the tangents for second
    /// derivatives.
    #[inline]
    pub fn adjoints(&mut self) -> ([ShadowSlice<'_, D>; N], [ShadowSlice<'_, W::Tangent>; N]) {
        let (columns, rows) = (self.count(PartRole::Output), self.count(PartRole::Input));
        let all: usize = self.parts.iter().map(|(_, len)| len).sum();
        self.outputs = (Pooled::filled(D::zero(), all - columns), Pooled::filled(Linear::zero(), rows));
        let directions = W::tangents(self.exchange.pullback.directions, columns);
        let (mut seeds, mut columns) = (self.exchange.seeds, &mut *self.exchange.pullback.columns);
        columns.fill(D::zero());
        let (mut outputs, mut slices) = (&mut self.outputs.0[..], [const { ShadowSlice::Shared(&[]) }; N]);
        for (slice, &(role, len)) in slices.iter_mut().zip(&self.parts) {
            let buffer = if role == PartRole::Output { &mut outputs } else { &mut columns };
            *slice = ShadowSlice::Unique(take_mut(buffer, len, (role != PartRole::Input).then_some(&mut seeds)));
        }
        (slices, tangents(&self.parts, directions, &mut self.outputs.1))
    }

    /// Appends the values of a dependent.
    #[inline]
    pub fn report(&mut self, dependent: &(impl FlatValues + ?Sized)) {
        dependent.append_to(self.exchange.values);
    }

    /// Appends the values of matrices of `len` entries each, in the order of [`entry`](crate::compiled::entry).
    #[inline]
    pub fn report_matrices<V, const R: usize, const C: usize>(&mut self, matrices: &[V], len: usize) {
        for matrix in matrices {
            self.exchange.values.extend((0..len).map(|at| crate::compiled::entry::<V, R, C>(matrix, at)));
        }
    }

    /// The adjoint of a result that is a `Vec`. It is none of the parts, so it gets the seeds that those leave over.
    #[inline]
    pub fn last_seeds(&self) -> Pooled<D> {
        let mut adjoint = Pooled::new();
        adjoint.extend_from_slice(&self.exchange.seeds[self.count(PartRole::Input)..]);
        adjoint
    }

    /// Appends a `Vec` result in reverse mode.
    #[inline]
    pub fn report_list<T: FlatValues>(&mut self, result: &[T]) {
        let given = self.exchange.seeds.len() - self.count(PartRole::Input);
        assert!(
            result.len() == given,
            "adgen: the function returned {given} numbers, and then {} for the same arguments",
            result.len()
        );
        self.push_list(result);
    }

    /// Appends a `Vec` result in forward mode. Its `tangent` may be shorter or longer than it.
    #[inline]
    pub fn report_list_along<T: FlatValues>(&mut self, result: &[T], tangent: &[D]) {
        let derivatives = &mut *self.exchange.derivatives;
        let end = derivatives.len() + result.len();
        derivatives.extend_from_slice(&tangent[..tangent.len().min(result.len())]);
        derivatives.resize(end, D::zero());
        self.push_list(result);
    }

    fn push_list<T: FlatValues>(&mut self, result: &[T]) {
        self.exchange.rows.push(Part { name: "result", len: result.len() });
        self.report(result);
    }

    /// Passes on the hash of the run's branches and indices.
    #[inline]
    pub fn report_path(&mut self, path: u64) {
        self.exchange.pullback.path = path;
    }
}

#[inline]
fn tangents<'a, D: Copy, const N: usize>(
    parts: &[(PartRole, usize); N],
    mut seeds: &'a [D],
    mut rows: &'a mut [D],
) -> [ShadowSlice<'a, D>; N] {
    let mut slices = [const { ShadowSlice::Shared(&[]) }; N];
    for (slice, &(role, len)) in slices.iter_mut().zip(parts) {
        *slice = match role {
            PartRole::Input => ShadowSlice::Shared(take(&mut seeds, len)),
            PartRole::Output => ShadowSlice::Unique(take_mut(&mut rows, len, None)),
            PartRole::State => ShadowSlice::Unique(take_mut(&mut rows, len, Some(&mut seeds))),
        };
    }
    slices
}

#[inline(always)]
fn take<'a, D>(buffer: &mut &'a [D], len: usize) -> &'a [D] {
    buffer.split_off(..len).expect("the buffer holds every part")
}

/// Takes the next `len` items, and overwrites them with the next seeds if those are given.
#[inline(always)]
fn take_mut<'a, D: Copy>(buffer: &mut &'a mut [D], len: usize, seeds: Option<&mut &[D]>) -> &'a mut [D] {
    let slice = buffer.split_off_mut(..len).expect("the buffer holds every part");
    if let Some(seeds) = seeds {
        slice.copy_from_slice(take(seeds, len));
    }
    slice
}

/// A float, or sequences of floats.
pub trait FlatValues {
    fn append_to(&self, values: &mut Vec<f64>);

    #[inline]
    fn append_all(items: &[Self], values: &mut Vec<f64>)
    where
        Self: Sized,
    {
        items.iter().for_each(|item| item.append_to(values));
    }
}

impl FlatValues for f64 {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        values.push(*self);
    }

    #[inline]
    fn append_all(items: &[Self], values: &mut Vec<f64>) {
        values.extend_from_slice(items);
    }
}

impl FlatValues for f32 {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        values.push(f64::from(*self));
    }
}

impl<T: FlatValues> FlatValues for [T] {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        T::append_all(self, values);
    }
}

impl<T: FlatValues, const N: usize> FlatValues for [T; N] {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        T::append_all(self, values);
    }
}
