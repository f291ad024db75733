//! Assembles a function's sweeps, whose shadows have types of their own, and its probes.

use crate::syntax::spelling;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Result, Type};

use super::ParameterList;
use super::conditions::hygiene;
use super::holder::Holder;
use super::request::CompileRequest;
use crate::emit::{self, ShadowKind, SweepInput, buffer, second_order, stack, turbofish, weight};
use crate::ir::{Interface, IrProgram, runtime, steps};
use crate::names::{self, local};
use crate::syntax::errors::compile_error;
use crate::syntax::forms::is_plain_name;
use crate::syntax::spelling::{bare, borrows, is_in, mentions};

/// A callee with at most this many steps, and no loop, is inlined into its caller's sweeps.
const MOST_INLINED_STEPS: usize = 60;

/// Why a function that has been lowered has no compiled code after all.
const FAILED_PROBE: &str = "a type or a callee is not what its spelling suggests. The option `compiled` shows which";

/// The bodies of the sweeps, and that of the function with the probes.
struct SweepBodies {
    probes: TokenStream,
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
            interface
                .formals()
                .enumerate()
                .map(|(at, formal)| (name(at), emit::formal_type(formal, kind, interface.may_alias())))
                .collect()
        };
        let [tangents, adjoints] = [ShadowKind::Tangent, ShadowKind::Adjoint].map(shadows);
        Self { arguments: request.arguments(), tangents, adjoints, second_order: shadows(ShadowKind::SecondOrder) }
    }
}

/// Whether the body names a type parameter, or a way to ask about a type.
fn sees_types(request: &CompileRequest) -> bool {
    let prototype = &request.holder.prototype;
    let parameters = || prototype.outer.type_params().chain(prototype.generics.type_params());
    let asks = |word: &syn::Ident| spelling::is_in("align_of size_of type_name TypeId", &names::text(word));
    spelling::mentions(&request.body, &|word| asks(word) || parameters().any(|it| it.ident == *word))
}

/// The generics of a sweep, and its `where` clause.
pub fn header(holder: &Holder) -> (TokenStream, TokenStream) {
    let ((lifetimes, bounds), parameters) = (holder.lifetimes(), emit::generic_parameters());
    (quote!(<#lifetimes #parameters>), bounds)
}

/// A block with the `impl`s that have the sweeps. A declined function gets stubs that never run, so that its entry compiles.
pub fn block(request: &CompileRequest, interface: &Interface, lowered: &Result<IrProgram>) -> TokenStream {
    let (holder, runtime, private, stack, buffer, weight) =
        (&request.holder, runtime(), names::private(), stack(), buffer(), weight());
    let ((generics, bounds), turbofish, result, program) =
        (header(holder), turbofish(), &holder.prototype.result, lowered.as_ref().ok());
    let (lists, plain_generics) = (SweepParameters::new(request, interface, program), emit::generics());
    let SweepBodies { probes, tangent, forward, backward, adjoint } =
        program.map_or_else(stubs, |it| bodies(request, interface, it, &lists));
    let all = [&lists.arguments, &lists.tangents, &lists.adjoints, &lists.second_order];
    let ([arguments, tangents, adjoints, second_order], [names, tangent_names, adjoint_names, second_order_names]) =
        (all.map(|it| &it.declared), all.map(|it| &it.passed));
    let is_short = program.is_some_and(|it| it.counts.len() == 1 && steps(&it.body).len() <= MOST_INLINED_STEPS);
    let inline = if is_short { quote!(#[cfg_attr(not(debug_assertions), inline(always))]) } else { quote!(#[inline]) };
    // Within a long caller, the sum of a loop may be kept in memory, which doubles the time of a cheap one.
    let has_long_loop =
        program.is_some_and(|it| it.counts.len() > 1) && interface.formals().any(|it| it.payload().grows());
    let apart = if has_long_loop { quote!(#[inline(never)]) } else { quote!(#[inline]) };
    let (conditions, has_events) = (hygiene(request), program.is_some_and(has_events));
    let (holds, reason) = (
        conditions.iter().map(|it| &it.holds),
        lowered.as_ref().err().map_or(FAILED_PROBE.to_owned(), ToString::to_string),
    );
    let (is_lowered, sees_types) = (program.is_some(), sees_types(request));
    let lends_sequence = matches!(result, Type::Reference(_)) && interface.result.shape.needs_heap();
    let sweeps = holder.inherent_impl(&quote! {
        const IS_LOWERED: bool = #is_lowered #(&& #holds)*;
        const OWN: #runtime::call::Facts = #runtime::call::Facts { sees_types: #sees_types, copies_sequence: #lends_sequence, ..#runtime::call::Facts::of_body(Self::IS_LOWERED, #has_events) };
        const REASON: &'static str = #reason;

        #[inline(always)]
        fn inline_tangent #generics(#arguments #tangents) -> #result #bounds { #tangent }

        #inline
        fn tangent #generics(#arguments #tangents) -> #result #bounds { Self::inline_tangent #turbofish(#names #tangent_names) }

        #private::with_std! {
            #inline
            fn forward_sweep #generics(
                #arguments #stack: &mut #runtime::Stack,
                mut #buffer: ::core::option::Option<&mut #runtime::InlineResiduals<#weight>>, #second_order
            ) -> #result #bounds { #forward }

            #inline
            fn backward_sweep #plain_generics(
                #stack: &mut #runtime::Stack,
                #buffer: ::core::option::Option<&#runtime::InlineResiduals<#weight>>, #adjoints
            ) { #backward }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn inline_adjoint #generics(#arguments #stack: &mut #runtime::Stack, #adjoints #second_order) -> #result #bounds {
                #adjoint
            }

            #apart
            fn adjoint #generics(#arguments #stack: &mut #runtime::Stack, #adjoints #second_order) -> #result #bounds {
                Self::inline_adjoint #turbofish(#names #stack, #adjoint_names #second_order_names)
            }
        }
    });
    let (lifetimes, bounds) = holder.lifetimes();
    let probes =
        quote!(fn probes<#lifetimes>() -> (impl #runtime::Verdict, impl #runtime::call::Callees) #bounds { #probes });
    let probes = holder.impl_with(&quote!(), &holder.ty(), &holder.float_bounds(), &probes);
    let assertions = conditions.iter().filter_map(|it| it.assertion(holder));
    let errors = request.is_required.then(|| {
        assertions.chain(lowered.as_ref().err().map(|it| compile_error(refusal(it)))).collect::<TokenStream>()
    });
    quote!({ #sweeps #probes #errors })
}

/// Whether the function itself branches on an active number, or has an intrinsic whose partials may report an event.
pub fn has_events(program: &IrProgram) -> bool {
    program.insertions.has_events()
        || mentions(&program.primal, &|word| is_in("copysign cbrt atan2", word.to_string().trim_end_matches('f')))
}

fn stubs() -> SweepBodies {
    let runtime = runtime();
    let [tangent, forward, backward, adjoint] = std::array::from_fn(|_| quote!(#runtime::unknown()));
    SweepBodies { probes: quote!((#runtime::ProbeAnswer::<false>, ())), tangent, forward, backward, adjoint }
}

fn bodies(
    request: &CompileRequest,
    interface: &Interface,
    program: &IrProgram,
    lists: &SweepParameters,
) -> SweepBodies {
    let (runtime, function) = (runtime(), sweep_input(request, interface, program, request.holder.probes()));
    let parameters = request.parameters.iter().zip(&request.holder.prototype.parameters);
    let parameters = parameters.map(|((name, _), (ty, _))| quote!(let #name: #ty = #runtime::unknown();));
    let mut probes = emit::probes(&function, &parameters.collect(), request.is_required);
    let mut tangent = emit::tangent_sweep(&function);
    if emit::needs_heap(program) {
        let declined = stubs().probes;
        probes = quote!(#runtime::if_std!({{ #probes }} else { #declined }));
        tangent = quote!(#runtime::if_std!({{ #tangent }} else { #runtime::unknown() }));
    }
    let [mut forward, mut backward] = emit::split_sweeps(&function);
    let (second_order, split) = (second_order(), forward_then_backward(lists));
    let adjoint = match program.checkpoints.len() {
        0 if emit::gains_by_joint_sweep(&function) => emit::joint_sweep(&function),
        0 => split,
        _ => {
            if let Some([first, again]) = rerunning_sweeps(request, interface, &function, lists) {
                forward = quote!(if #second_order { #forward } else { #first });
                backward = quote!(if #second_order { #backward } else { #again });
            }
            let joint = emit::joint_sweep(&function);
            quote!(if #second_order { #split } else { #joint })
        }
    };
    SweepBodies { probes, tangent, forward, backward, adjoint }
}

pub fn sweep_input<'a>(
    request: &'a CompileRequest,
    interface: &Interface,
    program: &'a IrProgram,
    probes: TokenStream,
) -> SweepInput<'a> {
    let runtime = runtime();
    let bindings = request
        .parameters
        .iter()
        .filter(|(_, pattern)| !is_plain_name(pattern))
        .map(|(name, pattern)| quote!(let #pattern = #name;));
    let inputs = request
        .parameters
        .iter()
        .zip(&interface.parameters)
        .filter(|(_, formal)| formal.is_some())
        .map(|((name, _), _)| name);
    SweepInput {
        program,
        inputs: inputs.collect(),
        bindings: bindings.collect(),
        result: request.holder.prototype.result.clone(),
        callees: quote!(#runtime::call::callees_of(&#probes)),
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
        let #result = Self::forward_sweep #turbofish(#arguments #stack, #some(&mut #buffer), #second_order);
        Self::backward_sweep #turbofish(#stack, #some(&#buffer), #adjoints);
        #result
    }
}

/// The forward and backward sweeps of a callee with checkpoints. The first runs the plain body and pushes a copy of the
/// arguments, and the second runs the joint adjoint on that copy.
///
/// Returns `None` unless the tokens show that the copies borrow nothing.
fn rerunning_sweeps(
    request: &CompileRequest,
    interface: &Interface,
    function: &SweepInput,
    lists: &SweepParameters,
) -> Option<[TokenStream; 2]> {
    let (runtime, turbofish, stack) = (runtime(), turbofish(), stack());
    let (mut copies, mut types, mut passed, scope) =
        (Vec::new(), Vec::new(), Vec::new(), request.holder.prototype.scope(None));
    for ((name, _), (ty, _)) in request.parameters.iter().zip(&request.holder.prototype.parameters) {
        let ty = bare(ty);
        let owned = if let Type::Reference(it) = ty { &it.elem } else { ty };
        let is_pointer =
            |word: &syn::Ident| is_in("Box Rc Arc Cow dyn", &word.to_string()) || word.to_string().contains("View");
        let is_owned = scope.guess(owned).is_plain_data() && !borrows(owned) && !mentions(owned, &is_pointer);
        if !is_owned || mentions(owned, &|word| scope.is_type_parameter(&word.to_string())) {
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
        (request.parameters.iter().map(|(name, _)| name), emit::plain_body(function), &lists.adjoints.passed);
    let zeros = interface.formals().map(emit::zero_argument);
    Some([
        quote!(#stack.push_arguments((#(#copies,)*)); #plain),
        quote! {
            let (#(mut #names,)*): (#(#types,)*) = #stack.pop_arguments();
            Self::adjoint #turbofish(#(#passed,)* #stack, #adjoints #(#zeros),*);
        },
    ])
}

/// The error for a declined function that has the option `compiled` or a `#[checkpoint]`.
pub fn refusal(reason: &Error) -> Error {
    let message = format!(
        "this function cannot have compiled code: {reason}. With neither the option `compiled` nor `#[checkpoint]`, it \
         is differentiated on dual numbers"
    );
    Error::new(reason.span(), message)
}
