//! A constant iterator, lifted as it goes.

use super::{Lift, lifting};
use crate::dual::Mode;
use crate::memory::Arena;
use crate::shape::{Absorb, Lifted};
use core::marker::PhantomData;

/// Yields the twins of another iterator's items.
#[derive(Clone)]
pub struct Items<'s, I, D> {
    plain: I,
    arena: &'s Arena,
    mode: PhantomData<D>,
}

impl<'s, I, D> Items<'s, I, D> {
    pub(super) fn new(plain: I, arena: &'s Arena) -> Self {
        Self { plain, arena, mode: PhantomData }
    }
}

impl<I, D> Lifted for Items<'_, I, D> {}

impl<'s, I: Iterator<Item: Absorb<Lift<'s, D>>>, D: Mode> Iterator for Items<'s, I, D> {
    type Item = <I::Item as Absorb<Lift<'s, D>>>::Output;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.plain.next().absorb(&mut lifting(self.arena))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.plain.size_hint()
    }
}

impl<'s, I: DoubleEndedIterator<Item: Absorb<Lift<'s, D>>>, D: Mode> DoubleEndedIterator for Items<'s, I, D> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.plain.next_back().absorb(&mut lifting(self.arena))
    }
}

impl<'s, I: ExactSizeIterator<Item: Absorb<Lift<'s, D>>>, D: Mode> ExactSizeIterator for Items<'s, I, D> {}
