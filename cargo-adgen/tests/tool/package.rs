//! Packages on disk for the tool to work on.

use std::path::{Path, PathBuf};
use std::process::Command;

/// Accepts adgen's attributes and generates nothing. It builds at once, and `marked` is checked with the real crate.
const STAND_IN: [(&str, &str); 4] = [
    ("adgen/Cargo.toml", "[package]\nname = 'adgen'\nedition = '2021'\n[dependencies]\nmarks.path = '../marks'\n"),
    ("adgen/src/lib.rs", "#![no_std] pub use marks::*; pub fn constant<T>(value: T) -> T { value }"),
    ("marks/Cargo.toml", "[package]\nname = 'marks'\nedition = '2021'\n[lib]\nproc-macro = true\n"),
    ("marks/src/lib.rs", include_str!("stand_in.rs")),
];

pub struct Package {
    root: PathBuf,
}

pub struct Outcome {
    pub is_success: bool,
    pub output: String,
    pub messages: String,
}

impl Package {
    /// A library with a dependency on adgen.
    pub fn new(name: &str, edition: u16, library: &str) -> Self {
        let package = Self { root: Path::new(env!("CARGO_TARGET_TMPDIR")).join("cargo-adgen").join(name) };
        let _ = std::fs::remove_dir_all(&package.root);
        let header = format!("[workspace]\n[package]\nname = '{name}'\nedition = '{edition}'\n");
        package.write("Cargo.toml", &format!("{header}[dependencies]\nadgen.path = 'adgen'\n"));
        package.write("src/lib.rs", library);
        STAND_IN.iter().for_each(|(path, text)| package.write(path, text));
        package
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.root.join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        std::fs::read_to_string(self.root.join(path)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-adgen"));
        command.arg("adgen").args(arguments).current_dir(&self.root).env("CARGO_TARGET_DIR", self.root.join("target"));
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { is_success: output.status.success(), output: text(output.stdout), messages: text(output.stderr) }
    }

    #[track_caller]
    pub fn succeeds(&self, arguments: &[&str]) -> Outcome {
        let outcome = self.run(arguments);
        assert!(outcome.is_success, "{}", outcome.messages);
        outcome
    }

    #[track_caller]
    pub fn fails(&self, arguments: &[&str], expected: &str) {
        let outcome = self.run(arguments);
        assert!(!outcome.is_success && outcome.messages.contains(expected), "{}", outcome.messages);
    }
}
