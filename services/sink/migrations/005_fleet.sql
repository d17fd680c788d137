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
