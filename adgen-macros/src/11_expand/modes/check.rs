//! The checks of `g_f` and `f_b`, which run `f` again on copies of its arguments.

use super::reference;
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::expand::instance::Instance;
use crate::expand::moving::Held;
use crate::names::{local, private};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// The mode in which the checks run the twin.
pub(super) fn checking_mode() -> Instance {
    let private = private();
    Instance::new(quote!(#private::entry::CheckingMode))
}

impl EntryPoint<'_> {
    /// Surrounds `run`, the statements that run the twin in `mode`, with the checks. Those read the variable `kept`.
    pub(super) fn checked(&self, mode: &Instance, run: &TokenStream) -> TokenStream {
        let private = private();
        let [kept, watch, values, result] = ["kept", "watch", "values", "result"].map(local);
        if self.function.options.once.is_some() {
            return quote! {
                #private::with_std! { let #watch = #private::entry::check::Watch::start(); }
                #run
                #private::with_std! { #watch.check_single_run(); }
            };
        }
        let is_proved = self.fact(quote!(is_proved()), false);
        let checking = self.value_check(&self.pushing(mode, &values));
        quote! {
            #private::with_std! {
                let #watch = #private::entry::check::Watch::start();
            }
            #run
            #private::with_std! {
                if let (::core::option::Option::Some(#kept), ::core::result::Result::Ok(#result), true) =
                    (&#kept, &#result, !#is_proved && #watch.allows_rerun())
                {
                    #checking
                } else {
                    #watch.check_single_run();
                }
            }
        }
    }

    /// Checks the run that the variable `watch` has seen. `pushing` adds its outputs to the variable `values`.
    pub(super) fn value_check(&self, pushing: &TokenStream) -> TokenStream {
        let (private, [kept, watch, values]) = (private(), ["kept", "watch", "values"].map(local));
        let (inputs, plain, taped) = (self.input_listing(), self.plain_rerun(), self.taped_rerun());
        let names = self.arguments.iter().map(|it| &it.name);
        quote! {
            let mut #values = #private::entry::check::shadowed::OutputValues::new();
            #pushing
            let (#(#names,)*) = #kept;
            #private::entry::check::shadowed::check(#watch, &#values, #inputs, &#plain, &#taped);
        }
    }

    /// An expression for the value of the variable `kept`: what another run needs of the arguments, if it can be had.
    pub(super) fn keeping(&self) -> TokenStream {
        let (private, copies) = (private(), self.arguments.iter().map(|it| self.restored(it, &reference(it))));
        quote!(#private::base::once(|| ::core::option::Option::Some((#(#copies,)*))))
    }

    /// What another run needs of an argument, to which `place` points. It leaves the enclosing closure if the type
    /// cannot be restored.
    pub(super) fn restored(&self, argument: &EntryArgument, place: &TokenStream) -> TokenStream {
        let (private, parameter) = (private(), argument.parameter);
        let is_generic = argument.is_copied && self.types.is_generic(&argument.referent);
        let chooser = if is_generic { quote!(generic_argument) } else { quote!(argument) };
        let way = match () {
            () if parameter.is_unique() => quote!(unique),
            () if parameter.is_reference() => quote!(shared),
            () => quote!(owned),
        };
        quote!(#private::entry::check::restore::#chooser(&*#place).choose().#way(&*#place)?)
    }

    /// Rebinds each name, which borrows what was kept, to a fresh argument.
    pub(super) fn rebinding(&self) -> TokenStream {
        let rebind = |argument: &EntryArgument| {
            let (name, parameter) = (&argument.name, argument.parameter);
            let place = if parameter.is_reference() { quote!((&**#name)) } else { quote!(#name) };
            let fresh = self.restored(argument, &place);
            match () {
                () if parameter.is_unique() => quote!(let mut #name = #fresh; let #name = &mut *#name;),
                () if parameter.is_reference() => quote!(let #name = *#name;),
                () => quote!(let mut #name = #fresh;),
            }
        };
        self.arguments.iter().map(rebind).collect()
    }

    /// Pushes the numbers of a twin's outputs onto `list`. The variable `result` borrows the twin's result.
    fn pushing(&self, mode: &Instance, list: &impl ToTokens) -> TokenStream {
        let (private, d, number, result) = (private(), &mode.mode, local("number"), local("result"));
        let (outputs, push) = (self.dependents().map(|it| &it.name), quote!(|#number| #list.push(#number)));
        let last = self
            .shadowed_result()
            .map(|value| quote!(<#value as #private::shape::Differentiable>::__duals::<#d>(#result, &mut #push);));
        quote!(#(#outputs.duals(#push);)* #last)
    }

    fn input_listing(&self) -> TokenStream {
        let values = local("values");
        let inputs = self.shadowed().map(|it| (&it.name, it.parameter.is_reference().then(|| quote!(*))));
        let inputs = inputs.map(|(name, star)| quote!(&*#star #name));
        quote!(|#values| { #(#values.push_plain(#inputs);)* ::core::option::Option::Some(()) })
    }

    /// [`Self::moving`] for the arguments that [`Self::rebinding`] has made.
    pub(super) fn moving_rebound(&self, moved: &TokenStream, is_compiled: bool) -> TokenStream {
        let value = local("value");
        let held = |argument: &EntryArgument| match (&argument.name, argument.parameter) {
            (name, it) if it.is_unique() => Held::Unique(quote!(#name)),
            (name, it) if it.is_reference() => Held::Shared(quote!(#name), quote!(let #name = #value;)),
            (name, _) => Held::Unique(quote!((&mut #name))),
        };
        self.moving(self.shadowed(), moved, is_compiled, held)
    }

    fn plain_rerun(&self) -> TokenStream {
        let (values, result, rebinding) = (local("values"), local("result"), self.rebinding());
        let given = self.arguments.iter().map(|it| {
            let name = &it.name;
            if it.parameter.is_unique() { it.parameter.as_declared(quote!(&mut *#name)) } else { quote!(#name) }
        });
        let (call, outputs) = (self.call_plain(given), self.dependents().map(|it| &it.name));
        let last = self.shadowed_result().map(|value| quote!(#values.push_plain::<#value>(&#result);));
        let moved = local("moved");
        let moving = self.moving_rebound(&quote!(#moved), false);
        quote!(|#values, #moved| {
            #rebinding
            #moving
            #moved.is_empty().then_some(())?;
            let #result = #call.ok()?;
            #(#values.push_plain(&*#outputs);)*
            #last
            ::core::option::Option::Some(())
        })
    }

    fn taped_rerun(&self) -> TokenStream {
        let ([tape, seeds, moved, result], mode) = (["tape", "seeds", "moved", "result"].map(local), checking_mode());
        let (rebinding, inputs) = (self.rebinding(), self.shadowed().map(reference));
        let (run, pushing) = (self.run(&mode, |_| quote!(&mut #seeds)), self.pushing(&mode, &tape));
        quote!(|#tape| {
            #rebinding
            #(#tape.input(&*#inputs);)*
            let (mut #seeds, mut #moved): (_, &[f64]) = (#tape.seeds(), &[]);
            #run
            let #result = #result.as_ref().ok()?;
            #pushing
            ::core::option::Option::Some(())
        })
    }
}
