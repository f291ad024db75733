//! A per-thread pool of memory blocks for vectors, so that a driver allocates nothing from its second call on.

use std::alloc::{Layout, dealloc};
use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};
use std::panic::Location;
use std::ptr::NonNull;

/// More spare blocks than this are freed, which bounds both the memory kept and the search.
const MOST_SPARE_BLOCKS: usize = 128;

/// Which vectors may reuse a block.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reuse {
    /// Only those made at this line of code. Their size is not known beforehand, but tends to repeat.
    Place(&'static Location<'static>),
    /// Any vector that asks for a capacity.
    Anyone,
    /// None: the block is freed. Its vector took none from the pool, so keeping it would make the pool grow.
    Nobody,
}

/// The memory of an empty vector.
struct Block {
    start: NonNull<u8>,
    element: Layout,
    capacity: usize,
    reuse: Reuse,
}

impl Drop for Block {
    fn drop(&mut self) {
        let size = self.element.size() * self.capacity;
        // SAFETY: a `Vec` allocated this block, with this size and alignment, and gave it up.
        unsafe { dealloc(self.start.as_ptr(), Layout::from_size_align_unchecked(size, self.element.align())) }
    }
}

thread_local! {
    static SPARE: RefCell<Vec<Block>> = const { RefCell::new(Vec::new()) };
}

/// A `Vec` that takes its memory from the thread's pool, and returns it there when dropped.
#[derive(Debug)]
pub struct Pooled<T>(Vec<T>, Reuse);

impl<T> Pooled<T> {
    /// An empty vector in the block that the same place in the code returned last. Calls that repeat thus get the
    /// blocks that they grew.
    #[track_caller]
    pub fn new() -> Self {
        let place = Reuse::Place(Location::caller());
        let owned = |block: &Block| block.reuse == place;
        Self::from_block(place, |spare| {
            spare.iter().rposition(|block| block.element == Layout::new::<T>() && owned(block))
        })
    }

    /// An empty vector that takes no block, and returns none.
    pub const fn empty() -> Self {
        Self(Vec::new(), Reuse::Nobody)
    }

    /// An empty vector in the smallest spare block that holds `capacity` items.
    pub fn with_capacity(capacity: usize) -> Self {
        let fits = |block: &Block| {
            block.reuse == Reuse::Anyone && block.element == Layout::new::<T>() && block.capacity >= capacity
        };
        let mut pooled = Self::from_block(Reuse::Anyone, |spare| {
            (0..spare.len()).filter(|&at| fits(&spare[at])).min_by_key(|&at| spare[at].capacity)
        });
        pooled.reserve_exact(capacity);
        pooled
    }

    /// A vector of `len` copies of `value`.
    pub fn filled(value: T, len: usize) -> Self
    where
        T: Clone,
    {
        let mut pooled = Self::with_capacity(len);
        pooled.resize(len, value);
        pooled
    }

    /// Empties this vector. If it cannot hold `capacity` items, it takes a block that can, with some room to spare.
    pub fn reset(&mut self, capacity: usize) {
        if self.capacity() < capacity {
            *self = Self::with_capacity(capacity + capacity / 8);
        }
        self.clear();
    }

    fn from_block(reuse: Reuse, choose: impl FnOnce(&[Block]) -> Option<usize>) -> Self {
        if size_of::<T>() == 0 {
            return Self::empty();
        }
        let taken = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            choose(&spare).map(|at| spare.remove(at))
        });
        let Ok(Some(block)) = taken else { return Self(Vec::new(), reuse) };
        let block = ManuallyDrop::new(block);
        // SAFETY: the block came from a `Vec` of this capacity, whose items had the layout of `T`.
        Self(unsafe { Vec::from_raw_parts(block.start.as_ptr().cast(), 0, block.capacity) }, reuse)
    }
}

impl<T> Drop for Pooled<T> {
    fn drop(&mut self) {
        self.0.clear();
        // valgrind sees a late read only of memory that was really freed.
        if cfg!(adgen_no_pool) || self.0.capacity() == 0 || size_of::<T>() == 0 || self.1 == Reuse::Nobody {
            return;
        }
        // The panic may be for lack of memory, so its blocks are not kept.
        if std::thread::panicking() {
            return;
        }
        let mut emptied = ManuallyDrop::new(mem::take(&mut self.0));
        let Some(start) = NonNull::new(emptied.as_mut_ptr().cast()) else { return };
        let block = Block { start, element: Layout::new::<T>(), capacity: emptied.capacity(), reuse: self.1 };
        // While the thread ends there is no pool, and dropping the closure frees the block.
        let _ = SPARE.try_with(move |spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() == MOST_SPARE_BLOCKS {
                spare.remove(0);
            }
            spare.push(block);
        });
    }
}

impl<T> Default for Pooled<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone> Clone for Pooled<T> {
    fn clone(&self) -> Self {
        self.iter().cloned().collect()
    }
}

derefs_to_field!(Pooled<T> => Vec<T>);

impl<T> From<Vec<T>> for Pooled<T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, Reuse::Anyone)
    }
}

impl<T> FromIterator<T> for Pooled<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter();
        let mut pooled = Self::with_capacity(items.size_hint().0);
        pooled.extend(items);
        pooled
    }
}

/// Gives back the memory that this thread keeps from one derivative to the next.
///
/// Tapes, stacks and buffers are kept so that later calls need not allocate. They are freed when the thread ends. Call
/// this after a derivative that was far larger than those to come.
///
/// ```
/// #[adgen::differentiate]
/// fn product(x: &[f64]) -> f64 {
///     x.iter().product()
/// }
///
/// assert_eq!(product_at(&vec![1.0; 100_000]).gradient()[7], 1.0);
/// adgen::release_memory();
/// ```
pub fn release_memory() {
    super::shelf::Shelf::release_spares();
    let _ = SPARE.try_with(RefCell::take);
}
