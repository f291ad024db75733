//! Lists the methods that a source file declares in its traits and its inherent `impl` blocks.

use super::scan::{Token, with_depth};
use crate::syntax::spelling::{INTEGERS, is_in};

pub struct DeclaredMethod {
    pub name: String,
    /// The name of the trait, or of the block's type.
    pub owner: String,
    pub offset: usize,
    pub is_of_trait: bool,
    pub is_private: bool,
    /// Whether `#[differentiate]` stands on its block, and no `off` on itself.
    pub is_marked: bool,
    /// Whether a `cfg` stands on it or on its block.
    pub is_conditional: bool,
    pub has_receiver: bool,
    /// Whether its numbers need not be `Self`, as those of a float's function are.
    pub has_other_numbers: bool,
    pub takes_unique: bool,
    pub takes_value: bool,
    /// Whether it or its block has a bound such as `f64: From<T>`, which no twin meets.
    pub converts_parameter: bool,
    /// Whether its result may hold a real number.
    pub gives_reals: bool,
    /// Whether a parameter of its trait shows only in its result, so that the caller's context chooses the impl.
    pub is_chosen_by_result: bool,
}

/// The methods of the block whose keyword is token number `at`. None if it is the impl of a trait, or no block.
pub fn of_block(tokens: &[Token], at: usize) -> Option<Vec<DeclaredMethod>> {
    let before = words(attributes(&tokens[..at]));
    let body = at + tokens[at..].iter().position(|it| it.1 == "{")?;
    let header = outside_angles(&words(&tokens[at + 1..body]));
    let header = header.split(|it| *it == "where").next()?;
    let owner = match tokens[at].1 {
        "trait" => *header.first()?,
        _ if header.contains(&"for") || before.contains(&"fn") => return None,
        _ => *header.last()?,
    };
    let parameters = type_parameters(&words(&tokens[(at + 2).min(body)..body]));
    let members = with_depth(&tokens[body..]).take_while(|(_, depth)| *depth > 0).enumerate();
    let starts = members.filter(|(_, (token, depth))| *depth == 1 && token.1 == "fn").map(|(at, _)| body + at);
    let method = |start: usize| {
        let own = words(attributes(&tokens[..start]));
        let end = with_depth(&tokens[start..]).position(|(it, depth)| it.1 == "{" || it.1 == ";" && depth == 0)?;
        let signature = words(&tokens[start..start + end]);
        let receiver = signature.iter().position(|it| *it == "self");
        let borrow = &signature[..receiver.unwrap_or(0)];
        let result = signature.windows(2).rposition(|it| it == ["-", ">"]).map_or(&[][..], |at| &signature[at + 2..]);
        let inputs = &signature[..signature.len() - result.len()];
        let is_discrete =
            |word: &&str| !word.starts_with(char::is_alphabetic) || is_in(INTEGERS, word) || *word == "Option";
        Some(DeclaredMethod {
            name: (*signature.get(1)?).to_owned(),
            owner: owner.to_owned(),
            offset: tokens[start].0,
            is_private: !own.contains(&"pub"),
            is_of_trait: tokens[at].1 == "trait",
            is_marked: before.contains(&"differentiate") && !own.contains(&"off"),
            is_conditional: before.contains(&"cfg") || own.contains(&"cfg"),
            has_receiver: receiver.is_some(),
            has_other_numbers: !signature.contains(&"Self") || signature.get(2) == Some(&"<"),
            takes_unique: borrow.ends_with(&["mut"]) && borrow.contains(&"&"),
            takes_value: receiver.is_some_and(|at| !borrow.contains(&"&") && signature.get(at + 1) != Some(&":")),
            converts_parameter: converts(&signature) || converts(&words(&tokens[at..body])),
            gives_reals: !result.iter().all(is_discrete),
            is_chosen_by_result: tokens[at].1 == "trait"
                && parameters.iter().any(|it| result.contains(it) && !inputs.contains(it)),
        })
    };
    Some(starts.filter_map(method).collect())
}

fn converts(words: &[&str]) -> bool {
    words.windows(5).any(|it| matches!(it, ["f64" | "f32", ":", "From", "<", from] if !is_in(INTEGERS, from)))
}

/// The tokens since the end of the item before: the attributes and the visibility of the next one.
pub fn attributes<'a, 'b>(before: &'b [Token<'a>]) -> &'b [Token<'a>] {
    before.rsplit(|it| ["{", "}", ";"].contains(&it.1)).next().unwrap_or_default()
}

fn words<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    tokens.iter().map(|it| it.1).collect()
}

/// The type parameters in the list of generics with which the words start.
pub fn type_parameters<'a>(words: &[&'a str]) -> Vec<&'a str> {
    let (mut depth, mut previous, mut names) = (0, "", Vec::new());
    for &word in words {
        match word {
            "<" | "(" => depth += 1,
            ">" | ")" if previous != "-" => depth -= 1,
            "'" | "const" => {}
            _ if depth == 1 && ["<", ","].contains(&previous) => names.push(word),
            _ => {}
        }
        if depth == 0 {
            break;
        }
        previous = word;
    }
    names
}

pub fn outside_angles<'a>(words: &[&'a str]) -> Vec<&'a str> {
    let (mut depth, mut previous, mut outside) = (0, "", Vec::new());
    for &word in words {
        match word {
            "<" => depth += 1,
            ">" if previous != "-" => depth -= 1,
            _ if depth == 0 => outside.push(word),
            _ => {}
        }
        previous = word;
    }
    outside
}
