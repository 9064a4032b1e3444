//! One map. Each request is served at one moment, after it has arrived and before its reply is sent.

#[refine::ats]
pub mod cache {
    use crate::message::{Command, Mode, Reply, Request, Upload};

    pub struct State {
        items: Map<Text, Item>,
        last_token: Int,
        /// How many clients have ever connected.
        arrivals: Int,
        clients: Map<Int, Phase>,
        /// For each open connection, how many messages it has carried, and the last one.
        #[observe]
        wires: Map<Int, (Int, Message)>,
    }

    pub enum Phase {
        Idle,
        Asked(Request),
        Served(Reply),
    }

    pub enum Message {
        Request(Request),
        Reply(Reply),
    }

    pub struct Value {
        flags: Int,
        deadline: Option<Int>,
        data: Seq<Int>,
    }

    pub struct Item {
        value: Value,
        token: Int,
    }

    /// What a request does to its key.
    pub enum Change {
        Keep,
        Write(Value),
        Remove,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.items.is_empty()
            && s.last_token == 0
            && s.arrivals == 0
            && s.clients.is_empty()
            && s.wires.is_empty()
    }

    #[action]
    fn connect(s: &mut State) {
        s.clients.insert(s.arrivals, Phase::Idle);
        s.arrivals += 1;
    }

    #[action]
    fn ask(s: &mut State, client: Int, request: Request) {
        require!(s.clients[client] == Phase::Idle);
        s.clients[client] = Phase::Asked(request);
        s.wires[client] = carried(s.wires.get(client), Message::Request(request));
    }

    /// Serves a request that writes no value.
    #[action]
    fn serve(s: &mut State, client: Int) {
        match s.clients[client] {
            Phase::Asked(request) => {
                let due = outcome(request, live(s.items.get(request.key), request.time));
                require!(due.0 == Change::Keep || due.0 == Change::Remove);
                if due.0 == Change::Remove {
                    s.items.remove(request.key);
                }
                s.clients[client] = Phase::Served(due.1);
            }
            _ => require!(false),
        }
    }

    /// Serves one that writes this value.
    #[action]
    fn write(s: &mut State, client: Int, flags: Int, deadline: Option<Int>, data: Seq<Int>) {
        match s.clients[client] {
            Phase::Asked(request) => {
                let due = outcome(request, live(s.items.get(request.key), request.time));
                let value = Value {
                    flags,
                    deadline,
                    data,
                };
                require!(due.0 == Change::Write(value));
                s.last_token = wrapped(s.last_token + 1);
                s.items[request.key] = Item {
                    value,
                    token: s.last_token,
                };
                s.clients[client] = Phase::Served(due.1);
            }
            _ => require!(false),
        }
    }

    #[action]
    fn answer(s: &mut State, client: Int, reply: Reply) {
        require!(s.clients[client] == Phase::Served(reply));
        s.clients[client] = Phase::Idle;
        s.wires[client] = carried(s.wires.get(client), Message::Reply(reply));
    }

    #[action]
    fn disconnect(s: &mut State, client: Int) {
        s.clients.remove(client);
        s.wires.remove(client);
    }

    #[invariant]
    fn numbers_are_new(s: &State) -> bool {
        forall(s.clients.keys(), |client| client < s.arrivals)
    }

    fn carried(wire: Option<(Int, Message)>, message: Message) -> (Int, Message) {
        match wire {
            Some((count, _)) => (count + 1, message),
            None => (1, message),
        }
    }

    fn live(item: Option<Item>, now: Int) -> Option<Item> {
        match item {
            Some(item) if !matches!(item.value.deadline, Some(end) if end <= now) => Some(item),
            _ => None,
        }
    }

    fn outcome(request: Request, old: Option<Item>) -> (Change, Reply) {
        match (request.command, old) {
            (Command::Store(mode, upload), _) => store(mode, upload, old, request.time),
            (Command::Delete, Some(_)) => (Change::Remove, Reply::Deleted),
            // An item that has expired goes too.
            (Command::Delete, None) => (Change::Remove, Reply::NotFound),
            (_, None) => (Change::Keep, Reply::NotFound),
            (Command::Get, Some(Item { value, token })) => (
                Change::Keep,
                Reply::Found {
                    flags: value.flags,
                    token,
                    data: value.data,
                },
            ),
            (Command::Incr(delta), Some(old)) => count(old.value, delta),
            (Command::Decr(delta), Some(old)) => count(old.value, -delta),
        }
    }

    fn store(mode: Mode, upload: Upload, old: Option<Item>, now: Int) -> (Change, Reply) {
        match (mode, old) {
            (Mode::Add, Some(_)) => (Change::Keep, Reply::NotStored),
            (Mode::Replace | Mode::Append | Mode::Prepend, None) => {
                (Change::Keep, Reply::NotStored)
            }
            (Mode::Cas(_), None) => (Change::Keep, Reply::NotFound),
            (Mode::Cas(token), Some(old)) if old.token != token => (Change::Keep, Reply::Exists),
            (Mode::Append, Some(old)) => grow(old.value, old.value.data + upload.data),
            (Mode::Prepend, Some(old)) => grow(old.value, upload.data + old.value.data),
            _ => {
                let value = Value {
                    flags: upload.flags,
                    deadline: deadline(upload.exptime, now),
                    data: upload.data,
                };
                (Change::Write(value), Reply::Stored)
            }
        }
    }

    fn grow(old: Value, data: Seq<Int>) -> (Change, Reply) {
        if data.len() > 1024 * 1024 {
            return (Change::Keep, Reply::TooLarge);
        }
        (Change::Write(Value { data, ..old }), Reply::Stored)
    }

    fn count(old: Value, delta: Int) -> (Change, Reply) {
        match number(old.data) {
            None => (Change::Keep, Reply::NotANumber),
            Some(before) => {
                let after = if before + delta < 0 {
                    0
                } else {
                    wrapped(before + delta)
                };
                (
                    Change::Write(Value {
                        data: digits(after),
                        ..old
                    }),
                    Reply::Number(after),
                )
            }
        }
    }

    /// In milliseconds. Past 30 days, `exptime` is a date.
    fn deadline(exptime: Int, now: Int) -> Option<Int> {
        if exptime == 0 {
            None
        } else if 0 < exptime && exptime <= 30 * 24 * 60 * 60 {
            Some(now + 1000 * exptime)
        } else {
            Some(1000 * exptime)
        }
    }

    fn wrapped(number: Int) -> Int {
        number % (u64::MAX + 1)
    }

    fn number(data: Seq<Int>) -> Option<Int> {
        let is_decimal =
            0 < data.len() && data.len() <= 20 && forall(data, |byte| 48 <= byte && byte <= 57);
        if is_decimal && decimal(data, data.len()) <= u64::MAX {
            Some(decimal(data, data.len()))
        } else {
            None
        }
    }

    #[decreases(count)]
    fn decimal(data: Seq<Int>, count: Int) -> Int {
        if count <= 0 || count > data.len() {
            0
        } else {
            10 * decimal(data, count - 1) + data[count - 1] - 48
        }
    }

    #[decreases(number)]
    fn digits(number: Int) -> Seq<Int> {
        if number < 10 {
            [48 + number]
        } else {
            digits(number / 10) + [48 + number % 10]
        }
    }
}
