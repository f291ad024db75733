//! Limits the depth of syntax trees. Every pass recurses, and a macro cannot enlarge the compiler's stack.

use crate::names;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parse;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Error, Expr, ExprBinary, Macro, Stmt, Type, parse_quote};

/// How deeply brackets, closures and prefix operators may nest.
const MOST_BRACKETS: usize = 128;
/// How deep the tree of an expression may be.
const MOST_LEVELS: usize = 400;
/// A chain such as `a + b + c + ..` with more operators is cut into `let` statements of this many.
const LONGEST_CHAIN: usize = 48;

/// What the user wrote, or None if it has a syntax error.
pub fn parse<T: Parse>(tokens: TokenStream, visit: fn(&mut Shallow, &mut T)) -> syn::Result<Option<T>> {
    check_brackets(tokens.clone(), 0)?;
    let Ok(mut tree) = syn::parse2(tokens) else { return Ok(None) };
    let mut shallow = Shallow::default();
    visit(&mut shallow, &mut tree);
    match shallow.too_deep {
        None => Ok(Some(tree)),
        Some(span) => {
            // Dropping it would recurse too.
            std::mem::forget(tree);
            Err(refusal(span, MOST_LEVELS, "operations"))
        }
    }
}

fn refusal(span: Span, limit: usize, what: &str) -> Error {
    let fix = "Bind some of its parts with `let`, or use a `match` or a table in place of a long `else if`";
    Error::new(span, format!("adgen follows code that is nested up to {limit} {what} deep, and this is deeper. {fix}"))
}

/// Bounds the recursion of the parser, by counting whatever may open a level.
fn check_brackets(tokens: TokenStream, outer: usize) -> syn::Result<()> {
    let (mut openers, mut prefixes) = (0, 0);
    for token in tokens {
        prefixes = if matches!(&token, TokenTree::Punct(_)) { prefixes + 1 } else { 0 };
        match &token {
            TokenTree::Punct(it) if ",;".contains(it.as_char()) => (openers, prefixes) = (0, 0),
            TokenTree::Punct(it) if "|<=".contains(it.as_char()) => openers += 1,
            TokenTree::Ident(it) if it == "return" || it == "break" => openers += 2,
            TokenTree::Group(it) if it.delimiter() == Delimiter::Brace => openers = 0,
            _ => {}
        }
        // Halved, since one level may open with two of these signs, as a closure does with `|x|`.
        let depth = outer + prefixes.max(openers / 2);
        if depth > MOST_BRACKETS {
            return Err(refusal(token.span(), MOST_BRACKETS, "brackets"));
        }
        if let TokenTree::Group(group) = token {
            check_brackets(group.stream(), depth + 1)?;
        }
    }
    Ok(())
}

/// Cuts long chains of arithmetic, and notes where a tree is still too deep.
#[derive(Default)]
pub struct Shallow {
    depth: usize,
    cuts: usize,
    too_deep: Option<Span>,
}

impl Shallow {
    fn descend<T>(&mut self, node: &mut T, place: fn(&T) -> Span, visit: fn(&mut Self, &mut T)) {
        if self.depth == MOST_LEVELS {
            self.too_deep.get_or_insert_with(|| place(node));
        } else if self.too_deep.is_none() {
            self.depth += 1;
            visit(self, node);
            self.depth -= 1;
        }
    }
}

impl VisitMut for Shallow {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if std::iter::successors(as_arithmetic(expression), |it| as_arithmetic(&it.left)).nth(LONGEST_CHAIN).is_some() {
            *expression = in_parts(std::mem::replace(expression, Expr::PLACEHOLDER));
            self.cuts += 1;
        }
        self.descend(expression, own_token, visit_mut::visit_expr_mut);
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        self.descend(ty, |_| Span::call_site(), visit_mut::visit_type_mut);
    }

    /// Shortens the arguments of macros too, since later passes parse those of the macros that they know.
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let separated = call.tokens.clone().into_iter().collect::<Vec<_>>();
        let is_separator = |token: &TokenTree| matches!(token, TokenTree::Punct(it) if ",;".contains(it.as_char()));
        let shortened = separated.split_inclusive(is_separator).map(|tokens| {
            let (argument, separator) =
                tokens.split_at(tokens.len() - usize::from(tokens.last().is_some_and(is_separator)));
            let (cuts, mut parsed) = (self.cuts, syn::parse2::<Expr>(quote!(#(#argument)*)).ok());
            parsed.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            match parsed {
                Some(argument) if self.too_deep.is_some() => std::mem::forget(argument),
                Some(argument) if self.cuts > cuts => return quote!(#argument #(#separator)*),
                _ => {}
            }
            quote!(#(#tokens)*)
        });
        call.tokens = shortened.collect();
    }
}

/// The span of one token of the expression. The span of the whole would take a recursive walk.
fn own_token(expression: &Expr) -> Span {
    match expression {
        Expr::Binary(it) => it.op.span(),
        Expr::MethodCall(it) => it.method.span(),
        Expr::If(it) => it.if_token.span,
        Expr::Paren(it) => it.paren_token.span.open(),
        Expr::Lit(it) => it.lit.span(),
        Expr::Path(it) => it.path.to_token_stream().span(),
        _ => Span::call_site(),
    }
}

fn as_arithmetic(expression: &Expr) -> Option<&ExprBinary> {
    let Expr::Binary(binary) = expression else { return None };
    matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_)).then_some(binary)
}

/// `{ let part = a + b; let part = part + c; part }`, which has the same operations in the same order.
fn in_parts(mut first: Expr) -> Expr {
    let mut operations = Vec::new();
    while as_arithmetic(&first).is_some() {
        let Expr::Binary(mut binary) = std::mem::replace(&mut first, Expr::PLACEHOLDER) else { break };
        std::mem::swap(&mut first, &mut binary.left);
        operations.push(binary);
    }
    let (part, mut stmts) = (names::hidden("part"), Vec::new());
    while !operations.is_empty() {
        for mut binary in operations.drain(operations.len().saturating_sub(LONGEST_CHAIN)..).rev() {
            *binary.left = first;
            first = Expr::Binary(binary);
        }
        let mut statement: Stmt = parse_quote!(let #part = (););
        if let Stmt::Local(syn::Local { init: Some(init), .. }) = &mut statement {
            *init.expr = first;
        }
        stmts.push(statement);
        first = parse_quote!(#part);
    }
    stmts.push(Stmt::Expr(first, None));
    let block = syn::Block { brace_token: Default::default(), stmts };
    let expr = Box::new(Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block }));
    Expr::Paren(syn::ExprParen { attrs: Vec::new(), paren_token: Default::default(), expr })
}
