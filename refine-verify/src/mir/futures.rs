//! Ties the code of futures to the places that make them.
//!
//! An `async` block becomes a closure without parameters. An `async fn` becomes one body with the function's
//! name and parameters and the future's code, which runs when a call of it is awaited.

use super::{
    Block, BlockId, Body, CastKind, Local, Operand, Place, Projection, Rvalue, Segment, Statement,
    StatementKind, Substitution, Terminator, Ty, TyKind,
};
use std::collections::{HashMap, HashSet};

/// How the types of futures start.
const OF_FUNCTION: &str = "{async fn body";
const OF_BLOCK: &str = "{async block@";
const OF_CLOSURE: &str = "{async closure body";

/// What marks a contract as that of an `async` method, whatever its signature has become.
const AWAITED: &str = "refine::awaited";

/// The code of a future, and the body that it is written in.
pub(super) struct Link {
    maker: usize,
    code: usize,
    is_function: bool,
}

/// The compiler's name for the future whose code `body` is.
pub(super) fn future_type(body: &Body) -> Option<&str> {
    match body.arguments().first()?.kind() {
        TyKind::Hidden { text, .. } if body.name().starts_with('{') => {
            [OF_FUNCTION, OF_BLOCK, OF_CLOSURE]
                .iter()
                .any(|start| text.starts_with(start))
                .then_some(text)
        }
        _ => None,
    }
}

/// Macros can give two `impl`s one span, so the path alone does not tell.
type Key<'b> = (&'b [Segment], &'b str);

fn parent_of(body: &Body) -> Key<'_> {
    let file = body.identity.file.rsplit_once('-');
    (
        &body.path[..body.path.len() - 1],
        file.unwrap_or_default().0,
    )
}

/// Gives each future's code a closure type, and each place that makes a future that type, where it can be told.
pub(super) fn link(bodies: &mut Vec<Body>) -> Vec<Link> {
    // A copy of an `async` closure's code, for the calls that consume the closure. Those are not followed.
    bodies.retain(|body| !body.name().starts_with("{synthetic#"));
    let mut within: HashMap<Key<'_>, Vec<(usize, &str)>> = HashMap::new();
    for (position, body) in bodies.iter().enumerate() {
        if let Some(text) = future_type(body) {
            within
                .entry(parent_of(body))
                .or_default()
                .push((position, text));
        }
    }
    let mut sites = Vec::new();
    for (maker, body) in bodies.iter().enumerate() {
        let Some(candidates) = within.get(&(&body.path[..], &body.identity.file)) else {
            continue;
        };
        for (_, value) in body.assignments() {
            let Rvalue::Future(made, _) = value else {
                continue;
            };
            let at = made.to_string();
            let fitting = Vec::from_iter(candidates.iter().filter(|(_, text)| {
                let own = text
                    .strip_prefix(OF_BLOCK)
                    .map(|own| own.trim_end_matches('}'));
                own.map_or(candidates.len() == 1, |own| own == at)
            }));
            if let [&(code, text)] = fitting[..] {
                let is_function = text.starts_with(OF_FUNCTION);
                sites.push((
                    made.clone(),
                    Link {
                        maker,
                        code,
                        is_function,
                    },
                ));
            }
        }
    }
    let all = Vec::from_iter(within.into_values().flatten().map(|(code, _)| code));
    let closure = |code: usize| {
        let name = format!("{{async#{code}}}");
        Ty::new(TyKind::Closure(name.into(), Substitution::default()))
    };
    for code in all {
        let body = &mut bodies[code];
        (body.is_future, body.argument_count, body.locals[1]) = (true, 1, closure(code));
    }
    for (made, link) in &sites {
        let blocks = bodies[link.maker].blocks.iter_mut();
        for statement in blocks.flat_map(|block| &mut block.statements) {
            if let StatementKind::Assign(_, Rvalue::Future(own, _)) = &mut statement.kind
                && own == made
            {
                *own = closure(link.code);
            }
        }
    }
    sites.into_iter().map(|(_, link)| link).collect()
}

/// Joins each `async fn` with its future's code. So it does for a method that a macro has rewritten to give a
/// boxed future, if it has a contract.
pub(super) fn fuse(bodies: &mut Vec<Body>, links: &[Link]) {
    let is_marked = |body: &Body| body.calls().any(|(_, _, path)| &*path.name == AWAITED);
    let marked = bodies.iter().filter(|body| is_marked(body));
    let declared: HashSet<String> = marked
        .filter_map(|body| {
            body.path
                .iter()
                .map(Segment::name)
                .rfind(|name| !name.starts_with('{'))
        })
        .map(|name| name.trim_start_matches(super::STAND_IN).to_owned())
        .collect();
    let mut gone = HashSet::new();
    for &Link {
        maker,
        code,
        is_function,
    } in links
    {
        let Ok([function, future]) = bodies.get_disjoint_mut([maker, code]) else {
            continue;
        };
        if (is_function || declared.contains(function.name()))
            && future.is_read
            && let Some(captured) = captured_arguments(function)
            && uses_only_captures(future, captured.len())
        {
            take_code(function, future, &captured);
            gone.insert(code);
        }
    }
    let mut positions = 0..;
    bodies.retain(|_| positions.next().is_some_and(|own| !gone.contains(&own)));
}

/// The argument that each capture is, if all that `function` does is to make a future, and maybe box it.
fn captured_arguments(function: &Body) -> Option<Vec<Local>> {
    let mut values = function.assignments().map(|(_, value)| value);
    let Rvalue::Future(_, captures) = values.next()? else {
        return None;
    };
    let is_argument = |place: &&Place| {
        place.projections.is_empty() && (1..=function.argument_count).contains(&place.local.0)
    };
    let captured = captures
        .iter()
        .map(|capture| Some(capture.place().filter(is_argument)?.local));
    let captured: Vec<Local> = captured.collect::<Option<_>>()?;
    let keeps_all = (1..=function.argument_count).all(|position| {
        captured.contains(&Local(position))
            || function.locals[position] != *function.locals[position].referent()
    });
    let only_boxes = values.all(|value| {
        matches!(
            value,
            Rvalue::Cast(CastKind::Unsize, _) | Rvalue::Use(Operand::Move(_))
        )
    }) && function.blocks.iter().all(|block| match &block.terminator {
        Terminator::Call(call) => call.path().is_some_and(super::FnPath::is_box_pin),
        Terminator::Switch { .. } | Terminator::Assert { .. } | Terminator::Unsupported(..) => {
            false
        }
        _ => true,
    });
    (keeps_all && only_boxes).then_some(captured)
}

fn is_drop_of_captures(terminator: &Terminator) -> bool {
    matches!(terminator, Terminator::Drop { place, .. } if *place == Place::local(Local(1)))
}

fn uses_only_captures(future: &Body, count: usize) -> bool {
    let drops = future
        .blocks
        .iter()
        .filter(|block| is_drop_of_captures(&block.terminator));
    let others = future.places().filter(|place| {
        place.local == Local(1)
            && !matches!(place.projections.first(), Some(&Projection::Field(index, _)) if index < count)
    });
    others.count() == drops.count()
}

fn take_code(function: &mut Body, future: &mut Body, captured: &[Local]) {
    for position in 0..future.blocks.len() {
        drop_each_capture(future, position, captured);
    }
    let count = function.argument_count;
    let is_hidden =
        |part: &Ty| matches!(part.kind(), TyKind::Hidden { text, .. } if text.starts_with("impl "));
    if let Some(output) = function.locals[0]
        .output()
        .filter(|own| own.mentions(is_hidden))
    {
        hide_result(future, output.clone());
    }
    future.rewrite_places(|place| match (place.local.0, place.projections.first()) {
        (0, _) => {}
        (1, Some(&Projection::Field(index, _))) => {
            place.local = captured[index];
            place.projections.remove(0);
        }
        (other, _) => place.local = Local(other + count),
    });
    function.locals.truncate(count + 1);
    function.locals[0] = future.locals[0].clone();
    // The future itself is no longer named, and its context never was.
    function.locals.push(Ty::unit());
    function.locals.extend(future.locals.drain(2..));
    function.variables = std::mem::take(&mut future.variables);
    function.scopes = std::mem::take(&mut future.scopes);
    function.blocks = std::mem::take(&mut future.blocks);
    function.is_async = true;
}

/// Callers know the result only as `declared`, so it is converted where it is returned, as in a plain function.
fn hide_result(future: &mut Body, declared: Ty) {
    let (result, actual) = (Local(0), Local(future.locals.len()));
    let ty = std::mem::replace(&mut future.locals[0], declared);
    future.locals.push(ty);
    future.rewrite_places(|place| {
        if place.local == result {
            place.local = actual;
        }
    });
    for block in &mut future.blocks {
        if matches!(block.terminator, Terminator::Return) {
            let moved = Rvalue::Use(Operand::Move(Place::local(actual)));
            block.statements.push(Statement {
                kind: StatementKind::Assign(Place::local(result), moved),
                scope: 0,
                span: block.span.clone(),
            });
        }
    }
}

/// Replaces a drop of the whole future, if that ends this block.
fn drop_each_capture(future: &mut Body, position: usize, captured: &[Local]) {
    let block = &future.blocks[position];
    let (
        &Terminator::Drop {
            mut next, unwind, ..
        },
        true,
    ) = (&block.terminator, is_drop_of_captures(&block.terminator))
    else {
        return;
    };
    let span = block.span.clone();
    for index in (0..captured.len()).rev() {
        let place = Place {
            local: Local(1),
            projections: vec![Projection::Field(index, Ty::unit())],
        };
        future.blocks.push(Block {
            statements: Vec::new(),
            terminator: Terminator::Drop {
                place,
                next,
                unwind,
            },
            span: span.clone(),
        });
        next = BlockId(future.blocks.len() - 1);
    }
    future.blocks[position].terminator = Terminator::Goto(next);
}
