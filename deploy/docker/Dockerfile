# From the top of the checkout: docker build -f deploy/docker/Dockerfile -t past .
FROM debian:12 AS build
COPY . /src
RUN /src/scripts/package

FROM debian:12-slim
COPY --from=build /src/build/packages/past_*.deb /tmp/
# The user is made first, so that it has the number that the Helm chart names.
RUN groupadd --gid 7400 past && useradd --uid 7400 --gid past --home-dir /var/lib/past past \
    && apt-get update && apt-get install -y --no-install-recommends /tmp/past_*.deb curl \
    && rm -rf /tmp/past_*.deb /var/lib/apt/lists/*
USER 7400:7400
EXPOSE 7300 7400 7480
ENTRYPOINT ["past"]
CMD ["help"]
