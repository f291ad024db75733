//! The twin of a function with a custom rule.
//!
//! It runs the function itself on plain copies of the arguments. The rule then gives the derivatives of the outputs, as
//! one flat list, from which their twins are built. The function's body is never differentiated.

mod arguments;
mod by_products;
mod code;
mod generic;
mod implicit;
mod partials;

pub use generic::guard;

use super::{Host, Twin, Types};
use crate::names::{self, hidden, private, text};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, has_impl, has_no_reals, mentions};
use crate::syntax::{CustomRule, Desugar, MarkedFunction, Parameter, ParameterRole};
use arguments::{ArgumentForm, RuleArgument};
use generic::FloatWidth;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Block, ExprPath, Path, Type, parse_quote};

/// The body of `twin`, which applies `rule`.
pub(super) fn body(
    function: &MarkedFunction,
    rule: &CustomRule,
    host: &Host,
    twin: &Twin,
    errors: &mut Errors,
) -> TokenStream {
    let known_errors = errors.count();
    check(function, host, errors);
    match rule {
        CustomRule::Partials(partials) => partials::check(function, partials, errors),
        CustomRule::Implicit(residual) => implicit::check(function, residual, errors),
        CustomRule::Code { .. } => {}
    }
    if errors.count() > known_errors {
        return quote!({ ::core::unreachable!() });
    }
    generic::for_each_width(function, host, twin, |width| {
        RuledFunction::new(function, host, twin, width).body(rule, errors)
    })
}

fn check(function: &MarkedFunction, host: &Host, errors: &mut Errors) {
    let name = &function.sig.ident;
    if function.block.is_none() {
        errors.at(name, format!("`{name}` has no body here. Put the rule on the method in each impl"));
    }
    if function.result_with_reals().is_some_and(|ty| spelling::borrows(ty) || has_impl(ty)) {
        errors.at(&function.sig.output, "a function with a custom rule must return an owned value of a named type");
    }
    for Parameter { name, ty, closure, role, left_out, .. } in &function.parameters {
        let is_declared = host.own_type.is_none() && mentions(ty, &|word| word == "Self");
        let is_active = match closure {
            Some(closure) if host.of_trait && closure.takes_reals() => true,
            Some(closure) => !left_out && (closure.takes_reals() || closure.gives_reals()),
            None => role.has_shadow() && (is_declared || has_impl(ty)),
        };
        if is_active {
            errors.at(name, format!("a custom rule cannot follow derivatives in `{name}`. Add `skip({name})`"));
        }
    }
}

/// A function with a custom rule, at one float width.
struct RuledFunction<'a> {
    function: &'a MarkedFunction,
    host: &'a Host,
    width: &'a FloatWidth,
    arguments: Vec<RuleArgument<'a>>,
    /// The function's own return type.
    output: Type,
}

impl<'a> RuledFunction<'a> {
    fn new(function: &'a MarkedFunction, host: &'a Host, twin: &'a Twin, width: &'a FloatWidth) -> Self {
        let argument = |(parameter, input)| RuleArgument::new(parameter, input, function, host, width);
        let arguments = function.parameters.iter().zip(&twin.inputs).map(argument).collect();
        let output = spelling::returned(&function.sig.output).map_or(parse_quote!(()), |ty| width.plain(ty, host));
        Self { function, host, width, arguments, output }
    }

    fn body(&self, rule: &CustomRule, errors: &mut Errors) -> TokenStream {
        let new_arena = names::unchecked::arena();
        let (private, mode, outcome) = (private(), names::mode(), self.outcome());
        let [arena, inputs, outputs, split, value, seeds] =
            ["arena", "inputs", "outputs", "split", "value", "seeds"].map(hidden);
        let Application { listed, targets, gives_result, uses, derivatives } = match rule {
            CustomRule::Partials(partials) => self.partials(partials, errors),
            CustomRule::Code { tangent, adjoint } => self.code(tangent.as_ref(), adjoint.as_ref()),
            CustomRule::Implicit(residual) => self.implicit(residual, errors),
        };
        let numbers = quote!(#private::rules::numbers::Numbers::<#mode>);
        let (casts, listing) = (
            self.arguments.iter().map(|it| it.cast(self.width, self.host)),
            listed.iter().map(|it| it.listing(&inputs)),
        );
        let (preparing, passed): (Vec<_>, Vec<_>) =
            self.arguments.iter().map(|it| it.for_function(uses(it.parameter))).unzip();
        let (original, fallible) = (original(self.function, self.host, self.width), self.fallible());
        let pushed =
            targets.iter().map(|RuleArgument { referent, plain, .. }| quote!(push_plain::<#referent>(&#plain)));

        // An output that the rule does not cover must not get a derivative that could pass for a right one.
        let beside = |ty: &dyn ToTokens, plain: &Ident| match rule {
            CustomRule::Implicit(_) if gives_result => {
                quote!(#numbers::warm_start::<#ty>(&#plain, &#outputs, &#inputs))
            }
            _ => quote!(#numbers::unknown::<#ty>(&#plain, &#inputs)),
        };
        let seeds_of = |numbers: TokenStream| quote!(&mut #private::rules::numbers::derivatives(&#numbers));
        let closing =
            self.arguments.iter().filter(|it| it.kind != ArgumentForm::Plain && it.parameter.is_unique()).map(|it| {
                it.closing(match it.kind {
                    _ if targets.iter().any(|target| target.name == it.name) => quote!(&mut #seeds),
                    ArgumentForm::Checked => quote!(&mut || <#mode as #private::dual::Mode>::ZERO),
                    _ => seeds_of(beside(&it.referent, &it.plain)),
                })
            });
        let result = quote!(#outcome::Value);
        let raised = self.function.result_with_reals().map(|_| {
            let seeds = if gives_result { quote!(&mut #seeds) } else { seeds_of(beside(&result, &value)) };
            let to_twin = quote!(<#result as #private::entry::ToTwin<#mode>>);
            quote!(.map(|#value| #to_twin::take(#to_twin::to_twin(&#value, #seeds, &#arena))))
        });
        let pushed_result = gives_result.then(|| quote!(#outputs.push_plain::<#result>(#value);));
        let answer = quote!(<#outcome::Wrap as #private::entry::outcome::Wrap>::answer(#split #raised));
        let answer = self.with_twin_error(answer);
        // A result without reals may borrow, and a cast would hide that from rustc.
        let answer = if raised.is_some() { self.width.cast(answer) } else { answer };
        let [before, after] = self.by_products();
        quote!({
            #(#casts)*
            let #arena = #new_arena;
            let (mut #inputs, mut #outputs) = (#numbers::default(), #numbers::default());
            #(#listing)*
            #before
            #(#preparing)*
            let #split = #private::entry::outcome::Outcome::<#fallible>::split(#original(#(#passed),*));
            #(#outputs.#pushed;)*
            match &#split {
                ::core::result::Result::Ok(#value) => { #pushed_result #derivatives }
                _ => #outputs.make_nan(&#inputs),
            }
            #after
            let mut #seeds = #private::rules::numbers::derivatives(&#outputs);
            #(#closing)*
            #answer
        })
    }

    fn label(&self) -> String {
        text(&self.function.sig.ident)
    }

    fn types(&self) -> Types {
        Types::new(names::mode(), &self.function.generics())
    }

    fn unlifted(&self) -> impl Iterator<Item = &RuleArgument<'a>> {
        self.arguments.iter().filter(|it| it.kind == ArgumentForm::Unlifted)
    }

    /// A constant that tells whether the result is an `Option` or a `Result`, on whose failure the rule is not applied.
    fn fallible(&self) -> TokenStream {
        let is_solver = matches!(self.function.options.rule, Some(CustomRule::Implicit(_)));
        if has_no_reals(&self.output) && !is_solver { quote!(false) } else { self.types().is_fallible(&self.output) }
    }

    fn outcome(&self) -> TokenStream {
        let (private, output, fallible) = (private(), &self.output, self.fallible());
        quote!(<#output as #private::entry::outcome::Outcome<#fallible>>)
    }

    /// `answer`, with its error lifted if the twin's signature has the error's twin. The derivatives in that are
    /// unknown.
    fn with_twin_error(&self, answer: TokenStream) -> TokenStream {
        let has_twin = |ty: &&Type| self.function.result_with_reals().is_some() && !spelling::borrows(ty);
        let Some(ty) = spelling::real_failure(&self.output).filter(has_twin) else { return answer };
        let (private, mode, types) = (private(), names::mode(), self.types());
        let ([error, unknown, inputs, arena], shape) =
            (["error", "unknown", "inputs", "arena"].map(hidden), quote!(#private::shape));
        let seeding = (!types.is_generic(ty)).then(|| {
            let (numbers, is_shaped) = (quote!(#private::rules::numbers), types.probe("HAS_TWIN", ty));
            quote! {
                let #unknown = #numbers::derivatives(&#numbers::Numbers::<#mode>::unknown(&0.0_f64, &#inputs))();
                let #error = <#shape::Field<#is_shaped> as #shape::MovesField<_, #ty>>::convert_into(
                    #error,
                    &mut #shape::Up::new(#shape::Seeded(&mut || #unknown), &#arena),
                );
            }
        });
        quote!(#answer.map_err(|#error| { #seeding #private::lift!(#mode, #error) }))
    }

    /// The path of a function that the rule names.
    fn path(&self, path: &Path) -> TokenStream {
        let mut path: ExprPath = parse_quote!(#path);
        Desugar::new(self.host.own_type.as_ref()).visit_expr_path_mut(&mut path);
        self.width.substituted(&path)
    }

    /// The twin of `block`, as if it were the body of a function with these `parameters`. Its value is not lifted.
    fn rewritten(&self, parameters: Vec<Parameter>, block: Block, host: &Host, errors: &mut Errors) -> Twin {
        let mut function = MarkedFunction { parameters, block: Some(block), ..self.function.clone() };
        (function.options.rule, function.sig.output) = (None, parse_quote!(-> usize));
        Twin::of(&function, host, errors)
    }

    /// An active parameter for [`Self::rewritten`].
    fn parameter(name: &Ident, ty: Type) -> Parameter {
        let (name, pattern) = (name.clone(), parse_quote!(#name));
        Parameter {
            name,
            pattern,
            ty,
            role: ParameterRole::Input,
            closure: None,
            left_out: false,
            viewed: None,
            lender: None,
        }
    }
}

/// The parts of the twin that depend on the kind of rule.
struct Application<'r> {
    /// The arguments whose numbers are the inputs.
    listed: Vec<&'r RuleArgument<'r>>,
    /// The `&mut` arguments whose numbers are the first outputs.
    targets: Vec<&'r RuleArgument<'r>>,
    /// Whether the result's numbers are the last.
    gives_result: bool,
    /// Whether the rule needs a parameter after the function has run.
    uses: Box<dyn Fn(&Parameter) -> bool + 'r>,
    /// Statements that give the outputs their derivatives.
    derivatives: TokenStream,
}

/// The path of the function itself.
fn original(function: &MarkedFunction, host: &Host, width: &FloatWidth) -> TokenStream {
    let (name, arguments) = (function.unshadowed_name(), function.generic_arguments());
    let own = width.plain(&parse_quote!(Self), host);
    let owner = match (&host.own_type, host.trait_path.clone()) {
        (_, Some(mut path)) => {
            Desugar::new(host.own_type.as_ref()).visit_path_mut(&mut path);
            quote!(<#own as #path>::)
        }
        (Some(_), None) => quote!(<#own>::),
        (None, None) => quote!(),
    };
    let [owner, arguments] = [owner, quote!(<#(#arguments),*>)].map(|it| width.substituted(&it));
    quote!(#owner #name::#arguments)
}
