//! Runs random programs in batches, and shrinks those that fail.

mod batch;
mod shrink;
mod tally;

use std::path::Path;
use std::process::ExitCode;
use std::sync::Mutex;
use std::{env, fs, io, thread};

use batch::{Builder, Program, Verdict};
use random_programs::generate;
use tally::Tally;

const USAGE: &str = "usage: random-programs COMMAND
  run FIRST COUNT   check the programs with these seeds, and shrink the first that fails
  survey FIRST COUNT   check them, and only list those that fail
    abstract FIRST COUNT   the same for so many programs with structs, traits, generics and rules
  kept              check the programs that once failed
  show SEED         print a program
  shrink SEED|FILE  check one program, and shrink it if it fails";

const UNPOISONED: &str = "no worker panics";
/// The most programs in one crate. More would save little time, and cost memory.
const BATCH: usize = 100;
/// One seed in so many is also checked with the tangent types and the twin's drivers, which take long to compile.
const THOROUGH: u64 = 8;

fn source(seed: u64) -> String {
    let text = generate::program(seed);
    syn::parse_file(&text).map_or(text, |file| prettyplease::unparse(&file))
}

fn shrink_first(tally: &Tally, library: &Path) -> io::Result<()> {
    if let Some((source, verdict)) = tally.failures.first().cloned()
        && let (source, Verdict::Failed { stage, reason }) = shrink::shrink(&Builder::new(library)?, source, verdict)?
    {
        println!("// {stage}: {reason}\n{source}");
    }
    Ok(())
}

fn from_file(path: &Path) -> io::Result<(String, Program)> {
    Ok((
        path.display().to_string(),
        Program { source: fs::read_to_string(path)?, is_thorough: true, is_abstract: false },
    ))
}

fn from_seed(seed: u64) -> (String, Program) {
    let (is_thorough, is_abstract) = (seed.is_multiple_of(THOROUGH), generate::is_abstract(seed));
    (
        format!("seed {seed}{}", if is_abstract { ", abstract" } else { "" }),
        Program { source: source(seed), is_thorough, is_abstract },
    )
}

/// Judges the named programs in batches, on every core.
fn judge_all(named: Vec<(String, Program)>, library: &Path) -> io::Result<Tally> {
    let cores = thread::available_parallelism()?.get();
    let size = named.len().div_ceil(cores).min(BATCH);
    let (waiting, tally) = (Mutex::new(named.into_iter()), Mutex::new(Tally::default()));
    let work = || -> io::Result<()> {
        let builder = Builder::new(library)?;
        loop {
            let (names, programs): (Vec<_>, Vec<_>) = waiting.lock().expect(UNPOISONED).by_ref().take(size).unzip();
            if names.is_empty() {
                return Ok(());
            }
            let verdicts = builder.judge(&programs)?;
            tally.lock().expect(UNPOISONED).add(&names, programs, verdicts);
        }
    };
    thread::scope(|scope| {
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect(UNPOISONED))
    })?;
    Ok(tally.into_inner().expect(UNPOISONED))
}

fn command(arguments: &[&str]) -> io::Result<()> {
    let number = |text: &str| text.parse::<u64>().map_err(|_| io::Error::other(format!("`{text}` is not a number")));
    let named = match arguments {
        ["show", seed] => return number(seed).map(|seed| print!("{}", source(seed))),
        ["run" | "survey", first, count] => (number(first)?..).take(number(count)? as usize).map(from_seed).collect(),
        ["abstract", first, count] => {
            let seeds = (number(first)?..).filter(|seed| generate::is_abstract(*seed));
            seeds.take(number(count)? as usize).map(from_seed).collect()
        }
        ["shrink", what] => vec![number(what).map(from_seed).or_else(|_| from_file(Path::new(what)))?],
        ["kept"] => {
            let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/kept"))?;
            files.map(|file| from_file(&file?.path())).collect::<io::Result<Vec<_>>>()?
        }
        _ => return Err(io::Error::other(USAGE)),
    };
    let library = batch::library()?;
    let tally = judge_all(named, &library)?;
    if matches!(arguments[0], "run" | "shrink") {
        shrink_first(&tally, &library)?;
    }
    tally.check(arguments[0] == "kept").map_err(io::Error::other)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match command(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
