//! Expressions as long as those that a computer algebra system prints.

use adgen::differentiate;

use crate::assert_gradient;

/// Each `+` doubles the sum, which stays one flat chain of tokens.
macro_rules! doubled {
    ([] $x:ident $($term:tt)*) => {
        #[differentiate(compiled)]
        fn chain($x: &[f64]) -> f64 {
            0.5 $($term)*
        }

        #[differentiate]
        fn compared($x: &[f64]) -> f64 {
            let items = vec![0.5 $($term)*; 2];
            if 0.5 $($term)* > 0.0 { items[1] } else { 0.0 }
        }
    };
    ([+ $($more:tt)*] $x:ident $($term:tt)*) => { doubled!([$($more)*] $x $($term)* $($term)*); };
}

doubled!([+ + + + + +] x + 3.0 * x[0] * x[1] - x[1] / 4.0);

#[test]
fn a_long_chain_keeps_its_order_and_its_derivative() {
    let x = [0.1, 0.7];
    let plain = (0..64).fold(0.5, |sum, _| sum + 3.0 * x[0] * x[1] - x[1] / 4.0);
    assert_eq!([chain(&x), chain_at(&x).value_and_gradient().0, compared_at(&x).value_and_gradient().0], [plain; 3]);
    assert_gradient!(chain_at, x, [192.0 * x[1], 192.0 * x[0] - 16.0]);
    assert_gradient!(compared_at, x, [192.0 * x[1], 192.0 * x[0] - 16.0]);
}
