//! The parts of a trait's signatures that each impl chooses: `Self`, the trait's parameters, and its associated types that
//! are numbers, or generic in some impl. They are *open*.
//!
//! In `fn slope(from: (T, Self), step: f64)`, the hidden method turns only `step` into a dual. An impl may spell all
//! three types `f64`, so it asks the trait's hidden macro about each part.

use crate::lookup::{self, Lookups};
use crate::names::{self, text};
use crate::syntax::source::scopes;
use crate::syntax::spelling::{self, bare, has_impl, has_no_reals, is_made_of};
use crate::syntax::{MarkedFunction, ParameterRole, substitute};
use crate::twin::{Types, is_scalar};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Generics, Path, TraitItem, Type, parse_quote};

/// The question whether a part of a member's type is open. `place` is the number of a parameter, with the result last,
/// and then the number of a part at each level.
fn is_open(member: &Ident, place: &[usize]) -> String {
    format!("open_{}{}", place.iter().map(|at| format!("{at}_")).collect::<String>(), text(member))
}

/// The question whether any part of a method's signature is open, but for its receiver.
pub fn has_open(method: &Ident) -> String {
    format!("has_open_{}", text(method))
}

/// The question whether the closures that a method takes have their real numbers only in open types.
pub fn has_open_closures(method: &Ident) -> String {
    format!("has_open_closures_{}", text(method))
}

/// The question whether the hidden method can stand in for the method: it gives the same type, and takes the same
/// types, or duals for floats.
pub fn stands_in(method: &Ident) -> String {
    format!("stands_in_{}", text(method))
}

/// Calls `visit` on the types directly inside `ty`, with their numbers.
fn for_each_part(ty: &mut Type, visit: &mut dyn FnMut(usize, &mut Type)) {
    struct DirectParts<'a>(usize, &'a mut dyn FnMut(usize, &mut Type));
    impl VisitMut for DirectParts<'_> {
        fn visit_type_mut(&mut self, part: &mut Type) {
            self.1(self.0, part);
            self.0 += 1;
        }

        fn visit_expr_mut(&mut self, _: &mut syn::Expr) {}
    }
    *ty = bare(ty).clone();
    visit_mut::visit_type_mut(&mut DirectParts(0, visit), ty);
}

/// The associated types among the `members` of the trait `what` that are open.
pub fn declared_open(what: &Ident, members: &[TraitItem]) -> Vec<Ident> {
    // An impl's type parameter is a dual in its twin, so a type that is made of one is a twin already.
    let is_open =
        |it: &syn::TraitItemType| it.bounds.iter().any(is_scalar) || scopes::is_generic_in_impl(what, &it.ident);
    let open_type = |member: &TraitItem| match member {
        TraitItem::Type(it) if is_open(it) => Some(it.ident.clone()),
        _ => None,
    };
    members.iter().filter_map(open_type).collect()
}

/// The open associated types of its supertraits that the trait `what` uses.
pub fn inherited_open(what: &Ident) -> Vec<Ident> {
    if scopes::with_supertraits(&text(what)).len() == 1 {
        return Vec::new();
    }
    let (own, above): (Vec<_>, Vec<_>) = scopes::trait_definitions(what).into_iter().partition(|it| it.ident == *what);
    let used = spelling::associated_names(&quote!(#(#own)*));
    above.iter().flat_map(|it| declared_open(&it.ident, &it.items)).filter(|it| used.contains(it)).collect()
}

/// What a trait leaves to its impls.
pub struct OpenTypes<'a> {
    pub generics: &'a Generics,
    /// The associated types that are open.
    pub scalar_types: &'a [Ident],
}

impl OpenTypes<'_> {
    fn names_open(&self, path: &Path) -> bool {
        match path.segments.iter().map(|it| &it.ident).collect::<Vec<_>>()[..] {
            [name] => name == "Self" || self.generics.type_params().any(|it| it.ident == *name),
            [owner, name] => owner == "Self" && self.scalar_types.contains(name),
            _ => false,
        }
    }

    fn holds_open(&self, ty: &Type) -> bool {
        spelling::types_in(ty).into_iter().filter_map(spelling::path).any(|path| self.names_open(path))
    }

    /// Whether the type is the same in the hidden method. An error type may have a twin, so it counts too.
    fn is_unchanged(&self, ty: &Type) -> bool {
        let is_leaf = |path: &Path| self.names_open(path) || has_no_reals(&parse_quote!(#path));
        is_made_of(ty, &is_leaf) && spelling::types_in(ty).into_iter().all(|it| spelling::real_failure(it).is_none())
    }

    /// Whether the method takes and gives real numbers only in open types, which are the same in every mode.
    pub fn has_only_open_reals(&self, function: &MarkedFunction) -> bool {
        let mut types = function.parameters.iter().map(|it| &it.ty).chain(spelling::returned(&function.sig.output));
        types.all(|ty| self.is_unchanged(ty)) && function.parameters.iter().all(|it| it.closure.is_none())
    }

    /// The rules of the hidden macro for the type at `place` of `member`.
    pub fn rules(&self, member: &Ident, ty: &Type, place: &[usize]) -> TokenStream {
        let mut rules = TokenStream::new();
        if self.holds_open(ty) && self.is_unchanged(ty) {
            return lookup::affirms(&is_open(member, place));
        }
        for_each_part(&mut ty.clone(), &mut |at, part| {
            rules.extend(self.rules(member, part, &[place, &[at]].concat()))
        });
        rules
    }

    /// All the rules of the hidden macro for a method.
    pub fn method_rules(&self, function: &MarkedFunction) -> TokenStream {
        let (name, result) = (&function.sig.ident, spelling::returned(&function.sig.output));
        let parameters = function.parameters.iter().map(|it| Some(&it.ty).filter(|_| !it.is_receiver()));
        let types = parameters.chain([result]).enumerate().filter_map(|(at, ty)| Some((at, ty?)));
        let mut rules: TokenStream = types.clone().map(|(at, ty)| self.rules(name, ty, &[at])).collect();
        rules.extend(types.clone().any(|(_, ty)| self.holds_open(ty)).then(|| lookup::affirms(&has_open(name))));
        let closures = function.parameters.iter().filter_map(|it| it.closure.as_ref());
        let passed: Vec<&Type> = closures.flat_map(|it| it.inputs.iter().chain(&it.output)).collect();
        let are_open = passed.iter().any(|ty| self.holds_open(ty)) && passed.iter().all(|ty| self.is_unchanged(ty));
        rules.extend(are_open.then(|| lookup::affirms(&has_open_closures(name))));
        let takes_same = function.parameters.iter().all(|it| {
            self.is_unchanged(&it.ty)
                || spelling::is_float(&it.ty)
                || it.role == ParameterRole::Constant && it.closure.is_none()
        });
        let stands = takes_same && result.is_none_or(|ty| self.is_unchanged(ty));
        rules.extend(stands.then(|| lookup::affirms(&stands_in(name))));
        rules
    }
}

/// Spells the types of one member of an impl, so that they fit the trait whichever of their parts are open.
pub struct Speller<'a> {
    pub name: &'a Path,
    pub member: &'a Ident,
    pub lookups: &'a mut Lookups,
    pub generics: [&'a Generics; 2],
    /// Whether a type that the impl writes may stand where the trait has an open one.
    pub may_be_open: &'a dyn Fn(&Type) -> bool,
    /// What such a type then is in this impl.
    pub if_open: &'a dyn Fn(&Type) -> Type,
}

impl Speller<'_> {
    /// The type that is `written` at `place`. If it `is_twin`, the parts that are not open become their twins.
    pub fn spelled(&mut self, written: &Type, place: &[usize], is_twin: bool) -> Type {
        let is_parameter =
            |path: &Path| Types::new(names::mode(), &self.generics).is_parameter(&path.segments[0].ident);
        let is_plain = spelling::path(written).is_some_and(is_parameter) || has_no_reals(written) || has_impl(written);
        let (mut outline, mut parts, mut holes) = (written.clone(), Vec::new(), Generics::default());
        let asks = !is_plain && (self.may_be_open)(written);
        if asks {
            // Each part that may be open is a type parameter while the rest is rewritten.
            for_each_part(&mut outline, &mut |at, part| {
                let spelled = self.spelled(part, &[place, &[at]].concat(), is_twin);
                if matches!(spelled, Type::Verbatim(_)) {
                    let hole = format_ident!("__AdgenPart{at}");
                    *part = parse_quote!(#hole);
                    holes.params.push(parse_quote!(#hole));
                    parts.push((hole, spelled));
                }
            });
        }
        if is_twin {
            outline = Types::new(names::mode(), &[self.generics[0], self.generics[1], &holes]).twin(&outline);
        }
        if !asks {
            return outline;
        }
        let part = |word: &Ident| parts.iter().find(|(hole, _)| hole == word).map(|(_, ty)| ty.to_token_stream());
        let (open, closed) = ((self.if_open)(written), substitute(outline.into_token_stream(), &part));
        Type::Verbatim(self.lookups.ask(self.name, &is_open(self.member, place), quote!(#open), closed))
    }
}

/// `open` if the whole type of the constant or the associated type `member` of the trait `name` is open, and else
/// `closed`.
pub fn if_open(
    name: &Path,
    member: &Ident,
    lookups: &mut Lookups,
    open: TokenStream,
    closed: TokenStream,
) -> TokenStream {
    lookups.ask(name, &is_open(member, &[]), open, closed)
}

/// `ty` with `Self` wherever it spells the type `own` in full.
pub fn with_self(ty: &Type, own: &Type) -> Type {
    if bare(ty) == own {
        return parse_quote!(Self);
    }
    let mut ty = ty.clone();
    for_each_part(&mut ty, &mut |_, part| *part = with_self(part, own));
    ty
}
