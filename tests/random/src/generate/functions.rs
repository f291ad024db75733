//! The function `f`, the functions that it calls, and the calls.

use super::Writer;
use super::code::Code;
use super::reals::holds_reals;
use super::scope::{Holder, Kind, Scope, Variable};
use super::statements::is_writable;
use crate::sample::{CONSTANTS, INPUTS, MOST_COUNT, STATES};

#[derive(Clone, Copy, PartialEq)]
pub enum Returns {
    Real,
    Nothing,
    Pair,
    Array,
    Vec,
    Maybe,
    Planar,
    Shape,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    /// Each with its declaration.
    parameters: Vec<(Variable, &'static str)>,
    returns: Returns,
}

const SLICE: Kind = Kind::Sequence(Holder::Slice, 2);
const ARRAY: Kind = Kind::Sequence(Holder::Array, 2);
const VEC: Kind = Kind::Sequence(Holder::Vec, 2);
const LENT_VEC: Kind = Kind::Sequence(Holder::LentVec, 2);

/// The kind of each parameter that a callee may have, whether it is mutable, and how it is declared.
const PARAMETERS: &[(Kind, bool, &str)] = &[
    (Kind::Real, false, "_: f64"),
    (Kind::Real, true, "mut _: f64"),
    (Kind::Reference, false, "_: &f64"),
    (Kind::Reference, true, "_: &mut f64"),
    (SLICE, false, "_: &[f64]"),
    (SLICE, true, "_: &mut [f64]"),
    (ARRAY, true, "mut _: [f64; 2]"),
    (LENT_VEC, true, "_: &mut Vec<f64>"),
    (Kind::Index(3), false, "_: usize"),
];

/// Those that only abstract programs have.
const ABSTRACT_PARAMETERS: &[(Kind, bool, &str)] = &[
    (Kind::Planar, true, "mut _: Planar"),
    (Kind::Shape, true, "mut _: Shape"),
    (Kind::Source, false, "_: &impl Energy"),
    (Kind::Source, false, "_: &dyn Energy"),
    (Kind::Closure, false, "_: impl Fn(f64) -> f64"),
    (Kind::Closure, false, "_: &dyn Fn(f64) -> f64"),
];

const RESULTS: &[(Returns, &str)] = &[
    (Returns::Real, "-> f64"),
    (Returns::Real, "-> f64"),
    (Returns::Real, "-> f64"),
    (Returns::Nothing, ""),
    (Returns::Pair, "-> (f64, f64)"),
    (Returns::Array, "-> [f64; 2]"),
    (Returns::Vec, "-> Vec<f64>"),
    (Returns::Maybe, "-> Option<f64>"),
    (Returns::Planar, "-> Planar"),
    (Returns::Shape, "-> Shape"),
];

impl Writer {
    pub fn program(&mut self) -> String {
        let items = self.namesake_items();
        // A program has one kind of callee, since each function adds to the time that it takes to compile.
        let callees: String = match self.below(if self.is_abstract { 4 } else { 1 }) {
            0 => (0..self.pick(&[0, 0, 0, 1, 1, 2])).map(|_| self.callee()).collect(),
            1 => self.callee(),
            2 => self.generic_function(),
            _ => self.model_items(),
        };
        let slice = |len| Kind::Sequence(Holder::Slice, len);
        let parameters = [
            ("c", slice(CONSTANTS), false),
            ("n", Kind::Index(MOST_COUNT + 1), false),
            ("a", Kind::Real, false),
            ("x", slice(INPUTS), false),
            ("y", slice(STATES), true),
        ];
        let parameters = parameters.map(|(name, kind, is_mutable)| Variable::new(name, kind, is_mutable));
        let count = 1 + self.below(if self.is_abstract { 3 } else { 4 });
        let body = self.body(&parameters, Returns::Real, count);
        format!(
            "{items} {callees} #[differentiate(forward_vector, reverse, sparse, dual, wrt(x, a, y))] \
             pub fn f(x: &[f64], a: f64, c: &[f64], n: usize, y: &mut [f64]) -> f64 {body}"
        )
    }

    fn callee(&mut self) -> String {
        let (mut parameters, mut declared) = (Vec::new(), Vec::new());
        for at in 0..1 + self.below(3) {
            // The first parameter holds reals.
            let choices = match at {
                0 => &PARAMETERS[..8],
                _ if self.is_abstract && !self.one_in(3) => ABSTRACT_PARAMETERS,
                _ => PARAMETERS,
            };
            let ((kind, is_mutable, spelling), name) = (self.pick(choices), self.fresh("p"));
            declared.push(spelling.replace('_', &name));
            parameters.push((Variable::new(&name, kind, is_mutable), spelling));
        }
        let (returns, output) = self.pick(&RESULTS[..RESULTS.len() - if self.is_abstract { 0 } else { 3 }]);
        let (name, count) = (self.function_name(), self.below(3));
        let variables: Vec<Variable> = parameters.iter().map(|(it, _)| it.clone()).collect();
        let body = self.body(&variables, returns, count);
        self.callees.push(Signature { name: name.clone(), parameters, returns });
        format!("#[differentiate] fn {name}({}) {output} {body}", declared.join(", "))
    }

    pub fn body(&mut self, parameters: &[Variable], returns: Returns, count: usize) -> String {
        self.scope = Scope { variables: parameters.to_vec(), returns: Some(returns), ..Scope::default() };
        // Without a value of the program's own struct, its methods would go unchecked.
        let is_outermost = parameters.iter().any(|it| it.name == "x");
        let mut statements = Vec::from_iter(is_outermost.then(|| self.let_model(0)).flatten());
        statements.extend((0..count).map(|at| self.statement(2 - at as u32 % 2)));
        if returns == Returns::Nothing {
            statements.push(self.statements(0));
        }
        if returns == Returns::Real {
            // Every variable reaches the result, or most of the body would go unchecked.
            let is_own = |it: &&Variable| holds_reals(it) && parameters.iter().all(|given| given.name != it.name);
            let own: Vec<Variable> = self.scope.variables.iter().filter(is_own).cloned().collect();
            let first = self.real(1);
            let sum = own.iter().fold(first, |sum, it| sum.binary(self.pick(&["+", "+", "-", "*"]), &self.place(it)));
            return format!("{{ {} {sum} }}", statements.join(" "));
        }
        format!("{{ {} {} }}", statements.join(" "), self.result(returns))
    }

    /// An expression of the type that `returns` stands for.
    pub fn result(&mut self, returns: Returns) -> String {
        match returns {
            Returns::Real => self.real(1).text,
            Returns::Nothing => String::new(),
            Returns::Pair => format!("({})", self.reals(2).0),
            Returns::Array => format!("[{}]", self.reals(2).0),
            Returns::Vec => format!("vec![{}]", self.reals(2).0),
            Returns::Maybe if self.one_in(2) => format!("Some(({})? * {})", self.maybe(), self.literal()),
            Returns::Maybe => format!("({})", self.maybe()),
            Returns::Planar => self.planar(),
            Returns::Shape => self.shape(),
        }
    }

    fn call(&mut self, fits: impl Fn(Returns) -> bool, depth: u32) -> Option<(String, Returns)> {
        let fitting: Vec<Signature> = self.callees.iter().filter(|it| fits(it.returns)).cloned().collect();
        let callee = (!fitting.is_empty()).then(|| self.pick(&fitting))?;
        let arguments = self.nested(|w| {
            // What is lent uniquely is chosen first, and the other arguments then leave it alone.
            let owners: Vec<Option<Variable>> = callee.parameters.iter().map(|(it, _)| w.lend(it)).collect();
            let pairs = callee.parameters.iter().zip(owners);
            w.pure(|w| pairs.map(|(parameter, owner)| w.argument(parameter, owner, depth)).collect::<Option<Vec<_>>>())
        })?;
        Some((format!("{}({})", callee.name, arguments.join(", ")), callee.returns))
    }

    fn lend(&mut self, parameter: &Variable) -> Option<Variable> {
        let owner = match parameter.kind {
            Kind::Reference if parameter.is_mutable => self.variable(is_writable),
            SLICE if parameter.is_mutable => self.writable_sequence(2),
            LENT_VEC => self.variable(|it| it.is_mutable && it.grows() && it.len() >= 2),
            _ => None,
        }?;
        self.scope.hide(&owner.name);
        Some(owner)
    }

    fn argument(
        &mut self,
        (parameter, spelling): &(Variable, &str),
        owner: Option<Variable>,
        depth: u32,
    ) -> Option<String> {
        Some(match (parameter.kind, owner) {
            (Kind::Reference, Some(owner)) => format!("&mut {}", self.place(&owner)),
            (SLICE, Some(owner)) => format!("&mut {}[{}..]", owner.name, self.below(owner.len() - 1)),
            (_, Some(Variable { name, kind: LENT_VEC, .. })) => name,
            (_, Some(owner)) => format!("&mut {}", owner.name),
            (Kind::Reference, None) if !parameter.is_mutable => format!("&({})", self.real(depth)),
            (SLICE, None) if !parameter.is_mutable => self.slice(2)?,
            (LENT_VEC, None) => format!("&mut vec![{}]", self.reals(2).0),
            (ARRAY, None) => match self.of_kind(ARRAY) {
                Some(array) => array.name,
                None => format!("[{}]", self.reals(2).0),
            },
            (Kind::Real, None) => self.real(depth).text,
            (Kind::Index(bound), None) => self.index(bound),
            (Kind::Planar, None) => self.planar(),
            (Kind::Shape, None) => self.shape(),
            (Kind::Source, None) => self.lent_source(),
            (Kind::Closure, None) if spelling.contains("dyn") => format!("&{}", self.callback(depth)),
            (Kind::Closure, None) => self.callback(depth),
            _ => return None,
        })
    }

    pub fn call_for_real(&mut self, depth: u32) -> Option<Code> {
        let (call, returns) = self.call(|returns| returns != Returns::Nothing, depth)?;
        let part = match returns {
            Returns::Pair => ".1",
            Returns::Array | Returns::Vec => "[1]",
            Returns::Maybe => ".unwrap_or(0.5)",
            Returns::Planar => ".u",
            Returns::Shape => ".energy(0.5)",
            _ => "",
        };
        Some(Code::atom(call + part))
    }

    pub fn call_statement(&mut self, _: u32) -> Option<String> {
        let (call, returns) = self.call(|_| true, 1)?;
        let kind = match returns {
            _ if self.one_in(6) => return Some(format!("{call};")),
            Returns::Nothing => return Some(format!("{call};")),
            Returns::Real => Kind::Real,
            Returns::Pair => Kind::Pair,
            Returns::Array => ARRAY,
            Returns::Vec => VEC,
            Returns::Maybe => Kind::Maybe,
            Returns::Planar => Kind::Planar,
            Returns::Shape => Kind::Shape,
        };
        Some(format!("let {} = {call};", self.bind(kind, true)))
    }
}
