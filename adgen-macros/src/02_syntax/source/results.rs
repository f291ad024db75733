//! Finds the generic functions whose result has a type that only the caller's context gives, as in
//! `fn weight<T: Float>(stage: usize) -> T`.

use super::files::Reach;
use super::methods::type_parameters;
use super::scan::{Token, with_depth};
use syn::Path;

/// Whether a type parameter of the function whose name starts the tokens shows in its result, and in no argument.
pub fn has_open_result(tokens: &[Token]) -> bool {
    let is_end = |(token, depth): &(Token, isize)| ["{", "where"].contains(&token.1) || token.1 == ";" && *depth == 0;
    let signature: Vec<(Token, isize)> = with_depth(tokens).skip(1).take_while(|it| !is_end(it)).collect();
    let words: Vec<&str> = signature.iter().map(|(token, _)| token.1).collect();
    let is_arrow = |at: &usize| words[*at..].starts_with(&["-", ">"]) && signature[*at].1 == 0;
    let Some(arrow) = (0..words.len()).rfind(is_arrow) else { return false };
    // The `T` of `F: Fn() -> T` comes from an argument too, so only its declaration may stand before the arrow.
    let is_open =
        |name: &&str| words[arrow..].contains(name) && words[..arrow].iter().filter(|it| *it == name).count() == 1;
    type_parameters(&words).iter().any(is_open)
}

/// Whether the path names such a function of the crate, and does not give its generic arguments.
pub fn is_chosen_by_result(path: &Path) -> bool {
    let Some(last) = path.segments.last().filter(|it| it.arguments.is_none()) else { return false };
    let (name, groups) = super::sought(&last.ident, Reach::Crate);
    let mut functions = groups.iter().flatten().flat_map(|file| &file.results).filter(|it| it.0 == name).peekable();
    super::value(path).is_some() && functions.peek().is_some() && functions.all(|it| it.1)
}
