use adgen::Differentiable;

#[derive(Differentiable)]
struct Pending<'a> {
    amount: f64,
    total: &'a mut f64,
}

impl Drop for Pending<'_> {
    fn drop(&mut self) {
        *self.total += self.amount;
    }
}

fn main() {}
