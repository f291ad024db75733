//! Lifts a constant iterator item by item, such as `weights.iter()` in `x.iter().zip(weights.iter())`.

use super::{Lift, lifting};
use crate::dual::Mode;
use crate::memory::Arena;
use crate::shape::{ConvertInto, Lifted};
use core::marker::PhantomData;

/// Yields the twins of another iterator's items.
#[derive(Clone)]
pub struct LiftedItems<'s, I, D> {
    plain: I,
    arena: &'s Arena,
    mode: PhantomData<D>,
}

impl<'s, I, D> LiftedItems<'s, I, D> {
    pub(super) fn new(plain: I, arena: &'s Arena) -> Self {
        Self { plain, arena, mode: PhantomData }
    }
}

impl<I, D> Lifted for LiftedItems<'_, I, D> {}

impl<'s, I: Iterator<Item: ConvertInto<Lift<'s, D>>>, D: Mode> Iterator for LiftedItems<'s, I, D> {
    type Item = <I::Item as ConvertInto<Lift<'s, D>>>::Output;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.plain.next().convert_into(&mut lifting(self.arena))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.plain.size_hint()
    }
}

impl<'s, I: DoubleEndedIterator<Item: ConvertInto<Lift<'s, D>>>, D: Mode> DoubleEndedIterator
    for LiftedItems<'s, I, D>
{
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.plain.next_back().convert_into(&mut lifting(self.arena))
    }
}

impl<'s, I: ExactSizeIterator<Item: ConvertInto<Lift<'s, D>>>, D: Mode> ExactSizeIterator for LiftedItems<'s, I, D> {}
