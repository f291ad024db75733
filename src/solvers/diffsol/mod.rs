//! Implements diffsol's equation traits for two [`Function`]s.

mod operator;
mod sparse;
mod traits;

use diffsol::{Matrix, OdeEquations, OdeEquationsRef, Op, UnitCallable, Vector};

use self::operator::{Equation, Operator};
use self::traits::{EquationCache, EquationView, Rhs, Start, op_items};
use crate::{Function, Pattern};

/// The equations y′ = f(y, p, t), y(t₀) = y₀(p) for diffsol, with all that its solvers ask for: implicit steps, and
/// forward and adjoint sensitivities to the parameters p.
///
/// `M` is diffsol's matrix type, and follows from the builder. A sparse one gets the structural pattern.
///
/// ```
/// use adgen::{function, solvers::Ode};
/// use diffsol::{NalgebraLU, NalgebraMat, OdeBuilder, SensitivitiesOdeSolverMethod};
///
/// // y′ = −p y, so that y(1) = exp(−p).
/// let decay = Ode::new(function!(|x| -x[1] * x[0]), function!(|_| 1.0), &[0.5]);
/// let problem = OdeBuilder::<NalgebraMat<f64>>::new().p([0.5]).build_from_eqn(decay)?;
/// let (y, by_p, _) = problem.bdf_sens::<NalgebraLU<f64>>()?.solve_dense_sensitivities(&[1.0])?;
/// assert!((y[(0, 0)] - 0.6065).abs() < 1e-4 && (by_p[0][(0, 0)] + 0.6065).abs() < 1e-4);
/// # Ok::<(), diffsol::DiffsolError>(())
/// ```
///
/// # Panics
/// diffsol takes no errors from its equations. So a solver panics where a function's `at` fails, and where a sparse
/// matrix has no place for an entry: see [`with_pattern`](Self::with_pattern).
pub struct Ode<M: Matrix, F, G> {
    rhs: (F, EquationCache<M>),
    start: (G, EquationCache<M>),
    states: usize,
    t0: f64,
    p: M::V,
}

impl<M: Matrix<T = f64>, F: Function, G: Function> Ode<M, F, G> {
    /// `rhs` takes y, p and t in one slice, in that order, and returns y′. `start` takes p and returns y₀.
    ///
    /// The builder sets the parameters, so it needs `p` too. Here they tell how many states and parameters there are.
    #[track_caller]
    pub fn new(rhs: F, start: G, p: &[f64]) -> Self {
        let states = Equation::Start.call(&start, p).value().len();
        let p = M::V::from_slice(p, M::C::default());
        Self { rhs: (rhs, EquationCache::default()), start: (start, EquationCache::default()), states, t0: 0.0, p }
    }

    /// Tells the builder's `t0`, if that is not zero and the matrices are sparse. Their pattern is found at that time.
    ///
    /// ```
    /// use adgen::{function, solvers::Ode};
    /// use diffsol::{FaerSparseLU, FaerSparseMat, OdeBuilder, OdeSolverMethod};
    ///
    /// let rates = [1.0, 2.0, 3.0];
    /// let rhs = function!(|x| -rates[x[1] as usize - 2000] * x[0]);
    /// let ode = Ode::new(rhs, function!(|_| 1.0), &[]).t0(2000.0);
    /// let problem = OdeBuilder::<FaerSparseMat<f64>>::new().t0(2000.0).build_from_eqn(ode)?;
    /// let (y, _) = problem.bdf::<FaerSparseLU<f64>>()?.solve_dense(&[2001.5])?;
    /// assert!((y[(0, 0)] - (-2f64).exp()).abs() < 1e-4);
    /// # Ok::<(), diffsol::DiffsolError>(())
    /// ```
    #[must_use]
    pub fn t0(mut self, t0: f64) -> Self {
        self.t0 = t0;
        self.forget_patterns();
        self
    }

    /// Adds the entries of `pattern`, whose columns are those of `rhs`, to the sparse matrices.
    ///
    /// diffsol fixes their pattern before the first step. It is that of the path which `rhs` takes at y₀ and
    /// [`t0`](Self::t0), so a branch that brings other entries later has to be told here.
    ///
    /// ```
    /// use adgen::{function, solvers::Ode};
    /// use diffsol::{FaerSparseLU, FaerSparseMat, OdeBuilder, OdeSolverMethod};
    ///
    /// // The second state feeds the first from t = 1 on.
    /// let rhs = function!(|x| [if x[2] > 1.0 { x[1] } else { 0.0 }, 0.0]);
    /// let later = rhs.at(&[0.0, 1.0, 2.0])?.sparsity();
    /// let ode = Ode::new(rhs, function!(|_| [0.0, 1.0]), &[]).with_pattern(&later);
    /// let problem = OdeBuilder::<FaerSparseMat<f64>>::new().build_from_eqn(ode)?;
    /// let (y, _) = problem.bdf::<FaerSparseLU<f64>>()?.solve_dense(&[3.0])?;
    /// assert!((y[(0, 0)] - 2.0).abs() < 1e-4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If the pattern does not have the shape of the Jacobian of `rhs`.
    #[must_use]
    #[track_caller]
    pub fn with_pattern(mut self, pattern: &Pattern) -> Self {
        let ((rows, columns), (m, n)) = (pattern.shape(), (self.states, self.rhs().0.operator.width()));
        assert!(
            (rows, columns) == (m, n),
            "adgen: `pattern` is {rows}×{columns}, but the right-hand side's Jacobian by y, p and t is {m}×{n}"
        );
        self.rhs.1.given.extend(pattern.entries());
        self.forget_patterns();
        self
    }

    fn forget_patterns(&mut self) {
        (self.rhs.1.blocks, self.start.1.blocks) = Default::default();
    }

    fn view<'a>(
        &'a self,
        equation: Equation,
        (function, cache): &'a (impl Function, EquationCache<M>),
    ) -> EquationView<'a, M> {
        EquationView {
            operator: Operator { equation, function, states: self.states, p: &self.p },
            cache,
            start: (&self.start.0, self.t0),
        }
    }
}

impl<M: Matrix<T = f64>, F, G> Op for Ode<M, F, G> {
    op_items!(|self| self, self.rhs.1);
}

impl<'a, M: Matrix<T = f64>, F, G> OdeEquationsRef<'a> for Ode<M, F, G> {
    type Rhs = Rhs<'a, M>;
    type Init = Start<'a, M>;
    type Mass = UnitCallable<M>;
    type Root = UnitCallable<M>;
    type Out = UnitCallable<M>;
    type Reset = UnitCallable<M>;
}

impl<M: Matrix<T = f64>, F: Function, G: Function> OdeEquations for Ode<M, F, G> {
    fn rhs(&self) -> Rhs<'_, M> {
        Rhs(self.view(Equation::Rhs, &self.rhs))
    }

    fn init(&self) -> Start<'_, M> {
        Start(self.view(Equation::Start, &self.start))
    }

    fn mass(&self) -> Option<UnitCallable<M>> {
        None
    }

    #[track_caller]
    fn set_params(&mut self, p: &M::V) {
        let (len, expected) = (p.len(), self.p.len());
        assert!(len == expected, "adgen: `p` has length {len}, but the equations have {expected} parameters");
        self.p = p.clone();
        // Other parameters may choose other branches.
        self.forget_patterns();
    }

    fn get_params(&self, p: &mut M::V) {
        p.copy_from(&self.p);
    }
}
