package io.budgetcast.server.ledger;

import com.google.common.collect.Maps;
import com.google.common.primitives.Longs;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.store.OffsetStore;
import io.budgetcast.server.store.RosterEntry;
import io.budgetcast.server.store.Series;
import io.budgetcast.server.time.Futures;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The offsets that the shard for Kafka holds beside its sums, and their way from one epoch to the
 * next. All methods block, and throw if a store fails.
 *
 * <p>A new epoch counts nothing until the steward has given it the site's right to flush, finished
 * the last flush that was made, and loaded the offsets that the flushes have reached. What an
 * earlier epoch counted beyond those can never be flushed, whichever replica or old master still
 * has it, and is read again. So a record counts once, whatever becomes of Redis.
 */
public final class Offsets {
  /**
   * What the reader of one partition says.
   *
   * @param stored the offset that it takes to be stored for the source
   * @param name the partition's, which outlasts its topic's id
   * @param countedUntil the epoch millisecond up to which all its records are counted
   */
  public record Report(String source, OptionalLong stored, String name, long countedUntil) {}

  private static final Script OFFSETS = new Script(Offsets.class, "offsets");

  /**
   * This is loaded like a source's offset, and holds when the site joined, if it took over spend
   * from Kafka. The id of each topic that its donor read is loaded too, as a mark.
   */
  private static final String JOINED_AT = "joined";

  private final Ledger ledger;
  private final SummaryWriter writer;
  private final OffsetStore store;

  public Offsets(Ledger ledger, SummaryWriter writer, OffsetStore store) {
    this.ledger = ledger;
    this.writer = writer;
    this.store = store;
  }

  /** A partition's name in the ledger, which is part of the stored format. */
  public static String source(String topicId, int partition) {
    return topicId + "/" + partition;
  }

  public static String topicIdOf(String source) {
    return source.substring(0, source.lastIndexOf('/'));
  }

  /**
   * The epoch millisecond at which the site joined, if it took over spend from Kafka that was read
   * from other topics than this one. This one may be their mirror, with other offsets.
   */
  public OptionalLong joinedWithout(String topicId) {
    List<OptionalLong> loaded = read(List.of(JOINED_AT, topicId));
    return loaded.get(1).isPresent() ? OptionalLong.empty() : loaded.get(0);
  }

  /** The next offset of each source, or none for one of which nothing has been counted. */
  public List<OptionalLong> read(List<String> sources) {
    Round round = ledger.roundToCountIn();
    Script.Reply reply =
        Shard.ifSetUp(run(round, "READ", sources.stream().map(shard(round)::offsetField).toList()));
    return IntStream.range(1, reply.size())
        .mapToObj(reply::text)
        .map(text -> text.isEmpty() ? OptionalLong.empty() : OptionalLong.of(Long.parseLong(text)))
        .toList();
  }

  /** Kafka's leader epoch at this offset, if that is where the source's last run ended. */
  public Optional<Integer> leaderEpochAt(String source, long offset) {
    Round round = ledger.roundToCountIn();
    String noted =
        Shard.ifSetUp(run(round, "READ", List.of("leader:" + shard(round).offsetField(source))))
            .text(1);
    String digits = Shard.digits(OptionalLong.of(offset));
    return noted.startsWith(digits)
        ? Optional.of(Integer.valueOf(noted.substring(digits.length())))
        : Optional.empty();
  }

  /** Whether the present epoch has been given its offsets. */
  public boolean loaded() {
    return run(ledger.round(), "READ", List.of()).number(0) == 1;
  }

  /** Returns for each report whether its offset is the stored one. Only then is it taken. */
  public List<Boolean> report(List<Report> reports) {
    Round round = ledger.roundToCountIn();
    List<Object> arguments = new ArrayList<>();
    reports.forEach(
        each ->
            arguments.addAll(
                List.of(
                    shard(round).offsetField(each.source()),
                    Shard.digits(each.stored()),
                    each.name(),
                    each.countedUntil())));
    Script.Reply reply = Shard.ifSetUp(run(round, "REPORT", arguments));
    return IntStream.range(1, reply.size()).mapToObj(index -> reply.number(index) == 1).toList();
  }

  /** By the name of each partition, the latest time that any replica of the site has reported. */
  public Map<String, Long> countedUntil() {
    return Map.copyOf(
        Maps.transformValues(run(ledger.round(), "PROGRESS", List.of()).fields(0), Long::valueOf));
  }

  /** Makes the present epoch ready to count, if it is not. It is for the steward. */
  public void load(Dataset own, RosterEntry entry) {
    Round round = ledger.round();
    ShardState state =
        round.replayable().map(shard -> round.states().get(shard.index)).orElse(null);
    if (state == null || !state.settled() || loaded()) {
      return;
    }
    Series series = new Series(own.site(), state.epoch());
    Futures.await(store.grant(series));
    Map<String, Long> reached = new HashMap<>();
    if (gather(own.site(), own, reached).flushing() != series.epoch()) {
      ledger.maintain(ShardChecks.Order.CUT, Set.of(series.epoch()));
      return;
    }
    gatherInherited(own, entry, reached);
    List<Object> arguments = new ArrayList<>();
    reached.forEach(
        (source, offset) ->
            arguments.addAll(
                List.of(shard(round).offsetField(source), Shard.digits(OptionalLong.of(offset)))));
    Script.Reply unused = run(round, "LOAD", arguments);
  }

  private void gatherInherited(Dataset own, RosterEntry entry, Map<String, Long> reached) {
    Map<Long, String> inherited = entry.inherited();
    for (String site : Set.copyOf(Maps.filterKeys(inherited, Series::isReplayable).values())) {
      long flushing = Futures.await(store.read(site)).flushing();
      if (inherited.containsKey(flushing)) {
        // A silent donor may wake, and would add to spend that this site is about to read again.
        Futures.await(store.revoke(new Series(site, flushing)));
      }
      Map<String, Long> ofSite = new HashMap<>();
      OffsetStore.SiteOffsets unused = gather(site, own, ofSite);
      ofSite.forEach(
          (source, offset) -> {
            reached.merge(source, offset, Math::max);
            reached.put(JOINED_AT, entry.joinedAtMillis());
            // The offsets that the donor itself took over are as old as its own joining.
            if (site.equals(entry.donor())) {
              reached.put(topicIdOf(source), 1L);
            }
          });
    }
  }

  /**
   * Finishes the site's last flush, and adds the offsets of its epochs that count in the dataset.
   */
  private OffsetStore.SiteOffsets gather(String site, Dataset dataset, Map<String, Long> reached) {
    OffsetStore.SiteOffsets stored = Futures.await(store.read(site));
    stored.summary().ifPresent(summary -> writer.write(site, EpochSummary.unpack(summary)));
    stored
        .offsets()
        .forEach(
            (epoch, offsets) -> {
              if (dataset.holds(new Series(site, epoch))) {
                offsets.forEach((source, offset) -> reached.merge(source, offset, Math::max));
              }
            });
    return stored;
  }

  private static Shard shard(Round round) {
    return round.replayable().orElseThrow(Shard::beingSetUp);
  }

  private static Script.Reply run(Round round, String order, List<?> arguments) {
    Shard shard = shard(round);
    List<Object> all =
        new ArrayList<>(List.of(order, Longs.toByteArray(round.states().get(shard.index).epoch())));
    all.addAll(arguments);
    return Futures.await(
        shard.run(OFFSETS, List.of(shard.stem + "totals", shard.stem + "progress"), all));
  }
}
