//! A call, and narrowing it to some of its columns and rows.

use std::hash::{Hash, Hasher};

use super::{Part, Point};
use crate::pool::Pooled;

/// A function together with its arguments, as `f_at(..)` returns it. Its methods are the drivers.
///
/// Columns are the independents and rows the dependents, flattened in declaration order, with the return value last.
/// A driver may run the function several times, always from the same arguments, and leaves the outputs as one run
/// would. If the function returns an `Option` or a `Result`, so does each driver.
///
/// Every driver panics on a vector or matrix of the wrong size, and on a request that is too large to hold.
#[must_use = "a call does nothing until a driver is asked for"]
pub struct At<P> {
    pub(super) point: P,
    pub(super) columns: Selection,
    pub(super) rows: Selection,
    /// Whether the twin has been compared with the function at this point.
    pub(super) compared: bool,
}

impl<P: Point> At<P> {
    #[doc(hidden)]
    pub fn new(point: P) -> Self {
        Self { point, columns: Selection::ALL, rows: Selection::ALL, compared: false }
    }

    /// Keeps only the columns of these independents, in declaration order, and holds the others constant.
    ///
    /// It replaces an earlier choice. Panics if a name is not that of an independent.
    #[track_caller]
    pub fn wrt(mut self, independents: &[&str]) -> Self {
        self.columns = Selection::of(independents);
        self.columns.check(&self.column_parts(), "wrt", "independent");
        self
    }

    /// Keeps only the rows of these dependents, in declaration order. `"result"` names the return value.
    ///
    /// It replaces an earlier choice. A driver panics if a name is not that of a dependent.
    pub fn of(mut self, dependents: &[&str]) -> Self {
        self.rows = Selection::of(dependents);
        self
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.columns.count(&self.column_parts())
    }

    /// The dependents, if their sizes are known before any run. Those of compiled code always are.
    pub(super) fn row_parts(&self) -> Option<Pooled<Part>> {
        let mut parts = Pooled::new();
        self.point.rows(&mut parts).then_some(parts).inspect(|parts| self.rows.check(parts, "of", "dependent"))
    }

    /// The number of rows, if it is known before any run. A driver checks it then, so that a mistake touches no output.
    pub(super) fn foreseen_rows(&self) -> Option<usize> {
        self.row_parts().map(|parts| self.rows.count(&parts))
    }

    pub(super) fn column_parts(&self) -> Pooled<Part> {
        let mut parts = Pooled::new();
        self.point.columns(&mut parts);
        parts
    }
}

/// The names of the parts that are kept, each ended by a zero byte, unless all are.
pub(super) struct Selection(Option<Pooled<u8>>);

impl Selection {
    const ALL: Self = Self(None);

    fn of(names: &[&str]) -> Self {
        let mut bytes = Pooled::with_capacity(names.iter().map(|name| name.len() + 1).sum());
        bytes.extend(names.iter().flat_map(|name| name.bytes().chain([0])));
        Self(Some(bytes))
    }

    pub fn copy(&self) -> Self {
        Self(self.0.as_ref().map(|bytes| bytes.iter().copied().collect()))
    }

    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let ended = self.0.iter().flat_map(|bytes| bytes.split_inclusive(|&byte| byte == 0));
        ended.map(|name| &name[..name.len() - 1])
    }

    /// Feeds `hasher` with the parts, and with which of them are kept.
    pub fn describe(&self, parts: &[Part], hasher: &mut impl Hasher) {
        parts.iter().for_each(|part| (part.len, self.keeps(part)).hash(hasher));
    }

    pub fn keeps_all(&self) -> bool {
        self.0.is_none()
    }

    pub fn keeps(&self, part: &Part) -> bool {
        self.keeps_all() || self.names().any(|name| name == part.name.as_bytes())
    }

    /// How many numbers the parts that are kept have.
    pub fn count(&self, parts: &[Part]) -> usize {
        parts.iter().filter(|part| self.keeps(part)).map(|part| part.len).sum()
    }

    #[track_caller]
    pub fn check(&self, parts: &[Part], method: &str, role: &str) {
        if let Some(unknown) = self.names().find(|&name| parts.iter().all(|part| part.name.as_bytes() != name)) {
            let known: Vec<_> = parts.iter().map(|part| part.name).collect();
            let unknown = String::from_utf8_lossy(unknown);
            panic!("adgen: `.{method}` names {unknown:?}, which is no {role} of this function. It has {known:?}");
        }
    }

    /// Removes from `items`, which has one for each number in `parts`, those of the parts that are not kept.
    pub fn narrow<T: Copy>(&self, parts: &[Part], items: &mut Vec<T>) {
        if self.keeps_all() || items.is_empty() {
            return;
        }
        let (mut read, mut written) = (0, 0);
        for part in parts {
            if self.keeps(part) {
                items.copy_within(read..read + part.len, written);
                written += part.len;
            }
            read += part.len;
        }
        items.truncate(written);
    }

    /// The reverse of [`narrow`](Self::narrow), with `filler` in the parts that are not kept.
    pub fn widen<T: Copy>(&self, parts: &[Part], mut kept: &[T], filler: T) -> Pooled<T> {
        let mut all = Pooled::with_capacity(parts.iter().map(|part| part.len).sum());
        for part in parts {
            if self.keeps(part) {
                all.extend_from_slice(&kept[..part.len]);
                kept = &kept[part.len..];
            } else {
                all.extend(std::iter::repeat_n(filler, part.len));
            }
        }
        all
    }
}
