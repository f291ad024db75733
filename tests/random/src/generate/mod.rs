//! Writes a random program from a seed.
//!
//! Each kind of syntax is a table of productions. A production gives source text, or `None` if the scope lacks what it
//! needs. The text is valid Rust by construction: `scope` follows types and borrows, and every loop is bounded.

mod aggregates;
mod chains;
mod code;
mod control;
mod functions;
mod reals;
mod scope;
mod statements;

use functions::Signature;
use scope::Scope;

/// The source of the program with this seed: a function `f`, after any that it calls.
pub fn program(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let is_rich = random.u8(..5) < 2;
    let mut writer = Writer { random, seed, is_rich, scope: Scope::default(), callees: Vec::new(), names: 0 };
    writer.program()
}

struct Writer {
    random: fastrand::Rng,
    seed: u64,
    /// Whether [`Tier::Rich`] is in use. Most programs go without, or few would get compiled code.
    is_rich: bool,
    scope: Scope,
    callees: Vec<Signature>,
    names: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Tier {
    /// In every program's grammar.
    Core,
    /// Left out of some programs, so that others have it often enough to meet itself.
    Plain,
    /// Likewise, and beyond floats and sequences.
    Rich,
}

/// Its weight, its tier, and what writes it with a budget of nesting.
type Production<T> = (u32, Tier, fn(&mut Writer, u32) -> Option<T>);

impl Writer {
    /// Some production of `table`, which must have a `Core` one that always applies.
    fn choose<T>(&mut self, table: &[Production<T>], depth: u32) -> T {
        let mut grammar = fastrand::Rng::with_seed(self.seed ^ ((table.len() as u64) << 48));
        let mut is_used = |tier| tier == Tier::Core || grammar.u8(..3) > 0 && (tier == Tier::Plain || self.is_rich);
        let used = table.iter().filter(|(_, tier, _)| is_used(*tier));
        let lots: Vec<_> = used.flat_map(|&(weight, _, write)| (0..weight).map(move |_| write)).collect();
        loop {
            if let Some(written) = self.pick(&lots)(self, depth) {
                return written;
            }
        }
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// The same on every platform, unlike a random `usize`.
    fn below(&mut self, bound: usize) -> usize {
        self.random.u32(..bound as u32) as usize
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }
}
