//! The per-thread stack of the keepers and loans that [`loans`](super::loans) describes.

use super::loans::{Keeper, is_shared_reference};
use super::shelf::Shelf;
use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::ptr;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A callee's loans are near the top. Searching no further keeps a deep recursion linear.
const SEARCHED: usize = 32;
/// A thread reserves this many ids at a time. A closure may take the name of a keeper to another thread.
const ID_BLOCK: usize = 1 << 16;

/// A `&`, by its type and its bits. While it is live, any equal one points to the same data.
#[derive(Clone, Copy, PartialEq)]
struct LentReference([*const (); 2], TypeId);

impl LentReference {
    #[inline(always)]
    fn of<P>(reference: &P) -> Option<Self> {
        if !is_shared_reference::<P>() {
            return None;
        }
        let mut words = [ptr::null::<()>(); 2];
        // SAFETY: a reference is one or two words, with no padding.
        unsafe {
            ptr::copy_nonoverlapping(ptr::from_ref(reference).cast::<u8>(), words.as_mut_ptr().cast(), size_of::<P>())
        };
        Some(Self(words, typeid::of::<P>()))
    }
}

struct KeeperEntry {
    /// Rises along the stack.
    id: usize,
    /// The reference, and the id of its keeper.
    loan: Option<(LentReference, usize)>,
    shelf: Option<Rc<Shelf>>,
}

thread_local! {
    static STACK: RefCell<Vec<KeeperEntry>> = const { RefCell::new(Vec::new()) };
    /// The length of the stack, which is cheaper to read here.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static NEXT_ID: Cell<usize> = const { Cell::new(0) };
}

/// Gives `None` while the thread ends.
#[inline(always)]
fn with_stack<R>(act: impl FnOnce(&mut Vec<KeeperEntry>) -> Option<R>) -> Option<R> {
    STACK.try_with(|stack| act(&mut stack.borrow_mut())).ok()?
}

/// `None` once the ids have run out, since an old name must never come to mean a new keeper.
#[inline]
fn new_id() -> Option<usize> {
    static NEXT_BLOCK: AtomicUsize = AtomicUsize::new(ID_BLOCK);
    let mut id = NEXT_ID.get();
    if id.is_multiple_of(ID_BLOCK) {
        id = NEXT_BLOCK.fetch_update(Relaxed, Relaxed, |start| start.checked_add(ID_BLOCK)).ok()?;
    }
    NEXT_ID.set(id + 1);
    Some(id)
}

#[inline]
fn named(id: usize) -> &'static Keeper {
    // SAFETY: a `Keeper` has no size, so any address but 0 will do. No id is 0.
    unsafe { &*ptr::without_provenance(id) }
}

#[inline]
fn position(stack: &[KeeperEntry], keeper: &Keeper) -> Option<usize> {
    stack.binary_search_by_key(&ptr::from_ref(keeper).addr(), |entry| entry.id).ok()
}

#[inline(always)]
pub(super) fn depth() -> usize {
    DEPTH.get()
}

#[inline(always)]
fn push(loan: Option<(LentReference, &Keeper)>) -> Option<usize> {
    let id = new_id()?;
    let id_of = |keeper: &Keeper| if ptr::eq(keeper, Keeper::NONE) { id } else { ptr::from_ref(keeper).addr() };
    let loan = loan.map(|(reference, keeper)| (reference, id_of(keeper)));
    with_stack(|stack| {
        stack.push(KeeperEntry { id, loan, shelf: None });
        DEPTH.set(stack.len());
        Some(id)
    })
}

#[inline]
pub(super) fn open() -> &'static Keeper {
    push(None).map_or(Keeper::NONE, named)
}

#[inline(always)]
pub(super) fn lend<P>(argument: &P, keeper: &Keeper) {
    if let Some(reference) = LentReference::of(argument) {
        push(Some((reference, keeper)));
    }
}

/// The keeper under which a running call has been lent `parameter`.
#[inline]
pub(super) fn lender<P>(parameter: &P) -> Option<&'static Keeper> {
    let reference = LentReference::of(parameter)?;
    with_stack(|stack| {
        let mut loans = stack[stack.len().saturating_sub(SEARCHED)..].iter().filter_map(|entry| entry.loan.as_ref());
        loans.rfind(|(lent, _)| *lent == reference).map(|(_, id)| named(*id))
    })
}

/// The copies of `keeper`, unless it has ended.
pub(super) fn shelf(keeper: &Keeper) -> Option<Rc<Shelf>> {
    with_stack(|stack| {
        let at = position(stack, keeper)?;
        Some(stack[at].shelf.get_or_insert_with(Shelf::empty).clone())
    })
}

#[inline]
pub(super) fn truncate(depth: usize) {
    with_stack(|stack| {
        while stack.len() > depth {
            if let Some(shelf) = stack.pop()?.shelf {
                Shelf::recycle(shelf);
            }
        }
        Some(())
    });
    DEPTH.set(depth);
}
