pub mod round;

/// No call reaches it, but a twin needs it to be a `Shape`.
#[adgen::differentiate]
pub trait Named {
    #[differentiate(off)]
    fn name(&self) -> &'static str {
        "shape"
    }
}

#[adgen::differentiate]
impl Named for Square {}

#[adgen::differentiate]
pub trait Shape: Named {
    fn area(&self, scale: f64) -> f64;

    #[differentiate(off)]
    fn corners(&self) -> usize;
}

#[derive(adgen::Differentiable)]
pub struct Square(pub f64, #[differentiable(skip)] pub std::cell::Cell<u8>);

#[adgen::differentiate]
impl Shape for Square {
    fn area(&self, scale: f64) -> f64 {
        (self.0 * scale).powi(2)
    }

    #[differentiate(off)]
    fn corners(&self) -> usize {
        4
    }
}

#[adgen::differentiate(skip(shapes))]
pub fn total(shapes: &[Box<dyn Shape>], scale: f64) -> f64 {
    shapes.iter().map(|shape| shape.area(scale)).sum()
}
