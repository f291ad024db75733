//! Derived structs and enums, their operators, and the types of std that hold them.

use adgen::{Differentiable, differentiate};
use std::ops::{Add, AddAssign, Mul, Neg};

#[derive(Clone, Copy, Differentiable)]
struct Arrow {
    x: f64,
    y: f64,
}

#[differentiate(compiled)]
impl Add for Arrow {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

#[differentiate(compiled)]
impl Mul<f64> for Arrow {
    type Output = Self;
    fn mul(self, by: f64) -> Self {
        Self { x: self.x * by, y: self.y * by }
    }
}

#[differentiate(compiled)]
impl Mul for Arrow {
    type Output = f64;
    fn mul(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

#[differentiate(compiled)]
impl Neg for Arrow {
    type Output = Self;
    fn neg(self) -> Self {
        Self { x: -self.x, ..self }
    }
}

#[differentiate(compiled)]
impl AddAssign for Arrow {
    fn add_assign(&mut self, other: Self) {
        self.x += other.x * self.y;
        self.y += other.y;
    }
}

#[differentiate(compiled)]
impl Arrow {
    fn polar(length: f64, angle: f64) -> Self {
        Self { x: length * angle.cos(), y: length * angle.sin() }
    }
}

#[derive(Clone, Differentiable)]
struct Rope {
    knots: Vec<Arrow>,
    stiffness: f64,
    name: String,
    #[differentiable(skip)]
    gravity: f64,
}

#[differentiate(compiled)]
impl Rope {
    fn energy(&self) -> f64 {
        self.knots.iter().map(|knot| self.stiffness * (*knot * *knot) + self.gravity * knot.y).sum()
    }

    fn pull(&mut self, by: Arrow) {
        for knot in &mut self.knots {
            *knot += by * self.stiffness;
        }
        self.knots.push(by);
    }
}

#[derive(Clone, Copy, Differentiable)]
enum Material {
    Linear(f64),
    Power { scale: f64, exponent: i32 },
    Void,
}

#[differentiate(compiled)]
impl Material {
    fn stress(&self, strain: f64) -> f64 {
        match self {
            Self::Linear(modulus) => modulus * strain,
            Self::Power { scale, exponent } => scale * strain.powi(*exponent),
            Self::Void => 0.0,
        }
    }
}

#[derive(Debug)]
struct Negative(f64);
type Checked<T> = Result<T, Negative>;

#[differentiate(compiled)]
fn root(x: f64) -> Checked<f64> {
    if x < 0.0 { Err(Negative(x)) } else { Ok(x.sqrt()) }
}

#[differentiate(compiled)]
fn mean_of_roots(a: f64, b: f64) -> Checked<Arrow> {
    Ok(Arrow { x: root(a)?, y: root(b)? * a })
}

#[differentiate(compiled)]
fn first_positive(x: &[f64]) -> Option<f64> {
    for value in x {
        if *value > 0.0 {
            return Some(value.ln());
        }
    }
    None
}

programs! { [compiled]
    operators(x) {
        let mut a = Arrow::polar(x[0], x[1]) + Arrow { x: x[2], y: 2.0 } * x[3];
        a += -Arrow { x: x[4], y: x[5] };
        let Arrow { x: left, y } = a;
        a * a + left * y
    }
    a_struct_with_a_vec(x) {
        let knots = vec![Arrow { x: x[0], y: x[1] }, Arrow::polar(1.0, x[2])];
        let mut rope = Rope { knots, stiffness: x[3], name: "rope".to_owned(), gravity: 9.8 };
        rope.pull(Arrow { x: x[4], y: x[5] });
        rope.knots[0].y *= rope.stiffness;
        rope.energy() * rope.name.len() as f64
    }
    enums(x) {
        let mut sum = Material::Linear(2.0).stress(x[0]);
        for i in 0..3 {
            let material = if x[i] > 0.8 { Material::Void } else if x[i] > 0.0 { Material::Linear(x[i]) } else { Material::Power { scale: x[i], exponent: 3 } };
            sum += material.stress(x[i + 3]);
        }
        sum
    }
    options_and_results(x) {
        let pair = match mean_of_roots(x[0], x[1]) {
            Ok(arrow) => arrow.x * arrow.y,
            Err(_) => x[2],
        };
        pair * first_positive(&x[3..]).map(|it| it * x[0]).unwrap_or(2.0) + root(x[5]).ok().map_or(x[4], |it| it * it * it)
    }
    lazy_adapters(x) {
        let near: f64 = (0..6).filter(|j| *j != 2).map(|j| x[j] * x[2]).filter(|r| r.abs() < 0.7).map(f64::exp).sum();
        let mut total = x.iter().map(|it| it * near).fold(x[0], f64::max) + x.iter().filter(|it| **it > 0.0).sum::<f64>();
        for term in x.iter().map(|it| it.sin()).filter(|it| *it < 0.5) {
            total *= term;
        }
        total + (x[1] > 0.0).then(|| x[1] * near).unwrap_or(1.0) * x.iter().map(|it| it * it).map(|it| it.ln()).product::<f64>()
    }
    adapters_that_remember(x) {
        let (mut seen, n) = (x[0], x.len() - 4);
        let late = x.iter().map(|it| { seen += it; seen * it }).skip(n).step_by(2).product::<f64>();
        let kept = x.iter().copied().filter(|it| *it > 0.0).take(n).collect::<Vec<f64>>();
        let mut total = x.iter().map(|it| it.sin()).skip_while(|it| *it < 0.0).take_while(|it| *it > -0.5).fold(x[1], |sum, it| sum * it + it);
        for term in (0..6).map(|i| x[i] * seen).take(3) {
            if term < 0.0 { continue; }
            total += term * term;
        }
        total * late + kept.iter().sum::<f64>() * seen
    }
    guards_alternatives_and_shifts(x) {
        let (mut list, n) = (x.to_vec(), x.len());
        list.insert(1, x[4] * x[5]);
        let gone = list.remove(2);
        let material = if x[0] > 0.0 { Material::Linear(x[1]) } else { Material::Power { scale: x[2], exponent: 2 } };
        let scale = match material { Material::Linear(it) | Material::Power { scale: it, .. } => it * gone, Material::Void => 1.0 };
        match n { 5 => x[0], 6 if material.stress(x[3]) > 0.1 => scale * list[1], _ => scale.sin() * list[2] * list[5] }
    }
    closures_and_arrays(x) {
        let weight = x[5].sin();
        let bent = |a: f64, b: f64| if a > b { weight * a } else { a * b };
        let (front, back) = x.split_at(3);
        let pairs: [f64; 3] = std::array::from_fn(|i| bent(front[i], back[i]));
        let mut all = pairs.map(|it| it * weight).to_vec();
        all.extend(x.chunks(4).map(|part| bent(part[0], part[1])));
        #[cfg(any())]
        all.push(x[0]);
        #[cfg(test)]
        all.push(x[1] * x[2]);
        all.iter().map(|it| it * it).sum()
    }
}

#[test]
fn a_struct_is_an_independent() {
    let knots = vec![Arrow { x: 1.0, y: 2.0 }, Arrow { x: 3.0, y: 4.0 }];
    let rope = Rope { knots, stiffness: 0.5, name: String::new(), gravity: 10.0 };
    assert_eq!(rope.energy_at().gradient().as_slice(), [1.0, 12.0, 3.0, 14.0, 30.0]);
    assert_eq!(rope.energy_at().hess_vec(&[0.0, 0.0, 0.0, 0.0, 1.0]).as_slice(), [2.0, 4.0, 6.0, 8.0, 0.0]);
    assert_eq!(rope.energy_at().twin_calls(), []);
}

#[test]
fn an_enum_has_the_columns_of_its_variant() {
    assert_eq!(Material::Power { scale: 2.0, exponent: 2 }.stress_at(3.0).gradient().as_slice(), [9.0, 12.0]);
    assert_eq!(Material::Void.stress_at(3.0).gradient().as_slice(), [0.0]);
    assert_eq!(Material::Linear(2.0).stress_at(3.0).wrt(&["strain"]).gradient().as_slice(), [2.0]);
}

#[test]
fn an_error_keeps_its_number() {
    assert_eq!(mean_of_roots_at(4.0, -1.0).jacobian().unwrap_err().0, -1.0);
}
