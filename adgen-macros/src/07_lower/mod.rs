//! From syntax to the IR.
//!
//! Lowering walks the body in its order of evaluation. Each expression gives its own code, with holes, and a
//! [`Symbol`] for what it means to the derivative program. Code that touches no active variable is copied unread.
//! Which variables are active is found by lowering again until a pass learns nothing new.

mod activity;
mod assign;
mod block;
mod build;
mod call;
mod checkpoint;
mod control;
mod expression;
mod invariant;
mod iterators;
mod jump;
mod macros;
mod matrix;
mod matrix_rules;
mod methods;
mod observe;
mod passive;
mod pattern;
mod places;
mod precheck;
mod projections;
mod purity;
mod reductions;
mod scalar;
mod scopes;
mod sequence;
mod symbol;
mod variables;

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Expr, Ident, Pat, Result, Type};

use self::build::Region;
use self::jump::Destination;
pub use self::scopes::{may_declare, namesakes};
use self::symbol::{Key, Symbol, Target, Variable};
use self::variables::Pointer;
use crate::ir::{Frame, Interface, Passing, Place, Port, Program, Root, Segment, Shadow, Shape, Storage, Value};

/// Far more than any function needs, as each pass follows every assignment that goes forward.
const MOST_PASSES: usize = 100;

/// What is to be lowered.
pub struct Source<'a> {
    pub parameters: &'a [Parameter],
    pub body: &'a syn::Block,
    /// The attributes that have been taken off its loops.
    pub checkpoints: &'a [crate::syntax::checkpoint::Checkpoint],
    pub interface: &'a Interface,

    /// What the function at a path is.
    pub resolve: &'a dyn Fn(&syn::ExprPath) -> Callee,
}

pub struct Parameter {
    pub name: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub has_shadow: bool,
}

pub enum Callee {
    /// A marked function, and the type that holds its sweeps.
    Marked {
        object: TokenStream,
        interface: Interface,
    },
    /// `adgen::constant`
    Constant,
    /// It has yet to be asked what it is.
    Unasked,
    Other,
}

pub fn lower(source: &Source) -> Result<Program> {
    precheck::check_body(source.body)?;
    let mut knowledge = Knowledge::default();
    for _ in 0..MOST_PASSES {
        let mut pass = Lowerer::new(source, knowledge);
        let outcome = pass.function();
        let Lowerer { mut program, knowledge: learned, .. } = pass;
        knowledge = learned;
        if !std::mem::take(&mut knowledge.changed) {
            return outcome.map(|()| program);
        }
        knowledge.shadows = std::mem::take(&mut program.shadows);
    }
    decline(source.body, "its active variables depend on each other in too long a chain")
}

/// What one pass hands to the next. It only grows.
#[derive(Default)]
struct Knowledge {
    /// Variables and joins of branches that a varied value reaches.
    active: HashSet<Key>,
    roots: HashMap<Key, Root>,
    shadows: Vec<Shadow>,
    /// Shadows whose shape was taken from how they are used, so that the variable's type needs a probe.
    guessed: HashSet<Root>,
    pointers: HashMap<Key, Pointer>,
    /// Tuples that hold references, and so are kept field by field.
    split: HashMap<Key, usize>,
    /// The arguments of each `vec!`.
    parsed: HashMap<Key, Option<std::rc::Rc<Expr>>>,
    changed: bool,
}

struct Lowerer<'a> {
    source: &'a Source<'a>,
    knowledge: Knowledge,
    program: Program,
    variables: Vec<Variable>,
    /// The innermost block that declares items, and so may give a constant's name another meaning.
    namespace: Key,
    regions: Vec<Region>,
    frame: Frame,
    segment: Segment,
    /// Advances at each write, so that an earlier read is not reused.
    clock: usize,
    written_at: HashMap<Root, usize>,
    loop_entered_at: usize,
    /// The slots that tell where each pointer points.
    cells: HashMap<Key, Vec<Value>>,
    destinations: Vec<Destination>,
    /// The outermost destination that the code lowered so far may jump to.
    escape: Option<usize>,
}

/// An expression's code and meaning.
struct Lowered {
    code: TokenStream,
    symbol: Symbol,
}

impl Lowered {
    fn passive(code: TokenStream) -> Self {
        Self { code, symbol: Symbol::unknown() }
    }
}

fn decline<T>(at: impl ToTokens, reason: &str) -> Result<T> {
    Err(Error::new_spanned(at, reason))
}

fn no_rule<T>(method: &Ident) -> Result<T> {
    decline(method, "compiled code has no rule for this method")
}

/// The shape of a constant parameter. Operators take a shared reference to a matrix as they take the matrix.
fn constant_shape(ty: &Type) -> Shape {
    match ty {
        Type::Reference(reference) if reference.mutability.is_none() => {
            Shape::of_type(&reference.elem).size().map(Shape::matrix).unwrap_or_default()
        }
        _ => Shape::of_type(ty),
    }
}

/// `expr` without the parentheses around it.
fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

impl<'a> Lowerer<'a> {
    fn new(source: &'a Source<'a>, mut knowledge: Knowledge) -> Self {
        let program = Program {
            primal: TokenStream::new(),
            holes: Default::default(),
            values: Default::default(),
            shadows: std::mem::take(&mut knowledge.shadows),
            counts: vec![None],
            ports: Vec::new(),
            body: Vec::new(),
            unreduced: Vec::new(),
            checkpoints: Vec::new(),
            // The snapshots of a loop may borrow from the function's variables.
            ends_within: !source.checkpoints.is_empty(),
        };
        Self {
            source,
            knowledge,
            program,
            variables: Vec::new(),
            namespace: Key::default(),
            regions: vec![Region::default()],
            frame: Frame::FUNCTION,
            segment: Segment::default(),
            clock: 0,
            written_at: HashMap::new(),
            loop_entered_at: 0,
            cells: HashMap::new(),
            destinations: Vec::new(),
            escape: None,
        }
    }

    fn function(&mut self) -> Result<()> {
        let source = self.source;
        let mut prologue = TokenStream::new();
        for (parameter, port) in source.parameters.iter().zip(&source.interface.parameters) {
            let symbol = match port {
                Some(port) => self.parameter(parameter, port)?,
                None => Symbol::passive(constant_shape(&parameter.ty)),
            };
            let first = self.variables.len();
            prologue.extend(self.bind(&parameter.pattern, symbol)?);
            if let Type::Reference(reference) = &parameter.ty {
                let lent = reference.mutability.is_some();
                self.variables[first..]
                    .iter_mut()
                    .for_each(|variable| (variable.frozen, variable.lent) = (!lent, lent));
            }
        }
        prologue.extend(self.flush());
        self.port(Key::of(source.interface), "result", &source.interface.result);
        let body = self.function_body()?;
        self.program.primal = quote!(#prologue #body);
        self.program.body = self.close_region(0);
        Ok(())
    }

    fn parameter(&mut self, parameter: &Parameter, port: &Port) -> Result<Symbol> {
        let place = Place::from(self.port(Key::of(&parameter.ty), &parameter.name.to_string(), port));
        match port.passing {
            Passing::Value => self.read(&[Target::from(place)], &parameter.name),
            passing => self.borrow(vec![Target::from(place)], passing.is_unique(), &parameter.name),
        }
    }

    fn port(&mut self, key: Key, name: &str, port: &Port) -> Root {
        let root = self.root(&key, name);
        let shadow = &mut self.program.shadows[root.0];
        (shadow.shape, shadow.storage) = (port.shape.clone(), Storage::Port(port.passing));
        self.program.ports.push(root);
        root
    }
}
