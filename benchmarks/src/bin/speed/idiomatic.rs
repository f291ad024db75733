//! The workloads that are written as people do: with methods, iterator chains, helpers and nalgebra's types.

use adgen::differentiate;
use adgen::nalgebra::{DMatrix, DVector, Vector3, Vector4};

pub type Atom = Vector3<f64>;

pub struct Model {
    pub steepness: f64,
    pub diameter: f64,
}

mod potential {
    #[adgen::differentiate]
    pub fn pair(square: f64, diameter: f64) -> f64 {
        let sixth = (diameter * diameter / square).powi(3);
        4.0 * (sixth * sixth - sixth)
    }
}

#[differentiate(skip(self))]
impl Model {
    pub fn valley(&self, x: &[f64]) -> f64 {
        x.windows(2).map(|w| self.steepness * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
    }

    pub fn energy(&self, atoms: &[Atom]) -> f64 {
        let mut energy = 0.0;
        for (i, atom) in atoms.iter().enumerate() {
            for other in &atoms[..i] {
                energy += potential::pair((atom - other).norm_squared(), self.diameter);
            }
        }
        energy
    }
}

/// The rates of an epidemic with an incubation time.
#[differentiate]
fn rates(y: &Vector4<f64>, c: &[f64]) -> Vector4<f64> {
    let infections = c[0] * y[0] * y[2];
    Vector4::new(0.1 - infections, infections - c[1] * y[1], c[1] * y[1] - c[2] * y[2], c[2] * y[2])
}

#[differentiate(skip(h))]
pub fn epidemic(mut y: Vector4<f64>, c: &[f64], h: f64, steps: usize) -> f64 {
    for _ in 0..steps {
        let k1 = rates(&y, c);
        let k2 = rates(&(y + k1 * (h / 2.0)), c);
        let k3 = rates(&(y + k2 * (h / 2.0)), c);
        let k4 = rates(&(y + k3 * h), c);
        y += (k1 + (k2 + k3) * 2.0 + k4) * (h / 6.0);
    }
    y.norm_squared()
}

#[derive(Clone, Copy, adgen::Differentiable)]
pub struct Bead {
    pub place: f64,
    pub stiffness: f64,
}

#[differentiate]
impl Bead {
    fn energy(&self, next: &Bead) -> f64 {
        let stretch = next.place - self.place;
        self.stiffness * ((1.0 + stretch * stretch).sqrt() - 1.0)
    }
}

#[differentiate]
pub fn necklace(beads: &[Bead]) -> f64 {
    beads.iter().zip(&beads[1..]).map(|(bead, next)| bead.energy(next)).sum()
}

/// The solution of (AᵀA + n I) x = 1, squared.
#[differentiate]
pub fn dense(a: &DMatrix<f64>) -> f64 {
    let n = a.nrows();
    let normal = a.transpose() * a + DMatrix::<f64>::identity(n, n) * n as f64;
    normal.lu().solve(&DVector::from_element(n, 1.0)).expect("the matrix is definite").norm_squared()
}
