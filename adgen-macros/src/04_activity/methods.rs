//! What a method call is likely to do, judged by its name and its arguments.

use crate::names::{self, text};
use crate::syntax::IntrinsicRow;
use crate::syntax::arrays::is_zip;
use crate::syntax::forms::unwrapped;
use crate::syntax::methods::{EXTEND_ZIP, MAKE_ERROR, MethodKind, Takes, is_std, listed};
use crate::syntax::spelling::is_in;
use syn::{Expr, ExprMethodCall};

#[derive(Clone, Copy)]
pub struct MethodHint {
    pub shape: MethodKind,
    pub takes: Option<Takes>,
}

/// Whether `name` is a method of floats, or of the traits that generic code uses for floats.
pub fn is_of_scalars(name: &str) -> bool {
    IntrinsicRow::of_method(name).is_some()
        || is_in("add sub mul div rem neg sin_cos modulus modulus_squared sinc sinh_cosh", name)
}

/// Whether the receiver is itself a call of one of std's methods, as in `x.iter().skip(n)`.
fn is_iterator_step(call: &ExprMethodCall) -> bool {
    let Expr::MethodCall(source) = &*call.receiver else { return false };
    let name = text(&source.method);
    is_std(&name) || is_of_scalars(&name)
}

/// Whether the name is that of a method which gives a matrix with more or fewer rows, columns or axes.
fn changes_size(name: &str) -> bool {
    let part = name.strip_prefix("insert_").or(name.strip_prefix("remove_"));
    part.is_some_and(|part| ["row", "column", "fixed_", "axis"].iter().any(|it| part.starts_with(it)))
}

/// Whether a call such as `table.get(t)` may be of the user's own method, and take a real number where std's takes a
/// position.
pub fn may_take_reals(call: &ExprMethodCall) -> bool {
    !is_iterator_step(call) && !is_in(MAKE_ERROR, &text(&call.method))
}

pub fn of(call: &ExprMethodCall) -> MethodHint {
    let name = text(&call.method);
    let of_zip = is_in(EXTEND_ZIP, &name) && is_zip(&call.receiver);
    let of_floats = || is_of_scalars(&name).then_some((MethodKind::Mix, Takes::Ref));
    let row = if of_zip { Some((MethodKind::Zip, Takes::Value)) } else { listed(&name).or_else(of_floats) };
    let Some((shape, takes)) = row else {
        let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
        let mutates = name.ends_with("_mut") || name.ends_with("_assign") || starts(&["set_", "fill_"]);
        let consumes = starts(&["into_"]) || changes_size(&name);
        let takes = if mutates { Some(Takes::Mut) } else { consumes.then_some(Takes::Value) };
        return MethodHint { shape: MethodKind::Unknown, takes };
    };
    let ends_in_closure = matches!(call.args.last(), Some(Expr::Closure(_)));
    let fits = match shape {
        MethodKind::Count => call.args.is_empty() || name == "contains_key",
        MethodKind::Size => call.args.is_empty() || name.ends_with("_of"),
        MethodKind::Enumerate => call.args.is_empty(),
        MethodKind::Compare | MethodKind::Zip => call.args.len() == 1,
        MethodKind::Select | MethodKind::Visit | MethodKind::Map => ends_in_closure && call.args.len() == 1,
        MethodKind::Fold => ends_in_closure && call.args.len() == 2,
        MethodKind::Gather => call.args.is_empty() || ends_in_closure,
        MethodKind::Same if call.args.is_empty() || is_iterator_step(call) => true,
        MethodKind::Same => !is_in("next first last", &name),
        MethodKind::Mix | MethodKind::Unknown => true,
    };
    let on_self = matches!(&*call.receiver, Expr::Path(it) if it.path.is_ident(&names::this()));
    match fits {
        // A method on `self` is most likely the user's own. It is looked up by type, which finds std's as well.
        true if on_self
            && matches!(shape, MethodKind::Same | MethodKind::Mix | MethodKind::Count)
            && !is_in("iter clone", &name) =>
        {
            MethodHint {
                shape: MethodKind::Unknown,
                takes: Some(takes).filter(|it| *it == Takes::Mut || name.starts_with("into_")),
            }
        }
        true => MethodHint { shape, takes: Some(takes) },
        false => MethodHint { shape: MethodKind::Unknown, takes: None },
    }
}

/// Whether the receiver looks like an iterator, and not like a matrix or an array.
pub fn is_iterator(receiver: &Expr) -> bool {
    let Expr::MethodCall(call) = receiver else { return false };
    let name = text(&call.method);
    match of(call).shape {
        MethodKind::Map if is_in("mapv map_collect", &name) => false,
        // Arithmetic gives an array or a matrix.
        MethodKind::Map if matches!(unwrapped(&call.receiver), Expr::Binary(_) | Expr::Unary(_)) => false,
        MethodKind::Map => is_iterator(&call.receiver) || matches!(&*call.receiver, Expr::Paren(_)),
        MethodKind::Same => {
            name.contains("iter") || is_in("windows chunks chunks_exact values", &name) || is_iterator(&call.receiver)
        }
        shape => matches!(shape, MethodKind::Zip | MethodKind::Enumerate | MethodKind::Select),
    }
}
