CREATE TABLE IF NOT EXISTS stored_arrivals (
    delivery_id String,
    received DateTime64(3, 'UTC'),
    partition UInt32,
    offset UInt64
) ENGINE = ReplacingMergeTree(offset) ORDER BY delivery_id;

CREATE TABLE IF NOT EXISTS stored_phasor_offsets (
    line LowCardinality(String),
    record_id String,
    terminal UInt32,
    run UInt32,
    edition UInt32,
    topic LowCardinality(String),
    partition UInt32,
    offset UInt64
) ENGINE = ReplacingMergeTree(offset) ORDER BY (line, record_id, terminal, run, edition);

CREATE OR REPLACE VIEW arrivals AS SELECT * FROM stored_arrivals FINAL;

CREATE OR REPLACE VIEW phasor_offsets AS
SELECT line, record_id, terminal, run, topic, partition, offset FROM stored_phasor_offsets FINAL
WHERE (line, run, edition) IN (SELECT line, run, edition FROM stored_now);
