# For compose.yaml, where a service's name resolves to all its copies. Elsewhere, list the --metrics addresses under
# static_configs. The rules expect this job's name.
global: {scrape_interval: 30s, evaluation_interval: 30s}
rule_files: [rules.yml]
scrape_configs:
  - job_name: faultline
    dns_sd_configs:
      - {type: A, port: 9400, names: [ingest, phasor, locate, sink, alert, web]}
