//! `function!`, which differentiates the body of a closure and holds its captures constant.

use super::instance::Instance;
use super::statics;
use crate::names::{self, hidden, is_capitalized, private, text};
use crate::syntax::errors::{Errors, compile_error};
use crate::syntax::spelling::{mentions, returned, words};
use crate::syntax::{AttributeOptions, Desugar, MarkedFunction, checkpoint, depth};
use crate::twin::{Host, Twin};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, ExprCall, ExprClosure, ExprPath, Generics, Item, Pat, ReturnType, Visibility, parse_quote};

const USAGE: &str = "`function!` takes a closure of one slice, such as `move |x: &[f64]| misfit(x, &data)`";

pub fn expand(tokens: TokenStream) -> TokenStream {
    let closure = match depth::parse(tokens.clone(), VisitMut::visit_expr_closure_mut) {
        Ok(closure) => closure,
        Err(error) => return compile_error(error),
    };
    let Some(mut closure) = closure.filter(|it| it.inputs.len() == 1 && it.asyncness.is_none()) else {
        return compile_error(syn::Error::new_spanned(tokens, USAGE));
    };
    // `function!` itself declares this module, so that the crate may have any name.
    names::set_root(Some(&parse_quote!(__adgen_crate)));
    let mut errors = Errors::default();
    let statics = statics::hoist(&mut errors, |hoister| hoister.visit_expr_closure_mut(&mut closure));
    let function = as_function(&closure, &mut errors);
    let twin = Twin::of(&function, &Host::default(), &mut errors);
    if errors.count() > 0 {
        let errors = errors.into_tokens();
        return quote!({ #errors });
    }

    let (private, mode, quiet) = (private(), names::mode(), names::quiet());
    let [run, x, result, job] = ["run", "x", "result", "job"].map(hidden);
    let (body, result_type) = (&closure.body, returned(&closure.output).cloned().unwrap_or_else(|| parse_quote!(_)));
    let is_required = function.options.compiled.is_some();
    let compiled = crate::compiled::closure(
        pattern(&closure),
        parse_quote!({ #body }),
        result_type,
        is_required,
        [x.clone(), job.clone()],
    );
    let compiled = compiled.unwrap_or_default();
    // rustc does not know `#[checkpoint]`.
    let mut plain: Block = parse_quote!({ #body });
    if !checkpoint::take(&mut plain).is_empty() {
        *closure.body = parse_quote!(#plain);
    }
    let (ExprClosure { capture, inputs, output, body, .. }, argument) = (&closure, &twin.inputs[0].name);
    let this = own_self(body).map(|token| (names::this(), token)).map(|(this, token)| quote!(let #this = &#token;));
    let arms = ["One", "Four", "JacobianTape", "OperationTape"].into_iter().zip(Instance::of_drivers());
    let twins = arms.map(|(arm, Instance { mode: instance, .. })| {
        let (arm, Twin { output, body, .. }) = (format_ident!("{arm}"), &twin);
        quote!(#quiet #private::drivers::closure::ClosureRun::#arm(#argument, #result) => {
            type #mode = #instance;
            #this
            #private::list!(#mode, #private::base::once(|| #output #body), #result);
        })
    });
    quote! {{
        #statics
        #private::drivers::closure::Closure::new(#capture |#run| match #run {
            #private::drivers::closure::ClosureRun::Plain(#x, #result) => {
                #private::list!(f64, #private::drivers::closure::apply(#x, |#inputs| #output #body), #result);
            }
            #(#twins)*
            #quiet #private::drivers::closure::ClosureRun::Compiled(#x, #job) => { #compiled }
        })
    }}
}

/// The closure's parameter, without its type.
fn pattern(closure: &ExprClosure) -> &Pat {
    match &closure.inputs[0] {
        Pat::Type(it) => &it.pat,
        other => other,
    }
}

/// A function with the closure's body, and a constant parameter for each name that may be a capture.
fn as_function(closure: &ExprClosure, errors: &mut Errors) -> MarkedFunction {
    let (pattern, body, mut names) = (pattern(closure), &closure.body, Names::default());
    let block: Block = parse_quote!({ #body });
    let mut desugared = block.clone();
    Desugar::new(None).body(&mut desugared);
    names.visit_block(&desugared);
    let captures: Vec<&Ident> = names.0.iter().filter(|name| !mentions(pattern, &|word| word == *name)).collect();
    let output = if closure.output == ReturnType::Default { parse_quote!(-> _) } else { closure.output.clone() };
    let signature = parse_quote!(fn function(#pattern: &[f64], #(#captures: _),*) #output);
    let mut options = AttributeOptions::default();
    options.skip = captures.into_iter().cloned().collect();
    MarkedFunction::new(&[], &Visibility::Inherited, &signature, Some(&block), options, &Generics::default(), errors)
}

/// The user's own token for `self`, if the body has one.
fn own_self(body: &Expr) -> Option<Ident> {
    struct SelfToken(Option<Ident>);
    impl Visit<'_> for SelfToken {
        fn visit_item(&mut self, _: &Item) {}

        fn visit_expr_path(&mut self, path: &ExprPath) {
            self.0 = path.path.get_ident().filter(|name| *name == "self").cloned().or(self.0.take());
        }

        fn visit_macro(&mut self, call: &syn::Macro) {
            self.0 = words(call.tokens.clone()).into_iter().find(|word| word == "self").or(self.0.take());
        }
    }
    let mut search = SelfToken(None);
    search.visit_expr(body);
    search.0
}

/// The bare names that a body uses as values, and does not call.
#[derive(Default)]
struct Names(Vec<Ident>);

impl Visit<'_> for Names {
    fn visit_item(&mut self, _: &Item) {}

    fn visit_expr_call(&mut self, call: &ExprCall) {
        match &*call.func {
            Expr::Path(_) => call.args.iter().for_each(|argument| self.visit_expr(argument)),
            _ => visit::visit_expr_call(self, call),
        }
    }

    fn visit_expr_path(&mut self, path: &ExprPath) {
        let is_new = |name: &&Ident| !is_capitalized(name) && self.0.iter().all(|known| text(known) != text(name));
        self.0.extend(path.path.get_ident().filter(|_| path.qself.is_none()).filter(is_new).cloned());
    }
}
