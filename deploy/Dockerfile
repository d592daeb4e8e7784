# Build from the top of the checkout: docker build -f deploy/Dockerfile -t fleetlife .
FROM python:3.11-slim
COPY . /source
RUN pip install --no-cache-dir "/source[dask,postgres]" && rm -r /source && useradd --create-home --uid 1000 fleetlife
ENV DO_NOT_TRACK=1 PREFECT_SERVER_ANALYTICS_ENABLED=false PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT=false
USER fleetlife
CMD ["fleetlife", "serve", "/workspace"]
