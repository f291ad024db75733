//! Makes a failing program small, by cuts in its syntax tree. rustc weeds out the cuts that break it.

use std::io;

use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, File, Item, Stmt, parse_quote};

use crate::batch::{Program, Verdict, Workshop};

/// How many candidates are compiled together.
const AT_ONCE: usize = 12;

/// The smallest program found that fails at the same stage as `source`, and its verdict.
pub fn shrink(workshop: &Workshop, mut source: String, mut verdict: Verdict) -> io::Result<(String, Verdict)> {
    let stage = |verdict: &Verdict| match verdict {
        Verdict::Failed { stage, .. } => Some(stage.clone()),
        Verdict::Passed { .. } => None,
    };
    let is_thorough = stage(&verdict).is_some_and(|stage| stage.contains(" on "));
    'smaller: loop {
        let mut candidates: Vec<Program> =
            cuts(&source).into_iter().map(|source| Program { source, is_thorough }).collect();
        let mut validities = workshop.are_valid(&candidates)?.into_iter();
        candidates.retain(|_| validities.next() == Some(true));
        for some in candidates.chunks(AT_ONCE) {
            let mut judged = some.iter().zip(workshop.judge(some)?);
            if let Some((candidate, found)) = judged.find(|(_, found)| stage(found) == stage(&verdict)) {
                (source, verdict) = (candidate.source.clone(), found);
                continue 'smaller;
            }
        }
        return Ok((source, verdict));
    }
}

/// All shorter programs that one cut makes of `source`, the shortest first.
fn cuts(source: &str) -> Vec<String> {
    let Ok(file) = syn::parse_file(source) else { return Vec::new() };
    let cut = |remaining| {
        let (mut file, mut cutter) = (file.clone(), Cutter { remaining: Some(remaining) });
        cutter.visit_file_mut(&mut file);
        cutter.remaining.is_none().then(|| prettyplease::unparse(&file))
    };
    let size = |text: &str| text.bytes().filter(|byte| !byte.is_ascii_whitespace()).count();
    let mut all: Vec<String> =
        (0..).map_while(cut).filter(|it| size(it) < size(source) && syn::parse_file(it).is_ok()).collect();
    all.sort_by_cached_key(|it| (size(it), it.clone()));
    all.dedup();
    all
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
            if let Item::Fn(function) = item {
                self.visit_block_mut(&mut function.block);
            }
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for statement in std::mem::take(&mut block.stmts) {
            let inner = if let Stmt::Expr(it, _) = &statement { Parts::of(it).blocks } else { Vec::new() };
            let replacement = inner.into_iter().map(|it| it.stmts).chain([Vec::new()]).find(|_| self.is_due());
            block.stmts.extend(replacement.unwrap_or_else(|| vec![statement]));
        }
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let simplest = [parse_quote!(a), parse_quote!(1.0), parse_quote!(0), parse_quote!(true)];
        match Parts::of(expression).expressions.into_iter().chain(simplest).find(|_| self.is_due()) {
            Some(replacement) => *expression = replacement,
            None => visit_mut::visit_expr_mut(self, expression),
        }
    }
}
