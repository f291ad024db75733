//! Leaks: the places where a number leaves a twin without its derivative, and the user has not asked for that.
//!
//! Printing a dual is one, and so is quoting it in an error without the derive. A leak is harmless unless the number
//! comes back, as it does when the text is parsed. To find out, the entry point runs the twin again with a *nudge* on
//! each leaked number, and sees whether the outputs follow.

use core::fmt;

use super::{Dual, Mode, Real};

/// The value of `number`, for a place that drops its derivative.
#[inline]
pub fn leaked<D: Mode, F: Real>(number: Dual<D, F>) -> F {
    #[cfg(feature = "std")]
    if !number.derivative.is_zero() {
        return F::narrow(counted::leak(number.value.wide()));
    }
    number.value
}

/// The text of a `println!`, which the program cannot read, so its numbers do not leak. Its arguments have already been
/// evaluated, and a leak in one of those has counted.
pub struct Console<'a>(pub fmt::Arguments<'a>);

impl fmt::Display for Console<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        #[cfg(feature = "std")]
        let _pause = counted::Pause::new();
        f.write_fmt(self.0)
    }
}

/// The result of a `parse` or a `from_str` in marked code. It may hold a number that has leaked.
#[inline]
pub fn parsed<T>(result: T) -> T {
    #[cfg(feature = "std")]
    counted::note_parse::<T>();
    result
}

#[cfg(feature = "std")]
pub use counted::{Nudge, count, count_at_parse, note};

#[cfg(feature = "std")]
mod counted {
    use std::cell::Cell;
    use std::num::ParseIntError;
    use std::str::ParseBoolError;

    use crate::memory::is_same;

    thread_local! {
        static COUNT: Cell<u32> = const { Cell::new(0) };
        static COUNT_AT_PARSE: Cell<u32> = const { Cell::new(0) };
        static NUDGE: Cell<Option<Nudging>> = const { Cell::new(None) };
    }

    #[derive(Clone, Copy)]
    struct Nudging {
        size: f64,
        /// A smaller number moves as far as one of this size.
        floor: f64,
        has_met_floor: bool,
        /// The count of leaks when the run began.
        start: u32,
    }

    /// A number that changes with each leak on this thread.
    #[inline]
    pub fn count() -> u32 {
        COUNT.get()
    }

    /// What [`count`] was when text was last parsed.
    #[inline]
    pub fn count_at_parse() -> u32 {
        COUNT_AT_PARSE.get()
    }

    /// An integer or a `bool` has no derivative to lose.
    pub(super) fn note_parse<T>() {
        macro_rules! is_among {
            ($($Integer:ty)*) => { $(is_same::<T, Result<$Integer, ParseIntError>>())||* };
        }
        if !is_among!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize)
            && !is_same::<T, Result<bool, ParseBoolError>>()
        {
            COUNT_AT_PARSE.set(count());
        }
    }

    /// Counts a leak.
    #[inline]
    pub fn note() {
        COUNT.set(COUNT.get().wrapping_add(1));
    }

    pub(super) fn leak(value: f64) -> f64 {
        note();
        let Some(nudging) = NUDGE.get().filter(|nudging| nudging.size != 0.0) else { return value };
        let Nudging { size, floor, start, .. } = nudging;
        let scale = match value {
            0.0 => 1.0,
            _ if value.abs() < floor => {
                NUDGE.set(Some(Nudging { has_met_floor: true, ..nudging }));
                floor.copysign(value)
            }
            _ => value,
        };
        // Each leak moves by another share, so that the nudges do not cancel in a difference or a ratio.
        let share = 0.5 + (f64::from(count().wrapping_sub(start)) * 0.618_033_988_749_895).fract();
        value + size * share * scale
    }

    /// While this lives, each number that leaks on this thread is moved.
    pub struct Nudge {
        outer: Option<Nudging>,
    }

    impl Nudge {
        /// Moves each by about `size` times itself, or times `floor` if that is more.
        pub(crate) fn by(size: f64, floor: f64) -> Self {
            Self { outer: NUDGE.replace(Some(Nudging { size, floor, has_met_floor: false, start: count() })) }
        }

        /// Whether a number has been smaller than the floor.
        pub(crate) fn has_met_floor(&self) -> bool {
            NUDGE.get().is_some_and(|nudging| nudging.has_met_floor)
        }

        /// Whether there is one on this thread, of any size.
        #[inline]
        pub fn is_on() -> bool {
            NUDGE.get().is_some()
        }
    }

    impl Drop for Nudge {
        fn drop(&mut self) {
            NUDGE.set(self.outer);
        }
    }

    /// While this lives, leaks are neither moved nor counted.
    pub(super) struct Pause {
        count: u32,
        _nudge: Nudge,
    }

    impl Pause {
        pub fn new() -> Self {
            Self { count: count(), _nudge: Nudge { outer: NUDGE.take() } }
        }
    }

    impl Drop for Pause {
        fn drop(&mut self) {
            COUNT.set(self.count);
        }
    }
}
