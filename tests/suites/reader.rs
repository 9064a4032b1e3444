//! Seeded properties of the MIR reader.

use fastrand::Rng;
use refine_tests::scratch;
use refine_verify::read_mir;
use std::fs;

fn with_local(ty: &str) -> String {
    format!("fn f() -> () {{\n let _0: ();\n let _1: {ty};\n bb0: {{\n return;\n }}\n}}\n")
}

fn any_type(rng: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 8] = [
        "u8",
        "i128",
        "str",
        "()",
        "!",
        "T",
        "{closure@f::{closure#0}}",
        "{async fn body of f<T>()}",
    ];
    const FORMS: [&str; 12] = [
        "&@",
        "&'a mut @",
        "*const @",
        "[@]",
        "[@; 3]",
        "(@,)",
        "(@, @)",
        "a::B<'_, @, 7>",
        "<@ as a::C<@>>::D",
        "for<'a> fn(@) -> (@,)",
        "a::Box<dyn a::E<F = @> + Send + 'static>",
        "a::Box<impl Fn(@) -> (@,)>",
    ];
    if depth == 0 {
        return LEAVES[rng.usize(..LEAVES.len())].into();
    }
    let pieces = FORMS[rng.usize(..FORMS.len())]
        .split('@')
        .map(str::to_owned);
    pieces
        .reduce(|text, piece| text + &any_type(rng, depth - 1) + &piece)
        .unwrap()
}

#[test]
fn every_type_of_the_grammar_is_read_and_no_cut_one_is() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2000 {
        let depth = rng.usize(..5);
        let ty = any_type(&mut rng, depth);
        assert_eq!(read_mir(&with_local(&ty)), Ok(()), "{ty}");
        if let Some(open) = ty.strip_suffix([')', ']', '>', '}']) {
            assert!(read_mir(&with_local(open)).is_err(), "{open}");
        }
    }
}

#[test]
fn nesting_has_a_limit() {
    let nested = |depth: usize| {
        read_mir(&with_local(&format!(
            "{}u8{}",
            "[".repeat(depth),
            "]".repeat(depth)
        )))
    };
    assert_eq!(nested(127), Ok(()));
    for depth in [128, 1_000_000] {
        assert!(nested(depth).unwrap_err().contains("at most 128 deep"));
    }
}

#[test]
fn damage_to_a_real_dump_never_panics_and_no_line_is_skipped() {
    let package = scratch!("reader");
    package.write(
        "src/main.rs",
        &fs::read_to_string(scratch::repository().join("tests/programs/language/patterns.rs"))
            .unwrap(),
    );
    package.refine(&["survey"]).expect(0, "Surveyed");
    let folders = fs::read_dir(package.dumps().join("v7/release/deps"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = folders
        .flat_map(|folder| {
            ["slices", "halve", "matching"]
                .map(|name| folder.join(format!("reader.{name}.built.after.mir")))
        })
        .filter(|file| file.exists())
        .collect();
    files.sort_by_key(|file| file.file_name().map(ToOwned::to_owned));
    assert!(files.len() >= 3);
    let mut rng = Rng::with_seed(2);
    for text in files.iter().map(|file| fs::read_to_string(file).unwrap()) {
        assert_eq!(read_mir(&text), Ok(()));
        let lines: Vec<&str> = text
            .lines()
            .filter(|line| !line.trim_start().starts_with(['/', '|']))
            .collect();
        let statements: Vec<usize> = (0..lines.len())
            .filter(|&line| lines[line].trim_start().starts_with("StorageLive"))
            .collect();
        for _ in 0..60 {
            let mut damaged = lines.clone();
            damaged[statements[rng.usize(..statements.len())]] = "Teleport(_1);";
            assert!(read_mir(&damaged.join("\n")).is_err());

            let (mut damaged, line) = (lines.clone(), rng.usize(..lines.len()));
            let mut characters: Vec<char> = lines[line]
                .split("//")
                .next()
                .unwrap()
                .trim()
                .chars()
                .chain([' '])
                .collect();
            let at = rng.usize(..characters.len());
            characters[at] = rng
                .choice("()[]{}<>_9:;, é\"'".chars().collect::<Vec<_>>())
                .unwrap();
            let changed = String::from_iter(characters);
            damaged[line] = &changed;
            // Either answer will do.
            let _ = read_mir(&damaged.join("\n"));
        }
    }
}
