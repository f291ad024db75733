//! The rows of the workloads with index loops. The derivative by hand is the truth.

use std::hint::black_box;

use adgen::{SparseHessian, SparseJacobian};

use crate::adolc::{Job, Workload};
use crate::loops::*;
use crate::peers::{self, giving};
use crate::table::Row;
use crate::table::Tool::{Adgen, ByHand, Echidna, NumDual};
use crate::{HEAT_STEPS, by_hand, generic, lattice, wiggles};

pub fn print(factor: usize) {
    explosion_rows(10_000 * factor);

    let x = &wiggles(10_000 * factor)[..];
    Row::new("Rosenbrock, gradient", x.len(), || rosenbrock(black_box(x)))
        .writing(ByHand, |out| _ = black_box(by_hand::rosenbrock_gradient(x, out)))
        .writing(Adgen, |out| _ = black_box(rosenbrock_at(x).gradient_into(out)))
        .with(Echidna, || giving(|| echidna::grad(generic::rosenbrock, x)))
        .with_adolc(Workload::Rosenbrock, x, Job::Adjoint(&[1.0]))
        .print();
    let mut hessian = SparseHessian::new();
    let update = move |shown: Option<&mut [f64]>| {
        let matrix = black_box(hessian.update(rosenbrock_at(x), &[1.0]));
        shown.into_iter().for_each(|shown| shown.copy_from_slice(matrix.lower_triangle().values()));
    };
    Row::new("Rosenbrock, sparse Hessian (repeated)", 2 * x.len() - 1, || rosenbrock(black_box(x)))
        .writing(ByHand, |out| by_hand::rosenbrock_hessian(x, out))
        .with(Adgen, || update)
        .with_if(x.len() <= peers::MOST_SPARSE, Echidna, || peers::echidna_hessian(x))
        .print();

    let x = &lattice(factor)[..];
    Row::new("Lennard-Jones, gradient", x.len(), || lennard_jones(black_box(x)))
        .writing(ByHand, |out| _ = black_box(by_hand::lennard_jones_gradient(x, out)))
        .writing(Adgen, |out| _ = black_box(lennard_jones_at(x).gradient_into(out)))
        .with(Echidna, || giving(|| echidna::grad(generic::lennard_jones, x)))
        .with_adolc(Workload::LennardJones, x, Job::Adjoint(&[1.0]))
        .print();

    let (x, steps, mut history) = (&wiggles(1000 * factor)[..], black_box(HEAT_STEPS), Vec::new());
    Row::new("heat, gradient", x.len(), || heat(black_box(x), steps))
        .writing(ByHand, |out| _ = black_box(by_hand::heat_gradient(x, steps, &mut history, out)))
        .writing(Adgen, |out| _ = black_box(heat_at(x, steps).gradient_into(out)))
        .with(Echidna, || giving(|| echidna::grad(|x| generic::heat(x, steps), x)))
        .with_adolc(Workload::Heat, x, Job::Adjoint(&[1.0]))
        .print();

    let (x, steps) = (&wiggles(1000)[..], 10_000 * factor);
    Row::new("heat, 10,000 steps with 20 snapshots", x.len(), || heat(black_box(x), steps))
        .writing(ByHand, |out| _ = black_box(by_hand::heat_gradient(x, steps, &mut Vec::new(), out)))
        .writing(Adgen, |out| _ = black_box(heat_by_snapshots_at(x, steps).gradient_into(out)))
        .print();
}

fn explosion_rows(n: usize) {
    let all: Vec<f64> = wiggles(n).iter().map(|wiggle| 2.0 + wiggle).chain([1.3, 0.245828]).collect();
    let (all, v) = (&all[..], &wiggles(n + 2)[..]);
    let ((x, prm), u) = (black_box(all.split_at(n)), &v[..n]);
    let [mut plain_f, mut hand_f, mut f, mut f_b] = [(); 4].map(|()| vec![0.0; n]);
    let mut plain = || explosion(x, prm, black_box(&mut plain_f));

    Row::new("explosion, J v (`g_explosion`)", n, &mut plain)
        .writing(ByHand, |out| by_hand::explosion_tangent(x, prm, v, &mut hand_f, out))
        .writing(Adgen, |out| g_explosion(x, u, prm, &v[n..], &mut f, out))
        .with(NumDual, || giving(|| peers::num_dual_tangent(all, v)))
        .with(Echidna, || giving(|| echidna::jvp(generic::explosion, all, v).1))
        .with_adolc(Workload::Explosion, all, Job::Tangent(v))
        .print();

    let adjoint = |out: &mut [f64]| {
        out.fill(0.0);
        f_b.copy_from_slice(u);
        let (x_b, prm_b) = out.split_at_mut(n);
        explosion_b(x, x_b, prm, prm_b, &mut f, &mut f_b);
    };
    Row::new("explosion, uᵀJ (`explosion_b`)", n + 2, &mut plain)
        .writing(ByHand, |out| by_hand::explosion_adjoint(x, prm, u, &mut hand_f, out))
        .writing(Adgen, adjoint)
        .with(Echidna, || giving(|| echidna::vjp(generic::explosion, all, u).1))
        .with_adolc(Workload::Explosion, all, Job::Adjoint(u))
        .print();

    for (job, is_repeated) in
        [("explosion, sparse J (`update`, repeated)", true), ("explosion, sparse J from nothing", false)]
    {
        let (mut kept, f) = (SparseJacobian::new(), &mut f);
        let update = move |shown: Option<&mut [f64]>| {
            let mut fresh = None;
            let mut call = explosion_at(x, prm, f);
            let matrix = black_box(if is_repeated { kept.update(call) } else { fresh.insert(call.sparse_jacobian()) });
            shown.into_iter().for_each(|shown| shown.copy_from_slice(matrix.values()));
        };
        Row::new(job, 5 * n - 2, &mut plain)
            .writing(ByHand, |out| by_hand::explosion_jacobian(x, prm, &mut hand_f, out))
            .with(Adgen, || update)
            .with_if(n <= peers::MOST_SPARSE, Echidna, || peers::echidna_jacobian(all, is_repeated))
            .print();
    }
}
