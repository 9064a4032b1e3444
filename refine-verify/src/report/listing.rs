//! What `cargo refine show` prints.

use super::claims::explain;
use crate::csl::{
    Binder, Candidate, Check, Command, CommandKind, Event, Node, Op, Program, Sort, Term, Terms,
};
use crate::prove::{Answer, Verdict};
use rustc_hash::{FxHashMap, FxHashSet};

/// A closed term that is longer than this gets a name, so that shared terms are printed once.
const LONGEST_INLINE: usize = 60;

pub fn program(program: &Program, rejected: &FxHashSet<Candidate>) -> String {
    let mut printer = Printer::new(program);
    let mut path = Term::TRUE;
    for command in &program.commands {
        let lines: Vec<String> = match &command.kind {
            CommandKind::Inhale(fact) => vec![format!("inhale {}", printer.term(*fact))],
            CommandKind::Exhale(check) => vec![format!(
                "exhale {}  // {}",
                printer.term(check.goal),
                heading(command, check)
            )],
            CommandKind::Reach(_) | CommandKind::Branch(..) => Vec::new(),
            CommandKind::Event(event) => vec![format!("{}  // {}", describe(event), command.at)],
            CommandKind::Propose(guesses) | CommandKind::Confirm(guesses) => {
                let verb = if matches!(command.kind, CommandKind::Propose(_)) {
                    "inhale"
                } else {
                    "exhale"
                };
                let kept = guesses.iter().filter(|(candidate, fact)| {
                    !rejected.contains(candidate) && *fact != Term::TRUE
                });
                kept.map(|(_, fact)| format!("{verb} {}  // inferred", printer.term(*fact)))
                    .collect()
            }
        };
        if !lines.is_empty() && std::mem::replace(&mut path, command.path) != command.path {
            let condition = printer.term(path);
            printer.text += &format!("  when {condition}:\n");
        }
        lines
            .iter()
            .for_each(|line| printer.text += &format!("    {line}\n"));
    }
    printer.text
}

pub fn obligations(program: &Program, answers: &[Answer]) -> String {
    let mut printer = Printer::new(program);
    for ((command, check), answer) in program.checks().zip(answers) {
        let verdict = match answer.verdict {
            Verdict::Proved => "proved",
            Verdict::Refuted(_) => "refuted",
            Verdict::Unknown(..) => "unknown",
        };
        let (path, goal) = (printer.term(command.path), printer.term(check.goal));
        printer.text += &format!(
            "  {verdict}: {}\n    when  {path}\n    prove {goal}\n",
            heading(command, check)
        );
    }
    printer.text
}

pub fn scripts(program: &Program, scripts: &[String]) -> String {
    let script = |((command, check), script): ((&Command, &Check), &String)| {
        let comment =
            format!("{}: {}", program.name, heading(command, check)).replace(char::is_control, " ");
        format!("; {comment}\n(set-logic ALL)\n{}\n(reset)\n", script.trim())
    };
    program.checks().zip(scripts).map(script).collect()
}

fn heading(command: &Command, check: &Check) -> String {
    let clause = check
        .clause
        .as_ref()
        .map(|clause| format!(" `{}`", clause.text))
        .unwrap_or_default();
    format!("{}{clause} at {}", explain(check).code, command.at)
}

fn describe(event: &Event) -> String {
    match event {
        Event::Acquire(ty) => format!("acquire {ty}"),
        Event::Release(ty) => format!("release {ty}"),
        Event::Start(model) => format!("init {model}"),
        Event::BeginStep(model) => format!("acquire the ghost lock of {model}"),
        Event::Step(action) => format!("next {action}"),
        Event::Call(callee) => format!("call {callee}"),
        Event::Fork => "fork".into(),
        Event::Join => "join".into(),
        Event::Loop => "loop".into(),
        Event::Return => "return".into(),
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    text: String,
    printed: FxHashMap<Term, String>,
}

impl Printer<'_> {
    fn new(program: &Program) -> Printer<'_> {
        Printer {
            terms: &program.terms,
            text: format!("fn {}\n", program.name),
            printed: FxHashMap::default(),
        }
    }

    fn term(&mut self, term: Term) -> String {
        if let Some(known) = self.printed.get(&term) {
            return known.clone();
        }
        let mut text = self.spelled_out(term);
        if text.len() > LONGEST_INLINE
            && self.terms.is_closed(term)
            && self.terms.sort_of(term) != Sort::TEXT
        {
            let name = format!("t{}", term.index());
            self.text += &format!("    let {name} = {text}\n");
            text = name;
        }
        self.printed.insert(term, text.clone());
        text
    }

    fn spelled_out(&mut self, term: Term) -> String {
        let terms = self.terms;
        if let Some(content) = (terms.sort_of(term) == Sort::TEXT)
            .then(|| terms.as_literal(term))
            .flatten()
        {
            return format!("{content:?}");
        }
        let parts: Vec<String> = terms
            .children(term)
            .iter()
            .map(|&child| self.term(child))
            .collect();
        let infix = |operator: &str| format!("({})", parts.join(&format!(" {operator} ")));
        let call = |name: &str| format!("{name}({})", parts.join(", "));
        match terms.node(term) {
            Node::Bool(value) => value.to_string(),
            Node::Int(value) => value.to_string(),
            Node::Symbol(name, number) => format!("{name}#{number}"),
            Node::Bound(number) => format!("x{number}"),
            Node::Bind(Binder::Forall, variable, _) => {
                format!("forall(|{}| {})", self.term(*variable), parts[0])
            }
            Node::Bind(Binder::Lambda, variable, _) => {
                format!("[|{}| {}]", self.term(*variable), parts[0])
            }
            Node::Apply(op, _) => match op {
                Op::Not => format!("!{}", parts[0]),
                Op::And => infix("&&"),
                Op::Or => infix("||"),
                Op::Eq => infix("=="),
                Op::Le => infix("<="),
                Op::Add => infix("+"),
                Op::Sub => infix("-"),
                Op::Mul => infix("*"),
                Op::Div => infix("div"),
                Op::Mod => infix("mod"),
                Op::Concat => infix("++"),
                Op::Ite => format!(
                    "(if {} {{ {} }} else {{ {} }})",
                    parts[0], parts[1], parts[2]
                ),
                Op::Build(variant) => call(&format!("variant{variant}")),
                Op::Is(variant) => call(&format!("is_variant{variant}")),
                Op::Field(_, index) => format!("{}.{index}", parts[0]),
                Op::Select => format!("{}[{}]", parts[0], parts[1]),
                Op::Store => format!("{}[{} := {}]", parts[0], parts[1], parts[2]),
                Op::ConstantArray => format!("[{}; ..]", parts[0]),
                Op::Count => call("count"),
                Op::Sum => call("sum"),
                Op::CommonBits(_) => call("common_bits"),
                Op::EmptyText => call("empty"),
                Op::Character => call("character"),
                Op::Decimal => call("decimal"),
                Op::TextLength => call("length"),
                Op::Function(name) | Op::Inject(name) => call(name),
                Op::Project(name) => call(&format!("un{name}")),
            },
        }
    }
}
