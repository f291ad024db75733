//! The rules for interpolation.
//!
//! If the two ends are equal, nalgebra returns the first, and loses the derivatives of the second. At t = 1, its `lerp`
//! does not read the first end.

use super::nalgebra::allocator::Allocator;
use super::nalgebra::{
    ComplexField, DefaultAllocator, Dim, DimName, Isometry, Isometry2, Isometry3, IsometryMatrix2, IsometryMatrix3,
    OPoint, OVector, RealField, Rotation3, Storage, Unit, UnitDualQuaternion, UnitQuaternion, Vector,
};
use crate::dual::{Dual, Mode};
use crate::linalg::declare::{RuleProxy, with_rules};
use crate::linalg::number::{epsilon, is_dual, read, set_derivative};
use crate::linalg::series::{cos, is_flat, is_near_one, sinc, squared_acos};
use crate::scalar::events::unless_ruled;

/// nalgebra's `try_slerp`, with the derivatives of another formula if the arc is short or nearly half a circle.
fn on_arc<D: Mode, T: RealField, N: Dim, A: Storage<T, N>, B: Storage<T, N>>(
    a: &Unit<Vector<T, N, A>>,
    b: &Unit<Vector<T, N, B>>,
    t: T,
    eps: T,
) -> Option<Unit<OVector<T, N>>>
where
    DefaultAllocator: Allocator<N>,
{
    let ends = || a.iter().zip(b.iter()).map(|(a, b)| (read::<D, T>(a), read::<D, T>(b)));
    let cosine = ends().map(|(a, b)| a.value * b.value).sum();
    if !is_near_one(cosine) && !is_flat(cosine, epsilon::<D, T>()) {
        return a.try_slerp(b, t, eps);
    }
    let mut point = unless_ruled(true, || a.try_slerp(b, t.clone(), eps))?;
    let (cosine, t): (Dual<D>, _) = (ends().map(|(a, b)| a * b).sum(), read(&t));
    // The point is a combination of `a` and the part of `b` that is normal to it.
    let normal = |(a, b): (Dual<D>, Dual<D>)| b - cosine * a;
    let [along, across] = if cosine.value > 0.0 {
        let square = squared_acos(cosine);
        [cos(t * t * square), t * sinc(t * t * square) / sinc(square)]
    } else {
        let sine = ends().map(|ends| normal(ends).powi(2)).sum::<Dual<D>>().sqrt();
        let angle = t * sine.atan2(cosine);
        [angle.cos(), angle.sin() / sine]
    };
    for (entry, (a, b)) in point.as_mut_unchecked().iter_mut().zip(ends()) {
        set_derivative(entry, (along * a + across * normal((a, b))).derivative);
    }
    Some(point)
}

methods! {
    impl[T: RealField, N: Dim, S: Storage<T, N>,] Unit<Vector<T, N, S>>, where [DefaultAllocator: Allocator<N>,];
    ByRef fn try_slerp[B: Storage<T, N>,] where [] (a, b: &Unit<Vector<T, N, B>>, t: T, eps: T)
        -> Option<Unit<OVector<T, N>>> = on_arc::<D, _, _, _, _>(a, b, t, eps);
    ByRef fn slerp[B: Storage<T, N>,] where [] (a, b: &Unit<Vector<T, N, B>>, t: T) -> Unit<OVector<T, N>>
        = on_arc::<D, _, _, _, _>(a, b, t, T::default_epsilon())
            .unwrap_or_else(|| Unit::new_unchecked(a.clone_owned()));
}

methods! {
    impl[T: RealField, N: Dim, S: Storage<T, N>,] Vector<T, N, S>, where [DefaultAllocator: Allocator<N>,];
    ByRef fn slerp[B: Storage<T, N>,] where [] (a, b: &Vector<T, N, B>, t: T) -> OVector<T, N>
        = with_rules::<D, _>(&Unit::new_normalize(a.clone_owned()))
            .slerp(&Unit::new_normalize(b.clone_owned()), t)
            .into_inner();
}

methods! {
    impl[T: ComplexField, N: Dim, S: Storage<T, N>,] Vector<T, N, S>, where [DefaultAllocator: Allocator<N>,];
    ByRef fn lerp[B: Storage<T, N>,] where [] (a, b: &Vector<T, N, B>, t: T) -> OVector<T, N> = {
        let mut point = a.clone_owned();
        with_rules::<D, _>(&mut point).axpy(t.clone(), b, T::one() - t);
        point
    };
}

methods! {
    impl[T: RealField, N: DimName,] OPoint<T, N>, where [DefaultAllocator: Allocator<N>,];
    ByRef fn lerp(a, b: &OPoint<T, N>, t: T) -> OPoint<T, N> = with_rules::<D, _>(&a.coords).lerp(&b.coords, t).into();
}

methods! {
    impl[T: RealField,] UnitQuaternion<T>, where [];
    ByRef fn slerp(a, b: &UnitQuaternion<T>, t: T) -> UnitQuaternion<T>
        = with_rules::<D, _>(a).try_slerp(b, t, T::default_epsilon()).expect("the two rotations have no single arc");
    ByRef fn try_slerp(a, b: &UnitQuaternion<T>, t: T, eps: T) -> Option<UnitQuaternion<T>> = {
        // The arc goes to the nearer of `b` and `-b`. They tie at a half turn.
        let end = if read::<D, T>(&a.coords.dot(&b.coords)).value < 0.0 { -&b.coords } else { b.coords.clone() };
        let point = on_arc::<D, _, _, _, _>(Unit::from_ref_unchecked(&a.coords), &Unit::new_unchecked(end), t, eps)?;
        Some(Unit::new_unchecked(point.into_inner().into()))
    };
}

/// The branches of this conversion differ only in the sign, on which an arc does not depend.
fn as_quaternion<T: RealField>(rotation: &Rotation3<T>) -> UnitQuaternion<T> {
    unless_ruled(true, || UnitQuaternion::from_rotation_matrix(rotation))
}

methods! {
    impl[T: RealField,] Rotation3<T>, where [];
    ByRef fn slerp(a, b: &Rotation3<T>, t: T) -> Rotation3<T>
        = with_rules::<D, _>(&as_quaternion(a)).slerp(&as_quaternion(b), t).into();
    ByRef fn try_slerp(a, b: &Rotation3<T>, t: T, eps: T) -> Option<Rotation3<T>>
        = with_rules::<D, _>(&as_quaternion(a)).try_slerp(&as_quaternion(b), t, eps).map(Into::into);
}

/// The isometry at the fraction `$t` between `$a` and `$b`, given its rotation.
macro_rules! motion {
    ($a:ident, $b:ident, $t:ident, $rotation:expr) => {
        Isometry::from_parts(
            with_rules::<D, _>(&$a.translation.vector).lerp(&$b.translation.vector, $t.clone()).into(),
            $rotation,
        )
    };
}

macro_rules! motions {
    ($($InPlane:ident $InSpace:ident),*) => { $(
        methods! {
            impl[T: RealField,] $InPlane<T>, where [];
            ByRef fn lerp_slerp(a, b: &$InPlane<T>, t: T) -> $InPlane<T>
                = motion!(a, b, t, a.rotation.slerp(&b.rotation, t));
        }
        methods! {
            impl[T: RealField,] $InSpace<T>, where [];
            ByRef fn lerp_slerp(a, b: &$InSpace<T>, t: T) -> $InSpace<T>
                = motion!(a, b, t, with_rules::<D, _>(&a.rotation).slerp(&b.rotation, t));
            ByRef fn try_lerp_slerp(a, b: &$InSpace<T>, t: T, eps: T) -> Option<$InSpace<T>>
                = Some(motion!(a, b, t, with_rules::<D, _>(&a.rotation).try_slerp(&b.rotation, t, eps)?));
        }
    )* };
}

motions!(Isometry2 Isometry3, IsometryMatrix2 IsometryMatrix3);

/// Panics if the two ends have the same rotation. nalgebra then interpolates only the translation.
fn require_turn<D: Mode, T: RealField>(a: &UnitDualQuaternion<T>, b: &UnitDualQuaternion<T>, eps: &T) {
    assert!(
        !is_dual::<D, T>() || (a.real.conjugate() * &b.real).vector().norm_squared() > *eps,
        "adgen: `sclerp` has no rule between motions that have the same rotation. `Isometry3::lerp_slerp` has one"
    );
}

methods! {
    impl[T: RealField,] UnitDualQuaternion<T>, where [];
    ByRef fn sclerp(a, b: &UnitDualQuaternion<T>, t: T) -> UnitDualQuaternion<T> = {
        require_turn::<D, T>(a, b, &T::default_epsilon());
        a.sclerp(b, t)
    };
    ByRef fn try_sclerp(a, b: &UnitDualQuaternion<T>, t: T, eps: T) -> Option<UnitDualQuaternion<T>> = {
        require_turn::<D, T>(a, b, &eps);
        a.try_sclerp(b, t, eps)
    };
}
