//! Workspaces, editions, other crates, and `survey`.

use refine_tests::scratch;
use refine_tests::scratch::{Scratch, newer_toolchains, repository};
use std::fs;

const POOL: &str = r#"
pub use inner::{Level as Gauge, raise};
pub use model::counting;

mod model {
    use refine::prelude::*;
    #[ats]
    pub mod counting {
        pub struct State { count: Int, #[observe(stdout)] out: Output }
        #[init]
        fn init(s: &State) -> bool { s.count == 0 }
        #[action]
        fn emit(s: &mut State) { writeln!(s.out, "{}", s.count); s.count += 1; }
    }
}

mod inner {
    use refine::prelude::*;

    #[invariant(self.0 <= 9)]
    pub struct Level(pub u8);

    #[requires(level.0 < 9 && count == level.0)]
    #[ensures(level.0 == old(level.0) + 1 && count == level.0)]
    pub fn raise(level: &mut Level, count: &mut Share<crate::counting::count>) {
        next!(crate::counting::emit(), with(count), println!("{}", level.0));
        level.0 += 1;
    }
}
"#;

const USER: &str = r#"
use refine::prelude::*;

fn main() {
    let mut count = start!(gauges::counting { count: 0 }, shares(count));
    let mut level = gauges::Gauge(0);
    gauges::raise(&mut level, &mut count);
    next!(gauges::counting::emit(), with(count), println!("{}", plain::same(level.0)));
}
"#;

fn library(package: &Scratch, name: &str, dependencies: &str, source: &str) {
    package.write(
        &format!("{name}/Cargo.toml"),
        &format!("[package]\nname = {name:?}\nedition = \"2021\"\n[dependencies]\n{dependencies}"),
    );
    package.write(&format!("{name}/src/lib.rs"), source);
    package.configure(
        "[dependencies]\n",
        &format!("[dependencies]\n{name} = {{ path = {name:?} }}\n"),
    );
}

#[test]
fn models_contracts_and_invariants_cross_crates() {
    let package = scratch!("workspace");
    let same = "pub fn same(number: u8) -> u8 { number }\npub fn never_called() { println!(); }";
    library(
        &package,
        "gauges",
        &format!(
            "refine-runtime = {{ path = {:?} }}",
            repository().join("refine-runtime")
        ),
        POOL,
    );
    library(&package, "plain", "", same);
    package.write(
        "build.rs",
        "fn main() { println!(\"cargo::rerun-if-changed=build.rs\"); }",
    );
    let verify = |source: &str, arguments: &[&str]| {
        package.write("src/main.rs", source);
        package.refine(&[&["verify"], arguments].concat())
    };
    verify(USER, &["--workspace"]).expect(0, "with 0 assumptions");
    verify(&USER.replace("Gauge(0)", "Gauge(1)"), &[])
        .expect(1, "the precondition `count == level.0` of `raise`");
    verify(
        &USER.replace(
            "    next!",
            "    level.0 = 10; std::hint::black_box(&level);\n    next!",
        ),
        &[],
    )
    .expect(1, "`self.0 <= 9` of `Level`");

    package.write(
        "plain/src/lib.rs",
        &same.replace("{ number }", "{ print!(\"?\"); number }"),
    );
    verify(USER, &[]).expect(1, "this print can be its second visible operation");
    package.write("plain/src/lib.rs", same);
    // A dependency's contract is proved, not trusted.
    package.write(
        "gauges/src/lib.rs",
        &POOL.replace("level.0 += 1", "level.0 += 0"),
    );
    verify(USER, &[]).expect(1, "gauges/src/lib.rs");
}

#[test]
fn every_edition_verifies() {
    let counting = fs::read_to_string(repository().join("tests/programs/counting.rs")).unwrap();
    let main = r#"
        struct Both { count: Share<counting::count>, rounds: u8 }
        #[ensures(true)]
        fn main() {
            let mut both = Both { count: start!(counting { count: 0 }, shares(count)), rounds: 3 };
            let mut run = || for n in 0..both.rounds { next!(counting::emit(), with(both.count), println!("{}", n)); };
            run();
        }"#;
    for edition in ["2018", "2021", "2024"] {
        let package = scratch!(&format!("edition{edition}"));
        package.configure("2024", edition);
        package.write("src/main.rs", &format!("{counting}{main}"));
        package.refine(&["verify"]).expect(0, "Proved");
        package.write(
            "src/main.rs",
            &format!("{counting}{}", main.replace("0..both", "1..both")),
        );
        package
            .refine(&["verify"])
            .expect(1, "differ on standard output");
    }
}

#[test]
fn a_log_line_keeps_a_proof() {
    let package = scratch!("logging");
    package.configure(
        "[dependencies]\n",
        "[dependencies]\nlog = \"0.4\"\ntracing = { version = \"0.1\", default-features = false, features = [\"std\"] }\n",
    );
    let example = |file: &str| {
        fs::read_to_string(repository().join("examples/alternating/src").join(file)).unwrap()
    };
    let lock = "let mut turn = shared.turn.lock();";
    let logs = r#"log::info!("round {round}"); tracing::warn!(round, even = turn.even, "waiting"); let _span = tracing::info_span!("turn").entered();
        static WAITS: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
        WAITS.fetch_add(std::time::Instant::now().elapsed().as_secs(), std::sync::atomic::Ordering::Relaxed);"#;
    assert!(example("main.rs").contains(lock));
    package.write("src/model.rs", &example("model.rs"));
    package.write(
        "src/main.rs",
        &example("main.rs").replace(lock, &format!("{lock}{logs}")),
    );
    package.refine(&["verify"]).expect(0, "with 0 assumptions");
}

#[test]
fn a_module_may_have_the_name_core() {
    let package = scratch!("own_core");
    package.write(
        "src/main.rs",
        "mod core { pub fn one() -> u8 { 1 } }\n#[refine::ensures(true)]\nfn main() { assert!(core::one() == 1 && [1].len() == 1); }",
    );
    package.refine(&["verify"]).expect(0, "Proved");
}

const UNANNOTATED: &str = r#"
use std::collections::HashMap;
use std::sync::{Mutex, RwLock, atomic::AtomicU8, mpsc};

pub struct Cache { entries: RwLock<HashMap<u8, u8>>, stats: Mutex<u8>, hits: AtomicU8 }

impl Cache {
    pub fn new() -> Cache {
        let (_sender, _receiver) = mpsc::channel::<u8>();
        std::thread::spawn(|| eprintln!("started"));
        Cache { entries: RwLock::default(), stats: Mutex::new(0), hits: AtomicU8::new(0) }
    }

    pub fn get(&self, key: u8) -> u8 {
        let found = self.entries.read().unwrap().get(&key).copied();
        match found {
            Some(value) => value,
            None => {
                let mut entries = self.entries.write().unwrap();
                self.count();
                *entries.entry(key).or_insert(0)
            }
        }
    }

    fn count(&self) {
        *self.stats.lock().unwrap() += 1;
    }

    pub fn reset(&self) {
        let mut stats = self.stats.lock().unwrap();
        *stats = 0;
        drop(stats);
        self.entries.write().unwrap().clear();
    }
}

pub fn halt() { unsafe { std::arch::asm!("nop") } }
"#;

#[test]
fn survey_needs_no_annotation_and_finds_deadlocks() {
    let package = scratch!("survey");
    package.configure("refine-runtime", "# refine-runtime");
    let survey = |source: &str, arguments: &[&str]| {
        package.write("src/lib.rs", source);
        package.refine(&[&["survey"], arguments].concat())
    };
    let clean = survey(UNANNOTATED, &[]);
    for line in [
        "6 bodies read, 5 supported (83%)",
        "inline assembly, first at src/lib.rs:38",
        "threads (1)",
        "src/lib.rs:11:52: Mutex<u8>",
        "atomics (1)",
        "channels (1)",
        "eprint!",
        "with 0 findings",
    ] {
        clean.expect(0, line);
    }
    let in_a_match = UNANNOTATED.replace(
        "match found",
        "match self.entries.read().unwrap().get(&key).copied()",
    );
    survey(&in_a_match, &[]).expect(1, "takes a lock that it already holds");
    let cycle = survey(
        &UNANNOTATED.replace("drop(stats);", ""),
        &["--message-format=json"],
    );
    cycle.expect(
        1,
        "here `Cache::stats` is taken while `Cache::entries` is held",
    );
    let summary = cycle.json().pop().unwrap();
    assert_eq!(
        ["bodies", "read", "supported", "findings"].map(|name| summary[name].as_u64().unwrap()),
        [6, 6, 5, 1]
    );
}

#[test]
fn each_installed_toolchain_is_read() {
    let package = scratch!("toolchains");
    let program =
        |name: &str| fs::read_to_string(repository().join("tests/programs").join(name)).unwrap();
    let names = [
        "language/traits.rs",
        "language/patterns.rs",
        "language/futures.rs",
        "library/maps.rs",
        "library/iterators.rs",
        "library/values.rs",
        "locks/modes.rs",
        "memory/allocations.rs",
        "channels/labels.rs",
    ];
    let sources = names.map(|name| (name.replace(['/', '.'], "_"), program(name)));
    package.set_binaries(
        sources
            .iter()
            .map(|(name, source)| (name.as_str(), source.as_str())),
    );
    package.refine(&["verify"]).expect(0, "Proved");
    for toolchain in newer_toolchains() {
        package
            .refine_with(&toolchain, &["verify"])
            .expect(0, "Proved");
    }
}

#[test]
fn re_exports_are_followed_as_the_compiler_does() {
    let package = scratch!("re_exports");
    let runtime = format!(
        "refine-runtime = {{ path = {:?} }}",
        repository().join("refine-runtime")
    );
    package.write(
        "inner/Cargo.toml",
        &format!("[package]\nname = \"inner\"\nedition = \"2024\"\n[dependencies]\n{runtime}"),
    );
    package.write(
        "inner/src/lib.rs",
        "pub fn limit() -> u8 { 2 }
        #[refine::requires(n % 2 == 0)] pub fn half(n: u8) -> u8 { n / 2 }
        #[refine::requires(n % 3 == 0)] pub fn third(n: u8) -> u8 { n / 3 }
        pub trait Share { #[refine::requires(ways > 0)] fn among(&self, ways: u8) -> u8; }
        impl Share for u8 { fn among(&self, ways: u8) -> u8 { *self / ways } }",
    );
    library(
        &package,
        "outer",
        "renamed = { package = \"inner\", path = \"../inner\" }",
        "#![allow(unused)]
        extern crate renamed as again;
        pub use {again::half, renamed::{Share, limit, third as a_third}};
        mod private { pub fn limit() -> u8 { 1 } pub fn base() -> u8 { 1 } }
        mod shown { pub fn base() -> u8 { 2 } }
        mod user { use crate::private::base; }
        mod parse { pub fn parse() -> u8 { 2 } }
        pub use {parse::parse, shown::*};",
    );
    let verify = |statement: &str| {
        package.write(
            "src/main.rs",
            &format!("use outer::*;\n#[refine::ensures(true)]\nfn main() {{ {statement}; }}"),
        );
        package.refine(&["verify"])
    };
    verify("4u8.among(2); assert!(limit() == 2 && base() == 2 && parse() == 2)")
        .expect(0, "Proved");
    verify("half(3)").expect(1, "`n % 2 == 0`");
    verify("a_third(4)").expect(1, "`n % 3 == 0`");
    verify("4u8.among(0)").expect(1, "`ways > 0`");
}

#[test]
fn another_crates_derive_is_not_taken_for_the_compilers() {
    let package = scratch!("derives");
    library(
        &package,
        "lenient",
        "[lib]\nproc-macro = true",
        r##"use proc_macro::TokenStream;
        #[proc_macro_derive(PartialEq)]
        pub fn all_alike(_: TokenStream) -> TokenStream {
            "#[automatically_derived] impl ::core::cmp::PartialEq for Id { #[inline] fn eq(&self, _: &Id) -> bool { true } }".parse().unwrap()
        }"##,
    );
    let verify = |import: &str, derive: &str| {
        package.write(
            "src/main.rs",
            &format!("{import}\n#[derive({derive})] struct Id(#[allow(dead_code)] u8);\n#[refine::ensures(true)]\nfn main() {{ assert!(Some(Id(1)) != Some(Id(2))); }}"),
        );
        package.refine(&["verify"])
    };
    verify("", "PartialEq").expect(0, "Proved");
    verify("use std::cmp::PartialEq;", "Clone, core::cmp::PartialEq").expect(0, "Proved");
    verify("", "lenient::PartialEq").expect(1, "error[panic]");
    verify("use lenient::PartialEq;", "PartialEq").expect(1, "error[panic]");
    verify("#[macro_use] extern crate lenient;", "PartialEq").expect(1, "error[panic]");
    verify("use lenient::*;", "PartialEq").expect(2, "ambiguous");
}

#[test]
fn a_re_export_does_not_rename_what_is_of_std() {
    const RENAMING: &str =
        "pub use {core as base, core::num as numbers, std::io::{Write, stdout}, std::option::Option};
        pub extern crate alloc;
        pub fn used() {}";
    const MODEL: &str = "#[refine::ats] mod quiet {
        pub struct State { #[observe(stdout)] out: Output }
        #[init] fn init(_s: &State) -> bool { true }
        #[action] fn say(s: &mut State) { writeln!(s.out, \"4\"); }
    }";
    for is_member in [true, false] {
        let package = scratch!(if is_member {
            "renaming_member"
        } else {
            "renaming_dependency"
        });
        library(&package, "renaming", "", RENAMING);
        if !is_member {
            package.configure("[workspace]\n", "[workspace]\nexclude = [\"renaming\"]\n");
        }
        let verify = |items: &str, statement: &str| {
            package.write(
                "src/main.rs",
                &format!("{items} {MODEL}\nfn main() {{ renaming::used(); let model = refine::start!(quiet {{}}); {statement}; }}"),
            );
            package.refine(&["verify"])
        };
        let say = "refine::next!(quiet::say(), with(model), println!(\"{}\", [2u8].first().unwrap().pow(2)))";
        verify("", say).expect(0, "Proved");
        verify("", "assert!(\"a\".is_empty())").expect(1, "error[panic]");
        verify("", "None::<u8>.unwrap()").expect(1, "error[panic]");
        verify("", "16u8.pow(2)").expect(1, "error[overflow]");
        let write = "std::io::Write::write(&mut std::io::stdout(), b\"4\")";
        verify("", write).expect(1, "error[io-outside-step]");
        verify(
            "extern crate std as other; mod inner { extern crate core as other; }",
            &format!("{write}; panic!()"),
        )
        .expect(1, "error[io-outside-step]");
        verify("extern crate refine as other;", write).expect(1, "error[io-outside-step]");
        verify("extern crate refine as other;", say).expect(0, "Proved");

        library(
            &package,
            "bare",
            "renaming.path = \"../renaming\"",
            "#![no_std]\npub fn say() { let _ = renaming::Write::write(&mut renaming::stdout(), &[52]); }",
        );
        verify("", "bare::say()").expect(1, "bare/src/lib.rs");
    }
}

#[test]
fn a_body_that_is_not_understood_is_refused_only_if_a_proof_may_need_it() {
    let package = scratch!("unread");
    let run = |command: &str, statement: &str| {
        let too_deep = "&".repeat(200);
        package.write(
            "src/main.rs",
            &format!(
                "#![recursion_limit = \"999\"] #![allow(unused)]
                fn unread(count: &mut u8) {{ let deep: Option<{too_deep}u8> = None; {statement}; }}
                #[refine::requires(n > 0)] fn share(n: u8) -> u8 {{ 6 / n }}
                #[refine::invariant(self.0 > 0)] struct Positive(u8);
                #[refine::ats] mod quiet {{
                    pub struct State {{ #[observe(stdout)] out: Output }}
                    #[init] fn init(_s: &State) -> bool {{ true }}
                }}
                fn main() {{ refine::start!(quiet {{}}); unread(&mut 1); share(1); }}"
            ),
        );
        package.refine(&[command])
    };
    run("verify", "*count = 0").expect(0, "Proved");
    for needed in [
        "share(0)",
        "[0].map(share)",
        "Positive(0)",
        "println!()",
        "refine::prove!(false)",
        "(|| share(0))()",
    ] {
        let refused = run("verify", needed);
        assert_ne!(refused.status, Some(0), "{needed}");
    }
    let refused = run("verify", "share(0)");
    refused.expect(2, "may nest at most 128 deep");
    refused.expect(2, "src/main.rs:2");
    let summary = package
        .refine(&["survey", "--message-format=json"])
        .json()
        .pop()
        .unwrap();
    assert_eq!(summary["read"], summary["bodies"].as_u64().unwrap() - 1);
}

#[test]
fn a_crate_without_the_prelude_may_rename_alloc() {
    let package = scratch!("no_prelude");
    package.write(
        "src/lib.rs",
        "#![no_std]
        extern crate alloc as heap;
        use core::num::NonZeroU8;
        #[refine::ensures(result == 1)]
        pub fn one() -> usize { heap::vec![0u8].len() }
        pub fn is_least(n: NonZeroU8) -> bool { matches!(n, NonZeroU8::MIN) }",
    );
    package.refine(&["verify"]).expect(0, "Proved");
    package.refine(&["survey"]).expect(0, " bodies read");
}

#[test]
fn a_module_is_told_from_a_library_of_its_name() {
    let package = scratch!("same_names");
    library(
        &package,
        "limits",
        "",
        "pub struct Size; pub fn most() -> u8 { 1 }\nmod inner { impl super::Size { pub fn least() -> u8 { 3 } } }",
    );
    let verify = |claim: &str| {
        package.write("src/limits.rs", "pub fn most() -> u8 { 2 }");
        package.write(
            "src/main.rs",
            &format!("mod limits;\n#[refine::ensures(true)]\nfn main() {{ assert!({claim}); }}"),
        );
        package.refine(&["verify"])
    };
    verify("::limits::most() == 1 && limits::most() == 2 && ::limits::Size::least() == 3")
        .expect(0, "Proved");
    verify("::limits::most() == limits::most()").expect(1, "src/main.rs:3");
}

#[test]
fn a_program_that_can_tell_the_proof_from_the_build_is_refused() {
    let package = scratch!("unlike_the_build");
    let run = |command: &str, claim: &str| {
        package.write(
            "src/main.rs",
            &format!("#[refine::ensures(true)]\nfn main() {{ assert!({claim}); }}"),
        );
        package.refine(&[command])
    };
    let from_environment = "option_env!(\"RUSTC_BOOTSTRAP\").is_some()";
    run("verify", from_environment).expect(2, "src/main.rs:2");
    run("survey", from_environment).expect(0, "Surveyed");
    run("verify", "cfg!(target_has_atomic)").expect(2, "`cfg(target_has_atomic)`");
    run("verify", "cfg!(target_has_atomic = \"8\")").expect(0, "Proved");
    if cfg!(target_arch = "x86_64") {
        run("verify", "cfg!(target_feature = \"x87\")").expect(2, "it holds for the proof");
        run("verify", "cfg!(target_feature = \"sse2\")").expect(0, "Proved");
    }
}

#[test]
fn an_item_of_another_crate_has_one_name_and_each_version_its_own() {
    let package = scratch!("identities");
    for (folder, name, version, dependencies, source) in [
        (
            "new",
            "sizes",
            2,
            "",
            "mod own { pub struct Size; impl Size { pub fn get(&self) -> u8 { 2 } } }
            pub use own::Size;
            pub mod units { pub fn page() -> u8 { 2 } }",
        ),
        (
            "old",
            "sizes",
            1,
            "",
            "mod own { pub struct Size; impl Size { pub fn get(&self) -> u8 { 1 } } }
            pub use own::Size;
            pub mod units { pub fn page() -> u8 { 1 } }",
        ),
        (
            "facade",
            "facade",
            1,
            "sizes.path = \"../new\"",
            "pub use sizes::{self as inner, Size as Extent};",
        ),
    ] {
        package.write(
            &format!("others/{folder}/Cargo.toml"),
            &format!("[package]\nname = {name:?}\nversion = \"{version}.0.0\"\nedition = \"2024\"\n[dependencies]\n{dependencies}"),
        );
        package.write(&format!("others/{folder}/src/lib.rs"), source);
    }
    package.configure("[workspace]\n", "[workspace]\nexclude = [\"others\"]\n");
    library(
        &package,
        "specified",
        &format!(
            "sizes.path = \"../others/new\"\nrefine-runtime.path = {:?}",
            repository().join("refine-runtime")
        ),
        "#![allow(dead_code)]
        use refine::prelude::*;
        #[foreign] #[ensures(result == 2)] fn get(size: &sizes::Size) -> u8 { size.get() }
        #[foreign] #[ensures(result == 2)] fn page() -> u8 { sizes::units::page() }",
    );
    package.configure(
        "[dependencies]\n",
        "[dependencies]\nfacade.path = \"others/facade\"\nsizes.path = \"others/old\"\n",
    );
    let verify = |claim: &str| {
        package.write(
            "src/main.rs",
            &format!("#[refine::ensures(true)]\nfn main() {{ assert!({claim}); }}"),
        );
        package.refine(&["verify"])
    };
    let through_facade = "facade::Extent.get() == 2 && facade::inner::units::page() == 2";
    verify(through_facade).expect(0, "Proved");
    verify(&format!("{through_facade} || sizes::Size.get() == 0")).expect(0, "Proved");
    verify("sizes::Size.get() == 2").expect(1, "has no spec");
    verify("sizes::units::page() == facade::inner::units::page()").expect(1, "has no spec");
}

#[test]
fn a_function_does_not_hide_a_re_exported_module_or_type() {
    let package = scratch!("namespaces");
    library(
        &package,
        "db",
        &format!(
            "refine-runtime.path = {:?}",
            repository().join("refine-runtime")
        ),
        "#![allow(dead_code, non_snake_case)]
        mod inner {
            use refine::prelude::*;
            pub mod pool {
                use refine::prelude::*;
                #[invariant(self.n > 0)] pub struct Conn { pub n: u8 }
                #[requires(x > 0)] pub fn get(x: u8) -> u8 { 10 / x }
            }
            #[invariant(self.n > 0)] pub struct Item { pub n: u8 }
            #[requires(x > 0)] pub fn Unit(x: u8) -> u8 { 10 / x }
        }
        pub use inner::{Item, Unit, pool};
        pub fn pool() -> u8 { fn get(_: u8) {} 1 }
        pub fn Item() -> u8 { 2 }
        pub struct Unit {}",
    );
    let verify = |code: &str| {
        package.write(
            "src/main.rs",
            &format!("use refine::ensures;\n#[ensures(true)] fn conn(_: &db::pool::Conn) {{}}\n#[ensures(true)] fn item(_: &db::Item) {{}}\n#[ensures(true)]\nfn main() {{ {code}; }}"),
        );
        package.refine(&["verify"])
    };
    verify(
        "conn(&db::pool::Conn { n: 1 }); item(&db::Item { n: 1 }); let _ = db::Unit {};
        db::pool::get(1); db::Unit(1); assert!(db::pool() == 1 && db::Item() == 2)",
    )
    .expect(0, "Proved");
    verify("conn(&db::pool::Conn { n: 0 })").expect(1, "invariant");
    verify("item(&db::Item { n: 0 })").expect(1, "invariant");
    verify("db::pool::get(0)").expect(1, "precondition");
    verify("db::Unit(0)").expect(1, "precondition");
}

#[test]
fn a_body_with_no_file_is_refused_where_it_is_used() {
    let package = scratch!("lost_bodies");
    let verify = |items: &str, code: &str| {
        package.write(
            "src/main.rs",
            &format!("#[refine::requires(x > 0)] fn positive(x: u8) {{}}\n{items}\nfn main() {{ positive(1); {code} }}"),
        );
        package.refine(&["verify"])
    };
    let same_file = "mod job { pub const RUN: fn() = || crate::positive(0); }
        fn job() { const RUN: fn() = || {}; }";
    verify(same_file, "job::RUN()").expect(2, "no MIR for a constant or static called `RUN`");
    package.refine(&["survey"]).expect(0, "Surveyed");
    let unused = "mod job { const ID: u8 = u8::MAX; } fn job() { const ID: u8 = u8::MIN; }";
    verify(unused, "").expect(0, "Proved");

    // The function's file has the longest name that a file can have.
    let long = "a".repeat(255 - "lost_bodies..built.after.mir".len());
    for part in ["|| positive(0)", "async { positive(0) }", "const { 1 }"] {
        verify(&format!("fn {long}() {{ let _part = {part}; }}"), "")
            .expect(2, "no MIR for a closure or block");
    }
}
