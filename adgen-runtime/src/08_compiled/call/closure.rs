//! Calls the compiled code of a closure that was passed as an argument.
//!
//! The callee calls the closure as it was written. Just before, it leaves its shadows on a [`Wire`], which the closure
//! has captured. The same wire carries the shadows of what else the closure has captured.

use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;

use super::dynamic::{AnyImpl, leave};
use super::formals::{Formals, hash_of};
use super::{Passed, Sweep, SweepCall, WeightOf};
use crate::compiled::Stack;
use crate::compiled::layout::{OneReal, Outline, ShadowLayout};
use crate::compiled::twin::doubts;
use crate::scalar::{Linear, Weight};

type Shadows = NonNull<[Passed<'static>]>;

/// The shadow of a closure. The default one is that of a closure without compiled code.
#[derive(Default)]
pub struct Wire {
    captures: Cell<Option<Shadows>>,
    /// The call that is about to reach the closure.
    pending: Cell<Option<(Shadows, Option<NonNull<Stack>>)>>,
}

/// The layout of a closure with the formals `F`.
pub struct ClosureOf<F>(PhantomData<fn() -> F>);

// SAFETY: it is not flat.
unsafe impl<F: Formals + 'static> ShadowLayout for ClosureOf<F> {
    type Shadow<D: Linear> = Wire;
    const HASH: u64 = hash_of::<F>();
    const IS_FLAT: bool = false;

    fn zero<D: Linear>() -> Wire {
        Wire::default()
    }

    fn read<D: Linear>(_: Option<&Wire>, _: &mut Outline, _: &mut impl FnMut(Option<&D>)) {}

    fn write<D: Linear>(_: &mut Wire, _: &mut Outline, _: &mut impl FnMut(&mut D)) {}
}

/// The caller's end of a wire, with room for the shadows of `E` captures.
pub struct Link<'a, const E: usize> {
    wire: Wire,
    captures: Cell<[Passed<'a>; E]>,
}

// SAFETY: this only lets a closure meet a bound. Compiled code calls it on its own thread, and does nothing else with it.
unsafe impl<const E: usize> Sync for Link<'_, E> {}

impl<const E: usize> Default for Link<'_, E> {
    #[inline(always)]
    fn default() -> Self {
        Self { wire: Wire::default(), captures: Cell::new(core::array::from_fn(|_| Passed::default())) }
    }
}

impl<'a, const E: usize> Link<'a, E> {
    #[inline(always)]
    fn connect(&self, captures: [Passed<'a>; E]) {
        self.captures.set(captures);
        self.wire.captures.set(Some(NonNull::slice_from_raw_parts(NonNull::from(&self.captures).cast(), E)));
    }

    /// The shadow of the closure, with the tangents of its `captures`.
    #[inline(always)]
    pub fn tangents(&self, captures: [Passed<'a>; E]) -> Passed<'_> {
        self.connect(captures);
        Passed::shared::<ClosureOf<()>, f64>(core::slice::from_ref(&self.wire))
    }

    /// The same with their adjoints.
    #[inline(always)]
    pub fn adjoints(&mut self, captures: [Passed<'a>; E]) -> Passed<'_> {
        self.connect(captures);
        Passed::unique::<ClosureOf<()>, f64>(core::slice::from_mut(&mut self.wire))
    }

    /// The shadows of the captures, the arguments and the result, and the stack. None if only the value is wanted.
    ///
    /// # Safety
    /// Only the closure may call this, and it must drop all of it before it returns.
    #[inline(always)]
    pub unsafe fn take<'c, const N: usize>(&self) -> Option<([Passed<'c>; N], Option<&'c mut Stack>)> {
        let (own, stack) = self.wire.pending.take()?;
        // SAFETY: `through` is waiting for the closure, and uses neither until it has returned.
        unsafe { Some((self.wire.joined(own), stack.map(|mut it| it.as_mut()))) }
    }
}

impl Wire {
    /// The shadows of the captures, and then the call's `own`.
    ///
    /// # Safety
    /// Both must be alive, and must not be used while the result is.
    #[inline(always)]
    unsafe fn joined<'c, const N: usize>(&self, mut own: Shadows) -> [Passed<'c>; N] {
        let mut captures = self.captures.get().expect("adgen: a closure with compiled code has a link");
        // SAFETY: the caller promises that.
        let mut all = unsafe { captures.as_mut().iter_mut().chain(own.as_mut()) };
        core::array::from_fn(|_| all.next().expect("adgen: a closure is given all its shadows").reborrow())
    }
}

#[inline(always)]
fn erased(shadows: &mut [Passed]) -> Shadows {
    NonNull::slice_from_raw_parts(NonNull::from(&mut *shadows).cast(), shadows.len())
}

/// Makes the `call` of a closure by `run`. Its first shadow is the closure's own. It `is_varied` if an argument is.
#[inline(always)]
pub fn through<Given, P: Sweep, R, const N: usize>(
    mut call: SweepCall<'_, P, AnyImpl<Given, false>, N>,
    is_varied: bool,
    run: impl FnOnce() -> R,
) -> R {
    let (closure, own) = call.tangents.split_first_mut().expect("adgen: a closure has a shadow");
    let stack = call.memory.map(|(stack, _)| stack);
    match closure.reborrow().read::<ClosureOf<()>, f64>().first().filter(|it| it.captures.get().is_some()) {
        Some(wire) => wire.pending.set(Some((erased(own), stack.map(NonNull::from)))),
        None => {
            if is_varied || !clear_result::<P::Tangent>(own) {
                doubts::raise();
            }
            stack
                .into_iter()
                .for_each(|it| leave::<WeightOf<P>>(it, |_, adjoints| _ = clear_result::<P::Derivative>(adjoints)));
        }
    }
    run()
}

/// Zeroes the last of the `shadows`, and tells whether that could be done.
fn clear_result<D: Linear>(shadows: &mut [Passed]) -> bool {
    let result = shadows.last_mut().filter(|it| it.is_listed::<D>());
    result.map(|it| it.reborrow().write::<OneReal, D>(0).fill(D::zero())).is_some() || size_of::<D>() == 0
}

/// Ends the forward sweep of a closure. Its `backward` sweep takes the same shadows, and captures nothing.
#[inline(always)]
pub fn leave_closure<W: Weight, F: Fn(&mut Stack, [Passed; N]) + Copy, const N: usize>(
    stack: &mut Stack,
    _backward: F,
) {
    const { assert!(size_of::<F>() == 0) };
    leave::<W>(stack, |stack, adjoints| {
        let (closure, own) = adjoints.split_first_mut().expect("adgen: a closure has a shadow");
        let wire = &closure.reborrow().read::<ClosureOf<()>, f64>()[0];
        // SAFETY: `F` has no bytes and is `Copy`. The caller's link lives until its callee's sweep has ended.
        unsafe { core::mem::zeroed::<F>()(stack, wire.joined(erased(own))) }
    });
}
