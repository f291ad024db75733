//! Parses the options of `#[differentiate(..)]`.

use crate::names::text;
use crate::syntax::errors::Errors;
use proc_macro2::{Ident, TokenStream};
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Expr, Meta, Path, Token, parenthesized};

const KNOWN: &str = "`forward_vector`, `reverse`, `sparse`, `dual`, `wrt(..)`, `skip(..)`, `of(..)`, `partials(..)`, \
    `tangent = ..`, `adjoint = ..`, `implicit = ..`, `name = ..`, `crate = ..`, `compiled`, `once`, `show` and `off`";

/// The options of one attribute. A flag is kept as its token, so that an error can point at it.
#[derive(Clone, Default)]
pub struct AttributeOptions {
    pub forward_vector: Option<Ident>,
    pub reverse: Option<Ident>,
    pub sparse: Option<Ident>,
    pub dual: Option<Ident>,
    pub compiled: Option<Ident>,
    pub once: Option<Ident>,
    pub show: Option<Ident>,
    pub off: Option<Ident>,
    pub wrt: Option<Vec<Ident>>,
    pub of: Option<Vec<Ident>>,
    pub skip: Vec<Ident>,
    /// The names that the enclosing blocks skip. It is no error if a function has no such parameter.
    pub skip_if_present: Vec<Ident>,
    pub name: Option<Ident>,
    pub root: Option<Path>,
    pub rule: Option<CustomRule>,
    /// The first option that makes sense only on one function.
    of_one_function: Option<Ident>,
    /// The modes that only an enclosing block names.
    inherited: Vec<String>,
}

/// A derivative that the user gives in place of the body's.
#[derive(Clone)]
pub enum CustomRule {
    Partials(Vec<(Ident, Expr)>),
    Code { tangent: Option<Path>, adjoint: Option<Path> },
    Implicit(Path),
}

impl AttributeOptions {
    pub fn parse(tokens: TokenStream, errors: &mut Errors) -> Self {
        let mut options = Self::default();
        options.add(tokens, errors);
        options
    }

    pub fn with_rule(rule: Option<CustomRule>) -> Self {
        Self { rule, ..Self::default() }
    }

    /// The options of an item inside a marked block: the block's, and those of its own attribute, which is removed.
    pub fn for_member(&self, attributes: &mut Vec<Attribute>, errors: &mut Errors) -> Self {
        let mut options = Self { wrt: None, of: None, name: None, rule: None, of_one_function: None, ..self.clone() };
        options.inherited = [&self.forward_vector, &self.reverse].into_iter().flatten().map(text).collect();
        options.skip_if_present.append(&mut options.skip);
        let is_ours = |it: &mut Attribute| it.path().segments.last().is_some_and(|last| last.ident == "differentiate");
        for attribute in attributes.extract_if(.., is_ours) {
            match attribute.meta {
                Meta::Path(_) => {}
                Meta::List(list) => options.add(list.tokens, errors),
                Meta::NameValue(_) => errors.at(attribute, "write the options in parentheses: `#[differentiate(..)]`"),
            }
        }
        options
    }

    pub fn is_inherited(&self, mode: &Ident) -> bool {
        self.inherited.contains(&text(mode))
    }

    pub fn check_for_block(&self, errors: &mut Errors) {
        if let Some(option) = &self.of_one_function {
            errors.at(option, format!("`{option}` is about one function: put it on that function's own attribute"));
        }
    }

    fn add(&mut self, tokens: TokenStream, errors: &mut Errors) {
        // syn would report an incomplete option at the end of the input, where there is no token to point at.
        let add_one = |option: ParseNestedMeta| {
            self.add_one(&option).map_err(|error| match error.to_string().strip_prefix("unexpected end of input, ") {
                Some(expected) => {
                    syn::Error::new_spanned(&option.path, format!("this option is not complete: {expected}"))
                }
                None => error,
            })
        };
        if let Err(error) = syn::meta::parser(add_one).parse2(tokens) {
            errors.push(error);
        }
    }

    fn add_one(&mut self, option: &ParseNestedMeta) -> syn::Result<()> {
        let key = option.path.require_ident()?;
        let flag = Some(key.clone());
        self.inherited.retain(|mode| key != mode);
        let repeated = match text(key).as_str() {
            "forward_vector" => return set(&mut self.forward_vector, flag),
            "reverse" => return set(&mut self.reverse, flag),
            "sparse" => return set(&mut self.sparse, flag),
            "dual" => return set(&mut self.dual, flag),
            "compiled" => return set(&mut self.compiled, flag),
            "once" => return set(&mut self.once, flag),
            "show" => return set(&mut self.show, flag),
            "off" => return set(&mut self.off, flag),
            "crate" => return set(&mut self.root, Some(option.value()?.parse()?)),
            "skip" => return list(option, Ident::parse_any).map(|names| self.skip.extend(names)),
            "wrt" => self.wrt.replace(list(option, Ident::parse_any)?).is_some(),
            "of" => self.of.replace(list(option, Ident::parse_any)?).is_some(),
            "name" => self.name.replace(option.value()?.parse()?).is_some(),
            "partials" => self.rule.replace(CustomRule::Partials(list(option, partial)?)).is_some(),
            "implicit" => self.rule.replace(CustomRule::Implicit(option.value()?.parse()?)).is_some(),
            "tangent" | "adjoint" => match self.rule.get_or_insert(CustomRule::Code { tangent: None, adjoint: None }) {
                CustomRule::Code { tangent, adjoint } => {
                    (if key == "tangent" { tangent } else { adjoint }).replace(option.value()?.parse()?).is_some()
                }
                _ => true,
            },
            _ => return Err(option.error(format!("adgen has no option `{key}`. It has {KNOWN}"))),
        };
        self.of_one_function.get_or_insert_with(|| key.clone());
        if repeated {
            return Err(syn::Error::new_spanned(key, format!("`{key}` repeats or contradicts an earlier option")));
        }
        Ok(())
    }
}

fn set<T>(option: &mut T, value: T) -> syn::Result<()> {
    *option = value;
    Ok(())
}

fn list<T>(option: &ParseNestedMeta, item: fn(ParseStream) -> syn::Result<T>) -> syn::Result<Vec<T>> {
    let inside;
    parenthesized!(inside in option.input);
    Ok(inside.parse_terminated(item, Token![,])?.into_iter().collect())
}

fn partial(input: ParseStream) -> syn::Result<(Ident, Expr)> {
    let name = Ident::parse_any(input)?;
    input.parse::<Token![=]>()?;
    Ok((name, input.parse()?))
}
