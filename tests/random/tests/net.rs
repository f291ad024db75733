//! A few hundred random programs, and each that once failed.

fn passes(arguments: &[&str]) {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_random-programs")).args(arguments).output().unwrap();
    let printed = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&printed));
}

#[test]
fn seeded() {
    passes(&["survey", "0", "200"]);
}

#[test]
fn kept() {
    passes(&["kept"]);
}
