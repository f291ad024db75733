//! Arrays, slices, `Vec`s and iterators.

programs! { [compiled]
    a_stack_machine(x) {
        let mut stack = Vec::new();
        for (i, v) in x.iter().enumerate() {
            stack.push(v * 2.0);
            if i % 3 == 2 {
                let product = stack.pop().unwrap() * stack.pop().expect("there are two");
                stack.push(product);
                stack.push(stack[0] * 0.5);
            }
        }
        stack.truncate(5);
        stack.swap(0, 3);
        stack.resize(7, x[0] * x[1]);
        stack.extend_from_slice(&x[2..4]);
        stack.extend_from_slice(&[1.0, 2.0]);
        *stack.last_mut().unwrap() *= x[5];
        let mut y = 0.1;
        while let Some(top) = stack.pop() {
            y = (y + top).sin();
        }
        y + stack.pop().unwrap_or(2.0) * x[0]
    }

    buffers_are_reused(x) {
        let (mut u, mut next) = (x.to_vec(), vec![0.0; 6]);
        let mut kept = Vec::new();
        for step in 0..3 {
            for i in 0..6 {
                next[i] = u[i] * u[(i + 1) % 6];
            }
            std::mem::swap(&mut u, &mut next);
            next[step..].fill(u[step]);
            u[..2].copy_from_slice(&next[3..5]);
            kept.clear();
            kept.push(u[step]);
            next = u[step..].to_vec();
            next.resize(6, 0.5);
        }
        let old = std::mem::replace(&mut u, next.clone());
        u[0] * old[1] + std::mem::take(&mut kept)[0] * u[3] + u[5]
    }

    nested_sequences(x) {
        let mut rows = vec![vec![1.0; 3]; 2];
        let mut matrix = [[0.0; 3]; 2];
        for (i, row) in rows.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry *= x[3 * i + j];
                matrix[i][j] = entry.sin();
            }
            row.push(x[i] * x[5]);
        }
        let k = if x[0] > 0.0 { 0 } else { 1 };
        matrix[0] = matrix[k];
        rows[k] = rows[1].clone();
        rows.swap(0, 1);
        let [[a, _, c], last] = matrix;
        let pairs = vec![(a, [c, x[1]]), (2.0, [last[1], 1.0])];
        let mut y = rows[0][3] * rows[1][1];
        for (weight, [p, q]) in &pairs {
            y += weight * p * q;
        }
        y
    }

    iterator_adapters(x) {
        let mut y = 0.5;
        for (i, (a, b)) in x.iter().zip(x[1..].iter().rev()).enumerate().skip(1).step_by(2) {
            y = y * a + b * i as f64;
        }
        for (a, k) in x.iter().copied().take(4).zip(-1..9).rev() {
            y = y.sin() * a + f64::from(k);
        }
        for pair in x.windows(2).rev() {
            y = y.cos() * pair[0] + pair[1];
        }
        let mut out = [0.0; 5];
        for (chunk, from) in out.chunks_mut(2).zip(x.chunks_exact(2)).rev() {
            chunk[0] = from[0] * from[1] * y;
        }
        for (entry, weight) in out.into_iter().zip([0.5, 1.0, 1.5, 2.0, 2.5]) {
            y += entry * weight;
        }
        for i in (1..=5).rev().step_by(3) {
            y = y * x[i] + x[i - 1];
        }
        y
    }

    iterator_chains(x) {
        let mean = x.iter().sum::<f64>() / x.len() as f64;
        let centered: Vec<f64> = x.iter().map(|v| v - mean).collect();
        let nested: f64 = (0..3).map(|i| centered[i] * x.iter().skip(i).map(|&v| v * v).sum::<f64>()).sum();
        let top = centered.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let horner = x.iter().rev().fold(0.0, |sum, c| sum * mean + c);
        let mut scaled = [0.0; 6];
        scaled.iter_mut().zip(x).for_each(|(scaled, v)| *scaled = v * top);
        nested * horner + scaled.iter().copied().map(f64::cos).product::<f64>()
    }

    a_chain_as_the_result(x) {
        x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
    }

    conversions(x) {
        let [a, b, c]: [f64; 3] = x[1..4].try_into().unwrap();
        let (head, tail) = x.split_at(2);
        a * b * head[1] + c * tail[3] * tail.first().unwrap()
    }

    joined_iterators(x) {
        let nested: f64 = (0..3).flat_map(|i| (0..2).map(move |j| x[i] * x[i + j])).take(5).map(f64::sin).sum::<f64>();
        let mut y = x[..2].iter().map(|v| v * v).chain(x[3..].iter().map(|v| v.cos())).skip(1).take(3).fold(0.5, |y, v| y * v + 1.0);
        for (i, total) in x.iter().scan(0.0, |total, v| { *total += v; (*total < 2.5).then_some(*total) }).enumerate() {
            y += total * x[i];
        }
        let pairs: f64 = (0..4).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| x[i] * x[j].sin()).sum();
        nested * y + pairs
    }

    one_item_of_many(x) {
        let widest = x.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
        let least = x.iter().map(|v| v * v).min_by(f64::total_cmp).unwrap_or(x[0]);
        let folded = x.iter().map(|v| v.sin()).reduce(|a, b| a * b + a).unwrap();
        let found = x.iter().copied().find(|v| *v > 1.0).unwrap_or(x[1] * x[2]);
        let (second, last) = (x.iter().copied().filter(|v| *v > 0.0).nth(1), x.iter().map(|v| v * v).last());
        widest * least + folded * found + second.unwrap_or(x[3]) * last.unwrap()
    }

    a_part_that_a_variable_chooses(x) {
        let (mut rows, k) = (vec![x[..3].to_vec(), x.to_vec()], 1);
        rows[k][k + 1..].reverse();
        rows[k][k..].sort_by(|a: &f64, b: &f64| b.partial_cmp(a).expect("no NaN"));
        rows[0][k..].reverse();
        rows[1].iter().zip(&rows[0]).fold(rows[1][4], |y, (a, b)| y.sin() + a * b)
    }

    types_left_to_inference(x) {
        let mut kept: Vec<f64> = x.iter().filter(|v| **v > 0.0).map(|v| v * x[0]).collect();
        kept.extend(x.iter().filter(|v| **v < 0.0).map(|v| v.sin()));
        let wave: nalgebra::Complex<f64> = x.chunks(2).map(|z| nalgebra::Complex::new(z[0], z[1] * z[0])).sum();
        kept.iter().chain(&x[..2]).enumerate().map(|(i, v)| v * v * i as f64 * wave.norm()).sum()
    }

    rearranged(x) {
        let mut u: Vec<f64> = x.iter().map(|v| v * x[0]).collect();
        u[1..].reverse();
        u.rotate_left(2);
        u[0] *= u[1];
        u[..5].rotate_right(1);
        u.copy_within(1..3, 2);
        let mut sorted = [x[0], x[1], x[2], x[3].sin()];
        sorted.sort_by(|a, b| b.abs().total_cmp(&a.abs()));
        u.iter().zip(&sorted).fold(u[4] * u[5], |y, (a, b)| y.sin() + a * b)
    }
}
