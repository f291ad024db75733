//! Calls the twins of a trait's methods behind `dyn`.
//!
//! A twin is generic over its mode, and so cannot be in a vtable. The call is packed into a request instead, which one
//! of three hidden methods takes: `__adgen_serves`, `__adgen_serve` and `__adgen_serve_mut`.

use super::definition::outside;
use super::open::OpenTypes;
use super::proxy::MethodRegistry;
use crate::names::{self, local, private, text};
use crate::syntax::spelling::{self, borrows, mentions};
use crate::syntax::{MarkedFunction, substitute};
use crate::twin::{Twin, TwinInput};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

/// Whether the method's arguments and result can be packed into a request.
pub fn fits_vtable(function: &MarkedFunction) -> bool {
    let rest: TokenStream = function.sig.inputs.iter().skip(1).map(ToTokens::to_token_stream).collect();
    let (generics, bounds, output) =
        (&function.sig.generics, &function.sig.generics.where_clause, &function.sig.output);
    function.receiver().is_some_and(|it| it.is_reference())
        && generics.params.len() == generics.lifetimes().count()
        && !mentions(&quote!(#rest #output #bounds), &|word| word == "Self" || word == "impl")
        && !spelling::returned(output).is_some_and(|ty| borrows(ty) && function.result_with_reals().is_some())
        && function.conditions.is_empty()
}

/// The hidden methods for the trait, and the proxies that send them requests.
pub fn for_trait(
    methods: &[&(&MarkedFunction, Twin)],
    path: &TokenStream,
    open: &OpenTypes,
    registry: &MethodRegistry,
) -> (TokenStream, TokenStream) {
    let (private, mode, quiet, request) = (private(), names::mode(), names::quiet(), local("request"));
    let answers = |unique: bool| -> TokenStream {
        let of_kind =
            methods.iter().enumerate().filter(|(_, (function, _))| function.parameters[0].is_unique() == unique);
        let answer = |(at, (function, twin)): (usize, &&(&MarkedFunction, Twin))| {
            let (hidden, (names, types)) = (names::of_twin(&function.sig.ident), arguments(twin));
            let types = erase_lifetimes(types, twin);
            // Sound, since the closure only calls the method that the request names.
            quote! {
                #at => unsafe {
                    #request.answer(|(#(#names,)*): #types| <Self as #path>::#hidden::<#mode>(self, #(#names),*))
                },
            }
        };
        of_kind.map(answer).collect()
    };
    let (request_type, sized) = (quote!(#private::dispatch::dynamic::Request), quote!(Self: ::core::marker::Sized));
    let mut hooks = quote! {
        #[doc(hidden)] #quiet
        fn __adgen_serves(&self, _: ::core::any::TypeId) -> bool {
            #private::dispatch::refusals::unmarked_impl::<Self>(::core::stringify!(#path))
        }
    };
    for (suffix, receiver, answers) in [("", quote!(&self), answers(false)), ("_mut", quote!(&mut self), answers(true))]
    {
        let (serve, answer) = (format_ident!("__adgen_serve{suffix}"), format_ident!("__adgen_answer{suffix}"));
        hooks.extend(quote! {
            #[doc(hidden)] #quiet
            fn #serve(#receiver, _: #request_type) {}

            #[doc(hidden)] #quiet
            fn #answer<#mode: #private::dual::Mode>(#receiver, #request: #request_type) where #sized {
                match #request.method { #answers _ => {} }
            }
        });
    }
    let proxy = |(at, (function, twin)): (usize, &&(&MarkedFunction, Twin))| {
        let (name, mut twin) = (format_ident!("__Dynamic"), outside(twin));
        twin.body = Some(sending(at, function, &twin, path, open));
        [registry.method(function, &twin, &name), registry.register(function, true, &quote!(()), Some(&name))]
    };
    (hooks, methods.iter().enumerate().flat_map(proxy).collect())
}

/// The hidden methods for an impl that answers requests in these modes.
pub fn for_impl(path: &TokenStream, modes: &[TokenStream]) -> TokenStream {
    let (private, request) = (private(), local("request"));
    let serve = |suffix: &str, receiver: TokenStream| {
        let (serve, answer) = (format_ident!("__adgen_serve{suffix}"), format_ident!("__adgen_answer{suffix}"));
        quote! {
            fn #serve(#receiver, #request: #private::dispatch::dynamic::Request) {
                #(if #request.mode == ::core::any::TypeId::of::<#modes>() {
                    return <Self as #path>::#answer::<#modes>(self, #request);
                })*
            }
        }
    };
    let (shared, unique) = (serve("", quote!(&self)), serve("_mut", quote!(&mut self)));
    quote! {
        #private::with_std! {
            fn __adgen_serves(&self, #request: ::core::any::TypeId) -> bool {
                [#(::core::any::TypeId::of::<#modes>()),*].contains(&#request)
            }
            #shared
            #unique
        }
    }
}

/// The names of the arguments after the receiver, and their type as a tuple.
fn arguments(twin: &Twin) -> (Vec<&syn::Ident>, TokenStream) {
    let types = twin.inputs[1..].iter().map(|input| &input.ty);
    (twin.inputs[1..].iter().map(|input| &input.name).collect(), quote!((#(#types,)*)))
}

/// Leaves the method's own lifetimes to inference, outside the method.
fn erase_lifetimes(types: TokenStream, twin: &Twin) -> TokenStream {
    let own: Vec<String> = twin.generics.lifetimes().map(|it| text(&it.lifetime.ident)).collect();
    substitute(types, &|word| own.contains(&text(word)).then(|| quote!(_)))
}

/// The body of a proxy. It sends the call as it is if the object answers in this mode. Otherwise it copies the
/// arguments to the operation tape, calls in that mode, and copies the results back.
///
/// The `T` of `dyn Trait<T>` cannot change its mode. So a method with no other numbers runs as it is written instead.
fn sending(at: usize, function: &MarkedFunction, twin: &Twin, path: &TokenStream, open: &OpenTypes) -> TokenStream {
    let new_arena = names::unchecked::arena();
    let (private, mode, this) = (private(), names::mode(), names::this());
    let [crossing, arena, entering, leaving, result, request] =
        ["crossing", "arena", "entering", "leaving", "result", "request"].map(names::hidden);
    let serve = format_ident!("__adgen_serve{}", if function.parameters[0].is_unique() { "_mut" } else { "" });
    let send = |mode: TokenStream, arguments: TokenStream| {
        quote! {
            #private::dispatch::dynamic::Request::send::<#mode, _, _>(#at, #arguments,
                |#request| <__Self as #path>::#serve(#this, #request))
        }
    };
    let node = quote!(#private::tape::OperationHandle);
    let at_node =
        |tokens: TokenStream| substitute(erase_lifetimes(tokens, twin), &|word| (*word == mode).then(|| node.clone()));
    let (mut before, mut carried, mut after) = (Vec::new(), Vec::new(), Vec::new());
    for (TwinInput { name, ty, is_twin }, parameter) in twin.inputs.iter().zip(&function.parameters).skip(1) {
        let (ty, copy) = (at_node(quote!(#ty)), names::hidden(&format!("copy_{}", text(name))));
        if *is_twin && parameter.writes_array_ref() {
            let (arrays, lent) = (quote!(#private::arrays), names::hidden(&format!("lent_{}", text(name))));
            let declared = parameter.as_declared(quote!(&mut *#copy));
            before.push(quote! {
                let mut #name = #name;
                let mut #copy = #arrays::copies::converted(&#name, &mut #entering);
                let #lent: #ty = #declared;
            });
            carried.push(quote!(#lent));
            after.push(quote!(#arrays::copies::write_back(&#copy, &mut #name, &mut #leaving);));
        } else if *is_twin && parameter.is_unique() {
            before.push(quote! {
                let mut #copy = #private::cross!(lend, #entering, *#name, &mut *#name);
                let #copy: #ty = &mut *#copy;
            });
            carried.push(quote!(&mut *#copy));
            after.push(quote!(#private::cross!(write_back, #leaving, *#copy, &*#copy)(&mut *#name);));
        } else {
            before.extend(is_twin.then(|| quote!(let #name: #ty = #private::cross!(carry, #entering, #name, #name);)));
            carried.push(quote!(#name));
        }
    }
    let (names, _) = arguments(twin);
    let (direct, bridged) = (send(quote!(#mode), quote!((#(#names,)*))), send(node.clone(), quote!((#(#carried,)*))));
    let output = spelling::returned(&twin.output).map_or(quote!(()), |ty| at_node(quote!(#ty)));
    let back = quote!(#private::cross!(carry, #leaving, #result, #result));
    let last = match function.result_with_reals() {
        // Copying a whole `Result` would leave its error in the other mode.
        Some(ty) if spelling::real_failure(ty).is_some() => {
            quote!(#result.map(|#result| #back).map_err(|#result| #back))
        }
        Some(_) => back,
        None => quote!(#result),
    };
    // The bridge passes copies that end with this call, so the method must be unable to keep a borrow of one. That
    // makes the block sound: all else that is sent or cast has the lifetimes of the method's own signature.
    let copied = twin.inputs.iter().zip(&function.parameters).skip(1).filter(|(input, _)| input.is_twin);
    let refusal = copied.map(|(_, it)| it).find(|it| function.can_keep_borrow(it)).map(|it| {
        let (method, parameter) = (text(&function.sig.ident), text(&it.name));
        quote!(#private::dispatch::refusals::borrow_escapes(#method, #parameter);)
    });
    let (name, is_open) = (&function.sig.ident, open.has_only_open_reals(function));
    let otherwise = match is_open {
        true => quote!(<__Self as #path>::#name(#this, #(#names),*)),
        false => quote! {
            #refusal
            let (#crossing, #arena) = (#private::dispatch::dynamic::Crossing::<#mode>::new(), #new_arena);
            let (mut #entering, mut #leaving) = (#crossing.entering(&#arena), #crossing.leaving(&#arena));
            #(#before)*
            let #result: #output = #bridged;
            #(#after)*
            #last
        },
    };
    quote!({ unsafe {
        if <__Self as #path>::__adgen_serves(#this, ::core::any::TypeId::of::<#mode>()) {
            return #direct;
        }
        #otherwise
    } })
}
