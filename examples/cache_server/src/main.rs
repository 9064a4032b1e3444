//! A cache that speaks memcached's text protocol.

mod codec;
mod connection;
mod message;
mod model;
mod options;
mod store;

use connection::Connection;
use log::{debug, error, info, warn};
use model::cache::{self, Phase};
use options::Options;
use permit_pool::Pool;
use refine::prelude::*;
use std::io;
use std::net::TcpListener;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;
use store::{Client, Store};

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
    let (items, last_token, mut arrivals, clients) =
        start!(cache { .. }, shares(items, last_token, arrivals, clients));
    let clients = clients.into_entries();
    let store = &Store::new(options.shards.get(), items, last_token);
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
            let mut client = Client {
                id: ghost!(arrivals),
                phase: clients.none(),
            };
            next!(cache::connect(), with(arrivals, client.phase));
            let mut connection = Connection::new(stream, ghost!(client.id));
            let spawned = thread::Builder::new().spawn_scoped(scope, move || {
                if let Err(cause) = serve(&mut connection, store, &mut client) {
                    debug!("{peer} is lost: {cause}");
                }
                next!(
                    cache::disconnect(client.id),
                    with(client.phase),
                    connection.close()
                );
                drop(permit);
            });
            if let Err(cause) = spawned {
                warn!("cannot start a thread for {peer}: {cause}");
            }
        }
    })
}

#[requires(connection.id == client.id && client.phase[client.id] == Phase::Idle)]
#[ensures(connection.id == client.id && client.phase.contains_key(client.id))]
fn serve(connection: &mut Connection, store: &Store, client: &mut Client) -> io::Result<()> {
    while let Some(request) = next!(
        |received| if let Ok(Some(request)) = received {
            cache::ask(client.id, request)
        },
        with(client.phase),
        connection.receive()
    )? {
        let reply = store.execute(request, client);
        next!(
            cache::answer(client.id, reply),
            with(client.phase),
            connection.send(&reply)
        )?;
    }
    Ok(())
}
