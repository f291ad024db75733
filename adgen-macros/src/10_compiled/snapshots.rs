//! Snapshot tests of the IR, after lowering and after each transformation.

use syn::{ItemFn, parse_quote};

use super::CompiledCode;
use crate::ir::prototype::Declarer;
use crate::ir::{Frame, IrOp, IrProgram, retain_steps};
use crate::syntax::MarkedFunction;
use crate::transform::{ResidualPlan, transpose};

/// The linear program of a function whose every parameter has a shadow.
fn linear(ItemFn { attrs, vis, sig, block, .. }: &ItemFn) -> syn::Result<IrProgram> {
    let (options, outer, mut errors) = Default::default();
    let function = MarkedFunction::new(attrs, vis, sig, Some(block), options, &outer, &mut errors);
    let code = CompiledCode::new(&function, Declarer::Module, None, &[])?;
    code.request.lowered(&code.interface.unwrap(), &Default::default())
}

/// Prints the tangent program, each backward sweep of the joint adjoint, and what each frame stores on the stack.
fn listing(function: &ItemFn) -> String {
    let mut program = linear(function).unwrap();
    // The `Set` steps of flags would only repeat what the `when`s show.
    retain_steps(&mut program.body, &mut |step| !matches!(step.op, IrOp::Set { .. }));
    let mut text = format!("\n{}", program.print(&program.body));
    let adjoint = transpose(&mut program, true);
    for (Frame(frame), sweep) in &adjoint.sweeps {
        text += &format!("-- transposed, as frame {frame} ends\n{}", program.print(sweep));
    }
    for (Frame(frame), stored) in ResidualPlan::new(&program, &adjoint).stored {
        text.extend(stored.into_iter().map(|value| format!("-- frame {frame} keeps {}\n", program.value(value))));
    }
    text
}

#[test]
fn a_sum_is_fused_and_keeps_nothing() {
    let function = parse_quote! {
        fn f(x: &[f64]) -> f64 {
            let mut sum = 0.0;
            for i in 1..x.len() {
                let _dead = x[i].ln();
                let gap = x[i] - x[i - 1];
                sum += gap * gap * x[0];
            }
            0.5 * sum
        }
    };
    let want = "
sum′ = 0
t26′ = x′[0]
for k1
    sum′ += v14 · t26′ + -(v13 * (x[0] * 2)) · x′[((1 + k1) - 1)] + (v13 * (x[0] * 2)) · x′[(1 + k1)]
result′ = 0.5 · sum′
-- transposed, as frame 0 ends
result′ = 0.5 · sum′
t26′ = x′[0]
sum′ = 0
-- transposed, as frame 1 ends
sum_seed′ += v14 · t26′ + -(v13 * (x[0] * 2)) · x′[((1 + k1) - 1)] + (v13 * (x[0] * 2)) · x′[(1 + k1)]
";
    assert_eq!(listing(&function), want);
}

#[test]
fn a_recurrence_keeps_only_what_its_parameters_do_not_tell() {
    let function = parse_quote! {
        fn f(x: &[f64], out: &mut [f64]) {
            let mut y = 1.0;
            for i in 0..x.len() {
                if x[i] < 0.0 {
                    continue;
                }
                y *= x[i];
                out[i] = y.exp() * SCALE + y.exp();
            }
        }
    };
    let want = "
y′ = 0
for k1
    when v10
        y′ = x[k1] · y′ + v12 · x′[k1]
        out′[k1] = (∂0exp(v14, v15) * (1 + v16)) · y′
-- transposed, as frame 0 ends
for k1
    when v10
        out′[k1] = (∂0exp(v14, v15) * (1 + v16)) · y′
        y′ = x[k1] · y′ + v12 · x′[k1]
y′ = 0
-- frame 1 keeps v10
-- frame 1 keeps v12
-- frame 1 keeps ∂0exp(v14, v15)
";
    assert_eq!(listing(&function), want);
}

#[test]
fn what_cannot_be_followed_is_declined_with_its_reason() {
    let reason = |function: ItemFn| linear(&function).err().map(|error| error.to_string());
    let hidden_jump = parse_quote! { fn f(x: f64) -> f64 { ensure!(true); x } };
    assert_eq!(reason(hidden_jump).unwrap(), "what this macro expands to cannot be seen");
    let leak =
        parse_quote! { fn f(x: &[f64]) -> f64 { if x.iter().all(|v| CELL.replace(*v) > 0.0) { 1.0 } else { 0.0 } } };
    assert_eq!(reason(leak).unwrap(), "compiled code has no rule for this function");
}

#[test]
fn a_lone_semicolon_is_declined_where_it_stands() {
    let function = syn::parse_str("fn f(x: f64) -> f64 { ; x }").unwrap();
    assert_eq!(linear(&function).err().and_then(|error| error.span().source_text()).unwrap(), ";");
}
