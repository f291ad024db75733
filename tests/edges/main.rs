//! Every rule at its edges, in every mode, against differences at a far higher precision. See `reference.py`.

use adgen::nalgebra::{ComplexField, DMatrix};
use adgen::{At, Call, Dual, SparseVector, differentiate};

/// Defines a function that applies the rule with a given name.
macro_rules! rules {
    ($options:tt $function:ident($x:ident, $y:ident) $NAMES:ident: $($name:literal => $rule:expr,)*) => {
        const $NAMES: &[&str] = &[$($name),*];

        #[differentiate $options]
        #[allow(deprecated)]
        fn $function(name: &str, $x: f64, $y: f64) -> f64 {
            match name {
                $($name => $rule,)*
                _ => unreachable!(),
            }
        }
    };
}

rules! {
    (forward_vector, reverse, dual, compiled) own(x, y) OWN:
    "sqrt" => x.sqrt(), "cbrt" => x.cbrt(), "recip" => x.recip(), "neg" => -x, "abs" => x.abs(),
    "exp" => x.exp(), "exp2" => x.exp2(), "exp_m1" => x.exp_m1(),
    "ln" => x.ln(), "ln_1p" => x.ln_1p(), "log2" => x.log2(), "log10" => x.log10(), "log" => x.log(y),
    "sin" => x.sin(), "cos" => x.cos(), "tan" => x.tan(), "asin" => x.asin(), "acos" => x.acos(), "atan" => x.atan(),
    "sinh" => x.sinh(), "cosh" => x.cosh(), "tanh" => x.tanh(),
    "asinh" => x.asinh(), "acosh" => x.acosh(), "atanh" => x.atanh(),
    "floor" => x.floor(), "ceil" => x.ceil(), "fract" => x.fract(), "clamp" => x.clamp(-2.0, 2.0),
    "to_degrees" => x.to_degrees(), "to_radians" => x.to_radians(),
    "powi_minus_2" => x.powi(-2), "powi_minus_1" => x.powi(-1), "powi_0" => x.powi(0), "powi_1" => x.powi(1),
    "powi_2" => x.powi(2), "powi_3" => x.powi(3), "powi_7" => x.powi(7),
    "powf_1" => x.powf(1.0), "powf_2" => x.powf(2.0), "powf_3" => x.powf(3.0),
    "powf_half" => x.powf(0.5), "powf_three_halves" => x.powf(1.5), "powf" => x.powf(y),
    "add" => x + y, "sub" => x - y, "mul" => x * y, "div" => x / y, "rem" => x % y,
    "mul_add" => x.mul_add(y, 1.0), "midpoint" => x.midpoint(y), "hypot" => x.hypot(y), "atan2" => x.atan2(y),
    "max" => x.max(y), "min" => x.min(y), "abs_sub" => x.abs_sub(y), "copysign" => x.copysign(y),
}

rules! {
    (forward_vector, reverse, dual) foreign(x, _y) FOREIGN:
    "erf" => libm::erf(x), "erfc" => libm::erfc(x), "tgamma" => libm::tgamma(x), "lgamma" => libm::lgamma(x),
    "j0" => libm::j0(x), "j1" => libm::j1(x), "y0" => libm::y0(x), "y1" => libm::y1(x),
    "exp10" => libm::exp10(x), "ldexp" => libm::ldexp(x, 3), "sinc" => x.sinc(), "sinhc" => x.sinhc(),
}

/// Ways to the derivatives by x and y, and by xx, xy and yy. Each is named, and gives those that it can.
type Found = Vec<(&'static str, [Option<f64>; 5])>;

fn first(mode: &'static str, [by_x, by_y]: [f64; 2]) -> (&'static str, [Option<f64>; 5]) {
    (mode, [Some(by_x), Some(by_y), None, None, None])
}

fn by_drivers(call: &mut Call) -> Found {
    let pair = |numbers: &[f64]| [numbers[0], numbers[1]];
    let (hessian, tensors, sparse) = (call.hessian(), call.tensors(2), DMatrix::from(&call.sparse_hessian()));
    let [along_x, along_y] = [[1.0, 0.0], [0.0, 1.0]];
    let series = [along_x, along_y].map(|v| call.taylor(&DMatrix::from_column_slice(2, 2, &[v[0], v[1], 0.0, 0.0])));
    let products = [along_x, along_y].map(|v| call.hess_vec(&v));
    let second = |mode, [xx, xy, yy]: [f64; 3]| (mode, [None, None, Some(xx), Some(xy), Some(yy)]);
    vec![
        first("gradient", pair(call.gradient().as_slice())),
        first("jac_mat", pair(call.jac_mat(&DMatrix::identity(2, 2)).as_slice())),
        first("sparse_jacobian", pair(DMatrix::from(&call.sparse_jacobian()).as_slice())),
        second("hessian", [hessian[0], hessian[1], hessian[3]]),
        second("sparse_hessian", [sparse[0], sparse[1], sparse[3]]),
        second("hess_vec", [products[0][0], products[0][1], products[1][1]]),
        ("tensors", [&[0][..], &[1], &[0, 0], &[0, 1], &[1, 1]].map(|by| Some(tensors.get(0, by)))),
        ("taylor", [Some(series[0][1]), Some(series[1][1]), Some(2.0 * series[0][2]), None, Some(2.0 * series[1][2])]),
    ]
}

macro_rules! by_every_mode {
    ($name:ident, $x:ident, $y:ident: $at:ident $forward:ident $reverse:ident $dual:ident) => {{
        let (mut x_b, mut y_b) = (0.0, 0.0);
        $reverse($name, $x, &mut x_b, $y, &mut y_b, 1.0);
        let sparse = $forward($name, $x, SparseVector::unit(0), $y, SparseVector::unit(1)).1;
        let entry = |at| sparse.iter().find(|(own, _)| *own == at).map_or(0.0, |(_, entry)| entry);
        let mut found = by_drivers(&mut At::boxed($at($name, $x, $y)));
        found.extend([
            first("_b", [x_b, y_b]),
            first("g_", $forward($name, $x, [1.0, 0.0], $y, [0.0, 1.0]).1),
            first("g_ on sparse vectors", [entry(0), entry(1)]),
            first("ad_", $dual($name, Dual::new($x, [1.0, 0.0]), Dual::new($y, [0.0, 1.0])).derivative),
        ]);
        found
    }};
}

// It comes after the macros that it uses.
mod meant_nan;
mod range;

#[test]
fn every_rule_in_every_mode() {
    let (mut judged, mut faults) = (std::collections::BTreeSet::new(), Vec::new());
    for line in include_str!("reference.txt").lines() {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<Option<f64>> = numbers.split(' ').map(|number| number.parse().ok()).collect();
        let (x, y, truths) = (numbers[0].unwrap(), numbers[1].unwrap(), &numbers[2..]);
        let is_far_out = [x, y].iter().any(|it| !(1e-150..1e150).contains(&it.abs()));
        let found = match OWN.contains(&name) {
            true => by_every_mode!(name, x, y: own_at g_own own_b ad_own),
            false => by_every_mode!(name, x, y: foreign_at g_foreign foreign_b ad_foreign),
        };
        judged.insert(name);
        for (by, truth) in truths.iter().enumerate() {
            let Some(truth) = *truth else { continue };
            let wrong =
                found.iter().filter(|(_, got)| got[by].is_some_and(|got| !is_right(got, truths, by, is_far_out)));
            let wrong: Vec<_> = wrong.map(|(mode, got)| format!("{mode} {:e}", got[by].unwrap())).collect();
            if !wrong.is_empty() {
                faults.push(format!("{name}({x:e}, {y:e}) [{by}] is {truth:e}: {}", wrong.join(", ")));
            }
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(OWN.iter().chain(FOREIGN).all(|name| judged.contains(name)));
}

/// A first derivative has its own digits. A second has those of the largest, and far out it may be not finite instead.
fn is_right(got: f64, truths: &[Option<f64>], by: usize, is_far_out: bool) -> bool {
    let truth = truths[by].unwrap();
    let size = if by < 2 { truth.abs() } else { truths[2..].iter().flatten().fold(0.0, |size, it| it.abs().max(size)) };
    got == truth
        || (got - truth).abs() <= 1e-12 * size.min(f64::MAX) + 1e-322
        || by >= 2 && is_far_out && !got.is_finite()
}
