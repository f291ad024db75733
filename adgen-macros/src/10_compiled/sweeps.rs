//! Assembles a function's sweeps, and the constant `COMPILED` that tells whether they may be used.

use crate::syntax::errors::compile_error;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Error, Result, Type};

use super::ParameterList;
use super::conditions::{Condition, conditions};
use super::request::CompileRequest;
use crate::emit::{self, ShadowKind, SweepInput, buffer, generics, second_order, stack, turbofish, weight};
use crate::ir::{Interface, IrOp, IrProgram, IrShape, runtime, steps};
use crate::names;
use crate::names::local;
use crate::syntax::forms::is_plain_name;
use crate::syntax::spelling::{bare, is_in, mentions};

/// A callee with at most this many steps, and no loop or call, is inlined into its caller's sweeps.
const MOST_INLINED_STEPS: usize = 60;

/// The bodies of the sweeps, and the constant expression for the probes.
struct SweepBodies {
    probes_pass: TokenStream,
    tangent: TokenStream,
    forward: TokenStream,
    backward: TokenStream,
    adjoint: TokenStream,
}

/// The parameters of the sweeps: the user's, and each kind of shadow.
struct SweepParameters {
    arguments: ParameterList,
    tangents: ParameterList,
    adjoints: ParameterList,
    second_order: ParameterList,
}

impl SweepParameters {
    fn new(request: &CompileRequest, interface: &Interface, program: Option<&IrProgram>) -> Self {
        let shadows = |kind: ShadowKind| {
            let name = |at: usize| match program {
                Some(program) => emit::shadow_name(program, program.formals[at], kind),
                None => local(&format!("shadow{at}_{}", kind as u8)),
            };
            interface.formals().enumerate().map(|(at, formal)| (name(at), emit::formal_type(formal, kind))).collect()
        };
        let [tangents, adjoints] = [ShadowKind::Tangent, ShadowKind::Adjoint].map(shadows);
        Self { arguments: request.arguments(), tangents, adjoints, second_order: shadows(ShadowKind::SecondOrder) }
    }
}

/// The `impl`s with the sweeps. A declined function gets stubs that never run, so that its callers compile.
pub fn items(request: &CompileRequest, interface: &Interface, lowered: &Result<IrProgram>) -> TokenStream {
    let CompileRequest { object, key, output, .. } = request;
    let (runtime, quiet, generics, turbofish, stack) = (runtime(), names::quiet(), generics(), turbofish(), stack());
    let (private, buffer, weight, seen, program) =
        (names::private(), buffer(), weight(), local("seen"), lowered.as_ref().ok());
    let lists = SweepParameters::new(request, interface, program);
    let SweepBodies { probes_pass, tangent, forward, backward, adjoint } =
        program.map_or_else(stubs, |it| bodies(request, it, &lists));
    let all = [&lists.arguments, &lists.tangents, &lists.adjoints, &lists.second_order];
    let ([arguments, tangents, adjoints, second_order], [names, tangent_names, ..]) =
        (all.map(|it| &it.declared), all.map(|it| &it.passed));
    let (callees, conditions) = (program.map(callees).unwrap_or_default(), conditions(request));
    let requirement = request.is_required.then(|| requirements(lowered.as_ref().err(), &callees, &conditions));
    let is_short = program
        .is_some_and(|it| it.counts.len() == 1 && callees.is_empty() && steps(&it.body).len() <= MOST_INLINED_STEPS);
    let inline = if is_short { quote!(#[cfg_attr(not(debug_assertions), inline(always))]) } else { quote!(#[inline]) };
    let has_events = program.is_some_and(has_events);
    let callees: Vec<_> = callees.iter().map(|(object, _)| object).collect();
    let conditions = conditions.iter().map(|it| &it.holds);
    quote! {
        #quiet
        impl #object {
            const PASSES: bool = #(#conditions &&)* #probes_pass;
            pub const COMPILED: bool = Self::compiles(&mut #runtime::VisitedFunctions::new());

            /// Whether `g_` and `_b` must keep their arguments for another run.
            pub const HAS_EVENTS: bool = !Self::COMPILED || Self::meets_events(&mut #runtime::VisitedFunctions::new());

            pub const fn meets_events(#seen: &mut #runtime::VisitedFunctions) -> bool {
                !#seen.contains(#key) && (#has_events || !#seen.insert(#key) #(|| <#callees>::meets_events(#seen))*)
            }

            pub const fn compiles(#seen: &mut #runtime::VisitedFunctions) -> bool {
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
                    #arguments #stack: &mut #runtime::Stack,
                    #buffer: ::core::option::Option<&mut #runtime::InlineResiduals<#weight>>, #second_order
                ) #output { #forward }

                #inline
                pub fn backward #generics(
                    #stack: &mut #runtime::Stack,
                    #buffer: ::core::option::Option<&#runtime::InlineResiduals<#weight>>, #adjoints
                ) { #backward }

                #[inline]
                pub fn adjoint #generics(#arguments #stack: &mut #runtime::Stack, #adjoints #second_order) #output {
                    #adjoint
                }
            }
        }
        #requirement
    }
}

/// Whether the function itself branches on an active number, or has an intrinsic whose partials may report an event.
fn has_events(program: &IrProgram) -> bool {
    program.insertions.has_events()
        || mentions(&program.primal, &|word| is_in("copysign cbrt atan2", word.to_string().trim_end_matches('f')))
}

fn stubs() -> SweepBodies {
    let runtime = runtime();
    let [tangent, forward, backward, adjoint] = std::array::from_fn(|_| quote!(#runtime::unknown()));
    SweepBodies { probes_pass: quote!(false), tangent, forward, backward, adjoint }
}

fn bodies(request: &CompileRequest, program: &IrProgram, lists: &SweepParameters) -> SweepBodies {
    let (runtime, function) = (runtime(), sweep_input(request, program));
    let parameters = request.parameters.iter().map(|parameter| {
        let (name, ty) = (&parameter.name, &parameter.ty);
        quote!(let #name: #ty = #runtime::unknown();)
    });
    let mut probes_pass = emit::probes_pass(&function, &parameters.collect(), request.is_required);
    let mut tangent = emit::tangent_sweep(&function);
    if emit::needs_heap(program) {
        probes_pass = quote!(#runtime::if_std!({ #probes_pass } else { false }));
        tangent = quote!(#runtime::if_std!({{ #tangent }} else { #runtime::unknown() }));
    }
    let [mut forward, mut backward] = emit::split_sweeps(&function);
    let (second_order, split) = (second_order(), forward_then_backward(lists));
    let adjoint = match (program.counts.len(), program.checkpoints.len()) {
        // Without a loop there is nothing to fuse.
        (1, _) => split,
        (_, 0) => emit::joint_sweep(&function),
        _ => {
            if let Some([first, again]) = rerunning_sweeps(request, &function, lists) {
                forward = quote!(if #second_order { #forward } else { #first });
                backward = quote!(if #second_order { #backward } else { #again });
            }
            let joint = emit::joint_sweep(&function);
            quote!(if #second_order { #split } else { #joint })
        }
    };
    SweepBodies { probes_pass, tangent, forward, backward, adjoint }
}

fn sweep_input<'a>(request: &'a CompileRequest, program: &'a IrProgram) -> SweepInput<'a> {
    let bindings = request.parameters.iter().filter(|parameter| !is_plain_name(&parameter.pattern)).map(|parameter| {
        let (pattern, name) = (&parameter.pattern, &parameter.name);
        quote!(let #pattern = #name;)
    });
    SweepInput {
        program,
        inputs: request.parameters.iter().filter(|it| it.has_shadow).map(|it| &it.name).collect(),
        bindings: bindings.collect(),
        result: request.result_type(),
    }
}

/// The body of an adjoint that calls the two sweeps.
fn forward_then_backward(lists: &SweepParameters) -> TokenStream {
    let [arguments, adjoints, second_order] =
        [&lists.arguments, &lists.adjoints, &lists.second_order].map(|it| &it.passed);
    let (runtime, turbofish, stack, buffer, result) = (runtime(), turbofish(), stack(), buffer(), local("result"));
    let some = quote!(::core::option::Option::Some);
    quote! {
        let mut #buffer = #runtime::InlineResiduals::default();
        let #result = Self::forward #turbofish(#arguments #stack, #some(&mut #buffer), #second_order);
        Self::backward #turbofish(#stack, #some(&#buffer), #adjoints);
        #result
    }
}

/// The forward and backward sweeps of a callee with checkpoints. The first runs the plain body and pushes a copy of the
/// arguments, and the second runs the joint adjoint on that copy.
///
/// Returns `None` unless the tokens show that the copies borrow nothing.
fn rerunning_sweeps(
    request: &CompileRequest,
    function: &SweepInput,
    lists: &SweepParameters,
) -> Option<[TokenStream; 2]> {
    let (runtime, turbofish, stack) = (runtime(), turbofish(), stack());
    let (mut copies, mut types, mut passed) = (Vec::new(), Vec::new(), Vec::new());
    for parameter in &request.parameters {
        let (name, ty) = (&parameter.name, bare(&parameter.ty));
        let owned = if let Type::Reference(it) = ty { &it.elem } else { ty };
        if IrShape::of_type(owned).any(&|shape| *shape == IrShape::Unknown) {
            return None;
        }
        let is_reference = matches!(ty, Type::Reference(_));
        copies.push(if is_reference {
            quote!(#runtime::OwnedCopy::<#owned>::new(#name))
        } else {
            quote!(#name.clone())
        });
        types.push(if is_reference { quote!(#runtime::OwnedCopy<#owned>) } else { quote!(#owned) });
        passed.push(if is_reference { quote!(#name.lend()) } else { quote!(#name) });
    }
    let (names, plain, adjoints) =
        (request.parameters.iter().map(|it| &it.name), emit::plain_body(function), &lists.adjoints.passed);
    let interface = request.interface().ok()?;
    let zeros = interface.formals().map(emit::zero_argument);
    Some([
        quote!(#stack.push_arguments((#(#copies,)*)); #plain),
        quote! {
            let (#(mut #names,)*): (#(#types,)*) = #stack.pop_arguments();
            Self::adjoint #turbofish(#(#passed,)* #stack, #adjoints #(#zeros),*);
        },
    ])
}

/// For each distinct callee, the type that holds its sweeps, and its path.
fn callees(program: &IrProgram) -> Vec<(&TokenStream, &TokenStream)> {
    let mut callees: Vec<(&TokenStream, &TokenStream)> = Vec::new();
    for step in steps(&program.unaccumulated) {
        if let IrOp::Call { object, function, .. } = &step.op
            && callees.iter().all(|(known, _)| known.to_string() != object.to_string())
        {
            callees.push((object, function));
        }
    }
    callees
}

/// The error for a declined function that has the option `compiled` or a `#[checkpoint]`.
pub fn refusal(reason: &Error) -> Error {
    let message = format!(
        "this function cannot have compiled code: {reason}. With neither the option `compiled` nor `#[checkpoint]`, it \
         is differentiated on dual numbers"
    );
    Error::new(reason.span(), message)
}

/// The compile errors, or the assertions that raise them, for a function that must have compiled code.
fn requirements(
    reason: Option<&Error>,
    callees: &[(&TokenStream, &TokenStream)],
    conditions: &[Condition],
) -> TokenStream {
    let assertion = |span, holds: &TokenStream, message: &str| quote_spanned!(names::shown_at(span)=> const _: () = ::core::assert!(#holds, #message););
    let of_callees = callees.iter().map(|(object, function)| {
        let name = function.to_string().replace(' ', "");
        let message =
            format!("adgen: the callee `{name}` has no compiled code. Give it the option `compiled` to see why");
        assertion(function.span(), &quote!(<#object>::COMPILED), &message)
    });
    let own = conditions.iter().map(|Condition { holds, span, message }| assertion(*span, holds, message));
    of_callees.chain(own).chain(reason.map(|reason| compile_error(refusal(reason)))).collect()
}
