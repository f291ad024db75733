//! Custom rules that are given as code: `tangent = path` and `adjoint = path`.

use super::arguments::{ArgumentForm, RuleArgument};
use super::{Application, RuledFunction};
use crate::names::{hidden, private, text};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::Path;
use syn::spanned::Spanned;

fn shadow(argument: &RuleArgument) -> Ident {
    hidden(&format!("shadow_{}", text(&argument.parameter.name)))
}

impl RuledFunction<'_> {
    pub(super) fn code(&self, tangent: Option<&Path>, adjoint: Option<&Path>) -> Application<'_> {
        let new_arena = crate::names::unchecked::arena();
        let (private, label) = (private(), self.label());
        let [inputs, outputs, sweep, arena] = ["inputs", "outputs", "sweep", "arena"].map(hidden);
        let given = [tangent.map(|path| self.tangent(path)), adjoint.map(|path| self.adjoint(path))];
        let [tangent, adjoint] = given.map(|glue| match glue {
            Some(glue) => quote!(::core::option::Option::Some(&|#sweep| { let #arena = #new_arena; #glue })),
            None => quote!(::core::option::Option::None),
        });
        Application {
            listed: self.shadowed().collect(),
            targets: self.dependents().collect(),
            gives_result: self.function.result_with_reals().is_some(),
            uses: Box::new(|_| true),
            derivatives: quote!(#private::rules::code::by_code(#label, &#inputs, &mut #outputs, #tangent, #adjoint);),
        }
    }

    fn shadowed(&self) -> impl Iterator<Item = &RuleArgument<'_>> {
        self.arguments.iter().filter(|it| it.parameter.role.has_shadow())
    }

    fn dependents(&self) -> impl Iterator<Item = &RuleArgument<'_>> {
        self.shadowed().filter(|it| it.kind != ArgumentForm::Plain && it.parameter.role.is_dependent())
    }

    /// The statements that copy the arguments, and the rule's argument list. `borrow` says how each shadow is passed.
    fn with_shadows(&self, borrow: impl Fn(&RuleArgument) -> TokenStream) -> (TokenStream, Vec<TokenStream>) {
        let (mut copying, mut passed) = (TokenStream::new(), Vec::new());
        for argument in &self.arguments {
            let ((statements, plain), borrow, shadow) = (argument.for_plain_rule(), borrow(argument), shadow(argument));
            copying.extend(statements);
            passed.push(plain);
            passed.extend(argument.parameter.role.has_shadow().then(|| quote!(#borrow #shadow)));
        }
        (copying, passed)
    }

    fn collecting<'r>(arguments: impl Iterator<Item = &'r RuleArgument<'r>>) -> TokenStream {
        let sweep = hidden("sweep");
        let collect = |argument: &RuleArgument| {
            let (referent, shadow) = (&argument.referent, shadow(argument));
            quote!(#sweep.collect::<#referent>(&mut #shadow);)
        };
        arguments.map(collect).collect()
    }

    fn tangent(&self, path: &Path) -> TokenStream {
        let (private, outcome, function) = (private(), self.outcome(), self.path(path));
        let [sweep, answer, found] = ["sweep", "answer", "found"].map(hidden);
        let (copying, passed) = self.with_shadows(|argument| argument.parameter.borrow());
        let seeding = self.shadowed().map(|argument| {
            let (referent, fresh, shadow) = (&argument.referent, argument.fresh(), shadow(argument));
            quote!(let mut #shadow = #sweep.seeded::<#referent>(&#fresh);)
        });
        let (collecting, call) =
            (Self::collecting(self.dependents()), quote_spanned!(path.span()=> #function(#(#passed),*)));
        if self.function.result_with_reals().is_none() {
            let output = &self.output;
            return quote!(#copying #(#seeding)* let _: #output = #call; #collecting);
        }
        let (value, fallible) = (quote!(#outcome::Value), self.fallible());
        let pair = quote!((#value, #private::shape::Shadow<#value, f64>));
        quote! {
            #copying #(#seeding)*
            let #answer: <#outcome::Wrap as #private::entry::outcome::Wrap>::Answer<#pair> = #call;
            #collecting
            if let ::core::result::Result::Ok((_, mut #found)) =
                #private::entry::outcome::Outcome::<#fallible>::split(#answer) {
                #sweep.collect::<#value>(&mut #found);
            }
        }
    }

    fn adjoint(&self, path: &Path) -> TokenStream {
        let (function, output, outcome) = (self.path(path), &self.output, self.outcome());
        let [sweep, value] = ["sweep", "value"].map(hidden);
        let (copying, mut passed) = self.with_shadows(|_| quote!(&mut));
        // The adjoint of an output has the shape that the output has after the call.
        let seeding = self.shadowed().map(|argument| {
            let (referent, plain, fresh, shadow) =
                (&argument.referent, &argument.plain, argument.fresh(), shadow(argument));
            match self.dependents().any(|it| it.name == argument.name) {
                true => quote!(let mut #shadow = #sweep.seeded::<#referent>(&#plain);),
                false => quote!(let mut #shadow = #sweep.blank::<#referent>(&#fresh);),
            }
        });
        passed.extend(self.function.result_with_reals().map(|_| quote!(#sweep.seeded::<#outcome::Value>(#value))));
        let (collecting, call) =
            (Self::collecting(self.shadowed()), quote_spanned!(path.span()=> #function(#(#passed),*)));
        quote!(#copying #(#seeding)* let _: #output = #call; #collecting)
    }
}
