//! Specialization on stable Rust: choosing code by which traits a type has, where the macros cannot see the type.
//!
//! A specialization is a list of *cases*, each an empty type. A case has a method `choose` if its bounds hold, and
//! derefs to the next case. So `copying(&x).choose()` stops at the first case whose bounds hold, or might hold once
//! inference ends. It returns a *choice*: another empty type, whose methods do the work for that case.
//!
//! ```text
//! specialize! {
//!     fn copying[T](&T) -> (T);               // returns the first case, whose type arguments these are
//!     IfClone [T: Clone] (T) => Clones<T>;    // case [its generics and bounds] (its type arguments) => choice
//!     IfNot [T] (T) => Refuses<T>;
//! }
//! ```

/// Declares a specialization whose cases share their type parameters. It starts with the signature of the function
/// that returns the first case, or with those parameters alone if a method does that.
macro_rules! specialize {
    (@declare $case:ident ($($parameter:ident),*)) => {
        choices!($case<$($parameter),*>);
    };
    (@declare $case:ident ($($parameter:ident),*) $next:ident) => {
        choices!($case<$($parameter),*>);

        impl<$($parameter: ?Sized),*> core::ops::Deref for $case<$($parameter),*> {
            type Target = $next<$($parameter),*>;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn deref(&self) -> &Self::Target {
                &$next(core::marker::PhantomData)
            }
        }
    };
    (
        $(#[$doc:meta])* fn $name:ident[$($generics:tt)*]($($argument:ty),*) -> ($($parameter:ident),*);
        $first:ident $($cases:tt)*
    ) => {
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name<$($generics)*>($(_: $argument),*) -> $first<$($parameter),*> {
            $crate::base::Choice::CHOSEN
        }

        specialize!(($($parameter),*) $first $($cases)*);
    };
    ($parameters:tt) => {};
    (
        $parameters:tt
        $case:ident [$($generics:tt)*] ($($argument:ty),*) => $choice:ty;
        $($next:ident $($rest:tt)*)?
    ) => {
        specialize!(@declare $case $parameters $($next)?);

        impl<$($generics)*> $case<$($argument),*> {
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[allow(missing_docs)]
            pub fn choose(&self) -> $choice {
                $crate::base::Choice::CHOSEN
            }
        }

        specialize!($parameters $($next $($rest)*)?);
    };
}

/// Declares empty types that implement [`Choice`].
macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident<$($parameter:ident),*>)*) => { $(
        $(#[$doc])*
        #[allow(missing_docs, clippy::type_complexity)]
        pub struct $name<$($parameter: ?Sized),*>(core::marker::PhantomData<($(*const $parameter,)*)>);

        impl<$($parameter: ?Sized),*> $crate::base::Choice for $name<$($parameter),*> {
            const CHOSEN: Self = Self(core::marker::PhantomData);
        }

        impl<$($parameter: ?Sized),*> Copy for $name<$($parameter),*> {}

        impl<$($parameter: ?Sized),*> Clone for $name<$($parameter),*> {
            fn clone(&self) -> Self {
                *self
            }
        }
    )* };
}

/// Declares methods that lead from one choice to the next. They take `self`, and work on types alone: the arguments
/// serve inference, and the result is an empty type.
macro_rules! transitions {
    ($(impl[$($generics:tt)*] $from:ty { $(
        $(#[$doc:meta])*
        fn $name:ident[$($parameter:ident),*]($($argument:ident: $Type:ty),*) -> $to:ty $(where [$($bounds:tt)*])?;
    )* })*) => { $(
        impl<$($generics)*> $from { $(
            $(#[$doc])*
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[allow(unused_variables, clippy::type_complexity)]
            pub fn $name<$($parameter),*>(self, $($argument: $Type),*) -> $to $(where $($bounds)*)? {
                $crate::base::Choice::CHOSEN
            }
        )* }
    )* };
}

/// An empty type, which carries only its type arguments.
pub trait Choice: Copy {
    /// Its one value.
    const CHOSEN: Self;
}
