//! A cache that speaks memcached's text protocol.

mod codec;
mod connection;
mod message;
mod options;
mod store;

use connection::Connection;
use log::{debug, error, info, warn};
use options::Options;
use permit_pool::Pool;
use std::io;
use std::net::TcpListener;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;
use store::Store;

fn main() -> ExitCode {
    env_logger::init_from_env(env_logger::Env::new().default_filter_or("info"));
    let options = match Options::from_arguments() {
        Ok(options) => options,
        Err(status) => return status,
    };
    match TcpListener::bind(&options.listen) {
        Ok(listener) => run(&listener, &options),
        Err(cause) => error!("cannot listen on {}: {cause}", options.listen),
    }
    ExitCode::FAILURE
}

fn run(listener: &TcpListener, options: &Options) {
    let store = &Store::new(options.shards.get());
    let pool = &Pool::new(options.max_connections.get());
    if let Ok(address) = listener.local_addr() {
        info!("listening on {address}");
    }
    thread::scope(|scope| {
        loop {
            let permit = pool.acquire();
            let (stream, peer) = match listener.accept() {
                Ok(accepted) => accepted,
                Err(cause) => {
                    warn!("cannot accept a connection: {cause}");
                    // The process may be out of descriptors.
                    thread::sleep(Duration::from_millis(50));
                    continue;
                }
            };
            let open = pool.capacity() - pool.available();
            debug!("{peer} has connected, and {open} connections are open");
            let mut connection = Connection::new(stream);
            let spawned = thread::Builder::new().spawn_scoped(scope, move || {
                if let Err(cause) = serve(&mut connection, store) {
                    debug!("{peer} is lost: {cause}");
                }
                connection.close();
                drop(permit);
            });
            if let Err(cause) = spawned {
                warn!("cannot start a thread for {peer}: {cause}");
            }
        }
    })
}

fn serve(connection: &mut Connection, store: &Store) -> io::Result<()> {
    while let Some(request) = connection.receive()? {
        let reply = store.execute(request);
        connection.send(&reply)?;
    }
    Ok(())
}
