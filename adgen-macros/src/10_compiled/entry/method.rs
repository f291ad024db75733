//! Compiles the functions of an inherent `impl` as free functions, with a constant `self` as their first parameter.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, GenericArgument, Path, PathArguments, Result, Type, parse_quote};

use super::CompiledCode;
use crate::compiled::request::{self, CompileRequest};
use crate::syntax::spelling::{self, any_token};
use crate::syntax::{MarkedFunction, ParameterRole};
use crate::{lookup, names};

/// For each of `functions`, which belong to the type `own`: its compiled code, and the item that holds its sweeps.
pub fn methods(own: &Type, functions: &[&MarkedFunction]) -> Vec<Result<(CompiledCode, TokenStream)>> {
    let Some(owner) = bare_path(own) else {
        let reason = "its type is generic, or has no name";
        return functions.iter().map(|it| Err(Error::new_spanned(&it.sig.ident, reason))).collect();
    };
    let mut requests: Vec<Result<CompileRequest>> =
        functions.iter().map(|function| as_request(function, &owner)).collect();
    let mut siblings = SiblingCalls { owner: &owner, offered: Vec::new(), called: Vec::new() };
    for (function, request) in functions.iter().zip(&requests).filter(|(it, _)| it.conditions.is_empty()) {
        let answer = request.as_ref().ok().and_then(|it| request::answer(&it.key, &it.interface().ok()?));
        siblings.offered.extend(answer.map(|answer| (*function, answer)));
    }
    for request in requests.iter_mut().flatten() {
        let known = siblings.called.len();
        siblings.visit_block_mut(&mut request.body);
        request.answers.extend(siblings.called[known..].iter().cloned());
    }
    let compile = |(function, request): (&&MarkedFunction, Result<CompileRequest>)| {
        let (request, name) = (request?, &function.sig.ident);
        let path: Path = parse_quote!(#owner::#name);
        let is_called = siblings.called.iter().any(|(called, _)| *called == path);
        let compiled = CompiledCode::of(request, function, is_called)?;
        let object = declaration(&compiled, function, &path);
        Ok((compiled, object))
    };
    functions.iter().zip(requests).map(compile).collect()
}

fn declaration(compiled: &CompiledCode, function: &MarkedFunction, path: &Path) -> TokenStream {
    let (conditions, quiet, CompileRequest { object, key, .. }) =
        (&function.conditions, names::quiet(), &compiled.request);
    let (declared, items) = (lookup::declare_object(key), compiled.items(&function.options));
    let confirmation = lookup::confirmation(quote!(#path));
    quote!(#(#conditions)* #quiet const _: () = { #declared impl #object { #confirmation } #items };)
}

/// The path of `ty` without its lifetimes. Returns `None` if it has other generic arguments.
fn bare_path(ty: &Type) -> Option<Path> {
    let mut path = spelling::path(ty)?.clone();
    let is_bare = match std::mem::take(&mut path.segments.last_mut()?.arguments) {
        PathArguments::AngleBracketed(list) => list.args.iter().all(|it| matches!(it, GenericArgument::Lifetime(_))),
        other => other.is_none(),
    };
    is_bare.then_some(path)
}

fn as_request(function: &MarkedFunction, owner: &Path) -> Result<CompileRequest> {
    let is_quoted = |token: &TokenTree| matches!(token, TokenTree::Literal(it) if it.to_string().contains("{self"));
    let obstacle = match function.receiver() {
        _ if !function.takes_derivatives() => "it takes no real number",
        Some(it) if it.role != ParameterRole::Constant => {
            "`self` is differentiated. Leave it out with `skip(self)` if it is constant"
        }
        Some(it) if it.is_unique() => "it takes `&mut self`",
        Some(_) if any_token(function.block.to_token_stream(), &is_quoted) => "a format string names `self`",
        _ => return CompiledCode::request(function, &names::unique_key(&function.sig), Some(owner)),
    };
    Err(Error::new_spanned(&function.sig.ident, obstacle))
}

/// A function's tokens for use outside its `impl` and its generics. `Self` becomes `owner`, `self` an ordinary
/// variable, and each of `lifetimes` becomes `'_`.
pub(super) fn outside(tokens: TokenStream, owner: Option<&Path>, lifetimes: &[&Ident]) -> TokenStream {
    let is_sign = |token: Option<&TokenTree>, sign| matches!(token, Some(TokenTree::Punct(it)) if it.as_char() == sign);
    let trees: Vec<TokenTree> = tokens.into_iter().collect();
    let each = |(at, tree): (usize, &TokenTree)| match tree {
        TokenTree::Group(group) => {
            let mut rebuilt = Group::new(group.delimiter(), outside(group.stream(), owner, lifetimes));
            rebuilt.set_span(group.span());
            rebuilt.into_token_stream()
        }
        TokenTree::Ident(word) if word == "Self" && owner.is_some() => owner.to_token_stream(),
        TokenTree::Ident(word) if word == "self" && owner.is_some() && !is_sign(trees.get(at + 1), ':') => {
            names::this().into_token_stream()
        }
        TokenTree::Ident(word) if is_sign(trees[..at].last(), '\'') && lifetimes.contains(&word) => {
            Ident::new("_", word.span()).into_token_stream()
        }
        other => quote!(#other),
    };
    trees.iter().enumerate().map(each).collect()
}

/// Rewrites `self.f(x)` as `Owner::f(&self, x)` for each function of the same `impl`, and collects their signatures.
struct SiblingCalls<'a> {
    owner: &'a Path,
    offered: Vec<(&'a MarkedFunction, TokenStream)>,
    called: Vec<(Path, TokenStream)>,
}

impl VisitMut for SiblingCalls<'_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        visit_mut::visit_expr_mut(self, expression);
        let owner = self.owner;
        for (function, answer) in &self.offered {
            let name = &function.sig.ident;
            match expression {
                // Method lookup finds an inherent method of `&self` first, so this call can mean no other.
                Expr::MethodCall(call)
                    if call.method == *name
                        && function.receiver().is_some_and(|it| it.is_reference())
                        && matches!(&*call.receiver, Expr::Path(it) if it.path.is_ident(&names::this())) =>
                {
                    let (receiver, arguments) = (&call.receiver, &call.args);
                    *expression = parse_quote!(#owner::#name(&#receiver, #arguments));
                }
                Expr::Call(call) if *call.func == parse_quote!(#owner::#name) => {}
                _ => continue,
            }
            self.called.push((parse_quote!(#owner::#name), answer.clone()));
        }
    }
}
