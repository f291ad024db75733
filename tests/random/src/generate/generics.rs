//! Functions that are generic over a float. A literal is no `T`, so their bodies have a small grammar of their own.

use super::Writer;
use super::code::Code;

impl Writer {
    pub fn generic_function(&mut self) -> String {
        let name = self.fresh("h");
        let statements: Vec<String> = (0..1 + self.below(2)).map(|_| self.generic_statement(1)).collect();
        let body = format!("let mut s = p; {} s * {}", statements.join(" "), self.generic_real(0));
        self.generic = Some(name.clone());
        format!(
            "#[differentiate] fn {name}<T: adgen::nalgebra::RealField + Copy>(p: T, mut q: T, r: &[T]) -> T {{ {body} }}"
        )
    }

    pub fn generic_call(&mut self, depth: u32) -> Option<Code> {
        let name = self.generic.clone()?;
        self.pure(|w| Some(Code::atom(format!("{name}({}, {}, {})", w.real(depth).typed(), w.real(0), w.slice(2)?))))
    }

    fn generic_statement(&mut self, depth: u32) -> String {
        let (value, condition) =
            (self.generic_real(2), format!("{} < {}", self.generic_real(1), self.pick(&["s", "q"])));
        match self.below(if depth == 0 { 3 } else { 7 }) {
            0 => format!("if {condition} {{ return {value}; }}"),
            1 | 2 => format!("{} {} {value};", self.pick(&["s", "s", "q"]), self.pick(&["=", "+=", "-=", "*="])),
            3 | 4 => format!("for &item in r {{ s += item * q.cos(); {} }}", self.generic_statement(0)),
            5 => format!("for _ in 0..3 {{ {} if {condition} {{ break; }} }}", self.generic_statement(0)),
            _ => format!("if {condition} {{ s *= {value}; }} else {{ {} }}", self.generic_statement(0)),
        }
    }

    fn generic_real(&mut self, depth: u32) -> Code {
        if depth == 0 {
            let leaves = ["p", "q", "q", "s", "s", "r[0]", "r[1]", "T::one()", "T::from_f64(0.3).unwrap()"];
            return Code::atom(self.pick(&leaves).to_owned());
        }
        let operand = self.generic_real(depth - 1);
        match self.below(8) {
            0 => operand,
            1 | 2 => operand.method(self.pick(&["sin", "cos", "tanh", "atan"]), &[]),
            3 => operand.binary("/", &self.generic_real(0).method("powi", &[&2]).plus("T::one()")),
            _ => operand.binary(self.pick(&["+", "-", "*"]), &self.generic_real(depth - 1)),
        }
    }
}
