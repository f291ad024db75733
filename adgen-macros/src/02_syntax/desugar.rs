//! Rewrites a body into fewer forms of syntax, none of which depends on the `impl` that the body stands in.

use super::methods::{BINARY_ADAPTORS, RECOVER_FROM_ERROR, TAKE_ERROR, UNARY_ADAPTORS};
use super::spelling::{self, is_in, last_name};
use super::{arrays, macros, own_macros, source};
use crate::names::{self, text};
use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::collections::HashSet;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Block, Expr, ExprCall, ExprMethodCall, ExprParen, FieldValue, Item, Local, Macro, Pat, PatIdent, Path,
    PathArguments, QSelf, Stmt, Type, parse_quote, parse_quote_spanned,
};

/// What `Self` stands for in an `impl`.
#[derive(Clone)]
pub struct SelfType {
    pub ty: Type,
    /// The associated types that the block defines.
    pub associated: Vec<(Ident, Type)>,
}

/// `ty` with `Self` and its associated types replaced by what they stand for, if that is known.
pub fn spelled_out(ty: &Type, own_type: Option<&SelfType>) -> Type {
    let mut ty = ty.clone();
    Desugar::new(own_type).visit_type_mut(&mut ty);
    ty
}

/// `block` for use outside its `impl`: with `self` under its hidden name, and `Self` spelled out. Its forms stay.
pub fn outside_impl(block: &Block, own_type: Option<&SelfType>) -> Block {
    let mut block = block.clone();
    Desugar { keeps_forms: true, ..Desugar::new(own_type) }.visit_block_mut(&mut block);
    block
}

/// Replaces `self` and `Self`, turns known macros into calls, and turns `map(f)` into `map(|a| f(a))`.
pub struct Desugar<'a> {
    own_type: Option<&'a SelfType>,
    variables: HashSet<String>,
    closures: HashSet<String>,
    /// The type parameters that are `?Sized`.
    pub unsized_parameters: Vec<Ident>,
    /// Whether only `self` and `Self` are replaced.
    keeps_forms: bool,
}

impl<'a> Desugar<'a> {
    pub fn new(own_type: Option<&'a SelfType>) -> Self {
        let (variables, closures, unsized_parameters) = Default::default();
        Self { own_type, variables, closures, unsized_parameters, keeps_forms: false }
    }

    pub fn parameter(&mut self, name: &Ident, is_closure: bool) {
        self.variables.insert(text(name));
        self.closures.extend(is_closure.then(|| text(name)));
    }

    pub fn body(&mut self, block: &mut Block) {
        own_macros::expand(block, &self.variables);
        Visit::visit_block(self, block);
        self.visit_block_mut(block);
    }

    /// Replaces the `Self` that starts a path. With `is_braced`, the path is that of a struct's literal or pattern.
    fn qualified(&mut self, qself: &mut Option<QSelf>, path: &mut Path, is_braced: bool) {
        let Some(own) = self.own_type.filter(|_| qself.is_none() && path.segments[0].ident == "Self") else { return };
        // `Self::Output::new` starts with an associated type, while `Self::Output` alone may be a variant.
        let names_type = |name: &Ident| path.segments.len() > 2 || is_braced && !has_variant(&own.ty, name);
        let second = path.segments.get(1).map(|it| &it.ident);
        let associated = own.associated.iter().find(|(name, _)| Some(name) == second && names_type(name));
        let (ty, length) = associated.map_or((&own.ty, 1), |(_, ty)| (ty, 2));
        let (span, rest) = (path.segments[0].span(), path.segments.iter().skip(length));
        if let Some(mut named) = spelling::path(ty).cloned() {
            for segment in &mut named.segments {
                segment.ident.set_span(segment.ident.span().located_at(span));
                if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
                    arguments.colon2_token = Some(Default::default());
                }
            }
            named.segments.extend(rest.cloned());
            *path = named;
        } else if path.segments.len() > 1 {
            let rewritten: syn::ExprPath = parse_quote!(<#ty> #(::#rest)*);
            (*qself, *path) = (rewritten.qself, rewritten.path);
        }
    }

    /// `M::get(m, x)` becomes `m.get(x)` if `M` is `?Sized`, since only a method call can reach the twin of a `dyn`.
    fn as_method_of_unsized(&self, call: &ExprCall) -> Option<Expr> {
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = &*call.func else { return None };
        let [owner, method] = path.segments.iter().collect::<Vec<_>>()[..] else { return None };
        self.unsized_parameters.iter().find(|it| **it == owner.ident && method.arguments.is_none())?;
        let own =
            Some(source::namesakes(&method.ident)).filter(|it| it.in_trait && it.takes_unique != it.takes_other)?;
        let (first, rest, unique) =
            (call.args.first()?, call.args.iter().skip(1), own.takes_unique.then(|| quote!(mut)));
        // The annotation coerces as the call did. A `&Box<M>` could otherwise find the method of the box.
        let receiver = names::hidden("unsized");
        Some(parse_quote!(({ let #receiver: &#unique #owner = #first; #receiver }).#method(#(#rest),*)))
    }

    /// `map(f)` becomes `map(|a| f(a))`, so that the call inside is treated like any other.
    fn spell_out(&self, call: &mut ExprMethodCall) {
        let (name, is_zip) = (text(&call.method), arrays::is_zip(&call.receiver));
        let arity = if is_in(UNARY_ADAPTORS, &name) { 1 } else { 2 * usize::from(is_in(BINARY_ADAPTORS, &name)) };
        let Some(argument) = call.args.last_mut().filter(|_| arity > 0 && !is_zip) else { return };
        let (borrowed, function) = match &*argument {
            Expr::Reference(it) => (true, &*it.expr),
            other => (false, other),
        };
        let Expr::Path(path) = function else { return };
        let last = last_name(&path.path).map(text).unwrap_or_default();
        let is_local = path.path.get_ident().is_some() && self.variables.contains(&last);
        // Another crate's name in capitals is a constant, but for a one-letter variant such as `Axis::X`.
        let looks_so =
            (last.contains(char::is_lowercase) || last.len() == 1 && path.path.segments.len() > 1) && last != "self";
        let is_function = source::value(&path.path).map_or(looks_so, |kind| kind != source::Declared::Constant);
        if if is_local { self.closures.contains(&last) } else { is_function } {
            let inputs: Vec<Ident> = ["a", "b"][..arity].iter().map(|it| names::hidden(it)).collect();
            let capture = (is_local && !borrowed).then(|| quote!(move));
            *argument = parse_quote_spanned!(path.span()=> #capture |#(#inputs),*| #path(#(#inputs),*));
        }
    }
}

impl Visit<'_> for Desugar<'_> {
    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.variables.insert(text(&binding.ident));
        visit::visit_pat_ident(self, binding);
    }

    fn visit_local(&mut self, local: &Local) {
        if let (Pat::Ident(binding), Some(Expr::Closure(_))) = (&local.pat, local.init.as_ref().map(|it| &*it.expr)) {
            self.closures.insert(text(&binding.ident));
        }
        visit::visit_local(self, local);
    }
}

impl VisitMut for Desugar<'_> {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    /// A `const` block holds no differentiated value and is copied as it is, so its macros must stay macros.
    fn visit_expr_const_mut(&mut self, constant: &mut syn::ExprConst) {
        let renamed = rename_self(constant.block.to_token_stream(), self.own_type);
        constant.block = syn::parse2(renamed).unwrap_or_else(|_| constant.block.clone());
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let (Stmt::Macro(it), false) = (&*statement, self.keeps_forms) {
            let call = Expr::Macro(syn::ExprMacro { attrs: it.attrs.clone(), mac: it.mac.clone() });
            *statement = Stmt::Expr(call, it.semi_token);
        }
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Path(it) if it.path.is_ident("self") => {
                let mut this = names::this();
                this.set_span(this.span().located_at(it.path.span()));
                it.path = this.into();
            }
            _ if self.keeps_forms => {}
            Expr::Group(it) => {
                let attributes = std::mem::take(&mut it.attrs);
                *expression = (*it.expr).clone();
                if !attributes.is_empty() || !matches!(expression, Expr::Path(_) | Expr::Closure(_)) {
                    parenthesize(expression, attributes);
                }
                return self.visit_expr_mut(expression);
            }
            Expr::Macro(it) => {
                if let Some(mut opened) = macros::as_expression(&it.mac) {
                    match &mut opened {
                        Expr::Call(call) => {
                            call.attrs = it.attrs.clone();
                            call.args.iter_mut().for_each(expose_conditions);
                            call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
                        }
                        other if it.attrs.is_empty() => self.visit_expr_mut(other),
                        other => {
                            self.visit_expr_mut(other);
                            parenthesize(other, it.attrs.clone());
                        }
                    }
                    return *expression = opened;
                }
            }
            Expr::Call(it) => {
                if let Some(call) = as_method_of_result(it).or_else(|| self.as_method_of_unsized(it)) {
                    *expression = call;
                    return self.visit_expr_mut(expression);
                }
                it.args.iter_mut().for_each(expose_conditions);
            }
            Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
                elems.iter_mut().for_each(expose_conditions);
            }
            Expr::MethodCall(it) => self.spell_out(it),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expression);
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        field.colon_token = Some(Default::default());
        visit_mut::visit_field_value_mut(self, field);
    }

    fn visit_expr_path_mut(&mut self, it: &mut syn::ExprPath) {
        visit_mut::visit_expr_path_mut(self, it);
        self.qualified(&mut it.qself, &mut it.path, false);
    }

    fn visit_expr_struct_mut(&mut self, it: &mut syn::ExprStruct) {
        visit_mut::visit_expr_struct_mut(self, it);
        self.qualified(&mut it.qself, &mut it.path, true);
    }

    fn visit_pat_struct_mut(&mut self, it: &mut syn::PatStruct) {
        visit_mut::visit_pat_struct_mut(self, it);
        self.qualified(&mut it.qself, &mut it.path, true);
    }

    fn visit_pat_tuple_struct_mut(&mut self, it: &mut syn::PatTupleStruct) {
        visit_mut::visit_pat_tuple_struct_mut(self, it);
        self.qualified(&mut it.qself, &mut it.path, false);
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let (Some(own), Some(path)) = (self.own_type, spelling::path(ty))
            && path.segments[0].ident == "Self"
        {
            if path.segments.len() == 1 {
                return *ty = own.ty.clone();
            }
            if let Some((_, defined)) = own.associated.iter().find(|(name, _)| *name == path.segments[1].ident) {
                // The definition may mention `Self`. Leaving out the associated types ends the recursion.
                let bare = SelfType { ty: own.ty.clone(), associated: Vec::new() };
                return *ty = spelled_out(defined, Some(&bare));
            }
        }
        visit_mut::visit_type_mut(self, ty);
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        mac.tokens = rename_self(std::mem::take(&mut mac.tokens), self.own_type);
    }
}

fn has_variant(ty: &Type, name: &Ident) -> bool {
    let definition = spelling::path(ty).and_then(last_name).and_then(source::scopes::definition);
    definition
        .is_some_and(|it| matches!(it.data, syn::Data::Enum(it) if it.variants.iter().any(|it| it.ident == *name)))
}

fn parenthesize(expression: &mut Expr, attrs: Vec<Attribute>) {
    let expr = Box::new(std::mem::replace(expression, Expr::PLACEHOLDER));
    *expression = Expr::Paren(ExprParen { attrs, paren_token: Default::default(), expr });
}

/// Turns `#[cfg(..)] item` in a list into `#[cfg(..)] (item)`, so that later passes find the attribute in one place.
fn expose_conditions(item: &mut Expr) {
    let conditions = take_attributes(item, |it| it.path().is_ident("cfg"));
    if !conditions.is_empty() {
        parenthesize(item, conditions);
    }
}

/// Removes and returns the attributes of the expression itself that are `wanted`. Those of its parts stay.
pub fn take_attributes(expression: &mut Expr, wanted: impl FnMut(&Attribute) -> bool) -> Vec<Attribute> {
    struct OwnAttributes<F>(F, Option<Vec<Attribute>>);
    impl<F: FnMut(&Attribute) -> bool> VisitMut for OwnAttributes<F> {
        fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
            self.1.get_or_insert_with(|| attributes.extract_if(.., |it| self.0(it)).collect());
        }

        fn visit_expr_mut(&mut self, _: &mut Expr) {}
    }
    let mut own = OwnAttributes(wanted, None);
    visit_mut::visit_expr_mut(&mut own, expression);
    own.1.unwrap_or_default()
}

/// `Result::err(r)` as `r.err()`, and likewise for the other methods that can take an error out.
fn as_method_of_result(call: &ExprCall) -> Option<Expr> {
    let Expr::Path(callee) = &*call.func else { return None };
    let [.., owner, method] = callee.path.segments.iter().collect::<Vec<_>>()[..] else { return None };
    let is_catching = owner.ident == "Result"
        && [TAKE_ERROR, RECOVER_FROM_ERROR, "map_err"].iter().any(|names| is_in(names, &text(&method.ident)));
    let (attributes, receiver, others) =
        (&call.attrs, call.args.first().filter(|_| is_catching)?, call.args.iter().skip(1));
    syn::parse2(quote!(#(#attributes)* (#receiver).#method(#(#others),*))).ok()
}

fn rename_self(tokens: TokenStream, own_type: Option<&SelfType>) -> TokenStream {
    let (mut renamed, mut tokens) = (TokenStream::new(), tokens.into_iter().peekable());
    while let Some(token) = tokens.next() {
        let starts_path = matches!(tokens.peek(), Some(TokenTree::Punct(it)) if it.as_char() == ':');
        match (&token, own_type) {
            (TokenTree::Ident(it), _) if it == "self" && !starts_path => names::this().to_tokens(&mut renamed),
            (TokenTree::Ident(it), Some(SelfType { ty, .. })) if it == "Self" => {
                renamed.extend(if starts_path { quote!(<#ty>) } else { quote!(#ty) });
            }
            (TokenTree::Group(it), _) => {
                let mut group = Group::new(it.delimiter(), rename_self(it.stream(), own_type));
                group.set_span(it.span());
                group.to_tokens(&mut renamed);
            }
            _ => token.to_tokens(&mut renamed),
        }
    }
    renamed
}
