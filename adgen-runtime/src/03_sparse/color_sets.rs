//! Many sets of colors, and the least color that none of some sets holds.
//!
//! Greedy coloring looks colors up in these sets instead of visiting every neighbor, so a dense row costs no more than
//! its length.

const BITS: usize = u64::BITS as usize;
/// For more sets than this, [`ColorSets::first_absent`] sorts their words instead of searching word by word.
const MANY: usize = 64;

/// The words `start..end` of a bit set, each of which is `bits`. Only full words make a longer run than one.
#[derive(Clone, Copy)]
struct WordRun {
    start: usize,
    end: usize,
    bits: u64,
}

/// Sets of colors, numbered from zero.
pub(super) struct ColorSets {
    /// The first word of each set, which is all that most colorings need.
    low: Vec<u64>,
    /// The other words of each set, in order. Empty until one is needed.
    high: Vec<Vec<WordRun>>,
}

impl ColorSets {
    /// `len` empty sets.
    pub fn new(len: usize) -> Self {
        Self { low: vec![0; len], high: Vec::new() }
    }

    pub fn contains(&self, set: usize, color: usize) -> bool {
        let bits = if color < BITS { self.low[set] } else { self.run(set, color / BITS).map_or(0, |run| run.bits) };
        bits >> (color % BITS) & 1 == 1
    }

    /// Adds `color` to a set, and tells whether it is new there.
    #[inline]
    pub fn insert(&mut self, set: usize, color: usize) -> bool {
        let new = !self.contains(set, color);
        if color < BITS {
            self.low[set] |= 1 << color;
        } else if new {
            self.insert_high(set, color / BITS, 1 << (color % BITS));
        }
        new
    }

    /// The least color that is in none of `sets`.
    #[inline]
    pub fn first_absent(&self, sets: &[usize]) -> usize {
        let mut taken = sets.iter().fold(0, |taken, &set| taken | self.low[set]);
        if taken == u64::MAX && sets.len() > MANY {
            return self.first_absent_by_sorting(sets);
        }
        let (mut word, mut next) = (0, 1);
        while taken == u64::MAX {
            (word, taken) = (next, 0);
            next += 1;
            for run in sets.iter().filter_map(|&set| self.run(set, word)) {
                taken |= run.bits;
                next = next.max(run.end);
            }
        }
        word * BITS + taken.trailing_ones() as usize
    }

    /// The least color above the first word that is in none of `sets`. Asking each set about each word would be
    /// quadratic for a dense column among many colors.
    fn first_absent_by_sorting(&self, sets: &[usize]) -> usize {
        let mut runs: Vec<WordRun> = sets.iter().filter_map(|&set| self.high.get(set)).flatten().copied().collect();
        runs.sort_unstable_by_key(|run| run.start);
        let (mut word, mut taken) = (1, 0);
        for run in runs {
            if run.start <= word && word < run.end {
                taken |= run.bits;
            }
            if taken == u64::MAX {
                (word, taken) = (run.end, 0);
            }
        }
        word * BITS + taken.trailing_ones() as usize
    }

    fn run(&self, set: usize, word: usize) -> Option<&WordRun> {
        let runs = self.high.get(set)?;
        runs.get(runs.partition_point(|run| run.end <= word)).filter(|run| run.start <= word)
    }

    fn insert_high(&mut self, set: usize, word: usize, bit: u64) {
        self.high.resize_with(self.low.len(), Vec::new);
        let runs = &mut self.high[set];
        let at = runs.partition_point(|run| run.end <= word);
        if runs.get(at).is_none_or(|run| run.start > word) {
            runs.reserve_exact(usize::from(runs.is_empty()));
            runs.insert(at, WordRun { start: word, end: word + 1, bits: 0 });
        }
        runs[at].bits |= bit;
        for later in [at + 1, at] {
            let full = |at: usize| runs.get(at).filter(|run| run.bits == u64::MAX);
            if let (Some(first), Some(&second)) = (later.checked_sub(1).and_then(full), full(later))
                && first.end == second.start
            {
                runs[later - 1].end = second.end;
                runs.remove(later);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_plain_flags() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut sets, mut flags) = (ColorSets::new(2), [[false; 401]; 2]);
        for _ in 0..8000 {
            let (set, color) = (rng.usize(..2), rng.usize(..400));
            assert_eq!(sets.insert(set, color), !flags[set][color]);
            flags[set][color] = true;
            assert_eq!(Some(sets.first_absent(&[0, 1])), (0..).find(|&c| !flags[0][c] && !flags[1][c]));
            assert_eq!(sets.first_absent(&[0, 1].repeat(MANY)), sets.first_absent(&[0, 1]));
            assert_eq!(Some(sets.first_absent(&[set])), (0..).find(|&c| !flags[set][c]));
        }
    }
}
