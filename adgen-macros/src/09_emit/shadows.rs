//! Generates the names, types and declarations of shadows.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{chain, derivative, runtime};
use crate::ir::record::tree;
use crate::ir::{Formal, Frame, IrBlock, IrProgram, IrShape, ShadowId, Storage, steps};
use crate::names::local;

#[derive(Clone, Copy, PartialEq)]
pub enum ShadowKind {
    Tangent,
    Adjoint,
    /// The tangents that the adjoint's forward sweep computes for second derivatives.
    SecondOrder,
}

impl ShadowKind {
    /// `mut`, if a sweep writes to the shadow of `formal`.
    pub fn mutability(self, formal: &Formal) -> Option<TokenStream> {
        (self == Self::Adjoint || formal.passing.is_written()).then(|| quote!(mut))
    }

    /// The type of one derivative.
    pub fn derivative(self) -> TokenStream {
        let (runtime, derivative, chain) = (runtime(), derivative(), chain());
        if self == Self::SecondOrder {
            quote!(#runtime::WeightTangent<#chain, #derivative>)
        } else {
            quote!(#derivative)
        }
    }

    /// The type that multiplies a derivative by a weight.
    pub fn chain(self) -> TokenStream {
        let (runtime, chain) = (runtime(), chain());
        if self == Self::SecondOrder { quote!(#runtime::Ieee) } else { quote!(#chain) }
    }
}

pub fn shadow_name(program: &IrProgram, root: ShadowId, kind: ShadowKind) -> Ident {
    let (stem, number) = (&program.shadow(root).name, root.0);
    local(&match kind {
        ShadowKind::Tangent | ShadowKind::SecondOrder => format!("g_{stem}_{number}"),
        ShadowKind::Adjoint => format!("{stem}_{number}_b"),
    })
}

pub fn shadow_type(shape: &IrShape, kind: ShadowKind) -> TokenStream {
    let (derivative, runtime) = (kind.derivative(), runtime());
    match shape {
        IrShape::Real => quote!(#derivative),
        IrShape::Closure(_) => quote!(#runtime::call::closure::Wire),
        IrShape::Generic => quote!(#runtime::call::Passed<'_>),
        IrShape::Sequence { len, item, .. } if shape.has_reals() => {
            let item = shadow_type(item, kind);
            len.as_ref().map_or_else(|| quote!(#runtime::Vec<#item>), |len| quote!([#item; #len]))
        }
        IrShape::Record(_, fields) => {
            let fields: Vec<_> = fields.iter().map(|field| shadow_type(field, kind)).collect();
            tree(&fields, &|left, right| quote!(#runtime::layout::Both<#left, #right>)).unwrap_or(quote!(()))
        }
        _ => quote!(()),
    }
}

/// The type in which a sweep takes the shadow of `formal`, in a function whose slices `may_alias`.
pub fn formal_type(formal: &Formal, kind: ShadowKind, may_alias: bool) -> TokenStream {
    let (runtime, mutability) = (runtime(), kind.mutability(formal));
    let (whole, item) = (shadow_type(formal.payload(), kind), shadow_type(formal.payload().item(), kind));
    match formal.is_slice() {
        true if may_alias && kind == ShadowKind::Adjoint && formal.is_shared_list() => {
            quote!(&mut #runtime::call::InTurn<'_, #item>)
        }
        true => quote!(&#mutability [#item]),
        false => quote!(&#mutability #whole),
    }
}

/// A shadow of zeros to pass for `formal`, where it has no derivative to give or to take.
pub fn zero_argument(formal: &Formal) -> TokenStream {
    let zero = if formal.is_slice() { quote!([]) } else { zero(formal.payload()) };
    quote!(&mut #zero)
}

/// A shadow of zeros. rustc infers its type.
pub fn zero(shape: &IrShape) -> TokenStream {
    filled(shape, &quote!(zero))
}

/// A shadow with what the runtime's `function` gives for each number.
fn filled(shape: &IrShape, function: &TokenStream) -> TokenStream {
    let runtime = runtime();
    match shape {
        IrShape::Real => quote!(#runtime::#function()),
        IrShape::Closure(_) => quote!(::core::default::Default::default()),
        IrShape::Sequence { len: None, .. } if shape.has_reals() => quote!(#runtime::Vec::new()),
        IrShape::Sequence { item, .. } if shape.has_reals() => {
            let item = filled(item, function);
            quote!(::core::array::from_fn(|_| #item))
        }
        IrShape::Record(_, fields) => {
            let fields: Vec<_> = fields.iter().map(|it| filled(it, function)).collect();
            tree(&fields, &|left, right| quote!(#runtime::layout::Both(#left, #right))).unwrap_or(quote!(()))
        }
        _ => quote!(()),
    }
}

/// The variable that holds a zero of the kind [`ShadowKind::SecondOrder`].
pub fn no_tangent() -> Ident {
    local("no_tangent")
}

/// Declares such a tangent. A copy is quicker to build than a call.
pub fn declared_tangent(name: &Ident) -> TokenStream {
    let zero = no_tangent();
    quote!(let mut #name = #zero;)
}

/// The shadows that some step of `block` reads or writes, except the sweep's parameters.
pub fn in_use(program: &IrProgram, block: &IrBlock) -> BTreeSet<ShadowId> {
    let roots = steps(block).into_iter().flat_map(|step| step.op.places()).map(|place| place.root);
    roots.filter(|root| !matches!(program.shadow(*root).storage, Storage::Formal(_))).collect()
}

/// Declares the shadows among `roots` that belong at the start of `frame`. All but temporaries are declared in the
/// function's frame, so that iterations reuse their memory.
pub fn declarations(program: &IrProgram, roots: &BTreeSet<ShadowId>, frame: Frame, kind: ShadowKind) -> TokenStream {
    let runtime = runtime();
    let declare = |root: &ShadowId| {
        let (shadow, name) = (program.shadow(*root), shadow_name(program, *root, kind));
        let home = if shadow.storage.is_written_once() { shadow.frame } else { Frame::FUNCTION };
        let is_sum = kind == ShadowKind::Adjoint && shadow.shape.is_flat();
        let zero = if is_sum { filled(&shadow.shape, &quote!(empty_sum)) } else { zero(&shadow.shape) };
        let ty = shadow_type(&shadow.shape, kind);
        (home == frame).then(|| match shadow.shape.grows() && shadow.shape.has_reals() {
            _ if kind == ShadowKind::SecondOrder && shadow.shape == IrShape::Real => declared_tangent(&name),
            true => quote!(let mut #name = #runtime::Pooled::new(); let #name: &mut #ty = &mut #name;),
            false => quote!(let mut #name: #ty = #zero;),
        })
    };
    roots.iter().filter_map(declare).collect()
}
