//! Decisions made by type.
//!
//! A *ladder* is a row of empty types. Every rung has a method `choose` under some bounds and derefs to the next rung,
//! so method lookup stops at the first whose bounds hold, or may yet hold.

/// Declares a ladder whose rungs share the type parameters `$parameters`.
macro_rules! specialize {
    (@declare $rung:ident ($($parameter:ident),*)) => {
        choices!($rung<$($parameter),*>);
    };
    (@declare $rung:ident ($($parameter:ident),*) $next:ident) => {
        choices!($rung<$($parameter),*>);

        impl<$($parameter: ?Sized),*> core::ops::Deref for $rung<$($parameter),*> {
            type Target = $next<$($parameter),*>;

            #[inline(always)]
            fn deref(&self) -> &Self::Target {
                &$next(core::marker::PhantomData)
            }
        }
    };
    ($parameters:tt) => {};
    (
        $parameters:tt
        $rung:ident [$($generics:tt)*] ($($argument:ty),*) => $choice:ty;
        $($next:ident $($rest:tt)*)?
    ) => {
        specialize!(@declare $rung $parameters $($next)?);

        impl<$($generics)*> $rung<$($argument),*> {
            #[inline(always)]
            #[allow(missing_docs)]
            pub fn choose(&self) -> $choice {
                $crate::base::Choice::CHOSEN
            }
        }

        specialize!($parameters $($next $($rest)*)?);
    };
}

/// Declares types that are nothing but their type arguments.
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

/// A type that is nothing but its type arguments.
pub trait Choice: Copy {
    /// Its one value.
    const CHOSEN: Self;
}
