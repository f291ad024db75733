//! Looks up the signatures of a function's callees, and then generates its sweeps.
//!
//! Only a callee's hidden macro knows its signature. So if lowering fails after meeting a callee that has not been
//! looked up, the whole request is passed to that macro as tokens. The macro appends its answer and calls [`resume`],
//! which lowers the function again.

use crate::syntax::errors::compile_error;
use std::cell::RefCell;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Block, ExprPath, Ident, LitBool, Pat, Path, Result, ReturnType, Token, Type, bracketed, parenthesized};

use super::{ParameterList, sweeps};
use crate::ir::{Formal, Interface, IrShape};
use crate::lower::{self, CalleeKind, IrParameter, SourceFunction};
use crate::syntax::checkpoint;
use crate::syntax::source;
use crate::syntax::spelling::returned;
use crate::{lookup, names, transform};

/// Each lookup nests a few macro calls, and rustc limits their depth.
const MOST_CALLEES: usize = 24;

/// All that compiled code is generated from.
pub struct CompileRequest {
    /// The type whose `impl` gets the sweeps.
    pub object: Type,
    pub key: Literal,
    /// Whether it is a compile error for the function to have no compiled code.
    pub is_required: bool,
    pub parameters: Vec<IrParameter>,
    pub output: ReturnType,
    pub body: Block,
    /// Each callee that has been looked up, and its answer: a key and a signature, `constant`, or nothing if it has no
    /// sweeps.
    pub answers: Vec<(Path, TokenStream)>,
}

/// The body of `__compile!`, which a callee's hidden macro expands to.
pub fn resume(tokens: TokenStream) -> TokenStream {
    let parse = |input: ParseStream| {
        let root;
        parenthesized!(root in input);
        names::set_root(Some(&root.parse()?));
        input.parse::<CompileRequest>()
    };
    syn::parse::Parser::parse2(parse, tokens).and_then(|request| request.expand(true)).unwrap_or_else(compile_error)
}

/// What a function tells a compiled caller: its key and its signature, with `_` for each constant parameter.
///
/// Returns `None` if a caller could not name the types of its shadows.
pub fn answer(key: &Literal, interface: &Interface) -> Option<TokenStream> {
    let parameters =
        interface.parameters.iter().map(|formal| formal.as_ref().map_or(Some(quote!(_)), Formal::spelling));
    let (parameters, result) = (parameters.collect::<Option<Vec<_>>>()?, interface.result.shape.portable()?);
    Some(quote!(#key fn(#(#parameters),*) -> #result))
}

pub fn interface<'a>(types: impl IntoIterator<Item = Option<&'a Type>>, output: &ReturnType) -> Result<Interface> {
    let parameters = types.into_iter().map(|ty| ty.map(Formal::of_parameter).transpose()).collect::<Result<_>>()?;
    Ok(Interface { parameters, result: Formal::written(returned(output).unwrap_or(&syn::parse_quote!(())))? })
}

impl CompileRequest {
    pub fn interface(&self) -> Result<Interface> {
        interface(self.parameters.iter().map(|parameter| parameter.has_shadow.then_some(&parameter.ty)), &self.output)
    }

    /// The user's parameters.
    pub(super) fn arguments(&self) -> ParameterList {
        self.parameters.iter().map(|it| (&it.name, &it.ty)).collect()
    }

    pub fn result_type(&self) -> Type {
        returned(&self.output).cloned().unwrap_or_else(|| syn::parse_quote!(()))
    }

    /// A block that declares the sweeps, or one that looks up the next callee and then resumes.
    ///
    /// A declined function is an error, unless it `needs_stubs` for its callers' sake.
    pub fn expand(&self, needs_stubs: bool) -> Result<TokenStream> {
        let (interface, unresolved, mut body) = (self.interface()?, RefCell::new(None), self.body.clone());
        let resolve = |path: &ExprPath| {
            self.answer(&path.path).unwrap_or_else(|| {
                unresolved.borrow_mut().get_or_insert_with(|| path.path.clone());
                CalleeKind::Unresolved
            })
        };
        let (checkpoints, parameters) = (&checkpoint::take(&mut body), &self.parameters);
        let source = SourceFunction { parameters, body: &body, checkpoints, interface: &interface, resolve: &resolve };
        let mut lowered = lower::lower(&source);
        match (&mut lowered, unresolved.into_inner()) {
            (Ok(program), _) => transform::linearize(program),
            (Err(_), Some(path)) if self.answers.len() < MOST_CALLEES => return Ok(self.ask(&path)),
            (Err(reason), _) if !needs_stubs => return Err(reason.clone()),
            (Err(_), _) => {}
        }
        let items = sweeps::items(self, &interface, &lowered);
        Ok(quote!({ #items }))
    }

    fn ask(&self, path: &Path) -> TokenStream {
        let root = names::root();
        let request = quote!((#root) #self #path);
        let resume = quote!(#root::__compile);
        let (question, fallback) = (quote!([#resume] #request), quote!(#resume! { #request [] }));
        lookup::ask_nested(self.answers.len(), path, "compiled", question, fallback)
    }

    /// What the function at `path` is. Returns `None` if it has yet to be looked up.
    fn answer(&self, path: &Path) -> Option<CalleeKind> {
        let segments: Vec<String> = path.segments.iter().map(|segment| names::text(&segment.ident)).collect();
        if let Some((_, answer)) = self.answers.iter().find(|(asked, _)| asked == path) {
            return Some(syn::parse::Parser::parse2(parse_answer, answer.clone()).unwrap_or(CalleeKind::Other));
        }
        // A lookup imports the path. That cannot work for a type's function, or for an item that the body declares.
        let is_associated =
            !source::is_free_function(path) || path.segments.iter().any(|segment| !segment.arguments.is_none());
        let is_primitive = segments.len() > 1 && (IrShape::of_name(&segments[0]) != IrShape::Unknown);
        (is_associated || is_primitive || lower::may_declare(&self.body, &segments[0])).then_some(CalleeKind::Other)
    }
}

fn parse_answer(input: ParseStream) -> Result<CalleeKind> {
    if input.peek(Ident) {
        return input.parse::<Ident>().map(|_| CalleeKind::Constant);
    }
    let (key, signature): (Literal, syn::TypeFnPtr) = (input.parse()?, input.parse()?);
    let types = signature.inputs.iter().map(|argument| Some(&argument.ty).filter(|ty| !matches!(ty, Type::Infer(_))));
    Ok(CalleeKind::Marked { object: lookup::object(&key), interface: interface(types, &signature.output)? })
}

impl ToTokens for CompileRequest {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { object, key, is_required, parameters, output, body, answers } = self;
        let parameters = parameters
            .iter()
            .map(|IrParameter { name, pattern, ty, has_shadow }| quote!(#has_shadow #name #pattern: #ty,));
        let answers = answers.iter().map(|(path, answer)| quote!(#path [#answer]));
        tokens.extend(quote!(#object, #key #is_required (#(#parameters)*) #output #body #(#answers)*));
    }
}

impl Parse for CompileRequest {
    fn parse(input: ParseStream) -> Result<Self> {
        let (object, _, key) = (input.parse()?, input.parse::<Token![,]>()?, input.parse()?);
        let is_required = input.parse::<LitBool>()?.value;
        let list;
        parenthesized!(list in input);
        let parameters = list.parse_terminated(parse_parameter, Token![,])?.into_iter().collect();
        let (output, body, mut answers) = (input.parse()?, input.parse()?, Vec::new());
        while !input.is_empty() {
            let path = input.parse()?;
            let answer;
            bracketed!(answer in input);
            answers.push((path, answer.parse()?));
        }
        Ok(Self { object, key, is_required, parameters, output, body, answers })
    }
}

fn parse_parameter(input: ParseStream) -> Result<IrParameter> {
    let (has_shadow, name) = (input.parse::<LitBool>()?.value, input.parse()?);
    let (pattern, _, ty) = (Pat::parse_single(input)?, input.parse::<Token![:]>()?, input.parse()?);
    Ok(IrParameter { name, pattern, ty, has_shadow })
}
