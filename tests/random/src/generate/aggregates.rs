//! Options, and the structs, the enum and the trait of the prelude.

use super::Writer;
use super::code::{Binding, Code};
use super::scope::{Kind, Variable};

impl Writer {
    /// An expression of type `Planar`, which may be an operand or a condition's part.
    pub fn planar(&mut self) -> String {
        match (self.below(9), self.of_kind(Kind::Planar).map(|it| it.name)) {
            (0 | 1, Some(name)) => name,
            (2, Some(name)) => format!("({name} + {})", self.planar()),
            (3, Some(name)) => format!("({name} * {})", self.real(1).at(Binding::Atom)),
            (4, Some(name)) => format!("(Planar {{ v: {}, ..{name} }})", self.real(1)),
            (7, Some(name)) => format!("(-{name})"),
            (8, Some(name)) => format!("({} * {name})", self.real(0).typed().at(Binding::Atom)),
            (0 | 2 | 5 | 7, _) => format!("Planar::new({})", self.reals(2).0),
            _ => format!("(Planar {{ v: {}, u: {} }})", self.real(1), self.real(0)),
        }
    }

    pub fn shape(&mut self) -> String {
        if let Some(owner) = self.of_kind(Kind::Shape).filter(|_| self.one_in(3)) {
            return format!("{}.scaled({})", owner.name, self.real(0));
        }
        match self.below(5) {
            0 => "Shape::Dot".to_owned(),
            1 | 2 => format!("Shape::Disc({})", self.real(1)),
            _ => format!("(Shape::Plate {{ w: {}, h: {} }})", self.real(0), self.real(0)),
        }
    }

    pub fn maybe(&mut self) -> String {
        let (condition, value) = (self.condition(1), self.pure(|w| w.real(1).typed()));
        match self.below(3) {
            0 => format!("({condition}).then(|| {value})"),
            _ => format!("if {condition} {{ Some({value}) }} else {{ None }}"),
        }
    }

    pub fn let_aggregate(&mut self, _: u32) -> Option<String> {
        let (kind, value) = match self.below(7) {
            0 | 1 => (Kind::Planar, self.planar()),
            2 => (Kind::Maybe, self.maybe()),
            3 => (Kind::Shape, format!("if {} {{ {} }} else {{ {} }}", self.condition(1), self.shape(), self.shape())),
            4 => (
                Kind::Body,
                format!("Body {{ at: {}, trail: vec![{}], mass: 1.5, steps: 0 }}", self.planar(), self.real(0)),
            ),
            5 => (Kind::Body, format!("{}.clone()", self.of_kind(Kind::Body)?.name)),
            _ => {
                let (value, v) = (self.planar(), self.fresh("v"));
                let (u, v) = (self.bind(Kind::Real, true), self.bind_as(&v, Kind::Real, true));
                return Some(format!("let Planar {{ u: {u}, v: {v} }} = {value};"));
            }
        };
        Some(format!("let {} = {value};", self.bind(kind, true)))
    }

    pub fn update_aggregate(&mut self, _: u32) -> Option<String> {
        let owner = self.variable(|it| it.is_mutable && is_aggregate(it))?;
        let name = &owner.name;
        Some(match (owner.kind, self.below(4)) {
            (Kind::Planar, 0) => format!("{name} = {};", self.planar()),
            (Kind::Planar, 1) => format!("*{name}.larger() *= {};", self.pure(Self::value)),
            (Kind::Planar, 2) => format!("{name} += {};", self.pure(Self::planar)),
            (Kind::Planar, _) => format!("{name}.shear({});", self.pure(Self::value)),
            (Kind::Body, 0) => format!("{name}.at = {};", self.planar()),
            (Kind::Body, _) => format!("{name}.advance({});", self.pure(Self::value)),
            (Kind::Shape, 0) => format!("{name} = {};", self.shape()),
            (Kind::Shape, 1) => format!("{name}.grow({});", self.pure(Self::value)),
            (Kind::Maybe, 0) => format!("{name} = {};", self.maybe()),
            (kind, _) => {
                let variant = if kind == Kind::Shape { "Shape::Disc" } else { "Some" };
                format!("if let {variant}(inner) = &mut {name} {{ *inner *= {}; }}", self.beside(&owner, Self::value))
            }
        })
    }

    pub fn real_of_aggregate(&mut self, depth: u32) -> Option<Code> {
        let owner = self.variable(is_aggregate)?;
        let (name, other) = (&owner.name, self.pure(|w| w.real(depth)));
        let (item, inner) = self.pure(|w| {
            let item = w.given(Kind::Real, true);
            (item.clone(), w.using(&item, true, depth))
        });
        let text = match (owner.kind, self.below(4)) {
            (Kind::Maybe, 0) => format!("{name}.map_or({other}, |{item}| {inner})"),
            (Kind::Maybe, 1) => format!("{name}.map(|{item}| {inner}).unwrap_or({other})"),
            (Kind::Maybe, _) => format!("(if let Some({item}) = {name} {{ {inner} }} else {{ {other} }})"),
            (Kind::Body, 0) => format!("({name}.mass * {name}.at.u + {name}.steps as f64)"),
            (Kind::Body, _) => format!("horner({other}, &{name}.trail)"),
            (Kind::Planar, 0) => format!("{name}.inner(&{})", self.pure(Self::planar)),
            (Kind::Shape, 0) => {
                format!(
                    "(match {name} {{ Shape::Disc({item}) | Shape::Plate {{ h: {item}, .. }} => {inner}, _ => {other} }})"
                )
            }
            (_, 1) => {
                let (second, condition) = self.pure(|w| (w.planar(), w.condition(1)));
                let choice = format!("let either: &dyn Energy = if {condition} {{ &{name} }} else {{ &second }};");
                format!("({{ let second = {second}; {choice} either.energy({other}) }})")
            }
            _ => format!("{name}.{}({other})", self.pick(&["energy", "gain"])),
        };
        Some(Code::atom(text))
    }
}

fn is_aggregate(variable: &Variable) -> bool {
    matches!(variable.kind, Kind::Planar | Kind::Body | Kind::Shape | Kind::Maybe)
}
