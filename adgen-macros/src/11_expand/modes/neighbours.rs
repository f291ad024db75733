//! Lets `g_f` and `f_b` take their derivative again at neighbouring points, on copies of their arguments.

use super::reference;
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::names::{self, local, private};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

/// Which of the two functions is being written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ModeKind {
    Forward,
    Reverse,
}

impl ModeKind {
    pub fn shadow(self, argument: &EntryArgument) -> Ident {
        if self == Self::Forward { argument.local_named("g_", "") } else { argument.local_named("", "_b") }
    }

    /// Whether the function writes the shadow of this argument.
    pub fn writes(self, argument: &EntryArgument) -> bool {
        self == Self::Reverse || argument.parameter.is_unique()
    }
}

impl EntryPoint<'_> {
    /// The body of `g_f` or `f_b`. `derive` gives an expression for its answer, whose success has the type `success`. That
    /// has the checks if it is given `true`, and reads the variable `moved`.
    pub(super) fn settled(
        &self,
        sweep: ModeKind,
        success: &TokenStream,
        derive: impl Fn(bool) -> TokenStream,
    ) -> TokenStream {
        let (private, d, outcome) = (private(), self.tangent(), self.outcome());
        let [visit, kept, saved, answer, moved] = ["visit", "kept", "saved", "answer", "moved"].map(local);
        let [inputs, before, outputs, reader, found] = ["inputs", "before", "outputs", "reader", "found"].map(local);
        let (runtime, first) = (quote!(#private::entry::neighbours), derive(true));
        let start = quote!(let mut #moved: &[f64] = &[];);
        if self.function.options.once.is_some() {
            return quote!(#private::with_std! { let #visit = #runtime::Visit::start(); } #start #first);
        }
        let (flattened, keeping) = (quote!(#runtime::shadowed::Flattened::<#d>), self.keeping());
        let has_events = self.fact(quote!(may_run_again()), true);
        let names: Vec<_> = self.arguments.iter().map(|it| &it.name).collect();
        let written: Vec<_> = self.shadowed().filter(|it| sweep.writes(it)).collect();
        let (types, shadows): (Vec<_>, Vec<_>) =
            written.iter().map(|it| (it.parameter.referent(), sweep.shadow(it))).unzip();
        let firsts: Vec<_> = written.iter().map(|it| it.local_named("__first_", "")).collect();
        let succeeded = quote!(<#outcome::Wrap as #private::entry::outcome::Wrap>::success::<#success>(&mut #answer));

        // What one run has given: the values of its outputs, and the shadows that it has written.
        let (result, result_b, kept_b) = (self.shadowed_result(), names::hidden("result_b"), local("kept_b"));
        let dependents = self.dependents().map(|it| &it.name);
        let (listed, filled, keeping_b, seeded, given) = match (&result, sweep) {
            (None, _) => Default::default(),
            (Some(ty), ModeKind::Forward) => (
                quote!(#outputs.value::<#ty>(&#found.0); #outputs.result::<#ty>(&#found.0, &#found.1);),
                quote!(#reader.fill_result::<#ty>(&mut #found.1);),
                quote!(),
                quote!(),
                quote!(),
            ),
            (Some(ty), ModeKind::Reverse) => (
                quote!(#outputs.value::<#ty>(#found);),
                quote!(),
                quote!(let #kept_b = #kept.is_some().then(|| ::core::clone::Clone::clone(&#result_b));),
                quote!(#inputs.result::<#ty>(#found, #kept_b.as_ref()?);),
                quote!(let #result_b = ::core::clone::Clone::clone(#kept_b.as_ref()?);),
            ),
        };
        let listing = quote! {
            let mut #outputs = #flattened::new();
            #(#outputs.value(&*#dependents);)*
            #(#outputs.unique::<#types>(&mut *#shadows);)*
            #listed
        };

        // A saved shadow has the shape of the first value in forward mode, and that of the last in reverse mode.
        let last = |it: &EntryArgument| it.local_named("__last_", "");
        let shape = |it: &EntryArgument| match (sweep, it.parameter.is_unique()) {
            (ModeKind::Reverse, true) => last(it).into_token_stream(),
            _ => reference(it),
        };
        let lasts = self.dependents().map(|it| (last(it), &it.name)).map(|(last, name)| quote!(let #last = &*#name;));
        let seeding = self.shadowed().map(|it| {
            let (ty, value, shape, shadow) = (it.parameter.referent(), reference(it), shape(it), sweep.shadow(it));
            let seeds = match (sweep, it.parameter.is_unique()) {
                (ModeKind::Forward, true) => quote!(#inputs.saved::<#ty>(&*#shape, &mut #reader);),
                (ModeKind::Forward, false) => quote!(#inputs.shared::<#ty>(&*#value, &#shadow);),
                (ModeKind::Reverse, true) => {
                    quote!(#inputs.saved::<#ty>(&*#shape, &mut #reader); #before.zeros::<#ty>(&*#value);)
                }
                (ModeKind::Reverse, false) => quote!(#before.saved::<#ty>(&*#shape, &mut #reader);),
            };
            quote!(#inputs.value::<#ty>(&*#value); #seeds)
        });
        let copies = written.iter().map(|it| {
            let (ty, shape, shadow) = (it.parameter.referent(), shape(it), sweep.shadow(it));
            quote! {
                let mut #shadow = #reader.shadow::<#ty>(&*#shape);
                let #shadow = <#ty as #private::shape::Referent>::lend::<#d>(&mut #shadow);
            }
        });
        let (rebinding, moving, again) = (self.rebinding(), self.moving_compiled(), derive(false));
        let settle = if sweep == ModeKind::Forward { quote!(forward) } else { quote!(reverse) };
        let facts = self.facts_statement(sweep);
        quote! {
            #facts
            #private::with_std! {
                let #visit = #runtime::Visit::start_if(#has_events);
                let #kept = if #has_events { #keeping } else { ::core::option::Option::None };
                #(let mut #firsts = #kept.is_some().then(|| <#types as #private::shape::Referent>::copy::<#d>(&*#shadows));)*
                #keeping_b
            }
            #start
            let mut #answer = #first;
            #private::with_std! {
                if #visit.as_ref().is_some_and(|it| !it.is_quiet(0 #(+ #runtime::shadowed::size::<#d, #types>(&mut *#shadows))*)) {
                    #private::base::once(|| {
                        let (#visit, #kept, #found) = (#visit.as_ref()?, #kept.as_ref()?, #succeeded?);
                        let mut #saved = #flattened::new();
                        #(#saved.unique::<#types>(<#types as #private::shape::Referent>::lend::<#d>(#firsts.as_mut()?));)*
                        #listing
                        #outputs.are_in_doubt(#visit, &#saved).then_some(())?;
                        let #outputs = {
                            #(#lasts)*
                            let (#(#names,)*) = #kept;
                            let (mut #inputs, mut #before, mut #reader) = (#flattened::new(), #flattened::new(), #saved.reader());
                            { #rebinding #(#seeding)* #seeded }
                            #runtime::shadowed::#settle(#visit, [#inputs, #before], #outputs, &|mut #moved| {
                                let mut #reader = #saved.reader();
                                #rebinding
                                #(#copies)*
                                #given
                                #moving
                                let mut #answer = #again;
                                let #found = #succeeded?;
                                #listing
                                ::core::option::Option::Some(#outputs)
                            })?
                        };
                        let mut #reader = #outputs.reader();
                        #(#reader.fill::<#types>(&mut *#shadows);)*
                        #filled
                        ::core::option::Option::Some(())
                    });
                }
            }
            #answer
        }
    }

    /// Compiled code takes plain arguments, so those are moved. A twin moves each number as it copies it.
    fn moving_compiled(&self) -> Option<TokenStream> {
        self.compiled.as_ref().ok()?;
        let (is_complete, [moved, plain]) = (self.fact(quote!(is_complete()), false), ["moved", "plain"].map(local));
        let moving = self.moving_rebound(&quote!(&mut #plain), true);
        Some(quote! {
            let mut #plain = if #is_complete { ::core::mem::take(&mut #moved) } else { &[] };
            #moving
            #plain.is_empty().then_some(())?;
        })
    }
}
