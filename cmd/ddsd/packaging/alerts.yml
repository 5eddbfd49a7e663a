# Sample Prometheus alert rules. They expect the nodes to be scraped as the job "ddsd".
groups:
  - name: ddsd
    rules:
      - alert: DdsdDown
        expr: up{job="ddsd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Its circuits stand, but cannot change or heal."
      - alert: DdsdNotReady
        expr: ddsd_ready == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} takes no orders. /readyz says why."
      - alert: DdsdPeerDown
        expr: ddsd_peer_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The peering with {{ $labels.peer }} does not work. 'ddsd peers' says why."
      - alert: DdsdDeliveryLags
        expr: ddsd_peer_delivery_lag_seconds > 60
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Documents for {{ $labels.peer }} have waited {{ $value | humanizeDuration }}."
      - alert: DdsdClockSkew
        expr: abs(ddsd_peer_clock_skew_seconds) >= 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.peer }} differs from ours by {{ $value }} s."
      - alert: DdsdServicesInError
        expr: ddsd_services{home="here",status="error"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} services are in error. 'ddsd l2vpn list --status error' finds them, and 'show' says why."
      - alert: DdsdProvisioningIsSlow
        expr: histogram_quantile(0.9, rate(ddsd_provisioning_seconds_bucket[1h])) > 60
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "More than a tenth of new services take over a minute to come up."
      - alert: DdsdDriverFails
        expr: rate(ddsd_driver_errors_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Calls to the equipment of {{ $labels.domain }} keep failing. The log says why."
      - alert: DdsdSourceProblems
        expr: ddsd_source_problems > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Some documents from the {{ $labels.source }} source are not published. 'ddsd status' says why."
      - alert: DdsdDiskFillsUp
        expr: ddsd_disk_free_bytes < 4 * ddsd_disk_min_free_bytes
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanize1024 }}B free, and will soon refuse writes."
      - alert: DdsdCertificateExpires
        expr: ddsd_certificate_expiry_timestamp_seconds - time() < 21 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} expires in {{ $value | humanizeDuration }}."
      - alert: DdsdReloadFailed
        expr: ddsd_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused its configuration, and may not start with it."
      - alert: DdsdNeedsRestart
        expr: ddsd_config_keys_awaiting_restart > 0
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} has changed settings that need a restart. The log names them."
