//! Owners for the copies that a twin borrows in place of the plain data.
//!
//! Lifting a `&[f64]` gives a `&[Dual<D>]`, so something must own those duals for as long as the twin uses them.

#[cfg(feature = "std")]
use super::Pooled;
use core::cell::OnceCell;
use core::marker::PhantomData;
#[cfg(feature = "std")]
use core::{cell::RefCell, mem::ManuallyDrop};

/// Owns the copies that one expression of a twin makes.
///
/// `T` is the type of the outermost copy, whose first instance lives on the stack. `Inner` lists the types of the
/// copies in the arena. So the drop checker sees them, and rejects a store that outlives what their destructors read.
pub struct Store<T = (), Inner = ()> {
    first: OnceCell<T>,
    arena: Arena,
    // Invariant, so that the lifetimes which the drop checker sees are those of the copies.
    inner: PhantomData<OnceCell<Inner>>,
}

impl<T, Inner> Store<T, Inner> {
    /// An empty store, which costs nothing until it is used.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::new_without_default)]
    pub const fn new() -> Self {
        // SAFETY: the arena gets only `T`s and the types of `Inner`, and the drop checker sees both.
        Self { first: OnceCell::new(), arena: unsafe { Arena::new() }, inner: PhantomData }
    }

    /// The arena, for a conversion whose [`Kept`](crate::shape::Convert::Kept) is `Inner`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn arena(&self) -> &Arena {
        &self.arena
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn keep(&self, value: T) -> &T {
        match self.first.get() {
            None => self.first.get_or_init(|| value),
            Some(_) => &self.arena.keep([value])[0],
        }
    }
}

/// Owns copies of any type, until it is dropped.
pub struct Arena {
    #[cfg(feature = "std")]
    kept: RefCell<ManuallyDrop<Option<Pooled<ErasedVec>>>>,
}

impl Arena {
    /// An empty arena, which costs nothing until it is used.
    ///
    /// # Safety
    /// The drop checker cannot see the copies. So whatever they borrow from outside the arena must outlive it, as holds
    /// for an arena in a function's body and copies of that function's arguments. For other values, use a [`Store`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const unsafe fn new() -> Self {
        Self {
            #[cfg(feature = "std")]
            kept: RefCell::new(ManuallyDrop::new(None)),
        }
    }

    /// Whether nothing borrows from the arena yet.
    pub(crate) fn is_empty(&self) -> bool {
        #[cfg(feature = "std")]
        return self.kept.borrow().is_none();
        #[cfg(not(feature = "std"))]
        true
    }

    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn keep<T>(&self, items: impl IntoIterator<Item = T>) -> &[T] {
        let mut pooled: Pooled<T> = items.into_iter().collect();
        let mut items = ManuallyDrop::new(core::mem::take(&mut *pooled));
        let (start, len, capacity) = (items.as_mut_ptr(), items.len(), items.capacity());
        let erased = ErasedVec { start: start.cast(), len, capacity, free: free::<T> };
        self.kept.borrow_mut().get_or_insert_with(|| Pooled::with_capacity(4)).push(erased);
        // SAFETY: the items stay where they are, and unchanged, until the arena is dropped.
        unsafe { core::slice::from_raw_parts(start, len) }
    }

    #[cfg(not(feature = "std"))]
    pub(crate) fn keep<T>(&self, _: impl IntoIterator<Item = T>) -> &[T] {
        panic!("adgen: without the feature `std`, differentiated code cannot copy a slice: use an array, or `wrt(..)`")
    }
}

#[cfg(feature = "std")]
impl Drop for Arena {
    // Most stores in a twin's loops stay empty. With one test here and no field to drop, the optimizer removes them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if let Some(kept) = self.kept.get_mut().take() {
            drop_in_reverse(kept);
        }
    }
}

/// Drops the last copy first, since a copy may borrow earlier ones.
#[cfg(feature = "std")]
#[inline(never)]
fn drop_in_reverse(mut kept: Pooled<ErasedVec>) {
    kept.reverse();
}

/// A vector whose item type is known only to `free`.
#[cfg(feature = "std")]
struct ErasedVec {
    start: *mut (),
    len: usize,
    capacity: usize,
    free: unsafe fn(&ErasedVec),
}

/// # Safety
/// `parts` must be those of a `Vec<T>`, which nothing uses afterwards.
#[cfg(feature = "std")]
unsafe fn free<T>(parts: &ErasedVec) {
    // SAFETY: as the caller promises.
    drop(Pooled::from(unsafe { Vec::from_raw_parts(parts.start.cast::<T>(), parts.len, parts.capacity) }));
}

#[cfg(feature = "std")]
impl Drop for ErasedVec {
    fn drop(&mut self) {
        // SAFETY: `Arena::keep` paired these parts with their type's `free`, and lent them for no longer than the arena
        // lives. What the items borrow is alive, as the caller of `Arena::new` promised.
        unsafe { (self.free)(self) }
    }
}
