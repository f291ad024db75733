//! The rules for making rotations and taking their logarithms.
//!
//! At a zero angle nalgebra returns a constant, such as the identity, whose derivatives are wrong. Near a half turn
//! its formulas cancel.

use super::nalgebra::{
    self, Isometry, Isometry3, IsometryMatrix3, Matrix2, Matrix3, Matrix4, Point3, Quaternion, RealField, Rotation2,
    Rotation3, Similarity3, SimilarityMatrix3, Storage, U3, Unit, UnitComplex, UnitQuaternion, Vector, Vector3,
};
use super::rotation::{self, HasRotation, Spatial, quaternion, spatial};
use crate::dual::{Dual, Mode};
use crate::linalg::declare::{RuleProxy, with_rules};
use crate::linalg::number::{epsilon, read, set_derivatives};
use crate::linalg::series::{SMALL, is_flat, is_near_one};
use crate::scalar::events::unless_ruled;

fn is_small<D: Mode>(vector: &Spatial<D>) -> bool {
    vector.map(|x| x.value).norm_squared() < SMALL
}

/// `make(vector)` for a rotation vector, with the derivatives of a smooth formula if the angle is small.
fn from_vector<D: Mode, T: RealField, S: Storage<T, U3>, R: HasRotation<T>>(
    vector: Vector<T, U3, S>,
    make: impl FnOnce(Vector<T, U3, S>) -> R,
) -> R {
    R::following(Some(spatial::<D, T, S>(&vector)).filter(is_small), || make(vector))
}

/// `make(angle)` for a rotation about `axis`, with the derivatives of a smooth formula if the angle is zero.
fn about<D: Mode, T: RealField, S: Storage<T, U3>, R: HasRotation<T>>(
    axis: &Vector<T, U3, S>,
    angle: T,
    make: impl FnOnce(T) -> R,
) -> R {
    let wide = read::<D, T>(&angle);
    R::following((wide.value == 0.0).then(|| spatial(axis) * wide), || make(angle))
}

/// `fraction` times the rotation vector with this sine and cosine. Returns `None` unless the angle is small or
/// `fraction` is zero, since nalgebra takes no shortcut elsewhere.
fn scaled_log<D: Mode>((sine, cosine): (Spatial<D>, Dual<D>), fraction: Dual<D>) -> Option<Spatial<D>> {
    (is_near_one(cosine.value) || fraction.value == 0.0 && cosine.value.abs() < 1.0)
        .then(|| rotation::from_sine(sine, cosine) * fraction)
}

/// `make(fraction)`, which turns that fraction of the way from `a` to `b`.
fn between<D: Mode, T: RealField, A: Storage<T, U3>, B: Storage<T, U3>, R: HasRotation<T>>(
    a: &Vector<T, U3, A>,
    b: &Vector<T, U3, B>,
    fraction: T,
    make: impl FnOnce(T) -> Option<R>,
) -> Option<R> {
    let (from, to) = (spatial::<D, T, A>(a).normalize(), spatial(b).normalize());
    let (sine, cosine) = (from.cross(&to), from.dot(&to));
    let smooth = if cosine.value < 0.0 && is_flat(cosine.value, epsilon::<D, T>()) {
        Some(rotation::wide_ln(Quaternion::from_parts(cosine, sine)) * read(&fraction))
    } else {
        scaled_log((sine, cosine), read(&fraction))
    };
    let rotation = unless_ruled(smooth.is_some(), || make(fraction))?;
    Some(R::following(smooth, || rotation))
}

/// `find()`, the rotation nearest to `m`. nalgebra's iteration stops once the value is right, which may be before its
/// first step. So its derivatives count only if it has not converged.
fn nearest<D: Mode, T: RealField, R: HasRotation<T> + Clone + Into<UnitQuaternion<T>>>(
    m: &Matrix3<T>,
    find: impl Fn() -> R,
) -> R {
    let mut found = unless_ruled(true, &find);
    let Some(nearest) = rotation::nearest::<D, T>(m, &unless_ruled(true, || found.clone().into())) else {
        return find();
    };
    found.take_derivatives(&nearest);
    found
}

/// As [`nearest`], in two dimensions, where there is a closed formula.
fn nearest_in_plane<D: Mode, T: RealField>(m: &Matrix2<T>, find: impl Fn() -> Rotation2<T>) -> Rotation2<T> {
    let (mut found, m) = (unless_ruled(true, &find), m.map(|x| read::<D, T>(&x)));
    let nearest = Rotation2::new((m.m21 - m.m12).atan2(m.m11 + m.m22)).into_inner();
    let agrees = |(x, y): (&T, &Dual<D>)| (read::<D, T>(x).value - y.value).abs() < libm::sqrt(epsilon::<D, T>());
    if !found.matrix().iter().zip(&nearest).all(agrees) {
        return find();
    }
    set_derivatives(found.matrix_mut_unchecked(), nearest.as_slice());
    found
}

/// The constructors that unit quaternions and rotation matrices have alike.
macro_rules! rotations {
    ($($Rotation:ident)*) => { $(
        functions! {
            impl[T: RealField, S: Storage<T, U3>,] $Rotation<T>, where [];
            fn new(v: Vector<T, U3, S>) -> $Rotation<T> = from_vector::<D, _, _, _>(v, $Rotation::new);
            fn from_scaled_axis(v: Vector<T, U3, S>) -> $Rotation<T> = from_vector::<D, _, _, _>(v, $Rotation::new);
        }
        functions! {
            impl[T: RealField, A: Storage<T, U3>, B: Storage<T, U3>,] $Rotation<T>, where [];
            fn rotation_between(a: &Vector<T, U3, A>, b: &Vector<T, U3, B>) -> Option<$Rotation<T>>
                = between::<D, _, _, _, _>(a, b, T::one(), |s| $Rotation::scaled_rotation_between(a, b, s));
            fn scaled_rotation_between(a: &Vector<T, U3, A>, b: &Vector<T, U3, B>, s: T) -> Option<$Rotation<T>>
                = between::<D, _, _, _, _>(a, b, s, |s| $Rotation::scaled_rotation_between(a, b, s));
        }
        functions! {
            impl[T: RealField,] $Rotation<T>, where [];
            fn from_matrix(m: &Matrix3<T>) -> $Rotation<T> = nearest::<D, _, _>(m, || $Rotation::from_matrix(m));
            fn from_matrix_eps(m: &Matrix3<T>, eps: T, most: usize, guess: $Rotation<T>) -> $Rotation<T>
                = nearest::<D, _, _>(m, || $Rotation::from_matrix_eps(m, eps.clone(), most, guess.clone()));
        }
    )* };
}

rotations!(UnitQuaternion Rotation3);

functions! {
    impl[T: RealField, S: Storage<T, U3>,] UnitQuaternion<T>, where [];
    fn new_eps(v: Vector<T, U3, S>, eps: T) -> UnitQuaternion<T>
        = from_vector::<D, _, _, _>(v, |v| UnitQuaternion::new_eps(v, eps));
    fn from_scaled_axis_eps(v: Vector<T, U3, S>, eps: T) -> UnitQuaternion<T>
        = from_vector::<D, _, _, _>(v, |v| UnitQuaternion::new_eps(v, eps));
}

functions! {
    impl[T: RealField, A: Storage<T, U3>, B: Storage<T, U3>,] UnitQuaternion<T>, where [];
    fn rotation_between_axis(a: &Unit<Vector<T, U3, A>>, b: &Unit<Vector<T, U3, B>>) -> Option<UnitQuaternion<T>>
        = between::<D, _, _, _, _>(a, b, T::one(), |s| UnitQuaternion::scaled_rotation_between_axis(a, b, s));
    fn scaled_rotation_between_axis(a: &Unit<Vector<T, U3, A>>, b: &Unit<Vector<T, U3, B>>, s: T)
        -> Option<UnitQuaternion<T>>
        = between::<D, _, _, _, _>(a, b, s, |s| UnitQuaternion::scaled_rotation_between_axis(a, b, s));
}

functions! {
    impl[T: RealField, S: Storage<T, U3>,] Rotation3<T>, where [];
    fn from_axis_angle(axis: &Unit<Vector<T, U3, S>>, angle: T) -> Rotation3<T>
        = about::<D, _, _, _>(axis, angle, |angle| Rotation3::from_axis_angle(axis, angle));
}

functions! {
    impl[T: RealField,] Matrix4<T>, where [];
    fn new_rotation(v: Vector3<T>) -> Matrix4<T> = from_vector::<D, _, _, _>(v, Matrix4::new_rotation);
    fn from_scaled_axis(v: Vector3<T>) -> Matrix4<T> = from_vector::<D, _, _, _>(v, Matrix4::from_scaled_axis);
    fn from_axis_angle(axis: &Unit<Vector3<T>>, angle: T) -> Matrix4<T>
        = about::<D, _, _, _>(axis, angle, |angle| Matrix4::from_axis_angle(axis, angle));
    fn new_rotation_wrt_point(v: Vector3<T>, center: Point3<T>) -> Matrix4<T>
        = Isometry::rotation_wrt_point(from_vector::<D, _, _, _>(v, Rotation3::new), center).to_homogeneous();
}

macro_rules! motions {
    ($($Isometry:ident $Similarity:ident),*) => { $(
        functions! {
            impl[T: RealField,] $Isometry<T>, where [];
            fn new(shift: Vector3<T>, v: Vector3<T>) -> $Isometry<T>
                = from_vector::<D, _, _, _>(v, |v| $Isometry::new(shift, v));
            fn rotation(v: Vector3<T>) -> $Isometry<T> = from_vector::<D, _, _, _>(v, $Isometry::rotation);
        }
        functions! {
            impl[T: RealField,] $Similarity<T>, where [];
            fn new(shift: Vector3<T>, v: Vector3<T>, scale: T) -> $Similarity<T>
                = from_vector::<D, _, _, _>(v, |v| $Similarity::new(shift, v, scale));
        }
    )* };
}

motions!(Isometry3 Similarity3, IsometryMatrix3 SimilarityMatrix3);

functions! {
    impl[T: RealField,] Rotation2<T>, where [];
    fn from_matrix(m: &Matrix2<T>) -> Rotation2<T> = nearest_in_plane::<D, T>(m, || Rotation2::from_matrix(m));
    fn from_matrix_eps(m: &Matrix2<T>, eps: T, most: usize, guess: Rotation2<T>) -> Rotation2<T>
        = nearest_in_plane::<D, T>(m, || Rotation2::from_matrix_eps(m, eps.clone(), most, guess.clone()));
}

functions! {
    impl[T: RealField,] UnitComplex<T>, where [];
    fn from_matrix(m: &Matrix2<T>) -> UnitComplex<T>
        = nearest_in_plane::<D, T>(m, || Rotation2::from_matrix(m)).into();
    fn from_matrix_eps(m: &Matrix2<T>, eps: T, most: usize, guess: UnitComplex<T>) -> UnitComplex<T>
        = nearest_in_plane::<D, T>(m, || Rotation2::from_matrix_eps(m, eps.clone(), most, guess.clone().into())).into();
}

/// The vector that nalgebra's code `make` gives, with the derivatives of `smooth` if there is one.
fn vector_following<D: Mode, T: RealField>(
    smooth: Option<Spatial<D>>,
    make: impl FnOnce() -> Vector3<T>,
) -> Vector3<T> {
    let mut vector = unless_ruled(smooth.is_some(), make);
    smooth.inspect(|smooth| set_derivatives(&mut vector, smooth.as_slice()));
    vector
}

/// `fraction` times the rotation vector of `rotation`, where nalgebra's formula has a shortcut or cancels.
fn log_of_matrix<D: Mode, T: RealField>(rotation: &Rotation3<T>, fraction: Dual<D>) -> Option<Spatial<D>> {
    let m = rotation.matrix().map(|x| read(&x));
    match rotation::near_half_turn::<D, T>(&m) {
        Some(q) => Some(rotation::wide_log(q) * fraction),
        None => scaled_log(rotation::sine_and_cosine(&m), fraction),
    }
}

/// Code that gives a renormalized copy of the rotation `$r`.
macro_rules! renormalized {
    ($r:ident) => {
        || {
            let mut copy = $r.clone();
            copy.renormalize();
            copy
        }
    };
}

methods! {
    impl[T: RealField,] Rotation3<T>, where [];
    ByRef fn scaled_axis(r) -> Vector3<T>
        = vector_following(log_of_matrix(r, Dual::<D>::fixed(1.0)), || r.scaled_axis());
    ByRef fn powf(r, n: T) -> Rotation3<T> = Rotation3::following(log_of_matrix(r, read::<D, T>(&n)), || r.powf(n));
    ByMut fn renormalize(r) -> () = *r = nearest::<D, _, _>(r.matrix(), renormalized!(r));
}

methods! {
    impl[T: RealField,] Rotation2<T>, where [];
    ByMut fn renormalize(r) -> () = *r = nearest_in_plane::<D, T>(r.matrix(), renormalized!(r));
}

methods! {
    impl[T: RealField,] UnitQuaternion<T>, where [];
    ByRef fn scaled_axis(q) -> Vector3<T> = vector_following(rotation::delicate_log::<D, T>(q), || q.scaled_axis());
    ByRef fn ln(q) -> Quaternion<T> = Quaternion::from_imag(with_rules::<D, _>(q).scaled_axis());
    ByRef fn exp(q) -> Quaternion<T> = with_rules::<D, _>(q.quaternion()).exp();
    ByRef fn powf(q, n: T) -> UnitQuaternion<T>
        = UnitQuaternion::following(rotation::delicate_log::<D, T>(q).map(|v| v * read(&n)), || q.powf(n));
}

// Without this, the search would dereference the `Unit`, and find the rule of the complex number inside.
methods! {
    impl[T: RealField,] UnitComplex<T>, where [];
    ByRef fn powf(z, n: T) -> UnitComplex<T> = z.powf(n);
}

methods! {
    impl[T: RealField,] Quaternion<T>, where [];
    ByRef fn exp(q) -> Quaternion<T> = with_rules::<D, _>(q).exp_eps(T::default_epsilon());
    ByRef fn exp_eps(q, eps: T) -> Quaternion<T> = {
        let wide = quaternion::<D, T>(q);
        let is_ruled = is_small(&wide.imag());
        let mut result = unless_ruled(is_ruled, || q.exp_eps(eps));
        if is_ruled {
            let smooth = rotation::exp_imaginary(wide.imag()) * wide.w.exp();
            set_derivatives(&mut result.coords, smooth.coords.as_slice());
        }
        result
    };
    ByRef fn ln(q) -> Quaternion<T> = {
        let wide = quaternion::<D, T>(q);
        let Some(small) = rotation::small_ln(wide) else { return q.ln() };
        let smooth = if wide.w.value > 0.0 { small } else { rotation::wide_ln(wide) };
        Quaternion::from_parts(q.norm().ln(), vector_following(Some(smooth), || q.ln().imag()))
    };
    ByRef fn powf(q, n: T) -> Quaternion<T> = with_rules::<D, _>(&(with_rules::<D, _>(q).ln() * n)).exp();
    ByRef fn sqrt(q) -> Quaternion<T> = with_rules::<D, _>(q).powf(nalgebra::convert(0.5));
    ByRef fn sinh(q) -> Quaternion<T> = (with_rules::<D, _>(q).exp() - with_rules::<D, _>(&-q).exp()).half();
    ByRef fn cosh(q) -> Quaternion<T> = (with_rules::<D, _>(q).exp() + with_rules::<D, _>(&-q).exp()).half();
    ByRef fn tanh(q) -> Quaternion<T>
        = with_rules::<D, _>(q).sinh().right_div(&with_rules::<D, _>(q).cosh()).expect("cosh is not zero");
}

float_methods!(ByRef [T: RealField] Rotation3<T>: powf);
float_methods!(ByRef [T: RealField] UnitQuaternion<T>: exp ln powf);
float_methods!(ByRef [T: RealField] Quaternion<T>: exp ln powf sqrt sinh cosh tanh);
