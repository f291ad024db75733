//! Calls compiled code through `dyn`.
//!
//! A vtable cannot hold a generic method. So the call travels with its types erased, and the object answers it in one of
//! the sweeps that the drivers use. Its forward sweep leaves the address of the backward one on the stack.

use core::any::TypeId;
use core::marker::PhantomData;

use super::facts::{Facts, Factual};
use super::formals::{FormalType, Formals, NoShadow};
use super::{
    Deepest, Depth, ForwardSweep, InlineResiduals, Passed, Signature, Site, Stack, Sweep, SweepCall, Sweeps,
    TangentSweep, WeightOf,
};
use crate::compiled::twin::doubts;
use crate::compiled::{Residuals, Word, integer_of};
use crate::scalar::{Chain, Ieee, Jet, Linear, SecondOrder, StrongZero, TaggedTangent, Weight};

type Backward = fn(&mut Stack, &mut [Passed]);

/// A [`SweepCall`] of any sweep, to the callee `S`.
pub struct DynamicCall<'a, S, const N: usize> {
    /// The position of the sweep among those that are served.
    sweep: usize,
    tangents: [Passed<'a>; N],
    stack: Option<&'a mut Stack>,
    callee: PhantomData<S>,
}

macro_rules! served {
    ($($at:literal $Sweep:ident $D:ty, $C:ty;)*) => {
        /// The position of the sweep `P`, if it is served.
        #[inline(always)]
        fn position<P: Sweep>() -> Option<usize> {
            let sweep = (P::PHASE, TypeId::of::<P::Derivative>(), TypeId::of::<<P::Chain as Chain<P::Derivative>>::Narrow>());
            [$((<$Sweep<$D, $C>>::PHASE, TypeId::of::<$D>(), TypeId::of::<$C>())),*].iter().position(|it| *it == sweep)
        }

        /// The sweep at the position `AT`.
        pub trait Served<const AT: usize> {
            /// That sweep.
            type Sweep: Sweep;
        }

        $(impl Served<$at> for () { type Sweep = $Sweep<$D, $C>; })*
    };
}

served! {
    0 ForwardSweep f64, Ieee;
    1 ForwardSweep f64, StrongZero;
    2 ForwardSweep Jet<1>, SecondOrder;
    3 ForwardSweep Jet<4>, SecondOrder;
    4 TangentSweep f64, StrongZero;
    5 TangentSweep [f64; 4], StrongZero;
    6 TangentSweep TaggedTangent, Ieee;
}

/// Answers the `DynamicCall` `$call` by the entry of the sweeps `$S`, or else by the `$plain` call.
#[macro_export]
macro_rules! serve {
    ($call:ident, $S:ty, <Self as $Trait:path>::$entry:ident($($argument:tt)*), $plain:expr) => {
        $crate::serve!([0 1 2 3 4 5 6] $call, $S, <Self as $Trait>::$entry, ($($argument)*), $plain)
    };
    ([$($at:literal)*] $call:ident, $S:ty, $entry:expr, $arguments:tt, $plain:expr) => {
        match $call.sweep::<$S>() {
            $(::core::option::Option::Some($at) => $call.answer::<$at, $S, _>(|call| $crate::serve!(@call $entry, $arguments, call)),)*
            _ => $call.decline(|| $plain),
        }
    };
    (@call $entry:expr, ($($argument:tt)*), $call:ident) => { $entry($($argument)* $call) };
}

impl<Receiver: FormalType, Rest: Formals, const MAY_RUN_ONCE: bool, const N: usize>
    DynamicCall<'_, AnyImpl<(Receiver, Rest), MAY_RUN_ONCE>, N>
{
    /// The position of its sweep, if `S` can answer it.
    #[inline(always)]
    pub fn sweep<S: Sweeps>(&self) -> Option<usize> {
        let is_served = match self.tangents[0].is_constant() {
            true => const { <Site<S, (NoShadow, Rest), false, Deepest>>::FACTS.is_used() },
            false => {
                let facts = const { <Site<S, (Receiver, Rest), false, Deepest>>::FACTS };
                facts.is_used() && !(facts.needs_layout && self.tangents[0].is_from_driver)
            }
        };
        (is_served && S::has_floats()).then_some(self.sweep)
    }
}

impl<Any, const N: usize> DynamicCall<'_, Any, N> {
    /// Has `entry` answer it in the sweep at the position `AT`.
    #[inline(never)]
    pub fn answer<const AT: usize, S: Sweeps, R>(
        &mut self,
        entry: impl FnOnce(&mut SweepCall<'_, <() as Served<AT>>::Sweep, S, N>) -> R,
    ) -> R
    where
        (): Served<AT>,
    {
        let (tangents, memory) = (self.tangents.each_mut().map(Passed::reborrow), self.stack.as_deref_mut());
        let result = entry(&mut SweepCall {
            tangents,
            adjoints: None,
            memory: memory.map(|it| (it, None)),
            callee: PhantomData,
        });
        self.leave::<WeightOf<<() as Served<AT>>::Sweep>>(backward::<S, <() as Served<AT>>::Sweep>);
        result
    }

    /// Gives only the value, by `plain`. The driver then runs the twin of the whole function.
    #[cold]
    pub fn decline<R>(&mut self, plain: impl FnOnce() -> R) -> R {
        doubts::raise();
        self.leave::<f64>(|_, _| {});
        plain()
    }

    #[inline(always)]
    fn leave<W: Weight>(&mut self, backward: Backward) {
        self.stack.iter_mut().for_each(|stack| leave::<W>(stack, backward));
    }
}

/// Ends a forward sweep with the weights `W`, whose `backward` one [`AnyImpl`] then finds.
#[inline(always)]
pub(super) fn leave<W: Weight>(stack: &mut Stack, backward: Backward) {
    let address = (backward as *const ()).expose_provenance();
    stack.push(Residuals::<f64, 1, 0>([address.word()], []));
    stack.note::<W, 1>([address]);
}

fn backward<S: Sweeps, P: Sweep>(stack: &mut Stack, adjoints: &mut [Passed]) {
    if const { !matches!(P::PHASE, super::Phase::Tangent) } {
        S::backward::<P::Derivative, P::Chain>(stack, None, adjoints);
    }
}

/// Stands for the compiled code of whichever impl is behind a `dyn`, or of a closure.
pub struct AnyImpl<Given, const MAY_RUN_ONCE: bool>(PhantomData<fn() -> Given>);

impl<'a, P: Sweep, S, const N: usize> SweepCall<'a, P, S, N> {
    /// The call, without its sweep's type.
    #[inline(always)]
    pub fn erased(self) -> DynamicCall<'a, S, N> {
        let (sweep, stack) = (position::<P>().unwrap_or(usize::MAX), self.memory.map(|(stack, _)| stack));
        DynamicCall { sweep, tangents: self.tangents, stack, callee: PhantomData }
    }
}

impl<Given: Formals, const MAY_RUN_ONCE: bool> Sweeps for AnyImpl<Given, MAY_RUN_ONCE> {
    const SIGNATURE: Signature = Signature::of::<Given>();
    type At<N: Depth> = Self;

    #[inline(always)]
    fn backward<D: Linear, C: Chain<D>>(
        stack: &mut Stack,
        _: Option<&InlineResiduals<C::Weight>>,
        adjoints: &mut [Passed],
    ) {
        let Residuals::<f64, 1, 0>([address], []) = stack.pop();
        let address = core::ptr::with_exposed_provenance::<()>(integer_of(address));
        // SAFETY: the forward sweep of this call has left the address of such a function on top of its residuals.
        let backward = unsafe { core::mem::transmute::<*const (), Backward>(address) };
        backward(stack, adjoints);
    }
}

impl<Given, const MAY_RUN_ONCE: bool> Factual for AnyImpl<Given, MAY_RUN_ONCE> {
    const FACTS: Facts = Facts { has_events: true, may_decline: true, prefers_twin: MAY_RUN_ONCE, ..Facts::PLAIN };
}

/// A call of one of a trait's methods, on its way to the impl. It holds the arguments, and then the result.
pub struct MethodRequest<'a> {
    /// The position of the method in its trait.
    pub method: usize,
    slots: *mut (),
    lifetime: PhantomData<&'a mut ()>,
}

impl MethodRequest<'_> {
    /// Has `serve` pass the `arguments` to an object, which may [`answer`](Self::answer). Gives them back if it does not.
    ///
    /// # Safety
    /// `A` and `R` must be what the trait takes and gives for its method number `method`.
    #[inline(always)]
    pub unsafe fn send<A, R>(method: usize, arguments: A, serve: impl FnOnce(MethodRequest)) -> Result<R, A> {
        let mut slots: Option<Result<R, A>> = Some(Err(arguments));
        serve(MethodRequest { method, slots: (&raw mut slots).cast(), lifetime: PhantomData });
        slots.expect("adgen: an object that takes the arguments gives a result")
    }

    /// Runs `method` on the arguments.
    ///
    /// # Safety
    /// `A` and `R` must be as in [`send`](Self::send), and `method` must only call the method that was asked for.
    #[inline(always)]
    pub unsafe fn answer<A, R>(self, method: impl FnOnce(A) -> R) {
        // SAFETY: `send` is waiting, with slots of this type.
        let slots = unsafe { &mut *self.slots.cast::<Option<Result<R, A>>>() };
        *slots = slots.take().map(|it| it.or_else(|arguments| Ok(method(arguments))));
    }
}
