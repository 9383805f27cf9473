"""Running jobs: Celery, attempts, leases and the sweep."""
