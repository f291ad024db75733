//! One function's compiled code, as the rest of its expansion sees it.

use crate::emit::TwinRun;
use crate::ir::IrShape;
use crate::lower::{EntryKind, rule_body};
use crate::syntax::forms::is_plain_name;
use crate::syntax::{CustomRule, ParameterRole};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{Error, FnArg, Path, Result, parse_quote};

use super::conditions;
use super::holder::Holder;
use super::request::CompileRequest;
use crate::ir::prototype::{Declarer, has_entry, implementor, split_lifetimes, with_named_impls};
use crate::ir::{Interface, Prototype, runtime};
use crate::names::{self, local, text};
use crate::syntax::spelling::{self, any_token, mentions};
use crate::syntax::{MarkedFunction, outside_impl, renamed};

/// Runs a function's twin for a compiled caller.
pub struct TwinAdapter {
    pub run: TwinRun,
    /// The statements that do it. They read the parameters and `local("call")`.
    pub body: TokenStream,
    pub is_rule: bool,
    pub may_run_once: bool,
}

/// A function that compiled code may call. Only rustc knows whether it has sweeps, once the probes are tested.
pub struct CompiledCode {
    pub(super) request: CompileRequest,
    /// None if no shadows can be passed to it.
    pub interface: Option<Interface>,
    /// A block that declares the sweeps, or why there are none.
    pub sweeps: Result<TokenStream>,
    /// The path of the function itself, if it is a trait's.
    pub(super) plain: Option<TokenStream>,
    /// The option `compiled`, or the attribute `checkpoint`.
    requirement: Option<Ident>,
}

/// The partials in the rule of `function`, if it gives a float, has only floats as inputs, and consumes no argument.
fn scalar_partials(function: &MarkedFunction) -> Option<&[(Ident, syn::Expr)]> {
    let Some(CustomRule::Partials(partials)) = &function.options.rule else { return None };
    let is_simple = |it: &crate::syntax::Parameter| {
        // Any other type may hide a `Cell`, in which the body can leave a by-product.
        let is_data = !IrShape::of_type(it.referent())
            .any(&|it| !matches!(it, IrShape::Real | IrShape::Integer | IrShape::Sequence { .. }));
        let is_shared = is_data && it.is_reference() && !it.is_unique() && it.role == ParameterRole::Constant;
        let is_number = matches!(IrShape::of_type(&it.ty), IrShape::Real | IrShape::Integer);
        (is_shared || is_number) && is_plain_name(&it.pattern) && it.name != function.sig.ident && it.name != "result"
    };
    let gives_float = spelling::returned(&function.sig.output).is_some_and(|ty| IrShape::of_type(ty) == IrShape::Real);
    let inputs = function.parameters.iter().filter(|it| it.role != ParameterRole::Constant).count();
    let is_whole = inputs == partials.len() && function.sig.generics.params.is_empty();
    (gives_float && is_whole && !function.may_write_global() && function.parameters.iter().all(is_simple))
        .then_some(partials)
}

/// Why `function` can have no sweeps, whatever its body does.
fn obstacle(function: &MarkedFunction) -> Option<Error> {
    let is_quoted = |token: &TokenTree| matches!(token, TokenTree::Literal(it) if it.to_string().contains("{self"));
    let at_name = |reason: &str| Some(Error::new_spanned(&function.sig.ident, reason));
    match (&function.options.once, function.parameters.iter().find(|it| it.writes_array_ref())) {
        (Some(option), _) => {
            Some(Error::new_spanned(option, "it must run only once, and the drivers run compiled code again"))
        }
        (_, Some(parameter)) => Some(Error::new_spanned(&parameter.ty, "it writes to a view of an array")),
        _ if function.options.rule.is_some() && scalar_partials(function).is_none() => {
            at_name("a custom rule stands in for its body")
        }
        _ if function.block.is_none() => at_name("it has no body"),
        _ if any_token(function.block.to_token_stream(), &is_quoted) => at_name("a format string names `self`"),
        _ => None,
    }
}

impl CompiledCode {
    /// The compiled code of `function`, if it has an entry. `own_trait` is that of its `impl`, and `siblings` are the
    /// marked functions of an inherent one.
    pub fn new(
        function: &MarkedFunction,
        owner: Declarer,
        own_trait: Option<&Path>,
        siblings: &[Prototype],
    ) -> Result<Self> {
        let refusal = || Error::new_spanned(&function.sig.ident, "its signature cannot be written outside it");
        let prototype = Prototype::of(function, owner).filter(|_| has_entry(function)).ok_or_else(refusal)?;
        let own = if let Declarer::Impl(own) = owner { Some(own) } else { None };
        let mut body = function.block.clone().unwrap_or_else(|| parse_quote!({}));
        if let Some(partials) = scalar_partials(function) {
            let (name, names) = (&function.sig.ident, function.parameters.iter().map(|it| &it.name));
            let owner = match (owner, own_trait) {
                (Declarer::Module, _) => quote!(),
                (Declarer::Impl(_), None) => quote!(Self::),
                (Declarer::Impl(_), Some(path)) => quote!(<Self as #path>::),
                (Declarer::Trait(path), _) => {
                    let arguments = function.outer.split_for_impl().1;
                    quote!(<Self as #path #arguments>::)
                }
            };
            body = rule_body(&quote!(#owner #name(#(#names),*)), partials);
        }
        if !matches!(owner, Declarer::Module) {
            body = outside_impl(&body, own);
        }
        let (name, arguments) = (&function.sig.ident, function.outer.split_for_impl().1);
        let plain = match (owner, own_trait) {
            (Declarer::Trait(owner), _) => {
                let this = implementor();
                body = syn::parse2(renamed(body.into_token_stream(), &format_ident!("Self"), &this))?;
                Some(quote!(<#this as #owner #arguments>::#name))
            }
            (Declarer::Impl(own), Some(path)) => {
                let ty = &own.ty;
                Some(renamed_self(quote!(<#ty as #path>::#name), ty))
            }
            _ => None,
        };
        let parameter = |it: &crate::syntax::Parameter| {
            (if it.is_receiver() { names::this() } else { it.name.clone() }, it.pattern.clone())
        };
        let request = CompileRequest {
            siblings: siblings.iter().filter(|it| mentions(&body, &|word| *word == it.name)).cloned().collect(),
            holder: Holder::new(prototype, own.map(|it| it.ty.clone())),
            own_trait: own_trait.cloned(),
            is_required: function.options.compiled.is_some(),
            allows_twins: function.options.compiled.as_ref().is_none_or(|it| it == "checkpoint"),
            closure: None,
            parameters: function.parameters.iter().map(parameter).collect(),
            body,
            answers: Vec::new(),
        };
        let prototype = &request.holder.prototype;
        let interface = prototype.interface(&prototype.scope(None));
        let sweeps = match (obstacle(function), &interface) {
            (Some(reason), _) => Err(reason),
            (None, Err(reason)) => Err(reason.clone()),
            (None, Ok(Interface { unfollowed: Some(ty), .. })) if request.is_required => {
                Err(Error::new_spanned(ty, crate::ir::UNKNOWN_TYPE))
            }
            _ if mentions(&request.body, &|word| word == "Self") => {
                Err(Error::new_spanned(name, "it names a type of `Self` that its block does not define"))
            }
            _ => request.expand(false),
        };
        Ok(Self { request, interface: interface.ok(), sweeps, plain, requirement: function.options.compiled.clone() })
    }

    pub fn prototype(&self) -> &Prototype {
        &self.request.holder.prototype
    }

    /// Whether its sweeps may call those of other functions.
    pub fn may_call(&self) -> bool {
        self.sweeps.as_ref().is_ok_and(|sweeps| mentions(sweeps, &|word| word == "Site" || word == "__compile"))
    }

    pub(super) fn name(&self) -> String {
        let (owner, name) = (
            self.request.holder.own_type.as_ref().and_then(spelling::path).and_then(spelling::last_name),
            text(&self.prototype().name),
        );
        owner.map_or(name.clone(), |owner| format!("{owner}::{name}"))
    }

    /// The runtime's `Sweeps` for it, as its own block spells them.
    pub fn sweeps_type(&self, has_adapter: bool) -> TokenStream {
        let runtime = runtime();
        let ty =
            if self.is_callable(has_adapter) { self.request.holder.ty() } else { quote!(#runtime::call::NoSweeps) };
        renamed(ty, &implementor(), &format_ident!("Self"))
    }

    /// What a compiled caller finds behind its entry.
    pub fn entry_kind(&self, adapter: Option<&TwinAdapter>) -> EntryKind {
        match adapter {
            _ if self.sweeps.is_ok() => EntryKind::Fast,
            Some(adapter) if adapter.is_rule => EntryKind::Fast,
            Some(_) => EntryKind::Twin,
            None => EntryKind::Nothing,
        }
    }

    fn is_callable(&self, has_adapter: bool) -> bool {
        self.interface.is_some() && (self.sweeps.is_ok() || has_adapter)
    }

    /// The items that stand beside the function or its block, under its `conditions`.
    pub fn items(&self, adapter: Option<&TwinAdapter>, conditions: &[syn::Attribute]) -> TokenStream {
        self.items_with(adapter, conditions, |impls| impls)
    }

    /// The same, with the block that holds their impls passed through `wrap`.
    pub fn items_with(
        &self,
        adapter: Option<&TwinAdapter>,
        conditions: &[syn::Attribute],
        wrap: impl FnOnce(TokenStream) -> TokenStream,
    ) -> TokenStream {
        let Some(interface) = self.interface.as_ref().filter(|_| self.is_callable(adapter.is_some())) else {
            return TokenStream::new();
        };
        let (declaration, quiet, sweeps) = (self.request.holder.declaration(), names::quiet(), self.sweeps.iter());
        let (mut convention, requirements) = (self.convention(interface, adapter), self.requirements(interface));
        // Without a heap, no shadow can be a `Vec`.
        let needs_heap =
            interface.formals().any(|it| if it.is_slice() { it.payload().item() } else { it.payload() }.needs_heap());
        let import = self.request.own_trait.as_ref().map(crate::lookup::import_trait);
        let imports = self.sweeps.is_ok().then(crate::emit::imports);
        convention = quote!(#import #imports #(const _: () = #sweeps;)* #convention #requirements);
        if needs_heap {
            let (runtime, stand_in) = (runtime(), self.stand_in(interface));
            convention = quote!(#runtime::if_std! { { #convention } else { #stand_in } });
        }
        let impls = wrap(quote!({ #convention }));
        quote!(#(#conditions)* #declaration #(#conditions)* #quiet const _: () = (#impls);)
    }

    fn stand_in(&self, interface: &Interface) -> TokenStream {
        let reason = Error::new_spanned(&self.prototype().name, "it needs a heap");
        let declined = Self {
            request: self.request.clone(),
            interface: None,
            sweeps: Err(reason),
            plain: None,
            requirement: None,
        };
        declined.convention(
            &Interface {
                parameters: vec![None; interface.parameters.len()],
                result: crate::ir::Formal::result(IrShape::Constant),
                unfollowed: None,
            },
            None,
        )
    }

    /// The statement that fails to compile unless the function `ty` has the compiled code that the user requires.
    fn demand(&self, ty: &TokenStream) -> Option<TokenStream> {
        let (runtime, option) = (runtime(), self.requirement.as_ref().filter(|_| self.sweeps.is_ok())?);
        let (allows_twins, span) = (self.request.allows_twins, names::shown_at(option.span()));
        Some(quote::quote_spanned!(span=> #runtime::call::require::<#ty>(#allows_twins, <#ty>::IS_LOWERED)))
    }

    fn requirements(&self, interface: &Interface) -> TokenStream {
        let holder = &self.request.holder;
        let Some(_) = self.demand(&quote!()) else { return TokenStream::new() };
        let demand = holder.without_generics(holder.ty()).and_then(|ty| self.demand(&ty)).into_iter();
        let layouts = conditions::layouts(holder, interface).into_iter().filter_map(|it| it.assertion(holder));
        quote!(#(#layouts)* #(const _: () = #demand;)*)
    }

    /// The same for a generic function, in each instance of its entry.
    pub(super) fn late_requirement(&self) -> Option<TokenStream> {
        let holder = &self.request.holder;
        self.demand(&quote!(Self))
            .filter(|_| holder.without_generics(holder.ty()).is_none())
            .map(|demand| quote!(const { #demand };))
    }

    /// The body of its entry, which passes these `arguments` and `local("call")` on.
    pub fn entering(&self, has_adapter: bool, arguments: &TokenStream) -> TokenStream {
        let (runtime, ty, call) = (runtime(), self.sweeps_type(has_adapter), local("call"));
        if self.is_callable(has_adapter) {
            quote!(<#ty>::call(#arguments unsafe { #runtime::call::SomeCall::opened(#call) }))
        } else {
            quote!(#runtime::unknown())
        }
    }

    /// The hidden function `name` by which a caller enters the compiled code of `function`.
    pub fn entry(compiled: Option<&Self>, has_adapter: bool, function: &MarkedFunction, name: &Ident) -> TokenStream {
        let runtime = runtime();
        let sweeps = compiled.map_or(quote!(#runtime::call::NoSweeps), |it| it.sweeps_type(has_adapter));
        let (signature, arguments) = entry_signature(function, name, &quote!(CallOf<#sweeps,), None);
        let body = compiled.map_or(quote!(#runtime::unknown()), |it| it.entering(has_adapter, &arguments));
        quote!(#signature { #body })
    }
}

fn renamed_self(tokens: TokenStream, ty: &syn::Type) -> TokenStream {
    crate::syntax::substitute(tokens, &|word| (word == "Self").then(|| quote!(#ty)))
}

/// The attributes of a hidden function that only passes a call of `function` on.
pub fn forwarder(function: &MarkedFunction) -> TokenStream {
    let (conditions, quiet) = (&function.conditions, names::quiet());
    quote!(#(#conditions)* #[doc(hidden)] #[cfg_attr(not(debug_assertions), inline(always))] #[track_caller] #quiet)
}

/// The parameters of `function` by their names alone, and those names. Each is followed by a comma.
pub fn named_parameters(function: &MarkedFunction) -> (TokenStream, TokenStream) {
    let sig = with_named_impls(function);
    let named = |(input, parameter): (&FnArg, &crate::syntax::Parameter)| match (input, &parameter.name) {
        (FnArg::Receiver(it), _) => (quote!(#it,), {
            let this = it.self_token;
            quote!(#this,)
        }),
        (FnArg::Typed(syn::PatType { ty, .. }), name) => (quote!(#name: #ty,), quote!(#name,)),
    };
    sig.inputs.iter().zip(&function.parameters).map(named).unzip()
}

/// The signature of a hidden function `name` that takes the arguments of `function` and then a call, and those arguments.
///
/// `bound` starts the runtime's trait for that call, up to its last generic argument.
pub fn entry_signature(
    function: &MarkedFunction,
    name: &Ident,
    bound: &TokenStream,
    predicate: Option<&TokenStream>,
) -> (TokenStream, TokenStream) {
    let (sig, (parameters, arguments)) = (with_named_impls(function), named_parameters(function));
    let (runtime, call, count, output) = (runtime(), local("call"), function.parameters.len() + 1, &sig.output);
    let (generics, bounds) = spelling::declared(&sig.generics);
    (
        quote!(fn #name<#generics>(#parameters #call: impl #runtime::call::#bound #count>) #output where #bounds #predicate),
        arguments,
    )
}

/// The type and const parameters of `function`: their declarations, their predicates, and the turbofish that names them.
pub fn type_parameters(function: &MarkedFunction) -> [TokenStream; 3] {
    let [types, _] = split_lifetimes(&with_named_impls(function).generics);
    let ((parameters, bounds), names) = (spelling::declared(&types), spelling::forwarded(&types));
    [parameters, bounds, quote!(::<#(#names),*>)]
}
