//! Runs random programs in batches, and shrinks those that fail.

mod batch;
mod shrink;

use std::path::Path;
use std::process::ExitCode;
use std::sync::Mutex;
use std::{env, fs, io, thread};

use batch::{Program, Verdict, Workshop};
use random_programs::{check, generate};

const USAGE: &str = "usage: random-programs COMMAND
  run FIRST COUNT   check the programs with these seeds, and shrink the first that fails
  survey FIRST COUNT   check them, and only list those that fail
  kept              check the programs that once failed
  show SEED         print a program
  shrink SEED|FILE  check one program, and shrink it if it fails";

const UNPOISONED: &str = "no worker panics";
/// Programs in one crate. More would save little time, and cost memory.
const BATCH: usize = 100;
/// One seed in so many gets every tangent.
const THOROUGH: u64 = 8;

fn source(seed: u64) -> String {
    let text = generate::program(seed);
    syn::parse_file(&text).map_or(text, |file| prettyplease::unparse(&file))
}

#[derive(Default)]
struct Tally {
    passed: usize,
    compiled: usize,
    judged: [usize; 2],
    void: usize,
    failures: Vec<(String, Verdict)>,
}

impl Tally {
    /// Counts the verdicts on the named programs, and prints each that is no pass.
    fn add(&mut self, names: &[String], programs: Vec<Program>, verdicts: Vec<Verdict>) {
        for ((name, program), verdict) in names.iter().zip(programs).zip(verdicts) {
            match &verdict {
                Verdict::Passed { is_compiled, judged } => {
                    self.passed += 1;
                    self.compiled += usize::from(*is_compiled);
                    self.judged = [0, 1].map(|order| self.judged[order] + judged[order]);
                }
                Verdict::Failed { stage, reason } => {
                    println!("{name}: {stage}: {reason}");
                    if verdict.is_void() { self.void += 1 } else { self.failures.push((program.source, verdict)) }
                }
            }
        }
        let share = |order: usize| 100 * self.judged[order] / (self.passed * check::rows_of_a_program()).max(1);
        let Self { passed, compiled, void, failures, .. } = &*self;
        println!(
            "{passed} passed ({compiled} with compiled code), {} failed, {void} void; rows judged: {}% at the first order, {}% at the second",
            failures.len(),
            share(0),
            share(1),
        );
    }

    /// A generator that has gone wrong must not pass for a success.
    fn is_good(&self) -> bool {
        self.failures.is_empty() && self.void * 20 <= self.passed
    }

    fn shrink_first(&self, workshop: &Workshop) -> io::Result<()> {
        if let Some((source, verdict)) = self.failures.first().cloned()
            && let (source, Verdict::Failed { stage, reason }) = shrink::shrink(workshop, source, verdict)?
        {
            println!("// {stage}: {reason}\n{source}");
        }
        Ok(())
    }
}

fn from_file(path: &Path) -> io::Result<(String, Program)> {
    Ok((path.display().to_string(), Program { source: fs::read_to_string(path)?, is_thorough: true }))
}

fn from_seed(seed: u64) -> (String, Program) {
    (format!("seed {seed}"), Program { source: source(seed), is_thorough: seed.is_multiple_of(THOROUGH) })
}

/// Judges the named programs in batches, on every core.
fn judge_all(named: Vec<(String, Program)>) -> io::Result<Tally> {
    let (waiting, tally) = (Mutex::new(named.into_iter()), Mutex::new(Tally::default()));
    let work = || -> io::Result<()> {
        let workshop = Workshop::new()?;
        loop {
            let (names, programs): (Vec<_>, Vec<_>) = waiting.lock().expect(UNPOISONED).by_ref().take(BATCH).unzip();
            if names.is_empty() {
                return Ok(());
            }
            let verdicts = workshop.judge(&programs)?;
            tally.lock().expect(UNPOISONED).add(&names, programs, verdicts);
        }
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..thread::available_parallelism()?.get()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect(UNPOISONED))
    })?;
    Ok(tally.into_inner().expect(UNPOISONED))
}

/// Whether all went well.
fn command(arguments: &[&str]) -> io::Result<bool> {
    let number = |text: &str| text.parse::<u64>().map_err(|_| io::Error::other(format!("`{text}` is not a number")));
    let named = match arguments {
        ["show", seed] => return number(seed).map(|seed| print!("{}", source(seed))).map(|()| true),
        ["run" | "survey", first, count] => (number(first)?..).take(number(count)? as usize).map(from_seed).collect(),
        ["shrink", what] => vec![number(what).map(from_seed).or_else(|_| from_file(Path::new(what)))?],
        ["kept"] => {
            let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/kept"))?;
            files.map(|file| from_file(&file?.path())).collect::<io::Result<Vec<_>>>()?
        }
        _ => return Err(io::Error::other(USAGE)),
    };
    let tally = judge_all(named)?;
    if matches!(arguments[0], "run" | "shrink") {
        tally.shrink_first(&Workshop::new()?)?;
    }
    Ok(tally.is_good() && (arguments[0] != "kept" || tally.void == 0))
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let outcome = command(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
    if outcome.inspect_err(|error| eprintln!("{error}")).unwrap_or(false) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
