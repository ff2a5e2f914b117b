package io.budgetcast.server.cassandra;

import io.budgetcast.server.store.CreditQueueStore;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionStage;

/** One site's rows of the table of credits from Kafka. */
public final class CassandraCreditQueue implements CreditQueueStore {
  private final CassandraStore store;
  private final String site;

  public CassandraCreditQueue(CassandraStore store, String site) {
    this.store = store;
    this.site = site;
  }

  @Override
  public CompletionStage<Void> add(String partition, QueuedCredit credit) {
    return store.update(
        "INSERT INTO $kafka_credits (site, partition, id, ad_id, micros, spent_at, read_at, record_offset) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        site,
        partition,
        credit.id(),
        credit.adId(),
        credit.micros(),
        credit.spentAtMillis(),
        credit.readAtMillis(),
        credit.offset());
  }

  @Override
  public CompletionStage<List<QueuedCredit>> read(String partition, String afterId, int most) {
    List<QueuedCredit> credits = new ArrayList<>();
    return store
        .forEachRow(
            "SELECT id, ad_id, micros, spent_at, read_at, record_offset FROM $kafka_credits WHERE site = ? AND partition = ? AND id > ? LIMIT ?",
            row ->
                credits.add(
                    new QueuedCredit(
                        Objects.requireNonNull(row.getString(0)),
                        row.getLong(1),
                        row.getLong(2),
                        row.getLong(3),
                        row.getLong(4),
                        row.getLong(5))),
            site,
            partition,
            afterId,
            most)
        .thenApply(done -> credits);
  }

  @Override
  public CompletionStage<Void> remove(String partition, String id) {
    return store.update(
        "DELETE FROM $kafka_credits WHERE site = ? AND partition = ? AND id = ?",
        site,
        partition,
        id);
  }
}
