//! The hidden methods by which compiled code calls a marked trait's method.
//!
//! The caller's entry, `__adgen_call_m`, is never overridden. Its type of sweeps stands for whichever the impl has. A
//! marked impl overrides `__adgen_enter_m` and `__adgen_sweeps_m` wherever it overrides `m`.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::code::{CompiledCode, entry_signature, forwarder, named_parameters, type_parameters};
use super::holder::Holder;
use crate::emit::{chain, derivative, generics, weight};
use crate::ir::guess::Guess;
use crate::ir::prototype::{Declarer, has_dynamic_entry, has_entry, implementor};
use crate::ir::{Prototype, runtime};
use crate::names::{self, local, of_compiled, private};
use crate::syntax::source::scopes::Home;
use crate::syntax::{MarkedFunction, renamed};

/// The question to a trait's hidden macro whether its `method` has these hidden methods.
pub fn has_hidden_methods(method: &Ident) -> String {
    format!("compiles_{}", names::text(method))
}

/// `__adgen_enter_m` and `__adgen_sweeps_m` for `function`. In the trait itself, they have the `predicate`.
pub fn overridable(
    function: &MarkedFunction,
    compiled: Option<&CompiledCode>,
    has_adapter: bool,
    predicate: Option<&TokenStream>,
) -> TokenStream {
    let (runtime, name, attributes, [parameters, bounds, _]) =
        (runtime(), &function.sig.ident, forwarder(function), type_parameters(function));
    let (signature, arguments) = entry_signature(function, &of_compiled("enter", name), &quote!(SomeCall<), predicate);
    let body = compiled.map_or(quote!(#runtime::unknown()), |it| it.entering(has_adapter, &arguments));
    let (sweeps, getter) = (
        compiled.map_or(quote!(#runtime::call::NoSweeps), |it| it.sweeps_type(has_adapter)),
        of_compiled("sweeps", name),
    );
    quote! {
        #attributes #signature { #body }
        #attributes fn #getter<#parameters>() -> impl #runtime::call::Sweeps where #bounds #predicate { #runtime::unknown::<#sweeps>() }
    }
}

/// The members that show an impl to be marked. With `serves_objects`, it answers calls through `dyn`.
pub fn of_marked_impl(path: &syn::Path, serves_objects: bool) -> TokenStream {
    let (runtime, private, quiet, request) = (runtime(), private(), names::quiet(), local("request"));
    let routes = routes().map(|(route, answer, receiver)| {
        quote!(#[inline(always)] #quiet fn #route(#receiver, #request: #runtime::call::dynamic::MethodRequest<'_>) { <Self as #path>::#answer(self, #request) })
    });
    let routes = serves_objects.then(|| quote!(#private::with_std! { #(#routes)* }));
    quote!(#quiet fn __adgen_marked() -> impl #runtime::Verdict {} #routes)
}

/// For `&self` and for `&mut self`: the method that an impl overrides, the one that it then calls, and the receiver.
fn routes() -> [(Ident, Ident, TokenStream); 2] {
    [("", quote!(&self)), ("_mut", quote!(&mut self))].map(|(suffix, receiver)| {
        (format_ident!("__adgen_route{suffix}"), format_ident!("__adgen_routed{suffix}"), receiver)
    })
}

/// What the trait `name`, which `path` spells with its generics, gains for its `functions`: members, and items beside it.
pub fn for_trait(
    name: &Ident,
    path: &TokenStream,
    functions: &[(&MarkedFunction, Option<CompiledCode>)],
) -> (TokenStream, TokenStream) {
    let (runtime, private, quiet, request, sized) =
        (runtime(), private(), names::quiet(), local("request"), quote!(Self: ::core::marker::Sized,));
    let mut members = quote!(#[doc(hidden)] #quiet fn __adgen_marked() -> impl #runtime::Verdict where #sized { #runtime::ProbeAnswer::<false> });
    let (mut items, mut objects, mut answers) =
        (TokenStream::new(), TokenStream::new(), [TokenStream::new(), TokenStream::new()]);
    for (at, (function, compiled)) in functions.iter().enumerate().filter(|(_, (function, _))| has_entry(function)) {
        let Some(holder) = Prototype::of(function, Declarer::Trait(name)).map(|it| Holder::new(it, None)) else {
            continue;
        };
        let (method, own) = (&function.sig.ident, renamed(holder.ty(), &implementor(), &format_ident!("Self")));
        let (signature, arguments) =
            entry_signature(function, &of_compiled("call", method), &quote!(CallOf<#own,), Some(&sized));
        let (attributes, enter, call, [.., turbofish]) =
            (forwarder(function), of_compiled("enter", method), local("call"), type_parameters(function));
        members.extend(quote!(#attributes #signature { <Self as #path>::#enter #turbofish(#arguments #call) }));
        members.extend(overridable(function, compiled.as_ref(), false, Some(&sized)));
        items.extend([
            forwarding(&holder, function, path),
            compiled.as_ref().map(|it| it.items(None, &function.conditions)).unwrap_or_default(),
        ]);
        if has_dynamic_entry(function) {
            let (sending, answer) = through_dyn(at, function, &holder, path);
            objects.extend(sending);
            answers[usize::from(function.parameters[0].is_unique())].extend(answer);
        }
    }
    for ((route, answer, receiver), arms) in routes().into_iter().zip(answers) {
        let parameters = quote!(#receiver, #request: #runtime::call::dynamic::MethodRequest<'_>);
        objects.extend(quote! {
            #[doc(hidden)] #quiet fn #route(#parameters) {}
            #[doc(hidden)] #[inline(always)] #quiet fn #answer(#parameters) where #sized { match #request.method { #arms _ => {} } }
        });
    }
    (quote!(#members #private::with_std! { #objects }), items)
}

/// The sweeps that stand for those of any impl.
fn forwarding(holder: &Holder, function: &MarkedFunction, path: &TokenStream) -> TokenStream {
    let (runtime, private, this, depth) = (runtime(), private(), implementor(), super::holder::depth());
    let (getter, [.., names]) = (of_compiled("sweeps", &function.sig.ident), type_parameters(function));
    let (own, ty) = (quote!(<#this as #path>::#getter #names), holder.ty());
    let (generics, weight, [stack, buffer, adjoints]) =
        (generics(), weight(), ["stack", "buffer", "adjoints"].map(local));
    let (derivative, chain) = (derivative(), chain());
    let sweeps = quote! {
        const SIGNATURE: #runtime::call::Signature =
            #runtime::call::signature_of(&#own).provided(#runtime::verdict_of(&<#this as #path>::__adgen_marked));


        #[inline(always)]
        fn has_floats() -> bool { #runtime::call::has_floats_of(#own) }

        #private::with_std! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn backward #generics(
                #stack: &mut #runtime::Stack,
                #buffer: ::core::option::Option<&#runtime::InlineResiduals<#weight>>,
                #adjoints: &mut [#runtime::call::Passed<'_>],
            ) { #runtime::call::backward_of::<#derivative, #chain, _>(#own, #stack, #buffer, #adjoints) }
        }
    };
    let facts =
        quote!(#runtime::call::facts_of::<#depth, _>(&#own).within(&<#ty as #runtime::call::Sweeps>::SIGNATURE, false));
    let impls = holder.sweeps_impls(&sweeps, &facts);
    let (conditions, declaration, quiet) = (&function.conditions, holder.declaration(), names::quiet());
    quote!(#(#conditions)* #declaration #(#conditions)* #quiet const _: () = { #(#impls)* };)
}

/// For method number `at`: the method in the vtable that sends a call to the impl, and the arm that answers it there.
fn through_dyn(
    at: usize,
    function: &MarkedFunction,
    holder: &Holder,
    path: &TokenStream,
) -> (TokenStream, TokenStream) {
    let (runtime, private, quiet, method, output) =
        (runtime(), private(), names::quiet(), &function.sig.ident, &function.sig.output);
    let (interface, count) = (
        holder.prototype.interface(&holder.prototype.scope_in_trait(None, Guess::Bounded(Default::default()))),
        function.parameters.len() + 1,
    );
    let (given, may_run_once) =
        (interface.map_or(quote!(()), |it| it.marker()), Home::of(method.span()).is_some_and(|it| it.has_once()));
    let ty = quote!(&mut #runtime::call::dynamic::DynamicCall<'_, #runtime::call::dynamic::AnyImpl<#given, #may_run_once>, #count>);
    let ([call, request], (parameters, arguments)) = (["call", "request"].map(local), named_parameters(function));
    let this = function.sig.receiver().map(|it| it.self_token);
    let (names, types): (Vec<_>, Vec<_>) = function.parameters[1..].iter().map(|it| (&it.name, &it.ty)).unzip();
    let (name, entry, route) = (
        of_compiled("dynamic", method),
        of_compiled("call", method),
        &routes()[usize::from(function.parameters[0].is_unique())].0,
    );
    // Sound, since the arm of this number takes these arguments and only calls this method.
    let sending = quote! {
        #[doc(hidden)] #quiet
        fn #name(#parameters #call: #ty) #output {
            match unsafe { #runtime::call::dynamic::MethodRequest::send(#at, (#(#names,)* #call,), |#request| <Self as #path>::#route(#this, #request)) } {
                ::core::result::Result::Ok(#request) => #request,
                ::core::result::Result::Err((#(#names,)* #call,)) => #call.decline(|| <Self as #path>::#method(#arguments)),
            }
        }
    };
    let own = renamed(holder.ty(), &implementor(), &format_ident!("Self"));
    let answer = quote! {
        #at => unsafe {
            #request.answer(#[inline(always)] |(#(#names,)* #call,): (#(#types,)* #ty,)| {
                #private::serve!(#call, #own, <Self as #path>::#entry(self, #(#names,)*), <Self as #path>::#method(self, #(#names,)*))
            })
        },
    };
    (sending, answer)
}
