//! What the spelling of a type shows. An alias may hide anything, so a wrong answer must make generated code fail to
//! compile.

use super::arrays::{self, ArrayKind};
use super::source::scopes::is_own_definition;
use crate::names::text;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{GenericArgument, Generics, Lifetime, Path, PathArguments, ReturnType, Type, TypeParamBound, WherePredicate};

/// The types of which an `as u64` loses nothing.
pub const INTEGERS: &str = "u8 u16 u32 u64 usize i8 i16 i32 i64 isize bool";
const WITHOUT_REALS: &str = "u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize bool char str String";
const CONTAINERS: &str = "Vec VecDeque Option Result Box Range RangeInclusive HashMap BTreeMap HashSet BTreeSet Rc Arc";
/// Generic types of std and nalgebra, with `#` for each digit.
const GENERIC: &str = "Cell RefCell Mutex RwLock BinaryHeap LinkedList Cow Reverse Wrapping Matrix Matrix# Matrix#x# \
    Matrix#xX MatrixXx# OMatrix SMatrix DMatrix Vector Vector# OVector SVector DVector RowVector# RowDVector \
    RowSVector RowOVector Point Point# OPoint Unit UnitVector# Quaternion UnitQuaternion DualQuaternion \
    UnitDualQuaternion Complex UnitComplex Rotation Rotation# Translation Translation# Isometry Isometry# \
    IsometryMatrix# Similarity Similarity# SimilarityMatrix# Scale Scale# Affine# Projective# Transform# Perspective# \
    Orthographic# Reflection Cholesky LU QR FullPivLU ColPivQR SVD SymmetricEigen DVectorView DMatrixView \
    DVectorViewMut DMatrixViewMut SVectorView SMatrixView VectorView# MatrixView#";

pub fn is_in(list: &str, name: &str) -> bool {
    // The first test is the quicker, and most often decides.
    list.contains(name) && list.split_ascii_whitespace().any(|known| known == name)
}

pub fn is_float_name(name: &Ident) -> bool {
    name == "f64" || name == "f32"
}

pub fn is_discrete_name(name: &Ident) -> bool {
    is_in(WITHOUT_REALS, &text(name))
}

/// Whether the path names one of std's containers, and not a type of the crate's that has the same name.
pub fn is_container(path: &Path) -> bool {
    last_name(path).is_some_and(|name| is_in(CONTAINERS, &text(name))) && !is_own_definition(path)
}

pub fn is_container_name(name: &Ident) -> bool {
    is_in(CONTAINERS, &text(name)) && is_container(&name.clone().into())
}

/// Whether the path names a library's type that most likely takes a scalar that rustc infers, as in `Vector3::new(..)`.
pub fn is_library_generic(path: &Path) -> bool {
    let is_listed = |name: &Ident| {
        let pattern = text(name).replace(|it: char| it.is_ascii_digit(), "#");
        is_in(CONTAINERS, &pattern) || arrays::is_name(name) || is_in(GENERIC, &pattern)
    };
    last_name(path).is_some_and(is_listed) && !is_own_definition(path)
}

pub fn is_generic_name(name: &Ident) -> bool {
    is_library_generic(&name.clone().into())
}

/// The type inside any parentheses.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Paren(it) => bare(&it.elem),
        Type::Group(it) => bare(&it.elem),
        _ => ty,
    }
}

pub fn path(ty: &Type) -> Option<&Path> {
    match bare(ty) {
        Type::Path(it) if it.qself.is_none() => Some(&it.path),
        _ => None,
    }
}

/// The name that the type consists of, such as `T`.
pub fn ident(ty: &Type) -> Option<&Ident> {
    path(ty)?.get_ident()
}

/// `Vec` of `Vec::new`.
pub fn owner_name(path: &Path) -> Option<&Ident> {
    path.segments.iter().rev().nth(1).map(|segment| &segment.ident)
}

pub fn last_name(path: &Path) -> Option<&Ident> {
    path.segments.last().map(|segment| &segment.ident)
}

pub fn type_arguments(path: &Path) -> impl Iterator<Item = &Type> {
    let arguments = path.segments.last().and_then(|segment| match &segment.arguments {
        PathArguments::AngleBracketed(it) => Some(&it.args),
        _ => None,
    });
    arguments.into_iter().flatten().filter_map(|it| if let GenericArgument::Type(ty) = it { Some(ty) } else { None })
}

/// The types that a bound gives its trait: the `T` of `AsRef<T>`, or of `Iterator<Item = T>`.
pub fn bound_arguments(path: &Path) -> Vec<&Type> {
    let Some(PathArguments::AngleBracketed(given)) = path.segments.last().map(|it| &it.arguments) else {
        return Vec::new();
    };
    let associated = given.args.iter().filter_map(|it| match it {
        GenericArgument::AssocType(it) => Some(&it.ty),
        _ => None,
    });
    type_arguments(path).chain(associated).collect()
}

pub fn is_float(ty: &Type) -> bool {
    path(ty).and_then(last_name).is_some_and(is_float_name)
}

/// `T` of an `Option<T>` or a `Result<T, _>`.
pub fn success(ty: &Type) -> Option<&Type> {
    let path = path(ty).filter(|path| last_name(path).is_some_and(|name| name == "Option" || name == "Result"))?;
    type_arguments(path).next()
}

/// [`success`], or the type itself if it is no `Option` or `Result`.
pub fn payload(ty: &Type) -> &Type {
    success(ty).unwrap_or(ty)
}

/// `E` of a `Result<_, E>`, if it may hold real numbers.
pub fn real_failure(ty: &Type) -> Option<&Type> {
    success(ty).and(path(ty)).and_then(|it| type_arguments(it).nth(1)).filter(|error| !has_no_reals(error))
}

/// Whether the type is built of references, arrays, tuples and std's containers over names that `leaf` accepts.
pub fn is_made_of(ty: &Type, leaf: &dyn Fn(&Path) -> bool) -> bool {
    match bare(ty) {
        Type::Reference(it) => is_made_of(&it.elem, leaf),
        Type::Array(it) => is_made_of(&it.elem, leaf),
        Type::Slice(it) => is_made_of(&it.elem, leaf),
        Type::Tuple(it) => it.elems.iter().all(|part| is_made_of(part, leaf)),
        Type::Never(_) => true,
        Type::Path(it) if it.qself.is_none() => {
            if let Some(value) = success(ty).or(arrays::kind(ty).and(type_arguments(&it.path).next())) {
                is_made_of(value, leaf)
            } else if is_container(&it.path) && type_arguments(&it.path).next().is_some() {
                type_arguments(&it.path).all(|part| is_made_of(part, leaf))
            } else {
                leaf(&it.path)
            }
        }
        _ => false,
    }
}

pub fn has_no_reals(ty: &Type) -> bool {
    is_made_of(ty, &|path| last_name(path).is_some_and(is_discrete_name))
}

/// Whether the type spells out all its floats, as `Vec<f64>` does and `Spring` does not. Its twin then has no plain
/// float.
pub fn is_transparent(ty: &Type) -> bool {
    is_made_of(ty, &|path| {
        last_name(path).is_some_and(|name| is_discrete_name(name) || is_float_name(name))
            || is_library_generic(path)
                && !last_name(path).is_some_and(arrays::is_name)
                && type_arguments(path).next().is_some_and(is_float)
    })
}

/// An expression for the number of reals in a value of this type, if that is fixed: `(3) * 1` for `[f64; 3]`.
pub fn fixed_count(ty: &Type) -> Option<TokenStream> {
    match bare(ty) {
        Type::Array(syn::TypeArray { elem, len, .. }) => fixed_count(elem).map(|each| quote!((#len) * #each)),
        Type::Tuple(it) => {
            let counts = it.elems.iter().map(fixed_count).collect::<Option<Vec<_>>>()?;
            Some(quote!((0 #(+ #counts)*)))
        }
        other => ident(other).is_some_and(is_float_name).then(|| quote!(1)),
    }
}

/// `ty` and all the types inside it, outermost first.
pub fn types_in(ty: &Type) -> Vec<&Type> {
    struct AllTypes<'a>(Vec<&'a Type>);
    impl<'a> Visit<'a> for AllTypes<'a> {
        fn visit_type(&mut self, ty: &'a Type) {
            self.0.push(ty);
            visit::visit_type(self, ty);
        }
    }
    let mut all = AllTypes(Vec::new());
    all.visit_type(ty);
    all.0
}

/// `ty` with `new` in place of each lifetime that is `replaced`.
pub fn with_lifetime(ty: &Type, new: Lifetime, replaced: &dyn Fn(&Lifetime) -> bool) -> Type {
    struct Relabel<'a>(Lifetime, &'a dyn Fn(&Lifetime) -> bool);
    impl VisitMut for Relabel<'_> {
        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if self.1(lifetime) {
                *lifetime = self.0.clone();
            }
        }
    }
    let mut ty = ty.clone();
    Relabel(new, replaced).visit_type_mut(&mut ty);
    ty
}

pub fn mentions(tokens: &impl ToTokens, wanted: &dyn Fn(&Ident) -> bool) -> bool {
    any_token(tokens.to_token_stream(), &|token| matches!(token, TokenTree::Ident(ident) if wanted(ident)))
}

/// All the identifiers among the tokens, with the user's own hygiene.
pub fn words(tokens: TokenStream) -> Vec<Ident> {
    let of_token = |token| match token {
        TokenTree::Group(group) => words(group.stream()),
        TokenTree::Ident(word) => vec![word],
        _ => Vec::new(),
    };
    tokens.into_iter().flat_map(of_token).collect()
}

/// Whether the tokens name an associated type of `Self`.
pub fn projects_self(tokens: &impl ToTokens) -> bool {
    tokens.to_token_stream().to_string().contains("Self ::")
}

/// The `Name` of each `Self::Name` among the tokens, once.
pub fn associated_names(tokens: &impl ToTokens) -> Vec<Ident> {
    let (tokens, mut names): (Vec<_>, Vec<_>) = (tokens.to_token_stream().into_iter().collect(), Vec::new());
    for at in 0..tokens.len() {
        match &tokens[at..] {
            [TokenTree::Group(group), ..] => names.extend(associated_names(&group.stream())),
            [TokenTree::Ident(owner), TokenTree::Punct(colon), TokenTree::Punct(_), TokenTree::Ident(name), ..]
                if owner == "Self" && colon.as_char() == ':' && crate::names::is_capitalized(name) =>
            {
                names.push(name.clone());
            }
            _ => {}
        }
    }
    names.sort();
    names.dedup();
    names
}

/// Whether the tokens have an `impl Trait`.
pub fn has_impl(tokens: &impl ToTokens) -> bool {
    mentions(tokens, &|word| word == "impl")
}

/// The parameters with their bounds, each followed by a comma, and likewise the `where` predicates.
pub fn declared(generics: &Generics) -> (TokenStream, TokenStream) {
    let (parameters, bounds) = (generics.params.iter(), predicates(generics));
    (quote!(#(#parameters,)*), quote!(#(#bounds,)*))
}

pub fn predicates(generics: &Generics) -> impl Iterator<Item = &WherePredicate> {
    generics.where_clause.iter().flat_map(|clause| &clause.predicates)
}

/// Those on types, to be rewritten.
pub fn type_predicates(generics: &mut Generics) -> impl Iterator<Item = &mut syn::PredicateType> {
    let all = generics.where_clause.iter_mut().flat_map(|clause| &mut clause.predicates);
    all.filter_map(|it| if let WherePredicate::Type(it) = it { Some(it) } else { None })
}

/// Whether the bound is `?Sized`.
pub fn is_relaxed(bound: &TypeParamBound) -> bool {
    quote!(#bound).to_string().starts_with('?')
}

/// The arguments that pass a function's own generics on.
pub fn forwarded(generics: &Generics) -> Vec<Ident> {
    let name = |parameter: &syn::GenericParam| match parameter {
        syn::GenericParam::Type(it) => Some(it.ident.clone()),
        syn::GenericParam::Const(it) => Some(it.ident.clone()),
        syn::GenericParam::Lifetime(_) => None,
    };
    generics.params.iter().filter_map(name).collect()
}

/// The generics as an `impl` declares them.
pub fn without_defaults(generics: &Generics) -> Generics {
    let mut generics = generics.clone();
    generics.type_params_mut().for_each(|it| it.default = None);
    generics.const_params_mut().for_each(|it| it.default = None);
    generics
}

/// Whether the tokens name `Self` itself, and not only its associated types.
pub fn names_self(tokens: &impl ToTokens) -> bool {
    let spelled = tokens.to_token_stream().to_string();
    spelled.matches("Self").count() > spelled.matches("Self ::").count() + spelled.matches("Self::").count()
}

/// Whether the type shows a reference or a lifetime, other than `'static`.
pub fn borrows(ty: &Type) -> bool {
    let spelled = ty.to_token_stream().to_string().replace("& 'static", "").replace("&'static", "");
    spelled.replace("'static", "").contains(['&', '\''])
        || arrays::holds(ty, |kind| kind != ArrayKind::Owned) && !spelled.contains("'static")
}

pub fn any_token(tokens: TokenStream, wanted: &dyn Fn(&TokenTree) -> bool) -> bool {
    tokens.into_iter().any(|token| match &token {
        TokenTree::Group(group) => any_token(group.stream(), wanted),
        _ => wanted(&token),
    })
}

/// The bounds on the type parameter `name`, in the list or in the `where` clause.
pub fn bounds_of<'a>(generics: &'a Generics, name: &'a Ident) -> impl Iterator<Item = &'a TypeParamBound> {
    let listed = generics.type_params().filter(move |it| it.ident == *name).flat_map(|it| &it.bounds);
    let clauses = predicates(generics).filter_map(move |it| match it {
        WherePredicate::Type(it) if ident(&it.bounded_ty) == Some(name) => Some(&it.bounds),
        _ => None,
    });
    listed.chain(clauses.flatten())
}

/// The signature of a parameter that is a closure or a function pointer.
#[derive(Clone)]
pub struct ClosureSignature {
    pub inputs: Vec<Type>,
    pub output: Option<Type>,
}

impl ClosureSignature {
    pub fn of(ty: &Type, generics: &Generics) -> Option<Self> {
        match bare(ty) {
            Type::Reference(it) => Self::of(&it.elem, generics),
            Type::ImplTrait(it) => Self::among(it.bounds.iter()),
            Type::TraitObject(it) => Self::among(it.bounds.iter()),
            Type::FnPtr(it) => Some(Self::new(it.inputs.iter().map(|input| &input.ty), &it.output)),
            Type::Path(it) => match it.path.get_ident() {
                Some(name) => Self::among(bounds_of(generics, name)),
                None if last_name(&it.path)? == "Box" => Self::of(type_arguments(&it.path).next()?, generics),
                None => None,
            },
            _ => None,
        }
    }

    fn among<'a>(mut bounds: impl Iterator<Item = &'a TypeParamBound>) -> Option<Self> {
        bounds.find_map(|bound| {
            let TypeParamBound::Trait(bound) = bound else { return None };
            let PathArguments::Parenthesized(it) = &bound.path.segments.last()?.arguments else { return None };
            Some(Self::new(it.inputs.iter().map(|input| &input.ty), &it.output))
        })
    }

    fn new<'a>(inputs: impl Iterator<Item = &'a Type>, output: &ReturnType) -> Self {
        Self { inputs: inputs.cloned().collect(), output: returned(output).cloned() }
    }

    pub fn takes_reals(&self) -> bool {
        !self.inputs.iter().all(has_no_reals)
    }

    pub fn gives_reals(&self) -> bool {
        !self.output.iter().all(has_no_reals)
    }
}

pub fn returned(output: &ReturnType) -> Option<&Type> {
    match output {
        ReturnType::Default => None,
        ReturnType::Type(_, ty) => Some(ty),
    }
}
