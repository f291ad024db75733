//! Growing a vector in such a way that a lack of memory is a panic. `Vec`'s own methods would abort the process.

use super::{Pooled, release_memory};

/// Makes room for `more` items, as `Vec::reserve` does.
#[inline]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) {
    if items.capacity() - items.len() < more {
        // Doubling keeps the cost of a push constant.
        grow(items, more.max(items.capacity()).max(4));
    }
}

#[cold]
#[inline(never)]
fn grow<T>(items: &mut Vec<T>, more: usize) {
    if items.try_reserve_exact(more).is_err() {
        release_memory();
        if items.try_reserve_exact(more).is_err() {
            refuse_growth(items.len().saturating_add(more).saturating_mul(size_of::<T>()));
        }
    }
}

#[cold]
fn refuse_growth(bytes: usize) -> ! {
    panic!(
        "adgen: out of memory: a tape, stack or buffer cannot grow to {} MiB. Put `#[checkpoint]` on the long loop, or \
         use `jac_vec`, which records nothing",
        bytes.div_ceil(1 << 20)
    )
}

/// These hide the methods of `Vec` that have the same names.
impl<T> Pooled<T> {
    #[inline]
    pub(crate) fn reserve(&mut self, more: usize) {
        reserve(self, more);
    }

    #[inline]
    pub(crate) fn reserve_exact(&mut self, more: usize) {
        if self.capacity() - self.len() < more {
            grow(self, more);
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        let items: &mut Vec<T> = self;
        if items.len() == items.capacity() {
            reserve(items, 1);
        }
        // SAFETY: there was room for one item, or `reserve` has made it.
        unsafe { core::hint::assert_unchecked(items.len() != items.capacity()) };
        items.push(item);
    }

    #[inline]
    pub(crate) fn extend(&mut self, items: impl IntoIterator<Item = T>) {
        let items = items.into_iter();
        let (least, most) = items.size_hint();
        self.reserve(least);
        if most == Some(least) { Vec::extend(self, items) } else { items.for_each(|item| self.push(item)) }
    }
}

impl<T: Clone> Pooled<T> {
    #[inline]
    pub(crate) fn resize(&mut self, len: usize, value: T) {
        self.reserve(len.saturating_sub(self.len()));
        Vec::resize(self, len, value);
    }

    #[inline]
    pub(crate) fn extend_from_slice(&mut self, items: &[T]) {
        self.reserve(items.len());
        Vec::extend_from_slice(self, items);
    }
}
