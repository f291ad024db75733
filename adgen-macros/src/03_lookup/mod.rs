//! Finds the code that was generated for another item, given only the path by which the user names that item.
//!
//! Each marked item has a hidden `macro_rules!` of the same name, which every `use`, rename and re-export carries
//! along. Generated code calls it as `name!(question { yes } { no })`, for example to ask whether a type is `derived`.
//! It expands to `yes` or to `no`, and to `no` for any question that it does not know.

use crate::names::{self, private, text};
use crate::syntax::forms::imports;
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Attribute, Block, Path, Visibility};

/// Names of built-in macros, attributes and types. They are looked up as `self::name`, which cannot mean the built-in
/// one.
const BUILT_IN: &str = "align allow assert bench cfg cold column concat coverage dbg deny deprecated derive doc env \
    eprint eprintln expect feature file forbid format fundamental ignore include inline lang line link linkage marker \
    matches naked optimize panic path print println repr sanitize stable stringify test todo unimplemented unreachable \
    unstable used vec warn write writeln Box Option Result String Vec";

/// `trace` is as likely to be a logging macro, which could not parse a question. So it is never looked up as a macro.
pub const FOUND_BY_NAME: &str = "trace";

/// The hidden macros that one piece of generated code calls, each imported under an alias.
pub struct Lookups {
    aliases: Vec<Ident>,
    /// The number of the first alias.
    first: usize,
    /// For each enclosing block that declares items, the paths that are imported there: spelling, alias and tokens.
    blocks: Vec<Vec<(String, Ident, TokenStream)>>,
    /// For each of those blocks, the names that its own `use` items give, and their paths.
    imported: Vec<Vec<(Ident, Path)>>,
    /// The `cfg` attributes around the code at hand. Where they leave it out, its paths may name nothing.
    pub conditions: Vec<Attribute>,
}

impl Lookups {
    pub fn new() -> Self {
        Self { aliases: Vec::new(), first: 0, blocks: vec![Vec::new()], imported: Vec::new(), conditions: Vec::new() }
    }

    /// A call of the hidden macro of `path`. It expands to `yes` or to `no`, and to `no` if the item is not marked.
    pub fn ask(&mut self, path: &Path, question: &str, yes: TokenStream, no: TokenStream) -> TokenStream {
        if path.is_ident(FOUND_BY_NAME) {
            return no;
        }
        let (alias, question) = (self.alias(path), format_ident!("{question}"));
        quote!(#alias!(#question { #yes } { #no }))
    }

    /// The twin of the function `path` with these `generics`, followed by the tokens `call`. It expands to `no` if the
    /// function is not marked. See [`gives_twin`].
    pub fn callee(&mut self, path: &Path, generics: impl ToTokens, call: TokenStream, no: TokenStream) -> TokenStream {
        let (private, mode, called) = (private(), names::mode(), without_arguments(path));
        let twin = Ident::new("twin", path.segments.last().map_or_else(Span::call_site, |it| it.ident.span()));
        let object = quote!([<#private::base::Name<] [> as #private::dispatch::function::Callee<_, #mode>>::Object]);
        self.ask(path, "function", quote!(#object [#called] [#twin #generics] #call), no)
    }

    fn alias(&mut self, path: &Path) -> Ident {
        // An import of an unmarked function leaves in scope the hidden macro of an outer one with its name.
        let imported = self.imported.iter().flatten().rfind(|(name, _)| {
            path.leading_colon.is_none() && path.segments.len() == 1 && path.segments[0].ident == *name
        });
        let path = &imported.map_or(path, |(_, path)| path).clone();
        let built_in =
            path.segments.len() == 1 && BUILT_IN.split(' ').any(|name| text(&path.segments[0].ident) == name);
        let path = in_own_edition(path);
        let (prefix, bare) = (built_in.then(|| quote!(self::)), without_arguments(&path));
        let conditions = &self.conditions;
        let import = quote!(#(#conditions)* use #prefix #bare);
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

    /// Enters a block that declares items. A path may name one of them, so its import must go inside the block.
    pub fn open(&mut self, block: &Block) {
        self.imported.push(imports(block));
        self.blocks.push(Vec::new());
    }

    /// Leaves that block, and returns the imports to put inside it.
    pub fn close(&mut self) -> TokenStream {
        self.imported.pop();
        let imports = self.blocks.pop().into_iter().flatten();
        imports.map(|(_, alias, import)| quote!(#import as #alias;)).collect()
    }

    /// A block that declares the aliases around `statements`. Each alias is first `unmarked!`, which always answers
    /// `no`. The import of the user's path shadows that only if the path names a macro too.
    pub fn around(mut self, statements: TokenStream) -> TokenStream {
        let (imports, private, aliases) = (self.close(), private(), &self.aliases);
        if aliases.is_empty() {
            return quote!({ #statements });
        }
        quote!({ #(use #private::unmarked as #aliases;)* { #imports #statements } })
    }
}

/// The import that brings the trait `path` into scope, as its own `impl` has it.
pub fn import_trait(path: &Path) -> TokenStream {
    let bare = without_arguments(&in_own_edition(path));
    quote!(use #bare as _;)
}

/// In the edition of 2015 an import starts at the crate's root. The first name decides, so it gets adgen's edition.
fn in_own_edition(path: &Path) -> Path {
    let mut path = path.clone();
    if let (None, Some(first)) = (path.leading_colon, path.segments.first_mut())
        && !text(&first.ident).starts_with('$')
    {
        first.ident.set_span(Span::call_site().located_at(first.ident.span()));
    }
    path
}

pub fn without_arguments(path: &Path) -> TokenStream {
    let (root, segments) = (path.leading_colon, path.segments.iter().map(|segment| &segment.ident));
    quote!(#root #(#segments)::*)
}

/// [`Lookups::ask`] for a single question, in a block that declares its own alias.
pub fn ask_once(path: &Path, question: &str, yes: TokenStream, no: TokenStream) -> TokenStream {
    ask_nested(0, path, question, yes, no)
}

/// The same inside the answers to `depth` other questions, whose aliases it must not shadow.
pub fn ask_nested(depth: usize, path: &Path, question: &str, yes: TokenStream, no: TokenStream) -> TokenStream {
    let mut lookups = Lookups { first: depth, ..Lookups::new() };
    let answer = lookups.ask(path, question, yes, no);
    // Without the parentheses the call is a statement, which rustc fears may declare the name that is being imported.
    lookups.around(quote!((#answer)))
}

/// Declares the function object of the function with this key: the type `__Object`, whose associated functions are its
/// twin and its compiled code.
pub fn declare_object(key: &Literal) -> TokenStream {
    let (private, mode) = (private(), names::mode());
    quote! {
        pub struct __Object<#mode>(#mode);

        impl<#mode> #private::dispatch::function::Callee<__Object<()>, #mode> for #private::base::Name<#key> {
            type Object = __Object<#mode>;
        }
    }
}

/// The path of the function object with this key, in the mode that holds the compiled code.
pub fn object(key: &Literal) -> TokenStream {
    object_in(key, quote!(f64))
}

/// The same in any `mode`. For a method, that is a tuple of the mode and the block's generics.
pub fn object_in(key: &Literal, mode: impl ToTokens) -> TokenStream {
    let private = private();
    quote!(<#private::base::Name<#key> as #private::dispatch::function::Callee<_, #mode>>::Object)
}

/// The hidden macro of the item `name`. `arms` are the rules for the questions that it does not answer with `no`.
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

/// The rule by which a function's hidden macro expands to its twin.
///
/// An unmarked `fn f` may shadow a marked `f`, and leave the hidden macro of the marked one in scope. So the rule first
/// runs the [`confirmation`] that the path names the marked function. A generic function is compared at the arguments
/// `concrete`, and not at all if those are None.
pub fn gives_twin(key: &Literal, concrete: Option<&TokenStream>) -> TokenStream {
    let object = quote!($($before)* #key $($after)*);
    let twin = quote!(#object::$($twin)*);
    // rustc infers the types of a closure argument only if the callee is a bare path. A function that takes a closure
    // has no concrete arguments, and so gets one.
    let twin =
        concrete.map_or_else(|| twin.clone(), |concrete| quote!(({ #object::confirm($($called)* #concrete); #twin })));
    quote! {
        (function { [$($before:tt)*] [$($after:tt)*] [$($called:tt)*] [$($twin:tt)*] $($call:tt)* } $no:tt) => {
            #twin $($call)*
        };
    }
}

/// The function object's `confirm`, which panics unless it is given `function` itself. It is optimized away.
pub fn confirmation(function: TokenStream) -> TokenStream {
    let (private, called) = (private(), names::hidden("called"));
    quote! {
        #[inline]
        #[track_caller]
        pub fn confirm(#called: impl ::core::marker::Sized) {
            #private::dispatch::function::confirm(#called, #function);
        }
    }
}

/// The rule by which a hidden macro answers `question` with `yes`.
pub fn affirms(question: &str) -> TokenStream {
    let question = format_ident!("{question}");
    quote!((#question { $($yes:tt)* } $no:tt) => { $($yes)* };)
}

/// The rule that answers `question { [then] tokens }` with `then! { tokens [answer] }`.
pub fn hands_on(question: &str, answer: impl ToTokens) -> TokenStream {
    let question = format_ident!("{question}");
    quote!((#question { [$($then:tt)*] $($given:tt)* } $no:tt) => { $($then)*! { $($given)* [#answer] } };)
}

/// The rule that answers `question { [before] [after] }` with `before inserted after`.
pub fn inserts(question: &str, inserted: impl ToTokens) -> TokenStream {
    let question = format_ident!("{question}");
    quote!((#question { [$($before:tt)*] [$($after:tt)*] } $no:tt) => { $($before)* #inserted $($after)* };)
}
