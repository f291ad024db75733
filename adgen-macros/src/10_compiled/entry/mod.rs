//! Generates the entries into compiled code: from the `g_` and `_b` functions, the drivers, and `function!`.

mod avx2;
mod delegate;
mod flat;
mod method;
mod public;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;
use syn::{Error, Path, Result, parse_quote};

pub use method::methods;

use super::ParameterList;
use super::request::{self, CompileRequest};
use crate::emit::{self, ShadowKind};
use crate::ir::{Formal, Interface, IrShape, runtime};
use crate::lookup;
use crate::lower::IrParameter;
use crate::names::{self, local};
use crate::syntax::spelling::{has_impl, mentions};
use crate::syntax::{AttributeOptions, MarkedFunction, ParameterRole};

/// A function that may have compiled code. Only rustc knows whether it has, once the probes are tested.
pub struct CompiledCode {
    request: CompileRequest,
    interface: Interface,
    roles: Vec<ParameterRole>,
    /// A block that declares the sweeps.
    sweeps: TokenStream,
}

/// A parameter that has a shadow in the sweeps, or the result.
struct ShadowedValue<'a> {
    name: &'a Ident,
    position: usize,
    formal: &'a Formal,
    role: ParameterRole,
}

impl ShadowedValue<'_> {
    fn shadow(&self, kind: ShadowKind) -> Ident {
        local(&format!("{}{}", if kind == ShadowKind::SecondOrder { "tangent" } else { "shadow" }, self.position))
    }

    /// The statement that gives `shadow`, a `Vec`, the length of this value.
    fn resize(&self, shadow: &Ident) -> TokenStream {
        let (name, zero) = (self.name, emit::zero(self.formal.shape.item()));
        quote!(#shadow.resize_with(#name.len(), || #zero);)
    }

    /// The name and the type of its shadow, as a sweep takes it.
    fn parameter(&self, kind: ShadowKind) -> (Ident, TokenStream) {
        (self.shadow(kind), emit::formal_type(self.formal, kind))
    }
}

impl CompiledCode {
    /// The compiled code of a free function. `key` identifies the type that holds its generated items.
    pub fn new(function: &MarkedFunction, key: &Literal) -> Result<Self> {
        Self::of(Self::request(function, key, None)?, function, false)
    }

    /// If the function `is_called` by compiled code, it gets sweeps even if it is declined, so that its callers
    /// compile.
    fn of(request: CompileRequest, function: &MarkedFunction, is_called: bool) -> Result<Self> {
        let roles = function.parameters.iter().map(|parameter| parameter.role).collect();
        Ok(Self { interface: request.interface()?, sweeps: request.expand(is_called)?, request, roles })
    }

    /// Collects what is needed to compile `function`, or tells why it cannot be. `owner` is the type whose `impl` it
    /// is in.
    fn request(function: &MarkedFunction, key: &Literal, owner: Option<&Path>) -> Result<CompileRequest> {
        let (sig, generics) = (&function.sig, [&function.sig.generics, &function.outer]);
        let has_types = generics.iter().any(|it| it.params.len() > it.lifetimes().count());
        if has_types || function.parameters.iter().any(|it| has_impl(&it.ty)) {
            return Err(Error::new_spanned(&sig.ident, "it is generic"));
        }
        if let Some(option) = &function.options.once {
            return Err(Error::new_spanned(option, "it must run only once, and the drivers run compiled code again"));
        }
        if let Some(parameter) = function.parameters.iter().find(|it| it.writes_array_ref()) {
            return Err(Error::new_spanned(&parameter.ty, "it writes to a view of an array"));
        }
        let Some(body) = function.block.as_ref().filter(|_| function.options.rule.is_none()) else {
            return Err(Error::new_spanned(&sig.ident, "a custom rule stands in for its body"));
        };
        let lifetimes: Vec<&Ident> =
            generics.iter().flat_map(|it| it.lifetimes()).map(|it| &it.lifetime.ident).collect();
        let moved = |tokens: TokenStream| method::outside(tokens, owner, &lifetimes);
        let parameters = function.parameters.iter().map(|parameter| {
            let (name, ty) =
                (if parameter.is_receiver() { names::this() } else { parameter.name.clone() }, &parameter.ty);
            let (pattern, has_shadow) = (parameter.pattern.clone(), parameter.role != ParameterRole::Constant);
            Ok(IrParameter { name, pattern, ty: syn::parse2(moved(quote!(#ty)))?, has_shadow })
        });
        let is_unchanged =
            lifetimes.is_empty() && function.receiver().is_none() && !mentions(body, &|word| word == "Self");
        let output = &sig.output;
        Ok(CompileRequest {
            object: parse_quote!(__Object<f64>),
            key: key.clone(),
            is_required: function.options.compiled.is_some(),
            parameters: parameters.collect::<Result<_>>()?,
            output: syn::parse2(moved(quote!(#output)))?,
            body: if is_unchanged { body.clone() } else { syn::parse2(moved(quote!(#body)))? },
            answers: Vec::new(),
        })
    }

    /// The type that holds the generated items, by a path that works from anywhere.
    pub fn object(&self) -> TokenStream {
        lookup::object(&self.request.key)
    }

    /// The rule by which the function's hidden macro tells a compiled caller its signature. Returns `None` if a caller
    /// could not name the types of its shadows.
    pub fn answer_rule(&self) -> Option<TokenStream> {
        Some(lookup::hands_on("compiled", request::answer(&self.request.key, &self.interface)?))
    }

    /// The sweeps, and the entries into them.
    pub fn items(&self, options: &AttributeOptions) -> TokenStream {
        let (sweeps, object, quiet, private) = (&self.sweeps, &self.request.object, names::quiet(), names::private());
        let (tangent, adjoint) = (options.forward_vector.as_ref(), options.reverse.as_ref());
        let (tangent, adjoint) = (tangent.map(|_| self.public_tangent()), adjoint.map(|_| self.public_adjoint()));
        let (wide_tangent, wide_adjoint, flat) =
            (self.dispatcher(ShadowKind::Tangent), self.dispatcher(ShadowKind::Adjoint), self.flat());
        quote! {
            #quiet
            const _: () = #sweeps;
            #quiet
            impl #object {
                #wide_tangent #tangent
            }
            #private::with_std! {
                #quiet
                impl #object { #wide_adjoint #adjoint #flat }
            }
        }
    }

    fn shadowed(&self) -> impl Iterator<Item = ShadowedValue<'_>> {
        let all = self.request.parameters.iter().zip(&self.interface.parameters).zip(&self.roles).enumerate();
        all.filter_map(|(position, ((parameter, formal), role))| {
            Some(ShadowedValue { name: &parameter.name, position, formal: formal.as_ref()?, role: *role })
        })
    }

    /// The result, in the variable `name`.
    fn result<'a>(&'a self, name: &'a Ident) -> ShadowedValue<'a> {
        ShadowedValue { name, position: self.roles.len(), formal: &self.interface.result, role: ParameterRole::Output }
    }

    /// The shadows of the parameters whose role `keep` accepts.
    fn shadows(&self, kind: ShadowKind, keep: impl Fn(ParameterRole) -> bool) -> ParameterList {
        self.shadowed().filter(|it| keep(it.role)).map(|it| it.parameter(kind)).collect()
    }

    /// Declares a shadow of zeros for each scratch parameter, since callers pass none for those.
    fn scratch(&self, kind: ShadowKind) -> TokenStream {
        let runtime = runtime();
        let declare = |it: ShadowedValue| match (&it.formal.shape, it.shadow(kind)) {
            (IrShape::Sequence { len: None, .. }, shadow) => {
                let resize = it.resize(&shadow);
                quote!(let #shadow = &mut *#runtime::Pooled::new(); #resize)
            }
            (shape, shadow) => {
                let (ty, zero) = (emit::shadow_type(shape, kind), emit::zero(shape));
                quote!(let #shadow: &mut #ty = &mut #zero;)
            }
        };
        self.shadowed().filter(|it| it.role == ParameterRole::Scratch).map(declare).collect()
    }
}
