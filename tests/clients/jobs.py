"""Races urllib3 clients on the job service at the address that is its argument. Many leave in mid-request."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import urllib3
from urllib3.connection import HTTPConnection

CONNECTIONS = 64
ROUNDS = 12
WORKERS = 4
host, port = sys.argv[1].split(":")
pool = urllib3.HTTPConnectionPool(host, int(port), maxsize=CONNECTIONS, timeout=30, retries=False)


def task(turn):
    return {"text": "word " * turn, "delay_ms": [0, 2, 60000][turn % 3]}


def submit(key, turn):
    while (reply := pool.request("POST", "/jobs", json=task(turn), headers={"Idempotency-Key": key})).status == 429:
        time.sleep(0.01)
    assert reply.status in (200, 201), reply.status
    return reply.json()["id"], reply.status == 201


def leave(key, turn, missing):
    """Sends all but the last `missing` bytes of a request, and waits for no reply."""
    body = json.dumps(task(turn)).encode()
    connection = HTTPConnection(host, int(port), timeout=30)
    headers = {"Idempotency-Key": key, "Content-Type": "application/json", "Content-Length": str(len(body))}
    connection.request("POST", "/jobs", body=body[: len(body) - missing], headers=headers)
    connection.close()


def race(number):
    answers, outcomes = [], []
    for turn in range(ROUNDS):
        key = f"{turn}-{number % 16}"
        leave(key, turn, (number + turn) % 2)
        job, is_new = submit(key, turn)
        answers.append((key, job, is_new))
        if (number + turn) % 5 == 0:
            outcomes.append(pool.request("DELETE", f"/jobs/{job}").json())
        assert pool.request("GET", "/load").json()["running"] <= WORKERS
    return answers, outcomes


def outcome_of(job):
    deadline = time.monotonic() + 30
    while (report := pool.request("GET", f"/jobs/{job}").json())["status"] in ("queued", "running"):
        assert time.monotonic() < deadline, report
        time.sleep(0.01)
    return report


with ThreadPoolExecutor(CONNECTIONS) as threads:
    results = list(threads.map(race, range(CONNECTIONS)))

answers = [answer for own, _ in results for answer in own]
jobs = {key: job for key, job, _ in answers}
assert all(jobs[key] == job for key, job, _ in answers)
assert sorted(jobs.values()) == list(range(1, len(jobs) + 1))
assert pool.request("GET", f"/jobs/{len(jobs) + 1}").status == 404
made = [job for _, job, is_new in answers if is_new]
assert len(made) == len(set(made))
final = {job: outcome_of(job) for job in jobs.values()}
assert all(final[seen["id"]] == seen for _, own in results for seen in own)
assert {report["status"] for report in final.values()} == {"done", "timed_out", "cancelled"}
print(f"{len(jobs)} keys have one job and one outcome each")
