//! Keeps a pattern from going stale.

use crate::base::Error;
use crate::memory::Pooled;
use crate::sparse::Pattern;
use crate::sparse::detect::{Dependencies, Detector};

/// What to do with a run that goes beyond a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OnMisfit {
    Mend,
    Refuse,
}

/// A pattern that covers every run that it has admitted since the shape last changed.
#[derive(Clone, Debug, Default)]
pub(super) struct Watch {
    pattern: Option<Pattern>,
    version: u64,
    /// Whether every entry brings its mirror image.
    symmetric: bool,
    /// That of the last run that was admitted.
    outline: Option<Pooled<[u32; 2]>>,
    detector: Detector,
}

impl Watch {
    pub fn symmetric() -> Self {
        Self { symmetric: true, ..Self::default() }
    }

    pub fn pattern(&self) -> Option<&Pattern> {
        self.pattern.as_ref()
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    /// Starts from `pattern`, before any run.
    pub fn with(mut self, pattern: Pattern) -> Self {
        self.set(pattern);
        self
    }

    fn set(&mut self, pattern: Pattern) {
        self.version += 1;
        self.pattern = Some(if self.symmetric { pattern.symmetrized() } else { pattern });
    }

    /// Sees to it that the pattern covers `run`, and gives the pattern if that changed it. An error changes nothing.
    pub fn admit(&mut self, run: &impl Dependencies, on_misfit: OnMisfit) -> Result<Option<&Pattern>, Error> {
        let mended = match &self.pattern {
            Some(pattern) if pattern.shape() == run.shape() => {
                if self.outline.as_ref().is_some_and(|outline| has_outline(run, outline)) {
                    return Ok(None);
                }
                let missing = self.detector.missing(run, pattern);
                match missing.first() {
                    Some(&entry) if on_misfit == OnMisfit::Refuse => return Err(Error::OutsidePattern { entry }),
                    Some(_) => Some(pattern.widened(missing.iter().copied())),
                    None => None,
                }
            }
            Some(pattern) if on_misfit == OnMisfit::Refuse => {
                return Err(Error::PatternShape { pattern: pattern.shape(), derivative: run.shape() });
            }
            _ => Some(self.detector.pattern(run)),
        };
        let outline = self.outline.get_or_insert_with(Pooled::empty);
        outline.reset(run.outline().size_hint().0);
        run.outline().for_each(|item| outline.push(item));
        let Some(mended) = mended else { return Ok(None) };
        self.set(mended);
        Ok(self.pattern())
    }
}

fn has_outline(run: &impl Dependencies, outline: &[[u32; 2]]) -> bool {
    // A fold runs through each part of a chain in a tight loop of its own.
    let compare = |(at, same): (usize, bool), item| (at + 1, same & (outline.get(at) == Some(&item)));
    run.outline().fold((0, true), compare) == (outline.len(), true)
}

/// The outcome of an update that was allowed to mend its pattern.
pub(super) fn mended<T>(outcome: Result<T, Error>) -> T {
    outcome.expect("only a pattern that may not be mended is refused")
}
