//! Writes out the type aliases of an item's own module, before any other pass reads the item.
//!
//! Most aliases need none of this, since rustc finds a twin by type. But no trait can turn the `f64` in another crate's
//! `Pixel<f64>` into a dual, or show that a parameter is a closure. rustc checks each alias that is written out.

use super::neighbours::{self, Neighbours};
use super::spelling::{self, ClosureSignature, has_no_reals, is_float_name, is_transparent, mentions};
use crate::names::{self, text};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{GenericArgument, Generics, Item, ItemType, Lifetime, Path, PathArguments, PathSegment, Type, parse_quote};

/// Writes out the aliases in `item`. Returns the items to put beside it, which prove that no type has changed.
pub fn write_out(item: &mut Item) -> TokenStream {
    match item {
        Item::Mod(module) => {
            in_module(module);
            TokenStream::new()
        }
        _ => Neighbours::of_call().map(|it| Aliases::among(it.items(), item).apply(item)).unwrap_or_default(),
    }
}

/// A marked module holds its aliases itself, and all its members are marked.
fn in_module(module: &mut syn::ItemMod) {
    let Some((_, members)) = &mut module.content else { return };
    let has_aliases = members.iter().any(|it| matches!(it, Item::Type(_)));
    let spelled = |member: &Item| format!("#[differentiate] {}", member.to_token_stream());
    let own = |member: &Item| if let Item::Type(it) = member { quote!(#it).to_string() } else { spelled(member) };
    let texts: Vec<String> = members.iter().filter(|_| has_aliases).map(own).collect();
    let mut proofs = Vec::new();
    for member in members.iter_mut() {
        match member {
            Item::Mod(inner) => in_module(inner),
            Item::Fn(_) | Item::Impl(_) | Item::Trait(_) if has_aliases => {
                proofs.push(Item::Verbatim(Aliases::among(texts.iter().map(String::as_str), member).apply(member)));
            }
            _ => {}
        }
    }
    members.extend(proofs);
}

struct Alias {
    declared: ItemType,
    /// What it stands for, with other aliases written out.
    ty: Type,
    /// A closure is written out only as the type of a parameter, and stays a constant elsewhere.
    is_closure: bool,
    is_used: bool,
}

struct Aliases(Vec<Alias>);

impl Aliases {
    /// The aliases among `items` that `user` names and gains from.
    fn among<'a>(items: impl Iterator<Item = &'a str>, user: &Item) -> Self {
        let items: Vec<&str> = items.collect();
        let definitions: Vec<&str> =
            items.iter().copied().filter(|it| neighbours::keyword(it) == Some("type")).collect();
        if definitions.is_empty() {
            return Self(Vec::new());
        }
        let (named, mut hiding) = (spelling::words(user.to_token_stream()), Declarations::default());
        hiding.visit_item(user);
        let useful = |name: &Ident| {
            let (declared, ty) = resolved(name, &definitions, definitions.len())?;
            let is_hidden = hiding.has_glob || mentions(&quote!(#name #ty), &|word| hiding.names.contains(word));
            let is_closure = ClosureSignature::of(&ty, &Generics::default()).is_some_and(|it| it.takes_reals());
            // The generated functions would give a reference or an integer another shadow than its alias has.
            let is_numbers = is_transparent(&ty) && mentions(&ty, &is_float_name) && !matches!(ty, Type::Reference(_));
            // Where marked code only reads the type, it may be a constant that has no twin.
            let is_made =
                || spelling::path(&ty).is_some() && !has_no_reals(&ty) && items.iter().any(|it| makes(it, name));
            let gains = is_closure || is_numbers || is_made();
            (gains && !is_hidden).then_some(Alias { declared, ty, is_closure, is_used: false })
        };
        let names = definitions.iter().filter_map(|it| name_of(it));
        Self(names.filter_map(|name| named.iter().find(|word| *word == name)).filter_map(useful).collect())
    }

    fn apply(mut self, item: &mut Item) -> TokenStream {
        if !self.0.is_empty() {
            self.visit_item_mut(item);
        }
        let quiet = names::quiet();
        let proof = |Alias { declared: ItemType { ident, generics, .. }, ty, .. }: &Alias| {
            let (arguments, marker) = (generics.split_for_impl().1, quote!(::core::marker::PhantomData));
            quote!(#quiet const _: () = { fn same #generics(it: #marker<#ident #arguments>) -> #marker<#ty> { it } };)
        };
        self.0.iter().filter(|it| it.is_used).map(proof).collect()
    }

    /// What the first segment of a path stands for, if it is an alias.
    fn meaning(&mut self, path: &Path, is_parameter: bool) -> Option<Type> {
        let first = path.segments.first().filter(|_| path.leading_colon.is_none())?;
        let alias =
            self.0.iter_mut().find(|it| it.declared.ident == first.ident && (is_parameter || !it.is_closure))?;
        alias.is_used = true;
        Some(instantiated(&alias.declared.generics, &alias.ty, first))
    }

    /// `Alias::new` or `Alias { .. }`, as `Pixel::<f64>::new` or `Pixel::<f64> { .. }`.
    fn write_out_owner(&mut self, path: &mut Path) {
        let Some(mut owner) = self.meaning(path, false).as_ref().and_then(spelling::path).cloned() else { return };
        for segment in &mut owner.segments {
            if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
                arguments.colon2_token = Some(Default::default());
            }
        }
        owner.segments.extend(path.segments.iter().skip(1).cloned());
        *path = owner;
    }

    fn write_out_type(&mut self, ty: &mut Type, is_parameter: bool) {
        let alias = spelling::path(ty).filter(|path| path.segments.len() == 1);
        match alias.and_then(|path| self.meaning(path, is_parameter)) {
            Some(meaning) => *ty = meaning,
            None => match ty {
                Type::Reference(it) => self.write_out_type(&mut it.elem, is_parameter),
                _ => visit_mut::visit_type_mut(self, ty),
            },
        }
    }
}

impl VisitMut for Aliases {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        self.write_out_type(ty, false);
    }

    fn visit_fn_arg_mut(&mut self, parameter: &mut syn::FnArg) {
        if let syn::FnArg::Typed(it) = parameter {
            self.visit_pat_mut(&mut it.pat);
            self.write_out_type(&mut it.ty, true);
        }
    }

    fn visit_expr_path_mut(&mut self, it: &mut syn::ExprPath) {
        visit_mut::visit_expr_path_mut(self, it);
        if it.qself.is_none() && it.path.segments.len() > 1 {
            self.write_out_owner(&mut it.path);
        }
    }

    fn visit_expr_struct_mut(&mut self, it: &mut syn::ExprStruct) {
        visit_mut::visit_expr_struct_mut(self, it);
        if it.qself.is_none() {
            self.write_out_owner(&mut it.path);
        }
    }

    fn visit_pat_struct_mut(&mut self, it: &mut syn::PatStruct) {
        visit_mut::visit_pat_struct_mut(self, it);
        if it.qself.is_none() {
            self.write_out_owner(&mut it.path);
        }
    }

    // A module inside a body has names of its own.
    fn visit_item_mod_mut(&mut self, _: &mut syn::ItemMod) {}
}

fn name_of(definition: &str) -> Option<&str> {
    neighbours::words(definition).skip_while(|word| *word != "type").nth(1)
}

/// The alias `name`, and its type with the aliases in it written out, to a `depth` that ends a cycle.
///
/// None if a `cfg` or another attribute may change it, or if it takes a type, whose bounds the proof would need.
fn resolved(name: &Ident, definitions: &[&str], depth: usize) -> Option<(ItemType, Type)> {
    let definition = definitions.iter().find(|it| name_of(it) == Some(&text(name)))?;
    let declared: ItemType = syn::parse_str(definition).ok()?;
    let is_inert = |it: &syn::Attribute| ["allow", "expect", "doc"].iter().any(|name| it.path().is_ident(name));
    // Alone, `dyn Trait` is `'static`, but behind a `&` it would not be.
    let is_plain = declared.attrs.iter().all(is_inert)
        && spelling::forwarded(&declared.generics).is_empty()
        && !matches!(spelling::bare(&declared.ty), Type::TraitObject(_) | Type::Macro(_));
    let depth = depth.checked_sub(1).filter(|_| is_plain)?;
    let inner = spelling::words(declared.ty.to_token_stream()).into_iter().filter(|word| word != name);
    let inner = inner.filter_map(|word| resolved(&word, definitions, depth));
    let inner = inner.map(|(declared, ty)| Alias { declared, ty, is_closure: false, is_used: false });
    let mut ty = (*declared.ty).clone();
    Aliases(inner.collect()).visit_type_mut(&mut ty);
    Some((declared, ty))
}

/// The tokens, all with this span, so that an error in them points at the alias's use.
fn located(tokens: TokenStream, span: Span) -> TokenStream {
    let locate = |mut token: proc_macro2::TokenTree| {
        if let proc_macro2::TokenTree::Group(group) = &mut token {
            *group = proc_macro2::Group::new(group.delimiter(), located(group.stream(), span));
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(locate).collect()
}

/// `ty` with the lifetimes that `segment` gives for `generics`, or with `'_` if it leaves them out.
fn instantiated(generics: &Generics, ty: &Type, segment: &PathSegment) -> Type {
    struct Lifetimes<'a>(&'a Generics, &'a PathSegment);
    impl VisitMut for Lifetimes<'_> {
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            let Some(at) = self.0.lifetimes().position(|it| it.lifetime == *lifetime) else { return };
            let given = if let PathArguments::AngleBracketed(it) = &self.1.arguments { it.args.get(at) } else { None };
            *lifetime = if let Some(GenericArgument::Lifetime(it)) = given { it.clone() } else { parse_quote!('_) };
        }
    }
    let mut ty = syn::parse2(located(quote!(#ty), Span::call_site().located_at(segment.ident.span())))
        .unwrap_or_else(|_| ty.clone());
    Lifetimes(generics, segment).visit_type_mut(&mut ty);
    ty
}

/// Whether the text is that of a marked item which returns the type `name`, or has a literal of it.
fn makes(item: &str, name: &Ident) -> bool {
    let name = text(name);
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    let is_made = |(at, _): (usize, &str)| {
        let (before, after) = (&item[..at], &item[at + name.len()..]);
        let is_returned = before.rsplit(['{', ';']).next().is_some_and(|signature| signature.contains("->"));
        let is_literal = after.trim_start().starts_with('{') && before.contains('{');
        !before.ends_with(is_word) && !after.starts_with(is_word) && (is_returned || is_literal)
    };
    item.contains("differentiate") && item.match_indices(&name).any(is_made)
}

/// The names of types and modules that an item declares inside itself, which may hide those of its module.
#[derive(Default)]
struct Declarations {
    names: Vec<Ident>,
    has_glob: bool,
}

impl Visit<'_> for Declarations {
    fn visit_generic_param(&mut self, parameter: &syn::GenericParam) {
        match parameter {
            syn::GenericParam::Type(it) => self.names.push(it.ident.clone()),
            syn::GenericParam::Const(it) => self.names.push(it.ident.clone()),
            syn::GenericParam::Lifetime(_) => {}
        }
    }

    fn visit_stmt(&mut self, statement: &syn::Stmt) {
        match statement {
            syn::Stmt::Item(Item::Use(it)) => self.names.extend(spelling::words(it.tree.to_token_stream())),
            syn::Stmt::Item(Item::Const(it)) => self.names.push(it.ident.clone()),
            syn::Stmt::Item(Item::Enum(it)) => self.names.push(it.ident.clone()),
            syn::Stmt::Item(Item::Mod(it)) => self.names.push(it.ident.clone()),
            syn::Stmt::Item(Item::Struct(it)) => self.names.push(it.ident.clone()),
            syn::Stmt::Item(Item::Trait(it)) => self.names.push(it.ident.clone()),
            syn::Stmt::Item(Item::Type(it)) => self.names.push(it.ident.clone()),
            syn::Stmt::Item(Item::Union(it)) => self.names.push(it.ident.clone()),
            _ => {}
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_use_glob(&mut self, _: &syn::UseGlob) {
        self.has_glob = true;
    }
}
