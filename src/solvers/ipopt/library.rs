//! Ipopt's C interface, `IpStdCInterface.h`, behind a safe function.
//!
//! The bindings on crates.io build with curl, cmake and bindgen, which is much for seven functions.

use std::any::Any;
use std::ffi::{CString, c_char, c_int, c_void};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::derivatives::Derivatives;
use super::options::{IpoptOptions, Setting};
use super::outcome::{IpoptSolution, Status};

/// Ipopt's `Bool` is an `int` up to 3.13, and a `bool` since. A callback returns 0 or 1 in a whole `int`, and of a
/// result only the lowest byte is read, which suits both. The flags that are passed to callbacks are not read.
type Bool = c_int;
type UserData = *mut c_void;
type Floats = *mut f64;
type Indices = *mut c_int;

type ObjectiveCallback = unsafe extern "C" fn(c_int, Floats, Bool, Floats, UserData) -> Bool;
type ConstraintsCallback = unsafe extern "C" fn(c_int, Floats, Bool, c_int, Floats, UserData) -> Bool;
type JacobianCallback =
    unsafe extern "C" fn(c_int, Floats, Bool, c_int, c_int, Indices, Indices, Floats, UserData) -> Bool;
type HessianCallback = unsafe extern "C" fn(
    c_int,
    Floats,
    Bool,
    f64,
    c_int,
    Floats,
    Bool,
    c_int,
    Indices,
    Indices,
    Floats,
    UserData,
) -> Bool;
type ProgressCallback =
    unsafe extern "C" fn(c_int, c_int, f64, f64, f64, f64, f64, f64, f64, f64, c_int, UserData) -> Bool;

#[link(name = "ipopt")]
unsafe extern "C" {
    fn CreateIpoptProblem(
        n: c_int,
        x_lower: *const f64,
        x_upper: *const f64,
        m: c_int,
        g_lower: *const f64,
        g_upper: *const f64,
        jacobian_entries: c_int,
        hessian_entries: c_int,
        first_index: c_int,
        objective: ObjectiveCallback,
        constraints: ConstraintsCallback,
        gradient: ObjectiveCallback,
        jacobian: JacobianCallback,
        hessian: HessianCallback,
    ) -> *mut c_void;
    fn FreeIpoptProblem(problem: *mut c_void);
    fn AddIpoptStrOption(problem: *mut c_void, name: *const c_char, value: *const c_char) -> u8;
    fn AddIpoptNumOption(problem: *mut c_void, name: *const c_char, value: f64) -> u8;
    fn AddIpoptIntOption(problem: *mut c_void, name: *const c_char, value: c_int) -> u8;
    fn SetIntermediateCallback(problem: *mut c_void, progress: ProgressCallback) -> u8;
    fn IpoptSolve(
        problem: *mut c_void,
        x: Floats,
        constraints: Floats,
        objective: Floats,
        multipliers: Floats,
        lower_multipliers: Floats,
        upper_multipliers: Floats,
        data: UserData,
    ) -> c_int;
}

/// The least and the greatest value of each variable, or constraint.
pub type Bounds = Vec<(f64, f64)>;

/// The parts of a problem that are fixed during a run.
pub struct ProblemStructure<'a> {
    pub variables: &'a Bounds,
    pub constraints: &'a Bounds,
    pub jacobian: Vec<(usize, usize)>,
    /// The entries of the lower triangle. Ipopt adds those in the same place.
    pub hessian: Vec<(usize, usize)>,
    pub options: &'a IpoptOptions,
}

/// Ipopt's default linear solver, MUMPS, has global state. So one thread at a time runs Ipopt's own code.
static IPOPT_LOCK: Mutex<()> = Mutex::new(());

fn lock_ipopt() -> MutexGuard<'static, ()> {
    IPOPT_LOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the callbacks share.
struct CallbackState<'a, 'f> {
    model: &'a mut Derivatives<'f>,
    structure: &'a ProblemStructure<'a>,
    lock: Option<MutexGuard<'static, ()>>,
    iterations: usize,
    panic: Option<Box<dyn Any + Send>>,
}

/// Runs Ipopt from `start`. The error is the name of an option that it has refused.
pub fn solve(
    model: &mut Derivatives<'_>,
    structure: &ProblemStructure<'_>,
    start: &[f64],
) -> Result<(Status, IpoptSolution), String> {
    let sizes =
        [structure.variables.len(), structure.constraints.len(), structure.jacobian.len(), structure.hessian.len()];
    let [n, m, jacobian_entries, hessian_entries] = sizes.map(|size| {
        c_int::try_from(size).unwrap_or_else(|_| panic!("adgen: Ipopt counts in 32 bits, and the problem needs {size}"))
    });
    assert!(start.len() == sizes[0], "each variable has bounds");
    assert!(
        structure.variables.iter().any(|(least, greatest)| least < greatest),
        "Ipopt may crash with nothing to vary"
    );
    let [(x_lower, x_upper), (g_lower, g_upper)]: [(Vec<f64>, Vec<f64>); 2] =
        [structure.variables, structure.constraints].map(|bounds| bounds.iter().copied().unzip());
    let mut found = IpoptSolution::unsolved(start, sizes[1]);

    let mut run = CallbackState { model, structure, lock: Some(lock_ipopt()), iterations: 0, panic: None };
    #[rustfmt::skip]
    // SAFETY: the bounds have `n` and `m` numbers, which Ipopt copies, and the callbacks have the header's types.
    let problem = unsafe {
        CreateIpoptProblem(
            n, x_lower.as_ptr(), x_upper.as_ptr(), m, g_lower.as_ptr(), g_upper.as_ptr(),
            jacobian_entries, hessian_entries, 0, objective, constraints, gradient, jacobian, hessian,
        )
    };
    if problem.is_null() {
        return Ok((Status::INVALID_PROBLEM, found));
    }
    let refused = structure.options.iter().find(|(name, setting)| {
        // SAFETY: the problem is alive.
        unsafe { set_option(problem, name, setting) }.is_none()
    });
    let status = match refused {
        Some((name, _)) => Err(name.clone()),
        // SAFETY: the problem is alive. Each array has the length that it was created with, and `run`, which the
        // callbacks take their data for, is not touched meanwhile.
        None => Ok(Status(unsafe {
            SetIntermediateCallback(problem, progress);
            IpoptSolve(
                problem,
                found.x.as_mut_ptr(),
                found.constraints.as_mut_ptr(),
                &raw mut found.objective,
                found.multipliers.as_mut_ptr(),
                found.lower_multipliers.as_mut_ptr(),
                found.upper_multipliers.as_mut_ptr(),
                (&raw mut run).cast(),
            )
        })),
    };
    // SAFETY: the problem is alive, and is not used again.
    unsafe { FreeIpoptProblem(problem) };
    run.lock = None;
    if let Some(payload) = run.panic {
        panic::resume_unwind(payload);
    }
    found.iterations = run.iterations;
    Ok((status?, found))
}

/// # Safety
/// `problem` is alive.
unsafe fn set_option(problem: *mut c_void, name: &str, setting: &Setting) -> Option<()> {
    let name = CString::new(name).ok()?;
    // SAFETY: the strings end in a zero and outlive the call, which copies them.
    let is_taken = unsafe {
        match setting {
            Setting::Text(text) => AddIpoptStrOption(problem, name.as_ptr(), CString::new(&**text).ok()?.as_ptr()),
            Setting::Number(number) => AddIpoptNumOption(problem, name.as_ptr(), *number),
            Setting::Integer(integer) => AddIpoptIntOption(problem, name.as_ptr(), *integer),
        }
    };
    (is_taken != 0).then_some(())
}

/// Runs one callback. It releases the lock meanwhile, and keeps a panic from crossing Ipopt's frames.
///
/// # Safety
/// `data` is what `solve` gave to Ipopt.
unsafe fn answer(data: UserData, ask: impl FnOnce(&mut CallbackState<'_, '_>) -> bool) -> Bool {
    // SAFETY: Ipopt makes one callback at a time, on the thread of `solve`.
    let run = unsafe { &mut *data.cast::<CallbackState<'_, '_>>() };
    if run.panic.is_some() {
        return 0;
    }
    run.lock = None;
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| ask(run)));
    run.lock = Some(lock_ipopt());
    outcome.map_err(|payload| run.panic = Some(payload)).is_ok_and(|has_answer| has_answer).into()
}

/// # Safety
/// `start` leads to `len` items, or else `len` is zero. Nothing else uses them meanwhile.
unsafe fn items<'a, T>(start: *mut T, len: c_int) -> &'a mut [T] {
    // SAFETY: the caller's promise.
    if len > 0 { unsafe { std::slice::from_raw_parts_mut(start, len as usize) } } else { &mut [] }
}

/// Ipopt asks for the structure of a matrix by passing no values.
fn write_structure(entries: &[(usize, usize)], rows: &mut [c_int], columns: &mut [c_int]) -> bool {
    for ((row, column), &(i, j)) in rows.iter_mut().zip(columns).zip(entries) {
        (*row, *column) = (i as c_int, j as c_int);
    }
    true
}

unsafe extern "C" fn objective(n: c_int, x: Floats, _: Bool, out: Floats, data: UserData) -> Bool {
    // SAFETY: in every callback, Ipopt passes distinct arrays of the lengths that it states, and `solve`'s data.
    unsafe { answer(data, |run| run.model.answer(|it| it.objective(items(x, n), &mut *out))) }
}

unsafe extern "C" fn gradient(n: c_int, x: Floats, _: Bool, out: Floats, data: UserData) -> Bool {
    // SAFETY: as in `objective`.
    unsafe { answer(data, |run| run.model.answer(|it| it.gradient(items(x, n), items(out, n)))) }
}

unsafe extern "C" fn constraints(n: c_int, x: Floats, _: Bool, m: c_int, out: Floats, data: UserData) -> Bool {
    // SAFETY: as in `objective`.
    unsafe { answer(data, |run| run.model.answer(|it| it.constraints(items(x, n), items(out, m)))) }
}

#[rustfmt::skip]
unsafe extern "C" fn jacobian(
    n: c_int, x: Floats, _: Bool, _: c_int, len: c_int, rows: Indices, columns: Indices, out: Floats, data: UserData,
) -> Bool {
    // SAFETY: as in `objective`. Either the indices or the point and the values are passed.
    unsafe {
        answer(data, |run| match out.is_null() {
            true => write_structure(&run.structure.jacobian, items(rows, len), items(columns, len)),
            false => run.model.answer(|it| it.jacobian(items(x, n), items(out, len))),
        })
    }
}

#[rustfmt::skip]
unsafe extern "C" fn hessian(
    n: c_int, x: Floats, _: Bool, factor: f64, m: c_int, multipliers: Floats, _: Bool,
    len: c_int, rows: Indices, columns: Indices, out: Floats, data: UserData,
) -> Bool {
    // SAFETY: as in `jacobian`.
    unsafe {
        answer(data, |run| match out.is_null() {
            true => write_structure(&run.structure.hessian, items(rows, len), items(columns, len)),
            false => run.model.answer(|it| it.hessian(items(x, n), factor, items(multipliers, m), items(out, len))),
        })
    }
}

#[rustfmt::skip]
unsafe extern "C" fn progress(
    _: c_int, iteration: c_int, _: f64, _: f64, _: f64, _: f64, _: f64, _: f64, _: f64, _: f64,
    _: c_int, data: UserData,
) -> Bool {
    // SAFETY: as in `objective`.
    unsafe {
        answer(data, |run| {
            run.iterations = iteration as usize;
            run.model.should_continue()
        })
    }
}
