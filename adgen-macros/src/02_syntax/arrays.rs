//! Recognizes ndarray's types and macros by their names.
//!
//! Any crate in a build may turn the feature `ndarray` on, and that must not change the others. So nothing is recognized
//! in a crate whose manifest does not name ndarray, and no name that the crate declares itself.

use super::methods::{EXTEND_ZIP, ONLY_OF_ARRAYS};
use super::source::{Declared, library};
use super::spelling::{self, is_in, last_name};
use crate::names::{private, text};
use proc_macro2::Ident;
use quote::{format_ident, quote};
use syn::parse::ParseStream;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprCall, GenericArgument, Pat, Path, PathArguments, Signature, Token, Type, parse_quote};

const NDARRAY: &str = "ndarray";

/// Whether arrays are recognized in this crate. It reads a file, so test the name first.
pub fn are_enabled() -> bool {
    cfg!(feature = "ndarray") && library::is_in_manifest(NDARRAY)
}

/// Whether segment number `at` of `path`, which is spelled as ndarray's item of this `kind`, may be that item.
fn is_item(path: &Path, at: usize, kind: Declared) -> bool {
    let kinds = if kind == Declared::Type { &[kind, Declared::GenericType][..] } else { &[kind] };
    are_enabled()
        && (path.segments[0].ident == NDARRAY || library::may_be_item_of(NDARRAY, &path.segments[at].ident, kinds))
}

fn ends_in_item(path: &Path, kind: Declared) -> bool {
    is_item(path, path.segments.len() - 1, kind)
}

/// Whether `path` may be one of ndarray's macros with these `names`.
pub fn is_macro(path: &Path, names: &str) -> bool {
    last_name(path).is_some_and(|name| {
        is_in(names, &text(name))
            && are_enabled()
            && (path.segments[0].ident == NDARRAY || library::may_be_macro_of(NDARRAY, name))
    })
}

/// ndarray has both a function and a macro of these names, so such a function cannot be looked up through a macro.
pub const JOINING: &str = "concatenate stack";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArrayKind {
    Owned,
    Cow,
    Ref,
    View,
    ViewMut,
}

/// The kind of array that has this name, and the suffix that counts its axes: `ArrayView2` gives `View` and `"2"`.
pub fn spelled(name: &Ident) -> Option<(ArrayKind, String)> {
    const STEMS: [(&str, ArrayKind); 6] = [
        ("Array", ArrayKind::Owned),
        ("ArcArray", ArrayKind::Owned),
        ("CowArray", ArrayKind::Cow),
        ("ArrayRef", ArrayKind::Ref),
        ("ArrayView", ArrayKind::View),
        ("ArrayViewMut", ArrayKind::ViewMut),
    ];
    let name = text(name);
    STEMS.iter().find_map(|&(stem, kind)| {
        let axes = name.strip_prefix(stem).filter(|axes| axes.is_empty() || is_in("0 1 2 3 4 5 6 D", axes))?;
        Some((kind, axes.to_owned()))
    })
}

/// [`spelled`] for a type. None if its number of arguments shows that it is not ndarray's.
fn spelled_type(ty: &Type) -> Option<(ArrayKind, String)> {
    let path = spelling::path(ty)?;
    let (kind, axes) = spelled(last_name(path)?)?;
    let has_arguments = spelling::type_arguments(path).count() == 1 + usize::from(axes.is_empty());
    (has_arguments && ends_in_item(path, Declared::GenericType)).then_some((kind, axes))
}

pub fn is_name(name: &Ident) -> bool {
    spelled(name).is_some() && ends_in_item(&name.clone().into(), Declared::Type)
}

pub fn kind(ty: &Type) -> Option<ArrayKind> {
    spelled_type(ty).map(|(kind, _)| kind)
}

/// Whether `ty` is a view with a fixed number of axes, which like a reference has nothing to drop.
pub fn is_plain_view(ty: &Type) -> bool {
    spelled_type(ty)
        .is_some_and(|(kind, axes)| matches!(kind, ArrayKind::View | ArrayKind::ViewMut) && axes.parse::<u8>().is_ok())
}

/// Whether `ty` names, anywhere, an array of a kind that is `wanted`.
pub fn holds(ty: &Type, wanted: fn(ArrayKind) -> bool) -> bool {
    spelling::types_in(ty).into_iter().filter_map(kind).any(wanted)
}

/// Whether a function shows a sign of ndarray, such as one of its types or `s![..]`.
///
/// A guess that could break other code is made only after such a sign.
pub fn are_used_in(signature: &Signature, body: Option<&Block>) -> bool {
    struct SignsOfArrays(bool);
    impl Visit<'_> for SignsOfArrays {
        fn visit_type(&mut self, ty: &Type) {
            self.0 |= kind(ty).is_some() || base(ty).is_some();
            visit::visit_type(self, ty);
        }

        fn visit_expr_path(&mut self, it: &syn::ExprPath) {
            let mut owners = it.path.segments.iter().rev().skip(1).map(|it| &it.ident);
            self.0 |= it.path.is_ident("Axis") && ends_in_item(&it.path, Declared::Type)
                || owners.any(|name| name == "ndarray" || is_name(name));
        }

        fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
            self.0 |= call.args.is_empty()
                && is_in(ONLY_OF_ARRAYS, &text(&call.method))
                && library::may_be_item_of(NDARRAY, &call.method, &[Declared::Function]);
            visit::visit_expr_method_call(self, call);
        }

        fn visit_macro(&mut self, call: &syn::Macro) {
            self.0 |= is_macro(&call.path, "array azip s");
        }
    }
    let mut search = SignsOfArrays(false);
    if are_enabled() {
        search.visit_signature(signature);
        body.inspect(|body| search.visit_block(body));
    }
    search.0
}

/// The `ArrayRef` that `ty` derefs to, if it is a view of this kind.
pub fn viewed(ty: &Type, wanted: ArrayKind) -> Option<Type> {
    let last = spelling::path(ty).filter(|_| kind(ty) == Some(wanted))?.segments.last()?;
    let PathArguments::AngleBracketed(given) = &last.arguments else { return None };
    let arguments = given.args.iter().filter(|it| !matches!(it, GenericArgument::Lifetime(_)));
    let (private, name) = (private(), format_ident!("ArrayRef{}", spelled(&last.ident)?.1));
    Some(parse_quote!(#private::arrays::names::#name<#(#arguments),*>))
}

/// The type of the items, if the bound is on a storage: `f64` for `Data<Elem = f64>`.
pub fn stored(bound: &Path) -> Option<&Type> {
    const STORAGES: &str = "RawData RawDataMut RawDataClone Data DataMut DataOwned DataShared";
    let last =
        bound.segments.last().filter(|it| is_in(STORAGES, &text(&it.ident)) && ends_in_item(bound, Declared::Trait))?;
    let PathArguments::AngleBracketed(given) = &last.arguments else { return None };
    given.args.iter().find_map(|argument| match argument {
        GenericArgument::AssocType(it) if it.ident == "Elem" => Some(&it.ty),
        _ => None,
    })
}

/// Whether the bound makes a type parameter a number of axes.
pub fn bounds_axes(bound: &Path) -> bool {
    last_name(bound).is_some_and(|it| is_in("Dimension RemoveAxis", &text(it))) && ends_in_item(bound, Declared::Trait)
}

/// The storage and the axes of `ty`, if it is an `ArrayBase`.
pub fn base(ty: &Type) -> Option<(&Ident, &Type)> {
    let path = spelling::path(ty).filter(|it| {
        last_name(it).is_some_and(|name| name == "ArrayBase") && ends_in_item(it, Declared::GenericType)
    })?;
    let mut arguments = spelling::type_arguments(path);
    Some((spelling::ident(arguments.next()?)?, arguments.next()?))
}

/// Whether the call looks like ndarray's `concatenate` or `stack`. A wrong guess fails to compile.
pub fn is_joining(call: &ExprCall) -> bool {
    let Expr::Path(callee) = &*call.func else { return false };
    call.args.len() == 2
        && last_name(&callee.path).is_some_and(|name| is_in(JOINING, &text(name)))
        && spelling::mentions(call, &|word| is_in("ndarray Axis axis ax view views", &text(word)))
        && ends_in_item(&callee.path, Declared::Function)
}

/// Whether the call is `Zip::from(..)` or `Zip::indexed(..)`.
pub fn starts_zip(call: &ExprCall) -> bool {
    let Expr::Path(callee) = &*call.func else { return false };
    call.args.len() == 1
        && last_name(&callee.path).is_some_and(|name| is_in("from indexed", &text(name)))
        && spelling::owner_name(&callee.path).is_some_and(|owner| text(owner) == "Zip")
        && is_item(&callee.path, callee.path.segments.len() - 2, Declared::Type)
}

/// Whether the expression makes a `Zip`, whose closures take one parameter for each of its sides.
pub fn is_zip(expression: &Expr) -> bool {
    match expression {
        Expr::Call(it) => starts_zip(it),
        Expr::MethodCall(it) => is_in(EXTEND_ZIP, &text(&it.method)) && is_zip(&it.receiver),
        _ => false,
    }
}

/// The `Zip` that the arguments of `azip!` stand for.
pub(super) fn azip(input: ParseStream) -> syn::Result<Expr> {
    const MOST_SIDES: usize = 6;
    let head;
    syn::parenthesized!(head in input);
    let (mut patterns, mut sides) = (Vec::new(), Vec::<Expr>::new());
    let is_indexed = head.fork().parse::<Ident>().is_ok_and(|word| word == "index") && !head.peek2(Token![in]);
    if is_indexed {
        head.parse::<Ident>()?;
        patterns.push(Pat::parse_single(&head)?);
        head.parse::<Token![,]>()?;
    }
    while !head.is_empty() && sides.len() < MOST_SIDES {
        patterns.push(Pat::parse_single(&head)?);
        head.parse::<Token![in]>()?;
        sides.push(head.parse()?);
        head.parse::<Option<Token![,]>>()?;
    }
    let (body, (first, others)) = (input.parse::<Expr>()?, sides.split_first().ok_or(head.error("no array"))?);
    let (private, start) = (private(), if is_indexed { quote!(indexed) } else { quote!(from) });
    let zip = quote!(#private::arrays::names::Zip::#start(#first) #(.and(#others))*);
    syn::parse2(quote!(#zip.for_each(|#(#patterns),*| #body)))
}
