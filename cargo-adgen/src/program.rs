//! Joins the source with the MIR: each function gets its bodies, and each field and block its types.

use crate::mir::Body;
use crate::names::{Names, Trait};
use crate::source::{Item, Source};
use crate::types::{Head, Type};
use std::collections::{HashMap, HashSet};
use std::path::Path;

pub struct Program<'a> {
    pub source: &'a Source,
    pub names: Names<'a>,
    /// The bodies, with their types resolved.
    pub bodies: Vec<Body>,
    /// For each body, the function in which it is written.
    pub function_of: Vec<usize>,
    /// For each function, its bodies. A method in a macro has one for each use of the macro.
    pub bodies_of: Vec<Vec<usize>>,
    /// The bodies of the closures, by their type.
    pub closures: HashMap<String, Vec<usize>>,
    /// For each block, the type that it is for.
    pub owners: Vec<Type>,
    /// For each block, the trait that it implements or defines.
    pub traits: Vec<Option<Trait>>,
    /// For each struct or enum, the types of its fields.
    pub fields: Vec<Vec<Type>>,
    /// The structs and enums that are `Clone`.
    pub cloneable: HashSet<usize>,
}

impl<'a> Program<'a> {
    /// `mir` has the bodies of each target. The paths of files in it are relative to `root`.
    pub fn new(source: &'a Source, crates: &'a [String], mir: Vec<Vec<Body>>, root: &Path) -> Self {
        let names = Names::new(source, crates);
        let owners = source.blocks.iter().map(|block| match &block.owner {
            Some(owner) => names.written_type(&Type::parse(owner), &block.item),
            None => Type::UNKNOWN,
        });
        let traits = source.blocks.iter().enumerate().map(|(at, block)| match &block.owner {
            Some(_) => block.of_trait.as_ref().map(|it| names.written_trait(it, &block.item.scope)),
            None => Some(Trait::Own(at)),
        });
        let fields = source
            .types
            .iter()
            .map(|it| it.fields.iter().map(|field| names.written_type(&field.ty, &it.item)).collect());
        let (owners, traits, fields) = (owners.collect(), traits.collect(), fields.collect());
        let (bodies, function_of, bodies_of) = (vec![], vec![], vec![vec![]; source.functions.len()]);
        let (closures, cloneable) = Default::default();
        let mut program =
            Self { source, names, bodies, function_of, bodies_of, closures, owners, traits, fields, cloneable };
        for (target, bodies) in mir.into_iter().enumerate() {
            bodies.into_iter().for_each(|body| program.add(body, target, root));
        }
        program
    }

    pub fn functions(&self) -> impl Iterator<Item = (usize, &'a Item)> + use<'a> {
        self.source.functions.iter().enumerate().filter(|(_, it)| it.is_enabled).map(|(at, it)| (at, &it.item))
    }

    /// The method `name` of `block`.
    pub fn member(&self, block: usize, name: &str) -> Option<usize> {
        let is_it = |&at: &usize| self.source.functions[at].is_enabled && self.source.functions[at].item.name == name;
        self.source.blocks[block].members.iter().copied().find(is_it)
    }

    /// The `impl` blocks of `of_trait`, or the inherent ones.
    pub fn impls(&self, of_trait: Option<Trait>) -> impl Iterator<Item = usize> {
        (0..self.traits.len()).filter(move |&at| self.traits[at] == of_trait && self.source.blocks[at].owner.is_some())
    }

    fn add(&mut self, mut body: Body, target: usize, root: &Path) {
        let length = body.path.iter().rposition(|it| !it.starts_with("{closure#")).map_or(0, |at| at + 1);
        let functions = self.defined_at(&body.path[..length], target, root);
        let Some(&function) = functions.first() else {
            // A derived `Clone` or `Debug` has no source, but tells the type of every field.
            let item = self.source.types.iter().map(|it| &it.item).find(|it| {
                it.scope.target == target && Some(&*it.name) == body.locals.get(1).and_then(|it| it.referent().name())
            });
            if let Some(item) = item {
                self.resolve(&mut body, item);
            }
            return;
        };
        self.resolve(&mut body, &self.source.functions[function].item);
        let index = self.bodies.len();
        if length == body.path.len() {
            functions.iter().for_each(|&it| self.bodies_of[it].push(index));
        } else if let Some(Head::Closure(key)) = body.locals.get(1).map(|it| &it.referent().head) {
            self.closures.entry(key.clone()).or_default().push(index);
        }
        self.function_of.push(function);
        self.bodies.push(body);
    }

    /// The functions whose bodies have this path.
    fn defined_at(&self, path: &[String], target: usize, root: &Path) -> Vec<usize> {
        let functions = self.functions().filter(|(_, it)| it.scope.target == target && Some(&it.name) == path.last());
        let Some(at) = path.iter().rposition(|it| it.starts_with("<impl at ")) else {
            // rustc cuts a path to the name of a free function even if a trait has a method of that name.
            let is_named = |&(at, _): &(usize, &Item)| path.len() > 1 || self.source.functions[at].block.is_none();
            return self.names.printed(functions.filter(is_named), path, target);
        };
        let Some(block) = self.block_name(&path[at], root) else { return Vec::new() };
        let tail = [&[block], &path[at + 1..]].concat();
        functions.filter(|(_, it)| it.path().ends_with(&tail)).map(|(at, _)| at).collect()
    }

    /// Reads `<impl at src/lib.rs:4:1: 4:12>`.
    fn block_name(&self, printed: &str, root: &Path) -> Option<String> {
        let mut parts = printed.strip_prefix("<impl at ")?.rsplit_once(": ")?.0.rsplitn(3, ':');
        let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
        Some(Source::block_name(self.source.file_at(&root.join(parts.next()?))?, line, column))
    }

    /// Resolves the types of `body`, and notes those of the fields that it uses.
    fn resolve(&mut self, body: &mut Body, item: &Item) {
        let calls = body.assignments.iter_mut().filter_map(|it| it.call.as_mut());
        let in_calls =
            calls.flat_map(|it| it.signature.iter_mut().chain(&mut it.callee.arguments).chain(&mut it.callee.owner));
        let types = body.locals.iter_mut().chain(in_calls).chain(body.field_uses.iter_mut().map(|it| &mut it.ty));
        types.for_each(|ty| self.names.resolve_printed(ty, item));
        if body.path.last().is_some_and(|it| it == "clone") {
            self.cloneable.extend(body.locals[0].own());
        }
        for used in body.field_uses.iter().filter(|it| it.ty != Type::UNKNOWN) {
            let Head::Own(own) = body.locals[used.local].referent().head else { continue };
            let definition = &self.source.types[own];
            let variant = used.variant.as_ref().unwrap_or(&definition.item.name);
            let at = definition.fields.iter().position(|it| it.position == used.position && it.variant == *variant);
            let is_generic = |ty: &Type| ty.parts().iter().any(|it| matches!(it.head, Head::Parameter { .. }));
            // A `Box` is itself a struct to MIR. And a use shows only one instance of a generic field.
            if let Some(at) = at.filter(|&at| !body.locals[used.local].is_boxed() && !is_generic(&self.fields[own][at]))
            {
                self.fields[own][at] = used.ty.clone();
            }
        }
    }
}
