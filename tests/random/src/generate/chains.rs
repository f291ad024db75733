//! Iterator chains. Their closures are pure, so the oracle may run each stage to its end before the next.

use super::Tier::{Core, Plain, Rich};
use super::code::Code;
use super::scope::{Holder, Kind, Variable};
use super::{Production, Writer};

/// An iterator over reals.
pub struct Chain {
    pub text: String,
    /// It has at least this many items.
    pub least: usize,
    pub is_typed: bool,
}

const SOURCES: &[Production<Chain>] = &[
    (2, Core, |w, d| {
        let (least, index) = (3, w.given(Kind::Index(3), true));
        Some(Chain::mapped(format!("(0..3).map(|{index}| "), least, &w.real(d + 1)))
    }),
    (2, Plain, |w, _| {
        let source = w.sequence(1)?;
        let text = format!("{}.iter(){}.{}()", source.name, w.pick(&["", ".rev()"]), w.pick(&["copied", "cloned"]));
        Some(Chain { text, least: source.len(), is_typed: source.is_typed })
    }),
    (3, Plain, |w, d| {
        let source = w.sequence(1)?;
        let (sign, item) = match w.one_in(2) {
            true => ("&", w.given(Kind::Real, source.is_typed)),
            false => ("", w.given(Kind::Reference, source.is_typed)),
        };
        let body = w.using(&if sign.is_empty() { format!("(*{item})") } else { item.clone() }, source.is_typed, d);
        Some(Chain::mapped(format!("{}.iter().map(|{sign}{item}| ", source.name), source.len(), &body))
    }),
    (3, Plain, |w, _| {
        let (left, right) = (w.variable(is_typed_sequence)?, w.variable(is_typed_sequence)?);
        let [a, b] = [(); 2].map(|()| w.given(Kind::Reference, true));
        let head = format!("{}.iter().zip(&{}[..]).map(|({a}, {b})| ", left.name, right.name);
        let body = Code::atom(a).binary(w.pick(&["*", "-"]), &Code::atom(b)).binary("*", &w.real(0));
        Some(Chain::mapped(head, left.len().min(right.len()), &body))
    }),
    (2, Plain, |w, d| {
        let source = w.sequence(2)?;
        let (index, item) = (w.given(Kind::Index(2), true), w.given(Kind::Real, source.is_typed));
        let head = format!("{}[..2].iter().enumerate().map(|({index}, &{item})| ", source.name);
        Some(Chain::mapped(head, 2, &w.using(&item, source.is_typed, d)))
    }),
    (2, Plain, |w, d| {
        let (source, (method, len)) = (w.sequence(2)?, w.pick(&[("windows", 2), ("chunks", 1), ("chunks_exact", 2)]));
        let part = w.given(Kind::Sequence(Holder::Slice, len), source.is_typed);
        let body = w.using(&format!("{part}[{}]", len - 1), source.is_typed, d);
        Some(Chain::mapped(format!("{}.{method}(2).map(|{part}| ", source.name), 1, &body))
    }),
    (1, Rich, |w, _| {
        let (items, is_typed) = w.reals(2);
        Some(Chain { text: format!("[{items}].into_iter()"), least: 2, is_typed })
    }),
];

fn is_typed_sequence(variable: &Variable) -> bool {
    variable.len() > 0 && variable.is_typed
}

impl Chain {
    fn mapped(head: String, least: usize, body: &Code) -> Self {
        Self { text: format!("{head}{body})"), least, is_typed: body.is_typed }
    }
}

impl Writer {
    pub fn chain(&mut self, depth: u32) -> Option<Chain> {
        let depth = depth.saturating_sub(1);
        let mut chain = self.pure(|w| w.choose(SOURCES, depth));
        while self.one_in(3) {
            chain = self.pure(|w| w.adapted(chain, depth))?;
        }
        Some(chain)
    }

    fn adapted(&mut self, Chain { text, least, is_typed }: Chain, depth: u32) -> Option<Chain> {
        let form = self.below(if self.is_rich { 10 } else { 5 });
        let other = if form == 5 { Some(self.chain(0)?) } else { None };
        let item = if form >= 2 { self.given(Kind::Real, is_typed) } else { String::new() };
        let (stage, least) = match (form, other) {
            (_, Some(other)) => (format!("chain({})", other.text), least + other.least),
            (0, _) => ("skip(1)".to_owned(), least.saturating_sub(1)),
            (1, _) => (self.pick(&["take(2)", "step_by(2)"]).to_owned(), least.min(1)),
            (2 | 3, _) => {
                return Some(Chain::mapped(
                    format!("{text}.map(|{item}| "),
                    least,
                    &self.using(&item, is_typed, depth),
                ));
            }
            (4, _) => (format!("filter(|&{item}| {})", self.condition(1)), 0),
            (6, _) => (format!("{}(|&{item}| {})", self.pick(&["take_while", "skip_while"]), self.condition(1)), 0),
            (7, _) => (format!("flat_map(|{item}| [{item}, {}])", self.real(depth)), 2 * least),
            (8, _) => (format!("filter_map(|{item}| ({}).then_some({item}))", self.condition(1)), 0),
            _ => {
                let (start, step) = (self.literal(), self.using(&item, is_typed, depth));
                (format!("scan({start}, |sum, {item}| {{ *sum += {step}; Some(*sum * {item}) }})"), least)
            }
        };
        Some(Chain { text: format!("{text}.{stage}"), least, is_typed: is_typed && form != 9 })
    }

    pub fn reduction(&mut self, depth: u32) -> Option<Code> {
        let Chain { text, is_typed, .. } = self.chain(depth + 1)?;
        let start = self.pure(|w| w.real(0));
        let (end, is_typed) = match self.below(if self.is_rich { 10 } else { 7 }) {
            0..3 => ("sum::<f64>()".to_owned(), true),
            3 => ("product::<f64>()".to_owned(), true),
            4 => (format!("fold({start}, f64::{})", self.pick(&["max", "min"])), true),
            5 | 6 => self.pure(|w| {
                let (total, item) = (w.given(Kind::Real, start.is_typed), w.given(Kind::Real, is_typed));
                let step = w.using(&item, is_typed, depth).binary(w.pick(&["+", "*"]), &Code::atom(total.clone()));
                (format!("fold({start}, |{total}, {item}| {step})"), start.is_typed)
            }),
            7 => (format!("reduce(|p, q| p * q + p).unwrap_or({start})"), is_typed),
            8 => (format!("{}.unwrap_or({start})", self.pick(&["last()", "nth(1)"])), is_typed),
            _ => (format!("max_by(|p: &f64, q: &f64| p.abs().total_cmp(&q.abs())).unwrap_or({start})"), true),
        };
        Some(Code { is_typed, ..Code::atom(format!("{text}.{end}")) })
    }

    pub fn question(&mut self, depth: u32) -> Option<String> {
        let chain = self.chain(depth)?;
        self.pure(|w| {
            let item = w.given(Kind::Real, chain.is_typed);
            Some(format!("{}.{}(|{item}| {item} > {})", chain.text, w.pick(&["any", "all"]), w.real(0)))
        })
    }

    pub fn for_each(&mut self, _: u32) -> Option<String> {
        let owner = self.writable_sequence(1)?;
        self.beside(&owner, |w| {
            let item = Variable::new(&w.fresh("e"), Kind::Reference, true).typed_if(owner.is_typed);
            w.scope.declare(item.clone());
            Some(format!("{}.iter_mut().for_each(|{}| {{ {} }});", owner.name, item.name, w.assignment(&item)))
        })
    }
}
