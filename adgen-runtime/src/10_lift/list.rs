//! Appends the real numbers of a value to a flat list, whatever the value's type is.
//!
//! The expression in `partials(x = [a, b])` may give a number, an array or a matrix, and so may the closure that a
//! driver is given. `list!` lifts the value, and chooses by its type how to visit the duals.

use crate::base::Choice;
use crate::dual::{Dual, Mode};
use crate::memory::{Arena, downcast_ref, same};
use crate::rules::numbers::Numbers;
use crate::shape::{Convert, Differentiable, Down};

specialize! {
    /// Chooses how to list the numbers of a twin `T`.
    fn how_to_list[X, T](&T) -> (T, X);
    IfListable ['s, T: Convert<Down<&'s Arena>, Output: Differentiable>] (T, ()) => ListTwin<T>;
    IfScalars [T: Scalars<X>, X] (T, X) => ListScalars<X>;
    IfOneScalar [T] (T, ()) => ListGeneric<T>;
}

choices! {
    /// The value is the twin of a `Differentiable` type.
    ListTwin<T>
    /// The value is a collection of the generic scalar `X`.
    ListScalars<X>
    /// The value has a generic type, which must turn out to be a dual.
    ListGeneric<T>
}

/// A collection whose items, of the generic type `X`, can be read.
pub trait Scalars<X> {
    /// Visits the scalars.
    fn each(&self, visit: impl FnMut(&X));
}

impl<T, X> Scalars<X> for T
where
    for<'a> &'a T: IntoIterator<Item = &'a X>,
{
    fn each(&self, visit: impl FnMut(&X)) {
        self.into_iter().for_each(visit);
    }
}

impl<'s, T: Convert<Down<&'s Arena>, Output: Differentiable>> ListTwin<T> {
    /// Appends the numbers of `twin`.
    #[inline]
    pub fn list<D: Mode>(self, twin: &T, numbers: &mut Numbers<D>) {
        // SAFETY: the twin is only read, and only during this call.
        numbers.push_twin::<T::Output>(unsafe { same(twin) });
    }
}

impl<X> ListScalars<X> {
    /// Appends the numbers of `twin`.
    pub fn list<D: Mode>(self, twin: &impl Scalars<X>, numbers: &mut Numbers<D>) {
        twin.each(|number| ListGeneric::CHOSEN.list(number, numbers));
    }
}

impl<T> ListGeneric<T> {
    /// Appends `twin`.
    pub fn list<D: Mode>(self, twin: &T, numbers: &mut Numbers<D>) {
        match (downcast_ref::<Dual<D, f64>, T>(twin), downcast_ref::<Dual<D, f32>, T>(twin)) {
            (Some(double), _) => numbers.push_twin::<f64>(double),
            (_, Some(single)) => numbers.push_twin::<f32>(single),
            _ => panic!(
                "adgen: a custom rule gives a `{}`, in which adgen cannot see the numbers. Give a number, an array, \
                 a `Vec` or a matrix",
                core::any::type_name::<T>()
            ),
        }
    }
}

/// Appends the real numbers of `$value`, a constant or a twin, to `$numbers`.
#[macro_export]
macro_rules! list {
    ($mode:ty, $value:expr, $numbers:expr) => {
        match &$crate::lift!($mode, $value) {
            it_ => $crate::lift::list::how_to_list(it_).choose().list::<$mode>(it_, $numbers),
        }
    };
}
