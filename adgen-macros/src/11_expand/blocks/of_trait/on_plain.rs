//! The hidden methods that the user's own impl of a marked trait gains, for a receiver that is constant.

use super::{MarkedTraitImpl, Target};
use crate::expand::blocks::dynamic;
use crate::expand::blocks::impl_block::declares_self_constant;
use crate::expand::blocks::open::{has_open, if_open};
use crate::names::{self, private};
use crate::syntax::MarkedFunction;
use crate::syntax::errors::compile_error;
use crate::syntax::spelling::borrows;
use proc_macro2::TokenStream;
use quote::quote;
use syn::ImplItem;

impl MarkedTraitImpl<'_> {
    /// Whether the method has a twin for a constant receiver. If the type has a twin, the method must be unable to store
    /// a derivative in the receiver.
    fn serves_constants(&self, function: &MarkedFunction) -> bool {
        let subject = self.subject;
        let only_reads = function.receiver().is_none_or(|it| it.is_reference() && !it.is_unique())
            && (subject.spells_own(&function.sig) || !self.names_self(function));
        let is_possible = match self.has_twin {
            true => only_reads || declares_self_constant(function) && !self.names_self(function),
            false => !subject.is_named_in(&function.sig.output) || subject.holds_scalars(function),
        };
        is_possible && (!function.result_with_reals().is_some_and(borrows) || subject.works_on_constant_self(function))
    }

    /// The hidden methods for a constant receiver. One that cannot serve it gets a body that panics.
    ///
    /// There are none if the trait's arguments are plain floats, so that a call with duals fails to compile.
    pub(super) fn hidden_methods(&mut self) -> TokenStream {
        if self.of_floats {
            return TokenStream::new();
        }
        let (private, name, quiet, subject) = (private(), self.name, names::quiet(), self.subject);
        let mut methods = quote!(#quiet fn __adgen_is_marked<__D>() {});
        for function in subject.functions.iter().filter(|it| it.sig.asyncness.is_none()) {
            let refusal = Self::hidden(function, &self.declaration(function, Target::Plain));
            if function.options.off.is_some() || !self.serves_constants(function) {
                methods.extend(refusal);
                continue;
            }
            // An open type is plain here, so the twin fits the trait only if no open type has a twin.
            let mut twin = Self::hidden(function, &subject.twin_in_place(function, self.errors));
            let closed = self.lookups.ask(name, &has_open(&function.sig.ident), refusal, twin.clone());
            if self.spells_floats() || self.has_twin && subject.spells_own(&function.sig) {
                twin = quote!(#closed;);
            } else {
                for operand in self.operands.iter().filter_map(|it| subject.maybe_derived(it)) {
                    let answer = self.lookups.ask(operand, "derived", quote!(#closed;), twin);
                    twin = quote!(#answer;);
                }
                for (float, _) in subject.real_types(self.has_twin) {
                    let answer = if_open(name, float, self.lookups, quote!(#closed;), twin);
                    twin = quote!(#answer;);
                }
            }
            methods.extend(twin);
        }
        for member in &subject.members {
            if let ImplItem::Macro(it) = member {
                let message = "adgen cannot see the methods that a macro declares. Write them out in this impl";
                methods.extend(compile_error(syn::Error::new_spanned(&it.mac.path, message)));
            }
        }
        let is_sized = !subject.is_for_unsized_parameter();
        let mut modes = vec![quote!(#private::tape::OperationHandle), quote!(#private::tape::JacobianHandle)];
        // The duals in the `T` of `dyn Trait<T>` cannot be copied to a tape, so the drivers' forward modes are served too.
        if subject.types(&names::mode()).is_generic(name) {
            modes.extend([quote!(f64), quote!([f64; 4])]);
        }
        methods.extend(is_sized.then(|| dynamic::for_impl(&quote!(#name), &modes)));
        methods
    }
}
