//! Reads the inputs of the evals. A field that is missing, or has another type, is an error that names it.

use serde_json::Value;

pub type Result<T> = std::result::Result<T, String>;

fn field<'a, T>(input: &'a Value, name: &str, what: &str, read: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
    input.get(name).and_then(read).ok_or_else(|| format!("the input needs {what} in `{name}`"))
}

pub fn number(input: &Value, name: &str) -> Result<f64> {
    field(input, name, "a number", Value::as_f64)
}

pub fn count(input: &Value, name: &str) -> Result<usize> {
    field(input, name, "a whole number", |value| usize::try_from(value.as_u64()?).ok())
}

/// All numbers of nested lists, in order.
pub fn numbers(input: &Value, name: &str) -> Result<Vec<f64>> {
    fn gather(value: &Value, all: &mut Vec<f64>) -> Option<()> {
        match value {
            Value::Array(items) => items.iter().try_for_each(|item| gather(item, all)),
            number => number.as_f64().map(|number| all.push(number)),
        }
    }
    field(input, name, "lists of numbers", |value| {
        let mut all = Vec::new();
        gather(value, &mut all).map(|()| all)
    })
}

pub fn array<const N: usize>(input: &Value, name: &str) -> Result<[f64; N]> {
    numbers(input, name)?.try_into().map_err(|_| format!("the input needs {N} numbers in `{name}`"))
}

/// The length of the first of the lists in a field.
pub fn width(input: &Value, name: &str) -> Result<usize> {
    field(input, name, "a list of lists", |value| Some(value.get(0)?.as_array()?.len()))
}

/// `numbers` as `count` lists of equal length.
pub fn rows(numbers: &[f64], count: usize) -> Value {
    let width = numbers.len() / count.max(1);
    (0..count).map(|row| Value::from(&numbers[row * width..][..width])).collect()
}
