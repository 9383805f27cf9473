"""What the fork server loads once, so that each API process and worker starts in milliseconds."""

from worker.settings import QUEUES
from worker.warmup import warm_up

warm_up(QUEUES)
