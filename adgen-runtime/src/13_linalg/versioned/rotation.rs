//! Formulas for rotations that are smooth at a zero angle and at a half turn, and a trait that copies their derivatives
//! into nalgebra's types.

use super::nalgebra::{
    Isometry, Matrix3, Matrix4, Quaternion, RealField, Rotation3, Similarity, Storage, U3, UnitQuaternion, Vector,
    Vector3,
};
use crate::dual::{Dual, Mode};
use crate::linalg::number::{epsilon, is_dual, read, set_derivative, set_derivatives};
use crate::linalg::series::{self, SMALL};
use crate::rules::implicit::implicit;
use crate::scalar::events::unless_ruled;

/// A rotation vector, or another vector in space.
pub type Spatial<D> = Vector3<Dual<D>>;

pub fn spatial<D: Mode, T: RealField, S: Storage<T, U3>>(vector: &Vector<T, U3, S>) -> Spatial<D> {
    Vector3::from_fn(|i, _| read(&vector[i]))
}

pub fn quaternion<D: Mode, T: RealField>(it: &Quaternion<T>) -> Quaternion<Dual<D>> {
    it.coords.map(|x| read(&x)).into()
}

/// The exponential of a quaternion with no real part.
pub fn exp_imaginary<D: Mode>(vector: Spatial<D>) -> Quaternion<Dual<D>> {
    let square = vector.norm_squared();
    Quaternion::from_parts(series::cos(square), vector * series::sinc(square))
}

/// The rotation by a rotation vector.
pub fn exp<D: Mode>(vector: Spatial<D>) -> UnitQuaternion<Dual<D>> {
    UnitQuaternion::new_unchecked(exp_imaginary(vector * Dual::fixed(0.5)))
}

/// The imaginary part of the logarithm of `q` or of `-q`, if `q` is nearly real.
pub fn small_ln<D: Mode>(q: Quaternion<Dual<D>>) -> Option<Spatial<D>> {
    (q.coords.xyz().map(|x| x.value).norm_squared() < SMALL * q.w.value * q.w.value).then(|| {
        let tangent = q.imag() / q.w;
        tangent * series::atanc(tangent.norm_squared())
    })
}

/// The imaginary part of the logarithm of `q`, which is not nearly real and positive.
pub fn wide_ln<D: Mode>(q: Quaternion<Dual<D>>) -> Spatial<D> {
    let sine = q.imag().norm();
    q.imag() * (sine.atan2(q.w) / sine)
}

/// The rotation vector of a large rotation, from a quaternion of any length. At a half turn it is on nalgebra's side of
/// the jump.
pub fn wide_log<D: Mode>(q: Quaternion<Dual<D>>) -> Spatial<D> {
    wide_ln(if q.w.value >= 0.0 { q } else { -q }) * Dual::fixed(2.0)
}

/// Whether a unit quaternion is about a half turn, where nalgebra's angle takes the `abs` of zero.
pub fn is_half_turn<D: Mode>(q: &Quaternion<Dual<D>>) -> bool {
    q.w.value.abs() < 1e-4
}

/// The rotation vector of a unit quaternion, if it is small or a half turn.
pub fn delicate_log<D: Mode, T: RealField>(q: &UnitQuaternion<T>) -> Option<Spatial<D>> {
    let q = quaternion(q);
    if is_half_turn(&q) { Some(wide_log(q)) } else { small_ln(q).map(|half| half + half) }
}

/// Whether `m` is a rotation by nearly nothing or nearly a half turn.
pub fn is_flat_rotation<D: Mode, T>(m: &Matrix3<Dual<D>>) -> bool {
    let (m, epsilon) = (m.map(|x| x.value), epsilon::<D, T>());
    series::is_flat(0.5 * (m.trace() - 1.0), epsilon) && m.tr_mul(&m).is_identity(libm::sqrt(epsilon))
}

/// A multiple of the quaternion of `m`, if that is a rotation by nearly a half turn. The antisymmetric part vanishes
/// there, so the axis comes from the symmetric one.
pub fn near_half_turn<D: Mode, T>(m: &Matrix3<Dual<D>>) -> Option<Quaternion<Dual<D>>> {
    let diagonal = m.map_diagonal(|x| x.value);
    (diagonal.sum() < 0.0 && is_flat_rotation::<D, T>(m)).then(|| {
        let ((sine, cosine), k) = (sine_and_cosine(m), diagonal.imax());
        let mut axis = (m.column(k) + m.row(k).transpose()) * Dual::fixed(0.5);
        axis[k] -= cosine;
        Quaternion::from_parts(sine[k], axis)
    })
}

/// The rotation vector with this cosine, given the axis times the sine.
pub fn from_sine<D: Mode>(sine: Spatial<D>, cosine: Dual<D>) -> Spatial<D> {
    sine / series::sinc(series::squared_acos(cosine))
}

/// The axis times the sine, and the cosine, if `m` is a rotation.
pub fn sine_and_cosine<D: Mode>(m: &Matrix3<Dual<D>>) -> (Spatial<D>, Dual<D>) {
    let half = Dual::fixed(0.5);
    (Vector3::new(m.m32 - m.m23, m.m13 - m.m31, m.m21 - m.m12) * half, (m.trace() - Dual::fixed(1.0)) * half)
}

/// The rotation R nearest to `m`, with derivatives from the condition that Rᵀ `m` is symmetric. `found` is its value.
/// Returns `None` if `found` does not meet that condition.
pub fn nearest<D: Mode, T: RealField>(m: &Matrix3<T>, found: &UnitQuaternion<T>) -> Option<UnitQuaternion<Dual<D>>> {
    fn asymmetry<D: Mode>(m: &Matrix3<Dual<D>>, turn: &[Dual<D>], out: &mut [Dual<D>]) {
        let rotated = exp(Vector3::from_column_slice(turn)).to_rotation_matrix().matrix().tr_mul(m);
        out.copy_from_slice(sine_and_cosine(&rotated).0.as_slice());
    }
    let found = UnitQuaternion::new_unchecked(quaternion::<D, T>(found).coords.map(|x| Dual::fixed(x.value)).into());
    let rest = found.to_rotation_matrix().matrix().tr_mul(&m.map(|x| read::<D, T>(&x)));
    let values = rest.map(|x| x.value);
    let has_converged = (values - values.transpose()).norm() <= libm::sqrt(epsilon::<D, T>()) * values.norm();
    has_converged.then(|| {
        let (mut turn, constant) = ([Dual::fixed(0.0); 3], values.map(Dual::fixed));
        implicit(&mut turn, |turn, out| asymmetry(&rest, turn, out), |turn, out| asymmetry(&constant, turn, out));
        found * exp(turn.into())
    })
}

/// A type that is or contains a rotation in three dimensions.
pub trait HasRotation<T>: Sized {
    /// Copies the derivatives of `rotation`, whose value equals this one up to rounding.
    fn take_derivatives<D: Mode>(&mut self, rotation: &UnitQuaternion<Dual<D>>);

    /// What nalgebra's code `make` gives, with the derivatives of the rotation by `vector` if that is given.
    #[inline]
    fn following<D: Mode>(vector: Option<Spatial<D>>, make: impl FnOnce() -> Self) -> Self {
        let mut made = unless_ruled(vector.is_some(), make);
        if let Some(vector) = vector.filter(|_| is_dual::<D, T>()) {
            made.take_derivatives(&exp(vector));
        }
        made
    }
}

impl<T: RealField> HasRotation<T> for UnitQuaternion<T> {
    fn take_derivatives<D: Mode>(&mut self, rotation: &UnitQuaternion<Dual<D>>) {
        set_derivatives(&mut self.as_mut_unchecked().coords, rotation.coords.as_slice());
    }
}

impl<T: RealField> HasRotation<T> for Rotation3<T> {
    fn take_derivatives<D: Mode>(&mut self, rotation: &UnitQuaternion<Dual<D>>) {
        set_derivatives(self.matrix_mut_unchecked(), rotation.to_rotation_matrix().matrix().as_slice());
    }
}

impl<T: RealField> HasRotation<T> for Matrix4<T> {
    fn take_derivatives<D: Mode>(&mut self, rotation: &UnitQuaternion<Dual<D>>) {
        for (at, entry) in rotation.to_rotation_matrix().matrix().iter().enumerate() {
            set_derivative(&mut self[(at % 3, at / 3)], entry.derivative);
        }
    }
}

impl<T, R: HasRotation<T>> HasRotation<T> for Isometry<T, R, 3> {
    fn take_derivatives<D: Mode>(&mut self, rotation: &UnitQuaternion<Dual<D>>) {
        self.rotation.take_derivatives(rotation);
    }
}

impl<T, R: HasRotation<T>> HasRotation<T> for Similarity<T, R, 3> {
    fn take_derivatives<D: Mode>(&mut self, rotation: &UnitQuaternion<Dual<D>>) {
        self.isometry.take_derivatives(rotation);
    }
}
