//! The derivative rules of matrices whose size only their values show, such as `DVector` and `DMatrix`.
//!
//! The library computes the value. Beside it, a sweep runs loops of its own over the entries of the operands.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, ExprBinary, ExprMethodCall, Result};

use super::scalar::{IrOperand, operator};
use super::symbol::{BindingId, Symbol};
use super::{Lowered, Lowerer, decline, no_rule};
use crate::ir::guess::Guess;
use crate::ir::{
    Arithmetic, GuardedPlace, Insertion, IrOp, IrPlace, IrShape, LinearTerm, ListKind, NumberKind, Observation,
    TypeTest, Value, ValueNode, runtime,
};
use crate::names::local;

/// An operand, which the sweep has bound to a variable of its own.
struct DenseOperand {
    name: Ident,
    /// Its shadow. A constant has none.
    targets: Option<Vec<GuardedPlace>>,
    kind: ListKind,
}

/// A number within one of the loops: an entry of an operand, or a float that scales it.
enum LoopFactor<'a> {
    Entry(&'a DenseOperand),
    Number(IrOperand),
}

impl Lowerer<'_> {
    /// Whether `symbol` is such a matrix, or a view of adjacent entries.
    pub(super) fn is_dense(&self, symbol: &Symbol) -> bool {
        match symbol {
            Symbol::Passive(passive) => matches!(passive.guess, Guess::List(_, ListKind::Column | ListKind::Matrix, _)),
            Symbol::Place(targets) | Symbol::Reference { targets, .. } => {
                let shape = self.shape_of_targets(targets);
                shape.is_dense() || shape.size().is_some() && targets.iter().any(|it| it.place.offset.is_some())
            }
            Symbol::Stored(root) => self.program.shadow(*root).shape.is_dense(),
            _ => false,
        }
    }

    /// Returns the operand, and the statement that probes its type if it is passive.
    fn dense_operand(&mut self, name: &str, symbol: Symbol, at: &Expr) -> Result<(DenseOperand, TokenStream)> {
        let (name, size) = (local(name), self.size_of(&symbol));
        let is_column =
            size.map_or(matches!(self.guess_of(&symbol), Guess::List(_, ListKind::Column, _)), |it| it.columns == 1);
        let targets = self.sequence(symbol, at)?;
        let probe = if targets.is_none() { self.probe(TypeTest::Dense, Some(&name), at, quote!()) } else { quote!() };
        Ok((DenseOperand { name, targets, kind: if is_column { ListKind::Column } else { ListKind::Matrix } }, probe))
    }

    /// The statement that observes a size of the operand, an expression for that size, and its slot.
    fn extent(&mut self, operand: &DenseOperand, what: Observation) -> (TokenStream, TokenStream, Value) {
        let (runtime, name, slot) = (runtime(), &operand.name, self.slot(NumberKind::Integer));
        let method = if what == Observation::Rows { quote!(rows) } else { quote!(length) };
        (
            self.insert(Insertion::Observe { slot, what, place: Some(quote!(#name)) }),
            quote!(#runtime::Measure(&#name).#method()),
            slot,
        )
    }

    /// A loop of `count` iterations. `body` is given the number of the iteration, as a value and as code.
    fn own_loop(
        &mut self,
        count: &TokenStream,
        body: impl FnOnce(&mut Self, (Value, TokenStream)) -> Result<TokenStream>,
    ) -> Result<TokenStream> {
        let pending = self.flush();
        self.in_loop(|this, frame| {
            let (ordinal, index) =
                (this.program.values.intern(ValueNode::Ordinal(frame)), local(&format!("entry{}", frame.0)));
            let body = body(this, (ordinal, quote!(#index)))?;
            let (begin, end) = this.iteration_ends(frame);
            Ok(quote!(#pending for #index in 0..#count { #begin #body #end }))
        })
    }

    /// A factor at this position, and the statement that observes it.
    fn factor_at(
        &mut self,
        factor: &LoopFactor,
        (index, code): &(Value, TokenStream),
        at: &dyn ToTokens,
    ) -> Result<(IrOperand, TokenStream)> {
        let DenseOperand { name, targets, .. } = match factor {
            LoopFactor::Entry(operand) => operand,
            LoopFactor::Number(number) => return Ok((*number, quote!())),
        };
        let entry = match targets {
            Some(targets) => {
                let entry = self.items(targets, *index);
                self.read(&entry, at)?
            }
            None => Symbol::unknown(),
        };
        let (runtime, number) = (runtime(), self.unnamed_number(&entry));
        Ok((
            number,
            self.observe(number.0, Some(&Expr::Verbatim(quote!(#runtime::Viewed(&#name).entry(#code)))), quote!()),
        ))
    }

    /// `target += number`, or with `overwrites` an assignment.
    fn add_to(&mut self, targets: &[GuardedPlace], (_, shadow): IrOperand, overwrites: bool) {
        for GuardedPlace { guard, place } in targets {
            let weight = self.program.values.real(1.0);
            let terms = shadow.map(|source| LinearTerm { weight, source: source.into() }).into_iter().collect();
            self.step(IrOp::Combine { target: place.clone(), adds: !overwrites, terms }, *guard);
        }
    }

    /// The loop for `target[k] = a[k] op b[k]`, for each entry of `own`. Without a `target`, it is for their sum `total`.
    fn entry_by_entry(
        &mut self,
        own: &DenseOperand,
        name: &str,
        factors: [LoopFactor; 2],
        target: std::result::Result<&[GuardedPlace], &BindingId>,
        at: &dyn ToTokens,
    ) -> Result<TokenStream> {
        let (_, len, _) = self.extent(own, Observation::Length);
        self.own_loop(&len, |this, index| {
            let ((a, first), (b, second)) =
                (this.factor_at(&factors[0], &index, at)?, this.factor_at(&factors[1], &index, at)?);
            let entry = match name {
                "add" | "sub" => this.added(&[a], if name == "add" { 1.0 } else { -1.0 }, &[b])[0],
                "div" => {
                    let inverse = this.reciprocal(b);
                    this.dot(&[a], &[inverse])
                }
                _ => this.dot(&[a], &[b]),
            };
            let places = match target {
                Ok(targets) => this.items(targets, index.0),
                Err(total) => vec![IrPlace::from(this.shadow_of(total)).into()],
            };
            this.add_to(&places, entry, target.is_ok());
            Ok(quote!(#first #second))
        })
    }

    /// The loops for the product of `a`, or of its transpose, and `b`.
    fn dense_product(
        &mut self,
        a: &DenseOperand,
        transposes: bool,
        b: &DenseOperand,
        target: &[GuardedPlace],
        at: &dyn ToTokens,
    ) -> Result<TokenStream> {
        let ((first, a_rows, a_slot), (second, b_rows, b_slot)) =
            (self.extent(a, Observation::Rows), self.extent(b, Observation::Rows));
        let ((third, a_len, a_len_slot), (_, b_len, _)) =
            (self.extent(a, Observation::Length), self.extent(b, Observation::Length));
        let columns = |len, rows| quote!(#len.checked_div(#rows).unwrap_or(0));
        let (rows, rows_slot) = match transposes {
            true => (columns(&a_len, &a_rows), self.compute(Arithmetic::Divide, a_len_slot, a_slot)),
            false => (a_rows.clone(), a_slot),
        };
        let position = |this: &mut Self,
                        row: &(Value, TokenStream),
                        column: &(Value, TokenStream),
                        rows: (Value, &TokenStream)| {
            let (skipped, [row_code, column_code, rows_code]) =
                (this.compute(Arithmetic::Multiply, column.0, rows.0), [&row.1, &column.1, rows.1]);
            (this.compute(Arithmetic::Add, skipped, row.0), quote!(#row_code + #column_code * #rows_code))
        };
        self.copy(target[0].place.clone(), None, None, None);
        let loops = self.own_loop(&columns(&b_len, &b_rows), |this, j| {
            this.own_loop(&b_rows, |this, k| {
                let at_b = position(this, &k, &j, (b_slot, &b_rows));
                let (right, observation) = this.factor_at(&LoopFactor::Entry(b), &at_b, at)?;
                let inner = this.own_loop(&rows, |this, i| {
                    let at_a = if transposes {
                        position(this, &k, &i, (a_slot, &a_rows))
                    } else {
                        position(this, &i, &k, (a_slot, &a_rows))
                    };
                    let ((left, observation), (entry, _)) =
                        (this.factor_at(&LoopFactor::Entry(a), &at_a, at)?, position(this, &i, &j, (rows_slot, &rows)));
                    let (product, places) = (this.dot(&[left], &[right]), this.items(target, entry));
                    this.add_to(&places, product, false);
                    Ok(observation)
                })?;
                Ok(quote!(#observation #inner))
            })
        })?;
        Ok(quote!(#first #second #third #loops))
    }

    fn dense_result(&mut self, kind: ListKind) -> ([GuardedPlace; 1], Symbol) {
        let root = self.unnamed_shadow(IrShape::list(IrShape::Real, kind));
        ([IrPlace::from(root).into()], Symbol::Stored(root))
    }

    /// `left op right`, where either side is such a matrix.
    pub(super) fn dense_binary(&mut self, binary: &ExprBinary, left: Lowered, right: Lowered) -> Result<Lowered> {
        let (op, name, [a_name, b_name]) =
            (&binary.op, operator(&binary.op).unwrap_or_default(), ["left", "right"].map(local));
        let is_number = |this: &Self, it: &Lowered| {
            name != "add" && name != "sub" && !this.is_dense(&it.symbol) && this.size_of(&it.symbol).is_none()
        };
        let (left, right, loops, symbol) = match (is_number(self, &left), is_number(self, &right), name) {
            (false, true, "mul" | "div") | (true, false, "mul") => {
                let scales_right = is_number(self, &left);
                let (matrix, number) = if scales_right { (right, left) } else { (left, right) };
                let (number_code, by) = self.factor(if scales_right { &binary.left } else { &binary.right }, number)?;
                let (own, probe) =
                    self.dense_operand(if scales_right { "right" } else { "left" }, matrix.symbol, &binary.left)?;
                let (target, symbol) = self.dense_result(own.kind);
                let loops = self.entry_by_entry(
                    &own,
                    name,
                    [LoopFactor::Entry(&own), LoopFactor::Number(by)],
                    Ok(&target),
                    op,
                )?;
                let (left, right) = if scales_right { (number_code, matrix.code) } else { (matrix.code, number_code) };
                (left, right, [probe, quote!(), loops], symbol)
            }
            (false, false, "add" | "sub" | "mul") => {
                let ((a, first), (b, second)) = (
                    self.dense_operand("left", left.symbol, &binary.left)?,
                    self.dense_operand("right", right.symbol, &binary.right)?,
                );
                let (target, symbol) =
                    self.dense_result(if name != "mul" && a.kind == ListKind::Column { a.kind } else { b.kind });
                let loops = match name {
                    "mul" => self.dense_product(&a, false, &b, &target, op)?,
                    _ => {
                        self.entry_by_entry(&a, name, [LoopFactor::Entry(&a), LoopFactor::Entry(&b)], Ok(&target), op)?
                    }
                };
                (left.code, right.code, [first, second, loops], symbol)
            }
            _ => return decline(op, "compiled code has no rule for this operator on matrices"),
        };
        let loops = self.beside(loops);
        Ok(Lowered {
            code: quote!((match (#left, #right) { (#a_name, #b_name) => { #loops #a_name #op #b_name } })),
            symbol,
        })
    }

    /// The probes of two operands, and then loops that only a sweep runs.
    fn beside(&mut self, [first, second, loops]: [TokenStream; 3]) -> TokenStream {
        let loops = self.wrap(Insertion::OnlyInSweeps, loops);
        quote!(#first #second #loops)
    }

    pub(super) fn dense_negation(
        &mut self,
        op: &syn::UnOp,
        expr: &Expr,
        Lowered { code, symbol }: Lowered,
    ) -> Result<Lowered> {
        let ((own, _), by) = (self.dense_operand("left", symbol, expr)?, self.literal(-1.0));
        let ((target, symbol), name) = (self.dense_result(own.kind), own.name.clone());
        let loops =
            self.entry_by_entry(&own, "mul", [LoopFactor::Entry(&own), LoopFactor::Number(by)], Ok(&target), expr)?;
        let loops = self.beside([quote!(), quote!(), loops]);
        Ok(Lowered { code: quote!((match (#code) { #name => { #loops #op #name } })), symbol })
    }

    /// `left op= right`, where `left` is such a matrix and is active.
    pub(super) fn dense_update(&mut self, binary: &ExprBinary, place: Lowered, right: Lowered) -> Result<Lowered> {
        let (op, name, left_code) = (&binary.op, operator(&binary.op).unwrap_or_default(), place.code);
        let (own, _) = self.dense_operand("left", place.symbol, &binary.left)?;
        let targets = own.targets.clone().unwrap_or_default();
        let (right, probe, loops) = match name {
            "add" | "sub" => {
                let (other, probe) = self.dense_operand("right", right.symbol, &binary.right)?;
                (
                    right.code,
                    probe,
                    self.entry_by_entry(
                        &own,
                        name,
                        [LoopFactor::Entry(&own), LoopFactor::Entry(&other)],
                        Ok(&targets),
                        op,
                    )?,
                )
            }
            "mul" | "div" if !self.is_dense(&right.symbol) => {
                let (code, by) = self.factor(&binary.right, right)?;
                (
                    code,
                    quote!(),
                    self.entry_by_entry(
                        &own,
                        name,
                        [LoopFactor::Entry(&own), LoopFactor::Number(by)],
                        Ok(&targets),
                        op,
                    )?,
                )
            }
            _ => return decline(op, "compiled code has no rule for this operator on matrices"),
        };
        let (loops, [a, b]) = (self.beside([probe, quote!(), loops]), ["left", "right"].map(local));
        Ok(Lowered {
            code: quote!(match (#right, &mut #left_code) { (#b, #a) => { #loops *#a #op #b } }),
            symbol: Symbol::unit(),
        })
    }

    /// `y.axpy(a, &x, b)`, which sets `y` to `a x + b y`.
    pub(super) fn axpy(&mut self, call: &ExprMethodCall, Lowered { code, symbol }: Lowered) -> Result<Lowered> {
        let ([a, x, b], true) =
            (&call.args.iter().collect::<Vec<_>>()[..], super::purity::is_repeatable_place(&call.receiver))
        else {
            return no_rule(&call.method);
        };
        let (a_code, a) = self.value(a).and_then(|it| self.factor(a, it))?;
        let Lowered { code: x_code, symbol: x_symbol } = self.value(x)?;
        let (b_code, b) = self.value(b).and_then(|it| self.factor(b, it))?;
        let ((y, _), (x, probe)) =
            (self.dense_operand("left", symbol, &call.receiver)?, self.dense_operand("right", x_symbol, x)?);
        let (_, len, _) = self.extent(&y, Observation::Length);
        let loops = self.own_loop(&len, |this, index| {
            let (of_x, first) = this.factor_at(&LoopFactor::Entry(&x), &index, call)?;
            let (of_y, second) = this.factor_at(&LoopFactor::Entry(&y), &index, call)?;
            let (entry, places) =
                (this.dot(&[a, b], &[of_x, of_y]), this.items(y.targets.as_deref().unwrap_or_default(), index.0));
            this.add_to(&places, entry, true);
            Ok(quote!(#first #second))
        })?;
        let (loops, method, receiver) = (self.beside([probe, quote!(), loops]), &call.method, &call.receiver);
        let [a, x, b, y] = ["first", "right", "second", "left"].map(local);
        let operands = quote!((&#code, #a_code, #x_code, #b_code));
        let code = quote!(match #operands { (#y, #a, #x, #b) => { #loops #receiver.#method(#a, #x, #b) } });
        Ok(Lowered { code: quote!((#code)), symbol: Symbol::unit() })
    }

    /// A method of such a matrix. Its `argument`, if it has one, has been lowered.
    pub(super) fn dense_method(
        &mut self,
        call: &ExprMethodCall,
        receiver: Lowered,
        argument: Option<Lowered>,
    ) -> Result<Lowered> {
        let (method, name, code) = (&call.method, call.method.to_string(), receiver.code);
        let ((own, first), total) =
            (self.dense_operand("left", receiver.symbol, &call.receiver)?, BindingId::of(&call.method));
        let (mut other, mut second, mut by, mut given) = (None, quote!(), None, None);
        match argument {
            Some(argument) if name.ends_with("scale") => {
                (given, by) = self.factor(&call.args[0], argument).map(|(code, by)| (Some(code), Some(by)))?
            }
            Some(Lowered { code, symbol }) => {
                (other, second) =
                    self.dense_operand("right", symbol, &call.args[0]).map(|(it, probe)| (Some(it), probe))?;
                given = Some(code);
            }
            None => {}
        }
        let (one, entries) = (LoopFactor::Number(self.literal(1.0)), || LoopFactor::Entry(&own));
        let (operation, factor, sums) = match (name.as_str(), &other, by) {
            ("dot", Some(other), _) => ("mul", LoopFactor::Entry(other), true),
            ("norm" | "magnitude" | "norm_squared" | "magnitude_squared", None, _) => ("mul", entries(), true),
            ("sum", None, _) => ("mul", one, true),
            ("component_mul" | "component_div" | "tr_mul", Some(other), _) => {
                (&name[name.len() - 3..], LoopFactor::Entry(other), false)
            }
            ("scale" | "unscale", _, Some(by)) => {
                (if name == "scale" { "mul" } else { "div" }, LoopFactor::Number(by), false)
            }
            ("clone_owned" | "into_owned" | "transpose", None, _)
                if name != "transpose" || own.kind == ListKind::Column =>
            {
                ("mul", one, false)
            }
            _ => return no_rule(method),
        };
        let (loops, symbol) = if sums {
            self.inferred.active.insert(total.clone());
            let root = self.named_shadow(&total, &name);
            self.program.shadows[root.0].shape = IrShape::Real;
            self.copy(root.into(), None, None, None);
            let loops = self.entry_by_entry(&own, operation, [entries(), factor], Err(&total), method)?;
            (loops, self.load(&root.into()))
        } else {
            let kind = if name == "transpose" {
                ListKind::Matrix
            } else {
                other.as_ref().filter(|_| name == "tr_mul").unwrap_or(&own).kind
            };
            let (target, symbol) = self.dense_result(kind);
            match other.as_ref().filter(|_| name == "tr_mul") {
                Some(other) => (self.dense_product(&own, true, other, &target, method)?, symbol),
                None => (self.entry_by_entry(&own, operation, [entries(), factor], Ok(&target), method)?, symbol),
            }
        };
        let symbol = match symbol {
            Symbol::Active(square) if name == "norm" || name == "magnitude" => {
                let (norm, half) = (self.varied_slot(), self.literal(0.5).0);
                let inverse = self.program.values.reciprocal(norm);
                let weight = self.program.values.product(half, inverse);
                self.combined(norm, [(weight, Some(square.shadow))])
            }
            symbol => symbol,
        };
        let (loops, [a, b]) = (self.beside([first, second, loops]), ["left", "right"].map(local));
        let (b, borrow) = (given.as_ref().map(|_| b), (name != "into_owned").then(|| quote!(&)));
        let code = quote!((match (#borrow #code, #given) { (#a, #b) => { #loops #a.#method(#b) } }));
        Ok(self.computed(symbol, code))
    }
}
