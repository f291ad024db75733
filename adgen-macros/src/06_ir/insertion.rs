//! Marks the points in the user's code at which a sweep inserts its own.
//!
//! Lowering leaves a marker in the tokens for each [`Insertion`]. Each sweep then replaces the markers in its own way.
//! A marker wraps an expression, or wraps nothing and stands as a statement.

use proc_macro2::{Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::quote;

use super::method::AssumedMethod;
use super::{Frame, IrShape, MatrixSize, Segment, Value};

/// A marker is this name, the insertion's index, and the wrapped code in parentheses: `__adgen_insertion 3 (x * y)`.
const MARK: &str = "__adgen_insertion";

#[derive(Clone, Debug)]
pub enum Insertion {
    /// A statement that runs the segment's steps.
    Run(Segment),
    /// Runs the segment's steps after the expression.
    After(Segment),
    /// Runs these statements, which are markers themselves, before the expression.
    Preceded(TokenStream),
    /// Copies a number or a length into a slot, if some step needs it. It comes from the wrapped expression, or from
    /// `place` if there is one, and then the marker is a statement.
    Observe { slot: Value, what: Observation, place: Option<TokenStream> },
    /// As `Observe`, for the entries of a matrix. Each slot comes with the position of its entry.
    ObserveEntries { slots: Vec<(usize, Value)>, place: Option<TokenStream> },
    /// Wraps a loop that has `#[checkpoint]`.
    Checkpoint(Box<CheckpointedLoop>),
    /// Wraps the right side of an assignment such as `place *= ..`, and observes `place` before and after it.
    Update { old: Value, new: Value, place: TokenStream, op: TokenStream },
    /// Observes both halves of the result of `sin_cos`.
    ObservePair(Value, Value),
    /// Tests the type of the expression, or of `place` as for `Observe`. With a `slot`, only if a step needs that slot.
    Probe { test: TypeTest, place: Option<TokenStream>, slot: Option<Value>, span: Span },
    /// Wraps the two sides of a comparison, each in parentheses, and reports it.
    Comparison { op: TokenStream, event: Event, span: Span },
    /// Reports a use of the expression, or of `place` as for `Observe`.
    Event { event: Event, place: Option<TokenStream>, span: Span },
    /// Statements that are only type-checked, in the copy of the body that has the probes.
    Unreached(TokenStream),
    /// Wraps statements that only a sweep runs, such as a loop over the entries of a product.
    OnlyInSweeps,
    /// Stands for the closure with this index.
    Closure(usize),
    /// Wraps a jump that leaves the loops of these frames for some place beyond them.
    Escape(Vec<Frame>),
    /// A statement at the start of an iteration.
    Begin(Frame),
    /// A statement at each point where an iteration, or the function, ends.
    End(Frame),
    /// Wraps the arguments of the call at `site`, each in parentheses. That is the only step of `segment`. `pending`
    /// runs between the arguments and the call.
    Call { site: usize, pending: Segment, segment: Segment },
}

/// A use of an active number that drops its derivative, and so may hide a shortcut.
#[derive(Clone, Debug)]
pub enum Event {
    /// `==` or `!=`. Inside a closure, neither side may be active after all.
    Equality {
        is_active: bool,
    },
    /// `<` or its like. The bound is the side that may be a tolerance.
    Order {
        is_bound_left: bool,
    },
    /// `partial_cmp` or `total_cmp`, with this argument.
    Against(TokenStream),
    /// A pattern with a float has matched.
    Matched,
    Sign,
    Rounding,
}

/// The code of a loop, in parts that still hold their markers.
#[derive(Clone, Debug)]
pub struct LoopParts {
    pub frame: Frame,
    pub label: Option<syn::Label>,
    pub head: LoopHead,
    pub body: TokenStream,
}

#[derive(Clone, Debug)]
pub enum LoopHead {
    /// A `loop`, or a `while` whose condition lowering has moved into the body.
    Loop,
    While(TokenStream),
    For {
        pattern: TokenStream,
        items: TokenStream,
    },
}

/// A loop that is reversed from snapshots, and the outer variables that it uses.
#[derive(Clone, Debug)]
pub struct CheckpointedLoop {
    pub parts: LoopParts,
    pub snapshots: syn::Expr,
    /// The `mut` variables, which each snapshot copies.
    pub state: Vec<Ident>,
    /// The `&mut` parameters. Each snapshot copies what they point to.
    pub borrowed: Vec<Ident>,
    pub constants: Vec<Ident>,
    /// The closures that were passed in, which are only borrowed.
    pub callbacks: Vec<Ident>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observation {
    Number,
    Length,
    /// The number of rows of a matrix.
    Rows,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OperandUse {
    /// An operand of an operator, an index or a method.
    Operand,
    /// The `a` of `a.field` or of `*a`.
    Base,
}

/// What lowering assumed of a type that the tokens do not show. A probe has rustc test the assumption.
#[derive(Clone, Debug)]
pub enum TypeTest {
    /// A path names the `expected` function, and not a user's function of the same name. If that one is generic, it is
    /// instantiated for the path's parameters, of which there are `inferred_from`.
    SameFunction { expected: TokenStream, inferred_from: usize },
    /// A receiver has this method from its library, and no method of the user's comes first.
    Method(AssumedMethod),
    /// A name in a pattern is a new variable, and not a constant.
    Variable,
    /// Nothing decides the type, as for the result of a closure that never returns.
    Unconstrained,
    /// A value that has no derivative, such as a `bool` or a length.
    Discrete,
    /// One of std's iterators that pair or map the items of another.
    Adapter,
    /// Using what a pointer points to in this way runs no operator, `Index` or `Deref` of the user's.
    Pure(OperandUse),
    /// A float, or a reference to one.
    Real,
    /// An integer, or a reference to one.
    Integer,
    /// Numbers in arrays, tuples and `Vec`s, with no reference among them.
    Owned,
    /// A `Vec`.
    Vec,
    /// A `Box`, an `Rc` or an `Arc`.
    Boxed,
    /// An array, a slice or a `Vec`, or a reference to one.
    Sequence,
    /// The `Result` of a conversion to an array.
    Converted,
    /// An `Option` or a `Result`.
    Optional,
    /// A matrix or a point of floats, with any storage, or a reference to one.
    Matrix(MatrixSize),
    /// A matrix of floats of any size, or a reference to one.
    Dense,
    /// A value of this shape, with no `&mut` among its parts.
    LaidOut(IrShape),
}

#[derive(Clone, Default)]
pub struct Insertions(Vec<Insertion>);

impl Insertions {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has_events(&self) -> bool {
        self.0.iter().any(|it| matches!(it, Insertion::Comparison { .. } | Insertion::Event { .. }))
    }

    /// Returns `code` inside a marker for `insertion`.
    pub fn wrap(&mut self, insertion: Insertion, code: TokenStream) -> TokenStream {
        let (mark, number) = (Ident::new(MARK, Span::call_site()), Literal::usize_unsuffixed(self.0.len()));
        self.0.push(insertion);
        quote!(#mark #number (#code))
    }

    /// Replaces each marker in `code`, the innermost first, by `fill(insertion, wrapped code)`.
    pub fn fill(
        &self,
        code: TokenStream,
        fill: &mut impl FnMut(&Insertion, TokenStream) -> TokenStream,
    ) -> TokenStream {
        let mut filled = TokenStream::new();
        let mut trees = code.into_iter();
        while let Some(tree) = trees.next() {
            match tree {
                TokenTree::Ident(ident) if ident == MARK => {
                    let insertion =
                        trees.next().and_then(|number| self.0.get(number.to_string().parse::<usize>().ok()?));
                    if let (Some(insertion), Some(TokenTree::Group(inner))) = (insertion, trees.next()) {
                        let inner = self.fill(inner.stream(), fill);
                        filled.extend(match insertion {
                            Insertion::Preceded(early) => match self.fill(early.clone(), fill) {
                                early if early.is_empty() => inner,
                                early => quote!(({ #early #inner })),
                            },
                            Insertion::Unreached(code) => {
                                let code = self.fill(code.clone(), fill);
                                fill(&Insertion::Unreached(code), inner)
                            }
                            Insertion::Update { old, new, place, op } => {
                                let place = self.fill(place.clone(), fill);
                                fill(&Insertion::Update { old: *old, new: *new, place, op: op.clone() }, inner)
                            }
                            _ => fill(insertion, inner),
                        });
                    }
                }
                TokenTree::Group(group) => {
                    let mut rebuilt = Group::new(group.delimiter(), self.fill(group.stream(), fill));
                    rebuilt.set_span(group.span());
                    filled.extend([TokenTree::Group(rebuilt)]);
                }
                other => filled.extend([other]),
            }
        }
        filled
    }
}
