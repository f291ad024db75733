//! Finds the source files around a token, and remembers what they declare until they change.

use super::scan::SourceFile;
use proc_macro2::Span;
use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

/// How far to look.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reach {
    Crate,
    /// The crate, and those that it depends on by `path`.
    Workspace,
}

pub type Groups = Vec<Vec<Rc<SourceFile>>>;

/// An editor keeps the macro loaded while files change, so they are listed again after this long.
const FRESH_FOR: Duration = Duration::from_secs(2);

thread_local! {
    static LISTED: RefCell<HashMap<(PathBuf, Reach), (Instant, Groups)>> = RefCell::default();
    static SCANNED: RefCell<HashMap<PathBuf, (SystemTime, Rc<SourceFile>)>> = RefCell::default();
}

/// The files around a token, nearest first: its own file, those of its crate, and those of the crate's neighbours.
/// Empty if the compiler does not tell the file.
pub fn around(span: Span, reach: Reach) -> Groups {
    let Some(file) = local_file(span) else { return Vec::new() };
    LISTED.with_borrow_mut(|listed| {
        listed.retain(|_, (time, _)| time.elapsed() < FRESH_FOR);
        let fresh = |(file, _): &(PathBuf, Reach)| {
            let groups = list(file, reach).unwrap_or_default();
            (Instant::now(), groups)
        };
        listed.entry((file, reach)).or_insert_with_key(fresh).1.clone()
    })
}

/// The files of the crate in which the macro is called, or only the file of the call if they are not known.
pub fn of_crate() -> Vec<Rc<SourceFile>> {
    around(Span::call_site(), Reach::Crate).into_iter().rfind(|files| !files.is_empty()).unwrap_or_default()
}

fn list(file: &Path, reach: Reach) -> Option<Groups> {
    let file = file.canonicalize().ok()?;
    let mut groups = vec![vec![scanned(&file)?]];
    let package = file.ancestors().skip(1).position(|it| it.join("Cargo.toml").exists()).unwrap_or(0);
    let root = file.ancestors().skip(1).take(package + 1).find(|it| has_crate_root(it));
    groups.push(root.map(modules).unwrap_or_default());
    if reach == Reach::Workspace {
        groups.push(file.ancestors().skip(1).flat_map(neighbours).flat_map(|it| modules(&it.join("src"))).collect());
    }
    Some(groups)
}

fn has_crate_root(folder: &Path) -> bool {
    ["lib.rs", "main.rs"].iter().any(|it| folder.join(it).exists())
}

/// The files of the crate whose root is in `folder`.
fn modules(folder: &Path) -> Vec<Rc<SourceFile>> {
    let is_apart = |path: &Path| {
        has_crate_root(path)
            || path.ends_with("bin")
            || ["Cargo.toml", "CACHEDIR.TAG"].iter().any(|it| path.join(it).exists())
    };
    let of_entry = |entry: fs::DirEntry| match (entry.path(), entry.file_type().is_ok_and(|it| it.is_dir())) {
        (path, true) if !is_apart(&path) => modules(&path),
        (path, false) if path.extension().is_some_and(|it| it == "rs") => scanned(&path).into_iter().collect(),
        _ => Vec::new(),
    };
    fs::read_dir(folder).into_iter().flatten().flatten().flat_map(of_entry).collect()
}

/// The package in `folder`, if there is one, and those other than adgen that its manifest names by `path`.
fn neighbours(folder: &Path) -> Vec<PathBuf> {
    let Ok(manifest) = fs::read_to_string(folder.join("Cargo.toml")) else { return Vec::new() };
    let lines = manifest.lines().filter(|line| !line.trim_start().starts_with("adgen"));
    let paths = lines.filter_map(|line| line.split_once("path")?.1.split('"').nth(1));
    paths.chain(["."]).map(|path| folder.join(path)).collect()
}

/// The lints that the manifests around a token set to `forbid`.
pub fn forbidden_by_manifests(span: Span) -> Vec<String> {
    let file = local_file(span).and_then(|it| it.canonicalize().ok()).unwrap_or_default();
    let manifests = file.ancestors().skip(1).filter_map(|folder| fs::read_to_string(folder.join("Cargo.toml")).ok());
    let of_line = |line: &str| {
        let (key, _) = line.split_once('=').filter(|(_, level)| level.contains("\"forbid\""))?;
        Some(key.trim().rsplit('.').next()?.replace('-', "_"))
    };
    manifests.flat_map(|text| text.lines().filter_map(of_line).collect::<Vec<_>>()).collect()
}

fn local_file(span: Span) -> Option<PathBuf> {
    proc_macro::is_available().then(|| span.unwrap().local_file())?
}

pub fn scanned(file: &Path) -> Option<Rc<SourceFile>> {
    let modified = fs::metadata(file).and_then(|it| it.modified()).ok()?;
    SCANNED.with_borrow_mut(|scanned| {
        if scanned.get(file).is_none_or(|(time, _)| *time != modified) {
            scanned.insert(file.to_owned(), (modified, Rc::new(SourceFile::of(&fs::read_to_string(file).ok()?))));
        }
        Some(scanned[file].1.clone())
    })
}
