# Any image with Python 3.11 or later, its venv module, and glibc.
ARG BASE_IMAGE=python:3.11-slim-bookworm

# hadolint ignore=DL3006
FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY requirements/runtime.txt .
RUN python3 -m venv /opt/upshare \
    && /opt/upshare/bin/pip install --no-cache-dir --require-hashes --requirement runtime.txt
COPY pyproject.toml README.md ./
COPY client/upshare client/upshare
COPY solver solver
COPY worker worker
COPY service service
# The workbench links to these.
COPY examples/*.csv examples/
RUN /opt/upshare/bin/pip install --no-cache-dir --no-deps .

# hadolint ignore=DL3006
FROM ${BASE_IMAGE}
ENV PATH=/opt/upshare/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/upshare \
    UPSHARE_HOST=0.0.0.0 \
    UPSHARE_DATA_DIR=/data
COPY --from=build /opt/upshare /opt/upshare
# Numba reads a cache only if it could write there too.
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin upshare \
    && install --directory --owner upshare --group upshare /data /var/cache/upshare
USER 10001
WORKDIR /data
RUN python -m worker.warmup
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client, os, sys; api = http.client.HTTPConnection('127.0.0.1', int(os.getenv('UPSHARE_PORT', 8000))); api.request('GET', '/healthz'); sys.exit(api.getresponse().status != 200)"]
ENTRYPOINT ["upshare"]
CMD ["serve"]
