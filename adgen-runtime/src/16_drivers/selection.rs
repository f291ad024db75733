//! Which of its columns, or of its rows, a call keeps.

use std::hash::{Hash, Hasher};

use super::Part;
use crate::memory::Pooled;

/// The names that `.wrt` or `.of` was given, each ended by a zero byte. None keeps every part.
#[derive(Clone)]
pub(crate) struct Selection(Option<Pooled<u8>>);

impl Selection {
    pub const ALL: Self = Self(None);

    pub fn of(names: &[&str]) -> Self {
        let mut bytes = Pooled::with_capacity(names.iter().map(|name| name.len() + 1).sum());
        bytes.extend(names.iter().flat_map(|name| name.bytes().chain([0])));
        Self(Some(bytes))
    }

    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let ended = self.0.iter().flat_map(|bytes| bytes.split_inclusive(|&byte| byte == 0));
        ended.map(|name| &name[..name.len() - 1])
    }

    /// Hashes the size of each part, and whether it is kept.
    pub fn describe(&self, parts: &[Part], hasher: &mut impl Hasher) {
        parts.iter().for_each(|part| (part.len, self.keeps(part)).hash(hasher));
    }

    fn keeps_all(&self) -> bool {
        self.0.is_none()
    }

    fn keeps(&self, part: &Part) -> bool {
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

    /// Writes the `kept` items to their places among `all`.
    pub fn overwrite<T: Copy>(&self, parts: &[Part], mut kept: &[T], mut all: &mut [T]) {
        for part in parts {
            let (own, rest) = all.split_at_mut(part.len);
            if self.keeps(part) {
                own.copy_from_slice(&kept[..part.len]);
                kept = &kept[part.len..];
            }
            all = rest;
        }
    }

    /// This selection together with the call's `parts`, which are listed only if one may be left out.
    #[inline]
    pub fn among(&self, parts: impl FnOnce() -> Pooled<Part>) -> SelectedParts<'_> {
        SelectedParts { selection: self, parts: (!self.keeps_all()).then(parts) }
    }
}

/// A selection, and the parts that it selects from.
pub(crate) struct SelectedParts<'a> {
    pub selection: &'a Selection,
    /// None if all are kept.
    pub parts: Option<Pooled<Part>>,
}

impl SelectedParts<'_> {
    /// As `Exchange::left_out`. None if a part that is left out must have zeros for its seeds instead.
    #[inline]
    pub fn left_out(&self) -> Option<u32> {
        let Some(parts) = &self.parts else { return Some(0) };
        let left_out = parts.iter().enumerate().filter(|(_, part)| !self.selection.keeps(part));
        (parts.len() > 1).then(|| left_out.fold(0, |bits, (at, _)| bits | 1 << at))
    }

    /// The reverse of [`Selection::narrow`], with `filler` in the parts that are not kept. None if all are kept.
    #[inline]
    pub fn widen<T: Copy>(&self, mut kept: &[T], filler: T) -> Option<Pooled<T>> {
        let parts = self.parts.as_ref()?;
        let mut all = Pooled::with_capacity(Part::total(parts));
        for part in parts.iter() {
            if self.selection.keeps(part) {
                all.extend_from_slice(&kept[..part.len]);
                kept = &kept[part.len..];
            } else {
                all.extend(std::iter::repeat_n(filler, part.len));
            }
        }
        Some(all)
    }
}
