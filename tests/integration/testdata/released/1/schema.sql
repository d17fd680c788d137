CREATE DATABASE IF NOT EXISTS `faultline`;

USE `faultline`;

CREATE TABLE IF NOT EXISTS stored_migrations (
    number UInt32, name String, applied DateTime64(9, 'UTC') DEFAULT now64(9)
) ENGINE = MergeTree ORDER BY number;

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

-- Views are what users read. They may gain columns, and never lose one. Those named stored_ are the sink's own.

CREATE OR REPLACE VIEW stored_adopted AS SELECT run FROM stored_runs WHERE adopted;

-- One row of stored_runs switches every view from one run's results to the next's.
CREATE OR REPLACE VIEW stored_now AS
SELECT * EXCEPT as_of FROM stored_periods FINAL WHERE as_of = (SELECT max(run) FROM stored_adopted);

CREATE OR REPLACE VIEW stored_current AS
SELECT f.*, p.voltage_kv AS voltage_kv, p.sections AS sections, p.length_km AS length_km, p.reference_km AS reference_km
FROM (SELECT * FROM stored_faults FINAL WHERE run IN (SELECT run FROM stored_now) AND NOT retracted) AS f
JOIN stored_now AS p ON f.run = p.run AND f.line = p.line
WHERE f.time >= p.valid_from AND f.time < p.valid_until;

CREATE OR REPLACE VIEW faults AS
SELECT * EXCEPT (sequence, retracted, superseded_by, result, run, voltage_kv, sections, length_km, reference_km)
    EXCEPT '^(relay|recorder)_'
FROM stored_current;

CREATE OR REPLACE VIEW fault_revisions AS
SELECT * EXCEPT (sequence, result) EXCEPT '^(relay|recorder)_' FROM stored_revisions FINAL
WHERE run IN stored_adopted
QUALIFY run = max(run) OVER (PARTITION BY line, id, revision);

CREATE OR REPLACE VIEW fault_aliases AS
SELECT former_id, argMax(heir, (shared, heir)) AS id FROM (
    SELECT former_id, heir, count() AS shared
    FROM (SELECT id AS heir, line, arrayJoin(record_ids) AS record_id FROM faults) AS standing
    JOIN (
        SELECT DISTINCT id AS former_id, line, arrayJoin(record_ids) AS record_id FROM stored_faults
        WHERE run IN stored_adopted AND cityHash64(id) NOT IN (SELECT cityHash64(id) FROM faults)
    ) AS gone USING (line, record_id)
    GROUP BY former_id, heir
) GROUP BY former_id
SETTINGS query_plan_join_swap_table = false;

CREATE OR REPLACE VIEW section_indices AS
SELECT id, line, time, entry.1 AS section, entry.2 AS d_k,
    if(mapContains(normalised_indices, entry.1), normalised_indices[entry.1], NULL) AS d_k_r,
    toBool(ifNull(faulted_section = entry.1, false)) AS faulted
FROM (SELECT id, line, time, section AS faulted_section, indices, normalised_indices FROM faults)
ARRAY JOIN arrayZip(mapKeys(indices), mapValues(indices)) AS entry;

CREATE OR REPLACE VIEW clock_corrections AS
SELECT id, line, time, e.node AS node, e.station AS station, e.device AS device, e.record_id AS record_id,
    e.recorded_time AS recorded_time, e.clock_offset_s AS clock_offset_s, e.synchronised AS synchronised
FROM faults ARRAY JOIN ends AS e;

CREATE OR REPLACE VIEW phasors AS
SELECT line, node, station, device, record_id, shot, inception, disturbed, frequency_hz, fault_from_s, fault_to_s,
    signal, p.1 AS pre_rms, p.2 AS pre_angle_deg, p.3 AS fault_rms, p.4 AS fault_angle_deg, warnings
FROM (
    SELECT seen.* EXCEPT (pre_rms, pre_angle_deg, fault_rms, fault_angle_deg),
        arrayZip(pre_rms, pre_angle_deg, fault_rms, fault_angle_deg) AS values
    FROM (SELECT * FROM stored_phasors FINAL WHERE run IN (SELECT run FROM stored_now)) AS seen
    JOIN stored_now AS period USING (run, line, edition)
    WHERE inception >= valid_from AND inception < valid_until
)
ARRAY JOIN ['va', 'vb', 'vc', 'ia', 'ib', 'ic'] AS signal, values AS p;

CREATE OR REPLACE VIEW stored_halves AS
SELECT arrayJoin(halves) AS half, replaceRegexpOne(lower(basename(if(member = '', path, member))), '[.][^.]*$', '') AS stem
FROM stored_files WHERE half IN (SELECT record_id FROM stored_files WHERE state = 'refused');

-- Relays reuse names, and two .dat files may be equal, so a half is known by both its name and its contents.
CREATE OR REPLACE VIEW files AS
SELECT path, member, toLowCardinality(if(superseded, 'superseded', f.state)) AS state,
    if(superseded, 'it came without its other half here, but the whole record is stored too', f.reason) AS reason,
    station, device, lines, record_id, delivery_id, network_version, program_version
FROM (
    SELECT *, state = 'refused'
        AND (record_id, replaceRegexpOne(lower(basename(if(member = '', path, member))), '[.][^.]*$', '')) IN stored_halves AS superseded
    FROM stored_files FINAL WHERE run = 0 OR run IN stored_adopted
    QUALIFY run = max(run) OVER (PARTITION BY delivery_id, entry)
) AS f;

CREATE OR REPLACE VIEW lines AS
SELECT line, if(toYear(p.valid_from) > 1900, p.valid_from, NULL) AS valid_from, if(toYear(p.valid_until) < 2262, p.valid_until, NULL) AS valid_until,
    voltage_kv, sections, length_km, reference_km, retired, run, network_version
FROM stored_now AS p;

CREATE OR REPLACE VIEW networks AS
SELECT run, version, published, path, text FROM stored_networks FINAL;

CREATE OR REPLACE VIEW runs AS
SELECT run,
    multiIf(run = (SELECT max(run) FROM stored_adopted), 'current', finished IS NOT NULL AND trial, 'trial', adopted, 'past',
        run = (SELECT max(run) FROM stored_runs), 'running', 'abandoned') AS state,
    origin, trial, started, finished, lines, from_time, until_time, like_run, base_run, path, network_version, program_version
FROM stored_runs FINAL;

CREATE OR REPLACE VIEW run_faults AS
SELECT * EXCEPT (sequence, retracted, superseded_by, result) EXCEPT '^(relay|recorder)_' FROM stored_faults FINAL WHERE NOT retracted;

CREATE OR REPLACE VIEW rejects AS
SELECT service, topic, partition, offset, key, reason FROM stored_rejects FINAL;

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

CREATE TABLE IF NOT EXISTS stored_alerts (
    id String,
    offset UInt64,
    receiver LowCardinality(String),
    channel LowCardinality(String),
    kind LowCardinality(String),
    fault_id String,
    revision UInt32,
    line LowCardinality(String),
    time DateTime64(9, 'UTC'),
    state LowCardinality(String),
    reason Nullable(String),
    attempts UInt32,
    created DateTime64(9, 'UTC'),
    sent Nullable(DateTime64(9, 'UTC')),
    summary_id Nullable(String),
    headline String,
    details Array(String),
    corrects Array(String)
) ENGINE = ReplacingMergeTree(offset) ORDER BY id;

CREATE OR REPLACE VIEW alert_deliveries (
    id String COMMENT 'The same at each attempt',
    receiver String COMMENT 'Its name in the alerts file, an e-mail address, or --webhook',
    channel String COMMENT 'webhook, slack, teams or email',
    kind String COMMENT 'first, correction or withdrawal',
    fault_id String COMMENT 'The id that the fault then had',
    revision UInt32 COMMENT 'The revision of the fault that it tells of',
    line String COMMENT 'The id of the line',
    time DateTime64(9, 'UTC') COMMENT 'The inception of the fault',
    state String COMMENT 'waiting, queued, sent, cancelled, skipped or failed',
    reason Nullable(String) COMMENT 'Why it has not been sent',
    attempts UInt32 COMMENT 'How often it was tried. While it is queued, only powers of two are noted',
    created DateTime64(9, 'UTC') COMMENT 'When the alert service learnt of it',
    sent Nullable(DateTime64(9, 'UTC')) COMMENT 'When the receiver took it',
    summary_id Nullable(String) COMMENT 'Shared by the alerts that went in one summary',
    headline String COMMENT 'Its first line',
    details Array(String) COMMENT 'Its other lines',
    corrects Array(String) COMMENT 'The ids of the alerts that it replaces'
) AS SELECT * EXCEPT (offset) FROM stored_alerts FINAL;

CREATE TABLE IF NOT EXISTS stored_findings (
    finding_id String,
    sequence UInt64 COMMENT 'Its offset on the log',
    withdrawn Bool,
    line LowCardinality(String),
    time DateTime64(9, 'UTC'),
    given_section Nullable(String),
    given_section_km Nullable(Float64),
    given_terminal Nullable(String),
    given_terminal_km Nullable(Float64),
    given_tower Nullable(String),
    relay_terminal Nullable(String),
    relay_km Nullable(Float64),
    cause Nullable(String),
    source LowCardinality(String),
    received DateTime64(9, 'UTC')
) ENGINE = ReplacingMergeTree(sequence) ORDER BY finding_id;

-- A finding as it lies on one run's form of its line. Plain strings join and sort faster here than dictionaries do.
CREATE TABLE IF NOT EXISTS stored_places (
    run UInt32,
    finding_id String,
    sequence UInt64,
    withdrawn Bool,
    line LowCardinality(String),
    time DateTime64(9, 'UTC'),
    problem String,
    section String,
    section_km Float64,
    axis_km Map(String, Float64) COMMENT 'The place on each section, were that drawn on past its ends towards it',
    terminal_km Map(String, Float64) COMMENT 'Along the line from each terminal',
    relay_terminal String,
    relay_km Nullable(Float64),
    cause Nullable(String)
) ENGINE = ReplacingMergeTree(sequence) ORDER BY (run, finding_id);

-- Each finding with each located fault within two minutes. That span touches two slots of four minutes.
CREATE OR REPLACE VIEW stored_pairs AS
SELECT f.id AS id, CAST(f.line AS String) AS line, f.time AS time, f.voltage_kv AS voltage_kv, f.sections AS sections,
    f.fault_type AS fault_type, assumeNotNull(f.method) AS method, f.reference_km AS reference_km,
    assumeNotNull(f.section) AS section, assumeNotNull(f.section_km) AS section_km, assumeNotNull(f.uncertainty_km) AS uncertainty_km,
    p.finding_id AS finding_id, p.sequence AS sequence, p.section AS found_section, p.section_km AS found_section_km, p.cause AS cause,
    abs(section_km - p.axis_km[section]) AS error_km,
    multiIf(p.relay_km IS NOT NULL, 'finding', f.relay_km IS NOT NULL, 'record', NULL) AS relay_source,
    if(p.relay_km IS NOT NULL, p.relay_terminal, f.relay_terminal) AS relay_terminal,
    coalesce(p.relay_km, f.relay_km) AS relay_km,
    abs(relay_km - p.terminal_km[ifNull(relay_terminal, '')]) AS relay_error_km,
    count() OVER (PARTITION BY p.sequence) AS fits
FROM (SELECT *, cityHash64(run, line, toInt64(floor(toUnixTimestamp64Second(time) / 240))) AS slot FROM stored_current WHERE section IS NOT NULL) AS f
JOIN (
    SELECT *, cityHash64(run, line, toInt64(floor((toUnixTimestamp64Second(time) + arrayJoin([-120, 120])) / 240))) AS slot
    FROM stored_places FINAL WHERE run IN (SELECT run FROM stored_now) AND NOT withdrawn AND problem = ''
) AS p USING slot
WHERE abs(toUnixTimestamp64Nano(f.time) - toUnixTimestamp64Nano(p.time)) <= 120e9 AND mapContains(p.axis_km, section)
SETTINGS query_plan_join_swap_table = false;

CREATE OR REPLACE VIEW accuracy AS
SELECT id, line, time, voltage_kv, sections, fault_type, method, section, section_km, uncertainty_km,
    finding_id, found_section, found_section_km, cause,
    error_km, 100 * error_km / reference_km AS error_pct, toBool(error_km <= uncertainty_km) AS within_interval,
    relay_source, relay_terminal, relay_km, relay_error_km, 100 * relay_error_km / reference_km AS relay_error_pct
FROM stored_pairs WHERE fits = 1
ORDER BY sequence DESC LIMIT 1 BY id;

CREATE OR REPLACE VIEW findings AS
SELECT g.finding_id AS finding_id, if(p.known, p.line, g.line) AS line, g.time AS time,
    multiIf(NOT p.known, 'unknown_line', p.problem != '', 'unplaced', m.fits = 0, 'unmatched', m.fits > 1, 'ambiguous',
        m.counts, 'matched', 'replaced') AS state,
    nullIf(p.problem, '') AS problem, m.fault_ids AS fault_ids,
    nullIf(p.section, '') AS section, if(p.section = '', NULL, p.section_km) AS section_km,
    given_section, given_section_km, given_terminal, given_terminal_km, given_tower,
    g.relay_terminal AS relay_terminal, g.relay_km AS relay_km, g.cause AS cause, source, received
FROM (SELECT * FROM stored_findings FINAL WHERE NOT withdrawn) AS g
LEFT JOIN (
    SELECT finding_id, line, problem, section, section_km, true AS known
    FROM (SELECT * FROM stored_places FINAL WHERE run IN (SELECT run FROM stored_now)) AS placed
    JOIN stored_now AS period USING (run, line) WHERE time >= valid_from AND time < valid_until
) AS p ON g.finding_id = p.finding_id
LEFT JOIN (
    SELECT finding_id, count() AS fits, arraySort(groupArray(id)) AS fault_ids, max(latest) AS counts
    FROM (SELECT finding_id, id, sequence = maxIf(sequence, fits = 1) OVER (PARTITION BY id) AS latest FROM stored_pairs)
    GROUP BY finding_id
) AS m ON g.finding_id = m.finding_id
SETTINGS join_use_nulls = 0;

CREATE OR REPLACE VIEW accuracy_summary AS
SELECT dimension, value, count() AS faults,
    avg(error_km) AS mean_error_km, quantilesExactInclusive(0.5, 0.95)(error_km)[1] AS median_error_km,
    quantilesExactInclusive(0.5, 0.95)(error_km)[2] AS p95_error_km, max(error_km) AS worst_error_km,
    avg(error_pct) AS mean_error_pct, quantilesExactInclusive(0.5, 0.95)(error_pct)[1] AS median_error_pct,
    quantilesExactInclusive(0.5, 0.95)(error_pct)[2] AS p95_error_pct, max(error_pct) AS worst_error_pct,
    100 * avg(within_interval) AS within_interval_pct,
    count(relay_error_km) AS relay_faults, avg(if(relay_error_km IS NULL, NULL, error_pct)) AS paired_mean_error_pct,
    avg(relay_error_km) AS relay_mean_error_km, if(relay_faults > 0, quantilesExactInclusive(0.5, 0.95)(relay_error_km)[1], NULL) AS relay_median_error_km,
    if(relay_faults > 0, quantilesExactInclusive(0.5, 0.95)(relay_error_km)[2], NULL) AS relay_p95_error_km, max(relay_error_km) AS relay_worst_error_km,
    avg(relay_error_pct) AS relay_mean_error_pct, if(relay_faults > 0, quantilesExactInclusive(0.5, 0.95)(relay_error_pct)[1], NULL) AS relay_median_error_pct,
    if(relay_faults > 0, quantilesExactInclusive(0.5, 0.95)(relay_error_pct)[2], NULL) AS relay_p95_error_pct, max(relay_error_pct) AS relay_worst_error_pct
FROM accuracy
ARRAY JOIN ['fleet', 'line', 'voltage_kv', 'sections', 'fault_type', 'method', 'year'] AS dimension,
    ['all', line, toString(voltage_kv), toString(sections), ifNull(fault_type, 'unknown'), method, toString(toYear(time))] AS value
GROUP BY dimension, value;

-- A clock that has lost its setting starts again in January of 2001 or before, and would add decades without a fault.
CREATE OR REPLACE VIEW fault_rates AS
SELECT line, toUInt16(y) AS year, counts[year] AS faults, rates[year] AS faults_per_100km_year
FROM (
    SELECT line, range(min(y), max(y) + 1) AS years,
        mapFromArrays(groupArray(y), groupArray(n)) AS counts, mapFromArrays(groupArray(y), groupArray(rate)) AS rates
    FROM (
        SELECT line, toYear(time) AS y, countIf(verdict = 'internal') AS n, sumIf(100 / length_km, verdict = 'internal') AS rate
        FROM stored_current WHERE y < 2262 AND (y > 2001 OR toMonth(time) > 1) GROUP BY line, y
    ) GROUP BY line
) ARRAY JOIN years AS y;

CREATE OR REPLACE VIEW recurring_faults AS
SELECT line, assumeNotNull(f.section) AS section, floor(assumeNotNull(f.section_km)) AS from_km, from_km + 1 AS to_km,
    count() AS faults, min(time) AS first_time, max(time) AS last_time,
    avg(assumeNotNull(f.section_km)) AS mean_section_km, avg(f.latitude) AS latitude, avg(f.longitude) AS longitude
FROM stored_current AS f WHERE f.section IS NOT NULL
GROUP BY line, section, from_km HAVING faults > 1;

CREATE OR REPLACE VIEW stored_recorders AS
SELECT id, line, time, verdict, terminal - 1 AS terminal_index, node, station, device, delivered, clock_offset_s, said
FROM stored_current
ARRAY JOIN arrayEnumerate(recorder_delivered) AS terminal, recorder_nodes AS node, recorder_stations AS station, recorder_devices AS device,
    recorder_delivered AS delivered, recorder_clock_offsets_s AS clock_offset_s, recorder_warnings AS said;

CREATE OR REPLACE VIEW missing_records AS
SELECT id, line, time, toUInt32(terminal_index) AS terminal, node, station, device FROM stored_recorders WHERE verdict = 'internal' AND NOT delivered;

CREATE OR REPLACE VIEW device_warnings AS
SELECT id, line, time, toUInt32(terminal_index) AS terminal, node, station, device, arrayJoin(said) AS warning FROM stored_recorders;

-- A terminal that sent nothing is known only by the network file's names, which may be fewer than its records'.
CREATE OR REPLACE VIEW device_health AS
SELECT line, toUInt32(terminal_index) AS terminal, CAST(max(n) AS String) AS node,
    CAST(argMax(s, (d, latest)) AS String) AS station, CAST(argMax(v, (d, latest)) AS String) AS device,
    sumIf(incidents, d) AS records, sumIf(internal, NOT d) AS missing_records, sum(warned) AS warned_records,
    maxOrNull(if(d, latest, NULL)) AS last_record_time, max(worst_s) AS worst_clock_offset_s, argMax(last_s, latest) AS last_clock_offset_s
FROM (
    SELECT line, terminal_index, node AS n, station AS s, device AS v, delivered AS d, count() AS incidents, countIf(verdict = 'internal') AS internal,
        countIf(notEmpty(said)) AS warned, max(time) AS latest, max(abs(clock_offset_s)) AS worst_s, argMax(clock_offset_s, time) AS last_s
    FROM stored_recorders GROUP BY line, terminal_index, n, s, v, d
) GROUP BY line, terminal_index;

CREATE OR REPLACE VIEW relay_distances AS
SELECT id, line, time, assumeNotNull(f.relay_terminal) AS relay_terminal, assumeNotNull(f.relay_km) AS relay_km
FROM stored_current AS f WHERE f.relay_km IS NOT NULL;
