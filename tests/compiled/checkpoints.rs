//! Loops that are reversed from snapshots.

use std::cell::Cell;

use adgen::differentiate;

use crate::counting::{HELD, PEAK};
use crate::support::assert_close;

#[differentiate]
fn diffuse(u: &mut [f64], rate: f64) {
    for i in 1..u.len() - 1 {
        u[i] += rate * (1.0 + u[i] * u[i]) * (u[i - 1] - 2.0 * u[i] + u[i + 1]);
    }
}

#[differentiate(wrt(u))]
fn advance(u: &mut [f64], steps: usize) {
    #[checkpoint(snapshots = 20)]
    for _ in 0..steps {
        diffuse(u, 0.1);
    }
}

programs! { [compiled]
    over_a_local_list(x) {
        let times: Vec<f64> = (1..9).map(|k| 0.1 * k as f64).collect();
        let (mut u, scale) = (x.to_vec(), x[0].cos());
        let mut sum = 0.0_f64;
        #[checkpoint(snapshots = 3)]
        'steps: for (k, dt) in times.iter().enumerate() {
            if k == 2 {
                continue;
            }
            diffuse(&mut u, 0.1 * dt * scale);
            for value in &u {
                sum += value * sum.cos();
                if k > 4 && sum > x[1] {
                    break 'steps;
                }
            }
        }
        u[2] *= sum;
        if sum > 0.0 {
            return u[2];
        }
        u[2] * u[3]
    }

    of_unknown_length(x) {
        let (mut y, mut count) = (x[0], 0);
        #[checkpoint(snapshots = 2)]
        while y.abs() < 3.0 && count < 12 {
            y = y * 1.2 + x[count % 6].sin() * y.cos();
            count += 1;
        }
        #[checkpoint(snapshots = 1)]
        while count > 5 {
            (y, count) = (y.sin() * x[1], count - 1);
        }
        #[checkpoint(snapshots = 50)]
        loop {
            y = y.tanh() + x[2];
            count += 1;
            if count > 8 {
                break y * y;
            }
        }
    }

    with_a_computed_number_of_snapshots(x) {
        let (mut u, mut k, spare) = (x.to_vec(), 0, 1_usize);
        let y = #[checkpoint(snapshots = spare + u.len().min(2))]
        loop {
            u[k] = (u[k] * u[k + 1]).sin() + u[0];
            k += 1;
            if k == 5 {
                break u[4];
            }
        };
        y * u[1]
    }

    in_a_loop_and_in_a_callee(x) {
        let mut u = x.to_vec();
        for round in 0..3 {
            #[checkpoint(snapshots = 2)]
            for k in 0..2 * round {
                u[k] = (u[k] * u[k + 1]).sin();
            }
            advance(&mut u[1..], 5);
        }
        u.iter().map(|u| u * u).sum()
    }
}

#[differentiate(wrt(x))]
#[deny(unused_variables)]
fn counted(x: f64, steps: usize, snapshots: usize, runs: &Cell<usize>) -> f64 {
    let mut y = x;
    #[checkpoint(snapshots = snapshots)]
    for _ in 0..steps {
        runs.set(runs.get() + 1);
        y = y.sin();
    }
    y
}

fn binomial(n: usize, k: usize) -> usize {
    (0..k).fold(1, |product, i| product * (n.saturating_sub(i)) / (i + 1))
}

#[test]
fn as_few_steps_as_can_be() {
    let advances = |steps: usize, snapshots: usize| {
        let repeats = (0..).find(|&r| binomial(snapshots + r, snapshots) >= steps).unwrap();
        repeats * steps - binomial(snapshots + repeats, snapshots + 1)
    };
    assert_eq!([advances(10, 3), advances(100, 5), advances(1000, 10)], [15, 316, 3636]);
    let small = (1..40).flat_map(|steps| (1..7).map(move |snapshots| (steps, snapshots)));
    for (steps, snapshots) in small.chain([(100, 5), (1000, 10), (10_000, 20)]) {
        let runs = Cell::new(0);
        let slope = counted_at(1.0, steps, snapshots, &runs).gradient()[0];
        // Beside those that only advance, each step runs once to be reversed.
        assert_eq!(runs.get(), advances(steps, snapshots) + steps, "{steps} steps, {snapshots} snapshots");
        let want = (0..steps).fold((1.0_f64, 1.0), |(y, slope), _| (y.sin(), slope * y.cos())).1;
        assert_close("the slope", &[slope], &[want], 1e-12);
    }
    assert_eq!(counted_at(1.0, 0, 3, &Cell::new(0)).gradient()[0], 1.0);
}

#[differentiate]
fn by_snapshots(start: &[f64], steps: usize) -> f64 {
    let mut u = start.to_vec();
    advance(&mut u, steps);
    u.iter().map(|u| u * u).sum()
}

#[differentiate]
fn all_kept(start: &[f64], steps: usize) -> f64 {
    let mut u = start.to_vec();
    for _ in 0..steps {
        diffuse(&mut u, 0.1);
    }
    u.iter().map(|u| u * u).sum()
}

#[test]
fn the_same_gradient_in_little_memory() {
    let start: Vec<f64> = (0..1000).map(|i| (0.01 * f64::from(i)).sin()).collect();
    let peak = |gradient: &dyn Fn() -> adgen::nalgebra::DVector<f64>| {
        adgen::release_memory();
        PEAK.set(HELD.get());
        let before = HELD.get();
        (gradient(), PEAK.get() - before)
    };
    let (little, much) =
        (peak(&|| by_snapshots_at(&start, 200).gradient()), peak(&|| all_kept_at(&start, 200).gradient()));
    assert_eq!(little.0, much.0);
    assert!(little.1 < 400_000 && much.1 > 1_600_000, "{} and {} bytes", little.1, much.1);
}

#[differentiate(wrt(x))]
fn with_a_cell(x: f64, rate: &Cell<f64>, during: f64, after: f64) -> f64 {
    let mut y = x;
    #[checkpoint(snapshots = 2)]
    for _ in 0..6 {
        rate.set(rate.get() + during);
        y += rate.get() * y.sin();
    }
    rate.set(rate.get() + after);
    y
}

#[test]
fn a_replay_that_differs_is_refused() {
    let slope =
        |during, after| std::panic::catch_unwind(|| with_a_cell_at(0.0, &Cell::new(1.0), during, after).gradient());
    assert_eq!(slope(0.0, 0.0).unwrap()[0], 64.0);
    for refusal in [slope(0.5, 0.0), slope(0.0, 0.5)] {
        assert!(refusal.unwrap_err().downcast_ref::<String>().unwrap().contains("gave other numbers"));
    }
}

#[differentiate]
fn with_names_in_disguise(mut x: f64) -> f64 {
    let (factor, name) = (vec![2.0, 3.0], String::from("x"));
    #[checkpoint(snapshots = 1)]
    for factor in factor {
        assert!(factor > 0.0, "{name} vanishes");
        x *= factor;
    }
    x * name.len() as f64
}

#[test]
fn a_name_may_be_hidden_or_formatted() {
    assert_eq!(with_names_in_disguise_at(1.0).gradient()[0], 6.0);
}

#[derive(Clone, adgen::Differentiable)]
struct Decay {
    rate: f64,
    floor: f64,
}

#[differentiate(partials(x = x.cos()))]
fn tabulated_sine(x: f64) -> f64 {
    x.sin()
}

#[differentiate]
fn until_the_floor(decay: &Decay, start: f64, force: impl Fn(f64) -> f64) -> Option<f64> {
    let mut y = start;
    #[checkpoint(snapshots = 2)]
    'years: for _ in 0..9 {
        #[checkpoint(snapshots = 2)]
        for day in 0..7 {
            y -= 0.02 * decay.rate * tabulated_sine(y) + force(y);
            if y.abs() < decay.floor {
                return Some(y * decay.floor);
            } else if day == 5 && y > 0.0 {
                continue 'years;
            }
            y = (y < 9.0).then_some(1.01)? * y;
        }
        y *= 0.9;
    }
    Some(y)
}

#[differentiate]
fn decayed(decay: &Decay) -> f64 {
    let mut y = 1.0;
    #[checkpoint(snapshots = 3)]
    for _ in 0..20 {
        y -= 0.1 * decay.rate * y * y + decay.floor;
    }
    y
}

programs! { []
    nested_with_a_struct_and_a_return(x) {
        let decay = Decay { rate: x[0], floor: 0.3 * x[1] };
        let sum = decayed(&Decay { rate: x[4].abs(), floor: 0.001 * x[5] }).powi(2);
        sum + until_the_floor(&decay, x[2], |y| 0.001 * x[3] * y).unwrap()
    }
}

#[differentiate]
fn to_the_floor(rate: f64, floor: f64, start: f64) -> f64 {
    until_the_floor(&Decay { rate, floor }, start, |y| 0.001 * rate * y).unwrap_or(0.0)
}

#[test]
fn nested_loops_may_be_left_at_any_step() {
    for floor in [0.0, 0.3, 0.55, 0.9] {
        let (mut call, h) = (to_the_floor_at(1.3, floor, 1.0), 1e-7);
        let want = (to_the_floor(1.3 + h, floor, 1.0) - to_the_floor(1.3 - h, floor, 1.0)) / (2.0 * h);
        assert!((call.gradient()[0] - want).abs() < 1e-6, "{floor}");
        assert_eq!(call.twin_calls(), []);
    }
}
