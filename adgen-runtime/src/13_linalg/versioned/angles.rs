//! The rules for the angle between two vectors, and for the angle and the axis of a rotation.
//!
//! nalgebra takes most angles from their cosine. Near zero and near a half turn that leaves half of the digits of the
//! value, and none of the derivatives.

use core::f64::consts::PI;

use super::entries::write;
use super::nalgebra::constraint::{DimEq, ShapeConstraint};
use super::nalgebra::{ComplexField, Dim, Matrix, RealField, Rotation3, Storage, Unit, UnitQuaternion, Vector3};
use super::rotation::{self, Spatial, quaternion};
use crate::dual::{Dual, Mode, Real};
use crate::linalg::declare::{RuleProxy, with_rules};
use crate::linalg::number::{epsilon, is_dual, on_floats, read, set_derivative, set_derivatives};
use crate::linalg::series::{atanc, is_flat};
use crate::scalar::events::unless_ruled;

/// The length of a small rotation vector: `exact`, for which nalgebra found `rounded`.
///
/// The curvature of a length is its reciprocal, which cancels against the value in a function such as θ². So above the
/// first order, the vector is stretched to the value that the program goes on with.
fn length<D: Mode>(vector: impl Iterator<Item = Dual<D>>, exact: f64, rounded: f64) -> Dual<D> {
    let is_stretched = D::order() > 1 && !rounded.is_nan();
    let squares = vector.enumerate().map(|(at, mut entry)| {
        if is_stretched {
            entry.value = rounded.max(0.0) * if exact > 0.0 { entry.value / exact } else { f64::from(at == 0) };
        }
        entry * entry
    });
    squares.sum::<Dual<D>>().sqrt()
}

/// The derivative of the angle between two vectors that lie nearly on one line. nalgebra found the value `rounded`.
fn between_aligned<D: Mode>(pairs: impl Iterator<Item = [Dual<D>; 2]> + Clone, rounded: f64, epsilon: f64) -> D {
    let square: Dual<D> = pairs.clone().map(|[a, _]| a * a).sum();
    let ratio = pairs.clone().map(|[a, b]| a * b).sum::<Dual<D>>() / square;
    // The part of b that is normal to a. A fused product and a second projection keep its digits.
    let rest = |[a, b]: [Dual<D>; 2]| libm::fma(-ratio.value, a.value, b.value);
    let excess = pairs.clone().map(|pair| pair[0].value * rest(pair)).sum::<f64>() / square.value;
    let normal = |pair: [Dual<D>; 2]| rest(pair) - excess * pair[0].value;
    let along = ratio * square.sqrt() * Dual::fixed(ratio.value.signum());
    let is_noise = pairs.clone().all(|pair| normal(pair).abs() <= 1e-3 * epsilon * along.value);
    let tangents =
        pairs.map(|[a, b]| Dual::new(if is_noise { 0.0 } else { normal([a, b]) }, (b - ratio * a).derivative) / along);
    let squared_tangent: Dual<D> = tangents.clone().map(|tangent| tangent * tangent).sum();
    let factor = atanc(squared_tangent);
    let (turn, exact) = (tangents.map(|tangent| tangent * factor), libm::sqrt(squared_tangent.value) * factor.value);
    if ratio.value > 0.0 { length(turn, exact, rounded) } else { -length(turn, exact, PI - rounded) }.derivative
}

methods! {
    impl[T: ComplexField, R: Dim, C: Dim, S: Storage<T, R, C>,] Matrix<T, R, C, S>, where [];
    ByRef fn angle[M: Dim, N: Dim, B: Storage<T, M, N>,] where [ShapeConstraint: DimEq<R, M> + DimEq<C, N>,]
        (a, b: &Matrix<T, M, N, B>) -> T::RealField = {
        if !is_dual::<D, T>() {
            return a.angle(b);
        }
        let cosine = a.dotc(b).real() / (a.norm() * b.norm());
        let value = read::<D, _>(&cosine).value;
        if !value.is_finite() {
            return a.angle(b);
        }
        if !is_flat(value, epsilon::<D, T>()) {
            return cosine.acos();
        }
        let rounded = on_floats!(D, T, |F| ComplexField::acos(F::narrow(value.clamp(-1.0, 1.0))).wide());
        let pairs = (0..a.len()).map(|at| [read(&a[at]), read(&b[at])]);
        write(Dual::<D>::new(rounded, between_aligned(pairs, rounded, epsilon::<D, T>())))
    };
}

type AxisAngle<T> = Option<(Unit<Vector3<T>>, T)>;

/// What `make` gives, with the derivatives of the direction and the length of `vector`, if that is given.
fn split<D: Mode, T: RealField>(vector: Option<Spatial<D>>, make: impl FnOnce() -> AxisAngle<T>) -> AxisAngle<T> {
    let mut found = unless_ruled(vector.is_some(), make);
    if let (Some((axis, angle)), Some(vector)) = (&mut found, vector) {
        let length = vector.norm();
        set_derivatives(axis.as_mut_unchecked(), (vector / length).as_slice());
        set_derivative(angle, length.derivative);
    }
    found
}

methods! {
    impl[T: RealField,] Rotation3<T>, where [];
    ByRef fn angle(r) -> T = {
        let m = r.matrix().map(|x| read::<D, T>(&x));
        if !rotation::is_flat_rotation::<D, T>(&m) {
            return r.angle();
        }
        let rounded = read::<D, T>(&r.angle()).value;
        let smooth = if let Some(q) = rotation::near_half_turn::<D, T>(&m) {
            q.imag().norm().atan2(q.w.abs()) * Dual::fixed(2.0)
        } else {
            let (sine, cosine) = rotation::sine_and_cosine(&m);
            let vector = rotation::from_sine(sine, cosine);
            length(vector.iter().copied(), vector.map(|x| x.value).norm(), rounded)
        };
        write(Dual::new(rounded, smooth.derivative))
    };
    ByRef fn angle_to(a, b: &Rotation3<T>) -> T = with_rules::<D, _>(&a.rotation_to(b)).angle();
    ByRef fn axis_angle(r) -> AxisAngle<T> = {
        let vector = rotation::near_half_turn::<D, T>(&r.matrix().map(|x| read(&x))).map(rotation::wide_log);
        split(vector, || r.axis_angle())
    };
    ByRef fn axis(r) -> Option<Unit<Vector3<T>>> = {
        let is_ruled = rotation::near_half_turn::<D, T>(&r.matrix().map(|x| read(&x))).is_some();
        if is_ruled { Some(with_rules::<D, _>(r).axis_angle()?.0) } else { r.axis() }
    };
}

methods! {
    impl[T: RealField,] UnitQuaternion<T>, where [];
    ByRef fn angle(q) -> T = {
        let is_at_rest = q.vector().iter().all(|x| read::<D, T>(x).value == 0.0);
        match is_at_rest.then(|| rotation::delicate_log::<D, T>(q)).flatten() {
            Some(vector) => write(length(vector.iter().copied(), 0.0, 0.0)),
            None => q.angle(),
        }
    };
    ByRef fn angle_to(a, b: &UnitQuaternion<T>) -> T = with_rules::<D, _>(&a.rotation_to(b)).angle();
    ByRef fn axis_angle(q) -> AxisAngle<T> = {
        let vector = Some(quaternion::<D, T>(q)).filter(rotation::is_half_turn).map(rotation::wide_log);
        split(vector, || q.axis_angle())
    };
}
