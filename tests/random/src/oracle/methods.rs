//! The functions and methods of std that programs use.

use std::cmp::Ordering;

use super::value::{Cell, Value, cell, pointee, read};
use super::{Number, Oracle};

impl<'p> Oracle<'p> {
    pub(super) fn library(&mut self, name: &str, mut arguments: Vec<Value<'p>>) -> Value<'p> {
        if name == "T::one" {
            return Value::Real(Number::constant(1.0));
        }
        let first = arguments.remove(0);
        let behind = |value: &Value<'p>| pointee(&cell(value.clone()));
        match name {
            "adgen::constant" => Value::Real(Number::constant(first.real().value)),
            "f64::from" => Value::Real(first.real().cast(false)),
            "std::mem::replace" => behind(&first).replace(arguments.remove(0)),
            "std::mem::swap" => {
                behind(&first).swap(&behind(&arguments[0]));
                Value::UNIT
            }
            "std::array::from_fn" => {
                Value::list((0..arguments[0].index()).map(|at| self.apply(&first, [Value::Integer(at as i64)])))
            }
            "adgen::nalgebra::Vector2::new" => {
                let entries = [("x", first), ("y", arguments.remove(0))];
                Value::Record("Vector2".to_owned(), entries.map(|(name, entry)| (name.to_owned(), cell(entry))).into())
            }
            "Box::new" => Value::Reference(cell(first)),
            "T::from_f64" => Value::option(Some(first)),
            "Some" | "Shape::Disc" => Value::variant(name, [first]),
            _ => self.method(&behind(&first), name.strip_prefix("f64::").expect("a known function"), arguments),
        }
    }

    /// `receiver` holds no reference.
    pub(super) fn method(&mut self, receiver: &Cell<'p>, name: &str, arguments: Vec<Value<'p>>) -> Value<'p> {
        let value = receiver.borrow().clone();
        match value {
            _ if name == "clone" => value.copied(),
            Value::Real(_) if matches!(arguments[..], [Value::Record(..)]) => {
                self.call(&format!("<f64>::{name}"), [vec![value], arguments].concat())
            }
            Value::Real(number) => real(number, name, &arguments),
            Value::Integer(left) => Value::Integer(integer(left, name, arguments[0].real().value as i64)),
            Value::Flag(flag) if name == "then" => Value::option(flag.then(|| self.apply(&arguments[0], []))),
            Value::Flag(flag) if name == "then_some" => Value::option(flag.then(|| arguments[0].clone())),
            Value::List { cells, .. } => self.of_sequence(receiver, cells, name, &arguments),
            Value::Items(items) => self.of_iterator(items, name, &arguments),
            Value::Record(ref path, _) if path == "Some" || path == "None" => match (name, value.inner()) {
                ("map", inner) => Value::option(inner.map(|inner| self.apply(&arguments[0], [inner]))),
                ("map_or", Some(inner)) => self.apply(&arguments[1], [inner]),
                ("unwrap" | "unwrap_or", Some(inner)) => inner,
                ("map_or" | "unwrap_or", None) => arguments[0].clone(),
                _ => panic!("no `{name}` on this option"),
            },
            Value::Record(path, entries) if path == "Vector2" && name == "sum" => {
                let zero = Value::Real(Number::constant(0.0));
                entries.iter().fold(zero, |sum, (_, entry)| real(sum.real(), "add", &[read(entry)]))
            }
            Value::Record(..) => {
                let (operator, receiver) = self.resolve(receiver, name).expect("a known operator");
                self.call(&operator, [vec![receiver], arguments].concat())
            }
            _ => panic!("an unknown method `{name}`"),
        }
    }

    fn order(&mut self, compare: &Value<'p>, pair: [&Value<'p>; 2]) -> Ordering {
        self.apply(compare, pair.map(|it| Value::Reference(cell(it.clone())))).real().value.total_cmp(&0.0)
    }

    fn of_sequence(
        &mut self,
        owner: &Cell<'p>,
        cells: Vec<Cell<'p>>,
        name: &str,
        arguments: &[Value<'p>],
    ) -> Value<'p> {
        let (at, mut items) = (|k: usize| arguments[k].index(), cells.iter().map(read).collect::<Vec<_>>());
        let mut result = Value::UNIT;
        match name {
            "len" => return Value::Integer(cells.len() as i64),
            "is_empty" => return Value::Flag(cells.is_empty()),
            "to_vec" => return Value::vec(items),
            "into_iter" => return Value::Items(items),
            "iter" | "iter_mut" => return Value::Items(Value::slice(&cells).items()),
            "get" => return Value::option(cells.get(at(0)).cloned().map(Value::Reference)),
            "windows" => return Value::Items(cells.windows(at(0)).map(Value::slice).collect()),
            "chunks" => return Value::Items(cells.chunks(at(0)).map(Value::slice).collect()),
            "chunks_exact" | "chunks_exact_mut" => {
                return Value::Items(cells.chunks_exact(at(0)).map(Value::slice).collect());
            }
            "split_at_mut" => return Value::list([&cells[..at(0)], &cells[at(0)..]].map(Value::slice)),
            "swap" => items.swap(at(0), at(1)),
            "reverse" => items.reverse(),
            "rotate_left" => items.rotate_left(at(0)),
            "fill" => items.fill(arguments[0].clone()),
            "sort_by" => items.sort_by(|p, q| self.order(&arguments[0], [p, q])),
            "copy_from_slice" => items.clone_from_slice(&arguments[0].peeled().items()),
            "copy_within" => {
                (at(1)..)
                    .zip(arguments[0].clone().items())
                    .for_each(|(to, from)| items[to] = read(&cells[from.index()]));
            }
            "push" => items.push(arguments[0].clone()),
            "insert" => items.insert(at(0), arguments[1].clone()),
            "remove" => result = items.remove(at(0)),
            "pop" => result = Value::option(items.pop()),
            _ => panic!("no `{name}` on a sequence"),
        }
        if items.len() == cells.len() {
            // A slice's cells are its owner's.
            cells.iter().zip(items).for_each(|(cell, item)| drop(cell.replace(item)));
        } else {
            owner.replace(Value::vec(items));
        }
        result
    }

    fn of_iterator(&mut self, items: Vec<Value<'p>>, name: &str, arguments: &[Value<'p>]) -> Value<'p> {
        let (mut items, first) = (items.into_iter(), || arguments[0].clone());
        let mut holds = |item: &Value<'p>| self.apply(&first(), [Value::Reference(cell(item.clone()))]).flag();
        let fold = |name, start| {
            move |items: std::vec::IntoIter<Value<'p>>| {
                items.fold(Value::Real(Number::constant(start)), |total, item| real(total.real(), name, &[item]))
            }
        };
        Value::Items(match name {
            "rev" => items.rev().collect(),
            "skip" => items.skip(first().index()).collect(),
            "take" => items.take(first().index()).collect(),
            "step_by" => items.step_by(first().index()).collect(),
            "copied" | "cloned" => items.map(|item| item.peeled()).collect(),
            "chain" => items.chain(first().items()).collect(),
            "zip" => items.zip(first().items()).map(|(a, b)| Value::list([a, b])).collect(),
            "enumerate" => (0..).zip(items).map(|(at, item)| Value::list([Value::Integer(at), item])).collect(),
            "filter" => items.filter(&mut holds).collect(),
            "take_while" => items.take_while(&mut holds).collect(),
            "skip_while" => items.skip_while(&mut holds).collect(),
            "map" | "for_each" => items.map(|item| self.apply(&first(), [item])).collect(),
            "flat_map" => items.flat_map(|item| self.apply(&first(), [item]).items()).collect(),
            "filter_map" => items.filter_map(|item| self.apply(&first(), [item]).inner()).collect(),
            "scan" => {
                let state = Value::Reference(cell(first()));
                items.map_while(|item| self.apply(&arguments[1], [state.clone(), item]).inner()).collect()
            }
            "collect" => return Value::vec(items),
            "sum" => return fold("add", -0.0)(items),
            "product" => return fold("mul", 1.0)(items),
            "fold" => return items.fold(first(), |total, item| self.apply(&arguments[1], [total, item])),
            "reduce" => return Value::option(items.reduce(|total, item| self.apply(&first(), [total, item]))),
            "max_by" => return Value::option(items.max_by(|p, q| self.order(&first(), [p, q]))),
            "last" => return Value::option(items.next_back()),
            "nth" => return Value::option(items.nth(first().index())),
            "any" => return Value::Flag(items.any(|item| self.apply(&first(), [item]).flag())),
            "all" => return Value::Flag(items.all(|item| self.apply(&first(), [item]).flag())),
            _ => panic!("no `{name}` on an iterator"),
        })
    }
}

fn real<'p>(receiver: Number, name: &str, arguments: &[Value<'p>]) -> Value<'p> {
    let all: Vec<Number> = [receiver].into_iter().chain(arguments.iter().map(Value::real)).collect();
    let applied = |name| Value::Real(Number::apply(name, &all).unwrap_or_else(|| panic!("no `{name}` on a float")));
    match name {
        "is_finite" => Value::Flag(all[0].value.is_finite()),
        "total_cmp" => Value::Integer(all[0].value.total_cmp(&all[1].value) as i64),
        "sin_cos" => Value::list(["sin", "cos"].map(applied)),
        _ => applied(name),
    }
}

fn integer(left: i64, name: &str, right: i64) -> i64 {
    match name {
        "add" => left + right,
        "sub" => left - right,
        "rem" => left % right,
        _ => panic!("no `{name}` on an integer"),
    }
}
