//! Selects AVX2 at run time, so that a build for the default target can use it.

/// Any type of derivative.
pub trait MayWiden: Sized {
    /// Whether a second copy of a sweep, for AVX2, is worth its build time. The derivative must fill a vector register.
    const WANTS_AVX2: bool =
        cfg!(all(feature = "std", target_arch = "x86_64", not(target_feature = "avx2"), not(debug_assertions)))
            && size_of::<Self>() >= 32;
}

impl<D> MayWiden for D {}

/// Proof that the processor has AVX2.
pub struct Avx2(());

impl Avx2 {
    /// Asks the processor.
    #[inline]
    pub fn detect() -> Option<Self> {
        #[cfg(all(feature = "std", target_arch = "x86_64"))]
        if std::arch::is_x86_feature_detected!("avx2") {
            return Some(Self(()));
        }
        None
    }

    /// Runs `work`, which is compiled for AVX2 as far as it is inlined. Without FMA, no result changes.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
        unsafe fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` has found AVX2.
        unsafe { with_avx2(work) }
    }
}
