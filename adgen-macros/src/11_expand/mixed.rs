//! Mixed mode: runs a function's twin for one call from compiled code.

use super::entry::{EntryArgument, EntryPoint};
use super::instance::Instance;
use crate::compiled::{CompiledCode, TwinAdapter, sweep};
use crate::emit::{TwinRun, outline};
use crate::ir::{Formal, Interface, IrShape, runtime};
use crate::names::{self, local, private};
use crate::syntax::source::scopes::Home;
use crate::syntax::{substitute, substitute_associated};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

fn reference(argument: &EntryArgument) -> TokenStream {
    let name = &argument.name;
    if argument.parameter.is_reference() { quote!(#name) } else { quote!((&#name)) }
}

impl EntryPoint<'_> {
    /// Whether the twin takes and gives exactly the derivatives that the `interface` has shadows for.
    fn fits(&self, interface: &Interface) -> bool {
        let hides_numbers = |shape: &IrShape| shape.definition().is_some_and(|it| it.skips_reals);
        let is_plain = |it: &Formal| it.shape.fits_twin() && !(it.passing.is_unique() && it.shape.any(&hides_numbers));
        self.obstacle().is_none()
            && self.lent().is_none()
            && self.twinned.is_empty()
            && self
                .arguments
                .iter()
                .zip(&interface.parameters)
                .all(|(it, formal)| it.is_copied == formal.is_some() && !it.is_lifted_closure())
            && interface.formals().all(is_plain)
            && (self.result.is_none() || interface.result.shape.has_reals())
    }

    /// The way from the entry of the function's compiled `code` into its twin, if there can be one.
    pub fn twin_adapter(&self, code: &CompiledCode) -> Option<TwinAdapter> {
        let interface = code.interface.as_ref().filter(|it| self.fits(it))?;
        let (runtime, private, sweep, own) = (runtime(), private(), sweep(), TwinRun::new(interface));
        let d = own.mode(&quote!(#runtime::call::WeightOf<#sweep>));
        let ([call, run, arena, result, list], [twin, number]) =
            (["call", "run", "arena", "result", "outline"].map(local), ["twin", "number"].map(local));
        let (mode, ty, outcome, new_arena) =
            (Instance::new(&d), own.ty(&quote!(#sweep)), self.outcome_in_body(), names::unchecked::arena());
        let shadowed = || {
            self.arguments
                .iter()
                .zip(&interface.parameters)
                .filter_map(|(argument, formal)| Some((argument, formal.as_ref()?)))
        };
        let inputs = shadowed().filter_map(|(argument, formal)| {
            outline(&formal.shape, &{
                let it = reference(argument);
                quote!(&*#it)
            })
        });
        let written = || {
            shadowed()
                .filter(|(_, formal)| formal.passing.is_unique())
                .map(|(argument, formal)| (&argument.name, formal))
        };
        let (names, outputs) = (
            written().map(|(name, _)| name),
            written().filter_map(|(name, formal)| outline(&formal.shape, &quote!(#name.plain()))),
        );
        let copy = |argument: &EntryArgument| {
            let at = self.arguments.iter().position(|it| it.name == argument.name);
            self.copy_to_twin(
                argument,
                &reference(argument),
                &mode,
                Some(quote!(#run.seeds(#call.tangents[#at].is_constant()))),
            )
        };
        let (sharing, running) =
            (self.sharing(reference), self.run_twin(&mode, copy, |it| it.name.to_token_stream(), None));
        let unlifting = self.result.as_ref().map(|_| {
            let choice = quote!(#private::entry::twin_result::<#outcome::Value, #d>().choose());
            quote!(let #result = #result.map(|#twin| #choice.value(#twin, |#number| #run.output(#number)));)
        });
        let last = outline(interface.result.payload(), &quote!(#result))
            .map(|it| quote!(if let ::core::result::Result::Ok(#result) = &#result { #it }));
        let body = quote! {
            use #runtime::NotLaidOut as _;
            let mut #run = <#ty>::start(#call, |#list| { #(#inputs)* });
            let #arena = #new_arena;
            #sharing #running
            #(#names.duals(|#number| #run.output(#number));)*
            #unlifting
            #run.finish(#call, |#list| { #(#outputs)* #last });
            <#outcome::Wrap as #private::entry::outcome::Wrap>::answer(#result)
        };
        let associated = |name: &syn::Ident| {
            self.own_type?.associated.iter().find(|it| it.0 == *name).map(|it| it.1.to_token_stream())
        };
        let body = substitute(substitute_associated(body, &associated), &|word| {
            self.own_type.filter(|_| word == "Self").map(|it| it.ty.to_token_stream())
        });
        let (options, is_own_once) = (&self.function.options, self.function.options.once.is_some());
        let may_run_once = is_own_once
            || options.rule.is_none() && Home::of(self.function.sig.ident.span()).is_some_and(|it| it.has_once());
        Some(TwinAdapter { run: own, body, is_rule: options.rule.is_some(), may_run_once })
    }
}
