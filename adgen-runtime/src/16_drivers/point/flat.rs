//! Calls compiled code for a driver, with slices of the driver's own buffers as its shadows.
#![allow(missing_docs)]

use super::{Exchange, Part};
use crate::compiled::Stack;
use crate::compiled::call::{JointSweep, Passed, Sweep, SweepCall, TangentSweep};
use crate::compiled::layout::OneReal;
use crate::memory::Pooled;
use crate::scalar::{Chain, Linear, Weight};

/// Whether a parameter has columns, rows, or both, and how many numbers it holds.
#[derive(Clone, Copy)]
pub enum PartRole {
    /// It has no shadow.
    Constant,
    /// Columns.
    Input(usize),
    /// Rows.
    Output(usize),
    /// Both.
    State(usize),
    /// The rows of a result whose size only the run shows.
    Rest,
}

impl PartRole {
    #[inline(always)]
    fn columns(self) -> usize {
        if let Self::Input(len) | Self::State(len) = self { len } else { 0 }
    }

    #[inline(always)]
    fn rows(self) -> usize {
        if let Self::Output(len) | Self::State(len) = self { len } else { 0 }
    }
}

/// The buffers of one sweep `P`, of a function with `N - 1` parameters and a result.
pub struct Flat<P: Sweep, const N: usize> {
    parts: [PartRole; N],
    /// In reverse mode, the adjoints of outputs that have no columns, and the tangents of all rows.
    outputs: (Pooled<P::Derivative>, Pooled<P::Tangent>),
    /// The same for the [`PartRole::Rest`]. In forward mode, only the second is used.
    rest: (Pooled<P::Derivative>, Pooled<P::Tangent>),
    stack: Stack,
}

/// A sweep that a driver runs.
pub trait DriverSweep: Sweep<Derivative: Copy, Tangent: Copy> + Sized {
    /// The call, whose shadows are in `flat` and in `exchange`.
    fn call<'a, S, const N: usize>(
        flat: &'a mut Flat<Self, N>,
        exchange: &'a mut Exchange<Self::Derivative>,
    ) -> SweepCall<'a, Self, S, N>;

    /// Ends the run, once the rows have been appended to `exchange`.
    fn finish<const N: usize>(flat: Flat<Self, N>, exchange: &mut Exchange<Self::Derivative>);
}

impl<P: Sweep, const N: usize> Flat<P, N> {
    #[inline]
    pub fn new(mut parts: [PartRole; N], left_out: u32) -> Self {
        let independents = parts.iter_mut().filter(|it| matches!(it, PartRole::Input(_) | PartRole::State(_)));
        for (_, part) in independents.enumerate().filter(|(at, _)| left_out >> at & 1 == 1) {
            *part = if let PartRole::State(len) = *part { PartRole::Output(len) } else { PartRole::Constant };
        }
        let [outputs, rest] = [(); 2].map(|()| (Pooled::empty(), Pooled::empty()));
        Self { parts, outputs, rest, stack: Stack::default() }
    }

    #[inline(always)]
    fn count(&self, of: impl Fn(PartRole) -> usize) -> usize {
        self.parts.into_iter().map(of).sum()
    }

    #[inline(always)]
    fn has_rest(&self) -> bool {
        matches!(self.parts[N - 1], PartRole::Rest)
    }
}

impl<D: Linear + Copy, C: Chain<D>> DriverSweep for TangentSweep<D, C> {
    #[inline]
    fn call<'a, S, const N: usize>(
        flat: &'a mut Flat<Self, N>,
        exchange: &'a mut Exchange<D>,
    ) -> SweepCall<'a, Self, S, N> {
        let rows = flat.count(PartRole::rows);
        exchange.derivatives.resize(rows, D::zero());
        // The largest results have no other rows, and are written in place.
        let (rows, rest) = match (flat.has_rest(), rows) {
            (true, 0) => (&mut [][..], &mut *exchange.derivatives),
            _ => (&mut exchange.derivatives[..], &mut *flat.rest.1),
        };
        SweepCall::tangent(tangents(flat.parts, exchange.seeds, rows, rest))
    }

    #[inline]
    fn finish<const N: usize>(flat: Flat<Self, N>, exchange: &mut Exchange<D>) {
        // A shadow may be shorter or longer than its value.
        exchange.derivatives.extend_from_slice(&flat.rest.1);
        exchange.derivatives.resize(Part::total(exchange.rows), D::zero());
    }
}

impl<D: Linear + Copy, C: Chain<D>> DriverSweep for JointSweep<D, C> {
    #[inline]
    fn call<'a, S, const N: usize>(
        flat: &'a mut Flat<Self, N>,
        exchange: &'a mut Exchange<D>,
    ) -> SweepCall<'a, Self, S, N> {
        let (columns, rows) = (flat.count(PartRole::columns), flat.count(PartRole::rows));
        let apart = flat.count(|part| if let PartRole::Output(len) = part { len } else { 0 });
        flat.outputs = (Pooled::filled(D::zero(), apart), Pooled::filled(Linear::zero(), rows));
        let (directions, mut seeds) = (C::Weight::tangents(exchange.pullback.directions, columns), exchange.seeds);
        if flat.has_rest() {
            flat.rest = (seeds.get(rows..).unwrap_or_default().iter().copied().collect(), Pooled::new());
        }
        let (mut columns, mut outputs) = (&mut *exchange.pullback.columns, &mut flat.outputs.0[..]);
        columns.fill(D::zero());
        let mut rest = Some(&mut *flat.rest.0);
        let adjoints = flat.parts.map(|part| match part {
            PartRole::Constant => Passed::default(),
            PartRole::Input(len) => take_mut(&mut columns, len, None),
            PartRole::Output(len) => take_mut(&mut outputs, len, Some(&mut seeds)),
            PartRole::State(len) => take_mut(&mut columns, len, Some(&mut seeds)),
            PartRole::Rest => rest.take().map(Passed::resized).unwrap_or_default(),
        });
        let tangents = tangents(flat.parts, directions, &mut flat.outputs.1, &mut flat.rest.1);
        SweepCall::joint(&mut flat.stack, tangents, adjoints)
    }

    #[inline]
    fn finish<const N: usize>(flat: Flat<Self, N>, exchange: &mut Exchange<D>) {
        let (given, found) = (exchange.seeds.len(), Part::total(exchange.rows));
        assert!(
            given == found,
            "adgen: the function returned {given} numbers, and then {found} for the same arguments"
        );
        exchange.pullback.path = flat.stack.path();
    }
}

#[inline(always)]
fn tangents<'a, D: Linear + Copy, const N: usize>(
    parts: [PartRole; N],
    mut seeds: &'a [D],
    mut rows: &'a mut [D],
    rest: &'a mut Vec<D>,
) -> [Passed<'a>; N] {
    let mut rest = Some(rest);
    parts.map(|part| match part {
        PartRole::Constant => Passed::default(),
        PartRole::Input(len) => Passed::shared::<OneReal, D>(take(&mut seeds, len)),
        PartRole::Output(len) => take_mut(&mut rows, len, None),
        PartRole::State(len) => take_mut(&mut rows, len, Some(&mut seeds)),
        PartRole::Rest => rest.take().map(Passed::resized).unwrap_or_default(),
    })
}

#[inline(always)]
fn take<'a, D>(buffer: &mut &'a [D], len: usize) -> &'a [D] {
    buffer.split_off(..len).expect("the buffer holds every part")
}

/// Takes the next `len` numbers, and overwrites them with the next seeds if those are given.
#[inline(always)]
fn take_mut<'a, D: Linear + Copy>(buffer: &mut &'a mut [D], len: usize, seeds: Option<&mut &[D]>) -> Passed<'a> {
    let slice = buffer.split_off_mut(..len).expect("the buffer holds every part");
    // A run that is known to fail has no seeds.
    if let Some(seeds) = seeds.filter(|seeds| !seeds.is_empty()) {
        slice.copy_from_slice(take(seeds, len));
    }
    Passed::unique::<OneReal, D>(slice)
}
