//! Formulas for rotations that are smooth at a zero angle, and a trait that copies their derivatives into nalgebra's
//! types.

use super::nalgebra::{
    Isometry, Matrix3, Matrix4, Quaternion, RealField, Rotation3, Similarity, Storage, U3, UnitQuaternion, Vector,
    Vector3,
};
use crate::dual::{Dual, Mode};
use crate::linalg::number::{epsilon, is_dual, read, set_derivative, set_derivatives};
use crate::linalg::series::{self, SMALL};
use crate::rules::implicit::implicit;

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

/// The rotation vector of a unit quaternion, if it is small.
pub fn small_log<D: Mode, T: RealField>(q: &UnitQuaternion<T>) -> Option<Spatial<D>> {
    small_ln(quaternion(q)).map(|half| half + half)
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

    /// Copies the derivatives of the rotation by `vector`, if that is given.
    #[inline]
    fn with_derivatives_of<D: Mode>(mut self, vector: Option<Spatial<D>>) -> Self {
        if let Some(vector) = vector.filter(|_| is_dual::<D, T>()) {
            self.take_derivatives(&exp(vector));
        }
        self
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
