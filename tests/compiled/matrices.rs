//! nalgebra's small vectors, points and matrices, spelled out and behind aliases.

use adgen::differentiate;
use nalgebra::{self as na, Matrix2x3, Matrix3, Point3, Vector2, Vector3, Vector4};

use crate::support::{assert_close, taped_hessian};

type Atom = Vector3<f64>;
type Plane = Vector2<f64>;

const GRAVITY: Vector3<f64> = Vector3::new(0.1, 0.0, -9.8);

#[differentiate(compiled)]
fn torque(arm: &Vector3<f64>, force: Vector3<f64>) -> Vector3<f64> {
    arm.cross(&(force + GRAVITY))
}

#[differentiate(compiled)]
fn drag(velocity: &Atom, by: f64) -> Atom {
    -velocity * velocity.norm() * by
}

#[differentiate(compiled)]
fn turn(v: &mut Plane, angle: f64) {
    let (sin, cos) = angle.sin_cos();
    (v.x, v[1]) = (cos * v.x - sin * v.y, sin * v[0] + cos * v.y);
}

#[differentiate(compiled, wrt(v))]
fn quadratic(metric: &Matrix3<f64>, v: &na::SVector<f64, 3>) -> f64 {
    v.dot(&(metric * v))
}

#[differentiate(reverse, compiled)]
fn springs(atoms: &[Atom], rest: f64) -> f64 {
    let mut energy = 0.0;
    for i in 0..atoms.len() {
        for j in 0..i {
            energy += ((atoms[i] - atoms[j]).norm() - rest).powi(2);
        }
    }
    energy
}

#[differentiate(reverse, compiled)]
fn forces(atoms: &[Vector3<f64>], out: &mut [Atom]) -> Vector2<f64> {
    for (i, pair) in atoms.windows(2).enumerate() {
        let pull = (pair[1] - pair[0]).normalize();
        out[i] += pull;
        out[i + 1] -= pull * 2.0;
    }
    Vector2::new(springs(atoms, 1.0), out[0].z)
}

programs! { [compiled]
    a_constant_that_changes_behind_a_reference(x) {
        let (v, mut owner) = (Vector2::new(x[0], x[1] * x[2]), Vector2::new(1.0_f64, 1.0));
        let axis = &mut owner;
        let mut y = axis.dot(&v);
        for _ in 0..2 {
            axis[0] += 1.0;
            y *= axis.dot(&v);
        }
        y
    }

    operators(x) {
        let (a, b) = (Vector3::new(x[0], x[1], 2.0), Vector3::new(x[3], x[4] * x[2], x[5]));
        let mut c = (&a + b * x[0] - 0.5 * a) / x[1] + Vector3::new(1.0, 2.0, 3.0) * x[2];
        c *= x[3];
        c /= c.y;
        c -= GRAVITY;
        c.x += x[2];
        c.norm_squared() + GRAVITY.dot(&-c) + a.component_mul(&b).sum() + c.scale(x[4]).z + a[x.len() % 4]
    }

    products(x) {
        let m = Matrix3::new(x[0], x[1], 1.0, x[2], 0.5, x[3], x[4], x[5], x[0] * x[1]);
        let wide = Matrix2x3::new(x[1], 2.0, x[2], x[3], x[0], -1.0);
        let mut square = m * m.transpose();
        square[(2, 1)] *= x[3];
        let image = wide * square * Vector3::new(x[5], 1.0, x[4]);
        image.x * image.y + square.trace() + square[(x.len() % 4, 1)] + (wide.transpose() * image)[2]
    }

    points(x) {
        let (p, q) = (Point3::new(x[0], x[1], x[2]), Point3::new(x[3], x[4], 1.0));
        let middle = p + (q - p) * x[5];
        middle.coords.norm() * middle.z
    }

    callees(x) {
        let (mut velocity, mut plane) = (Atom::new(x[0], x[1], x[2]), Plane::new(x[3], x[4]));
        let mut total = Atom::zeros();
        for _ in 0..3 {
            velocity = velocity + drag(&(velocity * 0.5), x[5]) * 0.1;
            total += torque(&velocity, drag(&GRAVITY, x[0]) * 0.01);
            turn(&mut plane, total.y * 0.1);
        }
        quadratic(&Matrix3::from_element(0.25), &total) * 0.01 + plane.x * total.iter().map(|it| it.sin()).sum::<f64>()
    }

    lists(x) {
        let atoms: Vec<Vector3<f64>> = (0..4).map(|i| Vector3::new(x[i], x[i + 1], x[i + 2])).collect();
        let mut out = vec![Vector3::zeros(); 4];
        let first = forces(&atoms, &mut out);
        let sum = out.iter().fold(Vector3::zeros(), |sum: Vector3<f64>, it| sum + it * it.x);
        first.x * first.y + sum.norm()
    }

    joins(x) {
        let mut v = if x[0] > 0.0 { Vector4::new(x[1], x[2], 0.0, x[3]) } else { Vector4::zeros() };
        v[2] = x[4];
        let w = v;
        v += w * w.w;
        v.dot(&w)
    }
}

#[test]
fn drivers_and_shadows() {
    let atoms = [Atom::new(0.0, 0.1, 0.2), Atom::new(1.0, 0.3, -0.4), Atom::new(0.5, 2.0, 0.7)];
    let mut out = [Atom::new(1.0, 2.0, 3.0); 3];
    assert_eq!(forces_at(&atoms, &mut out.clone()).check(), Ok(()));
    assert_eq!(springs_at(&atoms, 1.5).check(), Ok(()));
    assert_eq!(drag_at(&atoms[1], 0.3).check(), Ok(()));
    assert_close(
        "H",
        springs_at(&atoms, 1.5).hessian().as_slice(),
        &taped_hessian(springs_at(&atoms, 1.5).boxed()),
        1e-12,
    );

    let weights: Vec<f64> = (1..=11).map(f64::from).collect();
    let want =
        forces_at(&atoms, &mut out.clone()).jacobian().tr_mul(&adgen::nalgebra::DVector::from_column_slice(&weights));
    let (mut atoms_b, mut out_b) =
        ([Atom::zeros(); 3], [0, 3, 6].map(|at| Atom::from_column_slice(&weights[at..at + 3])));
    forces_b(&atoms, &mut atoms_b, &mut out, &mut out_b, Vector2::new(10.0, 11.0));
    assert_close("_b", &atoms_b.iter().flatten().copied().collect::<Vec<_>>(), want.as_slice(), 1e-12);
    assert_eq!(out_b[0], Atom::new(1.0, 2.0, 14.0));
}

#[test]
fn a_norm_at_the_origin() {
    assert_eq!(drag_at(&Atom::zeros(), 2.0).jacobian(), adgen::nalgebra::DMatrix::zeros(3, 4));
    assert!(springs_at(&[Atom::zeros(); 2], 1.0).hessian()[(0, 0)].is_nan());
}

programs! { [compiled]
    euler_steps_by_axpy(x) {
        let (rates, mut y) = (nalgebra::DVector::from_column_slice(&x[..3]), nalgebra::DVector::from_element(3, 1.0));
        for _ in 0..3 {
            let slope = rates.component_mul(&y);
            y.axpy(x[3], &slope, x[4]);
            y.axpy(0.1, &rates, 1.0);
        }
        y.norm() * x[5]
    }
}
