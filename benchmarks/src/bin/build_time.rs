//! What each differentiated function adds to a user's build, in a crate of fifty, and how that grows with its length.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

const FUNCTIONS: usize = 50;

/// The kinds of function that take turns. `K` stands for a number, so that no two are the same.
const BODIES: [&str; 5] = [
    "let mut sum = 0.0;
     for i in 1..x.len() { sum += K * (x[i] - x[i - 1] * x[i - 1]).powi(2) + (1.0 - x[i - 1]).powi(2); }
     sum",
    "let top = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
     top + x.iter().map(|x| (K * (x - top)).exp()).sum::<f64>().ln()",
    "let mut u = x.to_vec();
     for _ in 0..10 {
         for i in 1..u.len() - 1 { u[i] += 0.001 * K * (1.0 + u[i] * u[i]) * (u[i - 1] - 2.0 * u[i] + u[i + 1]); }
     }
     u.iter().map(|u| u * u).sum()",
    "let mut energy = 0.0;
     for i in 0..x.len() {
         for j in 0..i {
             let gap = (x[i] - x[j]).abs();
             if gap < K { energy += gap.powi(-12) - gap.powi(-6); } else { energy += (-gap).exp() * gap.sin(); }
         }
     }
     energy",
    "let mut wave = adgen::nalgebra::Complex::new(K, 0.0);
     for pair in x.windows(2) { wave = wave * adgen::nalgebra::Complex::new(pair[0], pair[1]).exp() + pair[0]; }
     wave.norm()",
];

/// How each function is used, `F` being its name.
const DRIVERS: [&str; 5] =
    ["F(&x)", "F_at(&x).gradient()", "F_at(&x).jacobian()", "F_at(&x).hess_vec(&x)", "F_at(&x).sparse_hessian()"];

fn source(attribute: &str, usage: &str) -> String {
    let function = |at: usize| {
        let body = BODIES[at % BODIES.len()].replace('K', &format!("{at}.5"));
        format!("{attribute} #[inline(never)] fn f{at}(x: &[f64]) -> f64 {{ {body} }}\n")
    };
    let call = |at: usize| format!("std::hint::black_box({});\n", usage.replace('F', &format!("f{at}")));
    let [functions, calls]: [String; 2] = [(0..FUNCTIONS).map(function).collect(), (0..FUNCTIONS).map(call).collect()];
    format!("{functions} fn main() {{ let x = std::hint::black_box(vec![0.5; 9]); {calls} }}")
}

/// A body of `len` statements, each of which uses the two before it.
fn statements(len: usize) -> String {
    let statement = |at: usize| format!("let v{at} = v{} * x[{}] + v{}.sin();\n", at - 1, at % 9, at - 2);
    format!("let (v0, v1) = (x[0], x[1]); {} v{}", (2..len + 2).map(statement).collect::<String>(), len + 1)
}

/// A sum of `len` terms, as a computer algebra system prints it.
fn terms(len: usize) -> String {
    let term = |at: usize| format!("{at}.5 * x[{}].powi({}) * x[{}]", at % 9, 2 + at % 5, at / 9 % 9);
    (0..len).map(term).collect::<Vec<_>>().join(" + ")
}

/// The seconds that `command` takes on `source`.
fn seconds(project: &Path, command: &[&str], source: &str) -> Result<f64, Box<dyn Error>> {
    fs::write(project.join("src/main.rs"), source)?;
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(command).arg("--quiet").current_dir(project).env("CARGO_INCREMENTAL", "0");
    let start = Instant::now();
    if !cargo.status()?.success() {
        return Err(format!("`cargo {}` failed in {}", command.join(" "), project.display()).into());
    }
    Ok(start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn Error>> {
    let (project, adgen) =
        (env::current_exe()?.with_file_name("fifty-functions"), concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    fs::create_dir_all(project.join("src"))?;
    let manifest =
        format!("package = {{ name = 'fifty', edition = '2024' }}\ndependencies.adgen.path = '{adgen}'\n[workspace]");
    fs::write(project.join("Cargo.toml"), manifest)?;
    fs::copy(Path::new(adgen).join("Cargo.lock"), project.join("Cargo.lock"))?;

    println!("| Build | Seconds that a function adds |\n|---|--:|");
    for (command, drivers) in [(&["check"][..], &DRIVERS[1..2]), (&["build", "--release"], &DRIVERS)] {
        // The first builds the dependencies.
        seconds(&project, command, "fn main() {}")?;
        let plain = seconds(&project, command, &source("", DRIVERS[0]))?;
        for usage in drivers {
            let marked = seconds(&project, command, &source("#[adgen::differentiate]", usage))?;
            println!(
                "| `cargo {}`, with `{}` | {:.2} |",
                command.join(" "),
                usage.replace('F', "f"),
                (marked - plain) / FUNCTIONS as f64
            );
        }
    }

    println!("\n| One function of | Seconds of `cargo check` |\n|---|--:|");
    let (of_statements, of_terms) = (
        [500, 5000].map(|len| (len, "statements", statements(len))),
        [100, 1000].map(|len| (len, "terms", terms(len))),
    );
    for (len, unit, body) in of_statements.into_iter().chain(of_terms) {
        let source =
            format!("#[adgen::differentiate] fn f(x: &[f64]) -> f64 {{ {body} }} fn main() {{ f(&[1.0; 9]); }}");
        println!("| {len} {unit} | {:.1} |", seconds(&project, &["check"], &source)?);
    }
    Ok(())
}
