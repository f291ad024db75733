//! `g_`, `_b` and `ad_`.

use super::entry::{Argument, Entry};
use super::instance::Instance;
use crate::names::{self, local, private};
use crate::syntax::Role;
use crate::syntax::arrays::{self, Kind};
use crate::syntax::spelling::{self, bare, has_no_reals, is_float, last_name, mentions};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Generics, Type, parse_quote};

impl Entry<'_> {
    fn named(&self, prefix: &str, suffix: &str) -> Ident {
        format_ident!("{prefix}{}{suffix}", self.function.stem(), span = self.name_span())
    }

    /// `D`, unless the user means something by that.
    fn tangent(&self) -> Ident {
        let (sig, outer) = (&self.function.sig, &self.function.outer);
        let is_taken = mentions(&quote!(#sig #outer), &|word| word == "D");
        if is_taken { format_ident!("__AdgenTangent") } else { format_ident!("D") }
    }

    /// The shadow of what a parameter points to, spelled out as far as the tokens allow.
    fn shadow(&self, ty: &Type, d: &Ident) -> TokenStream {
        let (root, private) = (names::root(), private());
        match bare(ty) {
            _ if self.types.is_generic(ty) || arrays::kind(ty) == Some(Kind::Ref) => {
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
        let (root, d, mut bounds) = (names::root(), self.tangent(), self.bounds(mode));
        let is_array = |it: &Argument| it.shared_array().or(self.owned_array(it)).is_some();
        let by_value = self.shadowed().filter(|it| !it.parameter.is_reference() && !is_array(it));
        let by_value = by_value.map(|it| it.parameter.referent());
        let shadows = by_value.filter(|ty| self.types.is_generic(ty)).map(|ty| self.shadow(ty, &d));
        bounds.extend(shadows.map(|shadow| quote!(#shadow: ::core::marker::Sized)));
        if self.function.options.is_inherited(option) {
            bounds.extend(self.deferred(mode));
        }
        self.generics(Some(parse_quote!(#d: #root::Tangent)), &bounds)
    }

    /// A block's modes reach functions whose types have no shadows. These bounds fail only where such a one is called.
    fn deferred(&self, mode: &Instance) -> Vec<TokenStream> {
        let (private, d) = (private(), &mode.mode);
        let is_doubtful =
            |ty: &&Type| !self.types.is_generic(ty) && !spelling::is_transparent(ty) && !spelling::borrows(ty);
        let unshaped = |ty: &Type, standing_for: &TokenStream| {
            let shaped = self.types.probe("SHAPED", ty);
            quote!(#private::shape::by_name::Unless<#shaped, #standing_for>)
        };
        let items = self.shadowed().map(|it| item(&it.referent)).filter(is_doubtful);
        let mut bounds: Vec<TokenStream> = items
            .map(|ty| unshaped(ty, &quote!(#ty)))
            .map(|ty| quote!(for<'__x> #ty: #private::shape::Differentiable))
            .collect();
        let [value, twin] =
            [self.result.as_ref(), spelling::returned(&self.twin.output)].map(|ty| ty.map(spelling::payload));
        if let (Some(ty), Some(twin)) = (value.filter(is_doubtful), twin) {
            let [ty, twin] = [quote!(#ty), self.instantiated(twin, mode)].map(|it| unshaped(ty, &it));
            let shape = quote!(#private::shape);
            bounds.push(quote!(for<'__x> #ty: #shape::Differentiable<Twin<#d> = #twin> + #private::entry::Returns<#d>));
        }
        bounds
    }

    /// The parameters, each active one followed by its shadow, as `shadow` declares that.
    fn with_shadows(&self, shadow: impl Fn(&Argument) -> TokenStream) -> Vec<TokenStream> {
        let both = |(at, argument): (usize, &Argument)| {
            [Some(self.declared(at)), argument.parameter.role.has_shadow().then(|| shadow(argument))]
        };
        self.arguments.iter().enumerate().flat_map(both).flatten().collect()
    }

    fn shadowed(&self) -> impl Iterator<Item = &Argument<'_>> {
        self.arguments.iter().filter(|it| it.parameter.role.has_shadow())
    }

    /// Opens the arguments, runs the twin, and closes them. Leaves its split result in `result`.
    fn run(&self, mode: &Instance, seeds: impl Fn(&Argument) -> TokenStream) -> TokenStream {
        let (private, arena, result) = (private(), local("arena"), local("result"));
        let opened = || self.arguments.iter().filter(|it| it.is_opened);
        let opening =
            opened().map(|it| self.open(it, &reference(it), mode, it.parameter.role.has_shadow().then(|| seeds(it))));
        let as_given = |it: &Argument| it.parameter.as_declared(it.name.to_token_stream());
        let passed: Vec<_> =
            self.arguments.iter().map(|it| self.passed(it, mode).unwrap_or_else(|| as_given(it))).collect();
        let call = self.split(self.call_twin(mode, &passed), Some(mode));
        let closed = opened().filter(|it| it.parameter.is_unique()).map(|it| &it.name);
        quote! {
            let #arena = #private::memory::Arena::new();
            #(#opening)*
            let #result = #call;
            #(#closed.close();)*
        }
    }

    /// The type of the result's value, if it has a shadow.
    fn shadowed_result(&self) -> Option<TokenStream> {
        let ty = spelling::returned(&self.function.sig.output).filter(|ty| !has_no_reals(ty))?;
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

    pub(super) fn forward(&self, option: &Ident) -> TokenStream {
        let (root, private, d, name) = (names::root(), private(), self.tangent(), self.named("g_", ""));
        let (run, result, twin) = (local("run"), local("result"), local("twin"));
        let mode = Instance::new(quote!(<#d as #root::Tangent>::Carrier));
        let (generics, bounds) = self.signature(option, &mode);
        let parameters = self.with_shadows(|argument| {
            let (name, ty) = (argument.beside("g_", ""), self.shadow(argument.parameter.referent(), &d));
            let borrow = argument.parameter.borrow();
            quote!(#name: #borrow #ty)
        });
        let shadow = |argument: &Argument| {
            let name = argument.beside("g_", "");
            if argument.parameter.is_reference() { quote!(&*#name) } else { quote!(&#name) }
        };
        let checks = self.shadowed().map(|it| check(it, &d, &shadow(it)));
        let body = self.run(&mode, |argument| {
            if argument.parameter.is_unique() {
                let (ty, shadow) = (argument.parameter.referent(), argument.beside("g_", ""));
                return quote!(#private::entry::shadows::output_seeds::<#d, #ty>(&mut #run, #shadow));
            }
            let (value, shadow) = (reference(argument), shadow(argument));
            quote!(#private::entry::shadows::seeds::<#d, _>(&mut #run, &*#value, #shadow))
        });
        let outputs = self.shadowed().filter(|it| it.parameter.is_unique()).map(|argument| {
            let (name, shadow) = (&argument.name, argument.beside("g_", ""));
            quote!(#private::entry::shadows::tangents::<#d, _>(&mut #run, #name.plain(), |visit| #name.duals(visit), #shadow);)
        });
        let outcome = self.outcome();
        let wrap = quote!(<#outcome::Wrap as #private::entry::outcome::Wrap>);
        let (output, answer) = match self.shadowed_result() {
            None => (self.function.sig.output.to_token_stream(), quote!(#result)),
            Some(value) => {
                let shadow = self.result_shadow(&value, &d);
                let is_bare = self
                    .result
                    .as_ref()
                    .is_some_and(|ty| spelling::success(ty).is_none() && spelling::is_transparent(ty));
                let output =
                    if is_bare { quote!(-> (#value, #shadow)) } else { quote!(-> #wrap::Answer<(#value, #shadow)>) };
                (output, quote!(#result.map(|#twin| #private::entry::shadows::paired::<#d, #value>(&mut #run, #twin))))
            }
        };
        let compiled = self.compiled.map(|compiled| {
            let arguments = self.arguments.iter().map(|it| &it.name);
            let shadows = self.shadowed().map(|it| match it.parameter.is_unique() {
                true => it.beside("g_", "").into_token_stream(),
                false => shadow(it),
            });
            let part = self.shadowed_result().is_none().then(|| quote!(.0));
            compiled.forward_call(&d, &quote!(#(#arguments,)* #(#shadows),*), part)
        });
        let (header, prologue) =
            (self.header("Runs {} in forward mode: each shadow holds tangents."), self.function.prologue());
        let unviewing = self.unviewing();
        quote! {
            #header fn #name #generics(#(#parameters),*) #output #bounds {
                #prologue
                #unviewing
                #(#checks)*
                #compiled
                let mut #run = #private::dual::Forward::<#d>::new();
                #body
                #(#outputs)*
                #wrap::answer(#answer)
            }
        }
    }

    pub(super) fn reverse(&self, option: &Ident) -> TokenStream {
        let (private, d, name) = (private(), self.tangent(), self.named("", "_b"));
        let (run, result, twin, result_b) = (local("run"), local("result"), local("twin"), names::hidden("result_b"));
        let mode = Instance::new(quote!(#private::tape::JacobianHandle));
        let (generics, bounds) = self.signature(option, &mode);
        let mut parameters = self.with_shadows(|argument| {
            let (name, ty) = (argument.beside("", "_b"), self.shadow(argument.parameter.referent(), &d));
            quote!(#name: &mut #ty)
        });
        let (mut before, mut blanks, mut seeding, mut after) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for argument in self.shadowed() {
            let (name, label, value) = (&argument.name, argument.label(), reference(argument));
            let (ty, shadow, blank) =
                (argument.parameter.referent(), argument.beside("", "_b"), argument.beside("__blank_", ""));
            // A `Vec` may change its length, and its shadow comes in with the length that it ends with.
            if argument.parameter.role == Role::Input || matches!(argument.referent, Type::Slice(_)) {
                before.push(check(argument, &d, &quote!(&*#shadow)));
            }
            if argument.parameter.role == Role::Input {
                after.push(quote!(#run.add::<#ty>(#shadow);));
            } else {
                blanks.push(quote!(let #blank = #private::shape::Referent::blank::<#d>(&*#value);));
                seeding.push(quote!(#run.seed(#label, #name.plain(), |visit| #name.duals(visit), &*#shadow);));
                after.push(quote!(#run.overwrite::<#ty>(#shadow, #blank);));
            }
        }
        if let Some(value) = self.shadowed_result() {
            let shadow = self.result_shadow(&value, &d);
            parameters.push(quote!(#result_b: #shadow));
            seeding.push(quote!(let #result = #result.map(|#twin| #run.result::<#value>(#twin, &#result_b));));
        }
        let (body, outcome, output) =
            (self.run(&mode, |_| quote!(#run.seeds())), self.outcome(), &self.function.sig.output);
        let compiled = self.compiled.map(|compiled| {
            let arguments = self.arguments.iter().map(|it| &it.name);
            let shadows = self.shadowed().map(|it| (it.beside("", "_b"), it.referent.to_token_stream()));
            let shadows: Vec<_> = shadows.chain(self.shadowed_result().map(|value| (result_b, value))).collect();
            compiled.reverse_call(&d, &quote!(#(#arguments,)*), &shadows)
        });
        let (header, prologue) =
            (self.header("Runs {} in reverse mode: each shadow holds adjoints."), self.function.prologue());
        let unviewing = self.unviewing();
        quote! {
            #private::with_std! {
                #header fn #name #generics(#(#parameters),*) #output #bounds {
                    #prologue
                    #unviewing
                    #(#before)*
                    #compiled
                    #(#blanks)*
                    let mut #run = #private::entry::shadows::Adjoints::<#d>::new();
                    #body
                    #(#seeding)*
                    #run.sweep();
                    #(#after)*
                    <#outcome::Wrap as #private::entry::outcome::Wrap>::answer(#result)
                }
            }
        }
    }

    pub(super) fn dual(&self) -> TokenStream {
        let (root, private, d, name) = (names::root(), private(), self.tangent(), self.named("ad_", ""));
        let mode = Instance { mode: quote!(#d), of_floats: true };
        let mut needed = self.twin_bounds(&mode);
        needed.extend(self.twinned.iter().filter(|it| self.stored(it).is_none()).map(|it| match it == "Self" {
            true => quote!(Self: #private::shape::Differentiable),
            false => quote!(#it: #private::dual::Real),
        }));
        let mut generics = self.twin.generics.clone();
        self.instantiate_storages(&mut generics, &mode);
        generics.params.push(parse_quote!(#d: #root::Tangent + ::core::marker::Copy));
        let given = generics.where_clause.take().into_iter().flat_map(|it| it.predicates);
        let generics = self.with_mode(&quote!(#generics), &d);
        let given = self.with_mode(&quote!(#(#given,)*), &d);
        let keeps_receiver = self
            .arguments
            .first()
            .is_some_and(|it| it.parameter.is_receiver() && it.parameter.role == Role::Constant && !it.is_opened);
        let parameters = self.twin.inputs.iter().enumerate().map(|(at, input)| {
            match (&input.name, self.instantiated(&input.ty, &mode)) {
                _ if at == 0 && keeps_receiver => self.declared(0),
                (name, ty) => quote!(#name: #ty),
            }
        });
        let passed: Vec<TokenStream> = self.twin.inputs.iter().map(|input| input.name.to_token_stream()).collect();
        let (output, call) = (self.instantiated(&self.twin.output, &mode), self.call_twin(&mode, &passed));
        let (header, prologue) =
            (self.header("{} on dual numbers."), self.function.prologue().filter(|_| keeps_receiver));
        quote!(#header fn #name #generics(#(#parameters),*) #output where #given #(#needed,)* { #prologue #call })
    }
}

/// What is inside any slices and arrays.
fn item(ty: &Type) -> &Type {
    match bare(ty) {
        Type::Slice(it) => item(&it.elem),
        Type::Array(it) => item(&it.elem),
        ty => ty,
    }
}

/// A reference to what the argument is, or points to.
fn reference(argument: &Argument) -> TokenStream {
    let name = &argument.name;
    if argument.parameter.is_reference() { quote!(#name) } else { quote!((&#name)) }
}

fn check(argument: &Argument, d: &Ident, shadow: &TokenStream) -> TokenStream {
    let (private, label, value) = (private(), argument.label(), reference(argument));
    quote!(#private::entry::shadows::check::<#d, _>(#label, &*#value, #shadow);)
}
