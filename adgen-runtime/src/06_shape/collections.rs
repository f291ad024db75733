//! The twins and shadows of collections, pointers and references.

use super::{Convert, ConvertInto, Differentiable, HasArena, Lifted, Referent, ShapeMismatch, copies, visits_parts};
use crate::dual::{Dual, Mode, Tangent};
use core::ops::{Range, RangeInclusive};
#[cfg(feature = "std")]
use std::{
    borrow::Cow,
    collections::{BTreeMap, HashMap, VecDeque},
    hash::{BuildHasher, Hash},
    rc::Rc,
    sync::Arc,
};

/// Implements the conversions of `$Container<T, ..>`, from ways to map it by reference and by value.
macro_rules! converts {
    ($Container:ident<T $(, $extra:ident)*> [$($generics:tt)*], |$it:ident, $f:ident| $map:expr) => {
        impl<T: Lifted, $($generics)*> Lifted for $Container<T $(, $extra)*> {}

        copies! {
            impl[Dir, T: Convert<Dir>, $($generics)*] Dir
                for $Container<T $(, $extra)*> => $Container<T::Output $(, $extra)*>, keeps T::Kept, where [],
            |$it, with| {
                #[allow(unused_mut)]
                let mut $f = |item: &T| item.convert(with);
                $map
            }
        }
    };
    ($Container:ident<T $(, $extra:ident)*> [$($generics:tt)*], |$it:ident, $f:ident| $map:expr, $into_map:expr) => {
        impl<T: Lifted, $($generics)*> Lifted for $Container<T $(, $extra)*> {}

        impl<Dir, T: Convert<Dir>, $($generics)*> Convert<Dir> for $Container<T $(, $extra)*> {
            type Output = $Container<T::Output $(, $extra)*>;
            type Kept = T::Kept;

            #[inline]
            #[allow(unused_mut)]
            fn convert(&self, with: &mut Dir) -> Self::Output {
                let ($it, mut $f) = (self, |item: &T| item.convert(with));
                $map
            }
        }

        impl<Dir, T: ConvertInto<Dir>, $($generics)*> ConvertInto<Dir> for $Container<T $(, $extra)*> {
            type Output = $Container<T::Output $(, $extra)*>;
            type Kept = T::Kept;

            #[inline]
            #[allow(unused_mut)]
            fn convert_into(self, with: &mut Dir) -> Self::Output {
                let ($it, mut $f) = (self, |item: T| item.convert_into(with));
                $into_map
            }
        }
    };
}
pub(super) use converts;

/// Implements `Differentiable` and the conversions for `$Container<T, ..>`. `items` iterates by `&` and by `&mut`,
/// `compare` checks that two values have the same shape, and `map` is as in `converts!`.
macro_rules! container {
    (
        $Container:ident<T $(, $extra:ident)*> [$($generics:tt)*],
        items |$it:ident| $items:expr, $items_mut:expr;
        compare |$other:pat_param| $compare:expr;
        map |$f:ident| $map:expr $(, $into_map:expr)?
    ) => {
        converts!($Container<T $(, $extra)*> [$($generics)*], |$it, $f| $map $(, $into_map)?);

        impl<T: Differentiable, $($generics)*> Differentiable for $Container<T $(, $extra)*> {
            type Twin<D: Mode> = $Container<T::Twin<D> $(, $extra)*>;
            type Shadow<D: Tangent> = $Container<T::Shadow<D> $(, $extra)*>;

            #[inline]
            fn __values(&self, visit: &mut impl FnMut(f64)) {
                let $it = self;
                $items.for_each(|item| T::__values(item, visit));
            }

            #[inline]
            fn __duals<D: Mode>($it: &Self::Twin<D>, visit: &mut impl FnMut(Dual<D>)) {
                $items.for_each(|item| T::__duals(item, visit));
            }

            #[inline]
            #[allow(unused_mut)]
            fn __build<D: Tangent>(&self, next: &mut impl FnMut() -> D) -> Self::Shadow<D> {
                let ($it, mut $f) = (self, |item: &T| item.__build(next));
                $map
            }

            #[inline]
            fn __read<D: Tangent>(
                &self,
                shadow: &Self::Shadow<D>,
                visit: &mut impl FnMut(&D),
            ) -> Result<(), ShapeMismatch> {
                let ($it, $other) = (self, shadow);
                $compare?;
                let (values, $it) = ($items, shadow);
                values.zip($items).try_for_each(|(item, shadow)| T::__read(item, shadow, visit))
            }

            #[inline]
            fn __write<D: Tangent>($it: &mut Self::Shadow<D>, visit: &mut impl FnMut(&mut D)) {
                $items_mut.for_each(|item| T::__write(item, visit));
            }
        }
    };
}
pub(super) use container;

pub(super) fn same_variant(same: bool) -> Result<(), ShapeMismatch> {
    if same { Ok(()) } else { Err(ShapeMismatch::Variant) }
}

pub(super) type Array<T, const N: usize> = [T; N];

container! {
    Array<T, N> [const N: usize],
    items |it| it.iter(), it.iter_mut();
    compare |_| Ok(());
    map |f| it.each_ref().map(f), it.map(f)
}

container! {
    Option<T> [],
    items |it| it.iter(), it.iter_mut();
    compare |other| same_variant(it.is_some() == other.is_some());
    map |f| it.as_ref().map(f), it.map(f)
}

container! {
    Range<T> [],
    items |it| [&it.start, &it.end].into_iter(), [&mut it.start, &mut it.end].into_iter();
    compare |_| Ok(());
    map |f| f(&it.start)..f(&it.end)
}

converts!(RangeInclusive<T> [], |it, f| f(it.start())..=f(it.end()));

#[cfg(feature = "std")]
mod allocated {
    use super::*;

    macro_rules! sequences {
        ($($Sequence:ident)*) => { $(
            container! {
                $Sequence<T> [],
                items |it| it.iter(), it.iter_mut();
                compare |other| ShapeMismatch::unless_equal(it.len(), other.len());
                map |f| it.iter().map(f).collect(), it.into_iter().map(f).collect()
            }
        )* };
    }

    type BoxedSlice<T> = Box<[T]>;

    sequences!(Vec VecDeque BoxedSlice);

    container! {
        Box<T> [],
        items |it| core::iter::once(&**it), core::iter::once(&mut **it);
        compare |_| Ok(());
        map |f| Box::new(f(it)), Box::new(f(*it))
    }

    fn cloned_key<K: Clone>(key: &K) -> K {
        crate::memory::clones::note_clone::<K>();
        key.clone()
    }

    type Ordered<T, K> = BTreeMap<K, T>;

    container! {
        Ordered<T, K> [K: Ord + Clone],
        items |it| it.values(), it.values_mut();
        compare |other| same_variant(it.keys().eq(other.keys()));
        map |f| it.iter().map(|(key, item)| (cloned_key(key), f(item))).collect()
    }

    // A hash map has no order in which to number its entries as inputs, so it can only be a constant or a local.
    type Hashed<T, K, S> = HashMap<K, T, S>;

    converts!(Hashed<T, K, S> [K: Hash + Eq + Clone, S: BuildHasher + Clone], |it, f| {
        let mut copy = HashMap::with_capacity_and_hasher(it.capacity(), it.hasher().clone());
        copy.extend(it.iter().map(|(key, item)| (cloned_key(key), f(item))));
        copy
    });
    converts!(Rc<T> [], |it, f| Rc::new(f(it)));
    converts!(Arc<T> [], |it, f| Arc::new(f(it)));

    type RcSlice<T> = Rc<[T]>;
    type ArcSlice<T> = Arc<[T]>;

    converts!(RcSlice<T> [], |it, f| it.iter().map(f).collect());
    converts!(ArcSlice<T> [], |it, f| it.iter().map(f).collect());

    impl<T: Lifted + Clone> Lifted for Cow<'_, [T]> {}

    copies! {
        impl['a, C, T: Clone + Convert<C, Output: Clone + 'a>] C
            for Cow<'a, [T]> => Cow<'a, [T::Output]>, keeps T::Kept, where [],
        |it, with| it.iter().map(|item| item.convert(with)).collect()
    }
}

/// Implements [`Differentiable`] for references, whose shadows own what they point to.
macro_rules! points_to {
    ($(
        $(#[$condition:meta])* [$($unique:ident)?] $referent:ty => $shadow:ty, |$it:ident, $next:ident| $build:expr;
    )*) => { $(
        $(#[$condition])*
        impl<'a, T: Differentiable> Differentiable for &'a $($unique)? $referent {
            type Twin<D: Mode> = &'a $($unique)? <$referent as Referent>::Twin<D>;
            type Shadow<D: Tangent> = $shadow;

            visits_parts!(|it| $referent: it, it);

            fn __build<D: Tangent>(&self, $next: &mut impl FnMut() -> D) -> $shadow {
                let $it: &$referent = self;
                $build
            }
        }
    )* };
}

points_to! {
    [] T => T::Shadow<D>, |it, next| it.__build(next);
    [mut] T => T::Shadow<D>, |it, next| it.__build(next);
    #[cfg(feature = "std")]
    [] [T] => Vec<T::Shadow<D>>, |it, next| it.iter().map(|item| item.__build(next)).collect();
    #[cfg(feature = "std")]
    [mut] [T] => Vec<T::Shadow<D>>, |it, next| it.iter().map(|item| item.__build(next)).collect();
}

impl<T: Lifted> Lifted for [T] {}
impl<T: Lifted + ?Sized> Lifted for &T {}
impl<T: Lifted + ?Sized> Lifted for &mut T {}

// The arena owns the copy of what a reference points to.
copies! {
    impl['a, C: HasArena<'a>, T: Convert<C, Output: 'a>] C
        for &'a T => &'a T::Output, keeps (T::Output, T::Kept), where [],
    |it, with| &with.arena().keep([T::convert(it, with)])[0]
}

copies! {
    impl['a, C: HasArena<'a>, T: Convert<C, Output: 'a>] C
        for &'a [T] => &'a [T::Output], keeps (T::Output, T::Kept), where [],
    |it, with| with.arena().keep(it.iter().map(|item| item.convert(with)))
}
