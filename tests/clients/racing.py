"""Races pymemcache clients on the server at the address that is its argument."""

import socket
import sys
from concurrent.futures import ThreadPoolExecutor

from pymemcache.client.base import Client

CONNECTIONS = 8
ROUNDS = 100
host, port = sys.argv[1].split(":")


def connect():
    return Client((host, int(port)), default_noreply=False, timeout=30, no_delay=True)


def race(number):
    client, counts, added = connect(), [], []
    for turn in range(ROUNDS):
        counts.append(client.incr("counter", 1))
        while True:
            value, token = client.gets("swapped")
            if client.cas("swapped", str(int(value) + 1), token):
                break
        if client.add(f"first{turn}", str(number)):
            added.append(turn)
        client.append("log", str(number), noreply=True)
        if turn % 10 == 0:
            leave_in_mid_request(turn // 10)
    client.version()
    return counts, added


def leave_in_mid_request(case):
    cut = [b"incr counter 1", b"set counter 0 0 5\r\n12", b"set counter 0 0 1\r\n0", b"get counter swapped\r\n"]
    with socket.create_connection((host, int(port))) as rude:
        rude.sendall(cut[case % len(cut)])


own = connect()
assert own.set_many({"counter": "0", "swapped": "0", "log": ""}) == []
with ThreadPoolExecutor(CONNECTIONS) as pool:
    results = list(pool.map(race, range(CONNECTIONS)))

total = CONNECTIONS * ROUNDS
assert sorted(count for counts, _ in results for count in counts) == list(range(1, total + 1))
assert sorted(turn for _, added in results for turn in added) == list(range(ROUNDS))
found = own.get_many(["counter", "swapped", "log", "absent"])
assert [int(found["counter"]), int(found["swapped"]), len(found["log"])] == [total] * 3
assert own.decr("counter", total + 5) == 0 and own.delete("counter") and not own.replace("counter", "1")
print(f"no update of {total} is lost")
