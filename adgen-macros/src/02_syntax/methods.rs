//! What adgen knows of the methods of std, nalgebra and ndarray by their names.
//!
//! A name is only a hint, since the user's own method may have it too. A wrong hint makes a twin slower or fail to
//! compile, and never changes a derivative.

use super::arrays;
use super::spelling::is_in;
use MethodKind::{Compare, Count, Enumerate, Fold, Gather, Map, Mix, Same, Select, Size, Unknown, Visit, Zip};
use Takes::{Mut, Ref, Value};

/// How values flow through a method, as far as the activity analysis needs to know.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MethodKind {
    /// Takes and returns no real number, as `len` does.
    Count,
    /// Most likely a size, such as `shape`. The user's type may have a real number of that name, so it is looked up.
    Size,
    /// Compares the receiver with its argument.
    Compare,
    /// Returns the receiver's items, or some of them, as `iter` and `get` do. Its arguments are indices.
    Same,
    Enumerate,
    Zip,
    /// Passes items to a closure, and returns some of them, as `filter` does.
    Select,
    /// Passes items to a closure, and returns no real number, as `any` does.
    Visit,
    /// Returns what a closure makes of each item.
    Map,
    /// Takes an initial state, and a closure of the state and an item.
    Fold,
    /// Builds from the items a type that is inferred or named by a turbofish, as `collect` and `sum` do.
    Gather,
    /// The receiver and the arguments may all flow into the result, as in `max` and `push`.
    Mix,
    /// Not std's, so its twin must be looked up by type.
    Unknown,
}

/// How a method takes its receiver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Ref,
    Mut,
    Value,
}

/// The methods of std and nalgebra. Those of floats are in the table of intrinsics.
const STD: &[(MethodKind, Takes, &str)] = &[
    (Count, Ref, "len is_empty capacity contains_key nrows ncols is_square imax imin iamax iamin"),
    (Count, Ref, "is_nan is_finite is_infinite is_normal is_subnormal is_sign_positive is_sign_negative classify"),
    (Count, Ref, "is_some is_none is_ok is_err"),
    (Count, Ref, "to_string to_usize to_isize to_u8 to_u16 to_u32 to_u64 to_i8 to_i16 to_i32 to_i64"),
    (Count, Value, "count"),
    (Compare, Ref, "partial_cmp total_cmp cmp eq ne lt le gt ge contains"),
    (Same, Ref, "clone to_vec to_owned concat as_ref as_slice as_deref as_flattened each_ref"),
    (Same, Ref, "iter windows chunks chunks_exact rchunks first get values"),
    (Same, Ref, "row column rows columns view fixed_rows fixed_columns fixed_view row_iter column_iter"),
    (Same, Mut, "as_mut as_mut_slice as_deref_mut first_mut last_mut get_mut"),
    (Same, Mut, "iter_mut chunks_mut chunks_exact_mut values_mut next next_back nth peek by_ref"),
    (Same, Mut, "pop pop_front pop_back drain remove swap_remove truncate clear split_off"),
    (Same, Mut, "reverse rotate_left rotate_right reserve"),
    (Same, Mut, "row_mut column_mut rows_mut columns_mut view_mut row_iter_mut column_iter_mut"),
    (Same, Mut, "fixed_view_mut fixed_rows_mut fixed_columns_mut"),
    (Same, Value, "into_iter into_values into_boxed_slice"),
    (Same, Value, "copied cloned rev skip take step_by peekable cycle fuse flatten last"),
    (Same, Value, "unwrap expect unwrap_or_default ok ok_or ok_or_else map_err"),
    (Enumerate, Value, "enumerate"),
    (Zip, Value, "zip"),
    (Select, Value, "filter take_while skip_while inspect find max_by min_by max_by_key min_by_key"),
    (Visit, Value, "for_each try_for_each any all position rposition is_some_and is_none_or is_ok_and"),
    (Visit, Value, "partition_point binary_search_by is_sorted_by"),
    (Visit, Mut, "sort_by sort_unstable_by sort_by_key sort_unstable_by_key retain retain_mut dedup_by"),
    (Map, Value, "map filter_map flat_map and_then map_while find_map"),
    (Fold, Value, "fold rfold try_fold scan"),
    (Gather, Value, "collect sum product unzip partition into try_into"),
    (Mix, Ref, "split_at split_first split_last repeat front back zip_map"),
    (Mix, Mut, "push push_back push_front insert extend extend_from_slice append resize resize_with splice"),
    (Mix, Mut, "fill fill_with copy_from_slice clone_from_slice clone_from copy_within swap swap_with_slice"),
    (Mix, Mut, "split_at_mut split_first_mut split_last_mut select_nth_unstable_by make_contiguous"),
    (Mix, Mut, "entry get_or_insert get_or_insert_with next_if add_assign sub_assign mul_assign div_assign"),
    (Mix, Value, "chain reduce then then_some then_with or_insert or_insert_with or_default and_modify"),
    (Mix, Value, "unwrap_or unwrap_or_else map_or map_or_else or or_else and xor"),
    (Unknown, Mut, "axpy axcpy gemm gemm_tr gemv gemv_tr ger gerc syger sygemv quadform quadform_tr cmpy cdpy"),
    (Unknown, Mut, "apply apply_norm zip_apply zip_zip_apply renormalize renormalize_fast"),
    (Unknown, Mut, "copy_from tr_copy_from swap_rows swap_columns replace take_if get_or_insert_default"),
    (Unknown, Value, "lu full_piv_lu qr col_piv_qr cholesky udu svd svd_unordered try_svd"),
    (Unknown, Value, "symmetric_eigen try_symmetric_eigen schur hessenberg bidiagonalize symmetric_tridiagonalize"),
    (Unknown, Value, "try_inverse pseudo_inverse unpack unpack_dirty recompose"),
    (Unknown, Value, "cast reshape_generic resize_vertically resize_horizontally fixed_resize"),
    (Unknown, Value, "err unwrap_err expect_err inspect_err is_err_and"),
];

/// The methods of ndarray. A name that other types may have too is `Unknown` or `Size`, so that it is still looked up.
const NDARRAY: &[(MethodKind, Takes, &str)] = &[
    (Size, Ref, "dim raw_dim ndim shape strides len_of stride_of is_standard_layout"),
    (Count, Ref, "is_all_nan is_any_nan is_all_infinite is_any_infinite"),
    (Same, Ref, "outer_iter axis_iter axis_chunks_iter axis_windows exact_chunks"),
    (Same, Ref, "index_axis slice_axis sum_axis mean_axis product_axis"),
    (Same, Mut, "outer_iter_mut axis_iter_mut axis_chunks_iter_mut exact_chunks_mut"),
    (Same, Mut, "index_axis_mut slice_axis_mut lanes_mut diag_mut"),
    (Enumerate, Ref, "indexed_iter"),
    (Enumerate, Mut, "indexed_iter_mut"),
    (Map, Ref, "mapv"),
    (Map, Value, "map_collect"),
    (Unknown, Ref, "slice select diag mean var std pow2 broadcast to_shape map_axis fold_axis assign_to"),
    (Unknown, Mut, "assign scaled_add zip_mut_with map_inplace mapv_inplace accumulate_axis_inplace"),
    (Unknown, Mut, "slice_axis_inplace slice_each_axis_inplace index_axis_inplace slice_collapse collapse_axis"),
    (Unknown, Mut, "insert_axis_inplace swap_axes invert_axis merge_axes permute_axes reverse_axes"),
    (Unknown, Mut, "remove_index push_row push_column reserve_rows reserve_columns"),
    (Unknown, Value, "slice_move slice_axis_move multi_slice_move index_axis_move reversed_axes permuted_axes"),
    (Unknown, Value, "mapv_into mapv_into_any move_into map_assign_into fold_while"),
];

/// Whether the name is that of a method of ndarray's, in a crate that uses ndarray.
pub fn is_of_arrays(name: &str) -> bool {
    NDARRAY.iter().any(|(.., names)| is_in(names, name)) && arrays::are_enabled()
}

/// The row of the tables that has this name.
pub fn listed(name: &str) -> Option<(MethodKind, Takes)> {
    let of_arrays = if is_of_arrays(name) { NDARRAY } else { &[] };
    of_arrays.iter().chain(STD).find(|(.., names)| is_in(names, name)).map(|&(shape, takes, _)| (shape, takes))
}

/// Whether the name is that of a method of std's, which needs no lookup by type.
pub fn is_std(name: &str) -> bool {
    STD.iter().any(|(shape, _, names)| *shape != Unknown && is_in(names, name))
}

/// The methods that consume an iterator, but borrow a slice or a matrix.
pub const BORROW_COLLECTIONS: &str = "sum product last count";

/// Adaptors whose last argument is a function of one value.
pub const UNARY_ADAPTORS: &str = "map filter_map flat_map and_then map_while find_map for_each map_or map_or_else \
    filter any all take_while skip_while find position inspect retain is_some_and mapv mapv_inplace mapv_into \
    mapv_into_any map_inplace map_axis";
/// The same for a function of two values.
pub const BINARY_ADAPTORS: &str = "fold rfold try_fold reduce zip_map sort_by sort_unstable_by max_by min_by fold_axis \
    zip_mut_with";

/// The methods of a `Result` that return its error.
pub const TAKE_ERROR: &str = "err unwrap_err expect_err";
/// The methods that pass the error to a function, which returns a value in its place.
pub const RECOVER_FROM_ERROR: &str = "or_else unwrap_or_else map_or_else";
/// The methods that pass the error to a function, but take no value from it.
pub const INSPECT_ERROR: &str = "map_err inspect_err is_err_and";
/// The methods whose argument is an error, or a function that makes one.
pub const MAKE_ERROR: &str = "ok_or ok_or_else map_err";

/// The factorizations of nalgebra that the runtime can replace by a solver with its own derivative rule.
pub const FACTORIZATIONS: &str = "lu qr cholesky svd svd_unordered try_svd try_svd_unordered";
/// The methods that only read such a factorization.
pub const READ_FACTORS: &str = "solve solve_mut inverse try_inverse is_invertible determinant ln_determinant l l_dirty \
    u p q r pseudo_inverse to_polar recompose rank";
/// The methods that only read the field `singular_values` of such a factorization.
pub const READ_SINGULAR_VALUES: &str = "max min amax amin len iter sum product";
/// The commonest methods of a matrix that only read it.
pub const READ_MATRIX: &str =
    "dot cross norm norm_squared magnitude normalize transpose trace determinant component_mul scale";
/// The methods of floats that have a rule on another type, such as a complex number or a matrix.
pub const WITH_ALGEBRA_RULES: &str = "sqrt cbrt powf exp ln asin acos sinh cosh tanh asinh acosh";

/// The methods that add a side to ndarray's `Zip`.
pub const EXTEND_ZIP: &str = "and and_broadcast";
/// The methods without arguments that show that a function works with ndarray.
pub const ONLY_OF_ARRAYS: &str = "view view_mut t outer_iter";
/// The methods of ndarray whose names a type of the user's is likely to have too.
pub const NOT_ONLY_OF_ARRAYS: &str = "dim shape strides slice select diag mean var std broadcast assign";
