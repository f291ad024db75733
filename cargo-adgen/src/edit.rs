//! Writes attributes into the text of files, and can show or undo that.

use crate::marks::{Mark, Marks};
use crate::source::{File, Source};
use anyhow::{Context, Result};
use std::path::Path;

pub struct Edit<'a> {
    file: &'a File,
    text: String,
}

pub fn edits<'a>(source: &'a Source, marks: &Marks) -> Vec<Edit<'a>> {
    let mut edits: Vec<_> = source.files.iter().map(|file| Edit { file, text: file.text.clone() }).collect();
    for (site, mark) in marks.by_site.iter().rev() {
        write_mark(&mut edits[site.file].text, site.offset, mark);
    }
    edits.retain(|it| it.text != it.file.text);
    edits.sort_by_key(|it| &it.file.path);
    edits
}

fn write_mark(text: &mut String, offset: usize, mark: &Mark) {
    let (end, separator) = (offset + mark.replaces, separator(text, offset));
    if mark.replaces == 0 {
        text.insert_str(offset, &format!("{}{separator}", mark.text));
    } else if mark.text.is_empty() && text[end..].starts_with(&separator) {
        text.replace_range(offset..end + separator.len(), "");
    } else {
        text.replace_range(offset..end, &mark.text);
    }
}

/// What follows an attribute at `offset`: a new line with the same indentation if it starts its line, or else a space.
pub fn separator(text: &str, offset: usize) -> String {
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let indentation = text[start..offset].trim_start_matches('\u{feff}');
    if !indentation.trim().is_empty() {
        return " ".to_owned();
    }
    let line_end = text[offset..].find('\n').map_or(start.saturating_sub(1), |at| offset + at);
    format!("{}{indentation}", if text[..line_end].ends_with('\r') { "\r\n" } else { "\n" })
}

impl Edit<'_> {
    /// A unified diff, which `git apply` or `patch -p1` takes in the folder `root`.
    pub fn diff(&self, root: &Path) -> String {
        let path = self.file.path.strip_prefix(root).unwrap_or(&self.file.path).to_string_lossy().replace('\\', "/");
        let diff = similar::TextDiff::from_lines(&self.file.text, &self.text);
        diff.unified_diff().header(&format!("a/{path}"), &format!("b/{path}")).to_string()
    }

    pub fn apply(&self) -> Result<()> {
        std::fs::write(&self.file.path, &self.text)
            .with_context(|| format!("cannot write {}", self.file.path.display()))
    }

    pub fn undo(&self) -> Result<()> {
        let File { path, text, .. } = self.file;
        if std::fs::read_to_string(path).is_ok_and(|now| now == *text) {
            return Ok(());
        }
        std::fs::write(path, text).with_context(|| format!("cannot restore {}", path.display()))
    }
}
