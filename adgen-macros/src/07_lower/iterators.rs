//! Lowers an iterator to a rule that gives its item from the number of the iteration.
//!
//! Item `k` of `x.iter().skip(1)` is `x[1 + k]`, so the backward sweep needs no iterator and stores no index.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, ExprRange, RangeLimits, Result};

use super::objects::ObjectList;
use super::symbol::{BindingId, GuardedPlace, Passive, Symbol};
use super::{Lowered, Lowerer, bare, decline, no_rule};
use crate::ir::method::ReceiverClass;
use crate::ir::{Arithmetic, IrShape, Passing, TypeTest, Value};
use crate::syntax::spelling::is_in;

/// Methods that make an iterator of a sequence: those without an argument, and those with one.
const SOURCES: [&str; 2] = ["iter iter_mut", "windows chunks chunks_mut chunks_exact chunks_exact_mut"];
/// Likewise, those that make an iterator of another.
const ADAPTERS: [&str; 2] = ["into_iter enumerate rev copied cloned", "zip skip take step_by"];

fn is_among(call: &ExprMethodCall, methods: [&str; 2]) -> bool {
    methods.get(call.args.len()).is_some_and(|names| is_in(names, &call.method.to_string()))
}

pub fn makes_iterator(call: &ExprMethodCall) -> bool {
    is_among(call, SOURCES) || is_among(call, ADAPTERS)
}

#[derive(Clone, Debug)]
pub enum ItemRule {
    /// Passive items, of which nothing more is known.
    Passive(Passive),
    /// `first`, `first + 1` and so on, as for a range.
    Integers { first: Value, count: Option<Value> },
    /// The items of a sequence. With a `stride`, its chunks or windows, which start that far apart.
    Parts { targets: Vec<GuardedPlace>, access: Passing, stride: Option<Value>, count: Value },
    /// The items of a list of `dyn`.
    Objects(Rc<ObjectList>),
    /// Pairs, as for `zip` and `enumerate`.
    Zipped(Box<ItemRule>, Box<ItemRule>),
    /// What the items point to, as for `copied` and `cloned`.
    Copied(Box<ItemRule>),
    /// Item `k` is item `first + k * step` of `items`, as for `skip`, `take`, `step_by` and `rev`.
    Picked { items: Box<ItemRule>, first: Value, step: Value, count: Option<Value> },
}

impl ItemRule {
    /// Whether `iterator`, which has these items, may be of a type of the user's.
    fn may_be_foreign(&self, iterator: &Expr) -> bool {
        matches!(self, Self::Passive(_)) && !matches!(bare(iterator), Expr::Range(_))
    }

    fn origins(&self) -> Vec<BindingId> {
        match self {
            Self::Passive(passive) => passive.origins.clone(),
            Self::Integers { .. } | Self::Parts { .. } | Self::Objects(_) => Vec::new(),
            Self::Zipped(a, b) => [a.origins(), b.origins()].concat(),
            Self::Copied(items) | Self::Picked { items, .. } => items.origins(),
        }
    }

    pub fn is_varied(&self) -> bool {
        match self {
            Self::Passive(_) | Self::Integers { .. } => false,
            Self::Parts { .. } | Self::Objects(_) => true,
            Self::Zipped(a, b) => a.is_varied() || b.is_varied(),
            Self::Copied(items) | Self::Picked { items, .. } => items.is_varied(),
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn is_iterator(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::MethodCall(call) if call.method == "into_iter" => true,
            Expr::MethodCall(call) => {
                is_among(call, SOURCES) || is_among(call, ADAPTERS) && self.is_iterator(&call.receiver)
            }
            Expr::Path(_) => self.variable_at(expr).is_some_and(|it| matches!(it.symbol, Some(Symbol::Iterator(_)))),
            other => matches!(other, Expr::Range(_)),
        }
    }

    /// Lowers an iterator, or a sequence that a `for` loop runs over.
    pub(super) fn iterator(&mut self, expr: &Expr) -> Result<(TokenStream, ItemRule)> {
        let (code, mut items) = self.any_iterator(expr)?;
        if let ItemRule::Passive(passive) = &mut items {
            passive.guess = self.guess(expr).item();
        }
        Ok((code, items))
    }

    fn any_iterator(&mut self, expr: &Expr) -> Result<(TokenStream, ItemRule)> {
        match expr {
            Expr::Paren(syn::ExprParen { expr: inner, .. }) | Expr::Group(syn::ExprGroup { expr: inner, .. }) => {
                self.iterator(inner).map(|(code, items)| (quote!((#code)), items))
            }
            Expr::Range(range) => self.range(range),
            Expr::MethodCall(call) if is_among(call, SOURCES) => self.source(call),
            Expr::MethodCall(call) if is_among(call, ADAPTERS) => self.adapter(call),
            _ => self.items_of(expr),
        }
    }

    fn items_of(&mut self, expr: &Expr) -> Result<(TokenStream, ItemRule)> {
        let Lowered { code, symbol } = self.value(expr)?;
        let access = match &symbol {
            Symbol::Passive(passive) => {
                let shape = passive.shape.item().clone();
                return Ok((
                    code,
                    ItemRule::Passive(Passive { origins: passive.origins.clone(), ..Passive::of(shape) }),
                ));
            }
            Symbol::Objects(list) => return Ok((code, ItemRule::Objects(list.clone()))),
            Symbol::Iterator(items) => return Ok((code, (**items).clone())),
            Symbol::Reference { unique: true, .. } => Passing::Unique,
            Symbol::Reference { .. } => Passing::Shared,
            _ => Passing::Value,
        };
        let Some(targets) = self.sequence(symbol, expr)? else {
            return Ok((code, ItemRule::Passive(Passive::default())));
        };
        let (code, count) = self.measure_argument(expr, code)?;
        Ok((code, ItemRule::Parts { targets, access, stride: None, count }))
    }

    fn range(&mut self, range: &ExprRange) -> Result<(TokenStream, ItemRule)> {
        let ExprRange { start, limits, end, .. } = range;
        let is_integer = [start, end].into_iter().flatten().any(|end| self.classify(end) == IrShape::Integer);
        let Some(start) = start.as_deref().filter(|_| is_integer) else {
            let Lowered { code, .. } = self.value(&Expr::Range(range.clone()))?;
            return Ok((code, ItemRule::Passive(Passive::default())));
        };
        let (start, first) = self.integer(start)?;
        let (end, last) = end.as_deref().map(|end| self.integer(end)).transpose()?.unzip();
        let closed = self.constant(usize::from(matches!(limits, RangeLimits::Closed(_))));
        let count = last.map(|last| {
            let beyond = self.compute(Arithmetic::Add, last, closed);
            self.compute(Arithmetic::Subtract, beyond, first)
        });
        Ok((quote!(#start #limits #end), ItemRule::Integers { first, count }))
    }

    /// Lowers a call of one of the [`SOURCES`], such as `x.iter()`.
    fn source(&mut self, call: &ExprMethodCall) -> Result<(TokenStream, ItemRule)> {
        let (method, name) = (&call.method, call.method.to_string());
        let Lowered { code, symbol } = self.expression(&call.receiver)?;
        if let (Symbol::Objects(list), "iter") = (&symbol, name.as_str()) {
            let (probe, code) = self.probe_method(call, ReceiverClass::Any, code);
            return Ok((self.preceded(probe, quote!(#code.#method())), ItemRule::Objects(list.clone())));
        }
        let Some(targets) = self.sequence(symbol, &call.receiver)? else {
            let arguments = self.values(&call.args)?.0;
            let origins = if name.ends_with("_mut") { self.origins(&call.receiver, true) } else { Vec::new() };
            let items = ItemRule::Passive(Passive { origins, ..Passive::default() });
            return Ok((quote!(#code.#method(#(#arguments),*)), items));
        };
        let (probe, code) = self.probe_method(call, ReceiverClass::Numbers, code);
        let (mut early, code, len) = self.measure(&call.receiver, code)?;
        early.extend(probe);
        let (argument, size) = call.args.first().map(|size| self.integer(size)).transpose()?.unzip();
        let one = self.constant(1);
        let (stride, count) = match size {
            None => (None, len),
            Some(size) if name == "windows" => {
                let spare = self.compute(Arithmetic::Subtract, len, size);
                (Some(one), self.compute(Arithmetic::Add, spare, one))
            }
            Some(size) if name.contains("exact") => (Some(size), self.compute(Arithmetic::Divide, len, size)),
            Some(size) => (Some(size), self.rounded_up(len, size)),
        };
        let access = if name.ends_with("_mut") { Passing::Unique } else { Passing::Shared };
        Ok((self.preceded(early, quote!(#code.#method(#argument))), ItemRule::Parts { targets, access, stride, count }))
    }

    /// `count / step`, rounded up, for a count that is not zero.
    fn rounded_up(&mut self, count: Value, step: Value) -> Value {
        let one = self.constant(1);
        let last = self.compute(Arithmetic::Subtract, count, one);
        let steps = self.compute(Arithmetic::Divide, last, step);
        self.compute(Arithmetic::Add, steps, one)
    }

    /// The number of items, if it is known. It is used only inside an iteration, so there is an item and no difference
    /// is negative.
    fn count(&mut self, items: &ItemRule) -> Option<Value> {
        match items {
            ItemRule::Passive(_) => None,
            ItemRule::Parts { count, .. } => Some(*count),
            ItemRule::Objects(list) => Some(self.constant(list.items.len())),
            ItemRule::Integers { count, .. } | ItemRule::Picked { count, .. } => *count,
            ItemRule::Copied(items) => self.count(items),
            ItemRule::Zipped(a, b) => {
                self.count(a).zip(self.count(b)).map(|(a, b)| self.compute(Arithmetic::Min, a, b))
            }
        }
    }

    fn adapter(&mut self, call: &ExprMethodCall) -> Result<(TokenStream, ItemRule)> {
        let (method, name) = (&call.method, call.method.to_string());
        let (receiver, items) = self.iterator(&call.receiver)?;
        if let ItemRule::Passive(passive) = &items
            && !(name == "zip" || name == "enumerate" && self.is_iterator(&call.receiver))
        {
            let (arguments, unknown) =
                (self.values(&call.args)?.0, Passive { shape: IrShape::Unknown, ..passive.clone() });
            return Ok((quote!(#receiver.#method(#(#arguments),*)), ItemRule::Passive(unknown)));
        }
        if items.is_varied() && name != "into_iter" && !self.is_iterator(&call.receiver) {
            return no_rule(method);
        }
        let (receiver, source) = (self.probe_if_foreign(call, &items, receiver), items.clone());
        let (zero, one, count, items) = (self.constant(0), self.constant(1), self.count(&items), Box::new(items));
        let (argument, items) = match (name.as_str(), call.args.first()) {
            ("zip", Some(other)) => {
                self.iterator(other).map(|(code, other)| (Some(code), ItemRule::Zipped(items, Box::new(other))))?
            }
            (_, Some(amount)) => {
                let (code, amount) = self.integer(amount)?;
                let (first, step, count) = match name.as_str() {
                    "skip" => (amount, one, count.map(|count| self.compute(Arithmetic::Subtract, count, amount))),
                    "take" => (zero, one, count.map(|count| self.compute(Arithmetic::Min, count, amount))),
                    _ => (zero, amount, count.map(|count| self.rounded_up(count, amount))),
                };
                (Some(code), ItemRule::Picked { items, first, step, count })
            }
            ("enumerate", _) => (None, ItemRule::Zipped(Box::new(ItemRule::Integers { first: zero, count }), items)),
            ("rev", _) => match count {
                Some(len) => {
                    let (first, step) =
                        (self.compute(Arithmetic::Subtract, len, one), self.compute(Arithmetic::Subtract, zero, one));
                    (None, ItemRule::Picked { items, first, step, count })
                }
                None if items.is_varied() => {
                    // A passive sequence that is borrowed by `&mut` may become active in the next pass, and then has a
                    // length.
                    items.origins().iter().for_each(|key| self.inferred.activate(key));
                    return decline(method, "the length of this iterator cannot be told");
                }
                None => (None, ItemRule::Passive(Passive::default())),
            },
            ("into_iter", _) => (None, *items),
            _ => (None, ItemRule::Copied(items)),
        };
        Ok((self.probed_as_adapter(&source, &call.receiver, quote!(#receiver.#method(#argument))), items))
    }

    /// Probes that the receiver of `call` is an iterator, if its `items` are passive and its type may be the user's.
    pub(super) fn probe_if_foreign(
        &mut self,
        call: &ExprMethodCall,
        items: &ItemRule,
        code: TokenStream,
    ) -> TokenStream {
        if !items.may_be_foreign(&call.receiver) {
            return code;
        }
        let test = self.method_test(call, ReceiverClass::Iterator);
        self.probe(test, None, &call.method, code)
    }

    /// Probes that `code`, which adapts such a `receiver`, is std's adapter. The user's iterator may have its own `zip`.
    pub(super) fn probed_as_adapter(&mut self, items: &ItemRule, receiver: &Expr, code: TokenStream) -> TokenStream {
        if items.may_be_foreign(receiver) { self.probe(TypeTest::Adapter, None, receiver, code) } else { code }
    }

    /// The symbol of item number `position`.
    pub(super) fn item_at(&mut self, items: &ItemRule, position: Value, at: &dyn ToTokens) -> Result<Symbol> {
        match items {
            ItemRule::Passive(passive) => Ok(Symbol::Passive(passive.clone())),
            ItemRule::Objects(list) => Ok(self.object_at(list, position)),
            ItemRule::Integers { first, .. } => {
                let index = Some(self.compute(Arithmetic::Add, *first, position));
                Ok(Symbol::Passive(Passive { index, ..Passive::of(IrShape::Integer) }))
            }
            ItemRule::Parts { targets, access, stride, .. } => {
                let part = match stride {
                    Some(stride) => {
                        let start = self.compute(Arithmetic::Multiply, position, *stride);
                        self.subslices(targets, start)
                    }
                    None => self.items(targets, position),
                };
                self.pass(part, *access, at)
            }
            ItemRule::Zipped(a, b) => {
                Ok(Symbol::Tuple(vec![self.item_at(a, position, at)?, self.item_at(b, position, at)?]))
            }
            ItemRule::Copied(items) => {
                let item = self.item_at(items, position, at)?;
                let pointee = self.dereference(item, at)?;
                self.rvalue(pointee, at)
            }
            ItemRule::Picked { items, first, step, .. } => {
                let distance = self.compute(Arithmetic::Multiply, position, *step);
                let position = self.compute(Arithmetic::Add, *first, distance);
                self.item_at(items, position, at)
            }
        }
    }
}
