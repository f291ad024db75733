//! Copies a call's arguments and lists their numbers. Each is specialized by type, so that `_at` compiles whatever the
//! types are, and only a call of it can fail to.
#![allow(missing_docs)]

use super::{Exchange, Part};
use crate::base::Choice;
use crate::dual::Mode;
use crate::memory::{Pooled, downcast_ref};
use crate::shape::Referent;

/// What a driver asks of a call before any run. Generated code reports everything, and this keeps what was asked.
pub enum Listing<'a> {
    /// A part for each independent.
    Columns(&'a mut Vec<Part>),
    /// The value of each column.
    Inputs(&'a mut Vec<f64>),
    /// A part for each dependent, and whether generated code knew their sizes.
    Rows(&'a mut Vec<Part>, bool),
    /// Whether it has a `&mut` parameter.
    Writes(bool),
}

impl Listing<'_> {
    /// Takes the name and the size of each dependent.
    #[inline]
    pub fn rows(&mut self, rows: &[(&'static str, usize)]) {
        if let Self::Rows(parts, are_given) = self {
            parts.extend(rows.iter().map(|&(name, len)| Part { name, len }));
            *are_given = true;
        }
    }

    /// Takes that the function has a `&mut` parameter.
    #[inline]
    pub fn writes(&mut self) {
        if let Self::Writes(writes) = self {
            *writes = true;
        }
    }
}

/// What a `&mut` argument held before the first run.
pub struct SavedArgument<T>(Option<Pooled<T>>);

impl<T> SavedArgument<T> {
    /// Nothing has run yet.
    pub const NOTHING: Self = Self(None);

    /// The first contents of the argument, which holds `now`.
    pub fn first<'a>(&'a self, now: &'a [T]) -> &'a [T] {
        self.0.as_ref().map_or(now, |saved| saved)
    }
}

/// As [`listing`], for the type of the result.
#[inline(always)]
pub fn returning<T: ?Sized>() -> IfHasNumbers<T> {
    Choice::CHOSEN
}

specialize! {
    /// Specializes on whether a `T` is `Clone`.
    fn copying[T](&[T]) -> (T);
    IfCloneable [T: Clone] (T) => Cloneable<T>;
    IfUncloneable [T] (T) => Uncloneable<T>;
}

specialize! {
    /// Specializes on whether a `T` is differentiable, and so has numbers to list.
    fn listing[T: ?Sized](&T) -> (T);
    IfHasNumbers [T: Referent + ?Sized] (T) => HasNumbers<T>;
    IfHasNoNumbers [T: ?Sized] (T) => HasNoNumbers<T>;
}

choices! {
    Cloneable<T>
    Uncloneable<T>
    HasNumbers<T>
    HasNoNumbers<T>
}

impl<T: Clone> Cloneable<T> {
    #[inline]
    pub fn copy(self, value: &T) -> T {
        value.clone()
    }

    #[inline]
    pub fn copy_all(self, items: &[T]) -> Pooled<T> {
        items.iter().cloned().collect()
    }

    /// Makes the argument hold what it held before the first run.
    #[inline]
    pub fn restore(self, argument: &mut [T], saved: &mut SavedArgument<T>) {
        match &saved.0 {
            Some(first) => argument.clone_from_slice(first),
            None => saved.0.insert(Pooled::with_capacity(argument.len())).extend_from_slice(argument),
        }
    }
}

impl<T> Uncloneable<T> {
    pub fn copy(self, _: &T) -> T {
        const { panic!("adgen: a driver may run the function again, so its `&mut` and by-value arguments must be `Clone`") }
    }

    pub fn copy_all(self, items: &[T]) -> Pooled<T> {
        items.iter().map(|item| self.copy(item)).collect()
    }

    pub fn restore(self, argument: &mut [T], _: &mut SavedArgument<T>) {
        self.copy(&argument[0]);
    }
}

impl<T: Referent + ?Sized> HasNumbers<T> {
    #[inline]
    pub fn column(self, name: &'static str, value: &T, listing: &mut Listing) {
        match listing {
            Listing::Columns(parts) => parts.push(Part { name, len: value.count() }),
            Listing::Inputs(values) => value.values(&mut |number| values.push(number)),
            Listing::Rows(..) | Listing::Writes(_) => {}
        }
    }

    #[inline]
    pub fn count(self, value: &T) -> usize {
        value.count()
    }

    #[inline]
    pub fn values(self, value: &T, mut visit: &mut dyn FnMut(f64)) {
        value.values(&mut visit);
    }

    #[inline]
    pub fn row<D>(self, name: &'static str, value: &T, exchange: &mut Exchange<D>) {
        let start = exchange.values.len();
        match downcast_ref::<[f64], T>(value).or(downcast_ref::<Vec<f64>, T>(value).map(Vec::as_slice)) {
            Some(numbers) => exchange.values.extend_from_slice(numbers),
            None => value.values(&mut |number| exchange.values.push(number)),
        }
        exchange.rows.push(Part { name, len: exchange.values.len() - start });
    }

    #[inline]
    pub fn result<D: Mode>(self, twin: &T::Twin<D>, exchange: &mut Exchange<D>) {
        exchange.push("result", |mut visit| T::duals(twin, &mut visit));
    }
}

impl<T: ?Sized> HasNoNumbers<T> {
    pub fn column(self, _: &'static str, _: &T, _: &mut Listing) {
        const {
            panic!(
                "adgen: the type of an independent needs `#[derive(Differentiable)]`, or else `wrt(..)` or `skip(..)`. \
                 A type of nalgebra must be from version 0.35, or from 0.34 with the feature `nalgebra-0-34`"
            )
        }
    }

    pub fn count(self, _: &T) -> usize {
        0
    }

    pub fn values(self, _: &T, _: &mut dyn FnMut(f64)) {}

    pub fn row<D>(self, name: &'static str, _: &T, exchange: &mut Exchange<D>) {
        exchange.rows.push(Part { name, len: 0 });
    }

    pub fn result<U, D>(self, _: &U, _: &mut Exchange<D>) {
        const {
            panic!(
                "adgen: the type of the result needs `#[derive(Differentiable)]`. A type of nalgebra must be from \
                 version 0.35, or from 0.34 with the feature `nalgebra-0-34`"
            )
        }
    }
}

/// The seeds of a run, one by one.
#[inline]
pub fn seeds<'a, D: Copy>(exchange: &Exchange<'a, D>) -> impl FnMut() -> D + use<'a, D> {
    let mut seeds = exchange.seeds.iter();
    move || *seeds.next().expect("there is a seed for each column")
}

/// Whether a parameter's type has some property. `_at` has bounds such as `Fact<..>: TypeIsClone`, so that a missing
/// one gives the message below.
pub struct Fact<const HOLDS: bool>;

#[diagnostic::on_unimplemented(
    message = "adgen cannot see the real numbers in a parameter or the result of this function",
    label = "this needs every independent, and the result, to be `Differentiable`",
    note = "add `#[derive(adgen::Differentiable)]` to the type, or leave the parameter out with `wrt(..)` or `skip(..)`",
    note = "a type of nalgebra must be from version 0.35, or from 0.34 with the feature `nalgebra-0-34`"
)]
pub trait TypeIsDifferentiable {}

impl TypeIsDifferentiable for Fact<true> {}

#[diagnostic::on_unimplemented(
    message = "a driver may run this function several times, so its `&mut` and by-value arguments must be `Clone`",
    label = "one of these arguments is not",
    note = "derive `Clone` for its type, or pass it by `&`"
)]
pub trait TypeIsClone {}

impl TypeIsClone for Fact<true> {}

#[diagnostic::on_unimplemented(
    message = "this function has no drivers: only other differentiated functions can call it",
    note = "that is so if it takes no real number, hands real numbers to a closure, returns an `impl Trait` or a \
            borrow other than `&T`, or takes a closure inside another type. Call it from a marked function, and \
            differentiate that"
)]
pub trait HasDrivers {}
