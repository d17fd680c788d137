-- Tables are the sink's own and may change. Each takes a repeated row without harm: its views read it with FINAL.

CREATE TABLE IF NOT EXISTS stored_faults (
    id String,
    revision UInt32,
    sequence UInt32,
    retracted Bool,
    superseded_by Nullable(String),
    line LowCardinality(String),
    time DateTime64(9, 'UTC'),
    records Array(String),
    record_ids Array(String),
    verdict LowCardinality(String),
    reason Nullable(String),
    section Nullable(String),
    section_km Nullable(Float64),
    section_kind Nullable(String),
    uncertainty_km Nullable(Float64),
    distances_km Map(String, Float64),
    cable_probability Nullable(Float64),
    tower Nullable(String),
    tower_km Nullable(Float64),
    first_tower Nullable(String),
    last_tower Nullable(String),
    branch_towers Array(String),
    latitude Nullable(Float64),
    longitude Nullable(Float64),
    fault_type Nullable(String),
    resistance_ohm Nullable(Float64),
    method Nullable(String),
    indices Map(String, Float64),
    normalised_indices Map(String, Float64),
    candidates Array(Tuple(section String, section_km Float64, uncertainty_km Float64, probability Float64)),
    ends Array(Tuple(
        node String, station String, device String, record_id String, recorded_time DateTime64(9, 'UTC'),
        clock_offset_s Float64, synchronised String, fault_current_ka Float64, clearing_time_ms Nullable(Float64))),
    shots Array(Tuple(time DateTime64(9, 'UTC'), verdict String, fault_type Nullable(String))),
    reclose Nullable(String),
    warnings Array(String),
    network_version LowCardinality(String),
    program_version LowCardinality(String),
    result String COMMENT 'The whole result as JSON, from which a later migration can fill new columns' CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(sequence) ORDER BY (line, id);

CREATE TABLE IF NOT EXISTS stored_revisions AS stored_faults
ENGINE = ReplacingMergeTree(sequence) ORDER BY (line, id, revision);

CREATE TABLE IF NOT EXISTS stored_phasors (
    line LowCardinality(String),
    record_id String,
    terminal UInt32,
    shot UInt32,
    generation UInt32,
    node String,
    station String,
    device String,
    inception DateTime64(9, 'UTC'),
    disturbed Bool,
    frequency_hz Float64,
    fault_from_s Float64,
    fault_to_s Float64,
    pre_rms Array(Float64),
    pre_angle_deg Array(Float64),
    fault_rms Array(Float64),
    fault_angle_deg Array(Float64),
    warnings Array(String)
) ENGINE = ReplacingMergeTree(generation) ORDER BY (line, record_id, terminal, shot);

CREATE TABLE IF NOT EXISTS stored_files (
    delivery_id String,
    entry UInt32,
    generation UInt32,
    path String,
    member String,
    record_id String,
    state LowCardinality(String),
    reason String,
    station String,
    device String,
    lines Array(String),
    network_version LowCardinality(String),
    program_version LowCardinality(String)
) ENGINE = ReplacingMergeTree(generation) ORDER BY (delivery_id, entry);

CREATE TABLE IF NOT EXISTS stored_networks (
    generation UInt32,
    version String,
    published DateTime64(9, 'UTC'),
    path String,
    text String CODEC(ZSTD),
    log_id String
) ENGINE = ReplacingMergeTree ORDER BY generation;

CREATE TABLE IF NOT EXISTS stored_lines (
    line String,
    generation UInt32 COMMENT 'The version of the network that gave the line a new form'
) ENGINE = ReplacingMergeTree ORDER BY (line, generation);

CREATE TABLE IF NOT EXISTS stored_rejects (
    topic String,
    partition UInt32,
    offset Int64,
    service String,
    key String,
    reason String
) ENGINE = ReplacingMergeTree ORDER BY (topic, partition, offset, service);
