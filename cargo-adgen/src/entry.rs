//! Finds the entry points that the user names.

use crate::calls::Callee;
use crate::names::{Trait, best};
use crate::program::Program;
use crate::shape::Shapes;
use crate::source::Scope;
use crate::text::{last_group, split_once, words};
use crate::types::Path;
use anyhow::{Result, bail};
use std::collections::BTreeSet;

/// The most candidates that a message lists.
const SHOWN: usize = 12;

/// One way to name a callee.
struct Candidate {
    callee: Callee,
    /// Its modules, its type or trait if it has one, and its name.
    path: Vec<String>,
    /// The name that tells it from all others.
    title: String,
    /// Whether it is a trait's method on one type. An inherent method of its name hides it.
    is_implementation: bool,
}

impl Program<'_> {
    /// What `entry` names in the first targets, whose names are `crates`.
    pub fn entry(&self, entry: &str, crates: &[String]) -> Result<Vec<Callee>> {
        let mut wanted = Path::parse(entry).names;
        let candidates = self.candidates(crates.len());
        let is_inner = |name| candidates.iter().any(|it| it.path.first() == Some(name));
        if wanted.len() > 1 && (wanted[0] == "crate" || (crates.contains(&wanted[0]) && !is_inner(&wanted[0]))) {
            wanted.remove(0);
        }
        let found = best(candidates.iter().filter_map(|it| Some((rank(it, entry, &wanted)?, it))));
        if found.is_empty() {
            let similar = similar_to(&wanted, &candidates);
            let hint = if similar.is_empty() { String::new() } else { format!(". Did you mean:{}", listed(&similar)) };
            bail!("found no function `{entry}` with the features that are on{hint}");
        } else if found.iter().any(|it| it.title != found[0].title) {
            bail!("`{entry}` is ambiguous. Name one of these:{}", listed(&found));
        }
        let (callees, shapes) = (found.iter().map(|it| it.callee.clone()).collect::<Vec<_>>(), Shapes::new(self));
        let bodies = callees.iter().flat_map(|it| self.functions_of(it)).flat_map(|it| &self.bodies_of[it]);
        let mut parameters =
            bodies.map(|&it| &self.bodies[it]).map(|it| &it.locals[1..=it.parameters.len()]).peekable();
        if parameters.peek().is_some() && !parameters.flatten().any(|it| shapes.holds_reals(it)) {
            bail!(
                "`{entry}` has no parameter in which adgen can see a real number, so it has no derivative. \
                   It cannot see those in another crate's type for concrete floats, such as glam's `Vec3`"
            );
        }
        Ok(callees)
    }

    fn candidates(&self, targets: usize) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        let mut add = |callee, scope: &Scope, names: &[&str], qualified: Option<String>| {
            let modules = scope.path.iter().filter(|it| !it.starts_with('<')).cloned();
            let path: Vec<_> = modules.chain(names.iter().map(|&it| it.to_owned())).collect();
            let is_implementation = qualified.is_some();
            if scope.target < targets {
                let title = qualified.unwrap_or(path.join("::"));
                candidates.push(Candidate { callee, path, title, is_implementation });
            }
        };
        for (at, item) in self.functions().filter(|&(at, _)| self.source.functions[at].block.is_none()) {
            add(Callee::Function(at), &item.scope, &[&item.name], None);
        }
        for (at, block) in self.source.blocks.iter().enumerate() {
            let listing = if let Some(Trait::Own(definition)) = self.traits[at] { definition } else { at };
            let members = self.source.blocks[listing].members.iter().map(|&it| &self.source.functions[it]);
            for name in members.filter(|it| it.is_enabled).map(|it| &it.item.name) {
                let Some(written) = block.owner.as_deref().map(compact) else {
                    add(Callee::Bound(at, name.clone()), &block.item.scope, &[&block.item.name, name], None);
                    continue;
                };
                let owner = self.owners[at].referent();
                let (scope, type_name) = match owner.own().map(|it| &self.source.types[it].item) {
                    Some(item) => (&item.scope, item.name.as_str()),
                    None => (&block.item.scope, owner.name().unwrap_or(&written)),
                };
                let qualified = block.of_trait.as_deref().map(|it| {
                    let modules = scope.path.iter().filter(|_| words(&written).next() == Some(type_name));
                    format!(
                        "<{}{written} as {}>::{name}",
                        String::from_iter(modules.map(|it| format!("{it}::"))),
                        compact(it)
                    )
                });
                add(Callee::Method(at, name.clone()), scope, &[type_name, name], qualified);
            }
        }
        candidates
    }
}

/// How well `entry`, which has the names `wanted`, names `candidate`. The lowest rank wins.
fn rank(candidate: &Candidate, entry: &str, wanted: &[String]) -> Option<usize> {
    let (path, mut rest) = (&candidate.path, candidate.path.iter());
    let without_modules = |text: &str| {
        let text = compact(text);
        let is_module = |part: &&str| !part.ends_with(">::") && part.ends_with("::");
        let parts = text.split_inclusive("::").map(|it| match is_module(&it) {
            true => it.trim_end_matches(':').trim_end_matches(crate::text::is_in_word),
            false => it,
        });
        parts.collect::<String>()
    };
    let closeness = if compact(entry) == candidate.title && candidate.is_implementation {
        return Some(0);
    } else if entry.starts_with('<') {
        1 + omitted_arguments(&without_modules(entry), &without_modules(&candidate.title))?
    } else if path == wanted {
        0
    } else if path.ends_with(wanted) {
        1
    } else {
        // A path through a re-export lacks the private modules.
        (path.last() == wanted.last() && wanted.iter().all(|name| rest.any(|it| it == name))).then_some(2)?
    };
    Some(2 * closeness + usize::from(candidate.is_implementation))
}

/// How many lists of generic arguments `entry` leaves out of `title`, if both are the same `<Type as Trait>::method`.
fn omitted_arguments(entry: &str, title: &str) -> Option<usize> {
    fn parts(text: &str) -> Option<[&str; 3]> {
        let (header, method) = split_once(text, "::")?;
        let (owner, of_trait) = split_once(last_group(header, '<')?.1, " as")?;
        Some([owner, of_trait, method])
    }
    let omitted = |(given, full): (&str, &str)| match given == full {
        true => Some(0),
        false => (last_group(full, '<')?.0 == given).then_some(1),
    };
    parts(entry)?.into_iter().zip(parts(title)?).map(omitted).sum()
}

/// Drops the spaces that are not between two words.
fn compact(text: &str) -> String {
    let mut kept = String::new();
    for part in text.split_whitespace() {
        let is_spaced = kept.ends_with(crate::text::is_in_word) && part.starts_with(crate::text::is_in_word);
        kept.extend([if is_spaced || part == "as" { " " } else { "" }, part]);
    }
    kept
}

fn similar_to<'a>(wanted: &[String], candidates: &'a [Candidate]) -> Vec<&'a Candidate> {
    let names: Vec<_> = candidates.iter().filter_map(|it| it.path.last()).map(String::as_str).collect();
    let name = wanted.last().map_or("", String::as_str);
    let close = similar::get_close_matches(name, &names, SHOWN, 0.7);
    let is_close = |it: &&Candidate| it.path.last().is_some_and(|it| close.contains(&it.as_str()));
    // The user may have named a type or a module.
    candidates.iter().filter(|it| is_close(it) || it.path.iter().any(|it| it == name)).collect()
}

fn listed(candidates: &[&Candidate]) -> String {
    let titles = BTreeSet::from_iter(candidates.iter().map(|it| &it.title));
    let lines = titles.iter().take(SHOWN).map(|title| format!("\n    {title}"));
    let more = (titles.len() > SHOWN).then(|| format!("\n    and {} more", titles.len() - SHOWN));
    lines.chain(more).collect()
}
