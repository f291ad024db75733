//! `cargo adgen` marks all that the entry points of a crate reach.
//!
//! ```text
//! source files → items ─┬→ program → entry → reach → marks → edit
//! rustc → MIR ──────────┘
//! ```
//!
//! The source tells where an attribute goes. rustc's MIR tells what each call runs, and the type of each value.

mod activity;
mod arguments;
mod bounds;
mod calls;
mod cargo;
mod drivers;
mod edit;
mod entry;
mod exports;
mod foreign;
mod marks;
mod mir;
mod names;
mod program;
mod reach;
mod shape;
mod source;
mod text;
mod types;

use anyhow::{Result, anyhow, bail};
use arguments::Arguments;
use cargo::Workspace;
use edit::Edit;
use marks::Marks;
use program::Program;
use reach::Reach;
use source::{Configuration, Source};
use std::io::Write;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<()> {
    let workspace = arguments.cargo.workspace(arguments.package.as_deref())?;
    let (mut source, mut mir) = (Source::default(), Vec::new());
    for (index, target) in workspace.targets.iter().enumerate() {
        status("Reading", &target.name);
        mir.push(mir::parse(&arguments.cargo.mir(target, &workspace.scratch)?));
        let configuration = Configuration::parse(&arguments.cargo.configuration(target)?);
        source.add_crate(index, &target.root, &configuration, target.is_edition_2015)?;
    }
    let crates: Vec<_> = workspace.targets.iter().map(|it| it.name.clone()).collect();
    let program = Program::new(&source, &crates, mir, &workspace.root);
    let entries = arguments.entries.iter().map(|entry| program.entry(entry, &crates[..workspace.chosen]));
    let entries = entries.collect::<Result<Vec<_>>>()?;
    let reach = Reach::new(&program, &entries.concat());
    let marks = Marks::new(&program, &reach, &entries.concat(), &workspace.targets);
    marks.notes.iter().for_each(|note| eprintln!("note: {note}"));
    let named = arguments.entries.iter().zip(&entries);
    let lacks =
        named.filter_map(|(name, callees)| callees.iter().find_map(|it| program.lack_of_drivers(name, it, &reach)));
    lacks.chain(foreign::bounds(&program, &reach, &workspace)).for_each(|warning| eprintln!("warning: {warning}"));

    let edits = edit::edits(&source, &marks);
    let size = format!("{} in {}", counted(marks.by_site.len(), "attribute"), counted(edits.len(), "file"));
    if edits.is_empty() {
        status("Unchanged", "all that is reached has its attribute");
    } else if arguments.is_dry_run {
        let root = workspace.root.canonicalize()?;
        let diff: String = edits.iter().map(|edit| edit.diff(&root)).collect();
        // A pager may close the pipe early.
        let _ = std::io::stdout().write_all(diff.as_bytes());
        status("Would change", &size);
    } else {
        write(&edits, &workspace, arguments).map_err(|error| {
            let notes = foreign::calls(&program, &reach, &workspace, &error.to_string());
            anyhow!("{error:#}{}", String::from_iter(notes.iter().map(|note| format!("\n\nnote: {note}"))))
        })?;
        status("Changed", &size);
    }
    Ok(())
}

/// Applies the edits, and undoes them unless the package then compiles.
fn write(edits: &[Edit], workspace: &Workspace, arguments: &Arguments) -> Result<()> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        signal_hook::flag::register(signal, is_interrupted.clone())?;
    }
    let mut outcome = edits.iter().try_for_each(Edit::apply);
    if outcome.is_ok() {
        status("Checking", &workspace.targets[0].package);
        let checked = arguments.cargo.check(&workspace.targets[..workspace.chosen]);
        outcome = match checked.map_err(|error| anyhow!("with the attributes, the package does not compile\n\n{error}"))
        {
            _ if is_interrupted.load(Ordering::Relaxed) => Err(anyhow!("interrupted")),
            Err(error) if arguments.keeps_failed => bail!("{error}\n\nThe attributes are kept."),
            Err(error) => {
                Err(anyhow!("{error}\n\nTo keep the attributes and fix this by hand, run again with `--keep`."))
            }
            Ok(()) => Ok(()),
        };
    }
    if outcome.is_err() {
        edits.iter().map(Edit::undo).collect::<Vec<_>>().into_iter().collect::<Result<()>>()?;
        status("Restored", &counted(edits.len(), "file"));
    }
    outcome
}

/// Prints a line in the style of cargo's.
fn status(verb: &str, text: &str) {
    eprintln!("{verb:>12} {text}");
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
