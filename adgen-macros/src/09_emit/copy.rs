//! Generates the steps that move whole aggregates, and their transposes.

use proc_macro2::TokenStream;
use quote::quote;

use super::access::{ShadowAccess, WeightCode};
use super::numbers::NumberEmitter;
use super::shadows::ShadowKind;
use crate::ir::{Frame, IrOp, IrPlace, IrShadow, IrShape, IrStep, Storage};
use crate::names::local;

/// The code of a `Copy`, a `Fill` or a `Swap`.
pub fn aggregate_step(numbers: &mut NumberEmitter, step: &IrStep, kind: ShadowKind) -> TokenStream {
    let is_local = |it: &IrShadow| it.storage == Storage::Local && it.shape.grows() && it.shape.item().is_flat();
    let is_local_list = step.op.writes().iter().all(|place| is_local(numbers.program().shadow(place.root)));
    let mut access = |place: &IrPlace| ShadowAccess::new(numbers, place, kind);
    match &step.op {
        // In a loop, it would take longer to grow again than to be filled with zeros.
        IrOp::Copy { target, source: None, len: None }
            if step.frame == Frame::FUNCTION && target.is_whole() && is_local_list =>
        {
            let list = access(target).variable().clone();
            quote!(#list.clear();)
        }
        IrOp::Copy { target, source, len } => {
            let (target, source) = (access(target), source.as_ref().map(access));
            copy(&target, source.as_ref(), len.map(|len| numbers.get(len)), kind, 0)
        }
        IrOp::Fill { target, source, len } => {
            let (target, source, index) = (access(target), access(&IrPlace::from(*source)), local("item"));
            let (len, body) = (numbers.get(*len), copy(&target.item(&quote!(#index)), Some(&source), None, kind, 0));
            quote!(for #index in 0..#len { #body })
        }
        IrOp::Swap(a, b) => {
            let [a, b] = [a, b].map(|root| access(&(*root).into()).variable().clone());
            quote!(::core::mem::swap(&mut #a, &mut #b);)
        }
        _ => TokenStream::new(),
    }
}

/// Overwrites `target` with `source` or with zeros, scalar by scalar. The adjoint moves `target` into `source`.
fn copy(
    target: &ShadowAccess,
    source: Option<&ShadowAccess>,
    len: Option<TokenStream>,
    kind: ShadowKind,
    depth: usize,
) -> TokenStream {
    let source = source.filter(|source| source.shape.has_reals());
    match (&target.shape, source) {
        (shape, _) if !shape.has_reals() => TokenStream::new(),
        (IrShape::Record(_, fields), _) => (0..fields.len())
            .map(|at| copy(&target.field(at), source.map(|source| source.field(at)).as_ref(), None, kind, depth))
            .collect(),
        (IrShape::Sequence { .. }, _) => {
            let (index, own) = (local(&format!("item{depth}")), target.read());
            let len =
                len.unwrap_or_else(|| match source.filter(|_| kind != ShadowKind::Adjoint).map(ShadowAccess::read) {
                    Some(other) => quote!(::core::cmp::max(#own.count(), #other.count())),
                    None => quote!(#own.count()),
                });
            let (target, source) = (target.item(&quote!(#index)), source.map(|source| source.item(&quote!(#index))));
            let body = copy(&target, source.as_ref(), None, kind, depth + 1);
            quote!(for #index in 0..#len { #body })
        }
        (_, None) => {
            let take = target.take();
            quote!(#take;)
        }
        (_, Some(source)) if kind != ShadowKind::Adjoint => target.set(&source.get()),
        (_, Some(source)) => source.add(&WeightCode::One, &ShadowAccess::scalar(target.take(), kind)),
    }
}
