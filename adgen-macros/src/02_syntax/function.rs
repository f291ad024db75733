//! A marked function, and the role of each of its parameters.

use super::AttributeOptions;
use super::arrays::{self, ArrayKind};
use super::forms;
use super::spelling::{self, ClosureSignature, bare, has_no_reals};
use crate::names::{self, text};
use crate::syntax::errors::Errors;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::spanned::Spanned;
use syn::{Attribute, Block, FnArg, Generics, Pat, ReceiverKind, Safety, Signature, Type, Visibility, parse_quote};

#[derive(Clone)]
pub struct MarkedFunction {
    /// Its `cfg` attributes, which hold for all that is generated from it.
    pub conditions: Vec<Attribute>,
    pub vis: Visibility,
    pub sig: Signature,
    pub block: Option<Block>,
    pub options: AttributeOptions,
    /// The generics of the enclosing `impl` or `trait`.
    pub outer: Generics,
    /// Whether its tokens suggest that it uses ndarray. See [`arrays::are_used_in`].
    pub uses_arrays: bool,
    /// With the receiver first, under the name `self`.
    pub parameters: Vec<Parameter>,
}

#[derive(Clone)]
pub struct Parameter {
    /// A generated name, if the pattern is not just a name.
    pub name: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub role: ParameterRole,
    /// Set for a closure, whose role is `Constant`.
    pub closure: Option<ClosureSignature>,
    /// Whether `wrt` omits it or `skip` names it. A `&mut` that `wrt` omits can still be an output.
    pub left_out: bool,
    /// For a mutable view of ndarray, the `ArrayRef` behind it. The parameter counts as a `&mut` to that.
    pub viewed: Option<Type>,
    /// In an entry point, the bound of an `impl Borrow<T>` or an `impl AsRef<[T]>`. The parameter counts as the reference
    /// that it lends, which is its `ty`.
    pub lender: Option<syn::Path>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterRole {
    Constant,
    /// An independent variable.
    Input,
    /// A dependent variable, behind `&mut`.
    Output,
    /// Both independent and dependent, behind `&mut`.
    State,
    /// A workspace behind `&mut`. Derivatives pass through it, but it has no shadow in a public signature.
    Scratch,
}

impl ParameterRole {
    pub fn is_independent(self) -> bool {
        matches!(self, ParameterRole::Input | ParameterRole::State)
    }

    pub fn is_dependent(self) -> bool {
        matches!(self, ParameterRole::Output | ParameterRole::State)
    }

    pub fn has_shadow(self) -> bool {
        self.is_independent() || self.is_dependent()
    }
}

impl Parameter {
    pub fn is_receiver(&self) -> bool {
        self.name == "self"
    }

    pub fn is_unique(&self) -> bool {
        self.viewed.is_some() || matches!(bare(&self.ty), Type::Reference(it) if it.mutability.is_some())
    }

    pub fn is_reference(&self) -> bool {
        self.viewed.is_some() || self.has_ampersand()
    }

    /// `&`, `&mut` or nothing, as it is passed.
    pub fn borrow(&self) -> TokenStream {
        match () {
            () if self.is_unique() => quote!(&mut),
            () if self.is_reference() => quote!(&),
            () => quote!(),
        }
    }

    /// Whether its type is spelled as a reference.
    pub fn has_ampersand(&self) -> bool {
        matches!(bare(&self.ty), Type::Reference(_))
    }

    /// Whether it is, or counts as, a `&mut ArrayRef`.
    pub fn writes_array_ref(&self) -> bool {
        self.is_unique() && arrays::kind(self.referent()) == Some(ArrayKind::Ref)
    }

    /// For a mutable view of ndarray, a statement that rebinds the variable `name` to the `&mut ArrayRef` behind it.
    pub fn view_to_array_ref(&self, name: &Ident) -> TokenStream {
        match self.viewed {
            Some(_) if self.has_ampersand() => quote!(let #name = &mut **#name;),
            Some(_) => quote!(let mut #name = #name; let #name = &mut *#name;),
            None => TokenStream::new(),
        }
    }

    /// If it has a [`Self::lender`], the reference that `holder` lends.
    pub fn lent_by(&self, holder: TokenStream) -> Option<TokenStream> {
        let bound = self.lender.as_ref()?;
        let method = if spelling::last_name(bound)? == "AsRef" { quote!(as_ref) } else { quote!(borrow) };
        Some(quote!(<_ as #bound>::#method(&#holder)))
    }

    /// The argument in the declared type, given a `&mut` to the referent. Only a mutable view needs converting.
    pub fn as_declared(&self, reference: TokenStream) -> TokenStream {
        let (private, borrow) = (names::private(), self.has_ampersand().then(|| quote!(&mut)));
        match self.viewed {
            Some(_) => quote!(#borrow #private::arrays::names::ArrayRef::view_mut(#reference)),
            None => reference,
        }
    }

    /// What it points to, or the type itself if that is no reference.
    pub fn referent(&self) -> &Type {
        match (&self.viewed, bare(&self.ty)) {
            (Some(array), _) => array,
            (None, Type::Reference(it)) => bare(&it.elem),
            (None, ty) => ty,
        }
    }
}

impl MarkedFunction {
    /// Whether its body names a method by which it may write to a global. A wrong guess costs one run.
    pub fn may_write_global(&self) -> bool {
        const WRITES: &str = "set store swap replace lock write borrow_mut with with_borrow_mut";
        self.block.iter().any(|it| spelling::mentions(it, &|word| spelling::is_in(WRITES, &text(word))))
    }

    pub fn new(
        attributes: &[Attribute],
        vis: &Visibility,
        sig: &Signature,
        block: Option<&Block>,
        options: AttributeOptions,
        outer: &Generics,
        errors: &mut Errors,
    ) -> Self {
        let mut function = Self {
            conditions: forms::conditions(attributes),
            vis: vis.clone(),
            sig: sig.clone(),
            block: block.cloned(),
            options,
            outer: outer.clone(),
            uses_arrays: arrays::are_used_in(sig, block),
            parameters: Vec::new(),
        };
        function.parameters = sig.inputs.iter().enumerate().map(|(at, input)| function.parameter(at, input)).collect();
        for checkpoint in block.into_iter().flat_map(|block| super::checkpoint::take(&mut block.clone())) {
            match checkpoint.snapshots {
                // Only compiled code has checkpoints, so one implies the option `compiled`.
                Ok(_) => function.options.compiled = checkpoint.attribute.path().get_ident().cloned(),
                Err(error) => errors.push(error),
            }
        }
        if function.options.off.is_none() {
            function.check(errors);
        }
        function
    }

    /// The `f` in the generated names `f_at`, `g_f` and `f_b`.
    pub fn stem(&self) -> String {
        text(self.options.name.as_ref().unwrap_or(&self.sig.ident))
    }

    /// The function's name, with a hygiene that a parameter of the same name does not shadow.
    pub fn unshadowed_name(&self) -> Ident {
        let mut name = self.sig.ident.clone();
        if self.parameters.iter().any(|it| spelling::mentions(&it.pattern, &|word| text(word) == text(&name))) {
            name.set_span(name.span().resolved_at(Span::mixed_site()));
        }
        name
    }

    pub fn receiver(&self) -> Option<&Parameter> {
        self.parameters.first().filter(|it| it.is_receiver())
    }

    /// The type of the result, unless it is spelled without any real number.
    pub fn result_with_reals(&self) -> Option<&Type> {
        spelling::returned(&self.sig.output).filter(|ty| !has_no_reals(ty))
    }

    /// The generics of the enclosing block, and its own.
    pub fn generics(&self) -> [&Generics; 2] {
        [&self.outer, &self.sig.generics]
    }

    pub fn type_parameters(&self) -> impl Iterator<Item = &Ident> {
        self.outer.type_params().chain(self.sig.generics.type_params()).map(|it| &it.ident)
    }

    /// The turbofish arguments that pass its own generics on. The type of a closure is left to inference.
    pub fn generic_arguments(&self) -> Vec<TokenStream> {
        let generics = &self.sig.generics;
        let argument = |name| ClosureSignature::of(&parse_quote!(#name), generics).map_or(quote!(#name), |_| quote!(_));
        spelling::forwarded(generics).into_iter().map(argument).collect()
    }

    /// For a method, the statement that binds `self` to the name that generated code uses.
    pub fn prologue(&self) -> Option<TokenStream> {
        let (this, receiver) = (names::this(), self.sig.receiver()?.self_token);
        Some(quote!(let #this = #receiver;))
    }

    /// The bounds on the type parameter `name`.
    pub fn traits_of<'a>(&'a self, name: &'a Ident) -> impl Iterator<Item = &'a syn::Path> {
        let bounds = self.generics().into_iter().flat_map(|it| spelling::bounds_of(it, name));
        bounds.filter_map(|it| if let syn::TypeParamBound::Trait(it) = it { Some(&it.path) } else { None })
    }

    /// Whether the type parameter `name` is `?Sized`.
    pub fn may_be_unsized(&self, name: &Ident) -> bool {
        let mut bounds = self.generics().into_iter().flat_map(|it| spelling::bounds_of(it, name));
        bounds.any(spelling::is_relaxed)
    }

    /// Whether a caller can pass it derivatives. If not, it needs no twin, and twins call the function itself.
    pub fn takes_derivatives(&self) -> bool {
        self.parameters.iter().any(|it| match &it.closure {
            Some(closure) => !it.left_out && (closure.takes_reals() || closure.gives_reals()),
            None => it.role != ParameterRole::Constant,
        })
    }

    fn parameter(&self, at: usize, input: &FnArg) -> Parameter {
        let (name, pattern, ty): (Ident, Pat, Type) = match input {
            FnArg::Receiver(it) => {
                let (mutability, this) = (it.mutability, names::this());
                let ty = match &it.kind {
                    ReceiverKind::Reference(_, lifetime, unique) => parse_quote!(&#lifetime #unique Self),
                    ReceiverKind::Typed(_, ty) => (**ty).clone(),
                    _ => parse_quote!(Self),
                };
                (Ident::new("self", it.self_token.span), parse_quote!(#mutability #this), ty)
            }
            FnArg::Typed(it) => {
                let name = match &*it.pat {
                    Pat::Ident(binding) => binding.ident.clone(),
                    other => Ident::new(&format!("argument_{at}"), Span::mixed_site().located_at(other.span())),
                };
                (name, (*it.pat).clone(), (*it.ty).clone())
            }
        };
        let AttributeOptions { wrt, of, skip, skip_if_present, .. } = &self.options;
        let lists = |names: &[Ident]| names.iter().any(|it| text(it) == text(&name));
        let (skipped, named) = (lists(skip) || lists(skip_if_present), wrt.as_deref().map(lists));
        let closure = ClosureSignature::of(&ty, &self.sig.generics).or_else(|| ClosureSignature::of(&ty, &self.outer));
        let left_out = !named.unwrap_or(!skipped);
        let dependent = of.as_deref().map(lists);
        let viewed = match bare(&ty) {
            Type::Reference(it) => it.mutability.and(arrays::viewed(&it.elem, ArrayKind::ViewMut)),
            ty => arrays::viewed(ty, ArrayKind::ViewMut),
        };
        let role = ParameterRole::Constant;
        let mut parameter = Parameter { name, pattern, ty, role, closure, left_out, viewed, lender: None };
        parameter.role = match parameter.is_unique() {
            _ if parameter.closure.is_some() || has_no_reals(&parameter.ty) => ParameterRole::Constant,
            false if left_out => ParameterRole::Constant,
            false => ParameterRole::Input,
            true if named == Some(true) => ParameterRole::State,
            true if dependent.unwrap_or(!skipped) => ParameterRole::Output,
            // A skipped `&mut self` is scratch, so that the method can store active values in its fields.
            true if skipped && !parameter.is_receiver() => ParameterRole::Constant,
            true => ParameterRole::Scratch,
        };
        parameter
    }

    fn check(&self, errors: &mut Errors) {
        const WAY_OUT: &str = "Move the mathematics into an ordinary function, and mark that one";
        if let Some(token) = &self.sig.asyncness {
            errors.at(token, format!("adgen cannot differentiate an `async` function. {WAY_OUT}"));
        }
        if let Safety::Unsafe(token) = &self.sig.safety {
            errors.at(token, format!("adgen cannot differentiate an `unsafe` function. {WAY_OUT}"));
        }
        super::once::check(self, errors);
        let AttributeOptions { wrt, of, skip, .. } = &self.options;
        let listed = [("wrt", wrt.as_deref()), ("of", of.as_deref()), ("skip", Some(skip))];
        let listed = listed.iter().flat_map(|(option, names)| names.unwrap_or(&[]).iter().map(move |it| (option, it)));
        for (option, name) in listed {
            match self.parameters.iter().find(|it| text(&it.name) == text(name)) {
                None if *option == "of" && name == "result" => {}
                None => errors.at(name, format!("`{}` has no parameter `{name}`", self.sig.ident)),
                Some(_) if *option == "skip" => {}
                Some(it) if *option == "of" && !it.is_unique() => {
                    errors.at(name, format!("`{name}` cannot be a dependent, since it is not passed by `&mut`"));
                }
                Some(it) if it.role == ParameterRole::Constant && it.closure.is_none() => {
                    let fix = format!("leave it out of `{option}`");
                    errors.at(name, format!("`{name}` holds no real number, so it has no derivative: {fix}"));
                }
                Some(_) => {}
            }
        }
    }
}
