//! Splits the text of types, paths and MIR at the places that are outside all brackets.

/// The characters of `text` that are outside all brackets, with their offsets. The outermost brackets are among them.
pub fn outer(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0_usize;
    text.char_indices().filter(move |&(at, character)| match character {
        '(' | '[' | '{' | '<' => {
            depth += 1;
            depth == 1
        }
        '>' if text[..at].ends_with(['-', '=']) => depth == 0,
        ')' | ']' | '}' | '>' => {
            depth = depth.saturating_sub(1);
            depth == 0
        }
        _ => depth == 0,
    })
}

/// Splits at the first `separator` outside brackets, and trims both parts.
pub fn split_once<'a>(text: &'a str, separator: &str) -> Option<(&'a str, &'a str)> {
    let (at, _) = outer(text).find(|&(at, _)| text[at..].starts_with(separator))?;
    Some((text[..at].trim(), text[at + separator.len()..].trim()))
}

/// Splits at each `separator` outside brackets, and leaves out the empty parts.
pub fn split<'a>(mut text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut parts = Vec::new();
    while let Some((first, rest)) = split_once(text, separator) {
        parts.push(first);
        text = rest;
    }
    parts.push(text.trim());
    parts.retain(|part| !part.is_empty());
    parts
}

/// Splits `f::<T>(x, y)` into `f::<T>` and `x, y`, if `open` is the bracket of the group that ends the text.
pub fn last_group(text: &str, open: char) -> Option<(&str, &str)> {
    let mut positions = outer(text).collect::<Vec<_>>().into_iter().rev();
    let ((end, _), (start, found)) = (positions.next()?, positions.next()?);
    (found == open && end + 1 == text.len()).then(|| (text[..start].trim(), text[start + 1..end].trim()))
}

/// What follows `word`, if the text starts with that whole word.
pub fn after_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.strip_prefix(word).filter(|rest| !rest.starts_with(is_in_word)).map(str::trim_start)
}

pub fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it| !is_in_word(it)).filter(|word| !word.is_empty())
}
