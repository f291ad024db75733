//! The Hessian's pattern, and its compressed products, from an operation tape.

use std::sync::Mutex;

use crate::base::threads::{lock, spread};
use crate::higher::WeightedHessian;
use crate::memory::Pooled;
use crate::sparse::detect::{Dependencies, DependencyGraph, EMPTY, Vertex};
use crate::sparse::directions::{Directions, LANES};
use crate::tape::{OperationRun, StepKind};

/// The adjoint of a step that no row depends on.
const UNREACHED: Vertex = EMPTY - 1;

impl OperationRun {
    fn row_positions(&self) -> impl Iterator<Item = usize> {
        self.rows.derivatives.iter().filter_map(|&row| self.tape.locate(row))
    }

    /// Writes the value of each entry of Σ wᵢ ∇²Fᵢ, for a pattern that covers this run.
    pub(super) fn write_entries(&self, weights: &[f64], directions: &Directions, values: &mut [f64]) {
        let (hessian, values) = (WeightedHessian::new(self, weights), Mutex::new(values));
        spread(0..directions.batches(), |batch| {
            let multiply = match directions.width(batch) {
                1 | 2 => multiply::<2>,
                3 | 4 => multiply::<4>,
                5 | 6 => multiply::<6>,
                _ => multiply::<LANES>,
            };
            multiply(&hessian, directions, batch, &values);
        });
        directions.substitute(&mut lock(&values));
    }
}

fn multiply<const P: usize>(
    hessian: &WeightedHessian,
    directions: &Directions,
    batch: usize,
    values: &Mutex<&mut [f64]>,
) {
    let mut products: Pooled<[f64; P]> = directions.seeds(batch * LANES).collect();
    hessian.multiply(&mut products);
    directions.decompress(batch, |row, lane| products[row][lane], &mut lock(values));
}

/// The Hessian is the Jacobian of the gradient, so its rows are the adjoints of the inputs. An adjoint depends on
/// those of the steps that use it, and on what a nonlinear step couples it with.
impl Dependencies for OperationRun {
    fn shape(&self) -> (usize, usize) {
        (self.tape.inputs, self.tape.inputs)
    }

    fn structure(&self) -> impl Iterator<Item = [u32; 2]> {
        let code = |kind| match kind {
            StepKind::Input | StepKind::Constant => u32::MAX,
            StepKind::Custom => u32::MAX - 1,
            StepKind::Intrinsic(intrinsic) => intrinsic as u32,
        };
        let steps = &self.tape.steps[..];
        let terms = steps.iter().flat_map(|step| self.tape.terms(step));
        std::iter::once([steps.len() as u32, 0])
            .chain(steps.iter().map(move |step| [code(step.kind), step.operands[0]]))
            .chain(steps.iter().map(|step| [step.operands[1], step.operands[2]]))
            .chain(terms.map(|(argument, partial)| [argument as u32, partial as u32]))
            .chain(self.row_positions().map(|position| [EMPTY, position as u32]))
    }

    fn build(&self, graph: &mut DependencyGraph, scratch: &mut Pooled<Vertex>) {
        let tape = &self.tape;
        let (inputs, steps) = (tape.inputs, tape.steps.len());
        graph.joins.reset(steps);
        scratch.extend(0..inputs as Vertex);
        scratch.resize(2 * steps, UNREACHED);
        let (values, adjoints) = scratch.split_at_mut(steps);
        for position in inputs..steps {
            values[position] = tape.dependencies(position).fold(EMPTY, |set, operand| graph.join(set, values[operand]));
        }

        self.row_positions().for_each(|position| adjoints[position] = EMPTY);
        for position in (inputs..steps).rev() {
            let adjoint = adjoints[position];
            if adjoint == UNREACHED {
                continue;
            }
            let inherited = tape.dependencies(position).map(|operand| (operand, adjoint));
            inherited.chain(tape.couplings(position).map(|(a, b)| (a, values[b]))).for_each(|(step, set)| {
                adjoints[step] = if adjoints[step] == UNREACHED { set } else { graph.join(adjoints[step], set) };
            });
        }
        graph.rows.extend(adjoints[..inputs].iter().map(|&set| if set == UNREACHED { EMPTY } else { set }));
    }
}
