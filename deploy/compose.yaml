# docker compose up -d                       the app, on this host's loopback port 8501
# docker compose --profile cluster up -d     with a Dask cluster; also set CUREMODEL_DASK_SCHEDULER
# Settings go in settings.env beside this file. docs/deployment.md describes them.
# If that sets CUREMODEL_PORT, run: docker compose --env-file settings.env up -d
name: curemodel

x-hardened: &hardened
  image: curemodel:0.4.0
  pull_policy: never
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: ["/tmp:size=256m,mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits:
    core: 0

x-dask: &dask
  <<: *hardened
  profiles: [cluster]
  networks: [cluster]
  healthcheck:
    disable: true
  environment:
    # Results must not spill to disk.
    DASK_DISTRIBUTED__WORKER__MEMORY__TARGET: "False"
    DASK_DISTRIBUTED__WORKER__MEMORY__SPILL: "False"

services:
  app:
    <<: *hardened
    build:
      context: ..
    env_file: settings.env
    # One value for both, so that the app always listens on the port that is published.
    ports: ["127.0.0.1:${CUREMODEL_PORT:-8501}:${CUREMODEL_PORT:-8501}"]
    environment:
      CUREMODEL_PORT: ${CUREMODEL_PORT:-8501}
    networks: [front, cluster]
    volumes: ["audit:/var/log/curemodel"]
    # The app starts one worker for each of these CPUs.
    cpus: 2
    # Equal limits forbid swap, which would put patient data on disk.
    mem_limit: 8g
    memswap_limit: 8g

  scheduler:
    <<: *dask
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    mem_limit: 2g
    memswap_limit: 2g

  worker:
    <<: *dask
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: 2
    mem_limit: 3g
    memswap_limit: 3g

networks:
  front:
    # A proxy on this host reaches the app from the gateway, which CUREMODEL_TRUSTED_PROXIES can then name.
    ipam:
      config:
        - subnet: 172.29.85.0/24
          gateway: 172.29.85.1
  cluster:
    internal: true

volumes:
  audit:
