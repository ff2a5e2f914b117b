package io.budgetcast.server.ledger;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.time.Futures;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.IntStream;

/**
 * The ids of the events that the site has counted from Kafka of late, in the order of counting. A
 * run's ids are logged in the step that counts it, so the log has an id if and only if its event
 * has counted. It ends with its epoch. All methods block, and throw if Redis fails or is in another
 * epoch.
 */
public final class IdLog {
  /** An id is a fingerprint of eight bytes, and its record's Unix second in four. */
  public static final int ID_BYTES = Long.BYTES + Integer.BYTES;

  /**
   * A reader's place in the log.
   *
   * @param reader a name for the entries that it has written itself, and so need not read
   */
  public record Cursor(long epoch, String reader, long next) {}

  /**
   * Some entries by their numbers.
   *
   * @param first the number of the oldest entry that the log still has
   * @param forgotEarly whether ids were dropped for lack of room
   */
  public record Page(
      Map<Long, byte[]> entries, Cursor after, boolean last, long first, boolean forgotEarly) {}

  private static final Script IDS = new Script(IdLog.class, "append-ids", "ids");

  private final Ledger ledger;

  public IdLog(Ledger ledger) {
    this.ledger = ledger;
  }

  public long epoch() {
    Round round = ledger.roundToCountIn();
    return round.states().get(shard().index).epoch();
  }

  /**
   * It first drops the entries from before an epoch millisecond, and the oldest beyond so many ids.
   */
  public Page read(Cursor from, long expiredBefore, long most) {
    Script.Reply reply =
        run("READ", from.epoch(), List.of(from.reader(), from.next(), expiredBefore, most));
    Map<Long, byte[]> entries = new LinkedHashMap<>();
    for (int at = 5; at < reply.size(); at += 2) {
      entries.put(reply.number(at), reply.bytes(at + 1));
    }
    return new Page(
        entries,
        new Cursor(from.epoch(), from.reader(), reply.number(2)),
        reply.number(2) >= reply.number(3),
        reply.number(1),
        reply.number(4) == 1);
  }

  /** For each source, the position up to which the log has been given its ids, or 0. */
  public List<Long> positions(long epoch, List<String> sources) {
    Script.Reply reply = run("POSITIONS", epoch, Lists.transform(sources, shard()::offsetField));
    return IntStream.range(1, reply.size())
        .mapToObj(index -> Long.valueOf("0" + reply.text(index)))
        .toList();
  }

  /** Adds ids of records that have counted, unless the log has their source up to there. */
  public void fill(long epoch, String source, long position, byte[] ids) {
    Script.Reply unused =
        run(
            "FILL",
            epoch,
            List.of(shard().offsetField(source), Shard.digits(OptionalLong.of(position)), ids));
  }

  private Shard shard() {
    return ledger.round().replayable().orElseThrow(Shard::beingSetUp);
  }

  private Script.Reply run(String order, long epoch, List<?> arguments) {
    Shard shard = shard();
    List<Object> all = new ArrayList<>(List.of(order, Longs.toByteArray(epoch)));
    all.addAll(arguments);
    return Shard.ifSetUp(
        Futures.await(shard.run(IDS, List.of(shard.stem + "totals", shard.idLogKey()), all)));
  }
}
