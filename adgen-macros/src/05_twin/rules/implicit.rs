//! The custom rule `implicit = residual`, which differentiates a solver by the implicit function theorem.

use super::arguments::RuleArgument;
use super::{Application, RuledFunction};
use crate::lookup::{FOUND_BY_NAME, ask_nested};
use crate::names::{self, hidden, private, text};
use crate::syntax::errors::{Errors, compile_error};
use crate::syntax::{MarkedFunction, Parameter, substitute};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Path, parse_quote, parse_quote_spanned};

/// Where a solver leaves its solution.
enum Solution<'a> {
    Returned,
    Parameter(&'a Parameter),
}

fn solution(function: &MarkedFunction) -> Option<Solution<'_>> {
    let names_result = function.options.of.as_ref().is_none_or(|of| of.iter().any(|it| it == "result"));
    let dependents: Vec<&Parameter> = function.parameters.iter().filter(|it| it.role.is_dependent()).collect();
    match dependents[..] {
        _ if function.result_with_reals().is_some() && (names_result || dependents.is_empty()) => {
            Some(Solution::Returned)
        }
        [only] => Some(Solution::Parameter(only)),
        _ => None,
    }
}

pub fn check(function: &MarkedFunction, residual: &Path, errors: &mut Errors) {
    if solution(function).is_none() {
        let message =
            "`implicit` needs one solution: the return value, or one `&mut` parameter, which `of(..)` can name";
        errors.at(residual, message);
    }
}

/// `call`, or one clear error in its place if the residual is a free function that is not marked.
fn if_marked(residual: &Path, call: TokenStream) -> TokenStream {
    if residual.is_ident(FOUND_BY_NAME) || residual.segments.iter().any(|it| names::is_capitalized(&it.ident)) {
        return call;
    }
    let message = "the residual of an `implicit` rule is differentiated: add `#[differentiate]` to it";
    let refusal = compile_error(syn::Error::new_spanned(residual, message));
    // `call` looks up the same path, and has taken the first alias.
    ask_nested(1, residual, "marked", call, refusal)
}

impl RuledFunction<'_> {
    pub(super) fn implicit(&self, residual: &Path, errors: &mut Errors) -> Application<'_> {
        let new_arena = names::unchecked::arena();
        let (private, label, outcome) = (private(), self.label(), self.outcome());
        let [inputs, outputs, unknowns, found, seeds, value, arena] =
            ["inputs", "outputs", "unknowns", "residuals", "seeds", "value", "arena"].map(hidden);
        let target = match solution(self.function) {
            Some(Solution::Parameter(parameter)) => self.unlifted().find(|it| it.parameter.name == parameter.name),
            _ => None,
        };
        let (ty, plain) = match target {
            Some(RuleArgument { referent, plain, .. }) => (quote!(#referent), quote!(&#plain)),
            None => (quote!(#outcome::Value), quote!(#value)),
        };
        let call = if_marked(residual, self.residual(residual, errors));
        let evaluation = |mode: TokenStream, is_seeded: bool| {
            let is_listed = |argument: &RuleArgument| self.unlifted().any(|it| it.name == argument.name);
            let binding =
                self.arguments.iter().map(|it| it.for_twin_rule(&mode, (is_seeded && is_listed(it)).then_some(&seeds)));
            let call = match is_seeded {
                true => call.clone(),
                false => substitute(call.clone(), &|word| (*word == names::mode()).then(|| mode.clone())),
            };
            let derivatives = quote!(#private::rules::numbers::derivatives);
            let offered =
                quote_spanned!(residual.span()=> #private::rules::arguments::TakesSolution::of(&mut *#unknowns));
            quote!(|#unknowns, #found| {
                let #arena = #new_arena;
                let mut #seeds = #derivatives(&#inputs);
                #(#binding)*
                let mut #unknowns =
                    <#ty as #private::entry::ToTwin<#mode>>::to_twin(#plain, &mut #derivatives(#unknowns), &#arena);
                let #unknowns = #offered;
                let #value = #call;
                #private::list!(#mode, #value, #found);
            })
        };
        let (whole, by_solution) =
            (evaluation(names::mode().into_token_stream(), true), evaluation(quote!(f64), false));
        Application {
            listed: self.unlifted().collect(),
            targets: target.into_iter().collect(),
            gives_result: target.is_none(),
            uses: Box::new(|_| true),
            derivatives: quote! {
                #private::rules::implicit::by_residual(#label, &#inputs, &mut #outputs, #whole, #by_solution);
            },
        }
    }

    /// The twin of the call of `residual`, on the unknowns and the function's own arguments.
    fn residual(&self, residual: &Path, errors: &mut Errors) -> TokenStream {
        let (unknowns, span) = (hidden("unknowns"), residual.span());
        let by_name = |RuleArgument { parameter, name, .. }: &RuleArgument| Parameter {
            pattern: parse_quote!(#name),
            ..(*parameter).clone()
        };
        let parameters = self.arguments.iter().map(by_name).chain([Self::parameter(&unknowns, parse_quote!(_))]);
        let names: Vec<_> = self.function.parameters.iter().map(|it| &it.name).collect();
        let method = residual.segments.last().map(|it| &it.ident).filter(|name| {
            let is_own = residual.segments.len() == 2 && residual.segments[0].ident == "Self";
            is_own && self.function.receiver().is_some() && self.host.methods.iter().any(|it| text(it) == text(name))
        });
        let block = match (method, names.split_first()) {
            (Some(method), Some((this, rest))) => parse_quote_spanned!(span=> { #this.#method(#unknowns, #(#rest),*) }),
            _ => parse_quote_spanned!(span=> { #residual(#unknowns, #(#names),*) }),
        };
        let mut host = self.host.clone();
        host.own_type.iter_mut().for_each(|own| own.ty = self.width.plain(&own.ty, self.host));
        self.rewritten(parameters.collect(), block, &host, errors).body.unwrap_or_default()
    }
}
