//! The copies that one [keeper](super::loans) holds, by the addresses of their originals.

use super::loans::Keeper;
use super::{Arena, clones, keepers};
use std::any::TypeId;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;
use std::rc::Rc;

const MOST_SPARE_SHELVES: usize = 16;

thread_local! {
    /// Empty shelves, so that a warm driver allocates none.
    static SPARE_SHELVES: RefCell<Vec<Rc<Shelf>>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Shelf {
    /// The addresses at which the originals end. One is kept only when it comes again, so that a single pass over many
    /// rows keeps none. The end is what all of `&table[i..]` have in common.
    seen: RefCell<HashSet<usize, BuildHasherDefault<AddressHasher>>>,
    /// By type and start. Those of one type do not overlap.
    copies: RefCell<BTreeMap<(TypeId, usize), ShelvedCopy>>,
    arena: Arena,
}

#[derive(Clone, Copy)]
struct ShelvedCopy {
    /// Where the original ends.
    end: usize,
    /// `None` if the original may change behind a `&`.
    items: Option<*const ()>,
}

/// The copy of `plain` that `keeper` holds, which `holder` then keeps alive too. `None` if the caller must make its own.
///
/// # Safety
/// `plain` must be data that is fixed while the keeper lives. `copy` must depend on nothing else, and neither its
/// result nor what it leaves in its arena may point to that `Arena` itself, or have a destructor that reads a borrow.
pub(crate) unsafe fn kept_copy<'s, T, U>(
    keeper: &Keeper,
    plain: &[T],
    holder: &'s Arena,
    copy: impl FnOnce(&'s Arena) -> &'s [U],
) -> Option<&'s [U]> {
    let (kind, bytes) = (typeid::of::<(T, U)>(), plain.as_ptr_range());
    let bytes = bytes.start.addr()..bytes.end.addr();
    let shelf = keepers::shelf(keeper).filter(|_| !bytes.is_empty())?;
    let (start, shelved) = match shelf.around(kind, &bytes) {
        Some(found) => found,
        None if shelf.makes_room(kind, &bytes) => {
            // SAFETY: the arena is dropped here, or else its copies have no destructor that reads a borrow.
            let arena = unsafe { Arena::new() };
            // SAFETY: the copies are on the heap, where they stay when the arena moves.
            let items = clones::unless_changing(|| copy(unsafe { &*std::ptr::from_ref(&arena) }).as_ptr().cast());
            shelf.arena.keep(items.map(|_| arena));
            let shelved = ShelvedCopy { end: bytes.end, items };
            shelf.copies.borrow_mut().insert((kind, bytes.start), shelved);
            (bytes.start, shelved)
        }
        None => return None,
    };
    let offset = bytes.start - start;
    let items = shelved.items.filter(|_| offset.is_multiple_of(size_of::<T>()))?.cast::<U>();
    holder.keep([shelf]);
    // SAFETY: these are the copies of `plain`, of the type `U` but for lifetimes. What they borrow is on the shelf,
    // which `holder` now owns too, or is what `plain` itself borrows.
    Some(unsafe { std::slice::from_raw_parts(items.add(offset / size_of::<T>()), plain.len()) })
}

impl Shelf {
    pub fn empty() -> Rc<Self> {
        let spare = SPARE_SHELVES.try_with(|spare| spare.borrow_mut().pop()).ok().flatten();
        spare.unwrap_or_else(|| {
            // SAFETY: as the caller of `kept_copy` promises, no copy reads a borrow when it is dropped.
            Rc::new(Self { seen: <_>::default(), copies: <_>::default(), arena: unsafe { Arena::new() } })
        })
    }

    /// Drops the copies, unless a twin still borrows one, and keeps the rest for [`Self::empty`].
    pub fn recycle(mut shelf: Rc<Self>) {
        let Some(Self { seen, copies, arena }) = Rc::get_mut(&mut shelf) else { return };
        // Clearing takes time for the whole capacity, which one large run must not leave to many small ones.
        let (seen, copies) = (seen.get_mut(), copies.get_mut());
        seen.shrink_to(4 * seen.len() + 64);
        seen.clear();
        // Unlike `clear`, this keeps the root.
        while copies.pop_last().is_some() {}
        // SAFETY: as in `empty`.
        *arena = unsafe { Arena::new() };
        let _ = SPARE_SHELVES.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() < MOST_SPARE_SHELVES {
                spare.push(shelf);
            }
        });
    }

    pub fn release_spares() {
        let _ = SPARE_SHELVES.try_with(RefCell::take);
    }

    /// The copy whose original includes these bytes, and where that starts.
    fn around(&self, kind: TypeId, bytes: &Range<usize>) -> Option<(usize, ShelvedCopy)> {
        let copies = self.copies.borrow();
        let ((_, start), copy) = copies.range((kind, 0)..=(kind, bytes.start)).next_back()?;
        (bytes.end <= copy.end).then_some((*start, *copy))
    }

    /// Whether to keep a copy of these bytes. It replaces those that it overlaps only if it is twice their size, or
    /// else the windows of a table could take quadratic memory.
    fn makes_room(&self, kind: TypeId, bytes: &Range<usize>) -> bool {
        if self.seen.borrow_mut().insert(bytes.end) {
            return false;
        }
        let mut copies = self.copies.borrow_mut();
        let before_end = copies.range((kind, 0)..(kind, bytes.end)).rev();
        let overlapped: Vec<Range<usize>> =
            before_end.map(|((_, start), copy)| *start..copy.end).take_while(|it| it.end > bytes.start).collect();
        let is_larger = bytes.len() / 2 >= overlapped.iter().map(Range::len).sum();
        overlapped.iter().filter(|_| is_larger).for_each(|it| _ = copies.remove(&(kind, it.start)));
        is_larger
    }
}

/// The default hasher would cost more than lifting a short row.
#[derive(Default)]
struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|byte| self.write_usize(usize::from(*byte)));
    }

    fn write_usize(&mut self, address: usize) {
        self.0 = (self.0 ^ address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0 ^ (self.0 >> 32)
    }
}
