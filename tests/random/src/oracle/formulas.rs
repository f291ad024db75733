//! The truth at shortcuts and round points: the derivatives of the formula, wherever a row is smooth.

use std::rc::Rc;

use super::value::Value;
use super::{Jet, Number, Oracle};
use crate::sample::{COLUMNS, ROWS, Sample};

/// Nearer to a shortcut than this, the function's own formula loses digits by cancellation.
const CANCELLING: f64 = 1e-2;
/// How many lines through a round point are searched for a kink or a jump.
const DIRECTIONS: usize = 12;

impl<'p> Oracle<'p> {
    /// The value of the function `name`, with the derivatives of its `formula`.
    pub(super) fn by_formula(&mut self, name: &str, formula: &str, arguments: Vec<Value<'p>>) -> Value<'p> {
        let smooth = self.run(formula, arguments.clone());
        let Some(want) = smooth.real().jet.filter(|_| !self.skips_shortcuts) else {
            return if self.skips_shortcuts { smooth } else { self.run(name, arguments) };
        };
        let gap = arguments.iter().map(|argument| argument.real().value).reduce(|a, b| a - b).expect("an argument");
        let path = self.run(name, arguments).real();
        let (own, mut jet) = (path.jet.as_deref().cloned().unwrap_or_default(), Jet::clone(&want));
        if !own.is_tied && [1, 2].iter().all(|&order| distance(&own, &want, order) <= 1e-13 * want.size(order)) {
            return Value::Real(path);
        }
        jet.is_off_path = true;
        if gap != 0.0 && gap.abs() < CANCELLING {
            jet.sizes = [f64::NAN; 2];
        }
        Value::Real(Number { jet: Some(Rc::new(jet)), ..path })
    }

    /// For each row, the order up to which the `rows` at `sample` continue those around it. At a true kink or a jump, a
    /// derivative is a matter of convention.
    pub fn smooth_orders(&mut self, sample: &Sample, rows: &[Number]) -> [usize; ROWS] {
        let mut orders = [2; ROWS];
        self.skips_shortcuts = true;
        // The short steps find a kink at the point, and the long one a kink or a sharp bend among adgen's neighbours.
        let mut random = fastrand::Rng::with_seed(2);
        for turn in 0..DIRECTIONS {
            let (step, tolerance) = if turn == 0 { (1e-3, 1e-2) } else { (1e-9, 1e-7) };
            // A jump may lie in a narrow cone. adgen moves all columns one way, so every other direction here does too.
            let direction =
                [(); COLUMNS].map(|()| (0.5 + random.f64()) * if turn % 2 == 0 || random.bool() { 1.0 } else { -1.0 });
            for step in [step, -step] {
                let mut moved = sample.clone();
                moved.columns.iter_mut().zip(direction).for_each(|(column, v)| *column += step * v);
                for ((order, here), there) in orders.iter_mut().zip(rows).zip(self.rows(&moved)) {
                    let [a, b] = [here, &there].map(|row| row.jet.as_deref().cloned().unwrap_or_default());
                    let size = tolerance * a.size(2).max(a.size(1));
                    let is_continuous = (here.value - there.value).abs() <= size.max(tolerance);
                    *order = (1..=*order).take_while(|&k| is_continuous && distance(&a, &b, k) <= size).count();
                }
            }
        }
        self.skips_shortcuts = false;
        orders
    }
}

/// The summed differences between the derivatives of one order.
fn distance(a: &Jet, b: &Jet, order: usize) -> f64 {
    let [a, b] = [a, b].map(|jet| if order == 1 { &jet.gradient } else { jet.hessian.as_flattened() });
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}
