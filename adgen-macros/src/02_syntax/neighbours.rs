//! Reads what stands beside the item that is being expanded, from the item's own source file.
//!
//! A macro is given one item, without even the other names in its `derive` list. The file may be out of reach, as in a
//! doc test, so every caller must do without it too.

use proc_macro2::Ident;
use std::ops::Range;

/// The items of the module or block that holds the macro's call.
pub struct Neighbours {
    /// The file, with spaces for its comments and `$` for its strings and characters.
    text: String,
    items: Vec<Range<usize>>,
    /// Where the call starts in `text`.
    call: usize,
}

impl Neighbours {
    pub fn of_call() -> Option<Self> {
        let span = proc_macro::is_available().then(proc_macro::Span::call_site)?;
        let (text, written) = (std::fs::read_to_string(span.local_file()?).ok()?, span.source_text()?);
        let line: usize = text.split_inclusive('\n').take(span.line().checked_sub(1)?).map(str::len).sum();
        let call = line + text[line..].char_indices().nth(span.column().checked_sub(1)?)?.0;
        // A call that another macro wrote may carry the position of any token.
        let (found, name) = (Self::around(text, call)?, written.split('(').next()?);
        (name.contains("ifferentia") && found.text[call..].starts_with(name)).then_some(found)
    }

    /// The items in the innermost braces around the byte `call`. A `;` or a `}` ends an item.
    fn around(text: String, call: usize) -> Option<Self> {
        // Macros are built without optimization, where an index is several times as fast as an iterator.
        let (mut text, mut at) = (text.into_bytes(), 0);
        let (bytes, mut ends, mut outer): (&mut [u8], _, _) = (&mut text, vec![0], Vec::new());
        while at < bytes.len() {
            at += 1;
            match bytes[at - 1] {
                b'(' | b'[' | b'{' => outer.push(std::mem::replace(&mut ends, vec![at])),
                b'}' if ends[0] <= call && call < at => break,
                closing @ (b')' | b']' | b'}') => {
                    ends = outer.pop()?;
                    if closing == b'}' {
                        ends.push(at);
                    }
                }
                b';' => ends.push(at),
                b'/' | b'"' | b'\'' => at = blank(bytes, at - 1)?,
                _ => {}
            }
        }
        ends.push(at);
        let items = ends.windows(2).map(|pair| pair[0]..pair[1]).collect();
        Some(Self { text: String::from_utf8(text).ok()?, items, call })
    }

    /// The text of each item, with its attributes.
    pub fn items(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(|range| &self.text[range.clone()])
    }

    /// Whether a `use` here brings in `name`.
    pub fn imports(&self, name: &Ident) -> bool {
        let name = name.to_string();
        let is_import = |item: &&str| keyword(item) == Some("use");
        self.items().filter(is_import).any(|item| words(item).any(|word| word == name))
    }

    /// The attributes and the header of the `impl name for owner`, if that stands here.
    pub fn implementation(&self, name: &str, owner: &Ident) -> Option<&str> {
        let header = [name, "for", &owner.to_string()];
        let is_it = |item: &&str| words(item).collect::<Vec<_>>().windows(3).any(|it| it == header);
        self.items().filter_map(|item| item.split('{').next()).filter(|it| keyword(it) == Some("impl")).find(is_it)
    }

    /// Whether the type on which the call stands has `#[derive(name)]` too, under no condition.
    pub fn derives(&self, name: &str) -> bool {
        let Some(item) = self.items.iter().find(|it| it.contains(&self.call)) else { return false };
        let declares = |word: &str| word == "struct" || word == "enum";
        let (before, after) = (&self.text[item.start..self.call], &self.text[self.call..item.end]);
        let attributes: String =
            before.split_whitespace().chain(after.split_whitespace().take_while(|it| !declares(it))).collect();
        let mut lists = attributes.split("#[derive(").skip(1).filter_map(|rest| rest.split(')').next());
        // In a `macro_rules!`, a repetition may hold several types, or leave a list out.
        !words(before).any(declares)
            && !attributes.contains("$(#[derive")
            && lists.any(|list| list.split(',').any(|it| it == name))
    }
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|it| !it.is_empty())
}

/// The first word of an item after its attributes and its visibility, such as `fn`.
pub fn keyword(item: &str) -> Option<&str> {
    let mut rest = item.trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once(']')?.1.trim_start();
    }
    rest = rest.strip_prefix("pub").unwrap_or(rest).trim_start();
    words(if rest.starts_with('(') { rest.split_once(')')?.1 } else { rest }).next()
}

/// Overwrites the comment or the literal that starts at `start`, if one does. Returns where to read on.
fn blank(bytes: &mut [u8], start: usize) -> Option<usize> {
    let (end, filler) = match &bytes[start..] {
        [b'/', b'/', ..] => (end_of_line(bytes, start), b' '),
        [b'/', b'*', ..] => (end_of_comment(bytes, start)?, b' '),
        [b'"', ..] => (end_of_string(bytes, start)?, b'$'),
        [b'\'', b'\\', _, rest @ ..] => (start + 4 + rest.iter().position(|it| *it == b'\'')?, b'$'),
        [b'\'', _, b'\'', ..] => (start + 3, b'$'),
        // A division, a lifetime, or a character beyond ASCII, which is no delimiter.
        _ => return Some(start + 1),
    };
    bytes[start..end].fill(filler);
    Some(end)
}

fn end_of_line(bytes: &[u8], mut at: usize) -> usize {
    while at < bytes.len() && bytes[at] != b'\n' {
        at += 1;
    }
    at
}

fn end_of_comment(bytes: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 2;
    loop {
        match bytes.get(at..at + 2)? {
            b"*/" => return Some(at + 2),
            b"/*" => at = end_of_comment(bytes, at)?,
            _ => at += 1,
        }
    }
}

fn end_of_string(bytes: &[u8], start: usize) -> Option<usize> {
    let hashes = bytes[..start].iter().rev().take_while(|it| **it == b'#').count();
    let (is_raw, mut at) = (bytes[..start - hashes].ends_with(b"r"), start + 1);
    while at < bytes.len() {
        match bytes[at] {
            b'"' if bytes[at + 1..].starts_with(&bytes[start - hashes..start]) => return Some(at + 1 + hashes),
            b'\\' if !is_raw => at += 2,
            _ => at += 1,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn around_call(text: &str) -> Neighbours {
        Neighbours::around(text.to_owned(), text.find("Differentiable").expect("a call")).expect("balanced text")
    }

    #[test]
    fn only_the_calls_own_module_is_read() {
        let found = around_call(
            r##"type Outer = f32;
            mod inner {
                // type Commented = f32; }
                /* type Nested /* } */ = f32; */
                const TEXT: [&str; 2] = ["\" }; type Quoted = f32;", r#"\"}; type Raw = f32; \"#];
                fn delimiters<'a>(_: &'a u8) -> [char; 4] { type Local = f32; ['}', '\'', '"', 'é'] }
                pub(crate) type Before = [f64; 3];
                #[derive(Differentiable)] struct S;
                #[allow(unused)] type After = f64;
            }"##,
        );
        let aliases = found.items().filter(|it| keyword(it) == Some("type"));
        let names: Vec<_> = aliases.filter_map(|it| words(it).skip_while(|word| *word != "type").nth(1)).collect();
        assert_eq!(names, ["Before", "After"]);
    }

    #[test]
    fn a_derive_counts_only_on_the_same_type_and_without_a_condition() {
        for (text, derives) in [
            ("#[derive(Clone, Differentiable)] struct S;", true),
            ("#[cfg_attr(test, derive(Differentiable))]\n#[derive(Debug,\n Clone)] pub enum S { A }", true),
            ("#[derive(Clone)] struct R(u8); #[derive(Differentiable)] struct S {} #[derive(Clone)] struct T;", false),
            ("#[cfg_attr(test, derive(Clone))] #[derive(Differentiable)] struct S;", false),
            ("// #[derive(Clone)]\n#[derive(Differentiable, other::Clone)] struct S;", false),
            ("$( #[derive(Clone)] struct $r; #[derive(Differentiable)] struct $s; )*", false),
        ] {
            assert_eq!(around_call(text).derives("Clone"), derives, "{text}");
        }
    }
}
