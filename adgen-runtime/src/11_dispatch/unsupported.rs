//! Refuses a call that needs a rule, in a version of nalgebra that has none.
//!
//! Duals fit much of any version's generic code, so such a call compiles, and would lose derivatives at a shortcut. No
//! bound can name those versions. But a type that looks like one of nalgebra's, and is no [`LinalgType`], is from one.
//!
//! A matrix of duals is recognized by its traits, when compiling. Generic code and the other types are recognized by
//! `type_name`, when running.

use core::any::type_name;
use core::fmt::LowerExp;
use core::iter::Sum;
use core::ops::Index;

use super::method::{KnownType, LinalgType, UnknownType};
use crate::dual::Dual;

/// Has the traits that a matrix of `Dual<D, F>` has in every version, which hardly any other type has together.
pub trait LikeMatrix<D, F> {}

impl<T, D, F> LikeMatrix<D, F> for T where
    T: LowerExp + PartialOrd + Sum + Index<usize> + Index<(usize, usize), Output = Dual<D, F>>
{
}

/// The receiver is a matrix of another version.
pub struct UnsupportedMatrix;
/// As [`UnknownType`], but the method has a [`RuledName`], so the receiver may be from another version.
pub struct SuspectType;

/// A kind of receiver whose own method may be called, if the search finds no twin.
#[diagnostic::on_unimplemented(
    message = "adgen follows nalgebra 0.35, and 0.34 with its feature `nalgebra-0-34`",
    label = "this matrix is from another version",
    note = "turn on the feature in Cargo.toml, or change the version"
)]
pub trait ReceiverKind {
    /// Panics if the receiver `X` is from another version.
    #[inline(always)]
    fn screen<X>() {}
}

impl ReceiverKind for KnownType {}
impl ReceiverKind for UnknownType {}

impl ReceiverKind for SuspectType {
    #[inline(always)]
    #[track_caller]
    fn screen<X>() {
        if may_be_of_nalgebra(type_name::<X>()) && is_in(TYPES, type_name::<X>()) {
            refuse();
        }
    }
}

/// The key of a method or a function that has a rule, or is refused, in the supported versions.
pub trait RuledName {}

macro_rules! ruled_names {
    ($($name:ident)*) => { $(impl RuledName for crate::key!($name) {})* };
}

ruled_names! {
    axpy axcpy gemv gemv_tr gemv_ad sygemv hegemv ger gerc gemm gemm_tr gemm_ad cmpy cdpy syger hegerc ger_symm
    quadform quadform_with_workspace quadform_tr quadform_tr_with_workspace
    lerp slerp try_slerp lerp_slerp try_lerp_slerp sclerp try_sclerp
    new new_eps try_new new_unordered try_new_unordered new_with_workspace
    rotation new_rotation new_rotation_wrt_point from_scaled_axis from_scaled_axis_eps from_axis_angle from_matrix
    from_matrix_eps rotation_between scaled_rotation_between rotation_between_axis scaled_rotation_between_axis mean_of
    scaled_axis renormalize exp exp_eps ln powf sqrt sinh cosh tanh determinant qr col_piv_qr
    symmetric_eigen try_symmetric_eigen symmetric_eigenvalues eigenvalues complex_eigenvalues svd svd_unordered try_svd
    try_svd_unordered singular_values singular_values_unordered pseudo_inverse polar try_polar
    schur try_schur hessenberg bidiagonalize symmetric_tridiagonalize
}

/// The types that have rules. In a supported version, each is a [`LinalgType`].
const TYPES: &[&str] = &[
    "base::matrix::Matrix<",
    "base::unit::Unit<",
    "geometry::point::OPoint<",
    "geometry::quaternion::Quaternion<",
    "geometry::rotation::Rotation<",
    "geometry::isometry::Isometry<",
    "geometry::similarity::Similarity<",
];

/// The modules in which each function with a [`RuledName`] has a rule, though it returns no [`LinalgType`].
const FUNCTIONS: &[&str] = &[
    "base::blas::",
    "base::componentwise::",
    "linalg::bidiagonal::",
    "linalg::decomposition::",
    "linalg::determinant::",
    "linalg::hessenberg::",
    "linalg::schur::",
    "linalg::svd::",
    "linalg::symmetric_",
];

const WRAPPERS: &[&str] =
    &["&mut ", "&", "core::option::Option<", "alloc::boxed::Box<", "alloc::rc::Rc<", "alloc::sync::Arc<"];

/// Whether the type with this name holds duals, and is in one of nalgebra's `modules`.
#[inline]
fn is_in(modules: &[&str], name: &str) -> bool {
    if let Some(inner) = WRAPPERS.iter().find_map(|wrapper| name.strip_prefix(wrapper)) {
        return is_in(modules, inner);
    }
    name.strip_prefix("nalgebra::").is_some_and(|path| {
        modules.iter().any(|module| path.starts_with(module)) && path.contains("adgen_runtime::dual::Dual<")
    })
}

#[cold]
#[track_caller]
fn refuse() -> ! {
    panic!(
        "adgen: this call needs a rule, and its version of nalgebra has none. Use nalgebra 0.35, or 0.34 with adgen's \
         feature `nalgebra-0-34`"
    )
}

/// Panics if the function `F`, which has a [`RuledName`] but no rule, is nalgebra's and needs one.
#[inline(always)]
#[track_caller]
pub(super) fn screen_function<F: ReturnsMatrix<Arguments>, Arguments>() {
    let name = type_name::<F>();
    if name.starts_with("nalgebra::") && (is_in(FUNCTIONS, name) || is_in(TYPES, type_name::<F::Value>())) {
        refuse();
    }
}

/// A test that the optimizer decides, so that the user's own types pay nothing.
#[inline(always)]
fn may_be_of_nalgebra(name: &str) -> bool {
    let name = name.strip_prefix("&").unwrap_or(name);
    let name = name.strip_prefix("mut ").unwrap_or(name);
    name.starts_with("nalgebra::") || name.starts_with("&") || name.starts_with("alloc::")
}

/// A function of these `Arguments`.
pub trait ReturnsMatrix<Arguments> {
    type Value;
}

macro_rules! arities {
    () => {};
    ($First:ident $($Rest:ident)*) => {
        impl<Function: Fn($First, $($Rest),*) -> Value, $First, $($Rest,)* Value> ReturnsMatrix<($First, $($Rest),*)>
            for Function
        {
            type Value = Value;
        }

        arities!($($Rest)*);
    };
}

arities!(A B C D E F);

/// A [`LinalgType`], or an `Option` of one.
pub trait Supported {}

impl<T: LinalgType> Supported for T {}
impl<T: LinalgType> Supported for Option<T> {}
