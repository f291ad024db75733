//! Lowers a function's body to the IR, or declines it with a reason.
//!
//! Lowering walks the body in its order of evaluation. For each expression it returns the same code with insertions,
//! and a [`Symbol`] that stands for its value in the derivative program. Code that uses no active variable is copied as
//! it is.
//!
//! A value is varied if it depends on the independents. A variable is active, and has a shadow, if a varied value is
//! ever assigned to it. Such facts flow backward too, so lowering runs again until a pass infers nothing new.

mod activity;
mod algebra;
mod arguments;
mod assign;
mod block;
mod build;
mod call;
mod callbacks;
mod callees;
mod checkpoint;
mod closures;
mod constructors;
mod control;
mod dense;
mod events;
mod expression;
mod geometry;
mod guesses;
mod in_place;
mod invariant;
mod iterators;
mod jump;
mod macros;
mod matrix;
mod matrix_rules;
mod methods;
mod objects;
mod observe;
mod optional;
mod passive;
mod pattern;
mod pipelines;
mod places;
mod precheck;
mod projections;
mod purity;
mod rearranging;
mod records;
mod reductions;
mod resolution;
mod rewrites;
mod rules;
mod scalar;
mod scopes;
mod sequence;
mod symbol;
mod variables;
mod verbatim;
mod views;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Expr, Ident, Pat, Result, Type};

use self::build::Region;
use self::jump::Destination;
use self::resolution::ProbedName;
pub use self::rules::rule_body;
use self::scopes::Declarations;
pub use self::scopes::{may_declare, redeclarations};
use self::symbol::{BindingId, LocalVariable, Passive, Spelled, Symbol};
use self::variables::PointsTo;
use crate::ir::guess::TypeScope;
use crate::ir::{
    Formal, Frame, Interface, IrPlace, IrProgram, IrShadow, IrShape, Prototype, Segment, ShadowId, Storage, Value,
};
use crate::syntax::source::scopes::SourceMethod;
use crate::syntax::spelling::mentions;

/// Far more than any function needs, since a single pass follows every chain of assignments that runs forward.
const MOST_PASSES: usize = 100;

/// The function to lower.
#[derive(Clone, Copy)]
pub struct SourceFunction<'a> {
    pub parameters: &'a [IrParameter],
    pub body: &'a syn::Block,
    /// The `#[checkpoint]` attributes that have been taken off its loops.
    pub checkpoints: &'a [crate::syntax::checkpoint::Checkpoint],
    pub interface: &'a Interface,
    pub scope: &'a TypeScope,
    /// The type of the `impl` that it is in, and the trait of that.
    pub own_type: Option<&'a Type>,
    pub own_trait: Option<&'a Ident>,
    /// The marked functions of its inherent `impl`, which are known even if the source is out of reach.
    pub siblings: &'a [Prototype],
    /// Whether it is a closure, whose captures have no written types.
    pub has_captures: bool,
    /// Whether a call may run on a twin, which the option `compiled` forbids.
    pub allows_twins: bool,
    /// Looks up the function at a path.
    pub resolve: &'a dyn Fn(&syn::ExprPath) -> CalleeKind,
}

pub struct IrParameter {
    pub name: Ident,
    pub pattern: Pat,
    pub ty: Type,
}

/// What stands behind the entry of a marked function, as far as its own tokens tell.
#[derive(Clone, Copy, PartialEq)]
pub enum EntryKind {
    /// Compiled code, or a custom rule.
    Fast,
    Twin,
    Nothing,
}

pub enum CalleeKind {
    /// A marked function, its function object, and the generic arguments at which that can confirm it.
    Marked { object: TokenStream, confirmed: Option<TokenStream>, prototype: Box<Prototype>, entry: EntryKind },
    /// `adgen::constant`
    Constant,
    /// Not looked up yet.
    Unresolved,
    /// A function without sweeps. It may be one of libm's, or a matrix's constructor.
    Other,
}

pub fn lower(source: &SourceFunction) -> Result<IrProgram> {
    precheck::check_body(source.body)?;
    settled(source, |pass| pass.function())
}

/// The program that `lower` builds, once a pass infers nothing new.
fn settled(source: &SourceFunction, lower: impl Fn(&mut Lowerer) -> Result<()>) -> Result<IrProgram> {
    let (mut inferred, mut shadows) = Default::default();
    for _ in 0..MOST_PASSES {
        let mut pass = Lowerer::new(source, inferred, shadows);
        let outcome = lower(&mut pass);
        if !std::mem::take(&mut pass.inferred.changed) {
            return outcome.map(|()| pass.program);
        }
        (inferred, shadows) = (pass.inferred, pass.program.shadows);
    }
    decline(source.body, "its active variables depend on each other in too long a chain")
}

/// The functions that the sources have under a name, for the name of a type or for any.
type NamesakeCache = HashMap<(String, Option<String>), Option<Rc<[SourceMethod]>>>;

/// What one pass hands to the next, with the shadows. It only grows, so the passes reach a fixed point.
#[derive(Default)]
struct Inferences {
    /// The variables and joins that are assigned a varied value.
    active: HashSet<BindingId>,
    shadow_ids: HashMap<BindingId, ShadowId>,
    /// Shadows whose shape was guessed from how they are used, so that the variable's type needs a probe.
    guessed: HashSet<ShadowId>,
    pointers: HashMap<BindingId, PointsTo>,
    /// Tuples that hold references, with their number of fields. Each field is a binding of its own.
    split: HashMap<BindingId, usize>,
    /// The parsed arguments of each `vec!`, and the copy of a closure for each of its uses.
    parsed: HashMap<BindingId, Option<Rc<Expr>>>,
    /// The simpler form of each expression that has one.
    rewritten: HashMap<BindingId, Rc<Expr>>,
    /// What has been learned of the shapes of formals, which cannot change.
    refinements: Vec<(ShadowId, IrShape)>,
    /// The variables that are bound to closures.
    closures: HashSet<BindingId>,
    namesakes: RefCell<NamesakeCache>,
    changed: bool,
}

impl Inferences {
    fn activate(&mut self, key: &BindingId) {
        self.changed |= self.active.insert(key.clone());
    }
}

struct Lowerer<'a> {
    source: &'a SourceFunction<'a>,
    inferred: Inferences,
    program: IrProgram,
    variables: Declarations<LocalVariable>,
    /// The innermost block that declares items, in which the name of a `const` may mean another one.
    namespace: BindingId,
    /// Whether such a block has a `use`.
    is_under_import: bool,
    /// Whether the parameters or the body name `f32`.
    names_f32: bool,
    probed: HashSet<ProbedName>,
    regions: Vec<Region>,
    frame: Frame,
    segment: Segment,
    /// Advances at each step and each loop. A read is reused only if neither a write to its shadow nor the start of a
    /// loop came since.
    clock: usize,
    written_at: HashMap<ShadowId, usize>,
    loop_entered_at: usize,
    /// For each binding that holds a reference, the slots that tell where it points.
    pointer_slots: HashMap<BindingId, Vec<Value>>,
    destinations: Vec<Destination>,
    /// The index of the destination of a `return`.
    returns_to: usize,
    /// The index of the outermost destination that the code lowered so far may jump to.
    escape: Option<usize>,
    /// The frame of the `let` of a `dyn` whose value is being lowered.
    boxing_frame: Option<Frame>,
}

/// An expression's code, with insertions, and its symbol.
struct Lowered {
    code: TokenStream,
    symbol: Symbol,
}

impl Lowered {
    fn passive(code: TokenStream) -> Self {
        Self { code, symbol: Symbol::unknown() }
    }
}

/// Gives up on compiled code for this function. The user sees `reason` only if they require compiled code.
fn decline<T>(at: impl ToTokens, reason: &str) -> Result<T> {
    Err(Error::new_spanned(at, reason))
}

fn no_rule<T>(method: &Ident) -> Result<T> {
    decline(method, "compiled code has no rule for this method")
}

/// The shape of a constant parameter. A `&` to a matrix counts as the matrix, since operators take both alike.
fn constant_shape(ty: &Type) -> IrShape {
    match ty {
        Type::Reference(reference) if reference.mutability.is_none() => {
            IrShape::of_type(&reference.elem).size().map(IrShape::matrix).unwrap_or_default()
        }
        _ => IrShape::of_type(ty),
    }
}

/// `expr` without its parentheses. Unlike `forms::unwrapped`, also without the invisible ones of a macro's `$expr`.
fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

impl<'a> Lowerer<'a> {
    fn new(source: &'a SourceFunction<'a>, inferred: Inferences, shadows: Vec<IrShadow>) -> Self {
        let is_f32 = |name: &Ident| name == "f32";
        let program = IrProgram {
            shadows,
            counts: vec![None],
            // A loop's snapshots may borrow the function's variables, so the backward sweep must run while those live.
            ends_in_body: !source.checkpoints.is_empty(),
            may_alias: source.interface.may_alias(),
            ..IrProgram::default()
        };
        Self {
            source,
            inferred,
            program,
            variables: Declarations::default(),
            namespace: BindingId::default(),
            is_under_import: false,
            names_f32: mentions(source.body, &is_f32) || source.parameters.iter().any(|it| mentions(&it.ty, &is_f32)),
            probed: HashSet::new(),
            regions: vec![Region::default()],
            frame: Frame::FUNCTION,
            segment: Segment::default(),
            clock: 0,
            written_at: HashMap::new(),
            loop_entered_at: 0,
            pointer_slots: HashMap::new(),
            destinations: Vec::new(),
            returns_to: 0,
            escape: None,
            boxing_frame: None,
        }
    }

    fn function(&mut self) -> Result<()> {
        let source = self.source;
        let mut prologue = TokenStream::new();
        for (parameter, formal) in source.parameters.iter().zip(&source.interface.parameters) {
            let guess = source.scope.guess(&parameter.ty);
            let symbol = match formal {
                Some(formal) => {
                    self.parameter(BindingId::of(&parameter.ty), &parameter.name.to_string(), formal, &parameter.name)?
                }
                None => Symbol::Passive(Passive { guess: guess.clone(), ..Passive::of(constant_shape(&parameter.ty)) }),
            };
            let first = self.variables.len();
            prologue.extend(self.bind(&parameter.pattern, symbol)?);
            if let (Pat::Ident(syn::PatIdent { by_ref: None, .. }), [variable]) =
                (&parameter.pattern, &mut self.variables[first..])
            {
                (variable.spelled, variable.guess) = (Spelled::of_type(&parameter.ty), guess);
            }
            if let Type::Reference(reference) = &parameter.ty {
                let is_mut = reference.mutability.is_some();
                self.variables[first..]
                    .iter_mut()
                    .for_each(|variable| (variable.read_only, variable.is_mut_parameter) = (!is_mut, is_mut));
            }
        }
        self.finish(prologue)
    }

    /// Lowers the body, once the `prologue` has bound the parameters.
    fn finish(&mut self, mut prologue: TokenStream) -> Result<()> {
        prologue.extend(self.flush());
        self.formal(BindingId::default().field(0), "result", &self.source.interface.result);
        let body = self.function_body()?;
        self.program.primal = quote!(#prologue #body);
        self.program.body = self.close_region(0);
        Ok(())
    }

    /// The value of a parameter that has this `formal`.
    fn parameter(&mut self, key: BindingId, name: &str, formal: &Formal, at: &dyn ToTokens) -> Result<Symbol> {
        match (self.formal(key, name, formal), &formal.shape) {
            (root, IrShape::Closure(_)) => Ok(Symbol::Callback(root)),
            (root, _) => self.pass(vec![IrPlace::from(root).into()], formal.passing, at),
        }
    }

    fn formal(&mut self, key: BindingId, name: &str, formal: &Formal) -> ShadowId {
        let root = self.named_shadow(&key, name);
        let shadow = &mut self.program.shadows[root.0];
        (shadow.shape, shadow.storage) = (formal.payload().clone(), Storage::Formal(formal.passing));
        self.program.formals.push(root);
        root
    }
}
