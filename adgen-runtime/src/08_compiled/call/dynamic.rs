//! Calls compiled code through `dyn`.
//!
//! A vtable cannot hold a generic method. So the call travels with its types erased, and the object answers it in one of
//! the sweeps that the drivers use. Its forward sweep leaves the address of the backward one on the stack.

use core::any::TypeId;
use core::marker::PhantomData;

use super::facts::{Facts, Factual};
use super::formals::Formals;
use super::{
    Deepest, Depth, ForwardSweep, InlineResiduals, Passed, Phase, Signature, Stack, Sweep, SweepCall, Sweeps,
    TangentSweep,
};
use crate::compiled::twin::doubts;
use crate::compiled::{Residuals, Word, integer_of};
use crate::scalar::{Chain, Ieee, Jet, Linear, SecondOrder, StrongZero, TaggedTangent};

type Backward = fn(&mut Stack, &mut [Passed]);

/// A [`SweepCall`] of any sweep.
pub struct DynamicCall<'a, 'b, const N: usize> {
    /// The position of the sweep among those that are served.
    sweep: usize,
    tangents: &'b mut [Passed<'a>; N],
    stack: Option<&'b mut Stack>,
}

/// One method of one impl, which can answer in any sweep. `A` is the tuple of its arguments.
pub trait Answers<A, const N: usize> {
    /// Its result.
    type Output;
    /// Its compiled code.
    type Sweeps: Sweeps;
    /// The shadows that a caller passes through `dyn`.
    type Given: Formals;

    /// Its entry.
    fn call<P: Sweep>(arguments: A, call: SweepCall<'_, P, Self::Sweeps, N>) -> Self::Output;

    /// The method itself.
    fn plain(arguments: A) -> Self::Output;
}

macro_rules! served {
    ($($at:literal $Sweep:ident $D:ty, $C:ty;)*) => {
        /// The position of the sweep `P`, if it is served.
        #[inline(always)]
        fn position<P: Sweep>() -> Option<usize> {
            let sweep = (P::PHASE, TypeId::of::<P::Derivative>(), TypeId::of::<<P::Chain as Chain<P::Derivative>>::Narrow>());
            [$((<$Sweep<$D, $C>>::PHASE, TypeId::of::<$D>(), TypeId::of::<$C>())),*].iter().position(|it| *it == sweep)
        }

        impl<const N: usize> DynamicCall<'_, '_, N> {
            /// Has the method `M` answer the call.
            #[inline]
            pub fn answer<M: Answers<A, N>, A>(self, arguments: A) -> M::Output {
                let is_compiled = const { <super::CallSite<M::Sweeps, M::Given, false, Deepest>>::FACTS.is_used() };
                match self.sweep {
                    $($at if is_compiled => self.answer_in::<$Sweep<$D, $C>, M, A>(arguments),)*
                    _ => self.decline(|| M::plain(arguments)),
                }
            }
        }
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

/// Whether objects answer in the adjoint of `_b`, on the derivatives `D`.
#[inline(always)]
pub fn serves_adjoint<D: Linear>() -> bool {
    position::<ForwardSweep<D, StrongZero>>().is_some()
}

impl<const N: usize> DynamicCall<'_, '_, N> {
    #[inline(never)]
    fn answer_in<P: Sweep, M: Answers<A, N>, A>(mut self, arguments: A) -> M::Output {
        let (tangents, memory) = (self.tangents.each_mut().map(Passed::reborrow), self.stack.as_deref_mut());
        let call = SweepCall::<P, _, N> { tangents, adjoints: None, memory: memory.map(|it| (it, None)), callee: PhantomData };
        let result = M::call(arguments, call);
        if P::PHASE == Phase::Forward {
            self.leave(|stack, adjoints| M::Sweeps::backward::<P::Derivative, P::Chain>(stack, None, adjoints));
        }
        result
    }

    /// Gives only the value, by `plain`. The driver then runs the twin of the whole function.
    #[cold]
    pub fn decline<R>(self, plain: impl FnOnce() -> R) -> R {
        doubts::raise();
        self.leave(|_, _| {});
        plain()
    }

    #[inline]
    fn leave(self, backward: Backward) {
        if let Some(stack) = self.stack {
            let address = (backward as *const ()).expose_provenance();
            stack.push(Residuals::<f64, 1, 0>([address.word()], []));
            stack.note_always(address);
        }
    }
}

/// Stands for the compiled code of whichever impl is behind a `dyn`.
pub struct AnyImpl<Given, const MAY_RUN_ONCE: bool>(PhantomData<Given>);

impl<'a, P: Sweep, Given, const MAY_RUN_ONCE: bool, const N: usize> SweepCall<'a, P, AnyImpl<Given, MAY_RUN_ONCE>, N> {
    /// The call, without its sweep's type.
    #[inline(always)]
    pub fn erased(&mut self) -> DynamicCall<'a, '_, N> {
        let stack = self.memory.as_mut().map(|(stack, _)| &mut **stack);
        DynamicCall { sweep: position::<P>().unwrap_or(usize::MAX), tangents: &mut self.tangents, stack }
    }
}

impl<Given: Formals, const MAY_RUN_ONCE: bool> Sweeps for AnyImpl<Given, MAY_RUN_ONCE> {
    const SIGNATURE: Signature = Signature::of::<Given>();
    type At<N: Depth> = Self;

    #[inline(always)]
    fn backward<D: Linear, C: Chain<D>>(stack: &mut Stack, _: Option<&InlineResiduals<C::Weight>>, adjoints: &mut [Passed]) {
        let Residuals::<f64, 1, 0>([address], []) = stack.pop();
        let address = core::ptr::with_exposed_provenance::<()>(integer_of(address));
        // SAFETY: the forward sweep of this call has left the address of such a function on top of its residuals.
        let backward = unsafe { core::mem::transmute::<*const (), Backward>(address) };
        backward(stack, adjoints);
    }
}

impl<Given, const MAY_RUN_ONCE: bool> Factual for AnyImpl<Given, MAY_RUN_ONCE> {
    const FACTS: Facts = Facts { has_events: true, has_dyn: true, prefers_twin: MAY_RUN_ONCE, ..Facts::PLAIN };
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
