mod geometry {
    mod private {
        #[derive(Clone, Copy, adgen::Differentiable)]
        pub struct Ray {
            pub slope: f64,
        }
    }

    pub use private::Ray;
}

use geometry::Ray;

#[adgen::differentiate]
impl std::ops::Neg for Ray {
    type Output = Ray;

    fn neg(self) -> Ray {
        Ray { slope: -self.slope }
    }
}

fn main() {}
