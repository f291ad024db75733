//! A marked trait, which gains a hidden twin of each method.
//!
//! A plain type and its twin both implement the user's own trait, so bounds and trait objects need no rewriting.

use super::dynamic;
use super::open::{OpenTypes, declared_open, inherited_open};
use super::proxy::{self, MethodRegistry, as_hidden_method, forwarding};
use crate::compiled::{CompiledCode, traits};
use crate::expand::entry::{EntryPoint, Route};
use crate::expand::function::require;
use crate::expand::instance::extras;
use crate::expand::show::show;
use crate::ir::Prototype;
use crate::ir::guess::Guess;
use crate::ir::prototype::{Declarer, has_entry};
use crate::lookup;
use crate::names::{self, private, text};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, has_impl, mentions, names_self};
use crate::syntax::{
    AttributeOptions, MarkedFunction, ParameterRole, own_macros, renamed, substitute, substitute_associated,
};
use crate::twin::{Host, Twin, error_types, prepare_original, projects};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{ItemTrait, TraitItem, TypeParamBound, Visibility, parse_quote};

pub fn expand(mut item: ItemTrait, options: &AttributeOptions, errors: &mut Errors) -> TokenStream {
    let (private, quiet, mut functions) = (private(), names::quiet(), Vec::new());
    let (mut declared, fixed) = (Vec::new(), fixed_to_self(&item));
    let mut read = |member: &mut TraitItem, options: &AttributeOptions, errors: &mut Errors| {
        if let TraitItem::Fn(it) = member {
            let options = options.for_member(&mut it.attrs, errors);
            let body = it.default.as_ref().filter(|_| options.off.is_none());
            let (vis, outer) = (Visibility::Inherited, &item.generics);
            let sig =
                substitute_associated(it.sig.to_token_stream(), &|name| fixed.contains(name).then(|| quote!(Self)));
            let sig = syn::parse2(sig).ok().filter(|_| !fixed.is_empty()).unwrap_or_else(|| it.sig.clone());
            let function = MarkedFunction::new(&it.attrs, &vis, &sig, body, options, outer, errors);
            it.default.iter_mut().for_each(|body| prepare_original(&function, body));
            functions.push(function);
        }
        declared.push(member.clone());
    };
    for member in &mut item.items {
        let TraitItem::Macro(call) = member else {
            read(member, options, errors);
            continue;
        };
        let options = options.for_member(&mut call.attrs, errors);
        own_macros::of_trait(std::slice::from_ref(member)).iter_mut().for_each(|it| read(it, &options, errors));
    }
    functions.retain(|it| it.sig.asyncness.is_none());
    let inherited = inherited_open(&item.ident);
    let (name, arguments) = (&item.ident, item.generics.split_for_impl().1);
    let (path, scalar_types) = (quote!(#name #arguments), [declared_open(name, &declared), inherited.clone()].concat());
    let (error_types, trait_path) = (error_types(&functions), Some(parse_quote!(#path)));
    let type_name = |member: &TraitItem| if let TraitItem::Type(it) = member { Some(it.ident.clone()) } else { None };
    let declared_types = declared.iter().filter_map(type_name).collect();
    let host =
        Host { of_trait: true, declared_types, scalar_types, error_types, trait_path, ..Host::among(&functions) };
    let twins: Vec<(&MarkedFunction, Twin)> = functions.iter().map(|it| (it, Twin::of(it, &host, errors))).collect();
    let is_marked =
        |(function, _): &&(&MarkedFunction, Twin)| function.options.off.is_none() && function.takes_derivatives();

    let message =
        format!("adgen: an impl of `{name}` is called with differentiated values. Add `#[differentiate]` to it");
    let is_sized = !functions.iter().any(allows_unsized);
    let sized = is_sized.then(|| quote!(where Self: ::core::marker::Sized));
    let mut members = quote! {
        #[doc(hidden)] #quiet
        fn __adgen_is_marked<__D>() #sized { const { ::core::panic!(#message) } }
    };
    members.extend(twins.iter().map(|(function, twin)| hidden_method(function, twin, &path)));
    let (registry, mut registrations) = (registry(&item, &path, "OfTrait", is_sized), proxy::declarations());
    let precedence = quote!(#private::dispatch::precedence);
    let arguments = substitute(extras(&item.generics), &|word| (*word == names::mode()).then(|| quote!(())));
    let (parameters, marker) = marker_with_generics(&item);
    registrations.extend(quote! {
        impl<E> #precedence::OfMarkedTrait for __Marker<E> {}
        impl<#parameters> #private::dispatch::overloads::HasArguments for #marker { type Arguments = #arguments; }
    });
    registrations.extend(marker_of_twin(&item, &functions));
    for (function, twin) in twins.iter().filter(is_marked) {
        let (sees, conditions) = (names::of_scope_test(&function.sig.ident), &function.conditions);
        members.extend(quote! {
            #(#conditions)* #[doc(hidden)] #quiet
            fn #sees(&self) -> #precedence::InScope<#arguments> { #precedence::InScope(::core::marker::PhantomData) }
        });
        // An entry point may need the trait with twins for its arguments too, which makes `Self::Output` ambiguous.
        let mut entry = EntryPoint::new(function, twin, None, Route::Trait(name.clone()));
        let prototype = Prototype::of(function, Declarer::Trait(name)).filter(|_| has_entry(function));
        let interface = prototype
            .ok_or_else(String::new)
            .and_then(|it| it.interface(&it.scope_in_trait(None, Guess::Unknown)).map_err(|it| it.to_string()));
        entry.compiled = interface.as_ref().map_err(Clone::clone);
        let entries = entry.functions(errors);
        let in_full = |name: &syn::Ident| host.declared_types.contains(name).then(|| quote!(<Self as #path>::#name));
        members.extend(substitute_associated(entries, &in_full));
        let (hidden, mode) = (names::of_twin(&function.sig.ident), names::mode());
        let forwarder = forwarding(&outside(twin), quote!(<__Self as #path>::#hidden), quote!(#mode));
        let registry = self::registry(&item, &path, "OfTrait", !allows_unsized(function));
        registrations.extend(registry.proxied(function, &forwarder, serves_constants(function, &host)));
    }
    let objects: Vec<_> =
        twins.iter().filter(is_marked).filter(|(function, _)| dynamic::fits_vtable(function)).collect();
    let open = OpenTypes { generics: &item.generics, scalar_types: &host.scalar_types };
    let (hooks, proxies) = dynamic::for_trait(&objects, &path, &open, &self::registry(&item, &path, "OfObject", false));
    members.extend(quote!(#private::with_std! { #hooks }));

    let mut compile = |function: &MarkedFunction| {
        let compiled = CompiledCode::new(function, Declarer::Trait(name), None, &[]);
        if function.block.is_some() {
            require(&compiled, function, errors);
        }
        compiled.ok()
    };
    let (hidden, sweeps) =
        traits::for_trait(name, &path, &functions.iter().map(|it| (it, compile(it))).collect::<Vec<_>>());
    members.extend(hidden);

    let key = names::unique_key(&item);
    let arms = [lookup::affirms("marked_trait"), lookup::inserts("trait_key", &key), supertraits(&item)].into_iter();
    let arms = arms.chain(functions.iter().map(|it| open.method_rules(it)));
    let arms = arms.chain(
        functions
            .iter()
            .filter(|it| has_entry(it))
            .map(|it| lookup::affirms(&traits::has_hidden_methods(&it.sig.ident))),
    );
    let arms = arms.chain(declared.iter().filter_map(|member| match member {
        TraitItem::Const(it) => Some(open.rules(&it.ident, &it.ty, &[])),
        TraitItem::Type(syn::TraitItemType { ident, .. }) => Some(open.rules(ident, &parse_quote!(Self::#ident), &[])),
        _ => None,
    }));
    let arms = arms.chain(inherited.iter().map(|it| open.rules(it, &parse_quote!(Self::#it), &[])));
    let projected = declared.iter().filter_map(|member| match member {
        TraitItem::Type(it) if !host.scalar_types.contains(&it.ident) && !host.error_types.contains(&it.ident) => {
            Some(&it.ident)
        }
        _ => None,
    });
    let arms = arms.chain(projected.map(|name| lookup::affirms(&projects(name))));
    let hidden_macro = lookup::hidden_macro(name, &item.vis, &key, arms.collect());
    let (MethodRegistry { generics, bounds, extras, .. }, owner, mode) = (&registry, registry.owner(), names::mode());
    registrations.extend(quote! {
        impl<#generics> #private::dispatch::function::Callee<__Marker<#extras>, (*const __Self, #mode)>
            for #private::base::Name<#key>
        where #bounds
        {
            type Object = #owner;
        }
    });
    let generated =
        quote!(#hidden_macro #sweeps #quiet const _: () = { #registrations #private::with_std! { #proxies } };);
    item.items.push(TraitItem::Verbatim(members));
    let expansion = quote!(#item #generated);
    show(options, &expansion, errors);
    expansion
}

/// The associated types that are other names for `Self`, as `Output` is in `trait Vector: Add<Output = Self>`.
fn fixed_to_self(item: &ItemTrait) -> Vec<syn::Ident> {
    let this = format_ident!("Self");
    let arguments = |bound: &TypeParamBound| {
        let TypeParamBound::Trait(bound) = bound else { return None };
        let syn::PathArguments::AngleBracketed(it) = &bound.path.segments.last()?.arguments else { return None };
        Some(it.args.clone())
    };
    let fixed = |argument| match argument {
        syn::GenericArgument::AssocType(it) if spelling::ident(&it.ty) == Some(&this) => Some(it.ident),
        _ => None,
    };
    let bounds = item.supertraits.iter().chain(spelling::bounds_of(&item.generics, &this));
    bounds.filter_map(arguments).flatten().filter_map(fixed).collect()
}

/// The question to a trait's hidden macro that inserts the `where` predicates on its `Self`.
pub const SUPERTRAITS: &str = "supertraits";

/// The rule that answers [`SUPERTRAITS`]. rustc resolves the names where the impl stands, so the traits that people
/// derive without an import get their full paths.
fn supertraits(item: &ItemTrait) -> TokenStream {
    let this = format_ident!("Self");
    let is_parameter = |word: &syn::Ident| spelling::forwarded(&item.generics).contains(word);
    let bounds = item.supertraits.iter().chain(spelling::bounds_of(&item.generics, &this));
    let in_full = |bound: &TypeParamBound| {
        let name = if let TypeParamBound::Trait(it) = bound { spelling::last_name(&it.path) } else { None };
        match name {
            Some(name) if name == "Debug" || name == "Display" => quote!(::core::fmt::#name),
            _ => quote!(#bound),
        }
    };
    let bounds = bounds.filter(|it| !mentions(it, &is_parameter)).map(in_full);
    lookup::inserts(SUPERTRAITS, quote!(#(Self: #bounds,)*))
}

/// Whether an impl for a plain type has a twin of the method, so that a constant receiver need not be lifted.
///
/// If the method takes or gives one of the trait's parameters or scalar types, only a twin has the impl in which that is a dual.
fn serves_constants(function: &MarkedFunction, host: &Host) -> bool {
    let Some(this) = function.receiver() else { return true };
    let rest = (function.sig.inputs.iter().skip(1).map(ToTokens::to_token_stream))
        .chain([function.sig.output.to_token_stream()]);
    let only_reads = this.is_reference() && !this.is_unique() && !names_self(&rest.collect::<TokenStream>());
    (this.role == ParameterRole::Constant || only_reads)
        && !function.outer.type_params().map(|it| &it.ident).chain(&host.scalar_types).any(|it| carries(function, it))
}

/// Whether the method takes or gives derivatives in the trait's parameter or associated type `name`.
fn carries(function: &MarkedFunction, name: &syn::Ident) -> bool {
    let active = function.parameters.iter().filter(|it| it.role != ParameterRole::Constant).map(|it| &it.ty);
    active.chain(function.result_with_reals()).any(|ty| mentions(ty, &|word| word == name))
}

/// Lets rustc infer a generic trait's arguments for a constant receiver from those for its twin.
fn marker_of_twin(item: &ItemTrait, functions: &[MarkedFunction]) -> TokenStream {
    let is_carried = |name: &syn::Ident| functions.iter().any(|function| carries(function, name));
    let carried: Vec<&syn::Ident> =
        item.generics.type_params().map(|it| &it.ident).filter(|it| is_carried(it)).collect();
    if carried.is_empty() {
        return TokenStream::new();
    }
    let (private, (parameters, marker)) = (private(), marker_with_generics(item));
    let unlifts = quote!(#private::shape::Convert<#private::shape::Down<&'static #private::memory::Arena>>);
    let plain = substitute(extras(&item.generics), &|word| {
        carried.contains(&word).then(|| quote!(<#word as #unlifts>::Output))
    });
    quote! {
        impl<#parameters, __Plain: ?::core::marker::Sized>
            #private::dispatch::overloads::MarkerOfTwin<__Marker<(#plain, *const __Plain)>> for #marker
        where #(#carried: #unlifts,)* {}
    }
}

/// The parameters of an impl for the marker of any of the trait's registrations, and that marker.
fn marker_with_generics(item: &ItemTrait) -> (TokenStream, TokenStream) {
    let (mode, mut generics) = (names::mode(), spelling::without_defaults(&item.generics));
    generics.type_params_mut().for_each(|it| it.bounds = parse_quote!(?::core::marker::Sized));
    let (parameters, extras) = (spelling::declared(&generics).0, extras(&generics));
    (quote!(#parameters #mode, __Self: ?::core::marker::Sized), quote!(__Marker<(#extras, *const __Self)>))
}

/// Whether the twin can do without `Self: Sized`, which elsewhere keeps the trait usable behind `dyn`. A trait with such
/// a function cannot be used so anyway.
fn allows_unsized(function: &MarkedFunction) -> bool {
    let syn::Signature { inputs, output, generics, .. } = &function.sig;
    let bounds = &generics.where_clause;
    function.receiver().is_none() && !names_self(&quote!(#inputs #output #generics #bounds))
}

/// The hidden twin of a method. An unmarked impl could override the method and not its twin, so the twin first checks
/// that the impl is marked.
fn hidden_method(function: &MarkedFunction, twin: &Twin, path: &TokenStream) -> TokenStream {
    let (private, mode, quiet, conditions) = (private(), names::mode(), names::quiet(), &function.conditions);
    let (mut twin, label) = (twin.clone(), text(&function.sig.ident));
    let refusal = (!has_impl(&twin.output)).then(|| quote!(#private::dispatch::refusals::left_out::<Self>(#label)));
    let body = twin.body.take().or(refusal);
    twin.body = body.map(|body| quote!({ <Self as #path>::__adgen_is_marked::<#mode>(); #body }));
    if !allows_unsized(function) {
        twin.generics.make_where_clause().predicates.push(parse_quote!(Self: ::core::marker::Sized));
    }
    let method = as_hidden_method(function, &twin);
    quote!(#[doc(hidden)] #[inline] #(#conditions)* #quiet #method)
}

/// The registry for the trait's methods on any implementor, which it calls `__Self`.
fn registry(item: &ItemTrait, path: &TokenStream, way: &'static str, is_sized: bool) -> MethodRegistry {
    let (private, mode, generics) = (private(), names::mode(), spelling::without_defaults(&item.generics));
    let (parameters, bounds) = spelling::declared(&generics);
    let size = (!is_sized).then(|| quote!(+ ?::core::marker::Sized));
    MethodRegistry {
        generics: rename_self(quote!(#parameters __Self: #path #size, #mode: #private::dual::Mode)),
        bounds: rename_self(bounds),
        extras: extras(&generics),
        receiver: quote!(__Self),
        plain: quote!(__Self),
        way,
    }
}

/// The signature of a hidden method as it reads outside the trait.
pub fn outside(twin: &Twin) -> Twin {
    let Twin { generics, output, .. } = twin;
    let (mut twin, bounds) = (twin.clone(), &generics.where_clause);
    let [generics, bounds, output] = [quote!(#generics), quote!(#bounds), quote!(#output)].map(rename_self);
    (twin.generics, twin.output) = (parse_quote!(#generics), parse_quote!(#output));
    twin.generics.where_clause = parse_quote!(#bounds);
    for input in &mut twin.inputs {
        let ty = rename_self(input.ty.to_token_stream());
        input.ty = parse_quote!(#ty);
    }
    twin
}

fn rename_self(tokens: TokenStream) -> TokenStream {
    renamed(tokens, &format_ident!("Self"), &format_ident!("__Self"))
}
