//! A tangent that also tells which columns it depends on, so that one run can check a sparsity pattern.

use super::Linear;

/// The tangent along the directions of a few colors, each with the tags of the columns that reached it.
///
/// A column's tag has half of its bits set, and differs from that of every other column of its color. So no tag is a
/// subset of another, and a union of tags fits within one tag only if no other column contributed. Tags pass through
/// any weight, zero too.
#[derive(Clone, Copy, Debug)]
pub struct TaggedTangent {
    /// The derivative along each color.
    pub lanes: [f64; TaggedTangent::COLORS],
    /// For each color, the bitwise or of the tags of the columns that this tangent depends on.
    pub tags: [u32; TaggedTangent::COLORS],
}

impl TaggedTangent {
    /// How many colors one run takes.
    pub const COLORS: usize = 6;

    /// Every tag, in order. There are 601,080,390.
    pub(crate) fn tags() -> impl Iterator<Item = u32> {
        std::iter::successors(Some(0xffff_u32), |&tag| {
            // The next number with as many ones: carry the lowest run of them, and put the rest at the bottom.
            let carried = tag.checked_add(1 << tag.trailing_zeros())?;
            Some(carried | ((tag ^ carried) >> 2 >> tag.trailing_zeros()))
        })
    }

    #[inline(always)]
    fn unite(&mut self, other: &Self) {
        for color in 0..Self::COLORS {
            self.tags[color] |= other.tags[color];
        }
    }
}

impl Linear for TaggedTangent {
    #[inline(always)]
    fn zero() -> Self {
        Self { lanes: Linear::zero(), tags: [0; _] }
    }

    fn is_zero(&self) -> bool {
        self.tags == [0; _]
    }

    fn scaled(&self, weight: f64) -> Self {
        Self { lanes: self.lanes.scaled(weight), ..*self }
    }

    fn add_scaled(&mut self, weight: f64, other: &Self) {
        self.accumulate(&other.scaled(weight));
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &Self) {
        self.lanes.accumulate(&other.lanes);
        self.unite(other);
    }

    #[inline(always)]
    fn scaled_ieee(&self, weight: f64) -> Self {
        Self { lanes: self.lanes.scaled_ieee(weight), ..*self }
    }

    #[inline(always)]
    fn add_scaled_ieee(&mut self, weight: f64, other: &Self) {
        self.lanes.add_scaled_ieee(weight, &other.lanes);
        self.unite(other);
    }
}

#[cfg(test)]
mod tests {
    use super::TaggedTangent;

    #[test]
    fn tags_differ_and_have_sixteen_bits() {
        let tags: Vec<u32> = TaggedTangent::tags().take(100_000).collect();
        assert!(tags.iter().all(|tag| tag.count_ones() == 16));
        assert!(tags.windows(2).all(|pair| pair[0] < pair[1]));
    }
}
