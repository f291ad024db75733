//! The panics for calls whose lack of a twin shows only at run time.
//!
//! For example, `force.energy(x)` compiles for any `&dyn Force`, even if the impl behind it has no `#[differentiate]`.

use crate::memory::{Arena, is_same, same, try_same};
use crate::shape::{Convert, Down};

/// The body of a marked trait's plain method in the impl for a twin type. Only unmarked code can reach it.
#[track_caller]
pub fn bypassed(method: &str) -> ! {
    panic!(
        "adgen: `{method}` is called on a differentiated value by code that adgen has not seen. Add `#[differentiate]` \
         to the function that calls it. If it is called through `dyn` and returns a reference, return a copy instead"
    )
}

/// Runs `twin` in place of the plain `method` if the two take and give the same types. Otherwise it is [`bypassed`].
///
/// # Safety
/// The signature of `twin` must have the lifetimes of the method's.
#[track_caller]
pub unsafe fn if_alike<A, R, B, S>(method: &str, arguments: A, twin: impl FnOnce(B) -> S) -> R {
    // SAFETY: the casts compare the types, and the caller answers for the lifetimes.
    unsafe {
        match try_same(arguments) {
            Some(arguments) if is_same::<R, S>() => same(twin(arguments)),
            _ => bypassed(method),
        }
    }
}

/// Panics for a call through `dyn` that reaches an impl without `#[differentiate]`.
#[track_caller]
pub fn unmarked_impl<T: ?Sized>(name: &str) -> ! {
    let ty = core::any::type_name::<T>();
    panic!("adgen: the impl of `{name}` for `{ty}` is called with differentiated values. Add `#[differentiate]` to it")
}

/// The body of the twin of a method that this impl does not differentiate.
#[track_caller]
pub fn left_out<T: ?Sized>(method: &str) -> ! {
    let ty = core::any::type_name::<T>();
    panic!(
        "adgen: `{method}` of `{ty}` is called with differentiated values, but is not differentiated. It is marked \
         `off`, or its type needs `#[derive(Differentiable)]`"
    )
}

specialize! {
    /// Makes a plain copy of a twin, for a method that takes `self` as a constant.
    fn unlifting[T](&T) -> (T);
    IfCopyable ['s, T: Convert<Down<&'s Arena>>] (T) => CopyReceiver<T>;
    IfNotCopyable [T] (T) => RefuseReceiver<T>;
}

choices! {
    CopyReceiver<T>
    RefuseReceiver<T>
}

impl<T> CopyReceiver<T> {
    /// Makes the copy. If `checked`, it panics at a derivative. That is not needed for a method that returns no real
    /// number.
    ///
    /// # Safety
    /// The copy has the receiver's lifetimes, but may borrow from `arena`. So unless `may_escape` is set, `method` must
    /// be unable to keep such a borrow beyond the call.
    #[track_caller]
    pub unsafe fn unlift<'s, U>(self, twin: &T, checked: bool, may_escape: bool, method: &str, arena: &'s Arena) -> U
    where
        T: Convert<Down<&'s Arena>>,
    {
        let copy = twin.convert(&mut if checked { Down::checked(arena) } else { Down::dropping(arena) });
        if may_escape && !arena.is_empty() {
            borrow_escapes(method, "self");
        }
        // SAFETY: what the copy borrows from `arena` ends with the call, and the rest is the receiver's own.
        unsafe { same(copy) }
    }
}

impl<T> RefuseReceiver<T> {
    #[track_caller]
    pub fn unlift<U>(self, _: &T, _: bool, _: bool, method: &str, _: &Arena) -> U {
        panic!("adgen: `{method}` takes `self` as a constant, but is called on a differentiated value")
    }
}

/// Refuses a call that gets a short-lived copy of an argument, but whose signature lets it keep a borrow of that.
#[track_caller]
pub fn borrow_escapes(function: &str, parameter: &str) -> ! {
    panic!(
        "adgen: `{function}` gets a copy of `{parameter}` that ends with the call, but could keep a borrow of it. Give \
         `{parameter}` a lifetime that neither the result nor another parameter has"
    )
}
