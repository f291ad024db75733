//! Makes a failing program small, by cuts in its syntax tree. rustc weeds out the cuts that break it.

use std::io;

use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, File, Item, Stmt, parse_quote};

use crate::batch::{Builder, Program, Verdict};

/// How many candidates are compiled together.
const AT_ONCE: usize = 12;

/// The smallest program found that fails at the same stage as `source`, and its verdict.
pub fn shrink(builder: &Builder, mut source: String, mut verdict: Verdict) -> io::Result<(String, Verdict)> {
    let stage = |verdict: &Verdict| match verdict {
        Verdict::Failed { stage, .. } => Some(stage.clone()),
        Verdict::Passed { .. } => None,
    };
    let is_thorough = stage(&verdict).is_some_and(|stage| stage.contains(" on "));
    let program = |source: &String| Program { source: source.clone(), is_thorough, is_abstract: false };
    // Cuts come in the order of the tree, so a pass removes whole statements before it looks into any.
    let (mut next, mut has_shrunk) = (0, false);
    loop {
        let (numbers, candidates): (Vec<usize>, Vec<String>) = cuts(&source, next).take(AT_ONCE).unzip();
        let Some(last) = numbers.last() else {
            if !has_shrunk {
                return Ok((source, verdict));
            }
            (next, has_shrunk) = (0, false);
            continue;
        };
        next = last + 1;
        let verdicts = builder.judge(&candidates.iter().map(program).collect::<Vec<_>>())?;
        let failing = numbers.iter().zip(candidates).zip(verdicts).filter(|(_, found)| stage(found) == stage(&verdict));
        if let Some(((_, smaller), found)) = failing.min_by_key(|((_, candidate), _)| size(candidate)) {
            (next, has_shrunk, source, verdict) = (numbers[0], true, smaller, found);
            eprintln!("shrunk to {} characters", size(&source));
        }
    }
}

fn size(source: &str) -> usize {
    source.bytes().filter(|byte| !byte.is_ascii_whitespace()).count()
}

/// The shorter programs that one cut makes of `source`, with the number of that cut, from number `first` on.
fn cuts(source: &str, first: usize) -> impl Iterator<Item = (usize, String)> {
    let (file, before) = (syn::parse_file(source).ok(), size(source));
    let cut = move |number| {
        let (mut file, mut cutter) = (file.clone()?, Cutter { remaining: Some(number) });
        cutter.visit_file_mut(&mut file);
        cutter.remaining.is_none().then(|| (number, prettyplease::unparse(&file)))
    };
    (first..).map_while(cut).filter(move |(_, it)| size(it) < before && syn::parse_file(it).is_ok())
}

/// Passes over `remaining` possible cuts, and makes the next.
struct Cutter {
    remaining: Option<usize>,
}

impl Cutter {
    fn is_due(&mut self) -> bool {
        let is_due = self.remaining == Some(0);
        self.remaining = self.remaining.and_then(|remaining| remaining.checked_sub(1));
        is_due
    }
}

/// The expressions and the blocks directly within a node.
#[derive(Default)]
struct Parts {
    expressions: Vec<Expr>,
    blocks: Vec<Block>,
}

impl Parts {
    fn of(expression: &Expr) -> Self {
        let mut parts = Self::default();
        visit_mut::visit_expr_mut(&mut parts, &mut expression.clone());
        parts
    }
}

impl VisitMut for Parts {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        self.expressions.push(expression.clone());
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.blocks.push(block.clone());
        if let Some(Stmt::Expr(last, None)) = block.stmts.last() {
            self.expressions.push(last.clone());
        }
    }
}

impl VisitMut for Cutter {
    fn visit_file_mut(&mut self, file: &mut File) {
        file.items.retain(|item| matches!(item, Item::Fn(it) if it.sig.ident == "f") || !self.is_due());
        for item in &mut file.items {
            match item {
                Item::Fn(function) => self.visit_block_mut(&mut function.block),
                Item::Impl(methods) => self.visit_item_impl_mut(methods),
                _ => {}
            }
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for statement in std::mem::take(&mut block.stmts) {
            let inner = if let Stmt::Expr(it, _) = &statement { Parts::of(it).blocks } else { Vec::new() };
            let replacement =
                [Vec::new()].into_iter().chain(inner.into_iter().map(|it| it.stmts)).find(|_| self.is_due());
            block.stmts.extend(replacement.unwrap_or_else(|| vec![statement]));
        }
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let simplest = [parse_quote!(a), parse_quote!(1.0), parse_quote!(0), parse_quote!(true)];
        match simplest.into_iter().chain(Parts::of(expression).expressions).find(|_| self.is_due()) {
            Some(replacement) => *expression = replacement,
            None => visit_mut::visit_expr_mut(self, expression),
        }
    }
}
