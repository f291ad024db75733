//! Functions and calls as values, with their types erased.

use std::any::TypeId;
use std::convert::Infallible;
use std::rc::Rc;
use std::sync::Arc;

use super::shared::SharedRun;
use super::{At, Exchange, Part, Point};
use crate::base::Error;
use crate::scalar::{Jet, TaggedTangent};
use crate::tape::{JacobianHandle, OperationHandle};

/// A differentiable function of one vector, which can be boxed, stored, and handed to a solver.
///
/// `function!` makes one from a closure, and a `Tape` is one. To implement it by hand, return `f_at(x, ..).boxed()`.
///
/// ```
/// use adgen::{Error, Function, function};
///
/// fn newton_step(f: &dyn Function, x: f64) -> Result<f64, Error> {
///     let (value, slope) = f.at(&[x])?.value_and_gradient();
///     Ok(x - value / slope[0])
/// }
///
/// assert_eq!(newton_step(&function!(|x: &[f64]| x[0] * x[0] - 2.0), 1.0), Ok(1.5));
/// ```
pub trait Function {
    /// The call at `x`, or an error if the function has no value there.
    fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error>;
}

macro_rules! function_behind {
    ($($Pointer:ty),*) => {$(
        impl<F: Function + ?Sized> Function for $Pointer {
            fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
                (**self).at(x)
            }
        }
    )*};
}

function_behind!(&F, Box<F>, Rc<F>, Arc<F>);

/// A call of any function. It has every driver of [`At`].
///
/// ```
/// fn steepness(mut call: adgen::Call<'_>) -> f64 {
///     call.gradient().norm()
/// }
///
/// let area = adgen::function!(|x: &[f64]| x[0] * x[1]);
/// assert_eq!(steepness(area.at(&[3.0, 4.0])?), 5.0);
/// # Ok::<(), adgen::Error>(())
/// ```
pub type Call<'a> = At<Boxed<'a>>;

/// Expands `$define!` with the name and the mode of each way to run a [`Point`].
macro_rules! with_runs {
    ($define:ident $($arguments:tt)*) => {
        $define!(
            [$($arguments)*] plain (), one_direction f64, four_directions [f64; 4], taped JacobianHandle, logged OperationHandle,
            careful_adjoint f64, hasty_adjoint f64, bent_once Jet<1>, bent_four_times Jet<4>, marked TaggedTangent;
            shared_directions [f64; 4], shared_adjoint f64, shared_bend Jet<4>
        );
    };
}

macro_rules! declare {
    ([] $($run:ident $D:ty),*; $($share:ident $S:ty),*) => {
        $(fn $share(&self) -> Option<SharedRun<'_, $S>>;)*
        $(fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), Infallible>;)*
    };
}

/// The methods of a point, passed on to the one that `$inner` leads to.
macro_rules! pass_on {
    ([$Trait:ident, $Failure:ty, |$this:ident| $inner:expr] $($run:ident $D:ty),*; $($share:ident $S:ty),*) => {
        $(fn $share(&self) -> Option<SharedRun<'_, $S>> {
            let $this = self;
            $Trait::$share(&$inner)
        })*

        fn columns(&self, parts: &mut Vec<Part>) {
            let $this = self;
            $Trait::columns(&$inner, parts);
        }

        fn rows(&self, parts: &mut Vec<Part>) -> bool {
            let $this = self;
            $Trait::rows(&$inner, parts)
        }

        fn inputs(&self, values: &mut Vec<f64>) {
            let $this = self;
            $Trait::inputs(&$inner, values);
        }

        fn is_compiled(&self) -> bool {
            let $this = self;
            $Trait::is_compiled(&$inner)
        }

        fn function(&self) -> TypeId {
            let $this = self;
            $Trait::function(&$inner)
        }

        $(fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), $Failure> {
            let $this = self;
            $Trait::$run(&mut $inner, exchange)
        })*
    };
}

/// A [`Point`] that cannot fail, in a form that can be a trait object.
trait Erased {
    fn columns(&self, parts: &mut Vec<Part>);
    fn rows(&self, parts: &mut Vec<Part>) -> bool;
    fn inputs(&self, values: &mut Vec<f64>);
    fn is_compiled(&self) -> bool;
    fn function(&self) -> TypeId;
    with_runs!(declare);
}

impl<P: Point<Failure = Infallible>> Erased for P {
    with_runs!(pass_on Point, Infallible, |this| *this);
}

/// The point of a [`Call`].
pub struct Boxed<'a>(Box<dyn Erased + 'a>);

impl Point for Boxed<'_> {
    type Failure = Infallible;
    type Answer<T> = T;

    fn answer<T>(Ok(answer): Result<T, Infallible>) -> T {
        answer
    }

    with_runs!(pass_on Erased, Infallible, |this| *this.0);
}

impl<P: Point> Point for &mut P {
    type Failure = P::Failure;
    type Answer<T> = P::Answer<T>;
    const COMPILED: bool = P::COMPILED;

    fn answer<T>(outcome: Result<T, P::Failure>) -> P::Answer<T> {
        P::answer(outcome)
    }

    with_runs!(pass_on Point, P::Failure, |this| **this);
}

impl<P: Point> At<P> {
    /// This call with its type erased, for a function that returns no `Option` or `Result`.
    ///
    /// ```
    /// use adgen::{Call, Error, Function};
    ///
    /// #[adgen::differentiate]
    /// fn spring(x: &[f64], stiffness: f64) -> f64 {
    ///     0.5 * stiffness * x[0] * x[0]
    /// }
    ///
    /// struct Spring(f64);
    ///
    /// impl Function for Spring {
    ///     fn at<'a>(&'a self, x: &'a [f64]) -> Result<Call<'a>, Error> {
    ///         Ok(spring_at(x, self.0).wrt(&["x"]).boxed())
    ///     }
    /// }
    ///
    /// assert_eq!(Spring(4.0).at(&[3.0])?.gradient().as_slice(), [12.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn boxed<'a>(self) -> Call<'a>
    where
        P: Point<Failure = Infallible> + 'a,
    {
        let Self { point, columns, rows, compared, measured } = self;
        At { point: Boxed(Box::new(point)), columns, rows, compared, measured }
    }

    /// Borrows this call, so that it can be narrowed or passed on and still be used afterwards.
    ///
    /// ```
    /// #[adgen::differentiate]
    /// fn area(width: f64, height: f64) -> f64 {
    ///     width * height
    /// }
    ///
    /// let mut call = area_at(2.0, 3.0);
    /// assert_eq!(call.by_ref().wrt(&["width"]).gradient().as_slice(), [3.0]);
    /// assert_eq!(call.ncols(), 2);
    /// ```
    pub fn by_ref(&mut self) -> At<&mut P> {
        let Self { point, columns, rows, compared, measured } = self;
        At { point, columns: columns.copy(), rows: rows.copy(), compared: *compared, measured: measured.clone() }
    }
}
