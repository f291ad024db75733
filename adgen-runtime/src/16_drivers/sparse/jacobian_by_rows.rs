//! A sparse Jacobian from a tape, with no colors: each row is a reverse sweep over only the entries that lead to it.
//!
//! Those entries are found once, and serve for as long as the tapes have one structure.

use std::collections::BinaryHeap;

use crate::memory::Pooled;
use crate::scalar::has_nan;
use crate::sparse::{Bicoloring, Pattern};
use crate::tape::JacobianRun;

/// A sweep along one batch of colors costs about so many steps for each entry of the tape.
const STEPS_OF_A_BATCH: usize = 3;
/// With more steps than this for each entry of the tape, they would take too much memory.
const MOST_STEPS: usize = 8;
const UNREACHED: u32 = u32::MAX;

/// The version of a pattern, and that of a tape's structure.
type Versions = [u64; 2];

/// `adjoints[target] += adjoints[source] * weight`. The weight is that of an edge of the tape.
#[derive(Clone, Copy, Debug)]
struct ChainStep {
    target: u32,
    source: u32,
    /// Twice the position of the entry, plus the side of the operand.
    edge: u32,
}

/// The sweeps of all rows. The first adjoints are the entries of the matrix.
#[derive(Clone, Debug, Default)]
pub(super) struct RowSweeps {
    /// The adjoint at which each row starts.
    seeds: Vec<u32>,
    steps: Vec<ChainStep>,
    adjoints: Vec<f64>,
    /// What they are for, if they are for anything.
    planned: Option<Versions>,
    /// What they were last planned for, even in vain.
    tried: Option<Versions>,
}

impl RowSweeps {
    /// Plans them for these `versions`, unless sweeps along the colors are cheaper.
    pub fn plan(&mut self, run: &JacobianRun, versions: Versions, coloring: &Bicoloring) {
        if self.tried.replace(versions) != Some(versions) {
            let batches = coloring.forward.batches() + coloring.reverse.batches();
            let most = run.tape.len() * (STEPS_OF_A_BATCH * batches).min(MOST_STEPS);
            self.planned = self.find_steps(run, &coloring.pattern, most).map(|()| versions);
        }
    }

    fn find_steps(&mut self, JacobianRun { rows, tape }: &JacobianRun, pattern: &Pattern, most: usize) -> Option<()> {
        u32::try_from(pattern.nnz() + pattern.nrows() + most + 2 * tape.len()).ok()?;
        // The adjoint of each position in the current row. The last position comes first, as all its uses are then known.
        let (mut adjoint_of, mut waiting) = (Pooled::filled(UNREACHED, tape.len()), Pooled::<u32>::new());
        let (mut heap, mut count) = (BinaryHeap::from(std::mem::take(&mut *waiting)), pattern.nnz() as u32);
        self.seeds.clear();
        self.steps.clear();
        for (row, handle) in rows.derivatives.iter().enumerate() {
            let mut reach = |position: Option<usize>, heap: &mut BinaryHeap<u32>, adjoint_of: &mut [u32]| match position
            {
                Some(column) if column < tape.inputs => pattern.position(row, column) as u32,
                Some(position) if adjoint_of[position] != UNREACHED => adjoint_of[position],
                _ => {
                    position.into_iter().for_each(|position| adjoint_of[position] = count);
                    heap.extend(position.map(|it| it as u32));
                    count += 1;
                    count - 1
                }
            };
            self.seeds.push(reach(tape.locate(*handle).map(|it| it.0), &mut heap, &mut adjoint_of));
            while let Some(position) = heap.pop() {
                let source = std::mem::replace(&mut adjoint_of[position as usize], UNREACHED);
                for (side, (operand, _)) in (0..).zip(tape.edges(position as usize)) {
                    let target = reach(Some(operand), &mut heap, &mut adjoint_of);
                    self.steps.push(ChainStep { target, source, edge: 2 * position + side });
                }
            }
            if self.steps.len() > most {
                break;
            }
        }
        *waiting = heap.into_vec();
        (self.steps.len() <= most).then(|| self.adjoints.resize(count as usize, 0.0))
    }

    /// Writes the entries, if they are for these `versions`, and no entry needs the rules for a NaN.
    pub fn write_entries(&mut self, run: &JacobianRun, versions: Versions, values: &mut [f64]) -> bool {
        if self.planned != Some(versions) || run.tape.has_passages() {
            return false;
        }
        let adjoints = &mut self.adjoints[..];
        adjoints.fill(0.0);
        for (&seed, &row) in self.seeds.iter().zip(run.rows.derivatives.iter()) {
            adjoints[seed as usize] = run.tape.locate(row).map_or(0.0, |(_, weight)| weight);
        }
        for &ChainStep { target, source, edge } in &self.steps {
            adjoints[target as usize] += adjoints[source as usize] * run.tape.weight(edge as usize);
        }
        values.copy_from_slice(&adjoints[..values.len()]);
        !has_nan(values)
    }
}
