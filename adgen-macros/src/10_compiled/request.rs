//! Looks up the signatures of a function's callees, and then generates its sweeps.
//!
//! Only a free function's hidden macro knows its signature. So if lowering fails after meeting a callee that has not
//! been looked up, the whole request is passed to that macro as tokens. The macro appends its answer and calls
//! [`resume`], which lowers the function again.

use std::cell::RefCell;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::{Block, ExprPath, Ident, LitBool, Pat, Path, Result, Token, bracketed, parenthesized};

use super::holder::Holder;
use super::{ParameterList, closure, sweeps};
use crate::ir::{Interface, IrProgram, IrShape, Prototype};
use crate::lower::{self, CalleeKind, EntryKind, IrParameter, SourceFunction};
use crate::syntax::errors::compile_error;
use crate::syntax::spelling::last_name;
use crate::syntax::{checkpoint, conditional, source};
use crate::{lookup, names, transform};

/// Each lookup nests a few macro calls, and rustc limits their depth.
const MOST_CALLEES: usize = 24;

const ENTRY_KINDS: [EntryKind; 3] = [EntryKind::Fast, EntryKind::Twin, EntryKind::Nothing];

/// All that compiled code is generated from.
#[derive(Clone)]
pub struct CompileRequest {
    pub holder: Holder,
    /// The trait of the function's `impl`.
    pub own_trait: Option<Path>,
    /// Whether it is a compile error for the function to have no compiled code.
    pub is_required: bool,
    /// Whether a call may run on a twin.
    pub allows_twins: bool,
    /// For a closure, the variables that hold its argument and its job.
    pub closure: Option<[Ident; 2]>,
    /// The name and the pattern of each parameter.
    pub parameters: Vec<(Ident, Pat)>,
    pub body: Block,
    /// The marked functions of its inherent `impl` that its body names.
    pub siblings: Vec<Prototype>,
    /// Each callee that has been looked up, and its [`answer`]: or else `constant`, or nothing if it is not marked.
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

/// What a function tells a compiled caller: the key of its object, the generic arguments at which that can confirm it,
/// what its entry leads to, and its signature.
pub fn answer(key: &Literal, confirmed: Option<&TokenStream>, entry: EntryKind, prototype: &Prototype) -> TokenStream {
    let confirmed = confirmed.iter();
    let entry = ENTRY_KINDS.iter().position(|it| *it == entry);
    quote!(#key #([#confirmed])* #entry #prototype)
}

impl CompileRequest {
    /// The user's parameters.
    pub(super) fn arguments(&self) -> ParameterList {
        self.parameters.iter().zip(&self.holder.prototype.parameters).map(|((name, _), (ty, _))| (name, ty)).collect()
    }

    /// A block that declares the sweeps, or one that looks up the next callee and then resumes.
    ///
    /// A declined function is an error, unless it `needs_stubs` for the sake of the code around it.
    pub fn expand(&self, needs_stubs: bool) -> Result<TokenStream> {
        if let Some((predicate, [with, without])) = conditional::both_ways(&self.body) {
            let [with, without] = [with, without].map(|body| Self { body, ..self.clone() }.resumed());
            return Ok(quote!({ #[cfg(#predicate)] let () = #with; #[cfg(not(#predicate))] let () = #without; }));
        }
        let (prototype, unresolved) = (&self.holder.prototype, RefCell::new(None));
        let interfaces = if self.closure.is_some() {
            closure::interfaces(prototype)
        } else {
            vec![prototype.interface(&prototype.scope(None))?]
        };
        let mut attempts = interfaces.iter().map(|interface| (interface, self.lowered(interface, &unresolved)));
        let first =
            attempts.next().ok_or_else(|| syn::Error::new_spanned(&prototype.result, crate::ir::UNKNOWN_TYPE))?;
        let (interface, lowered) = if first.1.is_ok() || unresolved.borrow().is_some() {
            first
        } else {
            attempts.find(|it| it.1.is_ok()).unwrap_or(first)
        };
        match (&lowered, unresolved.take()) {
            (Err(_), Some(path)) if self.answers.len() < MOST_CALLEES => Ok(self.ask(&path)),
            _ if self.closure.is_some() => Ok(closure::jobs(self, interface, &lowered)),
            (Err(reason), _) if !needs_stubs => Err(reason.clone()),
            _ => Ok(sweeps::block(self, interface, &lowered)),
        }
    }

    /// The linear program. The first callee that has yet to be looked up goes into `unresolved`.
    pub(super) fn lowered(&self, interface: &Interface, unresolved: &RefCell<Option<Path>>) -> Result<IrProgram> {
        let (Holder { prototype, own_type, .. }, mut body) = (&self.holder, self.body.clone());
        let resolve = |path: &ExprPath| {
            self.answer(&path.path).unwrap_or_else(|| {
                unresolved.borrow_mut().get_or_insert_with(|| path.path.clone());
                CalleeKind::Unresolved
            })
        };
        let parameter = |((name, pattern), (ty, _)): (&(Ident, Pat), &(syn::Type, _))| IrParameter {
            name: name.clone(),
            pattern: pattern.clone(),
            ty: ty.clone(),
        };
        let parameters: Vec<IrParameter> = self.parameters.iter().zip(&prototype.parameters).map(parameter).collect();
        let checkpoints = &checkpoint::take(&mut body);
        let mut program = lower::lower(&SourceFunction {
            parameters: &parameters,
            body: &body,
            checkpoints,
            interface,
            scope: &prototype.scope(None),
            own_type: own_type.as_ref(),
            own_trait: self.own_trait.as_ref().and_then(last_name),
            siblings: &self.siblings,
            has_captures: self.closure.is_some(),
            allows_twins: self.allows_twins,
            resolve: &resolve,
        })?;
        transform::linearize(&mut program);
        Ok(program)
    }

    fn resumed(&self) -> TokenStream {
        let root = names::root();
        quote!(#root::__compile! { (#root) #self })
    }

    fn ask(&self, path: &Path) -> TokenStream {
        let (root, bare) = (names::root(), lookup::without_arguments(path));
        let (request, resume) = (quote!((#root) #self #bare), quote!(#root::__compile));
        let (question, fallback) = (quote!([#resume] #request), quote!(#resume! { #request [] }));
        lookup::ask_nested(self.answers.len(), path, "compiled", question, fallback)
    }

    /// What the function at `path` is. Returns `None` if it has yet to be looked up.
    fn answer(&self, path: &Path) -> Option<CalleeKind> {
        let spelled = |path: &Path| path.segments.iter().map(|segment| names::text(&segment.ident)).collect::<Vec<_>>();
        let segments = spelled(path);
        if let Some((_, answer)) = self.answers.iter().find(|(asked, _)| spelled(asked) == segments) {
            return Some(syn::parse::Parser::parse2(parse_answer, answer.clone()).unwrap_or(CalleeKind::Other));
        }
        // A lookup imports the path. That cannot work for a type's function, or for an item that the body declares.
        let has_arguments = path.segments.iter().rev().skip(1).any(|segment| !segment.arguments.is_none());
        let is_primitive = segments.len() > 1 && (IrShape::of_name(&segments[0]) != IrShape::Unknown);
        // A closure cannot tell a function from one that it has captured.
        let may_be_captured = self.closure.is_some() && segments.len() == 1 && source::value(path).is_none();
        let is_hidden = path.get_ident().is_some_and(source::scopes::hides_glob);
        let is_other = is_hidden || !source::is_free_function(path) || has_arguments || is_primitive || may_be_captured;
        (is_other || lower::may_declare(&self.body, &segments[0])).then_some(CalleeKind::Other)
    }
}

fn parse_answer(input: ParseStream) -> Result<CalleeKind> {
    if input.peek(Ident) {
        return input.parse::<Ident>().map(|_| CalleeKind::Constant);
    }
    let object = lookup::object(&input.parse()?);
    let (confirmed, entry) = (optional(input)?, input.parse::<syn::LitInt>()?.base10_parse::<usize>()?);
    Ok(CalleeKind::Marked {
        object,
        confirmed,
        entry: ENTRY_KINDS[entry % ENTRY_KINDS.len()],
        prototype: Box::new(input.parse()?),
    })
}

/// What stands in square brackets, if those come next.
fn optional<T: Parse>(input: ParseStream) -> Result<Option<T>> {
    if !input.peek(syn::token::Bracket) {
        return Ok(None);
    }
    let inside;
    bracketed!(inside in input);
    inside.parse().map(Some)
}

/// The items between the next parentheses.
fn listed<T>(input: ParseStream, parse: fn(ParseStream) -> Result<T>) -> Result<Vec<T>> {
    let inside;
    parenthesized!(inside in input);
    Ok(inside.parse_terminated(parse, Token![,])?.into_iter().collect())
}

impl ToTokens for CompileRequest {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self {
            holder: Holder { name, prototype, own_type },
            own_trait,
            is_required,
            allows_twins,
            closure,
            parameters,
            body,
            siblings,
            answers,
        } = self;
        let (own_type, own_trait, closure) = (own_type.iter(), own_trait.iter(), closure.iter().flatten());
        let parameters = parameters.iter().map(|(name, pattern)| quote!(#name #pattern));
        let answers = answers.iter().map(|(path, answer)| quote!(#path [#answer]));
        tokens.extend(quote! {
            #name #prototype #([#own_type])* #is_required #allows_twins #([#own_trait])* (#(#closure),*) (#(#parameters),*) (#(#siblings),*) #body #(#answers)*
        });
    }
}

impl Parse for CompileRequest {
    fn parse(input: ParseStream) -> Result<Self> {
        let holder = Holder { name: input.parse()?, prototype: input.parse()?, own_type: optional(input)? };
        let (is_required, allows_twins) = (input.parse::<LitBool>()?.value, input.parse::<LitBool>()?.value);
        let own_trait = optional(input)?;
        let closure = listed(input, Ident::parse)?.try_into().ok();
        let parameters = listed(input, |input| Ok((input.parse()?, Pat::parse_single(input)?)))?;
        let (siblings, body, mut answers) = (listed(input, Prototype::parse)?, input.parse()?, Vec::new());
        while !input.is_empty() {
            answers.push((input.parse()?, optional(input)?.unwrap_or_default()));
        }
        Ok(Self { holder, own_trait, is_required, allows_twins, closure, parameters, body, siblings, answers })
    }
}
