# Settings go in a .env file beside this one; see docs/operator/deployment.md.

x-kenshin: &kenshin
  build: .
  init: true
  restart: unless-stopped
  environment:
    DATABASE_URL: postgresql://kenshin:${POSTGRES_PASSWORD:-kenshin}@postgres/kenshin
    REDIS_URL: redis://redis:6379/0
    SECRET_KEY: ${SECRET_KEY:-}
    KENSHIN_ENCRYPTION_KEYS: ${KENSHIN_ENCRYPTION_KEYS:-}
    EMAIL_URL: ${EMAIL_URL:-}
    STRIPE_SECRET_KEY: ${STRIPE_SECRET_KEY:-}
    STRIPE_WEBHOOK_SECRET: ${STRIPE_WEBHOOK_SECRET:-}
    KENSHIN_URL: ${KENSHIN_URL:-http://127.0.0.1:8000}
    KENSHIN_HSTS_SUBDOMAINS: ${KENSHIN_HSTS_SUBDOMAINS:-1}
    KENSHIN_LOG_FORMAT: ${KENSHIN_LOG_FORMAT:-}
    KENSHIN_METRICS_TOKEN: ${KENSHIN_METRICS_TOKEN:-}
    # Each of these keeps its own default unless it is set.
    KENSHIN_FROM_EMAIL:
    KENSHIN_BATCH_SIZE:
    KENSHIN_BILLING_SECONDS:
    KENSHIN_INBOX_SECONDS:
    KENSHIN_FETCH_SECONDS:
    KENSHIN_FETCH_TIMEOUT_SECONDS:
    KENSHIN_API_PUBLIC_PER_MINUTE:
    KENSHIN_API_STAFF_PER_MINUTE:
    KENSHIN_REDIS_PREFIX:
    KENSHIN_CARD_PROVIDERS:
    STRIPE_TIMEOUT_SECONDS:
  volumes:
    - home:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  migrate:
    <<: *kenshin
    command: init --plans
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *kenshin
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: python -c "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready')"
      interval: 15s
      timeout: 10s
      start_period: 30s

  worker:
    <<: *kenshin
    command: worker
    stop_grace_period: 40s
    healthcheck:
      test: celery --app config.celery inspect ping --timeout 10 --destination celery@$$(hostname)
      interval: 60s
      timeout: 30s
      start_period: 60s

  # It answers no probe. The metrics show when each of its tasks last succeeded.
  scheduler:
    <<: *kenshin
    command: scheduler

  postgres:
    image: postgres:16
    restart: unless-stopped
    # The first two keep failed statements, and the rows that errors quote, out of its log.
    command: >-
      postgres -c log_error_verbosity=terse -c log_min_error_statement=panic
      -c jit=off -c random_page_cost=1.1 -c max_wal_size=4GB
    # Parallel queries on large tables need more than Docker's 64 MB.
    shm_size: 1gb
    environment:
      POSTGRES_USER: kenshin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-kenshin}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U kenshin
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing here needs saving: PostgreSQL holds the work list.
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: redis-cli ping
      interval: 5s
      retries: 20

volumes:
  home:
  postgres:
