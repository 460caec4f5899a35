# PostgreSQL with ont. From the top of the repository:
#
#     docker build -f docker/Dockerfile --build-arg POSTGRES_VERSION=17 -t ont .

ARG POSTGRES_VERSION=17
ARG DEBIAN_RELEASE=trixie

FROM postgres:${POSTGRES_VERSION}-${DEBIAN_RELEASE} AS server
# The packages must match the server that the base image holds, so their versions cannot be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends konclude "postgresql-plpython3-$PG_MAJOR" \
    && rm -rf /var/lib/apt/lists/*

FROM server AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        ca-certificates gcc libc6-dev make python3-pip "postgresql-server-dev-$PG_MAJOR" \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY Makefile ont.control ./
COPY extension extension
COPY python python
COPY sql sql
RUN make install "PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config" DESTDIR=/staged

FROM server
COPY --from=build /staged/ /
COPY sql/admin /usr/local/share/ont/admin
COPY examples/clinic /usr/local/share/ont/example
COPY docker/init.sh /docker-entrypoint-initdb.d/10-ont.sh
