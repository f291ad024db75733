//! Methods, functions and macros with the names of std's and nalgebra's, and other meanings.

use adgen::differentiate;
use adgen::nalgebra::{Point3, Vector3};

/// A test of each `name(x) { body }` against differences. Compiled code would give the value right, and this wrong.
macro_rules! on_twins {
    ($($name:ident($x:ident) $body:block)*) => { $(
        #[test]
        fn $name() {
            use crate::support::{assert_close, differences, points};

            #[adgen::differentiate(reverse)]
            fn f($x: &[f64]) -> f64 $body

            for x in points() {
                let mut gradient = [0.0; 6];
                f_b(&x, &mut gradient, 1.0);
                assert_close("the gradient", &gradient, &differences(f, &x), 1e-5);
            }
        }
    )* };
}

mod logarithm_of_an_item {
    use super::*;

    #[differentiate]
    trait Own {
        fn ln(&self) -> f64;
    }

    #[differentiate]
    impl Own for f64 {
        fn ln(&self) -> f64 {
            *self * *self
        }
    }

    on_twins! {
        agrees(x) {
            x.iter().map(|item| item.ln()).sum()
        }
    }
}

mod floor_of_an_item {
    use super::*;

    #[differentiate]
    trait Own {
        fn floor(&self) -> f64;
    }

    #[differentiate]
    impl Own for f64 {
        fn floor(&self) -> f64 {
            3.0 * *self
        }
    }

    on_twins! {
        agrees(x) {
            x.iter().map(|item| item.floor() * item).sum()
        }
    }
}

mod predicate_with_a_degree {
    use super::*;

    #[differentiate]
    trait Own {
        fn is_normal(&self) -> f64;
    }

    #[differentiate]
    impl Own for f64 {
        fn is_normal(&self) -> f64 {
            (-*self * *self).exp()
        }
    }

    on_twins! {
        agrees(x) {
            let first = &x[0];
            first.is_normal() * x[1]
        }
    }
}

mod length_of_an_array {
    use super::*;

    #[differentiate]
    trait Own {
        fn len(&self) -> f64;
    }

    #[differentiate]
    impl Own for [f64; 2] {
        fn len(&self) -> f64 {
            self[0].hypot(self[1])
        }
    }

    on_twins! {
        agrees(x) {
            [x[0], x[1]].len() * x[2]
        }
    }
}

mod pop_that_only_looks {
    use super::*;

    #[differentiate]
    trait Own {
        fn pop(&self, force: f64) -> f64;
    }

    #[differentiate]
    impl Own for Vec<f64> {
        fn pop(&self, force: f64) -> f64 {
            self[0] * force
        }
    }

    on_twins! {
        agrees(x) {
            let mut cart = x.to_vec();
            cart.pop(x[1]) * cart[cart.len() - 1]
        }
    }
}

mod swap_that_mixes {
    use super::*;

    #[differentiate]
    trait Own {
        fn swap(&mut self, to: usize, from: usize);
    }

    #[differentiate]
    impl Own for Vec<f64> {
        fn swap(&mut self, to: usize, from: usize) {
            self[to] *= self[from];
        }
    }

    on_twins! {
        agrees(x) {
            let mut items = x.to_vec();
            items.swap(0, 1);
            items[0] + 2.0 * items[1]
        }
    }
}

mod reversal_that_scales {
    use super::*;

    #[differentiate]
    trait Own {
        fn rev(&self) -> [f64; 2];
    }

    #[differentiate]
    impl Own for [f64; 2] {
        fn rev(&self) -> [f64; 2] {
            [2.0 * self[0], self[1] * self[1]]
        }
    }

    on_twins! {
        agrees(x) {
            let mut sum = 0.0;
            for item in [x[0], x[1]].rev() {
                sum += sum + item;
            }
            sum
        }
    }
}

mod norm_by_value {
    use super::*;

    #[differentiate]
    trait Own {
        fn norm(self) -> f64;
    }

    #[differentiate]
    impl Own for Vector3<f64> {
        fn norm(self) -> f64 {
            self.x * self.y
        }
    }

    on_twins! {
        agrees(x) {
            Vector3::new(x[0], x[1], x[2]).norm()
        }
    }
}

mod norm_of_a_point {
    use super::*;

    #[differentiate]
    trait Own {
        fn norm(&self) -> f64;
    }

    #[differentiate]
    impl Own for Point3<f64> {
        fn norm(&self) -> f64 {
            self.x * self.z
        }
    }

    on_twins! {
        agrees(x) {
            Point3::new(x[0], x[1], x[2]).norm()
        }
    }
}

mod inspection_that_writes {
    use super::*;

    #[differentiate]
    trait Own {
        fn is_empty(&mut self) -> bool;
    }

    #[differentiate]
    impl Own for [f64; 2] {
        fn is_empty(&mut self) -> bool {
            self[0] *= self[1];
            false
        }
    }

    on_twins! {
        agrees(x) {
            let mut pair = [x[0], x[1]];
            if pair.is_empty() { 0.0 } else { pair[0] }
        }
    }
}

mod iter_that_gives_no_iterator {
    use super::*;

    #[derive(adgen::Differentiable)]
    struct Bond(f64);

    #[differentiate]
    impl Bond {
        fn sum(self) -> f64 {
            self.0 * self.0
        }
    }

    #[differentiate]
    trait Own {
        fn iter(&self) -> Bond;
    }

    #[differentiate]
    impl Own for [f64; 2] {
        fn iter(&self) -> Bond {
            Bond(self[0] * self[1])
        }
    }

    on_twins! {
        agrees(x) {
            [x[0], x[1]].iter().sum()
        }
    }
}

mod unmarked {
    mod backward {
        pub trait Own<T> {
            fn first(&self) -> Option<&T>;
        }

        impl<T> Own<T> for Vec<T> {
            fn first(&self) -> Option<&T> {
                self.last()
            }
        }
    }

    on_twins! {
        a_trait_that_the_body_imports(x) {
            use backward::Own;
            *x.to_vec().first().unwrap()
        }
    }

    mod imported {
        use super::backward::Own;

        on_twins! {
            a_trait_that_the_module_imports(x) {
                let items = x.to_vec();
                items.first().unwrap() * x[1]
            }
        }
    }
}

mod modules {
    mod mem {
        #[adgen::differentiate]
        pub fn swap(a: &mut f64, b: &mut f64) {
            *a *= *b;
        }
    }

    programs! { [compiled]
        a_swap_of_ones_own(x) {
            let (mut a, mut b) = (x[0], x[1]);
            mem::swap(&mut a, &mut b);
            a + 2.0 * b
        }
    }
}

/// Traits that are in scope, and whose methods either lose to the library's or mean the same.
mod harmless {
    use adgen::nalgebra::{ComplexField, RealField};
    use num_traits::Signed;

    use super::*;

    #[differentiate]
    trait Loses {
        fn sin(self) -> f64;
    }

    #[differentiate]
    impl Loses for f64 {
        fn sin(self) -> f64 {
            self
        }
    }

    programs! { [compiled]
        methods_of_items(x) {
            let mut sum = 0.0;
            for item in x {
                debug_assert!(item.is_finite());
                assert!(item.is_finite(), "{}", format!("{item}"));
                sum += if item.is_sign_positive() { item.abs() } else { item.signum() * item.sin() };
            }
            sum *= *x.last().expect(&format!("nothing after {sum}"));
            sum * Vector3::new(x[0], x[1], x[2]).norm()
        }

        a_look_at_part_of_a_temporary(x) {
            x.iter().map(|item| if [*item, x[0]][..].iter().any(|it| *it < 0.0) { 0.0 } else { item * item }).sum()
        }

        an_import_in_the_body(x) {
            use std::mem;
            let (mut a, mut b) = (x.to_vec(), vec![x[0]; 2]);
            mem::swap(&mut a, &mut b);
            a.iter().zip(&b).map(|(a, b)| a.exp() * b).sum::<f64>() * b.len() as f64
        }
    }
}

#[allow(nonstandard_style)]
mod letters {
    use super::*;

    const n0: usize = 6;
    const v0: f64 = 3.0;

    type vec3 = Vector3<f64>;

    #[differentiate]
    fn H(v: vec3) -> f64 {
        v.x * v.norm()
    }

    programs! { [compiled]
        names_in_any_case(x) {
            let mut C1a = H(Vector3::new(x[0], x[1], x[2]));
            if let Some(Last) = x.last() {
                C1a *= Last;
            }
            match (x.len(), x[3]) {
                (n0, Fourth) => C1a * Fourth,
                _ => v0,
            }
        }
    }
}

mod macros {
    macro_rules! assert {
        ($holds:expr) => {
            if !$holds {
                return 1.5;
            }
        };
    }

    macro_rules! vec {
        ($a:expr, $b:expr) => {
            std::vec![$b, $a]
        };
    }

    on_twins! {
        a_vec_that_is_reversed(x) {
            vec![x[0], x[1]][0]
        }

        an_assertion_that_returns(x) {
            let mut product = 1.0;
            for item in x {
                product *= item;
                assert!(*item < 1.0);
            }
            product
        }
    }
}
