//! The graph of the activity analysis. A node is active if a path leads to it from an independent.

use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ActivityNode(usize);

impl ActivityNode {
    /// Stays passive, whatever flows into it.
    pub const NEVER: ActivityNode = ActivityNode(0);
    pub const ALWAYS: ActivityNode = ActivityNode(1);

    pub fn index(self) -> usize {
        self.0
    }
}

/// The nodes that say whether a value is active. A collection, an iterator or an `Option` has the nodes of its items.
#[derive(Clone)]
pub enum FlowParts {
    Whole(ActivityNode),
    Tuple(Rc<[FlowParts]>),
    Closure { parameters: Rc<[ActivityNode]>, result: ActivityNode },
}

#[derive(Clone)]
pub struct ValueFlow {
    pub parts: FlowParts,
    /// The node to activate when derivatives are stored through the value or passed to it. Its edges lead to what the
    /// value borrows mutably, and to the parameters of the closures in it.
    pub sink: ActivityNode,
}

impl ValueFlow {
    pub const PASSIVE: ValueFlow = ValueFlow::whole(ActivityNode::NEVER);

    pub const fn whole(node: ActivityNode) -> Self {
        Self { parts: FlowParts::Whole(node), sink: ActivityNode::NEVER }
    }

    /// A value whose `node` also turns active when derivatives are stored through it.
    pub fn writable(node: ActivityNode) -> Self {
        Self { parts: FlowParts::Whole(node), sink: node }
    }

    /// Field `at`, if this is a tuple. If `len` is given, the tuple must have that many fields.
    pub fn field(&self, at: usize, len: Option<usize>) -> Option<ValueFlow> {
        let FlowParts::Tuple(parts) = &self.parts else { return None };
        let parts = parts.get(at).filter(|_| len.is_none_or(|len| len == parts.len()))?.clone();
        Some(ValueFlow { parts, sink: self.sink })
    }
}

pub struct ActivityGraph {
    successors: Vec<Vec<ActivityNode>>,
}

impl Default for ActivityGraph {
    fn default() -> Self {
        Self { successors: vec![Vec::new(); 2] }
    }
}

impl ActivityGraph {
    pub fn node(&mut self) -> ActivityNode {
        self.successors.push(Vec::new());
        ActivityNode(self.successors.len() - 1)
    }

    pub fn edge(&mut self, from: ActivityNode, to: ActivityNode) {
        if from != ActivityNode::NEVER && to != ActivityNode::NEVER && to != ActivityNode::ALWAYS {
            self.successors[from.0].push(to);
        }
    }

    /// A node that is active if either is.
    pub fn either(&mut self, a: ActivityNode, b: ActivityNode) -> ActivityNode {
        self.merged(a, b, |graph, part, merged| graph.edge(part, merged))
    }

    /// A node that activates both.
    pub fn both(&mut self, a: ActivityNode, b: ActivityNode) -> ActivityNode {
        self.merged(a, b, |graph, part, merged| graph.edge(merged, part))
    }

    fn merged(
        &mut self,
        a: ActivityNode,
        b: ActivityNode,
        connect: fn(&mut Self, ActivityNode, ActivityNode),
    ) -> ActivityNode {
        if a == ActivityNode::NEVER || b == ActivityNode::NEVER || a == b {
            return ActivityNode(a.0.max(b.0));
        }
        let merged = self.node();
        connect(self, a, merged);
        connect(self, b, merged);
        merged
    }

    /// A node that is active if any part is.
    pub fn any(&mut self, parts: &FlowParts) -> ActivityNode {
        match parts {
            FlowParts::Whole(node) => *node,
            FlowParts::Tuple(parts) => parts.iter().fold(ActivityNode::NEVER, |any, part| {
                let part = self.any(part);
                self.either(any, part)
            }),
            FlowParts::Closure { parameters, result } => {
                parameters.iter().fold(*result, |any, it| self.either(any, *it))
            }
        }
    }

    /// The same parts, each of which is also active if `node` is.
    pub fn or_each(&mut self, parts: &FlowParts, node: ActivityNode) -> FlowParts {
        match parts {
            FlowParts::Whole(whole) => FlowParts::Whole(self.either(*whole, node)),
            FlowParts::Tuple(parts) => FlowParts::Tuple(parts.iter().map(|part| self.or_each(part, node)).collect()),
            FlowParts::Closure { .. } => parts.clone(),
        }
    }

    /// Ties the value to `joint`: an active value activates `joint`, and that activates the value's sink.
    pub fn tie(&mut self, flow: &ValueFlow, joint: ActivityNode) {
        let any = self.any(&flow.parts);
        self.edge(any, joint);
        self.edge(joint, flow.sink);
    }

    /// The value of several that must have one type, such as the branches of an `if`. It is active if any of them is.
    pub fn join(&mut self, flows: &[ValueFlow]) -> ValueFlow {
        let (joint, mut sink) = (self.node(), ActivityNode::NEVER);
        for flow in flows {
            self.tie(flow, joint);
            sink = self.both(sink, flow.sink);
        }
        ValueFlow { parts: FlowParts::Whole(joint), sink }
    }

    pub fn tuple(&mut self, flows: Vec<ValueFlow>) -> ValueFlow {
        let sink = flows.iter().fold(ActivityNode::NEVER, |sink, flow| self.both(sink, flow.sink));
        ValueFlow { parts: FlowParts::Tuple(flows.into_iter().map(|flow| flow.parts).collect()), sink }
    }

    /// Which nodes are active: those that can be reached from [`ActivityNode::ALWAYS`].
    pub fn solve(&self) -> Vec<bool> {
        let (mut active, mut pending) = (vec![false; self.successors.len()], vec![ActivityNode::ALWAYS]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut active[node.0], true) {
                pending.extend(&self.successors[node.0]);
            }
        }
        active
    }
}
