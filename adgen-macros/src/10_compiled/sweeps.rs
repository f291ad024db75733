//! The items that a function's object gets: its sweeps, and the constant that tells whether they may be used.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, Result, Type};

use super::ParameterList;
use super::conditions::{Condition, conditions};
use super::request::Request;
use crate::emit::{self, Direction, Function, bends, generics, held, stack, turbofish, weight};
use crate::ir::{Interface, Op, Program, Shape, runtime, steps};
use crate::names::{self, local};
use crate::syntax::forms::is_plain_name;
use crate::syntax::spelling::bare;

/// A callee with at most this many steps, and no loop or call, is inlined into its caller's sweeps.
const MOST_INLINED_STEPS: usize = 60;

/// The bodies of the sweeps.
struct Bodies {
    verdict: TokenStream,
    tangent: TokenStream,
    forward: TokenStream,
    backward: TokenStream,
    adjoint: TokenStream,
}

/// The parameters of the sweeps, as they are declared and as they are passed on.
struct Lists {
    arguments: ParameterList,
    tangents: ParameterList,
    adjoints: ParameterList,
    bends: ParameterList,
}

impl Lists {
    fn new(request: &Request, interface: &Interface, program: Option<&Program>) -> Self {
        let [tangents, adjoints, bends] = [Direction::Tangent, Direction::Adjoint, Direction::Bend].map(|direction| {
            let name = |position| match program {
                Some(program) => emit::port_name(program, position, direction),
                None => local(&format!("shadow{position}_{}", direction as u8)),
            };
            interface.ports().enumerate().map(|(at, port)| (name(at), emit::port_type(port, direction))).collect()
        });
        Self { arguments: request.arguments(), tangents, adjoints, bends }
    }
}

/// A function that was declined has sweeps too, which never run, so that its callers compile.
pub fn items(request: &Request, interface: &Interface, lowered: &Result<Program>) -> TokenStream {
    let Request { object, key, output, .. } = request;
    let (runtime, quiet, generics, turbofish, stack) = (runtime(), names::quiet(), generics(), turbofish(), stack());
    let (private, held, weight, seen, program) =
        (names::private(), held(), weight(), local("seen"), lowered.as_ref().ok());
    let lists = Lists::new(request, interface, program);
    let Bodies { verdict, tangent, forward, backward, adjoint } =
        program.map_or_else(unreachable_bodies, |it| bodies(request, it, &lists));
    let all = [&lists.arguments, &lists.tangents, &lists.adjoints, &lists.bends];
    let ([arguments, tangents, adjoints, bends], [names, tangent_names, ..]) =
        (all.map(|it| &it.declared), all.map(|it| &it.passed));
    let (callees, conditions) = (program.map(callees).unwrap_or_default(), conditions(request));
    let insistence = request.insists.then(|| insist(lowered.as_ref().err(), &callees, &conditions));
    let is_short = program
        .is_some_and(|it| it.counts.len() == 1 && callees.is_empty() && steps(&it.body).len() <= MOST_INLINED_STEPS);
    let inline = if is_short { quote!(#[inline(always)]) } else { quote!(#[inline]) };
    let (callees, conditions) = (callees.iter().map(|(object, _)| object), conditions.iter().map(|it| &it.holds));
    quote! {
        #quiet
        impl #object {
            const PASSES: bool = #(#conditions &&)* #verdict;
            pub const COMPILED: bool = Self::compiles(&mut #runtime::Seen::new());

            pub const fn compiles(#seen: &mut #runtime::Seen) -> bool {
                #seen.contains(#key) || Self::PASSES && #seen.insert(#key) #(&& <#callees>::compiles(#seen))*
            }

            #[inline(always)]
            pub fn inline_tangent #generics(#arguments #tangents) #output { #tangent }

            #inline
            pub fn tangent #generics(#arguments #tangents) #output {
                Self::inline_tangent #turbofish(#names #tangent_names)
            }
        }
        #private::with_std! {
            #quiet
            impl #object {
                #inline
                pub fn forward #generics(
                    #arguments #stack: &mut #runtime::Stack, #held: ::core::option::Option<&mut #runtime::Held<#weight>>, #bends
                ) #output { #forward }

                #inline
                pub fn backward #generics(
                    #stack: &mut #runtime::Stack, #held: ::core::option::Option<&#runtime::Held<#weight>>, #adjoints
                ) { #backward }

                #[inline]
                pub fn adjoint #generics(#arguments #stack: &mut #runtime::Stack, #adjoints #bends) #output { #adjoint }
            }
        }
        #insistence
    }
}

fn unreachable_bodies() -> Bodies {
    let runtime = runtime();
    let [tangent, forward, backward, adjoint] = std::array::from_fn(|_| quote!(#runtime::unknown()));
    Bodies { verdict: quote!(false), tangent, forward, backward, adjoint }
}

fn bodies(request: &Request, program: &Program, lists: &Lists) -> Bodies {
    let (runtime, function) = (runtime(), function(request, program));
    let parameters = request.parameters.iter().map(|parameter| {
        let (name, ty) = (&parameter.name, &parameter.ty);
        quote!(let #name: #ty = #runtime::unknown();)
    });
    let mut verdict = emit::verdict(&function, &parameters.collect(), request.insists);
    let mut tangent = emit::tangent_sweep(&function);
    if emit::needs_heap(program) {
        verdict = quote!(#runtime::if_std!({ #verdict } else { false }));
        tangent = quote!(#runtime::if_std!({{ #tangent }} else { #runtime::unknown() }));
    }
    let [mut forward, mut backward] = emit::split_sweeps(&function);
    let (bends, apart) = (bends(), one_after_the_other(lists));
    let adjoint = match (program.counts.len(), program.checkpoints.len()) {
        // Without a loop there is nothing to fuse.
        (1, _) => apart,
        (_, 0) => emit::joint_sweep(&function),
        _ => {
            if let Some([first, again]) = run_again(request, &function, lists) {
                forward = quote!(if #bends { #forward } else { #first });
                backward = quote!(if #bends { #backward } else { #again });
            }
            let joint = emit::joint_sweep(&function);
            quote!(if #bends { #apart } else { #joint })
        }
    };
    Bodies { verdict, tangent, forward, backward, adjoint }
}

fn function<'a>(request: &'a Request, program: &'a Program) -> Function<'a> {
    let bindings = request.parameters.iter().filter(|parameter| !is_plain_name(&parameter.pattern)).map(|parameter| {
        let (pattern, name) = (&parameter.pattern, &parameter.name);
        quote!(let #pattern = #name;)
    });
    Function {
        program,
        inputs: request.parameters.iter().filter(|it| it.has_shadow).map(|it| &it.name).collect(),
        bindings: bindings.collect(),
        result: request.result_type(),
    }
}

/// The body of an adjoint that calls the two sweeps.
fn one_after_the_other(lists: &Lists) -> TokenStream {
    let [arguments, adjoints, bends] = [&lists.arguments, &lists.adjoints, &lists.bends].map(|it| &it.passed);
    let (runtime, turbofish, stack, held, result) = (runtime(), turbofish(), stack(), held(), local("result"));
    quote! {
        let mut #held = #runtime::Held::default();
        let #result = Self::forward #turbofish(#arguments #stack, ::core::option::Option::Some(&mut #held), #bends);
        Self::backward #turbofish(#stack, ::core::option::Option::Some(&#held), #adjoints);
        #result
    }
}

/// The two sweeps of a callee that has checkpoints: one keeps the arguments, and the other runs the whole adjoint on them.
///
/// None unless the tokens show that a copy of each argument borrows nothing.
fn run_again(request: &Request, function: &Function, lists: &Lists) -> Option<[TokenStream; 2]> {
    let (runtime, turbofish, stack) = (runtime(), turbofish(), stack());
    let (mut copies, mut types, mut passed) = (Vec::new(), Vec::new(), Vec::new());
    for parameter in &request.parameters {
        let (name, ty) = (&parameter.name, bare(&parameter.ty));
        let owned = if let Type::Reference(it) = ty { &it.elem } else { ty };
        if Shape::of_type(owned).any(&|shape| *shape == Shape::Unknown) {
            return None;
        }
        let is_reference = matches!(ty, Type::Reference(_));
        copies.push(if is_reference { quote!(#runtime::Lent::<#owned>::new(#name)) } else { quote!(#name.clone()) });
        types.push(if is_reference { quote!(#runtime::Lent<#owned>) } else { quote!(#owned) });
        passed.push(if is_reference { quote!(#name.lend()) } else { quote!(#name) });
    }
    let (names, plain, adjoints) =
        (request.parameters.iter().map(|it| &it.name), emit::plain_body(function), &lists.adjoints.passed);
    let interface = request.interface().ok()?;
    let blanks = interface.ports().map(emit::blank);
    Some([
        quote!(#stack.push_arguments((#(#copies,)*)); #plain),
        quote! {
            let (#(mut #names,)*): (#(#types,)*) = #stack.pop_arguments();
            Self::adjoint #turbofish(#(#passed,)* #stack, #adjoints #(#blanks),*);
        },
    ])
}

/// Each callee's object and path.
fn callees(program: &Program) -> Vec<(&TokenStream, &TokenStream)> {
    let mut callees: Vec<(&TokenStream, &TokenStream)> = Vec::new();
    for step in steps(&program.unreduced) {
        if let Op::Call { object, function, .. } = &step.op
            && callees.iter().all(|(known, _)| known.to_string() != object.to_string())
        {
            callees.push((object, function));
        }
    }
    callees
}

/// The error for the option `compiled`, and for `#[checkpoint]`.
pub fn refusal(reason: &Error) -> Error {
    let message = format!(
        "this function cannot have compiled code: {reason}. With neither the option `compiled` nor `#[checkpoint]`, it \
         is differentiated on dual numbers"
    );
    Error::new(reason.span(), message)
}

fn insist(reason: Option<&Error>, callees: &[(&TokenStream, &TokenStream)], conditions: &[Condition]) -> TokenStream {
    let of_callees = callees.iter().map(|(object, function)| {
        let name = function.to_string().replace(' ', "");
        let message =
            format!("adgen: the callee `{name}` has no compiled code. Give it the option `compiled` to see why");
        quote_spanned!(function.span()=> const _: () = ::core::assert!(<#object>::COMPILED, #message);)
    });
    let own = conditions.iter().map(
        |Condition { holds, span, message }| quote_spanned!(*span=> const _: () = ::core::assert!(#holds, #message);),
    );
    of_callees.chain(own).chain(reason.map(|reason| refusal(reason).into_compile_error())).collect()
}
