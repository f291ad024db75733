//! Branches, loops and jumps.

use super::Writer;
use super::code::{Binding, Code};
use super::scope::{Holder, Kind, Variable};
use super::statements::is_writable;

impl Writer {
    pub fn branch(&mut self, depth: u32) -> Option<String> {
        let (condition, first) = (self.condition(2), self.block(depth));
        Some(match self.below(6) {
            0 | 1 => format!("if {condition} {first}"),
            2 => format!("if {condition} {first} else if {} {}", self.condition(1), self.block(depth)),
            3 => format!(
                "match {} {{ 0 => {first} 1 if {condition} => {} _ => {{}} }}",
                self.integer()?.name,
                self.block(0)
            ),
            _ => format!("if {condition} {first} else {}", self.block(depth)),
        })
    }

    pub fn block_real(&mut self, depth: u32) -> Code {
        self.nested(|w| {
            let (before, value) = (w.statement(depth.min(1)), w.real(depth));
            Code::loose(format!("{{ {before} {value} }}"), value.is_typed)
        })
    }

    pub fn branching_real(&mut self, depth: u32) -> Option<Code> {
        let form = self.below(7);
        if form == 0 {
            return self.nested(|w| {
                let label = w.fresh("'b");
                w.scope.is_in_loop = false;
                let (condition, early, late) = (w.condition(depth), w.real(depth), w.block_real(depth));
                Some(Code::loose(
                    format!("({label}: {{ if {condition} {{ break {label} ({early}); }} {late} }})"),
                    late.is_typed,
                ))
            });
        }
        let (condition, first, second) = (self.condition(depth + 1), self.real(depth), self.real(depth));
        let text = match form {
            1 => format!("if {condition} {{ {} }} else {{ {first} }}", self.exit()?),
            2 => format!("match {} {{ 0 | 3 => {first}, _ => {second} }}", self.integer()?.name),
            3 => {
                let owner = self.sequence(1)?;
                let index = self.integer()?.name;
                let inner = self.pure(|w| {
                    let item = w.given(Kind::Real, owner.is_typed);
                    format!("Some(&{item}) => {}", w.using(&item, owner.is_typed, 0))
                });
                format!(
                    "match {}.get({index} + 1) {{ None => {}, {inner} }}",
                    owner.name,
                    self.pure(|w| w.real(0).typed())
                )
            }
            _ => format!("if {condition} {{ {first} }} else {{ {second} }}"),
        };
        Some(Code::loose(text, first.is_typed))
    }

    /// A `break`, a `continue` or a `return`.
    fn exit(&mut self) -> Option<String> {
        let (word, labels) = (self.pick(&["break", "continue"]), self.scope.labels.clone());
        Some(match self.below(5) {
            0 => format!("return {}", self.result(self.scope.returns?)),
            1 | 2 if !labels.is_empty() => format!("{word} {}", self.pick(&labels)),
            _ => self.scope.is_in_loop.then_some(word)?.to_owned(),
        })
    }

    pub fn jump(&mut self, _: u32) -> Option<String> {
        let exit = self.exit()?;
        if self.one_in(5) {
            let (owner, index) = (self.sequence(1)?, self.integer()?.name);
            let item = self.given(Kind::Real, owner.is_typed);
            return Some(format!("let Some(&{item}) = {}.get({index} + 1) else {{ {exit} }};", owner.name));
        }
        let before = self.variable(is_writable).filter(|_| self.one_in(2)).map(|owner| self.assignment(&owner));
        Some(format!("if {} {{ {} {exit}; }}", self.condition(1), before.unwrap_or_default()))
    }

    /// A loop with this `head`, whose body begins with `first`. The caller restores the scope.
    fn looping(&mut self, head: &str, first: &str, depth: u32) -> String {
        let label = self.one_in(2).then(|| self.fresh("'l"));
        self.scope.labels.extend(label.clone());
        self.scope.is_in_loop = true;
        let early = if self.one_in(4) { self.statement(0) + &self.jump(0).unwrap_or_default() } else { String::new() };
        format!(
            "{}{head} {{ {first} {early} {} }}",
            label.map_or(String::new(), |it| it + ": "),
            self.statements(depth)
        )
    }

    fn range(&mut self) -> (String, usize) {
        let bound = 2 + self.below(3);
        match (self.below(8), self.integer()) {
            (0 | 1, Some(Variable { name, kind: Kind::Index(outer), .. })) => (format!("0..{name}"), outer),
            (2, _) => (format!("(0..{bound}).rev()"), bound),
            (3, _) => (format!("1..={}", bound - 1), bound),
            (4, _) => (format!("(0..{bound}).step_by(2)"), bound),
            _ => (format!("0..{bound}"), bound),
        }
    }

    pub fn counted_loop(&mut self, depth: u32) -> Option<String> {
        let (range, bound) = self.range();
        self.nested(|w| {
            let head = format!("for {} in {range}", w.given(Kind::Index(bound), true));
            Some(w.looping(&head, "", depth))
        })
    }

    /// A sum whose terms do not read it, which compiled code may sweep back as it goes.
    pub fn accumulation(&mut self, depth: u32) -> Option<String> {
        let ((range, bound), sum) = (self.range(), self.fresh("s"));
        let body = self.pure(|w| {
            let index = w.given(Kind::Index(bound), true);
            w.scope.is_in_loop = true;
            format!("for {index} in {range} {{ {} {sum} += {}; }}", w.statement(depth), w.real(2))
        });
        self.scope.declare(Variable::new(&sum, Kind::Real, true).typed_if(false));
        Some(format!("let mut {sum} = 0.0; {body}"))
    }

    pub fn open_loop(&mut self, depth: u32) -> Option<String> {
        let count = self.fresh("k");
        let body = self.nested(|w| {
            let condition = w.nested(|w| {
                w.scope.is_in_loop = false;
                w.condition(2)
            });
            w.scope.declare(Variable::new(&count, Kind::Index(4), false));
            match w.below(3) {
                0 => w.looping("loop", &format!("{count} += 1; if {count} > 3 {{ break; }}"), depth),
                1 => w.looping(&format!("while {count} < 2"), &format!("{count} += 1;"), depth),
                _ => w.looping(&format!("while {count} < 3 && ({condition})"), &format!("{count} += 1;"), depth),
            }
        });
        if self.one_in(4) {
            let (step, result) = (self.pure(Self::value), self.fresh("v"));
            let state = self.writable(Kind::Real)?.name;
            let exit = format!("if {count} > 2 || {state} > 1.0 {{ break {state} * {}; }}", step.at(Binding::Atom));
            let pattern = self.bind_as(&result, Kind::Real, step.is_typed);
            return Some(format!(
                "let mut {count} = 0; let {pattern} = loop {{ {count} += 1; {state} += {step}; {exit} }};"
            ));
        }
        self.scope.declare(Variable::new(&count, Kind::Index(5), false));
        Some(format!("let mut {count}: usize = 0; {body}"))
    }

    pub fn loop_over_sequence(&mut self, depth: u32) -> Option<String> {
        let owner = self.sequence(2)?;
        let (source, is_unique) = (&owner.name, owner.is_mutable && !self.one_in(3));
        self.nested(|w| {
            let (mut pattern, form) = (w.fresh("e"), w.below(7));
            let mut item = Variable::new(&pattern, Kind::Reference, is_unique).typed_if(owner.is_typed);
            if is_unique {
                w.scope.hide(source)
            } else {
                w.scope.freeze(source)
            }
            let mut items = format!("{source}.{}()", if is_unique { "iter_mut" } else { "iter" });
            match (form, is_unique, owner.kind) {
                (0, false, _) => {
                    (items, item.kind) = (format!("{source}.windows(2)"), Kind::Sequence(Holder::Slice, 2))
                }
                (0, true, _) => {
                    (items, item.kind) = (format!("{source}.chunks_exact_mut(2)"), Kind::Sequence(Holder::Slice, 2));
                }
                (1 | 2, false, _) => (pattern, item.kind) = (format!("&{pattern}"), Kind::Real),
                (3, _, Kind::Sequence(Holder::Array | Holder::Vec, _)) => {
                    return w.bare_loop(
                        &pattern,
                        &format!("&{}{source}", if is_unique { "mut " } else { "" }),
                        item,
                        depth,
                    );
                }
                _ => {}
            }
            items += w.pick(&["", "", "", ".rev()", ".skip(1)", ".take(2)"]);
            if let Some(other) = w.sequence(1).filter(|_| w.one_in(3)) {
                w.scope.freeze(&other.name);
                pattern = format!("({pattern}, {})", w.given(Kind::Reference, other.is_typed));
                items += &format!(".zip({}.iter())", other.name);
            }
            if w.one_in(3) {
                pattern = format!("({}, {pattern})", w.given(Kind::Index(4), true));
                items += if owner.grows() || owner.len() == 2 { ".take(4).enumerate()" } else { ".enumerate()" };
            }
            w.bare_loop(&pattern, &items, item, depth)
        })
    }

    fn bare_loop(&mut self, pattern: &str, items: &str, item: Variable, depth: u32) -> Option<String> {
        self.scope.declare(item);
        Some(self.looping(&format!("for {pattern} in {items}"), "", depth))
    }

    pub fn loop_over_chain(&mut self, depth: u32) -> Option<String> {
        let target = self.variable(is_writable)?;
        let (chain, name) = (self.beside(&target, |w| w.chain(1))?, self.fresh("e"));
        self.nested(|w| {
            w.scope.freeze_all();
            w.scope.declare(target);
            w.bare_loop(&name, &chain.text, Variable::new(&name, Kind::Real, false).typed_if(chain.is_typed), depth)
        })
    }
}
