//! What flows through calls and closures.

use super::TypeHint;
use super::flow::{ActivityNode, FlowParts, ValueFlow};
use super::methods::{self, MethodHint};
use super::walk::Walk;
use crate::names::text;
use crate::syntax::methods::{MethodKind, Takes};
use crate::syntax::spelling::{is_discrete_name, last_name, owner_name};
use crate::syntax::{MacroCall, MacroKind, arrays, source};
use syn::{Expr, ExprCall, ExprClosure, ExprMethodCall, Pat, ReturnType};

impl Walk<'_> {
    pub(super) fn call(&mut self, expression: &Expr, call: &ExprCall) -> ValueFlow {
        if let Some(opened) = MacroCall::of(call) {
            return self.macro_call(opened.kind, call);
        }
        let callee = self.value(&call.func);
        let is_variable = self.facts.uses.contains_key(&std::ptr::from_ref(&*call.func));
        let path = match &*call.func {
            Expr::Path(it) if !is_variable => &it.path,
            _ => return self.indirect(expression, call, &callee),
        };
        let name = last_name(path).map(text).unwrap_or_default();
        let is_own = source::value(path).is_some();
        let arguments: Vec<ValueFlow> = match name.as_str() {
            "constant" if call.args.len() == 1 => {
                self.value(&call.args[0]);
                return ValueFlow::PASSIVE;
            }
            "zip" if call.args.len() == 2 && !is_own => {
                let sides = call.args.iter().map(|side| self.items(side)).collect();
                return self.graph.tuple(sides);
            }
            _ if arrays::starts_zip(call) => {
                let (index, side) = ((name == "indexed").then_some(ValueFlow::PASSIVE), self.value(&call.args[0]));
                return self.graph.tuple(index.into_iter().chain([side]).collect());
            }
            "from_fn" | "from_shape_fn" if !is_own => {
                call.args.iter().map(|argument| self.applied(argument, &[ValueFlow::PASSIVE], None)).collect()
            }
            _ => self.values(&call.args),
        };
        let joint = self.graph.join(&arguments);
        let (node, owner) = (self.demand(expression, &joint), owner_name(path));
        // The result of a constructor or of a `.._mut` function may hold the `&mut` that it was given. Others seldom
        // do.
        let keeps = owner.is_some_and(source::is_type) || source::is_constructor(path) || name.ends_with("_mut");
        match owner {
            Some(owner) if is_discrete_name(owner) => ValueFlow::PASSIVE,
            Some(owner) if self.scalars.contains(owner) => ValueFlow::whole(ActivityNode::ALWAYS),
            _ if keeps => joint,
            _ => ValueFlow::whole(node),
        }
    }

    /// A call of a closure, or of any other callee that is not a function's name.
    fn indirect(&mut self, expression: &Expr, call: &ExprCall, callee: &ValueFlow) -> ValueFlow {
        let mut arguments = self.values(&call.args);
        if let FlowParts::Closure { parameters, result } = &callee.parts {
            for ((argument, flow), parameter) in call.args.iter().zip(&arguments).zip(parameters.iter()) {
                self.graph.tie(flow, *parameter);
                self.facts.arguments.insert(argument, *parameter);
            }
            return ValueFlow::whole(*result);
        }
        arguments.push(callee.clone());
        let joint = self.graph.join(&arguments);
        let node = self.demand(expression, &joint);
        let origin = self.root_of(&call.func).map_or(ActivityNode::NEVER, |variable| variable.origin);
        self.graph.edge(node, origin);
        ValueFlow::whole(node)
    }

    fn macro_call(&mut self, kind: MacroKind, call: &ExprCall) -> ValueFlow {
        let arguments = self.values(&call.args);
        match kind {
            MacroKind::Collection | MacroKind::Joining => self.graph.join(&arguments),
            MacroKind::Repeat => self.graph.join(&arguments[..1]),
            MacroKind::Zip => self.graph.tuple(arguments),
            MacroKind::Comparison | MacroKind::Report | MacroKind::Positions => ValueFlow::PASSIVE,
        }
    }

    /// A closure that is not an adaptor's argument. Its calls, wherever they are, decide which parameters are active.
    pub(super) fn closure(&mut self, expression: &Expr, closure: &ExprClosure) -> ValueFlow {
        let parameters: Vec<ActivityNode> = closure.inputs.iter().map(|_| self.graph.node()).collect();
        let (result, sink) = (self.graph.node(), self.graph.node());
        let mut inputs = Vec::new();
        for (pattern, &parameter) in closure.inputs.iter().zip(&parameters) {
            // Only through a `&mut` can the body store derivatives in its caller's argument.
            let by_value = matches!(pattern, Pat::Type(it) if !quote::quote!(#it).to_string().contains("& mut"));
            inputs.push(if by_value { ValueFlow::whole(parameter) } else { ValueFlow::writable(parameter) });
            self.graph.edge(sink, parameter);
        }
        for returned in self.closure_body(closure, &inputs) {
            self.graph.tie(&returned, result);
        }
        for (pattern, &parameter) in closure.inputs.iter().zip(&parameters) {
            let annotated = self.facts.patterns.get(&std::ptr::from_ref(pattern)).copied();
            self.graph.edge(annotated.unwrap_or(ActivityNode::NEVER), parameter);
        }
        self.graph.edge(sink, result);
        self.facts.demands.insert(expression, result);
        ValueFlow { parts: FlowParts::Closure { parameters: parameters.into(), result }, sink }
    }

    /// All the values that the closure may return. `inputs` are those of its parameters, and the last one repeats as
    /// needed.
    fn closure_body(&mut self, closure: &ExprClosure, inputs: &[ValueFlow]) -> Vec<ValueFlow> {
        self.returns.push(Vec::new());
        let last = self.scoped(|walk| {
            for (at, pattern) in closure.inputs.iter().enumerate() {
                walk.bind(pattern, inputs.get(at).or(inputs.last()).unwrap_or(&ValueFlow::PASSIVE));
            }
            walk.value(&closure.body)
        });
        let mut returned = self.returns.pop().unwrap_or_default();
        returned.push(last);
        returned
    }

    /// What an adaptor's closure returns for these `items`. For a fold, `state` is its first parameter and its result.
    fn applied(&mut self, argument: &Expr, items: &[ValueFlow], state: Option<ActivityNode>) -> ValueFlow {
        let Expr::Closure(closure) = argument else { return self.value(argument) };
        let inputs: Vec<ValueFlow> = state.map(ValueFlow::writable).into_iter().chain(items.iter().cloned()).collect();
        let mut returned = self.closure_body(closure, &inputs);
        if state.is_some() || returned.len() > 1 || closure.output != ReturnType::Default {
            let joint = state.unwrap_or_else(|| self.graph.node());
            returned.iter().for_each(|flow| self.graph.tie(flow, joint));
            self.facts.demands.insert(argument, joint);
            returned = vec![ValueFlow::whole(joint)];
        }
        self.facts.adaptors.insert(argument);
        self.note(argument, &returned[0]);
        returned.swap_remove(0)
    }

    pub(super) fn method_call(&mut self, expression: &Expr, call: &ExprMethodCall) -> ValueFlow {
        let method = methods::of(call);
        let is_adaptor = !matches!(
            method.shape,
            MethodKind::Compare | MethodKind::Mix | MethodKind::Unknown | MethodKind::Count | MethodKind::Size
        ) && !matches!(text(&call.method).as_str(), "clone" | "into");
        let mut receiver = if is_adaptor { self.items(&call.receiver) } else { self.value(&call.receiver) };
        let method = self.refined(call, method, &mut receiver);
        self.facts.methods.insert(call, method);
        let MethodHint { shape, takes } = method;
        if takes == Some(Takes::Mut) {
            receiver.sink = self.borrowed(&call.receiver, &receiver, true);
        }
        let is_zip = arrays::is_zip(&call.receiver);
        let sides = (0..).map_while(|at| receiver.field(at, None));
        let items: Vec<ValueFlow> = if is_zip { sides.collect() } else { vec![receiver.clone()] };
        match shape {
            MethodKind::Size => {
                let sizes = self.mixed(expression, call, receiver, takes);
                let is_users = self.may_be_users(&call.receiver) || self.hint(&call.receiver) == TypeHint::Constructed;
                if is_users { sizes } else { ValueFlow::PASSIVE }
            }
            MethodKind::Count if call.method == "len" && self.may_be_users(&call.receiver) => self.flattened(&receiver),
            MethodKind::Count => {
                self.values(&call.args);
                ValueFlow::PASSIVE
            }
            MethodKind::Compare => {
                let sides = [ValueFlow { sink: ActivityNode::NEVER, ..receiver }, self.value(&call.args[0])];
                let joint = self.graph.join(&sides);
                self.demand(expression, &joint);
                ValueFlow::PASSIVE
            }
            MethodKind::Same => {
                let arguments = self.values(&call.args);
                if self.may_be_given_reals(call) {
                    self.facts.may_take_reals.insert(call);
                    let arguments = self.graph.tuple(arguments);
                    let (given, stored) =
                        (self.demand(expression, &arguments), self.borrowed(&call.receiver, &receiver, false));
                    self.graph.edge(given, stored);
                    receiver.parts = self.graph.or_each(&receiver.parts, given);
                }
                // A value that is removed or copied from a collection does not borrow that collection.
                let name = text(&call.method);
                let copies = ["pop", "remove", "clone", "to_", "copied"].iter().any(|it| name.contains(it));
                if copies { ValueFlow { sink: ActivityNode::NEVER, ..receiver } } else { receiver }
            }
            MethodKind::Enumerate => self.graph.tuple(vec![ValueFlow::PASSIVE, receiver]),
            MethodKind::Zip => {
                let other = self.items(&call.args[0]);
                self.graph.tuple(items.into_iter().chain([other]).collect())
            }
            MethodKind::Select | MethodKind::Visit => {
                self.applied(&call.args[0], &items, None);
                if shape == MethodKind::Select { receiver } else { ValueFlow::PASSIVE }
            }
            MethodKind::Map => self.applied(&call.args[0], &items, None),
            MethodKind::Fold => {
                let start = self.joined([&call.args[0]]);
                let state = self.demand(expression, &start);
                self.applied(&call.args[1], &items, Some(state))
            }
            MethodKind::Gather => {
                call.args.iter().for_each(|test| drop(self.applied(test, &items, None)));
                self.graph.join(&[receiver])
            }
            MethodKind::Mix | MethodKind::Unknown => self.mixed(expression, call, receiver, takes),
        }
    }

    /// A method whose receiver and arguments all flow into each other.
    fn mixed(
        &mut self,
        expression: &Expr,
        call: &ExprMethodCall,
        receiver: ValueFlow,
        takes: Option<Takes>,
    ) -> ValueFlow {
        let arguments = self.joined(&call.args);
        let given = self.graph.any(&arguments.parts);
        let stored = if takes.is_none() { self.borrowed(&call.receiver, &receiver, false) } else { receiver.sink };
        let only_reads = takes == Some(Takes::Ref);
        self.graph.edge(given, if only_reads { ActivityNode::NEVER } else { stored });
        let joint = self.graph.join(&[ValueFlow { sink: ActivityNode::NEVER, ..receiver }, arguments.clone()]);
        let node = self.demand(expression, &joint);
        let passes_on = matches!(takes, Some(Takes::Mut | Takes::Value));
        let sink = if passes_on { self.graph.both(stored, arguments.sink) } else { ActivityNode::NEVER };
        ValueFlow { parts: FlowParts::Whole(node), sink }
    }

    fn demand(&mut self, expression: &Expr, joint: &ValueFlow) -> ActivityNode {
        let node = self.graph.any(&joint.parts);
        self.facts.demands.insert(expression, node);
        // In `let v = value.into(); f(x, v)`, the twin of `f` makes `v` a twin, so `value` must be lifted.
        if let Expr::Call(ExprCall { args, .. }) | Expr::MethodCall(ExprMethodCall { args, .. }) = expression {
            for wanted in args.iter().filter_map(|it| self.first_uses.get(&std::ptr::from_ref(it))) {
                self.graph.edge(node, *wanted);
            }
        }
        node
    }
}
