//! `#[derive(Differentiable)]`: a type's twin and shadow, and the ways between them.

mod convert;
mod reborrow;
mod shadow;
mod twin;

use crate::lookup;
use crate::names::{self, private, text};
use crate::syntax::arrays::{self, Kind};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{
    borrows, bounds_of, has_no_reals, is_float_name, is_generic_name, is_made_of, is_transparent, last_name, mentions,
};
use crate::syntax::{Desugar, SelfType, substitute};
use crate::twin::Types;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, Data, DeriveInput, Fields, GenericParam, Generics, Lifetime, Member, Type, TypeParamBound, Visibility,
    parse_quote,
};

/// The type as the derive sees it. A struct is one variant without a name.
struct Shape {
    vis: Visibility,
    name: Ident,
    /// Without defaults.
    generics: Generics,
    variants: Vec<Variant>,
    is_enum: bool,
    /// The type parameters that hold differentiated values, and whether each is a number.
    twinned: Vec<(Ident, bool)>,
    /// Whether all its numbers are type parameters, so that the type itself serves as its twin.
    is_own_twin: bool,
}

struct Variant {
    name: Option<Ident>,
    style: Fields,
    fields: Vec<Field>,
}

#[derive(Clone)]
struct Field {
    vis: Visibility,
    member: Member,
    ty: Type,
    /// Whether it has no shadow.
    is_skipped: bool,
    /// Whether it is a trait object or a function. Such a field may hold derivatives, but has no columns to show.
    is_opaque: bool,
}

pub fn expand(tokens: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let Ok(input) = syn::parse2::<DeriveInput>(tokens) else { return TokenStream::new() };
    let mut root = None;
    options(&input.attrs, "crate", &mut errors, |option| option.value()?.parse().map(|path| root = Some(path)));
    names::set_root(root.as_ref());
    let Some(shape) = Shape::new(&input, &mut errors) else { return errors.into_tokens() };
    let (quiet, errors) = (names::quiet(), errors.into_tokens());
    let (beside, twin, shadow) = (shape.beside(&input), shape.twin_type(), shape.shadow_type());
    let impls =
        [shape.differentiable(), shape.conversions(), shape.reborrowing(), shape.twin_impls(), shape.shadow_impls()];
    quote!(#errors #beside #twin #shadow #quiet const _: () = { #(#impls)* };)
}

/// Reads `#[differentiable(..)]`, where only the option `known` is allowed.
fn options(
    attributes: &[Attribute],
    known: &str,
    errors: &mut Errors,
    mut found: impl FnMut(&syn::meta::ParseNestedMeta) -> syn::Result<()>,
) {
    for attribute in attributes.iter().filter(|it| it.path().is_ident("differentiable")) {
        let parsed = attribute.parse_nested_meta(|option| match option.path.is_ident(known) {
            true => found(&option),
            false => Err(option.error("`#[differentiable(..)]` takes `skip` on a field, and `crate = path` on a type")),
        });
        parsed.unwrap_or_else(|error| errors.push(error));
    }
}

impl Shape {
    fn new(input: &DeriveInput, errors: &mut Errors) -> Option<Self> {
        let (name, mut generics) = (input.ident.clone(), input.generics.clone());
        generics.type_params_mut().for_each(|it| it.default = None);
        generics.const_params_mut().for_each(|it| it.default = None);
        let arguments = generics.split_for_impl().1;
        let own = SelfType { ty: parse_quote!(#name #arguments), associated: Vec::new() };
        let mut variant = |name: Option<&Ident>, style: &Fields| {
            let field = |(field, member): (&syn::Field, Member)| {
                let (mut ty, mut is_skipped) = (field.ty.clone(), false);
                options(&field.attrs, "skip", errors, |_| {
                    is_skipped = true;
                    Ok(())
                });
                Desugar::new(Some(&own)).visit_type_mut(&mut ty);
                let is_constant = is_skipped || is_phantom(&ty) || has_no_reals(&ty);
                let is_opaque = !is_constant && mentions(&ty, &|word| word == "dyn" || word == "fn");
                Field { vis: field.vis.clone(), member, ty, is_skipped: is_constant || is_opaque, is_opaque }
            };
            Variant {
                name: name.cloned(),
                style: style.clone(),
                fields: style.iter().zip(style.members()).map(field).collect(),
            }
        };
        let variants: Vec<Variant> = match &input.data {
            Data::Struct(it) => vec![variant(None, &it.fields)],
            Data::Enum(it) if !it.variants.is_empty() => {
                it.variants.iter().map(|it| variant(Some(&it.ident), &it.fields)).collect()
            }
            _ => {
                errors.at(&name, "only a struct, or an enum with variants, can be `Differentiable`");
                return None;
            }
        };
        let is_enum = matches!(input.data, Data::Enum(_));
        let mut shape =
            Self { vis: input.vis.clone(), name, generics, variants, is_enum, twinned: Vec::new(), is_own_twin: false };
        let carries =
            |name: &&Ident| shape.fields().any(|it| !it.is_skipped && mentions(&it.ty, &|word| word == *name));
        let twinned =
            shape.generics.type_params().map(|it| &it.ident).filter(carries).filter(|it| !shape.is_marker(it));
        shape.twinned = twinned.map(|name| (name.clone(), bounds_of(&shape.generics, name).any(is_numeric))).collect();
        let is_bounded =
            |(name, is_number): &(Ident, bool)| !is_number && bounds_of(&shape.generics, name).next().is_some();
        let is_generic = |it: &Field| {
            !mentions(&it.ty, &is_float_name) && !it.is_opaque && (it.is_skipped || shape.holds_twinned(&it.ty))
        };
        shape.is_own_twin = shape.fields().all(is_generic) && !shape.twinned.iter().any(is_bounded);
        Some(shape)
    }

    fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|it| &it.fields)
    }

    fn holds_twinned(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens, &|word| self.twinned.iter().any(|(name, _)| name == word))
    }

    /// Whether a type parameter only labels other types, as a frame labels a point. A wrong guess fails to compile.
    fn is_marker(&self, name: &Ident) -> bool {
        let names_it = |word: &Ident| word == name;
        let is_users = |path: &syn::Path| last_name(path).is_some_and(|it| it != name && !is_generic_name(it));
        let mut holders = self.fields().filter(|it| !it.is_skipped && mentions(&it.ty, &names_it));
        let bounds: Vec<&TypeParamBound> = bounds_of(&self.generics, name).collect();
        let is_label =
            |word: &Ident| ["Frame", "Space", "Unit", "Marker", "Tag"].iter().any(|it| text(word).ends_with(it));
        let has_floats = self.fields().any(|it| !it.is_skipped && mentions(&it.ty, &is_float_name));
        holders.all(|it| is_made_of(&it.ty, &is_users))
            && !bounds.iter().copied().any(is_numeric)
            && (self.fields().any(|it| is_phantom(&it.ty))
                || bounds.is_empty() && has_floats
                || mentions(&quote!(#name #(#bounds)*), &is_label))
    }

    /// Whether a field is a view of ndarray, which makes the type invariant in what it borrows.
    fn has_view(&self) -> bool {
        self.fields().any(|it| arrays::holds(&it.ty, |kind| kind == Kind::View))
    }

    /// Whether it has a view, and its twin borrows copies for as long as that lasts.
    fn lends_beside_a_view(&self) -> bool {
        self.has_view() && self.fields().any(|it| borrows(&it.ty) && self.is_converted(it).to_string() == "true")
    }

    fn is_recursive(&self, field: &Field) -> bool {
        mentions(&field.ty, &|word| *word == self.name)
    }

    /// The field as a bound under `for<'__x>` names it.
    ///
    /// rustc cannot choose between two bounds that differ only in lifetimes, so one for any lifetime serves both.
    fn as_bounded(&self, field: &Field) -> Field {
        struct AnyLifetime<'a>(&'a Generics);
        impl VisitMut for AnyLifetime<'_> {
            fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
                if self.0.lifetimes().any(|it| it.lifetime == *lifetime) {
                    *lifetime = parse_quote!('__x);
                }
            }
        }
        let general = |field: &Field| {
            let mut general = field.clone();
            AnyLifetime(&self.generics).visit_type_mut(&mut general.ty);
            general
        };
        let is_alike = |other: &Field| other.ty != field.ty && general(other).ty == general(field).ty;
        if self.generics.lifetimes().count() > 1 && self.fields().any(is_alike) {
            general(field)
        } else {
            field.clone()
        }
    }

    fn types(&self, mode: &impl ToTokens) -> Types {
        Types::new(mode, &[&self.generics])
    }

    /// Whether the field is converted, as a constant. A skipped one is if it can be, so that it may still be assigned.
    fn is_converted(&self, field: &Field) -> TokenStream {
        let types = self.types(&names::mode());
        match () {
            () if has_no_reals(&field.ty) || is_phantom(&field.ty) => quote!(false),
            () if field.is_opaque => mentions(&field.ty, &is_float_name).into_token_stream(),
            () if !field.is_skipped || self.holds_twinned(&field.ty) => quote!(true),
            () if self.is_own_twin || types.is_generic(&field.ty) => quote!(false),
            // An array stays plain, as it does without the feature.
            () if borrows(&field.ty) && self.has_view() || arrays::holds(&field.ty, |_| true) => quote!(false),
            () => types.probe("SHAPED", &field.ty),
        }
    }

    /// The type of the field in the twin, whose type parameters are twins already.
    fn twin_field(&self, field: &Field, mode: &impl ToTokens) -> TokenStream {
        let (private, ty, converted) = (private(), &field.ty, self.is_converted(field));
        match converted.to_string().as_str() {
            _ if self.is_own_twin => quote!(#ty),
            "false" => quote!(#ty),
            "true" => self.types(mode).twin(ty).into_token_stream(),
            _ if is_transparent(ty) && !mentions(ty, &|word| is_unshaped(word)) => {
                self.types(mode).twin(ty).into_token_stream()
            }
            _ => quote!(#private::shape::by_name::TwinOr<#ty, #ty, #mode, #converted>),
        }
    }

    /// `tokens`, with what `twin_of` gives for each twinned parameter.
    fn with_twinned(&self, tokens: impl ToTokens, twin_of: &dyn Fn(&Ident, bool) -> TokenStream) -> TokenStream {
        substitute(tokens.into_token_stream(), &|word| {
            self.twinned.iter().find(|(name, _)| name == word).map(|(name, is_number)| twin_of(name, *is_number))
        })
    }

    fn arguments(&self) -> Vec<TokenStream> {
        let argument = |parameter: &GenericParam| match parameter {
            GenericParam::Lifetime(it) => it.lifetime.to_token_stream(),
            GenericParam::Type(it) => it.ident.to_token_stream(),
            GenericParam::Const(it) => it.ident.to_token_stream(),
        };
        self.generics.params.iter().map(argument).collect()
    }

    fn plain(&self) -> TokenStream {
        let (name, arguments) = (&self.name, self.arguments());
        quote!(#name<#(#arguments),*>)
    }

    fn twin_name(&self) -> Ident {
        if self.is_own_twin { self.name.clone() } else { names::sibling(&self.name, "Twin") }
    }

    fn twin(&self, mode: &impl ToTokens) -> TokenStream {
        let (name, arguments) = (self.twin_name(), self.arguments());
        if self.is_own_twin { self.plain() } else { quote!(#name<#(#arguments,)* #mode>) }
    }

    /// The parameters with their bounds, each followed by a comma, and likewise the `where` predicates.
    fn declared(&self) -> (TokenStream, TokenStream) {
        let (parameters, bounds) =
            (self.generics.params.iter(), self.generics.where_clause.iter().flat_map(|it| &it.predicates));
        (quote!(#(#parameters,)*), quote!(#(#bounds,)*))
    }

    /// A struct or an enum like this one, with other types in its fields.
    fn sibling(
        &self,
        name: &Ident,
        generics: TokenStream,
        bounds: TokenStream,
        ty: impl Fn(&Field) -> TokenStream,
    ) -> TokenStream {
        let body = |variant: &Variant| {
            let fields = variant.fields.iter().map(|field| match (&field.vis, &field.member, ty(field)) {
                (vis, Member::Named(name), ty) => quote!(#vis #name: #ty),
                (vis, _, ty) => quote!(#vis #ty),
            });
            match variant.style {
                Fields::Named(_) => quote!({ #(#fields),* }),
                Fields::Unnamed(_) => quote!((#(#fields),*)),
                Fields::Unit => quote!(),
            }
        };
        let (vis, first) = (&self.vis, body(&self.variants[0]));
        let (variants, bodies) = (self.variants.iter().map(|it| &it.name), self.variants.iter().map(body));
        match self.variants[0].style {
            _ if self.is_enum => quote!(#vis enum #name<#generics> where #bounds { #(#variants #bodies),* }),
            Fields::Named(_) => quote!(#vis struct #name<#generics> where #bounds #first),
            _ => quote!(#vis struct #name<#generics> #first where #bounds;),
        }
    }

    /// `Clone::clone` for the sibling `name`.
    fn cloning(&self, name: &Ident) -> TokenStream {
        let copy = self.cloned(name);
        quote!(#[inline] fn clone(&self) -> Self { #copy })
    }

    /// A copy of `self`, whose type is `name`, field by field.
    fn cloned(&self, name: &Ident) -> TokenStream {
        let cloned = |_: &Field, at: usize| {
            let field = bound("field", at);
            quote!(::core::clone::Clone::clone(#field))
        };
        let patterns = self.variants.iter().map(|it| it.pattern(name, "field"));
        let copies = self.variants.iter().map(|it| it.with(name, cloned));
        quote!(match self { #(#patterns => #copies,)* })
    }

    /// The hidden macro, which tells twins how to name this type's twin.
    fn beside(&self, input: &DeriveInput) -> Option<TokenStream> {
        let blanks =
            self.generics.params.iter().filter(|it| !matches!(it, GenericParam::Lifetime(_))).map(|_| quote!(_));
        let (is_generic, blanks) = (blanks.clone().next().is_some(), quote!(<#(#blanks),*>));
        let mut arms = if is_generic { lookup::inserts("generic", &blanks) } else { TokenStream::new() };
        if !self.is_own_twin {
            arms.extend([lookup::affirms("derived"), lookup::inserts("twin", &blanks)]);
            let variants = self.variants.iter().filter_map(|it| it.name.as_ref());
            arms.extend(variants.map(|name| lookup::inserts(&format!("variant_{}", text(name)), &blanks)));
        }
        // That name is taken among macros wherever thiserror is in use.
        (self.name != "Error").then(|| lookup::beside(&self.name, &self.vis, &names::unique_key(input), arms))
    }
}

impl Variant {
    /// The variant of the type `owner`, with what `field` gives for each field and its number. A pattern, or a value.
    fn with(&self, owner: &Ident, field: impl Fn(&Field, usize) -> TokenStream) -> TokenStream {
        let (variant, members) = (self.name.iter(), self.fields.iter().map(|it| &it.member));
        let values = self.fields.iter().enumerate().map(|(at, it)| field(it, at));
        quote!(#owner #(::#variant)* { #(#members: #values),* })
    }

    /// A pattern that binds each field to `prefix` and its number.
    fn pattern(&self, owner: &Ident, prefix: &str) -> TokenStream {
        self.with(owner, |_, at| bound(prefix, at).into_token_stream())
    }
}

fn is_phantom(ty: &Type) -> bool {
    mentions(ty, &|word| word == "PhantomData")
}

fn bound(prefix: &str, at: usize) -> Ident {
    format_ident!("__{prefix}_{at}")
}

/// Whether a bound makes a type parameter a number, rather than a model of the user's.
fn is_numeric(bound: &TypeParamBound) -> bool {
    let TypeParamBound::Trait(bound) = bound else { return false };
    let endings = ["Float", "Real", "Field", "Scalar", "Num", "Number", "Copy", "Add", "Mul"];
    last_name(&bound.path).is_some_and(|name| endings.iter().any(|ending| text(name).ends_with(ending)))
}

/// Whether a container of this name can be lifted, but is not `Differentiable`.
fn is_unshaped(name: &Ident) -> bool {
    !["Vec", "Option", "Box"].iter().any(|it| name == it) && names::is_capitalized(name)
}
