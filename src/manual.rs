//! Compiles and runs the examples of the manual.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => { $(#[doc = include_str!($path)] mod $name {})* };
}

pages! {
    readme: "../README.md",
    reference: "../docs/reference.md",
    supported: "../docs/supported.md",
    errors: "../docs/errors.md",
    custom_rules: "../docs/custom-rules.md",
    linear_algebra: "../docs/linear-algebra.md",
    sparse: "../docs/sparse.md",
    delicate_points: "../docs/delicate-points.md",
    guarantees: "../docs/guarantees.md",
    higher_orders: "../docs/higher-orders.md",
}
