//! The rules of the source tree: a layer imports only earlier layers, and no two types have one name.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::BTreeMap;
use std::path::Path;

/// A source file, by its path from the crate's `src`.
struct Source {
    path: String,
    code: TokenStream,
}

impl Source {
    fn new(path: &str, code: &str) -> Self {
        Self { path: path.to_owned(), code: code.parse().unwrap() }
    }

    /// The number and the name of its folder, as in `05_dual`.
    fn layer(&self) -> Option<(usize, &str)> {
        let (number, name) = self.path.split_once('/')?.0.split_once('_')?;
        Some((number.parse().ok()?, name))
    }
}

fn sources(src: &str) -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(src);
    let (mut pending, mut found) = (vec![root.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|it| it == "rs") {
            let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            found.push(Source::new(&name, &std::fs::read_to_string(&path).unwrap()));
        }
    }
    found
}

/// Calls `visit` with each run of tokens that goes on to the end of its group. Generated code is left out.
fn each_tail(code: TokenStream, visit: &mut dyn FnMut(&[String], &[TokenTree])) {
    let trees: Vec<TokenTree> = code.into_iter().collect();
    let word = |tree: &TokenTree| if let TokenTree::Group(_) = tree { String::new() } else { tree.to_string() };
    let words: Vec<String> = trees.iter().map(word).collect();
    for (at, tree) in trees.iter().enumerate() {
        visit(&words[at..], &trees[at..]);
        let is_generated = at >= 2 && words[at - 1] == "!" && words[at - 2].contains("quote");
        if let (TokenTree::Group(group), false) = (tree, is_generated) {
            each_tail(group.stream(), visit);
        }
    }
}

/// The first token of each item in a list that `separator` divides.
fn first_of_each(list: TokenStream, separator: &str) -> Vec<String> {
    let words: Vec<String> = list.into_iter().map(|tree| tree.to_string()).collect();
    words.split(|word| word == separator).filter_map(|item| item.first().cloned()).collect()
}

fn backward_imports(sources: &[Source]) -> Vec<String> {
    // A macro goes by its name with `!`, since exported ones are imported from the root, and others not at all.
    let mut layers: BTreeMap<String, usize> = BTreeMap::new();
    for (source, (number, name)) in sources.iter().filter_map(|it| Some((it, it.layer()?))) {
        layers.insert(name.to_owned(), number);
        each_tail(source.code.clone(), &mut |words, _| match words {
            [keyword, _, name, ..] if keyword == "macro_rules" => {
                layers.entry(format!("{name}!")).and_modify(|first| *first = number.min(*first)).or_insert(number);
            }
            _ => {}
        });
    }
    let mut faults = Vec::new();
    for (source, (own, _)) in sources.iter().filter_map(|it| Some((it, it.layer()?))) {
        let depth = source.path.trim_end_matches("/mod.rs").split('/').count();
        each_tail(source.code.clone(), &mut |words, trees| {
            let steps_up = words.chunks(3).take_while(|step| *step == ["super", ":", ":"]).count();
            let at = if words.starts_with(&["crate", ":", ":"].map(String::from)) { 3 } else { 3 * steps_up };
            let names = match trees.get(at).filter(|_| at > 0 && (steps_up == 0 || steps_up == depth)) {
                Some(TokenTree::Group(list)) => first_of_each(list.stream(), ","),
                Some(name) if words.get(at + 1).is_some_and(|it| it == "!") => vec![format!("{name}!")],
                Some(name) => vec![name.to_string()],
                None => Vec::new(),
            };
            for name in names {
                let layer = layers.get(&name).or(layers.get(&format!("{name}!")));
                if name == "*" || layer.is_some_and(|&layer| layer > own) {
                    faults.push(format!("{} imports {name}", source.path));
                }
            }
        });
    }
    faults
}

fn repeated_type_names(sources: &[Source]) -> Vec<String> {
    let mut places: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for source in sources {
        let mut names = Vec::new();
        each_tail(source.code.clone(), &mut |words, trees| match (words, trees.get(2)) {
            ([keyword, name, ..], _) if ["struct", "enum", "trait"].contains(&keyword.as_str()) => {
                names.push(name.clone());
            }
            ([name, ..], Some(TokenTree::Group(body))) if body.delimiter() == Delimiter::Brace => {
                let trees: Vec<String> = body.stream().into_iter().map(|tree| tree.to_string()).collect();
                let opening = [("choices", '<'), ("specialize", '[')].into_iter().find(|(it, _)| name == it);
                let declares = |pair: &&[String]| opening.is_some_and(|(_, opening)| pair[1].starts_with(opening));
                names.extend(trees.windows(2).filter(declares).map(|pair| pair[0].clone()));
            }
            _ => {}
        });
        // An alias counts only at the top of a file. Elsewhere `type` is an associated type.
        let top: Vec<String> = source.code.clone().into_iter().map(|tree| tree.to_string()).collect();
        names.extend(top.windows(2).filter(|pair| pair[0] == "type").map(|pair| pair[1].clone()));
        for name in names.into_iter().filter(|name| name.starts_with(char::is_uppercase)) {
            places.entry(name).or_default().push(&source.path);
        }
    }
    places.iter().filter(|(_, paths)| paths.len() > 1).map(|(name, paths)| format!("{name}: {paths:?}")).collect()
}

#[test]
fn no_import_runs_backwards() {
    for src in ["adgen-macros/src", "adgen-runtime/src"] {
        let sources = sources(src);
        let outside: Vec<_> = sources.iter().filter(|it| it.layer().is_none()).map(|it| &it.path).collect();
        assert!(outside.iter().all(|path| ["lib.rs", "fuzz.rs"].contains(&path.as_str())), "in no layer: {outside:?}");
        assert_eq!(backward_imports(&sources), [""; 0], "in {src}");
    }
}

#[test]
fn each_type_has_its_own_name() {
    let sources: Vec<_> = ["adgen-macros/src", "adgen-runtime/src", "src"].into_iter().flat_map(sources).collect();
    assert_eq!(repeated_type_names(&sources), [""; 0]);
}

#[test]
fn each_way_to_import_is_seen() {
    let count = |path: &str, code: &str| {
        let later = Source::new("03_high/mod.rs", "#[macro_export] macro_rules! late { () => {} }");
        backward_imports(&[Source::new("01_low/mod.rs", ""), Source::new(path, code), later]).len()
    };
    for code in ["use crate::high::A;", "use crate::{low, high::A};", "fn f() { $crate::late!() }", "use crate::*;"] {
        assert_eq!(count("02_middle/a.rs", code), 1, "{code}");
    }
    assert_eq!(count("02_middle/mod.rs", "use super::high;"), 1);
    assert_eq!(count("02_middle/a.rs", "use super::super::high;"), 1);
    assert_eq!(count("02_middle/a.rs", "use crate::low::high; use super::high;"), 0);
}

#[test]
fn each_way_to_declare_a_type_is_seen() {
    for code in ["fn f() { enum A {} }", "type A = u8;", "choices! { A<T> }", "specialize! { (T) A [T] (T) => B<T>; }"]
    {
        assert_eq!(repeated_type_names(&[Source::new("a.rs", "struct A;"), Source::new("b.rs", code)]).len(), 1);
    }
}
