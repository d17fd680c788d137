-- Tables are the sink's own and may change. Each takes a repeated row without harm: its views read it with FINAL.

-- An id is of one slot of time, so it keeps its day. With the day in the key, FINAL merges only the days that have changed.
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
    run UInt32,
    relay_terminal Nullable(String),
    relay_km Nullable(Float64),
    recorder_nodes Array(LowCardinality(String)),
    recorder_stations Array(LowCardinality(String)),
    recorder_devices Array(LowCardinality(String)),
    recorder_delivered Array(Bool),
    recorder_clock_offsets_s Array(Nullable(Float64)),
    recorder_warnings Array(Array(String)),
    result String COMMENT 'The whole result as JSON, from which a later migration can fill new columns' CODEC(ZSTD)
) ENGINE = ReplacingMergeTree(sequence) ORDER BY (run, toDate32(time), line, id);

CREATE TABLE IF NOT EXISTS stored_revisions AS stored_faults
ENGINE = ReplacingMergeTree(sequence) ORDER BY (line, id, revision, run);

CREATE TABLE IF NOT EXISTS stored_phasors (
    line LowCardinality(String),
    record_id String,
    terminal UInt32,
    shot UInt32,
    run UInt32,
    edition UInt32,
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
) ENGINE = ReplacingMergeTree ORDER BY (run, line, edition, record_id, terminal, shot);

CREATE TABLE IF NOT EXISTS stored_files (
    delivery_id String,
    entry UInt32,
    run UInt32,
    path String,
    member String,
    record_id String,
    halves Array(String),
    state LowCardinality(String),
    reason String,
    station String,
    device String,
    lines Array(String),
    network_version LowCardinality(String),
    program_version LowCardinality(String)
) ENGINE = ReplacingMergeTree ORDER BY (delivery_id, entry, run);

CREATE TABLE IF NOT EXISTS stored_networks (
    run UInt32,
    version String,
    published DateTime64(9, 'UTC'),
    path String,
    text String CODEC(ZSTD)
) ENGINE = ReplacingMergeTree ORDER BY run;

CREATE TABLE IF NOT EXISTS stored_runs (
    run UInt32,
    stage UInt8 COMMENT '0 when begun, 1 when finished',
    adopted Bool COMMENT 'It is current, or has been',
    origin String,
    trial Bool,
    started DateTime64(9, 'UTC'),
    finished Nullable(DateTime64(9, 'UTC')),
    lines Array(String),
    from_time Nullable(DateTime64(9, 'UTC')),
    until_time Nullable(DateTime64(9, 'UTC')),
    like_run Nullable(UInt32),
    base_run Nullable(UInt32),
    path Nullable(String),
    network_version String,
    program_version String,
    log_id String
) ENGINE = ReplacingMergeTree(stage) ORDER BY run;

CREATE TABLE IF NOT EXISTS stored_periods (
    as_of UInt32 COMMENT 'While this run is current, the line has its faults of this period from that run and edition',
    line LowCardinality(String),
    valid_from DateTime64(9, 'UTC'),
    valid_until DateTime64(9, 'UTC'),
    run UInt32,
    edition UInt32,
    retired Bool,
    network_version String,
    voltage_kv Float64,
    sections UInt32,
    length_km Float64,
    reference_km Float64
) ENGINE = ReplacingMergeTree ORDER BY (as_of, line, valid_from);

CREATE TABLE IF NOT EXISTS stored_rejects (
    topic String,
    partition UInt32,
    offset Int64,
    service String,
    key String,
    reason String
) ENGINE = ReplacingMergeTree ORDER BY (topic, partition, offset, service);
