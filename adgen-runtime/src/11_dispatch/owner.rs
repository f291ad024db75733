//! Finds the twin of an associated function, such as `Spring::new(k)`, by its name and its type.
//!
//! There is no receiver to specialize on, and the answer must be a type, to stand in a path. So `owner!` asks in two
//! constants whether the function is registered, and passes the answers to a trait as const arguments.

use core::marker::PhantomData;

use super::method::{Inherent, Method, OfTrait};

/// Its constant `HAS` tells whether the key `K` is registered for `T`. The inherent constant, where its bound holds,
/// shadows that of [`Unregistered`].
pub struct Registry<K, M, T: ?Sized>(PhantomData<(K, M)>, PhantomData<T>);

impl<K: Method<M, T, f64>, M, T: ?Sized> Registry<K, M, T> {
    pub const HAS: bool = true;
}

pub trait Unregistered {
    const HAS: bool = false;
}

impl<K, T: ?Sized> Unregistered for Registry<K, (), T> {}

/// The type that has the twin of `T`'s function `K`, under the function's own name. It is `T` if no twin is registered.
pub type FunctionOwner<K, M, T, D, const INHERENT: bool, const OF_TRAIT: bool> =
    <K as SelectOwner<INHERENT, OF_TRAIT, M, T, D>>::Owner;

/// Implements [`FunctionOwner`]. An inherent function wins over a trait's, as it does in Rust.
pub trait SelectOwner<const INHERENT: bool, const OF_TRAIT: bool, M, T: ?Sized, D> {
    type Owner: ?Sized;
}

impl<K, const OF_TRAIT: bool, M, T: ?Sized, D> SelectOwner<true, OF_TRAIT, M, T, D> for K
where
    Inherent<K>: Method<M, T, D>,
{
    type Owner = <Inherent<K> as Method<M, T, D>>::Owner;
}

impl<K, M, T: ?Sized, D> SelectOwner<false, true, M, T, D> for K
where
    OfTrait<K>: Method<M, T, D>,
{
    type Owner = <OfTrait<K> as Method<M, T, D>>::Owner;
}

impl<K, T: ?Sized, D> SelectOwner<false, false, (), T, D> for K {
    type Owner = T;
}

/// The [`FunctionOwner`] of `$name` for the type `$twin`. `$in_f64` is that type in the mode `f64`, since a const
/// argument may not mention the generic mode.
#[macro_export]
macro_rules! owner {
    (@has $way:ident, $name:ident, $in_f64:ty) => {{
        use $crate::dispatch::owner::Unregistered as _;
        $crate::dispatch::owner::Registry::<$crate::dispatch::method::$way<$crate::key!($name)>, _, $in_f64>::HAS
    }};
    ($mode:ty, $name:ident, $twin:ty, $in_f64:ty) => {
        $crate::dispatch::owner::FunctionOwner<
            $crate::key!($name), _, $twin, $mode,
            { $crate::owner!(@has Inherent, $name, $in_f64) }, { $crate::owner!(@has OfTrait, $name, $in_f64) },
        >
    };
}
