//! Names that mean something else than they seem to: in a program's own items, and in the prelude's traits.
//!
//! Most of these change what code from the other tables does, such as `v.swap(0, 1)` or `blend(a, b)`.

use super::Writer;
use super::code::{Binding, Code};

const MIXING: &str = "use namesakes::Mixing;";
const DBG: &str = "macro_rules! dbg { ($t:expr) => { 0.5 * $t + 1.0 } }";
const FORMAT: &str = "macro_rules! format { ($s:expr, $t:expr) => { $s - 2.0 * $t } }";

/// The items that a program may begin with.
const ITEMS: &[&str] = &[
    "use namesakes::Smooth;",
    "use namesakes::Area;",
    MIXING,
    DBG,
    FORMAT,
    "use namesakes::blend;",
    "mod mem { use super::*; #[differentiate] pub fn replace(a: &mut f64, b: f64) -> f64 { *a * b } }",
];

/// The names of intrinsics and of libm's functions, for a program's own functions.
const FUNCTIONS: &[&str] = &["erf", "exp", "hypot", "sqrt", "swap", "H"];

impl Writer {
    /// Chooses the items of a hostile program, and gives their text.
    pub fn namesake_items(&mut self) -> String {
        if self.is_hostile {
            self.items = ITEMS.iter().copied().filter(|_| self.random.bool()).collect();
        }
        self.items.join(" ")
    }

    /// A name for a new function.
    pub fn function_name(&mut self) -> String {
        let name = self.pick(FUNCTIONS);
        if self.is_hostile && self.callees.iter().all(|it| it.name != name) { name.to_owned() } else { self.fresh("h") }
    }

    /// A call that means the library's method or the program's own, as the imports have it.
    pub fn namesake(&mut self, depth: u32) -> Option<Code> {
        let [a, b] = self.pure(|w| [(); 2].map(|()| w.real(depth).typed()));
        let has = |w: &Self, start: &str| w.items.iter().any(|item| item.starts_with(start));
        let of_float = self.pick(&["round", "cos"]);
        Some(Code::atom(match self.below(11) {
            0 => format!("(&{}).{of_float}()", a.at(Binding::Atom)),
            1 => {
                let owner = self.variable(|it| it.len() > 0 && it.is_typed)?;
                format!("{}.iter().map(|item| item.{of_float}()).sum::<f64>()", owner.name)
            }
            2 => format!("adgen::nalgebra::Vector2::new({a}, {b}).sum()"),
            3 if has(self, MIXING) => format!("vec![{a}, {b}].first()"),
            4 => format!("({{ let mut both = vec![{a}, {b}]; both.swap(0, 1); both.to_vec()[0] }})"),
            5 if has(self, DBG) => format!("dbg!({a})"),
            6 if has(self, FORMAT) => format!("format!({a}, {b})"),
            7 => format!("blend({a}, {b})"),
            8 if has(self, "mod mem") => format!("({{ let mut old = {a}; mem::replace(&mut old, {b}) - old }})"),
            9 => format!("(Framed {{ inside: Planar::new({a}, {b}) }}).{}()", self.pick(&["ln", "len"])),
            10 => format!("GAIN.max({a})"),
            _ => return None,
        }))
    }
}
