//! Describes how a function's shadows are passed, which is all that a compiled caller knows of its callee.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Expr, Generics, Result, Type, TypeParamBound};

use super::guess::{Guess, TypeScope};
use super::{IrShape, ListKind, MatrixSize, RecordKind, runtime};
use crate::syntax::ParameterRole;
use crate::syntax::spelling::{self, ClosureSignature, bare, borrows, has_impl, has_no_reals, is_in, mentions};

/// The runtime compares no more formals than this.
const MOST_FORMALS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passing {
    Value,
    /// By value, with a `Vec` in it. The callee takes the shadow over, and does not copy it.
    Moved,
    Shared,
    /// `&mut`, with a fixed length.
    Unique,
    /// `&mut Vec`, whose length may change.
    Growing,
}

impl Passing {
    /// Whether the caller sees what the callee writes.
    pub fn is_unique(self) -> bool {
        matches!(self, Self::Unique | Self::Growing)
    }

    /// Whether the shadow of a sequence is passed as a `Vec`, and not as a slice.
    pub fn is_whole(self) -> bool {
        matches!(self, Self::Growing | Self::Moved)
    }

    /// Whether the callee changes the shadow.
    pub fn is_written(self) -> bool {
        self.is_unique() || self == Self::Moved
    }
}

/// A formal parameter that has a shadow. The result counts as one: its shadow is passed like that of a `&mut`
/// parameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Formal {
    pub shape: IrShape,
    pub passing: Passing,
    pub role: Option<ParameterRole>,
}

/// The signature of a closure that is a parameter.
#[derive(Clone, Debug)]
pub struct ClosureShape {
    pub interface: Interface,
    /// The types of its parameters, as the function that takes it spells them.
    pub inputs: Vec<Type>,
    pub guesses: Vec<Guess>,
}

impl PartialEq for ClosureShape {
    fn eq(&self, other: &Self) -> bool {
        self.interface.positions().eq(other.interface.positions())
    }
}

impl ClosureShape {
    /// None unless `ty` is a closure whose place an instrumented one can take.
    fn of(ty: &Type, generics: &Generics, scope: &TypeScope) -> Option<Self> {
        let (ClosureSignature { inputs, output }, referent) = (ClosureSignature::of(ty, generics)?, scope.guess(ty));
        let is_met = |name: &String| is_in("Fn FnMut FnOnce Clone Copy Send Sync", name);
        let name = spelling::ident(if let Type::Reference(it) = bare(ty) { &it.elem } else { ty });
        let outlives = name
            .is_some_and(|it| spelling::bounds_of(generics, it).any(|it| matches!(it, TypeParamBound::Lifetime(_))));
        if !matches!(referent, Guess::Bounded(it) if it.traits.iter().all(is_met))
            || outlives
            || mentions(ty, &|word| word == "Box" || word == "static")
        {
            return None;
        }
        let role = |ty: &Type| match bare(ty) {
            _ if has_no_reals(ty) => ParameterRole::Constant,
            Type::Reference(it) if it.mutability.is_some() => ParameterRole::State,
            _ => ParameterRole::Input,
        };
        let result = output.unwrap_or_else(|| syn::parse_quote!(()));
        let interface =
            Interface::new(inputs.iter().map(|ty| (ty, role(ty))), &result, &Generics::default(), scope).ok()?;
        let guesses = inputs.iter().map(|ty| scope.guess(ty)).collect();
        (interface.unfollowed.is_none() && interface.formals().all(|it| it.shape.fits_twin())).then_some(Self {
            interface,
            inputs,
            guesses,
        })
    }
}

impl Formal {
    pub fn of_closure(shape: IrShape) -> Self {
        Self { shape, passing: Passing::Shared, role: Some(ParameterRole::Input) }
    }

    /// None if the type has no numbers that compiled code can follow.
    fn of_parameter(ty: &Type, role: ParameterRole, generics: &Generics, scope: &TypeScope) -> Option<Self> {
        if ClosureSignature::of(ty, generics).is_some() {
            return ClosureShape::of(ty, generics, scope).map(|it| Self::of_closure(IrShape::Closure(Rc::new(it))));
        }
        let (referent, passing) = match bare(ty) {
            Type::Reference(it) => (&*it.elem, if it.mutability.is_some() { Passing::Unique } else { Passing::Shared }),
            ty => (ty, Passing::Value),
        };
        let shape = match scope.guess(referent) {
            Guess::Bounded(_) if passing != Passing::Unique => IrShape::Generic,
            Guess::Optional(_, true) => return None,
            _ => scope.shape(referent).filter(IrShape::has_reals)?,
        };
        let passing = match passing {
            Passing::Value if shape.is_moved() => Passing::Moved,
            Passing::Unique if shape.list_kind() == Some(ListKind::Owned) => Passing::Growing,
            other => other,
        };
        Some(Self { shape, passing, role: Some(role) }).filter(Self::is_spelled_out)
    }

    fn of_result(ty: &Type, scope: &TypeScope) -> Result<Self> {
        // What a `&` points to cannot change, so the caller gets a copy of its shadow. It must not take that for a `Vec`.
        if let Type::Reference(syn::TypeReference { mutability: None, lifetime: Some(_), elem, .. }) = ty
            && let Ok(Self { mut shape, .. }) = Self::of_result(elem, scope)
        {
            if let IrShape::Sequence { kind: kind @ ListKind::Owned, .. } = &mut shape {
                *kind = ListKind::Any;
            }
            if !shape.is_moved() && !shape.is_optional() {
                return Ok(Self::result(shape));
            }
        }
        let has_lifetime =
            matches!(scope.guess(ty), Guess::Declared(it) if it.input.generics.lifetimes().next().is_some());
        if borrows(ty)
            || has_impl(ty)
            || matches!(ty, Type::Never(_))
            || has_lifetime
            || mentions(ty, &|word| word == "View")
        {
            return Err(Error::new_spanned(ty, "it returns a borrow or an `impl Trait`"));
        }
        let shape = scope.shape(ty).or(has_no_reals(ty).then_some(IrShape::Constant));
        shape.map(Self::result).filter(Self::is_spelled_out).ok_or_else(|| Error::new_spanned(ty, UNKNOWN_TYPE))
    }

    /// A result of this shape.
    pub fn result(shape: IrShape) -> Self {
        let formal = Self { shape, passing: Passing::Unique, role: None };
        if formal.payload().grows() { Self { passing: Passing::Growing, ..formal } } else { formal }
    }

    /// The shadow of a `Vec` has one type on both sides, so its items cannot be known only by an alias.
    fn is_spelled_out(&self) -> bool {
        self.is_slice() || self.shape.size_within() != Some(MatrixSize::SHORT_VECTOR)
    }

    /// Whether the shadow is passed as a slice.
    pub fn is_slice(&self) -> bool {
        matches!(self.payload(), IrShape::Sequence { .. }) && !self.passing.is_whole()
    }

    /// Whether it is a slice of any length, which the callee only reads.
    pub fn is_shared_list(&self) -> bool {
        self.is_slice() && self.shape.grows() && !self.passing.is_written()
    }

    /// The shape of what the shadow holds. For a result, that is its value on success.
    pub fn payload(&self) -> &IrShape {
        match &self.shape {
            IrShape::Record(RecordKind::Optional { .. }, fields) if self.role.is_none() => &fields[0],
            shape => shape,
        }
    }

    /// The layout of what is passed: the whole shadow, or each item of a slice.
    pub fn passed_layout(&self) -> TokenStream {
        if self.is_slice() { self.payload().item().layout() } else { self.payload().layout() }
    }

    /// Whether a driver's list of numbers can stand for the shadow. It cannot if the function may change the outline.
    pub fn is_listed(&self) -> bool {
        let shape = self.payload();
        let is_list = shape.grows() && shape.item().is_flat() && (self.is_slice() || self.role.is_none());
        !self.passing.is_unique() || shape.is_flat() || is_list
    }

    /// The runtime's type for this formal.
    pub fn marker(&self) -> TokenStream {
        let (runtime, layout) = (runtime(), self.passed_layout());
        let uses = [
            self.role.is_some(),
            self.passing.is_unique(),
            self.role == Some(ParameterRole::Scratch),
            self.is_listed(),
            self.passing == Passing::Moved,
        ];
        let uses: u8 = uses.iter().enumerate().map(|(bit, is_set)| u8::from(*is_set) << bit).sum();
        match self.payload() {
            IrShape::Generic => quote!(#runtime::call::formals::HandedOn),
            IrShape::Sequence { len: Some(len), .. } if self.is_slice() => {
                quote!(#runtime::call::formals::Items<#layout, { #len }, #uses>)
            }
            _ if self.is_slice() => quote!(#runtime::call::formals::Items<#layout, { usize::MAX }, #uses>),
            _ => quote!(#runtime::call::formals::Whole<#layout, #uses>),
        }
    }
}

pub const UNKNOWN_TYPE: &str = "the source does not show where the numbers of this type are";

/// The runtime's list of these formals. `None` stands for a constant.
pub fn formal_list(formals: impl DoubleEndedIterator<Item = Option<TokenStream>>) -> TokenStream {
    let runtime = runtime();
    formals.rfold(quote!(()), |rest, formal| {
        let formal = formal.unwrap_or_else(|| quote!(#runtime::call::formals::NoShadow));
        quote!((#formal, #rest))
    })
}

#[derive(Clone, Debug)]
pub struct Interface {
    /// `None` for a parameter that is constant, or that compiled code takes only if it is.
    pub parameters: Vec<Option<Formal>>,
    pub result: Formal,
    /// The first parameter of the second kind that may have numbers.
    pub unfollowed: Option<Type>,
}

impl Interface {
    pub fn new<'a>(
        parameters: impl Iterator<Item = (&'a Type, ParameterRole)>,
        result: &Type,
        generics: &Generics,
        scope: &TypeScope,
    ) -> Result<Self> {
        let (mut formals, mut unfollowed) = (Vec::new(), None);
        for (ty, role) in parameters {
            let formal = (role != ParameterRole::Constant).then(|| Formal::of_parameter(ty, role, generics, scope));
            if formal == Some(None) && scope.guess(ty).shape().is_none_or(|shape| shape.has_reals()) {
                unfollowed.get_or_insert_with(|| ty.clone());
            }
            if formals.len() + 1 == MOST_FORMALS {
                return Err(Error::new_spanned(ty, "it has too many parameters"));
            }
            formals.push(formal.flatten());
        }
        Ok(Self { parameters: formals, result: Formal::of_result(result, scope)?, unfollowed })
    }

    /// The parameters that have shadows, and then the result.
    pub fn formals(&self) -> impl Iterator<Item = &Formal> {
        self.parameters.iter().flatten().chain([&self.result])
    }

    /// Each parameter, and then the result.
    pub fn positions(&self) -> impl DoubleEndedIterator<Item = Option<&Formal>> {
        self.parameters.iter().map(Option::as_ref).chain([Some(&self.result)])
    }

    /// The runtime's list of its formals.
    pub fn marker(&self) -> TokenStream {
        formal_list(self.positions().map(|it| it.map(Formal::marker)))
    }

    /// Whether it takes several slices, which may overlap.
    pub fn may_alias(&self) -> bool {
        self.formals().filter(|it| it.is_shared_list()).count() > 1
    }

    /// The same as a caller can spell it. `len_of` gives the length that a name has at the call, if that is known.
    pub fn for_caller(&self, len_of: &dyn Fn(&Expr) -> Option<Expr>) -> Option<Self> {
        let formal = |it: &Formal| {
            let as_slice = || {
                Some(IrShape::growing(it.shape.item().portable(len_of)?)).filter(|_| it.is_slice() && it.role.is_some())
            };
            Some(Formal { shape: it.shape.portable(len_of).or_else(as_slice)?, ..it.clone() })
        };
        let parameters = self.parameters.iter().map(|it| it.as_ref().map_or(Some(None), |it| formal(it).map(Some)));
        let own =
            Self { parameters: parameters.collect::<Option<_>>()?, result: formal(&self.result)?, unfollowed: None };
        // The callee does not expect two arrays to overlap.
        let lists = |it: &Self| it.formals().filter(|it| it.is_shared_list()).count();
        Some(own).filter(|own| lists(own) < 2 || lists(own) == lists(self))
    }
}
