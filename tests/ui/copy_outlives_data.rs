use adgen::{Differentiable, differentiate};

#[derive(Clone)]
struct Loan<'a>(&'a String);

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        println!("{}", self.0);
    }
}

#[derive(Clone, Differentiable)]
struct Item<'a> {
    weight: f64,
    #[differentiable(skip)]
    loan: Loan<'a>,
}

fn defaults(owner: &String) -> Vec<Item<'_>> {
    vec![Item { weight: 2.0, loan: Loan(owner) }]
}

#[differentiate]
fn weigh(x: f64) -> f64 {
    let mut chosen;
    let owner = String::new();
    let (given, constant) = (vec![Item { weight: x, loan: Loan(&owner) }], defaults(&owner));
    chosen = &given[..];
    if x > 0.0 {
        chosen = &constant[..];
    }
    chosen[0].weight
}

fn main() {}
