//! Casts between two types that generic code finds to be the same when it is instantiated.
//!
//! Type ids leave lifetimes out, so `&'a T` and `&'static T` compare equal. A cast is therefore safe only if one of its
//! two types has no lifetime in it.

use core::mem::{ManuallyDrop, transmute_copy};

/// A type that is the only one with its type id.
///
/// # Safety
/// No lifetime may appear anywhere in the type, not even `'static`.
pub unsafe trait LifetimeFree: 'static {}

/// Implements [`LifetimeFree`]. Each type must be spelled without a lifetime, and each parameter bounded by the trait.
macro_rules! lifetime_free {
    ($([$($generics:tt)*] $Type:ty;)*) => { $(
        // SAFETY: neither the type nor its parameters have a lifetime.
        unsafe impl<$($generics)*> $crate::memory::LifetimeFree for $Type {}
    )* };
    ($($Type:ty),*) => { $crate::memory::lifetime_free!($([] $Type;)*); };
}
pub(crate) use lifetime_free;

lifetime_free!(f64, f32, usize, u64, u32, u16, u8, isize, i64, i32, i16, i8);
lifetime_free! {
    [T: LifetimeFree] [T];
    [T: LifetimeFree, const N: usize] [T; N];
    [T: LifetimeFree] Option<T>;
    [T: LifetimeFree] num_complex::Complex<T>;
}
#[cfg(feature = "std")]
lifetime_free!([T: LifetimeFree] Vec<T>;);

for_each_nalgebra! {
    lifetime_free! {
        [T: LifetimeFree, const R: usize, const C: usize] nalgebra::SMatrix<T, R, C>;
        [T: LifetimeFree + nalgebra::Scalar, const N: usize] nalgebra::Point<T, N>;
    }
    #[cfg(feature = "std")]
    lifetime_free! {
        [T: LifetimeFree] nalgebra::DVector<T>;
        [T: LifetimeFree] nalgebra::DMatrix<T>;
    }
}

/// Whether the two types are the same, but for lifetimes.
#[inline(always)]
pub(crate) fn is_same<A: ?Sized, B: ?Sized>() -> bool {
    typeid::of::<A>() == typeid::of::<B>()
}

/// `value` as a `B`, or `None` if the types differ in more than lifetimes.
///
/// # Safety
/// The caller chooses the lifetimes of `B`. It must use the result only as the lifetimes of `A` allow.
#[inline(always)]
pub(crate) unsafe fn try_same<A, B>(value: A) -> Option<B> {
    // SAFETY: the types have one layout, the caller answers for the lifetimes, and `value` is not dropped here.
    if is_same::<A, B>() { Some(unsafe { transmute_copy(&ManuallyDrop::new(value)) }) } else { None }
}

/// `value` under another spelling of its type, such as `T` for `Dual<D>`. Panics if the types differ.
///
/// # Safety
/// The caller chooses the lifetimes of `B`. It must use the result only as the lifetimes of `A` allow.
#[inline(always)]
pub unsafe fn same<A, B>(value: A) -> B {
    // SAFETY: as the caller promises.
    unsafe { try_same(value) }.expect("adgen: a differentiated value has strayed into another derivative")
}

/// `value` as the generic type `U`, if `U` stands for `T`.
#[inline(always)]
pub(crate) fn upcast<T: LifetimeFree, U>(value: T) -> Option<U> {
    // SAFETY: `T` has no lifetime to change.
    unsafe { try_same(value) }
}

/// A copy of `value` under another spelling of its type. Panics if the types differ.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn downcast_same<T: Copy + 'static>(value: &dyn core::any::Any) -> T {
    *value.downcast_ref().expect("adgen: the two types are one")
}

/// A copy of `value`, if its type is `T`.
#[inline(always)]
pub(crate) fn downcast<T: LifetimeFree + Copy, U>(value: &U) -> Option<T> {
    downcast_ref(value).copied()
}

/// `value`, if it points to a `T`.
#[inline(always)]
pub(crate) fn downcast_ref<T: LifetimeFree + ?Sized, U: ?Sized>(value: &U) -> Option<&T> {
    // SAFETY: `T` has no lifetime, and the signature keeps that of the reference.
    unsafe { try_same(value) }
}

/// As [`downcast_ref`], for `&mut`.
#[inline(always)]
pub(crate) fn downcast_mut<T: LifetimeFree, U>(value: &mut U) -> Option<&mut T> {
    // SAFETY: `T` has no lifetime, and the signature keeps that of the reference.
    unsafe { try_same(value) }
}

/// As [`downcast_ref`], but `U` may also be one or two references to a `T`.
#[inline(always)]
pub(crate) fn downcast_referent<T: LifetimeFree, U: ?Sized>(value: &U) -> Option<&T> {
    let at = core::ptr::from_ref(value);
    // SAFETY: each branch reads the type that it tested for, or `&T` in place of `&mut T`. What `value` borrows lasts
    // at least as long as `value` is borrowed, which is as long as the result lasts.
    unsafe {
        if is_same::<U, T>() {
            Some(&*at.cast::<T>())
        } else if is_same::<U, &T>() || is_same::<U, &mut T>() {
            Some(*at.cast::<&T>())
        } else if is_same::<U, &&T>() || is_same::<U, &&mut T>() {
            Some(**at.cast::<&&T>())
        } else {
            None
        }
    }
}

/// The private field that `getter` lends, by `&mut`. Panics if what it lends is no part of `whole`.
///
/// # Safety
/// `getter` must return a field, and what the caller writes there must keep the invariants of `W`.
pub(crate) unsafe fn field_mut<W, P>(whole: &mut W, getter: fn(&W) -> &P) -> &mut P {
    let offset = core::ptr::from_ref(getter(whole)).addr().wrapping_sub(core::ptr::from_ref(whole).addr());
    assert!(offset.checked_add(size_of::<P>()).is_some_and(|end| end <= size_of::<W>()));
    // SAFETY: a `P` lies at this offset, and the pointer comes from the unique borrow of the whole.
    unsafe { &mut *core::ptr::from_mut(whole).byte_add(offset).cast() }
}
