//! The part of MIR that the verifier keeps.

use super::{FnPath, Ty, TyKind};
use crate::source::Span;
use num_bigint::BigInt;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BodyKind {
    Function,
    Constant,
    Static,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Segment {
    Name(String),
    /// An `impl` block, by the span of its header.
    Impl(Span),
}

#[derive(Debug)]
pub struct Body {
    pub kind: BodyKind,
    /// Whether it is of another crate than the one that is being verified.
    pub is_in_library: bool,
    /// Whether it is the code of an `async` block, which is then a closure without parameters.
    pub is_future: bool,
    /// Whether it is an `async fn`. Its result is that of the future, and it runs when that is awaited.
    pub is_async: bool,
    /// If not, it only stands in for the code, and is refused where it starts.
    pub is_read: bool,
    pub path: Vec<Segment>,
    pub(super) identity: Identity,
    /// Of the return type, which is in the signature.
    pub span: Span,
    /// The result, then the arguments, then the rest.
    pub locals: Vec<Ty>,
    pub argument_count: usize,
    pub variables: Vec<Variable>,
    /// The parent of each lexical scope.
    pub scopes: Vec<Option<usize>>,
    pub blocks: Vec<Block>,
}

/// What the compiler calls a body.
#[derive(Debug, Default)]
pub(super) struct Identity {
    /// Its path in its crate, with `-` between segments and a number for each `impl`.
    pub file: String,
    /// As callers spell it, if it is in an `impl`. The `impl`'s parameters are among the arguments.
    pub called: Option<FnPath>,
    /// What the names of the items in it start with.
    pub scope: String,
}

/// A name in the source.
#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub place: Place,
    pub scope: usize,
    pub span: Span,
}

#[derive(Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
    pub span: Span,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub scope: usize,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Assign(Place, Rvalue),
    StorageDead(Local),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub local: Local,
    pub projections: Vec<Projection>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Projection {
    Deref,
    Field(usize, Ty),
    Variant(String),
    Index(Local),
    /// An item that a slice pattern names.
    Item {
        offset: usize,
        from_end: bool,
    },
    /// The rest that a slice pattern binds.
    Subslice {
        from: usize,
        to: usize,
        from_end: bool,
    },
    /// Reveals the type behind an `impl Trait`.
    Cast(Ty),
}

#[derive(Clone, Debug)]
pub enum Operand {
    Copy(Place),
    Move(Place),
    Constant(Constant),
}

#[derive(Clone, Debug)]
pub enum Constant {
    Bool(bool),
    Char(char),
    Int(BigInt, Ty),
    Str(String),
    Bytes(Vec<u8>),
    Function(Arc<FnPath>),
    /// A `const` item or parameter. rustc gives the type unless it is a primitive one.
    Item(FnPath, Option<Ty>),
    /// A reference to a `static`.
    Static(Arc<str>, Ty),
    /// A float, or a value of a zero-sized type.
    Other(Ty),
}

#[derive(Debug)]
pub enum Rvalue {
    Use(Operand),
    Borrow {
        place: Place,
        mutable: bool,
    },
    RawBorrow {
        place: Place,
        mutable: bool,
    },
    Binary(BinaryOp, Operand, Operand),
    Unary(UnaryOp, Operand),
    Cast(CastKind, Operand),
    Discriminant(Place),
    Tuple(Vec<Operand>),
    Array(Vec<Operand>),
    Repeat(Operand, Ty),
    /// A struct, a union or an enum's variant, by the last segment of its path.
    Construct(String, Vec<Operand>),
    /// A closure of this type, with its captures.
    Closure(Ty, Vec<Operand>),
    /// The same for the code of a future. Where that cannot be told, the type is no closure.
    Future(Ty, Vec<Operand>),
    /// Understood, but not modelled. It keeps its operands for the scan.
    Unsupported(&'static str, Vec<Operand>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BinaryOp {
    Arithmetic(Arithmetic),
    /// Gives the wrapped result and whether it overflowed.
    Checked(Arithmetic),
    Compare(Comparison),
    Bits(BitOp),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BitOp {
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UnaryOp {
    Not,
    Neg,
    /// Of a slice behind a pointer.
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CastKind {
    Integer,
    Unsize,
    Transmute,
    /// From one raw pointer to another.
    Pointer,
    /// To or from a float or an address.
    Other,
}

#[derive(Debug)]
pub enum Terminator {
    Goto(BlockId),
    Switch {
        on: Operand,
        /// By the bits of the value.
        cases: Vec<(BigInt, BlockId)>,
        otherwise: BlockId,
    },
    Call(Call),
    Drop {
        place: Place,
        next: BlockId,
        unwind: Unwind,
    },
    Assert {
        condition: Operand,
        expected: bool,
        failure: Failure,
        next: BlockId,
        unwind: Unwind,
    },
    /// A part of an `await`. None is left once a body has been read.
    Yield {
        next: BlockId,
        dropped: Option<BlockId>,
    },
    Return,
    /// Unwinding goes on in the caller.
    Resume,
    /// The process ends, or control cannot get here.
    Stop,
    /// Understood, but not modelled.
    Unsupported(&'static str, Vec<Operand>, Vec<BlockId>),
}

#[derive(Debug)]
pub struct Call {
    pub callee: Operand,
    pub is_unsafe: bool,
    pub arguments: Vec<Operand>,
    pub destination: Place,
    pub next: Option<BlockId>,
    pub unwind: Unwind,
    /// For an `await`, where the variables are dropped if the future is dropped instead of going on.
    pub cancelled: Option<BlockId>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unwind {
    Cleanup(BlockId),
    Resume,
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// Wraps instead, where overflow checks are off.
    Overflow,
    DivisionOverflow,
    DivisionByZero,
    OutOfBounds,
    Other,
}

impl Segment {
    pub fn name(&self) -> &str {
        match self {
            Segment::Name(name) => name,
            Segment::Impl(_) => super::items::IMPL,
        }
    }
}

impl Place {
    pub fn local(local: Local) -> Place {
        Place {
            local,
            projections: Vec::new(),
        }
    }
}

impl Operand {
    pub fn place(&self) -> Option<&Place> {
        match self {
            Operand::Copy(place) | Operand::Move(place) => Some(place),
            Operand::Constant(_) => None,
        }
    }
}

impl Call {
    pub fn path(&self) -> Option<&FnPath> {
        match &self.callee {
            Operand::Constant(Constant::Function(path)) => Some(path),
            _ => None,
        }
    }
}

impl Rvalue {
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Rvalue::Use(one)
            | Rvalue::Unary(_, one)
            | Rvalue::Cast(_, one)
            | Rvalue::Repeat(one, _) => vec![one],
            Rvalue::Binary(_, left, right) => vec![left, right],
            Rvalue::Tuple(all)
            | Rvalue::Array(all)
            | Rvalue::Construct(_, all)
            | Rvalue::Closure(_, all)
            | Rvalue::Future(_, all)
            | Rvalue::Unsupported(_, all) => all.iter().collect(),
            Rvalue::Borrow { .. } | Rvalue::RawBorrow { .. } | Rvalue::Discriminant(_) => {
                Vec::new()
            }
        }
    }
}

impl Terminator {
    /// The blocks that can follow without unwinding.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Terminator::Goto(next)
            | Terminator::Yield { next, .. }
            | Terminator::Drop { next, .. }
            | Terminator::Assert { next, .. } => vec![*next],
            Terminator::Switch {
                cases, otherwise, ..
            } => cases
                .iter()
                .map(|(_, next)| *next)
                .chain([*otherwise])
                .collect(),
            Terminator::Call(call) => call.next.into_iter().collect(),
            Terminator::Unsupported(_, _, next) => next.clone(),
            Terminator::Return | Terminator::Resume | Terminator::Stop => Vec::new(),
        }
    }

    /// Without the callee of a direct call.
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Terminator::Switch { on, .. } | Terminator::Assert { condition: on, .. } => vec![on],
            Terminator::Call(call) => {
                let indirect = call.path().is_none().then_some(&call.callee);
                call.arguments.iter().chain(indirect).collect()
            }
            Terminator::Unsupported(_, operands, _) => operands.iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl Body {
    pub fn name(&self) -> &str {
        match self.path.last() {
            Some(Segment::Name(name)) => name,
            _ => "",
        }
    }

    /// Its path as `Items` has it, to which closures and anonymous constants add nothing.
    pub(super) fn written_path(&self) -> String {
        let names = self.path.iter().map(Segment::name);
        Vec::from_iter(names.filter(|name| !name.starts_with('{'))).join("::")
    }

    pub fn arguments(&self) -> &[Ty] {
        &self.locals[1..=self.argument_count]
    }

    /// The result, and then the arguments.
    pub fn signature(&self) -> &[Ty] {
        &self.locals[..=self.argument_count]
    }

    /// The name in this closure's type.
    pub fn closure_name(&self) -> Option<&std::sync::Arc<str>> {
        match self.arguments().first()?.referent().kind() {
            TyKind::Closure(name, _) if self.is_closure() => Some(name),
            _ => None,
        }
    }

    pub fn is_closure(&self) -> bool {
        self.name().starts_with("{closure#")
    }

    pub fn calls(&self) -> impl Iterator<Item = (BlockId, &Call, &FnPath)> {
        self.blocks
            .iter()
            .enumerate()
            .filter_map(|(id, block)| match &block.terminator {
                Terminator::Call(call) => Some((BlockId(id), call, call.path()?)),
                _ => None,
            })
    }

    pub fn assignments(&self) -> impl Iterator<Item = (&Place, &Rvalue)> {
        let statements = self.blocks.iter().flat_map(|block| &block.statements);
        statements.filter_map(|statement| match &statement.kind {
            StatementKind::Assign(place, value) => Some((place, value)),
            StatementKind::StorageDead(_) => None,
        })
    }

    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        let assigned = self.assignments().flat_map(|(_, value)| value.operands());
        assigned.chain(
            self.blocks
                .iter()
                .flat_map(|block| block.terminator.operands()),
        )
    }

    pub fn places(&self) -> impl Iterator<Item = &Place> {
        let in_assignments = self.assignments().flat_map(|(place, value)| match value {
            Rvalue::Borrow { place: read, .. }
            | Rvalue::RawBorrow { place: read, .. }
            | Rvalue::Discriminant(read) => vec![place, read],
            _ => vec![place],
        });
        let dropped = self
            .blocks
            .iter()
            .filter_map(|block| match &block.terminator {
                Terminator::Drop { place, .. } => Some(place),
                _ => None,
            });
        let named = self.variables.iter().map(|variable| &variable.place);
        in_assignments
            .chain(dropped)
            .chain(named)
            .chain(self.operands().filter_map(Operand::place))
    }

    pub fn type_of(&self, place: &Place) -> Ty {
        place
            .projections
            .iter()
            .fold(self.locals[place.local.0].clone(), |ty, step| {
                step.apply(&ty)
            })
    }
}

impl Projection {
    pub fn apply(&self, ty: &Ty) -> Ty {
        match self {
            Projection::Field(_, field) | Projection::Cast(field) => field.clone(),
            &Projection::Subslice {
                from,
                to,
                from_end: false,
            } if let TyKind::Array(item, _) = ty.kind() => Ty::new(TyKind::Array(
                item.clone(),
                Ty::new(TyKind::Const(to.saturating_sub(from).into())),
            )),
            Projection::Variant(_) | Projection::Subslice { .. } => ty.clone(),
            Projection::Deref | Projection::Index(_) | Projection::Item { .. } => {
                ty.args().first().unwrap_or(ty).clone()
            }
        }
    }
}
