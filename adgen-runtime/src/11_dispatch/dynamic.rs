//! Calls the twin of a trait's method through `dyn`, as in `force.energy(x)` for `force: &dyn Force`.
//!
//! A twin is generic over the mode, and a vtable cannot hold a generic method. So the call travels as a [`Request`],
//! with its types erased. An object that is a twin answers in its own mode, and a constant object in the modes of the
//! two tapes. In any other mode, the caller records the call on an operation tape, through a [`Crossing`].

use crate::dual::{Dual, Mode, Real};
use crate::memory::{Arena, try_same};
use crate::shape::{Carry, Convert, ConvertInto, Source, Up};
use crate::tape::{Bridge, OperationHandle};
use core::any::TypeId;
use core::cell::RefCell;

/// A call of one of a trait's methods, with the types of its arguments and result erased.
pub struct Request<'a> {
    pub method: usize,
    pub mode: TypeId,
    kind: TypeId,
    call: *mut (),
    lifetime: core::marker::PhantomData<&'a mut ()>,
}

struct CallSlots<A, R> {
    arguments: Option<A>,
    result: Option<R>,
}

impl Request<'_> {
    /// Has `serve` pass the call to an object, which must [`answer`](Self::answer) it.
    ///
    /// # Safety
    /// `A` and `R` must be the arguments and the result of the trait's method number `method`, in the mode `D`. Nothing
    /// checks their lifetimes: the arguments must live for as long as that method's signature asks.
    #[track_caller]
    pub unsafe fn send<D: Mode, A, R>(method: usize, arguments: A, serve: impl FnOnce(Request)) -> R {
        let mut call = CallSlots::<A, R> { arguments: Some(arguments), result: None };
        let kind = typeid::of::<CallSlots<A, R>>();
        serve(Request {
            method,
            mode: TypeId::of::<D>(),
            kind,
            call: (&raw mut call).cast(),
            lifetime: core::marker::PhantomData,
        });
        call.result.expect("adgen: a differentiated object is called through `dyn` from inside a constant one")
    }

    /// Runs the twin on the arguments.
    ///
    /// # Safety
    /// `twin` must do no more with the arguments than call the method that this request names, and return its result.
    /// Nothing checks the lifetimes in `A` and `R`.
    pub unsafe fn answer<A, R>(self, twin: impl FnOnce(A) -> R) {
        assert!(
            self.kind == typeid::of::<CallSlots<A, R>>(),
            "adgen: a differentiated value has strayed into another derivative"
        );
        // SAFETY: `send` is waiting, with a call of this type but for lifetimes. Both callers have promised that the
        // lifetimes are those of one signature.
        let call = unsafe { &mut *self.call.cast::<CallSlots<A, R>>() };
        call.result = call.arguments.take().map(twin);
    }
}

/// Carries the arguments of one call into the mode [`OperationHandle`], and its results back.
pub struct Crossing<D: Mode>(RefCell<Bridge<D>>);

/// Converts duals from the caller's mode `D` to [`OperationHandle`].
pub struct Entering<'a, D: Mode>(&'a Crossing<D>);
/// Converts them back.
pub struct Leaving<'a, D: Mode>(&'a Crossing<D>);

impl<D: Mode> Crossing<D> {
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self(RefCell::new(Bridge::default()))
    }

    pub fn entering<'s>(&'s self, arena: &'s Arena) -> Up<'s, Entering<'s, D>> {
        Up::new(Entering(self), arena)
    }

    pub fn leaving<'s>(&'s self, arena: &'s Arena) -> Up<'s, Leaving<'s, D>> {
        Up::new(Leaving(self), arena)
    }
}

macro_rules! sides {
    ($($side:ident: $from:ty => $to:ty, $cross:ident;)*) => { $(
        impl<D: Mode> Source for $side<'_, D> {
            type Mode = $to;
        }

        impl<D: Mode> Carry<$from> for $side<'_, D> {
            fn carry<F: Real>(&mut self, number: Dual<$from, F>) -> Dual<$to, F> {
                self.0.0.borrow_mut().$cross(number)
            }
        }
    )* };
}

sides! {
    Entering: D => OperationHandle, enter;
    Leaving: OperationHandle => D, leave;
}

specialize! {
    /// Chooses how a `T` changes its mode, in the direction `C`.
    fn how_to_cross[C, T: ?Sized](&C, &T) -> (T, C);
    IfSlice [T: Convert<C>, C] ([T], C) => CrossItems<C>;
    IfConvertible [T: Convert<C> + ConvertInto<C>, C] (T, C) => CrossValue<C>;
    IfNotConvertible [T: ?Sized, C] (T, C) => CrossUnchanged<C>;
}

choices! {
    /// A slice, which is copied item by item.
    CrossItems<C>
    /// A value that converts as a whole.
    CrossValue<C>
    /// A value that cannot be converted. It panics unless its type is the same in both modes.
    CrossUnchanged<C>
}

impl<C> CrossItems<C> {
    pub fn lend<T: Convert<C>>(self, items: &[T], with: &mut C) -> Box<[T::Output]> {
        items.iter().map(|item| item.convert(with)).collect()
    }

    pub fn write_back<T: Convert<C>>(self, copy: &[T], with: &mut C) -> impl FnOnce(&mut [T::Output]) + use<T, C> {
        let copy = self.lend(copy, with);
        |items| items.iter_mut().zip(copy).for_each(|(item, copy)| *item = copy)
    }
}

impl<C> CrossValue<C> {
    pub fn carry<T: ConvertInto<C>>(self, value: T, with: &mut C) -> T::Output {
        value.convert_into(with)
    }

    pub fn lend<T: Convert<C>>(self, value: &T, with: &mut C) -> Box<T::Output> {
        Box::new(value.convert(with))
    }

    pub fn write_back<T: Convert<C>>(self, copy: &T, with: &mut C) -> impl FnOnce(&mut T::Output) + use<T, C> {
        let copy = copy.convert(with);
        |value| *value = copy
    }
}

impl<C> CrossUnchanged<C> {
    /// # Safety
    /// As for [`same`](crate::memory::same).
    #[track_caller]
    pub unsafe fn carry<T, U>(self, value: T, _: &mut C) -> U {
        // SAFETY: as the caller promises.
        unsafe { try_same(value) }.unwrap_or_else(|| {
            panic!("adgen: a differentiated `{}` cannot pass through `dyn`", core::any::type_name::<T>())
        })
    }

    /// # Safety
    /// As for [`same`](crate::memory::same).
    #[track_caller]
    pub unsafe fn lend<'a, T: ?Sized, U: ?Sized>(self, value: &'a mut T, with: &mut C) -> &'a mut U {
        // SAFETY: as the caller promises.
        unsafe { self.carry(value, with) }
    }

    pub fn write_back<T, U: ?Sized>(self, _: T, _: &mut C) -> fn(&mut U) {
        |_| {}
    }
}

/// Converts between modes, in the direction `$with` and as the type of `$value` allows.
///
/// `$how` is `carry` for a value, `lend` to copy what a `&mut` points to, or `write_back` for a function that
/// writes that copy back. The copy may be a reborrow, which must end first.
#[macro_export]
macro_rules! cross {
    ($how:ident, $with:ident, $value:expr $(, $rest:expr)*) => {
        $crate::dispatch::dynamic::how_to_cross(&$with, &$value).choose().$how($($rest,)* &mut $with)
    };
}
