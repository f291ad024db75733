//! A dual prints as its value does, which is a [leak](super::leak).

macro_rules! printing {
    ($generics:tt $Type:ty, $D:ty, $F:ty) => {
        $crate::dual::printing::printing!(@each $generics $Type: Debug Display LowerExp UpperExp);
    };
    (@each $generics:tt $Type:ty: $($Format:ident)*) => {
        $($crate::dual::printing::printing!(@one $generics $Type, $Format);)*
    };
    (@one [$($generics:tt)*] $Type:ty, $Format:ident) => {
        impl<$($generics)*> core::fmt::$Format for $Type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let number = $crate::dual::Dual::new(self.value, self.derivative);
                core::fmt::$Format::fmt(&$crate::dual::leak::leaked(number), f)
            }
        }
    };
}

pub(crate) use printing;
