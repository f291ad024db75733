//! The operators that diffsol takes from an `Ode`.

use std::cell::{OnceCell, RefCell};

use diffsol::matrix::sparsity::MatrixSparsity;
use diffsol::op::OpStatistics;
use diffsol::{
    ConstantOp, ConstantOpSens, ConstantOpSensAdjoint, Matrix, NonLinearOp, NonLinearOpAdjoint, NonLinearOpJacobian,
    NonLinearOpSens, NonLinearOpSensAdjoint, Op, Vector,
};

use super::operator::{By, Equation, MatrixForm, Operator};
use super::sparse::SparseBlock;
use crate::{Function, Pattern, SparseJacobian};

/// What is kept for one function from one step to the next.
pub struct EquationCache<M: Matrix> {
    /// The entries that the user has added.
    pub given: Vec<(usize, usize)>,
    /// Indexed by [`By`] and [`MatrixForm`]. Each is made when diffsol first asks for it.
    pub blocks: [[OnceCell<SparseBlock<M>>; 2]; 2],
    jacobian: RefCell<SparseJacobian>,
    pub statistics: RefCell<OpStatistics>,
}

impl<M: Matrix> Default for EquationCache<M> {
    fn default() -> Self {
        let (given, blocks, jacobian, statistics) = Default::default();
        Self { given, blocks, jacobian, statistics }
    }
}

/// One function of the equations, at their current parameters.
pub struct EquationView<'a, M: Matrix> {
    pub operator: Operator<'a, M>,
    pub cache: &'a EquationCache<M>,
    /// The function that gives the initial state, and the initial time. Patterns are found at that point.
    pub start: (&'a dyn Function, f64),
}

impl<M: Matrix<T = f64>> EquationView<'_, M> {
    /// None if the matrix type is dense.
    fn block(&self, by: By, form: MatrixForm) -> Option<&SparseBlock<M>> {
        let new = || SparseBlock::new(&self.operator, &self.first_pattern(), by, form);
        M::Sparsity::is_sparse().then(|| self.cache.blocks[by as usize][form as usize].get_or_init(new))
    }

    fn first_pattern(&self) -> Pattern {
        let (operator, mut entries) = (&self.operator, self.cache.given.clone());
        M::V::zeros(1, operator.p.context().clone()).for_each_batch_host([operator.p], |_, [p], _| {
            let y = Equation::Start.call(self.start.0, p).value();
            let found = operator.at(y.as_slice(), p, self.start.1, |mut call| call.sparsity());
            operator.require_rows(found.nrows());
            entries.extend(found.entries());
        });
        Pattern::from_entries(operator.states, operator.width(), entries).expect("the shapes have been checked")
    }

    fn sparsity(&self, by: By, form: MatrixForm) -> Option<M::Sparsity> {
        self.block(by, form).map(|block| block.sparsity.clone())
    }

    /// Fills `out`. For a dense matrix type it calls `dense`, diffsol's default, which takes one product for each
    /// column.
    fn matrix(&self, by: By, form: MatrixForm, y: &M::V, t: f64, out: &mut M, dense: impl FnOnce(&mut M)) {
        match self.block(by, form) {
            Some(block) => block.write(&self.operator, &self.cache.jacobian, y, t, out),
            None => dense(out),
        }
    }
}

/// The right-hand side.
pub struct Rhs<'a, M: Matrix>(pub EquationView<'a, M>);

/// The initial state. It does not read the state that an `Operator` takes, so the parameters stand in for that.
pub struct Start<'a, M: Matrix>(pub EquationView<'a, M>);

/// The items of diffsol's `Op`, where `$sizes` has the fields `states` and `p`, and `$cache` is an [`EquationCache`].
macro_rules! op_items {
    (|$this:ident| $sizes:expr, $cache:expr) => {
        type T = f64;
        type V = M::V;
        type M = M;
        type C = M::C;

        fn context(&$this) -> &M::C {
            $sizes.p.context()
        }

        fn nstates(&$this) -> usize {
            $sizes.states
        }

        fn nout(&$this) -> usize {
            $sizes.states
        }

        fn nparams(&$this) -> usize {
            $sizes.p.len()
        }

        fn statistics(&$this) -> diffsol::op::OpStatistics {
            $cache.statistics.borrow().clone()
        }
    };
}
pub(super) use op_items;

impl<M: Matrix<T = f64>> Op for Rhs<'_, M> {
    op_items!(|self| self.0.operator, self.0.cache);
}

impl<M: Matrix<T = f64>> Op for Start<'_, M> {
    op_items!(|self| self.0.operator, self.0.cache);
}

impl<M: Matrix<T = f64>> NonLinearOp for Rhs<'_, M> {
    fn call_inplace(&self, y: &M::V, t: f64, out: &mut M::V) {
        self.0.cache.statistics.borrow_mut().increment_call();
        self.0.operator.value(y, t, out);
    }
}

/// diffsol has a trait for each matrix of the right-hand side, with the same methods under other names.
macro_rules! matrices {
    ($($Trait:ident, $by:ident, $form:ident: $product:ident $($count:ident)?, $matrix:ident $($count_matrix:ident)?,
       $dense:ident, $sparsity:ident;)*) => {$(
        impl<M: Matrix<T = f64>> $Trait for Rhs<'_, M> {
            fn $product(&self, y: &M::V, t: f64, v: &M::V, out: &mut M::V) {
                $(self.0.cache.statistics.borrow_mut().$count();)?
                self.0.operator.product(By::$by, MatrixForm::$form, y, t, v, out);
            }

            fn $matrix(&self, y: &M::V, t: f64, out: &mut M) {
                $(self.0.cache.statistics.borrow_mut().$count_matrix();)?
                self.0.matrix(By::$by, MatrixForm::$form, y, t, out, |out| self.$dense(y, t, out));
            }

            fn $sparsity(&self) -> Option<M::Sparsity> {
                self.0.sparsity(By::$by, MatrixForm::$form)
            }
        }
    )*};
}

matrices! {
    NonLinearOpJacobian, States, Plain: jac_mul_inplace increment_jac_mul, jacobian_inplace increment_matrix,
        _default_jacobian_inplace, jacobian_sparsity;
    NonLinearOpAdjoint, States, Adjoint: jac_transpose_mul_inplace increment_jac_adj_mul, adjoint_inplace,
        _default_adjoint_inplace, adjoint_sparsity;
    NonLinearOpSens, Parameters, Plain: sens_mul_inplace, sens_inplace, _default_sens_inplace, sens_sparsity;
    NonLinearOpSensAdjoint, Parameters, Adjoint: sens_transpose_mul_inplace, sens_adjoint_inplace,
        _default_sens_adjoint_inplace, sens_adjoint_sparsity;
}

impl<M: Matrix<T = f64>> ConstantOp for Start<'_, M> {
    fn call_inplace(&self, t: f64, out: &mut M::V) {
        self.0.operator.value(self.0.operator.p, t, out);
    }
}

impl<M: Matrix<T = f64>> ConstantOpSens for Start<'_, M> {
    fn sens_mul_inplace(&self, t: f64, v: &M::V, out: &mut M::V) {
        self.0.operator.product(By::Parameters, MatrixForm::Plain, self.0.operator.p, t, v, out);
    }

    fn sens_inplace(&self, t: f64, out: &mut M) {
        self.0.matrix(By::Parameters, MatrixForm::Plain, self.0.operator.p, t, out, |out| {
            self._default_sens_inplace(t, out)
        });
    }

    fn sens_sparsity(&self) -> Option<M::Sparsity> {
        self.0.sparsity(By::Parameters, MatrixForm::Plain)
    }
}

impl<M: Matrix<T = f64>> ConstantOpSensAdjoint for Start<'_, M> {
    fn sens_transpose_mul_inplace(&self, t: f64, v: &M::V, out: &mut M::V) {
        self.0.operator.product(By::Parameters, MatrixForm::Adjoint, self.0.operator.p, t, v, out);
    }
}
