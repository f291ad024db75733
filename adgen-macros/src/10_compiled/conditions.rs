//! Tests the assumptions of lowering that need no probe in the body: the sizes of types, and the hygiene of names.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::spanned::Spanned;

use super::request::CompileRequest;
use crate::ir::matrix::{matrices_in, true_size};
use crate::ir::{MatrixSize, runtime};
use crate::lower::redeclarations;
use crate::names::is_hidden_by;
use crate::names::local;

pub struct Condition {
    /// A constant expression.
    pub holds: TokenStream,
    pub span: Span,
    /// The error if it does not hold, under the option `compiled`.
    pub message: &'static str,
}

pub fn conditions(request: &CompileRequest) -> Vec<Condition> {
    let result = request.result_type();
    let types = request.parameters.iter().filter(|it| it.has_shadow).map(|it| &it.ty).chain([&result]);
    let sizes = types.flat_map(matrices_in).map(|(ty, size)| has_size(ty, size));
    let names = redeclarations(request.parameters.iter().map(|it| &it.pattern), &request.body);
    sizes.chain(names.values().map(|pairs| hide_each_other(pairs))).collect()
}

fn has_size(ty: &syn::Type, size: MatrixSize) -> Condition {
    let (runtime, found) = (runtime(), true_size(ty));
    Condition {
        holds: quote!(#runtime::has_size(#found, [#size])),
        span: ty.span(),
        message: "adgen: compiled code takes this type only if it is a small matrix of nalgebra, or an alias of a \
            short vector",
    }
}

/// Tests that each inner declaration hides the outer one, as lowering assumes. A variable that a `macro_rules!`
/// declares does not hide its caller's of the same name.
fn hide_each_other(pairs: &[[Span; 2]]) -> Condition {
    let all = local("all");
    let tests = pairs.iter().map(|pair| {
        let [outer, inner] = pair.map(|span| Ident::new("__adgen_name", span));
        let is_hidden = is_hidden_by(&outer, &inner);
        quote!(#all &= #is_hidden;)
    });
    Condition {
        holds: quote!({ let mut #all = true; #(#tests)* #all }),
        span: pairs.first().map_or_else(Span::call_site, |[_, inner]| *inner),
        message: "adgen: a macro and its caller both declare this name, and compiled code cannot tell the two apart. \
            Rename one",
    }
}
