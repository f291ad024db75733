//! Runs the user's function at a point that they did not ask for, where a panic is no news to them.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};

thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });

static HAS_HOOK: AtomicBool = AtomicBool::new(false);

/// The hook owns this, which shows when the program replaces the hook.
struct Installed;

impl Drop for Installed {
    fn drop(&mut self) {
        HAS_HOOK.store(false, Ordering::Relaxed);
    }
}

/// The result of `run`, or `None` if it panics. That panic is not printed.
pub(crate) fn quietly<T>(run: impl FnOnce() -> T) -> Option<T> {
    install_hook();
    let outer = IS_QUIET.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(run));
    IS_QUIET.set(outer);
    outcome.ok()
}

/// Wraps the program's panic hook in one that leaves out the panics of quiet runs.
fn install_hook() {
    if cfg!(not(panic = "unwind")) || std::thread::panicking() || HAS_HOOK.swap(true, Ordering::Relaxed) {
        return;
    }
    let (print, installed) = (panic::take_hook(), Installed);
    panic::set_hook(Box::new(move |panic| {
        let _owned = &installed;
        if !IS_QUIET.get() {
            print(panic);
        }
    }));
}
