//! Expressions of type `f64`, and the indices and conditions within them.

use super::Tier::{Abstract, Core, Hostile, Plain, Rich};
use super::code::{Binding, Code};
use super::scope::{Holder, Kind, Variable};
use super::{Production, Writer};

const LEAVES: &[Production<Code>] = &[
    (2, Core, |w, _| Some(w.literal())),
    (14, Core, |w, _| w.variable(holds_reals).map(|owner| w.place(&owner))),
    (1, Plain, |w, _| Some(Code::atom(w.pick(&["SCALE", "v0", "TABLE[1]", "std::f64::consts::LN_2"]).to_owned()))),
    (1, Plain, |w, _| Some(Code::loose(format!("{} as f64", w.integer()?.name), true))),
];

const BRANCHES: &[Production<Code>] = &[
    (6, Core, |w, _| Some(w.real(0))),
    (20, Core, |w, d| Some(w.real(d).binary(w.pick(&["+", "-", "*", "*"]), &w.real(d)))),
    (3, Core, |w, d| Some(w.real(d).binary("/", &w.positive(d)))),
    (7, Core, |w, d| Some(w.real(d).method(w.pick(&["sin", "cos", "tanh", "atan"]), &[]))),
    (4, Plain, Writer::unary),
    (3, Plain, Writer::binary),
    (2, Plain, |w, d| Some(w.real(d).method(w.pick(&["max", "min"]), &[&w.real(d)]))),
    (2, Plain, |w, d| {
        let operand = w.real(d);
        Some(Code { text: format!("-{}", operand.at(Binding::Atom)), binding: Binding::Prefix, ..operand })
    }),
    (2, Plain, |w, d| {
        let reference = w.variable(|it| it.kind == Kind::Reference && it.is_typed)?;
        let (left, right) = (Code::atom(format!("&*{}", reference.name)), w.pure(|w| w.real(d).typed()));
        Some(if w.one_in(2) { left.binary("*", &right) } else { right.binary("-", &left) })
    }),
    (1, Plain, Writer::singular),
    (9, Core, Writer::shortcut),
    (1, Plain, |w, d| Some(Code::atom(format!("adgen::constant({})", w.real(d).typed())))),
    (3, Plain, Writer::branching_real),
    (2, Plain, |w, d| Some(w.block_real(d))),
    (5, Plain, Writer::reduction),
    (8, Core, Writer::call_for_real),
    (1, Plain, |w, d| w.pure(|w| Some(Code::atom(format!("horner({}, {})", w.real(d), w.slice(1)?))))),
    (8, Abstract, |w, d| w.pure(|w| Some(Code::atom(format!("{}({})", w.of_kind(Kind::Closure)?.name, w.real(d)))))),
    (8, Abstract, Writer::real_of_aggregate),
    (8, Abstract, Writer::real_of_model),
    (4, Abstract, Writer::by_trait),
    (3, Abstract, Writer::by_rule),
    (2, Abstract, Writer::by_callback),
    (8, Abstract, Writer::generic_call),
    (16, Hostile, Writer::namesake),
    (1, Rich, |w, d| Some(Code::atom(format!("blend({}, {})", w.real(d).typed(), w.real(d))))),
    (1, Rich, |w, d| {
        let [a, b] = [(); 2].map(|()| w.real(d).typed().at(Binding::Prefix));
        Some(Code::atom(format!("f64::from({a} as f32 {} {b} as f32)", w.pick(&["+", "*"]))))
    }),
];

const CONDITIONS: &[Production<String>] = &[
    (10, Core, |w, d| {
        let (left, right) = (w.real(d).at(Binding::Sum), w.real(0).at(Binding::Sum));
        Some(format!("{left} {} {right}", w.pick(&["<", ">", "<=", ">="])))
    }),
    (3, Plain, |w, _| Some(format!("{} {}", w.integer()?.name, w.pick(&["== 1", "% 2 == 0", "> 0", "!= 2"])))),
    (3, Plain, |w, _| Some(w.of_kind(Kind::Flag)?.name)),
    (2, Plain, |w, d| Some(format!("{} {} {}", w.condition(d), w.pick(&["&&", "||"]), w.condition(d)))),
    (1, Plain, |w, d| Some(format!("!({})", w.condition(d)))),
    (1, Plain, |w, d| Some(w.real(d).method("is_finite", &[]).text)),
    (1, Rich, Writer::question),
];

pub fn holds_reals(variable: &Variable) -> bool {
    !matches!(variable.kind, Kind::Index(_) | Kind::Flag | Kind::Maybe | Kind::Shape | Kind::Source | Kind::Closure)
}

impl Writer {
    pub fn real(&mut self, depth: u32) -> Code {
        if depth == 0 { self.choose(LEAVES, 0) } else { self.choose(BRANCHES, depth - 1) }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        self.choose(CONDITIONS, depth.saturating_sub(1))
    }

    pub fn literal(&mut self) -> Code {
        let text = self.pick(&["0.0", "1.0", "2.0", "0.5", "0.3", "1.7", "0.9", "1.25", "1e-1"]);
        Code { is_typed: false, ..Code::atom(text.to_owned()) }
    }

    /// One of the numbers in `owner`.
    pub fn place(&mut self, owner: &Variable) -> Code {
        let name = &owner.name;
        let text = match owner.kind {
            Kind::Reference => format!("*{name}"),
            Kind::Sequence(Holder::Array | Holder::Slice, _) if self.one_in(12) => format!("{name}[{name}.len() - 1]"),
            Kind::Sequence(_, len) => format!("{name}[{}]", self.beside(owner, |w| w.index(len))),
            Kind::Grid => self.beside(owner, |w| format!("{name}[{}][{}]", w.index(2), w.index(2))),
            Kind::Pair => format!("{name}.{}", self.below(2)),
            Kind::Planar => format!("{name}.{}", self.pick(&["u", "v"])),
            Kind::Body => format!("{name}.{}", self.pick(&["at.u", "at.v", "trail[0]"])),
            Kind::Model => {
                let fields: Vec<Variable> = self.fields(owner).into_iter().filter(holds_reals).collect();
                let field = self.pick(&fields);
                return self.beside(owner, |w| w.place(&field));
            }
            _ => name.clone(),
        };
        let binding = if owner.kind == Kind::Reference { Binding::Prefix } else { Binding::Atom };
        Code { text, binding, is_typed: owner.is_typed }
    }

    pub fn integer(&mut self) -> Option<Variable> {
        self.variable(|it| matches!(it.kind, Kind::Index(_)))
    }

    /// An integer below `len`.
    pub fn index(&mut self, len: usize) -> String {
        match self.integer().filter(|_| !self.one_in(2)) {
            Some(Variable { name, kind: Kind::Index(bound), .. }) => match self.below(3) {
                0 if bound <= len => format!("{} - {name}", len - 1),
                1 if bound <= len => name,
                _ => format!("({name} + {}) % {len}", self.below(3)),
            },
            _ if self.one_in(25) => format!("{} as usize % {len}", self.real(0).method("abs", &[])),
            _ => self.below(len).to_string(),
        }
    }

    /// Mostly above zero. The rest put NaN and infinities beside the rows that are checked.
    fn positive(&mut self, depth: u32) -> Code {
        let operand = self.real(depth);
        match self.below(12) {
            0 => operand,
            1..4 => operand.method("abs", &[]).plus("0.5"),
            4..8 => operand.method("powi", &[&2]).plus("0.7"),
            _ => operand.method("cos", &[]).plus("1.5"),
        }
    }

    fn unary(&mut self, depth: u32) -> Option<Code> {
        let (operand, names): (Code, &[&str]) = match self.below(7) {
            0 | 1 => (self.positive(depth), &["sqrt", "ln", "recip", "cbrt", "ln_1p", "log2", "log10"]),
            2 => (self.real(depth).method("sin", &[]), &["exp", "exp2", "exp_m1", "tan", "sinh", "cosh"]),
            3 => (self.positive(depth).plus("1.0").method("recip", &[]), &["asin", "acos", "atanh"]),
            4 => (self.real(depth), &["floor", "ceil", "round", "trunc", "fract", "signum"]),
            _ => (self.real(depth), &["abs", "abs", "exp", "asinh", "to_radians"]),
        };
        Some(operand.method(self.pick(names), &[]))
    }

    fn binary(&mut self, d: u32) -> Option<Code> {
        Some(match self.below(10) {
            0 => self.real(d).method("powi", &[&self.pick(&[0, 1, 2, 3])]),
            1 => self.positive(d).method("powi", &[&format!("{} as i32 - 1", self.integer()?.name)]),
            2 => self.positive(d).method("powf", &[&self.real(d)]),
            3 => self.real(d).method("hypot", &[&self.real(d)]),
            4 => self.real(d).method("atan2", &[&self.positive(d)]),
            5 => self.real(d).method("mul_add", &[&self.real(d), &self.real(d)]),
            6 => self.real(d).method("clamp", &[&"-0.6", &"0.8"]),
            7 => self.real(d).method("copysign", &[&self.real(0).method("max", &[&"-9.0"]).plus("0.01")]),
            8 => self.real(d).binary("%", &self.positive(d)),
            _ => self.real(d).method("rem_euclid", &[&self.positive(d)]),
        })
    }

    /// An infinite or NaN slope, behind an operation that takes no notice of it.
    fn singular(&mut self, depth: u32) -> Option<Code> {
        let (seed, other) = (self.real(0), self.positive(depth));
        Some(match self.below(3) {
            0 => seed.binary("-", &seed.method("abs", &[])).method("sqrt", &[]).method("max", &[&other]),
            1 => other.method("min", &[&seed.method("ln", &[])]),
            _ => seed.method("max", &[&"0.0"]).method("sqrt", &[]).method("floor", &[]).binary("+", &other),
        })
    }

    /// A call of a smooth function that has a shortcut or a kink. Its first argument is often round at a round point.
    fn shortcut(&mut self, depth: u32) -> Option<Code> {
        let first = if self.one_in(3) { self.real(depth) } else { self.real(0) };
        Some(Code::atom(match self.below(7) {
            0..4 => format!("{}({first})", self.pick(&["accrued", "newton_root", "logistic", "signed_log"])),
            _ => format!("{}({first}, {})", self.pick(&["secant", "weighted", "raised"]), self.real(0)),
        }))
    }

    /// A closure from a real to a real. The scope must be frozen for as long as it lives.
    pub fn closure(&mut self, depth: u32) -> String {
        self.pure(|w| {
            let parameter = w.given(Kind::Real, true);
            format!("|{parameter}: f64| {}", w.using(&parameter, true, depth))
        })
    }

    /// An expression that is sure to read the real `name`.
    pub fn using(&mut self, name: &str, is_typed: bool, depth: u32) -> Code {
        let (own, other) = (Code { is_typed, ..Code::atom(name.to_owned()) }, self.real(depth));
        let operator = self.pick(&["+", "*", "*", "-"]);
        let both = if self.one_in(2) { own.binary(operator, &other) } else { other.binary(operator, &own) };
        if self.one_in(3) { both.method("sin", &[]) } else { both }
    }
}
