//! Generates a loop that is reversed from snapshots: its first run, and the closure that runs one iteration again.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::instrument::plain;
use super::numbers::slot_name;
use super::{runtime, stack};
use crate::ir::{CheckpointedLoop, Frame, Insertion, IrProgram, LoopHead, LoopParts};
use crate::names::local;
use crate::names::private_at;

/// The list of the runs of loops that have yet to be reversed. A loop inside another runs several times.
pub fn runs_name() -> Ident {
    local("runs")
}

/// An expression that copies each variable. If one is not `Clone`, rustc reports that at the variable.
fn copies_of(names: &[Ident]) -> Vec<TokenStream> {
    let copy = |name: &Ident| {
        let private = private_at(name.span());
        quote_spanned!(Span::call_site().located_at(name.span())=> #private::compiled::Snapshot::snapshot(&#name))
    };
    names.iter().map(copy).collect()
}

/// Gives the code for an insertion, and for the code that it wraps.
type Filler<'a> = &'a dyn Fn(&Insertion, TokenStream) -> TokenStream;

/// The loop as the forward sweep runs it, within the loops that are being `replayed`.
///
/// `fill` expands the insertions in its code, and `has_snapshots` tells which loops take snapshots.
pub fn first_run(
    program: &IrProgram,
    CheckpointedLoop { parts, snapshots, state, borrowed, constants, callbacks }: &CheckpointedLoop,
    replayed: &[Frame],
    fill: Filler,
    has_snapshots: &dyn Fn(Frame) -> bool,
) -> TokenStream {
    let (LoopParts { frame, label, head, body }, runtime, stack) = (parts, runtime(), stack());
    let expanded = |code: &TokenStream, replayed: &[Frame], records: bool| {
        program.insertions.fill(code.clone(), &mut |insertion, code| match insertion {
            // The iteration that jumps away is the last, whose residuals are kept.
            Insertion::Escape(left) if left.iter().any(|it| replayed.contains(it)) => quote!(#runtime::not_repeated()),
            Insertion::Checkpoint(inner) if records && has_snapshots(inner.parts.frame) => {
                first_run(program, inner, replayed, fill, has_snapshots)
            }
            _ if records => fill(insertion, code),
            _ => plain(program, insertion, code),
        })
    };
    // A loop that runs again has borrowed them already.
    let callbacks = if replayed.is_empty() { &callbacks[..] } else { &[] };
    let (again, number) = ([replayed, &[*frame]].concat(), frame.0);
    let [iterator, recording, is_first] = ["iterator", "recording", "is_first"].map(local);
    let run = local(&format!("run{number}"));
    let (runs, count, done) =
        (runs_name(), slot_name(program.count(*frame)), syn::Lifetime::new("'done", Span::mixed_site()));
    let copies: Vec<Ident> = (0..borrowed.len()).map(|at| local(&format!("copy{at}"))).collect();
    let (mut start, mut length, mut located) =
        (quote!(0..0), quote!((0, ::core::option::Option::None)), iterator.clone());
    let head = match head {
        LoopHead::Loop => TokenStream::new(),
        LoopHead::While(condition) => {
            let condition = expanded(condition, replayed, false);
            quote!(if !(#condition) { break })
        }
        LoopHead::For { pattern, items } => {
            (start, length) = (expanded(items, replayed, true), quote!(::core::iter::Iterator::size_hint(&#iterator)));
            located.set_span(iterator.span().located_at(pattern.span()));
            let next = quote!(::core::iter::Iterator::next(&mut #iterator));
            quote!(let ::core::option::Option::Some(#pattern) = #next else { break };)
        }
    };
    let [first, state_copies, constant_copies] = [&[located][..], state, constants].map(copies_of);
    let snapshot = quote!((#(#first,)* #(#state_copies,)* #(#runtime::OwnedCopy::new(&*#borrowed),)*));
    let recording_body = expanded(body, replayed, true);
    // The body runs once, inside a loop with the user's label, so that `break` and `continue` still work.
    let once = |body: &TokenStream| {
        quote!(#done: {
            #(let #borrowed = #copies.lend();)*
            let mut #is_first = true;
            let _ = #label loop { if !::core::mem::take(&mut #is_first) { break #done; } #head #body };
        })
    };
    let (recording_once, plain_once) = (once(&expanded(body, &again, true)), once(&expanded(body, &again, false)));
    quote!({
        let mut #iterator = ::core::iter::IntoIterator::into_iter(#start);
        let #run = #runs.start([#number, #snapshots], #length, #stack, #snapshot, {
            #(let #callbacks = &#callbacks;)*
            #(let #constants = #constant_copies;)*
            move |(mut #iterator, #(mut #state,)* #(mut #copies,)*), #recording| {
                match #recording {
                    ::core::option::Option::Some((mut #count, #stack, #runs)) => #recording_once,
                    ::core::option::Option::None => #plain_once,
                }
                (#iterator, #(#state,)* #(#copies,)*)
            }
        });
        #label loop {
            (unsafe { #runs.current(&#run) }).offer(|| #snapshot);
            #head
            #runs.drop_inner(&#run);
            (unsafe { #runs.current(&#run) }).begin(#stack);
            #recording_body
        }
    })
}
