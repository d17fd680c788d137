CREATE OR REPLACE VIEW relay_distances AS
SELECT id, line, time, assumeNotNull(f.relay_terminal) AS relay_terminal, assumeNotNull(f.relay_km) AS relay_km
FROM stored_current AS f WHERE f.relay_km IS NOT NULL;
