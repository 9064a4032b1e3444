//! The files in `tables/`. A row is `key => value`, and `|` separates several keys.

use super::entries::Entry;
use super::types::Ty;
use refine_tests::scratch::repository;
use std::collections::HashMap;
use std::sync::LazyLock;

type Rows = Vec<(&'static str, &'static str)>;

fn rows(text: &'static str) -> Rows {
    let lines = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let row = |line: &'static str| {
        let (keys, value) = line.split_once(" => ").expect(line);
        keys.split(" | ").map(move |key| (key, value))
    };
    lines.flat_map(row).collect()
}

/// By the last segment of the pattern's name.
static CONSTRUCTORS: LazyLock<HashMap<String, Vec<(Ty, &str)>>> = LazyLock::new(|| {
    let mut all = HashMap::<_, Vec<_>>::new();
    for (pattern, template) in rows(include_str!("tables/constructors.txt")) {
        let pattern = Ty::parse(pattern);
        all.entry(pattern.last().to_owned())
            .or_default()
            .push((pattern, template));
    }
    all
});
static IMPLEMENTORS: LazyLock<Rows> =
    LazyLock::new(|| rows(include_str!("tables/implementors.txt")));
static SNIPPETS: LazyLock<Rows> = LazyLock::new(|| rows(include_str!("tables/snippets.txt")));
static ELSEWHERE: LazyLock<Rows> = LazyLock::new(|| rows(include_str!("tables/elsewhere.txt")));

/// The rows whose patterns may match.
pub fn constructors(ty: &Ty) -> &'static [(Ty, &'static str)] {
    CONSTRUCTORS.get(ty.last()).map_or(&[], Vec::as_slice)
}

/// Each has the type, and then the trait's arguments.
pub fn implementors(of_trait: &str) -> Vec<Vec<Ty>> {
    let own = IMPLEMENTORS.iter().filter(|(name, _)| *name == of_trait);
    let choices = own.flat_map(|(_, choices)| choices.split(" | "));
    Vec::from_iter(choices.map(|types| Ty::parse(&format!("({types},)")).args))
}

fn is_for(key: &str, entry: &Entry) -> bool {
    let before = entry.name.strip_suffix(key);
    before.is_some_and(|before| before.is_empty() || before.ends_with([':', ' ']))
}

pub fn snippets(entry: &Entry) -> Vec<&'static str> {
    let own = SNIPPETS.iter().filter(|(key, _)| is_for(key, entry));
    own.map(|&(_, template)| template).collect()
}

pub fn is_tested_elsewhere(entry: &Entry) -> bool {
    ELSEWHERE.iter().any(|(key, _)| is_for(key, entry))
}

pub fn stale_rows(entries: &[Entry]) -> Vec<String> {
    let keys = SNIPPETS.iter().chain(&*ELSEWHERE).map(|(key, _)| key);
    let unused = keys.filter(|key| !entries.iter().any(|entry| is_for(key, entry)));
    let missing = ELSEWHERE.iter().filter(|(_, test)| {
        let (file, text) = test.split_once(": ").expect(test);
        let source = std::fs::read_to_string(repository().join("tests/programs").join(file));
        !source.is_ok_and(|source| source.contains(text))
    });
    unused
        .map(|key| format!("a table names `{key}`, which is no entry"))
        .chain(missing.map(|(key, test)| format!("the test of `{key}` is gone: {test}")))
        .collect()
}

/// MIR gives a hidden item the path of its definition, which may be private.
pub fn respelled(mir: String) -> String {
    let all = rows(include_str!("tables/spellings.txt")).into_iter();
    all.fold(mir, |mir, (private, public)| mir.replace(private, public))
}
