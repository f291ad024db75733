//! Deep recursions and long functions fit a thread's stack, also in a debug build.

use adgen::{Call, differentiate};

use crate::assert_close;

#[differentiate(compiled)]
fn compound(x: &[f64], years: usize) -> f64 {
    if years == 0 { x[0] } else { compound(x, years - 1) * (1e-3 * x[1]).exp() }
}

#[differentiate(once)]
fn compound_on_twin(x: &[f64], years: usize) -> f64 {
    if years == 0 { x[0] } else { compound_on_twin(x, years - 1) * (1e-3 * x[1]).exp() }
}

macro_rules! written_out {
    ($name:ident $option:ident; $($rate:literal)*) => {
        #[differentiate($option)]
        fn $name(x: &[f64]) -> f64 {
            let sum = x[0];
            $(
                let sum = sum * ($rate * x[1]).exp();
                let sum = sum * ($rate * x[1]).exp();
                let sum = sum * ($rate * x[1]).exp();
                let sum = sum * ($rate * x[1]).exp();
                let sum = sum * ($rate * x[1]).exp();
            )*
            sum
        }
    };
}

written_out!(fifty compiled; 0.02 0.02 0.02 0.02 0.02 0.02 0.02 0.02 0.02 0.02);
written_out!(fifty_on_twin once; 0.02 0.02 0.02 0.02 0.02 0.02 0.02 0.02 0.02 0.02);

/// Holds a call to x₀ exp(x₁) at (2, 0), on a stack of this size.
fn fits(kibibytes: usize, call: fn(&[f64]) -> Call<'_>) {
    let drivers = move || {
        let x = [2.0, 0.0];
        assert_close(call(&x).gradient().as_slice(), &[1.0, 2.0]);
        assert_close(call(&x).jacobian().as_slice(), &[1.0, 2.0]);
        assert_close(call(&x).sparse_jacobian().values(), &[1.0, 2.0]);
        assert_close(call(&x).hessian().as_slice(), &[0.0, 1.0, 1.0, 2.0]);
        assert_close(&[call(&x).sparse_hessian().values().iter().sum()], &[4.0]);
        assert_close(&[call(&x).tensors(3).get(0, &[0, 1, 1])], &[1.0]);
    };
    std::thread::Builder::new().stack_size(kibibytes << 10).spawn(drivers).unwrap().join().unwrap();
}

#[test]
fn a_recursion_of_a_thousand_calls_fits_a_threads_stack() {
    fits(2048, |x| compound_at(x, 1000).boxed());
    fits(2048, |x| compound_on_twin_at(x, 1000).boxed());
}

#[test]
fn a_statement_takes_under_two_kibibytes_of_stack() {
    // The drivers themselves are allowed 50 KiB.
    fits(150, |x| fifty_at(x).boxed());
    fits(150, |x| fifty_on_twin_at(x).boxed());
}
