//! Lists the macros of std that compiled code accepts, and parses their arguments.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::quote;
use syn::punctuated::Punctuated;
use syn::{Expr, Macro, Token};

use crate::syntax::source;
use crate::syntax::spelling::is_in;

/// Macros that only read their arguments, and return no number.
const REPORTING_MACROS: &str = "assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne eprint \
    eprintln format matches print println write writeln";
const DIVERGING_MACROS: &str = "panic todo unimplemented unreachable";
const OTHER_MACROS: &str = "cfg dbg vec";

pub fn macro_name(mac: &Macro) -> String {
    mac.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

pub fn diverges(mac: &Macro) -> bool {
    is_in(DIVERGING_MACROS, &macro_name(mac))
}

pub fn only_reports(mac: &Macro) -> bool {
    diverges(mac) || is_in(REPORTING_MACROS, &macro_name(mac))
}

/// Whether the function can get at the text that the macro makes.
pub fn keeps_text(mac: &Macro) -> bool {
    is_in("format write writeln", &macro_name(mac))
}

/// Whether the macro has one of std's names, and the sources show no macro of the user's under that name.
pub fn is_known(mac: &Macro) -> bool {
    let is_own = |name| source::macro_rules(name, true).is_some();
    (only_reports(mac) || is_in(OTHER_MACROS, &macro_name(mac))) && !mac.path.get_ident().is_some_and(is_own)
}

/// All tokens in order, without the brackets.
pub fn leaves(tokens: TokenStream) -> Vec<TokenTree> {
    let flatten = |tree| if let TokenTree::Group(group) = tree { leaves(group.stream()) } else { vec![tree] };
    tokens.into_iter().flat_map(flatten).collect()
}

/// The inside of `vec![..]`, as an array expression.
pub fn vec_arguments(mac: &Macro) -> Option<Expr> {
    let tokens = &mac.tokens;
    syn::parse2(quote!([#tokens])).ok()
}

pub fn macro_arguments(mac: &Macro) -> Option<Punctuated<Expr, Token![,]>> {
    mac.parse_body_with(Punctuated::parse_terminated).ok()
}

/// The names that `text` would capture as a format string.
pub fn formatted_by(text: &Literal) -> Vec<Ident> {
    let name = |after: &str| {
        let mut name: Ident = syn::parse_str(after.split(['}', ':']).next()?).ok()?;
        name.set_span(text.span());
        Some(name)
    };
    text.to_string().split('{').skip(1).filter_map(name).collect()
}
