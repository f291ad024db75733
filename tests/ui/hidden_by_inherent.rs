use adgen::{Differentiable, differentiate};

#[derive(Differentiable)]
struct Column(Vec<f64>);

#[differentiate]
impl std::ops::Deref for Column {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl Column {
    fn first(&self) -> Option<&f64> {
        self.0.last()
    }
}

#[differentiate]
fn top(column: &Column) -> f64 {
    *column.first().unwrap()
}

fn main() {}
