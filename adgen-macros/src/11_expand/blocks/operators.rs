//! A marked `impl` of an unmarked trait that is written in terms of `Self` and its own arguments, as `Add` is. The impl
//! is repeated for the twins of its types.

use super::impl_block::ImplBlock;
use super::lifecycle;
use super::proxy::as_method;
use super::twin_name;
use crate::lookup::Lookups;
use crate::names::{self, text};
use crate::syntax::errors::Errors;
use crate::syntax::source::scopes::compares_generically;
use crate::syntax::spelling::{self, is_float_name, is_in, last_name, mentions};
use crate::syntax::{AttributeOptions, Desugar, MarkedFunction, spelled_out};
use crate::twin::Twin;
use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{GenericArgument, ImplItem, ImplItemType, Path, PathArguments, Type, parse_quote};

/// Traits whose one argument is `Self` unless it is given.
const BINARY: &str = "Add Sub Mul Div Rem BitAnd BitOr BitXor Shl Shr AddAssign SubAssign MulAssign DivAssign \
    RemAssign BitAndAssign BitOrAssign BitXorAssign ShlAssign ShrAssign";
/// The other traits of std, num-traits and approx that a twin can implement as its type does.
const REPEATABLE: &str = "Neg Not Index IndexMut Deref DerefMut AsRef AsMut Borrow BorrowMut From Into TryFrom \
    TryInto FromIterator IntoIterator Iterator DoubleEndedIterator ExactSizeIterator FusedIterator Extend Sum Product \
    PartialEq PartialOrd Zero One Signed Num MulAdd MulAddAssign Pow Inv Euclid Bounded Float FloatCore FloatConst \
    NumCast ToPrimitive FromPrimitive AsPrimitive";
/// Traits whose signatures have an associated type of their supertrait, which another impl chooses.
const INHERITING: &str = "IndexMut DerefMut DoubleEndedIterator";
/// Traits that the derive already implements for a twin, or that a twin does not need.
const DERIVED: &str = "Copy Default Debug Display PartialEq Eq PartialOrd Ord Hash Error Send Sync";

/// The block that repeats the impl for twins, or None if its methods should get proxies instead.
///
/// An unmarked trait shows only its name, so this is a guess. It cannot change a derivative: a repeated impl that does
/// not fit its trait fails to compile, and so does a call on a twin that lacks the trait.
pub fn repeated(name: &Path, subject: &ImplBlock, lookups: &mut Lookups, errors: &mut Errors) -> Option<TokenStream> {
    let mut name = name.clone();
    Desugar::new(Some(&subject.own)).visit_path_mut(&mut name);
    let (label, own) = (text(last_name(&name)?), &subject.own.ty);
    if let Some(twins) = lifecycle::repeated(&label, subject, lookups, errors) {
        return Some(twins);
    }
    let associated = subject.own.associated.iter().map(|(_, ty)| ty);
    let chooses_floats = is_in(INHERITING, &label) || mentions(&quote!(#name #own #(#associated)*), &is_float_name);
    if !chooses_floats && subject.functions.iter().any(|it| mentions(&it.sig, &is_float_name)) {
        return None;
    }
    if is_in(DERIVED, &label) && spelling::type_arguments(&name).next().is_none() {
        return Some(quote!({}));
    }
    if !is_in(BINARY, &label) && !is_in(REPEATABLE, &label) {
        return None;
    }
    let (mode, operands) = (names::mode(), spelling::type_arguments(&name).collect::<Vec<_>>());
    let twin_impl = |header: &Path, ty: Type, members: &[Member], is_named: bool| {
        let ((generics, bounds), (members, names)) =
            (subject.generics_with(&mode), written(members, subject, is_named, None));
        quote!({ #names impl<#generics> #header for #ty where #bounds { #members } })
    };
    let mut members =
        |plain_self| subject.members.iter().map(|it| Member::new(it, subject, plain_self, errors)).collect();
    let (on_twin, header): (Vec<Member>, _) = (members(false), twin_header(&name, subject, true, lookups));

    let named = twin_impl(&header, subject.named_twin(own, &mode), &on_twin, true);
    let fixes_mode = |ty: &&Type| mentions(ty, &is_float_name) && subject.maybe_derived(ty).is_none();
    let operand = operands.first().copied().or(is_in(BINARY, &label).then_some(own));
    let elsewhere = match operands.iter().any(fixes_mode) {
        true => Some(twin_impl(&header, subject.projected_twin(own, &mode), &on_twin, false)),
        false => operand.and_then(|operand| with_pinned_operand(&header, operand, subject, &on_twin, lookups)),
    };
    let derived = elsewhere.map_or_else(|| named.clone(), |elsewhere| subject.if_named(named.clone(), elsewhere));
    // The derive then compares the twin with every other type, and a repeated impl would overlap that.
    let is_compared =
        is_in(DERIVED, &label) && subject.maybe_derived(own).and_then(last_name).is_some_and(compares_generically);
    let derived = if is_compared && !matches!(own, Type::Reference(_)) { quote!({}) } else { derived };

    let other = match subject.has_floats() {
        true => twin_impl(&header, subject.structural_twin(&mode), &on_twin, false),
        false => twin_impl(&twin_header(&name, subject, false, lookups), own.clone(), &members(true), true),
    };
    // If the type has no twin, a second impl is needed only if an operand has one. Otherwise it would conflict with the
    // first.
    let other = match subject.has_floats() || mentions(&name, &is_float_name) {
        true => other,
        false => operands
            .iter()
            .filter_map(|ty| subject.maybe_derived(ty))
            .fold(quote!({}), |otherwise, operand| lookups.ask(operand, "derived", other.clone(), otherwise)),
    };
    Some(subject.if_derived(lookups, derived, other))
}

/// The impl for a twin that is not in scope, with a type parameter for `operand`, from which rustc reads the mode.
fn with_pinned_operand(
    header: &Path,
    operand: &Type,
    subject: &ImplBlock,
    members: &[Member],
    lookups: &mut Lookups,
) -> Option<TokenStream> {
    let is_generic = |it: &MarkedFunction| it.sig.generics.type_params().next().is_some();
    let path = subject.maybe_derived(operand).filter(|_| !subject.functions.iter().any(is_generic))?;
    let (mode, mut twin): (_, Type) = (names::mode(), parse_quote!(#path));
    subject.header_twin(&mut twin, &mode, true, lookups);
    let (parameter, pins) = twin_name::pinned(&twin, &mode);
    let mut pinned = spelling::bare(operand).clone();
    *(if let Type::Reference(it) = &mut pinned { &mut *it.elem } else { &mut pinned }) = parse_quote!(#parameter);
    let mut header = header.clone();
    match &mut header.segments.last_mut()?.arguments {
        PathArguments::AngleBracketed(given) => *given.args.first_mut()? = GenericArgument::Type(pinned.clone()),
        none => *none = PathArguments::AngleBracketed(parse_quote!(<#pinned>)),
    }
    let ((generics, bounds), ty) = (subject.generics_with(&mode), subject.projected_twin(&subject.own.ty, &mode));
    let (members, names) = written(members, subject, false, Some(&pinned));
    Some(quote!({ #names impl<#generics, #parameter> #header for #ty where #pins #bounds { #members } }))
}

/// The trait with twins for its operands. If the impl's type `has_twin`, that fixes the mode. The operands' twins can
/// then be projections, and need not be in scope.
fn twin_header(name: &Path, subject: &ImplBlock, has_twin: bool, lookups: &mut Lookups) -> Path {
    let mut header = name.clone();
    if let Some(PathArguments::AngleBracketed(given)) = header.segments.last_mut().map(|it| &mut it.arguments) {
        for argument in &mut given.args {
            if let GenericArgument::Type(ty) = argument {
                subject.header_twin(ty, &names::mode(), has_twin, lookups);
            }
        }
    }
    header
}

/// A member of the repeated impl.
enum Member {
    Function(Box<(MarkedFunction, Twin)>),
    Type(Box<ImplItemType>),
    Other(TokenStream),
}

impl Member {
    fn new(member: &ImplItem, subject: &ImplBlock, plain_self: bool, errors: &mut Errors) -> Self {
        match member {
            ImplItem::Fn(it) => {
                // The trait fixes the signature, so no parameter can be left out.
                let known = subject.functions.iter().find(|known| known.sig == it.sig);
                let options = AttributeOptions::with_rule(known.and_then(|known| known.options.rule.clone()));
                let (body, outer) = (Some(&it.block), &subject.generics);
                let function = MarkedFunction::new(&it.attrs, &it.vis, &it.sig, body, options, outer, errors);
                let twin = subject.twin(&function, plain_self, false, errors);
                Self::Function(Box::new((function, twin)))
            }
            ImplItem::Type(it) => {
                let ty = subject.types(&names::mode()).twin(&spelled_out(&it.ty, Some(&subject.own)));
                Self::Type(Box::new(ImplItemType { ty, ..it.clone() }))
            }
            other => Self::Other(quote!(#other)),
        }
    }
}

/// The members, and the items that must stand beside an impl whose header does not spell its types (`!is_named`).
///
/// With an `operand`, a function declares its first parameter after `self` as that type, and casts it.
fn written(
    members: &[Member],
    subject: &ImplBlock,
    is_named: bool,
    operand: Option<&Type>,
) -> (TokenStream, TokenStream) {
    let write = |member: &Member| match member {
        Member::Function(it) => {
            let (function, mut twin) = (&it.0, it.1.clone());
            if let Some((input, operand)) = twin.inputs.get_mut(function.receiver().iter().count()).zip(operand) {
                let cast = names::unchecked::rebind(&input.name, std::mem::replace(&mut input.ty, operand.clone()));
                twin.body = twin.body.map(|body| quote!({ #cast #body }));
            }
            let (conditions, method) = (&function.conditions, as_method(function, &twin, &function.sig.ident, None));
            (quote!(#(#conditions)* #[inline] #method), quote!())
        }
        Member::Type(it) if is_named => (quote!(#it), quote!()),
        Member::Type(it) => {
            let (it, name) = twin_name::public(it, subject, &names::mode());
            (quote!(#it), name)
        }
        Member::Other(tokens) => (tokens.clone(), quote!()),
    };
    members.iter().map(write).unzip()
}
