//! The calling convention of compiled code: one for functions, methods, operators, traits and drivers.
//!
//! Each marked function has a type that implements [`Sweeps`], and an entry that takes the function's own arguments and
//! then a [`SweepCall`]. For a method, that entry is a hidden method beside it, so rustc resolves both alike.
//!
//! - `passed`: how a shadow travels.
//! - `formals`: what each side takes the shadows to be.
//! - `facts`: what is known of a function and its callees when compiling.
//! - `repacked`: fits a driver's lists of numbers to shadows of other layouts.
//! - `dynamic`, `closure` and `operators`: calls through `dyn`, of closures, and of operators.

#[cfg(feature = "std")]
pub mod closure;
#[cfg(feature = "std")]
pub mod dynamic;
mod facts;
pub mod formals;
pub mod operators;
mod passed;
#[cfg(feature = "std")]
mod repacked;

pub use facts::{
    Callees, Deepest, Depth, EntryFacts, Facts, Factual, HasEntry, Obstacle, Signature, Site, TwinUse, Unseen,
    callees_of, entry_facts, facts_of, require, signature_of,
};
pub use passed::{Aliased, InTurn, Passed};
#[cfg(feature = "std")]
pub use repacked::{Repacked, RepackedResult};

use core::any::TypeId;
use core::marker::PhantomData;

use super::layout::ShadowLayout;
#[cfg(feature = "std")]
use super::{InlineResiduals, Stack};
use crate::scalar::{Chain, Ieee, Linear, Weight};

/// What a call is to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Forward mode.
    Tangent,
    /// The forward sweep of an adjoint. [`Sweeps::backward`] follows later.
    Forward,
    /// Both sweeps of an adjoint, since the adjoints of the outputs are known already.
    Joint,
}

/// A phase, with the types that it computes in.
pub trait Sweep: 'static {
    /// What the call is to do.
    const PHASE: Phase;
    /// Whether that is [`Phase::Tangent`].
    const IS_TANGENT: bool = matches!(Self::PHASE, Phase::Tangent);
    /// Whether it is [`Phase::Forward`].
    const IS_FORWARD: bool = matches!(Self::PHASE, Phase::Forward);
    /// Whether it comes from a driver, `g_` or `_b`, and not from other compiled code.
    const IS_ENTRY: bool = false;
    /// One derivative.
    type Derivative: Linear;
    /// The products of the chain rule.
    type Chain: Chain<Self::Derivative>;
    /// What goes along with each value: the derivative in forward mode, and the tangent of a weight in an adjoint.
    type Tangent: Linear;
}

/// The type of the weights of a sweep.
pub type WeightOf<P> = <<P as Sweep>::Chain as Chain<<P as Sweep>::Derivative>>::Weight;

macro_rules! sweeps {
    ($($Name:ident $Phase:ident $Tangent:ty;)*) => { $(
        #[doc = concat!("[`Phase::", stringify!($Phase), "`], on the derivatives `D` with the products `C`.")]
        pub struct $Name<D, C>(PhantomData<(D, C)>);

        impl<D: Linear, C: Chain<D>> Sweep for $Name<D, C> {
            const PHASE: Phase = Phase::$Phase;
            type Derivative = D;
            type Chain = C;
            type Tangent = $Tangent;
        }
    )* };
}

sweeps! {
    TangentSweep Tangent D;
    ForwardSweep Forward <C::Weight as Weight>::Tangent;
    JointSweep Joint <C::Weight as Weight>::Tangent;
}

/// The sweep `P`, at the start of compiled code.
pub struct AtEntry<P>(PhantomData<P>);

impl<P: Sweep> Sweep for AtEntry<P> {
    const PHASE: Phase = P::PHASE;
    const IS_ENTRY: bool = true;
    type Derivative = P::Derivative;
    type Chain = P::Chain;
    type Tangent = P::Tangent;
}

/// What a caller passes beside the arguments, to the callee `S`. There is a shadow for each argument and the result.
#[repr(C)]
pub struct SweepCall<'a, P: Sweep, S, const N: usize> {
    /// Each holds the [`Sweep::Tangent`]s.
    pub tangents: [Passed<'a>; N],
    /// The adjoints, in the phase `Joint`.
    pub adjoints: Option<[Passed<'a>; N]>,
    /// Where an adjoint keeps its residuals.
    #[cfg(feature = "std")]
    pub memory: Option<Memory<'a, WeightOf<P>>>,
    callee: PhantomData<(P, S)>,
}

/// The adjoint stack, and the caller's own buffer if the call is reversed before the caller's frame ends.
#[cfg(feature = "std")]
pub type Memory<'a, W> = (&'a mut Stack, Option<&'a mut InlineResiduals<W>>);

impl<'a, D: Linear, C: Chain<D>, S, const N: usize> SweepCall<'a, TangentSweep<D, C>, S, N> {
    /// A call in forward mode.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn tangent(tangents: [Passed<'a>; N]) -> Self {
        Self {
            tangents,
            adjoints: None,
            #[cfg(feature = "std")]
            memory: None,
            callee: PhantomData,
        }
    }
}

#[cfg(feature = "std")]
impl<'a, D: Linear, C: Chain<D>, S, const N: usize> SweepCall<'a, ForwardSweep<D, C>, S, N> {
    /// A call of the forward sweep.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn forward(memory: Memory<'a, C::Weight>, tangents: [Passed<'a>; N]) -> Self {
        Self { tangents, adjoints: None, memory: Some(memory), callee: PhantomData }
    }
}

#[cfg(feature = "std")]
impl<'a, D: Linear, C: Chain<D>, S, const N: usize> SweepCall<'a, JointSweep<D, C>, S, N> {
    /// A call of both sweeps.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn joint(stack: &'a mut Stack, tangents: [Passed<'a>; N], adjoints: [Passed<'a>; N]) -> Self {
        Self { tangents, adjoints: Some(adjoints), memory: Some((stack, None)), callee: PhantomData }
    }

    /// The same if the weights have no tangents.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn first_order(stack: &'a mut Stack, adjoints: [Passed<'a>; N]) -> Self {
        let none = |adjoint: &Passed| if adjoint.is_constant() { Passed::default() } else { Passed::empty() };
        Self::joint(stack, adjoints.each_ref().map(none), adjoints)
    }
}

impl<'a, P: Sweep, S, const N: usize> SweepCall<'a, P, S, N> {
    /// The same call, from a driver, `g_` or `_b`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entering(mut self) -> SweepCall<'a, AtEntry<P>, S, N> {
        self.tangents.iter_mut().for_each(|it| it.is_from_driver = true);
        SweepCall {
            tangents: self.tangents,
            adjoints: self.adjoints,
            #[cfg(feature = "std")]
            memory: self.memory,
            callee: PhantomData,
        }
    }

    /// Where an adjoint keeps its residuals, its tangents, and its adjoints in the phase `Joint`.
    #[cfg(feature = "std")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn parts(&mut self) -> (Memory<'_, WeightOf<P>>, &mut [Passed<'a>; N], Option<&mut [Passed<'a>; N]>) {
        let (stack, buffer) = self.memory.as_mut().expect("adgen: an adjoint has a stack");
        ((stack, buffer.as_deref_mut()), &mut self.tangents, self.adjoints.as_mut())
    }
}

/// A borrowed [`SweepCall`] to any callee. An entry takes it as an `impl`, so that its signature gains no lifetime.
///
/// By value, its copies would fill each frame of a recursion in a debug build.
pub trait SomeCall<const N: usize> {
    /// Its sweep.
    type Sweep: Sweep;

    /// The call itself.
    ///
    /// # Safety
    /// Nothing may be put into it, since its lifetime has been shortened.
    unsafe fn opened<'a>(self) -> &'a mut SweepCall<'a, Self::Sweep, (), N>
    where
        Self: 'a;
}

/// A [`SweepCall`] to the callee `S`. By this bound, rustc infers the callee from its entry.
pub trait CallOf<S, const N: usize>: SomeCall<N> {}

impl<P: Sweep, S, const N: usize> CallOf<S, N> for &mut SweepCall<'_, P, S, N> {}

impl<P: Sweep, S, const N: usize> SomeCall<N> for &mut SweepCall<'_, P, S, N> {
    type Sweep = P;

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn opened<'a>(self) -> &'a mut SweepCall<'a, P, (), N>
    where
        Self: 'a,
    {
        // SAFETY: the callee's type has no part in the layout, which is that of C.
        unsafe { &mut *core::ptr::from_mut(self).cast() }
    }
}

/// The call by which a probe learns the callee `S`. It is never made.
pub type ProbeCall<'a, S, const N: usize> = SweepCall<'a, TangentSweep<f64, Ieee>, S, N>;

/// The compiled code of one function, apart from its entry, whose arguments are those of the function.
pub trait Sweeps: Sized {
    /// What it takes its shadows to be.
    const SIGNATURE: Signature;
    /// Whether the sweeps run, and not the twin. For each function, this is quicker to build than a `const` block.
    const IS_COMPILED: bool = <Self::At<Deepest>>::FACTS.is_compiled;
    /// Whether the twin runs in their place.
    const RUNS_TWIN: bool = !Self::IS_COMPILED && Self::SIGNATURE.runs_twin();

    /// Its facts, as far as `N` levels of calls show them.
    type At<N: Depth>: Factual;

    /// Whether each type parameter that it takes for a float is one.
    #[inline(always)]
    fn has_floats() -> bool {
        true
    }

    /// The backward sweep, for the latest forward one that has not been reversed.
    #[cfg(feature = "std")]
    fn backward<D: Linear, C: Chain<D>>(
        stack: &mut Stack,
        buffer: Option<&InlineResiduals<C::Weight>>,
        _: &mut [Passed],
    );
}

/// [`Sweeps`] whose type parameters that stand for numbers are floats.
pub trait OfFloats {}

/// Stands for a function that compiled code cannot call.
pub struct NoSweeps;

impl Sweeps for NoSweeps {
    const SIGNATURE: Signature = Signature::NONE;
    type At<N: Depth> = facts::Unseen;

    #[cfg(feature = "std")]
    fn backward<D: Linear, C: Chain<D>>(_: &mut Stack, _: Option<&InlineResiduals<C::Weight>>, _: &mut [Passed]) {
        super::unknown()
    }
}

/// [`Sweeps::has_floats`] of what `function` would return.
#[inline(always)]
pub fn has_floats_of<S: Sweeps>(_function: impl Fn() -> S) -> bool {
    S::has_floats()
}

/// Whether `T` is `f64` or `f32`.
#[inline(always)]
pub fn is_primitive<T>() -> bool {
    [TypeId::of::<f64>(), TypeId::of::<f32>()].contains(&typeid::of::<T>())
}

/// How many numbers a value of the flat layout `L` has.
pub const fn count_of<L: ShadowLayout>() -> usize {
    size_of::<L::Shadow<f64>>() / size_of::<f64>()
}

/// The backward sweep of the [`Sweeps`] that `function` would return.
#[cfg(feature = "std")]
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn backward_of<D: Linear, C: Chain<D>, S: Sweeps>(
    _function: impl Fn() -> S,
    stack: &mut Stack,
    buffer: Option<&InlineResiduals<C::Weight>>,
    adjoints: &mut [Passed],
) {
    S::backward::<D, C>(stack, buffer, adjoints);
}
