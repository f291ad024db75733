//! Matrices of any size, views, complex numbers, rotations and isometries.

use nalgebra::{Complex, DMatrix, DVector, Isometry2, Isometry3, Matrix3, Point3, Quaternion, Rotation3};
use nalgebra::{Translation3, Unit, UnitQuaternion, Vector2, Vector3};

programs! { [compiled]
    dense(x) {
        let (a, table) = (DMatrix::from_column_slice(2, 3, x), DMatrix::from_fn(3, 2, |i, j| (i + 2 * j) as f64));
        let mut v = DVector::from_fn(3, |i, _| x[i] * x[i + 3]);
        v += &table * (&a * &v) * 0.1;
        v.rows_mut(1, 2).copy_from(&a.column(2));
        let w = a.tr_mul(&a) * -&v;
        w.dot(&v) + a[(1, 2)] * w.norm() + v.component_mul(&w).sum() + v.fixed_rows::<2>(1).norm_squared()
    }
    small(x) {
        let (a, b) = (Vector3::from_column_slice(&x[..3]), Vector3::new(x[3], x[4], x[5]));
        let m = Matrix3::from_columns(&[a, b, a.cross(&b).normalize()]);
        let inverse = (m.tr_mul(&m) + Matrix3::identity()).try_inverse().unwrap();
        m.determinant() * inverse.trace() + (inverse * m.column(1)).x + m.row(0).sum() + (Point3::from(a) - Point3::new(1.0, x[5], 2.0)).norm()
    }
    one_entry_of_many(x) {
        Vector3::new(x[0], x[1], x[2]).normalize().x * nalgebra::Matrix2::new(x[3], x[4], x[5], 3.0).try_inverse().unwrap()[(0, 1)]
    }
    complex(x) {
        let (z, w) = (Complex::new(x[0], x[1]), Complex::from_polar(x[2], x[3]));
        let mut sum = z * w.conj() + x[4] - z / w + Complex::new(1.0, 2.0) * x[5];
        sum *= z.exp();
        sum.re * sum.im + z.norm() * w.norm_sqr() + z.arg() + z.inv().im
    }
    rotations(x) {
        let (v, axis) = (Vector3::new(x[0], x[1], x[2]), Unit::new_normalize(Vector3::new(x[3], x[4], 1.0)));
        let q = UnitQuaternion::from_scaled_axis(v) * UnitQuaternion::from_axis_angle(&axis, x[5]).inverse();
        let r = Rotation3::from_euler_angles(x[0], x[3], x[5]) * q.to_rotation_matrix();
        let p = Quaternion::new(x[0], x[1], x[2], x[3]);
        q.scaled_axis().dot(&(r * v)) + (q * Vector3::x()).y + (p * p.conjugate() * p).i + UnitQuaternion::from_quaternion(p).w
    }
    isometries(x) {
        let a = Isometry3::new(Vector3::new(x[0], x[1], 1.0), Vector3::new(x[2], 0.3, x[3]));
        let b = Isometry3::from_parts(Translation3::new(x[4], 0.0, x[5]), UnitQuaternion::from_euler_angles(x[5], x[0], 0.2));
        let (c, flat) = (a.inv_mul(&b) * a.inverse(), Isometry2::new(Vector2::new(x[0], x[1]), x[2]));
        let moved = c * Point3::new(1.0, x[1], 2.0);
        moved.x * (c * Vector3::new(1.0, x[1], 2.0)).z + a.inverse_transform_point(&moved).y + (flat * flat).translation.x * flat.rotation.angle()
    }
}
