//! The derivative rules of complex numbers, quaternions, rotations and isometries.
//!
//! Each follows the library's own formula, so that it holds for a quaternion that is not of unit length too.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprBinary, ExprCall, ExprMethodCall, Result};

use super::algebra::transposed;
use super::matrix::assembled;
use super::scalar::{IrOperand, operator};
use super::symbol::Symbol;
use super::{Lowered, Lowerer, decline};
use crate::ir::record::Library;
use crate::ir::{IrShape, MatrixSize, TypeTest};

/// A float, a small matrix or a library's record.
#[derive(Clone)]
struct Quantity {
    shape: IrShape,
    numbers: Vec<IrOperand>,
    /// 1 for a point and 0 for a vector, if it is an operand.
    is_point: Option<IrOperand>,
}

impl Quantity {
    fn new(shape: IrShape, numbers: Vec<IrOperand>) -> Self {
        Self { shape, numbers, is_point: None }
    }

    fn named(name: &str, numbers: Vec<IrOperand>) -> Self {
        Self::new(Library::named(name).unwrap_or_default(), numbers)
    }

    fn real(number: IrOperand) -> Self {
        Self::new(IrShape::Real, vec![number])
    }

    fn vector(numbers: Vec<IrOperand>) -> Self {
        Self::new(IrShape::matrix(MatrixSize::vector(numbers.len())), numbers)
    }

    fn with(&self, numbers: Vec<IrOperand>) -> Self {
        Self::new(self.shape.clone(), numbers)
    }

    /// The name of its type, without the dimension: `Isometry` for an `Isometry3`.
    fn kind(&self) -> &'static str {
        let other = if self.shape.size().is_some() { "Matrix" } else { "Real" };
        self.shape.library_name().map_or(other, |name| name.trim_end_matches(['2', '3']))
    }

    /// The rotation and the translation of an isometry.
    fn halves(&self) -> (Self, &[IrOperand]) {
        let (rotation, shift) = self.numbers.split_at(self.shape.field(0).count().unwrap_or(0));
        (Self::new(self.shape.field(0).clone(), rotation.to_vec()), shift)
    }

    /// The dimension of the space in which it acts.
    fn dimension(&self) -> usize {
        match self.shape.library_name().unwrap_or_default() {
            name if name.ends_with('2') || name.contains("Complex") => 2,
            _ => 3,
        }
    }
}

impl Lowerer<'_> {
    /// Lowers an operand. If its shape is unknown, it is taken to be `expected`.
    fn quantity(&mut self, expr: &Expr, lowered: Lowered, expected: &IrShape) -> Result<(TokenStream, Quantity)> {
        let is_real = matches!(lowered.symbol, Symbol::Active(_))
            || self.guess_of(&lowered.symbol).shape() == Some(IrShape::Real);
        let shape = self.small_shape(&lowered.symbol).map(|own| own.merged(expected).unwrap_or(own));
        match shape.unwrap_or_else(|| if is_real { IrShape::Real } else { expected.clone() }) {
            IrShape::Real => self.factor(expr, lowered).map(|(code, number)| (code, Quantity::real(number))),
            shape if shape.is_padded() || shape == IrShape::Unknown => {
                decline(expr, "the type of this operand cannot be told")
            }
            shape => {
                let operand = self.small_operand(expr, lowered, &shape)?;
                Ok((operand.code, Quantity { shape, numbers: operand.numbers, is_point: Some(operand.is_point) }))
            }
        }
    }

    fn outcome(&mut self, found: Option<Quantity>, code: TokenStream, at: &dyn ToTokens) -> Result<Lowered> {
        match found {
            Some(Quantity { shape, numbers, .. }) => Ok(self.small_result(code, &shape, &numbers)),
            None => decline(at, "compiled code has no rule for this operation on these types"),
        }
    }

    /// What the other operand of `own` is, if nothing else tells.
    fn partner(&self, name: &str, own: &Symbol) -> IrShape {
        let own = Quantity::new(self.small_shape(own).unwrap_or_default(), Vec::new());
        match own.kind() {
            _ if name == "add" || name == "sub" => own.shape,
            "Complex" | "Quaternion" => IrShape::Real,
            "Matrix" | "Real" => IrShape::Unknown,
            _ => IrShape::matrix(MatrixSize::vector(own.dimension())),
        }
    }

    /// `left op right`, where either side is a library's record.
    pub(super) fn geometric_binary(&mut self, binary: &ExprBinary, left: Lowered, right: Lowered) -> Result<Lowered> {
        let (op, name) = (&binary.op, operator(&binary.op).unwrap_or_default());
        let expected = [&right, &left].map(|other| self.partner(name, &other.symbol));
        let ((left, a), (right, b)) =
            (self.quantity(&binary.left, left, &expected[0])?, self.quantity(&binary.right, right, &expected[1])?);
        let found = self.operation(name, &a, &b);
        self.outcome(found, quote!(#left #op #right), op)
    }

    /// `left op= right`, where `left` is a library's record of this `shape`.
    pub(super) fn geometric_update(
        &mut self,
        binary: &ExprBinary,
        place: Lowered,
        right: Lowered,
        shape: &IrShape,
    ) -> Result<Lowered> {
        let name = operator(&binary.op).unwrap_or_default();
        let old = Quantity::new(shape.clone(), self.numbers(&binary.left, place.symbol.clone(), shape)?);
        let (code, by) = self.quantity(&binary.right, right, &self.partner(name, &place.symbol))?;
        let Some(new) = self.operation(name, &old, &by).filter(|new| new.shape == *shape) else {
            return decline(binary.op, "compiled code has no rule for this operation on these types");
        };
        let new = assembled(shape, &mut new.numbers.into_iter().map(|number| self.shown(number)));
        let code = self.observed_update(binary, &place.code, code, &old.numbers, &new, shape);
        self.overwrite(&binary.left, place.symbol, &new)?;
        Ok(Lowered { code, symbol: Symbol::unit() })
    }

    fn operation(&mut self, name: &str, a: &Quantity, b: &Quantity) -> Option<Quantity> {
        let (x, y, sign) = (&a.numbers[..], &b.numbers[..], if name == "sub" { -1.0 } else { 1.0 });
        Some(match (name, a.kind(), b.kind()) {
            ("add" | "sub", "Complex" | "Quaternion", _) if a.shape == b.shape => a.with(self.added(x, sign, y)),
            ("add" | "sub", "Complex", "Real") => a.with(vec![self.added(x, sign, y)[0], x[1]]),
            ("add" | "sub", "Real", "Complex") => {
                b.with(vec![self.added(x, sign, y)[0], self.weighted([(sign, y[1])])])
            }
            ("mul", "Complex" | "Quaternion", "Real") => a.with(self.scaled(x, y[0])),
            ("mul", "Real", "Complex" | "Quaternion") => b.with(self.scaled(y, x[0])),
            ("div", "Complex" | "Quaternion" | "Real", "Complex" | "Real")
            | ("div", "UnitComplex" | "UnitQuaternion" | "Rotation" | "Isometry", _) => {
                let inverse = self.inverted(b)?;
                return self.operation("mul", a, &inverse);
            }
            ("mul", "Complex" | "UnitComplex", _) if a.shape == b.shape => a.with(self.complex_product(x, y)),
            ("mul", "Quaternion" | "UnitQuaternion", _) if a.shape == b.shape => a.with(self.quaternion_product(x, y)),
            ("mul", "Rotation", "Rotation") => a.with(self.matrix_product(x, a.dimension(), y)),
            ("mul", "Translation", "Translation") => a.with(self.added(x, 1.0, y)),
            ("mul", "Isometry", "Isometry") if a.shape == b.shape => {
                let ((first, shift), (second, inner)) = (a.halves(), b.halves());
                let (rotation, turned) = (self.operation("mul", &first, &second)?, self.rotated(&first, inner)?);
                a.with([rotation.numbers, self.added(shift, 1.0, &turned)].concat())
            }
            ("mul", "Isometry", "UnitQuaternion" | "UnitComplex") => {
                let (rotation, shift) = a.halves();
                a.with([&self.operation("mul", &rotation, b)?.numbers[..], shift].concat())
            }
            ("mul", "Translation", "UnitQuaternion" | "UnitComplex") => {
                Quantity::new(Library::Isometry.of(vec![b.shape.clone(), a.shape.clone()]), [y, x].concat())
            }
            ("mul", "Isometry", "Matrix" | "UnitVector") if y.len() == a.dimension() => {
                let ((rotation, shift), one) = (a.halves(), self.literal(1.0));
                let (turned, is_point) = (self.rotated(&rotation, y)?, b.is_point?);
                b.with(
                    turned
                        .iter()
                        .zip(shift)
                        .map(|(turned, shift)| self.polynomial([(1.0, *turned, one), (1.0, *shift, is_point)]))
                        .collect(),
                )
            }
            ("mul", "Translation", "Matrix") if y.len() == x.len() => b.with(self.added(x, 1.0, y)),
            ("mul", "Rotation", "Matrix") if b.shape.size()?.rows == a.dimension() => {
                b.with(self.matrix_product(x, a.dimension(), y))
            }
            ("mul", _, "Matrix" | "UnitVector") if y.len() == a.dimension() => b.with(self.rotated(a, y)?),
            _ => return None,
        })
    }

    fn complex_product(&mut self, a: &[IrOperand], b: &[IrOperand]) -> Vec<IrOperand> {
        vec![
            self.polynomial([(1.0, a[0], b[0]), (-1.0, a[1], b[1])]),
            self.polynomial([(1.0, a[0], b[1]), (1.0, a[1], b[0])]),
        ]
    }

    /// The real part of a quaternion comes last.
    fn quaternion_product(&mut self, a: &[IrOperand], b: &[IrOperand]) -> Vec<IrOperand> {
        let imaginary = |(i, j, k): (usize, usize, usize)| {
            [(1.0, a[3], b[i]), (1.0, a[i], b[3]), (1.0, a[j], b[k]), (-1.0, a[k], b[j])]
        };
        let [i, j, k] = [(0, 1, 2), (1, 2, 0), (2, 0, 1)].map(imaginary);
        [i, j, k, [(1.0, a[3], b[3]), (-1.0, a[0], b[0]), (-1.0, a[1], b[1]), (-1.0, a[2], b[2])]]
            .map(|it| self.polynomial(it))
            .into()
    }

    fn rotated(&mut self, rotation: &Quantity, v: &[IrOperand]) -> Option<Vec<IrOperand>> {
        let q = &rotation.numbers[..];
        match rotation.kind() {
            "UnitComplex" => Some(self.complex_product(q, v)),
            "Rotation" => Some(self.matrix_product(q, v.len(), v)),
            "UnitQuaternion" => {
                let (t, one) = (self.cross(q, v), self.literal(1.0));
                let entry = |(i, j, k): (usize, usize, usize)| {
                    [(1.0, v[i], one), (2.0, q[3], t[i]), (2.0, q[j], t[k]), (-2.0, q[k], t[j])]
                };
                Some([(0, 1, 2), (1, 2, 0), (2, 0, 1)].map(|it| self.polynomial(entry(it))).into())
            }
            _ => None,
        }
    }

    fn conjugated(&mut self, it: &Quantity) -> Quantity {
        let real = if it.numbers.len() == 2 { 0 } else { 3 };
        it.with(
            it.numbers
                .iter()
                .enumerate()
                .map(|(at, number)| if at == real { *number } else { self.weighted([(-1.0, *number)]) })
                .collect(),
        )
    }

    fn inverted(&mut self, it: &Quantity) -> Option<Quantity> {
        let x = &it.numbers[..];
        Some(match it.kind() {
            "Real" => Quantity::real(self.reciprocal(x[0])),
            "Complex" => {
                let (square, conjugate) = (self.dot(x, x), self.conjugated(it));
                let inverse = self.reciprocal(square);
                it.with(self.scaled(&conjugate.numbers, inverse))
            }
            "UnitComplex" | "UnitQuaternion" => self.conjugated(it),
            "Rotation" => it.with(transposed(x, it.dimension())),
            "Translation" => it.with(x.iter().map(|number| self.weighted([(-1.0, *number)])).collect()),
            "Isometry" => {
                let (rotation, shift) = it.halves();
                let (inverse, back) = (
                    self.inverted(&rotation)?,
                    shift.iter().map(|it| self.weighted([(-1.0, *it)])).collect::<Vec<_>>(),
                );
                it.with([&inverse.numbers[..], &self.rotated(&inverse, &back)?].concat())
            }
            _ => return None,
        })
    }

    /// A method of a library's record. Its receiver or an argument is varied.
    pub(super) fn geometric_method(
        &mut self,
        call: &ExprMethodCall,
        receiver: Lowered,
        shape: &IrShape,
    ) -> Result<Lowered> {
        let (method, name) = (&call.method, call.method.to_string());
        let expected =
            if name == "inv_mul" || name == "dot" { shape.clone() } else { self.partner("mul", &receiver.symbol) };
        let own = self.small_receiver(&call.receiver, receiver, shape)?;
        let argument = call.args.first().filter(|_| call.args.len() == 1);
        let (argument, other) = argument
            .map(|it| self.value(it).and_then(|lowered| self.quantity(it, lowered, &expected)))
            .transpose()?
            .unzip();
        let (code, it) = (own.code, Quantity::new(shape.clone(), own.numbers));
        let code = self.preceded(own.early, quote!(#code.#method(#argument)));
        if let ("norm" | "magnitude", "Complex" | "Quaternion") = (name.as_str(), it.kind()) {
            let norm = self.norm(&it.numbers);
            return Ok(self.computed(norm, code));
        }
        let found = match &other {
            Some(other) => self.binary_rule(&name, &it, other),
            None => self.unary_rule(&name, &it).filter(|_| call.args.is_empty()),
        };
        self.outcome(found, code, method)
    }

    fn binary_rule(&mut self, name: &str, it: &Quantity, other: &Quantity) -> Option<Quantity> {
        match (name, it.kind()) {
            ("scale", "Complex") | ("transform_point" | "transform_vector", _) => self.operation("mul", it, other),
            ("unscale", "Complex") => self.operation("div", it, other),
            ("dot", "Quaternion" | "UnitVector") => Some(Quantity::real(self.dot(&it.numbers, &other.numbers))),
            ("inv_mul" | "inverse_transform_point", "Isometry") => {
                let (rotation, shift) = it.halves();
                let (inverse, (second, end)) =
                    (self.inverted(&rotation)?, other.numbers.split_at(other.numbers.len() - shift.len()));
                let gap = self.added(end, -1.0, shift);
                let relative = if second.is_empty() {
                    Vec::new()
                } else {
                    self.operation("mul", &inverse, &rotation.with(second.to_vec()))?.numbers
                };
                Some(other.with([relative, self.rotated(&inverse, &gap)?].concat()))
            }
            ("inverse_transform_point" | "inverse_transform_vector", _) => {
                let inverse = self.inverted(it)?;
                self.operation("mul", &inverse, other)
            }
            _ => None,
        }
    }

    fn unary_rule(&mut self, name: &str, it: &Quantity) -> Option<Quantity> {
        let x = &it.numbers[..];
        Some(match (name, it.kind()) {
            ("clone", _) => it.clone(),
            ("inverse" | "inv", _) | ("transpose", "Rotation") => self.inverted(it)?,
            ("conj" | "conjugate", "Complex" | "UnitComplex" | "Quaternion" | "UnitQuaternion") => self.conjugated(it),
            ("norm_sqr", "Complex") | ("norm_squared", "Quaternion") => Quantity::real(self.dot(x, x)),
            ("normalize", "Quaternion") => it.with(self.unit(x)),
            (
                "into_inner" | "quaternion" | "complex" | "matrix",
                "UnitQuaternion" | "UnitComplex" | "UnitVector" | "Rotation",
            ) => Quantity::new(it.shape.field(0).clone(), x.to_vec()),
            ("imag" | "vector", "Quaternion" | "UnitQuaternion") => Quantity::vector(x[..3].to_vec()),
            ("scalar", "Quaternion" | "UnitQuaternion") => Quantity::real(x[3]),
            ("exp", "Complex") => {
                let length = self.curve("exponential", &x[..1]);
                let direction = self.direction(x[1]);
                it.with(self.scaled(&direction, length))
            }
            ("arg", "Complex") | ("angle", "UnitComplex") => {
                let square = self.dot(x, x);
                let inverse = self.program.values.reciprocal(square.0);
                let [by_imaginary, by_real] =
                    [x[0].0, self.program.values.negated(x[1].0)].map(|it| self.program.values.product(it, inverse));
                // The angle itself is observed, so any value will do here.
                Quantity::real((square.0, self.combination([(by_real, x[0].1), (by_imaginary, x[1].1)])))
            }
            ("scaled_axis", "UnitQuaternion") => {
                let square = self.dot(&x[..3], &x[..3]);
                let factor = self.curve("turn_factor", &[square, x[3]]);
                Quantity::vector(self.scaled(&x[..3], factor))
            }
            ("to_rotation_matrix", "UnitQuaternion") => Quantity::named("Rotation3", self.rotation_matrix(x)),
            _ => return None,
        })
    }

    /// The cosine and the sine.
    fn direction(&mut self, angle: IrOperand) -> Vec<IrOperand> {
        ["cosine", "sine"].map(|name| self.curve(name, &[angle])).into()
    }

    fn unit(&mut self, x: &[IrOperand]) -> Vec<IrOperand> {
        let square = self.dot(x, x);
        let inverse = self.curve("inverse_root", &[square]);
        self.scaled(x, inverse)
    }

    fn rotation_matrix(&mut self, q: &[IrOperand]) -> Vec<IrOperand> {
        let entry = |at: usize| match (at % 3, at / 3) {
            (i, j) if i == j => {
                self.polynomial((0..4).map(|k| (if k == i || k == 3 { 1.0 } else { -1.0 }, q[k], q[k])))
            }
            (i, j) => {
                self.polynomial([(2.0, q[i], q[j]), (if (j + 1) % 3 == i { 2.0 } else { -2.0 }, q[3], q[3 - i - j])])
            }
        };
        (0..9).map(entry).collect()
    }

    /// The quaternion of a rotation vector.
    fn turn(&mut self, v: &[IrOperand]) -> Vec<IrOperand> {
        let square = self.dot(v, v);
        let [quotient, cosine] = ["half_sinc", "half_cosine"].map(|name| self.curve(name, &[square]));
        [self.scaled(v, quotient), vec![cosine]].concat()
    }

    /// The quaternion of a rotation about a unit `axis`.
    fn about(&mut self, axis: &[IrOperand], angle: IrOperand) -> Vec<IrOperand> {
        let half = self.weighted([(0.5, angle)]);
        let direction = self.direction(half);
        [self.scaled(axis, direction[1]), vec![direction[0]]].concat()
    }

    fn euler(&mut self, angles: &[IrOperand]) -> Vec<IrOperand> {
        let halves: Vec<IrOperand> = angles.iter().map(|angle| self.weighted([(0.5, *angle)])).collect();
        let [roll, pitch, yaw] = [0, 1, 2].map(|at| self.direction(halves[at]));
        // The product of the pitch and the yaw, and then the roll.
        let [cc, cs, sc, ss] =
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(p, y)| self.polynomial([(1.0, pitch[p], yaw[y])]));
        let terms = [(cc, -1.0, ss, true), (cs, 1.0, sc, true), (cs, -1.0, sc, false), (cc, 1.0, ss, false)];
        let entry = |(first, sign, second, starts_with_sine): (IrOperand, f64, IrOperand, bool)| {
            let at = usize::from(starts_with_sine);
            self.polynomial([(1.0, roll[at], first), (sign, roll[1 - at], second)])
        };
        terms.map(entry).into()
    }

    /// `Type::name(..)` for a library's record of this `shape`. Returns `None` if it has no rule.
    pub(super) fn geometric_function(
        &mut self,
        shape: &IrShape,
        name: &str,
        call: &ExprCall,
    ) -> Result<Option<Lowered>> {
        let (own, real) = (Quantity::new(shape.clone(), Vec::new()), IrShape::Real);
        let (vector, is_flat) = (IrShape::matrix(MatrixSize::vector(own.dimension())), own.dimension() == 2);
        let turn = if is_flat { real.clone() } else { vector.clone() };
        let expected = match (own.kind(), name) {
            ("Complex" | "Quaternion" | "Translation", "new")
            | ("Complex", "from_polar")
            | (_, "from_euler_angles") => vec![real; call.args.len()],
            ("Translation" | "Quaternion", "from")
            | (_, "new_unchecked" | "new_normalize" | "from_quaternion" | "from_matrix_unchecked") => {
                vec![shape.field(0).clone()]
            }
            ("Quaternion", "from_parts") => vec![real, vector],
            ("UnitComplex" | "UnitQuaternion" | "Rotation", "new" | "from_scaled_axis" | "from_angle") => vec![turn],
            ("UnitQuaternion", "from_axis_angle") => vec![Library::Unit.of(vec![vector]), real],
            ("Isometry", "new") => vec![vector, turn],
            ("Isometry", "from_parts") => vec![shape.field(1).clone(), shape.field(0).clone()],
            _ => return Ok(None),
        };
        if expected.len() != call.args.len() {
            return Ok(None);
        }
        let (mut arguments, mut x) = (Vec::new(), Vec::new());
        for (argument, expected) in call.args.iter().zip(&expected) {
            let (code, quantity) =
                self.value(argument).and_then(|lowered| self.quantity(argument, lowered, expected))?;
            if quantity.shape != *expected {
                return decline(argument, "compiled code has no rule for an argument of this type");
            }
            arguments.push(code);
            x.extend(quantity.numbers);
        }
        let rotation =
            |this: &mut Self, turn: &[IrOperand]| if is_flat { this.direction(turn[0]) } else { this.turn(turn) };
        let numbers = match (own.kind(), name) {
            ("Quaternion", "new" | "from_parts") => [&x[1..], &x[..1]].concat(),
            ("Complex" | "Translation" | "Quaternion", "new" | "from")
            | (_, "new_unchecked" | "from_matrix_unchecked") => x,
            ("Complex", _) => {
                let direction = self.direction(x[1]);
                self.scaled(&direction, x[0])
            }
            (_, "new_normalize" | "from_quaternion") => self.unit(&x),
            (_, "from_axis_angle") => self.about(&x[..3], x[3]),
            ("Isometry", _) => {
                let (shift, rest) = x.split_at(own.dimension());
                [if name == "new" { rotation(self, rest) } else { rest.to_vec() }, shift.to_vec()].concat()
            }
            (kind, _) => match (kind, if name == "from_euler_angles" { self.euler(&x) } else { rotation(self, &x) }) {
                ("Rotation", q) if is_flat => vec![q[0], q[1], self.weighted([(-1.0, q[1])]), q[0]],
                ("Rotation", q) => self.rotation_matrix(&q),
                (_, q) => q,
            },
        };
        let function = &call.func;
        Ok(Some(self.small_result(quote!(#function(#(#arguments),*)), shape, &numbers)))
    }

    /// `Unit::new_normalize(..)` or `Unit::new_unchecked(..)`, whose type follows from its argument.
    pub(super) fn unit_function(&mut self, name: &str, call: &ExprCall) -> Result<Option<Lowered>> {
        let inner = call.args.first().and_then(|argument| self.guess(argument).shape());
        let Some(shape) = inner.map(|it| Library::Unit.of(vec![it])).filter(|it| it.library_name().is_some()) else {
            return Ok(None);
        };
        let lowered = self.geometric_function(&shape, name, call)?;
        Ok(lowered.map(|Lowered { code, symbol }| Lowered {
            code: self.probe(TypeTest::LaidOut(shape), None, call, code),
            symbol,
        }))
    }
}
