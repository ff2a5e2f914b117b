package io.budgetcast.server.ledger;

import com.google.common.base.Strings;
import com.google.common.primitives.Bytes;
import com.google.common.primitives.Longs;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.redis.Master;
import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.store.Fingerprint;
import io.budgetcast.server.store.SeenRange;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.store.StoredSum;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One shard's keys, which share a slot of a Cluster, and the scripts that count in and read them.
 */
public final class Shard {
  /** An ad's total and some of its quarters, all of one moment. */
  public record Snapshot(long epoch, long total, List<StoredSum> quarters) {}

  /** What the script is to do with a batch that it has not seen. */
  enum Handling {
    DIRECT,
    FORWARDED,
    /** It has been refused, which is only noted. */
    REFUSED,
    /** It is a run of a partition's records, which must follow the last. */
    OFFSETS
  }

  private static final Script RECORD = new Script(Shard.class, "count", "record");
  private static final Script RUN = new Script(Shard.class, "count", "append-ids", "run");
  private static final Script READ = new Script(Shard.class, "read");
  private static final Script RECALL = new Script(Shard.class, "recall");

  private final Redis redis;
  private final LedgerSettings settings;
  private final String site;
  final String stem;
  final int index;

  /** Whether it is the one for Kafka, which comes after the others. */
  final boolean replayable;

  final List<String> keys;

  Shard(Redis redis, LedgerSettings settings, String site, int index, boolean replayable) {
    this.replayable = replayable;
    this.redis = redis;
    this.settings = settings;
    this.site = site;
    this.index = index;
    stem = "{" + settings.redis().prefix() + ":" + (replayable ? "kafka" : index) + "}:";
    keys =
        Stream.of("state", "totals", "queue", "quarters", "seconds", "ended", "folded")
            .map(name -> stem + name)
            .toList();
  }

  /**
   * {@code before} is the sequence or offset that comes before the batch, and {@code metadata} is
   * null unless that is a run.
   */
  CompletionStage<Script.Reply> record(
      Batch.Header header,
      OptionalLong before,
      Batch batch,
      Handling handling,
      @Nullable RunMetadata metadata,
      long epoch,
      long knownBatches,
      long mostBacklog) {
    List<String> allKeys = new ArrayList<>(keys);
    allKeys.addAll(sourceKeys(header.source()));
    List<Object> arguments =
        new ArrayList<>(
            List.of(
                Longs.toByteArray(epoch),
                knownBatches,
                digits(before),
                digits(header.sequence()),
                digitsAfter(header.sequence()),
                Fingerprint.slotOf(header.sequence()),
                header.fingerprint() == Batch.NO_FINGERPRINT
                    ? ""
                    : Longs.toByteArray(header.fingerprint()),
                settings.forgetSourcesAfter().toMillis(),
                mostBacklog,
                redis.channel(),
                CountedBatch.pack(header),
                header.newestMillis(),
                header.recent().entrySet().stream()
                    .map(second -> second.getKey() + "=" + second.getValue())
                    .collect(Collectors.joining(" ")),
                handling));
    if (metadata != null) {
      allKeys.add(idLogKey());
      arguments.addAll(metadata.arguments());
    }
    for (Batch.Packed amounts : batch.packed()) {
      allKeys.add(stem + "quarters:" + amounts.quarter());
      arguments.add(amounts.quarter());
      arguments.add(amounts.whole().array());
      if (metadata != null) {
        arguments.add(amounts.fractional().array());
      }
    }
    return redis.call(
        open -> {
          // The script refuses a server other than the one on which the epoch began.
          Master master = open.masterOf(stem);
          arguments.add(2, master.info().history());
          return master.run(metadata == null ? RECORD : RUN, allKeys, arguments);
        });
  }

  /** Makes the shard treat these batches as counted, for at least that long. */
  CompletionStage<Script.Reply> recall(SeenRange range, long keepMillis) {
    List<Object> arguments =
        new ArrayList<>(
            List.of(
                digits(range.first() - 1),
                digits(range.first()),
                digits(range.last()),
                digitsAfter(range.last()),
                keepMillis));
    for (Fingerprint fingerprint : range.fingerprints()) {
      arguments.add(fingerprint.slot());
      arguments.add(
          Bytes.concat(
              Script.bytes(digits(fingerprint.sequence())),
              Longs.toByteArray(fingerprint.value())));
    }
    return run(RECALL, sourceKeys(range.source()), arguments);
  }

  /** Gives a snapshot for each ad, in order. Fails unless the shard is in one of these epochs. */
  CompletionStage<List<Snapshot>> read(
      long[] adIds, int firstQuarter, int lastQuarter, Set<Long> epochs) {
    ByteBuffer ids = ByteBuffer.allocate(adIds.length * Long.BYTES);
    ids.asLongBuffer().put(adIds);
    return run(READ, keys, List.of(ids.array(), firstQuarter, lastQuarter))
        .thenApply(
            reply -> {
              if (!reply.has(0) || !epochs.contains(reply.wide(0))) {
                throw beingSetUp();
              }
              Series series = new Series(site, reply.wide(0));
              List<Snapshot> snapshots = new ArrayList<>(adIds.length);
              for (ByteBuffer totals = ByteBuffer.wrap(reply.bytes(1)); totals.hasRemaining(); ) {
                snapshots.add(new Snapshot(series.epoch(), totals.getLong(), new ArrayList<>()));
              }
              for (ByteBuffer sums = ByteBuffer.wrap(reply.bytes(2)); sums.hasRemaining(); ) {
                int index = sums.getInt();
                snapshots
                    .get(index)
                    .quarters()
                    .add(
                        new StoredSum(
                            adIds[index], series, sums.getInt(), sums.getInt(), sums.getLong()));
              }
              return snapshots;
            });
  }

  static Refusal beingSetUp() {
    return Refusal.unavailable("the ledger in Redis is being set up; try again");
  }

  /** For a script whose first answer is 1 if the shard is in the epoch that it was given. */
  static Script.Reply ifSetUp(Script.Reply reply) {
    if (reply.number(0) != 1) {
      throw beingSetUp();
    }
    return reply;
  }

  CompletionStage<Boolean> exists() {
    return redis
        .call(open -> open.masterOf(stem).control().exists(Script.bytes(keys.get(0))))
        .thenApply(found -> found > 0);
  }

  String idLogKey() {
    return stem + "ids";
  }

  String offsetField(String source) {
    return sourceKeys(source).get(0);
  }

  static String digits(OptionalLong offset) {
    return offset.isEmpty() ? "" : digits(offset.getAsLong());
  }

  CompletionStage<Script.Reply> run(Script script, List<String> named, List<?> arguments) {
    return redis.call(open -> open.masterOf(stem).run(script, named, arguments));
  }

  private List<String> sourceKeys(String source) {
    return List.of(stem + "seen:" + source, stem + "fingerprints:" + source);
  }

  private static String digits(long sequence) {
    return Strings.padStart(Long.toUnsignedString(sequence), 20, '0');
  }

  private static String digitsAfter(long sequence) {
    return sequence == -1 ? BigInteger.ONE.shiftLeft(Long.SIZE).toString() : digits(sequence + 1);
  }
}
