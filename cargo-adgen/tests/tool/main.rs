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
        .replace("pub struct", "#[derive(Clone)] #[derive(adgen::Differentiable)] pub struct")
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

#[test]
fn exports_the_drivers_beside_an_entry_point() {
    let before = "#![deny(unused_imports)]
mod outer {
    mod inner { pub fn exported(x: f64) -> f64 { x } pub fn other() {} }
    #[cfg(not(test))]
    pub use self::inner::{other, exported as renamed};
}
mod globbed { pub use crate::outer::*; }
mod unrelated { pub fn exported() {} }
pub use globbed::{other, renamed};
pub use unrelated::exported;
";
    let inner = "#[allow(unused_imports)] #[cfg(not(test))] pub use self::inner::exported_at as renamed_at;";
    let after = before
        .replace("inner { pub", "inner { #[adgen::differentiate] pub")
        .replace("as renamed};", &format!("as renamed}};\n    {inner}"))
        .replace(", renamed};", ", renamed};\npub use globbed::renamed_at;");
    let package = Package::new("exports", 2021, before);
    package.succeeds(&["inner::exported"]);
    assert_eq!(package.read("src/lib.rs"), after);
    assert!(package.succeeds(&["inner::exported"]).messages.contains("Unchanged"));
}

#[test]
fn prepares_an_entry_point_for_drivers_or_says_why_it_has_none() {
    let library = "pub enum Norm { Sum } #[derive(Clone)] pub enum Side { Left, Right } pub enum Unit { Metre }
        pub fn size(x: f64, norm: Option<Norm>, side: Side, unit: &Unit) -> f64 { x }
        pub trait Step<T> { fn step(&self, by: T) -> T; }
        pub struct Walk<T>(T, std::fs::File);
        pub struct Tap(f64); pub struct Line(Vec<Tap>);
        pub fn feed(line: &mut Line, x: f64) { line.0[0].0 += x }
        impl<T> Step<T> for Walk<T> { fn step(&self, by: T) -> T { by } }
        impl<T> Walk<T> { pub fn end(self) -> T { self.0 } pub fn place(&self) -> &T { &self.0 }
            pub fn ends(&self) -> (&T, &T) { (&self.0, &self.0) } }
        pub fn apply<F: Fn(f64) -> f64>(rate: F, x: f64) -> f64 { rate(x) }
        pub fn weigh(weight: impl Fn(usize) -> f64, x: f64) -> Result<f64, &'static str> { Ok(weight(0) * x) }";
    let package = Package::new("drivers", 2021, library);
    let messages =
        package.succeeds(&["size", "weigh", "feed", "<Walk as Step>::step", "<Walk<T> as Step>::step"]).messages;
    assert!(!messages.contains("warning"), "{messages}");
    let enums = "#[derive(Clone)]\npub enum Norm { Sum } #[derive(Clone)] pub enum Side { Left, Right } pub enum Unit";
    assert!(package.read("src/lib.rs").starts_with(enums));
    assert_eq!(package.read("src/lib.rs").matches("#[derive(Clone)]").count(), 4);

    let messages = package.succeeds(&["--dry-run", "Walk<T>::end", "ends", "place", "apply"]).messages;
    assert!(!messages.contains("`place`"), "{messages}");
    for expected in [
        "`Walk<T>::end`, since a driver may run it several times, and so must clone `self`. Derive `Clone` for `Walk`",
        "`ends`, since it returns an `impl Trait` or a type that holds borrows",
        "`apply`, since it hands real numbers to the closure `rate`",
    ] {
        assert!(messages.contains(expected), "{messages}");
    }
}

#[test]
fn skips_a_trait_object_only_if_it_is_constant() {
    let library = "pub trait Law { fn at(&self) -> f64; } pub trait Table { fn at(&self) -> f64; }
        impl Law for f64 { fn at(&self) -> f64 { *self } }
        pub struct Rig<'a> { law: &'a dyn Law, table: &'a dyn Table }
        pub fn f(k: f64, table: &dyn Table) -> f64 { let rig = Rig { law: &k, table }; rig.law.at() * rig.table.at() }";
    let package = Package::new("objects", 2021, library);
    package.succeeds(&["f"]);
    assert!(package.read("src/lib.rs").contains("{ law: &'a dyn Law, #[differentiable(skip)] table"));
}

#[test]
fn an_impl_trait_is_an_independent() {
    let library = "pub trait Law { fn at(&self) -> f64; }
        #[derive(Clone)] pub struct Hooke(f64); impl Law for Hooke { fn at(&self) -> f64 { self.0 } }
        pub fn f(law: &impl Law, _log: impl std::io::Write) -> f64 { law.at() }";
    let package = Package::new("anonymous", 2021, library);
    package.succeeds(&["f"]);
    let marked = package.read("src/lib.rs");
    assert!(marked.contains("skip(_log))") && marked.contains("Differentiable)] pub struct Hooke"), "{marked}");
}

#[test]
fn names_the_fix_where_another_crate_is_reached() {
    let library = "use base::Special;
        pub fn by_function(refused: f64) -> f64 { base::airy(refused) }
        pub fn by_bound<T: Special + Copy>(x: T) -> T { x.bessel() }";
    let package = Package::new("foreign", 2021, library);
    let manifest = package.read("Cargo.toml");
    package.write("Cargo.toml", &format!("{manifest}base.path = 'base'\n"));
    package.write("base/Cargo.toml", "[package]\nname = 'base'\nedition = '2021'\n");
    let special =
        "pub trait Special { fn bessel(self) -> Self; } impl Special for f64 { fn bessel(self) -> f64 { self } }";
    package.write("base/src/lib.rs", &format!("{special} pub fn airy(x: f64) -> f64 {{ x }}"));

    let messages = package.succeeds(&["--dry-run", "by_bound"]).messages;
    assert!(messages.contains("must implement `base::Special`") && messages.contains("partials"), "{messages}");
    package.fails(&["by_function"], "run this again:\n    cargo add adgen --package base --path ");

    // The tool finds no source for what the standard library, or a crate of a registry, defines.
    package.write(
        "src/lib.rs",
        "pub fn wait(refused: f64) -> f64 { std::time::Duration::from_secs_f64(refused).as_secs_f64() }",
    );
    package.fails(&["wait"], "`wait` gives a differentiated value to `Duration::from_secs_f64`");
    package.fails(&["wait"], "#[adgen::differentiate(partials(");
}

#[test]
fn marks_the_constants_of_a_trait_for_numbers() {
    let library = "pub trait Number: Copy { fn two() -> Self; fn root(self) -> Self; fn times(self, by: Self) -> Self;
            fn ten() -> Self; }
        fn diagonal<T: Number>() -> T { T::two().root() }
        pub fn across<T: Number>(side: T) -> T { side.times(diagonal()) }";
    let package = Package::new("numbers", 2021, library);
    package.succeeds(&["across"]);
    let marked = package.read("src/lib.rs");
    assert_eq!(marked.matches("(off)").count(), 1, "{marked}");
    assert!(marked.contains("(off)]\n            fn ten() -> Self; }\n        fn diagonal"), "{marked}");
}

#[test]
fn marks_what_the_bounds_and_operators_of_an_entry_point_need() {
    let library = "pub trait Mix: Copy { fn mix(self) -> Self; } pub trait Paint: Mix {} pub trait Mode {}
        impl Mix for f32 { fn mix(self) -> f32 { self } } impl Paint for f32 {}
        impl<T: Mix> Mix for (T,) { fn mix(self) -> Self { unsafe { std::ptr::read(&self) } } }
        pub enum Fast {} impl Mode for Fast {}
        pub mod free { pub fn mix<P: crate::Paint, M: crate::Mode>(paint: P, wait: std::time::Duration) -> P { paint.mix() } }
        pub struct Mass(f64);
        impl PartialEq for Mass { fn eq(&self, other: &Self) -> bool { self.0 == other.0 } }
        impl PartialOrd for Mass { fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> { None } }
        macro_rules! assign { ($name:ident, $method:ident, $sign:tt) => {
            impl std::ops::$name<f64> for Mass { fn $method(&mut self, by: f64) { self.0 $sign by } } } }
        assign!(MulAssign, mul_assign, *=);
        pub fn outweighs(x: f64) -> bool { let mut mass = Mass(x); mass *= x; mass > Mass(x) }";
    let package = Package::new("bounds", 2021, library);
    let messages = package.succeeds(&["free::mix", "outweighs"]).messages;
    assert!(messages.contains("`mix` gets `skip(wait)`"), "{messages}");
    let marked = package.read("src/lib.rs").split_whitespace().collect::<Vec<_>>().join(" ");
    for item in ["pub trait Paint", "impl Paint", "impl Mix", "impl PartialEq", "impl std::ops::$name"] {
        assert!(marked.contains(&format!("#[adgen::differentiate] {item}")), "{item}: {marked}");
    }
    assert!(marked.contains("} impl<T: Mix> Mix") && marked.contains("} pub enum Fast"), "{marked}");
}

#[test]
fn marks_the_target_of_a_local_function_pointer() {
    let library = "fn half(x: f64) -> f64 { x / 2.0 }
        pub fn quarter(x: f64) -> f64 { let step: fn(f64) -> f64 = half; step(step(x)) }";
    let package = Package::new("pointer", 2021, library);
    package.succeeds(&["quarter"]);
    assert!(package.read("src/lib.rs").starts_with("#[adgen::differentiate]\nfn half"));
}
