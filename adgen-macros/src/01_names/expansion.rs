//! What belongs to one call of a macro: the path of the crate `adgen`, and the keys of the marked items.
//!
//! Nothing here outlives that call, so an item expands the same whatever was expanded before it.

use proc_macro2::{Delimiter, Group, Literal, TokenStream};
use quote::{ToTokens, quote};
use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Default)]
struct Expansion {
    /// The option `crate`. It is kept as text, since `$crate` must become `crate`.
    root: Option<String>,
    /// How many keys have been given out.
    keys: u64,
    /// The lints that the crate forbids.
    forbidden: Vec<String>,
    /// What [`kept`] has built.
    kept: [Option<TokenStream>; 5],
}

/// Tokens that generated code has many times over.
pub enum Frequent {
    Private,
    Runtime,
    Quiet,
    Weight,
    Products,
}

thread_local! {
    /// Nearly every function that writes code needs the root, so it is not passed as an argument.
    static CURRENT: RefCell<Expansion> = RefCell::default();
}

/// Runs one call of a macro, from a blank state.
pub fn expansion<T>(forbidden: Vec<String>, expand: impl FnOnce() -> T) -> T {
    /// Tokens are valid only within one call, even if that ends in a panic.
    struct Ending;
    impl Drop for Ending {
        fn drop(&mut self) {
            CURRENT.take();
        }
    }
    CURRENT.set(Expansion { forbidden, ..Expansion::default() });
    let _ending = Ending;
    expand()
}

/// The tokens that `build` gives, which runs once in an expansion. Users build the macro unoptimized, so that is slow.
pub fn kept(which: Frequent, build: fn() -> TokenStream) -> TokenStream {
    let at = which as usize;
    CURRENT.with_borrow(|current| current.kept[at].clone()).unwrap_or_else(|| {
        // A group hands its tokens to the compiler, after which a copy is only a handle.
        let tokens = Group::new(Delimiter::None, build()).stream();
        CURRENT.with_borrow_mut(|current| current.kept[at].insert(tokens).clone())
    })
}

pub(super) fn is_forbidden(lint: &str) -> bool {
    CURRENT.with_borrow(|current| current.forbidden.iter().any(|it| lint.rsplit(':').next() == Some(it)))
}

/// Sets the path of the crate `adgen` for the rest of this expansion.
pub fn set_root(root: Option<&syn::Path>) {
    let text =
        root.map(|path| path.to_token_stream().to_string().replace("$ crate", "crate").replace("$crate", "crate"));
    CURRENT.with_borrow_mut(|current| (current.root, current.kept) = (text, Default::default()));
}

/// The path of the crate `adgen`.
pub fn root() -> TokenStream {
    CURRENT.with_borrow(|current| current.root.as_ref()?.parse().ok()).unwrap_or_else(|| quote!(::adgen))
}

/// A number that no other marked item has, in this crate or another. The same source always gives the same number.
pub fn unique_key(item: &impl ToTokens) -> Literal {
    const OF_CRATE: [&str; 4] = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME", "CARGO_BIN_NAME"];
    // One marked module may hold two functions with the same tokens.
    let number = CURRENT.with_borrow_mut(|current| {
        current.keys += 1;
        current.keys
    });
    let mut hasher = DefaultHasher::new();
    (OF_CRATE.map(|name| std::env::var(name).ok()), call_site(), number).hash(&mut hasher);
    item.to_token_stream().to_string().hash(&mut hasher);
    Literal::u64_unsuffixed(hasher.finish())
}

/// What tells this call of a macro from all others in the crate. None in unit tests, which run outside the compiler.
fn call_site() -> Option<(String, usize, usize, String)> {
    let span = proc_macro::is_available().then(proc_macro::Span::mixed_site)?;
    // A `macro_rules!` that is used twice, or a file that is included twice, has two calls at one line and column. Only
    // their hygiene contexts differ, and only `Debug` shows those: `#7 bytes(120..136)`. The bytes are counted through
    // all files, so they would change the key at each edit of another file.
    let debug = format!("{span:?}");
    let context = debug.split(" bytes(").next()?;
    Some((span.file(), span.line(), span.column(), context.to_owned()))
}
