//! Runs a callee's compiled code in place of a closure whose body is one call, such as `|x| f(&x[..2], 3.0)`.
//!
//! Each input of the callee is a part of the closure's `x`, or a constant. So its seeds are gathered from those of `x`,
//! and its adjoints are added to those of `x`.
#![allow(missing_docs)]

use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::{Exchange, Pullback};
use crate::memory::Pooled;
use crate::scalar::{Jet, Linear, TaggedTangent, Weight};

/// Which of a callee's parameters are independents, and how many rows it has.
#[derive(Clone, Copy)]
pub struct CalleeLayout {
    /// The positions of the parameters that have columns.
    pub inputs: &'static [usize],
    /// How many numbers it returns, if its type says so.
    pub rows: Option<usize>,
}

/// What a closure is to do with its callee. All but the first are runs of a [`Point`](super::Point).
pub enum CalleeJob<'a, 'b> {
    /// Asks for the callee's layout. The answer stays `None` unless compiled code can stand in for the closure.
    Ask(&'a mut Option<CalleeLayout>),
    OneDirection(&'a mut Exchange<'b, f64>),
    FourDirections(&'a mut Exchange<'b, [f64; 4]>),
    TaggedTangent(&'a mut Exchange<'b, TaggedTangent>),
    AdjointStrongZero(&'a mut Exchange<'b, f64>),
    AdjointIeee(&'a mut Exchange<'b, f64>),
    SecondOrderOne(&'a mut Exchange<'b, Jet<1>>),
    SecondOrderFour(&'a mut Exchange<'b, Jet<4>>),
}

/// Does `$job` with the compiled code of `$function`, whose name has this `$key`. The argument at each `$position` is a
/// part of `x`, if `$is_part`.
#[macro_export]
macro_rules! delegate {
    (
        $job:ident, $sources:ident, $function:path, [$($position:literal if $is_part:block),*],
        $arguments:tt [$key:literal]
    ) => {
        $crate::delegate!(
            @ <$crate::base::Name<$key> as $crate::dispatch::function::Callee<_, f64>>::Object,
            $job, $sources, $function, [$($position $is_part)*], $arguments,
            OneDirection StrongZero false, FourDirections StrongZero false, TaggedTangent Ieee false,
            AdjointStrongZero StrongZero true, AdjointIeee Ieee true,
            SecondOrderOne SecondOrder true, SecondOrderFour SecondOrder true
        )
    };
    (
        @ $Object:ty, $job:ident, $sources:ident, $function:path, [$($position:literal $is_part:block)*], $arguments:tt,
        $($Run:ident $Chain:ident $is_adjoint:literal),*
    ) => {
        match $job {
            $crate::drivers::delegate::CalleeJob::Ask(__adgen_answer) => {
                <$Object>::confirm($function);
                if <$Object>::COMPILED $(&& <$Object>::LAYOUT.inputs.contains(&$position) && $is_part)* {
                    *__adgen_answer = ::core::option::Option::Some(<$Object>::LAYOUT);
                }
            }
            $($crate::drivers::delegate::CalleeJob::$Run(__adgen_exchange) => $crate::delegate!(
                @call <$Object>::delegate::<_, $crate::compiled::$Chain, $is_adjoint>, $arguments,
                &$sources, __adgen_exchange
            ),)*
        }
    };
    (@call $function:expr, ($($argument:expr),*), $($more:expr),*) => { $function($($argument,)* $($more),*) };
}

/// The columns of one input of the callee.
#[derive(Clone, Copy, Hash)]
pub struct InputColumns {
    /// Where they start in `x`. None for a constant.
    start: Option<usize>,
    len: usize,
}

/// Where in `x` each of a callee's `N` arguments starts.
pub struct ArgumentOffsets<'a, const N: usize> {
    x: &'a [f64],
    starts: [Cell<Option<usize>>; N],
}

impl<'a, const N: usize> ArgumentOffsets<'a, N> {
    #[inline]
    pub fn new(x: &'a [f64]) -> Self {
        Self { x, starts: [const { Cell::new(None) }; N] }
    }

    /// Returns `part`, the argument at `position`, and notes where in `x` it starts.
    #[inline]
    pub fn note<'p, T: ?Sized>(&self, position: usize, part: &'p T) -> &'p T {
        let offset = std::ptr::from_ref(part).addr().wrapping_sub(self.x.as_ptr().addr());
        self.starts[position].set(Some(offset / size_of::<f64>()));
        part
    }

    /// The columns of the argument at `position`, which holds `len` numbers.
    #[inline]
    pub fn input(&self, position: usize, len: usize) -> InputColumns {
        let start = self.starts[position].get().filter(|_| len > 0);
        assert!(
            start.is_none_or(|start| start + len <= self.x.len()),
            "adgen: an index of the closure's slice gave numbers from outside it. Bind them with `let` before the call"
        );
        InputColumns { start, len }
    }

    /// Whether the callee's columns are all of `x`, in order, so that nothing need be gathered.
    #[inline]
    fn are_same(&self, inputs: &[InputColumns]) -> bool {
        let follow =
            |end: usize, input: &InputColumns| (input.len == 0 || input.start == Some(end)).then_some(end + input.len);
        inputs.iter().try_fold(0, follow) == Some(self.x.len())
    }

    /// Calls `run`, the callee's tangent sweep, with the seeds of its own columns.
    #[inline]
    pub fn forward<D: Linear + Copy>(
        &self,
        inputs: &[InputColumns],
        exchange: &mut Exchange<D>,
        run: impl FnOnce(&mut Exchange<D>),
    ) {
        let Exchange { seeds, values, derivatives, rows, .. } = exchange;
        let gathered = (!self.are_same(inputs)).then(|| gather(inputs, seeds, 1, D::zero()));
        let seeds = gathered.as_ref().map_or(*seeds, |it| it);
        run(&mut Exchange { seeds, values, derivatives, rows, pullback: Pullback::none(), moved: &[] });
    }

    /// Calls `run`, the callee's adjoint sweep with weights `W`, and adds its adjoints up in the columns of `x`.
    #[inline]
    pub fn reverse<D: Linear + Copy, W: Weight>(
        &self,
        inputs: &[InputColumns],
        exchange: &mut Exchange<D>,
        run: impl FnOnce(&mut Exchange<D>),
    ) {
        let Exchange { seeds, values, derivatives, rows, pullback: Pullback { directions, columns, path }, .. } =
            exchange;
        let mut apart = (!self.are_same(inputs)).then(|| {
            let directions =
                if W::IS_SECOND_ORDER { gather(inputs, directions, W::LANES, 0.0) } else { Pooled::empty() };
            (directions, Pooled::filled(D::zero(), total(inputs)))
        });
        let pullback = match &mut apart {
            Some((directions, columns)) => Pullback { directions, columns, path: 0 },
            None => Pullback { directions, columns, path: 0 },
        };
        let mut inner = Exchange { seeds, values, derivatives, rows, pullback, moved: &[] };
        run(&mut inner);
        if W::IS_SECOND_ORDER {
            // The same path through other parts of `x` has another pattern.
            let mut hasher = DefaultHasher::new();
            (inner.pullback.path, inputs).hash(&mut hasher);
            *path = hasher.finish();
        }
        if let Some((_, adjoints)) = apart {
            scatter(inputs, &adjoints, columns);
        }
    }
}

fn total(inputs: &[InputColumns]) -> usize {
    inputs.iter().map(|input| input.len).sum()
}

/// The `width` items of each of the callee's columns, from those of the closure's.
fn gather<T: Copy>(inputs: &[InputColumns], items: &[T], width: usize, zero: T) -> Pooled<T> {
    let mut gathered = Pooled::with_capacity(total(inputs) * width);
    for &InputColumns { start, len } in inputs {
        match start {
            Some(start) => gathered.extend_from_slice(&items[start * width..][..len * width]),
            None => gathered.extend(std::iter::repeat_n(zero, len * width)),
        }
    }
    gathered
}

/// Overwrites the closure's `columns` from the callee's `adjoints`. A number that is passed twice gets both.
fn scatter<D: Linear>(inputs: &[InputColumns], mut adjoints: &[D], columns: &mut [D]) {
    columns.fill(D::zero());
    for &InputColumns { start, len } in inputs {
        if let Some(start) = start {
            columns[start..start + len].iter_mut().zip(adjoints).for_each(|(sum, adjoint)| sum.accumulate(adjoint));
        }
        adjoints = &adjoints[len..];
    }
}
