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
pub use self::scopes::{may_declare, redeclarations};
use self::symbol::{BindingId, GuardedPlace, LocalVariable, Symbol};
use self::variables::PointsTo;
use crate::ir::{
    Formal, Frame, Interface, IrPlace, IrProgram, IrShadow, IrShape, Passing, Segment, ShadowId, Storage, Value,
};

/// Far more than any function needs, as each pass follows every assignment that goes forward.
const MOST_PASSES: usize = 100;

/// What is to be lowered.
pub struct SourceFunction<'a> {
    pub parameters: &'a [IrParameter],
    pub body: &'a syn::Block,
    /// The attributes that have been taken off its loops.
    pub checkpoints: &'a [crate::syntax::checkpoint::Checkpoint],
    pub interface: &'a Interface,

    /// What the function at a path is.
    pub resolve: &'a dyn Fn(&syn::ExprPath) -> CalleeKind,
}

pub struct IrParameter {
    pub name: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub has_shadow: bool,
}

pub enum CalleeKind {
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

pub fn lower(source: &SourceFunction) -> Result<IrProgram> {
    precheck::check_body(source.body)?;
    let mut inferred = Inferences::default();
    for _ in 0..MOST_PASSES {
        let mut pass = Lowerer::new(source, inferred);
        let outcome = pass.function();
        let Lowerer { mut program, inferred: learned, .. } = pass;
        inferred = learned;
        if !std::mem::take(&mut inferred.changed) {
            return outcome.map(|()| program);
        }
        inferred.shadows = std::mem::take(&mut program.shadows);
    }
    decline(source.body, "its active variables depend on each other in too long a chain")
}

/// What one pass hands to the next. It only grows.
#[derive(Default)]
struct Inferences {
    /// Variables and joins of branches that a varied value reaches.
    active: HashSet<BindingId>,
    shadow_ids: HashMap<BindingId, ShadowId>,
    shadows: Vec<IrShadow>,
    /// Shadows whose shape was taken from how they are used, so that the variable's type needs a probe.
    guessed: HashSet<ShadowId>,
    pointers: HashMap<BindingId, PointsTo>,
    /// Tuples that hold references, and so are kept field by field.
    split: HashMap<BindingId, usize>,
    /// The arguments of each `vec!`.
    parsed: HashMap<BindingId, Option<std::rc::Rc<Expr>>>,
    changed: bool,
}

struct Lowerer<'a> {
    source: &'a SourceFunction<'a>,
    inferred: Inferences,
    program: IrProgram,
    variables: Vec<LocalVariable>,
    /// The innermost block that declares items, and so may give a constant's name another meaning.
    namespace: BindingId,
    regions: Vec<Region>,
    frame: Frame,
    segment: Segment,
    /// Advances at each write, so that an earlier read is not reused.
    clock: usize,
    written_at: HashMap<ShadowId, usize>,
    loop_entered_at: usize,
    /// The slots that tell where each pointer points.
    pointer_slots: HashMap<BindingId, Vec<Value>>,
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
fn constant_shape(ty: &Type) -> IrShape {
    match ty {
        Type::Reference(reference) if reference.mutability.is_none() => {
            IrShape::of_type(&reference.elem).size().map(IrShape::matrix).unwrap_or_default()
        }
        _ => IrShape::of_type(ty),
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
    fn new(source: &'a SourceFunction<'a>, mut inferred: Inferences) -> Self {
        let program = IrProgram {
            primal: TokenStream::new(),
            insertions: Default::default(),
            values: Default::default(),
            shadows: std::mem::take(&mut inferred.shadows),
            counts: vec![None],
            formals: Vec::new(),
            body: Vec::new(),
            unaccumulated: Vec::new(),
            checkpoints: Vec::new(),
            // The snapshots of a loop may borrow from the function's variables.
            ends_in_body: !source.checkpoints.is_empty(),
        };
        Self {
            source,
            inferred,
            program,
            variables: Vec::new(),
            namespace: BindingId::default(),
            regions: vec![Region::default()],
            frame: Frame::FUNCTION,
            segment: Segment::default(),
            clock: 0,
            written_at: HashMap::new(),
            loop_entered_at: 0,
            pointer_slots: HashMap::new(),
            destinations: Vec::new(),
            escape: None,
        }
    }

    fn function(&mut self) -> Result<()> {
        let source = self.source;
        let mut prologue = TokenStream::new();
        for (parameter, formal) in source.parameters.iter().zip(&source.interface.parameters) {
            let symbol = match formal {
                Some(formal) => self.parameter(parameter, formal)?,
                None => Symbol::passive(constant_shape(&parameter.ty)),
            };
            let first = self.variables.len();
            prologue.extend(self.bind(&parameter.pattern, symbol)?);
            if let Type::Reference(reference) = &parameter.ty {
                let is_mut = reference.mutability.is_some();
                self.variables[first..]
                    .iter_mut()
                    .for_each(|variable| (variable.read_only, variable.is_mut_parameter) = (!is_mut, is_mut));
            }
        }
        prologue.extend(self.flush());
        self.formal(BindingId::of(source.interface), "result", &source.interface.result);
        let body = self.function_body()?;
        self.program.primal = quote!(#prologue #body);
        self.program.body = self.close_region(0);
        Ok(())
    }

    fn parameter(&mut self, parameter: &IrParameter, formal: &Formal) -> Result<Symbol> {
        let place = IrPlace::from(self.formal(BindingId::of(&parameter.ty), &parameter.name.to_string(), formal));
        match formal.passing {
            Passing::Value => self.read(&[GuardedPlace::from(place)], &parameter.name),
            passing => self.borrow(vec![GuardedPlace::from(place)], passing.is_unique(), &parameter.name),
        }
    }

    fn formal(&mut self, key: BindingId, name: &str, formal: &Formal) -> ShadowId {
        let root = self.named_shadow(&key, name);
        let shadow = &mut self.program.shadows[root.0];
        (shadow.shape, shadow.storage) = (formal.shape.clone(), Storage::Formal(formal.passing));
        self.program.formals.push(root);
        root
    }
}
