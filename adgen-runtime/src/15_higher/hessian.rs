//! Hessians, by forward mode over reverse mode.
//!
//! A weighted Hessian is a sum over the nonlinear steps: the step's adjoint, times its second partial by a and b, times
//! ∇a ∇bᵀ. The adjoints and partials are computed once. Each product is then one forward and one reverse sweep.

use super::edges::{EdgeWeight, Edges};
use super::influence::Influences;
use super::singularities::spoiled_products;
use crate::memory::Pooled;
use crate::scalar::{Extended, Linear, Number, Products, has_nan, retry_on_nan};
use crate::tape::OperationRun;

/// Σ wᵢ ∇²Fᵢ of a recorded run, ready to multiply.
pub(crate) struct WeightedHessian<'a> {
    run: &'a OperationRun,
    weights: &'a [f64],
    /// Only a tape with a singular step has them.
    influences: Option<Influences<'a>>,
    edges: EdgesInRange,
}

enum EdgesInRange {
    Plain(Edges<f64>),
    Extended(Edges<Extended>),
}

impl<'a> WeightedHessian<'a> {
    /// Takes a tape of order 2, and a weight for each row.
    pub fn new(run: &'a OperationRun, weights: &'a [f64]) -> Self {
        let mut influences = None;
        let edges = (Edges::new(run, weights, &mut influences).map(EdgesInRange::Plain))
            .or_else(|| Edges::new(run, weights, &mut influences).map(EdgesInRange::Extended))
            .expect("extended numbers have the range for any step");
        Self { run, weights, influences, edges }
    }

    /// Replaces a batch of directions, with an entry for each column, by their products with the Hessian.
    pub fn multiply<const W: usize>(&self, directions: &mut [[f64; W]]) {
        let mut changes = match &self.edges {
            EdgesInRange::Plain(edges) => retry_on_nan(|products| {
                let changes = match products {
                    Products::Ieee => self.sweep(edges, [0.0; W], directions, Linear::add_scaled_ieee),
                    Products::StrongZero => self.sweep(edges, [0.0; W], directions, Linear::add_scaled),
                };
                let has_nan = has_nan(changes[..directions.len()].as_flattened());
                (changes, has_nan)
            }),
            EdgesInRange::Extended(edges) => {
                let mut changes = Pooled::filled([0.0; W], directions.len());
                for lane in 0..W {
                    let product =
                        self.extended_product(edges, directions.iter().map(|it| Extended::of(it[lane])).collect());
                    changes.iter_mut().zip(&*product).for_each(|(change, entry)| change[lane] = entry.value());
                }
                changes
            }
        };
        if let Some(influences) = &self.influences {
            const { assert!(W <= 64) };
            let moving = |input: usize| (0..W).map(|lane| u64::from(directions[input][lane] != 0.0) << lane).sum();
            let spoiled = spoiled_products(self.run, influences, self.weights, moving);
            for (change, spoiled) in changes.iter_mut().zip(&*spoiled) {
                (0..W).filter(|lane| spoiled >> lane & 1 == 1).for_each(|lane| change[lane] = f64::NAN);
            }
        }
        directions.copy_from_slice(&changes[..directions.len()]);
    }

    fn extended_product(&self, edges: &Edges<Extended>, direction: Pooled<Extended>) -> Pooled<Extended> {
        self.sweep(edges, Extended::of(0.0), &direction, |sum, weight, term| *sum = *sum + weight.times(*term))
    }

    /// How each step's adjoint changes along the directions.
    fn sweep<W: EdgeWeight, L: Copy + 'static>(
        &self,
        edges: &Edges<W>,
        zero: L,
        directions: &[L],
        add_scaled: impl Fn(&mut L, W, &L),
    ) -> Pooled<L> {
        let steps = self.run.tape.steps.len();
        let (mut tangents, mut changes) = (Pooled::filled(zero, steps), Pooled::filled(zero, steps));
        let (forward, backward) = (tangents.as_mut_slice(), changes.as_mut_slice());
        forward[..directions.len()].copy_from_slice(directions);
        for edge in edges.partials.iter().rev() {
            let tangent = forward[edge.from as usize];
            add_scaled(&mut forward[edge.to as usize], edge.weight, &tangent);
        }
        for edge in edges.couplings.iter() {
            add_scaled(&mut backward[edge.to as usize], edge.weight, &forward[edge.from as usize]);
        }
        for edge in edges.partials.iter() {
            let change = backward[edge.to as usize];
            add_scaled(&mut backward[edge.from as usize], edge.weight, &change);
        }
        changes
    }
}
