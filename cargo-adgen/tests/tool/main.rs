//! Runs `cargo adgen` on packages, and differentiates what it should leave.

#[allow(dead_code, clippy::useless_vec)]
#[rustfmt::skip]
mod marked;
mod package;

use package::Package;

macro_rules! files {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("marked/", $path)))),*] };
}

const MARKED: [(&str, &str); 6] =
    files!("mod.rs", "included.rs", "bodies.rs", "elsewhere/units.rs", "shapes/mod.rs", "shapes/round.rs");

fn without_marks(text: &str) -> String {
    let is_mark = |line: &&str| line.trim().starts_with("#[") && line.to_lowercase().contains("differentia");
    text.split_inclusive('\n').filter(|it| !is_mark(it)).collect::<String>().replace("#[differentiable(skip)] ", "")
}

#[test]
fn marks_what_is_reached_and_nothing_else() {
    let package = Package::new("whole", 2024, "pub mod marked;");
    MARKED.iter().for_each(|(path, text)| package.write(&format!("src/marked/{path}"), &without_marks(text)));
    package.succeeds(&["energy", "whole::marked::filled", "shapes::total"]);
    MARKED.iter().for_each(|(path, text)| assert_eq!(package.read(&format!("src/marked/{path}")), *text, "{path}"));

    assert!(package.succeeds(&["energy", "filled", "total"]).messages.contains("Unchanged"));
    package.succeeds(&["Body::height"]);
    let lifted = MARKED[2].1.replace("#[differentiate(off)]\n    pub fn height", "pub fn height");
    assert_eq!(package.read("src/marked/bodies.rs"), lifted);
}

#[test]
fn the_marks_give_derivatives() {
    use marked::bodies::{Body, Kind, Vector};
    use marked::shapes::{Shape, Square, round::Disc, total_at};

    let (position, velocity) = (Vector { x: 1.0, y: 2.0 }, Vector { x: 0.3, y: -0.4 });
    let body = Body { position, velocity, name: "Vega".into(), kind: Kind::Star, age: Default::default() };
    marked::energy_at(&body, &marked::Scheme::Halved, 4).check().unwrap().unwrap();

    let slope = marked::filled_at(0.0).gradient()[0];
    assert_eq!(slope, 2.0);

    let shapes: [Box<dyn Shape>; 2] = [Box::new(Square(3.0, 0.into())), Box::new(Disc { radius: 1.0 })];
    assert_eq!(total_at(&shapes, 1.0).gradient()[0], 18.0 + 2.0 * std::f64::consts::PI);
}

#[test]
fn changes_no_other_byte() {
    let before = "\u{feff}#![no_std]\r\n/* é */ mod m {\r\n\tpub fn g(x: f64) -> f64 { x }\r\n}\r\n\
                  /* ü */ pub struct P(f64); impl P { fn r#loop(&self) -> f64 { m::g(self.0) } }\r\n\
                  pub const fn unused() {}\r\npub fn f(p: P) -> f64 { p.r#loop() }";
    let after = before
        .replace("\tpub fn g", "\t#[adgen::differentiate]\r\n\tpub fn g")
        .replace("pub struct", "#[derive(adgen::Differentiable)] pub struct")
        .replace("impl P", "#[adgen::differentiate] impl P")
        .replace("pub fn f", "#[adgen::differentiate]\r\npub fn f");
    let package = Package::new("bytes", 2021, before);

    let diff = package.succeeds(&["--diff", "f"]).output;
    assert!(diff.starts_with("--- a/src/lib.rs\n+++ b/src/lib.rs\n@@"), "{diff}");
    assert!(diff.contains("\n+\t#[adgen::differentiate]\r\n"), "{diff}");
    assert_eq!(package.read("src/lib.rs"), before);

    package.succeeds(&["f"]);
    assert_eq!(package.read("src/lib.rs"), after);
}

#[test]
fn declares_adgen_in_edition_2015() {
    let item = "/// Old.\npub fn f(async: f64) -> Result<f64, ()> { Ok(try!(Ok::<f64, ()>(async))) }\n";
    let package = Package::new("old", 2015, &format!("//! Docs.\n{item}"));
    package.succeeds(&["f"]);
    let marked = item.replace("pub fn", "#[adgen::differentiate]\npub fn");
    assert_eq!(package.read("src/lib.rs"), format!("//! Docs.\nextern crate adgen;\n{marked}"));
}

#[test]
fn follows_a_binary_into_the_libraries_of_its_workspace() {
    let package = Package::new("outer", 2021, "mod m { pub fn g(x: f64) -> f64 { base::g(x) } } pub use m::g;");
    package.write("Cargo.toml", &(package.read("Cargo.toml") + "base.path = 'base'\n"));
    package.write("src/main.rs", "fn main() {} fn cost(x: f64) -> f64 { outer::g(x) }");
    let renamed = "ad = { package = 'adgen', path = '../adgen' }";
    package.write("base/Cargo.toml", &format!("[package]\nname = 'base'\nedition = '2018'\n[dependencies]\n{renamed}"));
    package.write("base/src/lib.rs", "pub fn g(x: f64) -> f64 { x } pub fn h(x: f64) -> f64 { x }");

    package.succeeds(&["cost"]);
    assert!(package.read("src/main.rs").starts_with("fn main() {} #[adgen::differentiate] fn cost"));
    assert!(package.read("src/lib.rs").starts_with("mod m { #[adgen::differentiate] pub fn g"));
    let mark = "#[ad::differentiate(crate = ad)]";
    let g = format!("{mark}\npub fn g(x: f64) -> f64 {{ x }}");
    assert_eq!(package.read("base/src/lib.rs"), format!("{g} pub fn h(x: f64) -> f64 {{ x }}"));

    package.succeeds(&["--package", "base", "h"]);
    assert_eq!(package.read("base/src/lib.rs"), format!("{g} {mark} pub fn h(x: f64) -> f64 {{ x }}"));
}

#[test]
fn a_failure_names_its_cause_and_leaves_the_files() {
    let before = "pub mod a { pub fn area(x: f64) -> f64 { x } }
                  pub mod b { pub fn area(refused: f64) -> f64 { refused } }
                  pub fn count(n: usize) -> f64 { n as f64 }
                  pub struct P(f64);
                  impl std::ops::Mul<f64> for P { type Output = f64; fn mul(self, x: f64) -> f64 { self.0 * x } }
                  impl std::ops::Mul for P { type Output = f64; fn mul(self, p: P) -> f64 { self.0 * p.0 } }";
    let package = Package::new("failing", 2021, before);
    package.fails(&["area"], "`area` is ambiguous. Name one of these:\n    a::area\n    b::area");
    package.fails(&["P::mul"], "<P as std::ops::Mul<f64>>::mul");
    package.fails(&["aera", "a::area"], "found no function `aera`");
    package.fails(&["areas"], "Did you mean:\n    a::area");
    package.fails(&["count"], "`count` has no parameter in which adgen can see a real number");
    package.fails(&["--package", "other", "area"], "choose one of the workspace's packages");
    package.fails(&["a::area", "b::area"], "cannot follow this");
    assert_eq!(package.read("src/lib.rs"), before);

    let diff = package.succeeds(&["--dry-run", "<P as Mul<f64>>::mul"]).output;
    assert_eq!(diff.matches("#[adgen::differentiate]").count(), 1);

    package.fails(&["--keep", "b::area"], "The attributes are kept");
    assert!(package.read("src/lib.rs").contains("pub mod b { #[adgen::differentiate] pub fn"));
    package.fails(&["a::area"], "must compile before it can be marked");

    package.write("Cargo.toml", "[workspace]\n[package]\nname = 'failing'\n");
    package.write("src/lib.rs", "#![no_std]");
    package.fails(&["area"], "cargo add adgen --no-default-features");
}
