//! Generates the code that reads and writes parts of shadows.
//!
//! A shadow may be shorter than its sequence. An item beyond its end reads as zero, and a write there grows it if it
//! can grow.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::numbers::NumberEmitter;
use super::runtime;
use super::shadows::{ShadowKind, shadow_name, zero};
use crate::ir::record::tree_path;
use crate::ir::{IrPlace, IrShape, LinearTerm, Projection, Storage};
use crate::names::local;

/// The code that leads to a part of a shadow.
#[derive(Clone)]
pub struct ShadowAccess {
    root: TokenStream,
    /// The calls, such as `.at(i)`, that lead from `root` to the part for reading.
    reading: TokenStream,
    /// The same for writing. These calls grow a shadow that can grow.
    writing: TokenStream,
    offset: Option<TokenStream>,
    pub grows: bool,
    /// Whether it is an adjoint that the user never sees, which is cleared to an empty sum.
    is_hidden_sum: bool,
    pub shape: IrShape,
    kind: ShadowKind,
}

/// The code for the factor by which a derivative is multiplied.
pub enum WeightCode {
    One,
    /// An `f64`.
    Plain(TokenStream),
    /// An adjoint's weight that depends on the independents. For second derivatives it has a tangent.
    Varied(TokenStream),
}

impl ShadowAccess {
    pub fn new(numbers: &mut NumberEmitter, place: &IrPlace, kind: ShadowKind) -> Self {
        let program = numbers.program();
        let (shadow, name) = (program.shadow(place.root), shadow_name(program, place.root, kind));
        let (is_borrowed, grows) = match shadow.storage {
            Storage::Formal(passing) => (true, passing.is_whole() && shadow.shape.grows()),
            _ => (shadow.shape.grows() && shadow.shape.has_reals(), shadow.shape.grows()),
        };
        let root = if is_borrowed { quote!((*#name)) } else { quote!(#name) };
        let is_seen = matches!(shadow.storage, Storage::Formal(_)) && place.root != program.result();
        let is_hidden_sum = kind == ShadowKind::Adjoint && !is_seen && shadow.shape.is_flat();
        let mut access = Self { grows, is_hidden_sum, shape: shadow.shape.clone(), ..Self::scalar(root, kind) };
        for projection in &place.path {
            access = match projection {
                Projection::Field(position) => access.field(*position),
                Projection::Index(index) => access.item(&numbers.get(*index)),
            };
        }
        Self { offset: place.offset.map(|offset| numbers.get(offset)), ..access }
    }

    /// A variable that holds one derivative.
    pub fn scalar(root: TokenStream, kind: ShadowKind) -> Self {
        Self {
            root,
            reading: quote!(),
            writing: quote!(),
            offset: None,
            grows: false,
            is_hidden_sum: false,
            shape: IrShape::Real,
            kind,
        }
    }

    fn then(&self, reading: &TokenStream, writing: &TokenStream, shape: &IrShape) -> Self {
        let (read_so_far, written_so_far) = (&self.reading, &self.writing);
        let (reading, writing) = (quote!(#read_so_far #reading), quote!(#written_so_far #writing));
        Self { reading, writing, offset: None, grows: shape.grows(), shape: shape.clone(), ..self.clone() }
    }

    pub fn field(&self, position: usize) -> Self {
        let (record, halves) =
            (local("record"), tree_path(position, self.shape.parts().len()).into_iter().map(syn::Index::from));
        let (field, root) = (quote!(#(.#halves)*), &self.root);
        if self.is_variable() || field.is_empty() {
            return Self { root: quote!(#root #field), ..self.then(&quote!(), &quote!(), self.shape.field(position)) };
        }
        let step = quote!(.field(|#record| &#record #field, |#record| &mut #record #field));
        self.then(&step, &step, self.shape.field(position))
    }

    pub fn item(&self, index: &TokenStream) -> Self {
        let index = self.offset.as_ref().map_or_else(|| index.clone(), |offset| quote!(#offset + #index));
        let (reading, zero) = (quote!(.at(#index)), zero(self.shape.item()));
        let writing = if self.grows { quote!(.grow(#index, || #zero)) } else { reading.clone() };
        self.then(&reading, &writing, self.shape.item())
    }

    pub fn read(&self) -> TokenStream {
        let (Self { root, reading, .. }, runtime) = (self, runtime());
        quote!(#runtime::read(&#root) #reading)
    }

    pub fn write(&self) -> TokenStream {
        let (Self { root, writing, .. }, runtime) = (self, runtime());
        quote!(#runtime::write(&mut #root) #writing)
    }

    /// The same, with no shadow growing.
    pub fn write_as_it_is(&self) -> TokenStream {
        let (Self { root, reading, .. }, runtime) = (self, runtime());
        quote!(#runtime::write(&mut #root) #reading)
    }

    /// The place itself, if it [is a variable](Self::is_variable).
    pub fn variable(&self) -> &TokenStream {
        &self.root
    }

    /// Whether this is a variable or a field of one, whose code is simpler and compiles faster.
    pub fn is_variable(&self) -> bool {
        self.reading.is_empty()
    }

    /// An expression for this derivative.
    pub fn get(&self) -> TokenStream {
        let (root, read) = (&self.root, self.read());
        match (self.is_variable(), self.kind) {
            (false, _) => quote!(#read.get()),
            (true, ShadowKind::SecondOrder) => root.clone(),
            (true, _) => quote!(::core::clone::Clone::clone(&#root)),
        }
    }

    /// The statement that overwrites this derivative.
    pub fn set(&self, derivative: &TokenStream) -> TokenStream {
        let (root, write) = (&self.root, self.write());
        if self.is_variable() { quote!(#root = #derivative;) } else { quote!(#write.set(#derivative);) }
    }

    /// An expression that returns this derivative and sets it to zero.
    pub fn take(&self) -> TokenStream {
        let write = self.write_as_it_is();
        if self.is_hidden_sum { quote!(#write.take_sum()) } else { quote!(#write.take()) }
    }

    /// An expression for this derivative times `weight`.
    pub fn scaled(&self, weight: &WeightCode) -> TokenStream {
        let (root, read, chain) = (&self.root, self.read(), self.kind.chain());
        match weight {
            WeightCode::One => self.get(),
            WeightCode::Plain(weight) | WeightCode::Varied(weight) if self.is_variable() => {
                let method = self.chain_function("scaled");
                quote!(#method(#weight, &#root))
            }
            WeightCode::Plain(weight) | WeightCode::Varied(weight) => quote!(#read.scaled::<#chain>(#weight)),
        }
    }

    fn chain_function(&self, method: &str) -> TokenStream {
        let (runtime, method) = (runtime(), format_ident!("{method}"));
        let owner = if self.kind == ShadowKind::SecondOrder { quote!(#runtime::carried) } else { super::products() };
        quote!(#owner::#method)
    }

    /// The statement `self += weight * other`.
    pub fn add(&self, weight: &WeightCode, other: &Self) -> TokenStream {
        let (runtime, chain, are_variables) = (runtime(), self.kind.chain(), self.is_variable() && other.is_variable());
        let (target, source) =
            if are_variables { (self.root.clone(), other.root.clone()) } else { (self.write(), other.read()) };
        let (method, weight) = match weight {
            WeightCode::One if are_variables => return quote!(#runtime::Linear::accumulate(&mut #target, &#source);),
            WeightCode::One => return quote!(#target.accumulate(#source);),
            WeightCode::Plain(weight) => ("add_scaled", weight),
            WeightCode::Varied(weight) => ("add_weighted", weight),
        };
        let (function, method) = (self.chain_function(method), format_ident!("{method}"));
        if are_variables {
            quote!(#function(&mut #target, #weight, &#source);)
        } else {
            quote!(#target.#method::<#chain>(#weight, #source);)
        }
    }
}

/// The code for a term's weight and for its source.
pub fn term(numbers: &mut NumberEmitter, term: &LinearTerm, kind: ShadowKind) -> (WeightCode, ShadowAccess) {
    let weight = match numbers.program().values.literal(term.weight) {
        Some(1.0) => WeightCode::One,
        _ if numbers.is_weight(term.weight) => WeightCode::Varied(numbers.get(term.weight)),
        _ => WeightCode::Plain(numbers.get(term.weight)),
    };
    (weight, ShadowAccess::new(numbers, &term.source, kind))
}
