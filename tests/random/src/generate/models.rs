//! A struct of the program's own, `Model`, with random fields and random bodies in its methods.

use super::Writer;
use super::code::Code;
use super::functions::Returns;
use super::scope::{Holder, Kind, Variable};

/// The name, the kind and the type of each field that it may have.
const FIELDS: &[(&str, Kind, &str)] = &[
    ("rate", Kind::Real, "f64"),
    ("ends", Kind::Sequence(Holder::Array, 2), "[f64; 2]"),
    ("past", Kind::Sequence(Holder::Vec, 2), "Vec<f64>"),
    ("at", Kind::Planar, "Planar"),
    ("shape", Kind::Shape, "Shape"),
    ("order", Kind::Index(3), "usize"),
];

#[derive(Default)]
pub struct Model {
    /// Empty if the program has no such struct.
    fields: Vec<(&'static str, Kind, &'static str)>,
    /// Whether it is changed by the operator `*=`, and not by the method `step`.
    has_operator: bool,
    /// Whether its methods are written, and so may be called.
    is_complete: bool,
}

impl Writer {
    pub fn model_items(&mut self) -> String {
        let fields = FIELDS.iter().copied().filter(|(_, kind, _)| *kind == Kind::Real || self.one_in(3)).collect();
        self.model = Model { fields, has_operator: self.one_in(3), is_complete: false };
        let declared: Vec<String> = self.model.fields.iter().map(|(name, _, ty)| format!("{name}: {ty}")).collect();
        let [changing, reading] = [(true, Returns::Nothing), (false, Returns::Real)].map(|(is_mutable, returns)| {
            let mut parameters = vec![Variable::new("t", Kind::Real, false)];
            parameters.extend(self.fields(&Variable::new("self", Kind::Model, is_mutable)));
            let count = self.below(2);
            self.body(&parameters, returns, count)
        });
        let (head, name) =
            if self.model.has_operator { ("std::ops::MulAssign<f64> for", "mul_assign") } else { ("", "step") };
        self.model.is_complete = true;
        format!(
            "#[derive(Clone, Differentiable)] struct Model {{ {} }} \
             #[differentiate] impl {head} Model {{ fn {name}(&mut self, t: f64) {changing} }} \
             #[differentiate] impl Energy for Model {{ fn energy(&self, t: f64) -> f64 {reading} }}",
            declared.join(", ")
        )
    }

    /// The fields of `owner`, as if they were variables.
    pub fn fields(&self, owner: &Variable) -> Vec<Variable> {
        let field = |&(name, kind, _)| Variable::new(&format!("{}.{name}", owner.name), kind, owner.is_mutable);
        self.model.fields.iter().map(field).collect()
    }

    pub fn let_model(&mut self, _: u32) -> Option<String> {
        let fields = Some(self.model.fields.clone()).filter(|_| self.model.is_complete)?;
        let field = |(name, kind, _)| match kind {
            Kind::Sequence(Holder::Array, len) => format!("{name}: [{}]", self.reals(len).0),
            Kind::Sequence(_, len) => format!("{name}: vec![{}]", self.reals(len).0),
            Kind::Planar => format!("{name}: {}", self.planar()),
            Kind::Shape => format!("{name}: {}", self.shape()),
            Kind::Index(bound) => format!("{name}: {}", self.index(bound)),
            _ => format!("{name}: {}", self.real(1)),
        };
        let given: Vec<String> = fields.into_iter().map(field).collect();
        Some(format!("let {} = Model {{ {} }};", self.bind(Kind::Model, true), given.join(", ")))
    }

    pub fn update_model(&mut self, _: u32) -> Option<String> {
        let (name, by) = (self.writable(Kind::Model)?.name, self.pure(Self::value));
        Some(if self.model.has_operator { format!("{name} *= {by};") } else { format!("{name}.step({by});") })
    }

    pub fn real_of_model(&mut self, depth: u32) -> Option<Code> {
        let (name, method) = (self.of_kind(Kind::Model)?.name, self.pick(&["energy", "gain"]));
        Some(Code::atom(format!("{name}.{method}({})", self.pure(|w| w.real(depth)))))
    }
}
