use super::{Named, Shape};

macro_rules! round {
    ($name:ident, $factor:expr) => {
        #[derive(adgen::Differentiable)]
        pub struct $name {
            pub radius: f64,
        }

        #[adgen::differentiate]
        impl Named for $name {}

        #[adgen::differentiate]
        impl Shape for $name {
            fn area(&self, scale: f64) -> f64 {
                $factor * (self.radius * scale).powi(2)
            }

            #[differentiate(off)]
            fn corners(&self) -> usize {
                0
            }
        }
    };
}

round!(Disc, std::f64::consts::PI);
round!(Sphere, 4.0 * std::f64::consts::PI);
