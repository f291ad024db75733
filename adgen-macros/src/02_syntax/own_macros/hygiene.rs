//! Keeps the variables that a macro declares apart from its caller's, as rustc does.
//!
//! Each name that comes from the rules gets a tag. Then the tag is taken off all but the macro's own variables.

use crate::names::{is_capitalized, text};
use crate::syntax::source::{self, Declared};
use crate::syntax::substitute;
use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Block, Expr, FieldPat, FieldValue, Local, Macro, PatIdent};

const TAG: &str = "__adgen_of_macro_";

pub fn untagged(name: &str) -> &str {
    name.split(TAG).next().unwrap_or(name)
}

/// The tag of expansion `number`.
pub fn tag(number: usize) -> String {
    format!("{TAG}{number}")
}

/// `token` from the rules of a macro, with the tag if it is a name.
pub fn tagged(token: &TokenTree, tag: &str) -> TokenTree {
    match token {
        TokenTree::Ident(name) if syn::parse2::<Ident>(name.to_token_stream()).is_ok() => {
            Ident::new(&format!("{}{tag}", text(name)), name.span()).into()
        }
        other => other.clone(),
    }
}

/// Takes all tags off the arguments of `stringify!`, which would show them.
pub fn spelled_out(tokens: TokenStream) -> TokenStream {
    let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
    for at in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[at] else { continue };
        let is_text = matches!(&tokens[..at], [.., TokenTree::Ident(name), TokenTree::Punct(_)]
            if untagged(&text(name)) == "stringify");
        let bare = |name: &Ident| {
            name.to_string().contains(TAG).then(|| Ident::new(untagged(&text(name)), name.span()).to_token_stream())
        };
        let inside = if is_text { substitute(group.stream(), &bare) } else { spelled_out(group.stream()) };
        let mut new = Group::new(group.delimiter(), inside);
        new.set_span(group.span());
        tokens[at] = new.into();
    }
    tokens.into_iter().collect()
}

/// Takes `tag` off each name in `block` that is no variable of the macro. Returns those that stand alone as a value.
pub fn resolve(block: &mut Block, tag: &str) -> Vec<String> {
    let mut resolver = Resolver { tag, in_scope: Vec::new(), free: Vec::new(), is_refutable: false };
    resolver.visit_block_mut(block);
    resolver.free
}

struct Resolver<'a> {
    tag: &'a str,
    /// The macro's variables, without the tag.
    in_scope: Vec<String>,
    free: Vec<String>,
    is_refutable: bool,
}

impl Resolver<'_> {
    /// The name without the tag, if it has this expansion's.
    fn own(&self, name: &Ident) -> Option<Ident> {
        let bare = name.to_string().strip_suffix(self.tag)?.to_owned();
        Some(
            syn::parse_str::<Ident>(&bare)
                .map_or_else(|_| Ident::new_raw(&bare, name.span()), |_| Ident::new(&bare, name.span())),
        )
    }

    fn resolve_value(&mut self, name: &mut Ident) {
        if let Some(bare) = self.own(name).filter(|bare| !self.in_scope.contains(&text(bare))) {
            self.free.push(text(&bare));
            *name = bare;
        }
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer = self.in_scope.len();
        inside(self);
        self.in_scope.truncate(outer);
    }

    fn bind(&mut self, pattern: &mut syn::Pat, is_refutable: bool) {
        self.is_refutable = is_refutable;
        self.visit_pat_mut(pattern);
    }

    /// The arguments of a macro, in which a name is a value unless a sign beside it shows otherwise.
    fn resolve_tokens(&mut self, tokens: TokenStream) -> TokenStream {
        let mut tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let spelled: Vec<String> = tokens
            .iter()
            .map(|it| if let TokenTree::Punct(it) = it { it.to_string() } else { String::new() })
            .collect();
        for (at, token) in tokens.iter_mut().enumerate() {
            let (before, after) = (spelled[..at].iter().rev().take_while(|it| !it.is_empty()), &spelled[at + 1..]);
            let before: String = before.map(String::as_str).collect();
            let is_item = before == "." || before.starts_with("::") || after.starts_with(&[":".into(), ":".into()]);
            match token {
                TokenTree::Ident(name) if is_item => self.visit_ident_mut(name),
                TokenTree::Ident(name) => self.resolve_value(name),
                TokenTree::Group(group) => {
                    let span = group.span();
                    *group = Group::new(group.delimiter(), self.resolve_tokens(group.stream()));
                    group.set_span(span);
                }
                TokenTree::Literal(literal) => self.resolve_format(literal),
                TokenTree::Punct(_) => {}
            }
        }
        tokens.into_iter().collect()
    }

    /// Tags the variables that a format string captures, as in `"{v}"`.
    fn resolve_format(&self, literal: &mut Literal) {
        let (span, written) = (literal.span(), literal.to_string());
        let captures = self.in_scope.iter().flat_map(|name| ['}', ':'].map(|end| (name, end)));
        let tagged = captures.fold(written.clone(), |format, (name, end)| {
            format.replace(&format!("{{{name}{end}"), &format!("{{{name}{}{end}", self.tag))
        });
        if let Some(parsed) = tagged.parse().ok().filter(|_| tagged != written) {
            *literal = parsed;
            literal.set_span(span);
        }
    }
}

impl VisitMut for Resolver<'_> {
    fn visit_ident_mut(&mut self, name: &mut Ident) {
        *name = self.own(name).unwrap_or_else(|| name.clone());
    }

    fn visit_token_stream_mut(&mut self, tokens: &mut TokenStream) {
        *tokens = self.resolve_tokens(std::mem::take(tokens));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        self.visit_path_mut(&mut call.path);
        call.tokens = self.resolve_tokens(std::mem::take(&mut call.tokens));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.scoped(|this| {
            this.bind(&mut arm.pat, true);
            this.visit_expr_mut(&mut arm.body);
        });
        self.visit_attributes_mut(&mut arm.attrs);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.visit_attributes_mut(&mut local.attrs);
        self.bind(&mut local.pat, local.init.as_ref().is_some_and(|it| it.diverge.is_some()));
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Path(it) if it.qself.is_none() && it.path.get_ident().is_some() => {
                self.resolve_value(&mut it.path.segments[0].ident)
            }
            Expr::Let(it) => {
                self.visit_expr_mut(&mut it.expr);
                self.bind(&mut it.pat, true);
            }
            Expr::If(it) => {
                self.scoped(|this| {
                    this.visit_expr_mut(&mut it.cond);
                    this.visit_block_mut(&mut it.then_branch);
                });
                it.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::ForLoop(it) => {
                self.visit_expr_mut(&mut it.expr);
                it.label.iter_mut().for_each(|label| self.visit_label_mut(label));
                self.scoped(|this| {
                    this.bind(&mut it.pat, false);
                    this.visit_block_mut(&mut it.body);
                });
            }
            Expr::Closure(_) | Expr::While(_) => self.scoped(|this| {
                this.is_refutable = false;
                visit_mut::visit_expr_mut(this, expression);
            }),
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }

    fn visit_pat_ident_mut(&mut self, binding: &mut PatIdent) {
        if let Some(bare) = self.own(&binding.ident) {
            // A constant or a unit variant looks like a new variable. Without its tag it is right as either.
            let is_item =
                source::value(&bare.clone().into()).map_or(is_capitalized(&bare), |it| it != Declared::Function);
            match self.is_refutable && is_item {
                true => binding.ident = bare,
                false => self.in_scope.push(text(&bare)),
            }
        }
        binding.subpat.iter_mut().for_each(|(_, inner)| self.visit_pat_mut(inner));
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        field.colon_token = Some(Default::default());
        visit_mut::visit_field_value_mut(self, field);
    }

    fn visit_field_pat_mut(&mut self, field: &mut FieldPat) {
        field.colon_token = Some(Default::default());
        visit_mut::visit_field_pat_mut(self, field);
    }
}
