//! The solver runs in processes of its own, so that a crash costs one verdict and no more.

use super::schedule::{Reply, Request, solve};
use super::task::Task;
use super::{Answer, Verdict};
use crate::smt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, BufReader, Read, Write};
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The first argument of a worker. The second is how many contexts it makes ahead.
const ARGUMENT: &str = "--solve-for-cargo-refine";
/// Each context of Z3's takes 16 MB. This has glibc use them again, and not ask the kernel anew.
const KEEPS_MEMORY: &str = "glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=134217728:glibc.malloc.top_pad=33554432:glibc.malloc.hugetlb=1";
/// A worker that gives no answer for this long ends itself.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Worker(Child);

impl Worker {
    pub fn start(contexts: u8) -> io::Result<Worker> {
        Command::new(std::env::current_exe()?)
            .args([ARGUMENT, &contexts.to_string()])
            .env("GLIBC_TUNABLES", KEEPS_MEMORY)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map(Worker)
    }

    /// Appends the answers that come before the worker fails, if it does. `inferred` is set before the first.
    fn ask(
        &mut self,
        request: Request,
        task: &[u8],
        questions: usize,
        answers: &mut Vec<Answer>,
        inferred: &mut Option<Duration>,
    ) -> io::Result<()> {
        let (input, output) = self
            .0
            .stdin
            .as_mut()
            .zip(self.0.stdout.as_mut())
            .ok_or(io::ErrorKind::BrokenPipe)?;
        send(input, &encode(&request))?;
        send(input, task)?;
        let mut output = BufReader::new(output);
        while answers.len() < questions {
            match receive(&mut output)? {
                Reply::Inferred(time) => *inferred = Some(time),
                Reply::Answer(answer) => answers.push(answer),
            }
        }
        Ok(())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// An answer to each question, and the time that inference took. `None` for the time if a worker has failed.
pub fn answers(
    worker: &mut Option<Worker>,
    task: &[u8],
    questions: usize,
) -> (Vec<Answer>, Option<Duration>) {
    let (mut answers, mut infers, mut has_failed) = (Vec::new(), true, false);
    let mut inferred = Some(Duration::ZERO);
    while answers.len() < questions {
        inferred = None;
        let request = Request {
            answered: answers.len(),
            infers,
        };
        let asked = worker
            .take()
            .map_or_else(|| Worker::start(1), Ok)
            .and_then(|mut own| {
                own.ask(request, task, questions, &mut answers, &mut inferred)
                    .map(|()| own)
            });
        *worker = asked.ok();
        has_failed |= worker.is_none();
        match inferred {
            _ if worker.is_some() => {}
            None if infers => infers = false,
            _ => answers.push(Answer {
                verdict: Verdict::Unknown("the solver has crashed".into(), Default::default()),
                time: Duration::ZERO,
            }),
        }
    }
    (answers, inferred.filter(|_| !has_failed))
}

/// `None` if this process is not a worker.
pub fn run_as_worker() -> Option<ExitCode> {
    std::env::args_os()
        .nth(1)
        .filter(|argument| argument == ARGUMENT)?;
    let contexts: u8 = std::env::args().nth(2)?.parse().ok()?;
    let (progress, watched) = mpsc::channel();
    let serve = move || -> io::Result<()> {
        smt::prepare();
        (0..contexts).for_each(|_| smt::make_ready());
        loop {
            // The context is made while there is no task yet.
            smt::in_new_context(|solver| {
                let (
                    request,
                    Task {
                        mut terms,
                        steps,
                        limit,
                        is_trial,
                    },
                ) = (
                    receive(&mut io::stdin())?,
                    receive::<Task>(&mut io::stdin())?,
                );
                let _ = progress.send(true);
                solve(
                    request,
                    &mut solver.session(&mut terms, limit),
                    &steps,
                    is_trial,
                    |reply| {
                        let _ = progress.send(true);
                        if send(&mut io::stdout(), &encode(&reply)).is_err() {
                            std::process::exit(1);
                        }
                    },
                );
                let _ = progress.send(false);
                io::Result::Ok(())
            })?;
        }
    };
    std::thread::Builder::new()
        .stack_size(crate::STACK_BYTES)
        .spawn(serve)
        .ok()?;
    let mut is_busy = false;
    loop {
        match watched.recv_timeout(PATIENCE) {
            Ok(now) => is_busy = now,
            Err(RecvTimeoutError::Timeout) if !is_busy => {}
            Err(_) => return Some(ExitCode::FAILURE),
        }
    }
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("these types have a length, and memory has no end")
}

fn send(output: &mut impl Write, message: &[u8]) -> io::Result<()> {
    output.write_all(&[&(message.len() as u64).to_le_bytes(), message].concat())?;
    output.flush()
}

fn receive<T: DeserializeOwned>(input: &mut impl Read) -> io::Result<T> {
    let (mut len, mut message) = ([0; 8], Vec::new());
    input.read_exact(&mut len)?;
    input
        .take(u64::from_le_bytes(len))
        .read_to_end(&mut message)?;
    postcard::from_bytes(&message).map_err(io::Error::other)
}
