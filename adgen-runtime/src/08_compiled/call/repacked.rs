//! Fits a driver's list of numbers to a shadow that is not one, as that of an enum or of a struct with a `Vec` is not.

use super::Passed;
use crate::compiled::layout::{ListOf, OneReal, ShadowLayout, kind};
use crate::memory::Pooled;
use crate::scalar::Linear;

/// What becomes of the shadow when the call ends.
enum Origin<'a, D> {
    /// It has the right layout as it is.
    Caller(Passed<'a>),
    /// It is dropped.
    Nowhere,
    /// It is added to these adjoints, along this outline.
    Adjoints(&'a mut [D], Pooled<usize>),
}

/// The shadow of one argument, in the layout `L`.
pub struct Repacked<'a, L: ShadowLayout, D: Linear> {
    shadow: L::Shadow<D>,
    origin: Origin<'a, D>,
}

impl<'a, L: ShadowLayout, D: Linear> Repacked<'a, L, D> {
    /// Takes the tangents of an input, or with `are_adjoints` its adjoints. `outline` lists the argument's outline.
    #[inline]
    pub fn input(passed: Passed<'a>, are_adjoints: bool, outline: impl FnOnce(&mut Vec<usize>)) -> Self {
        let mut shadow = L::zero();
        if !passed.is_listed::<D>() || size_of::<D>() == 0 {
            let passed = if passed.is_listed::<D>() { Passed::empty() } else { passed };
            return Self { shadow, origin: Origin::Caller(passed) };
        }
        let mut lengths = Pooled::new();
        outline(&mut lengths);
        if are_adjoints {
            L::write::<D>(&mut shadow, &mut lengths.iter(), &mut |_| {});
            return Self { shadow, origin: Origin::Adjoints(passed.write::<OneReal, D>(0), lengths) };
        }
        let mut numbers = passed.read::<OneReal, D>().iter();
        L::write(&mut shadow, &mut lengths.iter(), &mut |it: &mut D| {
            numbers.next().into_iter().for_each(|new| it.clone_from(new))
        });
        Self { shadow, origin: Origin::Nowhere }
    }

    /// Takes the shadow of a workspace, or makes one if there is none.
    #[inline]
    pub fn scratch(passed: Passed<'a>, outline: impl FnOnce(&mut Vec<usize>)) -> Self {
        let mut shadow = L::zero();
        if !passed.is_constant() {
            return Self { shadow, origin: Origin::Caller(passed) };
        }
        let mut lengths = Pooled::new();
        outline(&mut lengths);
        L::write::<D>(&mut shadow, &mut lengths.iter(), &mut |_| {});
        Self { shadow, origin: Origin::Nowhere }
    }

    /// The shadow, as a whole.
    #[inline]
    pub fn whole(&mut self) -> Passed<'_> {
        match &mut self.origin {
            Origin::Caller(passed) => passed.reborrow(),
            _ => Passed::unique::<L, D>(core::slice::from_mut(&mut self.shadow)),
        }
    }
}

impl<L: ShadowLayout, Kind: 'static, D: Linear> Repacked<'_, ListOf<L, Kind>, D> {
    /// The shadow, as a slice.
    #[inline]
    pub fn items(&mut self) -> Passed<'_> {
        match &mut self.origin {
            Origin::Caller(passed) => passed.reborrow(),
            _ => Passed::unique::<L, D>(&mut self.shadow),
        }
    }
}

impl<L: ShadowLayout, D: Linear> Drop for Repacked<'_, L, D> {
    #[inline]
    fn drop(&mut self) {
        if let Origin::Adjoints(adjoints, outline) = &mut self.origin {
            let mut adjoints = adjoints.iter_mut();
            L::read(Some(&self.shadow), &mut outline.iter(), &mut |found: Option<&D>| {
                adjoints.next().zip(found).into_iter().for_each(|(adjoint, found)| adjoint.accumulate(found));
            });
        }
    }
}

/// The shadow of a result that is a `Vec` of the flat layout `L`.
pub struct RepackedResult<'a, L: ShadowLayout, D: Linear> {
    items: Pooled<L::Shadow<D>>,
    /// A driver's numbers, or else the caller's own shadow.
    origin: Result<&'a mut Vec<D>, Passed<'a>>,
}

impl<'a, L: ShadowLayout, D: Linear> RepackedResult<'a, L, D> {
    /// Takes the shadow that was passed for it.
    #[inline]
    pub fn new(passed: Passed<'a>) -> Self {
        let mut origin = passed.into_vec::<D>();
        let mut items = Pooled::empty();
        if let Some(numbers) = origin.as_mut().ok().filter(|_| !Self::are_numbers()) {
            items = Pooled::new();
            let mut numbers = numbers.iter().peekable();
            while size_of::<D>() > 0 && numbers.peek().is_some() {
                let mut item = L::zero();
                L::write(&mut item, &mut [].iter(), &mut |it: &mut D| {
                    numbers.next().into_iter().for_each(|new| it.clone_from(new))
                });
                items.push(item);
            }
        }
        Self { items, origin }
    }

    fn are_numbers() -> bool {
        core::any::TypeId::of::<L::Shadow<D>>() == core::any::TypeId::of::<D>()
    }

    /// The shadow, as a whole.
    #[inline]
    pub fn whole(&mut self) -> Passed<'_> {
        match &mut self.origin {
            Err(passed) => passed.reborrow(),
            Ok(numbers) if Self::are_numbers() => {
                Passed::unique::<ListOf<OneReal, kind::AnyList>, D>(core::slice::from_mut(numbers))
            }
            Ok(_) => Passed::unique::<ListOf<L, kind::AnyList>, D>(core::slice::from_mut(&mut self.items)),
        }
    }
}

impl<L: ShadowLayout, D: Linear> Drop for RepackedResult<'_, L, D> {
    #[inline]
    fn drop(&mut self) {
        if let Some(numbers) = self.origin.as_mut().ok().filter(|_| !Self::are_numbers()) {
            numbers.clear();
            for item in self.items.iter() {
                L::read(Some(item), &mut [].iter(), &mut |found: Option<&D>| numbers.extend(found.cloned()));
            }
        }
    }
}
