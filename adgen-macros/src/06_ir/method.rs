//! Lists the methods of std and nalgebra that lowering relies on, and how each takes its receiver.
//!
//! A probe needs that to show that no method of the user's comes first. A name that is missing here fails its probe.

use proc_macro2::{Ident, Span};

use crate::syntax::IntrinsicRow;
use crate::syntax::spelling::is_in;

/// The names of methods, each list after the name of an `Access` of the runtime.
type Accesses = &'static [(&'static str, &'static str)];

/// The methods of a float that tell something about it, and give no number.
pub const PREDICATES: &str =
    "classify is_finite is_infinite is_nan is_normal is_sign_negative is_sign_positive is_subnormal";
const SLICE_READERS: &str = "chunks chunks_exact contains first get is_empty iter last len split_at to_vec windows";
const SLICE_WRITERS: &str = "chunks_exact_mut chunks_mut clone_from_slice copy_from_slice fill first_mut get_mut \
    iter_mut last_mut split_at_mut swap copy_within reverse rotate_left rotate_right sort_by";

/// Those that a view into a matrix may have as a slice, and that a matrix lacks.
pub const SLICE_METHODS: &str = "clone_from_slice first first_mut last last_mut split_at split_at_mut to_vec try_into";

const FLOAT: Accesses = &[("Moved", "sin_cos"), ("Read", PREDICATES), ("Borrowed", "clone total_cmp")];
const ARRAY: Accesses = &[
    ("Moved", "map"),
    ("Borrowed", "as_slice clone"),
    ("Mutated", "as_mut_slice"),
    ("SliceRead", SLICE_READERS),
    ("SliceMutated", SLICE_WRITERS),
];
const VEC: Accesses = &[
    ("Borrowed", "as_slice capacity clone is_empty len"),
    ("Mutated", "as_mut_slice clear extend extend_from_slice insert pop push remove reserve resize"),
    ("Mutated", "shrink_to_fit truncate"),
    ("SliceRead", SLICE_READERS),
    ("SliceMutated", SLICE_WRITERS),
];
const SLICE: Accesses = &[("Read", SLICE_READERS), ("Mutated", SLICE_WRITERS), ("OfReference", "clone")];
const MATRIX: Accesses = &[
    ("Moved", "into_owned try_inverse"),
    ("Borrowed", "column component_div determinant fixed_rows fixed_view lerp metric_distance ncols nrows row rows"),
    ("Borrowed", "shape tr_mul unscale xy xyz"),
    ("Mutated", "axpy column_mut copy_from  fixed_rows_mut rows_mut set_column"),
    ("Borrowed", "abs as_slice clone clone_owned component_mul cross dot exp fold get is_empty iter len magnitude"),
    ("Borrowed", "magnitude_squared map max min norm norm_squared normalize product scale sum trace transpose"),
    ("Mutated", "as_mut_slice copy_from_slice fill iter_mut"),
];
const POINT: Accesses = &[("Borrowed", "clone is_empty iter len map"), ("Mutated", "iter_mut")];

/// What lowering assumes of a call's receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReceiverClass {
    /// It is a float, a sequence or a matrix, and the method is that of its library.
    Numbers,
    /// The same, if it has one of those types.
    Any,
    /// It is an iterator, and the method is `Iterator`'s.
    Iterator,
}

/// A call whose method lowering took for a library's.
#[derive(Clone, Debug)]
pub struct AssumedMethod {
    pub name: Ident,
    pub arguments: usize,
    pub class: ReceiverClass,
    /// Whether a `use` in the body may bring a trait into scope at the call.
    pub is_under_import: bool,
}

/// How floats, arrays, `Vec`s, slices, matrices and points have the method `name`.
pub fn accesses(name: &str) -> [Ident; 6] {
    let mut found = [FLOAT, ARRAY, VEC, SLICE, MATRIX, POINT]
        .map(|rows| rows.iter().find(|(_, names)| is_in(names, name)).map_or("Absent", |(access, _)| access));
    if IntrinsicRow::of_method(name).is_some() {
        found[0] = "Moved";
    }
    found.map(|access| Ident::new(access, Span::call_site()))
}

/// Whether `name` is a method of a slice that takes `&self`.
pub fn reads_slice(name: &str) -> bool {
    is_in(SLICE_READERS, name)
}

/// Whether it is one that takes `&mut self`.
pub fn writes_slice(name: &str) -> bool {
    is_in(SLICE_WRITERS, name)
}

/// Whether a float, a sequence, a matrix or a common type of std has a method of this name.
pub fn is_of_library(name: &str) -> bool {
    const OTHERS: &str = "apply call entry inverse next send set solve take transform_point transform_vector";
    accesses(name).iter().any(|access| access != "Absent") || is_in(OTHERS, name)
}

/// Whether compiled code knows the method `name` of a float.
pub fn is_of_floats(name: &str) -> bool {
    accesses(name)[0] != "Absent"
}
