//! The option `show`, which prints generated code while it is compiled.

use crate::syntax::AttributeOptions;
use crate::syntax::errors::Errors;
use proc_macro2::TokenStream;

#[cfg(feature = "show")]
pub fn show(options: &AttributeOptions, generated: &TokenStream, _: &mut Errors) {
    use syn::visit_mut::VisitMut;

    struct Quiet;

    impl VisitMut for Quiet {
        fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
            attributes.retain(|it| !it.path().is_ident("allow"));
        }

        fn visit_item_mut(&mut self, item: &mut syn::Item) {
            if let syn::Item::Macro(it) = item
                && it.mac.path.segments.last().is_some_and(|last| last.ident == "with_std")
            {
                let inside = &it.mac.tokens;
                *item = syn::parse2(quote::quote!(mod with_std { #inside })).unwrap_or_else(|_| item.clone());
            }
            syn::visit_mut::visit_item_mut(self, item);
        }
    }

    if let (Some(_), Ok(mut file)) = (&options.show, syn::parse2::<syn::File>(generated.clone())) {
        Quiet.visit_file_mut(&mut file);
        let text = prettyplease::unparse(&file).replace(&crate::names::mode().to_string(), "D");
        eprintln!("{}", text.replace("::adgen::__private::", "").replace("__adgen_", "_"));
    }
}

#[cfg(not(feature = "show"))]
pub fn show(options: &AttributeOptions, _: &TokenStream, errors: &mut Errors) {
    if let Some(option) = &options.show {
        errors.at(option, "`show` needs adgen's feature of that name: build with `--features adgen/show`");
    }
}
