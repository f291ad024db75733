//! Generates a loop that is reversed from snapshots: its first run, and the closure that runs one iteration again.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::instrument::plain_code;
use super::numbers::slot_name;
use super::{runtime, stack};
use crate::ir::{CheckpointedLoop, Frame, IrProgram, LoopHead, LoopParts};
use crate::names::local;
use crate::names::private_at;

/// The list of a loop's runs that have yet to be reversed. A loop inside another runs several times.
pub fn runs_name(frame: Frame) -> Ident {
    local(&format!("runs{}", frame.0))
}

/// An expression that copies each variable. If one is not `Clone`, rustc reports that at the variable.
fn copies_of(names: &[Ident]) -> Vec<TokenStream> {
    let copy = |name: &Ident| {
        let private = private_at(name.span());
        quote_spanned!(Span::call_site().located_at(name.span())=> #private::compiled::Snapshot::snapshot(&#name))
    };
    names.iter().map(copy).collect()
}

/// The loop as the forward sweep runs it. `instrumented` expands the insertions in a piece of its code.
pub fn first_run(
    program: &IrProgram,
    CheckpointedLoop { parts, snapshots, state, borrowed, constants }: &CheckpointedLoop,
    instrumented: impl Fn(&TokenStream) -> TokenStream,
) -> TokenStream {
    let (LoopParts { frame, label, head, body }, runtime, stack) = (parts, runtime(), stack());
    let [run, iterator, recording, is_first, value] = ["run", "iterator", "recording", "is_first", "value"].map(local);
    let (runs, count, done) =
        (runs_name(*frame), slot_name(program.count(*frame)), syn::Lifetime::new("'done", Span::mixed_site()));
    let copies: Vec<Ident> = (0..borrowed.len()).map(|at| local(&format!("copy{at}"))).collect();
    let (mut start, mut length, mut located) =
        (quote!(0..0), quote!((0, ::core::option::Option::None)), iterator.clone());
    let head = match head {
        LoopHead::Loop => TokenStream::new(),
        LoopHead::While(condition) => {
            let condition = plain_code(program, condition);
            quote!(if !(#condition) { break })
        }
        LoopHead::For { pattern, items } => {
            (start, length) = (instrumented(items), quote!(::core::iter::Iterator::size_hint(&#iterator)));
            located.set_span(iterator.span().located_at(pattern.span()));
            let next = quote!(::core::iter::Iterator::next(&mut #iterator));
            quote!(let ::core::option::Option::Some(#pattern) = #next else { break };)
        }
    };
    let [first, state_copies, constant_copies] = [&[located][..], state, constants].map(copies_of);
    let snapshot = quote!((#(#first,)* #(#state_copies,)* #(#runtime::OwnedCopy::new(&*#borrowed),)*));
    let (recording_body, plain_body) = (instrumented(body), plain_code(program, body));
    // The body runs once, inside a loop with the user's label, so that `break` and `continue` still work.
    let once = |body: &TokenStream| {
        quote!(#done: {
            #(let #borrowed = #copies.lend();)*
            let mut #is_first = true;
            let _ = #label loop { if !::core::mem::take(&mut #is_first) { break #done; } #head #body };
        })
    };
    let (recording_once, plain_once) = (once(&recording_body), once(&plain_body));
    quote!({
        let mut #iterator = ::core::iter::IntoIterator::into_iter(#start);
        let mut #run = #runtime::Checkpoints::new(#snapshots, #length, #stack, #snapshot, {
            #(let #constants = #constant_copies;)*
            move |(mut #iterator, #(mut #state,)* #(mut #copies,)*), #recording| {
                match #recording {
                    ::core::option::Option::Some((mut #count, #stack)) => #recording_once,
                    ::core::option::Option::None => #plain_once,
                }
                (#iterator, #(#state,)* #(#copies,)*)
            }
        });
        let #value = #label loop { #run.offer(|| #snapshot); #head #run.begin(#stack); #recording_body };
        #runtime::Vec::push(&mut #runs, #run);
        #value
    })
}
