//! `#[derive(Differentiable)]`, which declares a type's twin and shadow, and the conversions between them.

mod constants;
mod convert;
mod fields;
mod handwritten;
mod layout;
mod parameters;
mod parse;
mod reborrow;
mod shadow;
mod twin;

use crate::lookup;
use crate::names::{self, private, text};
use crate::syntax::arrays::{self, ArrayKind};
use crate::syntax::errors::Errors;
use crate::syntax::names_whole;
use crate::syntax::source::scopes::{Scope, definition, is_derived};
use crate::syntax::spelling::{self, borrows, has_no_reals, is_float_name, is_transparent, mentions};
use crate::syntax::substitute;
use crate::twin::Types;
use fields::Opacity;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Fields, GenericParam, Generics, Lifetime, Member, Type, Visibility, parse_quote};

/// The type as the derive sees it. A struct is one variant without a name.
struct DerivedType {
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
    fields: Vec<DerivedField>,
}

#[derive(Clone)]
struct DerivedField {
    vis: Visibility,
    member: Member,
    /// Its position in its variant.
    at: usize,
    ty: Type,
    /// Whether it has no shadow.
    is_skipped: bool,
    /// Why a driver cannot list its numbers, although it may hold derivatives.
    opacity: Option<Opacity>,
    /// Whether it holds matrices whose dimensions are type parameters.
    is_of_any_size: bool,
    /// Whether it holds the derived type again, directly or through other derived types.
    is_recursive: bool,
    /// The constant that tells whether its type has a twin, if the spelling leaves that open.
    has_twin: Option<Ident>,
}

pub fn expand(tokens: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let Ok(input) = syn::parse2::<DeriveInput>(tokens) else { return TokenStream::new() };
    let mut root = None;
    parse::options(&input.attrs, "crate", &mut errors, |option| option.value()?.parse().map(|path| root = Some(path)));
    names::set_root(root.as_ref());
    let Some(shape) = DerivedType::new(&input, parameters::MAX_DEPTH, &mut errors) else { return errors.into_tokens() };
    for field in shape.fields().filter(|it| it.opacity == Some(Opacity::Underived)) {
        errors.at(&field.ty, field.needs_derive());
    }
    let (quiet, errors) = (names::quiet(), errors.into_tokens());
    let hidden_macro = shape.hidden_macro(&input);
    let declarations = [shape.field_probes(), shape.twin_type(&input.generics), shape.shadow_type()];
    let impls = [
        shape.differentiable(),
        shape.conversions(),
        shape.reborrowing(),
        shape.twin_impls(),
        shape.twin_clone(),
        shape.twin_copy(),
        shape.twin_index(),
        shape.destructor(),
        shape.shadow_impls(),
        shape.layout(),
    ];
    quote!(#errors #hidden_macro #(#declarations)* #quiet const _: () = { #(#impls)* };)
}

/// Whether the source shows that `name` is a derived type that serves as its own twin.
pub fn is_own_twin(name: &Ident) -> bool {
    let read = |input| DerivedType::new(&input, parameters::MAX_DEPTH, &mut Errors::default());
    definition(name).filter(is_derived).and_then(read).is_some_and(|it| it.is_own_twin)
}

impl DerivedType {
    fn fields(&self) -> impl Iterator<Item = &DerivedField> {
        self.variants.iter().flat_map(|it| &it.fields)
    }

    /// The parameters and the `where` predicates of an impl for the type.
    fn declared(&self) -> (TokenStream, TokenStream) {
        let ((parameters, bounds), outlives) = (spelling::declared(&self.generics), self.outlives());
        (parameters, quote!(#bounds #outlives))
    }

    /// The predicates that a field `&'s Item<'a, T>` implies: `'a: 's` and `T: 's`. rustc infers them for the plain
    /// type, but not through the projections in its twin and its shadow.
    fn outlives(&self) -> TokenStream {
        let mut predicates = TokenStream::new();
        for ty in self.fields().flat_map(|it| spelling::types_in(&it.ty)) {
            let Type::Reference(syn::TypeReference { lifetime: Some(outer), elem, .. }) = ty else { continue };
            if self.generics.lifetimes().any(|it| it.lifetime == *outer) {
                let lifetimes = self.generics.lifetimes().map(|it| &it.lifetime).filter(|it| *it != outer);
                let lifetimes = lifetimes.filter(|it| mentions(elem, &|word| *word == it.ident));
                let types = self.generics.type_params().map(|it| &it.ident);
                let types = types.filter(|it| names_whole(elem.to_token_stream(), it));
                predicates.extend(quote!(#(#lifetimes: #outer,)* #(#types: #outer,)*));
            }
        }
        predicates
    }

    fn holds_twinned(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens, &|word| self.twinned.iter().any(|(name, _)| name == word))
    }

    /// Whether a field is a view of ndarray, which makes the type invariant in what it borrows.
    fn has_view(&self) -> bool {
        self.fields().any(|it| arrays::holds(&it.ty, |kind| kind == ArrayKind::View))
    }

    /// Whether it has a view, and also a borrowed field that is converted. The copy of that field must last as long as
    /// the view.
    fn lends_beside_a_view(&self) -> bool {
        self.has_view()
            && self
                .fields()
                .any(|it| borrows(&it.ty) && (!it.is_skipped || self.is_converted(it).to_string() == "true"))
    }

    /// The field with `'__x` for its lifetimes, if another field's type differs from it only in lifetimes.
    ///
    /// rustc cannot choose between two bounds that differ only in lifetimes, so one `for<'__x>` bound must serve both.
    fn as_bounded(&self, field: &DerivedField) -> DerivedField {
        let is_own = |lifetime: &Lifetime| self.generics.lifetimes().any(|it| it.lifetime == *lifetime);
        let general = |field: &DerivedField| spelling::with_lifetime(&field.ty, parse_quote!('__x), &is_own);
        let is_alike = |other: &DerivedField| other.ty != field.ty && general(other) == general(field);
        let is_ambiguous = self.generics.lifetimes().count() > 1 && self.fields().any(is_alike);
        DerivedField { ty: if is_ambiguous { general(field) } else { field.ty.clone() }, ..field.clone() }
    }

    fn types(&self, mode: &impl ToTokens) -> Types {
        Types::new(mode, &[&self.generics])
    }

    /// A constant that tells whether the field has its twin type in the twin. A skipped field does if it can, so that
    /// differentiated code may still assign to it.
    fn is_converted(&self, field: &DerivedField) -> TokenStream {
        let types = self.types(&names::mode());
        match () {
            () if field.has_twin.is_some() => field.has_twin.to_token_stream(),
            () if has_no_reals(&field.ty) || is_phantom(&field.ty) => quote!(false),
            () if field.opacity == Some(Opacity::Container) && field.is_recursive => quote!(true),
            () if field.opacity.is_some() => {
                (mentions(&field.ty, &is_float_name) || self.holds_twinned(&field.ty)).into_token_stream()
            }
            () if !field.is_skipped || self.holds_twinned(&field.ty) => quote!(true),
            () if self.is_own_twin || types.is_generic(&field.ty) => quote!(false),
            // An array stays plain, as it does without the feature.
            () if borrows(&field.ty) && self.has_view() || arrays::holds(&field.ty, |_| true) => quote!(false),
            () => types.probe("HAS_TWIN", &field.ty),
        }
    }

    /// The type of the field in the twin. Type parameters stay, since the twin is instantiated with their twins.
    fn twin_field(&self, field: &DerivedField, mode: &impl ToTokens) -> TokenStream {
        let (private, ty, converted) = (private(), &field.ty, self.is_converted(field));
        match converted.to_string().as_str() {
            _ if self.is_own_twin => quote!(#ty),
            "false" => quote!(#ty),
            "true" => self.types(mode).twin(ty).into_token_stream(),
            _ if field.opacity.is_some() => {
                let twin = self.types(mode).twin(ty);
                quote!(#private::shape::by_name::Either<#twin, #ty, #converted>)
            }
            // A projection would make the twin invariant in what the field borrows.
            _ if field.has_twin.is_some() && quote!(#ty).to_string().contains('&')
                || is_transparent(ty) && is_surely_shaped(ty) =>
            {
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
        let (name, mut arguments) = (self.twin_name(), self.arguments());
        arguments.insert(self.generics.lifetimes().count(), mode.to_token_stream());
        if self.is_own_twin { self.plain() } else { quote!(#name<#(#arguments),*>) }
    }

    /// Declares a struct or an enum like this one, with the types that `ty` gives for its fields.
    fn sibling(
        &self,
        name: &Ident,
        generics: TokenStream,
        bounds: TokenStream,
        ty: impl Fn(&DerivedField) -> TokenStream,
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

    /// A copy of `self`, whose type is `name`, field by field.
    fn cloned(&self, name: &Ident) -> TokenStream {
        let arms = self.arms(name, |variant| {
            variant.with(name, |field| {
                let value = field.bound("field");
                quote!(::core::clone::Clone::clone(#value))
            })
        });
        quote!(match self { #arms })
    }

    /// An arm for each variant of the type `owner`, whose `body` may use the fields by their [`DerivedField::bound`].
    fn arms(&self, owner: &Ident, body: impl Fn(&Variant) -> TokenStream) -> TokenStream {
        let patterns = self.variants.iter().map(|it| it.pattern(owner, "field"));
        let bodies = self.variants.iter().map(body);
        quote!(#(#patterns => #bodies,)*)
    }

    /// The type's hidden macro, which tells other items how to name its twin.
    fn hidden_macro(&self, input: &DeriveInput) -> Option<TokenStream> {
        let blanks =
            self.generics.params.iter().filter(|it| !matches!(it, GenericParam::Lifetime(_))).map(|_| quote!(_));
        let (is_generic, blanks) = (blanks.clone().next().is_some(), quote!(<#(#blanks),*>));
        let mut arms = if is_generic { lookup::inserts("generic", &blanks) } else { TokenStream::new() };
        if !self.is_own_twin {
            arms.extend([lookup::affirms("derived"), lookup::inserts("twin", &blanks)]);
            let variants = self.variants.iter().filter_map(|it| it.name.as_ref());
            arms.extend(variants.map(|name| lookup::inserts(&format!("variant_{}", text(name)), &blanks)));
        }
        // An import of the type's own name is a macro, such as thiserror's `Error`, with which ours would collide.
        let is_taken = Scope::of_call().map_or(self.name == "Error", |it| it.imports(&self.name));
        (!is_taken).then(|| lookup::hidden_macro(&self.name, &self.vis, &names::unique_key(input), arms))
    }
}

impl Variant {
    /// A pattern or a value of this variant of the type `owner`. `field` gives the tokens for each field.
    fn with(&self, owner: &Ident, field: impl Fn(&DerivedField) -> TokenStream) -> TokenStream {
        let (variant, members) = (self.name.iter(), self.fields.iter().map(|it| &it.member));
        let values = self.fields.iter().map(field);
        quote!(#owner #(::#variant)* { #(#members: #values),* })
    }

    /// A pattern that binds each field to `prefix` and its number.
    fn pattern(&self, owner: &Ident, prefix: &str) -> TokenStream {
        self.with(owner, |field| field.bound(prefix).into_token_stream())
    }

    /// The fields that have shadows.
    fn shadowed(&self) -> impl Iterator<Item = &DerivedField> {
        self.fields.iter().filter(|it| !it.is_skipped)
    }
}

impl DerivedField {
    /// The path before the items of `Differentiable`, for this field.
    fn shape(&self) -> TokenStream {
        let (shape, ty) = (names::private_at(self.ty.span()), &self.ty);
        match &self.has_twin {
            Some(has_twin) => quote!(<#shape::shape::Field<#has_twin> as #shape::shape::ShapesField<#ty>>),
            None if self.is_of_any_size => quote!(<#shape::shape::AnySize as #shape::shape::ShapesField<#ty>>),
            None => quote_spanned!(ty.span()=> <#ty as #shape::shape::Differentiable>),
        }
    }

    /// The variable to which [`Variant::pattern`] binds it.
    fn bound(&self, prefix: &str) -> Ident {
        format_ident!("__{prefix}_{}", self.at)
    }
}

fn is_phantom(ty: &Type) -> bool {
    spelling::is_made_of(ty, &|path| spelling::last_name(path).is_some_and(|name| name == "PhantomData"))
}

/// Whether the type names only floats, integers and the containers that are always `Differentiable`. A `HashMap` is not.
fn is_surely_shaped(ty: &Type) -> bool {
    spelling::types_in(ty).into_iter().filter_map(spelling::path).all(|path| {
        spelling::last_name(path).is_some_and(|name| {
            let is_container = spelling::is_in("Vec Option Box", &text(name)) && spelling::is_container(path);
            is_container || is_float_name(name) || spelling::is_discrete_name(name)
        })
    })
}
