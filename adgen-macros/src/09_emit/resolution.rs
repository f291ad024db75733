//! Generates the test that a method call reaches the library's method. The runtime's `resolution` explains it.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::runtime;
use crate::ir::method::{AssumedMethod, ReceiverClass, accesses};
use crate::names::{hidden, of_scope_test, private};
use crate::syntax::source;

/// The methods of `num_traits::Signed` that floats have too.
const OF_SIGNED: [&str; 3] = ["abs", "abs_sub", "signum"];

pub fn resolution() -> TokenStream {
    let private = private();
    quote!(#private::dispatch::resolution)
}

fn access_types(method: &AssumedMethod) -> TokenStream {
    let (resolution, accesses) = (resolution(), accesses(&method.name.to_string()));
    if method.class == ReceiverClass::Iterator {
        quote!(#resolution::Iterating)
    } else {
        quote!((#(#resolution::#accesses),*))
    }
}

/// The type of the test that records the receiver's type.
pub fn receiver_test(method: &AssumedMethod) -> TokenStream {
    let (private, resolution, name, accesses) = (private(), resolution(), &method.name, access_types(method));
    let otherwise = if method.class == ReceiverClass::Any { quote!(Proven) } else { quote!(Unproven) };
    quote!(#resolution::HasMethod<#private::key!(#name), #accesses, #resolution::#otherwise>)
}

/// An expression whose type is `Intended` if the test passes. `site` has recorded the receiver's type.
pub fn outcome(method: &AssumedMethod, site: &Ident) -> TokenStream {
    let (runtime, resolution, name, earlier) = (runtime(), resolution(), &method.name, hidden("Earlier"));
    let (accesses, arguments) = (access_types(method), vec![quote!(()); method.arguments]);
    let (precedes, receiver) = (quote!(#resolution::Precedes<#accesses>), hidden("Receiver"));
    let signed = OF_SIGNED.iter().any(|known| name == known).then(|| quote!(.unless_signed((&0_i8).abs_sub(&0))));
    let imports = signed.as_ref().map(|_| quote!(use #resolution::{NoReference as _, NotSigned as _};));
    let unknown = quote!(#runtime::unknown());
    let values = arguments.iter().map(|_| &unknown);
    let scope = scope_test(name, &quote!(#site.call().implementor()));
    quote!({
        use #resolution::OtherReceiver as _;
        #imports
        trait #earlier: #precedes + ::core::marker::Sized {
            fn #name(self #(, _: #arguments)*) -> Self::Outcome { loop {} }
        }
        impl<#receiver: #precedes> #earlier for #receiver {}
        (*#site.call().marked(#scope).choose() #signed .receiver()).#name(#(#values),*)
    })
}

/// An expression whose type is `OutOfScope` if no marked trait in scope gives `implementor` the method `name`.
///
/// It is left out where the sources show no such trait, and any trait that turns up then counts as in scope.
fn scope_test(name: &Ident, implementor: &TokenStream) -> TokenStream {
    let (private, sees, fallback, any) = (private(), of_scope_test(name), hidden("Unseen"), hidden("Receiver"));
    if !source::namesakes(name).in_trait {
        return quote!(());
    }
    quote!({
        trait #fallback {
            fn #sees(&mut self) -> #private::dispatch::precedence::OutOfScope { loop {} }
        }
        impl<#any: ?::core::marker::Sized> #fallback for &#any {}
        #implementor.#sees()
    })
}
