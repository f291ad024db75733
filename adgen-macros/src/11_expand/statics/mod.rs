//! Moves each `static` out of a marked body, since the twin and the sweeps copy that body and must share one.
//!
//! The static gets a hidden name, and a `use` of that takes its place. The local items that it names move with it.

mod relocation;

use crate::names::{self, text};
use crate::syntax::errors::Errors;
use crate::syntax::forms;
use crate::syntax::spelling::{self, is_discrete_name, is_float_name, is_in, is_made_of, last_name, mentions};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use relocation::Relocation;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Item, ItemMacro, ItemUse, Path, StaticMutability, Stmt, Type, UseTree, parse_quote};

const REFUSAL: &str = "adgen cannot share this `static` between the function and its derivatives, because a macro \
    or a module in the body declares it. Declare it outside the function";

/// Ends the search through a type that holds itself.
const MOST_NESTED_TYPES: usize = 4;

/// Takes the statics out of what `visit` walks, and returns them as items for the enclosing scope.
pub fn hoist(errors: &mut Errors, visit: impl FnOnce(&mut Hoister)) -> TokenStream {
    let mut hoister = Hoister { errors, scopes: Vec::new(), conditions: Vec::new(), hoisted: TokenStream::new() };
    visit(&mut hoister);
    hoister.hoisted
}

pub struct Hoister<'a> {
    errors: &'a mut Errors,
    /// The items of each enclosing block, the innermost last.
    scopes: Vec<Vec<LocalItem>>,
    /// The `cfg` attributes of what encloses the walk.
    conditions: Vec<Attribute>,
    hoisted: TokenStream,
}

struct LocalItem {
    item: Item,
    /// The index of its statement.
    position: usize,
    conditions: Vec<Attribute>,
    /// Whether a moved item has a copy of this import or macro, which the body itself may then not use.
    is_repeated: bool,
    /// Once it has moved, each name that it declares, with the hidden one.
    renamed: Option<Vec<(Ident, Ident)>>,
}

impl Hoister<'_> {
    /// Moves the item `index` of the block at `depth`, and all that it needs.
    fn take(&mut self, depth: usize, index: usize) {
        let local = &mut self.scopes[depth][index];
        if local.renamed.is_some() {
            return;
        }
        let (item, conditions) = (local.item.clone(), local.conditions.clone());
        let own: Vec<_> = declared(&item).into_iter().map(|name| (name.clone(), hidden(&name))).collect();
        local.renamed = Some(own.clone());
        let is_own = |word: &Ident| own.iter().any(|(name, _)| word == name);
        let is_for_own = |it: &syn::ItemImpl| {
            mentions(&it.self_ty, &is_own) || it.trait_.as_ref().is_some_and(|(path, _)| mentions(path, &is_own))
        };
        for index in 0..self.scopes[depth].len() {
            if matches!(&self.scopes[depth][index].item, Item::Impl(it) if is_for_own(it)) {
                self.take(depth, index);
            }
        }
        let moved = Relocation::of(self, depth, index, &own).unwrap_or_else(|_| {
            self.errors.at(own.first().map_or(item.to_token_stream(), |(name, _)| name.to_token_stream()), REFUSAL);
            TokenStream::new()
        });
        let (private, quiet) = (names::private(), names::quiet());
        let moved = syn::parse2::<syn::File>(moved).map(|file| file.items).unwrap_or_default();
        let moved = moved.iter().map(|it| if let Item::Macro(_) = it { quote!(#it) } else { quote!(#quiet #it) });
        self.hoisted.extend(quote!(#(#conditions)* #private::items! { #(#moved)* }));
    }

    /// The depth and the index of the local item that `name` means in the block at `from`. An import does not name
    /// itself, so `except` is its index.
    fn find(&self, name: &Ident, from: usize, except: Option<usize>) -> Option<(usize, usize)> {
        let mut visible =
            (0..=from).rev().flat_map(|depth| (0..self.scopes[depth].len()).map(move |index| (depth, index)));
        visible.find(|&(depth, index)| {
            (depth, Some(index)) != (from, except) && declared(&self.scopes[depth][index].item).contains(name)
        })
    }

    /// Moves the item that [`Self::find`] finds, and gives its hidden name.
    fn moved_name(&mut self, name: &Ident, from: usize, except: Option<usize>) -> Option<Ident> {
        let (depth, index) = self.find(name, from, except)?;
        self.take(depth, index);
        let mut renamed = self.scopes[depth][index].renamed.iter().flatten();
        renamed.find(|(own, _)| own == name).map(|(_, hidden)| hidden.clone())
    }

    /// Whether the item is a static that holds plain data of a local type. It stays, so that the type keeps its name.
    fn is_local_table(&self, item: &Item) -> bool {
        let Item::Static(syn::ItemStatic { ty, mutability: StaticMutability::None, .. }) = item else { return false };
        let lazy = spelling::path(ty).filter(|it| last_name(it).is_some_and(|it| it == "LazyLock" || it == "Lazy"));
        let data = lazy.and_then(|it| spelling::type_arguments(it).next()).unwrap_or(ty);
        !is_made_of(data, &is_number) && self.is_plain(data, MOST_NESTED_TYPES)
    }

    /// Whether `ty` is made of numbers, and of at most `levels` of local types.
    fn is_plain(&self, ty: &Type, levels: usize) -> bool {
        let is_plain_local = |path: &Path| {
            let (depth, index) = self.find(path.get_ident()?, self.scopes.len() - 1, None)?;
            let levels = levels.checked_sub(1)?;
            let are_plain = |fields: &syn::Fields| fields.iter().all(|it| self.is_plain(&it.ty, levels));
            match &self.scopes[depth][index].item {
                Item::Struct(it) => Some(are_plain(&it.fields)),
                Item::Enum(it) => Some(it.variants.iter().all(|it| are_plain(&it.fields))),
                _ => None,
            }
        };
        is_made_of(ty, &|path| is_number(path) || is_plain_local(path) == Some(true))
    }

    fn under(&mut self, attributes: &[Attribute], walk: impl FnOnce(&mut Self)) {
        let is_off = |it: &Attribute| {
            last_name(it.path()).is_some_and(|name| name == "differentiate") && mentions(it, &|word| word == "off")
        };
        if !attributes.iter().any(is_off) {
            let outer = self.conditions.len();
            self.conditions.extend(forms::conditions(attributes));
            walk(self);
            self.conditions.truncate(outer);
        }
    }
}

/// Defines visits that note the node's `cfg` attributes.
macro_rules! conditional_visits {
    ($($visit:ident $Node:ident),*) => {$(
        fn $visit(&mut self, node: &mut syn::$Node) {
            self.under(&node.attrs.clone(), |this| visit_mut::$visit(this, node));
        }
    )*};
}

impl VisitMut for Hoister<'_> {
    conditional_visits! {
        visit_item_fn_mut ItemFn, visit_item_impl_mut ItemImpl, visit_item_trait_mut ItemTrait,
        visit_impl_item_fn_mut ImplItemFn, visit_trait_item_fn_mut TraitItemFn, visit_local_mut Local,
        visit_expr_block_mut ExprBlock, visit_expr_if_mut ExprIf, visit_arm_mut Arm
    }

    /// A module inside a body cannot import from the scope around that body.
    fn visit_item_mod_mut(&mut self, module: &mut syn::ItemMod) {
        let mut members = module.content.iter().flat_map(|(_, members)| members);
        if members.any(|it| has_state(it) && can_change(it.to_token_stream())) {
            self.errors.at(&module.ident, REFUSAL);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let local = |(position, statement)| {
            let item = as_item(statement)?;
            let conditions = self.conditions.clone();
            Some(LocalItem { item, position, conditions, is_repeated: false, renamed: None })
        };
        let (depth, locals) = (self.scopes.len(), block.stmts.iter().enumerate().filter_map(local).collect());
        self.scopes.push(locals);
        for index in 0..self.scopes[depth].len() {
            match &self.scopes[depth][index].item {
                item if !has_state(item) || self.is_local_table(item) => {}
                Item::Macro(ItemMacro { ident: Some(name), .. }) => self.errors.at(name, REFUSAL),
                _ => self.take(depth, index),
            }
        }
        visit_mut::visit_block_mut(self, block);
        for LocalItem { item, position, is_repeated, renamed, .. } in self.scopes.pop().into_iter().flatten() {
            let statement = &mut block.stmts[position];
            if let Stmt::Item(Item::Use(ItemUse { attrs, .. }) | Item::Macro(ItemMacro { attrs, ident: Some(_), .. })) =
                statement
            {
                let may_be_unused = is_repeated || renamed.is_some();
                attrs.extend(may_be_unused.then(|| parse_quote!(#[allow(unused_imports, unused_macros)])));
                continue;
            }
            let Some(renamed) = renamed else { continue };
            let (conditions, (names, hidden)): (_, (Vec<_>, Vec<_>)) = (conditions(&item), renamed.into_iter().unzip());
            *statement = parse_quote!(#(#conditions)* #[allow(unused_imports)] use {#(#hidden as #names),*};);
        }
    }
}

fn hidden(name: &Ident) -> Ident {
    let key: String = names::unique_key(name).to_string().chars().filter(char::is_ascii_digit).collect();
    format_ident!("__ADGEN_{key}_{}", text(name), span = Span::call_site().located_at(name.span()))
}

fn as_item(statement: &Stmt) -> Option<Item> {
    match statement {
        Stmt::Item(item) => Some(item.clone()),
        Stmt::Macro(it) if !statics_in(it.mac.tokens.clone()).is_empty() => {
            let semi_token = (!matches!(it.mac.delimiter, syn::MacroDelimiter::Brace(_))).then(Default::default);
            Some(Item::Macro(ItemMacro { attrs: it.attrs.clone(), ident: None, mac: it.mac.clone(), semi_token }))
        }
        _ => None,
    }
}

fn conditions(item: &Item) -> Vec<Attribute> {
    let leading =
        |input: syn::parse::ParseStream| Ok((input.call(Attribute::parse_outer)?, input.parse::<TokenStream>()?).0);
    forms::conditions(&syn::parse::Parser::parse2(leading, item.to_token_stream()).unwrap_or_default())
}

fn is_number(path: &Path) -> bool {
    last_name(path).is_some_and(|it| is_float_name(it) || is_discrete_name(it))
}

/// Whether the item declares a static that can change. A table of numbers cannot, so its copies are as good as it is.
fn has_state(item: &Item) -> bool {
    match item {
        Item::Static(it) => matches!(it.mutability, StaticMutability::Mut(_)) || !is_made_of(&it.ty, &is_number),
        Item::Macro(it) if it.ident.is_some() => {
            declares_static(it.mac.tokens.clone()) && can_change(it.mac.tokens.clone())
        }
        Item::Macro(it) => !statics_in(it.mac.tokens.clone()).is_empty(),
        _ => false,
    }
}

/// Whether a static that cannot move is spelled as one that changes. Any other is taken for a table, and is copied.
fn can_change(tokens: TokenStream) -> bool {
    let is_mutable = |word: &Ident| {
        let word = text(word);
        word.starts_with("Atomic") || is_in("Mutex RwLock Cell RefCell UnsafeCell", &word)
    };
    mentions(&tokens, &is_mutable) || tokens.to_string().contains("static mut ")
}

fn declares_static(tokens: TokenStream) -> bool {
    let inside = |token| matches!(token, TokenTree::Group(group) if declares_static(group.stream()));
    !statics_in(tokens.clone()).is_empty() || tokens.into_iter().any(inside)
}

/// The names that the input of a macro such as `thread_local!` or `lazy_static!` declares.
fn statics_in(tokens: TokenStream) -> Vec<Ident> {
    let is_modifier = |token: &TokenTree| matches!(token, TokenTree::Ident(it) if it == "ref" || it == "mut");
    let tokens: Vec<TokenTree> = tokens.into_iter().filter(|token| !is_modifier(token)).collect();
    let name = |window: &[TokenTree]| match window {
        [TokenTree::Ident(keyword), TokenTree::Ident(name), TokenTree::Punct(colon)] => {
            (keyword == "static" && colon.as_char() == ':').then(|| name.clone())
        }
        _ => None,
    };
    tokens.windows(3).filter_map(name).collect()
}

fn declared(item: &Item) -> Vec<Ident> {
    match item {
        Item::Use(it) => imports(&it.tree, TokenStream::new()).into_iter().map(|(_, name)| name).collect(),
        // The name of a `macro_rules!` hides no item.
        Item::Macro(it) if it.ident.is_none() => statics_in(it.mac.tokens.clone()),
        item => relocation::name_of(&mut item.clone()).cloned().into_iter().collect(),
    }
}

/// Each path that `tree` imports after `prefix`, and the name that it gets.
fn imports(tree: &UseTree, prefix: TokenStream) -> Vec<(TokenStream, Ident)> {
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
    path.and_then(named).filter(|(_, name)| name != "_").into_iter().collect()
}
