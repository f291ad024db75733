//! Counts the verdicts, and decides whether a run passes.

use random_programs::check::rows_of_a_program;

use crate::batch::{Program, Verdict};

/// In a run of fewer programs, the shares of compiled code and of judged rows vary too much to be checked.
const LARGE_RUN: usize = 80;
/// The least percentage of programs with compiled code and no call on a twin.
const LEAST_COMPILED: usize = 50;
/// The same, of the abstract programs.
const LEAST_ABSTRACT_COMPILED: usize = 95;
/// The least percentage of rows that are judged, at either order. About 99 are.
const LEAST_JUDGED: usize = 95;
/// The least number of rows that are judged behind a shortcut, for each hundred programs. About 40 are.
const LEAST_SHORTCUTS: usize = 20;
/// The greatest percentage of programs that are skipped.
const MOST_SKIPPED: usize = 5;

#[derive(Default)]
pub struct Tally {
    passed: usize,
    compiled: usize,
    /// The abstract programs among those that passed, and among those with compiled code.
    abstract_passed: usize,
    abstract_compiled: usize,
    /// Rows at the first and the second order.
    judged: [usize; 2],
    /// Rows that are judged behind a shortcut.
    shortcuts: usize,
    skipped: usize,
    /// The source of each program that failed.
    pub failures: Vec<(String, Verdict)>,
}

impl Tally {
    /// Counts the verdicts on the named programs. It prints each that is no pass, why any call ran on a twin,
    /// and then the totals.
    pub fn add(&mut self, names: &[String], programs: Vec<Program>, verdicts: Vec<Verdict>) {
        for ((name, program), verdict) in names.iter().zip(programs).zip(verdicts) {
            match &verdict {
                Verdict::Failed { stage, reason } => println!("{name}: {stage}: {reason}"),
                Verdict::Passed { fallbacks, .. } => fallbacks.iter().for_each(|it| println!("twin in {name}: {it}")),
            }
            self.count(program, verdict);
        }
        let Self { passed, compiled, abstract_passed, abstract_compiled, skipped, .. } = self;
        print!("{passed} passed ({compiled} all compiled, {abstract_compiled} of {abstract_passed} abstract ones), ");
        print!("{} failed, {skipped} skipped; ", self.failures.len());
        let [first, second] = self.judged_percent();
        println!(
            "rows judged: {first}% at the first order, {second}% at the second, {} behind shortcuts",
            self.shortcuts
        );
    }

    fn count(&mut self, Program { source, is_abstract, .. }: Program, verdict: Verdict) {
        match verdict {
            Verdict::Passed { judged, shortcuts, fallbacks } => {
                self.shortcuts += shortcuts;
                self.passed += 1;
                self.compiled += usize::from(fallbacks.is_empty());
                self.abstract_passed += usize::from(is_abstract);
                self.abstract_compiled += usize::from(is_abstract && fallbacks.is_empty());
                self.judged = [0, 1].map(|order| self.judged[order] + judged[order]);
            }
            _ if verdict.is_skipped() => self.skipped += 1,
            _ => self.failures.push((source, verdict)),
        }
    }

    fn judged_percent(&self) -> [usize; 2] {
        self.judged.map(|rows| 100 * rows / (self.passed * rows_of_a_program()).max(1))
    }

    /// Fails if a program did, or if the run tested too little: as when the macro declines to compile anything, or the
    /// generator writes programs whose numbers all overflow. A `strict` run may skip no program.
    pub fn check(&self, strict: bool) -> Result<(), String> {
        let total = self.passed + self.skipped;
        let is_large = total >= LARGE_RUN;
        let [first, second] = self.judged_percent();
        if !self.failures.is_empty() {
            Err(format!("programs that failed: {}", self.failures.len()))
        } else if self.passed == 0 {
            Err("no program passed".to_owned())
        } else if 100 * self.skipped > if strict { 0 } else { MOST_SKIPPED * total } {
            Err("too many programs were skipped".to_owned())
        } else if is_large && 100 * self.compiled < LEAST_COMPILED * self.passed {
            Err(format!("under {LEAST_COMPILED}% of the programs have compiled code"))
        } else if is_large && first < LEAST_JUDGED {
            Err(format!("under {LEAST_JUDGED}% of the rows were judged at the first order"))
        } else if is_large && second < LEAST_JUDGED {
            Err(format!("under {LEAST_JUDGED}% of the rows were judged at the second order"))
        } else if is_large && 100 * self.shortcuts < LEAST_SHORTCUTS * self.passed {
            Err(format!("under {LEAST_SHORTCUTS} rows for each 100 programs were judged behind a shortcut"))
        } else if is_large && 100 * self.abstract_compiled < LEAST_ABSTRACT_COMPILED * self.abstract_passed {
            Err(format!("under {LEAST_ABSTRACT_COMPILED}% of the abstract programs have no call on a twin"))
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{INVALID, REFUSED};

    /// A run with 60 flawless programs of which half have compiled code, and then 40 with this verdict.
    fn ending_in(verdict: Verdict) -> Tally {
        let mut tally = Tally::default();
        (0..60).for_each(|at| tally.count(program(false), passed(at < 30, [true; 2])));
        (0..40).for_each(|_| tally.count(program(false), verdict.clone()));
        tally
    }

    fn program(is_abstract: bool) -> Program {
        Program { source: String::new(), is_thorough: false, is_abstract }
    }

    fn passed(is_compiled: bool, is_judged: [bool; 2]) -> Verdict {
        let fallbacks = Vec::from_iter((!is_compiled).then(String::new));
        Verdict::Passed { judged: is_judged.map(|it| usize::from(it) * rows_of_a_program()), shortcuts: 1, fallbacks }
    }

    #[test]
    fn each_shortfall_fails_a_run() {
        assert_eq!(ending_in(passed(true, [true; 2])).check(true), Ok(()));
        for (verdict, reason) in [
            (Verdict::failed(REFUSED, ""), "failed"),
            (Verdict::failed(INVALID, ""), "skipped"),
            (passed(false, [true; 2]), "compiled code"),
            (passed(true, [false, true]), "first order"),
            (passed(true, [true, false]), "second order"),
        ] {
            assert!(ending_in(verdict).check(false).unwrap_err().contains(reason), "{reason}");
        }
        let without_shortcuts = Tally { shortcuts: 0, ..ending_in(passed(true, [true; 2])) };
        assert!(without_shortcuts.check(false).unwrap_err().contains("shortcut"));
        assert!(Tally::default().check(false).is_err());
    }

    #[test]
    fn only_so_many_abstract_programs_may_call_a_twin() {
        let mut tally = ending_in(passed(true, [true; 2]));
        (0..100).for_each(|at| tally.count(program(true), passed(at < LEAST_ABSTRACT_COMPILED, [true; 2])));
        assert_eq!(tally.check(false), Ok(()));
        tally.count(program(true), passed(false, [true; 2]));
        assert!(tally.check(false).unwrap_err().contains("abstract"));
    }

    #[test]
    fn only_a_strict_run_minds_one_skipped_program() {
        let mut tally = ending_in(passed(true, [true; 2]));
        tally.count(program(false), Verdict::failed(INVALID, ""));
        assert!(tally.check(false).is_ok() && tally.check(true).is_err());
    }
}
