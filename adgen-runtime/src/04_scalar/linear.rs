//! Scaling and adding derivatives, with strong zeros or as IEEE does.

/// The strong-zero product: a zero factor wins, so `times(0.0, f64::INFINITY)` is `0.0`. That zero is positive.
#[inline(always)]
pub fn times(a: f64, b: f64) -> f64 {
    // `|` in place of `||` makes this a mask, which vectorizes and folds away for a constant factor.
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}

/// What can be scaled and added: all that tangent and adjoint code asks of a derivative.
///
/// In every product a zero factor wins, as in [`times`].
pub trait Linear: Clone + 'static {
    /// The derivative of a constant.
    fn zero() -> Self;

    /// A zero to add to. The optimizer may drop `-0.0 + x`, but not `0.0 + x`.
    #[doc(hidden)]
    #[inline(always)]
    fn empty_sum() -> Self {
        Self::zero()
    }

    /// Whether this is the derivative of a constant.
    #[doc(hidden)]
    fn is_zero(&self) -> bool;

    /// `weight * self`
    #[doc(hidden)]
    fn scaled(&self, weight: f64) -> Self;

    /// `self += weight * other`
    #[doc(hidden)]
    fn add_scaled(&mut self, weight: f64, other: &Self);

    /// `self += other`
    #[doc(hidden)]
    fn accumulate(&mut self, other: &Self);

    /// The lanes that are NaN, with zero in the others. A type that no tape is swept with has none.
    #[doc(hidden)]
    fn nan_part(&self) -> Self {
        Self::zero()
    }

    /// As `scaled`, but it may use IEEE products. The two agree if `weight` is finite and not zero.
    #[doc(hidden)]
    #[inline(always)]
    fn scaled_ieee(&self, weight: f64) -> Self {
        self.scaled(weight)
    }

    /// As `add_scaled`, but it may use IEEE products.
    #[doc(hidden)]
    #[inline(always)]
    fn add_scaled_ieee(&mut self, weight: f64, other: &Self) {
        self.add_scaled(weight, other);
    }
}

impl Linear for f64 {
    #[inline(always)]
    fn zero() -> Self {
        0.0
    }

    #[inline(always)]
    fn empty_sum() -> Self {
        -0.0
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    #[inline(always)]
    fn scaled(&self, weight: f64) -> Self {
        times(weight, *self)
    }

    #[inline(always)]
    fn add_scaled(&mut self, weight: f64, other: &Self) {
        // The optimizer may drop `x - 0.0`, but not `x + 0.0`, which changes the sign of a negative zero.
        *self -= times(-weight, *other);
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &Self) {
        *self += *other;
    }

    #[inline]
    fn nan_part(&self) -> Self {
        if self.is_nan() { *self } else { 0.0 }
    }

    #[inline(always)]
    fn scaled_ieee(&self, weight: f64) -> Self {
        // Adding zero keeps negative zeros out of a Jacobian.
        weight * *self + 0.0
    }

    #[inline(always)]
    fn add_scaled_ieee(&mut self, weight: f64, other: &Self) {
        *self += weight * *other;
    }
}

impl<const P: usize> Linear for [f64; P] {
    #[inline(always)]
    fn zero() -> Self {
        [0.0; P]
    }

    #[inline(always)]
    fn empty_sum() -> Self {
        [-0.0; P]
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.iter().fold(true, |zero, lane| zero & (*lane == 0.0))
    }

    #[inline(always)]
    fn scaled(&self, weight: f64) -> Self {
        let mut lanes = *self;
        for lane in &mut lanes {
            *lane = times(weight, *lane);
        }
        lanes
    }

    #[inline(always)]
    fn add_scaled(&mut self, weight: f64, other: &Self) {
        for lane in 0..P {
            self[lane].add_scaled(weight, &other[lane]);
        }
    }

    #[inline(always)]
    fn accumulate(&mut self, other: &Self) {
        for lane in 0..P {
            self[lane] += other[lane];
        }
    }

    #[inline]
    fn nan_part(&self) -> Self {
        self.map(|lane| lane.nan_part())
    }

    #[inline(always)]
    fn scaled_ieee(&self, weight: f64) -> Self {
        let mut lanes = [0.0; P];
        lanes.add_scaled_ieee(weight, self);
        lanes
    }

    #[inline(always)]
    fn add_scaled_ieee(&mut self, weight: f64, other: &Self) {
        for lane in 0..P {
            self[lane] += weight * other[lane];
        }
    }
}
