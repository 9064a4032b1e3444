//! A client's socket.

use crate::codec::Codec;
use crate::message::{Reply, Request};
use crate::model::cache::{Message, State, carried};
use refine::prelude::*;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::net::TcpStream;
use std::time::SystemTime;

pub struct Connection {
    socket: BufReader<Socket>,
    codec: Codec,
    pub id: Ghost<Int>,
}

/// Replies are sent when the server would wait for more, so that those to a pipeline go together.
struct Socket(BufWriter<TcpStream>);

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.flush()?;
        self.0.get_mut().read(buffer)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Connection {
    pub fn new(stream: TcpStream, id: Ghost<Int>) -> Connection {
        // Without it, replies are only slower.
        let _ = stream.set_nodelay(true);
        Connection {
            socket: BufReader::new(Socket(BufWriter::new(stream))),
            codec: Codec::default(),
            id,
        }
    }

    /// `None` once the client has left.
    #[observed(|s: &mut State| if let Ok(Some(request)) = result {
    s.wires[self.id] = carried(s.wires.get(self.id), Message::Request(request));
})]
    #[ensures(self.id == old(self.id))]
    pub fn receive(&mut self) -> io::Result<Option<Request>> {
        let Some((key, command)) = self.codec.decode(&mut self.socket)? else {
            return Ok(None);
        };
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let time = u64::try_from(time.as_millis()).unwrap_or(u64::MAX);
        Ok(Some(Request { key, time, command }))
    }

    #[observed(|s: &mut State| s.wires[self.id] = carried(s.wires.get(self.id), Message::Reply(reply)))]
    #[ensures(self.id == old(self.id))]
    pub fn send(&mut self, reply: &Reply) -> io::Result<()> {
        self.codec.encode(reply, self.socket.get_mut())
    }

    #[observed(|s: &mut State| s.wires.remove(self.id))]
    pub fn close(self) {
        // A client that has gone cannot be told.
        let _ = self.socket.into_inner().flush();
    }
}
