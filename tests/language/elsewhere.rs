//! Marked impls in another module than their type, which import only the type.

use crate::assert_gradient;
use adgen::differentiate;

mod shapes {
    mod private {
        #[derive(Clone, Copy, Debug, adgen::Differentiable)]
        pub(crate) struct Plate {
            pub width: f64,
            pub height: f64,
        }

        #[derive(Clone, Copy, Debug, adgen::Differentiable)]
        pub(crate) struct Disk(pub f64);
    }

    pub(crate) use private::{Disk, Plate};
}

use shapes::{Disk, Plate};

#[differentiate]
impl Plate {
    fn square(side: f64) -> Self {
        Self { width: side, height: side }
    }

    fn widen(&mut self, by: f64) {
        self.width += by;
    }

    #[differentiate(skip(self))]
    fn per_height(&self, load: f64) -> f64 {
        load / self.height
    }
}

#[differentiate]
impl shapes::Disk {
    fn diameter(self) -> f64 {
        2.0 * self.0
    }
}

#[differentiate]
fn by_methods(x: &[f64]) -> f64 {
    let mut plate = Plate::square(x[0]);
    plate.widen(Disk(x[1]).diameter());
    plate.width * plate.height + Plate::square(4.0).per_height(x[1])
}

#[test]
fn an_inherent_impl_needs_no_twin_in_scope() {
    assert_gradient!(by_methods_at, [3.0, 5.0], [16.0, 6.25]);
    assert_eq!(Disk(1.0).diameter_at().gradient()[0], 2.0);
}

#[differentiate]
mod operators {
    use super::shapes::{Disk, Plate};
    use std::ops::{Add, Mul, SubAssign};

    impl Add for Plate {
        type Output = Self;

        fn add(self, other: Self) -> Self {
            Plate { width: self.width + other.width, height: self.height + other.height }
        }
    }

    impl SubAssign<&Disk> for Plate {
        fn sub_assign(&mut self, hole: &Disk) {
            self.width -= hole.0;
        }
    }

    impl Mul<f64> for Plate {
        type Output = Plate;

        fn mul(self, factor: f64) -> Plate {
            Plate { width: self.width * factor, ..self }
        }
    }

    impl Mul<Disk> for Plate {
        type Output = Plate;

        fn mul(self, disk: Disk) -> Plate {
            self * disk.0
        }
    }

    impl Mul<Plate> for f64 {
        type Output = Plate;

        fn mul(self, plate: Plate) -> Plate {
            plate * self
        }
    }
}

#[differentiate]
fn by_operators(x: &[f64]) -> f64 {
    let mut plate = x[0] * (Plate::square(x[0]) + Plate::square(1.0)) * Disk(x[1]);
    plate -= &Disk(x[1]);
    plate.width
}

#[test]
fn an_operator_needs_no_twin_in_scope() {
    // a (a + 1) b - b
    assert_gradient!(by_operators_at, [3.0, 5.0], [35.0, 11.0]);
}

#[differentiate]
pub trait Area: std::fmt::Debug {
    type Outline;

    fn area(&self) -> f64;
}

#[differentiate]
impl Area for Plate {
    type Outline = ();

    fn area(&self) -> f64 {
        self.width * self.height
    }
}

#[differentiate]
impl Area for Disk {
    type Outline = ();

    fn area(&self) -> f64 {
        3.0 * self.0 * self.0
    }
}

#[differentiate]
fn doubled<A: Area>(shape: &A) -> f64 {
    2.0 * shape.area()
}

#[differentiate]
fn by_a_trait(x: &[f64]) -> f64 {
    let boxed: Box<dyn Area<Outline = ()>> = Box::new(Disk(x[1]));
    doubled(&Plate::square(x[0])) + boxed.area()
}

#[test]
fn a_marked_trait_needs_no_twin_in_scope() {
    assert_gradient!(by_a_trait_at, [3.0, 5.0], [12.0, 30.0]);
}

type Wheel = Disk;

#[differentiate]
impl Wheel {
    fn rolled(&self, angle: f64) -> f64 {
        self.0 * angle
    }
}

#[differentiate]
fn by_an_alias(x: &[f64]) -> f64 {
    Disk(x[0]).rolled(x[1])
}

#[test]
fn an_impl_may_be_for_an_alias() {
    assert_gradient!(by_an_alias_at, [3.0, 5.0], [5.0, 3.0]);
}

mod signal {
    pub(crate) mod samples {
        #[derive(Clone, adgen::Differentiable)]
        pub struct Trace(pub Vec<f64>);

        #[derive(Clone, adgen::Differentiable)]
        pub struct Scaled<T>(pub T, pub f64);
    }

    pub use samples::{Scaled, Trace};
}

#[differentiate]
mod without_an_operand {
    use super::signal::{Scaled, Trace};
    use std::iter::Sum;
    use std::ops::{Deref, DerefMut, Index, IndexMut, Neg};

    impl Neg for Trace {
        type Output = Self;

        fn neg(self) -> Self {
            Trace(self.0.iter().map(|x| -x).collect())
        }
    }

    impl Index<usize> for Trace {
        type Output = f64;

        fn index(&self, at: usize) -> &f64 {
            &self.0[at - 1]
        }
    }

    impl IndexMut<usize> for Trace {
        fn index_mut(&mut self, at: usize) -> &mut f64 {
            &mut self.0[at - 1]
        }
    }

    impl Sum for Trace {
        fn sum<I: Iterator<Item = Self>>(traces: I) -> Self {
            Trace(traces.flat_map(|trace| trace.0).collect())
        }
    }

    impl<T> Scaled<T> {
        pub fn by(factor: f64, item: T) -> Self {
            Self(item, factor)
        }
    }

    impl<T> Deref for Scaled<T> {
        type Target = f64;

        fn deref(&self) -> &f64 {
            &self.1
        }
    }

    impl<T> DerefMut for Scaled<T> {
        fn deref_mut(&mut self) -> &mut f64 {
            &mut self.1
        }
    }
}

#[differentiate]
fn by_the_types_home(x: &[f64]) -> f64 {
    let mut trace: signal::Trace = [signal::Trace(vec![x[0]]), -signal::Trace(vec![x[1]])].into_iter().sum();
    let mut scaled = signal::Scaled::by(x[0], 1_u8);
    *scaled *= trace[1];
    trace[2] *= *scaled;
    trace[2]
}

#[test]
fn a_twin_is_found_beside_its_type() {
    // -a² b
    assert_gradient!(by_the_types_home_at, [3.0, 5.0], [-30.0, -9.0]);
}
