//! The custom rule `partials(x = EXPR, ..)`, which gives each partial derivative as an expression.

use super::arguments::{ArgumentForm, RuleArgument};
use super::{Application, RuledFunction, generic};
use crate::names::{self, hidden, private, text};
use crate::syntax::errors::{Errors, compile_error};
use crate::syntax::spelling::{self, is_in, mentions};
use crate::syntax::{MarkedFunction, Parameter};
use crate::twin::TwinInput;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, parse_quote};

pub fn check(function: &MarkedFunction, partials: &[(Ident, Expr)], errors: &mut Errors) {
    let name = &function.sig.ident;
    for (at, (named, _)) in partials.iter().enumerate() {
        match function.parameters.iter().find(|it| text(&it.name) == text(named)) {
            None => errors.at(named, format!("`{name}` has no parameter `{named}`")),
            Some(it) if !it.role.is_independent() => {
                errors.at(named, format!("`{named}` is not an independent of `{name}`, so it has no partial"));
            }
            Some(_) if partials[..at].iter().any(|(earlier, _)| text(earlier) == text(named)) => {
                errors.at(named, format!("`partials` names `{named}` twice"));
            }
            Some(_) => {}
        }
    }
    // Whether `self` can hold derivatives depends on whether its type is derived, which is not known yet.
    for parameter in function.parameters.iter().filter(|it| !it.is_receiver()) {
        objection(parameter, partials).into_iter().for_each(|error| errors.push(error));
    }
    if function.result_with_reals().is_none() {
        errors.at(name, format!("`partials` are those of the return value, and `{name}` returns no real number"));
    }
}

fn objection(Parameter { name, role, .. }: &Parameter, partials: &[(Ident, Expr)]) -> Option<syn::Error> {
    let message = if role.is_dependent() {
        format!(
            "`partials` says nothing of the output `{name}`. Give the rule as `tangent = ..` or `adjoint = ..`, or add \
             `skip({name})` if it holds only constants"
        )
    } else if role.is_independent() && !partials.iter().any(|(named, _)| text(named) == text(name)) {
        format!("`partials` must name every independent. Add `{name} = ..` to it, or add `skip({name})`")
    } else {
        return None;
    };
    Some(syn::Error::new_spanned(name, message))
}

impl RuledFunction<'_> {
    pub(super) fn partials(&self, partials: &[(Ident, Expr)], errors: &mut Errors) -> Application<'_> {
        let new_arena = names::unchecked::arena();
        let (private, mode, label) = (private(), names::mode().into_token_stream(), self.label());
        let [inputs, outputs, results, found, seeds, value, arena, start] =
            ["inputs", "outputs", "results", "partials", "seeds", "value", "arena", "start"].map(hidden);
        let listed: Vec<&RuleArgument> = self.unlifted().filter(|it| it.parameter.role.is_independent()).collect();
        let of =
            |argument: &&RuleArgument| partials.iter().find(|(name, _)| text(name) == text(&argument.parameter.name));
        let expressions: Vec<&Expr> = listed.iter().filter_map(of).map(|(_, expression)| expression).collect();
        let words = quote!(#(#expressions)*);
        // The variable for the result is declared with the user's own token, so that it has the same hygiene.
        let is_result = |word: &Ident| word == "result" && self.arguments.iter().all(|it| it.name != "result");
        let result = spelling::words(words.clone()).into_iter().find(is_result);
        let uses = move |it: &Parameter| {
            mentions(&words, &|word| {
                *word == it.name || mentions(&it.pattern, &|bound| bound == word && bound != "mut")
            })
        };
        let applying = |derivatives| Application {
            listed: listed.clone(),
            targets: Vec::new(),
            gives_result: true,
            uses: Box::new(uses.clone()),
            derivatives,
        };
        if let Some(error) = self.unlifted().find_map(|it| objection(it.parameter, partials)) {
            return applying(compile_error(error));
        }

        let is_listed = |argument: &RuleArgument| listed.iter().any(|it| it.name == argument.name);
        let used: Vec<&RuleArgument> = self.arguments.iter().filter(|it| is_listed(it) || uses(it.parameter)).collect();
        let binding = used.iter().map(|it| it.for_twin_rule(&mode, is_listed(it).then_some(&seeds)));
        let mut parameters: Vec<Parameter> = used.iter().map(|it| it.parameter.clone()).collect();
        let twin_result = result.as_ref().zip(self.function.result_with_reals()).map(|(result, ty)| {
            parameters.push(Self::parameter(result, spelling::payload(ty).clone()));
            let outcome = self.outcome();
            let to_twin = quote!(<#outcome::Value as #private::entry::ToTwin<#mode>>);
            let seeds = quote!(&mut #private::rules::numbers::derivatives(#results));
            quote!(let #result = #to_twin::take(#to_twin::to_twin(#value, #seeds, &#arena));)
        });
        let twin = self.rewritten(parameters, parse_quote!({ (#(#expressions,)*) }), self.host, errors);
        let is_cast = |(at, _): &(usize, &TwinInput)| used.get(*at).is_none_or(|it| it.kind != ArgumentForm::Plain);
        let cast = twin.inputs.iter().enumerate().filter(|it| self.width.is_generic() && is_cast(it));
        let casts = cast.map(|(_, it)| names::unchecked::rebind(&it.name, generic::local(&it.ty)));
        let each: Vec<Ident> = (0..listed.len()).map(|at| hidden(&format!("partial_{at}"))).collect();
        let listing = listed.iter().zip(&each).map(|(argument, partial)| {
            let (shape, fresh) = (argument.as_trait(quote!(shape::Referent)), argument.fresh());
            let parameter = text(&argument.parameter.name);
            quote! {
                let #start = #found.len();
                #private::list!(#mode, #partial, #found);
                #found.require_partials(#start, #shape::count(&#fresh) * #results.len(), #label, #parameter);
            }
        });
        let (body, key, uses_result) = (&twin.body, self.key(&used), result.is_some());
        let is_keyed = key.is_some();
        applying(quote! {
            #key
            #private::rules::partials::by_partials(&#inputs, &mut #outputs, (#is_keyed, #uses_result),
                |#inputs, #results, #found| {
                let #arena = #new_arena;
                let mut #seeds = #private::rules::numbers::derivatives(#inputs);
                #(#binding)*
                #twin_result
                #(#casts)*
                let (#(#each,)*) = #body;
                #(#listing)*
            });
        })
    }

    /// Statements that add the constant arguments to the inputs, so that the inputs identify the call. None unless all
    /// the `used` arguments are single numbers.
    fn key(&self, used: &[&RuleArgument]) -> Option<TokenStream> {
        let inputs = hidden("inputs");
        let entry = |argument: &&RuleArgument| {
            let (name, plain, referent) = (argument.name, &argument.plain, &argument.referent);
            let is_integer = spelling::ident(referent);
            match argument.kind {
                _ if argument.parameter.is_reference() => None,
                ArgumentForm::Unlifted if spelling::is_float(referent) => Some(quote!()),
                ArgumentForm::Plain if spelling::is_float(referent) => Some(quote!(#inputs.push_plain(&#name);)),
                ArgumentForm::Plain if is_integer.is_some_and(|it| is_in(spelling::INTEGERS, &text(it))) => {
                    Some(quote!(#inputs.push_plain(&f64::from_bits(#plain as u64));))
                }
                _ => None,
            }
        };
        used.iter().map(entry).collect()
    }
}
