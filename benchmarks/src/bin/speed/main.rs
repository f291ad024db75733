//! Times derivatives as multiples of the plain function's time, beside those written by hand and by other tools.
//!
//! It runs at the stated sizes and at ten times those. `-- 1 heat` picks one factor, and the rows with that word.

mod adolc;
mod by_hand;
mod function_rows;
mod generic;
mod idiomatic;
mod loop_rows;
mod loops;
mod memory;
mod models;
#[allow(dead_code)]
#[path = "../../../../examples/gradbench/objectives/mod.rs"]
mod objectives;
mod other_rows;
mod peers;
mod table;

const HEAT_STEPS: usize = 1000;

/// Numbers between -1 and 1 that follow no pattern. The optimizer cannot see them.
fn wiggles(len: usize) -> Vec<f64> {
    std::hint::black_box((1..=len).map(|i| ((i * i) as f64).sin()).collect())
}

/// The coordinates of atoms on a jittered lattice. With `factor` times the pairs, there are √factor times the atoms.
fn lattice(factor: usize) -> Vec<f64> {
    let atoms = (200.0 * (factor as f64).sqrt()) as usize;
    let sites = (0..atoms).flat_map(|atom| [atom % 6, atom / 6 % 6, atom / 36]);
    sites.zip(wiggles(3 * atoms)).map(|(site, wiggle)| 1.1 * site as f64 + 0.05 * wiggle).collect()
}

fn main() {
    let given = std::env::args().nth(1).map(|factor| factor.parse().expect("the first argument is a whole number"));
    for factor in given.map_or(vec![1, 10], |factor| vec![factor]) {
        println!("\nAt {factor} times the size. In parentheses, the peak of memory in MB.\n\n{}", table::HEADER);
        loop_rows::print(factor);
        function_rows::print(factor);
        other_rows::print(factor);
    }
}
