//! Generates the run of a twin for one call from compiled code.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

use super::{runtime, weight};
use crate::ir::{Interface, IrShape, Passing, TwinExpression};
use crate::names::{self, local, private};
use crate::syntax::substitute;

/// A call with no more inputs carries its gradient along. Its Jacobian has no more than `MOST_PARTIALS` entries.
const MOST_INPUTS: usize = 16;
const MOST_PARTIALS: usize = 144;

/// How a twin runs for the formals of one interface.
#[derive(Clone)]
pub struct TwinRun {
    formals: TokenStream,
    /// The numbers of inputs, of outputs and of partials, if they are known and few.
    counts: Option<[usize; 3]>,
}

impl TwinRun {
    pub fn new(interface: &Interface) -> Self {
        let inputs = interface.formals().filter(|it| it.role.is_some()).map(|it| it.payload().count());
        let outputs = interface.formals().filter(|it| it.passing.is_unique()).map(|it| it.payload().count());
        let counts = inputs.sum::<Option<usize>>().zip(outputs.sum::<Option<usize>>()).map(|(k, m)| [k, m, k * m]);
        let is_small =
            |[inputs, _, partials]: &[usize; 3]| (1..=MOST_INPUTS).contains(inputs) && *partials <= MOST_PARTIALS;
        Self { formals: interface.marker(), counts: counts.filter(is_small) }
    }

    /// The twin's mode, in a sweep whose weights have the type `weight`.
    pub fn mode(&self, weight: &TokenStream) -> TokenStream {
        let (runtime, private) = (runtime(), private());
        let local = |[inputs, ..]: [usize; 3]| quote!(#runtime::twin::LocalGradient<#weight, #inputs>);
        self.counts.map_or(quote!(#private::tape::OperationHandle), local)
    }

    /// The runtime's type for the run, in this `sweep`.
    pub fn ty(&self, sweep: &TokenStream) -> TokenStream {
        let (runtime, formals) = (runtime(), &self.formals);
        match self.counts {
            Some(counts) => quote!(#runtime::twin::SmallRun<#sweep, #formals, #(#counts),*>),
            None => quote!(#runtime::twin::TapedTwin<#sweep, #formals>),
        }
    }

    /// The statement that gives `call` the callee which stands for such a run.
    fn typed(&self, call: &TokenStream) -> TokenStream {
        let (runtime, name, formals, counts) =
            (runtime(), local("call"), &self.formals, self.counts.unwrap_or_default());
        quote!(let mut #name: #runtime::call::SweepCall<'_, _, #runtime::twin::InPlace<#formals, #(#counts),*>, _> = #call;)
    }
}

/// The statement that appends the outline of `value`, which has this `shape`, to `local("outline")`.
pub fn outline(shape: &IrShape, value: &TokenStream) -> Option<TokenStream> {
    let (runtime, layout, [outline, number]) = (runtime(), shape.outline_layout(), ["outline", "number"].map(local));
    (!shape.is_flat())
        .then(|| quote!(#runtime::layout_test::<#layout, _>(#value).outline(#value, |#number| #outline.push(#number));))
}

impl TwinExpression {
    /// The expression with these `operands`, in the copy of the body that has the probes.
    pub(super) fn probed(&self, operands: &[TokenStream], call: &TokenStream) -> TokenStream {
        self.with_operands(operands, &{
            let (typed, code) = (TwinRun::new(&self.interface).typed(call), &self.code);
            quote!(#typed #code)
        })
    }

    /// The same in a sweep, which makes this `call`.
    pub(super) fn instrumented(&self, operands: &[TokenStream], call: &TokenStream, span: Span) -> TokenStream {
        let (Self { names, code, interface, callee, reason, .. }, own) = (self, TwinRun::new(&self.interface));
        let (runtime, private, mode, ty, typed) =
            (runtime(), private(), own.mode(&weight()), own.ty(&quote!(_)), own.typed(call));
        let [call, run, arena, numbers, number, result, list, visit] =
            ["call", "run", "arena", "numbers", "number", "result", "outline", "visit"].map(local);
        let (mut outlines, mut copies) = (TokenStream::new(), TokenStream::new());
        for (at, (name, formal)) in names.iter().zip(&interface.parameters).enumerate() {
            let Some(formal) = formal else {
                copies.extend(
                    quote!(let #name = #private::entry::check::restore::argument(&#name).choose().owned(&#name)?;),
                );
                continue;
            };
            let (value, way) = if formal.passing == Passing::Shared {
                (quote!(&*#name), quote!(shared))
            } else {
                (quote!(&#name), quote!(take))
            };
            outlines.extend(outline(&formal.shape, &value));
            copies.extend(quote! {
                let #name = #private::entry::input::<#mode, _>(#value).choose().to_twin(#value, #run.seeds(#call.tangents[#at].is_constant()), &#arena);
                let #name = #name.#way();
            });
        }
        let twin = substitute(self.twin.clone(), &|word| (*word == names::mode()).then(|| mode.clone()));
        let (last, new_arena) = (outline(&interface.result.shape, &quote!(&#result)), names::unchecked::arena());
        let note = quote_spanned!(span=> .note());
        self.with_operands(operands, &quote! {
            use #runtime::NotLaidOut as _;
            #typed
            #runtime::call::Obstacle { callee: #callee, reason: #reason } #note;
            let (mut #run, mut #numbers) = (<#ty>::start(&mut #call, |#list| { #outlines }), #private::rules::numbers::Numbers::<#mode>::default());
            #private::base::once(|| {
                let #arena = #new_arena;
                #private::memory::sharing::start_run(&[], false);
                #copies
                #private::list!(#mode, #private::base::once(|| #twin), &mut #numbers);
                ::core::option::Option::Some(())
            });
            let #result = #code;
            #runtime::twin::compare(&#numbers, |#visit| #private::drivers::argument::listing(&#result).choose().values(&#result, #visit));
            for #number in #numbers.iter() { #run.output(*#number) }
            #run.finish(&mut #call, |#list| { #last });
            #result
        })
    }
}
