//! Code that names and declares shadows.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{chain, derivative, runtime};
use crate::ir::{Block, Frame, Port, Program, Root, Shape, Storage, steps};
use crate::names::local;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Tangent,
    Adjoint,
    /// The tangents that an adjoint sweep takes for second derivatives.
    Bend,
}

impl Direction {
    /// `mut`, if a sweep writes to the shadow of `port`.
    pub fn mutability(self, port: &Port) -> Option<TokenStream> {
        (self == Self::Adjoint || port.passing.is_unique()).then(|| quote!(mut))
    }

    /// The type of one derivative.
    pub fn derivative(self) -> TokenStream {
        let (runtime, derivative, chain) = (runtime(), derivative(), chain());
        if self == Self::Bend { quote!(#runtime::Bend<#chain, #derivative>) } else { quote!(#derivative) }
    }

    /// The type that multiplies derivatives.
    pub fn chain(self) -> TokenStream {
        let (runtime, chain) = (runtime(), chain());
        if self == Self::Bend { quote!(#runtime::Hasty) } else { quote!(#chain) }
    }
}

pub fn port_name(program: &Program, position: usize, direction: Direction) -> Ident {
    name(program, program.ports[position], direction)
}

pub fn name(program: &Program, root: Root, direction: Direction) -> Ident {
    let (stem, number) = (&program.shadow(root).name, root.0);
    local(&match direction {
        Direction::Tangent | Direction::Bend => format!("g_{stem}_{number}"),
        Direction::Adjoint => format!("{stem}_{number}_b"),
    })
}

pub fn shadow_type(shape: &Shape, direction: Direction) -> TokenStream {
    let (derivative, runtime) = (direction.derivative(), runtime());
    match shape {
        Shape::Real => quote!(#derivative),
        Shape::Sequence { len, item, .. } if shape.carries() => {
            let item = shadow_type(item, direction);
            len.as_ref().map_or_else(|| quote!(#runtime::Vec<#item>), |len| quote!([#item; #len]))
        }
        Shape::Tuple(fields) => {
            let fields = fields.iter().map(|field| shadow_type(field, direction));
            quote!((#(#fields,)*))
        }
        _ => quote!(()),
    }
}

/// The type in which a sweep takes the shadow of `port`.
pub fn port_type(port: &Port, direction: Direction) -> TokenStream {
    let mutability = direction.mutability(port);
    let (whole, item) = (shadow_type(&port.shape, direction), shadow_type(port.shape.item(), direction));
    if port.is_slice() { quote!(&#mutability [#item]) } else { quote!(&#mutability #whole) }
}

/// The shadow of a constant, for a sweep that is to take no tangents.
pub fn blank(port: &Port) -> TokenStream {
    let zero = if port.is_slice() { quote!([]) } else { zero(&port.shape) };
    quote!(&mut #zero)
}

pub fn zero_of(direction: Direction) -> TokenStream {
    let (derivative, runtime) = (direction.derivative(), runtime());
    quote!(#runtime::zero::<#derivative>())
}

/// A shadow of zeros, whose type is known from where it stands.
pub fn zero(shape: &Shape) -> TokenStream {
    let runtime = runtime();
    match shape {
        Shape::Real => quote!(#runtime::zero()),
        Shape::Sequence { len: None, .. } if shape.carries() => quote!(#runtime::Vec::new()),
        Shape::Sequence { item, .. } if shape.carries() => {
            let item = zero(item);
            quote!(::core::array::from_fn(|_| #item))
        }
        Shape::Tuple(fields) => {
            let fields = fields.iter().map(zero);
            quote!((#(#fields,)*))
        }
        _ => quote!(()),
    }
}

/// The shadows that some step touches, but for the ports.
pub fn in_use(program: &Program, block: &Block) -> BTreeSet<Root> {
    let roots = steps(block).into_iter().flat_map(|step| step.op.places()).map(|place| place.root);
    roots.filter(|root| !matches!(program.shadow(*root).storage, Storage::Port(_))).collect()
}

/// Declares those of `roots` that belong to `frame`. A variable's shadow outlasts loops, and so keeps its memory.
pub fn declarations(program: &Program, roots: &BTreeSet<Root>, frame: Frame, direction: Direction) -> TokenStream {
    let runtime = runtime();
    let declare = |root: &Root| {
        let (shadow, name) = (program.shadow(*root), name(program, *root, direction));
        let home = if shadow.storage == Storage::Temporary { shadow.frame } else { Frame::FUNCTION };
        let (ty, zero) = (shadow_type(&shadow.shape, direction), zero(&shadow.shape));
        (home == frame).then(|| match shadow.shape.grows() && shadow.shape.carries() {
            true => quote!(let mut #name = #runtime::Pooled::new(); let #name: &mut #ty = &mut #name;),
            false => quote!(let mut #name: #ty = #zero;),
        })
    };
    roots.iter().filter_map(declare).collect()
}
