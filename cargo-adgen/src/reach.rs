//! Follows differentiated values from the entry points, and collects the items that need a mark.
//!
//! adgen takes every parameter of a marked function for active, whatever its callers pass. So each body is read once.

use crate::activity::Activity;
use crate::calls::Callee;
use crate::mir::Call;
use crate::names::Trait;
use crate::program::Program;
use crate::shape::{Shapes, contents};
use crate::source::{Function, Options};
use crate::text::words;
use crate::types::{Head, Path, Type};
use std::collections::{BTreeMap, BTreeSet};

/// The traits that run without a call in the user's code, or from within std's adaptors.
const IMPLICIT: [&str; 3] = ["Clone", "Drop", "Iterator"];

pub struct Reach<'a> {
    program: &'a Program<'a>,
    pub shapes: Shapes<'a>,
    pub functions: BTreeSet<usize>,
    pub blocks: BTreeSet<usize>,
    pub types: BTreeSet<usize>,
    /// The parameters that an entry point must leave out to have drivers.
    pub skipped: BTreeMap<usize, Vec<String>>,
    /// The calls of other crates that are given a differentiated value, each with its caller.
    pub foreign_calls: Vec<(&'a Call, usize)>,
    /// The traits to whose `dyn` a differentiated value is cast.
    objects: BTreeSet<&'a str>,
    bodies: BTreeSet<usize>,
    /// The functions whose calls on a type parameter have been followed.
    instantiated: BTreeSet<usize>,
    /// The calls whose `impl` depends on who calls them.
    open_calls: BTreeSet<Callee>,
    /// The error types out of which a number is read.
    read_errors: BTreeSet<usize>,
    pending: Vec<Callee>,
}

impl<'a> Reach<'a> {
    pub fn new(program: &'a Program<'a>, entries: &[Callee]) -> Self {
        let mut shapes = Shapes::new(program);
        loop {
            let mut reach = Self {
                program,
                shapes,
                functions: BTreeSet::new(),
                blocks: BTreeSet::new(),
                types: BTreeSet::new(),
                skipped: BTreeMap::new(),
                foreign_calls: Vec::new(),
                objects: BTreeSet::new(),
                bodies: BTreeSet::new(),
                instantiated: BTreeSet::new(),
                open_calls: BTreeSet::new(),
                read_errors: BTreeSet::new(),
                pending: entries.to_vec(),
            };
            entries.iter().for_each(|it| reach.prepare_drivers(it));
            reach.run();
            if reach.read_errors.is_empty() {
                return reach;
            }
            shapes = reach.shapes;
            shapes.errors.retain(|it| !reach.read_errors.contains(it));
        }
    }

    /// Whether `ty` holds a `dyn` of one of our traits whose object may be differentiated.
    pub fn has_active_object(&self, ty: &Type) -> bool {
        ty.objects().any(|it| self.objects.contains(it))
    }

    /// A driver needs a shadow for each independent and for the result, even for those without real numbers.
    fn prepare_drivers(&mut self, entry: &Callee) {
        let program = self.program;
        for function in program.functions_of(entry) {
            let Function { item, block, .. } = &program.source.functions[function];
            // An `impl` must have the independents of its trait.
            let can_skip = block.is_none_or(|it| program.traits[it].is_none());
            for body in program.bodies_of[function].iter().map(|&it| &program.bodies[it]) {
                for (name, ty) in body.parameters.iter().chain([&None]).zip(body.signature()) {
                    match name.as_ref().filter(|_| can_skip) {
                        Some(name) if self.is_no_independent(ty) => {
                            let names = self.skipped.entry(function).or_default();
                            names.extend((!names.contains(name)).then(|| name.clone()));
                        }
                        Some(_) if !self.shapes.holds_reals(ty) => {}
                        _ => self.derive_all(ty),
                    }
                }
            }
            let types = program.bodies_of[function].iter().flat_map(|&it| program.bodies[it].signature());
            let anonymous = types.flat_map(Type::parts).filter_map(|it| match &it.head {
                Head::Parameter { name, bounds } if name.starts_with("impl ") => Some(bounds),
                _ => None,
            });
            let bounds = item.generics.iter().map(|it| &it.1).chain(anonymous);
            for block in bounds.flat_map(|it| self.implementors(it)).collect::<Vec<_>>() {
                self.derive_all(&program.owners[block]);
                // The twin must meet the bound, even if none of its methods is called.
                let can_mark = !program.source.blocks[block].members.iter().any(|&it| self.is_on_demand(block, it));
                if can_mark && self.shapes.holds_reals(&program.owners[block]) {
                    self.pending.push(Callee::Impl(block));
                }
            }
        }
    }

    /// The `impl`s of our traits among `bounds`.
    fn implementors(&self, bounds: &str) -> Vec<usize> {
        let traits = words(bounds).filter_map(|it| self.shapes.own_trait(it));
        traits.flat_map(|it| self.program.impls(Some(it))).collect()
    }

    /// Whether a bound alone does not reach `method` of `block`. A mark may be refused for `unsafe`, so a generic `impl`
    /// that has it waits until reached code uses its type. Behind `dyn` that use cannot be seen.
    fn is_on_demand(&self, block: usize, method: usize) -> bool {
        let (program, source) = (self.program, self.program.source);
        let Some(Trait::Own(definition)) = program.traits[block] else { return false };
        let mut objects = program.bodies.iter().flat_map(|it| &it.locals).flat_map(Type::objects);
        let is_behind = |object| {
            let own = self.shapes.own_trait(object);
            matches!(own, Some(Trait::Own(at)) if at == definition || !source.blocks[at].supertraits.is_empty())
        };
        source.functions[method].has_unsafe && !source.blocks[block].item.generics.is_empty() && !objects.any(is_behind)
    }

    fn is_no_independent(&self, ty: &Type) -> bool {
        !ty.referent().is_dyn_fn() && self.shapes.needs_skip(ty)
    }

    fn run(&mut self) {
        let mut followed = BTreeSet::new();
        while !self.pending.is_empty() {
            while let Some(callee) = self.pending.pop() {
                if followed.insert(callee.clone()) {
                    self.follow(callee);
                }
            }
            let now_known = self.open_calls.iter().flat_map(|it| self.implementations(it));
            self.pending = now_known.filter(|it| !followed.contains(it)).collect();
        }
    }

    fn add(&mut self, callees: Vec<Callee>) {
        for callee in callees {
            match self.is_better_unmarked(&callee) {
                true => self.program.functions_of(&callee).into_iter().for_each(|it| self.instantiate(it)),
                false => self.pending.push(callee),
            }
        }
    }

    /// Follows the calls of our traits that `function` makes on its type parameters. With a dual number for `T`, even a
    /// constant such as `T::zero()` is one, whether or not `function` is marked.
    fn instantiate(&mut self, function: usize) {
        let program = self.program;
        if !self.instantiated.insert(function) {
            return;
        }
        let bodies = program.bodies.iter().zip(&program.function_of).filter(|it| *it.1 == function);
        for call in bodies.flat_map(|it| &it.0.assignments).filter_map(|it| it.call.as_ref()) {
            let is_generic = |ty: &Type| matches!(ty.head, Head::Parameter { .. }) && self.shapes.holds_reals(ty);
            if !call.signature.iter().chain(&call.callee.arguments).flat_map(Type::parts).any(is_generic) {
                continue;
            }
            for callee in program.callees(call, function) {
                match callee {
                    Callee::Bound(..) | Callee::OnSelf(..) => self.pending.push(callee),
                    _ => program.functions_of(&callee).into_iter().for_each(|it| self.instantiate(it)),
                }
            }
        }
    }

    /// Generic code also runs on dual numbers without a mark. That is better where a mark would be refused for `unsafe`,
    /// or would stand in a macro and so spread to all else that the macro writes.
    fn is_better_unmarked(&self, callee: &Callee) -> bool {
        let (program, source) = (self.program, self.program.source);
        let functions = match *callee {
            Callee::Method(block, _) | Callee::Impl(block)
                if matches!(program.traits[block], Some(Trait::Foreign(_))) =>
            {
                source.blocks[block].members.clone()
            }
            Callee::Function(function) => vec![function],
            _ => return false,
        };
        let is_generic = |&function: &usize| {
            let mut locals = program.bodies_of[function].iter().flat_map(|&it| &program.bodies[it].locals);
            locals.all(|it| self.shapes.is_purely_generic(it))
        };
        let is_at_risk = |&function: &usize| {
            let Function { item, has_unsafe, .. } = &source.functions[function];
            *has_unsafe || program.functions().filter(|(_, it)| it.site == item.site).count() > 1
        };
        functions.iter().any(is_at_risk) && functions.iter().all(is_generic)
    }

    fn follow(&mut self, callee: Callee) {
        let program = self.program;
        match callee {
            Callee::Function(function) => self.mark_function(function),
            Callee::Method(block, name) => {
                self.mark_block(block);
                self.pending.extend(program.member(block, &name).map(Callee::Function));
                if let Some(Trait::Own(definition)) = program.traits[block] {
                    self.pending.extend(program.member(definition, &name).map(Callee::Function));
                }
            }
            Callee::Impl(block) => self.mark_block(block),
            Callee::Bound(definition, ref name) | Callee::OnSelf(definition, ref name) => {
                self.pending.extend(program.member(definition, name).map(Callee::Function));
                self.open_calls.insert(callee);
            }
        }
    }

    /// The methods that a call through a bound can run, by what has been reached so far.
    fn implementations(&self, call: &Callee) -> Vec<Callee> {
        let (Callee::Bound(definition, name) | Callee::OnSelf(definition, name)) = call else { return Vec::new() };
        // A call on `Self` stays within an `impl` that is reached by other means.
        let can_run = |&block: &usize| {
            let is_on_demand = || self.program.member(block, name).is_some_and(|it| self.is_on_demand(block, it));
            self.blocks.contains(&block) || (matches!(call, Callee::Bound(..)) && !is_on_demand())
        };
        self.program
            .impls(Some(Trait::Own(*definition)))
            .filter(can_run)
            .map(|it| Callee::Method(it, name.clone()))
            .collect()
    }

    fn mark_function(&mut self, function: usize) {
        let program = self.program;
        let Function { item, block, .. } = &program.source.functions[function];
        self.functions.insert(function);
        // One attribute in a macro marks what each use of the macro writes.
        let copies = program.functions().filter(|(_, it)| it.site == item.site);
        self.pending.extend(copies.map(|(at, _)| Callee::Function(at)));
        self.pending.extend(block.map(|block| Callee::Method(block, item.name.clone())));
        let marks: Vec<_> =
            item.mark.iter().chain(block.and_then(|it| program.source.blocks[it].item.mark.as_ref())).collect();
        if marks.iter().any(|it| it.has_rule) {
            return;
        }
        self.instantiate(function);
        for &body in &program.bodies_of[function] {
            let is_left_out = |name: &String| {
                let leaves_out =
                    |it: &&Options| it.skip.contains(name) || it.wrt.as_ref().is_some_and(|it| !it.contains(name));
                marks.iter().any(leaves_out) || self.skipped.get(&function).is_some_and(|it| it.contains(name))
            };
            let names = program.bodies[body].parameters.iter().zip(1..);
            let active: Vec<_> =
                names.filter(|(name, _)| !name.as_ref().is_some_and(is_left_out)).map(|it| it.1).collect();
            self.read_body(body, active);
            self.derive(&program.bodies[body].locals[0]);
        }
    }

    fn mark_block(&mut self, block: usize) {
        let program = self.program;
        if !self.blocks.insert(block) {
            return;
        }
        let blocks = &program.source.blocks;
        (0..blocks.len())
            .filter(|&it| blocks[it].item.site == blocks[block].item.site)
            .for_each(|it| self.mark_block(it));
        self.add(program.supertrait_impls(block));
        match program.traits[block] {
            Some(Trait::Own(definition)) => self.mark_block(definition),
            // The twin must implement the whole of a foreign trait.
            Some(Trait::Foreign(_)) => {
                let members = blocks[block].members.iter().filter(|&&it| program.source.functions[it].is_enabled);
                self.pending.extend(members.map(|&it| Callee::Function(it)));
            }
            None => {}
        }
    }

    fn read_body(&mut self, index: usize, parameters: Vec<usize>) {
        let program = self.program;
        if !self.bodies.insert(index) {
            return;
        }
        let (body, caller) = (&program.bodies[index], program.function_of[index]);
        let activity = Activity::new(body, parameters.into_iter(), &self.shapes);
        for (ty, _) in body.locals.iter().zip(&activity.is_active).filter(|it| *it.1) {
            self.derive(ty);
            self.call_value(ty, caller);
        }
        for used in body.field_uses.iter().filter(|it| it.is_read && self.shapes.holds_reals(&it.ty)) {
            self.read_errors
                .extend(body.locals[used.local].referent().own().filter(|it| self.shapes.errors.contains(it)));
        }
        for cast in body.assignments.iter().filter(|it| it.is_unsizing) {
            // rustc also casts one `dyn` to another, to shorten its lifetime.
            let is_object = |local: usize| matches!(body.locals[local].referent().head, Head::Object(_));
            if cast.sources.iter().any(|&it| activity.is_active[it] && !is_object(it)) {
                self.objects
                    .extend(body.locals[cast.target].objects().filter(|it| self.shapes.own_trait(it).is_some()));
            }
        }
        // A closure that is passed as `dyn Fn` has its own type only before the cast.
        let is_dynamic = |ty: &Type| ty.parts().iter().any(|it| it.is_dyn_fn());
        if activity.calls.iter().flat_map(|it| &it.signature).any(is_dynamic) {
            let casts = body.assignments.iter().filter(|it| it.call.is_none() && is_dynamic(&body.locals[it.target]));
            casts.flat_map(|it| &it.sources).for_each(|&it| self.call_value(&body.locals[it], caller));
        }
        activity.calls.into_iter().for_each(|call| self.call(call, caller));
    }

    fn call(&mut self, call: &'a Call, caller: usize) {
        let callees = self.program.callees(call, caller);
        self.foreign_calls.extend(callees.is_empty().then_some((call, caller)));
        for function in callees.iter().flat_map(|it| self.program.functions_of(it)) {
            let mut given = self.program.type_arguments(function, &call.signature);
            given.retain(|(ty, _)| self.shapes.holds_reals(ty));
            for (ty, bounds) in given {
                self.add(self.program.impls_for(ty, bounds, &self.program.source.functions[function].item));
            }
        }
        let Path { owner, arguments, .. } = &call.callee;
        arguments.iter().chain(owner).chain(&call.signature).for_each(|ty| self.call_value(ty, caller));
        self.add(callees);
    }

    /// Follows a closure or a function that is passed as a value.
    fn call_value(&mut self, ty: &Type, caller: usize) {
        let (program, ty) = (self.program, ty.referent());
        match &ty.head {
            Head::Closure(key) => {
                for &body in program.closures.get(key).into_iter().flatten() {
                    self.read_body(body, (1..=program.bodies[body].parameters.len()).collect());
                }
            }
            Head::Function(path) if ty.arguments.iter().rev().skip(1).any(|it| self.shapes.holds_reals(it)) => {
                let mut callee = Path::parse(path);
                let item = &program.source.functions[caller].item;
                callee
                    .owner
                    .iter_mut()
                    .chain(&mut callee.arguments)
                    .for_each(|it| program.names.resolve_printed(it, item));
                self.add(program.callees(&Call { callee, signature: ty.arguments.clone() }, caller));
            }
            _ => {}
        }
    }

    /// Derives our types within `ty` that hold real numbers.
    fn derive(&mut self, ty: &Type) {
        if self.shapes.holds_reals(ty) {
            ty.own().into_iter().for_each(|own| self.derive_type(own));
            contents(ty).iter().for_each(|it| self.derive(it));
        }
    }

    /// Derives all our types within `ty`, so that it has a shadow.
    fn derive_all(&mut self, ty: &Type) {
        match ty.own() {
            Some(own) => {
                self.derive_type(own);
                ty.arguments.iter().for_each(|it| self.derive(it));
            }
            None => contents(ty).iter().for_each(|it| self.derive_all(it)),
        }
    }

    fn derive_type(&mut self, own: usize) {
        let (program, types) = (self.program, &self.program.source.types);
        if types[own].is_uninhabited || !self.types.insert(own) {
            return;
        }
        (0..types.len()).filter(|&it| types[it].item.site == types[own].item.site).for_each(|it| self.derive_type(it));
        for (field, ty) in types[own].fields.iter().zip(&program.fields[own]) {
            if !field.is_skipped && !self.shapes.needs_skip(ty) {
                self.derive_all(ty);
            }
        }
        let implicit = IMPLICIT.iter().flat_map(|&it| program.impls(Some(Trait::Foreign(it.to_owned()))));
        implicit.filter(|&block| program.owners[block].own() == Some(own)).for_each(|block| self.mark_block(block));
    }
}
