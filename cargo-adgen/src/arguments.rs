//! The command line.

use crate::cargo::Cargo;
use clap::{ArgAction, Command, arg, value_parser};
use std::path::PathBuf;

const ABOUT: &str = "\
Marks the functions that you name, and all that their differentiated values reach, with #[differentiate] and
#[derive(Differentiable)]. It then checks the package, and restores the files if that fails.";

const EXAMPLES: &str = "\
Examples:
  cargo adgen energy                      a function, wherever it is
  cargo adgen orbit::period Body::force   one in a module, and a method
  cargo adgen Shape::area                 a trait's method, for every type that has it
  cargo adgen '<Circle as Shape>::area'   a trait's method, for one type
  cargo adgen --dry-run energy            show the change only";

pub struct Arguments {
    pub entries: Vec<String>,
    pub is_dry_run: bool,
    pub keeps_failed: bool,
    pub package: Option<String>,
    pub cargo: Cargo,
}

impl Arguments {
    /// Reads the command line, and exits if it is wrong or asks for help.
    pub fn parse() -> Self {
        let command = Command::new("cargo-adgen").bin_name("cargo adgen").version(env!("CARGO_PKG_VERSION"));
        let command = command.about(ABOUT).after_help(EXAMPLES).arg_required_else_help(true).args([
            arg!(<ENTRY> ... "The functions to differentiate. The end of a path is enough, if it is unique"),
            arg!(-n --"dry-run" "Print the change as a unified diff, and write nothing").visible_alias("diff"),
            arg!(--keep "Keep the change even if the package then fails to compile").conflicts_with("dry-run"),
            arg!(-p --package <NAME> "The package of the workspace that has the entry points"),
            arg!(--"manifest-path" <PATH> "The path of Cargo.toml").value_parser(value_parser!(PathBuf)),
            arg!(-F --features <FEATURES> "The features to turn on").action(ArgAction::Append),
            arg!(--"all-features" "Turn on all features"),
            arg!(--"no-default-features" "Turn off the default features"),
        ]);
        // cargo passes the name of the subcommand first.
        let words = std::env::args_os().enumerate().filter(|(at, word)| *at != 1 || word != "adgen");
        let matches = command.get_matches_from(words.map(|(_, word)| word));
        let values = |name| matches.get_many::<String>(name).into_iter().flatten();
        let flags = ["all-features", "no-default-features"].into_iter().filter(|it| matches.get_flag(it));
        let features = values("features").map(|it| format!("--features={it}")).chain(flags.map(|it| format!("--{it}")));
        Self {
            entries: values("ENTRY").cloned().collect(),
            is_dry_run: matches.get_flag("dry-run"),
            keeps_failed: matches.get_flag("keep"),
            package: matches.get_one("package").cloned(),
            cargo: Cargo { manifest: matches.get_one("manifest-path").cloned(), features: features.collect() },
        }
    }
}
