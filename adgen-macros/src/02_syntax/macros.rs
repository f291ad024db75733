//! The macros whose arguments are known to be expressions, such as `vec!` and `assert!`.
//!
//! `vec![a; n]` becomes a call with the arguments `a` and `n`, whose callee is the macro with only its punctuation left
//! inside. Later passes then treat these arguments like any others.

use super::arrays;
use super::spelling::{any_token, is_in, last_name};
use crate::names::text;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprMacro, Ident, Macro, Pat, Token};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MacroKind {
    /// Builds a collection of its arguments.
    Collection,
    /// `vec![item; count]`.
    Repeat,
    /// Builds an array of its arguments, which it borrows.
    Joining,
    /// `s![..]`, which takes and gives only indices.
    Positions,
    /// Zips its arguments.
    Zip,
    /// Compares its first two arguments.
    Comparison,
    /// Prints or tests its arguments, and gives no number.
    Report,
}

fn kind(mac: &Macro) -> Option<MacroKind> {
    const REPORTS: &str = "assert debug_assert panic unreachable todo unimplemented format format_args print println \
        eprint eprintln write writeln trace debug info warn error anyhow bail ensure";
    let name = text(last_name(&mac.path)?);
    // Other crates have an `array![item; count]`.
    let is_array =
        arrays::is_macro(&mac.path, "array") && !mac.tokens.clone().into_iter().any(|it| it.to_string() == ";");
    if is_in("vec vector dvector matrix dmatrix point dbg", &name) || is_array {
        Some(MacroKind::Collection)
    } else if arrays::is_macro(&mac.path, arrays::JOINING) {
        Some(MacroKind::Joining)
    } else if arrays::is_macro(&mac.path, "s") {
        Some(MacroKind::Positions)
    } else if name == "izip" {
        Some(MacroKind::Zip)
    } else if is_in(REPORTS, &name) {
        Some(MacroKind::Report)
    } else {
        let measure = name.strip_suffix("_eq").or(name.strip_suffix("_ne"))?;
        (measure.contains("assert") || is_in("abs_diff relative ulps", measure)).then_some(MacroKind::Comparison)
    }
}

/// Whether the macro has the name of one of std's, or of a library's that adgen knows.
pub(super) fn is_known(mac: &Macro) -> bool {
    kind(mac).is_some() || last_name(&mac.path).is_some_and(|name| is_in("azip matches try", &text(name)))
}

/// Lets `visit` change the arguments of a known macro, if a macro is called among them.
pub(super) fn visit_arguments(mac: &mut Macro, visit: impl FnMut(&mut Expr)) {
    let has_calls =
        any_token(mac.tokens.clone(), &|token| matches!(token, TokenTree::Punct(it) if it.as_char() == '!'));
    if let Some((punctuation, mut values)) =
        (is_known(mac) && has_calls).then(|| mac.parse_body_with(arguments).ok()).flatten()
    {
        values.iter_mut().for_each(visit);
        mac.tokens = punctuation.iter().zip(values).flat_map(|(before, value)| quote!(#before #value)).collect();
    }
}

/// The call that stands for a known macro, if its arguments parse.
pub(super) fn as_expression(mac: &Macro) -> Option<Expr> {
    match text(last_name(&mac.path)?).as_str() {
        "matches" => return mac.parse_body_with(matches).ok(),
        "try" => return mac.parse_body_with(tried).ok(),
        "azip" if arrays::is_macro(&mac.path, "azip") => return mac.parse_body_with(arrays::azip).ok(),
        _ => kind(mac)?,
    };
    let (punctuation, args) = mac.parse_body_with(arguments).ok()?;
    let tokens = punctuation.into_iter().map(|it| TokenTree::from(Group::new(Delimiter::Bracket, it))).collect();
    let func = Box::new(Expr::Macro(ExprMacro { attrs: Vec::new(), mac: Macro { tokens, ..mac.clone() } }));
    Some(Expr::Call(ExprCall { attrs: Vec::new(), func, paren_token: Default::default(), args }))
}

fn matches(input: ParseStream) -> syn::Result<Expr> {
    let value: Expr = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>()).transpose()?.into_iter();
    input.parse::<Option<Token![,]>>()?;
    syn::parse2(quote!((match (#value) { #pattern #(if #guard)* => true, _ => false })))
}

fn tried(input: ParseStream) -> syn::Result<Expr> {
    let value: Expr = input.parse()?;
    input.parse::<Option<Token![,]>>()?;
    syn::parse2(quote_spanned!(value.span()=> ((#value)?)))
}

/// The expressions, and the tokens before each.
fn arguments(input: ParseStream) -> syn::Result<(Vec<TokenStream>, Punctuated<Expr, Token![,]>)> {
    let (mut punctuation, mut values, mut before) = (Vec::new(), Punctuated::new(), TokenStream::new());
    while !input.is_empty() {
        if input.peek(Ident) && input.peek2(Token![=]) && !input.peek2(Token![==]) {
            before.extend([input.parse::<TokenTree>()?, input.parse()?]);
        }
        values.push(input.parse()?);
        punctuation.push(std::mem::take(&mut before));
        if input.peek(Token![;]) {
            input.parse::<Token![;]>()?.to_tokens(&mut before);
        } else if !input.is_empty() {
            input.parse::<Token![,]>()?.to_tokens(&mut before);
        }
    }
    Ok((punctuation, values))
}

/// A call that stands for a known macro.
pub struct MacroCall<'a> {
    pub kind: MacroKind,
    mac: &'a Macro,
}

impl<'a> MacroCall<'a> {
    pub fn of(call: &'a ExprCall) -> Option<Self> {
        let Expr::Macro(ExprMacro { mac, .. }) = &*call.func else { return None };
        let mut call = Self { kind: kind(mac)?, mac };
        if mac.path.is_ident("vec") && call.punctuation().any(|before| before.to_string() == ";") {
            call.kind = MacroKind::Repeat;
        }
        Some(call)
    }

    /// `code`, its call in a twin. What goes to the console cannot come back, so printing it there is no leak.
    pub fn in_twin(&self, code: TokenStream) -> TokenStream {
        if !last_name(&self.mac.path).is_some_and(|name| is_in("print println eprint eprintln", &text(name))) {
            return code;
        }
        let private = crate::names::private();
        match syn::parse2::<Macro>(code.clone()) {
            Ok(Macro { path, tokens, .. }) if !tokens.is_empty() => {
                quote!(#path!("{}", #private::dual::leak::Console(::core::format_args!(#tokens))))
            }
            _ => code,
        }
    }

    fn punctuation(&self) -> impl Iterator<Item = TokenStream> {
        let tokens = self.mac.tokens.clone().into_iter();
        tokens.filter_map(|it| if let TokenTree::Group(it) = it { Some(it.stream()) } else { None })
    }

    /// Whether argument number `at` must have the type of the compared numbers, as `epsilon = ..` in
    /// `assert_relative_eq!` must.
    pub fn compares(&self, at: usize) -> bool {
        let is_tolerance =
            |before: TokenStream| ["epsilon", "max_relative"].iter().any(|it| before.to_string().contains(it));
        self.kind == MacroKind::Comparison && (at < 2 || self.punctuation().nth(at).is_some_and(is_tolerance))
    }

    /// The macro again, with these arguments.
    pub fn with(&self, arguments: Vec<TokenStream>) -> TokenStream {
        let tokens = self.punctuation().zip(arguments).flat_map(|(before, argument)| [before, argument]).collect();
        Macro { tokens, ..self.mac.clone() }.into_token_stream()
    }
}

/// `tokens` without the arguments of each `stringify!`, which reads no variable.
pub fn without_stringified(tokens: TokenStream) -> TokenStream {
    let mut kept: Vec<TokenTree> = Vec::new();
    for token in tokens {
        match (&kept[..], token) {
            ([.., TokenTree::Ident(name), TokenTree::Punct(it)], _) if name == "stringify" && it.as_char() == '!' => {
                _ = kept.pop()
            }
            (_, TokenTree::Group(group)) => {
                kept.push(Group::new(group.delimiter(), without_stringified(group.stream())).into())
            }
            (_, other) => kept.push(other),
        }
    }
    kept.into_iter().collect()
}
