//! Asks cargo about the workspace, and has it compile the targets.

use anyhow::{Context, Result, anyhow, bail};
use serde_json::Value;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub struct Cargo {
    pub manifest: Option<PathBuf>,
    /// The options that choose features.
    pub features: Vec<String>,
}

pub struct Workspace {
    pub root: PathBuf,
    /// The folder for our own files.
    pub scratch: PathBuf,
    /// The targets of the chosen package come first. The libraries that it uses from the workspace follow.
    pub targets: Vec<Target>,
    /// How many targets belong to the chosen package.
    pub chosen: usize,
    /// The dependencies by `path` that are not among the targets.
    pub unmarked: Vec<LocalPackage>,
}

pub struct LocalPackage {
    pub name: String,
    /// The first file of its library.
    pub root: PathBuf,
    /// What the user must do to make it a target.
    pub remedy: String,
}

pub struct Target {
    pub package: String,
    /// The name of its crate.
    pub name: String,
    pub root: PathBuf,
    /// The name by which it knows adgen.
    pub adgen: String,
    /// Whether it always has adgen's feature `std`, without which no function gets an `_at`.
    pub has_drivers: bool,
    /// The names of the crates that it depends on.
    pub dependencies: Vec<String>,
    pub is_edition_2015: bool,
    pub is_library: bool,
    /// The options that choose it.
    selection: Vec<String>,
    /// Whether its package is the chosen one, to which the options for features apply.
    is_chosen: bool,
}

impl Cargo {
    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        command.arg(name).args(self.manifest.iter().flat_map(|it| [Path::new("--manifest-path"), it]));
        command.stdin(Stdio::null());
        command
    }

    pub fn workspace(&self, package: Option<&str>) -> Result<Workspace> {
        let metadata = json(self.command("metadata").args(["--format-version=1", "--no-deps"]))?;
        let packages = list(&metadata["packages"]);
        let manifest = json(&mut self.command("locate-project"))?;
        let is_chosen =
            |it: &&Value| package.map_or(it["manifest_path"] == manifest["root"], |name| it["name"] == name);
        let only = packages.first().filter(|_| packages.len() == 1 && package.is_none());
        let Some(chosen) = packages.iter().find(is_chosen).or(only) else {
            let names: Vec<_> = packages.iter().map(|it| text(&it["name"])).collect();
            bail!("choose one of the workspace's packages with `--package`: {}", names.join(", "));
        };
        if adgen_name(chosen).is_none() {
            bail!("{}", missing_dependency(chosen, packages.len() > 1));
        }
        let mut targets = self.targets(chosen, true);
        if targets.is_empty() {
            bail!("`{}` has no library, and no binary with the features that are on", text(&chosen["name"]));
        }
        let (count, mut used) = (targets.len(), vec![chosen]);
        for next in 0.. {
            let Some(&user) = used.get(next) else { break };
            for package in packages.iter().filter(|it| adgen_name(it).is_some() && depends_on(user, it)) {
                if !used.contains(&package) {
                    used.push(package);
                    targets.extend(self.targets(package, false));
                }
            }
        }
        let scratch = Path::new(text(&metadata["target_directory"])).join("adgen");
        let is_unmarked = |it: &&Value| it["name"] != "adgen" && used.iter().all(|used| used["name"] != it["name"]);
        let unmarked = used.iter().flat_map(|it| dependencies(it)).filter(is_unmarked);
        let unmarked = unmarked.filter_map(|it| local_package(it, packages, chosen)).collect();
        Ok(Workspace { scratch, root: text(&metadata["workspace_root"]).into(), targets, chosen: count, unmarked })
    }

    fn targets(&self, package: &Value, is_chosen: bool) -> Vec<Target> {
        let is_on = |feature: &Value| {
            let is_named = |it: &String| it == "--all-features" || it.split([' ', ',', '=']).any(|it| feature == it);
            let has_defaults = !self.features.iter().any(|it| it == "--no-default-features");
            self.features.iter().any(is_named)
                || (has_defaults && list(&package["features"]["default"]).contains(feature))
        };
        let target = |target: &Value| {
            let selection = match text(&target["kind"][0]) {
                "bin" if is_chosen && list(&target["required-features"]).iter().all(is_on) => {
                    format!("--bin={}", text(&target["name"]))
                }
                kind if kind.ends_with("lib") => "--lib".to_owned(),
                _ => return None,
            };
            Some(Target {
                package: text(&package["name"]).to_owned(),
                name: text(&target["name"]).replace('-', "_"),
                root: text(&target["src_path"]).into(),
                adgen: adgen_name(package)?,
                has_drivers: adgen(package).is_some_and(has_std),
                dependencies: dependencies(package).map(|it| text(&it["name"]).replace('-', "_")).collect(),
                is_edition_2015: target["edition"] == "2015",
                is_library: selection == "--lib",
                selection: vec![format!("--package={}", text(&package["id"])), selection],
                is_chosen,
            })
        };
        list(&package["targets"]).iter().filter_map(target).collect()
    }

    /// Builds `target` with more arguments for rustc.
    fn rustc(&self, target: &Target, arguments: &[&str]) -> Result<Vec<Value>> {
        let mut command = self.command("rustc");
        command.args(&target.selection).args(self.features.iter().filter(|_| target.is_chosen));
        compile(command.args(["--message-format=json", "--"]).args(arguments))
            .map_err(|error| anyhow!("`{}` must compile before it can be marked\n\n{error}", target.package))
    }

    /// Builds `target`, and has rustc write its MIR into `folder`. A check would not do: for MIR, rustc needs the
    /// code of the dependencies.
    pub fn mir(&self, target: &Target, folder: &Path) -> Result<String> {
        // cargo does not run rustc again if nothing changed, so each build needs a file of its own.
        let build = BuildHasherDefault::<DefaultHasher>::new().hash_one((&target.selection, &self.features));
        let path = folder.join(format!("{}-{build:x}.mir", target.name));
        std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
        // The optimizer would inline calls.
        self.rustc(target, &[&format!("--emit=mir={}", path.display()), "-Copt-level=0", "--cap-lints=allow"])?;
        let advice = || format!("cannot read {}. Run `cargo clean -p {}`", path.display(), target.package);
        std::fs::read_to_string(&path).with_context(advice)
    }

    /// What `rustc --print cfg` says for `target`.
    pub fn configuration(&self, target: &Target) -> Result<String> {
        let lines = self.rustc(target, &["--print=cfg"])?;
        Ok(lines.iter().filter_map(Value::as_str).collect::<Vec<_>>().join("\n"))
    }

    /// Fails with the first error, if one of the `targets` of a package does not compile.
    pub fn check(&self, targets: &[Target]) -> Result<()> {
        let mut command = self.command("check");
        command.args(targets.iter().flat_map(|it| &it.selection)).args(&self.features);
        compile(command.arg("--message-format=json")).map(drop)
    }
}

/// Runs a build, and returns its messages. A line that is not JSON becomes a string.
fn compile(command: &mut Command) -> Result<Vec<Value>> {
    let output = command.output().context("cannot run cargo")?;
    let read = |line: &str| serde_json::from_str(line).unwrap_or_else(|_| Value::from(line));
    let messages: Vec<_> = String::from_utf8_lossy(&output.stdout).lines().map(read).collect();
    match messages.iter().find(|it| it["message"]["level"] == "error") {
        _ if output.status.success() => Ok(messages),
        Some(first) => bail!("{}", text(&first["message"]["rendered"]).trim_end()),
        None => Err(failure(&output)),
    }
}

fn json(command: &mut Command) -> Result<Value> {
    let output = command.output().context("cannot run cargo")?;
    if output.status.success() { Ok(serde_json::from_slice(&output.stdout)?) } else { Err(failure(&output)) }
}

fn failure(output: &Output) -> anyhow::Error {
    let message = String::from_utf8_lossy(&output.stderr);
    anyhow!("{}", message.split_once("error: ").map_or(&*message, |(_, cause)| cause).trim_end())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The dependencies that the library and the binaries of `package` can use.
fn dependencies(package: &Value) -> impl Iterator<Item = &Value> {
    list(&package["dependencies"]).iter().filter(|it| it["kind"].is_null())
}

fn depends_on(user: &Value, package: &Value) -> bool {
    dependencies(user).any(|it| it["name"] == package["name"] && it["path"].is_string())
}

fn adgen(package: &Value) -> Option<&Value> {
    dependencies(package).find(|it| it["name"] == "adgen")
}

/// Each feature of adgen but `show` turns on `std`.
fn has_std(adgen: &Value) -> bool {
    adgen["uses_default_features"] == true || list(&adgen["features"]).iter().any(|it| it != "show")
}

/// The package of `dependency`, if that is given by a path. `user` shows where adgen comes from.
fn local_package(dependency: &Value, members: &[Value], user: &Value) -> Option<LocalPackage> {
    let (name, folder) = (text(&dependency["name"]), Path::new(dependency["path"].as_str()?));
    let member = members.iter().find(|it| it["name"] == name);
    let root = member.map_or(folder.join("src/lib.rs"), |it| text(&it["targets"][0]["src_path"]).into());
    let join = if member.is_some() { "" } else { "move it into the workspace, " };
    let remedy =
        format!("{join}add adgen to it and run this again:\n    cargo add adgen --package {name}{}", origin(user));
    Some(LocalPackage { name: name.to_owned(), root, remedy })
}

/// The option with which `cargo add` finds the adgen that `package` has.
fn origin(package: &Value) -> String {
    let adgen = adgen(package).unwrap_or(&Value::Null);
    match (adgen["path"].as_str(), text(&adgen["source"]).strip_prefix("git+")) {
        (Some(path), _) => format!(" --path {path}"),
        (_, Some(address)) => format!(" --git {}", address.replacen('?', " --", 1)),
        _ => String::new(),
    }
}

fn adgen_name(package: &Value) -> Option<String> {
    Some(adgen(package)?["rename"].as_str().unwrap_or("adgen").replace('-', "_"))
}

fn missing_dependency(package: &Value, is_in_workspace: bool) -> String {
    let name = text(&package["name"]);
    let root = std::fs::read_to_string(text(&package["targets"][0]["src_path"])).unwrap_or_default();
    let options = [
        (is_in_workspace, format!(" --package {name}")),
        (root.lines().any(|it| it.starts_with("#![no_std]")), " --no-default-features".to_owned()),
        (dependencies(package).any(|it| it["name"] == "ndarray"), " --features ndarray".to_owned()),
    ];
    let options: String = options.into_iter().filter(|it| it.0).map(|it| it.1).collect();
    format!(
        "`{name}` does not depend on adgen. Add it from its checkout, or with `--git`:\n    cargo add adgen{options} --path CHECKOUT"
    )
}
