# From the project's root: docker build -f deploy/Dockerfile -t flexlp:0.2.0 .
FROM python:3.12-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY client client
COPY server server
RUN python -m venv /opt/flexlp && /opt/flexlp/bin/pip install --no-cache-dir -c constraints.txt '.[http]'

FROM python:3.12-slim-bookworm
COPY --from=build /opt/flexlp /opt/flexlp
# This address is beyond loopback, so the server starts only with TLS and caller authentication,
# or with FLEXLP_ALLOW_INSECURE=true.
ENV PATH=/opt/flexlp/bin:$PATH \
    FLEXLP_LISTEN=0.0.0.0:50051 \
    FLEXLP_METRICS_LISTEN=0.0.0.0:9464 \
    FLEXLP_LOG_FORMAT=json
USER 10001:10001
EXPOSE 50051 8080 9464
ENTRYPOINT ["flexlp"]
CMD ["serve"]
