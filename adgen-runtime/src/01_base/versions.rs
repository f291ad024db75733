//! Compiles one source for each supported version of nalgebra: 0.35, and 0.34 with the feature `nalgebra-0-34`.
#![allow(missing_docs)]

/// Runs the statements once for each version. In them, `nalgebra` and `simba` name that version's crates.
macro_rules! with_each_nalgebra {
    ($($statements:tt)*) => {
        { $($statements)* }

        #[cfg(feature = "nalgebra-0-34")]
        {
            #[allow(unused_imports)]
            use {::nalgebra_0_34 as nalgebra, ::simba_0_9 as simba};
            $($statements)*
        }
    };
}

/// As `with_each_nalgebra!`, for impls.
macro_rules! for_each_nalgebra {
    ($($items:tt)*) => {
        const _: () = { with_each_nalgebra! { $($items)* } };
    };
}

/// The function `nalgebra::$path`, in the version that `$called` is from. If it is from none, any version will do.
#[cfg(not(feature = "nalgebra-0-34"))]
#[macro_export]
macro_rules! of_same_nalgebra {
    ($called:ident, $($path:tt)*) => { $crate::nalgebra::$($path)* };
}

/// The function `nalgebra::$path`, in the version that `$called` is from. If it is from none, any version will do.
#[cfg(feature = "nalgebra-0-34")]
#[macro_export]
macro_rules! of_same_nalgebra {
    ($called:ident, $($path:tt)*) => {
        $crate::base::versions::version_of(&$called, $crate::nalgebra_0_34::$($path)*)
            .choose()
            .pick($crate::nalgebra_0_34::$($path)*, $crate::nalgebra::$($path)*)
    };
}

specialize! {
    /// Tests whether the function `Called` is the function `Older`.
    fn version_of[Called, Older](&Called, Older) -> (Called, Older);
    IfOlder [Older] (Older, Older) => PickOlder<Older>;
    IfNotOlder [Called, Older] (Called, Older) => PickCurrent<Older>;
}

choices! {
    PickOlder<Older>
    PickCurrent<Older>
}

impl<Older> PickOlder<Older> {
    #[inline(always)]
    pub fn pick<Current>(self, older: Older, _: Current) -> Older {
        older
    }
}

impl<Older> PickCurrent<Older> {
    #[inline(always)]
    pub fn pick<Current>(self, _: Older, current: Current) -> Current {
        current
    }
}
