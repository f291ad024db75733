//! `Deref` for tuple structs that wrap one value.

/// Implements `Deref` and `DerefMut` by way of the first field, which is a `$Target` or dereferences to one.
macro_rules! derefs_to_field {
    ($Wrapper:ident<$parameter:ident> => $Target:ty) => {
        impl<$parameter> core::ops::Deref for $Wrapper<$parameter> {
            type Target = $Target;

            #[inline]
            fn deref(&self) -> &$Target {
                &self.0
            }
        }

        impl<$parameter> core::ops::DerefMut for $Wrapper<$parameter> {
            #[inline]
            fn deref_mut(&mut self) -> &mut $Target {
                &mut self.0
            }
        }
    };
}
