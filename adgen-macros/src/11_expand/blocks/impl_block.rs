//! What all kinds of marked `impl` share: the block's type, the twin of that type, and the block's functions.

use super::open::inherited_open;
use super::twin_name;
use crate::lookup::Lookups;
use crate::names::{self, private, text};
use crate::syntax::errors::Errors;
use crate::syntax::source::scopes;
use crate::syntax::spelling::{self, is_container_name, is_discrete_name, is_float_name, last_name, mentions};
use crate::syntax::{
    AttributeOptions, Desugar, MarkedFunction, ParameterRole, SelfType, forms, own_macros, spelled_out,
};
use crate::twin::bounds::{block_conversions, block_traits};
use crate::twin::{Host, Twin, Types, prepare_original, scalar_parameters};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, ImplItem, ItemImpl, Lifetime, Path, ReturnType, Type, parse_quote};

pub struct ImplBlock {
    pub own: SelfType,
    /// The block's generics, with a name for each lifetime that its header leaves out.
    pub generics: Generics,
    pub functions: Vec<MarkedFunction>,
    /// With those that the crate's own macros declare.
    pub members: Vec<ImplItem>,
    trait_path: Option<Path>,
}

impl ImplBlock {
    /// Reads the block, and takes adgen's attributes off its functions.
    pub fn new(item: &mut ItemImpl, options: &AttributeOptions, errors: &mut Errors) -> Self {
        let (mut ty, mut named) = (spelling::bare(&item.self_ty).clone(), Vec::new());
        NameLifetimes(|| {
            let name = Lifetime::new(&format!("'adgen{}", named.len()), Span::call_site());
            named.push(name.clone());
            name
        })
        .visit_type_mut(&mut ty);
        if !named.is_empty() {
            // The user's block gets these names too, since the functions that are generated inside it use them.
            *item.self_ty = ty.clone();
            named.iter().for_each(|name| item.generics.params.insert(0, parse_quote!(#name)));
            item.attrs.push(parse_quote! {
                #[allow(single_use_lifetimes, clippy::needless_lifetimes, clippy::elidable_lifetime_names)]
            });
        }
        let mut own = SelfType { ty, associated: Vec::new() };
        let (mut functions, mut associated) = (Vec::new(), Vec::new());
        let mut members = Vec::new();
        let mut read = |member: &mut ImplItem, options: &AttributeOptions, errors: &mut Errors| {
            match member {
                ImplItem::Fn(it) => {
                    let options = options.for_member(&mut it.attrs, errors);
                    let (body, outer) = (Some(&it.block), &item.generics);
                    let function = MarkedFunction::new(&it.attrs, &it.vis, &it.sig, body, options, outer, errors);
                    prepare_original(&function, &mut it.block);
                    functions.push(function);
                }
                ImplItem::Type(it) => associated.push((it.ident.clone(), spelled_out(&it.ty, Some(&own)))),
                _ => {}
            }
            members.push(member.clone());
        };
        for member in &mut item.items {
            let ImplItem::Macro(call) = member else {
                read(member, options, errors);
                continue;
            };
            let options = options.for_member(&mut call.attrs, errors);
            own_macros::of_impl(std::slice::from_ref(member)).iter_mut().for_each(|it| read(it, &options, errors));
        }
        if let Some(what) = item.trait_.as_ref().and_then(|(path, _)| last_name(path)) {
            for name in spelling::associated_names(&quote!(#(#members)*)).into_iter().chain(inherited_open(what)) {
                if associated.iter().all(|(known, _)| *known != name) {
                    let inherited = scopes::inherited_type(what, &own.ty, &name);
                    associated.extend(inherited.map(|ty| (name, spelled_out(&ty, Some(&own)))));
                }
            }
        }
        own.associated = associated;
        let mut generics = item.generics.clone();
        Desugar::new(Some(&own)).visit_generics_mut(&mut generics);
        Self { own, generics, functions, members, trait_path: item.trait_.as_ref().map(|(path, _)| path.clone()) }
    }

    pub fn marked(&self) -> impl Iterator<Item = &MarkedFunction> {
        self.functions.iter().filter(|it| it.options.off.is_none())
    }

    pub fn types(&self, mode: &Ident) -> Types {
        Types::new(mode, &[&self.generics])
    }

    /// The block's generics and the mode, and its `where` predicates.
    pub fn generics_with(&self, mode: &Ident) -> (TokenStream, TokenStream) {
        let (private, (parameters, bounds)) = (private(), spelling::declared(&self.twin_generics(mode)));
        (quote!(#parameters #mode: #private::dual::Mode), bounds)
    }

    /// The block's generics, with the bounds that the twins of its type parameters meet.
    fn twin_generics(&self, mode: &Ident) -> Generics {
        let mut generics = self.generics.clone();
        block_conversions(&mut generics, &self.generics, &mut self.types(mode));
        // Unless a trait's arguments are floats, the user's own impl must serve duals, which its bounds do not allow.
        if self.trait_path.as_ref().is_none_or(|it| mentions(it, &is_float_name)) {
            block_traits(&mut generics, &self.own.ty, &mut self.types(mode));
        }
        generics
    }

    /// Whether the impls for twins have other bounds than the block. They cannot then name the block's own items.
    pub fn has_twin_bounds(&self) -> bool {
        self.twin_generics(&names::mode()) != self.generics
    }

    /// Whether the block is for a type parameter that is `?Sized`.
    pub fn is_for_unsized_parameter(&self) -> bool {
        spelling::ident(&self.own.ty)
            .is_some_and(|name| spelling::bounds_of(&self.generics, name).any(spelling::is_relaxed))
    }

    pub fn has_floats(&self) -> bool {
        mentions(&self.own.ty, &is_float_name)
    }

    /// The block's associated types that differ in its twin if the trait leaves them open. Unless the type `has_twin`,
    /// one that spells no float follows from the block's type parameters.
    pub fn real_types(&self, has_twin: bool) -> impl Iterator<Item = &(Ident, Type)> {
        let differs = move |ty: &Type| mentions(ty, &is_float_name) || has_twin && !spelling::has_no_reals(ty);
        self.own.associated.iter().filter(move |(_, ty)| differs(ty))
    }

    /// The path of `ty`, or of what it points to, if that may be a derived type.
    pub fn maybe_derived<'a>(&self, ty: &'a Type) -> Option<&'a Path> {
        let ty = if let Type::Reference(it) = spelling::bare(ty) { &it.elem } else { ty };
        let has_arguments = spelling::path(ty).is_some_and(|path| spelling::type_arguments(path).next().is_some());
        let is_std =
            |name: &Ident| is_float_name(name) || is_discrete_name(name) || is_container_name(name) && has_arguments;
        let is_parameter = |path: &Path| self.types(&names::mode()).is_parameter(&path.segments[0].ident);
        spelling::path(ty).filter(|path| !last_name(path).is_some_and(is_std) && !is_parameter(path))
    }

    /// `derived` if the block's type is a derived one with a twin of its own, and else `otherwise`.
    pub fn if_derived(&self, lookups: &mut Lookups, derived: TokenStream, otherwise: TokenStream) -> TokenStream {
        match self.maybe_derived(&self.own.ty) {
            Some(path) => lookups.ask(path, "derived", derived, otherwise),
            None => otherwise,
        }
    }

    /// `named` if the twin of the block's type, which is derived, is in scope by its name, and else `elsewhere`.
    pub fn if_named(&self, named: TokenStream, elsewhere: TokenStream) -> TokenStream {
        self.maybe_derived(&self.own.ty).map_or(quote!({}), |path| twin_name::if_in_scope(path, named, elsewhere))
    }

    pub fn named_twin(&self, ty: &Type, mode: &Ident) -> Type {
        twin_name::named(ty, &self.types(mode), mode)
    }

    pub fn projected_twin(&self, ty: &Type, mode: &Ident) -> Type {
        twin_name::projected(ty, &self.types(mode), mode)
    }

    /// Rewrites the operand `ty` in an impl's header to its twin, in a form that lets rustc tell two impls apart.
    /// A derived `T` becomes `<T as DerivedTwin>::Twin<D>` if `is_projected`, and else `TTwin<D>`.
    pub fn header_twin(&self, ty: &mut Type, mode: &Ident, is_projected: bool, lookups: &mut Lookups) {
        let mut of_part = |part: &mut Type| self.header_twin(part, mode, is_projected, lookups);
        match ty {
            Type::Reference(it) => return of_part(&mut it.elem),
            Type::Array(it) => return of_part(&mut it.elem),
            Type::Slice(it) => return of_part(&mut it.elem),
            Type::Tuple(it) => return it.elems.iter_mut().for_each(of_part),
            _ => {}
        }
        let mut types = self.types(mode);
        let Some(path) = self.maybe_derived(ty) else { return *ty = types.twin(ty) };
        let mapped = types.arguments(path);
        let derived = if is_projected { self.projected_twin(ty, mode) } else { self.named_twin(ty, mode) };
        let spells_its_reals = mentions(path, &is_float_name) || types.is_generic(path);
        let other = if spells_its_reals { quote!(#mapped) } else { types.twin(ty).into_token_stream() };
        *ty = Type::Verbatim(lookups.ask(path, "derived", quote!(#derived), other));
    }

    /// The twin of a type that is not derived: itself, with duals for the floats that it spells out.
    pub fn structural_twin(&self, mode: &Ident) -> Type {
        match &self.own.ty {
            ty if !self.has_floats() => ty.clone(),
            Type::Path(it) if self.maybe_derived(&self.own.ty).is_some() => {
                let path = self.types(mode).arguments(&it.path);
                parse_quote!(#path)
            }
            ty => self.types(mode).twin(ty),
        }
    }

    /// Whether the block's type holds duals when its type parameters are instantiated with twins.
    pub fn holds_scalars(&self, function: &MarkedFunction) -> bool {
        let scalars = scalar_parameters(function);
        let is_std = self.maybe_derived(&self.own.ty).is_none();
        mentions(&self.own.ty, &|word| {
            scalars.contains(word)
                || function.type_parameters().any(|it| it == word) && (is_std || self.converts(function, word))
        })
    }

    /// Whether a bound such as `f64: From<T>` names the parameter. No dual meets it, so only a twin of the method can run.
    fn converts(&self, function: &MarkedFunction, parameter: &Ident) -> bool {
        function.generics().into_iter().any(|written| {
            let mut twin = written.clone();
            block_conversions(&mut twin, &self.generics, &mut self.types(&names::mode()));
            let mut pairs = spelling::predicates(written).zip(spelling::predicates(&twin));
            pairs.any(|(written, twin)| written != twin && mentions(written, &|word| word == parameter))
        })
    }

    /// Whether the tokens name the block's type, as `Self` or in full.
    pub fn is_named_in(&self, tokens: &impl ToTokens) -> bool {
        let own = self.maybe_derived(&self.own.ty).and_then(last_name);
        spelling::names_self(tokens) || mentions(tokens, &|word| Some(word) == own)
    }

    /// Whether the tokens name the block's type only in full. A trait may have `Self` there, or that very type.
    pub fn spells_own(&self, tokens: &impl ToTokens) -> bool {
        !spelling::names_self(tokens) && self.is_named_in(tokens)
    }

    pub fn twin(&self, function: &MarkedFunction, plain_self: bool, of_trait: bool, errors: &mut Errors) -> Twin {
        Twin::of(function, &Host { plain_self, of_trait, ..self.host() }, errors)
    }

    /// The twin of a trait's method that stands in the user's own impl.
    pub fn twin_in_place(&self, function: &MarkedFunction, errors: &mut Errors) -> Twin {
        let excludes_twins = self.has_twin_bounds();
        Twin::of(function, &Host { plain_self: true, of_trait: true, excludes_twins, ..self.host() }, errors)
    }

    fn host(&self) -> Host {
        Host { own_type: Some(self.own.clone()), trait_path: self.trait_path.clone(), ..Host::among(&self.functions) }
    }

    /// Whether the method can have a twin in which `self` keeps its declared type.
    pub fn works_on_constant_self(&self, function: &MarkedFunction) -> bool {
        let others = || function.parameters.iter().filter(|it| !it.is_receiver());
        let is_active =
            |it: &&crate::syntax::Parameter| it.role != ParameterRole::Constant || it.closure.is_some() && !it.left_out;
        // The declared type holds duals already, once its type parameters are instantiated with them.
        if self.holds_scalars(function) && !others().filter(is_active).any(|it| mentions(&it.ty, &is_float_name)) {
            return true;
        }
        // Otherwise derivatives must both enter and leave by another way than `Self`.
        let leaves =
            function.sig.output != ReturnType::Default || others().any(|it| it.is_unique() || it.closure.is_some());
        let enters = others().any(|it| is_active(&it)) || self.holds_scalars(function);
        enters && leaves && !self.is_named_in(&function.sig.output)
    }
}

/// A `const _` that holds `items` and the aliases of `lookups`, under the block's `cfg` attributes.
pub fn enclosed(item: &ItemImpl, lookups: Lookups, items: TokenStream) -> TokenStream {
    let (quiet, block) = (names::quiet(), lookups.around(items));
    let conditions = forms::conditions(&item.attrs);
    quote!(#(#conditions)* #quiet const _: () = #block;)
}

/// Gives each elided lifetime the name that the closure returns.
pub struct NameLifetimes<F>(pub F);

impl<F: FnMut() -> Lifetime> VisitMut for NameLifetimes<F> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = self.0();
        }
    }

    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        reference.lifetime.get_or_insert_with(&mut self.0);
        visit_mut::visit_type_reference_mut(self, reference);
    }

    // A lifetime that is elided in `fn(&T)` or `Fn(&T)` belongs to that signature.
    fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}
    fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut syn::ParenthesizedGenericArguments) {}
}

pub fn declares_self_constant(function: &MarkedFunction) -> bool {
    function.receiver().is_some_and(|it| it.role == ParameterRole::Constant)
}

/// Statements that rebind the `self` of a twin's method to a plain copy. If `checked`, they panic when it holds a
/// derivative, which the copy would lose.
pub fn self_to_plain(subject: &ImplBlock, function: &MarkedFunction, checked: bool) -> TokenStream {
    let new_arena = names::unchecked::arena();
    let (private, this, ty, label) = (private(), names::this(), &subject.own.ty, text(&function.sig.ident));
    let by_reference = function.receiver().is_some_and(|it| it.is_reference());
    let (borrow, again) = if by_reference { (quote!(&*), quote!(let #this = &#this;)) } else { (quote!(&), quote!()) };
    let may_escape = function.receiver().is_some_and(|it| function.can_keep_borrow(it));
    // SAFETY: `unlift` refuses a copy that borrows from the arena if `may_escape` says that a borrow can outlast it.
    quote! {
        let __adgen_arena = #new_arena;
        let #this: #ty = unsafe {
            #private::dispatch::refusals::unlifting(#borrow #this)
                .choose().unlift(#borrow #this, #checked, #may_escape, #label, &__adgen_arena)
        };
        #again
    }
}
