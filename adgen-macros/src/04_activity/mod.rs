//! Activity analysis: which values may carry a derivative.
//!
//! One walk over the body builds a graph of what flows where, and a search from the independents finds the active
//! nodes. The analysis sees no types, so it goes by the names of methods. A wrong guess makes the twin slower or fail
//! to compile, and never changes a derivative.

mod calls;
mod changes;
mod counts;
mod effects;
mod expressions;
mod factors;
mod failures;
mod fixed;
mod flow;
pub mod methods;
mod overloads;
mod patterns;
mod walk;

pub use changes::FixedIf;
pub use effects::Conflicts;
pub use failures::{catches, catches_by_function, converts_by_function};
pub use fixed::{FixedArgument, Stretch, fixed_arguments};

use crate::syntax::MarkedFunction;
use failures::Failures;
use flow::ActivityNode;
use methods::MethodHint;
use std::collections::{HashMap, HashSet};
use syn::{Block, Expr, ExprMethodCall, Ident, Pat, PatIdent};

/// A parameter, as the analysis needs it.
pub struct AnalyzedParameter {
    pub name: Ident,
    pub kind: ParameterActivity,
    /// Whether it is passed by `&mut`.
    pub unique: bool,
    pub hint: TypeHint,
}

/// What the declaration of a variable shows of its type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TypeHint {
    Unknown,
    /// A parameter whose type adgen does not know by name.
    Users,
    /// A local variable that a constructor of such a type initializes.
    Constructed,
    /// Floats, or std's and nalgebra's collections of them.
    Transparent,
    /// An integer, or another type without real numbers.
    NoReals,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ParameterActivity {
    Active,
    Constant,
    /// A closure that keeps its plain type unless the body passes it derivatives.
    Callback,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct VariableId(usize);

pub struct BodyVariable {
    flow: flow::ValueFlow,
    /// Turns active when derivatives are stored in it.
    written: ActivityNode,
    /// The node of the call that initialized it. If the variable is a closure and is passed derivatives, that call must
    /// return a twin.
    origin: ActivityNode,
    pub hint: TypeHint,
    /// Whether it is declared `mut`, or is a `&mut` parameter.
    pub mutable: bool,
    pub is_unique_parameter: bool,
    /// Whether something in the body is sure to mutate it.
    pub mutated: bool,
    /// The expression that names it last.
    pub last_use: *const Expr,
    /// How many closures enclose its declaration.
    pub depth: usize,
}

/// The results of the analysis, by the addresses of the nodes of the body.
pub struct Activity {
    active: Vec<bool>,
    facts: ActivityFacts,
    failures: Failures,
    read_factors: HashSet<*const ExprMethodCall>,
    on_iterated: HashSet<*const ExprMethodCall>,
}

#[derive(Default)]
struct ActivityFacts {
    values: HashMap<*const Expr, ActivityNode>,
    demands: HashMap<*const Expr, ActivityNode>,
    arguments: HashMap<*const Expr, ActivityNode>,
    adaptors: HashSet<*const Expr>,
    methods: HashMap<*const ExprMethodCall, MethodHint>,
    /// The calls on a mutable receiver whose type may be the user's.
    may_mutate: HashSet<*const ExprMethodCall>,
    may_be_own: HashSet<*const ExprMethodCall>,
    may_take_reals: HashSet<*const ExprMethodCall>,
    patterns: HashMap<*const Pat, ActivityNode>,
    uses: HashMap<*const Expr, VariableId>,
    bindings: HashMap<*const PatIdent, VariableId>,
    variables: Vec<BodyVariable>,
}

impl Activity {
    /// `scalars` are the type parameters that may stand for duals, and `body` is that of `function`, desugared.
    pub fn of(entries: &[AnalyzedParameter], scalars: &[Ident], body: &Block, function: &MarkedFunction) -> Self {
        let mut walk = walk::Walk::new(scalars, function.uses_arrays, body);
        walk.function(entries, body, function.result_with_reals().is_some());
        let read_factors = factors::only_read(body, &walk.facts);
        let failures = Failures::of(body, &walk.facts);
        let (active, facts) = (walk.graph.solve(), walk.facts);
        let activity = Self { active, facts, failures, read_factors, on_iterated: HashSet::new() };
        Self { on_iterated: effects::calls_on_iterated(&activity, body), ..activity }
    }

    fn holds(&self, node: Option<&ActivityNode>) -> bool {
        node.is_some_and(|node| self.active[node.index()])
    }

    /// Whether any part of the value may carry a derivative. If not, it has its original type.
    pub fn is_active(&self, expression: &Expr) -> bool {
        self.holds(self.facts.values.get(&std::ptr::from_ref(expression)))
    }

    /// Whether the expression needs twins: a call with an active argument, a closure with an active result, or opaque
    /// code that mentions an active variable.
    pub fn demands_twins(&self, expression: &Expr) -> bool {
        self.holds(self.facts.demands.get(&std::ptr::from_ref(expression)))
    }

    /// Whether this is an argument of a local closure whose parameter is active, if only through another call.
    pub fn is_wanted_as_twin(&self, argument: &Expr) -> bool {
        self.holds(self.facts.arguments.get(&std::ptr::from_ref(argument)))
    }

    /// Whether this closure is the argument of one of std's adaptors, from which rustc infers its parameters' types.
    pub fn is_adaptors(&self, closure: &Expr) -> bool {
        self.facts.adaptors.contains(&std::ptr::from_ref(closure))
    }

    /// What the call's name and its surroundings suggest.
    pub fn method(&self, call: &ExprMethodCall) -> MethodHint {
        self.facts.methods.get(&std::ptr::from_ref(call)).copied().unwrap_or_else(|| methods::of(call))
    }

    /// Whether the crate declares a method of this name that the receiver may have.
    pub fn may_be_own(&self, call: &ExprMethodCall) -> bool {
        self.facts.may_be_own.contains(&std::ptr::from_ref(call))
    }

    /// Whether a call such as `table.get(t)` may pass a real number to a method of the user's.
    pub fn may_take_reals(&self, call: &ExprMethodCall) -> bool {
        self.facts.may_take_reals.contains(&std::ptr::from_ref(call))
    }

    /// Whether the call may be of a `&mut self` method of the user's, whatever its name suggests.
    pub fn may_mutate_receiver(&self, call: &ExprMethodCall) -> bool {
        self.facts.may_mutate.contains(&std::ptr::from_ref(call))
    }

    /// Whether an enclosing iterator borrows the call's receiver, which the call thus cannot mutate.
    pub fn is_on_iterated(&self, call: &ExprMethodCall) -> bool {
        self.on_iterated.contains(&std::ptr::from_ref(call))
    }

    pub fn matches_active(&self, pattern: &Pat) -> bool {
        self.holds(self.facts.patterns.get(&std::ptr::from_ref(pattern)))
    }

    /// Whether this is a field of an error, which may take a number and drop its derivative.
    pub fn is_quoted(&self, field: &Expr) -> bool {
        self.failures.quoted.contains(&std::ptr::from_ref(field))
    }

    /// Whether this is an active `Result` whose error goes to a closure that may store a part of it.
    pub fn has_error_stored(&self, outcome: &Expr) -> bool {
        self.failures.stored.contains(&std::ptr::from_ref(outcome)) && self.is_active(outcome)
    }

    /// Whether a number may be read from this variable. None unless it holds a caught error that may be active.
    pub fn is_error_read(&self, binding: &PatIdent) -> Option<bool> {
        let is_caught = self.failures.caught.contains(&std::ptr::from_ref(binding));
        let id = self.variable_bound(binding).filter(|_| is_caught)?;
        let uses = self.facts.uses.iter().filter(|(_, used)| **used == id);
        let mut uses = uses.filter(|(name, _)| self.holds(self.facts.values.get(name))).peekable();
        uses.peek().is_some().then(|| uses.any(|(name, _)| !self.failures.passed_on.contains(name)))
    }

    /// Whether this factors a matrix, and the factors are only read.
    pub fn gives_read_factors(&self, call: &ExprMethodCall) -> bool {
        self.read_factors.contains(&std::ptr::from_ref(call))
    }

    /// The local variable that the expression names.
    pub fn variable_in(&self, expression: &Expr) -> Option<VariableId> {
        self.facts.uses.get(&std::ptr::from_ref(expression)).copied()
    }

    pub fn variable_bound(&self, binding: &PatIdent) -> Option<VariableId> {
        self.facts.bindings.get(&std::ptr::from_ref(binding)).copied()
    }

    /// The variable of parameter number `at`.
    pub fn entry(&self, at: usize) -> VariableId {
        VariableId(at)
    }

    pub fn variable(&self, id: VariableId) -> &BodyVariable {
        &self.facts.variables[id.0]
    }

    /// Whether the variable must be a twin throughout, since derivatives are stored in it.
    pub fn is_written(&self, id: VariableId) -> bool {
        self.holds(Some(&self.variable(id).written))
    }

    /// Whether the variable may be, or hold, a `&mut`.
    pub fn may_borrow_mutably(&self, id: VariableId) -> bool {
        self.variable(id).flow.sink != ActivityNode::NEVER
    }

    /// Whether anything can be changed through the variable.
    pub fn may_mutate(&self, id: VariableId) -> bool {
        self.variable(id).mutable || self.may_borrow_mutably(id)
    }
}
