//! The imports of a body, which an item that moves out of it must take along.

use crate::names::{self, text};
use crate::syntax::spelling::{self, is_container_name, is_discrete_name, is_float_name, is_in, last_name};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Attribute, Block, Item, ItemUse, Path, UseTree, parse_quote};

/// Puts imports around each function's body and each constant's value, in one block for each list.
pub struct Prelude(pub Vec<TokenStream>);

impl VisitMut for Prelude {
    fn visit_block_mut(&mut self, block: &mut Block) {
        for imports in self.0.iter().rev() {
            *block = parse_quote!({ #imports #block });
        }
    }

    fn visit_expr_mut(&mut self, value: &mut syn::Expr) {
        for imports in self.0.iter().rev() {
            *value = parse_quote!({ #imports #value });
        }
    }

    fn visit_attribute_mut(&mut self, _: &mut Attribute) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
}

/// Whether the item may name something of the `globs` where no [`Prelude`] reaches, as in its type.
pub fn may_need_glob(item: &Item, globs: &[Path], is_local: &dyn Fn(&Ident) -> bool) -> bool {
    let has_no_types = |glob: &Path| last_name(glob).is_some_and(|it| it == "consts" || names::is_capitalized(it));
    let is_known = |path: &Path| {
        let root = &path.segments[0].ident;
        path.segments.len() > 1 && is_in("std core alloc crate self super", &text(root))
            || is_float_name(root)
            || is_discrete_name(root)
            || is_container_name(root)
            || is_local(root)
    };
    match item {
        Item::Static(syn::ItemStatic { ty, .. }) | Item::Const(syn::ItemConst { ty, .. }) => {
            !globs.iter().all(has_no_types)
                && !spelling::types_in(ty).into_iter().filter_map(spelling::path).all(is_known)
        }
        Item::Use(it) => {
            !globs.is_empty()
                && !imports(&it.tree, TokenStream::new())
                    .into_iter()
                    .all(|(path, _)| syn::parse2(path).is_ok_and(|it| is_known(&it)))
        }
        Item::Macro(_) => !globs.is_empty(),
        _ => !globs.iter().all(has_no_types),
    }
}

/// Each path that `tree` imports after `prefix`, and the name that it gets.
pub fn imports(tree: &UseTree, prefix: TokenStream) -> Vec<(TokenStream, Ident)> {
    let path_to = |name: &Ident| match name == "self" {
        true => syn::parse2::<syn::Path>(quote!(#prefix last)).ok().map(|mut path| {
            path.segments.pop();
            path.segments.pop_punct();
            path
        }),
        false => syn::parse2(quote!(#prefix #name)).ok(),
    };
    let (path, alias) = match tree {
        UseTree::Path(syn::UsePath { ident, tree, .. }) => return imports(tree, quote!(#prefix #ident::)),
        UseTree::Group(it) => return it.items.iter().flat_map(|tree| imports(tree, prefix.clone())).collect(),
        UseTree::Glob(_) => return Vec::new(),
        UseTree::Name(it) => (path_to(&it.ident), None),
        UseTree::Rename(it) => (path_to(&it.ident), Some(&it.rename)),
    };
    let named = |path: syn::Path| Some((path.to_token_stream(), alias.or(last_name(&path))?.clone()));
    path.and_then(named).into_iter().collect()
}

/// The path before each `::*` of the import.
pub fn globs(import: &ItemUse) -> Vec<Path> {
    fn under(tree: &UseTree, prefix: Path) -> Vec<Path> {
        match tree {
            UseTree::Path(it) => {
                let segments = prefix.segments.into_iter().chain([it.ident.clone().into()]).collect();
                under(&it.tree, Path { segments, ..prefix })
            }
            UseTree::Group(it) => it.items.iter().flat_map(|tree| under(tree, prefix.clone())).collect(),
            UseTree::Glob(_) => vec![prefix],
            _ => Vec::new(),
        }
    }
    under(&import.tree, Path { leading_colon: import.leading_colon, segments: Default::default() })
}
