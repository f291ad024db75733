//! Expressions, in Rust's order of evaluation.

use std::cmp::Ordering;
use std::rc::Rc;

use syn::{BinOp, Block, Expr, ExprBinary, ExprRange, Label, Lifetime, Lit, Macro, RangeLimits, Type, UnOp};

use super::patterns::member;
use super::value::{Cell, Value, cell, pointee, read};
use super::{Flow, Jump, MOST_STEPS, Number, Oracle, text};

pub fn literal<'p>(literal: &Lit) -> Value<'p> {
    match literal {
        Lit::Float(it) => Value::Real(Number::constant(it.base10_parse().expect("a float"))),
        Lit::Int(it) => Value::Integer(it.base10_parse().expect("an integer")),
        Lit::Bool(it) => Value::Flag(it.value),
        _ => panic!("an unknown literal"),
    }
}

fn target(label: &Option<Lifetime>) -> Option<String> {
    label.as_ref().map(ToString::to_string)
}

fn name(label: &Option<Label>) -> Option<String> {
    label.as_ref().map(|label| label.name.to_string())
}

impl<'p> Oracle<'p> {
    /// Where the value of `expression` lies, which is a temporary unless it names a place.
    pub(super) fn place(&mut self, expression: &'p Expr) -> Flow<'p, Cell<'p>> {
        self.steps += 1;
        assert!(self.steps < MOST_STEPS, "too many steps");
        Ok(match expression {
            Expr::Path(it) => self.named(text(&it.path))?,
            Expr::Paren(it) => self.place(&it.expr)?,
            Expr::Field(it) => self.place(&it.base)?.borrow().field(&member(&it.member)),
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => match &*self.place(&it.expr)?.borrow() {
                Value::Reference(inner) => inner.clone(),
                _ => panic!("not a reference"),
            },
            Expr::Index(it) => {
                let base = pointee(&self.place(&it.expr)?);
                if let Expr::Range(range) = &*it.index {
                    let (start, end) = self.bounds(range)?;
                    let cells = base.borrow().cells();
                    return Ok(pointee(&cell(Value::slice(&cells[start..end.unwrap_or(cells.len())]))));
                }
                let index = self.value(&it.index)?.index();
                base.borrow().cells()[index].clone()
            }
            other => cell(self.computed(other)?),
        })
    }

    pub(super) fn value(&mut self, expression: &'p Expr) -> Flow<'p> {
        Ok(read(&self.place(expression)?))
    }

    fn values(&mut self, expressions: impl IntoIterator<Item = &'p Expr>) -> Flow<'p, Vec<Value<'p>>> {
        expressions.into_iter().map(|expression| self.value(expression)).collect()
    }

    fn bounds(&mut self, range: &'p ExprRange) -> Flow<'p, (usize, Option<usize>)> {
        let mut bound = |end: &'p Option<Box<Expr>>| end.as_ref().map(|it| Ok(self.value(it)?.index())).transpose();
        let (start, end) = (bound(&range.start)?, bound(&range.end)?);
        Ok((start.unwrap_or(0), end.map(|end| end + usize::from(matches!(range.limits, RangeLimits::Closed(_))))))
    }

    pub(super) fn macro_call(&mut self, call: &Macro) -> Flow<'p> {
        let array = syn::parse_str(&format!("[{}]", call.tokens)).expect("a macro holds what an array would");
        // The tree must live as long as the program's own. The process is short.
        let arguments = self.value(Box::leak(Box::new(array)))?.items();
        let Some(&rule) = self.macros.get(&text(&call.path)) else {
            assert!(call.path.is_ident("vec"), "an unknown macro");
            return Ok(Value::vec(arguments));
        };
        let closure = self.value(rule)?;
        Ok(self.apply(&closure, arguments))
    }

    fn computed(&mut self, expression: &'p Expr) -> Flow<'p> {
        Ok(match expression {
            Expr::Lit(it) => literal(&it.lit),
            Expr::Binary(it) => self.binary(it)?,
            Expr::Unary(it) => match self.value(&it.expr)?.peeled() {
                Value::Flag(flag) => Value::Flag(!flag),
                number => self.library("f64::neg", vec![number]),
            },
            Expr::Cast(it) => {
                let (value, Type::Path(ty)) = (self.value(&it.expr)?, &*it.ty) else { panic!("an unknown cast") };
                match &*text(&ty.path) {
                    "usize" => Value::Integer(value.real().value.clamp(0.0, 1e15) as i64),
                    "i32" => value,
                    float => Value::Real(value.real().cast(float == "f32")),
                }
            }
            Expr::Assign(it) => {
                let value = self.value(&it.right)?;
                self.assign(&it.left, value)?
            }
            Expr::Reference(it) => Value::Reference(self.place(&it.expr)?),
            Expr::Array(it) => Value::list(self.values(&it.elems)?),
            Expr::Tuple(it) => Value::list(self.values(&it.elems)?),
            Expr::Repeat(it) => {
                let item = self.value(&it.expr)?;
                Value::list((0..self.value(&it.len)?.index()).map(|_| item.copied()))
            }
            Expr::Macro(it) => self.macro_call(&it.mac)?,
            Expr::Range(it) => {
                let (start, end) = self.bounds(it)?;
                Value::Items((start..end.expect("a range ends")).map(|at| Value::Integer(at as i64)).collect())
            }
            Expr::Struct(it) => {
                let given = it.fields.iter().map(|field| Ok((member(&field.member), cell(self.value(&field.expr)?))));
                let mut fields = given.collect::<Flow<Vec<_>>>()?;
                if let Some(Value::Record(_, rest)) = it.rest.as_ref().map(|rest| self.value(rest)).transpose()? {
                    // Of two fields of a name, the first is found.
                    fields.extend(rest);
                }
                Value::Record(text(&it.path), fields)
            }
            Expr::Closure(it) => {
                let capture = |place: &Cell<'p>| if it.capture.is_some() { cell(read(place)) } else { place.clone() };
                Value::Closure(
                    it,
                    Rc::new(self.variables.iter().map(|(name, it)| (name.clone(), capture(it))).collect()),
                )
            }
            Expr::Call(it) => {
                let (callee, mut arguments) = (self.value(&it.func)?, self.values(&it.args)?);
                arguments.extend(array_length(&it.func));
                self.apply(&callee, arguments)
            }
            Expr::MethodCall(it) => {
                let (written, name) = (self.place(&it.receiver)?, it.method.to_string());
                if let Some((function, receiver)) = self.resolve(&written, &name) {
                    let arguments = [vec![receiver], self.values(&it.args)?].concat();
                    return Ok(self.call(&function, arguments));
                }
                let place = pointee(&written);
                // A number is taken by value, before its arguments can change it.
                let place = if matches!(*place.borrow(), Value::Real(_)) { cell(read(&place)) } else { place };
                let arguments = self.values(&it.args)?;
                self.method(&place, &name, arguments)
            }
            other => self.control(other)?,
        })
    }

    fn assign(&mut self, left: &'p Expr, value: Value<'p>) -> Flow<'p> {
        if let Expr::Tuple(tuple) = left {
            return tuple.elems.iter().zip(value.items()).try_fold(Value::UNIT, |_, (left, it)| self.assign(left, it));
        }
        self.place(left)?.replace(value);
        Ok(Value::UNIT)
    }

    fn binary(&mut self, ExprBinary { left, op, right, .. }: &'p ExprBinary) -> Flow<'p> {
        let (name, assigns) = match op {
            BinOp::And(_) => return Ok(Value::Flag(self.value(left)?.flag() && self.value(right)?.flag())),
            BinOp::Or(_) => return Ok(Value::Flag(self.value(left)?.flag() || self.value(right)?.flag())),
            BinOp::Add(_) | BinOp::AddAssign(_) => ("add", matches!(op, BinOp::AddAssign(_))),
            BinOp::Sub(_) | BinOp::SubAssign(_) => ("sub", matches!(op, BinOp::SubAssign(_))),
            BinOp::Mul(_) | BinOp::MulAssign(_) => ("mul", matches!(op, BinOp::MulAssign(_))),
            BinOp::Div(_) | BinOp::DivAssign(_) => ("div", matches!(op, BinOp::DivAssign(_))),
            BinOp::Rem(_) => ("rem", false),
            _ => {
                let order = self.value(left)?.real().value.partial_cmp(&self.value(right)?.real().value);
                return Ok(Value::Flag(match op {
                    BinOp::Lt(_) => order.is_some_and(Ordering::is_lt),
                    BinOp::Le(_) => order.is_some_and(Ordering::is_le),
                    BinOp::Gt(_) => order.is_some_and(Ordering::is_gt),
                    BinOp::Ge(_) => order.is_some_and(Ordering::is_ge),
                    BinOp::Eq(_) => order.is_some_and(Ordering::is_eq),
                    BinOp::Ne(_) => !order.is_some_and(Ordering::is_eq),
                    _ => panic!("an unknown operator"),
                }));
            }
        };
        if !assigns {
            let (left, right) = (self.value(left)?, self.value(right)?);
            return Ok(self.method(&pointee(&cell(left)), name, vec![right]));
        }
        // On primitive numbers the right side goes first.
        let (right, place) = (self.value(right)?, self.place(left)?);
        if matches!(*place.borrow(), Value::Record(..)) {
            return Ok(self.method(&place, &format!("{name}_assign"), vec![right]));
        }
        place.replace(self.method(&place, name, vec![right]));
        Ok(Value::UNIT)
    }

    fn control(&mut self, expression: &'p Expr) -> Flow<'p> {
        let mut optional = |value: &'p Option<Box<Expr>>| value.as_ref().map_or(Ok(Value::UNIT), |it| self.value(it));
        match expression {
            Expr::Break(it) => Err(Jump::Break(target(&it.label), optional(&it.expr)?)),
            Expr::Return(it) => Err(Jump::Return(optional(&it.expr)?)),
            Expr::Continue(it) => Err(Jump::Continue(target(&it.label))),
            Expr::Try(it) => self.value(&it.expr)?.inner().ok_or(Jump::Return(Value::option(None))),
            Expr::Block(it) => match self.block(&it.block) {
                Err(Jump::Break(label, value)) if label.is_some() && label == name(&it.label) => Ok(value),
                other => other,
            },
            Expr::Let(it) => {
                let place = self.place(&it.expr)?;
                self.matches(&it.pat, &place, false).map(Value::Flag)
            }
            Expr::If(it) => {
                let taken = self.scoped(|o| o.value(&it.cond)?.flag().then(|| o.block(&it.then_branch)).transpose())?;
                taken.map_or_else(|| it.else_branch.as_ref().map_or(Ok(Value::UNIT), |(_, it)| self.value(it)), Ok)
            }
            Expr::Match(it) => {
                let place = self.place(&it.expr)?;
                let mut try_arm = |arm: &'p syn::Arm| {
                    self.scoped(|o| o.matches(&arm.pat, &place, false)?.then(|| o.value(&arm.body)).transpose())
                };
                it.arms.iter().find_map(|arm| try_arm(arm).transpose()).expect("a match is exhaustive")
            }
            Expr::Loop(it) => self.repeat(&it.label, &it.body, |_| Ok(true)),
            Expr::While(it) => self.repeat(&it.label, &it.body, |oracle| Ok(oracle.value(&it.cond)?.flag())),
            Expr::ForLoop(it) => {
                let mut items = self.value(&it.expr)?.items().into_iter();
                self.repeat(&it.label, &it.body, |oracle| {
                    Ok(items.next().map(|item| oracle.bind(&it.pat, item)).is_some())
                })
            }
            _ => panic!("an unknown expression"),
        }
    }

    /// Runs `body` for as long as `begin` says so.
    fn repeat(
        &mut self,
        label: &Option<Label>,
        body: &'p Block,
        mut begin: impl FnMut(&mut Self) -> Flow<'p, bool>,
    ) -> Flow<'p> {
        let is_own = |target: &Option<String>| target.is_none() || *target == name(label);
        loop {
            self.steps += 1;
            assert!(self.steps < MOST_STEPS, "too many steps");
            match self.scoped(|oracle| begin(oracle)?.then(|| oracle.block(body)).transpose()) {
                Ok(None) => return Ok(Value::UNIT),
                Ok(Some(_)) => {}
                Err(Jump::Continue(target)) if is_own(&target) => {}
                Err(Jump::Break(target, value)) if is_own(&target) => return Ok(value),
                Err(jump) => return Err(jump),
            }
        }
    }
}

/// The `N` of `from_fn::<f64, N, _>`.
fn array_length<'p>(function: &Expr) -> Option<Value<'p>> {
    let Expr::Path(path) = function else { return None };
    let syn::PathArguments::AngleBracketed(given) = &path.path.segments.last()?.arguments else { return None };
    given.args.iter().find_map(|argument| match argument {
        syn::GenericArgument::Const(Expr::Lit(length)) => Some(literal(&length.lit)),
        _ => None,
    })
}
