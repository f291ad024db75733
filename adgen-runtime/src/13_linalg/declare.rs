//! The macros that declare rules: `methods!` for a call such as `q.ln()`, and `functions!` for `Rotation3::new(v)`.
//!
//! A method's rule is registered for the type of its receiver. A function's rule is found by its name and signature.
#![allow(missing_docs)]

use core::marker::PhantomData;

/// The proxy of a receiver `X`, whose methods are the rules for the mode `D`.
pub struct RuleProxy<X, D>(pub(crate) X, pub(super) PhantomData<D>);

/// No type implements this trait. It exists for its error message.
#[diagnostic::on_unimplemented(
    message = "adgen has no rule for this decomposition",
    label = "nalgebra skips entries that are zero, and would lose their derivatives",
    note = "for real matrices, `symmetric_eigen`, `eigenvalues`, `complex_eigenvalues` and `svd` have rules",
    note = "or move it into a function of its own with a rule, or wrap the matrix in `adgen::constant(..)`"
)]
pub trait HasRule {}

/// Wraps `receiver`, so that one rule can call another.
#[inline(always)]
pub(super) fn with_rules<D, X>(receiver: X) -> RuleProxy<X, D> {
    RuleProxy(receiver, PhantomData)
}

/// The function item of the type `F`, unless it is `known`. Another function may have the name and the signature of one
/// with a rule, and must then be called itself.
///
/// # Safety
/// The caller must have been given a value of `F`, which this copies.
#[inline(always)]
pub(crate) unsafe fn other_function<F: Copy + Sync, Known>(_known: &Known) -> Option<F> {
    const { assert!(size_of::<F>() == 0) };
    // SAFETY: `F` has a value and no bytes, and any thread may copy it.
    (typeid::of::<F>() != typeid::of::<Known>()).then(|| unsafe { core::mem::zeroed() })
}

/// Declares rules for associated functions. Lists of generics and bounds end in a comma. A body may name the mode `D`.
macro_rules! functions {
    (
        @one [$($generics:tt)*] [$($bounds:tt)*] $Owner:ty, $name:ident($($x:ident: $X:ty),*) -> $Output:ty = $body:expr
    ) => {
        #[allow(clippy::unused_unit)]
        impl<D: $crate::dual::Mode, Original, $($generics)*>
            $crate::dispatch::function::Replaces<fn($($X),*) -> $Output, Original, D> for $crate::key!($name)
        where
            Original: Fn($($X),*) -> $Output + Copy + Sync,
            $($bounds)*
        {
            type Function = fn($($X),*) -> $Output;

            #[inline(always)]
            fn replace(_: Original) -> Self::Function {
                |$($x),*| {
                    let known = <$Owner>::$name;
                    // This call lets rustc infer the generic arguments of `known`.
                    if false {
                        return known($($x),*);
                    }
                    // SAFETY: `replace` was given one.
                    match unsafe { $crate::linalg::declare::other_function::<Original, _>(&known) } {
                        Some(other) => other($($x),*),
                        None => $body,
                    }
                }
            }
        }
    };
    (impl $generics:tt $Owner:ty, where $bounds:tt; $(fn $name:ident $parameters:tt -> $Output:ty = $body:expr;)*) => {
        $(functions!(@one $generics $bounds $Owner, $name $parameters -> $Output = $body);)*
    };
}

/// Declares rules for methods, which also apply to calls by path. Each method may add generics and bounds of its own.
macro_rules! methods {
    (@taken ByRef $Owner:ty) => { &$Owner };
    (@taken ByMut $Owner:ty) => { &mut $Owner };
    (@taken ByValue $Owner:ty) => { $Owner };
    (
        @one [$($generics:tt)*] [$($bounds:tt)*] $Owner:ty, $takes:ident $name:ident [$($own:tt)*] [$($needs:tt)*]
        ($this:ident $(, $x:ident: $X:ty)*) -> $Output:ty = $body:expr
    ) => {
        $crate::register! {
            impl[D, $($generics)*] Inherent $name for $Owner, D, where [$($bounds)*];
            RuleProxy<(), ()>, $takes, Active, $Owner, RuleProxy<D>
        }

        #[allow(missing_docs, clippy::type_complexity, clippy::unused_unit)]
        impl<D: $crate::dual::Mode, $($generics)*> RuleProxy<methods!(@taken $takes $Owner), D> where $($bounds)* {
            #[inline]
            pub fn $name<$($own)*>(self $(, $x: $X)*) -> $Output where $($needs)* {
                let $this = self.0;
                $body
            }
        }

        functions! {
            @one [$($generics)* $($own)*] [$($bounds)* $($needs)*] $Owner,
            $name($this: methods!(@taken $takes $Owner) $(, $x: $X)*) -> $Output
                = $crate::linalg::declare::with_rules::<D, _>($this).$name($($x),*)
        }
    };
    (
        impl $generics:tt $Owner:ty, where $bounds:tt;
        $($takes:ident fn $name:ident $([$($own:tt)*] where [$($needs:tt)*])? ($($parameters:tt)*)
            -> $Output:ty = $body:expr;)*
    ) => {
        $(methods!(
            @one $generics $bounds $Owner, $takes $name [$($($own)*)?] [$($($needs)*)?]
            ($($parameters)*) -> $Output = $body
        );)*
    };
}
