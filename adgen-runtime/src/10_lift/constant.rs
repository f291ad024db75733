//! `adgen::constant`, which stops a derivative on purpose.
//!
//! In plain code, `constant(x * x)` is the identity. In a twin, the call becomes `stop!`, which drops the derivatives
//! in the way that the argument's type allows.

use crate::dual::{Dual, Mode};
use crate::memory::{Arena, Store, downcast_mut, is_same};
use crate::shape::{Convert, ConvertInto, Down};

/// Returns `value`, and stops its derivative: differentiated code takes the result for a constant.
///
/// ```
/// use adgen::{constant, differentiate};
///
/// #[differentiate]
/// fn weighted(x: f64) -> f64 {
///     constant(x * x) * x
/// }
///
/// assert_eq!(weighted_at(3.0).value()[0], 27.0);
/// assert_eq!(weighted_at(3.0).gradient()[0], 9.0);
/// ```
///
/// # Panics
/// If generic code without `#[differentiate]` hands it a differentiated value, whose derivative it could not stop.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn constant<T>(value: T) -> T {
    refuse_duals::<T>("adgen::constant");
    crate::scalar::events::note_rule();
    value
}

/// The hidden macro of [`constant()`], through which a caller's expansion recognizes it under any name.
#[doc(hidden)]
#[macro_export]
macro_rules! beside_constant {
    (constant { $($yes:tt)* } $no:tt) => { $($yes)* };
    (compiled { [$($resume:tt)*] $($request:tt)* } $no:tt) => { $($resume)*! { $($request)* [constant] } };
    ($question:ident $yes:tt { $($no:tt)* }) => { $($no)* };
}

/// Panics if `T` holds duals. That happens when unmarked generic code calls the function `what`, and not its twin.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn refuse_duals<T: ?Sized>(what: &str) {
    if is_same::<T, f64>() || is_same::<T, f32>() {
        return;
    }
    // The caller's signature gives no bound on `T`, so only the type's name shows what it is made of.
    let name = core::any::type_name::<T>();
    assert!(
        !name.contains(env!("CARGO_CRATE_NAME")) && !name.contains("Twin<"),
        "adgen: `{what}` is reached with differentiated values from generic code that has no attribute, where it \
         cannot act. Add `#[differentiate]` to the function that calls it"
    );
}

specialize! {
    /// Chooses how to drop the derivatives of a `T`.
    fn how_to_stop[D, X, T](&T) -> (T, X, D);
    IfBorrowedTwin ['s, T: Convert<Down<&'s Arena>>, D] (&'s T, (), D) => StopBorrowed<D>;
    IfOwnedTwin ['s, T: ConvertInto<Down<&'s Arena>>, D] (T, (), D) => StopOwned<D>;
    IfScalarsMut [T: ScalarsMut<X>, X, D] (T, X, D) => StopScalars<D>;
    IfGenericScalar [T, D] (T, (), D) => StopGeneric<D>;
}

choices! {
    /// Makes a plain copy of the referent, which the store owns.
    StopBorrowed<D>
    /// Converts the value to its plain type.
    StopOwned<D>
    /// Zeroes the derivatives of a collection of generic scalars, whose type must stay the same.
    StopScalars<D>
    /// Zeroes the derivative of one generic scalar.
    StopGeneric<D>
}

impl<D> StopBorrowed<D> {
    pub fn stop<'s, T: Convert<Down<&'s Arena>>>(
        self,
        value: &T,
        store: &'s Store<T::Output, T::Kept>,
    ) -> &'s T::Output {
        store.keep(value.convert(&mut Down::dropping(store.arena())))
    }
}

impl<D> StopOwned<D> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn stop<'s, T: ConvertInto<Down<&'s Arena>>>(self, value: T, store: &'s Store<(), T::Kept>) -> T::Output {
        value.convert_into(&mut Down::dropping(store.arena()))
    }
}

/// A collection whose items, of the generic type `X`, can be changed in place.
#[doc(hidden)]
pub trait ScalarsMut<X> {
    fn each(&mut self, visit: impl FnMut(&mut X));
}

impl<T, X> ScalarsMut<X> for T
where
    for<'a> &'a mut T: IntoIterator<Item = &'a mut X>,
{
    fn each(&mut self, visit: impl FnMut(&mut X)) {
        self.into_iter().for_each(visit);
    }
}

impl<D: Mode> StopScalars<D> {
    #[track_caller]
    pub fn stop<T: ScalarsMut<X>, X>(self, mut value: T, _: &Store) -> T {
        value.each(stop_in_place::<D, X>);
        value
    }
}

impl<D: Mode> StopGeneric<D> {
    #[track_caller]
    pub fn stop<T>(self, mut value: T, _: &Store) -> T {
        stop_in_place::<D, T>(&mut value);
        value
    }
}

#[track_caller]
fn stop_in_place<D: Mode, T>(value: &mut T) {
    if let Some(double) = downcast_mut::<Dual<D, f64>, T>(value) {
        *double = Dual::new(double.detached(), D::OF_ZERO);
    } else if let Some(single) = downcast_mut::<Dual<D, f32>, T>(value) {
        *single = Dual::new(single.detached(), D::OF_ZERO);
    } else {
        refuse_duals::<T>("adgen::constant");
    }
}

#[diagnostic::on_unimplemented(
    message = "differentiated code may call only adgen's own `constant` by this name: import this one under another",
    label = "this function hides `adgen::constant`"
)]
pub trait IsAdgenConstant<F> {}

#[diagnostic::do_not_recommend]
impl<F> IsAdgenConstant<F> for F {}

/// Compiles only if both arguments are the same function. A user's own `constant` may shadow [`constant()`] and leave
/// its hidden macro visible.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn require_own<F>(_: F, _: impl IsAdgenConstant<F>) {}

/// `adgen::constant($value)` in a twin, which the user wrote as `$called`.
#[macro_export]
macro_rules! stop {
    (by [$($called:tt)*] $mode:ty, $value:expr, $store:expr) => {
        (
            $crate::lift::constant::require_own($crate::lift::constant::constant::<()>, $($called)*),
            $crate::stop!($mode, $value, $store)
        ).1
    };
    ($mode:ty, $value:expr, $store:expr) => {
        match ($value, &$store) {
            (it_, store_) => $crate::lift::constant::how_to_stop::<$mode, _, _>(&it_).choose().stop(it_, store_),
        }
    };
}
