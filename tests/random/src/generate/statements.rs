//! Declarations, assignments and aliases.

use super::Tier::{Abstract, Core, Plain, Rich};
use super::code::{Binding, Code};
use super::reals::holds_reals;
use super::scope::{Holder, Kind, Variable};
use super::{Production, Writer};

const SIMPLE: &[Production<String>] = &[
    (8, Core, Writer::let_real),
    (14, Core, |w, _| w.variable(is_writable).map(|owner| w.assignment(&owner))),
    (4, Plain, Writer::let_sequence),
    (2, Plain, Writer::let_pattern),
    (1, Plain, |w, d| {
        let (value, name) = (w.condition(d + 1), w.given(Kind::Flag, true));
        Some(format!("let {name} = {value};"))
    }),
    (1, Plain, |w, _| {
        let owner = w.variable(|it| holds_reals(it) && !it.is_mutable)?;
        let place = w.place(&owner);
        Some(format!("let {} = &{place};", w.given(Kind::Reference, place.is_typed)))
    }),
    (2, Plain, |w, _| {
        let (first, second) = (w.variable(is_writable)?, w.variable(is_writable)?);
        let (a, b) = (w.place(&first), w.place(&second));
        Some(format!("({a}, {b}) = ({}, {});", w.real(1), w.using(&a.at(Binding::Atom), a.is_typed, 0)))
    }),
    (3, Plain, Writer::rearrangement),
    (1, Plain, Writer::exchange),
    (5, Core, Writer::call_statement),
    (3, Plain, Writer::jump),
    (6, Abstract, Writer::let_aggregate),
    (8, Abstract, Writer::update_aggregate),
    (2, Abstract, Writer::let_model),
    (10, Abstract, Writer::update_model),
    (2, Abstract, Writer::let_closure),
    (1, Rich, Writer::for_each),
];

const COMPOUND: &[Production<String>] = &[
    (20, Core, |w, _| Some(w.statement(0))),
    (4, Core, Writer::branch),
    (5, Core, Writer::counted_loop),
    (3, Plain, Writer::open_loop),
    (5, Plain, Writer::loop_over_sequence),
    (1, Plain, Writer::loop_over_chain),
    (2, Plain, Writer::accumulation),
    (1, Plain, Writer::late_declaration),
    (3, Plain, Writer::alias),
    (1, Plain, |w, d| Some(w.block(d))),
    (2, Abstract, Writer::borrowing_closure),
    (2, Abstract, Writer::visit),
];

pub fn is_writable(variable: &Variable) -> bool {
    holds_reals(variable) && variable.is_mutable
}

impl Writer {
    pub fn statement(&mut self, depth: u32) -> String {
        if depth == 0 { self.choose(SIMPLE, 0) } else { self.choose(COMPOUND, depth - 1) }
    }

    /// A few statements. The last is an assignment if it can be, or the others would often have no effect.
    pub fn statements(&mut self, depth: u32) -> String {
        let mut all: Vec<String> = (0..self.pick(&[0, 1, 1, 2])).map(|_| self.statement(depth)).collect();
        all.extend(self.variable(is_writable).map(|owner| self.assignment(&owner)));
        all.join(" ")
    }

    pub fn block(&mut self, depth: u32) -> String {
        self.nested(|w| format!("{{ {} }}", w.statements(depth)))
    }

    /// The right side of a statement.
    pub fn value(&mut self) -> Code {
        let depth = self.pick(&[0, 1, 1, 1, 2]);
        self.real(depth)
    }

    pub fn assignment(&mut self, owner: &Variable) -> String {
        format!("{} {} {};", self.place(owner), self.pick(&["=", "=", "+=", "+=", "-=", "*="]), self.value())
    }

    fn let_real(&mut self, _: u32) -> Option<String> {
        let (value, is_annotated) = (if self.one_in(6) { self.literal() } else { self.value() }, self.one_in(5));
        let pattern = self.bind(Kind::Real, value.is_typed || is_annotated);
        Some(format!("let {pattern}{} = {value};", if is_annotated { ": f64" } else { "" }))
    }

    /// `count` reals between commas, and whether the type of any is known.
    pub fn reals(&mut self, count: usize) -> (String, bool) {
        let items: Vec<Code> = (0..count).map(|at| self.real(u32::from(at == 1))).collect();
        (items.iter().map(Code::to_string).collect::<Vec<_>>().join(", "), items.iter().any(|it| it.is_typed))
    }

    /// A shared slice of at least `least` reals.
    pub fn slice(&mut self, least: usize) -> Option<String> {
        let owner = self.sequence(least)?;
        Some(match self.below(8) {
            0 => format!("&[{}]", self.reals(least).0),
            1 if least <= 3 => "&TABLE".to_owned(),
            2..5 => format!("&{}[{}..]", owner.name, self.below(owner.len() - least + 1)),
            _ if ["x", "c"].contains(&&*owner.name) && matches!(owner.kind, Kind::Sequence(Holder::Slice, _)) => {
                owner.name
            }
            _ => format!("&{}", owner.name),
        })
    }

    fn let_sequence(&mut self, _: u32) -> Option<String> {
        let (len, holder) = (2 + self.below(2), self.pick(&[Holder::Array, Holder::Vec]));
        let (prefix, sequence) = (if holder == Holder::Vec { "vec!" } else { "" }, Kind::Sequence(holder, len));
        let (value, kind, is_typed) = match self.below(8) {
            0 | 1 => {
                let item = if self.one_in(2) { self.literal() } else { self.real(1) };
                (format!("{prefix}[{item}; {len}]"), sequence, item.is_typed)
            }
            2 | 3 => {
                let (items, is_typed) = self.reals(len);
                (format!("{prefix}[{items}]"), sequence, is_typed)
            }
            4 => {
                let source = self.sequence(1)?;
                match source.kind {
                    Kind::Sequence(Holder::Array, _) => (source.name, source.kind, source.is_typed),
                    _ => (
                        format!("{}.to_vec()", source.name),
                        Kind::Sequence(Holder::Vec, source.len()),
                        source.is_typed,
                    ),
                }
            }
            5 => {
                let chain = Some(self.chain(1)?).filter(|chain| chain.least > 0)?;
                (format!("{}.collect::<Vec<f64>>()", chain.text), Kind::Sequence(Holder::Vec, chain.least), true)
            }
            6 => {
                let [(top, is_typed), (bottom, _)] = [self.reals(2), self.reals(2)];
                (format!("{prefix}[{prefix}[{top}], {prefix}[{bottom}]]"), Kind::Grid, is_typed)
            }
            _ => {
                let (index, item) = self.pure(|w| (w.given(Kind::Index(len), true), w.real(1)));
                let value = format!("std::array::from_fn::<f64, {len}, _>(|{index}| {item})");
                self.is_rich.then_some((value, Kind::Sequence(Holder::Array, len), true))?
            }
        };
        Some(format!("let {} = {value};", self.bind(kind, is_typed)))
    }

    fn let_pattern(&mut self, _: u32) -> Option<String> {
        let (a, b) = (self.value(), self.real(0));
        let (value, types, [open, close]) = match self.below(4) {
            0 => return Some(format!("let {} = ({a}, {b});", self.bind(Kind::Pair, a.is_typed && b.is_typed))),
            1 => (a.method("sin_cos", &[]).text, [true; 2], ['(', ')']),
            2 => (format!("[{a}, {b}]"), [a.is_typed || b.is_typed; 2], ['[', ']']),
            _ => (format!("({a}, {b})"), [a.is_typed, b.is_typed], ['(', ')']),
        };
        let (first, name) = (self.bind(Kind::Real, types[0]), self.fresh("v"));
        Some(format!("let {open}{first}, {}{close} = {value};", self.bind_as(&name, Kind::Real, types[1])))
    }

    fn late_declaration(&mut self, depth: u32) -> Option<String> {
        let (name, condition) = (self.fresh("v"), self.condition(1));
        let [first, second] = [(); 2].map(|()| self.nested(|w| (w.statement(depth), w.value())));
        let pattern = self.bind_as(&name, Kind::Real, first.1.is_typed);
        let [first, second] = [first, second].map(|(before, value)| format!("{{ {before} {name} = {value}; }}"));
        Some(format!("let {pattern}; if {condition} {first} else {second}"))
    }

    /// A method that moves the numbers of a sequence about.
    fn rearrangement(&mut self, _: u32) -> Option<String> {
        let owner = self.writable_sequence(2)?;
        let (name, len, grows) = (&owner.name, owner.len(), owner.grows());
        if grows && !self.one_in(3) {
            let item = self.pure(Self::value);
            return Some(match self.below(6) {
                0 => format!("{name}.push({item}); {name}.remove(0);"),
                1 if self.is_rich => format!("{name}.insert(1, {item});"),
                2 => format!("{name}.push({item}); let {} = {name}.pop().unwrap();", self.given(Kind::Real, false)),
                _ => format!("{name}.push({item});"),
            });
        }
        self.beside(&owner, |w| {
            Some(match w.below(if w.is_rich { 8 } else { 4 }) {
                0 | 1 => format!("{name}.swap({}, {});", w.index(len), w.index(len)),
                2 => format!("{name}[1..].fill({});", w.value()),
                3 => format!("{name}[..2].copy_from_slice(&{}[..2]);", w.sequence(2)?.name),
                4 => format!("{name}.reverse();"),
                5 => format!("{name}.rotate_left(1);"),
                6 => format!("{name}.copy_within(..{}, 1);", len - 1),
                _ => format!("{name}.sort_by(|p: &f64, q: &f64| p.abs().total_cmp(&q.abs()));"),
            })
        })
    }

    fn exchange(&mut self, _: u32) -> Option<String> {
        let first = self.variable(is_writable)?;
        let second = self.variable(|it| is_writable(it) && it.name != first.name)?;
        let (a, b) = (self.beside(&second, |w| w.place(&first)), self.beside(&first, |w| w.place(&second)));
        Some(match self.one_in(2) {
            true => format!("std::mem::swap(&mut {a}, &mut {b});"),
            false => format!("{b} = std::mem::replace(&mut {a}, {});", self.beside(&first, Self::value)),
        })
    }

    /// A block that reaches some variables under other names.
    fn alias(&mut self, depth: u32) -> Option<String> {
        let (owner, name) = (self.variable(is_writable)?, self.fresh("r"));
        let (source, len) = (&owner.name, owner.len());
        let unique = |name: &str, kind| Variable::new(name, kind, true).typed_if(owner.is_typed);
        self.nested(|w| {
            let (place, slice) = (w.place(&owner), |len| Kind::Sequence(Holder::Slice, len));
            let condition = w.pure(|w| w.condition(1));
            w.scope.hide(source);
            let head = match w.below(6) {
                0 if len > 1 => {
                    let (rest, at) = (w.fresh("r"), 1 + w.below(len - 1));
                    w.scope.declare(unique(&name, slice(at)));
                    w.scope.declare(unique(&rest, slice(len - at)));
                    format!("let ({name}, {rest}) = {source}.split_at_mut({at});")
                }
                1 if len > 1 => {
                    w.scope.declare(unique(&name, slice(len - 1)));
                    format!("let {name} = &mut {source}[1..];")
                }
                2 => {
                    let other = w.variable(is_writable)?;
                    let second = w.place(&other);
                    w.scope.hide(&other.name);
                    w.scope.declare(unique(&name, Kind::Reference));
                    format!("let {name} = if {condition} {{ &mut {place} }} else {{ &mut {second} }};")
                }
                3 if len > 0 => {
                    let other = w.sequence(1)?;
                    w.scope.freeze(&other.name);
                    w.scope.declare(Variable { is_mutable: false, ..owner.clone() });
                    w.scope.declare(Variable { is_mutable: false, ..unique(&name, slice(len.min(other.len()))) });
                    format!("let {name} = if {condition} {{ &{source}[..] }} else {{ &{}[..] }};", other.name)
                }
                _ => {
                    w.scope.declare(unique(&name, Kind::Reference));
                    format!("let {name} = &mut {place};")
                }
            };
            Some(format!("{{ {head} {} }}", w.statements(depth)))
        })
    }

    /// A closure that owns copies, so that their originals may change before it runs.
    fn let_closure(&mut self, _: u32) -> Option<String> {
        let closure = self.nested(|w| {
            let is_copy = |kind| matches!(kind, Kind::Real | Kind::Index(_) | Kind::Sequence(Holder::Array, _));
            w.scope.variables.retain(|it| it.name == "x" || is_copy(it.kind) && !it.is_field());
            w.closure(1)
        });
        Some(format!("let {} = move {closure};", self.given(Kind::Closure, true)))
    }

    /// A block with a closure that reads what is around it, and may write to one variable.
    fn borrowing_closure(&mut self, depth: u32) -> Option<String> {
        let (target, name) = (self.variable(is_writable)?, self.fresh("g"));
        if self.one_in(2) {
            let (parameter, body) = self.beside(&target, |w| {
                w.scope.declare(target.clone());
                (w.given(Kind::Real, true), w.block(depth))
            });
            let [first, second] = [(); 2].map(|()| self.beside(&target, Self::value));
            let annotation = if first.is_typed && !body.contains(&parameter) { "" } else { ": f64" };
            return Some(format!(
                "{{ let mut {name} = |{parameter}{annotation}| {body}; {name}({first}); {name}({second}); }}"
            ));
        }
        let closure = self.beside(&target, |w| w.closure(2));
        self.nested(|w| {
            w.scope.freeze_all();
            w.scope.declare(Variable::new(&name, Kind::Closure, false));
            w.scope.declare(target.clone());
            let last = format!("{} += {name}({});", w.place(&target), w.pure(Self::value));
            Some(format!("{{ let {name} = {closure}; {last} {} }}", w.statements(depth)))
        })
    }
}
