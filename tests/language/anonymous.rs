//! Entry points of functions that take an `impl Trait`.

use adgen::{Differentiable, differentiate};
use num_traits::Float;
use std::borrow::Borrow;
use std::rc::Rc;

#[differentiate]
trait Spring {
    fn force(&self, stretch: f64) -> f64;

    fn work(&self, stretch: impl Into<f64>) -> f64
    where
        Self: Sized,
    {
        let stretch = stretch.into();
        self.force(stretch) * stretch / 2.0
    }
}

#[derive(Clone, Differentiable)]
struct Coil(f64);

#[differentiate]
impl Spring for Coil {
    fn force(&self, stretch: f64) -> f64 {
        self.0 * stretch
    }
}

#[differentiate(forward_vector, reverse)]
fn load(spring: &impl Spring, stretch: impl Into<f64>, gains: impl AsRef<[f64]>) -> f64 {
    spring.force(stretch.into()) * gains.as_ref().iter().product::<f64>()
}

#[test]
fn an_impl_trait_is_an_independent_in_every_mode() {
    assert_eq!(load_at(&Coil(2.0), 3.0, [5.0, 7.0]).gradient().as_slice(), [105.0, 70.0, 42.0, 30.0]);
    assert_eq!(load_at(&Coil(2.0), 3.0, &vec![5.0]).hessian()[(0, 1)], 5.0);
    assert_eq!(load_at(&Coil(2.0), 3, &[5.0][..]).gradient().as_slice(), [15.0, 6.0]);
    let still = Coil(2.0).shadow(0.0);
    assert_eq!(g_load(&Coil(2.0), &still, 3.0, 1.0, [5.0], &[0.0]), (30.0, 10.0));
    let (mut spring, mut stretch, mut gains) = (still, 0.0, [0.0]);
    load_b(&Coil(2.0), &mut spring, 3.0, &mut stretch, [5.0], &mut gains, 1.0);
    assert_eq!((spring.0, stretch, gains), (15.0, 10.0, [6.0]));
}

#[differentiate]
fn pull<S: Spring, const N: usize>(spring: impl Borrow<S>, stretch: impl Float) -> f64 {
    spring.borrow().force(N as f64) * stretch.to_f64().unwrap()
}

#[differentiate]
fn stretched<T: Float>(lengths: &mut impl AsMut<[T]>, by: T) {
    lengths.as_mut().iter_mut().for_each(|it| *it = *it * by);
}

#[differentiate]
impl Coil {
    fn beside<const N: usize>(&self, other: impl Borrow<Self>) -> f64 {
        self.0 * other.borrow().0 * N as f64
    }
}

#[test]
fn the_turbofish_of_a_function_fits_its_driver() {
    assert_eq!(pull_at::<Coil, 4>(Coil(2.0), -1.0).gradient().as_slice(), [-4.0, 8.0]);
    assert_eq!(pull_at::<Coil, 4>(Rc::new(Coil(2.0)), 1.0_f32).gradient().as_slice(), [4.0, 8.0]);
    assert_eq!(stretched_at::<f64>(&mut [3.0, 5.0], 2.0).jacobian().as_slice(), [3.0, 5.0]);
    assert_eq!(Coil(2.0).beside_at::<2>(Coil(3.0)).gradient().as_slice(), [6.0, 4.0]);
}

#[differentiate]
fn parallel(springs: &[impl Spring], more: impl IntoIterator<Item = impl Spring>, _: impl AsRef<str>) -> f64 {
    springs.iter().map(|it| it.force(2.0)).sum::<f64>() + more.into_iter().map(|it| it.force(3.0)).sum::<f64>()
}

#[test]
fn an_impl_trait_may_be_nested_or_in_a_trait() {
    assert_eq!(parallel_at(&[Coil(1.0)], vec![Coil(1.0)], "pair").gradient().as_slice(), [2.0, 3.0]);
    assert_eq!(Coil(2.0).work_at(4.0).gradient().as_slice(), [8.0, 8.0]);
}
