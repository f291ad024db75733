//! Holds every mode of a compiled program against the oracle.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use adgen::nalgebra::DMatrix;
use adgen::{Call, Dual, SparseHessian, SparseJacobian, SparseVector};

use crate::oracle::Oracle;
use crate::sample::{C, COLUMNS, ORDINARY, ROWS, STATES, Sample, samples, split};
use crate::subject::{Bind, Forward, Reverse, Subject};
use crate::truth::{Outcome, Truth};

/// The stage at which a failure is the program's or the oracle's fault, and not adgen's.
pub const ORACLE: &str = "oracle";

/// What is being checked, for the verdict on a panic.
static STAGE: Mutex<&str> = Mutex::new(ORACLE);

/// Whether that is a driver of the twin.
static IS_ON_TWIN: AtomicBool = AtomicBool::new(false);

fn stage() -> String {
    let stage = *STAGE.lock().expect("nothing panics with the lock held");
    format!("{stage}{}", if IS_ON_TWIN.load(Ordering::Relaxed) { " on the twin" } else { "" })
}

fn enter(stage: &'static str) {
    *STAGE.lock().expect("nothing panics with the lock held") = stage;
}

/// Checks the subjects from the one that the first argument numbers, and prints a line for each.
///
/// It reads `passed`, the rows judged at the first and the second order at ordinary points, those judged behind a
/// shortcut at round ones, and why each call that ran on a twin did so. Or it reads `failed`, the stage and the reason.
/// Tabs part the fields. A panic ends the process after its line.
pub fn all(subjects: &[Subject]) {
    std::panic::set_hook(Box::new(|panic| {
        println!("failed\t{}\t{}", stage(), panic.to_string().replace('\n', " "));
        std::process::exit(1);
    }));
    let prelude = syn::parse_file(crate::PRELUDE).expect("the prelude parses");
    let first = std::env::args().nth(1).map_or(0, |first| first.parse().expect("the argument is a number"));
    for subject in &subjects[first..] {
        enter(ORACLE);
        IS_ON_TWIN.store(false, Ordering::Relaxed);
        let program = syn::parse_file(subject.source).expect("a program that compiled parses");
        let mut oracle = Oracle::new(prelude.items.iter().chain(&program.items));
        let truths: Vec<Truth> = samples().iter().map(|sample| Truth::new(&mut oracle, sample)).collect();
        let (mut check, mut of_twin) = (Check::new(subject), Check::new(subject));
        let outcome = at_each(&truths, |sample, truth| check.at(sample, truth)).and_then(|()| match subject.others {
            Some((.., twin)) => at_each(&truths, |sample, truth| of_twin.on_twin(twin, sample, truth)),
            None => Ok(()),
        });
        let (ordinary, round) = truths.split_at(ORDINARY);
        let [first, second] = [1, 2].map(|order| ordinary.iter().map(|truth| truth.rows(order).count()).sum::<usize>());
        let shortcuts: usize = round.iter().map(Truth::rows_off_path).sum();
        let fallbacks: String = check.fallbacks.iter().map(|it| format!("\t{}", it.replace('\n', " "))).collect();
        match outcome {
            Ok(()) => println!("passed\t{first}\t{second}\t{shortcuts}{fallbacks}"),
            Err(reason) => println!("failed\t{}\t{reason}", stage()),
        }
    }
}

fn at_each(truths: &[Truth], mut check: impl FnMut(&Sample, &Truth) -> Outcome) -> Outcome {
    let mut points = samples().into_iter().zip(truths).enumerate();
    points.try_for_each(|(at, (sample, truth))| check(&sample, truth).map_err(|why| format!("at point {at}, {why}")))
}

/// How many rows [`all`] meets at the ordinary points of one program.
pub fn rows_of_a_program() -> usize {
    ORDINARY * ROWS
}

/// The sparse drivers last from point to point, so they meet patterns that have gone stale.
struct Check<'a> {
    subject: &'a Subject,
    /// Why calls ran on twins, at any point so far.
    fallbacks: BTreeSet<&'static str>,
    jacobian: SparseJacobian,
    hessian: SparseHessian,
}

fn unit(row: usize) -> [f64; ROWS] {
    std::array::from_fn(|i| f64::from(i == row))
}

fn joined<T>(mut y: Vec<T>, result: T) -> Vec<T> {
    y.push(result);
    y
}

impl<'a> Check<'a> {
    fn new(subject: &'a Subject) -> Self {
        Self { subject, fallbacks: BTreeSet::new(), jacobian: SparseJacobian::new(), hessian: SparseHessian::new() }
    }

    fn at(&mut self, sample: &Sample, truth: &Truth) -> Outcome {
        let (x, a, mut y) = split(&sample.columns);
        enter(ORACLE);
        let mut state = y.clone();
        let result = (self.subject.plain)(&x, a, &C, sample.n, &mut state);
        truth.values(&joined(state, result))?;

        self.generated_functions(sample, truth)?;

        enter("twin_calls");
        let calls = (self.subject.bind)(&x, a, &C, sample.n, &mut y).twin_calls();
        self.fallbacks.extend(calls.iter().map(|call| call.reason));

        self.drivers(self.subject.bind, sample, truth)
    }

    /// As [`at`](Self::at), for the drivers of a `twin`.
    fn on_twin(&mut self, twin: Bind, sample: &Sample, truth: &Truth) -> Outcome {
        IS_ON_TWIN.store(true, Ordering::Relaxed);
        enter("twin_calls");
        let (x, a, mut y) = split(&sample.columns);
        let calls = twin(&x, a, &C, sample.n, &mut y).twin_calls();
        assert!(calls.iter().any(|call| call.callee == "on_twin"), "`on_twin` has compiled code, and tests no twin");
        self.drivers(twin, sample, truth)
    }

    fn drivers(&mut self, bind: Bind, sample: &Sample, truth: &Truth) -> Outcome {
        enter("_at");
        let (x, a, mut state) = split(&sample.columns);
        let mut call = bind(&x, a, &C, sample.n, &mut state);
        self.first_order(&mut call, sample, truth)?;
        self.second_order(&mut call, sample, truth)?;
        enter("value");
        let result = call.value()[STATES];
        drop(call);
        truth.values(&joined(state, result))
    }

    fn generated_functions(&self, sample: &Sample, truth: &Truth) -> Outcome {
        enter("ad_");
        let duals: Vec<_> = sample.columns.iter().zip(sample.direction).map(|(x, v)| Dual::new(*x, v)).collect();
        let (x, a, mut y) = split(&duals);
        let result = (self.subject.dual)(&x, a, &C, sample.n, &mut y);
        let rows = joined(y, result);
        truth.values(&rows.iter().map(|row| row.value).collect::<Vec<_>>())?;
        // A twin that is called directly follows its path.
        if !sample.is_round {
            truth.slopes(&sample.direction, |row| rows[row].derivative)?;
        }

        enter("g_");
        let slopes = forward(self.subject.forward, sample, truth, &sample.direction)?;
        truth.slopes(&sample.direction, |row| slopes[row])?;

        enter("_b");
        for row in truth.rows(1) {
            let adjoints = reverse(self.subject.reverse, sample, truth, &unit(row))?;
            truth.gradient(row, |j| adjoints[j])?;
        }

        let Some((sparse, paired, _)) = self.subject.others else { return Ok(()) };
        enter("g_ on sparse vectors");
        let rows = forward(sparse, sample, truth, &(0..COLUMNS).map(SparseVector::unit).collect::<Vec<_>>())?;
        truth.jacobian(|row, j| rows[row].iter().find(|(own, _)| *own == j).map_or(0.0, |(_, entry)| entry))?;

        enter("_b on two directions");
        for (first, second) in truth.rows(1).zip(truth.rows(1).cycle().skip(1)) {
            let weights: Vec<_> = unit(first).into_iter().zip(unit(second)).map(<[f64; 2]>::from).collect();
            let adjoints = reverse(paired, sample, truth, &weights)?;
            truth.gradient(first, |j| adjoints[j][0])?;
            truth.gradient(second, |j| adjoints[j][1])?;
        }
        Ok(())
    }

    fn first_order(&mut self, call: &mut Call, sample: &Sample, truth: &Truth) -> Outcome {
        enter("jac_vec");
        let slopes = call.jac_vec(&sample.direction);
        truth.slopes(&sample.direction, |row| slopes[row])?;

        enter("jacobian");
        let jacobian = call.jacobian();
        truth.jacobian(|row, j| jacobian[(row, j)])?;

        enter("vec_jac");
        for row in truth.rows(1) {
            let gradient = call.vec_jac(&unit(row));
            truth.gradient(row, |j| gradient[j])?;
        }

        enter("sparsity");
        truth.pattern(&call.sparsity())?;

        enter("SparseJacobian");
        // The first update may find the pattern anew. The second is sure to use it.
        (0..2).try_for_each(|_| {
            let jacobian = DMatrix::from(self.jacobian.update(&mut *call));
            truth.jacobian(|row, j| jacobian[(row, j)])
        })
    }

    fn second_order(&mut self, call: &mut Call, sample: &Sample, truth: &Truth) -> Outcome {
        for row in truth.rows(2) {
            enter("weighted_hessian");
            let hessian = call.weighted_hessian(&unit(row));
            truth.hessian(row, |i, j| hessian[(i, j)])?;

            enter("SparseHessian");
            let hessian = DMatrix::from(self.hessian.update(&mut *call, &unit(row)));
            truth.hessian(row, |i, j| hessian[(i, j)])?;

            if row == STATES {
                enter("hess_vec");
                let product = call.by_ref().of(&["result"]).hess_vec(&sample.direction);
                truth.hessian_product(row, &sample.direction, product.as_slice())?;
            }
        }

        enter("hessian_sparsity");
        truth.hessian_pattern(&call.hessian_sparsity())?;

        enter("taylor");
        let series = call.taylor(&DMatrix::from_fn(COLUMNS, 2, |j, k| if k == 0 { sample.direction[j] } else { 0.0 }));
        truth.slopes(&sample.direction, |row| series[(row, 1)])?;
        truth.curvatures(&sample.direction, |row| 2.0 * series[(row, 2)])
    }
}

/// The tangents of the rows. The values are checked.
fn forward<D: Clone>(function: Forward<D>, sample: &Sample, truth: &Truth, seeds: &[D]) -> Result<Vec<D>, String> {
    let ((x, a, mut y), (g_x, g_a, mut g_y)) = (split(&sample.columns), split(seeds));
    let (result, g_result) = function(&x, &g_x, a, g_a, &C, sample.n, &mut y, &mut g_y);
    truth.values(&joined(y, result)).map(|()| joined(g_y, g_result))
}

/// The adjoints of the columns. The values are checked.
fn reverse<D: Copy + Default>(
    function: Reverse<D>,
    sample: &Sample,
    truth: &Truth,
    weights: &[D],
) -> Result<Vec<D>, String> {
    let ((x, a, mut y), (mut x_b, mut a_b, _)) = (split(&sample.columns), split(&[D::default(); COLUMNS]));
    let mut y_b = weights[..STATES].to_vec();
    let result = function(&x, &mut x_b, a, &mut a_b, &C, sample.n, &mut y, &mut y_b, weights[STATES]);
    truth.values(&joined(y, result)).map(|()| [joined(x_b, a_b), y_b].concat())
}
