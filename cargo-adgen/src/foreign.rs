//! Says what to do where differentiated values reach a crate that is not marked.

use crate::cargo::Workspace;
use crate::mir::Call;
use crate::names::Trait;
use crate::program::Program;
use crate::reach::Reach;
use crate::source::{Configuration, Source};
use crate::text::{is_in_word, split, words};
use crate::types::{Head, Path, Type};
use std::collections::BTreeSet;

/// The crates whose traits for numbers either hold for dual numbers, or say nothing about arithmetic.
const KNOWN: [&str; 12] = [
    "adgen",
    "approx",
    "libm",
    "nalgebra",
    "nalgebra_sparse",
    "ndarray",
    "num",
    "num_complex",
    "num_traits",
    "rand",
    "serde",
    "simba",
];

/// A warning for each trait of a dependency that bounds a differentiated type parameter.
pub fn bounds(program: &Program, reach: &Reach, workspace: &Workspace) -> BTreeSet<String> {
    let mut warnings = BTreeSet::new();
    for item in reach.functions.iter().map(|&it| &program.source.functions[it].item) {
        for (name, bounds) in &item.generics {
            if !reach.shapes.holds_reals(&Head::Parameter { name: name.clone(), bounds: bounds.clone() }.into()) {
                continue;
            }
            for bound in split(bounds, "+") {
                let path = program.names.imported(&Path::parse(bound).names, &item.scope);
                let dependencies = &workspace.targets[item.scope.target].dependencies;
                let is_unknown = |it: &String| dependencies.contains(it) && !KNOWN.contains(&it.as_str());
                let is_foreign = matches!(program.names.written_trait(bound, &item.scope), Trait::Foreign(_));
                if is_foreign && path.first().is_some_and(is_unknown) {
                    warnings.insert(format!(
                        "differentiated values must implement `{}`. If its crate implements it only for `f32` and \
                         `f64`, a call of a driver will not compile. Then use `num_traits::Float` as the bound, or \
                         call the code from a wrapper for `f64` that has `#[adgen::differentiate(partials(..))]`",
                        path.join("::")
                    ));
                }
            }
        }
    }
    warnings
}

/// The fix for each call into another crate's code for concrete floats that rustc's `error` is about.
pub fn calls(program: &Program, reach: &Reach, workspace: &Workspace, error: &str) -> BTreeSet<String> {
    let blamed = reach.foreign_calls.iter().filter(|(call, _)| is_concrete(call) && is_blamed(&call.callee, error));
    let note = |&(call, caller): &(&Call, usize)| {
        let Path { owner, of_trait, names, .. } = &call.callee;
        let owner = owner.as_ref().filter(|it| !it.is_float()).and_then(Type::name).map(|it| vec![it.to_owned()]);
        let owner = owner.or(of_trait.clone()).unwrap_or_default();
        let (callee, caller) = ([&owner[..], names].concat().join("::"), &program.source.functions[caller].item.name);
        let local = workspace.unmarked.iter().find(|it| defines(&it.root, names));
        let fix = match local {
            Some(package) => format!("To have `{}` marked too, {}", package.name, package.remedy),
            None => "Such code cannot be marked. Call it from a wrapper that states its derivative:\n    \
                     #[adgen::differentiate(partials(x = /* the derivative by x */))]\n    \
                     fn wrapper(x: f64) -> f64 { /* the call */ }\n\
                     Types with concrete floats inside, such as glam's vectors, must stay within the wrapper"
                .to_owned(),
        };
        format!(
            "`{caller}` gives a differentiated value to `{callee}`, another crate's code for concrete floats. {fix}"
        )
    };
    blamed.map(note).collect()
}

/// Whether the callee has no type arguments, and is no method of std's floats.
fn is_concrete(call: &Call) -> bool {
    let Path { owner, of_trait, arguments, .. } = &call.callee;
    let is_concrete = |it: &Type| it.name().is_some() && it.arguments.is_empty();
    arguments.is_empty() && owner.as_ref().is_none_or(|it| is_concrete(it) && (of_trait.is_some() || !it.is_float()))
}

/// rustc names a method that dual numbers lack, and the trait and type of an operator. It quotes any other call.
fn is_blamed(callee: &Path, error: &str) -> bool {
    let Some(name) = callee.names.last() else { return false };
    let mentions = |name: &str| words(error).any(|it| it == name);
    let is_whole = |(at, _): (usize, &str)| !error[..at].ends_with(is_in_word);
    match (&callee.owner, callee.of_trait.as_ref().and_then(|it| it.last())) {
        (Some(owner), _) if owner.is_float() => error.contains(&format!("`{name}`")),
        (Some(owner), Some(of_trait)) if mentions(of_trait) && owner.name().is_some_and(mentions) => true,
        _ => error.match_indices(&format!("{name}(")).any(is_whole),
    }
}

/// Whether the library that starts in the file `root` has a function with the last of these names.
fn defines(root: &std::path::Path, names: &[String]) -> bool {
    let mut source = Source::default();
    source.add_crate(0, root, &Configuration::parse(""), false).is_ok()
        && source.functions.iter().any(|it| Some(&it.item.name) == names.last())
}
