trait Sided {}

#[adgen::differentiate]
trait Area: Sided {}

#[derive(adgen::Differentiable)]
struct Square(f64);

impl Sided for Square {}

#[adgen::differentiate]
impl Area for Square {}

fn main() {}
