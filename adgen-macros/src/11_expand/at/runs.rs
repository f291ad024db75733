//! The closures of `f_at`: one lists the independents, one runs the function itself, and one runs its twin.

use super::{as_slice, saved, saved_item};
use crate::expand::entry::{EntryArgument, EntryPoint};
use crate::expand::instance::Instance;
use crate::expand::moving::Held;
use crate::names::{local, private};
use crate::syntax::spelling;
use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

/// A reference to the argument, or the argument itself if it is one, given the variable that borrows it from the tuple.
pub fn reference(argument: &EntryArgument) -> TokenStream {
    let name = &argument.name;
    if argument.parameter.is_reference() { quote!((*#name)) } else { quote!(#name) }
}

impl EntryPoint<'_> {
    /// Lists the independents, as they were before any run.
    pub(super) fn listing(&self) -> TokenStream {
        let (private, columns) = (private(), local("columns"));
        let column = |argument: &EntryArgument| {
            let (label, saved, now) = (argument.label(), saved(argument), as_slice(argument, false));
            let value = match (argument.parameter.is_unique(), &argument.referent, reference(argument)) {
                (true, _, value) if argument.parameter.writes_array_ref() => quote!(#saved.first(&*#value)),
                (true, Type::Slice(_), _) => quote!(#saved.first(#now)),
                (true, ..) => quote!(&#saved.first(#now)[0]),
                (false, _, value) => quote!(&*#value),
            };
            quote!(#private::drivers::argument::listing(#value).choose().column(#label, #value, #columns);)
        };
        let independents = self.arguments.iter().filter(|it| it.parameter.role.is_independent());
        let rows =
            self.foreseen_rows().map(|rows| quote!(#columns.rows(&[#(#rows),*]);)).or_else(|| self.compiled_rows());
        let writes = self.arguments.iter().any(|it| it.parameter.is_unique()).then(|| quote!(#columns.writes();));
        independents.map(column).chain(rows).chain(writes).collect()
    }

    /// The name and the size of each dependent, if no run can change those.
    fn foreseen_rows(&self) -> Option<Vec<TokenStream>> {
        let of_argument = |argument: &EntryArgument| {
            let (now, each) = (as_slice(argument, false), spelling::fixed_count(saved_item(argument))?);
            Some((argument.label(), quote!((#now).len() * #each)))
        };
        let result = self.result.iter().map(|ty| Some(("result".to_owned(), spelling::fixed_count(ty)?)));
        let rows = self.dependents().map(of_argument).chain(result);
        rows.map(|row| row.map(|(label, size)| quote!((#label, #size)))).collect()
    }

    pub(super) fn restoring(&self) -> TokenStream {
        let private = private();
        let restore = |argument: &EntryArgument| {
            let (now, unique, saved) = (as_slice(argument, false), as_slice(argument, true), saved(argument));
            match (argument.parameter.writes_array_ref(), reference(argument)) {
                (true, array) => quote!(#saved.restore(&mut *#array);),
                (false, _) => quote!(#private::drivers::argument::copying(#now).choose().restore(#unique, #saved);),
            }
        };
        self.arguments.iter().filter(|it| it.parameter.is_unique()).map(restore).collect()
    }

    /// The expression that passes the argument to the function itself.
    pub(super) fn as_given(&self, argument: &EntryArgument) -> TokenStream {
        let (private, name, parameter) = (private(), &argument.name, argument.parameter);
        match () {
            () if parameter.is_unique() => parameter.as_declared(quote!(&mut **#name)),
            () if parameter.is_reference() => quote!(*#name),
            () if parameter.closure.is_some() && !matches!(argument.referent, Type::FnPtr(_)) => quote!(&*#name),
            () => quote!(#private::drivers::argument::copying(::core::slice::from_ref(&*#name)).choose().copy(&*#name)),
        }
    }

    /// The statement that appends the dependent `label`, to which `value` points.
    pub(super) fn row(&self, label: &str, value: &TokenStream) -> TokenStream {
        let (private, exchange) = (private(), local("exchange"));
        quote!(#private::drivers::argument::listing(&*#value).choose().row(#label, &*#value, #exchange);)
    }

    pub(super) fn plain_run(&self) -> TokenStream {
        let (exchange, result, restoring) = (local("exchange"), local("result"), self.restoring());
        let call = self.call_plain(self.arguments.iter().map(|it| self.as_given(it)));
        let value = if self.lent().is_some() { quote!(#result) } else { quote!((&#result)) };
        let (first, reorder) = (self.result.as_ref().map(|_| self.row("result", &value)), self.result_last());
        let rows = self.dependents().map(|it| self.row(&it.label(), &reference(it)));
        let moving = self.moving_columns(false);
        let stopping = quote!(if !#exchange.moved.is_empty() { return ::core::result::Result::Ok(()); });
        quote!(#restoring #moving #stopping { let #result = #call?; #first } #(#rows)* #reorder ::core::result::Result::Ok(()))
    }

    /// Gives the independents the values that the run asks for, if it does. Some are left over if that cannot be done.
    pub(super) fn moving_columns(&self, is_compiled: bool) -> TokenStream {
        let (exchange, value) = (local("exchange"), local("value"));
        let held = |argument: &EntryArgument| match (&argument.name, reference(argument)) {
            (_, place) if argument.parameter.is_unique() => Held::Unique(place),
            (name, place) if argument.parameter.is_reference() => Held::Shared(place, quote!(let #name = &#value;)),
            (name, place) => Held::Shared(place, quote!(let #name = #value;)),
        };
        let independents = self.arguments.iter().filter(|it| it.parameter.role.is_independent());
        self.moving(independents, &quote!(&mut #exchange.moved), is_compiled, held)
    }

    /// A run reads its result first, since that may borrow from a `&mut` argument. This puts it behind those arguments.
    fn result_last(&self) -> Option<TokenStream> {
        let (exchange, later) = (local("exchange"), self.dependents().count());
        (self.result.is_some() && later > 0).then(|| quote!(#exchange.move_behind(#later);))
    }

    pub(super) fn twin_run(&self, mode: &Instance) -> TokenStream {
        let new_arena = crate::names::unchecked::arena();
        let (private, restoring, outcome) = (private(), self.restoring(), self.outcome_in_body());
        let (exchange, result, seeds, arena) = (local("exchange"), local("result"), local("seeds"), local("arena"));
        let seeds_of = |it: &EntryArgument| {
            it.parameter
                .role
                .is_independent()
                .then(|| quote!(#private::shape::Moved(&mut #seeds, &mut #exchange.moved)))
        };
        let copy = |it: &EntryArgument| self.copy_to_twin(it, &reference(it), mode, seeds_of(it));
        let (labels, dependents): (Vec<_>, Vec<_>) = self.dependents().map(|it| (it.label(), &it.name)).unzip();
        let read = self.result.as_ref().map(|_| {
            let (ty, value) = match self.lent() {
                Some(ty) => (quote!(#ty), quote!(*#result)),
                None => (quote!(#outcome::Value), quote!(#result)),
            };
            let returning = quote!(#private::drivers::argument::returning::<#ty>().choose());
            quote!(let #result = #result.map(|#result| #returning.result(&#value, #exchange));)
        });
        let (run, last) = (self.run_twin(mode, copy, |it| self.as_given(it), read), self.result_last());
        let sharing = self.sharing(reference);
        quote! {
            #restoring
            let (mut #seeds, #arena) = (#private::drivers::argument::seeds(#exchange), #new_arena);
            #sharing
            #run
            #result?;
            #(#exchange.push(#labels, |visit| #dependents.duals(visit));)*
            #last
            ::core::result::Result::Ok(())
        }
    }
}
