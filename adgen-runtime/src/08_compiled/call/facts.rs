//! What is known of a function and of all that it calls, as constants.
//!
//! A constant cannot depend on itself, and a function may. So facts are gathered through a fixed number of levels of
//! calls, and the worst is assumed of what lies deeper.

use crate::compiled::probe::Mention;
use core::marker::PhantomData;

use super::Sweeps;
use super::formals::{ExpectedShadow, Formals, MOST_FORMALS};
#[cfg(feature = "std")]
use super::{InlineResiduals, Passed, Stack};
use crate::compiled::probe::Verdict;
#[cfg(feature = "std")]
use crate::scalar::{Chain, Linear};

/// A function or a call that has no compiled code, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// What is called.
    pub callee: &'static str,
    /// What keeps it from having compiled code.
    pub reason: &'static str,
}

/// What a compiled caller does with a function that has no compiled code.
#[derive(Clone, Copy)]
pub enum TwinUse {
    /// Nothing: the caller runs on its twin too.
    Never,
    /// It runs the function's twin for that call. This is the message for the option `compiled`.
    Body(&'static str),
    /// The same, and the twin is a custom rule.
    Rule,
}

/// What a caller must know of a function, whatever that calls.
#[derive(Clone, Copy)]
pub struct Signature {
    formals: [ExpectedShadow; MOST_FORMALS],
    /// Whether rustc has proved the layouts of the formals.
    is_proved: bool,
    twin: TwinUse,
    /// Whether its twin would copy a whole sequence.
    takes_sequence: bool,
    /// Whether its twin may reach a function with the option `once`.
    may_run_once: bool,
    /// Whether it has no type parameter that may or may not be a float.
    is_concrete: bool,
    /// Why it has no compiled code, if it has none.
    pub obstacle: Obstacle,
}

impl Signature {
    pub(super) const NONE: Self = Self::of::<()>().provided(false);

    /// The signature with the formals `F`, and no twin.
    pub const fn of<F: Formals>() -> Self {
        Self {
            formals: F::EXPECTED,
            is_proved: true,
            twin: TwinUse::Never,
            takes_sequence: false,
            may_run_once: false,
            is_concrete: true,
            obstacle: Obstacle { callee: "a trait's method", reason: "this impl of it has no compiled code" },
        }
    }

    /// The same, with the `obstacle` that it has if a probe fails. It `is_concrete` as the field says.
    pub const fn named(self, obstacle: Obstacle, is_concrete: bool) -> Self {
        Self { obstacle, is_concrete, ..self }
    }

    /// The same, with a `twin` to fall back on. The rest are the fields.
    pub const fn or_twin(self, twin: TwinUse, takes_sequence: bool, may_run_once: bool) -> Self {
        if cfg!(feature = "std") { Self { twin, takes_sequence, may_run_once, ..self } } else { self }
    }

    /// The same, if the `condition` holds too.
    pub const fn provided(self, condition: bool) -> Self {
        Self { is_proved: self.is_proved && condition, ..self }
    }

    /// Whether the entry may run the twin.
    pub const fn runs_twin(&self) -> bool {
        self.is_proved && !matches!(self.twin, TwinUse::Never)
    }

    /// [`Facts::needs_layout`] for a call with the shadows `given`, of a function that itself `needs` one or not.
    const fn needs_layout(&self, given: &[ExpectedShadow; MOST_FORMALS], needs: bool) -> bool {
        let (mut at, mut found) = (0, false);
        while at < MOST_FORMALS {
            found |= match (self.formals[at], given[at]) {
                (ExpectedShadow::Shadow { is_flat, .. }, ExpectedShadow::Generic) => !is_flat,
                (ExpectedShadow::Generic, ExpectedShadow::Generic | ExpectedShadow::List) => needs,
                _ => false,
            };
            at += 1;
        }
        found
    }

    pub(super) const fn accepts(&self, given: &[ExpectedShadow; MOST_FORMALS]) -> bool {
        let mut at = 0;
        while at < MOST_FORMALS && self.formals[at].accepts(given[at]) {
            at += 1;
        }
        self.is_proved && at == MOST_FORMALS
    }
}

/// What is known of some compiled code, with its callees.
#[derive(Clone, Copy)]
pub struct Facts {
    /// Whether every probe passes, so that the code may run.
    pub is_compiled: bool,
    /// Whether it may meet an event, so that `g_` and `_b` must keep their arguments for another run.
    pub has_events: bool,
    /// Whether some call runs on a twin.
    pub calls_twin: bool,
    /// Whether a run may turn out to need the twin of the whole function, as one through `dyn` may.
    pub may_decline: bool,
    /// Whether the twin of the whole function is the better choice.
    pub prefers_twin: bool,
    /// Whether a call copies a whole sequence, which would take quadratic time in a loop.
    pub copies_sequence: bool,
    /// Whether a value of a generic type reaches a callee that cannot take a plain list of its numbers.
    pub needs_layout: bool,
    /// Whether it may ask about a type, and so get another answer on its twin.
    pub sees_types: bool,
    /// Why one of the calls has no compiled code, as a message.
    pub obstacle: Option<&'static str>,
}

impl Facts {
    /// Those of code that only computes.
    pub const PLAIN: Self = Self {
        is_compiled: true,
        has_events: false,
        calls_twin: false,
        may_decline: false,
        prefers_twin: false,
        copies_sequence: false,
        needs_layout: false,
        sees_types: false,
        obstacle: None,
    };

    /// Those of a function without compiled code.
    pub const DECLINED: Self = Self { is_compiled: false, has_events: true, calls_twin: true, ..Self::PLAIN };

    /// Those of a body that `is_compiled` as far as its tokens tell, without its callees.
    pub const fn of_body(is_compiled: bool, has_events: bool) -> Self {
        Self { is_compiled, has_events, ..Self::PLAIN }
    }

    /// Those of a function with this `signature`. It `is_guarded` if only a run can tell that its numbers are floats.
    pub const fn within(self, signature: &Signature, is_guarded: bool) -> Self {
        let is_compiled = self.is_compiled && signature.is_proved && (cfg!(feature = "std") || !is_guarded);
        Self { is_compiled, may_decline: self.may_decline || is_guarded, ..self }
    }

    /// Those of a body with these `probes`, through `N` levels of calls, beside its own.
    pub const fn with<N: Depth, V: Verdict, C: Callees>(self, _probes: &impl Fn() -> (V, C)) -> Self {
        Self { is_compiled: self.is_compiled && V::PASSES, ..self }.and(<C::At<N>>::FACTS)
    }

    /// Whether a driver, `g_` or `_b` should use the code.
    pub const fn is_used(&self) -> bool {
        self.is_compiled && !self.prefers_twin
    }

    /// Whether some call may run on a twin. The run may then turn out to need the caller's twin too.
    pub const fn may_mix(&self) -> bool {
        self.calls_twin || self.may_decline
    }

    /// Whether the code is sure to give the derivative by itself.
    pub const fn is_complete(&self) -> bool {
        self.is_used() && !self.may_mix()
    }

    /// The same, for a caller that `prefers_twin`, or that `needs_heap` to pass its shadows.
    #[inline(always)]
    pub const fn unless(self, prefers_twin: bool, needs_heap: bool) -> Self {
        Self { prefers_twin: self.prefers_twin || prefers_twin || needs_heap && !cfg!(feature = "std"), ..self }
    }

    /// Whether the twin is known to be the function, so that it needs no check.
    pub const fn is_proved(&self) -> bool {
        self.is_compiled && !self.may_mix() && !self.sees_types
    }

    /// Whether `g_` and `_b` must keep their arguments for another run.
    pub const fn may_run_again(&self) -> bool {
        self.has_events || !self.is_complete()
    }

    const fn and(self, other: Self) -> Self {
        Self {
            is_compiled: self.is_compiled && other.is_compiled,
            has_events: self.has_events || other.has_events,
            calls_twin: self.calls_twin || other.calls_twin,
            may_decline: self.may_decline || other.may_decline,
            prefers_twin: self.prefers_twin || other.prefers_twin,
            copies_sequence: self.copies_sequence || other.copies_sequence,
            needs_layout: self.needs_layout || other.needs_layout,
            sees_types: self.sees_types || other.sees_types,
            obstacle: if self.obstacle.is_some() { self.obstacle } else { other.obstacle },
        }
    }
}

/// Fails to compile unless `S` has compiled code, and all that it calls has too or it `allows_twins`.
///
/// Unless its body `is_lowered`, that has had an error of its own.
#[track_caller]
pub const fn require<S: Sweeps>(allows_twins: bool, is_lowered: bool) {
    match <S::At<Deepest>>::FACTS {
        Facts { obstacle: Some(message), .. } if !allows_twins => panic!("{}", message),
        facts => assert!(
            facts.is_used() || !S::SIGNATURE.is_proved || !is_lowered,
            "adgen: this calls a function that compiled code cannot call"
        ),
    }
}

/// A type that stands for some facts.
pub trait Factual {
    /// They.
    const FACTS: Facts;
}

/// A callee that lies too deep to be looked at, or that has no compiled code.
pub struct Unseen;

impl Factual for Unseen {
    const FACTS: Facts = Facts::DECLINED;
}

impl Factual for () {
    const FACTS: Facts = Facts::PLAIN;
}

impl<A: Factual, B: Factual> Factual for (A, B) {
    const FACTS: Facts = A::FACTS.and(B::FACTS);
}

/// A number of levels of calls: `()`, `((),)` and so on.
pub trait Depth {
    /// Whether there is no level left.
    const IS_ZERO: bool;
    /// The facts of a callee, one level down.
    type Below<S: Sweeps>: Factual;
}

impl Depth for () {
    const IS_ZERO: bool = true;
    type Below<S: Sweeps> = Unseen;
}

impl<N: Depth> Depth for (N,) {
    const IS_ZERO: bool = false;
    type Below<S: Sweeps> = S::At<N>;
}

type FourMore<N> = ((((N,),),),);

/// How many levels are looked at.
pub type Deepest = FourMore<FourMore<FourMore<()>>>;

/// One call of `S` with the shadows `Given`. It `REPEATS` if it is in a loop, and passes a sequence that outlasts that.
pub struct Site<S, Given, const REPEATS: bool, N = ()>(Mention<(S, Given, N)>);

impl<S, Given, const REPEATS: bool> Site<S, Given, REPEATS> {
    /// A call whose callee is yet to be inferred.
    pub const NEW: Self = Self(PhantomData);

    /// Lets rustc infer the callee from the entry that takes this.
    pub fn call<'a, const N: usize>(self) -> super::ProbeCall<'a, S, N> {
        crate::compiled::unknown()
    }

    /// The same call, from a driver, `g_` or `_b`.
    #[inline(always)]
    pub fn entry<const MOVES: bool>(self) -> PhantomData<fn() -> EntryFacts<S, Given, MOVES>> {
        PhantomData
    }

    /// The same call, if its result reaches no output, so that the function itself is called.
    pub fn unused(self) -> UnusedCall<S, Given> {
        UnusedCall(PhantomData)
    }

    /// The probe of whether the callee's numbers are floats.
    pub fn floats(self) -> crate::compiled::TypeProbe<crate::compiled::is::FloatInstance, S> {
        crate::compiled::TypeProbe::new()
    }
}

impl<S, Given, const REPEATS: bool> Clone for Site<S, Given, REPEATS> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, Given, const REPEATS: bool> Copy for Site<S, Given, REPEATS> {}

impl<S: Sweeps, Given: Formals, const REPEATS: bool, N: Depth> Factual for Site<S, Given, REPEATS, N> {
    const FACTS: Facts = {
        let (own, signature) = (<N::Below<S>>::FACTS, S::SIGNATURE);
        let facts = match signature.twin {
            _ if own.is_compiled => own,
            _ if N::IS_ZERO => Facts { is_compiled: signature.runs_twin(), ..Facts::DECLINED },
            twin => Facts {
                is_compiled: signature.runs_twin(),
                prefers_twin: signature.may_run_once,
                copies_sequence: signature.takes_sequence && matches!(twin, TwinUse::Body(_)),
                obstacle: if let TwinUse::Body(message) = twin { Some(message) } else { None },
                ..Facts::DECLINED
            },
        };
        Facts {
            is_compiled: facts.is_compiled && signature.accepts(&Given::EXPECTED),
            prefers_twin: facts.prefers_twin || REPEATS && facts.copies_sequence,
            needs_layout: signature.needs_layout(&Given::EXPECTED, facts.needs_layout),
            ..facts
        }
    };
}

/// A call that needs no compiled code. Its signature must still be what the caller took it for.
pub struct UnusedCall<S, Given>(Mention<(S, Given)>);

impl<S, Given> Clone for UnusedCall<S, Given> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, Given> Copy for UnusedCall<S, Given> {}

impl<S: Sweeps, Given: Formals> Factual for UnusedCall<S, Given> {
    const FACTS: Facts = Facts { is_compiled: S::SIGNATURE.accepts(&Given::EXPECTED), ..Facts::PLAIN };
}

/// The facts of `S` for a driver, `g_` or `_b`, which passes the shadows `Given`.
///
/// It `MOVES` if its arguments can surely be moved to a neighbouring point. Otherwise only the twin may get there.
pub struct EntryFacts<S, Given, const MOVES: bool>(PhantomData<(S, Given)>);

impl<S: Sweeps, Given: Formals, const MOVES: bool> Factual for EntryFacts<S, Given, MOVES> {
    const FACTS: Facts = {
        let own = <S::At<Deepest>>::FACTS;
        let is_accepted =
            S::SIGNATURE.accepts(&Given::EXPECTED) && !S::SIGNATURE.needs_layout(&Given::EXPECTED, own.needs_layout);
        let prefers_twin = own.prefers_twin || !is_accepted;
        Facts { prefers_twin, may_decline: own.may_decline || own.has_events && !MOVES, ..own }
    };
}

/// What a point needs to know of its compiled code.
pub trait HasEntry: Factual {
    /// Whether its facts hold for any type arguments, and at every neighbouring point.
    const SERVES_ALL: bool;
    /// Why it is not used, if it is not.
    const OBSTACLE: Obstacle;

    /// Its facts, for the types that it has been given.
    fn facts() -> Facts;
}

impl<S: Sweeps, Given: Formals, const MOVES: bool> HasEntry for EntryFacts<S, Given, MOVES> {
    const SERVES_ALL: bool = S::SIGNATURE.is_concrete && MOVES;
    const OBSTACLE: Obstacle = Obstacle {
        reason: match <S::At<Deepest>>::FACTS {
            Facts { is_compiled: false, .. } => S::SIGNATURE.obstacle.reason,
            Facts { prefers_twin: true, .. } => {
                "in a loop it calls what copies a whole sequence, or it calls a twin that may run only once"
            }
            _ => "compiled code cannot take its arguments or its result from a driver",
        },
        ..S::SIGNATURE.obstacle
    };

    #[inline(always)]
    fn facts() -> Facts {
        if S::has_floats() { Self::FACTS } else { Facts::DECLINED }
    }
}

/// [`HasEntry::facts`].
#[inline(always)]
pub fn entry_facts<E: HasEntry>(_: PhantomData<fn() -> E>) -> Facts {
    E::facts()
}

/// The calls of a body, in a balanced tree of pairs. The backward sweep has no values, and finds its callees here.
pub trait Callees: Copy {
    /// The tree, which has no size.
    const ALL: Self;

    /// Their facts, through `N` levels of calls.
    type At<N: Depth>: Factual;
    /// The first half.
    type Left: Callees;
    /// The second half.
    type Right: Callees;

    /// Both halves.
    fn halves(self) -> (Self::Left, Self::Right);

    /// [`Sweeps::backward`], for a single call.
    #[cfg(feature = "std")]
    fn backward<D: Linear, C: Chain<D>>(self, _: &mut Stack, _: Option<&InlineResiduals<C::Weight>>, _: &mut [Passed]) {
    }
}

impl Callees for () {
    const ALL: Self = ();
    type At<N: Depth> = ();
    type Left = ();
    type Right = ();

    fn halves(self) -> ((), ()) {
        ((), ())
    }
}

impl<A: Callees, B: Callees> Callees for (A, B) {
    const ALL: Self = (A::ALL, B::ALL);
    type At<N: Depth> = (A::At<N>, B::At<N>);
    type Left = A;
    type Right = B;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn halves(self) -> Self {
        self
    }
}

impl<S: Sweeps, Given: Formals> Callees for UnusedCall<S, Given> {
    const ALL: Self = Self(PhantomData);
    type At<N: Depth> = Self;
    type Left = ();
    type Right = ();

    fn halves(self) -> ((), ()) {
        ((), ())
    }
}

impl<S: Sweeps, Given: Formals, const REPEATS: bool> Callees for Site<S, Given, REPEATS> {
    const ALL: Self = Self::NEW;
    type At<N: Depth> = Site<S, Given, REPEATS, N>;
    type Left = ();
    type Right = ();

    fn halves(self) -> ((), ()) {
        ((), ())
    }

    #[cfg(feature = "std")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn backward<D: Linear, C: Chain<D>>(
        self,
        stack: &mut Stack,
        buffer: Option<&InlineResiduals<C::Weight>>,
        adjoints: &mut [Passed],
    ) {
        S::backward::<D, C>(stack, buffer, adjoints);
    }
}

/// The calls of the body that has these `probes`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn callees_of<V, C: Callees>(_probes: &impl Fn() -> (V, C)) -> C {
    C::ALL
}

/// The facts of the [`Sweeps`] that `function` would return.
pub const fn facts_of<N: Depth, S: Sweeps>(_function: &impl Fn() -> S) -> Facts {
    <S::At<N>>::FACTS
}

/// Their signature.
pub const fn signature_of<S: Sweeps>(_function: &impl Fn() -> S) -> Signature {
    S::SIGNATURE
}
