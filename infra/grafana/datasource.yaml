# For Grafana's provisioning/datasources folder. It needs the plug-in grafana-clickhouse-datasource, and suits
#   faultline up --analyst --analyst-port 9000
apiVersion: 1
datasources:
  - name: faultline
    type: grafana-clickhouse-datasource
    jsonData: {host: 127.0.0.1, port: 9000, protocol: native, username: analyst, defaultDatabase: faultline}
    secureJsonData:
      password: $FAULTLINE_ANALYST_PASSWORD # the contents of DIR/secrets/clickhouse-analyst
