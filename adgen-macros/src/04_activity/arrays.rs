//! What the name of a method suggests, if it is one of ndarray's. No derivative depends on this table.

use super::methods::{Shape, Takes};
use crate::names::text;
use crate::syntax::arrays::{ENABLED, is_zip};
use crate::syntax::spelling::is_in;
use syn::ExprMethodCall;

/// A name that other types may well have is `Unknown` or `Size`, so that their twins are still looked up.
const TABLE: &[(Shape, Takes, &str)] = &[
    (Shape::Size, Takes::Ref, "dim raw_dim ndim shape strides len_of stride_of is_standard_layout"),
    (Shape::Count, Takes::Ref, "is_all_nan is_any_nan is_all_infinite is_any_infinite"),
    (
        Shape::Same,
        Takes::Ref,
        "outer_iter axis_iter axis_chunks_iter axis_windows exact_chunks index_axis slice_axis sum_axis mean_axis \
         product_axis",
    ),
    (
        Shape::Same,
        Takes::Mut,
        "outer_iter_mut axis_iter_mut axis_chunks_iter_mut exact_chunks_mut index_axis_mut slice_axis_mut lanes_mut \
         diag_mut",
    ),
    (Shape::Enumerate, Takes::Ref, "indexed_iter"),
    (Shape::Enumerate, Takes::Mut, "indexed_iter_mut"),
    (Shape::Map, Takes::Ref, "mapv"),
    (Shape::Map, Takes::Value, "map_collect"),
    (Shape::Unknown, Takes::Ref, "slice select diag mean var std pow2 broadcast to_shape map_axis fold_axis assign_to"),
    (
        Shape::Unknown,
        Takes::Mut,
        "assign scaled_add zip_mut_with map_inplace mapv_inplace accumulate_axis_inplace slice_axis_inplace \
         slice_each_axis_inplace index_axis_inplace insert_axis_inplace slice_collapse collapse_axis swap_axes \
         invert_axis merge_axes permute_axes reverse_axes remove_index push_row push_column reserve_rows \
         reserve_columns",
    ),
    (
        Shape::Unknown,
        Takes::Value,
        "mapv_into mapv_into_any slice_move slice_axis_move multi_slice_move index_axis_move reversed_axes \
         permuted_axes move_into map_assign_into fold_while",
    ),
];

/// Whether the name is in the table, and is also one that a type of the user's may have.
pub(super) fn has_common_name(call: &ExprMethodCall) -> bool {
    is_in("dim shape strides slice select diag mean var std broadcast assign", &text(&call.method))
}

pub(super) fn listed(call: &ExprMethodCall) -> Option<(Shape, Takes)> {
    if !ENABLED {
        return None;
    }
    let name = text(&call.method);
    if is_in("and and_broadcast", &name) && is_zip(&call.receiver) {
        return Some((Shape::Zip, Takes::Value));
    }
    TABLE.iter().find(|(.., names)| is_in(names, &name)).map(|&(shape, takes, _)| (shape, takes))
}
