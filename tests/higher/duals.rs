use adgen::__private::dual::Forward;
use adgen::__private::dual::libm as dual;
use adgen::__private::scalar::Linear;
use adgen::__private::tape::Reverse;
use adgen::{Dual, SparseVector};
use nalgebra::{Matrix2, RealField};
use num_traits::{Float, ToPrimitive};

use crate::support::{all_close, close, refused};

#[adgen::differentiate(dual)]
fn wide_sine(x: f32) -> f32 {
    (x as f64).sin() as f32
}

#[test]
fn narrow_numbers_have_the_values_of_f32_and_wide_derivatives() {
    let (x, plain) = (Dual::new(0.7_f32, 1.0), 0.7_f32);
    assert_eq!((x.sin() / x.exp()).value, plain.sin() / plain.exp());
    assert_eq!(dual::erff(x).value, libm::erff(plain));
    assert_eq!(x.next_up().value, plain.next_up());
    assert_eq!(Dual::<f64, f32>::EPSILON.value, f32::EPSILON);
    close(ad_wide_sine(x).derivative, 0.7_f64.cos(), 1e-7);
}

#[test]
fn sums_and_products_match_std_to_the_bit() {
    for terms in [&[][..], &[-0.0], &[0.1, 0.2, 0.3, 1e16, -1e16]] {
        let duals: Vec<Dual<f64>> = terms.iter().map(|&x| Dual::new(x, 1.0)).collect();
        assert_eq!(duals.iter().sum::<Dual<f64>>().value.to_bits(), terms.iter().sum::<f64>().to_bits());
        assert_eq!(terms.iter().product::<Dual<f64>>().value.to_bits(), terms.iter().product::<f64>().to_bits());
    }
}

#[test]
fn a_dual_prints_and_parses_as_its_value() {
    let x = Dual::new(1234.5, [1.0, 2.0]);
    assert_eq!(format!("{x} {x:?} {x:>9.2} {x:e} {x:+.1E}"), "1234.5 1234.5   1234.50 1.2345e3 +1.2E3");
    assert_eq!("2.5".parse::<Dual<f64>>().map(|x| (x.value, x.derivative)), Ok((2.5, 0.0)));
}

#[test]
fn the_derivative_of_a_constant_is_a_positive_zero() {
    let c = Dual::<f64>::from(2.0);
    for y in [-c, c * -c, c - c, c / -c, c.cos(), Dual::new(2.5, -1.0).floor()] {
        assert_eq!(y.derivative.to_bits(), 0);
    }
}

#[test]
fn a_derivative_is_never_dropped_on_the_way_out() {
    let x = Dual::new(2.5, 1.0);
    refused(&["adgen::constant"], || x.to_f64());
    refused(&["adgen::constant"], || num_traits::cast::<_, f32>(x));
    refused(&["adgen::constant"], || nalgebra::try_convert::<_, f64>(x));
    refused(&["adgen::constant"], || x.integer_decode());
    assert_eq!((x.to_i32(), Dual::<f64>::from(2.5).to_f64()), (Some(2), Some(2.5)));
    assert_eq!(num_traits::cast::<_, Dual<f64, f32>>(x).unwrap().derivative, 1.0);
}

#[test]
fn nalgebra_runs_on_duals() {
    fn corner_of_inverse<T: RealField + Copy>(t: T) -> T {
        Matrix2::new(t, T::one(), T::pi(), t).try_inverse().unwrap()[(0, 1)]
    }
    close(corner_of_inverse(Dual::new(3.0, 1.0)).derivative, 6.0 / (9.0 - std::f64::consts::PI).powi(2), 1e-15);
}

#[test]
fn functions_that_split_a_number_keep_its_derivative() {
    let x = Dual::new(12.5, 1.0);
    let ((fraction, exponent), (part, whole)) = (dual::frexp(x), dual::modf(x));
    assert_eq!((fraction.derivative, exponent, part.derivative, whole.derivative), (1.0 / 16.0, 4, 1.0, 0.0));
    assert_eq!(dual::remquo(Dual::from(38.0), x).0.derivative, -3.0);
}

#[test]
fn sparse_vectors_add_like_dense_ones() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut sparse, mut dense) = (SparseVector::default(), [0.0; 12]);
    for _ in 0..50 {
        let other: SparseVector = (0..random.usize(..5)).map(|_| (random.usize(..12), random.f64())).collect();
        let weight = random.f64() - 0.5;
        sparse.add_scaled(weight, &other);
        dense.add_scaled(weight, &std::array::from_fn(|j| other.get(j)));
        assert!(sparse.iter().map(|entry| entry.0).is_sorted_by(|a, b| a < b));
        assert_eq!(dense, std::array::from_fn(|j| sparse.get(j)));
    }
}

#[test]
fn a_twin_runs_forwards_and_backwards_on_sparse_vectors() {
    fn model<T: Float>([a, b, c]: [T; 3]) -> [T; 3] {
        let shared = a * b;
        [shared * c + shared, shared, T::one()]
    }
    let (x, jacobian) = ([2.0, 3.0, 4.0], [[15.0, 10.0, 6.0], [3.0, 2.0, 0.0], [0.0; 3]]);
    let dense = |vector: SparseVector| [0, 1, 2].map(|j| vector.get(j));

    let mut forward = <SparseVector as adgen::Tangent>::ForwardRun::default();
    let rows = model([0, 1, 2].map(|j| Dual::new(x[j], forward.seed(&SparseVector::unit(j)))));
    assert_eq!(rows.map(|row| dense(forward.read(row.derivative))), jacobian);

    let mut reverse = Reverse::default();
    let rows = model(x.map(|x| Dual::new(x, reverse.input())));
    (0..3).for_each(|i| reverse.seed(rows[i].derivative, &SparseVector::unit(i)));
    reverse.sweep();
    (0..3).for_each(|j| all_close(&dense(reverse.adjoint(j)), &jacobian.map(|row| row[j]), 0.0));
}

#[test]
fn a_slot_outside_its_recording_is_caught() {
    let mut outer = Reverse::<f64>::default();
    let (a, b) = (Dual::new(2.0, outer.input()), Dual::new(3.0, outer.input()));
    refused(&["outside its recording"], || {
        let mut inner = Reverse::<f64>::default();
        Dual::new(1.0, inner.input()) * a
    });
    std::thread::scope(|scope| drop(scope.spawn(|| refused(&["outside its recording"], || a * b))));
    // The outer recording is unharmed.
    outer.seed((a * b).derivative, &1.0);
    outer.sweep();
    assert_eq!([outer.adjoint(0), outer.adjoint(1)], [3.0, 2.0]);
    refused(&["outside its recording"], || a * b);
}
