//! Casts.

/// Takes a value as the type that it already has, where only the instantiation shows this.
///
/// # Panics
/// If the two types differ.
#[inline(always)]
pub fn same<A, B>(value: A) -> B {
    try_same(value).unwrap_or_else(|_| panic!("adgen: a differentiated value has strayed into another derivative"))
}

#[inline(always)]
pub(crate) fn try_same<A, B>(value: A) -> Result<B, A> {
    if typeid::of::<A>() != typeid::of::<B>() {
        return Err(value);
    }
    // SAFETY: the types are equal but for lifetimes. Callers name one type in two ways, with the same lifetimes.
    Ok(unsafe { core::mem::transmute_copy(&core::mem::ManuallyDrop::new(value)) })
}

/// `value` as a `T`, if that is its type.
#[inline(always)]
pub(crate) fn same_type<T: Copy + 'static, Unknown>(value: &Unknown) -> Option<T> {
    // SAFETY: the types are the same but for lifetimes, and callers name only types that have none. `T` is `Copy`.
    (typeid::of::<Unknown>() == typeid::of::<T>()).then(|| unsafe { core::mem::transmute_copy(value) })
}
