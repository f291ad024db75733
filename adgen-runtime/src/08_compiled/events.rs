//! Reports the branches of compiled code as [events](crate::scalar::events). It knows no types, so all but floats are
//! passed over.
#![allow(missing_docs)]

use crate::memory::downcast_referent;
use crate::scalar::events::{equated, ordered, rounded};

/// Its methods do that. A method call, unlike a path, takes the line of its name alone, which is the user's.
pub struct Report;

#[cfg_attr(not(debug_assertions), inline(always))]
fn float<T: ?Sized>(value: &T) -> Option<f64> {
    downcast_referent::<f64, _>(value).copied().or_else(|| downcast_referent::<f32, _>(value).map(|it| (*it).into()))
}

impl Report {
    /// Other types than floats, such as vectors, count only if they surely have derivatives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn equality<L: PartialEq<R> + ?Sized, R: ?Sized>(self, left: &L, right: &R, is_active: bool) {
        if is_active || float(left).is_some() {
            equated(left == right);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn order<N: ?Sized, B: ?Sized>(self, number: &N, bound: &B) {
        if let (Some(number), Some(bound)) = (float(number), float(bound)) {
            ordered(number, bound);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn rounding<T: ?Sized>(self, number: &T) {
        if let Some(number) = float(number) {
            rounded(number);
        }
    }
}
