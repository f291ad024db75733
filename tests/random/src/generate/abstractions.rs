//! Calls by a bound and through `dyn`, of custom rules, and of functions that take closures.

use super::Writer;
use super::code::Code;
use super::scope::{Kind, Variable};
use super::statements::is_writable;

impl Writer {
    /// A value of some type that has the trait `Energy`.
    fn source(&mut self) -> String {
        let (owner, form) = (self.variable(has_energy), self.below(6));
        match owner {
            Some(Variable { name, kind: Kind::Model, .. }) if form > 1 => format!("{name}.clone()"),
            Some(Variable { name, .. }) if form > 1 => name,
            _ if form.is_multiple_of(2) => self.planar(),
            _ => self.shape(),
        }
    }

    /// A reference to such a value. The scope must be frozen for as long as it lives.
    pub fn lent_source(&mut self) -> String {
        match self.variable(has_energy).filter(|_| !self.one_in(4)) {
            Some(owner) => format!("&{}", owner.name),
            None => format!("&{}", self.source()),
        }
    }

    pub fn by_trait(&mut self, depth: u32) -> Option<Code> {
        self.pure(|w| {
            let (method, t) = (w.pick(&["energy", "gain"]), w.real(depth));
            Some(Code::atom(match (w.below(8), w.of_kind(Kind::Source)) {
                (0..6, Some(source)) => format!("{}.{method}({t})", source.name),
                (0..3, _) => format!("work({}, {t})", w.lent_source()),
                (3..5, _) => format!("power({}, {t})", w.lent_source()),
                (5, _) => {
                    let list = format!("vec![Box::new({}), Box::new({})]", w.source(), w.source());
                    let sum = format!("all.iter().map(|part| part.{method}({t})).sum::<f64>()");
                    format!("({{ let all: Vec<Box<dyn Energy>> = {list}; {sum} }})")
                }
                _ => format!("{}.{method}({t})", w.source()),
            }))
        })
    }

    pub fn by_rule(&mut self, depth: u32) -> Option<Code> {
        Some(Code::atom(match self.below(3) {
            0 => format!("harmonic({}, {})", self.real(depth), self.index(3)),
            1 => format!("swell({})", self.real(depth)),
            _ => format!("ripple({}, {})", self.real(depth), self.real(0)),
        }))
    }

    /// An argument for `impl Fn(f64) -> f64`. The scope must be frozen for as long as it lives.
    pub fn callback(&mut self, depth: u32) -> String {
        match (self.below(6), self.of_kind(Kind::Closure)) {
            (0..3, Some(closure)) => format!("&{}", closure.name),
            (3, _) => self.pick(&["signed_log", "swell", "f64::sin"]).to_owned(),
            _ => self.closure(depth),
        }
    }

    pub fn by_callback(&mut self, depth: u32) -> Option<Code> {
        self.pure(|w| {
            let (callback, t) = (w.callback(depth), w.real(depth));
            Some(Code::atom(match w.one_in(2) {
                true => format!("twice({callback}, {t})"),
                false => format!("midpoint(&{callback}, {t})"),
            }))
        })
    }

    /// Passes on a closure that writes to one variable.
    pub fn visit(&mut self, depth: u32) -> Option<String> {
        let target = self.variable(is_writable)?;
        self.beside(&target, |w| {
            let items = w.slice(1)?;
            w.scope.declare(target.clone());
            let item = w.given(Kind::Real, true);
            let last = format!("{} += {};", w.place(&target), w.pure(|w| w.using(&item, true, 1)));
            Some(format!("visit({items}, |{item}| {{ {last} {} }});", w.statement(depth)))
        })
    }
}

fn has_energy(variable: &Variable) -> bool {
    matches!(variable.kind, Kind::Planar | Kind::Shape | Kind::Model)
}
