//! The manual. Start with the [`tutorial`], and then choose among the [`modes`].
//!
//! These modules hold no code, and exist only in the documentation.

// A page links to another by a label, as in `[rule][custom-rules]`, and its last lines point that label to a file.
// `manual_links.md` points the same label to a module. It comes first here, and a label's first definition wins.
macro_rules! pages {
    ($($(#[$condition:meta])? $name:ident: $path:literal,)*) => {$(
        $(#[$condition])?
        #[cfg_attr(not(doctest), doc = include_str!("manual_links.md"))]
        #[doc = include_str!($path)]
        pub mod $name {}
    )*};
}

pages! {
    #[cfg(doctest)]
    readme: "../README.md",
    tutorial: "../docs/tutorial.md",
    modes: "../docs/modes.md",
    reference: "../docs/reference.md",
    supported: "../docs/supported.md",
    whole_crates: "../docs/whole-crates.md",
    errors: "../docs/errors.md",
    custom_rules: "../docs/custom-rules.md",
    linear_algebra: "../docs/linear-algebra.md",
    sparse: "../docs/sparse.md",
    higher_orders: "../docs/higher-orders.md",
    delicate_points: "../docs/delicate-points.md",
    guarantees: "../docs/guarantees.md",
    performance: "../docs/performance.md",
    other_tools: "../docs/other-tools.md",
    // These two pages are always shown, but their examples run only with their features.
    #[cfg(any(not(doctest), feature = "ndarray"))]
    ndarray: "../docs/ndarray.md",
    #[cfg(any(
        not(doctest),
        all(
            feature = "argmin",
            feature = "diffsol",
            feature = "faer",
            feature = "ipopt",
            feature = "levenberg-marquardt"
        )
    ))]
    solvers: "../docs/solvers.md",
}
