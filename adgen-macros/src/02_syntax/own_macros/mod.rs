//! Expands the calls of the crate's own `macro_rules!` in a body, so that a twin can follow what they compute.
//!
//! rustc expands them only after adgen has run. So their rules are read from the body or from the source files. The
//! function itself keeps its calls, and the value check compares the two.

mod rules;

use super::spelling::{last_name, mentions};
use super::{depth, macros, source};
use crate::names::text;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, FieldValue, ImplItem, Item, Macro, Member, PatIdent, Stmt, TraitItem, parse_quote};

/// rustc's own limit on the depth of macro calls.
const MOST_NESTED: usize = 128;
/// Bounds the work for a macro that calls itself more than once.
const MOST_EXPANSIONS: usize = 10_000;

/// The same among the members of one block.
const MOST_MEMBER_CALLS: usize = 500;

/// Ends the name of a variable that a macro declares, which keeps it apart from the caller's of that name.
const TAG: &str = "__adgen_of_macro_";

fn untagged(name: &str) -> &str {
    name.split(TAG).next().unwrap_or(name)
}

/// Expands the calls that use a variable of the function, or return from it. `parameters` are the names of its parameters.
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
    let is_own = ["crate", "self", "super"].iter().any(|it| call.path.segments[0].ident == it);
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

struct Expander {
    variables: HashSet<String>,
    /// The macros that the body itself has defined so far, with their rules.
    in_body: Vec<(Ident, TokenStream)>,
    depth: usize,
    count: usize,
}

impl Expander {
    /// The statements that the call stands for, with their own calls expanded. None if it is to stay a call.
    fn expansion(&mut self, call: &Macro) -> Option<Vec<Stmt>> {
        let name = last_name(&call.path).filter(|_| self.depth < MOST_NESTED && self.count < MOST_EXPANSIONS)?;
        let local = self.in_body.iter().rev().find(|(known, _)| call.path.is_ident(known)).map(|it| it.1.clone());
        let is_own = ["crate", "self", "super"].iter().any(|it| call.path.segments[0].ident == it);
        let rules = match &local {
            Some(rules) => rules.clone(),
            None if call.path.segments.len() > 1 && !is_own => return None,
            None => source::macro_rules(name, !is_own && macros::is_known(call))?,
        };
        let is_of_body =
            |word: &Ident| self.variables.contains(&text(word)) || self.in_body.iter().any(|it| it.0 == *word);
        if !mentions(call, &is_of_body) && !mentions(&rules, &|word| word == "return") {
            return None;
        }
        // Rules from a file have no spans. With this one they cannot see the caller's variables, as in rustc.
        let span = local.is_none().then(|| Span::mixed_site().located_at(name.span()));
        self.count += 1;
        let mut block = transcribed(&rules, call, span, self.count)?;
        self.variables.extend(bound_in(&block));
        self.depth += 1;
        self.visit_block_mut(&mut block);
        self.depth -= 1;
        Some(block.stmts)
    }
}

/// One step of expansion, in which the variables that the rules declare are tagged with `number`.
fn transcribed(rules: &TokenStream, call: &Macro, span: Option<Span>, number: usize) -> Option<Block> {
    let tagged = |name: &Ident| format!("{}{TAG}{number}", text(name));
    let with_tags = |has_tag: &dyn Fn(&Ident) -> bool| {
        let tokens = rules::expand(rules, &call.tokens, &|token| {
            let mut own = match token {
                TokenTree::Ident(name) if has_tag(name) => Ident::new(&tagged(name), name.span()).into(),
                other => other.clone(),
            };
            own.set_span(span.unwrap_or(token.span()));
            own
        })?;
        depth::parse::<Block>(quote!({ #tokens }), VisitMut::visit_block_mut).ok()?
    };
    // Only a parse shows which names are variables. A unit variant in a pattern looks like one too.
    let is_name = |name: &Ident| syn::parse2::<Ident>(quote!(#name)).is_ok();
    let bound = bound_in(&with_tags(&is_name)?);
    let is_variant =
        |name: &Ident| name == "None" || source::value(&name.clone().into()) == Some(source::Declared::Constructor);
    let mut block = with_tags(&|name| bound.contains(&tagged(name)) && !is_variant(name))?;
    Untag.visit_block_mut(&mut block);
    Some(block)
}

/// Takes the tag off a field or a method that has the name of a variable.
struct Untag;

impl Untag {
    fn name(name: &mut Ident) {
        if text(name).contains(TAG) {
            *name = Ident::new(untagged(&text(name)), name.span());
        }
    }
}

impl VisitMut for Untag {
    fn visit_member_mut(&mut self, member: &mut Member) {
        if let Member::Named(name) = member {
            Self::name(name);
        }
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        field.colon_token = Some(Default::default());
        visit_mut::visit_field_value_mut(self, field);
    }

    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        field.colon_token = Some(Default::default());
        visit_mut::visit_field_pat_mut(self, field);
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        Self::name(&mut call.method);
        visit_mut::visit_expr_method_call_mut(self, call);
    }
}

impl VisitMut for Expander {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_expr_const_mut(&mut self, _: &mut syn::ExprConst) {}

    fn visit_block_mut(&mut self, block: &mut Block) {
        let outer = self.in_body.len();
        for mut statement in std::mem::take(&mut block.stmts) {
            match &mut statement {
                Stmt::Item(Item::Macro(it)) => {
                    self.in_body.extend(it.ident.clone().map(|name| (name, it.mac.tokens.clone())))
                }
                // What such a call declares stays in scope after it.
                Stmt::Macro(it) if it.attrs.is_empty() => {
                    if let Some(mut statements) = self.expansion(&it.mac) {
                        if let Some(Stmt::Expr(_, end) | Stmt::Macro(syn::StmtMacro { semi_token: end, .. })) =
                            statements.last_mut()
                        {
                            *end = end.or(it.semi_token);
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
