package io.budgetcast.server.ledger;

import com.google.common.base.Strings;
import com.google.common.primitives.Longs;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One shard's keys, which share a slot of a Cluster, and the scripts that count in and read them.
 */
public final class Shard {
  private static final Script READ = new Script(Shard.class, "read");
  private static final Script RECORD = new Script(Shard.class, "record");

  /** An ad's total and some of its quarters, all of one moment. */
  public record Snapshot(long epoch, long total, List<Cell> quarters) {}

  private final Redis redis;
  private final LedgerSettings settings;
  private final String site;
  private final String stem;
  final int index;
  final List<String> keys;

  /** Zero until the shard has been checked. */
  private volatile long epoch;

  Shard(Redis redis, LedgerSettings settings, String site, int index) {
    this.redis = redis;
    this.settings = settings;
    this.site = site;
    this.index = index;
    stem = "{" + settings.redis().prefix() + ":" + index + "}:";
    keys =
        Stream.of("state", "totals", "queue", "quarters", "seconds")
            .map(name -> stem + name)
            .toList();
  }

  long epoch() {
    return epoch;
  }

  void adopt(long checked) {
    epoch = checked;
  }

  String queueKey() {
    return stem + "queue";
  }

  CompletionStage<Script.Reply> record(
      Batch.Header header, Batch batch, long inEpoch, long knownBatches, long mostBacklog) {
    List<String> allKeys = new ArrayList<>(keys);
    allKeys.add(stem + "seen:" + header.source());
    BigInteger sequence = new BigInteger(Long.toUnsignedString(header.sequence()));
    List<Object> arguments =
        new ArrayList<>(
            List.of(
                Longs.toByteArray(inEpoch),
                knownBatches,
                digits(sequence.subtract(BigInteger.ONE)),
                digits(sequence),
                digits(sequence.add(BigInteger.ONE)),
                settings.forgetSourcesAfter().toMillis(),
                mostBacklog,
                redis.channel(),
                Entry.pack(header),
                header.newestMillis(),
                header.recent().entrySet().stream()
                    .map(second -> second.getKey() + "=" + second.getValue())
                    .collect(Collectors.joining(" ")),
                header.forwarded() ? 1 : 0));
    batch
        .packed()
        .forEach(
            (quarter, amounts) -> {
              allKeys.add(stem + "quarters:" + quarter);
              arguments.add(quarter);
              arguments.add(amounts);
            });
    return redis.call(open -> open.masterOf(stem).run(RECORD, allKeys, arguments));
  }

  /** Fails if the shard has lost its data since it was last checked. */
  CompletionStage<Snapshot> read(long adId, int firstQuarter, int lastQuarter) {
    return redis
        .call(
            open ->
                open.masterOf(stem)
                    .run(READ, keys, List.of(Longs.toByteArray(adId), firstQuarter, lastQuarter)))
        .thenApply(
            reply -> {
              if (!reply.has(0) || reply.wide(0) != epoch) {
                throw lost();
              }
              Series series = new Series(site, reply.wide(0));
              List<Cell> quarters = new ArrayList<>();
              for (int at = 2; at < reply.size(); at += 3) {
                quarters.add(
                    new Cell(
                        adId,
                        series,
                        (int) reply.number(at),
                        (int) reply.number(at + 1),
                        reply.wide(at + 2)));
              }
              return new Snapshot(series.epoch(), reply.has(1) ? reply.wide(1) : 0, quarters);
            });
  }

  static Refusal lost() {
    return Refusal.unavailable("the ledger in Redis is being set up; try again");
  }

  private static String digits(BigInteger number) {
    return Strings.padStart(number.toString(), 20, '0');
  }
}
