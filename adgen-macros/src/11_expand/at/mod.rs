//! `f_at`, which binds the arguments of `f` to functions that run it in each mode that a driver may need.

mod compiled;
mod runs;
mod scalar_bounds;

pub use compiled::listed;

use super::anonymous::is_anonymous;
use super::entry::{EntryArgument, EntryPoint};
use super::instance::Instance;
use crate::names::{self, local, private};
use crate::syntax::spelling::{
    self, borrows, has_impl, is_discrete_name, is_float_name, is_generic_name, is_made_of, is_transparent, last_name,
};
use crate::syntax::{arrays, substitute};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Path, Type, parse_quote};

/// A tuple of arguments, as its values, its pattern and its type.
#[derive(Default)]
struct Tuple {
    values: Vec<TokenStream>,
    names: Vec<Ident>,
    types: Vec<TokenStream>,
}

impl Tuple {
    fn push(&mut self, name: Ident, value: impl ToTokens, ty: impl ToTokens) {
        self.names.push(name);
        self.values.push(value.into_token_stream());
        self.types.push(ty.into_token_stream());
    }

    fn parts(&self) -> [TokenStream; 3] {
        let Self { values, names, types } = self;
        [quote!((#(#values,)*)), quote!((#(#names,)*)), quote!((#(#types,)*))]
    }
}

/// Whether the argument is only a borrow, which the bound call need not drop.
fn is_borrowed(argument: &EntryArgument) -> bool {
    let parameter = argument.parameter;
    parameter.has_ampersand() && parameter.lender.is_none() || arrays::is_plain_view(&parameter.ty)
}

/// The `T` of the `[T]` in which the initial contents of a `&mut` argument are saved.
fn saved_item<'a>(argument: &'a EntryArgument) -> &'a Type {
    if let Type::Slice(it) = &argument.referent { &it.elem } else { &argument.referent }
}

/// The variable that holds those initial contents.
fn saved(argument: &EntryArgument) -> Ident {
    argument.local_named("__saved_", "")
}

/// What a `&mut` argument points to, as a slice.
fn as_slice(argument: &EntryArgument, unique: bool) -> TokenStream {
    let (name, borrow) = (&argument.name, if unique { quote!(&mut) } else { quote!(&) });
    match (&argument.referent, unique) {
        (Type::Slice(_), _) => quote!(#borrow **#name),
        (_, true) => quote!(::core::slice::from_mut(&mut **#name)),
        (_, false) => quote!(::core::slice::from_ref(&**#name)),
    }
}

impl EntryPoint<'_> {
    /// An `f_at` whose callers get an error that says why it has no drivers.
    pub(super) fn refusing_at(&self) -> TokenStream {
        let (private, name) = (private(), self.named("", "_at"));
        let parameters = (0..self.arguments.len()).map(|at| self.declared(at));
        let refusal =
            quote!(for<'__x> #private::drivers::argument::Fact<false>: #private::drivers::argument::HasDrivers);
        let (header, (generics, bounds)) =
            (self.header("{} has no drivers."), self.generics(None, &[refusal, self.sized()]));
        quote!(#private::with_std! { #[doc(hidden)] #header fn #name #generics(#(#parameters),*) #bounds {} })
    }

    pub(super) fn at(&self) -> TokenStream {
        let (private, name) = (private(), self.named("", "_at"));
        let (mut borrowed, mut owned) = (Tuple::default(), Tuple::default());
        let mut lending = TokenStream::new();
        for argument in &self.arguments {
            let (name, item) = (&argument.name, saved_item(argument));
            if let (Some(bound), Some(lent)) = (&argument.parameter.lender, argument.parameter.lent_by(quote!(*#name)))
            {
                owned.push(name.clone(), name, quote!(impl #bound));
                lending.extend(quote!(let #name = &#lent;));
                continue;
            }
            let holder = if is_borrowed(argument) { &mut borrowed } else { &mut owned };
            match argument.parameter.viewed.as_ref().filter(|_| argument.parameter.has_ampersand()) {
                Some(array) => holder.push(name.clone(), quote!(&mut **#name), quote!(&mut #array)),
                None => holder.push(name.clone(), name, &argument.parameter.ty),
            }
            if argument.parameter.is_unique() {
                let ty = match argument.parameter.writes_array_ref() {
                    true => quote!(#private::arrays::copies::Saved),
                    false => quote!(#private::drivers::argument::SavedArgument),
                };
                owned.push(saved(argument), quote!(#ty::NOTHING), quote!(#ty<#item>));
            }
        }
        let ([borrowed_values, borrowed, borrowed_type], [owned_values, owned, owned_type]) =
            (borrowed.parts(), owned.parts());

        let (outcome, glue) = (self.outcome(), names::hidden(&format!("run_{}", self.function.stem())));
        let [exchange, columns] = ["exchange", "columns"].map(local);
        let bound = quote!(#private::drivers::bound);
        let failure = quote!(<#outcome::Wrap as #private::entry::outcome::Wrap>::Failure);
        // If the return type names what the call owns, its borrows can end at its last use, and not at the end of its
        // scope.
        let arguments = match self.arguments.iter().all(|it| it.parameter.lender.is_none() && self.is_nameable(it)) {
            true => quote!(#bound::BoundArguments<#owned_type, impl #bound::Runs<#owned_type, #failure>>),
            false => quote!(impl #bound::AnyArguments<#failure>),
        };
        let (mut needed, traits) = self.driver_bounds();
        needed.extend(self.clones().into_iter().chain(self.facts()));
        let (generics, parameters, bounds) = self.signature_like_own(&needed);
        let runs = Instance::of_drivers().map(|Instance { mode, .. }| {
            let (glue, turbofish) = (self.sibling(&glue), self.turbofish(mode));
            let turbofish = substitute(turbofish, &|word| is_anonymous(word).then(|| quote!(_)));
            quote!(#glue #turbofish)
        });
        let (sweeps, sweep) = self.compiled_runs([&borrowed, &owned], [&borrowed_type, &owned_type], &failure);
        let entry = self.driver_entry();
        let (header, prologue) =
            (self.header("{} at these arguments, ready for any driver."), self.function.prologue());
        let (listing, plain) = (self.listing(), self.plain_run());

        let (d, conditions, quiet) = (names::mode(), &self.function.conditions, names::quiet());
        let mode = Instance::new(&d);
        let needed: Vec<TokenStream> = self.bounds(&mode).into_iter().chain(self.clones()).collect();
        let ((glue_generics, glue_bounds), twin_run) =
            (self.generics(Some(parse_quote!(#d: #private::dual::Mode)), &needed), self.twin_run(&mode));
        quote! {
            #private::with_std! {
                #[inline]
                #header fn #name #generics(#parameters)
                    -> #private::drivers::At<#bound::Bound<#outcome::Wrap, #arguments>> #bounds
                {
                    #prologue #entry
                    #bound::at(#bound::bind(
                        #borrowed_values,
                        #owned_values,
                        move |#borrowed, #owned, #columns| { #lending #listing },
                        |#borrowed, #owned, #exchange| { #lending #plain },
                        #(#runs,)*
                        #sweeps,
                    ))
                }

                #sweep
                #traits

                #[doc(hidden)] #(#conditions)* #quiet
                fn #glue #glue_generics(
                    __adgen_borrowed: &mut #borrowed_type,
                    __adgen_owned: &mut #owned_type,
                    #exchange: &mut #private::drivers::Exchange<#d>,
                ) -> ::core::result::Result<(), #failure> #glue_bounds {
                    let (#borrowed, #owned) = (__adgen_borrowed, __adgen_owned);
                    #lending
                    #twin_run
                }
            }
        }
    }

    /// Whether the return type can name what the call owns of this argument: it has no hidden lifetime, and is no
    /// `impl`.
    fn is_nameable(&self, argument: &EntryArgument) -> bool {
        fn is_plain(entry: &EntryPoint, path: &Path) -> bool {
            let is_known = |name: &Ident| {
                is_float_name(name)
                    || is_discrete_name(name)
                    || entry.types.is_parameter(name) && !is_anonymous(name)
                    || is_generic_name(name) && !name.to_string().contains("View")
            };
            let is_size = |ty: &Type| !quote!(#ty).to_string().contains(char::is_lowercase);
            last_name(path).is_some_and(is_known)
                && spelling::type_arguments(path).all(|ty| is_size(ty) || is_made_of(ty, &|path| is_plain(entry, path)))
        }
        let is_shared = argument.parameter.is_reference() && !argument.parameter.is_unique();
        let is_sized_self = argument.parameter.is_receiver() && !borrows(&argument.referent);
        is_shared
            || is_sized_self
            || is_borrowed(argument) && (argument.parameter.writes_array_ref() || !argument.parameter.is_reference())
            || !borrows(&argument.referent) && is_made_of(&argument.referent, &|path| is_plain(self, path))
    }

    /// The types of the arguments that must be copied for each run.
    fn copied(&self) -> impl Iterator<Item = &Type> {
        let is_copied = |it: &&EntryArgument| {
            let is_view = it.parameter.writes_array_ref() || it.shared_array().is_some();
            it.parameter.closure.is_none() && !is_view && (it.parameter.is_unique() || !it.parameter.is_reference())
        };
        self.arguments.iter().filter(is_copied).map(saved_item)
    }

    fn clones(&self) -> Vec<TokenStream> {
        let generic = self.copied().filter(|ty| self.types.is_generic(ty) && !has_impl(ty));
        let arrays = self.arguments.iter().filter(|it| it.parameter.writes_array_ref());
        let items = arrays.filter_map(|it| spelling::type_arguments(spelling::path(&it.referent)?).next());
        let items = items.filter(|ty| self.types.is_generic(ty));
        generic.chain(items).map(|ty| quote!(#ty: ::core::clone::Clone)).collect()
    }

    /// The bounds that drivers need on the types that are not generic. With `for<'_>`, rustc checks them only where
    /// `f_at` is called.
    fn facts(&self) -> Vec<TokenStream> {
        let private = private();
        let independents = self.arguments.iter().filter(|it| it.parameter.role.is_independent()).map(|it| &it.referent);
        let result = self.lent().or(self.result.as_ref().map(spelling::payload));
        let shaped = independents.chain(result).map(|ty| (ty, "HAS_TWIN", quote!(TypeIsDifferentiable)));
        let facts = shaped.chain(self.copied().map(|ty| (ty, "CLONE", quote!(TypeIsClone))));
        let fact = |(ty, property, needed): (&Type, &str, TokenStream)| {
            let holds = self.types.probe(property, ty);
            quote!(for<'__x> #private::drivers::argument::Fact<#holds>: #private::drivers::argument::#needed)
        };
        facts.filter(|(ty, ..)| !self.types.is_generic(ty) && !is_transparent(ty)).map(fact).collect()
    }
}
