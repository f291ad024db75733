//! Expands random mutations of the marked items in the repository's tests. Each must give code, or an error with a
//! span.
//!
//! `MUTANTS=200000 cargo test --release -p adgen-macros fuzz` runs more than the usual number.

use crate::expand;
use fastrand::Rng;
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::ToTokens;
use std::path::Path;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Item, Meta, Pat, Stmt, Type};

/// Syntax that no test's function has, or that adgen refuses.
const ODDITIES: &str = r#"
    #[differentiate(reverse, dual, compiled)]
    unsafe extern "C" fn odd<'a, const N: usize, T: ?Sized + for<'b> Fn(&'b f64)>(
        _: !, (ref mut a, [b, .., c @ 1..=2] | [b, c]): (f64, [f64; N]), d: *const f64, e: <T as Tr<'a>>::X<f64>,
        S { f, .. }: &'a mut dyn Tr<X = f64>, g: impl Fn(f64) -> Box<dyn Fn() -> f64>, h: m!(), &&i: &&fn(f64) -> !,
        j: Vec, k: Option<>, l: Result<'a>, _: [(); 0], (): (), m: [f64; _], n: Vec<_>, r#type: &mut [[f32; 0]],
    ) -> impl Iterator<Item = &'a f64> {
        let (x, _, ..): (f64, _, ()) = (async move { a.await }, unsafe { *d }, const { 1e999 }, &raw const a, ..);
        let Some(-1 | 'c' | "s" | b"s" | ..=3 | m!() | <T>::C) = x else { return };
        (x, ..) = (); [_, ..] = []; S(x) = S { 0: x, ..x }; x.0.a = 340282366920938463463374607431768211456;
        f64::max(); x.powi(); x.sin(x); x.fold(); x.map().sum(); x.zip(); x.iter().map(|| x).sum(); x.clamp(x);
        std::mem::swap(); std::mem::replace(&mut x); Some(); Box::new(); constant(); vec![;]; vec![x; x; x];
        matches!(); dbg!(); assert_eq!(x); izip!(); matrix![x; x, x;]; x as !; x[..][..=x][x..]; x??; !-*&x;
        'a: while let A(x) = x && let B = (break 'b x) { continue 'a } match x {}; for _ in loop {} {} yield x;
        struct S; use a::{*, b as _}; macro_rules! m { () => {} } static X: f64 = 0.0; fn inner(self) {}
        #[cfg(any())] let y; #[checkpoint(snapshots = 0)] for i in x {} #[checkpoint] x;
        _ = for<'c> |_: &'c f64| -> f64 { x }
    }
"#;

/// The options, and the item.
type MarkedItem = (TokenStream, Item);

fn marked_items(items: Vec<Item>, all: &mut Vec<MarkedItem>) {
    let is_mark = |it: &Attribute| it.path().segments.last().is_some_and(|it| it.ident == "differentiate");
    for mut item in items {
        let attributes = match &mut item {
            Item::Fn(it) => &mut it.attrs,
            Item::Impl(it) => &mut it.attrs,
            Item::Trait(it) => &mut it.attrs,
            Item::Mod(it) => &mut it.attrs,
            Item::Struct(_) | Item::Enum(_) => {
                all.push((TokenStream::new(), item));
                continue;
            }
            _ => continue,
        };
        match (attributes.iter().position(is_mark).map(|at| attributes.remove(at).meta), item) {
            (Some(Meta::List(options)), item) => all.push((options.tokens, item)),
            (Some(_), item) => all.push((TokenStream::new(), item)),
            (None, Item::Mod(module)) => marked_items(module.content.unwrap_or_default().1, all),
            (None, _) => {}
        }
    }
}

fn read_corpus(directory: &Path, all: &mut Vec<MarkedItem>) {
    let mut paths: Vec<_> = std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        if path.is_dir() {
            read_corpus(&path, all);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let file = syn::parse_file(&std::fs::read_to_string(path).unwrap());
            marked_items(file.map(|file| file.items).unwrap_or_default(), all);
        }
    }
}

/// Gathers the parts of items, and then grafts them into others.
struct Grafter {
    random: Rng,
    /// One part in this many is replaced. None while parts are being gathered.
    odds: Option<usize>,
    expressions: Vec<Expr>,
    types: Vec<Type>,
    patterns: Vec<Pat>,
    statements: Vec<Stmt>,
}

macro_rules! graft {
    ($($visit:ident $Part:ident $parts:ident,)*) => {$(
        fn $visit(&mut self, part: &mut $Part) {
            visit_mut::$visit(self, part);
            match self.odds {
                None => self.$parts.push(part.clone()),
                Some(odds) if self.random.usize(..odds) == 0 => {
                    *part = self.random.choice(&self.$parts).unwrap().clone();
                }
                Some(_) => {}
            }
        }
    )*};
}

impl VisitMut for Grafter {
    graft! {
        visit_expr_mut Expr expressions,
        visit_type_mut Type types,
        visit_pat_mut Pat patterns,
        visit_stmt_mut Stmt statements,
    }
}

/// Drops, doubles or swaps about one token in `odds`, and replaces some names by earlier ones.
fn garbled(tokens: TokenStream, odds: usize, random: &mut Rng) -> TokenStream {
    let mut trees: Vec<TokenTree> = Vec::new();
    for tree in tokens {
        let names = || trees.iter().filter(|it| matches!(it, TokenTree::Ident(_))).cloned().collect::<Vec<_>>();
        match (tree, random.usize(..4 * odds)) {
            (_, 0) => {}
            (tree, 1) => trees.extend([tree.clone(), tree]),
            (tree, 2) => trees.insert(trees.len().saturating_sub(1), tree),
            (TokenTree::Ident(_), 3..12) => trees.extend(random.choice(names())),
            (TokenTree::Group(it), _) => {
                trees.push(Group::new(it.delimiter(), garbled(it.stream(), odds, random)).into())
            }
            (tree, _) => trees.push(tree),
        }
    }
    trees.into_iter().collect()
}

/// Whether the expansion has errors. None if the mutant is no item.
fn check(options: &str, source: &str) -> Option<bool> {
    let (options, tokens): (TokenStream, TokenStream) = (options.parse().ok()?, source.parse().ok()?);
    let expansion = match syn::parse2(tokens.clone()).ok()? {
        Item::Struct(_) | Item::Enum(_) => expand::derive(tokens),
        Item::Fn(function) => {
            let (body, written) = (&function.block, expand::attribute(options, tokens));
            let closure = expand::closure(format!("|x| {}", body.to_token_stream()).parse().ok()?);
            syn::parse2::<Expr>(closure).expect("a closure expands to an expression");
            written
        }
        _ => expand::attribute(options, tokens),
    };
    let is_error = |mac: &syn::Macro| mac.path.segments.last().is_some_and(|it| it.ident == "compile_error");
    let items = syn::parse2::<syn::File>(expansion).expect("an item expands to items").items;
    let errors = items.iter().filter_map(|item| if let Item::Macro(it) = item { Some(&it.mac) } else { None });
    let errors: Vec<_> = errors.filter(|mac| is_error(mac)).collect();
    for error in &errors {
        let is_of_attribute = error.tokens.to_string().contains("goes on a function");
        assert!(error.bang_token.span.source_text().is_some() || is_of_attribute, "{} has no place", error.tokens);
    }
    Some(!errors.is_empty())
}

#[test]
fn every_mutant_gives_code_or_an_error() {
    let mutants = std::env::var("MUTANTS").map_or(400, |count| count.parse().unwrap());
    let mut corpus = Vec::new();
    (0..20).for_each(|_| {
        marked_items(syn::parse_file(ODDITIES).map_err(|it| it.span().start()).unwrap().items, &mut corpus)
    });
    read_corpus(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests"), &mut corpus);
    let (expressions, types, patterns, statements) = Default::default();
    let mut grafter = Grafter { random: Rng::with_seed(6), odds: None, expressions, types, patterns, statements };
    corpus.iter_mut().for_each(|(_, item)| grafter.visit_item_mut(item));

    let (mut random, mut outcomes, mut failures) = (Rng::with_seed(7), [0; 2], Vec::new());
    while outcomes[0] + outcomes[1] + failures.len() < mutants && failures.len() < 10 {
        let (own, mut item) = random.choice(&corpus).unwrap().clone();
        let options = if random.u8(..6) == 0 { random.choice(&corpus).unwrap().0.clone() } else { own };
        grafter.odds = random.choice([8, 30, 100]);
        grafter.visit_item_mut(&mut item);
        let odds = random.choice([60, 300, usize::MAX / 4]).unwrap();
        let [options, source] =
            [options, item.into_token_stream()].map(|it| garbled(it, odds, &mut random).to_string());
        match std::panic::catch_unwind(|| check(&options, &source)) {
            Ok(outcome) => outcome.into_iter().for_each(|has_errors| outcomes[usize::from(has_errors)] += 1),
            Err(_) => failures.push(format!("#[differentiate({options})] {source}")),
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    // About one in twenty is refused, and each new test changes the draw.
    assert!(outcomes.iter().all(|&count| count > mutants / 100), "accepted and refused: {outcomes:?}");
}

#[test]
fn a_misused_type_parameter_is_left_to_rustc() {
    assert_eq!(check("dual", "fn f<N: Float>(x: N<N>) -> N { x }"), Some(false));
    assert_eq!(check("dual", "fn f<N: Float>(x: [N; N]) -> N { x[0] }"), Some(false));
    assert_eq!(check("dual", "impl S { fn f<N: Float>(x: [N; N + 1]) -> N { x[0] } }"), Some(false));
}

/// Expands a function with this body on a stack of the size that the compiler gives a macro. A test's is a quarter of
/// that.
fn on_compilers_stack(body: String) -> Option<bool> {
    let expand = move || check("forward_vector, reverse", &format!("fn f(x: &[f64]) -> f64 {{ {body} }}"));
    std::thread::Builder::new().stack_size(8 << 20).spawn(expand).unwrap().join().unwrap()
}

#[test]
fn deep_code_is_followed_or_refused() {
    let nested = |open: &str, close: &str, depth: usize| format!("{}x[0]{}", open.repeat(depth), close.repeat(depth));
    let kinds = [
        ("(1.0 + x[1] * ", ")", 120),
        ("if x[1] > 0.0 { ", " } else { 1.0 }", 120),
        ("(0..2).map(|_| ", ").sum::<f64>()", 60),
        ("- ", "", 120),
        ("", ".sin()", 380),
    ];
    for (open, close, depth) in kinds {
        assert_eq!(on_compilers_stack(nested(open, close, depth)), Some(false), "{open}{close}");
        assert_eq!(on_compilers_stack(nested(open, close, depth + 30)), Some(true), "{open}{close}");
    }
}
