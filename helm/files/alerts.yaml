groups:
  - name: budgetcast
    rules:
      - alert: BudgetcastNoReplicaReady
        expr: absent(budgetcast_ready == 1)
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "No replica is ready, so engines are about to stop serving ads"}
      - alert: BudgetcastReplicaNotReady
        expr: budgetcast_ready == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot read its stores"}
      - alert: BudgetcastReadsStale
        expr: budgetcast_oldest_read_age_seconds > 12
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has an ad with no recent good read"}
      - alert: BudgetcastReadsFailing
        expr: rate(budgetcast_cassandra_read_failures_total[2m]) > 0.01 * rate(budgetcast_cassandra_reads_total[2m])
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Over 1% of the Cassandra reads of {{ $labels.instance }} fail"}
      - alert: BudgetcastAdsInError
        expr: sum without (status) (budgetcast_ads{status="error"}) > 0.1 * sum without (status) (budgetcast_ads)
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Over 10% of the ads on {{ $labels.instance }} are in error"}
      - alert: BudgetcastDispatcherSlow
        expr: histogram_quantile(0.99, rate(budgetcast_dispatcher_delay_seconds_bucket[2m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Changes wait over 100 ms for the dispatcher of {{ $labels.instance }}"}
      - alert: BudgetcastSlowClient
        expr: budgetcast_outbox_depth > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A client of {{ $labels.instance }} does not keep up with its statuses"}
      - alert: BudgetcastRefusing
        expr: increase(budgetcast_refusals_total[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} refuses clients at the limit {{ $labels.limit }}"}
      - alert: BudgetcastAdsOverLimit
        expr: budgetcast_subscriptions_over_limit > 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} holds ads in error at the limit {{ $labels.limit }}"}
      - alert: BudgetcastLedgerDown
        expr: budgetcast_ledger_up == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot use Redis, so it refuses spend"}
      - alert: BudgetcastLedgerBacklog
        expr: budgetcast_ledger_backlog_share > 0.1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Spend is piling up in the Redis of {{ $labels.instance }}"}
      - alert: BudgetcastLedgerLoss
        expr: budgetcast_ledger_losses_total > (budgetcast_ledger_losses_total offset 15m or 0 * budgetcast_ledger_losses_total)
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} found that Redis had lost spend"}
      - alert: BudgetcastStopped
        expr: budgetcast_stopped == 1
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} serves no ad, because Cassandra has lost data or is being restored"}
      - alert: BudgetcastKafkaLag
        expr: budgetcast_kafka_lag_seconds > 15
        for: 15s
        labels: {severity: critical}
        annotations: {summary: "The site of {{ $labels.instance }} is behind its topics, and ads are about to stop"}
      - alert: BudgetcastKafkaHeld
        expr: budgetcast_kafka_held_partitions > 0
        for: 10s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} holds a partition back; budgetcast top names the cause"}
      - alert: BudgetcastKafkaIncident
        expr: budgetcast_kafka_incidents_total > (budgetcast_kafka_incidents_total offset 15m or 0 * budgetcast_kafka_incidents_total)
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} found that a topic may have lost spend: {{ $labels.kind }}"}
      - alert: BudgetcastKafkaCompacted
        expr: budgetcast_kafka_compacted_topics > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} reads a topic that is compacted"}
      - alert: BudgetcastKafkaBadRecords
        expr: increase(budgetcast_kafka_bad_records_total[5m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} sets records aside, whose spend is not counted"}
      - alert: BudgetcastSiteUnreachable
        expr: rate(budgetcast_site_parcels_posted_total[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} leaves spend in Cassandra for a site that it cannot send it to"}
      - alert: BudgetcastOnAnotherDataset
        expr: budgetcast_dataset{reason!="own"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} relies on the dataset of {{ $labels.site }}: {{ $labels.reason }}"}
      - alert: BudgetcastCredentialsStale
        expr: budgetcast_credentials_stale == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot load a changed token or TLS file"}
      - alert: BudgetcastCertificateExpiring
        expr: budgetcast_certificate_expiry_seconds - time() < 7 * 86400
        labels: {severity: warning}
        annotations: {summary: "The certificate of {{ $labels.instance }} runs out within a week"}
