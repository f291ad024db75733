//! A tool for [GradBench](https://github.com/gradbench/gradbench): it answers one line of JSON with another.
//!
//! `cargo run --release --example gradbench`

mod evals;
mod json;
mod objectives;

use std::io::{self, BufRead, Write};

use serde_json::{Value, json};

/// The fields of the response to `message`, but for its number.
fn respond(message: &Value) -> Value {
    let [module, function] = ["module", "function"].map(|name| message[name].as_str().unwrap_or_default());
    match message["kind"].as_str() {
        Some("start") => json!({ "tool": "adgen" }),
        Some("define") => json!({ "success": evals::MODULES.contains(&module) }),
        Some("evaluate") => {
            let mut timer = evals::Timer::new(&message["input"]);
            match evals::evaluate(module, function, &message["input"], &mut timer) {
                Ok(output) => {
                    let timings = timer
                        .timings
                        .iter()
                        .map(|it| json!({ "name": "evaluate", "nanoseconds": it.as_nanos() as u64 }));
                    json!({ "success": true, "output": output, "timings": timings.collect::<Value>() })
                }
                Err(error) => json!({ "success": false, "error": error }),
            }
        }
        _ => json!({}),
    }
}

fn main() -> io::Result<()> {
    let mut output = io::BufWriter::new(io::stdout().lock());
    for line in io::stdin().lock().lines() {
        let message: Value = serde_json::from_str(&line?)?;
        if message["kind"] == "end" {
            break;
        }
        let mut response = respond(&message);
        response["id"] = message["id"].clone();
        writeln!(output, "{response}")?;
        output.flush()?;
    }
    Ok(())
}

#[test]
fn answers_and_refusals() {
    let ask = |module, function, input| {
        respond(&json!({ "kind": "evaluate", "module": module, "function": function, "input": input }))
    };
    assert_eq!(ask("hello", "double", json!(3.0))["output"], 6.0);
    let response = ask("det", "gradient", json!({ "A": [1, 2, 3, 4], "ell": 2, "min_runs": 3 }));
    assert_eq!(
        (&response["output"], response["timings"].as_array().unwrap().len()),
        (&json!([4.0, -3.0, -2.0, 1.0]), 3)
    );
    assert_eq!(ask("det", "gradient", json!({ "ell": 2 }))["error"], "the input needs lists of numbers in `A`");
    assert_eq!(respond(&json!({ "kind": "define", "module": "saddle" }))["success"], false);
}
