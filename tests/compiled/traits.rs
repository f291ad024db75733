//! Calls by a bound and through `dyn`, and functions that are generic over a float.

use adgen::{Differentiable, differentiate};
use nalgebra::{RealField, Vector2};
use num_traits::Float;

#[differentiate(compiled)]
trait Bond {
    fn energy(&self, length: f64) -> f64;

    fn doubled(&self, length: f64) -> f64 {
        self.energy(length) + self.energy(length * length)
    }
}

#[derive(Clone, Differentiable)]
struct Hooke(f64);

#[differentiate(compiled)]
impl Bond for Hooke {
    fn energy(&self, length: f64) -> f64 {
        self.0 * length * length
    }
}

#[derive(Clone, Differentiable)]
struct Morse {
    depth: f64,
}

#[differentiate(compiled)]
impl Bond for Morse {
    fn energy(&self, length: f64) -> f64 {
        self.depth * (1.0 - (-length).exp()).powi(2)
    }

    fn doubled(&self, length: f64) -> f64 {
        self.depth * length.sin()
    }
}

#[differentiate(compiled)]
fn chain<B: Bond>(bond: &B, x: &[f64]) -> f64 {
    x.windows(2).map(|pair| bond.doubled(pair[0] * pair[1])).sum()
}

#[differentiate(compiled, wrt(x))]
fn mixture(bonds: &[Box<dyn Bond>], x: &[f64]) -> f64 {
    let mut energy = 0.0;
    for (bond, length) in bonds.iter().zip(x) {
        energy += bond.doubled(*length) * bond.energy(energy);
        energy += length;
    }
    energy
}

fn bonds() -> Vec<Box<dyn Bond>> {
    vec![Box::new(Hooke(0.5)), Box::new(Morse { depth: 0.2 }), Box::new(Hooke(0.1))]
}

#[differentiate(compiled)]
fn softplus<T: Float>(x: T) -> T {
    (T::one() + x.exp()).ln()
}

#[differentiate(compiled)]
fn cosine<T: RealField + Copy>(a: Vector2<T>, b: Vector2<T>) -> T {
    a.dot(&b) / (a.norm() * b.norm())
}

#[differentiate(compiled)]
trait Activation {
    fn swish(self) -> Self;
}

#[differentiate(compiled)]
impl Activation for f64 {
    fn swish(self) -> f64 {
        self / (1.0 + (-self).exp())
    }
}

mod elsewhere {
    #[adgen::differentiate(compiled)]
    impl super::Morse {
        pub fn deepened(&self, by: f64) -> Self {
            Self { depth: self.depth * by }
        }
    }
}

#[differentiate(compiled)]
fn stretched(bond: &dyn Bond, length: f64) -> f64 {
    bond.energy(length) * bond.doubled(0.5)
}

#[derive(Clone, Differentiable)]
enum Fitted {
    Series(Vec<f64>),
    Constant(f64),
}

#[differentiate(compiled)]
impl Bond for Fitted {
    fn energy(&self, length: f64) -> f64 {
        match self {
            Self::Series(terms) => terms.iter().fold(0.0, |sum, term| sum * length + term),
            Self::Constant(energy) => *energy,
        }
    }
}

#[test]
fn a_driver_may_give_an_enum_for_a_generic_type() {
    assert_eq!(Fitted::Series(vec![2.0, 5.0]).doubled_at(3.0).gradient().as_slice(), [12.0, 2.0, 14.0]);
    assert_eq!(chain_at(&Fitted::Constant(2.0), &[1.0, 3.0]).gradient().as_slice(), [2.0, 0.0, 0.0]);
}

programs! { [compiled]
    an_enum_by_a_bound(x) { chain(&Fitted::Series(x[..3].to_vec()), &x[3..]) * Fitted::Constant(x[0]).doubled(x[1]) }
    an_active_object(x) { stretched(&Hooke(x[0]), x[1]) + stretched(&Morse { depth: x[2] }, x[3]) * stretched(&Hooke(2.0), x[4]) }
    objects_of_several_types(x) {
        let all: Vec<Box<dyn Bond>> = vec![Box::new(Hooke(x[0])), Box::new(Hooke(2.0)), Box::new(Fitted::Series(x[1..3].to_vec()))];
        let chosen: Box<dyn Bond> = if x[3] > 0.0 { Box::new(Morse { depth: x[4] }) } else { Box::new(Fitted::Constant(x[5])) };
        let (soft, stiff) = (Hooke(x[1]), Morse { depth: x[2] });
        let either: &dyn Bond = if x[4] > 0.0 { &soft } else { &stiff };
        let total: f64 = all.iter().zip(x).map(|(bond, length)| bond.doubled(*length)).sum();
        total * stretched(&*chosen, x[0]) + either.energy(x[5]) * stretched(all[2].as_ref(), x[3])
    }
    by_a_bound(x) { chain(&Hooke(x[0]), x) * chain(&Morse { depth: 2.0 }.deepened(x[1]), &x[2..]) + chain(&Hooke(3.0), x) }
    through_dyn(x) { mixture(&bonds(), x) * mixture(&bonds(), &x[3..]) }
    generic(x) { softplus(x[0] * x[1]) * cosine(Vector2::new(x[2], x[3]), Vector2::new(x[4], 1.0)) + x[5].swish() }
}

#[test]
fn a_traits_method_has_compiled_drivers() {
    assert_eq!(Hooke(2.0).doubled_at(3.0).gradient().as_slice(), [90.0, 228.0]);
    assert_eq!(chain_at(&Hooke(2.0), &[1.0, 3.0]).gradient().as_slice(), [90.0, 684.0, 228.0]);
    assert_eq!(chain_at(&Hooke(2.0), &[1.0, 3.0]).twin_calls(), []);
    assert_eq!(softplus_at(0.0_f32).gradient()[0], 0.5);
}
