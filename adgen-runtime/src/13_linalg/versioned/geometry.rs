//! The rules for making rotations and taking their logarithms.
//!
//! At a zero angle nalgebra returns a constant, such as the identity, whose derivatives are wrong.

use super::nalgebra::{
    self, Isometry, Isometry3, IsometryMatrix3, Matrix2, Matrix3, Matrix4, Point3, Quaternion, RealField, Rotation2,
    Rotation3, Similarity3, SimilarityMatrix3, Storage, U3, Unit, UnitComplex, UnitQuaternion, Vector, Vector3,
};
use super::rotation::{self, HasRotation, Spatial, quaternion, spatial};
use crate::dual::{Dual, Mode};
use crate::linalg::declare::{RuleProxy, with_rules};
use crate::linalg::number::{epsilon, read, set_derivatives};
use crate::linalg::series::{SMALL, is_near_one};

fn is_small<D: Mode>(vector: &Spatial<D>) -> bool {
    vector.map(|x| x.value).norm_squared() < SMALL
}

/// `make(vector)` for a rotation vector, with the derivatives of a smooth formula if the angle is small.
fn from_vector<D: Mode, T: RealField, S: Storage<T, U3>, R: HasRotation<T>>(
    vector: Vector<T, U3, S>,
    make: impl FnOnce(Vector<T, U3, S>) -> R,
) -> R {
    let wide = spatial::<D, T, S>(&vector);
    make(vector).with_derivatives_of(Some(wide).filter(is_small))
}

/// The rotation vector, if the angle is zero.
fn about<D: Mode, T: RealField, S: Storage<T, U3>>(axis: &Vector<T, U3, S>, angle: &T) -> Option<Spatial<D>> {
    let angle = read(angle);
    (angle.value == 0.0).then(|| spatial(axis) * angle)
}

/// `fraction` times the rotation vector with this sine and cosine. Returns `None` unless the angle is small or
/// `fraction` is zero, since nalgebra takes no shortcut elsewhere.
fn scaled_log<D: Mode>((sine, cosine): (Spatial<D>, Dual<D>), fraction: Dual<D>) -> Option<Spatial<D>> {
    (is_near_one(cosine) || fraction.value == 0.0 && cosine.value.abs() < 1.0)
        .then(|| rotation::from_sine(sine, cosine) * fraction)
}

/// Corrects the derivatives of `rotation`, which turns `fraction` of the way from `a` to `b`.
fn between<D: Mode, T: RealField, A: Storage<T, U3>, B: Storage<T, U3>, R: HasRotation<T>>(
    rotation: Option<R>,
    a: &Vector<T, U3, A>,
    b: &Vector<T, U3, B>,
    fraction: Dual<D>,
) -> Option<R> {
    let (a, b) = (spatial::<D, T, A>(a).normalize(), spatial(b).normalize());
    Some(rotation?.with_derivatives_of(scaled_log((a.cross(&b), a.dot(&b)), fraction)))
}

/// Sets the derivatives of `found`, the rotation nearest to `m`. nalgebra's iteration stops once the value is right,
/// which may be before its first step.
fn nearest<D: Mode, T: RealField, R: HasRotation<T> + Clone + Into<UnitQuaternion<T>>>(
    m: &Matrix3<T>,
    mut found: R,
) -> R {
    rotation::nearest::<D, T>(m, &found.clone().into()).inspect(|nearest| found.take_derivatives(nearest));
    found
}

/// As [`nearest`], in two dimensions, where there is a closed formula.
fn nearest_in_plane<D: Mode, T: RealField>(m: &Matrix2<T>, mut found: Rotation2<T>) -> Rotation2<T> {
    let m = m.map(|x| read::<D, T>(&x));
    let nearest = Rotation2::new((m.m21 - m.m12).atan2(m.m11 + m.m22)).into_inner();
    let agrees = |(x, y): (&T, &Dual<D>)| (read::<D, T>(x).value - y.value).abs() < libm::sqrt(epsilon::<D, T>());
    if found.matrix().iter().zip(&nearest).all(agrees) {
        set_derivatives(found.matrix_mut_unchecked(), nearest.as_slice());
    }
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
                = between($Rotation::rotation_between(a, b), a, b, Dual::<D>::fixed(1.0));
            fn scaled_rotation_between(a: &Vector<T, U3, A>, b: &Vector<T, U3, B>, s: T) -> Option<$Rotation<T>>
                = between($Rotation::scaled_rotation_between(a, b, s.clone()), a, b, read::<D, T>(&s));
        }
        functions! {
            impl[T: RealField,] $Rotation<T>, where [];
            fn from_matrix(m: &Matrix3<T>) -> $Rotation<T> = nearest::<D, _, _>(m, $Rotation::from_matrix(m));
            fn from_matrix_eps(m: &Matrix3<T>, eps: T, most: usize, guess: $Rotation<T>) -> $Rotation<T>
                = nearest::<D, _, _>(m, $Rotation::from_matrix_eps(m, eps, most, guess));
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
        = between(UnitQuaternion::rotation_between_axis(a, b), a, b, Dual::<D>::fixed(1.0));
    fn scaled_rotation_between_axis(a: &Unit<Vector<T, U3, A>>, b: &Unit<Vector<T, U3, B>>, s: T)
        -> Option<UnitQuaternion<T>>
        = between(UnitQuaternion::scaled_rotation_between_axis(a, b, s.clone()), a, b, read::<D, T>(&s));
}

functions! {
    impl[T: RealField, S: Storage<T, U3>,] Rotation3<T>, where [];
    fn from_axis_angle(axis: &Unit<Vector<T, U3, S>>, angle: T) -> Rotation3<T>
        = Rotation3::from_axis_angle(axis, angle.clone()).with_derivatives_of(about::<D, _, _>(axis, &angle));
}

functions! {
    impl[T: RealField,] Matrix4<T>, where [];
    fn new_rotation(v: Vector3<T>) -> Matrix4<T> = from_vector::<D, _, _, _>(v, Matrix4::new_rotation);
    fn from_scaled_axis(v: Vector3<T>) -> Matrix4<T> = from_vector::<D, _, _, _>(v, Matrix4::from_scaled_axis);
    fn from_axis_angle(axis: &Unit<Vector3<T>>, angle: T) -> Matrix4<T>
        = Matrix4::from_axis_angle(axis, angle.clone()).with_derivatives_of(about::<D, _, _>(axis, &angle));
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
    fn from_matrix(m: &Matrix2<T>) -> Rotation2<T> = nearest_in_plane::<D, T>(m, Rotation2::from_matrix(m));
    fn from_matrix_eps(m: &Matrix2<T>, eps: T, most: usize, guess: Rotation2<T>) -> Rotation2<T>
        = nearest_in_plane::<D, T>(m, Rotation2::from_matrix_eps(m, eps, most, guess));
}

functions! {
    impl[T: RealField,] UnitComplex<T>, where [];
    fn from_matrix(m: &Matrix2<T>) -> UnitComplex<T> = nearest_in_plane::<D, T>(m, Rotation2::from_matrix(m)).into();
    fn from_matrix_eps(m: &Matrix2<T>, eps: T, most: usize, guess: UnitComplex<T>) -> UnitComplex<T>
        = nearest_in_plane::<D, T>(m, Rotation2::from_matrix_eps(m, eps, most, guess.into())).into();
}

/// `vector`, with the derivatives of `smooth` if there is one.
fn with_derivatives<D: Mode, T: RealField>(mut vector: Vector3<T>, smooth: Option<Spatial<D>>) -> Vector3<T> {
    smooth.inspect(|smooth| set_derivatives(&mut vector, smooth.as_slice()));
    vector
}

fn log_of_matrix<D: Mode, T: RealField>(rotation: &Rotation3<T>, fraction: Dual<D>) -> Option<Spatial<D>> {
    scaled_log(rotation::sine_and_cosine(&rotation.matrix().map(|x| read(&x))), fraction)
}

methods! {
    impl[T: RealField,] Rotation3<T>, where [];
    ByRef fn scaled_axis(r) -> Vector3<T> = with_derivatives(r.scaled_axis(), log_of_matrix(r, Dual::<D>::fixed(1.0)));
    ByRef fn powf(r, n: T) -> Rotation3<T> = r.powf(n.clone()).with_derivatives_of(log_of_matrix(r, read::<D, T>(&n)));
    ByMut fn renormalize(r) -> () = {
        let before = r.matrix().clone();
        r.renormalize();
        *r = nearest::<D, _, _>(&before, r.clone());
    };
}

methods! {
    impl[T: RealField,] Rotation2<T>, where [];
    ByMut fn renormalize(r) -> () = {
        let before = r.matrix().clone();
        r.renormalize();
        *r = nearest_in_plane::<D, T>(&before, r.clone());
    };
}

methods! {
    impl[T: RealField,] UnitQuaternion<T>, where [];
    ByRef fn scaled_axis(q) -> Vector3<T> = with_derivatives(q.scaled_axis(), rotation::small_log::<D, T>(q));
    ByRef fn ln(q) -> Quaternion<T> = Quaternion::from_imag(with_rules::<D, _>(q).scaled_axis());
    ByRef fn exp(q) -> Quaternion<T> = with_rules::<D, _>(q.quaternion()).exp();
    ByRef fn powf(q, n: T) -> UnitQuaternion<T>
        = q.powf(n.clone()).with_derivatives_of(rotation::small_log::<D, T>(q).map(|v| v * read(&n)));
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
        let (mut result, wide) = (q.exp_eps(eps), quaternion::<D, T>(q));
        if is_small(&wide.imag()) {
            let smooth = rotation::exp_imaginary(wide.imag()) * wide.w.exp();
            set_derivatives(&mut result.coords, smooth.coords.as_slice());
        }
        result
    };
    ByRef fn ln(q) -> Quaternion<T> = {
        let (result, wide) = (q.ln(), quaternion::<D, T>(q));
        let smooth = rotation::small_ln(wide).filter(|_| wide.w.value > 0.0);
        Quaternion::from_parts(result.scalar(), with_derivatives(result.imag(), smooth))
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
