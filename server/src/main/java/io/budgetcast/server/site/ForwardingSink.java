package io.budgetcast.server.site;

import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.BatchSink;
import io.budgetcast.server.ledger.CountedBatch;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardedBatch;
import io.budgetcast.v1.SpendEvent;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Packs the batches that trackers gave this site for another. What came from a site is not passed
 * on.
 */
final class ForwardingSink implements BatchSink {
  /** With the largest batch on top, a request stays well below the limit on messages. */
  private static final int ENOUGH_BYTES = 512 << 10;

  private static final int ENOUGH_BATCHES = 1000;

  private final String site;
  private final Consumer<ForwardSpendRequest> send;
  private final List<ForwardedBatch> batches = new ArrayList<>();
  private int bytes;

  ForwardingSink(String site, Consumer<ForwardSpendRequest> send) {
    this.site = site;
    this.send = send;
  }

  @Override
  public boolean add(CountedBatch entry) {
    Batch.Header header = entry.header();
    if (!header.forwarded()) {
      ForwardedBatch batch = message(header, entry);
      batches.add(batch);
      bytes += batch.getSerializedSize();
    }
    return bytes >= ENOUGH_BYTES || batches.size() >= ENOUGH_BATCHES;
  }

  @Override
  public void deliver() {
    ForwardSpendRequest request =
        ForwardSpendRequest.newBuilder().setSite(site).addAllBatches(batches).build();
    batches.clear();
    bytes = 0;
    if (request.getBatchesCount() > 0) {
      send.accept(request);
    }
  }

  private static ForwardedBatch message(Batch.Header header, CountedBatch entry) {
    ForwardedBatch.Builder batch =
        ForwardedBatch.newBuilder()
            .setSource(header.source())
            .setSequence(header.sequence())
            .setFingerprint(header.fingerprint())
            .setEpoch(entry.epoch())
            .setNewestEventMillis(header.newestMillis())
            .putAllRecentEvents(header.recent());
    entry.forEach(
        (adId, quarter, generation, amount, sum, total) ->
            batch.addSums(
                SpendEvent.newBuilder()
                    .setAdId(adId)
                    .setMicros(amount)
                    .setOccurredAtMillis(Quarters.start(quarter))));
    return batch.build();
  }
}
