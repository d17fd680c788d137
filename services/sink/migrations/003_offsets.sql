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
    generation UInt32,
    topic LowCardinality(String),
    partition UInt32,
    offset UInt64
) ENGINE = ReplacingMergeTree(offset) ORDER BY (line, record_id, terminal, generation);

CREATE OR REPLACE VIEW arrivals AS SELECT * FROM stored_arrivals FINAL;

CREATE OR REPLACE VIEW phasor_offsets AS SELECT * FROM stored_phasor_offsets FINAL;
