//! Access paths: what a variable stands for, in terms of parameters, statics and the places that make objects.
//!
//! References and smart pointers are left out, so a lock has one path however it is reached. A guard is its lock's `Content`.

use crate::mir::{Arithmetic, BlockId, BodyId, Comparison, FnPath, Ty};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// A value with more nodes is unknown.
const LARGEST: u32 = 120;
const LONGEST_PATH: usize = 14;
/// So many calls tell apart the objects that one place makes.
const DEEPEST_ORIGIN: usize = 5;

/// A statement, or the end of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub body: BodyId,
    pub block: BlockId,
    pub statement: Option<u32>,
}

impl Site {
    pub fn end_of(body: BodyId, block: BlockId) -> Site {
        Site {
            body,
            block,
            statement: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub kind: Birth,
    pub site: Site,
    /// Tells apart those of one block.
    pub slot: usize,
    /// Through which it has come, the innermost first.
    pub calls: Vec<Site>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Birth {
    /// A new object, which is no other.
    Made,
    /// A thread or a task, and its handle.
    Thread,
    /// Some object that is not followed.
    Found,
    /// One of several, as a branch or a sort has decided.
    Chosen,
    /// One of the last two, of a call that has ended.
    Past,
    /// An argument from outside the crate.
    Given,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// The owner is empty for a tuple and a closure, and the variant for all but an enum.
    Field {
        owner: Arc<str>,
        variant: Option<usize>,
        index: usize,
    },
    Item(Value),
    /// What a lock or a cell protects, or a channel carries.
    Content,
    /// One of a channel's `Content`.
    Message(Value),
    /// From a guard back to its lock.
    Lock,
    /// The capacity of a channel or a semaphore, or the function of a lazy cell.
    Setting,
    /// The number of an enum's variant.
    Tag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Rem,
    Equal,
    Less,
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Unknown,
    /// Some object that a call which has ended has found. Only the fields that follow tell it from others.
    Lost,
    Int(i128),
    /// By the number of its local.
    Parameter(usize),
    Static(Arc<str>),
    Born(Origin),
    Step(Value, Step),
    /// A struct, a variant, a tuple or an array.
    Record(Arc<str>, Option<usize>, Vec<Value>),
    /// A variant of `Option` or `Result`, which otherwise stand for their payloads. `None` and `Err` have none.
    Wrapped(usize, Option<Value>),
    Closure(BodyId, Vec<Value>),
    Function(Arc<FnPath>),
    /// A call that runs when it is awaited.
    Future(Site, Vec<Value>),
    /// A trait object, with the type that it hides.
    Object(Ty, Value),
    Not(Value),
    Binary(Operator, Value, Value),
}

pub struct Values {
    nodes: IndexSet<Node, FxBuildHasher>,
    sizes: Vec<u32>,
}

/// Turns a callee's values into its caller's.
pub struct Binding<'a> {
    pub arguments: Vec<Value>,
    /// `None` for an entry point, whose origins stay as they are.
    pub call: Option<Site>,
    /// What the callee has found, and returns.
    pub returned: &'a [Value],
    pub done: FxHashMap<Value, Value>,
}

impl Value {
    pub const UNKNOWN: Value = Value(0);
}

impl Step {
    pub const ANY_ITEM: Step = Step::Item(Value::UNKNOWN);

    pub fn position(index: usize) -> Step {
        Step::Field {
            owner: "".into(),
            variant: None,
            index,
        }
    }

    pub fn is_named(&self) -> bool {
        matches!(self, Step::Field { owner, .. } if !owner.is_empty())
    }
}

impl Origin {
    /// Where it appears in the function whose summary has it.
    pub fn outermost(&self) -> Site {
        self.calls.last().copied().unwrap_or(self.site)
    }
}

impl Node {
    fn parts(&self) -> Vec<Value> {
        match self {
            Node::Step(base, Step::Item(index) | Step::Message(index)) => vec![*base, *index],
            Node::Step(one, _)
            | Node::Wrapped(_, Some(one))
            | Node::Object(_, one)
            | Node::Not(one) => vec![*one],
            Node::Record(_, _, all) | Node::Closure(_, all) | Node::Future(_, all) => all.clone(),
            Node::Binary(_, left, right) => vec![*left, *right],
            _ => Vec::new(),
        }
    }
}

impl Default for Values {
    fn default() -> Values {
        Values {
            nodes: IndexSet::from_iter([Node::Unknown]),
            sizes: vec![1],
        }
    }
}

impl Values {
    pub fn node(&self, value: Value) -> &Node {
        &self.nodes[value.0 as usize]
    }

    pub fn add(&mut self, node: Node) -> Value {
        if let Some(known) = self.nodes.get_index_of(&node) {
            return Value(known as u32);
        }
        let parts = node.parts().into_iter();
        let size = 1 + parts.map(|part| self.sizes[part.0 as usize]).sum::<u32>();
        if size > LARGEST {
            return Value::UNKNOWN;
        }
        self.sizes.push(size);
        Value(self.nodes.insert_full(node).0 as u32)
    }

    pub fn born(&mut self, kind: Birth, site: Site, slot: usize) -> Value {
        self.add(Node::Born(Origin {
            kind,
            site,
            slot,
            calls: Vec::new(),
        }))
    }

    pub fn int(&self, value: Value) -> Option<i128> {
        match self.node(value) {
            Node::Int(int) => Some(*int),
            _ => None,
        }
    }

    /// Without the `Some` or `Ok` around it.
    pub fn payload(&self, value: Value) -> Value {
        match self.node(value) {
            Node::Wrapped(_, inner) => inner.map_or(Value::UNKNOWN, |inner| self.payload(inner)),
            _ => value,
        }
    }

    /// The same, and without the cast to a trait object.
    pub fn plain(&self, value: Value) -> Value {
        let value = self.payload(value);
        match self.node(value) {
            Node::Object(_, inner) => self.plain(*inner),
            _ => value,
        }
    }

    pub fn step(&mut self, base: Value, step: Step) -> Value {
        if let (Node::Wrapped(tag, _) | Node::Record(_, Some(tag), _), Step::Tag) =
            (self.node(base), &step)
        {
            return self.add(Node::Int(*tag as i128));
        }
        let base = self.plain(base);
        let part = |all: &[Value], index: usize| all.get(index).copied().unwrap_or(Value::UNKNOWN);
        match (self.node(base), &step) {
            (Node::Unknown | Node::Int(_), _) => Value::UNKNOWN,
            (Node::Record(_, own, _), Step::Field { variant, .. }) if own != variant => {
                Value::UNKNOWN
            }
            (Node::Record(_, _, all) | Node::Closure(_, all), Step::Field { index, .. }) => {
                part(all, *index)
            }
            (Node::Record(owner, _, all), Step::Item(index))
                if let Some(index) = self.int(*index)
                    && owner.is_empty() =>
            {
                part(all, index as usize)
            }
            (Node::Step(lock, Step::Content), Step::Lock) => *lock,
            _ if self.depth(base) >= LONGEST_PATH => Value::UNKNOWN,
            _ => self.add(Node::Step(base, step)),
        }
    }

    fn depth(&self, value: Value) -> usize {
        match self.node(value) {
            Node::Step(base, _) => 1 + self.depth(*base),
            _ => 0,
        }
    }

    pub fn not(&mut self, value: Value) -> Value {
        match *self.node(value) {
            Node::Unknown => value,
            Node::Int(int @ (0 | 1)) => self.add(Node::Int(1 - int)),
            Node::Not(inner) => inner,
            _ => self.add(Node::Not(value)),
        }
    }

    pub fn arithmetic(&mut self, operation: Arithmetic, left: Value, right: Value) -> Value {
        let operator = match operation {
            Arithmetic::Add => Operator::Add,
            Arithmetic::Rem => Operator::Rem,
            _ => return Value::UNKNOWN,
        };
        self.binary(operator, left, right)
    }

    pub fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Value {
        let (operator, left, right, is_negated) = match comparison {
            Comparison::Eq => (Operator::Equal, left, right, false),
            Comparison::Ne => (Operator::Equal, left, right, true),
            Comparison::Lt => (Operator::Less, left, right, false),
            Comparison::Ge => (Operator::Less, left, right, true),
            Comparison::Gt => (Operator::Less, right, left, false),
            Comparison::Le => (Operator::Less, right, left, true),
        };
        let test = self.binary(operator, left, right);
        if is_negated { self.not(test) } else { test }
    }

    pub fn binary(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let ints = self.int(left).zip(self.int(right));
        let folded = ints.and_then(|(left, right)| match operator {
            Operator::Add => left.checked_add(right),
            Operator::Rem => left.checked_rem(right),
            Operator::Equal => Some((left == right).into()),
            Operator::Less => Some((left < right).into()),
            Operator::Other => None,
        });
        match folded {
            Some(int) => self.add(Node::Int(int)),
            None if left == Value::UNKNOWN || right == Value::UNKNOWN => Value::UNKNOWN,
            None => self.add(Node::Binary(operator, left, right)),
        }
    }

    pub fn root(&self, value: Value) -> Value {
        match self.node(value) {
            Node::Step(base, _) => self.root(*base),
            _ => value,
        }
    }

    /// From the root on.
    pub fn steps(&self, mut value: Value) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Node::Step(base, step) = self.node(value) {
            steps.push(step.clone());
            value = *base;
        }
        steps.reverse();
        steps
    }

    pub fn origin(&self, value: Value) -> Option<&Origin> {
        match self.node(self.root(value)) {
            Node::Born(origin) => Some(origin),
            _ => None,
        }
    }

    pub fn birth(&self, value: Value) -> Option<Birth> {
        self.origin(value).map(|origin| origin.kind)
    }

    pub fn is_of_parameter(&self, value: Value) -> bool {
        matches!(self.node(self.root(value)), Node::Parameter(_))
    }

    /// Whether `part` is `whole`, or is reached from it.
    pub fn is_within(&self, part: Value, whole: Value) -> bool {
        part == whole
            || matches!(self.node(part), Node::Step(base, _) if self.is_within(*base, whole))
    }

    pub fn overlap(&self, one: Value, other: Value) -> bool {
        self.is_within(one, other) || self.is_within(other, one)
    }

    pub fn any(&self, value: Value, test: &mut impl FnMut(Value, &Node) -> bool) -> bool {
        let node = self.node(value);
        test(value, node) || node.parts().into_iter().any(|part| self.any(part, test))
    }

    pub fn mentions(&self, value: Value, part: Value) -> bool {
        self.any(value, &mut |own, _| own == part)
    }

    /// The parameters, statics and origins in it.
    pub fn add_leaves(&self, value: Value, leaves: &mut impl Extend<Value>) {
        self.any(value, &mut |own, node| {
            if matches!(node, Node::Parameter(_) | Node::Static(_) | Node::Born(_)) {
                leaves.extend([own]);
            }
            false
        });
    }

    /// Whether two uses of this path mean one object.
    pub fn is_definite(&self, value: Value) -> bool {
        !self.any(value, &mut |_, node| match node {
            Node::Born(origin) => origin.kind == Birth::Past,
            other => matches!(other, Node::Unknown | Node::Lost),
        })
    }

    pub fn bound(&mut self, value: Value, binding: &mut Binding<'_>) -> Value {
        if let Some(&done) = binding.done.get(&value) {
            return done;
        }
        let mut all = |this: &mut Values, all: Vec<Value>| {
            Vec::from_iter(all.into_iter().map(|one| this.bound(one, binding)))
        };
        let node = self.node(value).clone();
        let parts = all(self, node.parts());
        let result = match node {
            Node::Unknown
            | Node::Lost
            | Node::Int(_)
            | Node::Static(_)
            | Node::Function(_)
            | Node::Wrapped(_, None) => value,
            Node::Parameter(local) => {
                (binding.arguments.get(local - 1).copied()).unwrap_or(Value::UNKNOWN)
            }
            Node::Born(mut origin) => {
                let Some(call) = binding.call else {
                    return value;
                };
                let is_kept = matches!(origin.kind, Birth::Made | Birth::Thread)
                    || binding.returned.contains(&value);
                if !is_kept {
                    origin.kind = Birth::Past;
                } else if origin.calls.len() < DEEPEST_ORIGIN {
                    origin.calls.push(call);
                } else {
                    origin.calls[DEEPEST_ORIGIN - 1] = call;
                }
                self.add(Node::Born(origin))
            }
            Node::Step(_, Step::Item(_)) => self.step(parts[0], Step::Item(parts[1])),
            Node::Step(_, Step::Message(_)) => self.step(parts[0], Step::Message(parts[1])),
            Node::Step(_, step) if step.is_named() && self.birth(parts[0]) == Some(Birth::Past) => {
                let lost = self.add(Node::Lost);
                self.step(lost, step)
            }
            Node::Step(_, step) => self.step(parts[0], step),
            Node::Record(owner, variant, _) => self.add(Node::Record(owner, variant, parts)),
            Node::Wrapped(tag, _) => self.add(Node::Wrapped(tag, Some(parts[0]))),
            Node::Closure(body, _) => self.add(Node::Closure(body, parts)),
            Node::Future(site, _) => self.add(Node::Future(site, parts)),
            Node::Object(ty, _) => self.add(Node::Object(ty, parts[0])),
            Node::Not(_) => self.not(parts[0]),
            Node::Binary(operator, ..) => self.binary(operator, parts[0], parts[1]),
        };
        binding.done.insert(value, result);
        result
    }
}
