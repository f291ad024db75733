//! Keeps the text of each method's signature, so that a caller can read what it takes and gives.

use crate::syntax::source::methods::outside_angles;
use crate::syntax::source::scan::{Token, with_depth};

/// A function of an `impl` or a `trait`, as text.
pub struct WrittenMethod {
    pub name: String,
    /// The name of the block's type. None in a trait.
    pub owner: Option<String>,
    /// The name of the trait that the block declares or implements.
    pub of_trait: Option<String>,
    /// Whether the block may be for any type, since it is generic or comes from a macro.
    pub is_for_any: bool,
    /// The block, with its associated types and this function alone, whose body is left empty.
    pub text: String,
}

/// The functions of the `impl` or `trait` that `item` is. Its keyword is token number `at`.
pub fn of_block(source: &str, item: &[Token], at: usize) -> Option<Vec<WrittenMethod>> {
    let open = item.iter().position(|it| it.1 == "{")?;
    let words: Vec<&str> = item.get(at + 1..open)?.iter().map(|it| it.1).collect();
    let header = outside_angles(&words);
    let header = header.split(|it| *it == "where").next()?;
    let last_name =
        |words: &[&str]| words.iter().rfind(|it| it.starts_with(char::is_alphabetic)).map(|it| it.to_string());
    let (of_trait, owner) = match header.iter().position(|it| *it == "for") {
        _ if item[at].1 == "trait" => (Some(header.first()?.to_string()), None),
        Some(middle) => (last_name(&header[..middle]), Some(last_name(&header[middle + 1..]).unwrap_or_default())),
        None => (None, last_name(header)),
    };
    let parameters = crate::syntax::source::methods::type_parameters(&words);
    let is_for_any = header.contains(&"$") || owner.as_ref().is_some_and(|it| parameters.contains(&it.as_str()));

    let (body, mut members, mut start) = (&item[open + 1..], Vec::new(), 0);
    for (end, (token, depth)) in with_depth(body).enumerate() {
        if depth == 0 && [";", "}"].contains(&token.1) {
            members.push(&body[start..=end]);
            start = end + 1;
        }
    }
    let keyword = |member: &[Token]| member.iter().position(|it| ["fn", "type", "{"].contains(&it.1));
    let text = |tokens: &[Token]| &source[tokens[0].0..=tokens[tokens.len() - 1].0];
    let types = members.iter().filter(|it| keyword(it).is_some_and(|at| it[at].1 == "type"));
    let start = format!("{}{}", text(&item[..=open]), types.map(|it| text(it)).collect::<String>());
    let method = |member: &&[Token]| {
        let at = keyword(member).filter(|at| member[*at].1 == "fn")?;
        let end = with_depth(&member[at..]).position(|(it, depth)| it.1 == "{" && depth == 1);
        let signature = end.map_or_else(|| text(member).to_owned(), |end| format!("{}}}", text(&member[..=at + end])));
        let (name, text) = (member.get(at + 1)?.1.to_owned(), format!("{start}{signature}}}"));
        Some(WrittenMethod { name, owner: owner.clone(), of_trait: of_trait.clone(), is_for_any, text })
    };
    Some(members.iter().filter_map(method).collect())
}
