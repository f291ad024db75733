//! The names that generated code declares and uses.

mod expansion;
pub mod unchecked;

pub use expansion::{Frequent, expansion, kept, root, set_root, unique_key};

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

/// The path of the hidden module through which generated code reaches the runtime.
pub fn private() -> TokenStream {
    kept(Frequent::Private, || {
        let root = root();
        quote!(#root::__private)
    })
}

/// [`private`], with the span of the user's token, so that rustc reports there an error in one of the runtime's macros.
pub fn private_at(span: Span) -> TokenStream {
    let mut tokens: Vec<TokenTree> = private().into_iter().collect();
    tokens.iter_mut().for_each(|token| token.set_span(shown_at(span)));
    tokens.into_iter().collect()
}

/// A span at the user's token, but of the macro's edition. In edition 2015, `::core` would start at the user's crate.
pub fn shown_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

/// The label of the block that gives the answer of `g_f` or `f_b`.
pub fn answer_label() -> syn::Lifetime {
    syn::Lifetime::new("'__adgen_answer", Span::call_site())
}

/// A name that cannot collide with the user's.
pub fn hidden(name: &str) -> Ident {
    format_ident!("__adgen_{name}", span = Span::mixed_site())
}

/// A local variable that the user's code cannot see, whatever its name. Hygiene does not hide the user's constant
/// `v0` from `let v0`, so the name ends in `_`.
pub fn local(name: &str) -> Ident {
    Ident::new(&format!("{name}_"), Span::mixed_site())
}

/// The twin's type parameter: the `D` of `Dual<D>`. The name shows in rustc's errors, and the manual explains it there.
pub fn mode() -> Ident {
    format_ident!("__AdgenDifferentiated")
}

/// What `self` is called in a twin, which need not be a method.
pub fn this() -> Ident {
    hidden("self")
}

/// The hidden method of a marked trait that is the twin of `method`.
pub fn of_twin(method: &Ident) -> Ident {
    format_ident!("__adgen_{}", text(method))
}

/// The hidden method of a marked trait by which a call of `method` tests whether the trait is in scope.
pub fn of_scope_test(method: &Ident) -> Ident {
    format_ident!("__adgen_sees_{}", text(method))
}

/// A hidden method by which compiled code reaches `method`, such as `__adgen_call_area` for the `role` "call".
pub fn of_compiled(role: &str, method: &Ident) -> Ident {
    format_ident!("__adgen_{role}_{}", text(method), span = method.span())
}

pub fn text(ident: &Ident) -> String {
    ident.unraw().to_string()
}

/// A constant block that tells whether `let inner` shadows `outer`. Two equal names may differ in hygiene, which only
/// rustc can compare.
pub fn is_hidden_by(outer: &Ident, inner: &Ident) -> TokenStream {
    quote!({ let #outer = false; let #inner = true; #outer })
}

pub fn is_capitalized(ident: &Ident) -> bool {
    text(ident).trim_start_matches('_').starts_with(char::is_uppercase)
}

/// `Name` becomes `NameTwin`, or `NameShadow`.
pub fn sibling(name: &Ident, suffix: &str) -> Ident {
    format_ident!("{}{suffix}", text(name), span = name.span())
}

/// An `allow` for generated items. rustc reports these lints on the user's own code, and need not repeat them.
pub fn quiet() -> TokenStream {
    kept(Frequent::Quiet, || {
        allow(
            "warnings unused nonstandard_style deprecated non_local_definitions private_interfaces private_bounds \
        missing_docs missing_debug_implementations missing_copy_implementations unreachable_pub unnameable_types \
        unused_qualifications unused_lifetimes single_use_lifetimes unused_results redundant_lifetimes \
        redundant_imports elided_lifetimes_in_paths explicit_outlives_requirements trivial_casts \
        trivial_numeric_casts let_underscore_drop variant_size_differences impl_trait_overcaptures clippy::all \
        clippy::pedantic clippy::nursery clippy::restriction",
        )
    })
}

/// An `allow` for these lints, but for those that the crate forbids: to allow one of them is an error.
pub fn allow(lints: &str) -> TokenStream {
    let allowed = lints.split_whitespace().filter(|lint| !expansion::is_forbidden(lint));
    format!("#[allow({})]", allowed.collect::<Vec<_>>().join(",")).parse().unwrap_or_default()
}
