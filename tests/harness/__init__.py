"""Real servers for tests and benchmarks: Redis, API processes and Celery workers."""
