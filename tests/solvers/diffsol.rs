use adgen::solvers::Ode;
use adgen::{Function, Pattern, function};
use diffsol::{
    AdjointOdeSolverMethod, Context, DenseMatrix, FaerContext, FaerSparseLU, FaerSparseMat, Matrix, NalgebraLU,
    NalgebraMat, NonLinearOpAdjoint, NonLinearOpJacobian, NonLinearOpSens, NonLinearOpSensAdjoint, OdeBuilder,
    OdeEquations, OdeSolverMethod, OdeSolverState, Op, SensitivitiesOdeSolverMethod, Vector,
};

use crate::{assert_near, short_tape};

type Dense = NalgebraMat<f64>;
type Sparse = FaerSparseMat<f64>;

/// y₀′ = −p₀ y₀² and y₁′ = t + p₀ y₀², from (p₁, 0).
fn reaction<M: Matrix<T = f64>>() -> Ode<M, impl Function, impl Function> {
    let rhs = function!(|x| [-x[2] * x[0] * x[0], x[4] + x[2] * x[0] * x[0]]);
    Ode::new(rhs, function!(|p| [p[1], 0.0]), &[0.5, 2.0])
}

/// y at t = 1, and its derivatives by p₀ and p₁, from y₀ = p₁ / (1 + p₀ p₁ t) and y₁ = t² / 2 + p₁ − y₀.
const AT_ONE: [[f64; 2]; 3] = [[1.0, 1.5], [-1.0, 1.0], [0.25, 0.75]];

fn builder<M: Matrix<T = f64>>() -> OdeBuilder<M> {
    OdeBuilder::<M>::new().p([0.5, 2.0]).rtol(1e-9).atol([1e-9])
}

macro_rules! with_matrix_types {
    ($($name:ident: $M:ty, $Solver:ty;)*) => {$(mod $name {
        use super::*;

        #[test]
        fn forward_sensitivities_are_those_of_the_closed_form() {
            let problem = builder::<$M>().build_from_eqn(reaction()).unwrap();
            let (y, by_p, _) = problem.bdf_sens::<$Solver>().unwrap().solve_dense_sensitivities(&[1.0]).unwrap();
            assert_near([&y, &by_p[0], &by_p[1]].map(|it| [it[(0, 0)], it[(1, 0)]]).as_flattened(), AT_ONE.as_flattened(), 1e-6);
            assert!(problem.eqn.statistics().number_of_matrix_evals > 0);
        }

        #[test]
        fn the_adjoint_gives_the_gradient_of_the_closed_form() {
            let problem = builder::<$M>().build_from_eqn(reaction()).unwrap();
            let mut forward = problem.bdf::<$Solver>().unwrap();
            let (path, mut weights, _) = forward.solve_dense_with_checkpointing(&[1.0], None).unwrap();
            // The loss is y₀ + 3 y₁.
            weights.set_index(0, 0, 1.0);
            weights.set_index(1, 0, 3.0);
            let backward = problem.bdf_solver_adjoint::<$Solver, _>(path, Some(forward), Some(1)).unwrap();
            let (state, _) = backward.solve_adjoint_backwards_pass(&[1.0], &[&weights]).unwrap();
            assert_near(&state.as_ref().sg.clone_as_vec(), &[2.0, 2.5], 1e-4);
        }

        #[test]
        fn each_matrix_has_its_entries_and_sign() {
            let entries = |matrix: $M| {
                let (places, values) = matrix.triplet_iter();
                places.zip(values).filter(|&(_, value)| value != 0.0).collect::<Vec<_>>()
            };
            let ode = reaction::<$M>();
            let (rhs, y) = (ode.rhs(), Vector::from_slice(&[3.0, 7.0], Default::default()));
            assert_eq!(entries(rhs.jacobian(&y, 1.0)), [((0, 0), -3.0), ((1, 0), 3.0)]);
            assert_eq!(entries(rhs.adjoint(&y, 1.0)), [((0, 0), 3.0), ((0, 1), -3.0)]);
            assert_eq!(entries(rhs.sens(&y, 1.0)), [((0, 0), -9.0), ((1, 0), 9.0)]);
            assert_eq!(entries(rhs.sens_adjoint(&y, 1.0)), [((0, 0), 9.0), ((0, 1), -9.0)]);
        }
    })*};
}

with_matrix_types! {
    dense: Dense, NalgebraLU<f64>;
    sparse: Sparse, FaerSparseLU<f64>;
}

#[test]
fn each_lane_of_a_batch_has_its_own_parameters() {
    let context = FaerContext::default().clone_with_nbatch(2).unwrap();
    let problem = builder::<Sparse>().context(context).p([0.5, 2.0, 3.0, 1.0]).build_from_eqn(reaction()).unwrap();
    let mut solver = problem.bdf::<FaerSparseLU<f64>>().unwrap();
    solver.solve(1.0).unwrap();
    assert_near(&solver.state().y.clone_as_vec(), &[1.0, 1.5, 0.25, 1.25], 1e-6);
    let jacobian = problem.eqn.rhs().jacobian(&Vector::from_slice(&[1.0; 4], context), 0.0);
    assert_eq!(jacobian.triplet_iter().1.collect::<Vec<_>>(), [-1.0, 1.0, -6.0, 6.0]);
}

#[test]
fn a_probe_with_nan_finds_entries_that_happen_to_be_zero() {
    let ode = reaction::<Dense>();
    let origin = Vector::zeros(2, Default::default());
    assert_eq!(diffsol::find_jacobian_non_zeros(&ode.rhs(), &origin, 0.0), [(0, 0), (1, 0)]);
    assert_eq!(diffsol::find_adjoint_non_zeros(&ode.rhs(), &origin, 0.0), [(0, 0), (0, 1)]);
    assert_eq!(diffsol::find_sens_non_zeros(&ode.rhs(), &origin, 0.0), [(0, 0), (1, 0)]);
}

/// From t = 1 on, y′ = p t.
fn dosed() -> Ode<Sparse, impl Function, impl Function> {
    Ode::new(function!(|x| if x[2] > 1.0 { x[1] * x[2] } else { 0.0 }), function!(|_| 0.0), &[2.0])
}

fn dosed_builder() -> OdeBuilder<Sparse> {
    OdeBuilder::<Sparse>::new().p([2.0]).rtol(1e-8).atol([1e-8])
}

#[test]
fn a_new_entry_is_harmless_in_a_matrix_that_the_solver_does_not_use() {
    let problem = dosed_builder().build_from_eqn(dosed()).unwrap();
    let (y, _) = problem.bdf::<FaerSparseLU<f64>>().unwrap().solve_dense(&[2.0]).unwrap();
    assert_near(&[y[(0, 0)]], &[3.0], 1e-5);
}

#[test]
#[should_panic(expected = "has the entry (0, 1), for which diffsol's sparse matrix has no place")]
fn a_new_entry_is_never_dropped() {
    let problem = dosed_builder().build_from_eqn(dosed()).unwrap();
    let _ = problem.bdf_sens::<FaerSparseLU<f64>>().unwrap().solve_dense_sensitivities(&[2.0]);
}

#[test]
fn an_entry_that_was_announced_has_its_place() {
    let ode = dosed().with_pattern(&Pattern::from_entries(1, 3, [(0, 1)]).unwrap());
    let problem = dosed_builder().build_from_eqn(ode).unwrap();
    let (_, by_p, _) = problem.bdf_sens::<FaerSparseLU<f64>>().unwrap().solve_dense_sensitivities(&[2.0]).unwrap();
    assert_near(&[by_p[0][(0, 0)]], &[1.5], 1e-5);
}

#[test]
fn new_parameters_bring_their_own_pattern() {
    let rhs = function!(|x| if x[1] > 0.0 { -x[0] } else { 1.0 });
    let mut ode = Ode::<Sparse, _, _>::new(rhs, function!(|_| 1.0), &[-1.0]);
    let y = Vector::from_slice(&[1.0], Default::default());
    assert_eq!(ode.rhs().jacobian(&y, 0.0).triplet_iter().1.count(), 0);
    ode.set_params(&y);
    assert_eq!(ode.rhs().jacobian(&y, 0.0).triplet_iter().1.collect::<Vec<_>>(), [-1.0]);
}

#[test]
#[should_panic(expected = "the right-hand side returns 1 numbers, but there are 2 states")]
fn a_short_right_hand_side_is_named() {
    let ode = Ode::new(function!(|x| x[0]), function!(|_| [1.0, 1.0]), &[]);
    let _ = OdeBuilder::<Dense>::new().build_from_eqn(ode).unwrap().bdf::<NalgebraLU<f64>>().is_ok();
}

#[test]
#[should_panic(expected = "the right-hand side has no value: branch 0 of the tape")]
fn a_tape_that_is_left_says_so() {
    let problem = OdeBuilder::<Dense>::new().build_from_eqn(Ode::new(short_tape(2), function!(|_| 0.0), &[])).unwrap();
    let _ = problem.bdf::<NalgebraLU<f64>>().unwrap().solve(10.0);
}

#[adgen::differentiate(forward_vector)]
fn infection(y: &[f64]) -> [f64; 3] {
    [-2.0 * y[0] * y[1], 2.0 * y[0] * y[1] - y[1] * y[1], y[1] * y[1]]
}

#[test]
fn the_builders_own_probe_finds_entries_that_start_at_zero() {
    use diffsol::{FaerSparseMat, Matrix, NonLinearOpJacobian, OdeBuilder, OdeEquations, Vector};

    let problem = OdeBuilder::<FaerSparseMat<f64>>::new()
        .rhs_implicit(
            |y, _, _, out| (0..3).for_each(|i| out[i] = infection(&[y[0], y[1], y[2]])[i]),
            |y, _, _, v, out| (0..3).for_each(|i| out[i] = g_infection(&[y[0], y[1], y[2]], &[v[0], v[1], v[2]]).1[i]),
        )
        .init(|_, _, y| (0..3).for_each(|i| y[i] = 0.0), 3)
        .build()
        .unwrap();
    let jacobian = problem.eqn.rhs().jacobian(&Vector::from_slice(&[3.0, 0.5, 0.0], Default::default()), 0.0);
    let (places, values) = jacobian.triplet_iter();
    let entries: Vec<_> = places.zip(values).collect();
    assert_eq!(entries, [((0, 0), -1.0), ((1, 0), 1.0), ((0, 1), -6.0), ((1, 1), 5.0), ((2, 1), 1.0)]);
}
