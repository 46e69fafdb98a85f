# Example Prometheus rules. Name this file under `rule_files`, and scrape fleetgraph as the job "fleetgraph".
# Every replica gives the same fleet gauges, so each rule takes their maximum.
groups:
  - name: fleetgraph
    rules:
      - alert: PuppetCatalogsDoNotCompile
        expr: max by (environment) (fleetgraph_nodes{health="compile_failed"}) > 0
        for: 15m
        annotations:
          summary: 'Nodes in {{ $labels.environment }} whose catalog does not compile: {{ $value }}'

      - alert: PuppetRunsFail
        expr: |
          max by (environment) (fleetgraph_nodes{health="failed"})
            / sum by (environment) (max by (environment, health) (fleetgraph_nodes)) > 0.05
        for: 1h
        annotations:
          summary: 'Nodes in {{ $labels.environment }} whose last run failed: {{ $value | humanizePercentage }}'

      - alert: PuppetNodesAreSilent
        expr: max by (environment) (fleetgraph_nodes{health="silent"}) > 0
        for: 1h
        annotations:
          summary: 'Silent nodes in {{ $labels.environment }}: {{ $value }}'

      - alert: PuppetCertificatesExpire
        expr: sum(max by (time_left) (fleetgraph_certificates{time_left=~"days_0_to_7|days_7_to_30"})) > 0
        annotations:
          summary: 'Certificates that expire within 30 days: {{ $value }}'

      - alert: PuppetRequestsWait
        expr: max(fleetgraph_certificate_requests) > 0
        for: 1h
        annotations:
          summary: 'Certificate requests that wait to be signed: {{ $value }}'

      - alert: FleetgraphCannotCount
        expr: |
          min by (instance) (fleetgraph_fleet_up) == 0
            or min by (instance) (up{job="fleetgraph"}) == 0
            or absent(fleetgraph_fleet_up)
        for: 5m
        annotations:
          summary: 'The fleet gauges are missing, so no other rule here can fire'
