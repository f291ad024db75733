//! `_at`: a function's arguments, bound to the glue that runs it in each mode of the drivers.

use super::entry::{Argument, Entry};
use super::instance::Instance;
use crate::names::{self, local, private};
use crate::syntax::arrays;
use crate::syntax::spelling::{
    self, borrows, is_float_name, is_generic_name, is_inert_name, is_made_of, is_transparent, last_name, mentions,
};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Path, Type, parse_quote};

/// The modes that `bind` takes a function for, in its order.
fn modes() -> [Instance; 4] {
    let private = private();
    [quote!(f64), quote!([f64; 4]), quote!(#private::tape::JacobianHandle), quote!(#private::tape::OperationHandle)]
        .map(Instance::new)
}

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

/// Whether the call only borrows through the argument, and so need not drop it.
fn is_borrowed(argument: &Argument) -> bool {
    argument.parameter.has_ampersand() || arrays::is_plain_view(&argument.parameter.ty)
}

/// The type of which a `&mut` argument is saved as a slice.
fn saved_item<'a>(argument: &'a Argument) -> &'a Type {
    if let Type::Slice(it) = &argument.referent { &it.elem } else { &argument.referent }
}

/// Where the glue finds what the argument is, or points to.
fn reference(argument: &Argument) -> TokenStream {
    let name = &argument.name;
    if argument.parameter.is_reference() { quote!((*#name)) } else { quote!(#name) }
}

/// What a `&mut` argument points to, as a slice.
fn as_slice(argument: &Argument, unique: bool) -> TokenStream {
    let (name, borrow) = (&argument.name, if unique { quote!(&mut) } else { quote!(&) });
    match (&argument.referent, unique) {
        (Type::Slice(_), _) => quote!(#borrow **#name),
        (_, true) => quote!(::core::slice::from_mut(&mut **#name)),
        (_, false) => quote!(::core::slice::from_ref(&**#name)),
    }
}

impl Entry<'_> {
    pub(super) fn call(&self, is_possible: bool) -> TokenStream {
        let (private, name) = (private(), format_ident!("{}_at", self.function.stem(), span = self.name_span()));
        let parameters: Vec<TokenStream> = (0..self.arguments.len()).map(|at| self.declared(at)).collect();
        if !is_possible {
            let refusal =
                quote!(for<'__x> #private::drivers::argument::Fact<false>: #private::drivers::argument::HasDrivers);
            let (header, (generics, bounds)) =
                (self.header("{} has no drivers."), self.generics(None, &[refusal, self.sized()]));
            return quote!(#private::with_std! { #[doc(hidden)] #header fn #name #generics(#(#parameters),*) #bounds {} });
        }

        let (mut borrowed, mut owned) = (Tuple::default(), Tuple::default());
        for argument in &self.arguments {
            let (name, item) = (&argument.name, saved_item(argument));
            let holder = if is_borrowed(argument) { &mut borrowed } else { &mut owned };
            match argument.parameter.viewed.as_ref().filter(|_| argument.parameter.has_ampersand()) {
                Some(array) => holder.push(name.clone(), quote!(&mut **#name), quote!(&mut #array)),
                None => holder.push(name.clone(), name, &argument.parameter.ty),
            }
            if argument.parameter.is_unique() {
                let saved = match argument.parameter.writes_array_ref() {
                    true => quote!(#private::arrays::copies::Saved),
                    false => quote!(#private::drivers::argument::Saved),
                };
                owned.push(argument.beside("__saved_", ""), quote!(#saved::NOTHING), quote!(#saved<#item>));
            }
        }
        let ([borrowed_values, borrowed, borrowed_type], [owned_values, owned, owned_type]) =
            (borrowed.parts(), owned.parts());

        let (outcome, glue, exchange, columns) = (
            self.outcome(),
            names::hidden(&format!("run_{}", self.function.stem())),
            local("exchange"),
            local("columns"),
        );
        let failure = quote!(<#outcome::Wrap as #private::entry::outcome::Wrap>::Failure);
        // A call that shows what it owns lets its borrows end with its last use, and not with its scope.
        let arguments = match self.arguments.iter().all(|it| self.is_nameable(it)) {
            true => {
                quote!(#private::drivers::bound::Arguments<#owned_type, impl #private::drivers::bound::Glued<#owned_type, #failure>>)
            }
            false => quote!(impl #private::drivers::bound::Holds<#failure>),
        };
        let needed: Vec<TokenStream> =
            modes().iter().flat_map(|mode| self.bounds(mode)).chain(self.clones()).chain(self.facts()).collect();
        let (generics, bounds) = self.generics(None, &needed);
        let mut runs = modes().map(|Instance { mode, .. }| {
            let (glue, turbofish) = (self.sibling(&glue), self.turbofish(mode));
            quote!(#glue #turbofish)
        });
        let (sweeps, sweep) = self.compiled_runs(&mut runs, [&borrowed, &owned], [&borrowed_type, &owned_type]).unzip();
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
                #header fn #name #generics(#(#parameters),*)
                    -> #private::drivers::At<#private::drivers::bound::Bound<#outcome::Wrap, #arguments>> #bounds
                {
                    #prologue
                    #private::drivers::bound::at(#private::drivers::bound::bind(
                        #borrowed_values,
                        #owned_values,
                        |#borrowed, #owned, #columns| { #listing },
                        |#borrowed, #owned, #exchange| { #plain },
                        #(#runs),*
                    ) #sweeps)
                }

                #sweep

                #[doc(hidden)] #(#conditions)* #quiet
                fn #glue #glue_generics(
                    __adgen_borrowed: &mut #borrowed_type,
                    __adgen_owned: &mut #owned_type,
                    #exchange: &mut #private::drivers::Exchange<#d>,
                ) -> ::core::result::Result<(), #failure> #glue_bounds {
                    let (#borrowed, #owned) = (__adgen_borrowed, __adgen_owned);
                    #twin_run
                }
            }
        }
    }

    /// Lets the `runs` along directions use compiled code. Gives what adds its other runs, and the function for all.
    fn compiled_runs(
        &self,
        runs: &mut [TokenStream; 4],
        [borrowed, owned]: [&TokenStream; 2],
        [borrowed_type, owned_type]: [&TokenStream; 2],
    ) -> Option<(TokenStream, TokenStream)> {
        let object = self.compiled.filter(|compiled| compiled.is_flat())?.object();
        let (private, sweep) = (private(), names::hidden(&format!("sweep_{}", self.function.stem())));
        let (runtime, exchange, path) = (quote!(#private::compiled), local("exchange"), self.sibling(&sweep));
        for (run, Instance { mode, .. }) in runs.iter_mut().zip(modes()).take(2) {
            let arguments = quote!(__adgen_borrowed, __adgen_owned, #exchange);
            let compiled = quote!(::core::result::Result::Ok(#path::<#mode, #runtime::StrongZero, false>(#arguments)));
            *run = quote!(|#arguments| if <#object>::COMPILED { #compiled } else { #run(#arguments) });
        }
        let apart = names::hidden(&format!("sweep_apart_{}", self.function.stem()));
        let shares = match self.sibling(&apart) {
            path if cfg!(feature = "rayon") => quote! {
                #private::drivers::shared::sharing::<(#borrowed_type, #owned_type)>().choose().keep((
                    #path::<[f64; 4], #runtime::StrongZero, false>,
                    #path::<f64, #runtime::Ieee, true>,
                    #path::<#runtime::Jet<4>, #runtime::SecondOrder, true>,
                ))
            },
            _ => quote!(()),
        };
        let sweeps = quote! {
            .compiled(#private::drivers::bound::Compiled::<{ <#object>::COMPILED }, _, _>((
                #path::<f64, #runtime::StrongZero, true>,
                #path::<f64, #runtime::Ieee, true>,
                #path::<#runtime::Jet<1>, #runtime::SecondOrder, true>,
                #path::<#runtime::Jet<4>, #runtime::SecondOrder, true>,
                #path::<#runtime::TaggedTangent, #runtime::Ieee, false>,
            ), #shares))
        };
        let (conditions, quiet) = (&self.function.conditions, names::quiet());
        let (d, chain, is_adjoint) = (names::mode(), names::hidden("Chain"), names::hidden("IS_ADJOINT"));
        let given: Vec<TokenStream> = self.arguments.iter().map(|it| self.as_given(it)).collect();
        let lifetimes: Vec<_> = self.function.sig.generics.lifetimes().collect();
        let function = |name: &Ident, borrow: TokenStream, preparing: TokenStream| {
            quote! {
                #[doc(hidden)] #(#conditions)* #quiet
                fn #name<#(#lifetimes,)* #d: #runtime::Linear + ::core::marker::Copy, #chain: #runtime::Chain<#d>, const #is_adjoint: bool>(
                    __adgen_borrowed: #borrow #borrowed_type,
                    __adgen_owned: #borrow #owned_type,
                    #exchange: &mut #private::drivers::Exchange<#d>,
                ) {
                    let (#borrowed, #owned) = (__adgen_borrowed, __adgen_owned);
                    #preparing
                    if #is_adjoint {
                        <#object>::flat_adjoint::<#d, #chain>(#(#given,)* #exchange)
                    } else {
                        <#object>::flat_tangent::<#d, #chain>(#(#given,)* #exchange)
                    }
                }
            }
        };
        let mut functions = function(&sweep, quote!(&mut), self.restoring());
        functions.extend(cfg!(feature = "rayon").then(|| function(&apart, quote!(&), self.copying())));
        Some((sweeps, functions))
    }

    /// Whether a signature can name what the call owns of this argument: it hides no lifetime, and is no `impl`.
    fn is_nameable(&self, argument: &Argument) -> bool {
        fn is_plain(entry: &Entry, path: &Path) -> bool {
            let is_known = |name: &Ident| {
                is_float_name(name)
                    || is_inert_name(name)
                    || entry.types.is_parameter(name)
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
        let is_copied = |it: &&Argument| {
            let is_view = it.parameter.writes_array_ref() || it.shared_array().is_some();
            it.parameter.closure.is_none() && !is_view && (it.parameter.is_unique() || !it.parameter.is_reference())
        };
        self.arguments.iter().filter(is_copied).map(saved_item)
    }

    fn clones(&self) -> Vec<TokenStream> {
        let generic = self.copied().filter(|ty| self.types.is_generic(ty) && !mentions(ty, &|word| word == "impl"));
        let arrays = self.arguments.iter().filter(|it| it.parameter.writes_array_ref());
        let items = arrays.filter_map(|it| spelling::type_arguments(spelling::path(&it.referent)?).next());
        let items = items.filter(|ty| self.types.is_generic(ty));
        generic.chain(items).map(|ty| quote!(#ty: ::core::clone::Clone)).collect()
    }

    /// What drivers need of the other types. Under `for`, rustc checks it where `_at` is called, and not before.
    fn facts(&self) -> Vec<TokenStream> {
        let private = private();
        let independents = self.arguments.iter().filter(|it| it.parameter.role.is_independent()).map(|it| &it.referent);
        let result = self.result.iter().map(spelling::payload);
        let shaped = independents.chain(result).map(|ty| (ty, "SHAPED", quote!(TypeIsDifferentiable)));
        let facts = shaped.chain(self.copied().map(|ty| (ty, "CLONE", quote!(TypeIsClone))));
        let fact = |(ty, property, needed): (&Type, &str, TokenStream)| {
            let holds = self.types.probe(property, ty);
            quote!(for<'__x> #private::drivers::argument::Fact<#holds>: #private::drivers::argument::#needed)
        };
        facts.filter(|(ty, ..)| !self.types.is_generic(ty) && !is_transparent(ty)).map(fact).collect()
    }

    /// Lists the independents, as they were before any run.
    fn listing(&self) -> TokenStream {
        let (private, columns) = (private(), local("columns"));
        let column = |argument: &Argument| {
            let (label, saved, now) = (argument.label(), argument.beside("__saved_", ""), as_slice(argument, false));
            let value = match (argument.parameter.is_unique(), &argument.referent, reference(argument)) {
                (true, _, value) if argument.parameter.writes_array_ref() => quote!(#saved.first(&*#value)),
                (true, Type::Slice(_), _) => quote!(#saved.first(#now)),
                (true, ..) => quote!(&#saved.first(#now)[0]),
                (false, _, value) => quote!(&*#value),
            };
            quote!(#private::drivers::argument::listing(#value).choose().column(#label, #value, #columns);)
        };
        let independents = self.arguments.iter().filter(|it| it.parameter.role.is_independent());
        let rows = match (self.foreseen_rows(), self.compiled.and_then(|it| Some((it.object(), it.rows()?)))) {
            (Some(rows), _) => quote!(#columns.rows(&[#(#rows),*]);),
            (None, Some((object, rows))) => quote!(if <#object>::COMPILED { #columns.rows(&[#(#rows),*]); }),
            (None, None) => quote!(),
        };
        independents.map(column).chain([rows]).collect()
    }

    /// The name and the size of each dependent, if no run can change those.
    fn foreseen_rows(&self) -> Option<Vec<TokenStream>> {
        let of_argument = |argument: &Argument| {
            let (now, each) = (as_slice(argument, false), spelling::fixed_count(saved_item(argument))?);
            Some((argument.label(), quote!((#now).len() * #each)))
        };
        let result = self.result.iter().map(|ty| Some(("result".to_owned(), spelling::fixed_count(ty)?)));
        let rows = self.dependents().map(of_argument).chain(result);
        rows.map(|row| row.map(|(label, size)| quote!((#label, #size)))).collect()
    }

    fn restoring(&self) -> TokenStream {
        let private = private();
        let restore = |argument: &Argument| {
            let (now, unique, saved) =
                (as_slice(argument, false), as_slice(argument, true), argument.beside("__saved_", ""));
            match (argument.parameter.writes_array_ref(), reference(argument)) {
                (true, array) => quote!(#saved.restore(&mut *#array);),
                (false, _) => quote!(#private::drivers::argument::copying(#now).choose().restore(#unique, #saved);),
            }
        };
        self.arguments.iter().filter(|it| it.parameter.is_unique()).map(restore).collect()
    }

    /// Puts a copy of its first contents in place of each `&mut` argument.
    fn copying(&self) -> TokenStream {
        let private = private();
        let copy = |argument: &Argument| {
            let (name, now, saved) = (&argument.name, as_slice(argument, false), argument.beside("__saved_", ""));
            let whole = if let Type::Slice(_) = argument.referent { quote!(..) } else { quote!(0) };
            quote! {
                let mut #name = #private::drivers::argument::copying(#now).choose().copy_all(#saved.first(#now));
                let #name = &mut &mut #name[#whole];
            }
        };
        self.arguments.iter().filter(|it| it.parameter.is_unique()).map(copy).collect()
    }

    /// What the original takes for the argument.
    fn as_given(&self, argument: &Argument) -> TokenStream {
        let (private, name, parameter) = (private(), &argument.name, argument.parameter);
        match () {
            () if parameter.is_unique() => parameter.as_declared(quote!(&mut **#name)),
            () if parameter.is_reference() => quote!(*#name),
            () if parameter.closure.is_some() && !matches!(argument.referent, Type::FnPtr(_)) => quote!(&*#name),
            () => quote!(#private::drivers::argument::copying(::core::slice::from_ref(&*#name)).choose().copy(&*#name)),
        }
    }

    fn dependents(&self) -> impl Iterator<Item = &Argument<'_>> {
        self.arguments.iter().filter(|it| it.parameter.role.is_dependent())
    }

    fn plain_run(&self) -> TokenStream {
        let (private, exchange, result, restoring) = (private(), local("exchange"), local("result"), self.restoring());
        let (function, turbofish) = (self.sibling(&self.function.unhidden_name()), self.turbofish(quote!()));
        let given = self.arguments.iter().map(|it| self.as_given(it));
        let call = self.split(quote!(#function #turbofish(#(#given),*)), None);
        let named = self.dependents().map(|it| (it.label(), reference(it)));
        let rows = named.chain(self.result.as_ref().map(|_| ("result".to_owned(), quote!((&#result)))));
        let rows = rows.map(|(label, value)| quote!(#private::drivers::argument::listing(&*#value).choose().row(#label, &*#value, #exchange);));
        quote!(#restoring let #result = #call?; #(#rows)* ::core::result::Result::Ok(()))
    }

    fn twin_run(&self, mode: &Instance) -> TokenStream {
        let (private, restoring, outcome) = (private(), self.restoring(), self.outcome());
        let (exchange, result, seeds, arena) = (local("exchange"), local("result"), local("seeds"), local("arena"));
        let opened = || self.arguments.iter().filter(|it| it.is_opened);
        let opening = opened().map(|it| {
            self.open(it, &reference(it), mode, it.parameter.role.is_independent().then(|| quote!(&mut #seeds)))
        });
        let passed: Vec<TokenStream> =
            self.arguments.iter().map(|it| self.passed(it, mode).unwrap_or_else(|| self.as_given(it))).collect();
        let call = self.split(self.call_twin(mode, &passed), Some(mode));
        let closed = opened().filter(|it| it.parameter.is_unique()).map(|it| &it.name);
        let (labels, dependents): (Vec<_>, Vec<_>) = self.dependents().map(|it| (it.label(), &it.name)).unzip();
        let last = self.result.as_ref().map(|_| quote!(#private::drivers::argument::returning::<#outcome::Value>().choose().result(&#result, #exchange);));
        quote! {
            #restoring
            let (mut #seeds, #arena) = (#private::drivers::argument::seeds(#exchange), #private::memory::Arena::new());
            #(#opening)*
            let #result = #call;
            #(#closed.close();)*
            let #result = #result?;
            #(#exchange.push(#labels, |visit| #dependents.duals(visit));)*
            #last
            ::core::result::Result::Ok(())
        }
    }
}
