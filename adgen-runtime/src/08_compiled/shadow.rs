//! Reads and writes the parts of the shadows in compiled code.
//!
//! A shadow may be shorter than the sequence that it belongs to, and the missing entries count as zero. So a constant
//! table has an empty shadow, a variable's shadow grows as it is written, and the backward sweep needs no lengths.

use crate::scalar::{Chain, Linear};

/// The derivative of a constant.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn zero<D: Linear>() -> D {
    D::zero()
}

/// An adjoint to which nothing has been added.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn empty_sum<D: Linear>() -> D {
    D::empty_sum()
}

/// A part of a shadow to read. `None` reads as zeros.
pub struct Read<'a, T: ?Sized>(Option<&'a T>);

/// A part of a shadow to write. `None` belongs to a constant, and ignores writes.
pub struct Write<'a, T: ?Sized>(Option<&'a mut T>);

/// Starts a path for reading, as in `read(&shadow).at(i).get()`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn read<T: ?Sized>(shadow: &T) -> Read<'_, T> {
    Read(Some(shadow))
}

/// Starts a path for writing, as in `write(&mut shadow).at(i).set(derivative)`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn write<T: ?Sized>(shadow: &mut T) -> Write<'_, T> {
    Write(Some(shadow))
}

/// The shadow of a sequence.
pub trait SequenceShadow: AsRef<[Self::Item]> + AsMut<[Self::Item]> {
    /// The shadow of one item.
    type Item;
}

impl<S> SequenceShadow for [S] {
    type Item = S;
}

impl<S, const N: usize> SequenceShadow for [S; N] {
    type Item = S;
}

#[cfg(feature = "std")]
impl<S> SequenceShadow for Vec<S> {
    type Item = S;
}

impl<'a, T: SequenceShadow + ?Sized> Read<'a, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn at(self, index: usize) -> Read<'a, T::Item> {
        Read(self.0.and_then(|items| items.as_ref().get(index)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn count(self) -> usize {
        self.0.map_or(0, |items| items.as_ref().len())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn starting_at(self, start: usize) -> &'a [T::Item] {
        self.0.and_then(|items| items.as_ref().get(start..)).unwrap_or_default()
    }
}

impl<'a, T: SequenceShadow + ?Sized> Write<'a, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn at(self, index: usize) -> Write<'a, T::Item> {
        Write(self.0.and_then(|items| items.as_mut().get_mut(index)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn starting_at(self, start: usize) -> &'a mut [T::Item] {
        self.0.and_then(|items| items.as_mut().get_mut(start..)).unwrap_or_default()
    }
}

#[cfg(feature = "std")]
impl<'a, S: Clone> Write<'a, Vec<S>> {
    /// As `at`, but lengthens the shadow if it lacks the item.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn grow(self, index: usize, zero: fn() -> S) -> Write<'a, S> {
        // In a first-order adjoint sweep the tangents have size zero, and their shadows need not grow.
        Write(self.0.filter(|_| size_of::<S>() > 0).map(|items| {
            if index < items.len() { &mut items[index] } else { &mut lengthen(items, index + 1, zero)[index] }
        }))
    }

    /// Makes it at least `len` items long.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lengthened(self, len: usize, zero: fn() -> S) -> Self {
        Write(
            self.0
                .filter(|_| size_of::<S>() > 0)
                .map(|items| if len <= items.len() { items } else { lengthen(items, len, zero) }),
        )
    }
}

#[cfg(feature = "std")]
cold! {
    /// Rounds up to whole blocks. By a fixed amount, two shadows that are copied back and forth would grow without end.
    fn lengthen<S: Clone>(items: &mut Vec<S>, len: usize, zero: fn() -> S) -> &mut Vec<S> {
        const BLOCK: usize = 128;
        let (start, end) = (items.len(), len.next_power_of_two().min(len.next_multiple_of(BLOCK)));
        crate::memory::reserve(items, len.next_power_of_two() - start);
        items.push(zero());
        // Copies of whole runs are several times as fast as one item after another.
        while items.len() < end {
            items.extend_from_within(start..items.len().min(start + end - items.len()));
        }
        items
    }
}

impl<'a, T> Read<'a, T> {
    /// The part, or nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn alone(self) -> &'a [T] {
        self.0.map_or(&[], core::slice::from_ref)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn field<F>(self, field: impl Fn(&T) -> &F, _: impl Fn(&mut T) -> &mut F) -> Read<'a, F> {
        Read(self.0.map(field))
    }
}

impl<'a, T> Write<'a, T> {
    /// The part, or nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn alone(self) -> &'a mut [T] {
        self.0.map_or(&mut [], core::slice::from_mut)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn field<F>(self, _: impl Fn(&T) -> &F, field: impl Fn(&mut T) -> &mut F) -> Write<'a, F> {
        Write(self.0.map(field))
    }
}

impl<D: Linear> Read<'_, D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(self) -> D {
        self.0.map_or_else(D::zero, D::clone)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn scaled<C: Chain<D>>(self, weight: f64) -> D {
        match self.0 {
            Some(source) => C::scaled(weight, source),
            None => D::zero(),
        }
    }
}

impl<D: Linear> Write<'_, D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set(self, derivative: D) {
        if let Some(target) = self.0 {
            *target = derivative;
        }
    }

    /// Gives the derivative, and leaves zero.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take(self) -> D {
        self.0.map_or_else(D::zero, |target| core::mem::replace(target, D::zero()))
    }

    /// The same, and leaves an [`empty_sum`]. The optimizer then drops the next addition.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take_sum(self) -> D {
        self.0.map_or_else(D::zero, |target| core::mem::replace(target, D::empty_sum()))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn accumulate(self, source: Read<'_, D>) {
        if let (Some(target), Some(source)) = (self.0, source.0) {
            target.accumulate(source);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_weighted<C: Chain<D>>(self, weight: C::Weight, source: Read<'_, D>) {
        if let (Some(target), Some(source)) = (self.0, source.0) {
            C::add_weighted(target, weight, source);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_scaled<C: Chain<D>>(self, weight: f64, source: Read<'_, D>) {
        if let (Some(target), Some(source)) = (self.0, source.0) {
            C::add_scaled(target, weight, source);
        }
    }
}
