//! Rewrites blocks and statements.

use super::Rewriter;
use super::lifts::{Level, Rewritten, Want};
use super::marks;
use super::stores::Lasting;
use crate::names::{self, text};
use crate::syntax::forms::{import_leaves, is_empty_constructor, is_wrapper};
use crate::syntax::source;
use crate::syntax::spelling::{self, mentions};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Block, Expr, Item, ItemFn, Local, Pat, Stmt, Type};

impl Rewriter<'_> {
    /// The twin of a block. It starts with the lifts of the variables that the pattern before it binds, as in `for` or
    /// `if let`.
    pub(super) fn block(&mut self, block: &Block, want: Want) -> Rewritten {
        let rebindings = std::mem::take(&mut self.rebindings);
        let Rewritten { tokens, level } = self.statements(block, want, false);
        let mut braced = TokenStream::new();
        block.brace_token.surround(&mut braced, |inside| inside.extend(rebindings.into_iter().chain([tokens])));
        Rewritten::new(braced, level)
    }

    pub(super) fn statements(&mut self, block: &Block, want: Want, is_body: bool) -> Rewritten {
        let has_items = block.stmts.iter().any(|it| matches!(it, Stmt::Item(_)));
        if has_items {
            self.lookups.open(block);
        }
        let outer_variants = self.variants.len();
        let imports =
            block.stmts.iter().filter_map(|it| if let Stmt::Item(Item::Use(it)) = it { Some(it) } else { None });
        let leaves = import_leaves(imports).into_iter();
        self.variants.extend(leaves.filter(|it| spelling::last_name(&it.source).is_some_and(source::is_type)));
        let (mut written, mut level) = (Vec::new(), Level::FullyLifted);
        let mut marks = Vec::new();
        for (at, statement) in block.stmts.iter().enumerate() {
            marks.push(match statement {
                Stmt::Local(Local { init: Some(init), .. }) => self.mark(&init.expr),
                Stmt::Expr(expression, _) => self.mark(expression),
                _ => None,
            });
            let code = match statement {
                Stmt::Local(local) => self.under(&local.attrs, |this| this.local(local)),
                Stmt::Expr(last, None) if at + 1 == block.stmts.len() => {
                    let (attributes, code) = (attributes(last), self.value(last, want));
                    level = code.level;
                    quote!(#(#attributes)* #code)
                }
                Stmt::Expr(expression, semicolon) => {
                    let attributes = attributes(expression);
                    let code = self.lasting(Lasting::Statement, |this| this.value(expression, Want::Nothing).tokens);
                    quote!(#(#attributes)* #code #semicolon)
                }
                other => other.to_token_stream(),
            };
            let scopes = self.keepers.before(statement);
            written.push(quote!(#scopes #code));
            if is_body {
                self.stores.declare_in(block, &mut written);
            }
        }
        self.variants.truncate(outer_variants);
        let lookups = has_items.then(|| {
            self.mark_helpers(block, &mut written);
            self.lookups.close()
        });
        // A block without a value needs no scope of marks: the next statement sets its own.
        let within = (want != Want::Nothing && marks.iter().any(Option::is_some)).then(marks::within);
        Rewritten::new(quote!(#lookups #within #(#marks #written)*), level)
    }

    /// Puts `#[differentiate]` on the nested functions of this block that need a twin.
    fn mark_helpers(&mut self, block: &Block, written: &mut [TokenStream]) {
        let is_marked =
            |helper: &ItemFn| helper.attrs.iter().any(|it| mentions(it.path(), &|word| word == "differentiate"));
        let helpers = block.stmts.iter().enumerate().filter_map(|(at, statement)| match statement {
            Stmt::Item(Item::Fn(helper)) if !is_marked(helper) => Some((at, helper)),
            _ => None,
        });
        let (mut needed, mut others): (Vec<_>, Vec<_>) =
            helpers.partition(|(_, it)| self.callees.contains(&text(&it.sig.ident)));
        let root = names::root();
        while let Some((at, helper)) = needed.pop() {
            written[at] = quote!(#[#root::differentiate(crate = #root)] #helper);
            needed
                .extend(others.extract_if(.., |(_, other)| mentions(&helper.block, &|word| *word == other.sig.ident)));
        }
    }

    fn local(&mut self, local: &Local) -> TokenStream {
        let attributes = &local.attrs;
        self.with_stores(|this| {
            let Some(init) = &local.init else {
                let pattern = this.pattern(&local.pat, Level::Lifted);
                this.rebindings.clear();
                return quote!(#(#attributes)* let #pattern;);
            };
            let Rewritten { tokens: value, level } = this.initializer(&local.pat, &init.expr);
            let otherwise = init.diverge.as_ref().map(|(_, block)| this.value(block, Want::Nothing).tokens).into_iter();
            let pattern = this.pattern(this.without_pointer_alias(&local.pat, &init.expr), level);
            let rebindings = std::mem::take(&mut this.rebindings).into_iter().map(|it| quote!(#(#attributes)* #it));
            quote!(#(#attributes)* let #pattern = #value #(else #otherwise)*; #(#rebindings)*)
        })
    }

    /// The `pick` of `let pick: Pointer = function`. An alias that is not written out has no twin for the function's to fit.
    fn without_pointer_alias<'p>(&self, pattern: &'p Pat, value: &Expr) -> &'p Pat {
        let is_own = matches!(value, Expr::Path(it) if source::value(&it.path) == Some(source::Declared::Function));
        match pattern {
            Pat::Type(it) if is_own && self.names_function(value) && self.activity.is_active(value) => {
                if spelling::path(&it.ty).is_some() {
                    &it.pat
                } else {
                    pattern
                }
            }
            _ => pattern,
        }
    }

    fn initializer(&mut self, pattern: &Pat, value: &Expr) -> Rewritten {
        match pattern {
            Pat::Type(it) if self.activity.matches_active(pattern) => {
                Rewritten::new(self.annotated(&it.ty, value).tokens, Level::of_type(&it.ty))
            }
            Pat::Ident(it) if self.activity.variable_bound(it).is_some_and(|id| self.activity.is_written(id)) => {
                let code = self.value(value, Want::Twin);
                Rewritten::new(code.tokens, code.level.max(Level::Lifted))
            }
            _ => {
                let is_shared =
                    is_closure(value) && !mentions(pattern, &|word| word == "mut") || self.in_shared_closure;
                let outer = std::mem::replace(&mut self.in_shared_closure, is_shared);
                let code = self.value(value, Want::AsItIs);
                self.in_shared_closure = outer;
                let is_twin = code.level == Level::Inferred && self.activity.is_active(value);
                Rewritten::new(code.tokens, if is_twin { Level::Lifted } else { code.level })
            }
        }
    }

    /// The twin of `value` in `let _: ty = value`. A passive call still gets the plain `ty`, from which it may infer
    /// its generics.
    fn annotated(&mut self, ty: &Type, value: &Expr) -> Rewritten {
        let is_call = match value {
            Expr::Call(it) => !is_empty_constructor(it) && matches!(&*it.func, Expr::Path(_)) && !is_wrapper(it),
            other => matches!(other, Expr::MethodCall(_) | Expr::Try(_)),
        };
        if !is_call || self.activity.is_active(value) {
            return self.value(value, Want::Twin);
        }
        let plain = self.as_it_is(value);
        self.lift(value, quote!(::core::convert::identity::<#ty>(#plain)))
    }
}

/// Whether the value is a closure, or a tuple with one.
fn is_closure(value: &Expr) -> bool {
    if let Expr::Tuple(it) = value { it.elems.iter().any(is_closure) } else { matches!(value, Expr::Closure(_)) }
}

/// The attributes of an expression, if it is of a form that is rebuilt. Any other is copied with its attributes.
pub fn attributes(expression: &Expr) -> &[Attribute] {
    macro_rules! of_kinds {
        ($($kind:ident)*) => {
            match expression {
                $(Expr::$kind(it) => &it.attrs,)*
                _ => &[],
            }
        };
    }
    of_kinds! {
        Array Assign Binary Block Break Call Cast Closure Field ForLoop If Index Loop Match MethodCall Paren Range
        Reference Repeat Return Struct Try Tuple Unary While
    }
}
