//! Functions and calls as values, with their types erased.

use std::convert::Infallible;
use std::rc::Rc;
use std::sync::Arc;

use super::{At, Boxed, Point};
use crate::base::Error;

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
        let Self { point, columns, rows, is_checked, measured, moved, values } = self;
        At { point: Boxed::new(point), columns, rows, is_checked, measured, moved, values }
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
        let Self { point, columns, rows, is_checked, measured, moved, values } = self;
        At {
            point,
            columns: columns.clone(),
            rows: rows.clone(),
            is_checked: *is_checked,
            measured: measured.clone(),
            moved: moved.clone(),
            values: values.clone(),
        }
    }
}
