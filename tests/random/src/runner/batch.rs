//! Compiles many programs as one crate, runs it, and gives a verdict on each.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, io};

use random_programs::PRELUDE;
use random_programs::check::ORACLE;
use random_programs::subject::ON_TWIN;
use serde_json::{Deserializer, Value};

/// The stage of a program that compiles only without its attributes.
pub const REFUSED: &str = "refused";
/// The stage of a program that does not compile even so.
pub const INVALID: &str = "invalid";

#[derive(Clone, Debug)]
pub enum Verdict {
    Passed { judged: [usize; 2], shortcuts: usize, fallbacks: Vec<String> },
    Failed { stage: String, reason: String },
}

impl Verdict {
    pub fn failed(stage: &str, reason: &str) -> Self {
        Self::Failed { stage: stage.to_owned(), reason: reason.to_owned() }
    }

    fn parse(line: &str) -> Option<Self> {
        match line.split('\t').collect::<Vec<_>>()[..] {
            ["passed", first, second, shortcuts, ref fallbacks @ ..] => Some(Self::Passed {
                judged: [first.parse().ok()?, second.parse().ok()?],
                shortcuts: shortcuts.parse().ok()?,
                fallbacks: fallbacks.iter().map(|it| (*it).to_owned()).collect(),
            }),
            ["failed", stage, reason] => Some(Self::failed(stage, reason)),
            _ => None,
        }
    }

    /// Whether the program says nothing of adgen: rustc rejects it, or the oracle cannot follow it.
    pub fn is_skipped(&self) -> bool {
        matches!(self, Self::Failed { stage, .. } if stage == INVALID || stage == ORACLE)
    }
}

pub struct Program {
    pub source: String,
    /// Whether it gets the tangents and the twin's drivers, which take long to compile.
    pub is_thorough: bool,
    /// As [`is_abstract`](random_programs::generate::is_abstract). False for one that no seed wrote.
    pub is_abstract: bool,
}

/// Asks cargo for the file of this package's library, which the programs link to under the name `adgen`.
///
/// Cargo keeps one such file for each set of features, and the packages that a command selects decide that set. So
/// `RANDOM_PROGRAMS_BUILD` can give the flags of a build that exists already, to save a second one.
pub fn library() -> io::Result<PathBuf> {
    let flags = env::var("RANDOM_PROGRAMS_BUILD").unwrap_or("--lib".to_owned());
    let output = Command::new(env!("CARGO"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["build", "--quiet", "--message-format=json-render-diagnostics"])
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .args(flags.split_whitespace())
        .stderr(Stdio::inherit())
        .output()?;
    let messages: Vec<Value> = Deserializer::from_slice(&output.stdout).into_iter().collect::<Result<_, _>>()?;
    let own = messages.iter().filter(|message| message["target"]["name"] == "random_programs");
    // A library that was asked for by name is listed outside `deps`, where the next build may replace it.
    let mut files = own.filter_map(|message| message["filenames"].as_array()).flatten().filter_map(Value::as_str);
    let metadata = files.find(|file| file.ends_with(".rmeta"));
    let library = metadata.map(|file| Path::new(file).with_extension("rlib"));
    library.ok_or_else(|| io::Error::other(format!("`cargo build {flags}` did not build the library")))
}

/// Builds and runs programs in a directory of its own, which it removes when dropped.
pub struct Builder<'a> {
    library: &'a Path,
    directory: PathBuf,
}

/// What a crate is made of.
#[derive(Clone, Copy, PartialEq)]
enum Build {
    /// The programs without their attributes, only checked.
    Unmarked,
    Whole,
}

impl<'a> Builder<'a> {
    pub fn new(library: &'a Path) -> io::Result<Self> {
        static BUILDERS: AtomicUsize = AtomicUsize::new(0);
        let number = BUILDERS.fetch_add(1, Ordering::Relaxed);
        let directory = env::current_exe()?.with_file_name(format!("random-programs-{}-{number}", std::process::id()));
        fs::create_dir_all(&directory)?;
        Ok(Self { library, directory })
    }

    pub fn judge(&self, programs: &[Program]) -> io::Result<Vec<Verdict>> {
        let mut verdicts = vec![None; programs.len()];
        self.compile(programs, Build::Unmarked, &mut verdicts)?;
        self.compile(programs, Build::Whole, &mut verdicts)?;
        let built: Vec<usize> = (0..programs.len()).filter(|&at| verdicts[at].is_none()).collect();
        let mut lines = Vec::new();
        while lines.len() < built.len() {
            let output = Command::new(self.directory.join("batch")).arg(lines.len().to_string()).output()?;
            lines.extend(String::from_utf8_lossy(&output.stdout).lines().filter_map(Verdict::parse));
            if output.status.code().is_none_or(|code| code > 1) {
                lines.push(Verdict::failed("crash", &String::from_utf8_lossy(&output.stderr)));
            }
        }
        built.into_iter().zip(lines).for_each(|(at, verdict)| verdicts[at] = Some(verdict));
        Ok(verdicts.into_iter().flatten().collect())
    }

    /// Compiles the programs that have no verdict, and gives one to each that has an error, until the rest compile.
    fn compile(&self, programs: &[Program], build: Build, verdicts: &mut [Option<Verdict>]) -> io::Result<()> {
        loop {
            let open: Vec<_> = programs.iter().enumerate().filter(|(at, _)| verdicts[*at].is_none()).collect();
            if open.is_empty() {
                return Ok(());
            }
            let output = self.rustc(&open, build)?;
            if output.status.success() {
                return Ok(());
            }
            let errors = String::from_utf8_lossy(&output.stderr);
            let blamed: Vec<(usize, &str)> = errors.lines().filter_map(blame).collect();
            if blamed.is_empty() {
                return Err(io::Error::other(format!("rustc failed outside the programs:\n{errors}")));
            }
            for (at, error) in blamed {
                verdicts[at]
                    .get_or_insert(Verdict::failed(if build == Build::Whole { REFUSED } else { INVALID }, error));
            }
        }
    }

    fn rustc(&self, programs: &[(usize, &Program)], build: Build) -> io::Result<Output> {
        let is_attribute = |line: &str| line.starts_with("#[differentiate");
        let (mut modules, mut subjects) = (String::new(), String::new());
        for (at, Program { source, is_thorough, .. }) in programs {
            let source = format!("{source}{}", if *is_thorough { ON_TWIN } else { "" });
            let kept = source.lines().filter(|line| build == Build::Whole || !is_attribute(line));
            fs::write(
                self.directory.join(format!("p{at}.rs")),
                format!("use super::*; {}", kept.collect::<Vec<_>>().join("\n")),
            )?;
            modules += &format!("mod p{at};\n");
            if build == Build::Whole {
                let twin = format!("|x, a, c, n, y| p{at}::on_twin_at(x, a, c, n, y).boxed()");
                let others =
                    if *is_thorough { format!("Some((p{at}::g_f, p{at}::f_b, {twin}))") } else { "None".to_owned() };
                subjects += &format!("adgen::subject!(p{at}, include_str!(\"p{at}.rs\"), {others}),\n");
            }
        }
        let main = format!("{PRELUDE}\n{modules}\nfn main() {{ adgen::check::all(&[\n{subjects}]) }}\n");
        fs::write(self.directory.join("main.rs"), main)?;

        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.current_dir(&self.directory).args([
            "main.rs",
            "--crate-name=batch",
            "--edition=2024",
            "--error-format=short",
            "--cap-lints=allow",
        ]);
        rustc.arg(format!("--extern=adgen={}", self.library.display())).arg("-L").arg(self.library.with_file_name(""));
        rustc.args((!cfg!(debug_assertions)).then_some("-O"));
        // Most of the time goes into code generation, and these leave out what the checks do not need.
        rustc.args(["-Ccodegen-units=1", "-Cdebug-assertions=off", "-Cstrip=debuginfo"]);
        rustc.args((build == Build::Unmarked).then_some("--emit=metadata")).output()
    }
}

/// The number of the program that an error is in.
fn blame(line: &str) -> Option<(usize, &str)> {
    let (file, _) = line.split_once(':').filter(|_| line.contains(": error"))?;
    Some((Path::new(file).file_stem()?.to_str()?.strip_prefix('p')?.parse().ok()?, line))
}

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.directory);
    }
}
