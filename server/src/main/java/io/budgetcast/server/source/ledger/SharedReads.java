package io.budgetcast.server.source.ledger;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.InvalidProtocolBufferException;
import io.budgetcast.packed.PackedRead;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.source.StoredAd;
import io.budgetcast.server.time.Ticker;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Lets the replicas of a site share their reads of Cassandra.
 *
 * <p>Redis holds each ad's last read with its age. Whoever needs a newer one takes a lease, reads,
 * and stores the result, unless the lease has passed to another meanwhile. Since the age travels,
 * the replicas' next polls fall due together, and all but the first find the work done.
 */
final class SharedReads {
  static final Script SHARE = new Script(SharedReads.class, "share");
  static final Script TAKE_LEASE = new Script(SharedReads.class, "lease");

  /**
   * What a caller can use.
   *
   * @param readSince the earliest that the read may have begun
   * @param budgetSince the same for the read of the budget
   * @param meanwhileSince the same for a read that will do while another replica holds the lease
   * @param held the caller's budget, unless it has none or knows that it has changed
   */
  record Need(long readSince, long budgetSince, long meanwhileSince, @Nullable BudgetRow held) {}

  /**
   * Redis' answer to a request for a large value.
   *
   * @param value empty unless it is young enough
   * @param ageNanos the most that its age can be
   */
  @SuppressWarnings("ArrayRecordComponent")
  record Lease(boolean granted, long token, byte[] value, long ageNanos) {}

  private static final Duration LEASE = Duration.ofSeconds(1);

  /** A caller that has waited this often reads for itself. */
  private static final int MOST_WAITS = 75;

  private final Ledger ledger;
  private final StoredReader reader;
  private final String stem;
  private final long keepMillis;
  private final Ticker ticker;
  private final Executor afterPause;
  private final AtomicLong tokens;
  private final Counter refreshed;
  private final Counter shared;

  SharedReads(
      Ledger ledger,
      StoredReader reader,
      String prefix,
      Duration keep,
      Ticker ticker,
      Executor afterPause,
      long firstToken,
      MeterRegistry registry) {
    this.ledger = ledger;
    this.reader = reader;
    this.ticker = ticker;
    this.afterPause = afterPause;
    stem = prefix + ":shared:";
    keepMillis = keep.toMillis();
    tokens = new AtomicLong(firstToken);
    Function<String, Counter> counter =
        from ->
            Counter.builder("budgetcast.refreshes")
                .description(
                    "Polls of an ad, by whether this replica read Cassandra or used another's read")
                .tag("from", from)
                .register(registry);
    refreshed = counter.apply("cassandra");
    shared = counter.apply("redis");
  }

  CompletionStage<StoredAd> read(long adId, Need need, Set<Long> epochs) {
    return attempt(adId, need, epochs, 0, 0);
  }

  /** Deletes the values with their leases, so that no read which has begun can be shared. */
  CompletionStage<Long> forget(long[] adIds) {
    return ledger.redis.call(
        open ->
            open.data()
                .del(
                    Arrays.stream(adIds)
                        .mapToObj(adId -> Script.bytes(stem + adId))
                        .toArray(byte[][]::new)));
  }

  private CompletionStage<StoredAd> attempt(
      long adId, Need need, Set<Long> epochs, long rejectedStamp, int waits) {
    long sentAt = ticker.nanos();
    long token = tokens.incrementAndGet();

    List<?> arguments =
        List.of(
            NANOSECONDS.toMillis(sentAt - need.readSince()),
            rejectedStamp,
            token,
            LEASE.toMillis(),
            keepMillis);
    return ledger
        .redis
        .run(TAKE_LEASE, List.of(stem + adId), arguments)
        .handle(
            (reply, failure) -> {
              if (failure != null || waits > MOST_WAITS) {
                refreshed.increment();
                return reader.read(adId, null, epochs, false);
              }
              // Ages are whole milliseconds, so one more is the most that it can be.
              StoredAd value =
                  usable(
                      reply.bytes(1),
                      epochs,
                      adId,
                      sentAt - MILLISECONDS.toNanos(reply.number(3) + 1),
                      reply.number(3));
              boolean budgetWillDo =
                  value != null && value.reading().budgetNanos() - need.budgetSince() >= 0;
              if (reply.number(0) == 1) {
                return refresh(adId, budgetWillDo ? value : null, epochs, token)
                    .thenApply(
                        fresh ->
                            announceIfChanged(
                                adId, value != null ? value.reading().row() : need.held(), fresh));
              }
              boolean secondLook = reply.number(2) == rejectedStamp;
              if (value != null
                  && ((budgetWillDo && value.reading().nanos() - need.readSince() >= 0)
                      || (secondLook
                          && value.reading().budgetNanos() - need.meanwhileSince() >= 0))) {
                shared.increment();
                return completedFuture(value);
              }
              return CompletableFuture.supplyAsync(
                      () -> reply.number(2), secondLook ? afterPause : Runnable::run)
                  .thenCompose(stamp -> attempt(adId, need, epochs, stamp, waits + 1));
            })
        .thenCompose(next -> next);
  }

  /**
   * A budget that was written with CQL has not been announced. The other replicas would go on with
   * the old one until their safety net, and reopen the ad in engines that move to them.
   */
  private StoredAd announceIfChanged(long adId, @Nullable BudgetRow before, StoredAd fresh) {
    if (before != null && !before.equals(fresh.reading().row())) {
      CompletionStage<?> unused = ledger.news.announce(new long[] {adId});
    }
    return fresh;
  }

  private @Nullable StoredAd usable(
      byte[] bytes, Set<Long> epochs, long adId, long readAt, long ageMillis) {
    StoredAd value = ageMillis < 0 ? null : unpack(bytes, reader.context(epochs), adId, readAt);
    return value != null
            && value
                .reading()
                .day()
                .equals(Day.at(ticker.epochMillis(), value.reading().zone()).date())
        ? value
        : null;
  }

  private CompletionStage<StoredAd> refresh(
      long adId, @Nullable StoredAd known, Set<Long> epochs, long token) {
    refreshed.increment();
    return reader
        .read(adId, known, epochs, false)
        .whenComplete(
            (value, failure) ->
                share(
                    Long.toString(adId),
                    token,
                    value == null ? new byte[0] : pack(value, reader.context(epochs))));
  }

  CompletionStage<Lease> leaseLarge(String name, long oldestNanos, long leaseNanos) {
    long token = tokens.incrementAndGet();
    return ledger
        .redis
        .run(
            TAKE_LEASE,
            List.of(stem + name),
            List.of(
                NANOSECONDS.toMillis(oldestNanos) - 1,
                0,
                token,
                NANOSECONDS.toMillis(leaseNanos),
                keepMillis,
                "large"))
        .thenApply(
            reply ->
                new Lease(
                    reply.number(0) == 1,
                    token,
                    reply.bytes(1),
                    MILLISECONDS.toNanos(reply.number(3) + 1)));
  }

  /**
   * Ends a lease, with an empty value if the read failed. If this is lost, the lease runs out and
   * the next replica reads.
   */
  void share(String name, long token, byte[] value) {
    CompletionStage<?> unused =
        ledger.redis.run(SHARE, List.of(stem + name), List.of(token, value));
  }

  private static byte[] pack(StoredAd value, long context) {
    return PackedRead.newBuilder()
        .setContext(context)
        .setBudgetAgeNanos(value.reading().nanos() - value.reading().budgetNanos())
        .setGroup(value.reading().row().group())
        .setAd(value.pack())
        .build()
        .toByteArray();
  }

  /** Returns null for a value that was packed in another context. */
  private static @Nullable StoredAd unpack(byte[] bytes, long context, long adId, long readAt) {
    try {
      PackedRead read = PackedRead.parseFrom(bytes);
      return read.hasAd() && read.getContext() == context
          ? StoredAd.unpack(
              read.getAd(), adId, read.getGroup(), readAt, readAt - read.getBudgetAgeNanos())
          : null;
    } catch (InvalidProtocolBufferException ofAnotherRelease) {
      return null;
    }
  }
}
