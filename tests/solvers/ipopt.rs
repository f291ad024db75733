use adgen::solvers::{Ipopt, IpoptError};
use adgen::{Error, Function, function};

use crate::{assert_near, short_tape};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

fn quiet<'a>(objective: impl Function + 'a) -> Ipopt<'a> {
    Ipopt::new(objective).option("print_level", 0).option("sb", "yes")
}

/// The least x + y on the circle of radius `r`.
fn on_circle(r: f64) -> Ipopt<'static> {
    quiet(function!(|x| x[0] + x[1])).constraints(function!(|x| x[0] * x[0] + x[1] * x[1]), [(r * r, r * r)])
}

#[test]
fn the_multipliers_have_the_stated_signs() {
    let found = on_circle(2f64.sqrt()).solve(&[-0.5, -2.0]).unwrap();
    assert_near(&[found.x[0], found.x[1], found.constraints[0], found.multipliers[0]], &[-1.0, -1.0, 2.0, 0.5], 1e-7);
    let found = quiet(function!(|x| 3.0 * x[0] - 5.0 * x[1])).bounds([(1.0, 2.0); 2]).solve(&[1.5; 2]).unwrap();
    assert_near(&[found.lower_multipliers, found.upper_multipliers].concat(), &[3.0, 0.0, 0.0, 5.0], 1e-6);
}

#[test]
fn ipopts_own_check_finds_no_wrong_entry() {
    let log = format!("{}/ipopt-derivatives.txt", env!("CARGO_TARGET_TMPDIR"));
    quiet(function!(|x| x[0] * x[2].exp() + x[1] * x[1] * x[0]))
        .bounds([(0.5, 2.0); 3])
        .constraints(function!(|x| [x[0] * x[2] * x[2], x[1].sin() * x[2]]), [(1.0, 1.0), (0.5, 9.0)])
        .option("derivative_test", "second-order")
        .option("output_file", log.as_str())
        .option("file_print_level", 5)
        .solve(&[1.0, 1.2, 1.4])
        .unwrap();
    assert!(std::fs::read_to_string(log).unwrap().contains("No errors detected by derivative checker"));
}

#[test]
fn a_branch_that_brings_new_entries_is_followed() {
    // At the start the variables are not coupled, and the constraint does not read the second.
    let objective = function!(|x| {
        let coupling = if x[0] > 1.0 { (x[0] - 1.0).powi(3) * (x[1] - 2.0).powi(2) } else { 0.0 };
        (x[0] - 9.0).powi(2) + (x[1] - 2.0).powi(2) + coupling
    });
    let constraint = function!(|x| x[0] + if x[0] > 1.0 { (x[0] - 1.0).powi(3) * (x[1] - 2.0).powi(2) } else { 0.0 });
    let found = quiet(objective).constraints(constraint, [(0.0, 3.0)]).solve(&[0.5, 0.0]).unwrap();
    assert_near(&[found.x[0], found.x[1], found.multipliers[0]], &[3.0, 2.0, 12.0], 1e-6);
}

#[test]
fn a_constraint_may_start_out_constant() {
    let constraint = function!(|x| if x[0] > 1.0 { (x[0] - 1.0).powi(3) } else { 0.0 });
    let found = quiet(function!(|x| (x[0] - 3.0).powi(2))).constraints(constraint, [(-1.0, 1.0)]).solve(&[0.0]);
    assert_near(&found.unwrap().x, &[2.0], 1e-6);
}

#[test]
fn restarts_share_one_budget_of_iterations() {
    // Each link of the chain is felt only once the one before has moved.
    let chain = function!(|x| {
        let links = x.windows(2).map(|w| if w[0] > w[1] { (w[0] - w[1]).powi(2) } else { 0.0 });
        (x[0] - 9.0).powi(2) + links.sum::<f64>() + 1e-3 * x.iter().map(|x| x * x).sum::<f64>()
    });
    assert!(quiet(chain).solve(&[0.0; 20]).unwrap().iterations > 10);
    let Err(IpoptError::Stopped { status, last, .. }) = quiet(chain).option("max_iter", 10usize).solve(&[0.0; 20])
    else {
        panic!("ten iterations are too few")
    };
    assert_eq!((status, last.iterations), ("Maximum_Iterations_Exceeded", 10));
}

#[test]
fn a_fixed_variable_has_its_multiplier_and_may_be_at_a_root() {
    let objective = function!(|x| (x[0] - 3.0).powi(2) + (x[1] - x[0]).powi(2) + x[2].sqrt());
    let problem = quiet(objective).bounds([(1.0, 1.0), FREE, (0.0, 0.0)]);
    let found =
        problem.constraints(function!(|x| x[1] + x[0] + x[2].powf(1.5)), [(3.0, 3.0)]).solve(&[0.0; 3]).unwrap();
    assert_near(&found.x, &[1.0, 2.0, 0.0], 1e-7);
    assert_near(
        &[found.multipliers[0], found.lower_multipliers[0], found.upper_multipliers[0]],
        &[-2.0, 0.0, 8.0],
        1e-6,
    );
}

#[test]
fn a_problem_with_nothing_to_vary_is_only_evaluated() {
    let at = |x: f64| {
        let problem = quiet(function!(|x| x[0].ln())).bounds([(x, x)]);
        problem.constraints(function!(|x| x[0]), [(-9.0, 3.0)]).solve(&[0.0])
    };
    let found = at(2.0).unwrap();
    assert_eq!((found.objective, found.lower_multipliers[0]), (2f64.ln(), 0.5));
    assert!(matches!(at(4.0), Err(IpoptError::Stopped { status: "Infeasible_Problem_Detected", .. })));
    assert!(matches!(at(-2.0), Err(IpoptError::NotFinite { what: "the objective", .. })));
}

/// x − ln x, which refuses to leave its domain.
struct Guarded;

#[adgen::differentiate]
fn guarded(x: &[f64]) -> f64 {
    x[0] - x[0].ln()
}

impl Function for Guarded {
    fn at<'a>(&'a self, x: &'a [f64]) -> Result<adgen::Call<'a>, Error> {
        if x[0] > 0.0 { Ok(guarded_at(x).boxed()) } else { Err(Error::Undefined("x must be positive".into())) }
    }
}

#[test]
fn a_start_is_moved_within_the_bounds() {
    assert_near(&quiet(Guarded).bounds([(0.1, 9.0)]).solve(&[-1.0]).unwrap().x, &[1.0], 1e-7);
    assert!(quiet(Guarded).solve(&[-1.0]).unwrap_err().to_string().ends_with("x must be positive"));
}

#[test]
fn a_step_out_of_the_domain_is_shortened() {
    assert_near(&quiet(function!(|x| x[0] - x[0].ln())).solve(&[5.0]).unwrap().x, &[1.0], 1e-7);
    assert_near(&quiet(Guarded).solve(&[5.0]).unwrap().x, &[1.0], 1e-7);
}

#[test]
fn an_approximate_hessian_asks_for_no_second_derivative() {
    let calls = std::cell::Cell::new(0);
    let count = |approximation| {
        let objective = function!(|x| {
            calls.set(calls.get() + 1);
            x[0] * x[0]
        });
        let problem = quiet(objective).option("hessian_approximation", approximation).option("max_iter", 0);
        // At a round start, the first solve alone would count the check beside it.
        assert!(problem.solve(&[std::f64::consts::E]).is_err());
        calls.take()
    };
    assert!(count("limited-memory") < count("exact"));
    let found = on_circle(2f64.sqrt()).option("hessian_approximation", "limited-memory").solve(&[-0.5, -2.0]);
    assert_near(&found.unwrap().x, &[-1.0, -1.0], 1e-6);
}

#[test]
fn each_failure_names_its_cause() {
    let error = |problem: Ipopt, start: &[f64]| problem.solve(start).unwrap_err();
    for (name, value) in [("no_such_option", 1), ("tol", 1), ("max_iter", -1), ("max\0iter", 1)] {
        let refused = error(on_circle(1.0).option(name, value), &[1.0; 2]);
        assert!(matches!(refused, IpoptError::Option { name: found, .. } if found == name));
    }
    let infeasible = error(on_circle(1.0).bounds([(2.0, 3.0), FREE]), &[2.5, 1.0]);
    assert!(matches!(infeasible, IpoptError::Stopped { status: "Infeasible_Problem_Detected", .. }), "{infeasible}");
    let steep = error(quiet(function!(|x| x[0].sqrt())), &[0.0]);
    assert!(matches!(steep, IpoptError::NotFinite { what: "the objective's gradient", .. }), "{steep}");
    let curved = error(quiet(function!(|x| x[0] + x[0].powf(1.5))), &[0.0]);
    assert!(matches!(curved, IpoptError::NotFinite { what: "the Lagrangian's Hessian", .. }), "{curved}");
    let outside = error(quiet(short_tape(1)), &[2.5]);
    assert!(matches!(outside, IpoptError::Function { error: Error::BranchChanged { .. }, .. }), "{outside}");
    let cornered = error(quiet(short_tape(1)).option("max_iter", 20), &[0.0]).to_string();
    assert!(cornered.contains("Maximum_Iterations_Exceeded") && cornered.contains("of the tape"), "{cornered}");
}

#[test]
fn a_panic_is_passed_on_and_harms_no_later_run() {
    let objective = function!(|x| {
        assert!(x[0] < 1.0, "too hot");
        (x[0] - 3.0).powi(2)
    });
    let payload = std::panic::catch_unwind(|| quiet(objective).solve(&[0.0])).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"too hot"));
    assert!(on_circle(1.0).solve(&[-0.5, -2.0]).is_ok());
}

#[test]
fn runs_may_nest_and_share_the_library_among_threads() {
    let least = |r: f64| on_circle(r).solve(&[-0.5, -2.0]).unwrap().objective;
    std::thread::scope(|scope| {
        for r in [1.0, 2.0, 3.0, 4.0] {
            scope.spawn(move || {
                let found = quiet(function!(|x| (x[0] - least(r)).powi(2))).solve(&[0.0]).unwrap();
                assert_near(&found.x, &[-r * 2f64.sqrt()], 1e-6);
            });
        }
    });
}

#[test]
#[should_panic(expected = "the constraints return 2 numbers, but have 1 pairs of bounds")]
fn each_constraint_needs_bounds() {
    let _ = quiet(function!(|x| x[0])).constraints(function!(|x| [x[0], x[0]]), [FREE]).solve(&[0.0]);
}

#[test]
#[should_panic(expected = "`start` has length 1, but there are 2 pairs of bounds")]
fn each_variable_needs_bounds() {
    let _ = quiet(function!(|x| x[0])).bounds([FREE; 2]).solve(&[0.0]);
}

#[test]
#[should_panic(expected = "variable 1 has the bounds (2, 1)")]
fn bounds_are_in_order() {
    let _ = quiet(function!(|x| x[0])).bounds([FREE, (2.0, 1.0)]);
}

#[test]
fn the_answer_is_within_the_bounds_and_has_its_own_values() {
    let (cost, load) = (function!(|x| 1e3 * (x[0] - x[1])), function!(|x| x[0] + 3.0 * x[1]));
    let problem = || quiet(cost).bounds([(2.0, 5.0), (-1.0, 700.0)]).constraints(load, [FREE]);
    let Err(IpoptError::Stopped { last, .. }) = problem().option("max_iter", 2).solve(&[3.0, 0.0]) else {
        panic!("two iterations are too few")
    };
    let found = problem().solve(&[3.0, 0.0]).unwrap();
    assert_near(&found.x, &[2.0, 700.0], 1e-7);
    for point in [found, *last] {
        let x = point.x;
        assert!(x[0] >= 2.0 && x[1] <= 700.0, "{x:?}");
        assert_eq!((point.objective, point.constraints[0]), (1e3 * (x[0] - x[1]), x[0] + 3.0 * x[1]));
    }
}

#[test]
fn a_bound_need_not_have_a_value() {
    let entropy = function!(|x| x[0] * x[0].ln());
    assert_near(&quiet(entropy).bounds([(0.0, 1.0)]).solve(&[0.0]).unwrap().x, &[(-1f64).exp()], 1e-6);
    let with_hole = function!(|x| if x[0] == 0.0 { f64::NAN } else { 5.0 * x[0] });
    let found = quiet(with_hole).bounds([(0.0, 1.0)]).solve(&[0.5]).unwrap();
    assert!(found.x[0] > 0.0 && found.x[0] < 1e-7 && found.objective == 5.0 * found.x[0]);
}
