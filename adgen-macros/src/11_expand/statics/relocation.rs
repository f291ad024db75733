//! Rewrites a local item so that it means the same outside its body.
//!
//! Only its signature takes hidden names. Its expressions stay as they are, in blocks that repeat the body's scopes:
//! `static N: u8 = two();` becomes `static HIDDEN_N: u8 = { use hidden_two as two; two() };`.

use super::{Hoister, conditions, declared, hidden, imports};
use crate::names::text;
use crate::syntax::spelling::{any_token, is_in, mentions};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, Item, ItemMacro, Meta, Path, Stmt, Token, TraitItem, Type, parse_quote};

pub struct Relocation<'a, 'b> {
    hoister: &'a mut Hoister<'b>,
    /// That of the item's block.
    depth: usize,
    /// The generic parameters that the walk has met.
    parameters: Vec<Ident>,
    /// Items that the rewritten one needs beside it.
    aliases: TokenStream,
}

impl<'a, 'b> Relocation<'a, 'b> {
    /// The item `index` of the block at `depth`, under the hidden names in `own`. Fails for a macro whose input is not
    /// like that of `thread_local!`.
    pub fn of(
        hoister: &'a mut Hoister<'b>,
        depth: usize,
        index: usize,
        own: &[(Ident, Ident)],
    ) -> syn::Result<TokenStream> {
        let mut item = hoister.scopes[depth][index].item.clone();
        let mut this = Self { hoister, depth, parameters: Vec::new(), aliases: TokenStream::new() };
        match &mut item {
            Item::Use(it) => {
                let import = |((path, _), (_, hidden)): ((TokenStream, _), &(_, Ident))| {
                    let (attributes, mut path) = (&it.attrs, path.into_iter());
                    let first = path.next().map(|first| this.renamed(first, Some(index)));
                    quote!(#(#attributes)* use #first #(#path)* as #hidden;)
                };
                return Ok(imports(&it.tree, it.leading_colon.to_token_stream())
                    .into_iter()
                    .zip(own)
                    .map(import)
                    .collect());
            }
            Item::Macro(it) => {
                this.visit_path_mut(&mut it.mac.path);
                it.mac.tokens = it.mac.parse_body_with(|input: ParseStream| this.statics(input))?;
            }
            Item::Mod(_) => {}
            item => this.visit_item_mut(item),
        }
        if let Some(name) = name_of(&mut item) {
            *name = own[0].1.clone();
        }
        let aliases = this.aliases;
        Ok(quote!(#aliases #item))
    }

    /// Rewrites the input of `thread_local!` or `lazy_static!`.
    fn statics(&mut self, input: ParseStream) -> syn::Result<TokenStream> {
        let mut statics = TokenStream::new();
        while !input.is_empty() {
            let (attributes, vis) = (input.call(Attribute::parse_outer)?, input.parse::<syn::Visibility>()?);
            let (keyword, modifier): (Token![static], Option<Token![ref]>) = (input.parse()?, input.parse()?);
            let name = self.renamed(input.parse()?, None);
            let (colon, mut ty): (Token![:], Type) = (input.parse()?, input.parse()?);
            let (equals, mut value): (Token![=], Expr) = (input.parse()?, input.parse()?);
            input.parse::<Option<Token![;]>>()?;
            self.visit_type_mut(&mut ty);
            self.visit_expr_mut(&mut value);
            statics.extend(quote!(#(#attributes)* #vis #keyword #modifier #name #colon #ty #equals #value;));
        }
        Ok(statics)
    }

    fn renamed(&mut self, token: TokenTree, except: Option<usize>) -> TokenTree {
        let TokenTree::Ident(name) = &token else { return token };
        self.hoister.moved_name(name, self.depth, except).map_or(token, Into::into)
    }

    /// `code` in a block for each scope of the body, with its imports, and the macros and items that `code` may name.
    fn in_scopes(&mut self, code: &impl ToTokens) -> Block {
        let (mut nested, mut used) = (code.to_token_stream(), code.to_token_stream());
        for depth in (0..=self.depth).rev() {
            let (mut repeated, mut moved) = (Vec::new(), Vec::new());
            // A macro can only call those above it.
            for local in self.hoister.scopes[depth].iter_mut().rev() {
                let is_called =
                    matches!(&local.item, Item::Macro(ItemMacro { ident: Some(it), .. }) if may_name(&used, it));
                if is_called || matches!(local.item, Item::Use(_)) {
                    local.is_repeated = true;
                    local.item.to_tokens(&mut used);
                    repeated.insert(0, local.item.clone());
                }
            }
            for index in 0..self.hoister.scopes[depth].len() {
                let item = self.hoister.scopes[depth][index].item.clone();
                if matches!(item, Item::Use(_) | Item::Macro(ItemMacro { ident: Some(_), .. })) {
                    continue;
                }
                let names_method = |it: &_| matches!(it, TraitItem::Fn(it) if may_name(&used, &it.sig.ident));
                let is_called = matches!(&item, Item::Trait(it) if it.items.iter().any(names_method));
                for name in declared(&item).into_iter().filter(|name| is_called || may_name(&used, name)) {
                    self.hoister.take(depth, index);
                    let renamed = self.hoister.scopes[depth][index].renamed.iter().flatten();
                    let (conditions, hidden) = (conditions(&item), renamed.filter(|it| it.0 == name).map(|it| &it.1));
                    moved.push(quote!(#(#conditions)* #[allow(unused_imports)] use #(#hidden)* as #name;));
                }
            }
            if !(repeated.is_empty() && moved.is_empty()) {
                nested = quote!({ #(#[allow(unused_imports)] #repeated)* #(#moved)* #nested });
            }
        }
        Block { brace_token: Default::default(), stmts: vec![Stmt::Expr(Expr::Verbatim(nested), None)] }
    }

    /// Whether only the body's scopes can tell what `ty` is, and it needs nothing from the item around it.
    fn may_come_from_glob(&self, ty: &Type) -> bool {
        let Type::Path(syn::TypePath { qself: None, path, .. }) = ty else { return false };
        let is_glob =
            |item: &Item| matches!(item, Item::Use(it) if it.tree.to_token_stream().to_string().contains('*'));
        let spelled = ty.to_token_stream().to_string().replace("& 'static", "").replace("'static", "");
        let first = &path.segments[0].ident;
        self.hoister.scopes[..=self.depth].iter().flatten().any(|it| is_glob(&it.item))
            && self.hoister.find(first, self.depth, None).is_none()
            && !is_in("std core alloc crate self super", &text(first))
            && !spelled.contains(['&', '\''])
            && !mentions(ty, &|word| word == "Self" || word == "impl" || self.parameters.contains(word))
    }
}

impl VisitMut for Relocation<'_, '_> {
    fn visit_generics_mut(&mut self, generics: &mut syn::Generics) {
        self.parameters.extend(generics.type_params().map(|it| it.ident.clone()));
        self.parameters.extend(generics.const_params().map(|it| it.ident.clone()));
        visit_mut::visit_generics_mut(self, generics);
    }

    fn visit_attribute_mut(&mut self, attribute: &mut Attribute) {
        match &mut attribute.meta {
            Meta::List(it) if it.path.is_ident("derive") => {
                it.tokens = it.tokens.clone().into_iter().map(|token| self.renamed(token, None)).collect();
            }
            _ => {}
        }
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        let is_relative = path.leading_colon.is_none();
        if let Some(first) = path.segments.first_mut().filter(|it| is_relative && !self.parameters.contains(&it.ident))
        {
            first.ident = self.hoister.moved_name(&first.ident, self.depth, None).unwrap_or(first.ident.clone());
        }
        visit_mut::visit_path_mut(self, path);
    }

    /// An associated type carries a type out of the block in which rustc resolves it.
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if !self.may_come_from_glob(ty) {
            return visit_mut::visit_type_mut(self, ty);
        }
        let alias = hidden(&parse_quote!(Alias));
        let resolved = self.in_scopes(&quote!(impl #alias for () { type Type = #ty; }));
        self.aliases.extend(quote!(trait #alias { type Type: ?::core::marker::Sized; } const _: () = #resolved;));
        *ty = parse_quote!(<() as #alias>::Type);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            // A const parameter may not stand in a block, and `thread_local!` looks for the word `const`.
            Expr::Path(it) if self.parameters.iter().any(|name| it.path.is_ident(name)) => {}
            Expr::Const(it) => self.visit_block_mut(&mut it.block),
            Expr::Lit(_) => {}
            _ => *expr = Expr::Verbatim(self.in_scopes(expr).into_token_stream()),
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        *block = match &block.stmts[..] {
            // The user's braces around it would now be reported as needless.
            [Stmt::Expr(value, None)] => self.in_scopes(value),
            _ => self.in_scopes(block),
        };
    }
}

/// Whether `code` has `name`, also as a format string captures it.
fn may_name(code: &TokenStream, name: &Ident) -> bool {
    any_token(code.clone(), &|token| match token {
        TokenTree::Ident(it) => it == name,
        TokenTree::Literal(it) => it.to_string().split(|c: char| c != '_' && !c.is_alphanumeric()).any(|it| name == it),
        _ => false,
    })
}

pub fn name_of(item: &mut Item) -> Option<&mut Ident> {
    Some(match item {
        Item::Const(it) => &mut it.ident,
        Item::Enum(it) => &mut it.ident,
        Item::Fn(it) => &mut it.sig.ident,
        Item::Mod(it) => &mut it.ident,
        Item::Static(it) => &mut it.ident,
        Item::Struct(it) => &mut it.ident,
        Item::Trait(it) => &mut it.ident,
        Item::Type(it) => &mut it.ident,
        Item::Union(it) => &mut it.ident,
        _ => return None,
    })
}
