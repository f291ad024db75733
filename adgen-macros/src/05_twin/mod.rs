//! The twin of a function: its own body, with a dual in place of each active float.
//!
//! Passive code stays as it is written, and is lifted where it meets active code. Each decision that needs types is
//! left to rustc, through the runtime's macros.

mod associated;
pub mod bounds;
mod callees;
mod calls;
mod dispatch;
mod expressions;
mod failures;
mod features;
mod invoke;
mod keepers;
mod lifts;
mod marks;
mod methods;
mod order;
mod patterns;
mod rewriter;
mod rivals;
mod rules;
mod statements;
mod stores;
mod types;

pub use associated::AssociatedType;
pub use callees::FOREIGN_TRAITS;
pub use types::{Types, error_types, projects};

use crate::activity::{Activity, AnalyzedParameter, ParameterActivity, TypeHint};
use crate::names::{self, text};
use crate::syntax::errors::Errors;
use crate::syntax::forms::is_plain_name;
use crate::syntax::source;
use crate::syntax::spelling::{self, bounds_of, is_generic_name, is_in, is_transparent, last_name, mentions};
use crate::syntax::{Desugar, MarkedFunction, Parameter, ParameterRole, SelfType, checkpoint, spelled_out};
use lifts::Level;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use rewriter::Rewriter;
use syn::visit_mut::VisitMut;
use syn::{Block, Generics, ReturnType, Type, TypeParamBound, parse_quote};

/// Bounds that make a type parameter a scalar.
const SCALARS: &str =
    "Float FloatCore Real RealField ComplexField SimdRealField Field Scalar Num Number NdFloat LinalgScalar";

/// The `impl` or `trait` that a function stands in. The default is that of a free function.
#[derive(Clone, Default)]
pub struct Host {
    /// What `Self` means in an `impl`.
    pub own_type: Option<SelfType>,
    /// Whether `self` stays plain in this twin, whatever its role.
    pub plain_self: bool,
    /// Whether a bound such as `f64: From<T>` stays as it is written, and so shows that `Self` holds no twin.
    pub excludes_twins: bool,
    /// Whether the function is a trait's, so that the twin's signature must follow from the declaration alone.
    pub of_trait: bool,
    /// The associated types that the trait declares itself.
    pub declared_types: Vec<Ident>,
    /// Its associated types that are numbers, also those of its supertraits.
    pub scalar_types: Vec<Ident>,
    /// Its [`error_types`].
    pub error_types: Vec<Ident>,
    /// The trait that it is declared in or implements.
    pub trait_path: Option<syn::Path>,
    /// The names of the block's functions that take `self`.
    pub methods: Vec<Ident>,
}

impl Host {
    /// The host of a block with these functions.
    pub fn among(functions: &[MarkedFunction]) -> Self {
        let methods = functions.iter().filter(|it| it.receiver().is_some());
        Self { methods: methods.map(|it| it.sig.ident.clone()).collect(), ..Self::default() }
    }
}

/// A twin, in parts that the caller assembles into a function or a method. The caller also declares the mode, as a type
/// parameter.
#[derive(Clone)]
pub struct Twin {
    /// The function's own generics.
    pub generics: Generics,
    /// With `self` first, under its hidden name.
    pub inputs: Vec<TwinInput>,
    pub output: ReturnType,
    /// None for a trait's method without a body.
    pub body: Option<TokenStream>,
    /// Whether its signature has the twin of an associated type of a type parameter, such as `T::State`.
    pub projects_parameters: bool,
    /// In a trait, the associated types in its signature, if a bound can state what each is in the impl for a twin.
    pub associated: Option<Vec<AssociatedType>>,
}

#[derive(Clone)]
pub struct TwinInput {
    pub name: Ident,
    pub ty: Type,
    /// Whether the type is the twin of the parameter's.
    pub is_twin: bool,
}

impl Twin {
    pub fn of(function: &MarkedFunction, host: &Host, errors: &mut Errors) -> Self {
        let mut types = Types::new(names::mode(), &function.generics());
        types.projections = (host.of_trait && host.own_type.is_none()).then(Vec::new);
        types.kept_projections = [&host.scalar_types[..], &host.error_types].concat();
        if !host.of_trait {
            types.follow_traits(&function.generics());
        }
        let mut desugar = Desugar::new(host.own_type.as_ref());
        let (mut generics, mut output) = (function.sig.generics.clone(), function.sig.output.clone());
        desugar.visit_generics_mut(&mut generics);
        desugar.visit_return_type_mut(&mut output);

        let (mut inputs, mut entries, mut prologue) = (Vec::new(), Vec::new(), TokenStream::new());
        for parameter in &function.parameters {
            let name = if parameter.is_receiver() { names::this() } else { parameter.name.clone() };
            let ty = spelled_out(&parameter.ty, host.own_type.as_ref());
            desugar.parameter(&name, parameter.closure.is_some());
            let kind = entry_kind(function, host, parameter);
            if !is_plain_name(&parameter.pattern) {
                let pattern = &parameter.pattern;
                prologue.extend(quote!(let #pattern = #name;));
            }
            let (unique, hint) = (parameter.is_unique(), type_hint(&ty));
            entries.push(AnalyzedParameter { name: name.clone(), kind, unique, hint });
            let is_twin = kind == ParameterActivity::Active && wants_twin_type(host, parameter);
            inputs.push(TwinInput { name, ty, is_twin });
        }

        let body = function.block.as_ref().filter(|_| function.options.rule.is_none()).map(|block| {
            let mut body: Block = parse_quote!({ #prologue });
            body.stmts.extend(block.stmts.iter().cloned());
            checkpoint::take(&mut body);
            desugar.unsized_parameters =
                function.type_parameters().filter(|it| function.may_be_unsized(it)).cloned().collect();
            desugar.body(&mut body);
            let scalars = scalar_parameters(function);
            let activity = Activity::of(&entries, &scalars, &body, function);
            let mut rewriter = Rewriter::new(&activity, &mut types, errors, function, &body);
            let own_path = host.own_type.as_ref().and_then(|own| spelling::path(&own.ty));
            let may_be_enum = |it: &&syn::Path| {
                it.get_ident().is_some_and(|name| {
                    source::is_type(name) && !spelling::is_float_name(name) && !spelling::is_discrete_name(name)
                })
            };
            // The variants of `Self` may be in scope through a glob of some module.
            if let Some(own) = own_path.filter(may_be_enum).filter(|it| !rewriter.types.is_generic(it)) {
                rewriter.variants.insert(0, crate::syntax::forms::Import { source: own.clone(), names: None });
            }
            for (at, input) in inputs.iter_mut().enumerate() {
                let id = activity.entry(at);
                input.is_twin |= entries[at].kind == ParameterActivity::Callback && activity.is_written(id);
                if matches!(input.ty, Type::Infer(_)) {
                    rewriter.captures.insert(id);
                }
                if input.is_twin {
                    rewriter.levels.insert(id, Level::of_type(&input.ty));
                }
            }
            rewriter.find_fixed_arguments(&body, &inputs);
            rewriter.function(&body, &function.sig.output, function.result_with_reals().is_some())
        });

        bounds::of_function(&mut generics, &function.outer, &inputs, &output, &mut types);
        for input in inputs.iter_mut().filter(|input| input.is_twin) {
            input.ty = types.twin(&input.ty);
        }
        if function.result_with_reals().is_some() {
            types.visit_return_type_mut(&mut output);
        }
        let missing_feature = features::check(function, &types);
        let projects_parameters = types.projects_parameters();
        generics.make_where_clause().predicates.extend(types.needs());
        let associated = associated::in_signature(function, host);
        let mut twin = Self { generics, inputs, output, body, projects_parameters, associated };
        if let Some(rule) = &function.options.rule {
            twin.body = Some(rules::body(function, rule, host, &twin, errors));
        }
        if let Some(note) = crate::syntax::once::note(function) {
            twin.body = twin.body.map(|body| quote!({ #note #body }));
        }
        if let Some(check) = missing_feature {
            twin.body = twin.body.map(|body| quote!({ #check #body }));
        }
        twin
    }

    /// The parameter list, with `self` under its hidden name.
    pub fn parameters(&self) -> Vec<TokenStream> {
        self.inputs.iter().map(|TwinInput { name, ty, .. }| quote!(#name: #ty)).collect()
    }

    /// The twin as a function that takes no `self`.
    pub fn declared(&self, name: &Ident) -> TokenStream {
        let Self { generics, output, body, .. } = self;
        let (parameters, bounds) = (self.parameters(), &generics.where_clause);
        quote!(fn #name #generics(#(#parameters),*) #output #bounds #body)
    }
}

/// Edits the body of the function itself: takes out adgen's attributes, guards a generic function with a rule, and
/// notes where it parses text.
pub fn prepare_original(function: &MarkedFunction, body: &mut Block) {
    calls::note_parses(function, body);
    rules::guard(function, body);
    body.stmts.splice(..0, crate::syntax::once::note(function));
    checkpoint::take(body);
}

fn type_hint(ty: &Type) -> TypeHint {
    let referent = if let Type::Reference(it) = spelling::bare(ty) { &it.elem } else { ty };
    match spelling::path(referent).and_then(last_name) {
        Some(name) if names::is_capitalized(name) && !is_generic_name(name) => TypeHint::Users,
        _ if spelling::has_no_reals(ty) => TypeHint::NoReals,
        _ if is_transparent(ty) => TypeHint::Transparent,
        _ => TypeHint::Unknown,
    }
}

fn entry_kind(function: &MarkedFunction, host: &Host, parameter: &Parameter) -> ParameterActivity {
    let scalars = scalar_parameters(function);
    let own_type =
        host.own_type.as_ref().filter(|_| parameter.is_receiver() && !host.excludes_twins).map(|own| &own.ty);
    // A caller may instantiate a scalar type parameter with duals, even if this function skips the parameter.
    let is_converted = |name: &Ident| !host.excludes_twins && bounds::block_converts(&function.outer, name);
    let holds_scalars = mentions(&parameter.ty, &|word| scalars.contains(word) || is_converted(word))
        || own_type.is_some_and(|ty| mentions(ty, &|word| function.type_parameters().any(|it| it == word)));
    match &parameter.closure {
        Some(closure) if !parameter.left_out || host.of_trait && closure.takes_reals() => ParameterActivity::Active,
        Some(closure) if closure.takes_reals() && !holds_scalars => ParameterActivity::Callback,
        _ if holds_scalars => ParameterActivity::Active,
        _ if parameter.role == ParameterRole::Constant || parameter.is_receiver() && host.plain_self => {
            ParameterActivity::Constant
        }
        _ => ParameterActivity::Active,
    }
}

fn wants_twin_type(host: &Host, parameter: &Parameter) -> bool {
    parameter.closure.is_some()
        || parameter.role != ParameterRole::Constant && !(parameter.is_receiver() && host.plain_self)
}

pub fn is_scalar(bound: &TypeParamBound) -> bool {
    matches!(bound, TypeParamBound::Trait(it) if last_name(&it.path).is_some_and(|name| is_in(SCALARS, &text(name))))
}

/// The type parameters that stand for a number.
pub fn scalar_parameters(function: &MarkedFunction) -> Vec<Ident> {
    let is_bounded = |name: &&Ident| function.generics().iter().any(|it| bounds_of(it, name).any(is_scalar));
    function.type_parameters().filter(is_bounded).cloned().collect()
}
