macro_rules! nest {
    ([] $($code:tt)*) => {
        #[adgen::differentiate]
        fn f(_: f64) -> f64 {
            $($code)*
        }
    };
    ([$more:tt $($rest:tt)*] $($code:tt)*) => { nest!([$($rest)*] (((((((((($($code)*)))))))))) ); };
}

nest!([1 2 3 4 5 6 7 8 9 10 11 12 13] 2.0);

fn main() {}
