version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - misspell
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  exclusions:
    presets: [std-error-handling]
  settings:
    staticcheck:
      # The defaults, less two rewrites that would make equations and conditions harder to read.
      checks: [all, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022, -QF1001, -QF1005]
    # tests -> cmd -> services -> internal -> pkg/schema and pkg/format -> pkg/core
    depguard:
      rules:
        core:
          list-mode: lax
          files: ["**/pkg/core/**", "!$test"]
          allow: [github.com/faultline/faultline/pkg/core]
          deny:
            - {pkg: github.com/faultline/faultline/, desc: imports run one way}
            - {pkg: github.com/segmentio/kafka-go, desc: the science knows no transport or storage}
            - {pkg: github.com/twmb, desc: the science knows no transport or storage}
            - {pkg: github.com/apache/arrow, desc: the science knows no transport or storage}
            - {pkg: github.com/ClickHouse, desc: the science knows no transport or storage}
            - {pkg: go.etcd.io/bbolt, desc: the science knows no transport or storage}
            - {pkg: os, desc: the science knows no transport or storage}
            - {pkg: io/fs, desc: the science knows no transport or storage}
            - {pkg: net, desc: the science knows no transport or storage}
        format:
          list-mode: lax
          files: ["**/pkg/format/**", "!$test"]
          allow: [github.com/faultline/faultline/pkg/core, github.com/faultline/faultline/pkg/format]
          deny:
            - {pkg: github.com/faultline/faultline/, desc: imports run one way}
        schema:
          list-mode: lax
          files: ["**/pkg/schema/**", "!$test"]
          allow: [github.com/faultline/faultline/pkg/core, github.com/faultline/faultline/pkg/schema]
          deny:
            - {pkg: github.com/faultline/faultline/, desc: imports run one way}
        internal:
          list-mode: lax
          files: ["**/internal/**"]
          deny:
            - {pkg: github.com/faultline/faultline/services, desc: imports run one way}
            - {pkg: github.com/faultline/faultline/tests, desc: imports run one way}
        services:
          list-mode: lax
          files: ["**/services/**"]
          deny:
            - {pkg: github.com/faultline/faultline/services, desc: services meet only in messages}
            - {pkg: github.com/faultline/faultline/tests, desc: imports run one way}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
