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
