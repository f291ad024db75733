//! Decides which attributes to write for what was reached.

use crate::calls::Callee;
use crate::cargo::Target;
use crate::edit::separator;
use crate::names::Trait;
use crate::program::Program;
use crate::reach::Reach;
use crate::source::{Export, Item, Site};
use std::collections::{BTreeMap, BTreeSet};

/// An attribute to write.
pub struct Mark {
    /// An empty text only removes the old attribute.
    pub text: String,
    /// The length of the attribute that it replaces, or 0.
    pub replaces: usize,
}

#[derive(Default)]
pub struct Marks {
    pub by_site: BTreeMap<Site, Mark>,
    /// What the user should know: the fields and the parameters that are treated as constants.
    pub notes: Vec<String>,
}

struct Planner<'a> {
    program: &'a Program<'a>,
    reach: &'a Reach<'a>,
    targets: &'a [Target],
    marks: Marks,
}

impl Marks {
    pub fn new(program: &Program, reach: &Reach, entries: &[Callee], targets: &[Target]) -> Self {
        let mut planner = Planner { program, reach, targets, marks: Self::default() };
        reach.types.iter().for_each(|&it| planner.derive(it));
        reach.functions.iter().for_each(|&it| planner.function(it));
        reach.blocks.iter().for_each(|&it| planner.block(it));
        let to_clone = BTreeSet::from_iter(entries.iter().flat_map(|it| program.types_to_clone(it)));
        let sites = BTreeSet::from_iter(to_clone.into_iter().map(|it| program.source.types[it].item.site));
        sites.into_iter().for_each(|site| planner.prepend(site, "#[derive(Clone)]"));
        let functions = BTreeSet::from_iter(entries.iter().flat_map(|it| program.functions_of(it)));
        functions.into_iter().for_each(|it| planner.export_drivers(it));
        (0..targets.len()).for_each(|it| planner.declare_adgen(it));
        planner.marks
    }
}

impl Planner<'_> {
    fn insert(&mut self, site: Site, text: String) {
        self.marks.by_site.entry(site).or_insert(Mark { text, replaces: 0 });
    }

    /// Writes `text` before all else that goes to `site`.
    fn prepend(&mut self, site: Site, text: &str) {
        let mark = self.marks.by_site.entry(site).or_insert(Mark { text: String::new(), replaces: 0 });
        mark.text = format!("{text} {}", mark.text).trim_end().to_owned();
    }

    /// Follows each `pub use` of an entry point with one of its `_at`.
    fn export_drivers(&mut self, index: usize) {
        let (source, function) = (self.program.source, &self.program.source.functions[index]);
        let target = &self.targets[function.item.scope.target];
        if function.block.is_some() || !target.has_drivers {
            return;
        }
        for Export { scope, module, names, prefix, sites: (start, end), .. } in
            source.exports_without_drivers(&function.item)
        {
            let Some((original, exported)) = names else { continue };
            let module: String = module.iter().map(|it| format!("{it}::")).collect();
            let rename = if original == exported { String::new() } else { format!(" as {exported}_at") };
            let is_public = target.is_library && scope.path.is_empty() && prefix.ends_with("pub");
            let allow = if is_public { "" } else { "#[allow(unused_imports)] " };
            let separator = separator(&source.files[start.file].text, start.offset);
            let mark = self.marks.by_site.entry(*end).or_insert(Mark { text: ";".to_owned(), replaces: 1 });
            mark.text += &format!("{separator}{allow}{prefix} use {module}{original}_at{rename};");
        }
    }

    /// Adds `extern crate adgen;` to a marked crate of edition 2015.
    fn declare_adgen(&mut self, index: usize) {
        let (source, target) = (self.program.source, &self.targets[index]);
        let functions = self.reach.functions.iter().map(|&it| &source.functions[it].item);
        let mut items = functions.chain(self.reach.types.iter().map(|&it| &source.types[it].item));
        let is_needed = target.is_edition_2015 && items.any(|it| it.scope.target == index);
        if let Some(site) = source.place_for_extern_crate(&target.root, &target.adgen).filter(|_| is_needed) {
            self.prepend(site, &format!("extern crate {};", target.adgen));
        }
    }

    /// The attribute for an item that is no member of a block.
    fn attribute(&self, item: &Item, option: Option<String>) -> String {
        let root = &self.targets[item.scope.target].adgen;
        let options: Vec<_> = (root != "adgen").then(|| format!("crate = {root}")).into_iter().chain(option).collect();
        match options.is_empty() {
            true => format!("#[{root}::differentiate]"),
            false => format!("#[{root}::differentiate({})]", options.join(", ")),
        }
    }

    fn function(&mut self, index: usize) {
        let function = &self.program.source.functions[index];
        let item = &function.item;
        let block_mark = function.block.and_then(|it| self.program.source.blocks[it].item.mark.as_ref());
        let skipped = self.reach.skipped.get(&index).filter(|_| block_mark.is_none_or(|it| !it.is_custom));
        let skip = skipped.map(|names| format!("skip({})", names.join(", ")));
        if let Some(skip) = skip.as_ref().filter(|_| item.mark.as_ref().is_none_or(|it| !it.is_custom)) {
            self.marks.notes.push(format!("`{}` gets `{skip}`, so its derivatives leave that out", item.name));
        }
        let is_covered =
            function.block.is_some() || item.mark.as_ref().is_some_and(|it| it.place.is_none() || it.is_off);
        let text = match (is_covered, &skip) {
            (true, None) => String::new(),
            (true, Some(skip)) => format!("#[differentiate({skip})]"),
            (false, _) => self.attribute(item, skip.clone()),
        };
        match item.mark.as_ref().and_then(|it| Some((it, it.place?))) {
            Some((old, (site, replaces))) if old.is_off || (skip.is_some() && !old.is_custom) => {
                self.marks.by_site.insert(site, Mark { text, replaces });
            }
            None if !text.is_empty() => self.insert(item.site, text),
            _ => {}
        }
    }

    fn block(&mut self, index: usize) {
        let (source, block) = (self.program.source, &self.program.source.blocks[index]);
        if block.item.mark.is_some() {
            return;
        }
        self.insert(block.item.site, self.attribute(&block.item, None));
        if matches!(self.program.traits[index], Some(Trait::Foreign(_))) {
            return;
        }
        for &member in block.members.iter().filter(|it| !self.reach.functions.contains(it)) {
            if source.functions[member].item.mark.is_none() {
                self.insert(source.functions[member].item.site, "#[differentiate(off)]".to_owned());
            }
        }
    }

    fn derive(&mut self, index: usize) {
        let (definition, shapes) = (&self.program.source.types[index], &self.reach.shapes);
        if definition.item.mark.is_some() {
            return;
        }
        let root = &self.targets[definition.item.scope.target].adgen;
        let renamed = if root == "adgen" { String::new() } else { format!(" #[differentiable(crate = {root})]") };
        self.insert(definition.item.site, format!("#[derive({root}::Differentiable)]{renamed}"));
        for (field, ty) in definition.fields.iter().zip(&self.program.fields[index]) {
            if let Some(site) = field.site.filter(|&it| !field.is_skipped && self.can_skip(it)) {
                self.insert(site, "#[differentiable(skip)]".to_owned());
                if shapes.holds_reals(ty) {
                    let name = format!("{}.{}", field.variant, field.name);
                    self.marks
                        .notes
                        .push(format!("`{name}` is skipped, since adgen cannot list the numbers in its type"));
                }
            }
        }
    }

    /// Whether each field that is written at `site` needs `skip`. A macro may write several there.
    fn can_skip(&self, site: Site) -> bool {
        let types = self.program.source.types.iter().zip(&self.program.fields);
        let fields = types.flat_map(|(definition, types)| definition.fields.iter().zip(types));
        let needs_skip = |ty| self.reach.shapes.needs_skip(ty) && !self.reach.has_active_object(ty);
        fields.filter(|(field, _)| field.site == Some(site)).all(|(_, ty)| needs_skip(ty))
    }
}
