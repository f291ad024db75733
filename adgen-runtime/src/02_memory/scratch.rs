//! A vector for temporary numbers. It lives on the stack while it is short, and always if there is no allocator.

use core::ops::{Deref, DerefMut};

const ON_STACK: usize = if cfg!(feature = "std") { 4 } else { 144 };

pub(crate) enum Scratch<T> {
    Stack([T; ON_STACK], usize),
    #[cfg(feature = "std")]
    Heap(crate::memory::Pooled<T>),
}

impl<T: Copy> Scratch<T> {
    #[inline]
    pub fn filled(value: T, len: usize) -> Self {
        #[cfg(feature = "std")]
        if len > ON_STACK {
            return Self::Heap(crate::memory::Pooled::filled(value, len));
        }
        assert!(len <= ON_STACK, "adgen: this custom rule needs {len} partials; without `std` the most is {ON_STACK}");
        Self::Stack([value; ON_STACK], len)
    }

    #[inline]
    pub fn push(&mut self, value: T) {
        match self {
            Self::Stack(items, len) if *len < ON_STACK => {
                items[*len] = value;
                *len += 1;
            }
            Self::Stack(..) => self.outgrow_stack(value),
            #[cfg(feature = "std")]
            Self::Heap(items) => items.push(value),
        }
    }

    #[cold]
    fn outgrow_stack(&mut self, value: T) {
        let mut longer = Self::filled(value, ON_STACK + 1);
        longer[..ON_STACK].copy_from_slice(self);
        *self = longer;
    }
}

impl<T> Deref for Scratch<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Stack(items, len) => &items[..*len],
            #[cfg(feature = "std")]
            Self::Heap(items) => items,
        }
    }
}

impl<T> DerefMut for Scratch<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Stack(items, len) => &mut items[..*len],
            #[cfg(feature = "std")]
            Self::Heap(items) => items,
        }
    }
}
