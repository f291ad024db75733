//! Generated names, and how callees are found.

use crate::{assert_gradient, refusal};
use adgen::differentiate;

mod logging {
    macro_rules! trace {
        ($value:expr) => {
            $value + 1
        };
    }
    pub(crate) use trace;
}
use logging::trace;

#[differentiate(forward_vector, name = diagonal_sum)]
fn trace(m: &[[f64; 2]; 2]) -> f64 {
    m[0][0] + m[1][1]
}

fn g_shear() -> u8 {
    7
}

#[differentiate(forward_vector, name = skew)]
fn shear(t: f64) -> f64 {
    3.0 * t
}

macro_rules! powers {
    ($($module:ident $power:expr;)*) => { $(
        mod $module {
            #[adgen::differentiate]
            pub fn raise(t: f64) -> f64 {
                t.powi($power)
            }
        }
    )* };
}

powers! { square 2; cube 1 + 2; }
use cube::raise as cubed;

#[differentiate]
fn of_renamed(x: &[f64]) -> f64 {
    trace(&[[x[0], 1.0], [2.0, shear(x[1])]]) + square::raise(x[0]) + cubed(x[1])
}

#[test]
fn name_frees_both_kinds_of_name_and_keeps_the_callee() {
    assert_eq!((trace!(1), g_shear(), g_skew(1.0, 1.0)), (2, 7, (3.0, 3.0)));
    assert_eq!(g_diagonal_sum(&[[1.0; 2]; 2], &[[1.0; 2]; 2]), (2.0, 2.0));
    assert_gradient!(of_renamed_at, [1.0, 2.0], [3.0, 15.0]);
}

type D = f64;

#[differentiate(forward_vector, reverse)]
fn crowded(run: D, result: D, g_run: D, arena: &mut D, exchange: D) -> D {
    *arena = run * result;
    g_run * exchange
}

#[test]
fn parameters_may_bear_the_names_of_generated_ones() {
    let (mut arena, mut g_arena) = (0.0, 0.0);
    assert_eq!(g_crowded(2.0, 1.0, 3.0, 0.0, 4.0, 0.0, &mut arena, &mut g_arena, 5.0, 1.0), (20.0, 4.0));
    assert_eq!((arena, g_arena), (6.0, 3.0));
    assert_eq!(crowded_at(2.0, 3.0, 4.0, &mut arena, 5.0).of(&["result"]).gradient().as_slice(), [0.0, 0.0, 5.0, 4.0]);
}

mod marked {
    use adgen::differentiate;

    #[differentiate]
    pub fn plain(t: f64) -> f64 {
        t * t
    }

    #[differentiate]
    pub fn generic<T: num_traits::Float + num_traits::NumAssign, const N: usize>(t: [T; N]) -> T {
        const { assert!(N > 1) };
        t[0] * t[1]
    }
}

/// Each function here hides a marked one, but not the macro beside that.
mod hiding {
    #[allow(unused_imports)]
    use super::marked::*;

    fn plain(t: f64) -> f64 {
        t + t
    }

    fn generic<T: num_traits::Float, const N: usize>(t: [T; N]) -> T {
        t[0] + t[1]
    }

    #[adgen::differentiate(forward_vector)]
    pub fn caller<const WHICH: usize>(t: f64) -> f64 {
        match WHICH {
            0 => plain(t),
            1 => [t].map(plain)[0],
            2 => generic([t, t]),
            _ => super::marked::plain(super::marked::generic([t, t])),
        }
    }
}

#[test]
fn an_unmarked_function_does_not_pass_for_the_marked_one_that_it_hides() {
    // At 2 the namesakes have the same value, so no comparison of values could tell.
    for caller in [hiding::g_caller::<0, f64>, hiding::g_caller::<1, f64>] {
        let message = refusal(|| caller(2.0, 1.0));
        assert!(message.contains("hiding::") && message.contains("Only its namesake"), "{message}");
    }
    assert_eq!(hiding::g_caller::<2, f64>(2.0, 1.0), (4.0, 2.0));
    assert_eq!(hiding::g_caller::<3, f64>(2.0, 1.0), (16.0, 32.0));
}

#[differentiate]
fn gamma(gamma: f64) -> f64 {
    gamma * gamma
}

#[differentiate(partials(beta = 3.0 * beta * beta))]
fn beta(beta: f64) -> f64 {
    beta.powi(3)
}

#[test]
fn a_parameter_may_bear_the_name_of_its_function() {
    assert_eq!((gamma_at(3.0).value()[0], gamma_at(3.0).gradient()[0]), (9.0, 6.0));
    assert_eq!((beta_at(2.0).gradient()[0], beta_at(2.0).hessian()[0]), (12.0, 12.0));
}

#[differentiate]
fn by_platform(t: f64) -> f64 {
    #[cfg(any())]
    let wave = absent::Float::sin(t);
    #[cfg(not(any()))]
    let wave = t.sin();
    #[cfg(any())]
    {
        absent::log(absent::Level::of(t));
    }
    #[cfg(any())]
    absent::log(t);
    wave
}

#[test]
fn a_path_that_cfg_leaves_out_need_not_exist() {
    assert_eq!(by_platform_at(0.0).gradient()[0], 1.0);
}
