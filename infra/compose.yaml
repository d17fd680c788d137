# Every service, with one Kafka node, one ClickHouse and Prometheus, on one machine. Nothing here has a replica, and
# nothing is encrypted: the servers are reached only from inside. docs/operations.md says how to start it.
name: faultline

x-service: &service
  build: {context: .., dockerfile: infra/Containerfile}
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  # No depends_on: a service waits for its servers. Each copy gets a volume of its own from the image.
  environment: &kafka
    FAULTLINE_KAFKA: kafka:9092
    FAULTLINE_LOG_FORMAT: json

x-clickhouse: &clickhouse
  FAULTLINE_CLICKHOUSE: clickhouse://faultline@clickhouse:9000/faultline
  FAULTLINE_CLICKHOUSE_PASSWORD_FILE: /run/secrets/clickhouse-password

x-config: &config
  type: bind
  source: ${CONFIG_FOLDER:?name the folder that holds network.yaml and alerts.yaml}
  target: /etc/faultline
  read_only: true

services:
  ingest:
    <<: *service
    command: [serve, ingest, --network, /etc/faultline/network.yaml]
    volumes: [*config]
  phasor:
    <<: *service
    command: [serve, phasor]
  locate:
    <<: *service
    command: [serve, locate]
  sink:
    <<: *service
    command: [serve, sink]
    environment:
      <<: [*kafka, *clickhouse]
    secrets: [clickhouse-password]
  alert:
    <<: *service
    command: [serve, alert, --alerts, /etc/faultline/alerts.yaml]
    volumes: [*config]
  web:
    <<: *service
    command: [serve, web]
    environment:
      <<: [*kafka, *clickhouse]
      FAULTLINE_TOKEN_FILE: /run/secrets/token
    secrets: [clickhouse-password, token]
    ports: ["127.0.0.1:8080:8080"]

  kafka:
    image: apache/kafka:4.3.2
    restart: unless-stopped
    stop_grace_period: 1m
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # With no replica, only the disk stands between a power cut and an acknowledged record.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
    volumes: ["kafka:/var/lib/kafka/data"]
  clickhouse:
    image: clickhouse/clickhouse-server:26.7
    restart: unless-stopped
    stop_grace_period: 1m
    environment:
      CLICKHOUSE_USER: faultline
      CLICKHOUSE_PASSWORD_FILE: /run/secrets/clickhouse-password
    secrets: [clickhouse-password]
    ulimits: {nofile: 262144}
    volumes: ["clickhouse:/var/lib/clickhouse"]
  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

secrets:
  clickhouse-password: {environment: FAULTLINE_CLICKHOUSE_PASSWORD}
  token: {environment: FAULTLINE_TOKEN}

volumes: {kafka: {}, clickhouse: {}, prometheus: {}}
