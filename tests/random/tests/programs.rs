//! A few random programs, and each that once failed.

use std::process::Command;

/// The README's test command has built this already.
const BUILD: &str = "--workspace --features adgen/rayon --test programs";

fn passes(arguments: &[&str]) {
    let mut runner = Command::new(env!("CARGO_BIN_EXE_random-programs"));
    let output = runner.args(arguments).env("RANDOM_PROGRAMS_BUILD", BUILD).output().unwrap();
    let printed = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&printed));
}

#[test]
fn seeded() {
    passes(&["survey", "0", "16"]);
}

#[test]
fn kept() {
    passes(&["kept"]);
}
