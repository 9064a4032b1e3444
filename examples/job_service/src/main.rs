//! Runs jobs that clients submit over HTTP.

mod http;
mod job;
mod model;
mod options;
mod service;
mod table;
mod worker;

use options::Options;
use service::Service;
use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use tokio::net::TcpListener;
use tokio::runtime::Builder;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

fn main() -> ExitCode {
    let options = match Options::from_arguments() {
        Ok(options) => options,
        Err(status) => return status,
    };
    let mut builder = if options.single_thread {
        Builder::new_current_thread()
    } else {
        Builder::new_multi_thread()
    };
    let runtime = builder.enable_all().build();
    match runtime.and_then(|runtime| runtime.block_on(serve(&options))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("cannot serve on {}: {cause}", options.listen);
            ExitCode::FAILURE
        }
    }
}

/// After an interrupt, it answers the requests that it has begun and runs the jobs that it has accepted.
async fn serve(options: &Options) -> io::Result<()> {
    let listener = TcpListener::bind(options.listen).await?;
    let (sender, receiver) = mpsc::channel(options.queue.get().into());
    let service = Arc::new(Service::new(
        sender,
        options.workers.get().into(),
        options.timeout,
    ));
    let closing = CancellationToken::new();
    let workers = tokio::spawn(worker::dispatch(service.clone(), receiver, closing.clone()));
    let stop = stop_requested()?;
    eprintln!("listening on {}", listener.local_addr()?);
    let served = axum::serve(listener, http::routes(service))
        .with_graceful_shutdown(stop)
        .await;
    closing.cancel();
    workers.await?;
    served
}

#[cfg(unix)]
fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupts = signal(SignalKind::interrupt())?;
    let mut terminations = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupts.recv() => {}
            _ = terminations.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    Ok(async {
        let _ = tokio::signal::ctrl_c().await;
    })
}
