"""A whole service whose parts can be started, frozen and killed one by one."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.harness.processes import RedisServer, Role, eventually, free_port


class Api(httpx.Client):
    """A client of one API process."""

    def __init__(self, url, process=None):
        super().__init__(base_url=url, timeout=90, trust_env=False, verify=False)
        self.url = url
        self.process = process

    def submit(self, kind, request):
        response = self.post(f"/v1/jobs/{kind}", json=request)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id):
        return self.get(f"/v1/jobs/{job_id}").raise_for_status().json()

    def job_when(self, job_id, condition):
        """The job once it meets the condition, through any outage."""

        def check():
            try:
                response = self.get(f"/v1/jobs/{job_id}")
            except httpx.TransportError:
                return None
            assert response.status_code in (200, 503), response.text
            return response.is_success and condition(response.json()) and response.json()

        return eventually(check)

    def metric(self, name, **labels):
        """The sum of a metric's samples that have these labels."""
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = [each for family in families for each in family.samples if each.name == name]
        return sum(each.value for each in samples if labels.items() <= each.labels.items())

    def not_ready(self, words):
        """Wait until /readyz fails, giving these words as its reason."""
        eventually(lambda: words in self.get("/readyz").json().get("detail", ""))

    def ready(self):
        eventually(lambda: self.get("/readyz").is_success)

    def stored_ids(self):
        listed = self.get("/v1/equilibria?limit=1000").raise_for_status().json()["items"]
        return {each["equilibrium_id"] for each in listed}

    def solved(self, request, alias=None):
        """The id of a request's equilibrium."""
        equilibrium_id = self.result("solve", request)["equilibrium_id"]
        if alias:
            self.put(
                f"/v1/aliases/{alias}", json={"equilibrium_id": equilibrium_id}
            ).raise_for_status()
        return equilibrium_id

    def quote(self, ref):
        """The response to a quote that suits any `small_solve`."""
        return self.get(f"/v1/equilibria/{ref}/quote?player=0&valuation=1")

    def running(self, job_id, attempt=1):
        return self.job_when(
            job_id, lambda job: (job["status"], job["attempts"]) == ("running", attempt)
        )

    def ended(self, job_id):
        return self.job_when(job_id, lambda job: job["finished_at"])

    def cancelled(self, job_id):
        self.post(f"/v1/jobs/{job_id}/cancel").raise_for_status()
        return self.ended(job_id)

    def result(self, kind, request):
        response = self.post(f"/v1/jobs/{kind}", json=request, headers={"Prefer": "wait=60"})
        assert response.status_code == 200, response.text
        assert response.json()["status"] == "succeeded", response.text
        return response.json()["result"]


class Deployment(ExitStack):
    """Starts with Redis alone. `settings` apply to every process started later."""

    def __init__(self, **settings):
        super().__init__()
        # Not pytest's folder, whose path can be too long for a socket.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        self.settings = {"redis_url": self._start_redis(), **settings}
        self.roles = []

    def api(self, **settings):
        process = self._start("api", {"port": 0, **settings})
        return self.enter_context(Api(process.started["url"], process))

    def worker(self, **settings):
        return self._start("worker", {"threads": 1, **settings})

    def holder(self, job_id):
        """The id of the process that runs a job."""
        return int(self.redis.client.hget(f"upshare:job:{job_id}", "worker").rpartition(b":")[2])

    def _start_redis(self):
        self.redis = RedisServer(self.folder)
        self.callback(self.redis.kill)
        return self.redis.url

    def _start(self, command, settings):
        log = self.folder / f"{len(self.roles)}-{command}.log"
        role = Role(command, self.settings | settings, log)
        self.callback(role.kill)
        self.roles.append(role)
        return role


class ReplicatedDeployment(Deployment):
    """Has a primary, `redis`, and a `replica`, behind one address.

    The address is a link to the primary's socket. Like a name in the DNS, moving it leaves the
    connections that are open where they were.
    """

    def fail_over(self):
        """Swap the servers' roles, once the replica has every write."""
        old, new = self.redis, self.replica
        self.wait_for_replica()
        old.client.execute_command("FAILOVER")
        eventually(lambda: new.client.role()[0] == b"master")
        eventually(lambda: old.client.info("replication")["master_failover_state"] == "no-failover")
        self.promote()

    def promote(self):
        """Make the replica a primary, and move the address to it."""
        self.replica.client.replicaof("NO", "ONE")
        self.redis, self.replica = self.replica, self.redis
        self._move_address()

    def wait_for_replica(self):
        def online():
            replica = self.redis.client.info("replication").get("slave0", {})
            return replica.get("state") == "online"

        eventually(online)

    def _start_redis(self):
        servers = []
        for name in ("a", "b"):
            options = {"bind": "127.0.0.1", "port": free_port(), "repl_diskless_sync_delay": 0}
            servers.append(RedisServer(self.folder / name, **options))
            self.callback(servers[-1].kill)
        self.redis, self.replica = servers
        self.follow_primary()
        self._move_address()
        return f"unix://{self.folder / 'primary.sock'}"

    def follow_primary(self):
        """A server that restarts forgets that it was a replica."""
        self.replica.client.replicaof("127.0.0.1", self.redis.client.config_get("port")["port"])

    def _move_address(self):
        link = self.folder / "next.sock"
        link.symlink_to(self.redis.socket)
        link.replace(self.folder / "primary.sock")
