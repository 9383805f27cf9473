"""A whole service whose parts can be started, frozen and killed one by one."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import httpx

from tests.harness.processes import RedisServer, Role, eventually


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

    def running(self, job_id, attempt=1):
        return self.job_when(
            job_id, lambda job: (job["status"], job["attempts"]) == ("running", attempt)
        )

    def ended(self, job_id):
        return self.job_when(job_id, lambda job: job["finished_at"])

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
        self.redis = RedisServer(self.folder)
        self.callback(self.redis.kill)
        self.settings = {"redis_url": self.redis.url, **settings}
        self.roles = []

    def api(self, **settings):
        process = self._start("api", {"port": 0, **settings})
        return self.enter_context(Api(process.started["url"], process))

    def worker(self, **settings):
        return self._start("worker", {"threads": 1, **settings})

    def holder(self, job_id):
        """The id of the process that runs a job."""
        return int(self.redis.client.hget(f"upshare:job:{job_id}", "worker").rpartition(b":")[2])

    def _start(self, command, settings):
        log = self.folder / f"{len(self.roles)}-{command}.log"
        role = Role(command, self.settings | settings, log)
        self.callback(role.kill)
        self.roles.append(role)
        return role
