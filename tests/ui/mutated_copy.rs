use adgen::{Differentiable, differentiate, nalgebra};

#[derive(Clone, Copy, Differentiable)]
struct Tally {
    total: f64,
}

#[derive(Clone, Copy, Differentiable)]
struct Ledger {
    tally: Tally,
}

// The names do not show in the source, like those in a crate from a registry.
macro_rules! methods {
    ($max:ident $exp:ident $reduce:ident) => {
        #[differentiate]
        impl Tally {
            fn $max(&mut self, t: f64) -> f64 {
                self.total += t;
                self.total
            }

            fn $exp(&mut self) -> f64 {
                self.total = self.total.exp();
                self.total
            }

            fn $reduce(&mut self, t: f64) -> f64 {
                self.total -= t;
                self.total
            }
        }
    };
}

methods!(max exp reduce);

#[differentiate]
impl Tally {
    fn next_index(&mut self) -> usize {
        self.total += 1.0;
        self.total as usize
    }
}

#[differentiate]
fn of_an_item(x: f64) -> f64 {
    let mut tallies = [Tally { total: 0.0 }];
    tallies[0].max(x) + tallies[0].total
}

#[differentiate]
fn of_a_field(ledger: &mut Ledger, x: f64) -> f64 {
    ledger.tally.exp() + ledger.tally.reduce(x.sin())
}

#[differentiate]
fn out_of_order(x: f64) -> f64 {
    let (mut tally, mut sums) = (Tally { total: 0.0 }, [nalgebra::Vector1::new(x); 2]);
    sums[tally.next_index()] += nalgebra::Vector1::new(x * tally.total);
    sums[1].x
}

#[differentiate]
fn out_of_order_by_reference(x: f64) -> f64 {
    let (mut tally, mut sums) = (Tally { total: 0.0 }, [x; 2]);
    sums[tally.next_index()] += &(x * tally.total);
    sums[1]
}

fn main() {}
