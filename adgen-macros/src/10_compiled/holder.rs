//! The hidden type that stands for one function's compiled code, and the headers of its impls.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Generics, Type};

use crate::ir::prototype::split_lifetimes;
use crate::ir::{Prototype, runtime};
use crate::names::{self, private};
use crate::syntax::spelling::{self, mentions};
use crate::syntax::substitute;

/// The type `Name<E, N>`. `E` has the function's generics, and `N` is the depth to which its facts are gathered.
#[derive(Clone)]
pub struct Holder {
    pub name: Ident,
    pub prototype: Prototype,
    /// The type of the function's `impl`, whose well-formedness its body may rely on.
    pub own_type: Option<Type>,
}

/// A type that mentions each of the `generics`, followed by a comma.
pub fn marks(generics: &Generics) -> TokenStream {
    let marks = generics.params.iter().map(|parameter| match parameter {
        GenericParam::Lifetime(syn::LifetimeParam { lifetime, .. }) => quote!(&#lifetime ()),
        GenericParam::Type(syn::TypeParam { ident, .. }) => quote!(*const #ident),
        GenericParam::Const(syn::ConstParam { ident, ty, .. }) => {
            let (private, kind) = (private(), format_ident!("Const_{}", ty.to_token_stream().to_string()));
            quote!(#private::shape::by_name::#kind<#ident>)
        }
    });
    quote!(#(#marks,)*)
}

/// The type parameter for the number of levels of calls through which facts are gathered.
pub fn depth() -> Ident {
    names::hidden("Depth")
}

impl Holder {
    pub fn new(prototype: Prototype, own_type: Option<Type>) -> Self {
        Self { name: format_ident!("__AdgenSweeps{}", names::unique_key(&prototype).to_string()), prototype, own_type }
    }

    pub fn declaration(&self) -> TokenStream {
        let (name, quiet) = (&self.name, names::quiet());
        quote!(#[doc(hidden)] #quiet pub struct #name<E, N = ()>(::core::marker::PhantomData<(E, N)>);)
    }

    /// The function's own generics without its lifetimes, which stay on each sweep.
    pub fn own_generics(&self) -> Generics {
        let [types, _] = split_lifetimes(&self.prototype.generics);
        types
    }

    pub fn ty(&self) -> TokenStream {
        self.at_depth(&quote!(()))
    }

    fn at_depth(&self, depth: &TokenStream) -> TokenStream {
        let (name, own, outer, inner) =
            (&self.name, self.own_type.iter(), marks(&self.prototype.outer), marks(&self.own_generics()));
        quote!(#name<(#(*const (#own),)* #outer #inner), #depth>)
    }

    /// `tokens`, with `f64` for each type parameter that stands for a number.
    pub fn of_floats(&self, tokens: impl ToTokens) -> TokenStream {
        let scalars = self.prototype.scalars();
        substitute(tokens.into_token_stream(), &|word| scalars.contains(word).then(|| quote!(f64)))
    }

    /// The same outside any impl. None if it has other type parameters.
    pub fn without_generics(&self, tokens: impl ToTokens) -> Option<TokenStream> {
        let (tokens, generics) = (self.of_floats(tokens), [&self.prototype.outer, &self.prototype.generics]);
        let is_parameter = |word: &Ident| generics.iter().any(|it| spelling::forwarded(it).contains(word));
        let is_lifetime =
            |word: &Ident| generics.iter().flat_map(|it| it.lifetimes()).any(|it| it.lifetime.ident == *word);
        (!mentions(&tokens, &is_parameter)).then(|| erased(tokens, &is_lifetime))
    }

    /// `tokens`, with the function's own lifetimes left to inference.
    pub fn without_lifetimes(&self, tokens: impl ToTokens) -> TokenStream {
        erased(tokens.into_token_stream(), &|word| {
            self.prototype.generics.lifetimes().any(|it| it.lifetime.ident == *word)
        })
    }

    /// An impl with these `items`, of a trait if one is given. It has `more` parameters and `bounds`. The item around it
    /// must allow the lints of generated code.
    pub fn impl_with(
        &self,
        more: &TokenStream,
        subject: &TokenStream,
        bounds: &TokenStream,
        items: &TokenStream,
    ) -> TokenStream {
        let ((outer, first), (own, second)) =
            (spelling::declared(&self.prototype.outer), spelling::declared(&self.own_generics()));
        quote!(impl<#outer #own #more> #subject where #first #second #bounds { #items })
    }

    /// Its impl of the runtime's `Sweeps` with these `members`, and that of `Factual` at the depth [`depth`].
    pub fn sweeps_impls(&self, members: &TokenStream, facts: &TokenStream) -> [TokenStream; 2] {
        let (runtime, depth, none) = (runtime(), depth(), quote!());
        let (ty, deeper, parameter) =
            (self.ty(), self.at_depth(&quote!(#depth)), quote!(#depth: #runtime::call::Depth));
        let (members, facts) =
            (quote!(type At<#parameter> = #deeper; #members), quote!(const FACTS: #runtime::call::Facts = #facts;));
        [
            self.impl_with(&none, &quote!(#runtime::call::Sweeps for #ty), &none, &members),
            self.impl_with(&parameter, &quote!(#runtime::call::Factual for #deeper), &none, &facts),
        ]
    }

    pub fn inherent_impl(&self, items: &TokenStream) -> TokenStream {
        self.impl_with(&quote!(), &self.ty(), &quote!(), items)
    }

    /// The predicates that each type parameter which stands for a number is a float.
    pub fn float_bounds(&self) -> TokenStream {
        let (runtime, scalars) = (runtime(), self.prototype.scalars());
        quote!(#(#scalars: #runtime::Primitive,)*)
    }

    /// The function's lifetimes, each followed by a comma, and the `where` clause on them.
    pub fn lifetimes(&self) -> (TokenStream, TokenStream) {
        let [_, lifetimes] = split_lifetimes(&self.prototype.generics);
        let (parameters, bounds) = spelling::declared(&lifetimes);
        (parameters, quote!(where #bounds))
    }

    /// The function that has the probes.
    pub fn probes(&self) -> TokenStream {
        let ty = self.of_floats(self.ty());
        quote!(<#ty>::probes)
    }
}

/// `tokens`, with `'_` for each lifetime whose name `is_erased`.
fn erased(tokens: TokenStream, is_erased: &dyn Fn(&Ident) -> bool) -> TokenStream {
    let trees: Vec<proc_macro2::TokenTree> = tokens.into_iter().collect();
    let each = |(at, tree): (usize, &proc_macro2::TokenTree)| match (tree, trees[..at].last()) {
        (proc_macro2::TokenTree::Group(group), _) => {
            proc_macro2::Group::new(group.delimiter(), erased(group.stream(), is_erased)).into()
        }
        (proc_macro2::TokenTree::Ident(word), Some(proc_macro2::TokenTree::Punct(sign)))
            if sign.as_char() == '\'' && is_erased(word) =>
        {
            Ident::new("_", word.span()).into()
        }
        _ => tree.clone(),
    };
    trees.iter().enumerate().map(each).collect()
}
