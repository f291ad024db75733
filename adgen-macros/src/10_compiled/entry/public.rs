//! Generates the entries into compiled code from the `g_` and `_b` functions, whose shadows have the user's types.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::flat::view;
use super::{CompiledCode, ParameterList};
use crate::emit::{self, ShadowKind, derivative};
use crate::ir::{Formal, Passing, runtime};
use crate::names::{self, local};
use crate::syntax::ParameterRole;

impl CompiledCode {
    /// Whether some shadow has one of nalgebra's types, where the sweeps take arrays.
    fn has_matrices(&self) -> bool {
        self.interface.formals().any(|formal| formal.shape.size_within().is_some())
    }

    /// The statement by which the `g_` function calls compiled code, if there is any. Small matrices are as fast on
    /// duals, so they stay there.
    ///
    /// `part`, such as `.1`, picks what `g_` returns from the pair of the value and its shadow.
    pub fn forward_call(&self, d: &Ident, arguments: &TokenStream, part: Option<TokenStream>) -> Option<TokenStream> {
        let (object, label) = (self.object(), names::answer_label());
        (!self.has_matrices()).then(
            || quote!(if <#object>::HAS_TANGENT { break #label <#object>::public_tangent::<#d>(#arguments) #part; }),
        )
    }

    /// The same for the `_b` function. Each of `shadows` is a name and the type of its value. The result's is last, if
    /// it has one.
    pub fn reverse_call(
        &self,
        d: &Ident,
        arguments: &TokenStream,
        shadows: &[(Ident, TokenStream)],
    ) -> Option<TokenStream> {
        let (object, runtime, value, label) = (self.object(), runtime(), local("value"), names::answer_label());
        if !self.has_public_adjoint() {
            return None;
        }
        let (mut before, mut passed, mut after) = (TokenStream::new(), Vec::new(), TokenStream::new());
        let result = Some(self.result(&value)).filter(|result| result.formal.shape.has_reals());
        for (it, (shadow, ty)) in self.shadowed().filter(|it| it.role.has_shadow()).chain(result).zip(shadows) {
            let (numbers, is_result) = (it.shadow(ShadowKind::Adjoint), it.position == self.roles.len());
            if it.formal.shape.size_within().is_none() {
                passed.push(quote!(#shadow));
            } else if is_result {
                before.extend(quote!(let #numbers = #runtime::flattened::<#ty, #d>(&mut { #shadow });));
                passed.push(quote!(::core::array::from_fn(|#value| #numbers[#value].clone())));
            } else {
                before.extend(quote!(let mut #numbers = #runtime::flattened::<#ty, #d>(#shadow);));
                passed.push(view(quote!(#numbers.as_mut_slice()), it.formal, ShadowKind::Adjoint));
                after.extend(quote!(#runtime::unflatten::<#ty, #d>(&mut #numbers, #shadow);));
            }
        }
        Some(quote!(if <#object>::COMPILED {
            #before
            let #value = <#object>::public_adjoint::<#d>(#arguments #(#passed),*);
            #after
            break #label #value;
        }))
    }

    fn has_public_adjoint(&self) -> bool {
        !self.has_matrices() || self.is_flat() && self.interface.result.shape.item().size().is_none()
    }

    /// What `public_tangent` and `public_adjoint` share: their parameters, the arguments and the shadows that they
    /// pass on, and the type and the zero of the result's shadow.
    fn public_parts(&self, kind: ShadowKind) -> [TokenStream; 5] {
        let (ParameterList { declared, passed }, result) = (self.request.arguments(), &self.interface.result.shape);
        let (given, all) = (self.shadows(kind, ParameterRole::has_shadow).declared, self.shadows(kind, |_| true));
        [quote!(#declared #given), passed, all.passed, emit::shadow_type(result, kind), emit::zero(result)]
    }

    /// `public_tangent`, which takes all arguments and then the shadows of `g_`. It returns the value and its shadow.
    pub(super) fn public_tangent(&self) -> Option<TokenStream> {
        let (runtime, derivative, value, shadow) = (runtime(), derivative(), local("value"), local("shadow"));
        let [declared, passed, shadow_names, shadow_type, zero] = self.public_parts(ShadowKind::Tangent);
        let (ty, scratch) = (self.request.result_type(), self.scratch(ShadowKind::Tangent));
        let grown = self.shadowed().filter(|it| it.formal.passing == Passing::Growing);
        let grown = grown.map(|it| it.resize(&it.shadow(ShadowKind::Tangent)));
        let grown_result =
            (self.interface.result.passing == Passing::Growing).then(|| self.result(&value).resize(&shadow));
        let mut body = quote! {
            let mut #shadow: #shadow_type = #zero;
            #scratch
            let #value = Self::wide_tangent::<#derivative, #runtime::StrongZero>(#passed #shadow_names &mut #shadow);
            #(#grown)* #grown_result
            (#value, #shadow)
        };
        let needs_heap = self.shadowed().any(|it| it.role == ParameterRole::Scratch && it.formal.shape.grows());
        if needs_heap {
            body = quote!(#runtime::if_std!({{ #body }} else { #runtime::unknown() }));
        }
        let has_heap = needs_heap.then(|| quote!(&& #runtime::if_std!({ true } else { false })));
        (!self.has_matrices()).then(|| {
            quote! {
                pub const HAS_TANGENT: bool = Self::COMPILED #has_heap;

                #[inline]
                pub fn public_tangent<#derivative: #runtime::Linear>(#declared) -> (#ty, #shadow_type) { #body }
            }
        })
    }

    /// `public_adjoint`, which takes all arguments, the shadows of `_b`, and the result's adjoint if it has real
    /// numbers.
    pub(super) fn public_adjoint(&self) -> Option<TokenStream> {
        let (runtime, derivative, value, shadow) = (runtime(), derivative(), local("value"), local("shadow"));
        let [declared, passed, shadow_names, shadow_type, zero] = self.public_parts(ShadowKind::Adjoint);
        let Formal { shape, passing } = &self.interface.result;
        let (output, scratch) = (&self.request.output, self.scratch(ShadowKind::Adjoint));
        let zeros = self.interface.formals().map(emit::zero_argument);
        let (given, made) = match shape.has_reals() {
            true => (quote!(mut #shadow: #shadow_type), quote!()),
            false => (quote!(), quote!(let mut #shadow = #zero;)),
        };
        // The adjoint of a `&mut Vec` comes in with the `Vec`'s final length, and goes out with its initial length.
        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        for it in self.shadowed().filter(|it| it.formal.passing == Passing::Growing && it.role.has_shadow()) {
            let (name, shadow) = (it.name, it.shadow(ShadowKind::Adjoint));
            let (text, zero) = (names::text(name), emit::zero(it.formal.shape.item()));
            let lengths = local(&format!("{shadow}_lengths"));
            before.extend(quote!(let #lengths = (#name.len(), #shadow.len());));
            after.extend(quote!(#runtime::check_length(#text, #name.len(), #lengths.1);));
            after.extend(quote!(#shadow.resize_with(#lengths.0, || #zero);));
        }
        if *passing == Passing::Growing {
            let length = local("length");
            before.extend(quote!(let #length = #shadow.len();));
            after.extend(quote!(#runtime::check_length("result", #value.len(), #length);));
        }
        self.has_public_adjoint().then(|| {
            quote! {
                #[inline]
                #[track_caller]
                pub fn public_adjoint<#derivative: #runtime::Linear>(#declared #given) #output {
                    #made #scratch #before
                    let #value = Self::wide_adjoint::<#derivative, #runtime::StrongZero>(
                        #passed &mut #runtime::Stack::default(), #shadow_names &mut #shadow, #(#zeros),*
                    );
                    #after
                    #value
                }
            }
        })
    }
}
