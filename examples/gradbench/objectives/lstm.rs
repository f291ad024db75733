//! The loss of a long short-term memory network whose weight matrices are diagonal.

use adgen::differentiate;

#[differentiate]
fn sigmoid(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// One step of a layer. `parameters` has the weights and then the biases of its four gates, and `state` has its hidden
/// state and then its cells. Its output replaces its input in `signal`.
#[differentiate]
fn layer(parameters: &[f64], state: &mut [f64], signal: &mut [f64]) {
    let width = signal.len();
    let ((weights, biases), (hidden, cells)) = (parameters.split_at(4 * width), state.split_at_mut(width));
    for i in 0..width {
        let forget = sigmoid(signal[i] * weights[i] + biases[i]);
        let admit = sigmoid(hidden[i] * weights[width + i] + biases[width + i]);
        let emit = sigmoid(signal[i] * weights[2 * width + i] + biases[2 * width + i]);
        let change = (hidden[i] * weights[3 * width + i] + biases[3 * width + i]).tanh();
        cells[i] = cells[i] * forget + admit * change;
        hidden[i] = emit * cells[i].tanh();
        signal[i] = hidden[i];
    }
}

/// The mean cross-entropy of predicting each item of `sequence` from those before it.
///
/// `ends` has the weights of the input, and the weights and the biases of the output.
#[differentiate(wrt(layers, ends))]
pub fn loss(layers: &[f64], ends: &[f64], start: &[f64], sequence: &[f64]) -> f64 {
    let width = ends.len() / 3;
    let steps = sequence.len() / width - 1;
    let (mut states, mut signal, mut total) = (start.to_vec(), vec![0.0; width], 0.0);
    for step in 0..steps {
        for i in 0..width {
            signal[i] = sequence[step * width + i] * ends[i];
        }
        for (parameters, state) in layers.chunks_exact(8 * width).zip(states.chunks_exact_mut(2 * width)) {
            layer(parameters, state, &mut signal);
        }
        for i in 0..width {
            signal[i] = signal[i] * ends[width + i] + ends[2 * width + i];
        }
        let normalizer = (signal.iter().map(|y| y.exp()).sum::<f64>() + 2.0).ln();
        for i in 0..width {
            total += sequence[(step + 1) * width + i] * (signal[i] - normalizer);
        }
    }
    -total / (steps * width) as f64
}
