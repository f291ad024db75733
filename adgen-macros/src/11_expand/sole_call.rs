//! Runs a closure whose whole body is one call, such as `|x| misfit(&x[..3], &data)`, on that callee's compiled code.
//!
//! Each argument must be a part of `x`, or independent of it. The callee's independents are then among the closure's.

use crate::lookup;
use crate::names::{hidden, is_hidden_by, private, text};
use crate::syntax::forms::is_plain_name;
use crate::syntax::source::is_free_function;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, ExprMethodCall, ExprPath, ExprReturn, Macro, Pat, Path, Stmt};

/// The statements that pass the driver's `job` at the point `x` to the callee's compiled code. None if the body has
/// another form.
pub fn delegation(parameter: &Pat, body: &Expr, x: &Ident, job: &Ident) -> Option<TokenStream> {
    let (Pat::Ident(own), Expr::Call(call), true) = (parameter, bare(body), is_plain_name(parameter)) else {
        return None;
    };
    let (own, path, sources) = (&own.ident, free_function(&call.func)?, hidden("sources"));
    let (mut arguments, mut parts) = (Vec::new(), Vec::new());
    for (position, argument) in call.args.iter().enumerate() {
        let (borrow, place) = match bare(argument) {
            Expr::Reference(it) if it.mutability.is_none() => (quote!(&), bare(&it.expr)),
            other => (quote!(), other),
        };
        let used = indexed(place).filter(|name| text(name) == text(own));
        // An index may read `x`: no derivative passes through an integer.
        if !is_independent(argument, used.is_none().then_some(own)) {
            return None;
        }
        arguments.push(match (used, place) {
            (None, _) => quote!(#argument),
            (Some(_), Expr::Path(_)) => quote!(#borrow #sources.note(#position, #place)),
            (Some(_), _) => quote!(#borrow *#sources.note(#position, &#place)),
        });
        // Inside a `macro_rules!`, a variable with the parameter's name may be a capture of another hygiene.
        parts.extend(used.map(|used| is_hidden_by(used, own)).map(|is_part| quote!(#position if #is_part)));
    }
    let (private, arity) = (private(), arguments.len());
    let given = quote!([#private::delegate] #job, #sources, #path, [#(#parts),*], (#(#arguments),*));
    let answer = lookup::ask_once(path, "delegate", given, quote!(()));
    (!parts.is_empty()).then(|| {
        quote! {
            let (#own, #sources) = (#x, #private::drivers::delegate::ArgumentOffsets::<#arity>::new(#x));
            #answer
        }
    })
}

/// The expression inside any brackets that only group it.
fn bare(expression: &Expr) -> &Expr {
    match expression {
        Expr::Paren(it) => bare(&it.expr),
        Expr::Group(it) => bare(&it.expr),
        Expr::Block(it) if it.label.is_none() => match &it.block.stmts[..] {
            [Stmt::Expr(last, None)] => bare(last),
            _ => expression,
        },
        _ => expression,
    }
}

/// The callee's path, if it names a free function. Only such a path can be imported to reach a hidden macro.
fn free_function(callee: &Expr) -> Option<&Path> {
    let Expr::Path(ExprPath { qself: None, path, .. }) = bare(callee) else { return None };
    (path.segments.iter().all(|it| it.arguments.is_none()) && is_free_function(path)).then_some(path)
}

/// The variable at the bottom of any number of indices.
fn indexed(place: &Expr) -> Option<&Ident> {
    match bare(place) {
        Expr::Index(it) => indexed(&it.expr),
        Expr::Path(ExprPath { qself: None, path, .. }) => path.get_ident(),
        _ => None,
    }
}

/// Whether an argument means the same outside the closure's body, and reads no more of `variable` than its length.
fn is_independent(argument: &Expr, variable: Option<&Ident>) -> bool {
    struct Independence<'a> {
        variable: Option<&'a Ident>,
        is_independent: bool,
    }

    impl Visit<'_> for Independence<'_> {
        fn visit_expr_path(&mut self, it: &ExprPath) {
            self.is_independent &= self.variable.is_none_or(|name| it.path.get_ident().map(text) != Some(text(name)));
        }

        fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
            if !(call.method == "len" && call.args.is_empty() && matches!(bare(&call.receiver), Expr::Path(_))) {
                visit::visit_expr_method_call(self, call);
            }
        }

        fn visit_expr_return(&mut self, _: &ExprReturn) {
            self.is_independent = false;
        }

        fn visit_macro(&mut self, _: &Macro) {
            self.is_independent = false;
        }

        fn visit_attribute(&mut self, _: &Attribute) {
            self.is_independent = false;
        }
    }

    let mut search = Independence { variable, is_independent: true };
    search.visit_expr(argument);
    search.is_independent
}
