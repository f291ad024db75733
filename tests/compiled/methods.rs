//! Methods whose `self` is constant.

use adgen::differentiate;

use crate::support::assert_close;

struct Fit<'a> {
    times: &'a [f64],
    scale: f64,
}

#[differentiate(skip(self), compiled, forward_vector, reverse)]
impl<'a> Fit<'a> {
    const OFFSET: f64 = 0.5;

    fn model(&self, x: &[f64], at: usize) -> f64 {
        self.scale * Self::decay(x[0], self.times[at]) * x[1]
    }

    fn decay(rate: f64, time: f64) -> f64 {
        (-rate * time).exp()
    }

    fn misfit<'b>(&self, x: &'b [f64]) -> f64 {
        assert!(self.times.len() > 1, "{} times are too few", self.times.len());
        (0..self.times.len()).map(|at| (self.model(x, at) - Self::OFFSET).powi(2)).sum()
    }
}

#[test]
fn fields_constants_and_siblings() {
    let (fit, x) = (Fit { times: &[0.0, 2.0], scale: 3.0 }, [0.25, 0.5]);
    let decay = (-0.5_f64).exp();
    let (first, second) = (1.0, 1.5 * decay - 0.5);
    let want = [2.0 * second * -3.0 * decay, 2.0 * first * 3.0 + 2.0 * second * 3.0 * decay];
    assert_close("the driver", fit.misfit_at(&x).gradient().as_slice(), &want, 1e-14);
    assert_close("g_", &fit.g_misfit(&x, &[[1.0, 0.0], [0.0, 1.0]]).1, &want, 1e-14);
    let mut x_b = [0.0; 2];
    assert_eq!(fit.misfit_b(&x, &mut x_b, 1.0), fit.misfit(&x));
    assert_close("_b", &x_b, &want, 1e-14);
    assert_close("H", &[fit.misfit_at(&x).hessian()[(1, 1)]], &[18.0 * (1.0 + decay * decay)], 1e-14);
}

struct Tables {
    shared: std::rc::Rc<Fit<'static>>,
    order: Box<[usize]>,
    matrix: adgen::nalgebra::DMatrix<f64>,
    axis: adgen::nalgebra::Vector2<f64>,
}

#[differentiate(skip(self), compiled)]
impl Tables {
    fn product(&self, x: &[f64]) -> f64 {
        (0..2).fold(1.0, |y, _| y * x[self.order[0]] * (self.shared.times[0] * self.matrix[0] + self.axis.y))
    }
}

#[test]
fn the_containers_of_std_and_nalgebra_keep_compiled_code() {
    let shared = Fit { times: &[2.0], scale: 1.0 }.into();
    let matrix = adgen::nalgebra::DMatrix::repeat(1, 1, 3.0);
    let tables = Tables { shared, order: [1].into(), matrix, axis: [0.0, 4.0].into() };
    assert_eq!(tables.product_at(&[1.0, 0.5]).gradient().as_slice(), [0.0, 100.0]);
}

#[repr(C, packed)]
struct Packed {
    _tag: u8,
    factors: [f64; 2],
}

#[differentiate(skip(packed), compiled)]
fn of_packed(mut x: f64, packed: &Packed) -> f64 {
    for _ in 0..2 {
        x *= packed.factors[1];
    }
    x
}

#[test]
fn a_constant_may_be_packed() {
    assert_eq!(of_packed_at(1.0, &Packed { _tag: 0, factors: [2.0, 3.0] }).gradient()[0], 9.0);
}

#[derive(adgen::Differentiable)]
struct Particle {
    position: nalgebra::Vector2<f64>,
    charges: [f64; 2],
    name: String,
    trail: Vec<f64>,
}

#[adgen::differentiate]
impl Particle {
    fn position(&self) -> &nalgebra::Vector2<f64> {
        &self.position
    }

    fn larger_charge(&self) -> &f64 {
        if self.charges[0] > self.charges[1] { &self.charges[0] } else { &self.charges[1] }
    }

    fn trail(&self) -> &Vec<f64> {
        &self.trail
    }

    fn name(&self) -> &str {
        &self.name
    }
}

programs! { [compiled]
    getters(x) {
        let particle = Particle { position: nalgebra::Vector2::new(x[0], x[1]), charges: [x[2], x[3]], name: "ion".to_owned(), trail: x[3..].to_vec() };
        let letters = particle.name().len() as f64;
        particle.larger_charge() * particle.position().norm() + particle.position().x * *particle.larger_charge() * letters
    }
}

#[adgen::differentiate(compiled)]
fn drift(particle: &Particle) -> f64 {
    let trail = particle.trail();
    let same = trail;
    trail[0] * same.iter().product::<f64>()
}

#[test]
fn a_getter_may_lend_a_sequence() {
    let position = nalgebra::Vector2::zeros();
    let particle = Particle { position, charges: [0.0; 2], name: String::new(), trail: vec![2.0, 3.0] };
    assert_eq!(drift_at(&particle).gradient().as_slice()[4..], [12.0, 4.0]);
    assert_eq!(drift_at(&particle).hess_vec(&[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]).as_slice()[4..], [6.0, 4.0]);
}
