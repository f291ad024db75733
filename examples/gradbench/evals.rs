//! What each function of each eval takes, computes and gives.

use std::time::{Duration, Instant};

use adgen::nalgebra::{DMatrix, Matrix4, Vector3, Vector4};
use serde_json::{Value, json};

use crate::json::{Result, array, count, number, numbers, rows, width};
use crate::objectives::{ba, gmm, ht, lstm, small};

pub const MODULES: [&str; 10] = ["hello", "gmm", "ba", "lstm", "ht", "lse", "llsq", "det", "ode", "kmeans"];

/// Repeats a computation as often and for as long as the input asks.
pub struct Timer {
    least: (usize, f64),
    pub timings: Vec<Duration>,
}

impl Timer {
    pub fn new(input: &Value) -> Self {
        let least = (count(input, "min_runs").unwrap_or(1), number(input, "min_seconds").unwrap_or(0.0));
        Self { least, timings: Vec::new() }
    }

    fn run<T>(&mut self, mut compute: impl FnMut() -> T) -> T {
        let mut total = 0.0;
        loop {
            let start = Instant::now();
            let output = std::hint::black_box(compute());
            self.timings.push(start.elapsed());
            total += start.elapsed().as_secs_f64();
            if self.timings.len() >= self.least.0 && total >= self.least.1 {
                return output;
            }
        }
    }
}

pub fn evaluate(module: &str, function: &str, input: &Value, timer: &mut Timer) -> Result<Value> {
    let is_derivative = match (module, function) {
        ("hello", "square") | ("kmeans", "cost") | ("gmm" | "ba" | "lstm" | "ht", "objective") => false,
        ("hello", "double") | ("kmeans", "dir") | ("gmm" | "ba" | "lstm" | "ht", "jacobian") => true,
        ("lse" | "llsq" | "det" | "ode", "primal" | "gradient") => function == "gradient",
        _ => return Err(format!("the module `{module}` has no function `{function}`")),
    };
    // The value of a function, or its gradient.
    macro_rules! scalar {
        ($plain:path, $at:path, ($($argument:expr),*)) => {
            match is_derivative {
                true => json!(timer.run(|| $at($($argument),*).gradient()).as_slice()),
                false => json!(timer.run(|| $plain($($argument),*))),
            }
        };
    }
    Ok(match module {
        "hello" => {
            let (x, mut slope) = (input.as_f64().ok_or("the input needs to be a number")?, 0.0);
            let value = timer.run(|| small::square_b(x, &mut slope, 1.0));
            json!(if is_derivative { slope } else { value })
        }
        "lse" => {
            let x = numbers(input, "x")?;
            scalar!(small::log_sum_exp, small::log_sum_exp_at, (&x))
        }
        "llsq" => {
            let (x, n) = (numbers(input, "x")?, count(input, "n")?);
            scalar!(small::least_squares, small::least_squares_at, (&x, n))
        }
        "det" => {
            let (matrix, size) = (numbers(input, "A")?, count(input, "ell")?);
            scalar!(small::minor, small::minor_at, (&matrix, size, 0, 0))
        }
        "lstm" => {
            let [layers, ends, state, sequence] =
                ["main_params", "extra_params", "state", "sequence"].map(|it| numbers(input, it));
            let (layers, ends, state, sequence) = (layers?, ends?, state?, sequence?);
            scalar!(lstm::loss, lstm::loss_at, (&layers, &ends, &state, &sequence))
        }
        "ode" => ode(input, is_derivative, timer)?,
        "kmeans" => k_means(input, is_derivative, timer)?,
        "gmm" => mixture(input, is_derivative, timer)?,
        "ba" => bundle_adjustment(input, is_derivative, timer)?,
        _ => hand_tracking(input, is_derivative, timer)?,
    })
}

fn ode(input: &Value, is_derivative: bool, timer: &mut Timer) -> Result<Value> {
    let (x, steps) = (numbers(input, "x")?, count(input, "s")?);
    let mut y = vec![0.0; x.len()];
    if !is_derivative {
        timer.run(|| small::integrate(&x, steps, &mut y));
        return Ok(json!(y));
    }
    let last: Vec<f64> = (1..=x.len()).map(|row| f64::from(row == x.len())).collect();
    Ok(json!(timer.run(|| small::integrate_at(&x, steps, &mut y).vec_jac(&last)).as_slice()))
}

fn k_means(input: &Value, is_derivative: bool, timer: &mut Timer) -> Result<Value> {
    let (centroids, points, dimension) =
        (numbers(input, "centroids")?, numbers(input, "points")?, width(input, "points")?);
    if !is_derivative {
        return Ok(json!(timer.run(|| small::k_means(&centroids, &points, dimension))));
    }
    // The Hessian is diagonal, so its product with ones is all of it.
    let (mut call, ones) = (small::k_means_at(&centroids, &points, dimension), vec![1.0; centroids.len()]);
    let direction = timer.run(|| call.gradient().component_div(&call.hess_vec(&ones)));
    Ok(rows(direction.as_slice(), centroids.len() / dimension))
}

fn mixture(input: &Value, is_derivative: bool, timer: &mut Timer) -> Result<Value> {
    let (dimension, points) = (count(input, "d")?, numbers(input, "x")?);
    let mixture = gmm::Mixture { dimension, points, m: number(input, "m")?, gamma: number(input, "gamma")? };
    let (alpha, mu, q, l) =
        (numbers(input, "alpha")?, numbers(input, "mu")?, numbers(input, "q")?, numbers(input, "l")?);
    if !is_derivative {
        return Ok(json!(timer.run(|| mixture.log_posterior(&alpha, &mu, &q, &l))));
    }
    let gradient = timer.run(|| mixture.log_posterior_at(&alpha, &mu, &q, &l).gradient());
    let ((by_alpha, rest), k) = (gradient.as_slice().split_at(alpha.len()), alpha.len());
    let (by_mu, rest) = rest.split_at(mu.len());
    let (by_q, by_l) = rest.split_at(q.len());
    Ok(json!({ "alpha": by_alpha, "mu": rows(by_mu, k), "q": rows(by_q, k), "l": rows(by_l, k) }))
}

/// All observations are alike, so the answers show only the first and the last.
fn bundle_adjustment(input: &Value, is_derivative: bool, timer: &mut Timer) -> Result<Value> {
    let sizes @ [cameras, points, p] = [count(input, "n")?, count(input, "m")?, count(input, "p")?];
    let scene = ba::Scene::repeated(
        sizes,
        array(input, "cam")?,
        array(input, "x")?,
        number(input, "w")?,
        array(input, "feat")?,
    );
    if !is_derivative {
        let mut errors = vec![0.0; 3 * p];
        timer.run(|| scene.errors(&mut errors));
        let (pair, single) =
            (json!({ "elements": errors[..2], "repeated": p }), json!({ "element": errors[2 * p], "repeated": p }));
        return Ok(json!({ "reproj_error": pair, "w_err": single }));
    }
    let (shown, mut entries) = (2 * ba::BLOCK_WIDTH, vec![0.0; (2 * ba::BLOCK_WIDTH + 1) * p]);
    timer.run(|| scene.jacobian(&mut entries));
    let (first_point, first_weight) = (11 * cameras, 11 * cameras + 3 * points);
    let block = (0..11).chain(first_point..first_point + 3).chain([first_weight]);
    Ok(json!({
        "rows": (0..shown).map(|row| row * ba::BLOCK_WIDTH).chain([entries.len()]).collect::<Value>(),
        "cols": block.cycle().take(shown).chain([first_weight + p - 1]).collect::<Value>(),
        "vals": entries[..shown].iter().chain(entries.last()).copied().collect::<Value>(),
    }))
}

fn read_hand(data: &Value) -> Result<ht::Hand> {
    let model = &data["model"];
    let (parents, rests, inverses) =
        (numbers(model, "parents")?, numbers(model, "base_relatives")?, numbers(model, "inverse_base_absolutes")?);
    let bone = |((parent, rest), inverse): ((&f64, &[f64]), &[f64])| ht::Bone {
        parent: (*parent >= 0.0).then_some(*parent as usize),
        rest: Matrix4::from_row_slice(rest),
        inverse_rest: Matrix4::from_row_slice(inverse),
    };
    let (positions, weights, points) =
        (numbers(model, "base_positions")?, numbers(model, "weights")?, numbers(data, "points")?);
    let vertex = |(rest, weights): (&[f64], &[f64])| ht::Vertex {
        rest: Vector4::from_column_slice(rest),
        weights: weights.to_vec(),
    };
    let places = numbers(data, "correspondences")?.into_iter().map(|place| place as usize);
    Ok(ht::Hand {
        bones: parents.iter().zip(rests.chunks_exact(16)).zip(inverses.chunks_exact(16)).map(bone).collect(),
        vertices: positions.chunks_exact(4).zip(weights.chunks_exact(parents.len())).map(vertex).collect(),
        triangles: numbers(model, "triangles")?
            .as_chunks()
            .0
            .iter()
            .map(|corners| corners.map(|at| at as usize))
            .collect(),
        is_mirrored: model["is_mirrored"] == true,
        points: points.chunks_exact(3).map(Vector3::from_column_slice).zip(places).collect(),
    })
}

fn hand_tracking(input: &Value, is_derivative: bool, timer: &mut Timer) -> Result<Value> {
    let (hand, coordinates, pose) = (read_hand(&input["data"])?, numbers(input, "us")?, numbers(input, "theta")?);
    let mut errors = vec![0.0; 3 * hand.points.len()];
    if !is_derivative {
        timer.run(|| hand.errors(&coordinates, &pose, &mut errors));
        return Ok(json!(errors));
    }
    // A row depends on two of the coordinates, so they share the first two columns.
    let (own, shared) = (coordinates.len(), coordinates.len().min(2));
    let column = |j: usize| if j < own { j % 2 } else { j - own + shared };
    let seeds = DMatrix::from_fn(own + pose.len(), shared + pose.len(), |j, k| f64::from(column(j) == k));
    let jacobian = timer.run(|| hand.errors_at(&coordinates, &pose, &mut errors).jac_mat(&seeds));
    Ok(rows(jacobian.transpose().as_slice(), jacobian.nrows()))
}
