//! Writes a random program from a seed.
//!
//! Each kind of syntax is a table of productions. A production gives source text, or `None` if the scope lacks what it
//! needs. The text is valid Rust by construction: `scope` follows types and borrows, and every loop is bounded.

mod abstractions;
mod aggregates;
mod chains;
mod code;
mod control;
mod functions;
mod generics;
mod models;
mod namesakes;
mod reals;
mod scope;
mod statements;

use functions::Signature;
use models::Model;
use scope::Scope;

/// The source of the program with this seed: a function `f`, after any that it calls.
pub fn program(seed: u64) -> String {
    Writer::new(seed).program()
}

/// Whether the program with this seed has structs, traits and the like, gives no known name another meaning, and
/// calls no third party's code, which has only its twin.
pub fn is_abstract(seed: u64) -> bool {
    let writer = Writer::new(seed);
    writer.is_abstract && !writer.is_hostile && !program(seed).contains("blend(")
}

#[derive(Default)]
struct Writer {
    random: fastrand::Rng,
    seed: u64,
    /// Whether [`Tier::Rich`] is in use.
    is_rich: bool,
    /// Whether [`Tier::Abstract`] is in use.
    is_abstract: bool,
    /// Whether [`Tier::Hostile`] is in use.
    is_hostile: bool,
    /// The items that give known names other meanings.
    items: Vec<&'static str>,
    scope: Scope,
    callees: Vec<Signature>,
    model: Model,
    /// The name of the function that is generic over a float.
    generic: Option<String>,
    names: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Tier {
    /// In every program's grammar.
    Core,
    /// Left out of some programs, so that others have it often enough to meet itself.
    Plain,
    /// Likewise, and from the less common parts of std.
    Rich,
    /// In the grammar of the programs that have structs, enums, traits, generics, custom rules and closures.
    Abstract,
    /// In the grammar of the programs that test how names are resolved.
    Hostile,
}

/// Its weight, its tier, and what writes it with a budget of nesting.
type Production<T> = (u32, Tier, fn(&mut Writer, u32) -> Option<T>);

impl Writer {
    fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let is_rich = random.u8(..5) < 2;
        let (is_hostile, is_abstract) = (random.u8(..5) == 0, random.bool());
        Self { random, seed, is_rich, is_abstract, is_hostile, ..Self::default() }
    }

    /// Some production of `table`, which must have a `Core` one that always applies.
    fn choose<T>(&mut self, table: &[Production<T>], depth: u32) -> T {
        let mut grammar = fastrand::Rng::with_seed(self.seed ^ ((table.len() as u64) << 48));
        let mut is_used = |tier| match tier {
            Tier::Core => true,
            Tier::Abstract => self.is_abstract,
            Tier::Hostile => self.is_hostile,
            _ => grammar.u8(..3) > 0 && (tier == Tier::Plain || self.is_rich),
        };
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
        let stem = if self.is_hostile && self.one_in(2) { stem.to_uppercase() } else { stem.to_owned() };
        format!("{stem}{}", self.names)
    }
}
