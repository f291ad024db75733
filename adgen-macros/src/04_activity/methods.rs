//! What the name of a method suggests, if it is one of std's or nalgebra's. No derivative depends on this table.

use crate::names::{self, text};
use crate::syntax::spelling::is_in;
use syn::{Expr, ExprMethodCall};

/// How values flow through a method.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Gives no real number, and takes none.
    Count,
    /// Most likely the same, but its twin must be looked up by type.
    Size,
    /// Compares the receiver with its argument.
    Compare,
    /// Gives the receiver's items, or some of them. Its arguments are positions.
    Same,
    Enumerate,
    Zip,
    /// Shows items to a closure, and gives some of them.
    Select,
    /// Shows items to a closure, and gives no real number.
    Visit,
    /// Gives what a closure makes of each item.
    Map,
    /// Takes a start, and a closure of the state and an item.
    Fold,
    /// Makes, of the items, a type that is inferred or named by a turbofish.
    Gather,
    /// Mixes the receiver and the arguments.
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

#[derive(Clone, Copy)]
pub struct Method {
    pub shape: Shape,
    pub takes: Option<Takes>,
}

/// The methods of floats, and of the traits that stand for them.
pub const SCALAR: &str = "abs abs_sub acos acosh asin asinh atan atan2 atanh cbrt ceil clamp copysign cos cosh \
    div_euclid exp exp2 exp_m1 floor fract hypot ln ln_1p log log10 log2 max midpoint min mul_add next_down next_up \
    powf powi recip rem_euclid round round_ties_even signum sin sin_cos sinh sqrt tan tanh to_degrees to_radians trunc \
    add sub mul div rem neg modulus modulus_squared sinc sinh_cosh";

const TABLE: &[(Shape, Takes, &str)] = &[
    (
        Shape::Count,
        Takes::Ref,
        "len is_empty capacity nrows ncols is_nan is_finite is_infinite is_normal is_subnormal is_sign_positive \
         is_sign_negative classify is_some is_none is_ok is_err is_square to_string imax imin iamax iamin contains_key \
         to_usize to_isize to_u8 to_u16 to_u32 to_u64 to_i8 to_i16 to_i32 to_i64",
    ),
    (Shape::Count, Takes::Value, "count"),
    (Shape::Compare, Takes::Ref, "partial_cmp total_cmp cmp eq ne lt le gt ge contains"),
    (
        Shape::Same,
        Takes::Ref,
        "iter clone to_vec to_owned as_ref as_slice as_deref as_flattened windows chunks chunks_exact rchunks first get \
         values row column rows columns view fixed_rows fixed_columns fixed_view row_iter column_iter each_ref concat",
    ),
    (
        Shape::Same,
        Takes::Mut,
        "iter_mut as_mut as_mut_slice as_deref_mut chunks_mut chunks_exact_mut first_mut last_mut get_mut values_mut next \
         next_back nth peek by_ref pop pop_front pop_back drain remove swap_remove truncate clear reverse rotate_left \
         rotate_right reserve split_off row_mut column_mut rows_mut columns_mut view_mut fixed_view_mut fixed_rows_mut \
         fixed_columns_mut row_iter_mut column_iter_mut",
    ),
    (
        Shape::Same,
        Takes::Value,
        "into_iter into_values copied cloned rev skip take step_by peekable cycle fuse flatten last unwrap expect \
         unwrap_or_default ok ok_or ok_or_else map_err into_boxed_slice",
    ),
    (Shape::Enumerate, Takes::Value, "enumerate"),
    (Shape::Zip, Takes::Value, "zip"),
    (Shape::Select, Takes::Value, "filter take_while skip_while inspect find max_by min_by max_by_key min_by_key"),
    (
        Shape::Visit,
        Takes::Value,
        "for_each try_for_each any all position rposition is_some_and is_none_or is_ok_and partition_point \
         binary_search_by is_sorted_by",
    ),
    (Shape::Visit, Takes::Mut, "sort_by sort_unstable_by sort_by_key sort_unstable_by_key retain retain_mut dedup_by"),
    (Shape::Map, Takes::Value, "map filter_map flat_map and_then map_while find_map"),
    (Shape::Fold, Takes::Value, "fold rfold try_fold scan"),
    (Shape::Gather, Takes::Value, "collect sum product unzip partition into try_into"),
    (Shape::Mix, Takes::Ref, SCALAR),
    (Shape::Mix, Takes::Ref, "split_at split_first split_last repeat front back zip_map"),
    (
        Shape::Mix,
        Takes::Mut,
        "push push_back push_front insert extend extend_from_slice append resize resize_with fill fill_with swap \
         copy_from_slice clone_from_slice clone_from copy_within swap_with_slice split_at_mut split_first_mut \
         split_last_mut entry get_or_insert get_or_insert_with select_nth_unstable_by make_contiguous splice next_if \
         add_assign sub_assign mul_assign div_assign",
    ),
    (
        Shape::Mix,
        Takes::Value,
        "chain reduce unwrap_or unwrap_or_else map_or map_or_else or or_else and xor then then_some then_with \
         or_insert or_insert_with or_default and_modify",
    ),
    (
        Shape::Unknown,
        Takes::Mut,
        "apply apply_norm axpy axcpy gemm gemm_tr gemv gemv_tr ger gerc syger sygemv quadform quadform_tr copy_from \
         tr_copy_from zip_apply zip_zip_apply swap_rows swap_columns cmpy cdpy renormalize renormalize_fast replace",
    ),
    (
        Shape::Unknown,
        Takes::Value,
        "lu full_piv_lu qr col_piv_qr cholesky svd svd_unordered try_svd symmetric_eigen try_symmetric_eigen schur \
         hessenberg bidiagonalize symmetric_tridiagonalize udu try_inverse pseudo_inverse unpack unpack_dirty \
         recompose cast reshape_generic resize_vertically resize_horizontally fixed_resize err unwrap_err expect_err \
         inspect_err is_err_and",
    ),
];

/// Whether the receiver is itself what one of std's methods gave.
fn is_iterator_step(call: &ExprMethodCall) -> bool {
    let Expr::MethodCall(source) = &*call.receiver else { return false };
    TABLE.iter().any(|(shape, _, names)| *shape != Shape::Unknown && is_in(names, &text(&source.method)))
}

/// Whether the name is that of a method which gives a matrix with more or fewer rows, columns or axes.
fn changes_size(name: &str) -> bool {
    let part = name.strip_prefix("insert_").or(name.strip_prefix("remove_"));
    part.is_some_and(|part| ["row", "column", "fixed_", "axis"].iter().any(|it| part.starts_with(it)))
}

/// Whether a call such as `table.get(t)` may be of the user's own method, and take a real number where std's takes a
/// position.
pub fn may_take_reals(call: &ExprMethodCall) -> bool {
    !is_iterator_step(call) && !is_in("ok_or ok_or_else map_err", &text(&call.method))
}

pub fn of(call: &ExprMethodCall) -> Method {
    let name = text(&call.method);
    let listed = TABLE.iter().find(|(.., names)| is_in(names, &name));
    let Some((shape, takes)) = super::arrays::listed(call).or(listed.map(|&(shape, takes, _)| (shape, takes))) else {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        let mutates = name.ends_with("_mut") || name.ends_with("_assign") || starts(&["set_", "fill_"]);
        let consumes = starts(&["into_"]) || changes_size(&name);
        let takes = if mutates { Some(Takes::Mut) } else { consumes.then_some(Takes::Value) };
        return Method { shape: Shape::Unknown, takes };
    };
    let ends_in_closure = matches!(call.args.last(), Some(Expr::Closure(_)));
    let fits = match shape {
        Shape::Count => call.args.is_empty() || name == "contains_key",
        Shape::Size => call.args.is_empty() || name.ends_with("_of"),
        Shape::Enumerate => call.args.is_empty(),
        Shape::Compare | Shape::Zip => call.args.len() == 1,
        Shape::Select | Shape::Visit | Shape::Map => ends_in_closure && call.args.len() == 1,
        Shape::Fold => ends_in_closure && call.args.len() == 2,
        Shape::Gather => call.args.is_empty() || ends_in_closure,
        Shape::Same if call.args.is_empty() || is_iterator_step(call) => true,
        Shape::Same => !is_in("next first last", &name),
        Shape::Mix | Shape::Unknown => true,
    };
    let on_self = matches!(&*call.receiver, Expr::Path(it) if it.path.is_ident(&names::this()));
    match fits {
        // A method on `self` is most likely the user's own, but a float's or a slice's in an extension trait.
        true if on_self && matches!(shape, Shape::Same | Shape::Mix | Shape::Count) && !is_in("iter clone", &name) => {
            Method { shape: Shape::Unknown, takes: Some(takes).filter(|takes| *takes == Takes::Mut) }
        }
        true => Method { shape, takes: Some(takes) },
        false => Method { shape: Shape::Unknown, takes: None },
    }
}
