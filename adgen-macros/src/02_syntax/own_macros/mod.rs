//! Expands the calls of the crate's own `macro_rules!` in a body, so that a twin can follow what they compute.
//!
//! rustc expands them only after adgen has run. So their rules are read from the body or from the source files. The
//! function itself keeps its calls, and the value check compares the two.

mod hygiene;
mod rules;

use super::forms::conditions;
use super::spelling::{last_name, mentions};
use super::{depth, macros, source};
use crate::names::text;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ImplItem, Item, Macro, PatIdent, Stmt, TraitItem, parse_quote};

/// rustc's own limit on the depth of macro calls.
const MOST_NESTED: usize = 128;
/// Bounds the work for a macro that calls itself more than once.
const MOST_EXPANSIONS: usize = 10_000;

/// The same among the members of one block.
const MOST_MEMBER_CALLS: usize = 500;

/// Expands the calls that use or declare a variable of the function, or return from it. `parameters` are the names of
/// its parameters.
pub fn expand(body: &mut Block, parameters: &HashSet<String>) {
    let mut variables = bound_in(body);
    variables.extend(parameters.iter().cloned().chain(["self".to_owned()]));
    Expander { variables, in_body: Vec::new(), depth: 0, count: 0 }.visit_block_mut(body);
}

/// The members of an impl, with what each call of the crate's own macros declares in place of that call.
pub fn of_impl(members: &[ImplItem]) -> Vec<ImplItem> {
    with_members(
        members,
        |it| if let ImplItem::Macro(it) = it { it.attrs.is_empty().then_some(&it.mac) } else { None },
        |tokens| Some(depth::parse(quote!(impl T { #tokens }), VisitMut::visit_item_impl_mut).ok()??.items),
    )
}

/// The same for a trait.
pub fn of_trait(members: &[TraitItem]) -> Vec<TraitItem> {
    with_members(
        members,
        |it| if let TraitItem::Macro(it) = it { it.attrs.is_empty().then_some(&it.mac) } else { None },
        |tokens| Some(depth::parse(quote!(trait T { #tokens }), VisitMut::visit_item_trait_mut).ok()??.items),
    )
}

fn with_members<M: Clone>(
    members: &[M],
    as_call: fn(&M) -> Option<&Macro>,
    parse: fn(TokenStream) -> Option<Vec<M>>,
) -> Vec<M> {
    let (mut pending, mut expanded, mut count): (Vec<M>, _, _) =
        (members.iter().rev().cloned().collect(), Vec::new(), 0);
    while let Some(member) = pending.pop() {
        let call = as_call(&member).filter(|_| count < MOST_MEMBER_CALLS);
        match call.and_then(|call| parse(declared_members(call)?)) {
            Some(declared) => {
                pending.extend(declared.into_iter().rev());
                count += 1;
            }
            None => expanded.push(member),
        }
    }
    expanded
}

/// None if the rules are unknown, or declare what adgen would have to edit in place: an option or a `static`.
fn declared_members(call: &Macro) -> Option<TokenStream> {
    let name = last_name(&call.path)?;
    let is_own = source::is_in_own_module(&call.path);
    let rules = source::macro_rules(name, false).filter(|_| is_own || call.path.segments.len() == 1)?;
    let tokens = rules::expand(&rules, &call.tokens, &|token| {
        let mut own = token.clone();
        own.set_span(Span::mixed_site().located_at(name.span()));
        own
    })?;
    let text = tokens.to_string().replace("'static", "");
    (!text.contains("differentiate") && !text.contains("static ")).then_some(tokens)
}

/// The names that the patterns of a block bind.
fn bound_in(block: &Block) -> HashSet<String> {
    struct BoundNames(HashSet<String>);
    impl Visit<'_> for BoundNames {
        fn visit_item(&mut self, _: &Item) {}

        fn visit_pat_ident(&mut self, binding: &PatIdent) {
            self.0.insert(text(&binding.ident));
            visit::visit_pat_ident(self, binding);
        }
    }
    let mut names = BoundNames(HashSet::new());
    names.visit_block(block);
    names.0
}

/// Whether an expansion declares a variable under a name that its caller gave.
fn declares_for_caller(expansion: &Block) -> bool {
    let declared = |statement: &Stmt| match statement {
        Stmt::Local(syn::Local { pat, .. }) => bound_in(&parse_quote!({ let #pat; })),
        _ => HashSet::new(),
    };
    expansion.stmts.iter().flat_map(declared).any(|name| hygiene::untagged(&name) == name)
}

struct Expander {
    variables: HashSet<String>,
    in_body: Vec<BodyMacro>,
    depth: usize,
    count: usize,
}

impl Expander {
    /// The statements that the call stands for, with their own calls expanded. None if it is to stay a call.
    fn expansion(&mut self, call: &Macro) -> Option<Vec<Stmt>> {
        let name = last_name(&call.path).filter(|_| self.depth < MOST_NESTED && self.count < MOST_EXPANSIONS)?;
        let local = self.in_body.iter().rev().find(|it| call.path.is_ident(&it.name)).cloned();
        let is_own = source::is_in_own_module(&call.path);
        let rules = match &local {
            Some(local) => local.rules.clone()?,
            None if call.path.segments.len() > 1 && !is_own => return None,
            None => source::macro_rules(name, !is_own && macros::is_known(call))?,
        };
        let is_of_body =
            |word: &Ident| self.variables.contains(&text(word)) || self.in_body.iter().any(|it| it.name == *word);
        // A call with the name of one of std's must go, or it would be rewritten as that.
        let is_needed =
            mentions(call, &is_of_body) || mentions(&rules, &|word| word == "return") || macros::is_known(call);
        if !is_needed && !mentions(&rules, &|word| word == "let") {
            return None;
        }
        // Rules from a file have no spans. With this one they cannot see the caller's variables, as in rustc.
        let span = local.is_none().then(|| Span::mixed_site().located_at(name.span()));
        self.count += 1;
        let (mut block, free) = transcribed(&rules, call, span, self.count)?;
        if !is_needed && !declares_for_caller(&block)
            || local.is_some_and(|it| free.iter().any(|name| it.later.contains(name)))
        {
            return None;
        }
        self.variables.extend(bound_in(&block));
        self.depth += 1;
        self.visit_block_mut(&mut block);
        self.depth -= 1;
        Some(block.stmts)
    }
}

/// A macro that the body itself defines.
#[derive(Clone)]
struct BodyMacro {
    name: Ident,
    /// None if a `cfg` stands on it.
    rules: Option<TokenStream>,
    /// The variables that are declared after it, which it cannot see.
    later: HashSet<String>,
}

/// One step of expansion, with its `number`. Also gives the names that it uses as values, and does not declare.
fn transcribed(rules: &TokenStream, call: &Macro, span: Option<Span>, number: usize) -> Option<(Block, Vec<String>)> {
    let tag = hygiene::tag(number);
    let tokens = rules::expand(rules, &call.tokens, &|token| {
        let mut own = hygiene::tagged(token, &tag);
        own.set_span(span.unwrap_or(token.span()));
        own
    })?;
    let tokens = hygiene::spelled_out(tokens);
    let mut block = depth::parse::<Block>(quote!({ #tokens }), VisitMut::visit_block_mut).ok()??;
    let free = hygiene::resolve(&mut block, &tag);
    Some((block, free))
}

impl VisitMut for Expander {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}

    fn visit_block_mut(&mut self, block: &mut Block) {
        let outer = self.in_body.len();
        let mut statements = std::mem::take(&mut block.stmts).into_iter();
        while let Some(mut statement) = statements.next() {
            match &mut statement {
                Stmt::Item(Item::Macro(it)) => self.in_body.extend(it.ident.clone().map(|name| BodyMacro {
                    name,
                    rules: conditions(&it.attrs).is_empty().then(|| it.mac.tokens.clone()),
                    later: bound_in(&Block { brace_token: block.brace_token, stmts: statements.as_slice().to_vec() }),
                })),
                // What such a call declares stays in scope after it.
                Stmt::Macro(it) if it.attrs.is_empty() => {
                    let after = it.semi_token.or((statements.len() > 0).then(Default::default));
                    if let Some(mut statements) = self.expansion(&it.mac) {
                        if let Some(Stmt::Expr(_, end) | Stmt::Macro(syn::StmtMacro { semi_token: end, .. })) =
                            statements.last_mut()
                        {
                            *end = end.or(after);
                        }
                        block.stmts.extend(statements);
                        continue;
                    }
                    self.visit_macro_mut(&mut it.mac);
                }
                other => self.visit_stmt_mut(other),
            }
            block.stmts.push(statement);
        }
        self.in_body.truncate(outer);
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let Expr::Macro(call) = expression else { return visit_mut::visit_expr_mut(self, expression) };
        let attributes = &call.attrs;
        match self.expansion(&call.mac).as_deref() {
            Some([Stmt::Expr(only, None)]) => *expression = parse_quote!(#(#attributes)* (#only)),
            Some(statements) => *expression = parse_quote!(#(#attributes)* ({ #(#statements)* })),
            None => self.visit_macro_mut(&mut call.mac),
        }
    }

    /// Expands the calls among the arguments of a macro such as `vec!`.
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        macros::visit_arguments(call, |argument| self.visit_expr_mut(argument));
    }
}
