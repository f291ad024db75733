//! What the entry points of the named modes share: `g_f`, `f_b` and `ad_f`.

mod check;
mod compiled;
mod dual;
mod forward;
mod neighbours;
mod probe;
mod reverse;

use super::entry::{EntryArgument, EntryPoint};
use super::instance::Instance;
use crate::names::{self, local, private};
use crate::syntax::arrays::{self, ArrayKind};
use crate::syntax::spelling::{self, bare, is_float, last_name, mentions};
use crate::syntax::substitute;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Generics, Type, parse_quote};

impl EntryPoint<'_> {
    /// The name of the tangent's type parameter: `D`, unless the signature already uses that.
    fn tangent(&self) -> Ident {
        let (sig, outer) = (&self.function.sig, &self.function.outer);
        let is_taken = mentions(&quote!(#sig #outer), &|word| word == "D");
        if is_taken { format_ident!("__AdgenTangent") } else { format_ident!("D") }
    }

    /// The shadow of what a parameter points to, spelled out as far as the tokens allow.
    fn shadow(&self, ty: &Type, d: &Ident) -> TokenStream {
        let (root, private) = (names::root(), private());
        match bare(ty) {
            _ if self.types.is_generic(ty) || arrays::kind(ty) == Some(ArrayKind::Ref) => {
                quote!(<#ty as #private::shape::Referent>::Shadow<#d>)
            }
            _ if is_float(ty) => quote!(#d),
            Type::Slice(it) => {
                let item = self.shadow(&it.elem, d);
                quote!([#item])
            }
            Type::Array(it) => {
                let (item, len) = (self.shadow(&it.elem, d), &it.len);
                quote!([#item; #len])
            }
            Type::Path(it)
                if last_name(&it.path).is_some_and(|name| name == "Vec")
                    && spelling::type_arguments(&it.path).all(is_float) =>
            {
                quote!(Vec<#d>)
            }
            _ => quote!(#root::Shadow<#ty, #d>),
        }
    }

    /// The generics and the bounds of `g_` or `_b`, which `option` asks for.
    fn signature(&self, option: &Ident, mode: &Instance) -> (Generics, TokenStream) {
        let (root, d, modes) = (names::root(), self.tangent(), [mode, &check::checking_mode(), &probe::probing_mode()]);
        let mut bounds: Vec<TokenStream> = modes.iter().flat_map(|mode| self.bounds(mode)).collect();
        let is_array = |it: &EntryArgument| it.shared_array().or(self.owned_array(it)).is_some();
        let by_value = self.shadowed().filter(|it| !it.parameter.is_reference() && !is_array(it));
        let by_value = by_value.map(|it| it.parameter.referent());
        let shadows = by_value.filter(|ty| self.types.is_generic(ty)).map(|ty| self.shadow(ty, &d));
        bounds.extend(shadows.map(|shadow| quote!(#shadow: ::core::marker::Sized)));
        if self.function.options.is_inherited(option) {
            bounds.extend(modes.iter().flat_map(|mode| self.deferred(mode)));
        }
        let (mut generics, bounds) = self.generics(Some(parse_quote!(#d: #root::Tangent)), &bounds);
        for name in self.shadowed().filter_map(shared_lifetime) {
            let lifetime = syn::Lifetime::new(&format!("'{name}"), name.span());
            generics.params.insert(0, parse_quote!(#lifetime));
        }
        (generics, bounds)
    }

    /// A mode on a block also applies to functions whose types have no shadows. With these bounds, such a function
    /// fails to compile only where it is called.
    fn deferred(&self, mode: &Instance) -> Vec<TokenStream> {
        let (private, d) = (private(), &mode.mode);
        let is_doubtful =
            |ty: &&Type| !self.types.is_generic(ty) && !spelling::is_transparent(ty) && !spelling::borrows(ty);
        let unshaped = |ty: &Type, standing_for: &TokenStream| {
            let shaped = self.types.probe("HAS_TWIN", ty);
            quote!(#private::shape::by_name::Unless<#shaped, #standing_for>)
        };
        let items = self.shadowed().map(|it| item(&it.referent)).filter(is_doubtful);
        let items = items.map(|ty| unshaped(ty, &quote!(#ty)));
        let mut bounds: Vec<_> = items.map(|ty| quote!(for<'__x> #ty: #private::shape::Differentiable)).collect();
        let [value, twin] =
            [self.result.as_ref(), spelling::returned(&self.twin.output)].map(|ty| ty.map(spelling::payload));
        if let (Some(ty), Some(twin)) = (value.filter(is_doubtful), twin) {
            let [ty, twin] = [quote!(#ty), self.instantiated(twin, mode)].map(|it| unshaped(ty, &it));
            let unlifts = quote!(#private::entry::ResultFromTwin<#d>);
            bounds.push(quote!(for<'__x> #ty: #private::shape::Differentiable<Twin<#d> = #twin> + #unlifts));
        }
        bounds
    }

    /// The parameters, each active one followed by its shadow, as `shadow` declares that.
    fn with_shadows(&self, shadow: impl Fn(&EntryArgument) -> TokenStream) -> Vec<TokenStream> {
        let both = |(at, argument): (usize, &EntryArgument)| {
            let named = |tokens| {
                substitute(tokens, &|word| Some(shared_lifetime(argument).filter(|_| word == "_")?.into_token_stream()))
            };
            [Some(self.declared(at)), argument.parameter.role.has_shadow().then(|| shadow(argument))]
                .map(|it| it.map(named))
        };
        self.arguments.iter().enumerate().flat_map(both).flatten().collect()
    }

    fn shadowed(&self) -> impl Iterator<Item = &EntryArgument<'_>> {
        self.arguments.iter().filter(|it| it.parameter.role.has_shadow())
    }

    /// [`Self::run_twin`] in a new arena, with these `seeds` for each argument that has a shadow.
    fn run(&self, mode: &Instance, seeds: impl Fn(&EntryArgument) -> TokenStream) -> TokenStream {
        let (arena, new_arena) = (local("arena"), names::unchecked::arena());
        let (private, moved) = (private(), local("moved"));
        let seeds = |argument: &EntryArgument| {
            let seeds = seeds(argument);
            quote!(#private::shape::Moved(#seeds, &mut #moved))
        };
        let run = self.run_twin(
            mode,
            |it| self.copy_to_twin(it, &reference(it), mode, it.parameter.role.has_shadow().then(|| seeds(it))),
            |it| it.parameter.as_declared(it.name.to_token_stream()),
            None,
        );
        let sharing = self.sharing(reference);
        quote!(let #arena = #new_arena; #sharing #run)
    }

    /// The type of the result's value, if it has a shadow.
    fn shadowed_result(&self) -> Option<TokenStream> {
        let ty = self.function.result_with_reals()?;
        let (value, outcome) = (spelling::payload(ty), self.outcome());
        let is_spelled = spelling::success(ty).is_some() || spelling::is_transparent(ty) || self.types.is_generic(ty);
        Some(if is_spelled { quote!(#value) } else { quote!(#outcome::Value) })
    }

    fn result_shadow(&self, value: &TokenStream, d: &Ident) -> TokenStream {
        let root = names::root();
        match syn::parse2::<Type>(value.clone()) {
            Ok(ty) if !self.types.is_generic(&ty) => self.shadow(&ty, d),
            _ => quote!(#root::Shadow<#value, #d>),
        }
    }
}

/// A name for the `'_` of a `View<'_>`. The type of its shadow must have the same lifetime.
fn shared_lifetime(argument: &EntryArgument) -> Option<Ident> {
    let parameter = argument.parameter;
    let is_elided = parameter.role.has_shadow() && mentions(parameter.referent(), &|word| word == "_");
    (is_elided && !parameter.is_receiver() && arrays::kind(parameter.referent()).is_none())
        .then(|| format_ident!("__adgen_{}", argument.label()))
}

/// The type of the items inside any slices and arrays.
fn item(ty: &Type) -> &Type {
    match bare(ty) {
        Type::Slice(it) => item(&it.elem),
        Type::Array(it) => item(&it.elem),
        ty => ty,
    }
}

/// A reference to what the argument is, or points to.
fn reference(argument: &EntryArgument) -> TokenStream {
    let name = &argument.name;
    if argument.parameter.is_reference() { quote!(#name) } else { quote!((&#name)) }
}

fn check(argument: &EntryArgument, d: &Ident, shadow: &TokenStream) -> TokenStream {
    let (private, label, value) = (private(), argument.label(), reference(argument));
    quote!(#private::entry::shadows::check::<#d, _>(#label, &*#value, #shadow);)
}
