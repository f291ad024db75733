//! Guesses types from their spelling and from the crate's source.
//!
//! A guess only chooses the code to write. Whatever a derivative depends on is then proved by a probe.

use std::fmt;
use std::rc::Rc;

use quote::ToTokens;
use syn::{Data, DeriveInput, Expr, GenericArgument, Generics, Lit, Member, Path, PathArguments, Type, TypeParamBound};

use super::matrix::may_be_alias;
use super::record::{Definition, FieldName, Library};
use super::{IrShape, ListKind, MatrixSize, RecordKind};
use crate::names::text;
use crate::syntax::source::scopes::{self, Declaration, Home};
use crate::syntax::spelling::{self, bare, bounds_of, has_no_reals, is_in, last_name, mentions, type_arguments};

/// How many declarations a guess may pass through. It ends a type that holds itself.
const MOST_DEPTH: usize = 8;

/// The traits of std, num-traits and nalgebra that `f64` has, and whose methods are the float's own.
const OF_FLOATS: &str = "Float FloatCore Real RealField ComplexField SimdRealField Field Scalar Num NdFloat \
    LinalgScalar FloatConst FromPrimitive ToPrimitive NumCast NumAssign NumAssignOps NumOps Signed Zero One Sum Product \
    Add Sub Mul Div Neg AddAssign SubAssign MulAssign DivAssign RemAssign From Copy Clone PartialEq PartialOrd Debug \
    Display LowerExp Default Send Sync Sized";
/// Those that make a type parameter a number.
const OF_NUMBERS: &str = "Float FloatCore Real RealField ComplexField SimdRealField Field Num NdFloat LinalgScalar Mul";

/// A type, through any references and boxes.
#[derive(Clone, Debug, Default)]
pub enum Guess {
    #[default]
    Unknown,
    /// A number, a matrix or another of the libraries' types, with the shape that it has.
    Shaped(IrShape),
    /// A sequence or an iterator, with its length if it is an array.
    List(Box<Guess>, ListKind, Option<Box<Expr>>),
    Tuple(Vec<Guess>),
    /// An `Option`, or with `true` a `Result`.
    Optional(Box<Guess>, bool),
    Declared(Rc<DeclaredType>),
    /// A type that is known only by its traits.
    Bounded(Rc<TraitBounds>),
}

/// A struct or an enum of the source, with its type arguments.
pub struct DeclaredType {
    pub input: DeriveInput,
    pub home: Home,
    /// In which the types of its fields are read.
    scope: TypeScope,
}

#[derive(Debug, Default)]
pub struct TraitBounds {
    pub traits: Vec<String>,
    /// Whether it may be a `dyn`.
    pub is_unsized: bool,
}

impl fmt::Debug for DeclaredType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.input.ident.fmt(f)
    }
}

/// What the names in a type mean.
#[derive(Clone, Default)]
pub struct TypeScope {
    /// Where the type was read from. Without it, each token tells its own place.
    home: Option<Home>,
    /// The type parameters.
    parameters: Vec<(String, Guess)>,
    /// The const parameters, each with its value if that is known.
    constants: Vec<(String, Option<Expr>)>,
    depth: usize,
}

/// Whether the type parameter `name` stands for a number, and has no bound that `f64` may lack.
pub fn is_scalar(name: &syn::Ident, generics: &[&Generics]) -> bool {
    let bounds: Vec<_> = generics.iter().flat_map(|it| bounds_of(it, name)).collect();
    let is_among = |bound: &&TypeParamBound, names: &str| match bound {
        TypeParamBound::Trait(it) => {
            let is_own = |ty: &Type| spelling::ident(ty).is_some_and(|it| it == name || it == "f64");
            let is_known = |name: &syn::Ident| is_in(names, &text(name)) && !crate::syntax::source::is_trait(name);
            last_name(&it.path).is_some_and(is_known) && spelling::bound_arguments(&it.path).into_iter().all(is_own)
        }
        _ => names == OF_FLOATS,
    };
    // The probes stand for every float by `f64`, which another parameter's bound might not allow.
    let others = generics
        .iter()
        .flat_map(|it| it.type_params())
        .filter(|it| it.ident != *name)
        .map(|it| it.bounds.to_token_stream());
    let predicates = generics.iter().flat_map(|it| spelling::predicates(it)).filter_map(|it| match it {
        syn::WherePredicate::Type(it) if spelling::ident(&it.bounded_ty) != Some(name) => Some(it.to_token_stream()),
        _ => None,
    });
    bounds.iter().any(|it| is_among(it, OF_NUMBERS))
        && bounds.iter().all(|it| is_among(it, OF_FLOATS))
        && !others.chain(predicates).any(|it| mentions(&it, &|word| word == name))
}

fn bounded<'a>(bounds: impl Iterator<Item = &'a TypeParamBound>, is_dyn: bool) -> Guess {
    let (mut traits, mut is_unsized) = (Vec::new(), is_dyn);
    for bound in bounds {
        is_unsized |= spelling::is_relaxed(bound);
        if let TypeParamBound::Trait(it) = bound {
            traits.extend(last_name(&it.path).map(text));
        }
    }
    Guess::Bounded(Rc::new(TraitBounds { traits, is_unsized }))
}

impl TypeScope {
    /// The scope of a function with these `generics`, whose tokens were read at `home`.
    pub fn of_function(home: Option<Home>, generics: &[&Generics]) -> Self {
        let parameter = |it: &syn::TypeParam| match is_scalar(&it.ident, generics) {
            true => (text(&it.ident), Guess::Shaped(IrShape::Real)),
            false => (text(&it.ident), bounded(generics.iter().flat_map(|all| bounds_of(all, &it.ident)), false)),
        };
        let parameters = generics.iter().flat_map(|it| it.type_params()).map(parameter).collect();
        let constants = generics.iter().flat_map(|it| it.const_params()).map(|it| (text(&it.ident), None)).collect();
        Self { home, parameters, constants, depth: 0 }
    }

    /// The same, in which the type parameter `name` stands for `guess`.
    pub fn with(mut self, name: &str, guess: Guess) -> Self {
        self.parameters.push((name.to_owned(), guess));
        self
    }

    /// Whether `name` is a type parameter that stands for a number.
    pub fn is_scalar(&self, name: &str) -> bool {
        matches!(self.parameter(name), Some(Guess::Shaped(IrShape::Real)))
    }

    pub fn has_scalars(&self) -> bool {
        self.parameters.iter().any(|(name, _)| self.is_scalar(name))
    }

    pub fn is_type_parameter(&self, name: &str) -> bool {
        self.parameter(name).is_some()
    }

    fn parameter(&self, name: &str) -> Option<&Guess> {
        self.parameters.iter().rfind(|(known, _)| known == name).map(|(_, guess)| guess)
    }

    /// The declaration that `path` names, and where it is.
    pub fn declaration(&self, path: &Path) -> Option<(Declaration, Home)> {
        let (home, name) = self.home.clone().or_else(|| Home::of(last_name(path)?.span()))?.find(path)?;
        Some((home.declaration(&name)?, home))
    }

    /// `len`, as a literal if the source shows its value.
    pub fn count(&self, len: &Expr) -> Expr {
        let Expr::Path(syn::ExprPath { qself: None, path, .. }) = len else { return len.clone() };
        let own = self.constants.iter().find(|(name, _)| path.is_ident(name));
        match (own, own.map_or_else(|| self.declaration(path), |_| None)) {
            (Some((_, Some(value))), _) => value.clone(),
            (_, Some((Declaration::Count(count), _))) => super::shape::literal_len(count),
            _ => len.clone(),
        }
    }

    pub fn guess(&self, ty: &Type) -> Guess {
        let list =
            |item: &Type, len: Option<Expr>| Guess::List(Box::new(self.guess(item)), ListKind::Any, len.map(Box::new));
        match bare(ty) {
            Type::Reference(it) => self.guess(&it.elem).borrowed(),
            Type::Array(it) if matches!(it.len, Expr::Infer(_)) => list(&it.elem, None),
            // A name that is not written here may mean nothing here.
            Type::Array(it) => {
                list(&it.elem, Some(self.count(&it.len)).filter(|len| self.depth == 0 || matches!(len, Expr::Lit(_))))
            }
            Type::Slice(it) => list(&it.elem, None),
            Type::Tuple(it) => Guess::Tuple(it.elems.iter().map(|field| self.guess(field)).collect()),
            Type::TraitObject(it) => bounded(it.bounds.iter(), true),
            Type::ImplTrait(it) => bounded(it.bounds.iter(), false),
            Type::Path(it) if it.qself.is_none() => self.of_path(&it.path).unwrap_or_default(),
            _ => Guess::Unknown,
        }
    }

    /// The type that `path` names. Its scalar may be left out, as in `Vector3::zeros()`.
    pub fn of_path(&self, path: &Path) -> Option<Guess> {
        let name = text(last_name(path)?);
        let primitive = IrShape::of_name(&name);
        if let Some(parameter) = self.parameter(&text(&path.segments[0].ident)) {
            return (path.segments.len() == 1).then(|| parameter.clone());
        } else if primitive != IrShape::Unknown {
            return Some(Guess::Shaped(primitive));
        } else if spelling::is_discrete_name(last_name(path)?) {
            return Some(Guess::Shaped(IrShape::Constant));
        }
        match self.declaration(path).filter(|_| self.depth < MOST_DEPTH) {
            Some((Declaration::Type(input), home)) => {
                let scope = self.entered(&input.generics, path, home.clone());
                Some(Guess::Declared(Rc::new(DeclaredType { input: *input, home, scope })))
            }
            Some((Declaration::Alias(alias), home)) => Some(self.entered(&alias.generics, path, home).guess(&alias.ty)),
            Some((Declaration::Trait, _)) => {
                Some(Guess::Bounded(Rc::new(TraitBounds { traits: vec![name], is_unsized: false })))
            }
            Some(_) => None,
            None => self.of_library(&name, path),
        }
    }

    /// The scope of a declaration with these `generics`, to which `path` gives arguments.
    fn entered(&self, generics: &Generics, path: &Path, home: Home) -> Self {
        let given: Vec<&GenericArgument> = match &path.segments[path.segments.len() - 1].arguments {
            PathArguments::AngleBracketed(it) => {
                it.args.iter().filter(|it| !matches!(it, GenericArgument::Lifetime(_))).collect()
            }
            _ => Vec::new(),
        };
        let mut scope = Self { home: Some(home), depth: self.depth + 1, ..Self::default() };
        for (at, name) in spelling::forwarded(generics).iter().enumerate() {
            match (given.get(at), generics.const_params().any(|it| it.ident == *name)) {
                (argument, true) => scope.constants.push((text(name), argument.and_then(|it| self.constant(it)))),
                (Some(GenericArgument::Type(ty)), _) if !matches!(ty, Type::Infer(_)) => {
                    scope.parameters.push((text(name), self.guess(ty)))
                }
                // Most often, what is left out is the scalar.
                _ => scope.parameters.push((text(name), Guess::Shaped(IrShape::Real))),
            }
        }
        scope
    }

    fn constant(&self, argument: &GenericArgument) -> Option<Expr> {
        let value = match argument {
            GenericArgument::Const(value) => self.count(value),
            GenericArgument::Type(ty) => self.count(&Expr::Path(syn::ExprPath {
                attrs: Vec::new(),
                qself: None,
                path: spelling::path(ty)?.clone(),
            })),
            _ => return None,
        };
        matches!(value, Expr::Lit(_)).then_some(value)
    }

    /// A type of std, nalgebra or num-complex.
    fn of_library(&self, name: &str, path: &Path) -> Option<Guess> {
        let first = type_arguments(path).next().filter(|it| !matches!(it, Type::Infer(_))).map(|ty| self.guess(ty));
        let inner = || Box::new(first.clone().unwrap_or_default());
        match name {
            "Box" | "Rc" | "Arc" | "Cow" => return first.map(Guess::borrowed),
            "Vec" => return Some(Guess::List(inner(), ListKind::Owned, None)),
            "Option" | "Result" => return Some(Guess::Optional(inner(), name == "Result")),
            "Unit" => return Some(Guess::Shaped(Library::Unit.of(vec![first?.shape()?]))),
            _ if !matches!(first, None | Some(Guess::Shaped(IrShape::Real))) => return None,
            _ => {}
        }
        let number = |at: usize| {
            let PathArguments::AngleBracketed(given) = &path.segments.last()?.arguments else { return None };
            let Expr::Lit(syn::ExprLit { lit: Lit::Int(it), .. }) = self.constant(given.args.get(at)?)? else {
                return None;
            };
            it.base10_parse().ok()
        };
        let real = || Box::new(Guess::Shaped(IrShape::Real));
        let size = match name {
            "DVector" | "DVectorView" => return Some(Guess::List(real(), ListKind::Column, None)),
            "DMatrix" => return Some(Guess::List(real(), ListKind::Matrix, None)),
            "SVector" | "Point" => MatrixSize::vector(number(1)?),
            "SMatrix" => MatrixSize { rows: number(1)?, columns: number(2)? },
            _ => {
                return MatrixSize::of_name(name)
                    .map(IrShape::matrix)
                    .or_else(|| Library::named(name))
                    .map(Guess::Shaped);
            }
        };
        size.if_small().map(IrShape::matrix).map(Guess::Shaped)
    }

    /// The shape of `ty`. A bare name of which nothing is known, such as `Vec3`, is taken for an alias of a short vector.
    pub fn shape(&self, ty: &Type) -> Option<IrShape> {
        let (guess, ty) = (self.guess(ty), bare(ty));
        let item = match ty {
            Type::Array(syn::TypeArray { elem, .. }) | Type::Slice(syn::TypeSlice { elem, .. }) => Some(&**elem),
            _ => spelling::path(ty).and_then(|path| type_arguments(path).next()),
        };
        let is_generic = |ty: &Type| mentions(ty, &|word| self.is_type_parameter(&text(word)));
        let is_alias = |ty: &Type| may_be_alias(ty) && !is_generic(ty) && matches!(self.guess(ty), Guess::Unknown);
        match (&guess, item.map(bare).filter(|item| is_alias(item))) {
            _ if is_alias(ty) => Some(IrShape::alias(ty)),
            (Guess::List(_, kind, len), Some(alias)) => Some(IrShape::Sequence {
                len: len.clone(),
                item: Box::new(IrShape::alias(alias)),
                size: None,
                kind: *kind,
            }),
            _ => guess.shape(),
        }
    }
}

impl Guess {
    /// The same type behind a reference, which cannot be moved from.
    fn borrowed(self) -> Self {
        match self {
            Self::List(item, ListKind::Owned, len) => Self::List(item, ListKind::Any, len),
            other => other,
        }
    }

    /// This guess, or else that of `other`.
    pub fn or(self, other: impl FnOnce() -> Self) -> Self {
        if matches!(self, Self::Unknown) { other() } else { self }
    }

    /// This guess, with the items of `other` if its own are left to inference.
    pub fn filled_from(self, other: Self) -> Self {
        match self {
            Self::List(item, kind, len) => Self::List(Box::new(item.or(|| other.item())), kind, len),
            own => own.or(|| other),
        }
    }

    pub fn list(item: Self) -> Self {
        Self::List(Box::new(item), ListKind::Any, None)
    }

    pub fn of_shape(shape: &IrShape) -> Self {
        match shape {
            IrShape::Unknown | IrShape::Constant | IrShape::Generic | IrShape::Closure(_) => Self::Unknown,
            IrShape::Sequence { len, item, size: None, kind } => {
                Self::List(Box::new(Self::of_shape(item)), *kind, len.clone())
            }
            IrShape::Record(RecordKind::Tuple, fields) => Self::Tuple(fields.iter().map(Self::of_shape).collect()),
            IrShape::Record(RecordKind::Optional { has_error }, fields) => {
                Self::Optional(Box::new(Self::of_shape(&fields[0])), *has_error)
            }
            IrShape::Record(RecordKind::Named(definition), _) if definition.declared.is_some() => {
                definition.declared.clone().map(Self::Declared).unwrap_or_default()
            }
            other => Self::Shaped(other.clone()),
        }
    }

    /// The shape of a differentiated value of this type, if compiled code can follow all its numbers.
    pub fn shape(&self) -> Option<IrShape> {
        match self {
            Self::Unknown | Self::Bounded(_) => None,
            Self::Shaped(shape) => Some(shape.clone()),
            Self::List(item, kind, len) => {
                let item = item.part()?;
                let sequence = IrShape::Sequence { len: len.clone(), item: Box::new(item), size: None, kind: *kind };
                Some(if sequence.has_reals() { sequence } else { IrShape::Constant })
            }
            Self::Tuple(fields) => fields.iter().map(Self::part).collect::<Option<_>>().map(IrShape::tuple),
            Self::Optional(inner, has_error) => Some(IrShape::optional(inner.part()?, *has_error)),
            Self::Declared(declared) => declared.shape(),
        }
    }

    /// The same within another type, where no error may hide a number.
    fn part(&self) -> Option<IrShape> {
        self.shape().filter(|_| !matches!(self, Self::Optional(_, true)))
    }

    /// Whether one of the user's types is in it.
    pub fn may_have_own_methods(&self) -> bool {
        match self {
            Self::Declared(_) | Self::Bounded(_) => true,
            Self::List(item, ..) | Self::Optional(item, _) => item.may_have_own_methods(),
            Self::Tuple(fields) => fields.iter().any(Self::may_have_own_methods),
            Self::Unknown | Self::Shaped(_) => false,
        }
    }

    /// Whether it is `Clone` and borrows nothing, unless it is spelled with a lifetime or a pointer.
    pub fn is_plain_data(&self) -> bool {
        match self {
            Self::Shaped(_) => true,
            Self::List(item, ..) | Self::Optional(item, false) => item.is_plain_data(),
            Self::Tuple(fields) => fields.iter().all(Self::is_plain_data),
            Self::Declared(it) => {
                let derives =
                    |it: &syn::Attribute| it.path().is_ident("derive") && mentions(it, &|word| word == "Clone");
                it.input.generics.params.is_empty() && it.input.attrs.iter().any(derives)
            }
            _ => false,
        }
    }

    /// An item of it, or what it holds.
    pub fn item(&self) -> Self {
        match self {
            Self::List(item, ..) | Self::Optional(item, _) => (**item).clone(),
            Self::Shaped(shape) if shape.size().is_some() => Self::Shaped(IrShape::Real),
            _ => Self::Unknown,
        }
    }

    /// Its field `member`, in this `variant` if it is an enum.
    pub fn field(&self, variant: Option<&str>, member: &Member) -> Self {
        let name = FieldName::new(variant, member);
        match (self, member) {
            (Self::Tuple(fields), Member::Unnamed(at)) => fields.get(at.index as usize).cloned().unwrap_or_default(),
            (Self::Optional(inner, _), _) if variant != Some("Err") => (**inner).clone(),
            (Self::Declared(declared), _) => {
                let found = declared.fields().into_iter().find(|(known, _)| *known == name);
                found.map(|(_, field)| declared.scope.guess(&field.ty)).unwrap_or_default()
            }
            (Self::Shaped(shape), _) => shape.member(&name).map(|(_, part)| Self::of_shape(&part)).unwrap_or_default(),
            _ => Self::Unknown,
        }
    }
}

/// Whether the derive takes the field for a constant by its spelling alone.
fn is_skipped(field: &syn::Field) -> bool {
    let is_phantom = spelling::is_made_of(&field.ty, &|path| last_name(path).is_some_and(|name| name == "PhantomData"));
    field.attrs.iter().any(|it| it.path().is_ident("differentiable")) || has_no_reals(&field.ty) || is_phantom
}

impl DeclaredType {
    pub fn name(&self) -> String {
        text(&self.input.ident)
    }

    pub fn is_enum(&self) -> bool {
        matches!(self.input.data, Data::Enum(_))
    }

    pub fn has_variant(&self, name: &syn::Ident) -> bool {
        matches!(&self.input.data, Data::Enum(it) if it.variants.iter().any(|it| it.ident == *name))
    }

    fn fields(&self) -> Vec<(FieldName, &syn::Field)> {
        let variants: Vec<(Option<String>, &syn::Fields)> = match &self.input.data {
            Data::Struct(it) => vec![(None, &it.fields)],
            Data::Enum(it) => it.variants.iter().map(|it| (Some(text(&it.ident)), &it.fields)).collect(),
            Data::Union(_) => Vec::new(),
        };
        let mut all = Vec::new();
        for (variant, fields) in variants {
            all.extend(
                fields
                    .members()
                    .zip(fields)
                    .map(|(member, field)| (FieldName::new(variant.as_deref(), &member), field)),
            );
        }
        all
    }

    /// A type without the derive has no numbers that adgen can see.
    fn shape(self: &Rc<Self>) -> Option<IrShape> {
        let is_generic = self.input.generics.type_params().next().is_some();
        if !scopes::is_derived(&self.input) {
            return (!is_generic).then_some(IrShape::Constant);
        } else if ["Clone", "Deref", "Drop"].iter().any(|it| self.home.may_implement(it, &self.name())) {
            // Each would run the user's code where none is written.
            return None;
        }
        let mut skips_reals = false;
        let mut field = |(name, field): (FieldName, &syn::Field)| {
            // The twin may keep a derivative in a skipped field.
            skips_reals |= is_skipped(field) && !has_no_reals(&field.ty);
            let shape = match self.scope.guess(&field.ty) {
                _ if is_skipped(field) => IrShape::Constant,
                _ if mentions(&field.ty, &|word| is_in("Box Rc Arc Cow dyn fn mut", &text(word))) => return None,
                // Most often a type such as `Duration`.
                Guess::Unknown if may_be_alias(&field.ty) && self.scope.depth < MOST_DEPTH => IrShape::Constant,
                guess => guess.part()?,
            };
            Some((
                name,
                if shape.has_reals() || matches!(shape, IrShape::Record(..)) { shape } else { IrShape::Constant },
            ))
        };
        let (fields, shapes) = self.fields().into_iter().map(&mut field).collect::<Option<(Vec<_>, Vec<_>)>>()?;
        let is_enum = self.is_enum();
        let definition = Definition { name: self.name(), is_enum, fields, skips_reals, declared: Some(self.clone()) };
        Some(IrShape::Record(RecordKind::Named(Rc::new(definition)), shapes))
    }
}
