//! The branch of `g_f` and `f_b` for a seed of NaN, by which a solver probes for a pattern. It runs the twin on a tape.

use super::reference;
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::expand::instance::Instance;
use crate::names::{self, local, private};
use proc_macro2::TokenStream;
use quote::quote;

pub(super) fn probing_mode() -> Instance {
    let private = private();
    Instance::new(quote!(#private::entry::ProbingMode))
}

impl EntryPoint<'_> {
    /// The statement that answers a probe of `g_f`. `shadow` gives a reference to an argument's seeds.
    pub(super) fn forward_probe(&self, shadow: impl Fn(&EntryArgument) -> TokenStream) -> TokenStream {
        let (private, d, [run, result, twin]) = (private(), self.tangent(), ["run", "result", "twin"].map(local));
        // The shadow of an output may hold anything, so a `&mut` counts only if there is no other input.
        let is_in_place = self.shadowed().all(|it| it.parameter.is_unique());
        let tests = self.shadowed().filter(|it| is_in_place || !it.parameter.is_unique()).map(|it| {
            let (value, shadow) = (reference(it), shadow(it));
            quote!(#private::entry::probe::has_nan::<#d, _>(&*#value, #shadow))
        });
        let body = self.run(&probing_mode(), |argument| {
            let (ty, value, name) =
                (argument.parameter.referent(), reference(argument), argument.local_named("g_", ""));
            let shadow = shadow(argument);
            match argument.parameter.is_unique() {
                true => quote!(#run.output_seeds::<#ty>(#name)),
                false => quote!(#run.seeds(&*#value, #shadow)),
            }
        });
        let outputs = self.shadowed().filter(|it| it.parameter.is_unique()).map(|argument| {
            let (name, shadow) = (&argument.name, argument.local_named("g_", ""));
            quote!(#run.tangents(#name.plain(), |visit| #name.duals(visit), #shadow);)
        });
        let paired = self.shadowed_result().map(|value| quote!(.map(|#twin| #run.paired::<#value>(#twin))));
        let start = quote!(let mut #run = #private::entry::probe::ForwardProbe::<#d>::new(););
        self.if_probed(tests, &quote!(#start #body #(#outputs)* let #result = #result #paired;))
    }

    /// The same for `f_b`, whose statements on the twin are `sweep`.
    pub(super) fn reverse_probe(&self, sweep: &TokenStream) -> TokenStream {
        let (private, d, result_b) = (private(), self.tangent(), names::hidden("result_b"));
        let outputs = self.shadowed().filter(|it| it.parameter.is_unique());
        let outputs = outputs.map(|it| (it.parameter.referent(), it.local_named("", "_b")));
        let outputs = outputs.map(|(ty, shadow)| quote!(#private::entry::probe::has_nan_seed::<#d, #ty>(#shadow)));
        let result = self.shadowed_result();
        let result = result.map(|ty| quote!(#private::entry::probe::has_nan_result::<#d, #ty>(&mut #result_b)));
        let rebinding = result.is_some().then(|| quote!(let mut #result_b = #result_b;));
        let probe = self.if_probed(outputs.chain(result), sweep);
        quote!(#rebinding #probe)
    }

    fn if_probed(&self, tests: impl Iterator<Item = TokenStream>, run: &TokenStream) -> TokenStream {
        let (private, outcome, [result, visit, moved]) =
            (private(), self.outcome(), ["result", "visit", "moved"].map(local));
        quote! {
            #private::with_std! {
                if false #(|| #tests)* {
                    // A pattern needs no neighbouring points, so the events of this run are dropped.
                    let #visit = #private::entry::neighbours::Visit::start();
                    let mut #moved: &[f64] = &[];
                    #run
                    return <#outcome::Wrap as #private::entry::outcome::Wrap>::answer(#result);
                }
            }
        }
    }
}
