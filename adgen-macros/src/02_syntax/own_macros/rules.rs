//! Matches the input of a `macro_rules!` against its rules, and transcribes the first that fits.

use proc_macro2::{Delimiter, Group, Ident, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::collections::HashMap;
use syn::ext::IdentExt;
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Expr, Pat};

/// A part of a matcher or of a transcriber.
enum Piece {
    Token(TokenTree),
    Group(Group, Vec<Piece>),
    /// `$name`, and in a matcher the kind of its fragment.
    Variable(Ident, String),
    /// `$(pieces) separator operator`.
    Repetition(Vec<Piece>, Vec<TokenTree>, char),
}

/// What a variable has matched: a fragment, or one entry for each round of a repetition.
#[derive(Clone)]
enum Captured {
    Fragment(TokenStream),
    Rounds(Vec<Captured>),
}

type Bindings = HashMap<String, Captured>;

/// The expansion of `input` by these `rules`. `own` gives each token that comes from the rules themselves.
pub fn expand(rules: &TokenStream, input: &TokenStream, own: &dyn Fn(&TokenTree) -> TokenTree) -> Option<TokenStream> {
    let groups = rules.clone().into_iter().filter_map(|it| if let TokenTree::Group(it) = it { Some(it) } else { None });
    let groups: Vec<Group> = groups.collect();
    let (bindings, transcriber) = groups.chunks_exact(2).find_map(|rule| {
        let matcher = pieces(rule[0].stream(), true)?;
        Some(((|input: ParseStream| matched(&matcher, input)).parse2(input.clone()).ok()?, rule[1].stream()))
    })?;
    transcribed(&pieces(transcriber, false)?, &bindings, own)
}

fn pieces(tokens: TokenStream, is_matcher: bool) -> Option<Vec<Piece>> {
    let (mut tokens, mut found) = (tokens.into_iter(), Vec::new());
    while let Some(token) = tokens.next() {
        found.push(match token {
            TokenTree::Punct(it) if it.as_char() == '$' => match tokens.next()? {
                TokenTree::Ident(name) if name == "crate" => Piece::Token(name.into()),
                TokenTree::Ident(name) if is_matcher => Piece::Variable(name, tokens.nth(1)?.to_string()),
                TokenTree::Ident(name) => Piece::Variable(name, String::new()),
                TokenTree::Group(body) => {
                    let (separator, operator) = repeated_by(&mut tokens)?;
                    Piece::Repetition(pieces(body.stream(), is_matcher)?, separator, operator)
                }
                _ => return None,
            },
            TokenTree::Group(it) => Piece::Group(it.clone(), pieces(it.stream(), is_matcher)?),
            other => Piece::Token(other),
        });
    }
    Some(found)
}

/// Takes the separator and the operator that follow `$(..)`.
fn repeated_by(tokens: &mut impl Iterator<Item = TokenTree>) -> Option<(Vec<TokenTree>, char)> {
    let mut separator = Vec::new();
    loop {
        match tokens.next()? {
            TokenTree::Punct(it) if "*+?".contains(it.as_char()) => {
                // The last sign of the separator touches the operator, and must not join what follows it later.
                if let Some(TokenTree::Punct(last)) = separator.last_mut() {
                    *last = proc_macro2::Punct::new(last.as_char(), Spacing::Alone);
                }
                return Some((separator, it.as_char()));
            }
            other => separator.push(other),
        }
    }
}

/// The names of the variables among the pieces.
fn variables(pieces: &[Piece]) -> Vec<String> {
    let of_piece = |piece: &Piece| match piece {
        Piece::Token(_) => Vec::new(),
        Piece::Variable(name, _) => vec![name.to_string()],
        Piece::Group(_, inner) | Piece::Repetition(inner, ..) => variables(inner),
    };
    pieces.iter().flat_map(of_piece).collect()
}

fn expect(token: &TokenTree, input: ParseStream) -> syn::Result<()> {
    // A fragment that another macro hands on is one group, which equals no token.
    let found = Some(input.parse::<TokenTree>()?).filter(|it| !matches!(it, TokenTree::Group(_)));
    if found.is_some_and(|it| super::hygiene::untagged(&it.to_string()) == token.to_string()) {
        Ok(())
    } else {
        Err(input.error("another token"))
    }
}

fn matched(matcher: &[Piece], input: ParseStream) -> syn::Result<Bindings> {
    let mut bindings = Bindings::new();
    for piece in matcher {
        match piece {
            Piece::Token(token) => expect(token, input)?,
            Piece::Variable(name, kind) => {
                _ = bindings.insert(name.to_string(), Captured::Fragment(fragment(kind, input)?))
            }
            Piece::Group(expected, inner) => match input.parse()? {
                TokenTree::Group(it) if it.delimiter() == expected.delimiter() => {
                    bindings.extend((|input: ParseStream| matched(inner, input)).parse2(it.stream())?);
                }
                _ => return Err(input.error("other brackets")),
            },
            Piece::Repetition(inner, separator, operator) => {
                let mut rounds: Vec<Bindings> = Vec::new();
                while !input.is_empty() && (*operator != '?' || rounds.is_empty()) {
                    let ahead = input.fork();
                    let separated =
                        separator.iter().filter(|_| !rounds.is_empty()).try_for_each(|it| expect(it, &ahead));
                    match separated.and_then(|()| matched(inner, &ahead)) {
                        Ok(round) if ahead.cursor() != input.cursor() => rounds.push(round),
                        _ => break,
                    }
                    input.advance_to(&ahead);
                }
                if *operator == '+' && rounds.is_empty() {
                    return Err(input.error("no round"));
                }
                for name in variables(inner) {
                    let entries = rounds.iter_mut().filter_map(|round| round.remove(&name)).collect();
                    bindings.insert(name, Captured::Rounds(entries));
                }
            }
        }
    }
    Ok(bindings)
}

fn fragment(kind: &str, input: ParseStream) -> syn::Result<TokenStream> {
    fn whole<T: Parse + ToTokens>(input: ParseStream) -> syn::Result<TokenStream> {
        input.parse::<T>().map(ToTokens::into_token_stream)
    }
    // As in rustc, these become one token tree, so that `$a * $b` keeps a sum in `$a` together.
    let grouped = |tokens: TokenStream| Group::new(Delimiter::None, tokens).into_token_stream();
    match kind {
        "expr" | "expr_2021" => whole::<Expr>(input).map(grouped),
        "ty" => whole::<syn::Type>(input).map(grouped),
        "ident" if matches!(input.cursor().token_tree(), Some((TokenTree::Ident(it), _)) if it != "_") => {
            Ident::parse_any(input).map(ToTokens::into_token_stream)
        }
        "literal" => {
            let sign = input.parse::<Option<syn::Token![-]>>()?;
            whole::<syn::Lit>(input).map(|literal| grouped(quote!(#sign #literal)))
        }
        "tt" => token_tree(input),
        "pat" => Pat::parse_multi_with_leading_vert(input).map(ToTokens::into_token_stream),
        "pat_param" => Pat::parse_single(input).map(ToTokens::into_token_stream),
        "path" => whole::<syn::Path>(input),
        "block" => whole::<syn::Block>(input),
        "lifetime" => whole::<syn::Lifetime>(input),
        "item" => whole::<syn::Item>(input),
        "meta" => whole::<syn::Meta>(input),
        "vis" => whole::<syn::Visibility>(input),
        _ => Err(input.error("another fragment")),
    }
}

/// One token tree as rustc counts them: `+=`, `::` and `'a` are one each.
fn token_tree(input: ParseStream) -> syn::Result<TokenStream> {
    const JOINED: &str = "+= -= *= /= %= ^= &= |= == != <= >= && || << >> <<= >>= :: -> => .. ..=";
    let mut tokens = vec![input.parse::<TokenTree>()?];
    while let (Some(TokenTree::Punct(last)), Some((next, _))) = (tokens.last(), input.cursor().token_tree()) {
        let joined: String = tokens.iter().chain([&next]).map(ToString::to_string).collect();
        if last.spacing() == Spacing::Alone || last.as_char() != '\'' && !JOINED.split(' ').any(|it| it == joined) {
            break;
        }
        tokens.push(input.parse()?);
    }
    Ok(tokens.into_iter().collect())
}

fn transcribed(pieces: &[Piece], bindings: &Bindings, own: &dyn Fn(&TokenTree) -> TokenTree) -> Option<TokenStream> {
    let mut tokens = TokenStream::new();
    for piece in pieces {
        match piece {
            Piece::Token(token) => own(token).to_tokens(&mut tokens),
            Piece::Group(group, inner) => {
                let mut filled = Group::new(group.delimiter(), transcribed(inner, bindings, own)?);
                filled.set_span(own(&group.clone().into()).span());
                filled.to_tokens(&mut tokens);
            }
            Piece::Variable(name, _) => match bindings.get(&name.to_string())? {
                Captured::Fragment(fragment) => fragment.to_tokens(&mut tokens),
                Captured::Rounds(_) => return None,
            },
            Piece::Repetition(inner, separator, _) => {
                let used: Vec<_> = variables(inner).into_iter().filter_map(|it| bindings.get_key_value(&it)).collect();
                let count =
                    used.iter().find_map(|(_, it)| if let Captured::Rounds(it) = it { Some(it.len()) } else { None });
                for round in 0..count? {
                    let in_round = used.iter().map(|&(name, matched)| match matched {
                        Captured::Rounds(rounds) => Some((name.clone(), rounds.get(round)?.clone())),
                        fragment => Some((name.clone(), fragment.clone())),
                    });
                    tokens.extend(separator.iter().filter(|_| round > 0).map(own));
                    tokens.extend(transcribed(inner, &in_round.collect::<Option<_>>()?, own)?);
                }
            }
        }
    }
    Some(tokens)
}
