//! Moves each `static` out of a marked body, since the twin and the sweeps copy that body and must share one.
//!
//! The static gets a hidden name, and a `use` of that takes its place. The local items that it names move with it.

mod imports;

use crate::names::{self, text};
use crate::syntax::errors::Errors;
use crate::syntax::forms;
use crate::syntax::spelling::{is_discrete_name, is_float_name, is_in, is_made_of, last_name, mentions};
use imports::{Prelude, globs, imports, may_need_glob};
use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Item, ItemMacro, Path, StaticMutability, Stmt, parse_quote};

const REFUSAL: &str = "adgen cannot share this `static` between the function and its derivatives, because of a glob \
    import, a macro or a module in the body. Declare it outside the function";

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
    /// Whether it is an import of which a moved item has a copy, and which may thus be unused here.
    is_copied: bool,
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
        let uses = self.scopes[..=depth]
            .iter()
            .flatten()
            .filter_map(|it| if let Item::Use(it) = &it.item { Some(it) } else { None });
        let globs: Vec<Path> = uses.flat_map(globs).collect();
        let is_local =
            |name: &Ident| self.scopes[..=depth].iter().flatten().any(|it| declared(&it.item).contains(name));
        if may_need_glob(&item, &globs, &is_local) || matches!(&item, Item::Macro(it) if it.ident.is_some()) {
            self.errors.at(own.first().map_or(item.to_token_stream(), |(name, _)| name.to_token_stream()), REFUSAL);
        }
        let is_own = |word: &Ident| own.iter().any(|(name, _)| word == name);
        for index in 0..self.scopes[depth].len() {
            if matches!(&self.scopes[depth][index].item, Item::Impl(it) if mentions(&it.self_ty, &is_own)) {
                self.take(depth, index);
            }
        }
        let moved = match &item {
            Item::Use(it) => imports(&it.tree, it.leading_colon.to_token_stream())
                .into_iter()
                .filter(|(_, name)| name != "_")
                .zip(&own)
                .map(|((path, _), (_, hidden))| {
                    let (attributes, path) = (&it.attrs, self.rename(path, depth, Some(index)));
                    quote!(#(#attributes)* use #path as #hidden;)
                })
                .collect(),
            item => self.rename(item.to_token_stream(), depth, None),
        };
        let (private, quiet) = (names::private(), names::quiet());
        let mut moved = syn::parse2::<syn::File>(moved).map(|file| file.items).unwrap_or_default();
        if matches!(item, Item::Static(_) | Item::Const(_) | Item::Fn(_) | Item::Impl(_)) {
            let mut prelude = Prelude(self.unnamed_imports(&item, depth));
            moved.iter_mut().for_each(|it| prelude.visit_item_mut(it));
        }
        let moved = moved.iter().map(|it| if let Item::Macro(_) = it { quote!(#it) } else { quote!(#quiet #it) });
        self.hoisted.extend(quote!(#(#conditions)* #private::items! { #(#moved)* }));
    }

    /// What `item` may use of its blocks without a token that names it: a trait's methods, the names of a glob, and a
    /// constant in a format string. The imports of each block, the outermost first.
    fn unnamed_imports(&mut self, item: &Item, depth: usize) -> Vec<TokenStream> {
        let spelled = item.to_token_stream().to_string();
        let is_formatted = |name: &Ident| ["}", ":"].iter().any(|end| spelled.contains(&format!("{{{name}{end}")));
        let mut blocks = vec![TokenStream::new(); depth + 1];
        for (depth, block) in blocks.iter_mut().enumerate() {
            for index in 0..self.scopes[depth].len() {
                let local = self.scopes[depth][index].item.clone();
                let conditions = conditions(&local);
                for name in declared(&local).into_iter().filter(is_formatted) {
                    let hidden = self.moved_name(&name, depth, None);
                    block.extend(quote!(#(#conditions)* use #hidden as #name;));
                }
                let Item::Use(import) = &local else { continue };
                self.scopes[depth][index].is_copied = true;
                let named = imports(&import.tree, import.leading_colon.to_token_stream())
                    .into_iter()
                    .map(|(path, _)| (path, quote!(as _)));
                for (path, end) in named.chain(globs(import).iter().map(|path| (quote!(#path), quote!(::*)))) {
                    let path = self.rename(path, depth, Some(index));
                    block.extend(quote!(#(#conditions)* use #path #end;));
                }
            }
        }
        blocks.retain(|it| !it.is_empty());
        blocks
    }

    /// `tokens` with the hidden name of each local item that they name, which moves too. An import does not name
    /// itself, so `except` is its index.
    fn rename(&mut self, tokens: TokenStream, depth: usize, except: Option<usize>) -> TokenStream {
        self.rename_among(tokens, false, depth, except)
    }

    /// The same for tokens that `are_fields`, or may be, as between braces.
    fn rename_among(
        &mut self,
        tokens: TokenStream,
        are_fields: bool,
        depth: usize,
        except: Option<usize>,
    ) -> TokenStream {
        let mut renamed: Vec<TokenTree> = Vec::new();
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next() {
            let is_field = are_fields
                && matches!(tokens.peek(), Some(TokenTree::Punct(it)) if it.as_char() == ':' && it.spacing() == Spacing::Alone)
                && renamed.last().is_none_or(|it| matches!(it, TokenTree::Group(_)) || is_in(", pub", &it.to_string()));
            let is_member = is_field
                || match &renamed[..] {
                    [.., TokenTree::Punct(first), TokenTree::Punct(last)] if first.spacing() == Spacing::Joint => {
                        [first.as_char(), last.as_char()] == [':', ':']
                    }
                    [.., TokenTree::Punct(last)] => matches!(last.as_char(), '.' | '\''),
                    _ => false,
                };
            renamed.push(match token {
                TokenTree::Ident(name) if !is_member => self.moved_name(&name, depth, except).unwrap_or(name).into(),
                TokenTree::Group(group) => {
                    let are_fields = group.delimiter() == Delimiter::Brace;
                    let mut inside =
                        Group::new(group.delimiter(), self.rename_among(group.stream(), are_fields, depth, except));
                    inside.set_span(group.span());
                    inside.into()
                }
                other => other,
            });
        }
        renamed.into_iter().collect()
    }

    fn moved_name(&mut self, name: &Ident, from: usize, except: Option<usize>) -> Option<Ident> {
        let mut visible =
            (0..=from).rev().flat_map(|depth| (0..self.scopes[depth].len()).map(move |index| (depth, index)));
        let (depth, index) = visible.find(|&(depth, index)| {
            (depth, Some(index)) != (from, except) && declared(&self.scopes[depth][index].item).contains(name)
        })?;
        self.take(depth, index);
        self.scopes[depth][index]
            .renamed
            .iter()
            .flatten()
            .find(|(own, _)| own == name)
            .map(|(_, hidden)| hidden.clone())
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
        if members.any(has_state) {
            self.errors.at(&module.ident, REFUSAL);
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let local = |(position, statement)| {
            let item = as_item(statement)?;
            let conditions = self.conditions.clone();
            Some(LocalItem { item, position, conditions, is_copied: false, renamed: None })
        };
        let (depth, locals) = (self.scopes.len(), block.stmts.iter().enumerate().filter_map(local).collect());
        self.scopes.push(locals);
        for index in 0..self.scopes[depth].len() {
            if has_state(&self.scopes[depth][index].item) {
                self.take(depth, index);
            }
        }
        visit_mut::visit_block_mut(self, block);
        for LocalItem { item, position, is_copied, renamed, .. } in self.scopes.pop().into_iter().flatten().rev() {
            let Some(renamed) = renamed.or(is_copied.then(Vec::new)) else { continue };
            let statement = &mut block.stmts[position];
            if let Stmt::Item(Item::Use(import)) = statement {
                import.attrs.push(parse_quote!(#[allow(unused_imports)]));
                continue;
            }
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

/// Whether the item declares a static that can change. A table of numbers cannot, so its copies are as good as it is.
fn has_state(item: &Item) -> bool {
    let is_number = |path: &syn::Path| last_name(path).is_some_and(|it| is_float_name(it) || is_discrete_name(it));
    match item {
        Item::Static(it) => matches!(it.mutability, StaticMutability::Mut(_)) || !is_made_of(&it.ty, &is_number),
        Item::Macro(it) if it.ident.is_some() => declares_static(it.mac.tokens.clone()),
        Item::Macro(it) => !statics_in(it.mac.tokens.clone()).is_empty(),
        _ => false,
    }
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
    let name = match item {
        Item::Use(it) => {
            return imports(&it.tree, TokenStream::new())
                .into_iter()
                .map(|(_, name)| name)
                .filter(|it| it != "_")
                .collect();
        }
        Item::Macro(it) => {
            return it.ident.clone().map_or_else(|| statics_in(it.mac.tokens.clone()), |name| vec![name]);
        }
        Item::Const(it) => &it.ident,
        Item::Enum(it) => &it.ident,
        Item::Fn(it) => &it.sig.ident,
        Item::Mod(it) => &it.ident,
        Item::Static(it) => &it.ident,
        Item::Struct(it) => &it.ident,
        Item::Trait(it) => &it.ident,
        Item::Type(it) => &it.ident,
        Item::Union(it) => &it.ident,
        _ => return Vec::new(),
    };
    vec![name.clone()]
}
