//! Code for the steps that move whole aggregates, and for their transposes.

use proc_macro2::TokenStream;
use quote::quote;

use super::access::{Access, Weight};
use super::numbers::Numbers;
use super::shadows::{Direction, name};
use crate::ir::{Op, Place, Shape};
use crate::names::local;

/// The code of a `Copy`, a `Fill` or a `Swap`.
pub fn aggregate_step(numbers: &mut Numbers, op: &Op, direction: Direction) -> TokenStream {
    let mut access = |place: &Place| Access::new(numbers, place, direction);
    match op {
        Op::Copy { target, source, len } => {
            let (target, source) = (access(target), source.as_ref().map(access));
            copy(&target, source.as_ref(), len.map(|len| numbers.get(len)), direction, 0)
        }
        Op::Fill { target, source, len } => {
            let (target, source, index) = (access(target), access(&Place::from(*source)), local("item"));
            let (len, body) =
                (numbers.get(*len), copy(&target.item(&quote!(#index)), Some(&source), None, direction, 0));
            quote!(for #index in 0..#len { #body })
        }
        Op::Swap(a, b) => {
            let [a, b] = [a, b].map(|root| name(numbers.program(), *root, direction));
            quote!(::core::mem::swap(#a, #b);)
        }
        _ => TokenStream::new(),
    }
}

fn copy(
    target: &Access,
    source: Option<&Access>,
    len: Option<TokenStream>,
    direction: Direction,
    depth: usize,
) -> TokenStream {
    let source = source.filter(|source| source.shape.carries());
    match (&target.shape, source) {
        (shape, _) if !shape.carries() => TokenStream::new(),
        (Shape::Tuple(fields), _) => (0..fields.len())
            .map(|at| copy(&target.field(at), source.map(|source| source.field(at)).as_ref(), None, direction, depth))
            .collect(),
        (Shape::Sequence { .. }, _) => {
            let (index, own) = (local(&format!("item{depth}")), target.read());
            let len =
                len.unwrap_or_else(|| match source.filter(|_| direction != Direction::Adjoint).map(Access::read) {
                    Some(other) => quote!(::core::cmp::max(#own.count(), #other.count())),
                    None => quote!(#own.count()),
                });
            let (target, source) = (target.item(&quote!(#index)), source.map(|source| source.item(&quote!(#index))));
            let body = copy(&target, source.as_ref(), None, direction, depth + 1);
            quote!(for #index in 0..#len { #body })
        }
        (_, None) => {
            let take = target.take();
            quote!(#take;)
        }
        (_, Some(source)) if direction != Direction::Adjoint => target.set(&source.get()),
        (_, Some(source)) => source.add(&Weight::One, &Access::scalar(target.take(), direction)),
    }
}
