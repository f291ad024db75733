//! Generates the entries into compiled code from the drivers, which keep all shadows in flat buffers.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::{CompiledCode, ParameterList, ShadowedValue};
use crate::emit::{self, ShadowKind, chain, derivative, stack, turbofish, weight};
use crate::ir::{Formal, IrShape, Passing, runtime};
use crate::names::{self, local};
use crate::syntax::ParameterRole;

impl CompiledCode {
    /// Whether a driver can pass every shadow as a slice of a flat buffer. Only the result may be a `Vec` that grows.
    pub fn is_flat(&self) -> bool {
        fn is_flat(shape: &IrShape) -> bool {
            *shape == IrShape::Real || matches!(shape, IrShape::Sequence { len: Some(_), item, .. } if is_flat(item))
        }
        // The runtime reports a matrix or a sequence of matrices, but no deeper nesting.
        let fits = |formal: &Formal| {
            is_flat(if formal.is_slice() { formal.shape.item() } else { &formal.shape })
                && formal.shape.item().item().size_within().is_none()
        };
        let result = &self.interface.result;
        self.shadowed().all(|it| it.role == ParameterRole::Scratch || fits(it.formal))
            && (fits(result) || !result.shape.has_reals() || self.returns_vec())
    }

    /// Whether the result is a `Vec` of floats.
    pub(super) fn returns_vec(&self) -> bool {
        let Formal { shape, passing } = &self.interface.result;
        *passing == Passing::Growing && *shape.item() == IrShape::Real
    }

    /// For each dependent, code for its name and its count of numbers, which reads the parameters. Returns `None` if a
    /// count is not known before the call.
    pub fn rows(&self) -> Option<Vec<TokenStream>> {
        let result = local("result");
        let rows = self.with_result(&result).into_iter().filter(|it| it.role.is_dependent());
        let rows = rows.map(|it| (self.label(&it), count(&it))).map(|(name, count)| quote!((#name, #count)));
        (self.is_flat() && !self.returns_vec()).then(|| rows.collect())
    }

    /// The name by which a driver knows it.
    fn label(&self, value: &ShadowedValue) -> String {
        if value.position == self.roles.len() { "result".to_owned() } else { names::text(value.name) }
    }

    /// The independents and dependents, with the result if its size is known before the call.
    fn with_result<'a>(&'a self, name: &'a Ident) -> Vec<ShadowedValue<'a>> {
        let result = Some(self.result(name)).filter(|it| it.formal.shape.has_reals() && !self.returns_vec());
        self.shadowed().filter(|it| it.role.has_shadow()).chain(result).collect()
    }

    /// `flat_tangent` and `flat_adjoint`.
    pub(super) fn flat(&self) -> Option<TokenStream> {
        if !self.is_flat() {
            return None;
        }
        let (runtime, private, derivative, chain, stack, weight) =
            (runtime(), names::private(), derivative(), chain(), stack(), weight());
        let (exchange, flat, result) = (local("exchange"), local("flat"), local("result"));
        let (seeds, tangent) = (local("seeds"), self.result(&result).shadow(ShadowKind::Tangent));
        let [last_seeds, g_vec, b_vec] = [
            quote!(let mut #seeds = #flat.last_seeds();),
            quote!(#flat.report_list_along(&#result[..], #tangent);),
            quote!(#flat.report_list(&#result[..]);),
        ]
        .map(|statement| self.returns_vec().then_some(statement));
        let (ParameterList { declared, passed }, turbofish, all) =
            (self.request.arguments(), turbofish(), self.with_result(&result));
        let parts = all.iter().map(|it| {
            let (text, role, count) =
                (self.label(it), Ident::new(&format!("{:?}", it.role), Span::call_site()), count(it));
            quote!((#text, #private::drivers::flat::PartRole::#role, #count))
        });
        let start =
            quote!(let mut #flat = #private::drivers::flat::Flat::<_, #weight, _>::new(#exchange, [#(#parts),*]););
        let dependents = all.iter().filter(|it| it.role.is_dependent());
        let reports: TokenStream = dependents.map(|it| report(&flat, it, it.position == self.roles.len())).collect();
        // For one kind of shadow: the pattern that binds the slices, the statements that reshape them, and their names.
        let shadows = |kind: ShadowKind| {
            let (slices, last) = (all.iter().map(|it| it.shadow(kind)), self.result(&result).shadow(kind));
            let taken =
                |it: &ShadowedValue| if kind.mutability(it.formal).is_some() { quote!(unique) } else { quote!(shared) };
            let views = all.iter().map(|it| (it.shadow(kind), taken(it), it.formal)).map(|(name, taken, formal)| {
                let view = view(quote!(#name.#taken()), formal, kind);
                quote!(let #name = #view;)
            });
            let own_buffer = match &self.interface.result {
                _ if self.returns_vec() && kind == ShadowKind::Adjoint => Some(quote!(&mut *#seeds)),
                _ if self.returns_vec() => Some(quote!(&mut *#runtime::Pooled::new())),
                formal => (!formal.shape.has_reals()).then(|| emit::zero_argument(formal)),
            };
            let own_buffer = own_buffer.map(|shadow| quote!(let #last = #shadow;));
            let (scratch, names) = (self.scratch(kind), self.shadows(kind, |_| true).passed);
            (quote!([#(#slices),*]), quote!(#(#views)* #own_buffer #scratch), quote!(#names #last,))
        };
        let [(g_slices, g_views, g_names), (b_slices, b_views, b_names), (t_slices, t_views, t_names)] =
            [ShadowKind::Tangent, ShadowKind::Adjoint, ShadowKind::SecondOrder].map(shadows);
        let signature = quote! {
            <#derivative: #runtime::Linear + ::core::marker::Copy, #chain: #runtime::Chain<#derivative>>(
                #declared #exchange: &mut #private::drivers::Exchange<#derivative>,
            )
        };
        Some(quote! {
            #[inline]
            pub fn flat_tangent #signature {
                #start
                let #g_slices = #flat.tangents();
                #g_views
                let #result = Self::wide_tangent #turbofish(#passed #g_names);
                #reports #g_vec
            }

            #[inline]
            pub fn flat_adjoint #signature {
                #start #last_seeds
                let ((#b_slices, #t_slices), mut #stack) = (#flat.adjoints(), #runtime::Stack::default());
                #b_views #t_views
                let #result = Self::wide_adjoint #turbofish(#passed &mut #stack, #b_names #t_names);
                #reports #b_vec
                #flat.report_path(#stack.path());
            }
        })
    }
}

/// How many numbers a parameter or the result has.
pub(super) fn count(ShadowedValue { name, formal, .. }: &ShadowedValue) -> TokenStream {
    let each = size(formal.shape.item());
    if formal.shape.grows() { quote!(#name.len() * #each) } else { size(&formal.shape) }
}

/// How many numbers a value of a flat shape has.
fn size(shape: &IrShape) -> TokenStream {
    let IrShape::Sequence { len, item, .. } = shape else { return quote!(1) };
    let each = size(item);
    quote!((#len) * #each)
}

/// The statement that hands the values of a dependent to the driver.
fn report(flat: &Ident, ShadowedValue { name, formal, .. }: &ShadowedValue, is_result: bool) -> TokenStream {
    let value = if is_result { quote!((&#name)) } else { quote!(#name) };
    let (matrices, shape) = match formal.shape.size() {
        Some(_) => (quote!(&[&*#value]), &formal.shape),
        None => (quote!(&#value[..]), formal.shape.item()),
    };
    match (shape.size(), size(shape)) {
        (Some(arguments), len) => quote!(#flat.report_matrices::<_, #arguments>(#matrices, #len);),
        (None, _) => quote!(#flat.report(&*#value);),
    }
}

/// Reshapes `numbers`, a flat slice, into the shadow of `formal`: `&[D]` into `&[[D; 3]]`, say.
pub(super) fn view(numbers: TokenStream, formal: &Formal, kind: ShadowKind) -> TokenStream {
    let mutability = kind.mutability(formal);
    let chunks = if mutability.is_some() { quote!(as_chunks_mut) } else { quote!(as_chunks) };
    let (mut nesting, mut shape) = (TokenStream::new(), formal.shape.item());
    while let IrShape::Sequence { len, item, .. } = shape {
        (nesting, shape) = (quote!(.#chunks::<{ #len }>().0 #nesting), item);
    }
    if formal.is_slice() { quote!(#numbers #nesting) } else { quote!(&#mutability #numbers[0]) }
}
