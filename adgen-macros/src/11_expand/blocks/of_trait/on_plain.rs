//! The hidden methods that the user's own impl of a marked trait gains, for a receiver that is constant.

use super::MarkedTraitImpl;
use crate::expand::blocks::definition::is_open;
use crate::expand::blocks::dynamic;
use crate::expand::blocks::impl_block::declares_self_constant;
use crate::names::{self, private};
use crate::syntax::spelling::{self, borrows};
use proc_macro2::TokenStream;
use quote::quote;
use syn::ImplItem;

impl MarkedTraitImpl<'_> {
    /// The hidden methods for a constant receiver. If the type `has_twin`, a method that could store a derivative in
    /// the receiver gets a body that panics.
    pub(super) fn hidden_methods(&mut self, has_twin: bool) -> TokenStream {
        let (private, name, quiet) = (private(), self.name, names::quiet());
        let mut methods = quote!(#quiet fn __adgen_is_marked<__D>() {});
        for function in self.subject.functions.iter().filter(|it| it.sig.asyncness.is_none()) {
            let spells_own = has_twin && self.spells_own(&function.sig);
            let only_reads = function.receiver().is_none_or(|it| it.is_reference() && !it.is_unique())
                && (spells_own || !self.names_self(function));
            let builds_self = self.subject.is_named_in(&function.sig.output) && !self.subject.holds_scalars(function);
            let is_possible = if has_twin {
                only_reads || declares_self_constant(function) && !self.names_self(function)
            } else {
                !builds_self
            };
            let borrows_reals =
                function.result_with_reals().is_some_and(borrows) && !self.subject.works_on_constant_self(function);
            let refusal = Self::hidden(function, &self.declaration(function, None));
            if function.options.off.is_some() || !is_possible || borrows_reals {
                methods.extend(refusal);
                continue;
            }
            let twin = Self::hidden(function, &self.subject.twin(function, true, true, self.errors));
            if self.spells_floats() || spells_own {
                let answer = self.lookups.ask(name, &is_open(&function.sig.ident, None), refusal, twin);
                methods.extend(quote!(#answer;));
            } else {
                methods.extend(twin);
            }
        }
        for member in &self.item.items {
            if let ImplItem::Macro(it) = member {
                let message = "adgen cannot see the methods that a macro declares. Write them out in this impl";
                methods.extend(syn::Error::new_spanned(&it.mac.path, message).into_compile_error());
            }
        }
        let is_sized = !self.item.generics.type_params().any(|it| {
            spelling::bounds_of(&self.item.generics, &it.ident).any(|bound| quote!(#bound).to_string().starts_with('?'))
                && spelling::ident(&self.subject.own.ty) == Some(&it.ident)
        });
        let modes = [quote!(#private::tape::OperationHandle), quote!(#private::tape::JacobianHandle)];
        methods.extend(is_sized.then(|| dynamic::for_impl(&quote!(#name), &modes)));
        methods
    }
}
