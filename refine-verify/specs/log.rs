//! What the macros of `log` expand to, without the values of its `kv` feature.

use log::__private_api::{self, GlobalLogger};
use log::{Level, LevelFilter};
use refine::prelude::*;

#[foreign(versions = "0.4.27")]
use log as _;

#[foreign(total)]
type Severity = Level;
#[foreign(total)]
type Threshold = LevelFilter;
#[foreign(total)]
type Logger = GlobalLogger;

#[foreign(total, local)]
fn unseen() {
    <Level as PartialOrd<LevelFilter>>::le;
    __private_api::loc;
}

#[foreign(total, synchronizes)]
fn threshold() {
    log::max_level;
    log::set_max_level;
}

#[foreign(logging)]
fn logging() {
    __private_api::log::<(), GlobalLogger>;
    __private_api::enabled::<GlobalLogger>;
}

// What the macros of `tracing` expand to, with its feature `log`.
#[foreign(logging)]
fn by_hand() {
    log::logger;
    log::Metadata::builder;
    log::MetadataBuilder::level;
    log::MetadataBuilder::target;
    log::MetadataBuilder::build;
    <dyn log::Log as log::Log>::enabled;
}
