# Build from the project's root:  docker build -f docker/Dockerfile -t saidwhen .
# On Python 3.13 every dependency has wheels for amd64 and arm64, PocketSphinx too, so no compiler is needed.
FROM python:3.13-slim AS build
# Add ",whisper" to transcribe with faster-whisper.
ARG EXTRAS=web,audio,pocketsphinx
COPY . /source
RUN python -m venv /opt/saidwhen \
    && /opt/saidwhen/bin/pip install --no-cache-dir --only-binary=:all: "/source[${EXTRAS}]"

FROM python:3.13-slim
COPY --from=build /opt/saidwhen /opt/saidwhen
RUN useradd --uid 1000 --create-home saidwhen && install -d -o saidwhen -g saidwhen /data
ENV PATH=/opt/saidwhen/bin:$PATH PYTHONUNBUFFERED=1
USER 1000:1000
WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/api/health')"]
ENTRYPOINT ["saidwhen"]
CMD ["serve", "--host", "0.0.0.0"]
