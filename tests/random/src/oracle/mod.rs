//! The truth: an interpreter of a program's source, on second-order numbers of its own. It uses nothing of adgen.
//!
//! That its values agree with the compiled program's, bit for bit, shows that it reads the program as rustc does.
//! It panics on what it does not know.

mod expressions;
mod formulas;
mod methods;
mod number;
mod patterns;
mod resolution;
mod value;

use std::collections::HashMap;

pub use number::{Jet, Number};
use syn::{Block, Expr, FnArg, ImplItem, Item, Pat, Path, Signature, Stmt, TraitItem, Type, UseTree};
use value::{Value, Variables, cell, read};

use crate::sample::{C, Sample, split};

/// A shrunk program may never end.
const MOST_STEPS: usize = 200_000;

/// Why evaluation left an expression early.
enum Jump<'p> {
    Break(Option<String>, Value<'p>),
    Continue(Option<String>),
    Return(Value<'p>),
}

type Flow<'p, T = Value<'p>> = Result<T, Jump<'p>>;

/// The items of a program and of the prelude.
#[derive(Default)]
pub struct Oracle<'p> {
    /// By name. A method's begins with its type, with `<Type as Trait>` if it needs an import, and with `dyn` if it is
    /// provided.
    functions: HashMap<String, (&'p Signature, &'p Block)>,
    constants: HashMap<String, &'p Expr>,
    imports: Vec<String>,
    /// The program's own macros, as closures.
    macros: HashMap<String, &'p Expr>,
    variables: Variables<'p>,
    steps: usize,
    /// Whether a function that has a formula gives that formula's value too.
    skips_shortcuts: bool,
}

fn text(path: &Path) -> String {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect::<Vec<_>>().join("::")
}

impl<'p> Oracle<'p> {
    pub fn new(items: impl IntoIterator<Item = &'p Item>) -> Self {
        let mut oracle = Self::default();
        items.into_iter().for_each(|item| oracle.declare("", item));
        oracle
    }

    /// Adds an item of the module with this `prefix`. A later item hides an earlier one, as it hides a glob's.
    fn declare(&mut self, prefix: &str, item: &'p Item) {
        match item {
            Item::Fn(it) => _ = self.functions.insert(format!("{prefix}{}", it.sig.ident), (&it.sig, &it.block)),
            Item::Impl(it) => {
                let Type::Path(owner) = &*it.self_ty else { panic!("an impl is for a named type") };
                for member in &it.items {
                    let ImplItem::Fn(method) = member else { continue };
                    let (ty, name) = (text(&owner.path), &method.sig.ident);
                    let path = match it.trait_.as_ref().filter(|_| !prefix.is_empty()) {
                        Some((declaring, ..)) => format!("<{ty} as {prefix}{}>::{name}", text(declaring)),
                        // An operator with a struct on its right must not hide the float's own.
                        None if ty == "f64" => format!("<f64>::{name}"),
                        None => format!("{ty}::{name}"),
                    };
                    self.functions.insert(path, (&method.sig, &method.block));
                }
            }
            Item::Trait(it) => {
                for member in &it.items {
                    if let TraitItem::Fn(syn::TraitItemFn { sig, default: Some(body), .. }) = member {
                        self.functions.insert(format!("dyn::{}", sig.ident), (sig, body));
                    }
                }
            }
            Item::Const(it) => _ = self.constants.insert(it.ident.to_string(), &it.expr),
            Item::Mod(syn::ItemMod { ident, content: Some((_, items)), .. }) => {
                items.iter().for_each(|item| self.declare(&format!("{ident}::"), item));
            }
            Item::Use(syn::ItemUse { tree: UseTree::Path(module), .. }) => {
                if let UseTree::Name(name) = &*module.tree {
                    let path = format!("{}::{}", module.ident, name.ident);
                    if let Some(&function) = self.functions.get(&path) {
                        self.functions.insert(name.ident.to_string(), function);
                    }
                    self.imports.push(path);
                }
            }
            Item::Macro(syn::ItemMacro { ident: Some(name), mac, .. }) => {
                self.macros.insert(name.to_string(), Box::leak(Box::new(resolution::as_closure(mac))));
            }
            _ => {}
        }
    }

    /// The rows of `f` at `sample`.
    pub fn rows(&mut self, sample: &Sample) -> Vec<Number> {
        let columns: Vec<_> = (0..).zip(sample.columns).map(|(j, it)| Value::Real(Number::column(it, j))).collect();
        let ((x, a, y), c) = (split(&columns), C.map(|it| Value::Real(Number::constant(it))));
        let [x, c, y] = [x, c.to_vec(), y].map(|items| Value::Reference(cell(Value::list(items))));
        self.steps = 0;
        let result = self.call("f", vec![x, a, c, Value::Integer(sample.n as i64), y.clone()]);
        y.items().iter().chain([&result]).map(Value::real).collect()
    }

    /// Calls a function of the program, of std, or a variant's constructor.
    fn call(&mut self, name: &str, arguments: Vec<Value<'p>>) -> Value<'p> {
        let formula = format!("formulas::{name}");
        if self.functions.contains_key(&formula) {
            self.by_formula(name, &formula, arguments)
        } else {
            self.run(name, arguments)
        }
    }

    fn run(&mut self, name: &str, arguments: Vec<Value<'p>>) -> Value<'p> {
        let Some(&(sig, body)) = self.functions.get(name) else { return self.library(name, arguments) };
        self.frame(Vec::new(), |oracle| {
            for (parameter, argument) in sig.inputs.iter().zip(arguments) {
                match parameter {
                    FnArg::Receiver(_) => oracle.variables.push(("self".to_owned(), cell(argument))),
                    FnArg::Typed(it) => match &*it.ty {
                        Type::Reference(to) if matches!(*to.elem, Type::Slice(_)) => {
                            oracle.bind(&it.pat, Value::slice(&argument.cells()));
                        }
                        _ => oracle.bind(&it.pat, argument),
                    },
                }
            }
            oracle.block(body)
        })
    }

    /// Calls a value.
    fn apply(&mut self, callee: &Value<'p>, arguments: impl IntoIterator<Item = Value<'p>>) -> Value<'p> {
        match callee.peeled() {
            Value::Closure(closure, captured) => self.frame(captured.to_vec(), |oracle| {
                closure.inputs.iter().zip(arguments).for_each(|(pattern, argument)| oracle.bind(pattern, argument));
                oracle.value(&closure.body)
            }),
            Value::Function(name) => self.call(&name, arguments.into_iter().collect()),
            _ => panic!("not callable"),
        }
    }

    fn frame(&mut self, variables: Variables<'p>, run: impl FnOnce(&mut Self) -> Flow<'p>) -> Value<'p> {
        let outer = std::mem::replace(&mut self.variables, variables);
        let (Ok(result) | Err(Jump::Return(result))) = run(self) else { panic!("a jump out of a function") };
        self.variables = outer;
        result
    }

    fn scoped<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let count = self.variables.len();
        let result = run(self);
        self.variables.truncate(count);
        result
    }

    fn bind(&mut self, pattern: &'p Pat, value: Value<'p>) {
        assert!(matches!(self.matches(pattern, &cell(value), false), Ok(true)), "an irrefutable pattern fits");
    }

    fn block(&mut self, block: &'p Block) -> Flow<'p> {
        self.scoped(|oracle| block.stmts.iter().try_fold(Value::UNIT, |_, statement| oracle.statement(statement)))
    }

    fn statement(&mut self, statement: &'p Stmt) -> Flow<'p> {
        match statement {
            Stmt::Expr(expression, None) => return self.value(expression),
            Stmt::Expr(expression, Some(_)) => drop(self.value(expression)?),
            Stmt::Local(syn::Local { pat, init: None, .. }) => self.bind(pat, Value::UNIT),
            Stmt::Local(syn::Local { pat, init: Some(init), .. }) => {
                let (place, count) = (self.place(&init.expr)?, self.variables.len());
                if !self.matches(pat, &place, false)? {
                    self.variables.truncate(count);
                    return self.value(&init.diverge.as_ref().expect("a refutable `let` has an `else`").1);
                }
            }
            Stmt::Macro(it) => return self.macro_call(&it.mac),
            Stmt::Item(_) => panic!("an item in a body"),
        }
        Ok(Value::UNIT)
    }

    fn named(&mut self, name: String) -> Flow<'p, value::Cell<'p>> {
        if let Some((_, place)) = self.variables.iter().rev().find(|(own, _)| *own == name) {
            return Ok(place.clone());
        }
        Ok(cell(match (self.constants.get(&name), &*name) {
            (Some(expression), _) => read(&self.place(expression)?),
            (_, "std::f64::consts::LN_2") => Value::Real(Number::constant(std::f64::consts::LN_2)),
            (_, "None" | "Shape::Dot") => Value::variant(&name, []),
            _ => Value::Function(name),
        }))
    }
}
