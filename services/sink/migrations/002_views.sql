-- Views are what users read. They may gain columns, and never lose one.

CREATE OR REPLACE VIEW faults AS
SELECT * EXCEPT (sequence, retracted, superseded_by, result) FROM stored_faults FINAL WHERE NOT retracted;

CREATE OR REPLACE VIEW fault_revisions AS
SELECT * EXCEPT (sequence, result) FROM stored_revisions FINAL;

CREATE OR REPLACE VIEW fault_aliases AS
WITH RECURSIVE trail AS (
    SELECT id AS former, assumeNotNull(superseded_by) AS heir, toUInt32(1) AS steps
    FROM stored_faults FINAL WHERE retracted AND superseded_by IS NOT NULL
    UNION ALL
    SELECT trail.former, next.heir, toUInt32(trail.steps + 1)
    FROM trail JOIN (
        SELECT id, assumeNotNull(superseded_by) AS heir FROM stored_faults FINAL WHERE retracted AND superseded_by IS NOT NULL
    ) AS next ON trail.heir = next.id
    WHERE trail.steps < 100
)
SELECT former AS former_id, heir AS id FROM trail WHERE heir IN (SELECT id FROM faults);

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
    SELECT * EXCEPT (pre_rms, pre_angle_deg, fault_rms, fault_angle_deg),
        arrayZip(pre_rms, pre_angle_deg, fault_rms, fault_angle_deg) AS values
    FROM (SELECT * FROM stored_phasors FINAL) AS seen
    JOIN (SELECT line, max(generation) AS since FROM stored_lines GROUP BY line) AS current USING line
    WHERE generation >= since
)
ARRAY JOIN ['va', 'vb', 'vc', 'ia', 'ib', 'ic'] AS signal, values AS p;

CREATE OR REPLACE VIEW files AS
SELECT path, member, state, reason, station, device, lines, record_id, delivery_id, network_version, program_version
FROM stored_files FINAL;

CREATE OR REPLACE VIEW networks AS
SELECT generation, version, published, path, text FROM stored_networks FINAL;

CREATE OR REPLACE VIEW rejects AS
SELECT service, topic, partition, offset, key, reason FROM stored_rejects FINAL;
