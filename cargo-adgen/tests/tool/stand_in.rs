use proc_macro::{Group, TokenStream, TokenTree};

/// Drops the attributes of members, and refuses an item that has the word `refused`.
#[proc_macro_attribute]
pub fn differentiate(_: TokenStream, item: TokenStream) -> TokenStream {
    assert!(!item.to_string().contains("refused"), "cannot follow this: {item}");
    let stub = drivers(&item);
    let without_marks = |body: TokenStream| {
        let mut kept = Vec::new();
        for token in body {
            if token.to_string().starts_with("[differentiate") {
                kept.pop();
            } else {
                kept.push(token);
            }
        }
        TokenStream::from_iter(kept)
    };
    let clean = |token| match token {
        TokenTree::Group(group) => Group::new(group.delimiter(), without_marks(group.stream())).into(),
        token => token,
    };
    item.into_iter().map(clean).chain(stub).collect()
}

/// An empty `f_at`, if the item is a public function `f` whose name starts with `exported`.
fn drivers(item: &TokenStream) -> TokenStream {
    let name = item.clone().into_iter().map(|it| it.to_string()).find(|it| it.starts_with("exported"));
    name.map(|name| format!("pub fn {name}_at() {{}}").parse().unwrap()).unwrap_or_default()
}

#[proc_macro_derive(Differentiable, attributes(differentiable))]
pub fn differentiable(_: TokenStream) -> TokenStream {
    TokenStream::new()
}
