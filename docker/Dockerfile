# Build from the project's root: docker build -f docker/Dockerfile -t motorqc .
FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 \
    MOTORQC_DATA_DIR=/data \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1

COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt

COPY pyproject.toml README.md /source/
COPY reliability_core /source/reliability_core
COPY plugins /source/plugins
COPY qc_site /source/qc_site
RUN pip install --no-cache-dir --no-deps /source \
    && rm -r /source \
    && useradd --create-home --uid 10001 motorqc \
    && install -d -o motorqc -g motorqc -m 700 /data /backups

USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["motorqc", "serve", "--host", "0.0.0.0"]
