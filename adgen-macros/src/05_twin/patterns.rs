//! Rewrites patterns, which must name the twins of the types that they match.

use super::Rewriter;
use super::failures::readable;
use super::invoke::invoke;
use super::lifts::Level;
use crate::names;
use crate::syntax::forms::{conditions, has_single_float, is_float_literal, is_real_literal};
use crate::syntax::spelling::{self, last_name};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Index, Pat, PatIdent, PatTupleStruct};

impl Rewriter<'_> {
    /// The pattern, for a value of this level.
    pub(super) fn pattern(&mut self, pattern: &Pat, level: Level) -> TokenStream {
        let active = self.activity.matches_active(pattern);
        match pattern {
            _ if active && tests_floats(pattern) && self.guards.is_some() => self.guarded(pattern),
            Pat::Ident(it) if active && self.may_be_variant(it) => {
                self.constructed(&it.ident.clone().into(), &quote!(), &quote!())
            }
            Pat::Ident(it) => self.binding(it, level),
            Pat::Type(it) if active => {
                let (inner, ty) = (self.pattern(&it.pat, Level::of_type(&it.ty)), self.types.twin(&it.ty));
                quote!(#inner: #ty)
            }
            Pat::Type(it) => {
                let (inner, ty) = (self.pattern(&it.pat, Level::Unknown), &it.ty);
                quote!(#inner: #ty)
            }
            Pat::Guard(it) => {
                let inner = self.pattern(&it.pat, level);
                let rebindings = std::mem::take(&mut self.rebindings);
                let (earlier, guard) = (self.guards.take(), self.as_it_is(&it.guard));
                (self.rebindings, self.guards) = (rebindings, earlier);
                let binds = spelling::mentions(&guard, &|word| word == "let");
                self.guards.get_or_insert_default().push(if binds { guard } else { quote!((#guard)) });
                inner
            }
            Pat::Or(it) => {
                let cases = self.patterns(&it.cases, level);
                quote!(#(#cases)|*)
            }
            Pat::Paren(it) => {
                let inner = self.pattern(&it.pat, level);
                quote!((#inner))
            }
            Pat::Reference(it) => {
                // The span of the `&` tells rustc which edition allows it here.
                let (and, mutability, inner) = (it.and_token, &it.mutability, self.pattern(&it.pat, level.of_part()));
                quote!(#and #mutability #inner)
            }
            Pat::Slice(it) => {
                let items = self.patterns(&it.elems, level.of_part());
                quote!([#(#items),*])
            }
            Pat::Tuple(it) => {
                let fields = self.patterns(&it.elems, level.of_part());
                quote!((#(#fields,)*))
            }
            Pat::TupleStruct(it) if it.qself.is_none() => self.tuple_struct(it, active, level),
            Pat::Struct(it) if it.qself.is_none() => {
                let field = |field: &syn::FieldPat| {
                    let (attributes, member) = (&field.attrs, &field.member);
                    let inner = self.pattern_under(attributes, &field.pat, Level::Unknown);
                    quote!(#(#attributes)* #member: #inner)
                };
                let (fields, rest, path): (Vec<_>, _, _) = (it.fields.iter().map(field).collect(), &it.rest, &it.path);
                let fields = quote!({ #(#fields,)* #rest });
                if active { self.constructed(path, &fields, &fields) } else { quote!(#path #fields) }
            }
            Pat::Path(it) if active && it.qself.is_none() => self.constructed(&it.path, &quote!(), &quote!()),
            other => other.to_token_stream(),
        }
    }

    /// [`Self::pattern`] for a field or a parameter with these attributes. If `cfg` removes it, the lifts of its
    /// variables go too.
    pub(super) fn pattern_under(&mut self, attributes: &[Attribute], pattern: &Pat, level: Level) -> TokenStream {
        let (earlier, conditions) = (self.rebindings.len(), conditions(attributes));
        let tokens = self.pattern(pattern, level);
        self.rebindings.iter_mut().skip(earlier).for_each(|it| *it = quote!(#(#conditions)* #it));
        tokens
    }

    /// The pattern of an arm, with its guard.
    pub(super) fn arm_pattern(&mut self, pattern: &Pat, level: Level) -> TokenStream {
        let outer = self.guards.replace(Vec::new());
        let pattern = self.pattern(pattern, level);
        let guards = std::mem::replace(&mut self.guards, outer).unwrap_or_default();
        if guards.is_empty() { pattern } else { quote!(#pattern if #(#guards)&&*) }
    }

    /// A dual cannot match a float literal, so the pattern binds it, and the arm's guard tests its value.
    fn guarded(&mut self, pattern: &Pat) -> TokenStream {
        let (private, guards) = (names::private(), self.guards.get_or_insert_default());
        let number = names::hidden(&format!("number_{}", guards.len()));
        let matched = quote!(#private::dispatch::cast::Matched);
        let test = quote!(::core::matches!(#matched::value(&#number), #pattern));
        guards.push(if has_single_float(pattern) { quote!(#matched::equals(&#number, #test)) } else { test });
        quote!(#number)
    }

    fn patterns<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pat>, level: Level) -> Vec<TokenStream> {
        patterns.into_iter().map(|it| self.pattern(it, level)).collect()
    }

    fn tuple_struct(&mut self, pattern: &PatTupleStruct, active: bool, level: Level) -> TokenStream {
        let path = &pattern.path;
        let is_std = last_name(path).is_some_and(|name| name == "Some" || name == "Ok");
        let fields = self.patterns(&pattern.elems, if is_std { level.of_part() } else { Level::Unknown });
        let positional = quote!((#(#fields),*));
        if !active {
            return quote!(#path #positional);
        }
        if let Some(rest) = pattern.elems.iter().rev().skip(1).find(|it| matches!(it, Pat::Rest(_))) {
            self.errors.at(rest, "adgen follows a `..` only at the end of such a pattern. Write `_` for each field");
            return quote!(#path #positional);
        }
        // The twin is named through a type alias, which has no tuple pattern. So its fields go by number: `{ 0: x }`.
        let numbered = pattern.elems.iter().zip(&fields).enumerate().map(|(at, (original, field))| {
            let at = Index::from(at);
            if matches!(original, Pat::Rest(_)) { quote!(..) } else { quote!(#at: #field) }
        });
        self.constructed(path, &quote!({ #(#numbered),* }), &positional)
    }

    fn binding(&mut self, binding: &PatIdent, level: Level) -> TokenStream {
        let PatIdent { by_ref, mutability, ident, subpat, .. } = binding;
        if let Some(id) = self.activity.variable_bound(binding) {
            let is_read = self.activity.is_error_read(binding);
            if is_read == Some(true) {
                let check = readable(ident.span(), quote!(&#ident));
                self.rebindings.push(quote!(#check;));
            }
            if is_read == Some(false) {
                // It must not be lifted: in a derived error, its numbers could be read as if they had kept their
                // derivatives.
                self.levels.insert(id, Level::Inferred);
            } else if !self.activity.is_written(id) || level >= Level::Lifted {
                self.levels.insert(id, level);
            } else {
                let mode = names::mode();
                let lifted = invoke(ident.span(), "lift", quote!(#mode, #ident));
                self.rebindings.push(quote!(let mut #ident = #lifted;));
            }
        }
        let inner = subpat.as_ref().map(|(_, inner)| self.pattern(inner, level)).into_iter();
        quote!(#by_ref #mutability #ident #(@ #inner)*)
    }
}

/// The attributes of a closure's parameter, if its pattern is one that is rebuilt. Any other is copied with its
/// attributes.
pub fn attributes_of_parameter(pattern: &Pat) -> &[Attribute] {
    match pattern {
        Pat::Ident(it) => &it.attrs,
        Pat::Paren(it) => &it.attrs,
        Pat::Reference(it) => &it.attrs,
        Pat::Slice(it) => &it.attrs,
        Pat::Struct(it) => &it.attrs,
        Pat::Tuple(it) => &it.attrs,
        Pat::TupleStruct(it) => &it.attrs,
        Pat::Type(it) => &it.attrs,
        _ => &[],
    }
}

/// Whether the pattern is made of float literals and their ranges.
fn tests_floats(pattern: &Pat) -> bool {
    match pattern {
        Pat::Lit(it) => is_float_literal(&it.lit),
        Pat::Range(it) => it.start.iter().chain(&it.end).any(|end| is_real_literal(end)),
        Pat::Or(it) => it.cases.iter().all(tests_floats),
        Pat::Paren(it) => tests_floats(&it.pat),
        _ => false,
    }
}
