//! What the entry points `f_at`, `g_f`, `f_b` and `ad_f` share: the way from plain arguments into the twin and back.

use super::anonymous::is_anonymous;
use super::instance::{Instance, extras};
use crate::compiled::CompiledCode;
use crate::ir::Interface;
use crate::lookup;
use crate::names::{self, private};
use crate::syntax::arrays::{self, ArrayKind};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, borrows};
use crate::syntax::{MarkedFunction, Parameter, ParameterRole, SelfType, names_whole, spelled_out, with_elided};
use crate::twin::{Twin, Types, scalar_parameters};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, GenericParam, Generics, Type, parse_quote};

/// Traits through which a value gives up a value of another type, as `impl Borrow<T>` does a `T`.
const HOLDERS: &str = "AsRef AsMut Borrow BorrowMut Into Deref DerefMut IntoIterator";

/// Where the function and its twin are.
#[derive(Clone)]
pub enum Route {
    /// A free function, whose function object has this key.
    Function(Literal),
    /// A function of an inherent `impl`. The key finds the type that has its twin.
    Inherent(Literal),
    /// A function of the trait with this name.
    Trait(Ident),
    /// A function of an `impl` of the trait at this path, whose twin the arguments choose.
    Implemented(syn::Path),
}

pub struct EntryPoint<'a> {
    pub function: &'a MarkedFunction,
    pub twin: &'a Twin,
    pub arguments: Vec<EntryArgument<'a>>,
    /// The result's type, unless it is spelled without reals.
    pub result: Option<Type>,
    pub types: Types,
    /// The shadows that its compiled code takes, if it may have any, and otherwise why it has none.
    pub compiled: Result<&'a Interface, String>,
    /// Whether that code may call other functions, and so twins.
    pub may_call: bool,
    pub route: Route,
    pub own_type: Option<&'a SelfType>,
    /// The type parameters, and `Self` in a trait, for which the twin is instantiated with twins.
    pub twinned: Vec<Ident>,
}

pub struct EntryArgument<'a> {
    pub parameter: &'a Parameter,
    /// Its name in generated code.
    pub name: Ident,
    /// What it points to, or its own type, with `Self` spelled out in an `impl`.
    pub referent: Type,
    pub twin: &'a crate::twin::TwinInput,
    /// Whether it is copied into its twin type before the call, and copied back afterwards if it is a `&mut`.
    pub is_copied: bool,
}

impl EntryArgument<'_> {
    /// A local variable that is named after it: `prefix`, its name, `suffix`.
    pub fn local_named(&self, prefix: &str, suffix: &str) -> Ident {
        Ident::new(&format!("{prefix}{}{suffix}", self.label()), proc_macro2::Span::mixed_site())
    }

    pub fn label(&self) -> String {
        names::text(&self.parameter.name)
    }

    /// For a shared view, the `ArrayRef` that is copied in its place, so that the twin need not live as long as the
    /// view.
    pub fn shared_array(&self) -> Option<Type> {
        arrays::viewed(&self.referent, ArrayKind::View).filter(|_| !self.parameter.is_unique())
    }

    /// Whether it is a closure that gives plain numbers, which the twin wants as duals.
    pub fn is_lifted_closure(&self) -> bool {
        self.twin.is_twin && self.parameter.closure.as_ref().is_some_and(|it| it.gives_reals())
    }
}

impl<'a> EntryPoint<'a> {
    pub fn new(function: &'a MarkedFunction, twin: &'a Twin, own_type: Option<&'a SelfType>, route: Route) -> Self {
        let result = function.result_with_reals().map(|ty| spelled_out(ty, own_type));
        let referents: Vec<Type> = function.parameters.iter().map(|it| spelled_out(it.referent(), own_type)).collect();
        let carries = |it: &Parameter| {
            it.role != ParameterRole::Constant
                && (it.role != ParameterRole::Scratch || own_type.is_some() || !it.is_receiver())
        };
        let carriers = function.parameters.iter().zip(&referents).filter(|(it, _)| carries(it)).map(|(_, ty)| ty);
        let carriers = with_contents(function, carriers.chain(result.iter().map(spelling::payload)).cloned().collect());
        let this = matches!(route, Route::Trait(_)).then(|| format_ident!("Self"));
        let is_carried = |name: &Ident| carriers.iter().any(|ty| names_whole(ty.to_token_stream(), name));
        let storage_holds = |name: &Ident| {
            let mut bounds =
                function.type_parameters().filter(|it| is_carried(it)).flat_map(|it| function.traits_of(it));
            bounds.any(|it| arrays::stored(it).is_some_and(|item| names_whole(item.to_token_stream(), name)))
        };
        // In `trait Filter<C, T = C>`, `C` is a number too, though a method may hold it only in `Self`.
        let is_held_by_self = |name: &Ident| {
            let is_default =
                |it: &syn::TypeParam| it.default.as_ref().is_some_and(|(_, ty)| spelling::ident(ty) == Some(name));
            let mut parameters = function.outer.type_params();
            matches!(route, Route::Trait(_))
                && is_carried(&format_ident!("Self"))
                && parameters.any(|it| {
                    is_default(it) && is_carried(&it.ident)
                        || it.ident == *name && scalar_parameters(function).contains(name)
                })
        };
        let twinned: Vec<Ident> = (function.type_parameters().cloned().chain(this))
            .filter(|name| is_carried(name) || storage_holds(name) || is_held_by_self(name))
            .filter(|name| !function.traits_of(name).any(arrays::bounds_axes))
            .collect();
        let argument = |((parameter, referent), twin): ((&'a Parameter, Type), &'a crate::twin::TwinInput)| {
            let holds_twinned = twinned.iter().any(|name| names_whole(referent.to_token_stream(), name));
            let is_copied = parameter.closure.is_none() && (parameter.role != ParameterRole::Constant || holds_twinned);
            EntryArgument { parameter, name: twin.name.clone(), referent, twin, is_copied }
        };
        let arguments = function.parameters.iter().zip(referents).zip(&twin.inputs).map(argument).collect();
        let types = Types::new(names::mode(), &function.generics());
        Self {
            function,
            twin,
            arguments,
            result,
            types,
            compiled: Err(String::new()),
            may_call: true,
            route,
            own_type,
            twinned,
        }
    }

    /// The same, for a function with this compiled code.
    pub fn with_code(self, code: &'a syn::Result<CompiledCode>) -> Self {
        let interface =
            |code: &'a CompiledCode| code.sweeps.as_ref().map(|_| code.interface.as_ref()).map_err(ToString::to_string);
        let compiled =
            code.as_ref().map_err(ToString::to_string).and_then(interface).and_then(|it| it.ok_or_else(String::new));
        // Only `g_f` and `f_b` ask, and the search is slow.
        let options = &self.function.options;
        Self {
            compiled,
            may_call: (options.forward_vector.is_some() || options.reverse.is_some())
                && code.as_ref().is_ok_and(CompiledCode::may_call),
            ..self
        }
    }

    /// A call of the entry of the function's compiled code, with the runtime's `call`.
    pub fn call_compiled(&self, arguments: impl Iterator<Item = TokenStream>, call: &TokenStream) -> TokenStream {
        let entry = match &self.route {
            Route::Function(key) => {
                let object = lookup::object(key);
                quote!(#object::call)
            }
            _ => self.sibling(&names::of_compiled("call", &self.function.sig.ident)),
        };
        // The entry has a type parameter for each `impl Trait`, and this function for some of them.
        let unnamed = self
            .function
            .parameters
            .iter()
            .flat_map(|it| spelling::words(it.ty.to_token_stream()))
            .filter(|word| word == "impl");
        let blanks =
            unnamed.chain(self.function.type_parameters().filter(|it| is_anonymous(it)).cloned()).map(|_| quote!(_,));
        let turbofish = self.written_turbofish(blanks.collect());
        quote!(#entry #turbofish(#(#arguments,)* &mut #call))
    }

    /// An expression that stands for the compiled code, as it is for the shadows `given`. rustc infers it from a call.
    pub fn compiled_entry(&self, given: &TokenStream) -> TokenStream {
        let (runtime, site, moves) = (crate::ir::runtime(), names::local("site"), self.surely_moves());
        let call = self.call_compiled(self.arguments.iter().map(|it| it.name.to_token_stream()), &quote!(#site.call()));
        quote!({
            let #site = #runtime::call::Site::<_, #given, false>::NEW;
            if false { loop {} #call; }
            #site.entry::<#moves>()
        })
    }

    /// `f_at`, and the entry points of the modes that the options name.
    pub fn functions(&self, errors: &mut Errors) -> TokenStream {
        let (options, (function, twin)) = (&self.function.options, self.with_named_impls());
        let mut named = EntryPoint::new(&function, &twin, self.own_type, self.route.clone());
        (named.compiled, named.may_call) = (self.compiled.clone(), self.may_call);
        if named.arguments.iter().any(|it| it.parameter.lender.is_some() || it.parameter.viewed.is_some()) {
            named.compiled = Err("it takes a view, or a value that lends its numbers".to_owned());
        } else if function.result_with_reals().is_some_and(borrows) {
            named.compiled = Err("it returns a borrow".to_owned());
        }
        let obstacle = named.obstacle();
        let mut functions = if obstacle.is_none() { named.at() } else { self.refusing_at() };
        // A driver reads a borrowed result during the run, but `g_f` and `f_b` would have to return it.
        let obstacle = obstacle.or(self.lent().map(|_| "returns a borrow or an `impl Trait`"));
        if options.dual.is_some() && self.function.takes_derivatives() {
            functions.extend(self.dual());
        }
        for option in [&options.forward_vector, &options.reverse].into_iter().flatten() {
            match obstacle {
                None if option == "reverse" => functions.extend(named.reverse(option)),
                None => functions.extend(named.forward(option)),
                // A mode on a block applies only to those of its functions that can have it.
                Some(_) if options.is_inherited(option) => {}
                Some(why) => {
                    let fix = "Drop the option: other differentiated functions can still call it";
                    let name = &self.function.sig.ident;
                    errors.at(option, format!("`{name}` {why}, so `{option}` can give it nothing. {fix}"));
                }
            }
        }
        functions
    }

    /// The name of an entry point, such as `g_f` or `f_at`.
    pub fn named(&self, prefix: &str, suffix: &str) -> Ident {
        let name = self.function.options.name.as_ref().unwrap_or(&self.function.sig.ident);
        format_ident!("{prefix}{}{suffix}", self.function.stem(), span = name.span())
    }

    /// In a trait, `Self: Sized`, which keeps the trait usable behind `dyn`. Elsewhere, a bound that always holds.
    pub fn sized(&self) -> TokenStream {
        let owner = if let Route::Trait(_) = self.route { quote!(Self) } else { quote!(()) };
        quote!(#owner: ::core::marker::Sized)
    }

    /// The function's own generics, with one more type parameter if `last` is given, and with more bounds.
    pub fn generics(&self, last: Option<GenericParam>, bounds: &[TokenStream]) -> (Generics, TokenStream) {
        let mut generics = self.function.sig.generics.clone();
        generics.params.extend(last);
        let given = generics.where_clause.take().into_iter().flat_map(|it| it.predicates);
        (generics, quote!(where #(#given,)* #(#bounds,)*))
    }

    /// The arguments for the function's own generics, with `more` last.
    pub fn turbofish(&self, more: TokenStream) -> TokenStream {
        let own = self.function.generic_arguments();
        quote!(::<#(#own,)* #more>)
    }

    /// The same for the function itself or its twin, where rustc infers each `impl Trait`.
    fn written_turbofish(&self, more: TokenStream) -> TokenStream {
        let own = self.function.generic_arguments().into_iter().filter(|it| !spelling::mentions(it, &is_anonymous));
        quote!(::<#(#own,)* #more>)
    }

    /// The parameter as the user declared it, but for its pattern.
    pub fn declared(&self, at: usize) -> TokenStream {
        let Parameter { name, ty, lender, .. } = self.arguments[at].parameter;
        match &self.function.sig.inputs[at] {
            FnArg::Receiver(receiver) => receiver.to_token_stream(),
            FnArg::Typed(written) => {
                let ty = if lender.is_some() { &written.ty } else { ty };
                quote!(#name: #ty)
            }
        }
    }

    /// Rebinds each argument that counts as a reference to that reference: a mutable view, or an `impl Borrow<T>`.
    pub fn rebind_to_references(&self) -> TokenStream {
        let rebind = |EntryArgument { parameter, name, .. }: &EntryArgument| match parameter.lent_by(quote!(#name)) {
            Some(lent) => quote!(let #name = #lent;),
            None => parameter.view_to_array_ref(name),
        };
        self.arguments.iter().map(rebind).collect()
    }

    /// The attributes and the visibility of a generated function.
    pub fn header(&self, doc: &str) -> TokenStream {
        let (MarkedFunction { conditions, vis, sig, .. }, quiet) = (self.function, names::quiet());
        let doc = doc.replace("{}", &format!("`{}`", names::text(&sig.ident)));
        quote!(#[doc = #doc] #(#conditions)* #quiet #vis)
    }

    /// The path of a generated function that is declared next to the original.
    pub fn sibling(&self, name: &Ident) -> TokenStream {
        match &self.route {
            Route::Function(_) => quote!(#name),
            Route::Inherent(_) => quote!(Self::#name),
            Route::Implemented(path) => quote!(<Self as #path>::#name),
            Route::Trait(owner) => {
                let arguments = self.function.outer.split_for_impl().1;
                quote!(<Self as #owner #arguments>::#name)
            }
        }
    }

    pub fn dependents(&self) -> impl Iterator<Item = &EntryArgument<'_>> {
        self.arguments.iter().filter(|it| it.parameter.role.is_dependent())
    }

    /// A call of the function itself, as a `Result`.
    pub fn call_plain(&self, arguments: impl Iterator<Item = TokenStream>) -> TokenStream {
        let (function, turbofish) = (self.sibling(&self.function.unshadowed_name()), self.written_turbofish(quote!()));
        self.split(quote!(#function #turbofish(#(#arguments),*)), None)
    }

    /// A call of the twin.
    pub fn call_twin(&self, mode: &Instance, arguments: &[TokenStream]) -> TokenStream {
        let (d, name) = (names::mode(), &self.function.sig.ident);
        let (own, with_mode) = (self.written_turbofish(quote!()), self.written_turbofish(quote!(#d)));
        let path = match &self.route {
            Route::Function(key) => {
                let object = lookup::object_in(key, d);
                quote!(#object::twin #own)
            }
            Route::Inherent(key) => {
                // The twin borrows copies that live only for the call, so its lifetimes are left to inference.
                let mut outer = self.function.outer.clone();
                outer.lifetimes_mut().for_each(|it| it.lifetime = parse_quote!('_));
                let object = lookup::object_in(key, extras(&outer));
                quote!(#object::#name #own)
            }
            Route::Implemented(path) => {
                let hidden = names::of_twin(name);
                quote!(<_ as #path>::#hidden #with_mode)
            }
            Route::Trait(_) => {
                let hidden = self.sibling(&names::of_twin(name));
                quote!(#hidden #with_mode)
            }
        };
        let path = self.instantiated(&path, mode);
        quote!(#path(#(#arguments),*))
    }

    /// Statements that copy the arguments, run the twin, and copy the `&mut` ones back. They leave a `Result` in
    /// `result`. `copy` writes the copy of one argument, and `as_given` passes one that needs none. The
    /// statements `read` run before anything is copied back.
    pub fn run_twin(
        &self,
        mode: &Instance,
        copy: impl Fn(&EntryArgument) -> TokenStream,
        as_given: impl Fn(&EntryArgument) -> TokenStream,
        read: Option<TokenStream>,
    ) -> TokenStream {
        let copied = || self.arguments.iter().filter(|it| it.is_copied);
        let (copying, result) = (copied().map(copy), names::local("result"));
        let passed = self.arguments.iter().map(|it| self.passed(it, mode).unwrap_or_else(|| as_given(it)));
        let call = self.split(self.call_twin(mode, &passed.collect::<Vec<_>>()), Some(mode));
        let written_back = copied().filter(|it| it.parameter.is_unique()).map(|it| &it.name);
        quote!(#(#copying)* let #result = #call; #read #(#written_back.write_back();)*)
    }

    /// A statement that notes whether the arguments share memory, which their copies will not.
    pub fn sharing(&self, reference: impl Fn(&EntryArgument) -> TokenStream) -> TokenStream {
        let private = private();
        let shared = self.arguments.iter().filter(|it| it.parameter.has_ampersand() && !it.parameter.is_unique());
        let (shared, holds_borrows) =
            (shared.map(reference), self.arguments.iter().any(|it| it.is_copied && borrows(&it.referent)));
        quote!(#private::memory::sharing::start_run(&[#(#private::memory::sharing::extent(&*#shared)),*], #holds_borrows);)
    }

    /// Statements that copy `argument`, to which `reference` points, into its twin type. Its derivatives come from
    /// `seeds`, or are zero.
    pub fn copy_to_twin(
        &self,
        argument: &EntryArgument,
        reference: &TokenStream,
        mode: &Instance,
        seeds: Option<TokenStream>,
    ) -> TokenStream {
        let (private, d, name, arena) = (private(), &mode.mode, &argument.name, names::local("arena"));
        let seeds = seeds.unwrap_or_else(|| quote!(|| <#d as #private::dual::Mode>::ZERO));
        let could_keep = |other: &EntryArgument| {
            other.is_copied
                && other.name != *name
                && self.function.share_lifetime(&other.parameter.ty, argument.parameter.referent())
        };
        // `output` may pass the argument through a cast. That is sound only if it cannot keep a borrow of a copy.
        let (way, borrow) = match argument.parameter.is_unique() {
            true if self.arguments.iter().any(could_keep) => (quote!(copied_output), quote!(&mut)),
            true => (quote!(output), quote!(&mut)),
            false => (quote!(input), quote!(&)),
        };
        let copy = argument.local_named("__copy_", "");
        let (copying, reference) = match (argument.shared_array(), self.owned_array(argument)) {
            (Some(_), _) => (quote!(), quote!(*#reference)),
            (_, Some(_)) => (quote!(let #copy = &#private::arrays::copies::owned(&**#reference);), quote!(#copy)),
            _ => (quote!(), quote!(#reference)),
        };
        quote! {
            #copying
            let mut #name = unsafe {
                #private::entry::#way::<#d, _>(&*#reference).choose().to_twin(#borrow *#reference, #seeds, &#arena)
            };
        }
    }

    /// The expression that passes a copied argument or a lifted closure to the twin. None for any other argument.
    fn passed(&self, argument: &EntryArgument, mode: &Instance) -> Option<TokenStream> {
        let (name, parameter) = (&argument.name, argument.parameter);
        if argument.is_lifted_closure() {
            let count = parameter.closure.as_ref().map_or(0, |it| it.inputs.len());
            let inputs: Vec<Ident> = (0..count).map(|at| names::hidden(&at.to_string())).collect();
            let (private, d, borrow) = (private(), &mode.mode, parameter.is_reference().then(|| quote!(&)));
            return Some(quote!(#borrow |#(#inputs),*| #private::lift!(#d, #name(#(#inputs),*))));
        }
        argument.is_copied.then(|| match () {
            () if parameter.is_unique() => parameter.as_declared(quote!(#name.unique())),
            () if argument.shared_array().is_some() => {
                let (private, borrow) = (private(), parameter.is_reference().then(|| quote!(&)));
                quote!(#borrow #private::arrays::names::ArrayRef::view(#name.shared()))
            }
            () if parameter.is_reference() => quote!(#name.shared()),
            () => quote!(#name.take()),
        })
    }

    /// `<Output as Outcome>`, for the function's own result.
    pub fn outcome(&self) -> TokenStream {
        // Only the wrapper of a borrowed result is named, and `&'static T` would need a `'static` type parameter.
        let owned = |ty: &Type| match self.lent() {
            Some(_) => with_payload(ty, &parse_quote!(())),
            None => ty.clone(),
        };
        self.outcome_with(|ty| with_elided(&owned(ty), &parse_quote!('static)))
    }

    /// The `T` of a result that is `&T`, alone or in an `Option` or a `Result`, if that holds numbers and no other borrow.
    pub fn lent(&self) -> Option<&Type> {
        let result = self.result.as_ref()?;
        let Type::Reference(it) = spelling::bare(spelling::payload(result)) else { return None };
        let is_opaque =
            |ty: &Type| borrows(ty) || spelling::has_impl(ty) || spelling::mentions(ty, &|word| word == "dyn");
        let is_static = |ty: &Type| matches!(ty, Type::Reference(it) if it.lifetime.as_ref().is_some_and(|it| it.ident == "static"));
        let wrapper = with_payload(result, &parse_quote!(()));
        let has_other_borrow =
            spelling::types_in(&wrapper).into_iter().any(|ty| matches!(ty, Type::Reference(_)) && !is_static(ty));
        (!is_opaque(&it.elem) && !has_other_borrow && !spelling::has_impl(&wrapper)).then_some(&*it.elem)
    }

    /// The same for a function's body, where rustc infers the lifetimes that the type leaves out.
    pub fn outcome_in_body(&self) -> TokenStream {
        self.outcome_with(Type::clone)
    }

    fn outcome_with(&self, spell: impl Fn(&Type) -> Type) -> TokenStream {
        let (private, fallible) = (private(), self.fallible());
        let output = spelling::returned(&self.function.sig.output).map_or(parse_quote!(()), spell);
        quote!(<#output as #private::entry::outcome::Outcome<#fallible>>)
    }

    /// Whether the result is an `Option` or a `Result`, as a constant.
    fn fallible(&self) -> TokenStream {
        let output = self.result.as_ref().or(spelling::returned(&self.function.sig.output));
        output.map_or(quote!(false), |ty| self.types.is_fallible(ty))
    }

    /// The value of `call` as a `Result`. With a `mode`, the call is of the twin, and its error is made plain.
    pub fn split(&self, call: TokenStream, mode: Option<&Instance>) -> TokenStream {
        let (private, fallible, failure) = (private(), self.fallible(), names::local("failure"));
        let split = quote!(#private::entry::outcome::Outcome::<#fallible>::split(#call));
        match mode.filter(|_| self.result.as_ref().and_then(spelling::real_failure).is_some()) {
            Some(Instance { mode, .. }) => {
                quote!(#split.map_err(|#failure| #private::stop!(#mode, #failure, #private::memory::Store::new())))
            }
            None => split,
        }
    }
}

/// The types `carriers`, and what the type parameters in them hold: `[T]`, for a parameter with the bound `AsRef<[T]>`.
fn with_contents(function: &MarkedFunction, mut carriers: Vec<Type>) -> Vec<Type> {
    let is_holder =
        |it: &&syn::Path| spelling::last_name(it).is_some_and(|it| spelling::is_in(HOLDERS, &it.to_string()));
    // A `Q: ?Sized` is a key, such as `str`, and has no twin.
    let may_be_unsized = |name: &Ident| function.may_be_unsized(name);
    let mut others: Vec<&Ident> = function.type_parameters().collect();
    while let Some(at) = others.iter().position(|name| carriers.iter().any(|ty| names_whole(quote!(#ty), name))) {
        let bounds = function.traits_of(others.remove(at)).filter(is_holder);
        let held = bounds.flat_map(spelling::bound_arguments).filter(|ty| !spelling::mentions(ty, &may_be_unsized));
        carriers.extend(held.cloned());
    }
    carriers
}

/// The result type `ty` with `payload` in place of what it holds on success.
fn with_payload(ty: &Type, payload: &Type) -> Type {
    let mut ty = spelling::bare(ty).clone();
    if spelling::success(&ty).is_some()
        && let Type::Path(it) = &mut ty
        && let Some(syn::PathArguments::AngleBracketed(given)) = it.path.segments.last_mut().map(|it| &mut it.arguments)
        && let Some(syn::GenericArgument::Type(first)) = given.args.first_mut()
    {
        *first = payload.clone();
        return ty;
    }
    payload.clone()
}
