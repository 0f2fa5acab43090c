# Any Debian image with python3 (3.11 or later) and its venv module will do. Add a digest to pin it exactly.
ARG BASE=python:3.11.13-slim-bookworm

# hadolint ignore=DL3006
FROM ${BASE} AS build
# For a build from a mirror, or from a folder of wheels.
ARG PIP_INDEX_URL
ARG PIP_NO_INDEX
ARG PIP_FIND_LINKS
WORKDIR /source
COPY requirements-cluster.txt ./
RUN python3 -m venv /opt/curemodel \
    && /opt/curemodel/bin/pip install --no-cache-dir --only-binary :all: --requirement requirements-cluster.txt
COPY pyproject.toml README.md app.py ./
COPY pages pages
COPY docs docs
COPY curemodel curemodel
# The kernels are compiled for any processor of this architecture, so that no start has to compile them.
ENV NUMBA_CPU_NAME=generic CUREMODEL_CACHE_DIR=/opt/curemodel/kernels
RUN /opt/curemodel/bin/pip install --no-cache-dir --no-deps . \
    && /opt/curemodel/bin/python -I -m curemodel.model.warm_up \
    && chmod -R a+rX /opt/curemodel

# hadolint ignore=DL3006
FROM ${BASE}
LABEL org.opencontainers.image.title="curemodel" \
      org.opencontainers.image.description="Mixture cure models with dependent censoring"
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp --shell /usr/sbin/nologin curemodel \
    && install -d -o curemodel -g curemodel /var/log/curemodel
COPY --from=build /opt/curemodel /opt/curemodel
# Only /tmp need be writable. It receives compiled code and a list of fonts, never patient data.
ENV PATH=/opt/curemodel/bin:$PATH \
    HOME=/tmp \
    NUMBA_CPU_NAME=generic \
    CUREMODEL_CACHE_DIR=/opt/curemodel/kernels \
    CUREMODEL_ADDRESS=0.0.0.0 \
    OPENBLAS_NUM_THREADS=1 \
    MALLOC_ARENA_MAX=1 \
    PYTHONUNBUFFERED=1
WORKDIR /
USER 10001:10001
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=20s CMD ["python", "-m", "curemodel.server.health"]
CMD ["curemodel", "app"]
