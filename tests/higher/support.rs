//! Comparisons, and a way to drive a handwritten twin.

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};

use adgen::__private::drivers::{Exchange, Part, Point};
use adgen::__private::dual::Mode;
use adgen::__private::tape::{JacobianHandle, OperationHandle};
use adgen::{At, Dual, Tape, Var};
use nalgebra::DMatrix;

#[track_caller]
pub fn close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs().max(1.0), "got {got:e}, want {want:e}");
}

#[track_caller]
pub fn all_close<'a>(got: impl IntoIterator<Item = &'a f64>, want: &[f64], tolerance: f64) {
    let got: Vec<f64> = got.into_iter().copied().collect();
    let near = |(g, w): (&f64, &f64)| (g - w).abs() <= tolerance * w.abs().max(1.0);
    assert!(got.len() == want.len() && got.iter().zip(want).all(near), "got {got:?}, want {want:?}");
}

/// Requires a panic whose message has all these `words`.
#[track_caller]
pub fn refused<T>(words: &[&str], action: impl FnOnce() -> T) {
    let Err(panic) = catch_unwind(AssertUnwindSafe(action)) else { panic!("no panic mentions {words:?}") };
    let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap();
    assert!(message.starts_with("adgen: ") && words.iter().all(|word| message.contains(word)), "{message}");
}

pub fn factorial(k: usize) -> f64 {
    (1..=k).map(|factor| factor as f64).product()
}

pub fn scalar_tape(x: &[f64], function: impl FnOnce(&[Var]) -> Var) -> Tape {
    Tape::record(x, |x| vec![function(x)])
}

/// The curve x + t in one variable.
pub fn line(degree: usize) -> DMatrix<f64> {
    DMatrix::from_fn(1, degree, |_, k| f64::from(k == 0))
}

/// The derivatives of order 0 to `order` of the first row of a call with one column.
pub fn derivatives<P: Point<Answer<DMatrix<f64>> = DMatrix<f64>>>(mut call: At<P>, order: usize) -> Vec<f64> {
    call.taylor(&line(order)).row(0).iter().enumerate().map(|(k, c)| c * factorial(k)).collect()
}

/// A function in every mode. Its first input is the part `"a"` and the rest are `"b"`. Likewise for `"p"` and `"q"`.
pub trait Twin {
    fn run<D: Mode>(&self, x: &[Dual<D>]) -> Vec<Dual<D>>;

    fn plain(&self, x: &[f64]) -> Vec<f64> {
        self.run::<f64>(&x.iter().map(|&x| x.into()).collect::<Vec<_>>()).iter().map(|y| y.value).collect()
    }

    fn at(self, x: &[f64]) -> At<ByHand<Self>>
    where
        Self: Sized,
    {
        At::new(ByHand(self, x.to_vec()))
    }
}

pub struct ByHand<T>(T, Vec<f64>);

fn parts([first, rest]: [&'static str; 2], len: usize) -> [Part; 2] {
    [Part { name: first, len: 1 }, Part { name: rest, len: len - 1 }]
}

macro_rules! runs {
    ($($run:ident $D:ty),*) => {$(
        fn $run(&mut self, exchange: &mut Exchange<$D>) -> Result<(), Infallible> {
            let x: Vec<_> = self.1.iter().zip(exchange.seeds).map(|(&x, &seed)| Dual::new(x, seed)).collect();
            let y = self.0.run(&x);
            exchange.rows.extend(parts(["p", "q"], y.len()));
            exchange.values.extend(y.iter().map(|y| y.value));
            exchange.derivatives.extend(y.iter().map(|y| y.derivative));
            Ok(())
        }
    )*};
}

impl<T: Twin> Point for ByHand<T> {
    type Failure = Infallible;
    type Answer<A> = A;

    fn answer<A>(Ok(answer): Result<A, Infallible>) -> A {
        answer
    }

    fn columns(&self, columns: &mut Vec<Part>) {
        columns.extend(parts(["a", "b"], self.1.len()));
    }

    fn inputs(&self, values: &mut Vec<f64>) {
        values.extend(&self.1);
    }

    fn plain(&mut self, exchange: &mut Exchange<()>) -> Result<(), Infallible> {
        exchange.values.extend(self.0.plain(&self.1));
        exchange.rows.extend(parts(["p", "q"], exchange.values.len()));
        Ok(())
    }

    runs!(one_direction f64, four_directions [f64; 4], record_jacobian_tape JacobianHandle, record_operation_tape OperationHandle);
}

/// Declares a [`Twin`] from its body.
macro_rules! twin {
    ($Name:ident, |$x:ident| $body:expr) => {
        struct $Name;

        impl $crate::support::Twin for $Name {
            fn run<D: adgen::__private::dual::Mode>(&self, $x: &[adgen::Dual<D>]) -> Vec<adgen::Dual<D>> {
                $body
            }
        }
    };
}
pub(crate) use twin;
