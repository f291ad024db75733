//! Spells a shape as one of the runtime's layouts, which rustc can prove and a callee can compare.

use proc_macro2::TokenStream;
use quote::quote;

use super::record::{names_of, tree};
use super::{IrShape, ListKind, MatrixSize, RecordKind, runtime};

/// The path of the runtime's module of layouts.
pub fn layouts() -> TokenStream {
    let runtime = runtime();
    quote!(#runtime::layout)
}

/// The layout of a record with these `names`, whose fields have these layouts.
pub fn record_layout(names: &str, is_enum: bool, fields: &[TokenStream]) -> TokenStream {
    // The runtime's `hash`. A literal is much quicker for rustc than a constant.
    let hash = names
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3));
    let layouts = layouts();
    let fields =
        tree(fields, &|left, right| quote!(#layouts::Both<#left, #right>)).unwrap_or(quote!(#layouts::NoReals));
    quote!(#layouts::RecordOf<#hash, #is_enum, #fields>)
}

impl MatrixSize {
    /// The runtime's type for this size.
    pub fn marker(self) -> TokenStream {
        let runtime = runtime();
        if self == Self::SHORT_VECTOR { quote!(#runtime::is::ShortVector) } else { quote!(#runtime::is::OfSize<#self>) }
    }
}

impl IrShape {
    /// The layout that a value of this shape has.
    pub fn layout(&self) -> TokenStream {
        self.spelled(&Self::layout)
    }

    /// The same, with no claim on the parts that have no outline. It holds in generic code too.
    pub fn outline_layout(&self) -> TokenStream {
        let (layouts, layout) = (layouts(), self.layout());
        if self.is_flat() { quote!(#layouts::Assumed<#layout>) } else { self.spelled(&Self::outline_layout) }
    }

    /// The same, with no claim on the parts of which nothing is known.
    pub fn probed_layout(&self) -> TokenStream {
        let layouts = layouts();
        match self {
            Self::Record(..) | Self::Constant => self.spelled(&Self::probed_layout),
            _ if self.has_reals() => self.spelled(&Self::probed_layout),
            _ => quote!(#layouts::Assumed<#layouts::NoReals>),
        }
    }

    fn spelled(&self, part: &dyn Fn(&Self) -> TokenStream) -> TokenStream {
        let layouts = layouts();
        match self {
            Self::Real => quote!(#layouts::OneReal),
            Self::Closure(own) => {
                let (runtime, formals) = (runtime(), own.interface.marker());
                quote!(#runtime::call::closure::ClosureOf<#formals>)
            }
            Self::Sequence { len, size: Some(size), .. } => {
                let size = size.marker();
                quote!(#layouts::MatrixOf<#size, { #len }>)
            }
            Self::Sequence { len, item, kind, .. } if self.has_reals() => {
                let kind = match kind {
                    ListKind::Any => quote!(AnyList),
                    ListKind::Owned => quote!(OwnedList),
                    ListKind::Column => quote!(ColumnList),
                    ListKind::Matrix => quote!(MatrixList),
                };
                let item = part(item);
                len.as_ref().map_or(
                    quote!(#layouts::ListOf<#item, #layouts::kind::#kind>),
                    |len| quote!(#layouts::ArrayOf<#item, { #len }>),
                )
            }
            Self::Record(RecordKind::Tuple, fields) if fields.is_empty() => quote!(#layouts::NoReals),
            Self::Record(kind, fields) => {
                // The derive has no bound on a field that is skipped.
                let field = |it: &Self| {
                    if *it == Self::Constant && self.definition().is_some() { it.layout() } else { part(it) }
                };
                let fields: Vec<_> = fields.iter().map(field).collect();
                match kind {
                    RecordKind::Tuple => record_layout("", false, &fields),
                    RecordKind::Optional { .. } => record_layout("Option 0", true, &fields),
                    RecordKind::Named(it) => record_layout(&names_of(&it.name, it.fields.iter()), it.is_enum, &fields),
                }
            }
            _ => quote!(#layouts::NoReals),
        }
    }
}
