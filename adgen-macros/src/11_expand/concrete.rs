//! Chooses concrete arguments for a generic function, so that a caller can compare it with another function of the same
//! name.

use crate::names::text;
use crate::syntax::MarkedFunction;
use crate::syntax::spelling::{self, has_impl, is_discrete_name, is_in};
use crate::twin::scalar_parameters;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericParam, Path, WherePredicate, parse_quote};

const TRAITS_OF_F64: &str = "Float RealField ComplexField FloatConst FromPrimitive ToPrimitive NumCast NumAssign \
    NumAssignOps Signed Zero One Scalar Sum Product AddAssign SubAssign MulAssign DivAssign RemAssign Copy Clone \
    PartialEq PartialOrd Debug Display LowerExp Default Send Sync Sized";

/// A turbofish that the function is sure to accept and that means the same in any scope, such as `::<f64, 1>`. It is
/// empty if the function needs none, and None if no such arguments are known.
pub fn concrete_arguments(function: &MarkedFunction) -> Option<TokenStream> {
    if function.parameters.iter().any(|it| has_impl(&it.ty)) {
        return None;
    }
    let (generics, scalars) = (&function.sig.generics, scalar_parameters(function));
    let holds_for_f64 = |bound: &Path| {
        bound.segments.last().is_some_and(|it| it.arguments.is_none() && is_in(TRAITS_OF_F64, &text(&it.ident)))
    };
    let argument = |parameter: &GenericParam| match parameter {
        GenericParam::Lifetime(_) => Some(quote!()),
        GenericParam::Const(it) => match spelling::ident(&it.ty)? {
            name if name == "bool" => Some(quote!(true,)),
            name if name == "char" => Some(quote!('a',)),
            name => is_discrete_name(name).then(|| quote!(1,)),
        },
        GenericParam::Type(it) => (scalars.contains(&it.ident) && function.traits_of(&it.ident).all(holds_for_f64))
            .then(|| quote!(::core::primitive::f64,)),
    };
    let arguments: TokenStream = generics.params.iter().map(argument).collect::<Option<_>>()?;
    if arguments.is_empty() {
        return Some(arguments);
    }
    let bounds_a_scalar = |predicate: &WherePredicate| match predicate {
        WherePredicate::Type(it) => scalars.iter().any(|name| it.bounded_ty == parse_quote!(#name)),
        _ => true,
    };
    spelling::predicates(generics).all(bounds_a_scalar).then(|| quote!(::<#arguments>))
}
