//! Source files, and the places in them where attributes go.

use super::Source;
use super::tokens::{group, is_punct, is_word, list, word};
use anyhow::{Context, Result, anyhow};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The words that may stand between an item's attributes and its keyword.
pub const QUALIFIERS: [&str; 6] = ["const", "unsafe", "async", "extern", "default", "auto"];

pub struct File {
    /// The canonical path.
    pub path: PathBuf,
    pub text: String,
    pub(super) tokens: TokenStream,
    /// What `Span::file` says of its tokens.
    name: String,
    /// The length of the byte order mark, which spans do not count.
    skipped: usize,
    /// From the offset of an item's keyword, or of a field's colon, to the offset where an attribute goes.
    heads: HashMap<usize, usize>,
}

/// A byte of a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub file: usize,
    pub offset: usize,
}

impl File {
    fn read(path: PathBuf) -> Result<Self> {
        let text = std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let code = text.trim_start_matches('\u{feff}');
        let skipped = text.len() - code.len();
        let code = match code.strip_prefix("#!") {
            Some(shebang) if !shebang.trim_start().starts_with('[') => format!("//{shebang}"),
            _ => code.to_owned(),
        };
        let tokens: TokenStream = code.parse().map_err(|error| anyhow!("cannot read {}: {error}", path.display()))?;
        let name = tokens.clone().into_iter().next().map(|it| it.span().file()).unwrap_or_default();
        let mut heads = HashMap::new();
        find_heads(&list(tokens.clone()), &mut heads);
        Ok(Self { path, text, tokens, name, skipped, heads })
    }
}

fn find_heads(tokens: &[TokenTree], heads: &mut HashMap<usize, usize>) {
    for (at, token) in tokens.iter().enumerate() {
        let start = match token {
            TokenTree::Group(group) => {
                find_heads(&list(group.stream()), heads);
                continue;
            }
            TokenTree::Ident(it) if ["fn", "struct", "enum", "impl", "trait"].iter().any(|word| it == word) => at,
            TokenTree::Punct(it) if it.as_char() == ':' && at > 0 => {
                at - 1 - usize::from(at > 1 && is_punct(tokens.get(at - 2), '$'))
            }
            _ => continue,
        };
        heads.insert(token.span().byte_range().start, tokens[head(tokens, start)].span().byte_range().start);
    }
}

/// Steps back from `start` over the visibility and the qualifiers, which in a macro may be `$vis` or `$($unsafe)?`.
fn head(tokens: &[TokenTree], mut start: usize) -> usize {
    loop {
        let before = |count| start.checked_sub(count).map(|at| &tokens[at]);
        let is_on_line = |token: &TokenTree| token.span().start().line == tokens[start].span().start().line;
        let is_dollar = |count| is_punct(before(count), '$') && before(count).is_some_and(is_on_line);
        let has_qualifiers = |it: &proc_macro2::Group| !is_punct(list(it.stream()).first(), '#');
        start -= if is_dollar(2) && word(before(1)).is_some() {
            2
        } else if word(before(1)).is_some_and(|it| it == "pub" || QUALIFIERS.contains(&&*it)) {
            1
        } else if is_word(before(2), "extern") || is_word(before(2), "pub") {
            2
        } else if is_dollar(3) && group(before(2), Delimiter::Parenthesis).is_some_and(has_qualifiers) {
            3
        } else {
            return start;
        };
    }
}

impl Source {
    /// Reads the file, unless it has been read, and returns its index.
    pub(super) fn open(&mut self, path: &Path) -> Result<usize> {
        if let Some(known) = self.file_at(path) {
            return Ok(known);
        }
        let path = path.canonicalize().with_context(|| format!("cannot read {}", path.display()))?;
        self.files.push(File::read(path)?);
        Ok(self.files.len() - 1)
    }

    pub fn file_at(&self, path: &Path) -> Option<usize> {
        let path = path.canonicalize().ok()?;
        self.files.iter().position(|file| file.path == path)
    }

    /// The start of the first item in the file `root`, unless that file has `extern crate name`.
    pub fn place_for_extern_crate(&self, root: &Path, name: &str) -> Option<Site> {
        let tokens = list(self.files[self.file_at(root)?].tokens.clone());
        let is_declared = tokens.windows(2).any(|pair| is_word(pair.first(), "crate") && is_word(pair.last(), name));
        let mut rest = &tokens[..];
        while is_punct(rest.first(), '#') && is_punct(rest.get(1), '!') {
            rest = rest.get(3..)?;
        }
        self.site(rest.first().filter(|_| !is_declared)?.span())
    }

    /// Where `span` starts.
    pub(super) fn site(&self, span: Span) -> Option<Site> {
        let name = span.file();
        let file = self.files.iter().position(|file| file.name == name)?;
        Some(Site { file, offset: span.byte_range().start + self.files[file].skipped })
    }

    /// Where an attribute goes, for the item with this keyword or the field with this colon.
    pub(super) fn head(&self, span: Span) -> Option<Site> {
        let file = self.site(span)?.file;
        Some(Site { file, offset: self.files[file].heads.get(&span.byte_range().start)? + self.files[file].skipped })
    }
}
