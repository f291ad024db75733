//! The ways into compiled code from the drivers, whose shadows lie in flat buffers.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::{Compiled, ParameterList, Shadowed};
use crate::emit::{self, Direction, chain, derivative, stack, turbofish, weight};
use crate::ir::{Passing, Port, Shape, runtime};
use crate::names::{self, local};
use crate::syntax::Role;

impl Compiled {
    /// Whether every shadow of a driver is a run of numbers in a flat buffer. Only the result's may grow.
    pub fn is_flat(&self) -> bool {
        fn is_flat(shape: &Shape) -> bool {
            *shape == Shape::Real || matches!(shape, Shape::Sequence { len: Some(_), item, .. } if is_flat(item))
        }
        // Matrices are reported one by one, or a sequence at a time.
        let fits = |port: &Port| {
            is_flat(if port.is_slice() { port.shape.item() } else { &port.shape })
                && port.shape.item().item().size_within().is_none()
        };
        let result = &self.interface.result;
        self.shadowed().all(|it| it.role == Role::Scratch || fits(it.port))
            && (fits(result) || !result.shape.carries() || self.returns_list())
    }

    /// Whether the result is a `Vec` of floats.
    pub(super) fn returns_list(&self) -> bool {
        let Port { shape, passing } = &self.interface.result;
        *passing == Passing::Growing && *shape.item() == Shape::Real
    }

    /// The name of each dependent and how many numbers it has, if the parameters tell that. It reads them.
    pub fn rows(&self) -> Option<Vec<TokenStream>> {
        let result = local("result");
        let rows = self.with_result(&result).into_iter().filter(|it| it.role.is_dependent());
        let rows = rows.map(|it| (names::text(it.name), count(&it))).map(|(name, count)| quote!((#name, #count)));
        (self.is_flat() && !self.returns_list()).then(|| rows.collect())
    }

    /// Whatever has columns or rows, and a size that is known beforehand.
    fn with_result<'a>(&'a self, name: &'a Ident) -> Vec<Shadowed<'a>> {
        let result = Some(self.result(name)).filter(|it| it.port.shape.carries() && !self.returns_list());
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
        let (seeds, tangent) = (local("seeds"), self.result(&result).shadow(Direction::Tangent));
        let [last_seeds, g_list, b_list] = [
            quote!(let mut #seeds = #flat.last_seeds();),
            quote!(#flat.report_list_along(&#result[..], #tangent);),
            quote!(#flat.report_list(&#result[..]);),
        ]
        .map(|statement| self.returns_list().then_some(statement));
        let (ParameterList { declared, passed }, turbofish, all) =
            (self.request.arguments(), turbofish(), self.with_result(&result));
        let parts = all.iter().map(|it| {
            let (text, role, count) =
                (names::text(it.name), Ident::new(&format!("{:?}", it.role), Span::call_site()), count(it));
            quote!((#text, #runtime::Role::#role, #count))
        });
        let start = quote!(let mut #flat = #runtime::Flat::<_, #weight, _>::new(#exchange, [#(#parts),*]););
        let reports: TokenStream = all
            .iter()
            .filter(|it| it.role.is_dependent())
            .map(|it| report(&flat, it, it.position == self.roles.len()))
            .collect();
        // For one direction: the pattern that takes the runs, the statements that make shadows of them, and their names.
        let shadows = |direction: Direction| {
            let (runs, last) = (all.iter().map(|it| it.shadow(direction)), self.result(&result).shadow(direction));
            let taken =
                |it: &Shadowed| if direction.mutability(it.port).is_some() { quote!(unique) } else { quote!(shared) };
            let views = all.iter().map(|it| (it.shadow(direction), taken(it), it.port)).map(|(name, taken, port)| {
                let view = view(quote!(#name.#taken()), port, direction);
                quote!(let #name = #view;)
            });
            let apart = match &self.interface.result {
                _ if self.returns_list() && direction == Direction::Adjoint => Some(quote!(&mut *#seeds)),
                _ if self.returns_list() => Some(quote!(&mut *#runtime::Pooled::new())),
                port => (!port.shape.carries()).then(|| emit::blank(port)),
            };
            let apart = apart.map(|shadow| quote!(let #last = #shadow;));
            let (scratch, names) = (self.scratch(direction), self.shadows(direction, |_| true).passed);
            (quote!([#(#runs),*]), quote!(#(#views)* #apart #scratch), quote!(#names #last,))
        };
        let [(g_runs, g_views, g_names), (b_runs, b_views, b_names), (t_runs, t_views, t_names)] =
            [Direction::Tangent, Direction::Adjoint, Direction::Bend].map(shadows);
        let signature = quote! {
            <#derivative: #runtime::Linear + ::core::marker::Copy, #chain: #runtime::Chain<#derivative>>(
                #declared #exchange: &mut #private::drivers::Exchange<#derivative>,
            )
        };
        Some(quote! {
            #[inline]
            pub fn flat_tangent #signature {
                #start
                let #g_runs = #flat.tangents();
                #g_views
                let #result = Self::wide_tangent #turbofish(#passed #g_names);
                #reports #g_list
            }

            #[inline]
            pub fn flat_adjoint #signature {
                #start #last_seeds
                let ((#b_runs, #t_runs), mut #stack) = (#flat.adjoints(), #runtime::Stack::default());
                #b_views #t_views
                let #result = Self::wide_adjoint #turbofish(#passed &mut #stack, #b_names #t_names);
                #reports #b_list
                #flat.report_path(#stack.path());
            }
        })
    }
}

/// How many numbers a parameter or the result has.
pub(super) fn count(Shadowed { name, port, .. }: &Shadowed) -> TokenStream {
    let each = size(port.shape.item());
    if port.shape.grows() { quote!(#name.len() * #each) } else { size(&port.shape) }
}

/// How many numbers a value of a flat shape has.
fn size(shape: &Shape) -> TokenStream {
    let Shape::Sequence { len, item, .. } = shape else { return quote!(1) };
    let each = size(item);
    quote!((#len) * #each)
}

/// The statement that hands the values of a dependent to the driver.
fn report(flat: &Ident, Shadowed { name, port, .. }: &Shadowed, is_result: bool) -> TokenStream {
    let value = if is_result { quote!((&#name)) } else { quote!(#name) };
    let (matrices, shape) = match port.shape.size() {
        Some(_) => (quote!(&[&*#value]), &port.shape),
        None => (quote!(&#value[..]), port.shape.item()),
    };
    match (shape.size().map(|size| size.arguments()), size(shape)) {
        (Some(arguments), len) => quote!(#flat.report_matrices::<_, #arguments>(#matrices, #len);),
        (None, _) => quote!(#flat.report(&*#value);),
    }
}

/// Makes the shadow of `port` from `numbers`, a slice of them.
pub(super) fn view(numbers: TokenStream, port: &Port, direction: Direction) -> TokenStream {
    let mutability = direction.mutability(port);
    let chunks = if mutability.is_some() { quote!(as_chunks_mut) } else { quote!(as_chunks) };
    let (mut nesting, mut shape) = (TokenStream::new(), port.shape.item());
    while let Shape::Sequence { len, item, .. } = shape {
        (nesting, shape) = (quote!(.#chunks::<{ #len }>().0 #nesting), item);
    }
    if port.is_slice() { quote!(#numbers #nesting) } else { quote!(&#mutability #numbers[0]) }
}
