//! Lets the plain run of an entry point, or its compiled code, take other inputs, for a run beside the point.

use super::entry::{EntryArgument, EntryPoint};
use crate::ir::guess::TypeScope;
use crate::names::{self, local, private};
use crate::syntax::arrays;
use crate::syntax::spelling::{borrows, has_impl, mentions};
use proc_macro2::TokenStream;
use quote::quote;

/// How a run holds an argument. Each has an expression that borrows it.
pub enum Held {
    /// The run may overwrite it.
    Unique(TokenStream),
    /// The statement rebinds its name, once `local("value")` borrows it or a changed copy.
    Shared(TokenStream, TokenStream),
}

impl EntryPoint<'_> {
    /// Statements that give the `inputs` their values from `moved`, which is a `&mut &[f64]`. Code that `is_compiled`
    /// takes any lifetimes.
    pub fn moving<'a>(
        &self,
        inputs: impl Iterator<Item = &'a EntryArgument<'a>>,
        moved: &TokenStream,
        is_compiled: bool,
        held: impl Fn(&EntryArgument) -> Held,
    ) -> TokenStream {
        let (private, [arena, copy, value]) = (private(), ["arena", "copy", "value"].map(local));
        let choice = |place: &TokenStream| quote!(#private::entry::check::moving::argument(&*#place).choose());
        let moves =
            inputs.filter(|it| self.can_be_copied_briefly(it, is_compiled)).map(|argument| match held(argument) {
                Held::Unique(place) => {
                    let choice = choice(&place);
                    quote!(#choice.in_place(&mut *#place, #moved, &#arena);)
                }
                Held::Shared(place, rebinding) => {
                    let choice = choice(&place);
                    quote! {
                        let #copy = #choice.copy(&*#place, #moved, &#arena);
                        let #value = #copy.as_deref().unwrap_or(&*#place);
                        #rebinding
                    }
                }
            });
        let new_arena = names::unchecked::arena();
        quote!(let #arena = #new_arena; #(#moves)*)
    }

    /// Whether the tokens show that compiled code can be given other values for all the inputs.
    pub fn surely_moves(&self) -> bool {
        let scope = TypeScope::of_function(None, &self.function.generics());
        let mut inputs = self.arguments.iter().filter(|it| it.parameter.role.has_shadow());
        inputs.all(|it| {
            self.can_be_copied_briefly(it, true)
                && !self.types.is_generic(&it.referent)
                && scope.guess(&it.referent).is_plain_data()
        })
    }

    /// Whether a copy that lives for one run can stand for the argument. A named lifetime may ask for longer.
    fn can_be_copied_briefly(&self, argument: &EntryArgument, is_compiled: bool) -> bool {
        let (parameter, function) = (argument.parameter, self.function);
        let is_array = parameter.viewed.is_some() || arrays::kind(&argument.referent).is_some();
        argument.is_copied
            && !(is_array || borrows(&argument.referent) || has_impl(&argument.referent))
            && !mentions(&parameter.ty, &|word| word == "static")
            && (is_compiled || function.sig.generics.lifetimes().chain(function.outer.lifetimes()).next().is_none())
    }
}
