"""Record what this release stores: `python -m tests.formats.record`.

Run it once, when the format's number goes up. A released fixture never changes.
"""

import base64
import json
from pathlib import Path

from tests.harness.deployment import Deployment
from tests.harness.processes import eventually
from tests.harness.requests import example, small_solve, timed_search
from worker.kinds.samples import SALES
from worker.store.records import FORMAT

FOR_EVER = 10**9
OPEN_CHAIN = {
    "model": {
        "type": "discrete",
        "trades": "open",
        "buyers": [1, 0.3],
        "support": [100, 300],
        "transition": [[0.5, 0.5], [0.2, 0.8]],
        "start": 100,
        "price_levels": [150, 400],
        "price_index": [{"date": "2024-01-01", "level": 0.8}, {"date": "2025-01-01", "level": 1}],
    },
    "mechanism": {
        "type": "generations",
        "rates": [0.2, 0.1],
        "creator": 0.05,
        "fee": 0.025,
        "fee_from": "seller",
    },
}


def _text(value):
    try:
        return value.decode()
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(value).decode()}


def _command_that_makes(redis, key):
    match redis.type(key):
        case b"hash":
            words = [word for pair in sorted(redis.hgetall(key).items()) for word in pair]
            return [b"HSET", key, *words]
        case b"zset":
            members = redis.zrange(key, 0, -1, withscores=True)
            return [b"ZADD", key, *(word for name, at in members for word in (b"%d" % at, name))]
        case b"string":
            return [b"SET", key, redis.get(key)]


def _submit_each_kind(api):
    def upload(route, sales=SALES):
        return api.post(f"/v1/jobs/{route}", content=sales).json()["id"]

    kinds = [api.submit(kind, example(kind)) for kind in ("solve", "compare", "optimize")]
    routes = ("fit?levels=4", "calibrate?levels=4", "advise?levels=4&resamples=2")
    return [*kinds, *map(upload, routes)], upload("fit", "item,price\n")


def main():
    with Deployment(job_ttl_seconds=FOR_EVER, equilibrium_ttl_seconds=FOR_EVER) as deployment:
        api, redis = deployment.api(), deployment.redis.client
        worker = deployment.worker(lease_seconds=1)
        succeeding, failing = _submit_each_kind(api)
        ended = [api.ended(job_id) for job_id in (*succeeding, failing)]
        uniform = example("solve-continuous")
        uniform["model"] |= {"high": 30, "kernel": {"type": "uniform"}}
        coarse = uniform | {"epsilon": 0.5, "guarantee": "proven"}
        matrix = {"type": "matrix", "shares": [[1], [0.1, 0.9], [0.1, 0.2, 0.3]], "fee": 0.05}
        tree = example("solve-tree")
        paths = [f"/v1/jobs/{job['id']}" for job in ended] + ["/v1/aliases"]
        for name, request, valuation in (
            ("continuous", coarse, 20),
            ("matrix", small_solve(number=4) | {"mechanism": matrix}, -0.5),
            ("tree", tree, 200),
            ("open", OPEN_CHAIN, 200),
        ):
            equilibrium_id = api.result("solve", request)["equilibrium_id"]
            api.put(f"/v1/aliases/{name}", json={"equilibrium_id": equilibrium_id})
            for route in ("", "/strategies", f"/quote?player=1&valuation={valuation}"):
                paths.append(f"/v1/equilibria/{name}{route}")
        paths.append("/v1/equilibria/open/quote?player=99&paid=140&paid_on=2024-03-01")
        search = api.submit("optimize", timed_search(600) | {"max_evaluations": 150_000})
        eventually(lambda: redis.hexists(f"upshare:job:{search}", "checkpoint"))
        worker.kill()
        keyed = api.post("/v1/jobs/solve", json=small_solve(), headers={"Idempotency-Key": "k"})
        unfinished = [*_submit_each_kind(api)[0], keyed.json()["id"], search]
        keys = sorted(key for key in redis.keys("upshare:*") if b":wake:" not in key)
        fixture = {
            "commands": [list(map(_text, _command_that_makes(redis, key))) for key in keys],
            "answers": {path: api.get(path).json() for path in paths},
            "unfinished": unfinished,
            "idempotent": {"key": "k", "request": small_solve(), "id": keyed.json()["id"]},
        }
    with Path(__file__).with_name(f"format-{FORMAT}.json").open("x") as file:
        print(json.dumps(fixture), file=file)


if __name__ == "__main__":
    main()
