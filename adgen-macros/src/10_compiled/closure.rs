//! The compiled code of `function!`. A closure cannot be generic, so each job has its own copy of the body.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Block, Pat, Result, Type, parse_quote};

use super::conditions::hygiene;
use super::holder::Holder;
use super::request::CompileRequest;
use super::sweeps::{has_events, sweep_input};
use crate::emit::{self, ShadowKind};
use crate::ir::{Formal, Interface, IrProgram, IrShape, Passing, Prototype, runtime};
use crate::names::{local, private};
use crate::syntax::ParameterRole;

/// The statements that do the `job` at the point `x`, for a closure with this `parameter`, `body` and `result` type.
pub fn compile(
    parameter: &Pat,
    body: Block,
    result: Type,
    is_required: bool,
    [x, job]: [Ident; 2],
) -> Result<TokenStream> {
    let (name, parameters) = (format_ident!("function"), vec![(parse_quote!(&[f64]), ParameterRole::Input)]);
    let prototype = Prototype {
        name,
        outer: Default::default(),
        generics: Default::default(),
        has_receiver: false,
        parameters,
        result,
    };
    let request = CompileRequest {
        holder: Holder::new(prototype, None),
        own_trait: None,
        is_required,
        allows_twins: true,
        parameters: vec![(
            if let Pat::Ident(it) = parameter { it.ident.clone() } else { local("argument") },
            parameter.clone(),
        )],
        closure: Some([x, job]),
        body,
        siblings: Vec::new(),
        answers: Vec::new(),
    };
    request.expand(true)
}

/// The interfaces to try. Unless its type is written, the result may be a number or any list of them.
pub(super) fn interfaces(prototype: &Prototype) -> Vec<Interface> {
    let input =
        Formal { shape: IrShape::growing(IrShape::Real), passing: Passing::Shared, role: Some(ParameterRole::Input) };
    let shapes = match &prototype.result {
        Type::Infer(_) => vec![IrShape::Real, IrShape::growing(IrShape::Real)],
        ty => prototype.scope(None).shape(ty).into_iter().collect(),
    };
    let interface =
        |shape| Interface { parameters: vec![Some(input.clone())], result: Formal::result(shape), unfollowed: None };
    let is_listed = |it: &Interface| {
        it.result.shape.is_flat() || it.result.shape.grows() && *it.result.shape.item() == IrShape::Real
    };
    shapes.into_iter().map(interface).filter(is_listed).collect()
}

/// A block that answers the closure's job.
pub(super) fn jobs(request: &CompileRequest, interface: &Interface, lowered: &Result<IrProgram>) -> TokenStream {
    let (runtime, private, [known, exchange, probes]) =
        (runtime(), private(), ["known", "exchange", "probes"].map(local));
    let (jobs, Some([x, job])) = (quote!(#private::drivers::closure::CompiledJob), &request.closure) else {
        return quote!({});
    };
    let program = match lowered {
        Ok(program) => program,
        Err(reason) => {
            let (error, reason) = (
                request.is_required.then(|| crate::syntax::errors::compile_error(super::refusal(reason))),
                reason.to_string(),
            );
            return quote!({ #error if let #jobs::Ask(#known) = #job { #known.reason = ::core::option::Option::Some(#reason); } });
        }
    };
    let (function, name, shape) =
        (sweep_input(request, interface, program, quote!(#probes)), &request.parameters[0].0, &interface.result.shape);
    let tests = emit::probes(&function, &quote!(let #name: &[f64] = #runtime::unknown();), request.is_required);
    let (conditions, has_events) = (hygiene(request).into_iter().map(|it| it.holds), has_events(program));
    let rows = shape.count().map_or(quote!(None), |count| quote!(Some(#count)));
    let part = shape.count().map_or(quote!(Rest), |count| quote!(Output(#count)));
    let (derivative, chain, stack, flat, result) =
        (emit::derivative(), emit::chain(), emit::stack(), local("flat"), local("result"));
    let (tangent, adjoint) = (emit::tangent_sweep(&function), emit::joint_sweep(&function));
    let shadows = |kind: ShadowKind, passed: &Ident| {
        let ([input, output], derivative) =
            ([0, 1].map(|at| emit::shadow_name(program, program.formals[at], kind)), kind.derivative());
        let (layout, zero, len) =
            (interface.result.passed_layout(), emit::zero(shape), shape.literal_len().unwrap_or(0));
        let input_way = if kind == ShadowKind::Adjoint {
            quote!(write::<#runtime::layout::OneReal, #derivative>(0))
        } else {
            quote!(read::<#runtime::layout::OneReal, #derivative>())
        };
        let spare = local("spare");
        let output_way = if interface.result.is_slice() {
            quote!(write::<#layout, #derivative>(#len))
        } else {
            quote!(write_one::<#layout, #derivative>(&mut #spare))
        };
        let repacking = shape.grows().then(|| quote! {
            let mut #output = #runtime::call::RepackedResult::<#runtime::layout::OneReal, #derivative>::new(#output);
            let #output = #output.whole();
        });
        let spare = (!interface.result.is_slice()).then(|| quote!(let mut #spare = #zero;));
        quote!(let [#input, #output] = #passed; #repacking #spare let (#input, #output) = (#input.#input_way, #output.#output_way);)
    };
    let [tangents, adjoints] = ["tangents", "adjoints"].map(local);
    let forward = shadows(ShadowKind::Tangent, &tangents);
    let reverse = [shadows(ShadowKind::SecondOrder, &tangents), shadows(ShadowKind::Adjoint, &adjoints)];
    let modes = [
        ("Tagged", quote!(#runtime::TaggedTangent), quote!(Ieee)),
        ("Adjoint", quote!(f64), quote!(Ieee)),
        ("SecondOrderOne", quote!(#runtime::Jet<1>), quote!(SecondOrder)),
        ("SecondOrderFour", quote!(#runtime::Jet<4>), quote!(SecondOrder)),
    ];
    let arms = modes.map(|(kind, mode, products)| {
        let (variant, driver) = (format_ident!("{kind}"), quote!(#private::drivers::flat));
        let (sweep, body) = match kind {
            "Tagged" => (quote!(TangentSweep), quote!(let #tangents = #tangents.tangents; #forward #tangent)),
            _ => (quote!(JointSweep), quote! {
let (#stack, #adjoints) = #tangents.memory.map(|it| it.0).zip(#tangents.adjoints).unwrap_or_else(#runtime::unknown);
let #tangents = #tangents.tangents;
#(#reverse)* #adjoint
}),
        };
        let sweep = quote!(#runtime::call::#sweep<#derivative, #chain>);
        quote!(#jobs::#variant(#exchange) => #private::base::once(|| {
            type #derivative = #mode;
            type #chain = #runtime::#products;
            let mut #flat = #driver::Flat::<#sweep, 2>::new([#driver::PartRole::Input(#x.len()), #driver::PartRole::#part], 0);
            let #result = {
                let (#name, #tangents) = (#x, <#sweep as #driver::DriverSweep>::call::<(), 2>(&mut #flat, #exchange));
                #body
            };
            #private::drivers::closure::row(#exchange, |#exchange| { #private::list!(f64, #result, #exchange); });
            <#sweep as #driver::DriverSweep>::finish(#flat, #exchange);
        }),)
    });
    let imports = emit::imports();
    quote!({
        #imports
        let #probes = || { #tests };
        match #job {
            #jobs::Ask(#known) => #known.learn(&#probes, const { true #(&& #conditions)* }, #has_events, ::core::option::Option::#rows),
            #(#arms)*
        }
    })
}
