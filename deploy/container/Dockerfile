# An image with the server, the worker and the command line. From the top of the checkout:
#
#   docker build -f deploy/container/Dockerfile -t quadmul .
#   docker run -d --name quadmul --init --stop-timeout 90 --shm-size 1g -p 7400:7400 \
#     -v quadmul:/var/lib/quadmul -v /etc/quadmul:/etc/quadmul:ro quadmul
#   docker exec quadmul quadmul admin --data /var/lib/quadmul add-user alice
#
# The configuration is /etc/quadmul/quadmul.toml. It and the TLS key must be readable by user 7400.
# The argument BASE names another image of Debian 12 to start from.
ARG BASE=debian:12-slim

FROM $BASE AS build
COPY . /src
RUN /src/tools/package /packages

FROM $BASE
RUN groupadd --gid 7400 quadmul \
 && useradd --uid 7400 --gid 7400 --no-create-home --shell /usr/sbin/nologin --home-dir /var/lib/quadmul quadmul
RUN --mount=from=build,source=/packages,target=/packages \
    apt-get update \
 && apt-get install -y --no-install-recommends /packages/quadmul_*.deb /packages/quadmul-service_*.deb \
 && rm -rf /var/lib/apt/lists/* \
 && install -d -m 700 -o quadmul -g quadmul /var/lib/quadmul /run/quadmul
USER quadmul
# Containers commonly forbid one process to read another's memory, as Open MPI does by default.
ENV OMPI_MCA_btl_vader_single_copy_mechanism=none
VOLUME /var/lib/quadmul
EXPOSE 7400
CMD ["quadmul-server", "--config", "/etc/quadmul/quadmul.toml"]
