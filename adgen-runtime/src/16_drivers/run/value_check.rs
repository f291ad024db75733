//! The value check: panics if a twin's value differs from the function's, since its derivative would be wrong too.

use std::any::TypeId;
use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::drivers::{At, Point};

thread_local! {
    /// The functions that have passed the check on this thread.
    static AGREED: RefCell<BTreeSet<TypeId>> = const { RefCell::new(BTreeSet::new()) };
}

fn has_agreed(function: TypeId) -> bool {
    AGREED.try_with(|agreed| agreed.borrow().contains(&function)).unwrap_or(false)
}

fn note_agreement(function: TypeId) {
    let _ = AGREED.try_with(|agreed| agreed.borrow_mut().insert(function));
}

/// How many times a function must repeat its value before a difference is blamed on the twin, and not on randomness.
const REPEATS: usize = 24;

impl<P: Point> At<P> {
    /// Checks `twin`, the twin's values. It does so once for each call in a debug build, and once for each function and
    /// thread in a release build.
    pub(crate) fn check_value(&mut self, twin: &[f64]) {
        let function = self.point.function();
        if std::mem::replace(&mut self.compared, true) || (!cfg!(debug_assertions) && has_agreed(function)) {
            return;
        }
        let plain = self.run_plain().ok();
        let plain = plain.as_ref().map(|values| values.as_slice());
        let Some(difference) = difference(twin, plain, &self.inputs()) else { return note_agreement(function) };
        let repeats = (0..REPEATS).all(|_| match (self.run_plain().ok(), plain) {
            (Some(again), Some(first)) => again.iter().map(|x| x.to_bits()).eq(first.iter().map(|x| x.to_bits())),
            (again, first) => again.is_none() && first.is_none(),
        });
        assert!(
            !repeats,
            "adgen: the function gives another value when it is differentiated ({difference}), so the derivative would \
             be that of another function. Look for a handwritten `Clone`, `Default`, `PartialOrd` or `Deref`, or an \
             unmarked method that hides another, and give it `#[differentiate]`"
        );
        note_agreement(function);
    }
}

/// Describes the first difference that rounding cannot explain.
fn difference(twin: &[f64], plain: Option<&[f64]>, inputs: &[f64]) -> Option<String> {
    let Some(plain) = plain else { return Some("a value in place of a failure".to_owned()) };
    if twin.len() != plain.len() {
        return Some(format!("{} rows in place of {}", twin.len(), plain.len()));
    }
    // A residual near its root is all rounding, of terms whose size can only be guessed.
    let scale = plain.iter().chain(inputs).filter(|x| x.is_finite()).fold(1.0_f64, |scale, x| scale.max(x.abs()));
    let agree = |a: f64, b: f64| {
        let single = [a, b].iter().all(|&x| f64::from(x as f32) == x);
        let tolerance = if single { 1e-3 * b.abs() + 1e-4 * scale } else { 1e-5 * b.abs() + 1e-7 * scale };
        a == b || (a.is_nan() && b.is_nan()) || (b.is_finite() && (a - b).abs() <= tolerance)
    };
    let row = (0..twin.len()).find(|&row| !agree(twin[row], plain[row]))?;
    Some(format!("{} in place of {} in row {row}", twin[row], plain[row]))
}
