//! Arithmetic, and passive numbers whose types the tokens do not show.

use adgen::differentiate;

type Real = f64;

const GAIN: Real = 1.5;
const OFFSETS: [f64; 2] = [0.25, -0.75];
const SECOND: usize = 1;

fn weights() -> Vec<f64> {
    vec![0.5, 2.0]
}

programs! { [compiled]
    the_sign_of_a_zero(x) {
        x[0].copysign(-0.0) * x[1] + x[0].copysign(0.0) * x[2]
    }

    functions_of_libm(x) {
        libm::erf(x[0] * x[1]) * libm::lgamma(x[2].abs()) + libm::pow(x[3].abs(), x[4]) * libm::log1p(x[5] * x[5])
    }

    functions_of_libm_with_other_shapes(x) {
        let steps = libm::floor(3.0 * x[0]) * x[1] + libm::rint(x[2] * 2.0) * x[2];
        let pieces = libm::fmod(x[0] * x[1], x[2]) + libm::remainder(x[3], x[4]) + libm::fdim(x[4], x[5]);
        let signs = libm::copysign(x[0] * x[0], x[5]) + libm::fmaximum(x[1], x[2]) * libm::nextafter(x[3], x[0]);
        steps * pieces + signs * libm::fma(x[0], x[1], x[2]) + libm::ldexp(x[3] * x[4], x.len() as i32 - 8)
    }

    every_intrinsic(x) {
        let (u, p) = (0.5 * x[0], x[1] * x[1] + 1.1);
        let circular = u.sin() + u.cos() + u.tan() + u.asin() + 2.0 * u.acos() + u.atan() + u.atan2(x[2]) + u.sin_cos().1;
        let hyperbolic = u.sinh() + u.cosh() + u.tanh() + u.asinh() + p.acosh() + u.atanh();
        let powers = u.exp() + u.exp2() + u.exp_m1() + p.sqrt() + u.cbrt() + u.recip() + u.powi(-3) + p.powf(x[3]);
        let logarithms = p.ln() + p.ln_1p() + p.log2() + p.log10() + p.log(p + x[4].abs());
        let pieces = u.max(x[2]) + u.min(x[3]) + x[4].clamp(-p, p) + u.copysign(x[5]) + p.fract() + p % x[5];
        let others = u.hypot(p) + u.mul_add(p, x[5]) + u.midpoint(p) + u.to_radians() + u.to_degrees() + p.rem_euclid(x[2]);
        circular + hyperbolic + powers + logarithms + pieces + others + p.floor() * u + f64::sin(-u)
    }

    unseen_types(x) {
        let half = 0.5;
        let mut y: Real = GAIN;
        y *= x[SECOND] * half;
        let mut shifted = OFFSETS;
        shifted[SECOND] *= y;
        y + GAIN.powf(x[2]) * half.sqrt() + weights().last().unwrap() * x[3] + shifted[0] * shifted[1] * OFFSETS[1]
    }

    equal_expressions_of_changing_values(x) {
        let (mut y, mut k, mut c) = (x[0], 0, 1.0);
        let mut sum = (y * x[k] * c).exp();
        y *= x[1];
        sum *= (y * x[k] * c).exp();
        k += 2;
        sum += (y * x[k] * c).exp();
        c = -c;
        for i in 0..2 {
            let c = c * i as f64;
            sum += (y * x[k] * c).exp() * y;
            y = y.sin();
        }
        if x[3] > 0.0 {
            sum += x[4].exp();
        }
        sum * (y * x[k] * c).exp() + x[4].exp() * x[5]
    }

    constants_of_one_name(x) {
        let a = { const K: f64 = 2.0; x[0] * K };
        let b = { const K: f64 = 3.0; const N: usize = 2; let copies = [x[0]; N]; copies[1] * K };
        a * b
    }

    tuples_with_integers(x) {
        let mut best = (x[0], 0_usize);
        for (i, &value) in x.iter().enumerate() {
            if value > best.0 {
                best = (value * best.0, i);
            }
            best.1 = best.1.min(4);
        }
        let (mut a, mut b) = (best.0, x[best.1 + 1]);
        (a, b) = (b, a * b);
        [a, b] = [a * b, a];
        a + b * adgen::constant(3.0)
    }
}

#[differentiate(forward_vector, reverse, compiled)]
fn root_of_first(x: &[f64]) -> f64 {
    let _unused = (x[0] - 1.0).ln();
    x[0].sqrt() * x[1] + 1.0 / (1.0 + x[2].exp())
}

#[test]
fn a_zero_factor_wins() {
    let x = [0.0, 0.0, 1000.0];
    assert_eq!(root_of_first_at(&x).gradient().as_slice(), [0.0; 3]);
    assert_eq!(g_root_of_first(&[0.0, 2.0, 0.0], &[0.0, 1.0, 4.0]).1, -1.0);
    let mut x_b = [[0.0; 2]; 3];
    root_of_first_b(&[0.0, 2.0, 0.0], &mut x_b, [0.0, 1.0]);
    assert_eq!(x_b, [[0.0, f64::INFINITY], [0.0, 0.0], [0.0, -0.25]]);
}

#[differentiate(forward_vector, reverse, compiled)]
fn single(a: f32, b: f64) -> f32 {
    let tenth = 0.1;
    let mut y = a * tenth;
    y *= (b as f32).sin();
    y * adgen::constant(a)
}

#[test]
fn single_precision_keeps_its_bits() {
    let (mut a_b, mut b_b) = (0.0, 0.0);
    assert_eq!(single_b(3.0, &mut a_b, 0.5, &mut b_b, 1.0), single(3.0, 0.5));
    crate::support::assert_close("adjoint", &[a_b, b_b], &[0.3 * 0.5_f64.sin(), 0.9 * 0.5_f64.cos()], 1e-6);
    assert_eq!(g_single(3.0, 0.0, 0.5, 0.0), (single(3.0, 0.5), 0.0));
}

#[differentiate(reverse, compiled)]
fn single_by_libm(a: f32, b: f32) -> f32 {
    libm::sinf(a) * libm::powf(a, b)
}

#[test]
fn functions_of_libm_in_single_precision() {
    let (a, b) = (0.7_f64, 1.5);
    let want = [a.cos() * a.powf(b) + a.sin() * b * a.powf(b - 1.0), a.sin() * a.powf(b) * a.ln()];
    crate::support::assert_close("the gradient", single_by_libm_at(0.7, 1.5).gradient().as_slice(), &want, 1e-6);
}
