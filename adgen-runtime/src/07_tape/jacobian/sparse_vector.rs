//! A tangent that stores only the directions that reach it.

use std::fmt;

use super::{JacobianHandle, JacobianRecorder, JacobianTape};
use crate::dual::tangent::sealed;
use crate::dual::{Forward, Tangent};
use crate::memory::Pooled;
use crate::scalar::{Extended, Linear, Number, times};

/// A tangent along any number of directions, of which few are present.
///
/// Seed input `j` with `SparseVector::unit(j)`, and each output's tangent is its row of the Jacobian. No pattern need
/// be known beforehand. An entry may be present and zero.
///
/// ```
/// use adgen::SparseVector;
///
/// #[adgen::differentiate(forward_vector)]
/// fn area(width: f64, height: f64) -> f64 {
///     width * height
/// }
///
/// let (_, row) = g_area(2.0, SparseVector::unit(7), 3.0, SparseVector::unit(900));
/// assert!(row.iter().eq([(7, 3.0), (900, 2.0)]));
/// ```
#[derive(Clone, Default, PartialEq)]
pub struct SparseVector {
    /// In index order.
    entries: Vec<(usize, f64)>,
}

impl SparseVector {
    /// The vector with a one at `index`.
    ///
    /// ```
    /// assert!(adgen::SparseVector::unit(7).iter().eq([(7, 1.0)]));
    /// ```
    pub fn unit(index: usize) -> Self {
        Self { entries: vec![(index, 1.0)] }
    }

    /// The entries that are present, in index order.
    ///
    /// ```
    /// let vector = adgen::SparseVector::from_iter([(9, 1.0), (2, 5.0), (9, 3.0)]);
    /// assert!(vector.iter().eq([(2, 5.0), (9, 4.0)]));
    /// ```
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + DoubleEndedIterator + Clone + '_ {
        self.entries.iter().copied()
    }

    /// The entry at `index`, or zero.
    ///
    /// ```
    /// let vector = adgen::SparseVector::unit(7);
    /// assert_eq!([vector.get(7), vector.get(8)], [1.0, 0.0]);
    /// ```
    pub fn get(&self, index: usize) -> f64 {
        self.entries.binary_search_by_key(&index, |entry| entry.0).map_or(0.0, |at| self.entries[at].1)
    }
}

/// Entries may come in any order, and those with the same index are added.
impl FromIterator<(usize, f64)> for SparseVector {
    fn from_iter<I: IntoIterator<Item = (usize, f64)>>(entries: I) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += later.1;
            }
            same
        });
        Self { entries }
    }
}

impl fmt::Debug for SparseVector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

#[doc(hidden)]
impl Linear for SparseVector {
    fn zero() -> Self {
        Self::default()
    }

    fn is_zero(&self) -> bool {
        self.entries.is_empty()
    }

    fn scaled(&self, weight: f64) -> Self {
        Self { entries: self.iter().map(|(index, value)| (index, times(weight, value))).collect() }
    }

    fn add_scaled(&mut self, weight: f64, other: &Self) {
        let Some(&(first, _)) = other.entries.first() else { return };
        // Only the tail is merged, so a sum over ascending indices takes linear time.
        let tail = self.entries.split_off(self.entries.partition_point(|entry| entry.0 < first));
        let mut tail = tail.into_iter().peekable();
        for (index, value) in other.iter() {
            self.entries.extend(std::iter::from_fn(|| tail.next_if(|entry| entry.0 < index)));
            let present = tail.next_if(|entry| entry.0 == index).map_or(0.0, |entry| entry.1);
            self.entries.push((index, present + times(weight, value)));
        }
        self.entries.extend(tail);
    }

    fn accumulate(&mut self, other: &Self) {
        self.add_scaled(1.0, other);
    }

    fn nan_part(&self) -> Self {
        Self { entries: self.iter().map(|(index, value)| (index, value.nan_part())).collect() }
    }
}

impl sealed::Sealed for SparseVector {
    const ORIGIN: Self = Self { entries: Vec::new() };

    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.iter()
    }

    fn set_entry(&mut self, direction: usize, value: f64) {
        match self.entries.binary_search_by_key(&direction, |entry| entry.0) {
            Ok(at) => self.entries[at].1 = value,
            Err(at) => self.entries.insert(at, (direction, value)),
        }
    }
}

impl Tangent for SparseVector {
    type Carrier = JacobianHandle;
    type ForwardRun = SparseSession;
}

/// One call of a twin with sparse tangents. They are not `Copy`, so the twin writes a Jacobian tape, and the vectors
/// are then swept through it.
#[derive(Default)]
pub struct SparseSession {
    recorder: JacobianRecorder,
    /// The tangent at each position of the tape. It is kept for inputs, for entries that are used more than once, and
    /// for outputs that have been read.
    known: Pooled<Option<SparseVector>>,
}

impl SparseSession {
    /// Computes the tangents of the entries that are used more than once. Keeping those of all entries would make a
    /// long sum cost the square of its length.
    fn sweep(tape: &JacobianTape, known: &mut Pooled<Option<SparseVector>>) {
        if tape.meant_nan.any() {
            let mut tangents = known.drain(..).flatten().collect();
            tape.forward_with_nan(&mut tangents);
            return known.extend(tangents.drain(..).map(Some));
        }
        let mut uses = Pooled::filled(0_u8, tape.len());
        for (operand, _) in (0..tape.len()).flat_map(|position| tape.edges(position)) {
            uses[operand] = uses[operand].saturating_add(1);
        }
        known.resize(tape.len(), None);
        for position in 0..tape.len() {
            if uses[position] > 1 && known[position].is_none() {
                known[position] = Some(Self::gather(tape, known, position));
            }
        }
    }

    fn gather(tape: &JacobianTape, known: &[Option<SparseVector>], root: usize) -> SparseVector {
        let mut terms = Vec::new();
        // The partial of a tiny entry by a huge one needs more range than a float has.
        let mut pending = vec![(root, Extended::of(1.0))];
        while let Some((position, weight)) = pending.pop() {
            let weighted = |number| weight.times(Extended::of(number));
            match &known[position] {
                Some(vector) => terms.extend(vector.iter().map(|(index, value)| (index, weighted(value).value()))),
                None => pending.extend(tape.edges(position).map(|(operand, edge)| (operand, weighted(edge)))),
            }
        }
        terms.into_iter().collect()
    }
}

impl Forward<SparseVector> for SparseSession {
    fn seed(&mut self, tangent: &SparseVector) -> JacobianHandle {
        if tangent.entries.is_empty() {
            return JacobianHandle::CONSTANT;
        }
        self.known.push(Some(tangent.clone()));
        self.recorder.input()
    }

    fn read(&mut self, handle: JacobianHandle) -> SparseVector {
        let (tape, known) = (self.recorder.stop(), &mut self.known);
        if known.len() < tape.len() {
            Self::sweep(tape, known);
        }
        let Some((position, weight)) = tape.locate(handle) else { return SparseVector::default() };
        let vector = Self::gather(tape, known, position);
        known[position].insert(vector).scaled(weight)
    }
}
