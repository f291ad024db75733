//! Fields that borrow, share, or lead back to their owner.

mod circuits {
    use adgen::{Differentiable, differentiate};

    #[derive(Clone, Differentiable)]
    enum Part {
        Resistor(f64),
        Group(Box<Series>),
    }

    #[derive(Clone, Differentiable)]
    struct Series {
        copies: f64,
        parts: Vec<Part>,
    }

    #[differentiate]
    fn resistance(series: &Series) -> f64 {
        let mut sum = 0.0;
        for part in series.parts.clone() {
            sum += match part {
                Part::Resistor(ohms) => ohms,
                Part::Group(inner) => resistance(&inner),
            };
        }
        series.copies * sum
    }

    #[test]
    fn two_types_may_hold_each_other() {
        let inner = Series { copies: 3.0, parts: vec![Part::Resistor(5.0)] };
        let outer = Series { copies: 2.0, parts: vec![Part::Resistor(1.0), Part::Group(Box::new(inner))] };
        assert_eq!(resistance_at(&outer).gradient().as_slice(), [16.0, 2.0, 10.0, 6.0]);
    }
}

mod graphs {
    use adgen::{Differentiable, differentiate};
    use std::rc::Rc;

    #[derive(Differentiable)]
    enum Node {
        Leaf(f64),
        Product(Rc<Node>, Rc<Node>),
    }

    #[differentiate]
    fn value(node: &Node) -> f64 {
        match node {
            Node::Leaf(x) => *x,
            Node::Product(left, right) => value(left) * value(right),
        }
    }

    #[differentiate]
    fn square(x: f64) -> f64 {
        let leaf = Rc::new(Node::Leaf(x));
        value(&Node::Product(leaf.clone(), leaf))
    }

    #[test]
    fn a_type_may_share_its_own_kind() {
        assert_eq!(square_at(3.0).gradient()[0], 6.0);
    }
}

mod views {
    use adgen::{Differentiable, differentiate};

    #[derive(Clone, Copy, Differentiable)]
    struct View<'a, T> {
        v: &'a [T],
    }

    #[differentiate(forward_vector, reverse)]
    fn ends(view: View<'_, f64>) -> f64 {
        view.v[0] * view.v[1]
    }

    #[test]
    fn a_type_and_its_shadow_share_an_elided_lifetime() {
        assert_eq!(ends_at(View { v: &[2.0, 3.0] }).gradient().as_slice(), [3.0, 2.0]);
        let view = View { v: &[2.0, 3.0] };
        assert_eq!(g_ends(view, view.shadow(1.0)), (6.0, 5.0));
    }
}

mod tanks {
    use adgen::{Differentiable, differentiate};
    use std::{borrow::Cow, collections::HashMap, ops::RangeInclusive, rc::Rc, sync::Arc};

    #[derive(Clone, Differentiable)]
    struct Gas {
        density: f64,
    }

    #[derive(Clone, Differentiable)]
    struct Tank<'a> {
        volume: Rc<f64>,
        gas: Arc<Gas>,
        levels: Arc<[f64]>,
        table: Cow<'a, [f64]>,
        prices: HashMap<String, f64>,
        limits: RangeInclusive<f64>,
    }

    #[differentiate]
    fn cost(tank: &Tank) -> f64 {
        *tank.volume * tank.gas.density * tank.levels[0] * tank.table[0] * tank.prices["gas"] * *tank.limits.end()
    }

    #[differentiate(wrt(x))]
    fn refilled(tank: &Tank, x: f64) -> f64 {
        let mut full = tank.clone();
        full.volume = Rc::new(x);
        full.gas = Arc::new(Gas { density: x });
        cost(&full) + cost(tank)
    }

    #[test]
    fn a_field_without_a_shadow_is_lifted_and_followed() {
        let tank = Tank {
            volume: Rc::new(1.0),
            gas: Arc::new(Gas { density: 1.0 }),
            levels: Arc::from([2.0]),
            table: Cow::Borrowed(&[3.0]),
            prices: HashMap::from([("gas".to_owned(), 5.0)]),
            limits: 0.0..=7.0,
        };
        assert_eq!(refilled_at(&tank, 1.5).gradient()[0], 630.0);
    }
}

mod objects {
    use adgen::{Differentiable, differentiate};
    use num_traits::Float;

    #[differentiate]
    trait Drag<T: Float> {
        fn force(&self, speed: T) -> T;
    }

    #[derive(Differentiable)]
    struct Quadratic(f64);

    #[differentiate]
    impl Drag<f64> for Quadratic {
        fn force(&self, speed: f64) -> f64 {
            self.0 * speed * speed
        }
    }

    #[derive(Differentiable)]
    struct Body<'a, T: Float> {
        drag: &'a dyn Drag<T>,
        mass: T,
    }

    #[differentiate]
    impl<'a, T: Float> Body<'a, T> {
        fn new(drag: &'a dyn Drag<T>, mass: T) -> Self {
            Self { drag, mass }
        }

        fn braking(&self, speed: T) -> T {
            self.drag.force(speed) / self.mass
        }
    }

    #[differentiate]
    fn braking(coefficient: f64, mass: f64, speed: f64) -> f64 {
        let drag = Quadratic(coefficient);
        Body::new(&drag, mass).braking(speed)
    }

    #[test]
    fn a_field_may_borrow_a_differentiated_trait_object() {
        assert_eq!(braking_at(3.0, 2.0, 4.0).gradient().as_slice(), [8.0, -12.0, 12.0]);
    }
}
