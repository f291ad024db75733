//! A shadow on its way from a caller to a callee, with its type erased.
//!
//! Each side knows the shadow's type only from its own reading of the source. A probe compares the two readings, and the
//! code must compile even where they differ.

use core::any::TypeId;
use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;

use crate::compiled::layout::ShadowLayout;
use crate::compiled::shadow::SequenceShadow;
use crate::scalar::Linear;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Loan {
    /// The argument is a constant.
    Nothing,
    /// It is active, but the sweep keeps no such derivatives.
    Empty,
    Shared,
    /// It may be written, but another argument may overlap it.
    Aliased,
    Unique,
    /// It is a `Vec` of numbers, which the callee resizes.
    #[cfg(feature = "std")]
    Resized,
}

/// The shadow of one argument, or of the result.
pub struct Passed<'a> {
    start: NonNull<()>,
    /// How many atoms there are. Those of a flat layout are its numbers, and otherwise they are its items.
    len: usize,
    atom: Atom,
    loan: Loan,
    /// Whether it may be a driver's list of numbers, which has the layout only of a flat type.
    pub(super) is_from_driver: bool,
    lifetime: PhantomData<&'a mut ()>,
}

/// The type of an atom. A `TypeId` itself would be twice as large. `None` stands for `f64`, which needs no call to compare.
#[derive(Clone, Copy)]
struct Atom(Option<fn() -> TypeId>);

impl Atom {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of<T: 'static>() -> Self {
        Self((TypeId::of::<T>() != TypeId::of::<f64>()).then_some(TypeId::of::<T>))
    }
}

impl PartialEq for Atom {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Some(own), Some(other)) => core::ptr::fn_addr_eq(own, other) || own() == other(),
            (own, other) => own.is_none() && other.is_none(),
        }
    }
}

/// The shadow of an `Option<f64>` is a `D` too, but a list of those is not a driver's list of numbers.
#[cfg_attr(not(debug_assertions), inline(always))]
fn atom_of<L: ShadowLayout, D: Linear>() -> Atom {
    if L::IS_FLAT { Atom::of::<D>() } else { Atom::of::<[L::Shadow<D>; 1]>() }
}

/// How many atoms make one item. A first-order adjoint has tangents of size zero, of which any number will do.
const fn atoms_in<L: ShadowLayout, D: Linear>() -> usize {
    if L::IS_FLAT && size_of::<D>() > 0 { size_of::<L::Shadow<D>>() / size_of::<D>() } else { 1 }
}

impl Default for Passed<'_> {
    /// The shadow of a constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn default() -> Self {
        Self {
            start: NonNull::dangling(),
            len: 0,
            atom: Atom::of::<()>(),
            loan: Loan::Nothing,
            is_from_driver: false,
            lifetime: PhantomData,
        }
    }
}

impl<'a> Passed<'a> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new<L: ShadowLayout, D: Linear>(items: NonNull<[L::Shadow<D>]>, loan: Loan) -> Self {
        let len = items.len() * const { atoms_in::<L, D>() };
        Self { start: items.cast(), len, atom: atom_of::<L, D>(), loan, is_from_driver: false, lifetime: PhantomData }
    }

    /// Items of the layout `L`, which the callee only reads.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shared<L: ShadowLayout, D: Linear>(items: &'a [L::Shadow<D>]) -> Self {
        Self::new::<L, D>(items.into(), Loan::Shared)
    }

    /// Items that the callee may write.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unique<L: ShadowLayout, D: Linear>(items: &'a mut [L::Shadow<D>]) -> Self {
        Self::new::<L, D>(items.into(), Loan::Unique)
    }

    /// The adjoints of a sequence that is passed more than once, from the item `start` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn aliased<L: ShadowLayout, D: Linear>(items: Aliased<'a, L::Shadow<D>>, start: usize) -> Self {
        let items = items.0.get(start..).unwrap_or_default();
        Self::new::<L, D>(NonNull::slice_from_raw_parts(NonNull::from(items).cast(), items.len()), Loan::Aliased)
    }

    /// Numbers whose count only the callee knows.
    #[cfg(feature = "std")]
    #[inline]
    pub fn resized<D: Linear>(numbers: &'a mut Vec<D>) -> Self {
        Self { start: NonNull::from(numbers).cast(), atom: Atom::of::<D>(), loan: Loan::Resized, ..Self::default() }
    }

    /// The shadow of an active value, with no items and of any layout.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn empty() -> Self {
        Self { loan: Loan::Empty, ..Self::default() }
    }

    /// The same shadow, for a shorter time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn reborrow(&mut self) -> Passed<'_> {
        Passed { ..*self }
    }

    /// The same shadow, only for reading.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn shared_again(&self) -> Passed<'_> {
        assert!(self.loan != Loan::Aliased);
        Passed { loan: self.loan.min(Loan::Shared), ..*self }
    }

    /// Whether the argument has no shadow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_constant(&self) -> bool {
        self.loan == Loan::Nothing
    }

    /// Whether it is a plain list of numbers, as from a driver.
    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn is_listed<D: Linear>(&self) -> bool {
        self.atom == Atom::of::<D>()
    }

    /// The `Vec` that [`Self::resized`] was given, if it was.
    #[cfg(feature = "std")]
    #[inline]
    pub(super) fn into_vec<D: Linear>(self) -> Result<&'a mut Vec<D>, Self> {
        if self.loan == Loan::Resized && self.is_listed::<D>() {
            // SAFETY: the loan and the atom show that it was made from such a reference.
            Ok(unsafe { self.start.cast().as_mut() })
        } else {
            Err(self)
        }
    }

    /// Lengthens a `Vec` of numbers to hold `len` items.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn make_room<L: ShadowLayout, D: Linear>(&mut self, len: usize) {
        self.reborrow().items::<L, D>(Loan::Aliased, len);
    }

    /// The items, if the loan allows `needed`. A `Vec` is lengthened to hold `least` items.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn items<L: ShadowLayout, D: Linear>(self, needed: Loan, _least: usize) -> NonNull<[L::Shadow<D>]> {
        let each = const { atoms_in::<L, D>() };
        if self.loan <= Loan::Empty || const { L::IS_FLAT && size_of::<D>() == 0 } {
            return NonNull::from(&mut []);
        }
        assert!(self.atom == atom_of::<L, D>() && self.loan >= needed, "adgen: a callee was given another shadow");
        #[cfg(feature = "std")]
        if self.loan == Loan::Resized {
            let numbers = self.into_vec::<D>().ok().expect("adgen: only numbers are resized");
            numbers.resize(numbers.len().max(_least * each), D::zero());
            let len = numbers.len().checked_div(each).unwrap_or(0);
            return NonNull::slice_from_raw_parts(NonNull::from(&mut numbers[..]).cast(), len);
        }
        NonNull::slice_from_raw_parts(self.start.cast(), self.len.checked_div(each).unwrap_or(0))
    }

    /// The items, for reading. A constant has none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read<L: ShadowLayout, D: Linear>(self) -> &'a [L::Shadow<D>] {
        assert!(self.loan != Loan::Aliased);
        // SAFETY: the items have this type, or are as many numbers as it consists of. Nothing else writes them.
        unsafe { self.items::<L, D>(Loan::Shared, 0).as_ref() }
    }

    /// The items, for writing. There are at `least` so many, if the callee is to decide that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write<L: ShadowLayout, D: Linear>(self, least: usize) -> &'a mut [L::Shadow<D>] {
        // SAFETY: as in `read`, and the loan is unique.
        unsafe { self.items::<L, D>(Loan::Unique, least).as_mut() }
    }

    /// The items, for adding adjoints to them while another argument may overlap them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_to<L: ShadowLayout, D: Linear>(self) -> Aliased<'a, L::Shadow<D>> {
        let items = self.items::<L, D>(Loan::Aliased, 0);
        // SAFETY: as in `read`, and the items were lent uniquely or as cells.
        Aliased(unsafe { core::slice::from_raw_parts(items.as_ptr().cast(), items.len()) })
    }

    /// The one item for reading, or `zero` for a constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn read_one<L: ShadowLayout, D: Linear>(self, zero: &'a L::Shadow<D>) -> &'a L::Shadow<D> {
        self.read::<L, D>().first().unwrap_or(zero)
    }

    /// The one item for writing, or `spare` for a constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write_one<L: ShadowLayout, D: Linear>(self, spare: &'a mut L::Shadow<D>) -> &'a mut L::Shadow<D> {
        self.write::<L, D>(1).first_mut().unwrap_or(spare)
    }
}

/// The adjoints of a sequence that another parameter may overlap, as in `f(x, x)`.
pub struct Aliased<'a, S>(&'a [Cell<S>]);

impl<S> Clone for Aliased<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Aliased<'_, S> {}

impl<'a, S> Aliased<'a, S> {
    /// Lets `items` be passed more than once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(items: &'a mut [S]) -> Self {
        Self(Cell::from_mut(items).as_slice_of_cells())
    }

    /// The items as a shadow that a backward sweep can add to.
    ///
    /// # Safety
    /// While a reference that the result lends is alive, no overlapping shadow may be used.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn in_turn(self) -> InTurn<'a, S> {
        InTurn(self)
    }
}

/// An [`Aliased`] shadow whose user takes turns with those of the others.
pub struct InTurn<'a, S>(pub Aliased<'a, S>);

impl<S> InTurn<'_, S> {
    /// The first `len` items.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn first(&mut self, len: usize) -> InTurn<'_, S> {
        InTurn(Aliased(&self.0.0[..len]))
    }
}

impl<S> SequenceShadow for InTurn<'_, S> {
    type Item = S;
}

impl<S> AsRef<[S]> for InTurn<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn as_ref(&self) -> &[S] {
        // SAFETY: a cell has the layout of its value, and the caller of `in_turn` keeps the other users away.
        unsafe { core::slice::from_raw_parts(self.0.0.as_ptr().cast(), self.0.0.len()) }
    }
}

impl<S> AsMut<[S]> for InTurn<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn as_mut(&mut self) -> &mut [S] {
        // SAFETY: as in `as_ref`, and cells may be written through a shared reference.
        unsafe { core::slice::from_raw_parts_mut(self.0.0.as_ptr().cast::<S>().cast_mut(), self.0.0.len()) }
    }
}
