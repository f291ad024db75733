//! Layouts: types that say where the numbers of a value are, and so what its shadow in compiled code looks like.
//!
//! The macro reads a layout from the source, and rustc proves it by [`HasLayout`]. A value's *outline* is what its
//! layout leaves open: its lengths and variants. With that, a shadow can be walked in the order of a driver's columns.

use core::marker::PhantomData;
use core::ops::Range;

use crate::scalar::Linear;

/// The lengths and variants of some values, in order.
pub type Outline<'a> = core::slice::Iter<'a, usize>;

/// One step of the hash of a layout.
pub(super) const fn joined(first: u64, second: u64) -> u64 {
    (first.rotate_left(23) ^ second).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline]
pub(super) fn next_of(outline: &mut Outline) -> usize {
    // The result of a call that has failed has no outline, and no numbers.
    outline.next().copied().unwrap_or(0)
}

/// A layout.
///
/// # Safety
/// If `IS_FLAT`, the shadow must consist of `D`s and nothing else, in the order in which they are visited.
pub unsafe trait ShadowLayout: 'static {
    /// The shadow, with a `D` for each number.
    type Shadow<D: Linear>: 'static;

    /// Two layouts with one hash have the same shadow.
    const HASH: u64;
    /// Whether every value has the same numbers, so that its outline is empty.
    const IS_FLAT: bool;
    /// How many fields of a record this stands for.
    const FIELDS: usize = 1;

    /// A shadow of zeros.
    fn zero<D: Linear>() -> Self::Shadow<D>;

    /// Visits the derivative of each number. One that the shadow lacks is `None`.
    fn read<D: Linear>(shadow: Option<&Self::Shadow<D>>, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>));

    /// The same by `&mut`. The shadow grows where it is too short.
    fn write<D: Linear>(shadow: &mut Self::Shadow<D>, outline: &mut Outline, visit: &mut impl FnMut(&mut D));

    /// As [`read`](Self::read), for the `fields` of one variant.
    #[inline]
    fn read_fields<D: Linear>(
        shadow: Option<&Self::Shadow<D>>,
        fields: Range<usize>,
        outline: &mut Outline,
        visit: &mut impl FnMut(Option<&D>),
    ) {
        if fields.contains(&0) {
            Self::read(shadow, outline, visit);
        }
    }

    /// As [`write`](Self::write), for the `fields` of one variant.
    #[inline]
    fn write_fields<D: Linear>(
        shadow: &mut Self::Shadow<D>,
        fields: Range<usize>,
        outline: &mut Outline,
        visit: &mut impl FnMut(&mut D),
    ) {
        if fields.contains(&0) {
            Self::write(shadow, outline, visit);
        }
    }
}

/// A type with the layout `L`.
#[diagnostic::on_unimplemented(
    message = "this function cannot have compiled code, because of a value of type `{Self}`",
    label = "its type is not what its spelling suggests",
    note = "without the option `compiled`, the function is differentiated on dual numbers"
)]
pub trait HasLayout<L> {
    /// Visits each entry of the value's outline.
    #[inline]
    fn outline(&self, _visit: &mut impl FnMut(usize)) {}
}

/// `f64` or `f32`.
pub struct OneReal;
/// A value without numbers, or a field that is skipped.
pub struct NoReals;
/// An array of `N` items.
pub struct ArrayOf<L, const N: usize>(PhantomData<L>);
/// A matrix or a point of the size `S`, whose shadow has `N` entries.
pub struct MatrixOf<S, const N: usize>(PhantomData<S>);
/// A sequence whose length only its value shows. `Kind` is one of [`kind`].
pub struct ListOf<L, Kind>(PhantomData<(L, Kind)>);
/// A struct or a tuple, or with `IS_ENUM` an enum, whose shadow has room for every variant.
///
/// `NAMES` is a hash of the names of its fields. `Fields` has their layouts, in a balanced tree of [`Both`].
pub struct RecordOf<const NAMES: u64, const IS_ENUM: bool, Fields>(PhantomData<Fields>);
/// The flat layout `L`, which any type is taken to have. An outline needs no proof of it.
pub struct Assumed<L>(PhantomData<L>);

/// Two halves of the fields of a record: their layouts, or their shadows.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Both<A, B>(pub A, pub B);

/// The kinds of a [`ListOf`].
pub mod kind {
    /// An array, a slice or a `Vec`.
    pub struct AnyList;
    /// A `Vec`.
    pub struct OwnedList;
    /// A `DVector`, or a view of one whose entries are adjacent.
    pub struct ColumnList;
    /// A `DMatrix`, by columns.
    pub struct MatrixList;
}

// SAFETY: it is one `D`.
unsafe impl ShadowLayout for OneReal {
    type Shadow<D: Linear> = D;

    const HASH: u64 = 1;
    const IS_FLAT: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero<D: Linear>() -> D {
        D::zero()
    }

    #[inline]
    fn read<D: Linear>(shadow: Option<&D>, _: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        visit(shadow);
    }

    #[inline]
    fn write<D: Linear>(shadow: &mut D, _: &mut Outline, visit: &mut impl FnMut(&mut D)) {
        visit(shadow);
    }
}

// SAFETY: it is empty.
unsafe impl ShadowLayout for NoReals {
    type Shadow<D: Linear> = ();

    const HASH: u64 = 2;
    const IS_FLAT: bool = true;

    fn zero<D: Linear>() {}
    fn read<D: Linear>(_: Option<&()>, _: &mut Outline, _: &mut impl FnMut(Option<&D>)) {}
    fn write<D: Linear>((): &mut (), _: &mut Outline, _: &mut impl FnMut(&mut D)) {}
}

// SAFETY: an array has no padding, and its items are visited in order.
unsafe impl<L: ShadowLayout, const N: usize> ShadowLayout for ArrayOf<L, N> {
    type Shadow<D: Linear> = [L::Shadow<D>; N];

    const HASH: u64 = joined(joined(3, N as u64), L::HASH);
    const IS_FLAT: bool = L::IS_FLAT;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero<D: Linear>() -> Self::Shadow<D> {
        core::array::from_fn(|_| L::zero())
    }

    #[inline]
    fn read<D: Linear>(shadow: Option<&Self::Shadow<D>>, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        (0..N).for_each(|at| L::read(shadow.map(|items| &items[at]), outline, visit));
    }

    #[inline]
    fn write<D: Linear>(shadow: &mut Self::Shadow<D>, outline: &mut Outline, visit: &mut impl FnMut(&mut D)) {
        shadow.iter_mut().for_each(|item| L::write(item, outline, visit));
    }
}

// SAFETY: it is not flat.
#[cfg(feature = "std")]
unsafe impl<L: ShadowLayout, Kind: 'static> ShadowLayout for ListOf<L, Kind> {
    type Shadow<D: Linear> = Vec<L::Shadow<D>>;

    const HASH: u64 = joined(4, L::HASH);
    const IS_FLAT: bool = false;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero<D: Linear>() -> Self::Shadow<D> {
        Vec::new()
    }

    #[inline]
    fn read<D: Linear>(shadow: Option<&Self::Shadow<D>>, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        (0..next_of(outline)).for_each(|at| L::read(shadow.and_then(|items| items.get(at)), outline, visit));
    }

    #[inline]
    fn write<D: Linear>(shadow: &mut Self::Shadow<D>, outline: &mut Outline, visit: &mut impl FnMut(&mut D)) {
        let len = next_of(outline);
        shadow.resize_with(len.max(shadow.len()), L::zero);
        shadow[..len].iter_mut().for_each(|item| L::write(item, outline, visit));
    }
}

// SAFETY: the halves are laid out in order, and have the alignment of `D` unless they are empty.
unsafe impl<A: ShadowLayout, B: ShadowLayout> ShadowLayout for Both<A, B> {
    type Shadow<D: Linear> = Both<A::Shadow<D>, B::Shadow<D>>;

    const HASH: u64 = joined(joined(5, A::HASH), B::HASH);
    const IS_FLAT: bool = A::IS_FLAT && B::IS_FLAT;
    const FIELDS: usize = A::FIELDS + B::FIELDS;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero<D: Linear>() -> Self::Shadow<D> {
        Both(A::zero(), B::zero())
    }

    #[inline]
    fn read<D: Linear>(shadow: Option<&Self::Shadow<D>>, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        Self::read_fields(shadow, 0..Self::FIELDS, outline, visit);
    }

    #[inline]
    fn write<D: Linear>(shadow: &mut Self::Shadow<D>, outline: &mut Outline, visit: &mut impl FnMut(&mut D)) {
        Self::write_fields(shadow, 0..Self::FIELDS, outline, visit);
    }

    #[inline]
    fn read_fields<D: Linear>(
        shadow: Option<&Self::Shadow<D>>,
        fields: Range<usize>,
        outline: &mut Outline,
        visit: &mut impl FnMut(Option<&D>),
    ) {
        A::read_fields(shadow.map(|it| &it.0), fields.clone(), outline, visit);
        B::read_fields(shadow.map(|it| &it.1), after(fields, A::FIELDS), outline, visit);
    }

    #[inline]
    fn write_fields<D: Linear>(
        shadow: &mut Self::Shadow<D>,
        fields: Range<usize>,
        outline: &mut Outline,
        visit: &mut impl FnMut(&mut D),
    ) {
        A::write_fields(&mut shadow.0, fields.clone(), outline, visit);
        B::write_fields(&mut shadow.1, after(fields, A::FIELDS), outline, visit);
    }
}

#[inline]
fn after(fields: Range<usize>, first: usize) -> Range<usize> {
    fields.start.saturating_sub(first)..fields.end.saturating_sub(first)
}

/// The fields that a record has now. An enum's outline starts with those of its variant.
#[inline]
fn present<Fields: ShadowLayout>(is_enum: bool, outline: &mut Outline) -> Range<usize> {
    if is_enum { next_of(outline)..next_of(outline) } else { 0..Fields::FIELDS }
}

// SAFETY: it is the shadow of its fields.
unsafe impl<const NAMES: u64, const IS_ENUM: bool, F: ShadowLayout> ShadowLayout for RecordOf<NAMES, IS_ENUM, F> {
    type Shadow<D: Linear> = F::Shadow<D>;

    const HASH: u64 = joined(joined(6, NAMES), F::HASH);
    const IS_FLAT: bool = !IS_ENUM && F::IS_FLAT;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero<D: Linear>() -> Self::Shadow<D> {
        F::zero()
    }

    #[inline]
    fn read<D: Linear>(shadow: Option<&Self::Shadow<D>>, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
        F::read_fields(shadow, present::<F>(IS_ENUM, outline), outline, visit);
    }

    #[inline]
    fn write<D: Linear>(shadow: &mut Self::Shadow<D>, outline: &mut Outline, visit: &mut impl FnMut(&mut D)) {
        F::write_fields(shadow, present::<F>(IS_ENUM, outline), outline, visit);
    }
}

/// Implements a layout as another one.
macro_rules! same_as {
    ($([$($generics:tt)*] $Layout:ty => $Other:ty;)*) => { $(
        // SAFETY: the shadow is that of the other layout.
        unsafe impl<$($generics)*> ShadowLayout for $Layout {
            type Shadow<D: Linear> = <$Other as ShadowLayout>::Shadow<D>;

            const HASH: u64 = <$Other>::HASH;
            const IS_FLAT: bool = <$Other>::IS_FLAT;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn zero<D: Linear>() -> Self::Shadow<D> {
                <$Other>::zero::<D>()
            }

            #[inline]
            fn read<D: Linear>(it: Option<&Self::Shadow<D>>, outline: &mut Outline, visit: &mut impl FnMut(Option<&D>)) {
                <$Other>::read(it, outline, visit);
            }

            #[inline]
            fn write<D: Linear>(it: &mut Self::Shadow<D>, outline: &mut Outline, visit: &mut impl FnMut(&mut D)) {
                <$Other>::write(it, outline, visit);
            }
        }
    )* };
}

same_as! {
    [L: ShadowLayout] Assumed<L> => L;
    [S: 'static, const N: usize] MatrixOf<S, N> => ArrayOf<OneReal, N>;
}
