//! Gives a function's sweeps the one calling convention: its entry `call`, and its impls of the runtime's traits.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::code::{CompiledCode, TwinAdapter};
use super::{ParameterList, conditions};
use crate::emit::{self, ShadowKind, chain, derivative, generics, passed_name, passed_names, turbofish, unpacked};
use crate::ir::{Formal, Interface, IrShape, Passing, runtime};
use crate::names::{self, local};
use crate::syntax::ParameterRole;

/// The type parameter for the runtime's `Sweep`.
pub fn sweep() -> Ident {
    names::hidden("Sweep")
}

/// The statement that returns `function(arguments)` if the constant `condition` holds. The function takes `count` of them.
///
/// rustc follows a plain call even in a dead branch, which takes time and in a recursion may have no end.
fn call_if(condition: &TokenStream, function: &TokenStream, count: usize, arguments: &TokenStream) -> TokenStream {
    let (chosen, blanks, option) = (local("chosen"), vec![quote!(_); count], quote!(::core::option::Option));
    let choice = quote!(if #condition { #option::Some(#function as fn(#(#blanks),*) -> _) } else { #option::None });
    quote!(if let #option::Some(#chosen) = const { #choice } { return #chosen(#arguments); })
}

impl CompiledCode {
    /// The impls of the holder. A function that is known to be declined has no sweeps, and needs its `adapter`.
    pub(super) fn convention(&self, interface: &Interface, adapter: Option<&TwinAdapter>) -> TokenStream {
        let (runtime, private, holder, depth) =
            (runtime(), names::private(), &self.request.holder, super::holder::depth());
        let (ty, probes, none) = (holder.ty(), holder.probes(), quote!());
        let (signature, backward, scalars) =
            (self.signature(interface, adapter), self.backward(interface, adapter), holder.prototype.scalars());
        let has_floats = (!scalars.is_empty()).then(
            || quote!(#[inline(always)] fn has_floats() -> bool { #(#runtime::call::is_primitive::<#scalars>())&&* }),
        );
        let is_guarded = self.is_guarded();
        let facts = match self.sweeps {
            Ok(_) => {
                quote!(<#ty>::OWN.within(&<#ty as #runtime::call::Sweeps>::SIGNATURE, #is_guarded).with::<#depth, _, _>(&#probes))
            }
            Err(_) => quote!(#runtime::call::Facts::DECLINED),
        };
        let sweeps = quote! {
            const SIGNATURE: #runtime::call::Signature = #signature;

            #has_floats
            #private::with_std! { #backward }
        };

        let (call, on_twin) = (self.call(interface, adapter), adapter.map(|it| self.on_twin(it, interface)));
        let dispatchers = self.sweeps.is_ok().then(|| {
            let [tangent, adjoint] =
                [ShadowKind::Tangent, ShadowKind::Adjoint].map(|kind| self.dispatcher(interface, kind));
            quote!(#tangent #private::with_std! { #adjoint })
        });
        [
            holder.sweeps_impls(&sweeps, &facts).into_iter().collect(),
            holder.impl_with(&none, &quote!(#runtime::call::OfFloats for #ty), &holder.float_bounds(), &none),
            holder.inherent_impl(&quote!(#call #dispatchers #private::with_std! { #on_twin })),
        ]
        .into_iter()
        .collect()
    }

    /// Whether no caller's probe can tell that its type parameters are floats, so that it must look for itself.
    fn is_guarded(&self) -> bool {
        self.plain.is_some() && !self.request.holder.prototype.scalars().is_empty()
    }

    fn signature(&self, interface: &Interface, adapter: Option<&TwinAdapter>) -> TokenStream {
        let (runtime, holder, formals) = (runtime(), &self.request.holder, interface.marker());
        let (proofs, callee) = (conditions::layouts(holder, interface).into_iter().map(|it| it.holds), self.name());
        let reason = self
            .sweeps
            .as_ref()
            .map_or_else(|reason| quote::ToTokens::into_token_stream(reason.to_string()), |_| quote!(Self::REASON));
        let twin = adapter.map(|TwinAdapter { is_rule, may_run_once, .. }| {
            let message =
                format!("adgen: the callee `{callee}` has no compiled code. Give it the option `compiled` to see why");
            let (kind, takes_sequence) = (
                if *is_rule { quote!(Rule) } else { quote!(Body(#message)) },
                interface.formals().any(|it| it.role.is_some() && !it.shape.is_flat()),
            );
            quote!(.or_twin(#runtime::call::TwinUse::#kind, #takes_sequence, #may_run_once))
        });
        let is_concrete = holder.prototype.scalars().is_empty();
        quote! {
            #runtime::call::Signature::of::<#formals>() #(.provided(#proofs))*
                .named(#runtime::call::Obstacle { callee: #callee, reason: #reason }, #is_concrete) #twin
        }
    }

    /// A constant expression that tells whether the sweeps run, and not the twin.
    fn is_compiled(&self) -> TokenStream {
        let runtime = runtime();
        quote!(<Self as #runtime::call::Sweeps>::IS_COMPILED)
    }

    fn backward(&self, interface: &Interface, adapter: Option<&TwinAdapter>) -> TokenStream {
        let (runtime, generics, turbofish, weight, is_compiled) =
            (runtime(), generics(), turbofish(), emit::weight(), self.is_compiled());
        let ([stack, buffer, adjoints], derivative) =
            (["stack", "buffer", "adjoints"].map(local), ShadowKind::Adjoint.derivative());
        let own = self.sweeps.is_ok().then(|| {
            let pattern = passed_names(interface, ShadowKind::Adjoint);
            let shadows = unpacked((interface, interface.may_alias()), ShadowKind::Adjoint, &derivative);
            let guard = self.is_guarded().then(|| quote!(&& <Self as #runtime::call::Sweeps>::has_floats()));
            quote!(if #is_compiled {
            if let (true, #pattern) = (true #guard, &mut *#adjoints) {
            return Self::backward_sweep #turbofish(#stack, #buffer, #shadows);
            }
            })
        });
        let twin = adapter
            .map(|it| it.run.ty(&quote!(#runtime::call::ForwardSweep #turbofish)))
            .map(|run| quote!(if #is_compiled {} else { <#run>::backward(#stack, #buffer, #adjoints) }));
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn backward #generics(
                #stack: &mut #runtime::Stack,
                #buffer: ::core::option::Option<&#runtime::InlineResiduals<#weight>>,
                #adjoints: &mut [#runtime::call::Passed<'_>],
            ) { #own #twin }
        }
    }

    /// The header of a function with the user's arguments and a `SweepCall`, and the names of those.
    fn header(&self, name: &str, interface: &Interface) -> (TokenStream, TokenStream) {
        let (runtime, sweep, call, count) = (runtime(), sweep(), local("call"), interface.parameters.len() + 1);
        let (ParameterList { declared, passed }, (lifetimes, bounds)) =
            (self.request.arguments(), self.request.holder.lifetimes());
        let (name, result) = (quote::format_ident!("{name}"), &self.request.holder.prototype.result);
        let header = quote! {
            fn #name<#lifetimes #sweep: #runtime::call::Sweep>(#declared #call: &mut #runtime::call::SweepCall<'_, #sweep, (), #count>) -> #result #bounds
        };
        (header, passed)
    }

    fn on_twin(&self, adapter: &TwinAdapter, interface: &Interface) -> TokenStream {
        let ((header, _), body) = (self.header("on_twin", interface), &adapter.body);
        quote!(#[inline] #header { #body })
    }

    fn call(&self, interface: &Interface, adapter: Option<&TwinAdapter>) -> TokenStream {
        let (runtime, private, sweep, is_compiled) = (runtime(), names::private(), sweep(), self.is_compiled());
        let ((header, passed), call) = (self.header("call", interface), local("call"));
        let guard = self.plain.as_ref().filter(|_| self.is_guarded()).map(|plain| {
            quote!(#private::with_std! {
                if !<Self as #runtime::call::Sweeps>::has_floats() {
                    #runtime::twin::doubts::raise();
                    return #plain(#passed);
                }
            })
        });
        let (own, requirement) =
            (self.sweeps.is_ok().then(|| self.phases(interface, &passed)), self.late_requirement());
        let fallback = adapter.map(|adapter| {
            let signature = quote!(<Self as #runtime::call::Sweeps>::SIGNATURE);
            let note = (!adapter.is_rule).then(|| quote!(if !#is_compiled { #signature.obstacle.note(); }));
            let (runs, twin) = (quote!(<Self as #runtime::call::Sweeps>::RUNS_TWIN), quote!(Self::on_twin::<#sweep>));
            let running = call_if(&runs, &twin, interface.parameters.len() + 1, &quote!(#passed #call));
            quote!(#private::with_std! { #note #running })
        });
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            pub #header {
                #requirement
                if #is_compiled { #guard #own }
                #fallback
                #runtime::unknown()
            }
        }
    }

    /// The statements that run the sweep of each phase, and return its value.
    fn phases(&self, interface: &Interface, arguments: &TokenStream) -> TokenStream {
        let (runtime, private, sweep, [call, stack, buffer, all]) =
            (runtime(), names::private(), sweep(), ["call", "stack", "buffer", "adjoints"].map(local));
        let (derivative, turbofish) = (quote!(#sweep::Derivative), quote!(::<#sweep::Derivative, #sweep::Chain>));
        let carried = quote!(#runtime::WeightTangent<#sweep::Chain, #sweep::Derivative>);
        let [tangent_names, adjoint_names] =
            [ShadowKind::Tangent, ShadowKind::Adjoint].map(|kind| passed_names(interface, kind));
        let kinds = [
            (ShadowKind::Tangent, &derivative),
            (ShadowKind::SecondOrder, &carried),
            (ShadowKind::Adjoint, &derivative),
        ];
        let [(fit_tangents, tangents), (fit_carried, carried), (fit_adjoints, adjoints)] =
            kinds.map(|(kind, derivative)| {
                (
                    self.repacking(interface, kind, derivative),
                    unpacked((interface, interface.may_alias()), kind, derivative),
                )
            });
        let (is_tangent, is_forward) = (quote!(#sweep::IS_TANGENT), quote!(#sweep::IS_FORWARD));
        let is_joint = quote!(!#is_tangent && !#is_forward);
        let (own, shadows) = (interface.parameters.len(), interface.formals().count());
        let entering = |name: TokenStream, is_in_phase: &TokenStream, count: usize, passed: TokenStream| {
            call_if(&quote!(#sweep::IS_ENTRY && #is_in_phase), &quote!(Self::#name #turbofish), count, &passed)
        };
        let (tangent, adjoint) = (quote!(#arguments #tangents), quote!(#arguments #stack, #adjoints #carried));
        let wide_tangent = entering(quote!(wide_tangent), &is_tangent, own + shadows, tangent.clone());
        let wide_adjoint = entering(quote!(wide_adjoint), &is_joint, own + 1 + 2 * shadows, adjoint.clone());
        quote! {
            if #is_tangent {
                let #tangent_names = &mut #call.tangents;
                #fit_tangents
                #wide_tangent
                return if #sweep::IS_ENTRY { #runtime::unknown() } else { Self::tangent #turbofish(#tangent) };
            }
            #private::with_std! {
                let ((#stack, #buffer), #tangent_names, #all) = #call.parts();
                if #is_forward {
                    return Self::forward_sweep #turbofish(#arguments #stack, #buffer, #carried);
                }
                let #adjoint_names = #all.unwrap_or_else(#runtime::unknown);
                #fit_carried #fit_adjoints
                #wide_adjoint
                return Self::adjoint #turbofish(#adjoint);
            }
        }
    }

    /// The statements that fit a driver's lists of numbers to the shadows that are not such lists.
    fn repacking(&self, interface: &Interface, kind: ShadowKind, derivative: &TokenStream) -> TokenStream {
        let (runtime, private, [outline, number]) = (runtime(), names::private(), ["outline", "number"].map(local));
        let repack = |(at, formal): (usize, Option<&Formal>)| {
            let (formal, passed) = (formal?, passed_name(at, kind));
            let Some((name, _)) = self.request.parameters.get(at) else {
                let item = Some(formal.payload().item())
                    .filter(|it| formal.passing == Passing::Growing && it.is_flat())?
                    .layout();
                return Some(
                    quote!(let mut #passed = #runtime::call::RepackedResult::<#item, #derivative>::new(#passed.reborrow()); let #passed = &mut #passed.whole();),
                );
            };
            let is_list = matches!(formal.shape, IrShape::Closure(_) | IrShape::Generic)
                || formal.shape.is_flat()
                || formal.is_slice() && formal.shape.item().is_flat();
            let (way, kind) = match formal.role {
                Some(ParameterRole::Scratch) if formal.is_slice() || !is_list => (quote!(scratch), None),
                Some(ParameterRole::Input) if !is_list => (quote!(input), Some(kind == ShadowKind::Adjoint)),
                _ => return None,
            };
            // A slice is made as a list, even if it is an array.
            let shape = if formal.is_slice() {
                IrShape::list(formal.shape.item().clone(), formal.shape.list_kind().unwrap_or(crate::ir::ListKind::Any))
            } else {
                formal.shape.clone()
            };
            let (layout, lent, kind) =
                (shape.outline_layout(), if formal.is_slice() { quote!(items) } else { quote!(whole) }, kind.iter());
            let value = if matches!(formal.passing, Passing::Value | Passing::Moved) {
                quote!(&#name)
            } else {
                quote!(&*#name)
            };
            let listing = match formal.shape.size() {
                Some(size) => {
                    let count = size.entries();
                    quote!(#outline.push(#count))
                }
                None => {
                    quote!({ use #runtime::NotLaidOut as _; #runtime::layout_test::<#layout, _>(#value).outline(#value, |#number| #outline.push(#number)) })
                }
            };
            Some(quote! {
                let mut #passed = #runtime::call::Repacked::<#layout, #derivative>::#way(#passed.reborrow(), #(#kind,)* |#outline| #listing);
                let #passed = &mut #passed.#lent();
            })
        };
        let statements: TokenStream = interface.positions().enumerate().filter_map(repack).collect();
        if statements.is_empty() { statements } else { quote!(#private::with_std! { #statements }) }
    }

    /// `wide_tangent` or `wide_adjoint`, which call the sweep or its copy for AVX2. The shadow of each slice must be at
    /// least as long as the slice, unless another input has one.
    fn dispatcher(&self, interface: &Interface, kind: ShadowKind) -> TokenStream {
        let (runtime, derivative, chain, avx2) = (runtime(), derivative(), chain(), local("avx2"));
        let (ParameterList { mut declared, mut passed }, result) =
            (self.request.arguments(), &self.request.holder.prototype.result);
        let (name, sweep, kinds) = if kind == ShadowKind::Adjoint {
            let stack = emit::stack();
            declared.extend(quote!(#stack: &mut #runtime::Stack,));
            passed.extend(quote!(#stack,));
            (quote!(wide_adjoint), quote!(inline_adjoint), vec![kind, ShadowKind::SecondOrder])
        } else {
            (quote!(wide_tangent), quote!(inline_tangent), vec![kind])
        };
        let (mut reslices, mut tests) = (TokenStream::new(), Vec::new());
        for (kind, (at, formal)) in
            kinds.into_iter().flat_map(|kind| interface.positions().enumerate().map(move |it| (kind, it)))
        {
            let Some(formal) = formal else { continue };
            let (shadow, ty) = (passed_name(at, kind), emit::formal_type(formal, kind, interface.may_alias()));
            declared.extend(quote!(#shadow: #ty,));
            passed.extend(quote!(#shadow,));
            // If the optimizer sees that a slice and its shadow have one length, the user's bounds checks cover both.
            if let Some((name, _)) =
                self.request.parameters.get(at).filter(|_| formal.is_slice() && formal.shape.grows())
            {
                let (len, second_order) = (quote!(#runtime::Measure(&#name).length()), emit::second_order());
                let len =
                    if kind == ShadowKind::SecondOrder { quote!(if #second_order { #len } else { 0 }) } else { len };
                tests.extend(
                    (kind != ShadowKind::SecondOrder && formal.role == Some(ParameterRole::Input))
                        .then(|| quote!(#runtime::read(&*#shadow).count() < #len)),
                );
                reslices.extend(match kind.mutability(formal) {
                    Some(_) if kind == ShadowKind::Adjoint && interface.may_alias() && formal.is_shared_list() => {
                        quote!(let #shadow = &mut #shadow.first(#len);)
                    }
                    // Without the bounds check between them, the optimizer joins two scalar updates into one wide store. The next
// iteration's load overlaps that, and stalls.
Some(_) if kind == ShadowKind::Adjoint && formal.role == Some(ParameterRole::Input) && *formal.shape.item() == IrShape::Real => {
quote!(let #shadow = if ::core::mem::size_of::<#derivative>() > 8 { &mut #shadow[..#len] } else { #shadow };)
}
mutability => quote!(let #shadow = &#mutability #shadow[..#len];),
                });
            }
        }
        // A long loop is faster in a function of its own: inlined, a sum that outlives a later call is kept in memory.
        let inline = if reslices.is_empty() { quote!(#[inline]) } else { quote!(#[inline(never)]) };
        // A slice that `.wrt` leaves out has no shadow, as it may have none in a call from compiled code.
        let apart = if kind == ShadowKind::Adjoint { quote!(adjoint) } else { quote!(tangent) };
        let may_leave_out = interface
            .parameters
            .iter()
            .flatten()
            .filter(|it| it.role.is_some_and(ParameterRole::is_independent))
            .count()
            > 1;
        let shortcut = (may_leave_out && !tests.is_empty()).then(|| {
            quote! {
            if false #(|| #tests)* { return Self::#apart::<#derivative, #chain>(#passed); }
            }
        });
        let call = |chain| quote!({ #reslices Self::#sweep::<#derivative, #chain>(#passed) });
        let (wide, narrow, (generics, bounds)) =
            (call(quote!(#runtime::Wide<#chain>)), call(quote!(#chain)), super::sweeps::header(&self.request.holder));
        quote! {
                    #inline
                    fn #name #generics(#declared) -> #result #bounds {

        #shortcut
                        if <#derivative as #runtime::MayWiden>::WANTS_AVX2 {
                            if let ::core::option::Option::Some(#avx2) = #runtime::Avx2::detect() {
                                return #avx2.run(#[inline(always)] move || #wide);
                            }
                        }
                        #narrow
                    }
                }
    }
}
