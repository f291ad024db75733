//! Walks a crate from its root, through its modules and the uses of its macros, and lists the items.

use super::attributes::{Attributes, Configuration, Options};
use super::expansion::Macro;
use super::files::QUALIFIERS;
use super::tokens::{
    after_visibility, find, flat, group, has_word, is_punct, is_word, list, split, string, text, word,
};
use super::{Alias, Block, Export, Field, Function, Item, Scope, Site, Source, TypeDefinition};
use crate::text::words;
use crate::types::{Head, Type};
use anyhow::Result;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// rustc's default limit on macros within macros.
const RECURSION_LIMIT: usize = 128;

struct Walker<'a> {
    source: &'a mut Source,
    configuration: &'a Configuration,
    is_edition_2015: bool,
    /// The latest definition of each name.
    macros: HashMap<String, Macro>,
    /// The uses of macros that had no definition yet. `#[macro_export]` and `use` allow that.
    postponed: Vec<(String, Group, Context)>,
}

#[derive(Clone)]
struct Context {
    scope: Scope,
    /// The folder to which `#[path]` is relative.
    folder: PathBuf,
    /// The folder of the files of child modules.
    children: PathBuf,
    block: Option<usize>,
    generics: Vec<(String, String)>,
    /// The options of a marked module that holds the item.
    mark: Option<Options>,
    expansions: usize,
    /// The call of the macro that writes this member of a block, and its options. They stand for the member's own.
    call: Option<(Site, Option<Options>)>,
}

impl Source {
    pub fn add_crate(
        &mut self,
        target: usize,
        root: &Path,
        configuration: &Configuration,
        is_edition_2015: bool,
    ) -> Result<()> {
        let mut walker =
            Walker { source: self, configuration, is_edition_2015, macros: HashMap::new(), postponed: Vec::new() };
        walker.module_file(root, Scope { target, path: Vec::new() }, None)?;
        while let Some((name, arguments, context)) = walker.postponed.pop() {
            match walker.macros.contains_key(&name) {
                true => walker.invocation(&name, &arguments, &context)?,
                // A foreign macro, such as `cfg_if!`, may pass items through.
                false => walker.items(arguments.stream(), &context)?,
            }
        }
        Ok(())
    }
}

impl Walker<'_> {
    fn module_file(&mut self, path: &Path, scope: Scope, children: Option<PathBuf>) -> Result<()> {
        let file = self.source.open(path)?;
        let folder = path.parent().unwrap_or(path).to_owned();
        let children = children.unwrap_or(folder.clone());
        let context =
            Context { scope, folder, children, block: None, generics: vec![], mark: None, expansions: 0, call: None };
        self.items(self.source.files[file].tokens.clone(), &context)
    }

    /// Finds the items among `stream`, which may also hold statements.
    fn items(&mut self, stream: TokenStream, context: &Context) -> Result<()> {
        let tokens = list(stream);
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            let attributes = Attributes::take(&mut rest, self.configuration);
            let visibility;
            (visibility, rest) = rest.split_at(rest.len() - after_visibility(rest).len());
            let is_body = |it: Option<&TokenTree>| is_punct(it, ';') || group(it, Delimiter::Brace).is_some();
            let is_qualifier = |it: &&TokenTree| {
                matches!(it, TokenTree::Literal(_)) || word(Some(it)).is_some_and(|it| QUALIFIERS.contains(&&*it))
            };
            let keyword = rest.iter().take_while(is_qualifier).count();
            let end = match word(rest.get(keyword)).as_deref() {
                Some("fn" | "impl" | "trait" | "struct" | "enum") => find(rest, is_body),
                Some("use") => rest.iter().position(|it| is_punct(Some(it), ';')),
                _ => rest.iter().position(|it| is_body(Some(it))),
            };
            let item;
            (item, rest) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
            match is_word(item.first(), "use") {
                true => self.use_item(visibility, item, &attributes, context),
                false => self.item(item, keyword, &attributes, context)?,
            }
        }
        Ok(())
    }

    fn item(&mut self, whole: &[TokenTree], keyword: usize, attributes: &Attributes, context: &Context) -> Result<()> {
        let tokens = &whole[keyword..];
        let (kind, is_enabled) = (word(tokens.first()).unwrap_or_default(), attributes.are_enabled(self.configuration));
        let body = group(tokens.last(), Delimiter::Brace);
        let name = word(tokens.get(1)).unwrap_or_default().trim_start_matches("r#").to_owned();
        let (parameters, after_generics) = generics(tokens.get(if kind == "impl" { 1 } else { 2 }..).unwrap_or(&[]));
        let end = find(after_generics, |it| is_word(it, "where"));
        let header = &after_generics[..end.unwrap_or(after_generics.len().saturating_sub(1))];
        let item = tokens.first().and_then(|it| self.source.head(it.span())).map(|site| Item {
            name: name.clone(),
            scope: context.scope.clone(),
            site,
            generics: [&context.generics[..], &parameters].concat(),
            mark: attributes.options(self.source).or(context.mark.clone()),
        });
        match (kind.as_str(), item) {
            ("fn", Some(mut item)) => {
                if let Some(call) = &context.call {
                    (item.site, item.mark) = call.clone();
                }
                self.function(item, header, body, is_enabled, context)?
            }
            _ if !is_enabled => {}
            ("impl", Some(item)) => {
                let start = whole[0].span().start();
                let name = Source::block_name(item.site.file, start.line, start.column + 1);
                let at_for = find(header, |it| is_word(it, "for"));
                let (of_trait, owner) =
                    (at_for.map(|at| text(&header[..at])), &header[at_for.map_or(0, |at| at + 1)..]);
                let block = Block {
                    item: Item { name, ..item },
                    owner: Some(text(owner)),
                    of_trait,
                    supertraits: String::new(),
                    members: vec![],
                };
                self.block(block, body, context)?
            }
            ("trait", Some(item)) => {
                let supertraits = text(header.get(1..).unwrap_or_default());
                self.block(Block { item, owner: None, of_trait: None, supertraits, members: vec![] }, body, context)?
            }
            ("struct" | "enum", Some(item)) => {
                let fields = match (kind.as_str(), body) {
                    ("enum", Some(variants)) => self.variants(variants),
                    _ => self.fields(&name, body.or(group(after_generics.first(), Delimiter::Parenthesis))),
                };
                let mark = attributes.has("derive", "Differentiable").then(Options::default);
                let is_uninhabited = kind == "enum" && body.is_some_and(|it| it.stream().is_empty());
                self.source.types.push(TypeDefinition { item: Item { mark, ..item }, fields, is_uninhabited });
            }
            ("mod", _) => self.module(&name, body, attributes, context)?,
            ("type", _) if context.block.is_none() && after_generics.len() > 2 => {
                let ty = Type::parse(&text(&after_generics[1..after_generics.len() - 1]));
                let parameters = parameters.into_iter().map(|(name, _)| name).collect();
                self.source.aliases.insert((context.scope.clone(), name), Alias { parameters, ty });
            }
            _ if context.block.is_some() && context.call.is_none() => {
                let site = tokens.first().and_then(|it| self.source.site(it.span()));
                let call = site.map(|site| (site, attributes.options(self.source)));
                self.statement(tokens, &Context { call, ..context.clone() })?
            }
            _ => self.statement(tokens, context)?,
        }
        Ok(())
    }

    fn function(
        &mut self,
        item: Item,
        signature: &[TokenTree],
        body: Option<&Group>,
        is_enabled: bool,
        context: &Context,
    ) -> Result<()> {
        let scope = context.scope.child(&item.name);
        if let Some(block) = context.block {
            self.source.blocks[block].members.push(self.source.functions.len());
        }
        let has_unsafe = body.is_some_and(|it| has_word(it.stream(), "unsafe"));
        let has_opaque_result = is_opaque(&text(signature.get(1..).unwrap_or_default()));
        self.source.functions.push(Function { item, block: context.block, is_enabled, has_unsafe, has_opaque_result });
        let inside = Context { scope, block: None, generics: Vec::new(), mark: None, call: None, ..context.clone() };
        body.filter(|_| is_enabled).map_or(Ok(()), |body| self.items(body.stream(), &inside))
    }

    fn block(&mut self, block: Block, body: Option<&Group>, context: &Context) -> Result<()> {
        let (scope, generics) = (context.scope.child(&block.item.name), block.item.generics.clone());
        let block_index = Some(self.source.blocks.len());
        let inside = Context { scope, generics, block: block_index, mark: None, expansions: 0, ..context.clone() };
        self.source.blocks.push(block);
        body.map_or(Ok(()), |body| self.items(body.stream(), &inside))
    }

    fn module(&mut self, name: &str, body: Option<&Group>, attributes: &Attributes, context: &Context) -> Result<()> {
        let (scope, children) = (context.scope.child(name), context.children.join(name));
        let chosen = attributes.path().map(|path| context.folder.join(path));
        if let Some(body) = body {
            let mark = attributes.options(self.source).map(|it| Options { place: None, ..it }).or(context.mark.clone());
            let folder = chosen.unwrap_or(children);
            let inside = Context { scope, children: folder.clone(), folder, mark, ..context.clone() };
            return self.items(body.stream(), &inside);
        }
        let candidates = match chosen {
            Some(path) => vec![(path, None)],
            None => vec![(children.with_extension("rs"), Some(children.clone())), (children.join("mod.rs"), None)],
        };
        let found = candidates.into_iter().find(|(path, _)| path.is_file());
        found.map_or(Ok(()), |(path, children)| self.module_file(&path, scope, children))
    }

    fn variants(&self, variants: &Group) -> Vec<Field> {
        let mut fields = Vec::new();
        for mut variant in list(variants.stream()).split(|it| is_punct(Some(it), ',')) {
            if Attributes::take(&mut variant, self.configuration).are_enabled(self.configuration)
                && let [TokenTree::Ident(name), TokenTree::Group(inner), ..] = variant
            {
                fields.extend(self.fields(&name.to_string(), Some(inner)));
            }
        }
        fields
    }

    fn fields(&self, variant: &str, inner: Option<&Group>) -> Vec<Field> {
        let (Some(inner), mut fields) = (inner, Vec::new()) else { return Vec::new() };
        for mut tokens in split(&list(inner.stream())) {
            let attributes = Attributes::take(&mut tokens, self.configuration);
            let (position, is_skipped) = (fields.len(), attributes.has("differentiable", "skip"));
            let (name, site, ty) = match (inner.delimiter(), after_visibility(tokens)) {
                _ if tokens.is_empty() || !attributes.are_enabled(self.configuration) => continue,
                (Delimiter::Brace, [name, colon, ty @ ..]) => (name.to_string(), self.source.head(colon.span()), ty),
                (_, ty) => {
                    let is_written_here = inner.span().byte_range().contains(&tokens[0].span().byte_range().start);
                    (position.to_string(), self.source.site(tokens[0].span()).filter(|_| is_written_here), ty)
                }
            };
            let ty = Type::parse(&text(ty));
            fields.push(Field { variant: variant.to_owned(), position, name, ty, site, is_skipped });
        }
        fields
    }

    fn use_item(&mut self, visibility: &[TokenTree], tokens: &[TokenTree], attributes: &Attributes, context: &Context) {
        if !attributes.are_enabled(self.configuration) {
            return;
        }
        let site = |token: Option<&TokenTree>| self.source.site(token?.span());
        let sites = site(visibility.first()).zip(site(tokens.last())).filter(|_| context.expansions == 0);
        for (mut module, rename) in imports(&tokens[1..], Vec::new()) {
            let path: Vec<_> = module.iter().filter(|it| *it != "self").cloned().collect();
            let name = rename.or(path.last().cloned()).filter(|it| it != "*");
            if let Some(name) = &name {
                let alias = Alias { parameters: Vec::new(), ty: Head::Named(path).into() };
                self.source.aliases.insert((context.scope.clone(), name.clone()), alias);
            }
            let bare = |it: String| it.trim_start_matches("r#").to_owned();
            let names = module.pop().map(bare).zip(name.map(bare));
            let prefix = (attributes.conditions() + &text(visibility)).replace(" (", "(");
            let (scope, is_from_root) = (context.scope.clone(), self.is_edition_2015);
            self.source.exports.extend(sites.map(|sites| Export { scope, module, is_from_root, names, prefix, sites }));
        }
    }

    /// Handles the definition or the use of a macro, and looks for items in the blocks of anything else.
    fn statement(&mut self, tokens: &[TokenTree], context: &Context) -> Result<()> {
        let bang = tokens.iter().position(|it| word(Some(it)).is_none() && !is_punct(Some(it), ':')).unwrap_or(0);
        let name = word(tokens[..bang].last()).filter(|_| is_punct(tokens.get(bang), '!'));
        match (name, tokens.get(bang + 1..).unwrap_or_default()) {
            (Some(word), [name, TokenTree::Group(rules), ..]) if word == "macro_rules" => {
                self.macros.insert(name.to_string(), Macro::new(rules.stream()));
                Ok(())
            }
            (Some(name), [TokenTree::Group(arguments), ..]) => self.invocation(&name, arguments, context),
            _ => match group(tokens.last(), Delimiter::Brace) {
                Some(inner) => self.items(inner.stream(), &Context { block: None, call: None, ..context.clone() }),
                None => Ok(()),
            },
        }
    }

    fn invocation(&mut self, name: &str, arguments: &Group, context: &Context) -> Result<()> {
        let inside = Context { expansions: context.expansions + 1, mark: None, ..context.clone() };
        if let Some(definition) = self.macros.get(name) {
            let expansion = definition.expand(&arguments.stream()).filter(|_| context.expansions < RECURSION_LIMIT);
            return self.items(expansion.unwrap_or_default(), &inside);
        }
        if name == "include"
            && let Some(relative) = string(list(arguments.stream()).first())
            && let Some(site) = self.source.site(arguments.span())
        {
            let path = self.source.files[site.file].path.with_file_name(relative);
            let (file, folder) = (self.source.open(&path)?, path.with_file_name(""));
            let inside = Context { children: folder.clone(), folder, ..inside };
            return self.items(self.source.files[file].tokens.clone(), &inside);
        }
        self.postponed.push((name.to_owned(), arguments.clone(), inside));
        Ok(())
    }
}

/// Whether a driver cannot copy out a result of this type. It can copy out of one reference, but no other borrow.
fn is_opaque(result: &str) -> bool {
    let result = result.replace("& ", "&").replace("&'static", "").replace("'static", "");
    let (references, lifetimes) = (result.matches('&').count(), result.replace("&'", "").matches('\'').count());
    lifetimes > 0 || references > 1 || words(&result).any(|it| it == "impl" || (it == "dyn" && references > 0))
}

/// Each path of a `use` tree that follows `path`, with the name after its `as`. A glob ends in `*`.
fn imports(tree: &[TokenTree], mut path: Vec<String>) -> Vec<(Vec<String>, Option<String>)> {
    let rename = tree.iter().position(|it| is_word(Some(it), "as"));
    for token in &tree[..rename.unwrap_or(tree.len())] {
        match token {
            TokenTree::Group(inner) => {
                return split(&flat(inner.stream())).iter().flat_map(|it| imports(it, path.clone())).collect();
            }
            _ if is_punct(Some(token), '*') => path.push("*".to_owned()),
            _ => path.extend(word(Some(token))),
        }
    }
    vec![(path, rename.and_then(|at| word(tree.get(at + 1))))]
}

/// Reads a leading `<..>`: each type parameter with its bounds, those of a `where` included, and the tokens that follow.
fn generics(tokens: &[TokenTree]) -> (Vec<(String, String)>, &[TokenTree]) {
    let Some(end) = find(tokens, |_| true).filter(|_| is_punct(tokens.first(), '<')) else {
        return (Vec::new(), tokens);
    };
    let rest = &tokens[end + 1..];
    let clause = find(rest, |it| is_word(it, "where")).and_then(|at| rest.get(at + 1..rest.len() - 1));
    let predicates = [split(&tokens[1..end]), split(clause.unwrap_or_default())];
    let names = predicates[0].iter().filter_map(|it| word(it.get(usize::from(is_word(it.first(), "const")))));
    let bounds = |name: &str| {
        let own = predicates.iter().flatten().filter(|it| it.iter().take(2).any(|it| is_word(Some(it), name)));
        let each = own.map(|it| match it {
            [first, ..] if is_word(Some(first), "const") => "const".to_owned(),
            [_, colon, rest @ ..] if is_punct(Some(colon), ':') && !is_punct(rest.first(), ':') => {
                text(&rest[..find(rest, |it| is_punct(it, '=')).unwrap_or(rest.len())])
            }
            _ => String::new(),
        });
        each.collect::<Vec<_>>().join(" + ")
    };
    (names.map(|name| (name.clone(), bounds(&name))).collect(), rest)
}
