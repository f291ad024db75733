//! ADOL-C's place in a row. It is empty unless the build has found the library.
//!
//! Debian builds it without ColPack, so it has no sparse drivers.

use crate::table::Row;

/// A workload, numbered as in `adolc.cpp`.
#[derive(Clone, Copy)]
pub enum Workload {
    Explosion,
    Rosenbrock,
    LennardJones,
    Heat,
}

#[derive(Clone, Copy)]
#[cfg_attr(not(adolc), expect(dead_code))]
pub enum Job<'a> {
    Tangent(&'a [f64]),
    Adjoint(&'a [f64]),
}

#[cfg(not(adolc))]
impl<'a> Row<'a> {
    pub fn with_adolc(self, _: Workload, _: &'a [f64], _: Job<'a>) -> Self {
        self
    }
}

#[cfg(adolc)]
unsafe extern "C" {
    fn adolc_record(job: i32, x: *const f64, n: usize, steps: usize, room: u32);
    safe fn adolc_bytes() -> usize;
    fn adolc_tangent(m: i32, n: i32, x: *const f64, v: *const f64, product: *mut f64);
    fn adolc_adjoint(m: i32, n: i32, x: *const f64, u: *const f64, product: *mut f64);
}

#[cfg(adolc)]
impl<'a> Row<'a> {
    pub fn with_adolc(self, workload: Workload, x: &'a [f64], job: Job<'a>) -> Self {
        let (n, steps) = (x.len(), crate::HEAT_STEPS);
        let (m, operations) = match workload {
            Workload::Explosion => (n - 2, 40 * n),
            Workload::Rosenbrock => (1, 40 * n),
            Workload::LennardJones => (1, 2 * n * n),
            Workload::Heat => (1, 12 * n * steps),
        };
        let prepare = || {
            // SAFETY: `x` has `n` numbers.
            unsafe { adolc_record(workload as i32, x.as_ptr(), n, steps, operations as u32) };
            let mut product = vec![0.0; n];
            move |shown: Option<&mut [f64]>| {
                let (Job::Tangent(seed) | Job::Adjoint(seed)) = job;
                let (replay, len): (unsafe extern "C" fn(_, _, _, _, _), _) =
                    if let Job::Tangent(_) = job { (adolc_tangent, n) } else { (adolc_adjoint, m) };
                assert_eq!(seed.len(), len);
                // SAFETY: the tape has `m` rows and `n` columns, and no vector is shorter than it needs.
                unsafe { replay(m as i32, n as i32, x.as_ptr(), seed.as_ptr(), product.as_mut_ptr()) };
                shown.into_iter().for_each(|shown| shown.copy_from_slice(&product[..shown.len()]));
            }
        };
        self.with(crate::table::Tool::Adolc, prepare).and_bytes(|| adolc_bytes())
    }
}
