//! Finding what another item's attribute generated, with nothing but the path by which the user names that item.
//!
//! A marked item has a hidden macro of its own name beside it, so every `use`, rename and re-export carries both.
//! The macro is asked `question { yes } { no }`, and answers with `no` to any question that is not about its kind.

use crate::names::{self, private, text};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Path, Visibility};

/// Names that mean a macro, an attribute or a type in every scope, and so must be looked up in the module alone.
const BUILT_IN: &str = "align allow assert bench cfg cold column concat coverage dbg deny deprecated derive doc env \
    eprint eprintln expect feature file forbid format fundamental ignore include inline lang line link linkage marker \
    matches naked optimize panic path print println repr sanitize stable stringify test todo unimplemented unreachable \
    unstable used vec warn write writeln Box Option Result String Vec";

/// A name that is as likely to mean a logging macro, which would choke on a question. It is not looked up.
pub const FOUND_BY_NAME: &str = "trace";

/// The hidden macros that some generated code asks, each under an alias.
pub struct Lookups {
    aliases: Vec<Ident>,
    /// The number of the first alias.
    first: usize,
    /// For each open block with items of its own, the paths that are looked up there.
    blocks: Vec<Vec<(String, Ident, TokenStream)>>,
}

impl Lookups {
    pub fn new() -> Self {
        Self { aliases: Vec::new(), first: 0, blocks: vec![Vec::new()] }
    }

    /// The answer of the macro beside `path`, or `no` if there is none.
    pub fn ask(&mut self, path: &Path, question: &str, yes: TokenStream, no: TokenStream) -> TokenStream {
        if path.is_ident(FOUND_BY_NAME) {
            return no;
        }
        let (alias, question) = (self.alias(path), format_ident!("{question}"));
        quote!(#alias!(#question { #yes } { #no }))
    }

    /// The twin of the function `path` with these `generics`, and then `call`; or else `no`. See [`gives_twin`].
    pub fn callee(&mut self, path: &Path, generics: impl ToTokens, call: TokenStream, no: TokenStream) -> TokenStream {
        let (private, mode, called) = (private(), names::mode(), without_arguments(path));
        let twin = Ident::new("twin", path.segments.last().map_or_else(Span::call_site, |it| it.ident.span()));
        let object = quote!([<#private::base::Name<] [> as #private::dispatch::function::Callee<_, #mode>>::Object]);
        self.ask(path, "function", quote!(#object [#called] [#twin #generics] #call), no)
    }

    fn alias(&mut self, path: &Path) -> Ident {
        let built_in =
            path.segments.len() == 1 && BUILT_IN.split(' ').any(|name| text(&path.segments[0].ident) == name);
        let (prefix, bare) = (built_in.then(|| quote!(self::)), without_arguments(path));
        let import = quote!(#prefix #bare);
        let spelling = import.to_string();
        let block = self.blocks.last_mut().expect("the outermost block stays open");
        if let Some((_, alias, _)) = block.iter().find(|(known, ..)| *known == spelling) {
            return alias.clone();
        }
        let name = path.segments.last().map(|segment| text(&segment.ident)).unwrap_or_default();
        let alias = format_ident!("__{name}_{}", self.first + self.aliases.len());
        self.aliases.push(alias.clone());
        block.push((spelling, alias.clone(), import));
        alias
    }

    /// Starts a block whose own items may be what a path means.
    pub fn open(&mut self) {
        self.blocks.push(Vec::new());
    }

    /// The imports that go inside the block that ends.
    pub fn close(&mut self) -> TokenStream {
        let imports = self.blocks.pop().into_iter().flatten();
        imports.map(|(_, alias, path)| quote!(use #path as #alias;)).collect()
    }

    /// A block of `statements` in which the aliases are declared. Each means `unmarked!`, unless an import hides that.
    pub fn around(mut self, statements: TokenStream) -> TokenStream {
        let (imports, private, aliases) = (self.close(), private(), &self.aliases);
        if aliases.is_empty() {
            return quote!({ #statements });
        }
        quote!({ #(use #private::unmarked as #aliases;)* { #imports #statements } })
    }
}

pub fn without_arguments(path: &Path) -> TokenStream {
    let (root, segments) = (path.leading_colon, path.segments.iter().map(|segment| &segment.ident));
    quote!(#root #(#segments)::*)
}

/// One question, as a block that needs nothing around it.
pub fn ask_once(path: &Path, question: &str, yes: TokenStream, no: TokenStream) -> TokenStream {
    ask_nested(0, path, question, yes, no)
}

/// A question within the answers to `depth` others, whose aliases it must not hide.
pub fn ask_nested(depth: usize, path: &Path, question: &str, yes: TokenStream, no: TokenStream) -> TokenStream {
    let mut lookups = Lookups { first: depth, ..Lookups::new() };
    let answer = lookups.ask(path, question, yes, no);
    // In parentheses, since a statement macro might declare the very name that is being imported.
    lookups.around(quote!((#answer)))
}

/// Declares `__Object`, the type that holds what is generated for the function with this key.
pub fn declare_object(key: &Literal) -> TokenStream {
    let (private, mode) = (private(), names::mode());
    quote! {
        pub struct __Object<#mode>(#mode);

        impl<#mode> #private::dispatch::function::Callee<__Object<()>, #mode> for #private::base::Name<#key> {
            type Object = __Object<#mode>;
        }
    }
}

/// The type that holds the compiled code of the function with this key.
pub fn object(key: &Literal) -> TokenStream {
    let private = private();
    quote!(<#private::base::Name<#key> as #private::dispatch::function::Callee<_, f64>>::Object)
}

/// The hidden macro beside the item `name`, with the rules `arms` for the questions about its kind.
pub fn hidden_macro(name: &Ident, visibility: &Visibility, key: &Literal, arms: TokenStream) -> TokenStream {
    let (hidden, quiet) = (format_ident!("__adgen_{key}"), names::quiet());
    let export = matches!(visibility, Visibility::Public(_)).then(|| quote!(#[macro_export]));
    quote! {
        #[doc(hidden)] #export #quiet
        macro_rules! #hidden {
            #arms
            ($question:ident $yes:tt { $($no:tt)* }) => { $($no)* };
        }
        #[doc(hidden)] #quiet
        #visibility use #hidden as #name;
    }
}

/// The rule by which a function's hidden macro gives its twin.
///
/// An unmarked function hides a marked one of its name, but not the macro beside that. So the twin is given only after
/// a [`confirmation`] of what the path means, at the generic arguments `concrete` if there are any to be had.
pub fn gives_twin(key: &Literal, concrete: Option<&TokenStream>) -> TokenStream {
    let object = quote!($($before)* #key $($after)*);
    let twin = quote!(#object::$($twin)*);
    // Only a bare path types a closure from its bounds. A function that has such bounds has no concrete.
    let twin =
        concrete.map_or_else(|| twin.clone(), |concrete| quote!(({ #object::confirm($($called)* #concrete); #twin })));
    quote! {
        (function { [$($before:tt)*] [$($after:tt)*] [$($called:tt)*] [$($twin:tt)*] $($call:tt)* } $no:tt) => {
            #twin $($call)*
        };
    }
}

/// The function `confirm` of an object, which panics unless it is given `function` itself. Optimized, it is no code.
pub fn confirmation(function: TokenStream) -> TokenStream {
    let (private, called) = (private(), names::hidden("called"));
    quote! {
        #[inline(always)]
        #[track_caller]
        pub fn confirm(#called: impl ::core::marker::Sized) {
            #private::dispatch::function::confirm(#called, #function);
        }
    }
}

/// The rule by which a hidden macro says yes to `question`.
pub fn affirms(question: &str) -> TokenStream {
    let question = format_ident!("{question}");
    quote!((#question { $($yes:tt)* } $no:tt) => { $($yes)* };)
}

/// The rule by which it says yes by calling the macro in brackets, with `[answer]` after the other tokens.
pub fn hands_on(question: &str, answer: impl ToTokens) -> TokenStream {
    let question = format_ident!("{question}");
    quote!((#question { [$($then:tt)*] $($given:tt)* } $no:tt) => { $($then)*! { $($given)* [#answer] } };)
}

/// The rule by which it says yes with `inserted` between two bracketed halves.
pub fn inserts(question: &str, inserted: impl ToTokens) -> TokenStream {
    let question = format_ident!("{question}");
    quote!((#question { [$($before:tt)*] [$($after:tt)*] } $no:tt) => { $($before)* #inserted $($after)* };)
}
