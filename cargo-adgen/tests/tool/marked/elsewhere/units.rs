use std::ops::Mul;

/// It only quotes a number.
#[derive(Debug)]
pub enum Fault {
    Negative(f64),
}

#[adgen::differentiate]
pub fn checked_root(x: f64) -> Result<f64, Fault> {
    if x < 0.0 { Err(Fault::Negative(x)) } else { Ok(x.sqrt()) }
}

#[adgen::differentiate]
pub fn squared<T: Copy + Mul<Output = T>>(x: T) -> T {
    x * x
}

#[adgen::differentiate]
pub fn negated<T>(x: T) -> T
where
    T: std::ops::Neg<Output = T>,
{
    -x
}

/// adgen would refuse it, but it runs on dual numbers as it is.
pub fn first<T: Copy>(values: &[T; 2]) -> T {
    // SAFETY: the array has two elements.
    unsafe { *values.get_unchecked(0) }
}

macro_rules! scalings {
    ($($vis:vis $double:ident, $halve:ident: $float:ty;)*) => {$(
        #[adgen::differentiate]
        $vis fn $double(x: $float) -> $float {
            2.0 * x
        }

        $vis fn $halve(x: $float) -> $float {
            0.5 * x
        }
    )*};
}

scalings! {
    pub double_f32, halve_f32: f32;
    pub double_f64, halve_f64: f64;
}
