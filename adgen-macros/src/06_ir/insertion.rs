//! The points in the user's code at which a sweep may add its own.

use proc_macro2::{Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::quote;

use super::{Frame, MatrixSize, Segment, Value};

/// A hole is written as this name, its number, and the code that it wraps in parentheses.
const MARK: &str = "__adgen_insertion";

#[derive(Clone, Debug)]
pub enum Insertion {
    /// As a statement: runs the segment.
    Run(Segment),
    /// Runs the segment after the expression.
    After(Segment),
    /// Runs these statements, which are holes themselves, before the expression.
    Preceded(TokenStream),
    /// Fills a slot from the expression, if some step needs it. With a `place`, it is a statement that looks there.
    Observe { slot: Value, what: Observation, place: Option<TokenStream> },
    /// As `Observe`, with a slot for some of the entries of a matrix.
    ObserveEntries { slots: Vec<Option<Value>>, size: MatrixSize, place: Option<TokenStream> },
    /// Tests that the function at a path is `own`.
    ProbeFunction { own: TokenStream, span: Span },
    /// Wraps a loop.
    Checkpoint(Box<CheckpointedLoop>),
    /// Wraps the right side of `place op ..`, a compound assignment, and fills slots from the place before and after.
    Update { old: Value, new: Value, place: TokenStream, op: TokenStream },
    /// Fills two slots from the result of `sin_cos`.
    ObservePair(Value, Value),
    /// Tests the type of the expression, or as a statement that of `place`. With a `slot`, only if some step needs that.
    Probe { test: TypeTest, place: Option<TokenStream>, slot: Option<Value>, span: Span },
    /// As a statement: tests that what is behind `pointer` runs none of the user's code where it is so `used`.
    ProbePurity { pointer: TokenStream, used: OperandUse, span: Span },
    /// As a statement: an iteration begins.
    Begin(Frame),
    /// As a statement: an iteration ends.
    End(Frame),
    /// Wraps the arguments of a call, which is the only step of `segment`. `pending` runs just before it.
    Call { function: TokenStream, pending: Segment, segment: Segment },
}

/// The code of a loop, in parts that have holes.
#[derive(Clone, Debug)]
pub struct LoopParts {
    pub frame: Frame,
    pub label: Option<syn::Label>,
    /// The pattern of a `for`, and what it runs over.
    pub items: Option<(TokenStream, TokenStream)>,
    /// The condition of a `while`, unless that is in the body.
    pub condition: Option<TokenStream>,
    pub body: TokenStream,
}

/// A loop that is reversed from snapshots, and the variables that it uses.
#[derive(Clone, Debug)]
pub struct CheckpointedLoop {
    pub parts: LoopParts,
    pub snapshots: syn::Expr,
    /// Those that it may change.
    pub state: Vec<Ident>,
    /// The `&mut` parameters.
    pub borrowed: Vec<Ident>,
    pub constants: Vec<Ident>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Observation {
    Number,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OperandUse {
    /// In an operator, an index or a method.
    Operand,
    /// Before a field, or after `*`.
    Base,
}

/// What lowering took for granted of a type that the tokens do not show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TypeTest {
    /// A float, or a reference to one.
    Real,
    /// An integer, or a reference to one.
    Integer,
    /// Numbers in arrays, tuples and `Vec`s, with no reference among them.
    Owned,
    /// A `Vec`.
    Vec,
    /// An array, a slice or a `Vec`, or a reference to one.
    Sequence,
    /// The `Result` of a conversion to an array.
    Converted,
    /// A matrix or a point of floats, or a reference to one.
    Matrix(MatrixSize),
    /// One of those, or arrays and `Vec`s of them, with no reference among them.
    Matrices(MatrixSize),
}

#[derive(Clone, Default)]
pub struct Insertions(Vec<Insertion>);

impl Insertions {
    /// The tokens that stand for `insertion` around `code`.
    pub fn wrap(&mut self, insertion: Insertion, code: TokenStream) -> TokenStream {
        let (mark, number) = (Ident::new(MARK, Span::call_site()), Literal::usize_unsuffixed(self.0.len()));
        self.0.push(insertion);
        quote!(#mark #number (#code))
    }

    /// Replaces each hole in `code`, the innermost first, by what `fill` makes of it and of the code that it wraps.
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
