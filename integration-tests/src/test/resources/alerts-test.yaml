# For "promtool test rules". Replica a is healthy, and b has every fault.
rule_files: [../../../../helm/files/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'budgetcast_ready{instance="a"}', values: 1x10 0x10}
      - {series: 'budgetcast_ready{instance="b"}', values: 0x20}
      - {series: 'budgetcast_oldest_read_age_seconds{instance="a"}', values: 5x20}
      - {series: 'budgetcast_oldest_read_age_seconds{instance="b"}', values: 20x20}
      - {series: 'budgetcast_cassandra_reads_total{instance="a"}', values: 0+1000x20}
      - {series: 'budgetcast_cassandra_reads_total{instance="b"}', values: 0+1000x20}
      - {series: 'budgetcast_cassandra_read_failures_total{instance="a"}', values: 0+1x20}
      - {series: 'budgetcast_cassandra_read_failures_total{instance="b"}', values: 0+50x20}
      - {series: 'budgetcast_ads{instance="a",status="available"}', values: 99x20}
      - {series: 'budgetcast_ads{instance="a",status="error"}', values: 1x20}
      - {series: 'budgetcast_ads{instance="b",status="available"}', values: 50x20}
      - {series: 'budgetcast_ads{instance="b",status="error"}', values: 50x20}
      - {series: 'budgetcast_dispatcher_delay_seconds_bucket{instance="b",le="0.1"}', values: 0+10x20}
      - {series: 'budgetcast_dispatcher_delay_seconds_bucket{instance="b",le="0.5"}', values: 0+100x20}
      - {series: 'budgetcast_dispatcher_delay_seconds_bucket{instance="b",le="+Inf"}', values: 0+100x20}
      - {series: 'budgetcast_outbox_depth{instance="a"}', values: 0x20}
      - {series: 'budgetcast_outbox_depth{instance="b"}', values: 9x20}
      - {series: 'budgetcast_refusals_total{instance="a",limit="connections"}', values: 3x20}
      - {series: 'budgetcast_refusals_total{instance="b",limit="connections"}', values: 0+1x20}
      - {series: 'budgetcast_ledger_up{instance="a"}', values: 1x20}
      - {series: 'budgetcast_ledger_up{instance="b"}', values: 0x20}
      - {series: 'budgetcast_ledger_backlog_share{instance="a"}', values: 0.01x20}
      - {series: 'budgetcast_ledger_backlog_share{instance="b"}', values: 0.5x20}
      - {series: 'budgetcast_ledger_losses_total{instance="a"}', values: 0x20}
      - {series: 'budgetcast_ledger_losses_total{instance="b"}', values: 0x4 1x15}
      - {series: 'budgetcast_dataset{instance="a",site="east",reason="own"}', values: 1x20}
      - {series: 'budgetcast_dataset{instance="a",site="west",reason="more"}', values: 0x20}
      - {series: 'budgetcast_dataset{instance="b",site="west",reason="more"}', values: 1x20}
      - {series: 'budgetcast_kafka_lag_seconds{instance="a"}', values: 1x20}
      - {series: 'budgetcast_kafka_lag_seconds{instance="b"}', values: 40x20}
      - {series: 'budgetcast_kafka_incidents_total{instance="a",kind="offsets_lost"}', values: 0x20}
      - {series: 'budgetcast_kafka_incidents_total{instance="b",kind="offsets_lost"}', values: 0x4 1x15}
      - {series: 'budgetcast_kafka_held_partitions{instance="a"}', values: 0x20}
      - {series: 'budgetcast_kafka_held_partitions{instance="b"}', values: 2x20}
      - {series: 'budgetcast_kafka_compacted_topics{instance="a"}', values: 0x20}
      - {series: 'budgetcast_kafka_compacted_topics{instance="b"}', values: 1x20}
      - {series: 'budgetcast_kafka_bad_records_total{instance="a"}', values: 3x20}
      - {series: 'budgetcast_kafka_bad_records_total{instance="b"}', values: 0+1x20}
      - {series: 'budgetcast_credentials_stale{instance="b"}', values: 1x20}
      - {series: 'budgetcast_certificate_expiry_seconds{instance="a"}', values: 9000000x20}
      - {series: 'budgetcast_certificate_expiry_seconds{instance="b"}', values: 90000x20}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 9m
        exp_samples: [{labels: '{instance="b"}', value: 18}]
      - expr: count(ALERTS{alertname="BudgetcastNoReplicaReady", alertstate="firing"})
        eval_time: 13m
        exp_samples: [{labels: '{}', value: 1}]
