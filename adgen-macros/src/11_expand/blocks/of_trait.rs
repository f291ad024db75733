//! An `impl` of a trait that is not std's: a marked one, or a foreign one.

use super::definition::is_open;
use super::dynamic;
use super::inherent::{declares_self_constant, registry};
use super::proxy::{self, as_method, forwarding};
use super::subject::{Subject, forwarded};
use crate::lookup::Lookups;
use crate::names::{self, private, text};
use crate::syntax::errors::Errors;
use crate::syntax::spelling::{self, borrows, has_no_reals, is_float_name, mentions};
use crate::syntax::{Function, SelfType, forms, substitute};
use crate::twin::{Host, Twin};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{FnArg, ImplItem, ItemImpl, Path, ReturnType, Type, parse_quote};

pub fn expand(item: &ItemImpl, name: &Path, subject: &Subject, errors: &mut Errors) -> TokenStream {
    let (mode, mut lookups, mut original) = (names::mode(), Lookups::new(), item.clone());
    let is_sized = !matches!(subject.own.ty, Type::Slice(_) | Type::TraitObject(_))
        && !spelling::path(&subject.own.ty).is_some_and(|it| it.is_ident("str"));
    let derived = proxies(subject, subject.named_twin(&subject.own.ty, &mode), true, errors);
    let other = proxies(subject, subject.structural_twin(&mode), subject.has_floats(), errors);
    let mut twins = subject.if_derived(&mut lookups, derived, other);
    if is_sized {
        let of_floats = mentions(name, &is_float_name);
        let mut block = Marked { item, name, subject, of_floats, lookups: &mut lookups, errors };
        let hidden = (!of_floats).then(|| (block.hidden_methods(true), block.hidden_methods(subject.has_floats())));
        let derived = block.twin_impl(&|mode| subject.named_twin(&subject.own.ty, mode), false);
        let other = match subject.has_floats() || of_floats {
            true => block.twin_impl(&|mode| subject.structural_twin(mode), !subject.has_floats()),
            false => quote!({}),
        };
        if let Some((derived, other)) = hidden {
            let semicolon = subject.users_type(&subject.own.ty).map(|_| quote!(;));
            let hidden = subject.if_derived(&mut lookups, derived, other);
            let hidden = lookups.ask(name, "marked_trait", quote!(#hidden #semicolon), quote!());
            original.items.push(ImplItem::Verbatim(quote!(#hidden;)));
        }
        let marked = subject.if_derived(&mut lookups, derived, other);
        twins = lookups.ask(name, "marked_trait", marked, twins);
    }
    // The user's own code is held to the user's lints, so only what is generated is silenced.
    let (quiet, conditions) = (names::quiet(), forms::conditions(&item.attrs));
    let block = lookups.around(quote!(#original #quiet const _: () = (#twins);));
    quote!(#(#conditions)* #[allow(unused_imports, non_local_definitions, redundant_imports, clippy::items_after_statements)] const _: () = #block;)
}

/// The twins of the methods of an unmarked trait, which only marked code can find.
fn proxies(subject: &Subject, twin_type: Type, has_twin: bool, errors: &mut Errors) -> TokenStream {
    let way = if matches!(subject.own.ty, Type::Slice(_)) { "Inherent" } else { "OfTrait" };
    let mut items = proxy::declarations();
    for function in subject.marked().filter(|it| it.takes_derivatives()) {
        if has_twin && !declares_self_constant(function) {
            items.extend(registry(subject, &twin_type, way).proxied(
                function,
                &subject.twin(function, false, false, errors),
                false,
            ));
        } else if subject.works_on_constant_self(function) {
            let twin = subject.twin(function, true, false, errors);
            items.extend(registry(subject, &subject.own.ty, way).proxied(
                function,
                &twin,
                !subject.holds_scalars(function),
            ));
        }
    }
    quote!({ #items })
}

/// Makes the hidden `self` of a twin's method a plain copy. If `checked`, a derivative in it is refused.
pub fn lowered(subject: &Subject, function: &Function, checked: bool) -> TokenStream {
    let (private, this, ty, label) = (private(), names::this(), &subject.own.ty, text(&function.sig.ident));
    let by_reference = function.receiver().is_some_and(|it| it.is_reference());
    let (borrow, again) = if by_reference { (quote!(&*), quote!(let #this = &#this;)) } else { (quote!(&), quote!()) };
    quote! {
        let __adgen_arena = #private::memory::Arena::new();
        let #this: #ty = #private::dispatch::refusals::lowering(#borrow #this).choose().lower(#borrow #this, #checked, #label, &__adgen_arena);
        #again
    }
}

/// An impl of a marked trait.
struct Marked<'a> {
    item: &'a ItemImpl,
    name: &'a Path,
    subject: &'a Subject,
    /// Whether the trait is generic, and given a float here.
    of_floats: bool,
    lookups: &'a mut Lookups,
    errors: &'a mut Errors,
}

impl Marked<'_> {
    fn hidden(function: &Function, twin: &Twin) -> TokenStream {
        let (private, mode, quiet, conditions) = (private(), names::mode(), names::quiet(), &function.conditions);
        let method = as_method(
            function,
            twin,
            &names::of_twin(&function.sig.ident),
            Some(parse_quote!(#mode: #private::dual::Mode)),
        );
        quote!(#(#conditions)* #[inline] #quiet #method)
    }

    /// The signature of a hidden method, with `Self` left as the trait has it, and a body that refuses.
    fn declaration(&mut self, function: &Function, own: Option<&Ident>) -> Twin {
        let (private, label) = (private(), text(&function.sig.ident));
        let own_type = SelfType { ty: parse_quote!(Self), associated: self.subject.own.associated.clone() };
        let mut declared = Function { block: None, ..function.clone() };
        declared.options.rule = None;
        declared.parameters.iter_mut().for_each(|it| it.ty = self.with_self(&it.ty));
        declared.sig.output = self.with_self(&function.sig.output);
        let mut twin =
            Twin::of(&declared, &Host { own_type: Some(own_type), of_trait: true, ..Host::default() }, self.errors);
        let (types, output) = (twin.inputs.iter().map(|it| it.ty.clone()).collect(), twin.output.clone());
        let in_mode = self.subject.types(&names::mode());
        let closed = |at: usize, ty: &Type| match twin.inputs.get(at).is_none_or(|it| it.is_twin) {
            true => in_mode.clone().twin(ty),
            false => ty.clone(),
        };
        let (types, output) = self.opened(function, own, &closed, types, output);
        twin.inputs.iter_mut().zip(types).for_each(|(input, ty)| input.ty = ty);
        twin.output = output;
        Twin { body: Some(quote!({ #private::dispatch::refusals::left_out::<Self>(#label) })), ..twin }
    }

    /// Whether the floats in the impl's signatures may stand for `Self` or for a parameter of the trait.
    fn spells_floats(&self) -> bool {
        self.of_floats || self.subject.has_floats()
    }

    /// Whether the tokens spell the impl's type out, which may or may not stand for the trait's `Self`.
    fn spells_own(&self, tokens: &impl ToTokens) -> bool {
        !spelling::names_self(tokens) && self.subject.is_named_in(tokens)
    }

    /// A method's types, of which those that the trait leaves open are the impl's own: plain, or twins in the mode `own`.
    fn opened(
        &mut self,
        function: &Function,
        own: Option<&Ident>,
        closed: &dyn Fn(usize, &Type) -> Type,
        mut types: Vec<Type>,
        mut output: ReturnType,
    ) -> (Vec<Type>, ReturnType) {
        let result = if let ReturnType::Type(_, ty) = &mut output { Some(&mut **ty) } else { None };
        let written = function.parameters.iter().map(|it| &it.ty).chain(spelling::returned(&function.sig.output));
        for (at, (ty, written)) in types.iter_mut().chain(result).zip(written).enumerate() {
            if self.spells_own(written) {
                let (question, closed) = (is_open(&function.sig.ident, Some(at)), closed(at, written));
                *ty = Type::Verbatim(self.lookups.ask(self.name, &question, quote!(#ty), quote!(#closed)));
            } else if self.spells_floats() && mentions(written, &is_float_name) && !spelling::names_self(written) {
                let open = own.map_or_else(|| written.clone(), |own| self.subject.types(own).twin(written));
                *ty = Type::Verbatim(self.lookups.ask(
                    self.name,
                    &is_open(&function.sig.ident, Some(at)),
                    quote!(#open),
                    quote!(#ty),
                ));
            }
        }
        (types, output)
    }

    /// `Self` for the block's type, where that is written out without arguments.
    fn with_self<T: ToTokens + syn::parse::Parse + Clone>(&self, tokens: &T) -> T {
        let own = self.subject.users_type(&self.subject.own.ty).and_then(Path::get_ident);
        syn::parse2(substitute(tokens.to_token_stream(), &|word| (Some(word) == own).then(|| quote!(Self))))
            .unwrap_or_else(|_| tokens.clone())
    }

    fn names_self(&self, function: &Function) -> bool {
        let rest = function.sig.inputs.iter().filter(|it| matches!(it, FnArg::Typed(_)));
        let output = &function.sig.output;
        self.subject.is_named_in(&quote!(#(#rest)* #output))
    }

    /// The twins for a constant receiver. Where the type `has_twin`, they are only those that cannot change it.
    fn hidden_methods(&mut self, has_twin: bool) -> TokenStream {
        let (private, name, quiet) = (private(), self.name, names::quiet());
        let mut methods = quote!(#quiet fn __adgen_is_marked<__D>() {});
        for function in self.subject.functions.iter().filter(|it| it.sig.asyncness.is_none()) {
            let spells_own = has_twin && self.spells_own(&function.sig);
            let only_reads = function.receiver().is_none_or(|it| it.is_reference() && !it.is_unique())
                && (spells_own || !self.names_self(function));
            let builds_self = self.subject.is_named_in(&function.sig.output) && !self.subject.holds_scalars(function);
            let is_possible = if has_twin {
                only_reads || declares_self_constant(function) && !self.names_self(function)
            } else {
                !builds_self
            };
            let borrows_reals =
                function.real_result().is_some_and(borrows) && !self.subject.works_on_constant_self(function);
            let refusal = Self::hidden(function, &self.declaration(function, None));
            if function.options.off.is_some() || !is_possible || borrows_reals {
                methods.extend(refusal);
                continue;
            }
            let twin = Self::hidden(function, &self.subject.twin(function, true, true, self.errors));
            methods.extend(match self.spells_floats() || spells_own {
                true => self
                    .lookups
                    .ask(name, &is_open(&function.sig.ident, None), refusal, twin)
                    .into_iter()
                    .chain(quote!(;))
                    .collect(),
                false => twin,
            });
        }
        for member in &self.item.items {
            if let ImplItem::Macro(it) = member {
                let message = "adgen cannot see the methods that a macro declares. Write them out in this impl";
                methods.extend(syn::Error::new_spanned(&it.mac.path, message).into_compile_error());
            }
        }
        let is_sized = !self.item.generics.type_params().any(|it| {
            spelling::bounds_of(&self.item.generics, &it.ident).any(|bound| quote!(#bound).to_string().starts_with('?'))
                && spelling::path(&self.subject.own.ty).is_some_and(|path| path.is_ident(&it.ident))
        });
        if !is_sized {
            return methods;
        }
        methods.extend(dynamic::for_impl(
            &quote!(#name),
            &[quote!(#private::tape::OperationHandle), quote!(#private::tape::JacobianHandle)],
        ));
        methods
    }

    /// The impl for the twin. Its own mode and that of a hidden method are the same, which only a cast can say.
    fn twin_impl(&mut self, twin_type: &dyn Fn(&Ident) -> Type, plain_self: bool) -> TokenStream {
        let own = format_ident!("__AdgenOwn");
        let ((generics, bounds), ty) = (self.subject.generics_with(&own), twin_type(&own));
        let path = if self.of_floats { self.subject.types(&own).arguments(self.name) } else { self.name.clone() };
        let mut members = dynamic::for_impl(&quote!(#path), &[quote!(#own)]);
        members.extend(quote!(
            fn __adgen_is_marked<__D>() {}
        ));
        for member in &self.item.items {
            let (plain, name) = (&self.subject.own.ty, self.name);
            match member {
                ImplItem::Type(syn::ImplItemType { ident, generics, .. }) => {
                    let (arguments, bounds) = (generics.split_for_impl().1, &generics.where_clause);
                    members.extend(quote!(type #ident #generics = <#plain as #name>::#ident #arguments #bounds;));
                }
                ImplItem::Const(syn::ImplItemConst { ident, ty, .. }) => {
                    members.extend(quote!(const #ident: #ty = <#plain as #name>::#ident;))
                }
                _ => {}
            }
        }
        for function in &self.subject.functions {
            let twin = self.on_twin(function, &own, plain_self);
            members.extend([self.stub(function, &path, &own), Self::hidden(function, &twin)]);
        }
        quote!({ impl<#generics> #path for #ty where #bounds { #members } })
    }

    fn on_twin(&mut self, function: &Function, own: &Ident, plain_self: bool) -> Twin {
        let (private, mode, declared) = (private(), names::mode(), self.declaration(function, Some(own)));
        if function.options.off.is_some() {
            return declared;
        }
        if declares_self_constant(function) && !plain_self {
            if self.names_self(function)
                || self.of_floats
                || spelling::returned(&function.sig.output).is_some_and(borrows)
            {
                return declared;
            }
            let (plain, name, hidden) = (&self.subject.own.ty, self.name, names::of_twin(&function.sig.ident));
            let (lowered, call) = (
                lowered(self.subject, function, true),
                forwarding(&declared, quote!(<#plain as #name>::#hidden), quote!(#mode)).body,
            );
            return Twin { body: Some(quote!({ #lowered #call })), ..declared };
        }
        let Twin { inputs, output, body, .. } = self.subject.twin(function, plain_self, true, self.errors);
        let differs = |tokens: &dyn ToTokens| mentions(&tokens, &|word| word == "Self" || word == own);
        let cast = inputs.iter().zip(&declared.inputs).filter(|(_, declared)| differs(&declared.ty));
        let casts: TokenStream = cast
            .map(|(crate::twin::Input { name, ty, .. }, _)| quote!(let #name: #ty = #private::memory::same(#name);))
            .collect();
        let body = match differs(&declared.output) {
            true => quote!({ #casts #private::memory::same(#private::base::once(move || #output #body)) }),
            false => quote!({ #casts #body }),
        };
        Twin { body: Some(body), ..declared }
    }

    /// The method itself on a twin, which code that adgen has not seen may call.
    fn stub(&mut self, function: &Function, path: &Path, own: &Ident) -> TokenStream {
        let (private, name, conditions) = (private(), &function.sig.ident, &function.conditions);
        let mut signature = self.with_self(&function.sig);
        let mut arguments = Vec::new();
        for (input, parameter) in signature.inputs.iter_mut().zip(&function.parameters) {
            let name = &parameter.name;
            match input {
                FnArg::Typed(it) => {
                    *it.pat = parse_quote!(#name);
                    arguments.push(quote!(#name));
                }
                FnArg::Receiver(_) => arguments.push(names::this().into_token_stream()),
            }
        }
        let (generics, label, hidden) = (forwarded(&function.sig.generics), text(name), names::of_twin(name));
        let has_reals = function.real_result().is_some()
            || function.parameters.iter().any(|it| !it.is_receiver() && !has_no_reals(&it.ty));
        let can_be_lowered = !self.names_self(function)
            && !self.spells_floats()
            && !function.receiver().is_some_and(|it| it.is_unique())
            && !spelling::returned(&function.sig.output)
                .is_some_and(|ty| borrows(ty) || mentions(ty, &|word| word == "impl"));
        let has_twin = function.options.off.is_none() && !declares_self_constant(function);
        let body = if has_twin && !has_reals {
            quote!(<Self as #path>::#hidden::<#(#generics,)* #own>(#(#arguments),*))
        } else if can_be_lowered {
            let (plain, lowered) =
                (&self.subject.own.ty, function.receiver().map(|_| lowered(self.subject, function, has_reals)));
            quote!(#lowered <#plain as #path>::#name::<#(#generics),*>(#(#arguments),*))
        } else {
            quote!(#private::dispatch::refusals::bypassed(#label))
        };
        let typed = |input: &FnArg| if let FnArg::Typed(it) = input { (*it.ty).clone() } else { parse_quote!(Self) };
        let (types, output) = self.opened(
            function,
            Some(own),
            &|_, ty| ty.clone(),
            signature.inputs.iter().map(typed).collect(),
            signature.output.clone(),
        );
        for (input, ty) in signature.inputs.iter_mut().zip(types) {
            if let FnArg::Typed(it) = input {
                *it.ty = ty;
            }
        }
        signature.output = output;
        let prologue = function.prologue();
        quote!(#(#conditions)* #signature { #prologue #body })
    }
}
