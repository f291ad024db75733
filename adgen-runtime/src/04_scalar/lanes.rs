//! Arithmetic on the lanes of a jet, two at a time.
//!
//! Without explicit SSE2, the optimizer packs a jet's value with three of its lanes, and spends its time on shuffles.

macro_rules! pairwise {
    ($($name:ident $operator:tt $instruction:ident,)*) => {$(
        #[inline(always)]
        pub fn $name<const P: usize>(mut a: [f64; P], b: [f64; P]) -> [f64; P] {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            if P % 2 == 0 {
                use core::arch::x86_64::{_mm_loadu_pd, _mm_storeu_pd, $instruction};
                for (a, b) in a.as_chunks_mut::<2>().0.iter_mut().zip(b.as_chunks::<2>().0) {
                    // SAFETY: the target has SSE2, and each pointer is to two floats.
                    unsafe {
                        let result = $instruction(_mm_loadu_pd(a.as_ptr()), _mm_loadu_pd(b.as_ptr()));
                        _mm_storeu_pd(a.as_mut_ptr(), result);
                    }
                }
                return a;
            }
            for lane in 0..P {
                a[lane] $operator b[lane];
            }
            a
        }
    )*};
}

pairwise! {
    sum += _mm_add_pd,
    difference -= _mm_sub_pd,
    product *= _mm_mul_pd,
}

#[inline(always)]
pub fn multiple<const P: usize>(lanes: [f64; P], by: f64) -> [f64; P] {
    product(lanes, [by; P])
}
