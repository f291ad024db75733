//! Two models that are built of structs, enums, traits and generic functions.

use adgen::nalgebra::{RealField, Vector3};
use adgen::{Differentiable, differentiate};

pub enum Material {
    Linear { stiffness: f64 },
    Rubber { shear: f64, bulk: f64 },
}

#[derive(Differentiable)]
struct Strain {
    /// The mean square of the stretches of a triangle's edges.
    stretch: f64,
    area: f64,
}

#[differentiate(skip(self))]
impl Material {
    fn density(&self, strain: &Strain) -> f64 {
        match self {
            Self::Linear { stiffness } => stiffness * ((strain.stretch - 1.0).powi(2) + (strain.area - 1.0).powi(2)),
            Self::Rubber { shear, bulk } => {
                shear * (strain.stretch / strain.area - 1.0) + bulk * strain.area.ln().powi(2)
            }
        }
    }
}

pub struct Shell {
    pub rest: Vec<Vector3<f64>>,
    triangles: Vec<([usize; 3], Material)>,
}

impl Shell {
    /// A row of triangles whose edges have the length 1.
    pub fn strip(count: usize) -> Self {
        let node = |at: usize| Vector3::new(0.5 * at as f64, (at % 2) as f64 * 0.75_f64.sqrt(), 0.0);
        let material = |at: usize| match at % 3 {
            0 => Material::Rubber { shear: 0.4, bulk: 2.0 },
            _ => Material::Linear { stiffness: 1.5 },
        };
        let triangles = (0..count).map(|at| ([at, at + 1, at + 2], material(at))).collect();
        Self { rest: (0..count + 2).map(node).collect(), triangles }
    }

    /// The coordinates of the nodes, each moved by a tenth of its `shift`.
    pub fn displaced(&self, shifts: &[f64]) -> Vec<f64> {
        self.rest.iter().flatten().zip(shifts).map(|(rest, shift)| rest + 0.1 * shift).collect()
    }
}

#[differentiate(skip(self))]
impl Shell {
    pub fn energy(&self, nodes: &[Vector3<f64>]) -> f64 {
        let mut energy = 0.0;
        for ([a, b, c], material) in &self.triangles {
            let (u, v) = (nodes[*b] - nodes[*a], nodes[*c] - nodes[*a]);
            let stretch = (u.norm_squared() + v.norm_squared() + (u - v).norm_squared()) / 3.0;
            energy += material.density(&Strain { stretch, area: u.cross(&v).norm() / 0.75_f64.sqrt() });
        }
        energy
    }
}

#[differentiate]
trait EquationOfState {
    fn pressure(&self, density: f64, temperature: f64) -> f64;
}

#[derive(Clone, Copy, Differentiable)]
struct RedlichKwong {
    attraction: f64,
    volume: f64,
}

#[differentiate]
impl EquationOfState for RedlichKwong {
    fn pressure(&self, density: f64, temperature: f64) -> f64 {
        let packing = self.volume * density;
        density * temperature / (1.0 - packing)
            - self.attraction * density * density / (temperature.sqrt() * (1.0 + packing))
    }
}

#[derive(Clone, Copy, Differentiable)]
pub struct Reactor {
    gas: RedlichKwong,
    speed: f64,
    barrier: f64,
    heat: f64,
}

impl Reactor {
    pub fn of(x: &[f64]) -> Self {
        Self { gas: RedlichKwong { attraction: x[0], volume: x[1] }, speed: x[2], barrier: x[3], heat: x[4] }
    }
}

#[differentiate]
fn arrhenius<T: RealField + Copy>(speed: T, barrier: T, temperature: T) -> T {
    speed * (-barrier / temperature).exp()
}

#[differentiate]
fn outflow(gas: &impl EquationOfState, density: f64, temperature: f64) -> f64 {
    0.2 * (gas.pressure(density, temperature) - 0.5)
}

#[differentiate]
impl Reactor {
    /// After Euler steps over one unit of time.
    pub fn pressure_after(&self, steps: usize) -> f64 {
        let (mut density, mut temperature, h) = (1.0, 1.2, 1.0 / steps as f64);
        for _ in 0..steps {
            let burnt = density * arrhenius(self.speed, self.barrier, temperature);
            density -= h * (burnt + outflow(&self.gas, density, temperature));
            temperature += h * (self.heat * burnt - 0.1 * (temperature - 1.0));
        }
        self.gas.pressure(density, temperature)
    }
}
