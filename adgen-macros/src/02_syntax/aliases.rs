//! Writes out the type aliases in an item, before any other pass reads it.
//!
//! Most aliases need none of this, since rustc finds a twin by type. But no trait can turn the `f64` in another crate's
//! `Pixel<f64>` into a dual, or show that a parameter is a closure. rustc checks each alias that is written out.

use super::source::scopes::{self, Scope};
use super::spelling::{self, ClosureSignature, has_no_reals, is_float_name, is_transparent, mentions};
use super::substitute;
use crate::names::{self, text};
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, GenericArgument, Generics, Item, ItemType, Lifetime, Path, PathArguments, PathSegment, Type, parse_quote,
};

/// How many aliases may stand for each other in a row. It ends a cycle, which rustc reports.
const MAX_DEPTH: usize = 6;

/// Writes out the aliases in `item`. Returns the items to put beside it, which prove that no type has changed.
pub fn write_out(item: &mut Item) -> TokenStream {
    match item {
        Item::Mod(module) => {
            in_module(module);
            TokenStream::new()
        }
        _ => Scope::of_call().map(|scope| Aliases::of(&scope, item).apply(item)).unwrap_or_default(),
    }
}

/// A marked module holds its aliases itself, and all its members are marked.
fn in_module(module: &mut syn::ItemMod) {
    let Some((_, members)) = &mut module.content else { return };
    let marks = members.iter().map(|it| (!matches!(it, Item::Type(_))).then(|| quote!(#[differentiate])));
    let scope = Scope::of_members(&quote!(#(#marks #members)*).to_string());
    let mut proofs = Vec::new();
    for member in members.iter_mut() {
        match member {
            Item::Mod(inner) => in_module(inner),
            Item::Fn(_) | Item::Impl(_) | Item::Trait(_) => {
                proofs.push(Item::Verbatim(Aliases::of(&scope, member).apply(member)));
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
    /// A closure is written out only as the type of a parameter or in that of a `let`, and stays a constant elsewhere.
    is_closure: bool,
    is_used: bool,
}

impl Alias {
    /// An item that compiles only if the alias stands for its `ty`.
    fn proof(&self) -> TokenStream {
        let (ItemType { ident, generics, .. }, ty) = (&self.declared, &self.ty);
        let (quiet, arguments) = (names::quiet(), generics.split_for_impl().1);
        // An alias need not repeat the bounds of its type. rustc does not ask for them where a `for<..>` binds a part.
        let stand_in =
            |word: &Ident| generics.type_params().position(|it| it.ident == *word).map(|at| quote!(&'__x [u8; #at]));
        let [named, written] = [quote!(#ident #arguments), quote!(#ty)].map(|it| {
            let it = substitute(it, &stand_in);
            quote!(::core::marker::PhantomData<for<'__x> fn(::core::marker::PhantomData<#it>)>)
        });
        let (lifetimes, generics) = (generics.lifetimes(), spelling::without_defaults(generics));
        let constants = generics.const_params();
        quote!(#quiet const _: () = { fn same<#(#lifetimes,)* #(#constants),*>(it: #named) -> #written { it } };)
    }

    /// What `segment` stands for. None if it leaves out arguments that only rustc can infer.
    fn applied_to(&self, segment: &PathSegment, may_infer: bool) -> Option<Type> {
        let generics = &self.declared.generics;
        let (mut ty, parameters) = (instantiated(generics, &self.ty, segment), spelling::forwarded(generics));
        let given = if let PathArguments::AngleBracketed(it) = &segment.arguments { Some(&it.args) } else { None };
        let given = given.into_iter().flatten().filter(|it| !matches!(it, GenericArgument::Lifetime(_)));
        let mut given: Vec<TokenStream> = given.map(ToTokens::to_token_stream).collect();
        if may_infer && given.is_empty() && !parameters.is_empty() {
            let Type::Path(syn::TypePath { path, .. }) = &mut ty else { return None };
            let arguments = std::mem::take(&mut path.segments.last_mut()?.arguments);
            return (quote!(#arguments).to_string() == quote!(<#(#parameters),*>).to_string()).then_some(ty);
        }
        for parameter in generics.params.iter().skip(generics.lifetimes().count() + given.len()) {
            let syn::GenericParam::Type(syn::TypeParam { default: Some((_, default)), .. }) = parameter else {
                return None;
            };
            given.push(filled(quote!(#default), &parameters, &given));
        }
        syn::parse2(filled(quote!(#ty), &parameters, &given)).ok()
    }
}

struct Aliases(Vec<Alias>);

impl Aliases {
    /// The aliases that `user` names and gains from.
    fn of(scope: &Scope, user: &Item) -> Self {
        let mut names = TypeNames::default();
        names.visit_item(user);
        let useful = |name: &Ident| {
            let (declared, ty) = resolved(name, scope, MAX_DEPTH)?;
            let parameters = spelling::forwarded(&declared.generics);
            let is_redeclared = |word: &Ident| names.declared.contains(word) && !parameters.contains(word);
            let is_hidden = names.has_glob || mentions(&quote!(#name #ty), &is_redeclared);
            let is_closure = ClosureSignature::of(&ty, &Generics::default()).is_some_and(|it| it.takes_reals());
            // The generated functions would give a reference or an integer another shadow than its alias has.
            let is_numbers = is_transparent(&ty) && mentions(&ty, &is_float_name) && !matches!(ty, Type::Reference(_));
            // Where marked code only reads the type, it may be a constant that has no twin.
            let is_made = spelling::path(&ty).is_some() && !has_no_reals(&ty) && scopes::is_made(&text(name), scope);
            let is_implemented = matches!(user, Item::Impl(it) if spelling::ident(&it.self_ty) == Some(name));
            let gains = match parameters.is_empty() {
                true => is_closure || is_numbers || is_made || is_implemented,
                false => (is_closure || hides_twins(&ty)) && is_provable(&ty, &parameters),
            };
            (gains && !is_hidden).then_some(Alias { declared, ty, is_closure, is_used: false })
        };
        Self(names.used.iter().filter_map(useful).collect())
    }

    fn apply(mut self, item: &mut Item) -> TokenStream {
        if !self.0.is_empty() {
            self.visit_item_mut(item);
        }
        self.0.iter().filter(|it| it.is_used).map(Alias::proof).collect()
    }

    /// What the first segment of a path stands for, if it is an alias.
    fn meaning(&mut self, path: &Path, is_parameter: bool, may_infer: bool) -> Option<Type> {
        let first = path.segments.first().filter(|_| path.leading_colon.is_none())?;
        let alias =
            self.0.iter_mut().find(|it| it.declared.ident == first.ident && (is_parameter || !it.is_closure))?;
        alias.applied_to(first, may_infer).inspect(|_| alias.is_used = true)
    }

    /// `Alias::new` or `Alias { .. }`, as `Pixel::<f64>::new` or `Pixel::<f64> { .. }`.
    fn write_out_owner(&mut self, path: &mut Path) {
        let Some(mut owner) = self.meaning(path, false, true).as_ref().and_then(spelling::path).cloned() else {
            return;
        };
        for segment in &mut owner.segments {
            if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
                arguments.colon2_token = Some(Default::default());
            }
        }
        owner.segments.extend(path.segments.iter().skip(1).cloned());
        *path = owner;
    }

    fn write_out_type(&mut self, ty: &mut Type, is_parameter: bool) {
        if let Type::Reference(it) = ty {
            return self.write_out_type(&mut it.elem, is_parameter);
        }
        visit_mut::visit_type_mut(self, ty);
        let alias = spelling::path(ty).filter(|path| path.segments.len() == 1);
        if let Some(meaning) = alias.and_then(|path| self.meaning(path, is_parameter, false)) {
            *ty = meaning;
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

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        struct WithClosures<'a>(&'a mut Aliases);
        impl VisitMut for WithClosures<'_> {
            fn visit_type_mut(&mut self, ty: &mut Type) {
                visit_mut::visit_type_mut(self, ty);
                self.0.write_out_type(ty, true);
            }
        }
        visit_mut::visit_local_mut(self, local);
        // A function that is read from elsewhere is a constant.
        let is_read =
            |value: &Expr| matches!(value, Expr::Field(_) | Expr::Index(_) | Expr::Call(_) | Expr::MethodCall(_));
        if !local.init.as_ref().is_some_and(|it| is_read(&it.expr)) {
            WithClosures(self).visit_pat_mut(&mut local.pat);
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

    fn visit_pat_tuple_struct_mut(&mut self, it: &mut syn::PatTupleStruct) {
        visit_mut::visit_pat_tuple_struct_mut(self, it);
        if it.qself.is_none() && it.path.segments.len() > 1 {
            self.write_out_owner(&mut it.path);
        }
    }

    // A module inside a body has names of its own.
    fn visit_item_mod_mut(&mut self, _: &mut syn::ItemMod) {}
}

/// The alias `name`, and its type with the aliases in it written out, to this `depth`.
///
/// None if a `cfg` or another attribute may change it, or if it names an associated type of a parameter.
fn resolved(name: &Ident, scope: &Scope, depth: usize) -> Option<(ItemType, Type)> {
    let definition = scope.aliases.get(&text(name)).cloned().or_else(|| scopes::imported_alias(&text(name), scope))?;
    let declared: ItemType = syn::parse_str(&definition).ok()?;
    let is_inert = |it: &syn::Attribute| ["allow", "expect", "doc"].iter().any(|name| it.path().is_ident(name));
    let parameters = spelling::forwarded(&declared.generics);
    let projects = |ty: &Type| match ty {
        Type::Path(it) if it.qself.is_some() => mentions(it, &|word| parameters.contains(word)),
        Type::Path(it) => it.path.segments.len() > 1 && parameters.contains(&it.path.segments[0].ident),
        _ => false,
    };
    // Alone, `dyn Trait` is `'static`, but behind a `&` it would not be.
    let is_plain = declared.attrs.iter().all(is_inert)
        && !spelling::types_in(&declared.ty).into_iter().any(projects)
        && !matches!(spelling::bare(&declared.ty), Type::TraitObject(_) | Type::Macro(_));
    let depth = depth.checked_sub(1).filter(|_| is_plain)?;
    let inner = spelling::words(declared.ty.to_token_stream())
        .into_iter()
        .filter(|word| word != name && !parameters.contains(word));
    let inner = inner.filter_map(|word| resolved(&word, scope, depth));
    let inner = inner.map(|(declared, ty)| Alias { declared, ty, is_closure: false, is_used: false });
    let mut ty = (*declared.ty).clone();
    Aliases(inner.collect()).visit_type_mut(&mut ty);
    Some((declared, syn::parse2(located(quote!(#ty), name.span())).ok()?))
}

/// Whether `Alias<Dual>` would not be the twin of `Alias<f64>`, since its type has other floats, or a derived type.
fn hides_twins(ty: &Type) -> bool {
    let mut paths = spelling::types_in(ty).into_iter().filter_map(spelling::path);
    mentions(ty, &is_float_name) || paths.any(|it| it.get_ident().is_none() && scopes::is_own_definition(it))
}

/// Whether [`Alias::proof`] may put any type for the `parameters`. An `OVector<f64, N>` exists only for a dimension.
fn is_provable(ty: &Type, parameters: &[Ident]) -> bool {
    let paths = spelling::types_in(ty).into_iter().filter_map(spelling::path);
    paths.filter(|it| it.get_ident().is_none() && mentions(it, &|word| parameters.contains(word))).all(|path| {
        let is_allocated = mentions(path, &|word| spelling::is_in("OMatrix OVector RowOVector", &text(word)));
        scopes::is_own_definition(path) || spelling::is_library_generic(path) && !is_allocated
    })
}

/// The tokens, with the `arguments` in place of the `parameters`, also in the length of an array.
fn filled(tokens: TokenStream, parameters: &[Ident], arguments: &[TokenStream]) -> TokenStream {
    let fill = |token: TokenTree| match &token {
        TokenTree::Group(it) => {
            Group::new(it.delimiter(), filled(it.stream(), parameters, arguments)).into_token_stream()
        }
        TokenTree::Ident(word) => {
            let argument = parameters.iter().zip(arguments).find(|(name, _)| *name == word);
            argument.map_or_else(|| word.to_token_stream(), |(_, it)| it.clone())
        }
        _ => token.into(),
    };
    tokens.into_iter().flat_map(fill).collect()
}

/// The tokens, all at this span, so that an error in them points at the alias's use.
fn located(tokens: TokenStream, span: Span) -> TokenStream {
    let locate = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &mut token {
            *group = Group::new(group.delimiter(), located(group.stream(), span));
        }
        // A leading `::` means what the user's edition says.
        let is_colon = matches!(&token, TokenTree::Punct(it) if it.as_char() == ':');
        token.set_span(if is_colon { span } else { names::shown_at(span) });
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
    let mut ty = syn::parse2(located(quote!(#ty), segment.ident.span())).unwrap_or_else(|_| ty.clone());
    Lifetimes(generics, segment).visit_type_mut(&mut ty);
    ty
}

#[derive(Default)]
struct TypeNames {
    /// The first name of each path in an item that may start with a type.
    used: Vec<Ident>,
    /// The types and modules that it declares inside itself, which may hide those of its module.
    declared: Vec<Ident>,
    has_glob: bool,
}

impl Visit<'_> for TypeNames {
    fn visit_path(&mut self, path: &Path) {
        let first = path.segments.first().map(|it| &it.ident);
        self.used.extend(first.filter(|it| !self.used.contains(it)).cloned());
        visit::visit_path(self, path);
    }

    fn visit_expr_path(&mut self, value: &syn::ExprPath) {
        if value.path.get_ident().is_none() {
            visit::visit_expr_path(self, value);
        }
    }

    fn visit_generic_param(&mut self, parameter: &syn::GenericParam) {
        match parameter {
            syn::GenericParam::Type(it) => self.declared.push(it.ident.clone()),
            syn::GenericParam::Const(it) => self.declared.push(it.ident.clone()),
            syn::GenericParam::Lifetime(_) => {}
        }
    }

    fn visit_stmt(&mut self, statement: &syn::Stmt) {
        match statement {
            syn::Stmt::Item(Item::Use(it)) => self.declared.extend(spelling::words(it.tree.to_token_stream())),
            syn::Stmt::Item(Item::Const(it)) => self.declared.push(it.ident.clone()),
            syn::Stmt::Item(Item::Enum(it)) => self.declared.push(it.ident.clone()),
            syn::Stmt::Item(Item::Mod(it)) => self.declared.push(it.ident.clone()),
            syn::Stmt::Item(Item::Struct(it)) => self.declared.push(it.ident.clone()),
            syn::Stmt::Item(Item::Trait(it)) => self.declared.push(it.ident.clone()),
            syn::Stmt::Item(Item::Type(it)) => self.declared.push(it.ident.clone()),
            syn::Stmt::Item(Item::Union(it)) => self.declared.push(it.ident.clone()),
            _ => {}
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_use_glob(&mut self, _: &syn::UseGlob) {
        self.has_glob = true;
    }
}
