//! The shadows of a call, laid straight into a driver's buffers.
#![allow(missing_docs)]

use super::{Exchange, Part};
use crate::memory::Pooled;
use crate::scalar::{Linear, Weight};

/// Whether a parameter has columns, rows, or both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Columns.
    Input,
    /// Rows.
    Output,
    /// Both.
    State,
}

/// The run of numbers that is one parameter's shadow.
pub enum Run<'a, D> {
    Shared(&'a [D]),
    Unique(&'a mut [D]),
}

impl<'a, D> Run<'a, D> {
    #[inline]
    pub fn shared(self) -> &'a [D] {
        match self {
            Self::Shared(run) => run,
            Self::Unique(run) => run,
        }
    }

    #[inline]
    pub fn unique(self) -> &'a mut [D] {
        match self {
            Self::Shared(_) => unreachable!("adgen: the tangent of an input is only read"),
            Self::Unique(run) => run,
        }
    }
}

/// One sweep for a driver, of a function that has `N` parameters with shadows, the result among them.
pub struct Flat<'a, 'b, D, W: Weight, const N: usize> {
    exchange: &'a mut Exchange<'b, D>,
    /// The role of each, and how many numbers it holds.
    parts: [(Role, usize); N],
    /// In reverse mode, the adjoints of outputs that have no columns, and the tangents of all rows.
    outputs: (Pooled<D>, Pooled<W::Tangent>),
}

impl<'a, 'b, D: Linear + Copy, W: Weight, const N: usize> Flat<'a, 'b, D, W, N> {
    /// Reports the rows.
    #[inline]
    pub fn new(exchange: &'a mut Exchange<'b, D>, parts: [(&'static str, Role, usize); N]) -> Self {
        let rows = parts.iter().filter(|(_, role, _)| *role != Role::Input);
        exchange.rows.extend(rows.map(|&(name, _, len)| Part { name, len }));
        Self { exchange, parts: parts.map(|(_, role, len)| (role, len)), outputs: (Pooled::empty(), Pooled::empty()) }
    }

    /// The number of numbers in all parts but those with the role `left_out`.
    fn count(&self, left_out: Role) -> usize {
        self.parts.iter().filter(|(role, _)| *role != left_out).map(|(_, len)| len).sum()
    }

    /// The shadows for forward mode: the seeds are the columns', and the derivatives become the rows'.
    #[inline]
    pub fn tangents(&mut self) -> [Run<'_, D>; N] {
        self.exchange.derivatives.resize(self.count(Role::Input), D::zero());
        tangents(&self.parts, self.exchange.seeds, self.exchange.derivatives)
    }

    /// The shadows for reverse mode, in which the seeds are the rows', and the tangents of the weights.
    #[inline]
    pub fn adjoints(&mut self) -> ([Run<'_, D>; N], [Run<'_, W::Tangent>; N]) {
        let (columns, rows) = (self.count(Role::Output), self.count(Role::Input));
        let all: usize = self.parts.iter().map(|(_, len)| len).sum();
        self.outputs = (Pooled::filled(D::zero(), all - columns), Pooled::filled(Linear::zero(), rows));
        let directions = W::tangents(self.exchange.pullback.directions, columns);
        let (mut seeds, mut columns) = (self.exchange.seeds, &mut *self.exchange.pullback.columns);
        columns.fill(D::zero());
        let (mut outputs, mut runs) = (&mut self.outputs.0[..], [const { Run::Shared(&[]) }; N]);
        for (run, &(role, len)) in runs.iter_mut().zip(&self.parts) {
            let buffer = if role == Role::Output { &mut outputs } else { &mut columns };
            *run = Run::Unique(take_mut(buffer, len, (role != Role::Input).then_some(&mut seeds)));
        }
        (runs, tangents(&self.parts, directions, &mut self.outputs.1))
    }

    /// Appends the values of a dependent.
    #[inline]
    pub fn report(&mut self, dependent: &(impl Numbers + ?Sized)) {
        dependent.append_to(self.exchange.values);
    }

    /// The same, for matrices of `len` entries, as [`entry`](crate::compiled::entry) takes them.
    #[inline]
    pub fn report_matrices<V, const R: usize, const C: usize>(&mut self, matrices: &[V], len: usize) {
        for matrix in matrices {
            self.exchange.values.extend((0..len).map(|at| crate::compiled::entry::<V, R, C>(matrix, at)));
        }
    }

    /// The adjoint of a result that is a `Vec`, and so is none of the parts: the seeds that those leave over.
    #[inline]
    pub fn last_seeds(&self) -> Pooled<D> {
        let mut adjoint = Pooled::new();
        adjoint.extend_from_slice(&self.exchange.seeds[self.count(Role::Input)..]);
        adjoint
    }

    /// Reports such a result in reverse mode.
    #[inline]
    pub fn report_list<T: Numbers>(&mut self, result: &[T]) {
        let given = self.exchange.seeds.len() - self.count(Role::Input);
        assert!(
            result.len() == given,
            "adgen: the function returned {given} numbers, and then {} for the same arguments",
            result.len()
        );
        self.push_list(result);
    }

    /// Reports it in forward mode. Its `tangent` may be shorter or longer than it.
    #[inline]
    pub fn report_list_along<T: Numbers>(&mut self, result: &[T], tangent: &[D]) {
        let derivatives = &mut *self.exchange.derivatives;
        let end = derivatives.len() + result.len();
        derivatives.extend_from_slice(&tangent[..tangent.len().min(result.len())]);
        derivatives.resize(end, D::zero());
        self.push_list(result);
    }

    fn push_list<T: Numbers>(&mut self, result: &[T]) {
        self.exchange.rows.push(Part { name: "result", len: result.len() });
        self.report(result);
    }

    /// Reports the fingerprint of a run in reverse mode.
    #[inline]
    pub fn report_path(&mut self, path: u64) {
        self.exchange.pullback.path = path;
    }
}

#[inline]
fn tangents<'a, D: Copy, const N: usize>(
    parts: &[(Role, usize); N],
    mut seeds: &'a [D],
    mut rows: &'a mut [D],
) -> [Run<'a, D>; N] {
    let mut runs = [const { Run::Shared(&[]) }; N];
    for (run, &(role, len)) in runs.iter_mut().zip(parts) {
        *run = match role {
            Role::Input => Run::Shared(take(&mut seeds, len)),
            Role::Output => Run::Unique(take_mut(&mut rows, len, None)),
            Role::State => Run::Unique(take_mut(&mut rows, len, Some(&mut seeds))),
        };
    }
    runs
}

#[inline(always)]
fn take<'a, D>(buffer: &mut &'a [D], len: usize) -> &'a [D] {
    buffer.split_off(..len).expect("the buffer holds every part")
}

/// Takes the next `len` items, and overwrites them with the next seeds if those are given.
#[inline(always)]
fn take_mut<'a, D: Copy>(buffer: &mut &'a mut [D], len: usize, seeds: Option<&mut &[D]>) -> &'a mut [D] {
    let run = buffer.split_off_mut(..len).expect("the buffer holds every part");
    if let Some(seeds) = seeds {
        run.copy_from_slice(take(seeds, len));
    }
    run
}

/// A float, or sequences of floats.
pub trait Numbers {
    fn append_to(&self, values: &mut Vec<f64>);

    #[inline]
    fn append_all(items: &[Self], values: &mut Vec<f64>)
    where
        Self: Sized,
    {
        items.iter().for_each(|item| item.append_to(values));
    }
}

impl Numbers for f64 {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        values.push(*self);
    }

    #[inline]
    fn append_all(items: &[Self], values: &mut Vec<f64>) {
        values.extend_from_slice(items);
    }
}

impl Numbers for f32 {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        values.push(f64::from(*self));
    }
}

impl<T: Numbers> Numbers for [T] {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        T::append_all(self, values);
    }
}

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    #[inline]
    fn append_to(&self, values: &mut Vec<f64>) {
        T::append_all(self, values);
    }
}
