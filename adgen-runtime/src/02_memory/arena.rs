//! Owners for the copies that a twin borrows in place of the plain data.

#[cfg(feature = "std")]
use super::Pooled;
use core::cell::OnceCell;

/// Owns the copy made at one place in a twin. The first lives on the stack.
pub struct Store<T> {
    first: OnceCell<T>,
    arena: Arena,
}

impl<T> Store<T> {
    /// An empty store, which costs nothing until it is used.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self { first: OnceCell::new(), arena: Arena::new() }
    }

    #[inline(always)]
    pub(crate) fn arena(&self) -> &Arena {
        &self.arena
    }

    #[inline(always)]
    pub(crate) fn keep(&self, value: T) -> &T {
        match self.first.get() {
            None => self.first.get_or_init(|| value),
            Some(_) => &self.arena.keep([value])[0],
        }
    }
}

/// Owns copies of any type, until it is dropped.
///
/// Generated code declares an arena after the data that it copies, so whatever a copy borrows outlives it.
pub struct Arena {
    #[cfg(feature = "std")]
    kept: core::cell::RefCell<Option<Pooled<Kept>>>,
}

impl Arena {
    /// An empty arena, which costs nothing until it is used.
    #[inline(always)]
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self {
            #[cfg(feature = "std")]
            kept: core::cell::RefCell::new(None),
        }
    }

    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn keep<T>(&self, items: impl IntoIterator<Item = T>) -> &[T] {
        let mut pooled: Pooled<T> = items.into_iter().collect();
        let items = core::mem::ManuallyDrop::new(core::mem::take(&mut *pooled));
        let (start, len, capacity) = (items.as_ptr(), items.len(), items.capacity());
        let kept = Kept { start: start.cast_mut().cast(), len, capacity, free: free::<T> };
        self.kept.borrow_mut().get_or_insert_with(|| Pooled::with_capacity(4)).push(kept);
        // SAFETY: the items stay where they are, and unchanged, until the arena is dropped.
        unsafe { core::slice::from_raw_parts(start, len) }
    }

    #[cfg(not(feature = "std"))]
    pub(crate) fn keep<T>(&self, _: impl IntoIterator<Item = T>) -> &[T] {
        panic!("adgen: without the feature `std`, differentiated code cannot copy a slice: use an array, or `wrt(..)`")
    }
}

/// A vector whose item type is known only to `free`.
#[cfg(feature = "std")]
struct Kept {
    start: *mut (),
    len: usize,
    capacity: usize,
    free: unsafe fn(&Kept),
}

/// # Safety
/// `kept` must hold the parts of a `Vec<T>`, which nothing uses afterwards.
#[cfg(feature = "std")]
unsafe fn free<T>(kept: &Kept) {
    // SAFETY: as the caller promises.
    drop(Pooled::from(unsafe { Vec::from_raw_parts(kept.start.cast::<T>(), kept.len, kept.capacity) }));
}

#[cfg(feature = "std")]
impl Drop for Kept {
    fn drop(&mut self) {
        // SAFETY: `Arena::keep` paired these parts with their type's `free`, and lent them for no longer than it lives.
        unsafe { (self.free)(self) }
    }
}
