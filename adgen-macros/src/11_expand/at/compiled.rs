//! The runs of `f_at` that use compiled code.

use super::runs::reference;
use super::{as_slice, saved};
use crate::compiled::sweep;
use crate::expand::anonymous::is_anonymous;
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::expand::instance::Instance;
use crate::ir::{Formal, Interface, formal_list, runtime};
use crate::names::{self, local, private};
use crate::syntax::spelling::mentions;
use crate::syntax::{ParameterRole, substitute};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Type, parse_quote};

/// The runtime's formal for a parameter of this `role`, if a plain list of numbers is passed for it.
pub fn listed(role: ParameterRole) -> Option<TokenStream> {
    let runtime = runtime();
    match role {
        ParameterRole::Constant => None,
        ParameterRole::Scratch => Some(quote!(#runtime::call::formals::DriversScratch)),
        _ => Some(quote!(#runtime::call::formals::FromDriver)),
    }
}

/// How many numbers a result has, if its type tells.
fn count_of_result(result: &Formal) -> Option<TokenStream> {
    let (runtime, layout) = (runtime(), result.payload().layout());
    (result.payload().is_flat() && result.payload().has_reals()).then(|| quote!(#runtime::call::count_of::<#layout>()))
}

impl EntryPoint<'_> {
    /// The statement that binds `local("entry")` to what is known of the compiled code, if there may be any.
    pub(super) fn driver_entry(&self) -> Option<TokenStream> {
        let roles = self.arguments.iter().map(|it| it.parameter.role).chain([ParameterRole::Output]);
        let (name, entry) = (local("entry"), self.compiled_entry(&formal_list(roles.map(listed))));
        self.compiled.is_ok().then(|| quote!(let #name = #entry;))
    }

    /// The statement that lists the dependents, whose sizes compiled code cannot change. None if only a run shows one.
    pub(super) fn compiled_rows(&self) -> Option<TokenStream> {
        let (runtime, [entry, columns], interface) =
            (runtime(), ["entry", "columns"].map(local), self.compiled.as_ref().ok()?);
        let result =
            self.result.iter().map(|_| count_of_result(&interface.result).map(|count| quote!(("result", #count))));
        let rows = self
            .dependents()
            .map(|it| (it.label(), self.count(it)))
            .map(|(label, count)| Some(quote!((#label, #count))));
        let rows: Vec<TokenStream> = rows.chain(result).collect::<Option<_>>()?;
        Some(quote!(if #runtime::call::entry_facts(#entry).is_used() { #columns.rows(&[#(#rows),*]); }))
    }

    fn count(&self, argument: &EntryArgument) -> TokenStream {
        let (private, value) = (private(), reference(argument));
        quote!(#private::drivers::argument::listing(&*#value).choose().count(&*#value))
    }

    /// The compiled runs, and the functions that they call. The arguments are in two tuples, with these patterns and types.
    pub(super) fn compiled_runs(
        &self,
        patterns: [&TokenStream; 2],
        [borrowed_type, owned_type]: [&TokenStream; 2],
        failure: &TokenStream,
    ) -> (TokenStream, TokenStream) {
        let (runtime, private, stem) = (runtime(), private(), self.function.stem());
        let interface = match &self.compiled {
            Ok(interface) => interface,
            Err(reason) => return (quote!(#runtime::call::Obstacle { callee: #stem, reason: #reason }), quote!()),
        };
        let [own, apart] = ["sweep", "sweep_apart"].map(|prefix| names::hidden(&format!("{prefix}_{stem}")));
        let run = |name: &Ident, (phase, derivative, chain): (TokenStream, TokenStream, TokenStream)| {
            let (path, turbofish) =
                (self.sibling(name), self.turbofish(quote!(#runtime::call::#phase<#derivative, #runtime::#chain>)));
            let turbofish = substitute(turbofish, &|word| is_anonymous(word).then(|| quote!(_)));
            quote!(#path #turbofish)
        };
        let (tangent, joint) = (
            |derivative, chain| (quote!(TangentSweep), derivative, chain),
            |derivative, chain| (quote!(JointSweep), derivative, chain),
        );
        let (four, ieee, jets) = (
            tangent(quote!([f64; 4]), quote!(StrongZero)),
            joint(quote!(f64), quote!(Ieee)),
            joint(quote!(#runtime::Jet<4>), quote!(SecondOrder)),
        );
        // No path can name the type of an `impl Trait`.
        let is_named = !mentions(&quote!(#borrowed_type #owned_type), &|word| word == "impl" || is_anonymous(word));
        let shares = match [&four, &ieee, &jets].map(|it| run(&apart, it.clone())) {
            runs if cfg!(feature = "rayon") && is_named => {
                quote!(#private::drivers::bound::sharing::<(#borrowed_type, #owned_type)>().choose().keep((#(#runs,)*)))
            }
            _ => quote!(()),
        };
        let runs = [
            joint(quote!(f64), quote!(StrongZero)),
            ieee,
            joint(quote!(#runtime::Jet<1>), quote!(SecondOrder)),
            jets,
            tangent(quote!(#runtime::TaggedTangent), quote!(Ieee)),
            tangent(quote!(f64), quote!(StrongZero)),
            four,
        ]
        .map(|it| run(&own, it));
        let (conditions, quiet, sweep, [entry, exchange], [borrowed, owned]) =
            (&self.function.conditions, names::quiet(), sweep(), ["entry", "exchange"].map(local), patterns);
        let needed: Vec<TokenStream> =
            self.bounds(&Instance::new(quote!(f64))).into_iter().chain(self.clones()).chain([self.sized()]).collect();
        let ((generics, bounds), body) = (
            self.generics(Some(parse_quote!(#sweep: #private::drivers::flat::DriverSweep)), &needed),
            self.compiled_run(interface),
        );
        let function = |name: &Ident, borrow: TokenStream, preparing: TokenStream| {
            quote! {
                #[doc(hidden)] #(#conditions)* #quiet
                fn #name #generics(
                    __adgen_borrowed: #borrow #borrowed_type,
                    __adgen_owned: #borrow #owned_type,
                    #exchange: &mut #private::drivers::Exchange<#sweep::Derivative>,
                ) -> ::core::result::Result<(), #failure> #bounds {
                    let (#borrowed, #owned) = (__adgen_borrowed, __adgen_owned);
                    #preparing #body
                }
            }
        };
        let mut functions = function(&own, quote!(&mut), self.restoring());
        functions.extend(cfg!(feature = "rayon").then(|| function(&apart, quote!(&), self.copying())));
        (quote!(#private::drivers::bound::CompiledClosures((#(#runs,)*), #shares, #entry)), functions)
    }

    /// The statements that run one sweep on the driver's buffers, and append the rows.
    fn compiled_run(&self, interface: &Interface) -> TokenStream {
        let (private, sweep, [exchange, flat, result]) =
            (private(), sweep(), ["exchange", "flat", "result"].map(local));
        let part = |argument: &EntryArgument| match (argument.parameter.role, self.count(argument)) {
            (ParameterRole::Input, count) => quote!(Input(#count)),
            (ParameterRole::Output, count) => quote!(Output(#count)),
            (ParameterRole::State, count) => quote!(State(#count)),
            _ => quote!(Constant),
        };
        let last = self.result.as_ref().map_or(quote!(Constant), |_| {
            count_of_result(&interface.result).map_or(quote!(Rest), |count| quote!(Output(#count)))
        });
        let (parts, moving) = (self.arguments.iter().map(part).chain([last]), self.moving_columns(true));
        let call = self.call_compiled(
            self.arguments.iter().map(|it| self.as_given(it)),
            &quote!(#sweep::call(&mut #flat, #exchange).entering()),
        );
        let rows = self
            .dependents()
            .map(|it| (it.label(), reference(it)))
            .chain(self.result.iter().map(|_| ("result".to_owned(), quote!((&#result)))));
        let (call, rows) = (self.split(call, None), rows.map(|(label, value)| self.row(&label, &value)));
        quote! {
            #moving
            #private::entry::check::moving::doubt_unless_moved(#exchange.moved);
            let mut #flat = #private::drivers::flat::Flat::new([#(#private::drivers::flat::PartRole::#parts),*], #exchange.left_out);
            let #result = #call?;
            #(#rows)*
            #sweep::finish(#flat, #exchange);
            ::core::result::Result::Ok(())
        }
    }

    /// Replaces each `&mut` argument by a copy of its initial contents, for a run on another thread.
    fn copying(&self) -> TokenStream {
        let private = private();
        let copy = |argument: &EntryArgument| {
            let (name, now, saved) = (&argument.name, as_slice(argument, false), saved(argument));
            let whole = if let Type::Slice(_) = argument.referent { quote!(..) } else { quote!(0) };
            quote! {
                let mut #name = #private::drivers::argument::copying(#now).choose().copy_all(#saved.first(#now));
                let #name = &mut &mut #name[#whole];
            }
        };
        self.arguments.iter().filter(|it| it.parameter.is_unique()).map(copy).collect()
    }
}
