//! Generates a call of another function's compiled code, and the shadows that it passes.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::access::ShadowAccess;
use super::closures::link_name;
use super::numbers::NumberEmitter;
use super::shadows::{ShadowKind, shadow_name, zero};
use super::{SweepInput, runtime};
use crate::ir::record::tree_path;
use crate::ir::{Actual, CallForm, CallSite, Formal, GuardedPlace, Interface, IrCall, IrPlace, IrShape};
use crate::lookup::without_arguments;
use crate::names::{local, of_compiled};

/// The call at `site` by the callee's entry. `arguments` are the user's, each in parentheses, and `call` is the
/// runtime's `SweepCall`, after the statements `before`.
pub fn entry_call(site: &CallSite, arguments: TokenStream, before: &TokenStream, call: &TokenStream) -> TokenStream {
    let (runtime, span, arguments) = (runtime(), site.span, arguments.into_iter().collect::<Vec<_>>());
    let last = quote!({ #before #call });
    match (&site.form, &arguments[..]) {
        (CallForm::Function { path, object, confirmed }, _) => {
            let (bare, turbofish) = (without_arguments(path), path.segments.last().map(|it| &it.arguments));
            let confirmation = confirmed.as_ref().map(|concrete| quote!(<#object>::confirm(#bare #concrete);));
            quote_spanned!(span=> <#object>::call #turbofish(#(#arguments,)* &mut { #confirmation #last }))
        }
        (CallForm::Associated(path), _) => {
            let mut path = path.clone();
            path.path
                .segments
                .iter_mut()
                .next_back()
                .into_iter()
                .for_each(|it| it.ident = of_compiled("call", &it.ident));
            quote_spanned!(span=> #path(#(#arguments,)* &mut #last))
        }
        (CallForm::Method { name, is_dynamic: true, .. }, [receiver, others @ ..]) => {
            let name = of_compiled("dynamic", name);
            quote_spanned!(span=> #receiver.#name(#(#others,)* &mut #last.erased()))
        }
        (CallForm::Method { name, turbofish, .. }, [receiver, others @ ..]) => {
            let name = of_compiled("call", name);
            quote_spanned!(span=> #receiver.#name #turbofish(#(#others,)* &mut #last))
        }
        (CallForm::Callback { inputs, is_varied }, [function, others @ ..]) => {
            let (names, given): (Vec<Ident>, _) =
                ((0..others.len()).map(|at| local(&format!("argument{at}"))).collect(), &site.given);
            let call = quote!(#runtime::call::closure::through::<#given, _, _, _>(#last, #is_varied, || #function(#(#names),*)));
            // With its type, an argument is coerced and reborrowed as the call would have done.
            quote!((match (#(::core::convert::identity::<#inputs>(#others),)*) { (#(#names,)*) => #call }))
        }
        (CallForm::Twin(expression), _) => {
            expression.instrumented(&arguments.iter().map(|it| quote!(#it)).collect::<Vec<_>>(), &last, span)
        }
        (CallForm::Operator { name, assigns, .. }, _) => {
            let ([operands, right], count) = (["operands", "right"].map(local), arguments.len() + 1);
            let search =
                quote!(#runtime::call::operators::search::<#runtime::call::operators::#name, _, _, #count>(&#operands));
            let call = quote_spanned!(span=> #search.call(#operands, #last));
            let call = quote!({ use #runtime::call::operators::NotOverloaded as _; #call });
            match (assigns, &arguments[..]) {
                // The right side may read the left one, so it comes first.
                (true, [target, value]) => {
                    quote!((match #value { #right => match (&mut #target, #right) { #operands => #call } }))
                }
                _ => quote!((match (#(#arguments,)*) { #operands => #call })),
            }
        }
        _ => TokenStream::new(),
    }
}

/// The callee at `site`, as one of the runtime's `Callees`. After the last site come the callees of each closure.
pub fn callee(function: &SweepInput, site: usize) -> TokenStream {
    let (runtime, count) = (runtime(), function.program.sites.len() + function.program.closures.len());
    tree_path(site, count).into_iter().fold(function.callees.clone(), |tree, half| {
        let half = syn::Index::from(half);
        quote!(#runtime::call::Callees::halves(#tree).#half)
    })
}

/// The statements that prepare the shadows of this `kind` for `call`, and the array of those shadows.
///
/// If they are not `kept`, each active argument gets an empty shadow.
pub fn passed_shadows(
    numbers: &mut NumberEmitter,
    call: &IrCall,
    kind: ShadowKind,
    are_kept: bool,
) -> (TokenStream, TokenStream) {
    let (preparation, cells) =
        if kind == ShadowKind::Adjoint { overlapping(numbers, call) } else { Default::default() };
    let shadows: Vec<_> =
        call.arguments.iter().map(|it| passed_shadow(numbers, it.as_ref(), (kind, are_kept), &cells)).collect();
    (numbers.before(&preparation), quote!([#(#shadows),*]))
}

/// The shadow of one `argument`. A list that is passed more than once is lent through one of the `cells`.
fn passed_shadow(
    numbers: &mut NumberEmitter,
    argument: Option<&Actual>,
    (kind, are_kept): (ShadowKind, bool),
    cells: &[(IrPlace, TokenStream)],
) -> TokenStream {
    let (runtime, derivative) = (runtime(), kind.derivative());
    let mut choice = quote!(<#runtime::call::Passed as ::core::default::Default>::default());
    let Some(argument) = argument else { return choice };
    if let Some(closure) = &argument.closure {
        let captures = closure.captures.iter().map(|it| passed_shadow(numbers, Some(it), (kind, are_kept), &[]));
        let way = if kind == ShadowKind::Adjoint { quote!(adjoints) } else { quote!(tangents) };
        let link = link_name(closure.index, kind);
        return quote!(#link.#way([#(#captures),*]));
    }
    for GuardedPlace { guard, place } in argument.targets.iter().rev() {
        // Each type that may be behind a `dyn` is passed in its own layout.
        let mut argument = argument.clone();
        if argument.formal.shape == IrShape::Generic {
            argument.formal.shape = numbers.program().shape_at(place).clone();
        }
        let (argument, layout) = (&argument, argument.formal.passed_layout());
        let passed =
            |way: TokenStream, items: TokenStream| quote!(#runtime::call::Passed::#way::<#layout, #derivative>(#items));
        let shadow = match cells.iter().find(|(known, _)| is_in_list(place, known) && argument.formal.is_shared_list())
        {
            _ if !are_kept && !matches!(argument.formal.shape, IrShape::Closure(_)) => {
                quote!(#runtime::call::Passed::empty())
            }
            _ if argument.formal.shape == IrShape::Generic => {
                let name = shadow_name(numbers.program(), place.root, kind);
                if kind == ShadowKind::Adjoint { quote!(#name.reborrow()) } else { quote!(#name.shared_again()) }
            }
            Some((_, cell)) => {
                let start = place.offset.map_or(quote!(0), |offset| numbers.get(offset));
                passed(quote!(aliased), quote!(#cell, #start))
            }
            None if kind.mutability(&argument.formal).is_some() => {
                passed(quote!(unique), lent(numbers, argument, place, kind))
            }
            None => passed(quote!(shared), lent(numbers, argument, place, kind)),
        };
        choice = match guard.map(|guard| numbers.get(guard)) {
            Some(guard) => quote!(if #guard != 0 { #shadow } else { #choice }),
            None => shadow,
        };
    }
    choice
}

fn is_in_list(place: &IrPlace, list: &IrPlace) -> bool {
    (place.root, &place.path) == (list.root, &list.path)
}

/// The adjoints of the lists that `call` may pass more than once: the statements that lend each, and the loans.
fn overlapping(numbers: &mut NumberEmitter, call: &IrCall) -> (TokenStream, Vec<(IrPlace, TokenStream)>) {
    let (program, runtime) = (numbers.program(), runtime());
    let lists: Vec<&Actual> = call.arguments.iter().flatten().filter(|it| it.formal.is_shared_list()).collect();
    let (mut growth, mut loans, mut cells) =
        (TokenStream::new(), TokenStream::new(), Vec::<(IrPlace, TokenStream)>::new());
    for (argument, GuardedPlace { guard, place }) in
        lists.iter().flat_map(|it| it.targets.iter().map(move |target| (it, target)))
    {
        let uses = lists.iter().filter(|it| it.targets.iter().any(|other| is_in_list(&other.place, place))).count();
        let is_aliased = program.is_aliased(place.root) && place.path.is_empty();
        if uses < 2 && !(is_aliased && lists.len() > 1) {
            continue;
        }
        let (lent, condition) =
            (lent(numbers, argument, place, ShadowKind::Adjoint), guard.map_or(quote!(1), |it| numbers.get(it)));
        growth.extend(argument.len.map(|_| quote!(if #condition != 0 { #lent; })));
        if cells.iter().all(|(known, _)| !is_in_list(place, known)) {
            let cell: Ident = local(&format!("cell{}", cells.len()));
            let (name, whole) =
                (shadow_name(program, place.root, ShadowKind::Adjoint), IrPlace { offset: None, ..place.clone() });
            let items = ShadowAccess::new(numbers, &whole, ShadowKind::Adjoint).write_as_it_is();
            loans.extend(if is_aliased {
                quote!(let #cell = #name.0;)
            } else {
                quote!(let #cell = #runtime::call::Aliased::new(#items.starting_at(0));)
            });
            cells.push((whole, quote!(#cell)));
        }
    }
    (quote!(#growth #loans), cells)
}

/// The shadow at `place`, as the slice that is passed for `argument`.
fn lent(numbers: &mut NumberEmitter, argument: &Actual, place: &IrPlace, kind: ShadowKind) -> TokenStream {
    let (access, start) =
        (ShadowAccess::new(numbers, place, kind), place.offset.map_or(quote!(0), |offset| numbers.get(offset)));
    let (is_written, zero) = (kind.mutability(&argument.formal).is_some(), zero(access.shape.item()));
    let (items, len) =
        (if is_written { access.write() } else { access.read() }, argument.len.filter(|_| is_written && access.grows));
    match len.map(|len| numbers.get(len)) {
        _ if !argument.formal.is_slice() => quote!(#items.alone()),
        None => quote!(#items.starting_at(#start)),
        Some(len) => quote!(#items.lengthened(#start + #len, || #zero).starting_at(#start)),
    }
}

pub fn passed_name(at: usize, kind: ShadowKind) -> Ident {
    local(&format!("{}{at}", if kind == ShadowKind::Adjoint { "adjoint" } else { "tangent" }))
}

/// The pattern that takes a borrowed array of shadows apart.
pub fn passed_names(interface: &Interface, kind: ShadowKind) -> TokenStream {
    let names = (0..=interface.parameters.len()).map(|at| passed_name(at, kind));
    quote!([#(#names),*])
}

/// The typed shadows for a sweep, from those under their [`passed_names`]. Each holds derivatives of the type `derivative`.
pub fn unpacked((interface, may_alias): (&Interface, bool), kind: ShadowKind, derivative: &TokenStream) -> TokenStream {
    let unpack = |(at, formal): (usize, Option<&Formal>)| {
        let (formal, name) = (formal?, passed_name(at, kind));
        let passed = quote!(#name.reborrow());
        let (layout, zero) = (formal.passed_layout(), zero(formal.payload()));
        let least =
            if let IrShape::Sequence { len: Some(len), .. } = formal.payload() { quote!(#len) } else { quote!(0) };
        Some(match (formal.is_slice(), kind.mutability(formal).is_some()) {
            (_, is_written) if formal.shape == IrShape::Generic => {
                if is_written {
                    quote!(&mut *#name)
                } else {
                    quote!(&*#name)
                }
            }
            (true, _) if kind == ShadowKind::Adjoint && may_alias && formal.is_shared_list() => {
                // The backward sweep adds to one item at a time.
                quote!(&mut unsafe { #passed.add_to::<#layout, #derivative>().in_turn() })
            }
            (true, true) => quote!(#passed.write::<#layout, #derivative>(#least)),
            (true, false) => quote!(#passed.read::<#layout, #derivative>()),
            (false, true) => quote!(#passed.write_one::<#layout, #derivative>(&mut #zero)),
            (false, false) => quote!(#passed.read_one::<#layout, #derivative>(&#zero)),
        })
    };
    let shadows = interface.positions().enumerate().filter_map(unpack);
    quote!(#(#shadows,)*)
}
