//! A constant that is passed to marked functions is lifted once, and never goes stale.
//!
//! The work is counted in allocations: each lift of a `Table` makes one for each of its rows.
#![allow(clippy::needless_range_loop, clippy::needless_borrow, clippy::ptr_arg)]

use crate::counting::{ALLOCATIONS, HELD, PEAK};
use adgen::{Differentiable, differentiate, function};
use nalgebra::{DMatrix, DVector};
use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::OnceLock;

type Table = Vec<Vec<f64>>;

/// The queue keeps this function and its callers on their twins.
#[differentiate]
fn queued(x: f64) -> f64 {
    VecDeque::from([x])[0]
}

#[differentiate]
fn lookup(table: &[Vec<f64>], i: usize, x: f64) -> f64 {
    queued(table[i][0] * x)
}

#[differentiate]
fn item(row: &[f64], i: usize, x: f64) -> f64 {
    queued(row[i] * x)
}

#[differentiate(skip(table))]
fn through(table: &[Vec<f64>], i: usize, x: f64) -> f64 {
    lookup(&table, i, x)
}

#[differentiate(skip(row))]
fn item_through(row: &[f64], i: usize, x: f64) -> f64 {
    item(&row, i, x)
}

#[derive(Clone, Copy)]
enum Kind {
    Plain,
}

#[derive(Differentiable)]
struct Model {
    table: Table,
    name: String,
    #[differentiable(skip)]
    kind: Kind,
}

#[differentiate]
impl Model {
    fn at(&self, i: usize, x: f64) -> f64 {
        lookup(&self.table, i, x)
    }

    #[differentiate(skip(self))]
    fn by_field(&self, i: usize, x: f64) -> f64 {
        let table = &self.table;
        lookup(table, i, x)
    }

    #[differentiate(skip(self))]
    fn by_pattern(&self, i: usize, x: f64) -> f64 {
        match self {
            Self { table, kind: Kind::Plain, .. } => lookup(table, i, x),
        }
    }

    #[differentiate(skip(self))]
    fn by_getter(&self, i: usize, x: f64) -> f64 {
        lookup(self.rows_of_table(), i, x)
    }
}

impl Model {
    fn new(n: usize) -> Self {
        Self { table: table(n), name: "model".into(), kind: Kind::Plain }
    }

    fn rows_of_table(&self) -> &[Vec<f64>] {
        &self.table
    }
}

fn table(n: usize) -> Table {
    (0..n).map(|i| vec![i as f64]).collect()
}

fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 0.123_456_7 + i as f64).collect()
}

/// `gradient` must be that of the sum of `i * x[i]`, at a cost that grows as its length.
#[track_caller]
fn assert_linear(gradient: impl Fn(&[f64]) -> DVector<f64>) {
    let [small, large] = [40, 400].map(|n| {
        let before = ALLOCATIONS.get();
        assert_eq!(gradient(&point(n)), DVector::from_fn(n, |i, _| i as f64));
        ALLOCATIONS.get() - before
    });
    assert!(large < 20 * small, "{small} allocations grow to {large}");
}

/// Tests that each body has a gradient of linear cost, with the constants `rows` and `model`.
macro_rules! linear {
    ($($name:ident, $at:ident: |$x:ident, $rows:ident, $model:ident| $body:block)*) => { $(
        #[test]
        fn $name() {
            #[differentiate(skip($rows, $model))]
            #[allow(unused_variables)]
            fn $name($x: &[f64], $rows: &Table, $model: &Model) -> f64 $body

            assert_linear(|x| $at(x, &table(x.len()), &Model::new(x.len())).gradient());
        }
    )* };
}

linear! {
    parameter, parameter_at: |x, rows, model| {
        let mut sum = 0.0;
        for i in 0..x.len() {
            sum += lookup(&rows, i, x[i]);
        }
        sum
    }
    field, field_at: |x, rows, model| { (0..x.len()).map(|i| lookup(&model.table, i, x[i])).sum() }
    receiver, receiver_at: |x, rows, model| { (0..x.len()).fold(0.0, move |sum, i| sum + model.at(i, x[i])) }
    nested, nested_at: |x, rows, model| { (0..x.len()).map(|i| through(rows, i, x[i])).sum() }
    getter, getter_at: |x, rows, model| { (0..x.len()).map(|i| model.by_getter(i, x[i])).sum() }
    pattern, pattern_at: |x, rows, model| { (0..x.len()).map(|i| model.by_pattern(i, x[i])).sum() }
    beside_a_borrow, beside_a_borrow_at: |x, rows, model| {
        let Model { table, name, kind } = Model::new(x.len());
        let pair = (table, name);
        let name = pair.1;
        (0..x.len()).map(|i| lookup(&pair.0, i, x[i]) + 0.0 * (pair.0[i].len() + name.len()) as f64).sum()
    }
    suffix, suffix_at: |x, rows, model| { (0..x.len()).map(|i| lookup(&rows[i..], 0, x[i])).sum() }
    boxed, boxed_at: |x, rows, model| {
        let boxed = Box::new(Model::new(x.len()));
        (0..x.len()).map(|i| boxed.by_field(i, x[i])).sum()
    }
    filled, filled_at: |x, rows, model| {
        let (mut local, mut sum) = (Vec::new(), 0.0);
        for i in 0..x.len() {
            local.push(vec![i as f64]);
        }
        for i in 0..local.len() {
            sum += lookup(&local, i, x[i]) + 0.0 * local[i][0];
        }
        drop(local);
        sum
    }
    local_closure, local_closure_at: |x, rows, model| {
        let local = table(x.len());
        let view = local.as_slice();
        let term = move |i: usize| lookup(&view, i, x[i]);
        (0..x.len()).map(term).sum()
    }
}

#[differentiate(skip(rows))]
fn recursive(x: &[f64], rows: &[Vec<f64>], start: usize) -> f64 {
    let half = x.len() / 2;
    if half == 0 {
        return lookup(rows, start, x[0]);
    }
    recursive(&x[..half], rows, start) + recursive(&x[half..], rows, start + half)
}

#[test]
fn a_recursion_lifts_once() {
    assert_linear(|x| recursive_at(x, &table(x.len()), 0).gradient());
}

#[test]
fn a_capture_is_lifted_once() {
    assert_linear(|x| {
        let model = Model::new(x.len());
        assert!(matches!(model.kind, Kind::Plain) && !model.name.is_empty());
        function!(|x: &[f64]| (0..x.len()).map(|i| model.at(i, x[i])).sum::<f64>()).at(x).unwrap().gradient()
    });
}

#[differentiate]
fn entry(matrix: &DMatrix<f64>, vector: &DVector<f64>, i: usize, x: f64) -> f64 {
    matrix[(i, 0)] * vector[i] * x
}

#[differentiate(skip(matrix, vector))]
fn entries(x: &[f64], matrix: &DMatrix<f64>, vector: &DVector<f64>) -> f64 {
    queued((0..x.len()).map(|i| entry(matrix, vector, i, x[i])).sum())
}

#[test]
#[cfg_attr(adgen_no_pool, ignore = "it counts on the pool")]
fn a_matrix_is_not_copied_for_each_call() {
    let (x, matrix, vector) = (point(400), DMatrix::repeat(400, 2, 2.0), DVector::repeat(400, 3.0));
    let before = ALLOCATIONS.get();
    assert_eq!(entries_at(&x, &matrix, &vector).gradient(), DVector::repeat(400, 6.0));
    assert!(ALLOCATIONS.get() - before < 200);
}

static WEIGHTS: [f64; 100] = [2.0; 100];

#[differentiate]
fn weighted(row: &[f64], i: usize, x: f64) -> f64 {
    row[i] * x
}

#[differentiate(forward_vector, once, skip(row))]
fn weighted_sum(x: f64, row: &[f64]) -> f64 {
    let mut sum = 0.0;
    for i in 0..100 {
        sum += weighted(row, i, x) + weighted(&WEIGHTS, i, x);
    }
    sum
}

#[test]
#[cfg_attr(adgen_no_pool, ignore = "it counts on the pool")]
fn a_warm_call_allocates_nothing() {
    let row = [3.0; 100];
    (0..3).for_each(|_| _ = g_weighted_sum(0.3, 1.0, &row));
    let before = ALLOCATIONS.get();
    assert_eq!(g_weighted_sum(0.3, 1.0, &row).1, 500.0);
    assert_eq!(ALLOCATIONS.get(), before);
}

#[differentiate(skip(row))]
fn windows(x: f64, row: &[f64]) -> f64 {
    let half = row.len() / 2;
    (0..3 * half).map(|i| item(&row[i % half..][..half], 0, x)).sum()
}

#[test]
fn overlapping_windows_are_not_all_kept() {
    let row = vec![1.0; 1000];
    PEAK.set(HELD.get());
    assert_eq!(windows_at(0.123_456_7, &row).gradient()[0], 1500.0);
    assert!(PEAK.get() - HELD.get() < 200_000, "{}", PEAK.get() - HELD.get());
}

fn raise(row: &mut [f64]) {
    row[0] += 1.0;
}

struct Borrower<'a> {
    row: &'a mut Vec<f64>,
}

#[derive(Differentiable)]
struct Tuned {
    row: Vec<f64>,
    #[differentiable(skip)]
    gain: Cell<u32>,
}

#[derive(Differentiable)]
struct Late {
    row: Vec<f64>,
    #[differentiable(skip)]
    gain: OnceLock<u32>,
}

#[differentiate]
fn tuned(all: &[Tuned], x: f64) -> f64 {
    queued(all[0].row[0] * f64::from(all[0].gain.get()) * x)
}

#[differentiate]
fn late(it: &Late, x: f64) -> f64 {
    queued(it.row[0] * f64::from(it.gain.get().copied().unwrap_or(0)) * x)
}

/// Tests that each body has the slope 0 + 1 + .. + 5, though it passes its constants at the same addresses. `once`
/// turns off the value check, so that only the derivative can show a stale copy.
macro_rules! fresh {
    ($($name:ident, $at:ident: |$x:ident, $sum:ident| { $($body:tt)* })*) => { $(
        #[test]
        fn $name() {
            #[differentiate(once)]
            fn $name($x: f64) -> f64 {
                let mut $sum = 0.0;
                $($body)*
                $sum
            }

            assert_eq!($at(0.3).gradient()[0], 15.0);
        }
    )* };
}

fresh! {
    assigned, assigned_at: |x, sum| {
        let mut row = vec![0.0; 100];
        for i in 0..6 {
            row[0] = f64::from(i);
            sum += item(&row, 0, x);
        }
    }
    changed_by_method, changed_by_method_at: |x, sum| {
        let mut row = vec![0.0; 100];
        for i in 0..6 {
            row.fill(f64::from(i));
            for _ in 0..4 {
                sum += item_through(&row, 0, x) / 4.0;
            }
        }
    }
    reallocated, reallocated_at: |x, sum| {
        for i in 0..6 {
            let row = vec![f64::from(i); 100];
            sum += (0..4).map(|_| item_through(&row, 0, x)).sum::<f64>() / 4.0;
        }
    }
    other_rows, other_rows_at: |x, sum| {
        let rows: Table = (0..6).map(|i| vec![f64::from(i); 100]).collect();
        for i in 0..24 {
            sum += item_through(&rows[i % 6], 0, x) / 4.0;
        }
    }
    within_a_statement, within_a_statement_at: |x, sum| {
        let mut row = vec![7.0; 100];
        for _ in 0..1 {
            let view = row.as_slice();
            sum += (0..4).map(|_| item_through(view, 0, 0.0 * x)).sum::<f64>() + {
                row[0] = 15.0;
                item_through(row.split_at(100).0, 0, x)
            };
        }
    }
    moved_copies, moved_copies_at: |x, sum| {
        let mut row = [0.0; 100];
        let mut term = move || {
            let term = item(&row, 0, x);
            row[0] += 1.0;
            term
        };
        for _ in 0..6 {
            sum += term();
        }
    }
    cell, cell_at: |x, sum| {
        let all = [Tuned { row: vec![1.0; 100], gain: Cell::new(0) }];
        for i in 0..6 {
            Cell::set(&all[0].gain, i);
            sum += tuned(&all, x);
        }
    }
    set_late, set_late_at: |x, sum| {
        let it = Late { row: vec![1.0; 100], gain: OnceLock::new() };
        for i in 0..6 {
            if i == 5 {
                OnceLock::get_or_init(&it.gain, || 15);
            }
            sum += late(&it, x);
        }
    }
}

#[differentiate(forward_vector, once, skip(row, borrower))]
fn reborrowed(x: f64, row: &mut [f64], borrower: Borrower) -> f64 {
    let mut sum = 0.0;
    for _ in 0..6 {
        sum += item(&row[..], 0, x) + item_through(row, 0, x) + item(&borrower.row[..], 0, x);
        raise(row);
        raise(borrower.row);
    }
    sum
}

#[test]
fn a_change_through_a_unique_borrow_is_seen() {
    let (mut row, mut other) = ([0.0; 100], vec![0.0; 100]);
    let (_, slope) = g_reborrowed(0.3, 1.0, &mut row, Borrower { row: &mut other });
    assert_eq!(slope, 45.0);
}

#[differentiate]
fn applied(term: impl Fn(usize) -> f64 + Send + Sync + Copy) -> f64 {
    term(0) + term(1) + term(2)
}

#[differentiate]
fn halves(row: &[f64], x: f64) -> (Box<f64>, f64) {
    (Box::new(row[0] * x), row[1] * x)
}

#[differentiate]
fn boxed_item(row: &[f64], x: f64) -> Box<f64> {
    Box::new(row[0] * x)
}

#[differentiate]
fn same_value(x: &f64) -> f64 {
    *x
}

#[differentiate]
fn awkward(x: f64) -> f64 {
    let (row, mut sum) = (vec![2.0; 100], 0.0);
    for i in 0.. {
        sum += same_value(&boxed_item(&row, x)) + halves(&row, x).1;
        if i == 2 {
            drop(row);
            break;
        }
    }
    let rows = [[1.0; 100]; 2];
    let terms = rows.iter().flat_map(|row| (0..2).map(|i| item(&row[..], i, x)));
    queued(sum + terms.sum::<f64>() + applied(|i| weighted(&rows[0], i, x)))
}

#[test]
fn coercions_moves_and_bounds_on_closures_still_compile() {
    assert_eq!(awkward_at(0.3).gradient()[0], 19.0);
}

#[differentiate]
fn first(row: &[f64], _x: f64) -> &f64 {
    &row[0]
}

#[differentiate(skip(rows))]
fn outliving(x: f64, rows: &[Vec<f64>]) -> f64 {
    let mut last = &x;
    {
        let row = &rows[0];
        for _ in 0..4 {
            last = first(row, x);
        }
    }
    let terms = {
        let row = rows[1].as_slice();
        (0..4).map(move |_| item(row, 0, x))
    };
    terms.sum::<f64>() * *last
}

#[test]
fn a_borrow_and_a_closure_may_outlive_their_loop() {
    assert_eq!(outliving_at(0.3, &[vec![2.0; 100], vec![3.0; 100]]).gradient()[0], 24.0);
}
