//! A function of the states, the parameters and the time, evaluated on diffsol's vectors.
//!
//! Such a vector holds a batch of lanes: one for each set of parameters, and in a sensitivity one for each direction.

use std::ops::Range;

use diffsol::{Matrix, Vector};

use crate::{Call, Function, Pattern};

/// Which of the two functions of an `Ode` this is. Each returns one number for each state.
#[derive(Clone, Copy, PartialEq)]
pub enum Equation {
    /// The right-hand side, of y, p and t.
    Rhs,
    /// The initial state, of p.
    Start,
}

impl Equation {
    pub fn name(self) -> &'static str {
        match self {
            Self::Rhs => "right-hand side",
            Self::Start => "initial state",
        }
    }

    #[track_caller]
    pub fn call<'a>(self, function: &'a dyn Function, x: &'a [f64]) -> Call<'a> {
        function.at(x).unwrap_or_else(|error| panic!("adgen: the {} has no value: {error}", self.name()))
    }
}

/// Which columns of a Jacobian are meant.
#[derive(Clone, Copy)]
pub enum By {
    States,
    Parameters,
}

/// diffsol asks for J, and in its adjoint equations for −Jᵀ.
#[derive(Clone, Copy, PartialEq)]
pub enum MatrixForm {
    Plain,
    Adjoint,
}

impl MatrixForm {
    /// Where an entry of J stands in this form.
    pub fn place(self, (i, j): (usize, usize)) -> (usize, usize) {
        if self == Self::Plain { (i, j) } else { (j, i) }
    }
}

pub struct Operator<'a, M: Matrix> {
    pub equation: Equation,
    pub function: &'a dyn Function,
    pub states: usize,
    pub p: &'a M::V,
}

impl<M: Matrix<T = f64>> Operator<'_, M> {
    pub fn columns(&self, by: By) -> Range<usize> {
        let states = if self.equation == Equation::Rhs { self.states } else { 0 };
        match by {
            By::States => 0..states,
            By::Parameters => states..states + self.p.len(),
        }
    }

    pub fn width(&self) -> usize {
        self.columns(By::Parameters).end + usize::from(self.equation == Equation::Rhs)
    }

    pub fn at<R>(&self, y: &[f64], p: &[f64], t: f64, drive: impl FnOnce(Call<'_>) -> R) -> R {
        match self.equation {
            Equation::Rhs => drive(self.equation.call(self.function, &[y, p, &[t]].concat())),
            Equation::Start => drive(self.equation.call(self.function, p)),
        }
    }

    pub fn require_rows(&self, rows: usize) {
        let (name, states) = (self.equation.name(), self.states);
        assert!(rows == states, "adgen: the {name} returns {rows} numbers, but there are {states} states");
    }

    pub fn value(&self, y: &M::V, t: f64, out: &mut M::V) {
        out.for_each_batch_host([y, self.p], |out, [y, p], _| {
            let value = self.at(y, p, t, |mut call| call.value());
            self.require_rows(value.len());
            out.copy_from_slice(value.as_slice());
        });
    }

    /// Writes J v, or −Jᵀ v.
    pub fn product(&self, by: By, form: MatrixForm, y: &M::V, t: f64, v: &M::V, out: &mut M::V) {
        let (columns, mut wide) = (self.columns(by), vec![0.0; self.width()]);
        out.for_each_batch_host([y, self.p, v], |out, [y, p, v], _| {
            self.at(y, p, t, |mut call| {
                if form == MatrixForm::Plain {
                    wide[columns.clone()].copy_from_slice(v);
                    call.jac_vec_into(&wide, out);
                } else {
                    call.vec_jac_into(v, &mut wide);
                    out.iter_mut().zip(&wide[columns.clone()]).for_each(|(out, entry)| *out = -entry);
                }
                // diffsol finds patterns by seeding NaN, which a strong zero would hide where an entry happens to be
                // zero. So the NaN is spread by the structural pattern.
                if v.iter().any(|number| number.is_nan()) {
                    for (i, j) in block(&call.sparsity(), &columns).map(|entry| form.place(entry)) {
                        out[i] = if v[j].is_nan() { f64::NAN } else { out[i] };
                    }
                }
            });
        });
    }
}

/// The entries of `pattern` in `columns`, with the first of those numbered zero.
pub fn block(pattern: &Pattern, columns: &Range<usize>) -> impl Iterator<Item = (usize, usize)> {
    pattern.entries().filter(|(_, j)| columns.contains(j)).map(|(i, j)| (i, j - columns.start))
}
