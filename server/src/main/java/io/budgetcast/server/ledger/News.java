package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The channel on which a site's replicas tell each other of spend, and of written budgets and
 * groups.
 *
 * <p>Redis' channels know no databases, so deployments with one prefix share this one. Spend is
 * told apart by its epoch. News of budgets ends with the database's number, in bytes that the first
 * layout's readers pass over.
 */
public final class News {
  /** It is called on Redis' thread, and must be quick. */
  public interface Listener {
    void spent(CountedBatch entry);

    default void budgetsChanged(long[] adIds) {}

    default void groupsChanged(List<String> ids) {}

    /** Something may have been missed. */
    default void interrupted() {}
  }

  private static final byte BUDGETS_CHANGED = 'B';

  /** The database's number follows, and then the ids, parted by line ends. */
  private static final byte GROUPS_CHANGED = 'G';

  private final Redis redis;
  private final int database;
  private final Epochs epochs;
  private final GapDetector gaps;
  private final List<Listener> listeners = new CopyOnWriteArrayList<>();
  private long announcedBreak;

  News(Redis redis, int database, Epochs epochs, GapDetector gaps) {
    this.redis = redis;
    this.database = database;
    this.epochs = epochs;
    this.gaps = gaps;
  }

  public void addListener(Listener listener) {
    listeners.add(listener);
  }

  /** Tells every replica of the site, this one too. */
  public CompletionStage<Long> announce(long[] adIds) {
    ByteBuffer message = ByteBuffer.allocate(1 + adIds.length * Long.BYTES + Integer.BYTES);
    message.put(BUDGETS_CHANGED).asLongBuffer().put(adIds);
    message.putInt(message.capacity() - Integer.BYTES, database);
    return redis.call(open -> open.data().publish(Script.bytes(redis.channel()), message.array()));
  }

  public CompletionStage<Long> announceGroups(Set<String> ids) {
    byte[] text = String.join("\n", ids).getBytes(UTF_8);
    byte[] message =
        ByteBuffer.allocate(1 + Integer.BYTES + text.length)
            .put(GROUPS_CHANGED)
            .putInt(database)
            .put(text)
            .array();
    return redis.call(open -> open.data().publish(Script.bytes(redis.channel()), message));
  }

  void hear(byte[] message) {
    gaps.heardAnything();
    if (message.length > 0 && message[0] == CountedBatch.KIND) {
      CountedBatch entry = new CountedBatch(message);
      if (epochs.heard(entry)) {
        listeners.forEach(listener -> listener.spent(entry));
        gaps.heardBatch(entry.epoch(), entry.number());
      } else {
        gaps.heardStranger(entry.epoch(), entry.number());
      }
    } else if (message.length > 0 && message[0] == BUDGETS_CHANGED) {
      ByteBuffer in = ByteBuffer.wrap(message).position(1);
      long[] adIds = new long[message.length / Long.BYTES];
      Arrays.setAll(adIds, unused -> in.getLong());
      if (!in.hasRemaining() || in.getInt() == database) {
        listeners.forEach(listener -> listener.budgetsChanged(adIds));
      }
    } else if (message.length > Integer.BYTES && message[0] == GROUPS_CHANGED) {
      ByteBuffer in = ByteBuffer.wrap(message).position(1);
      if (in.getInt() == database) {
        List<String> ids = UTF_8.decode(in).toString().lines().toList();
        listeners.forEach(listener -> listener.groupsChanged(ids));
      }
    }
  }

  /**
   * Tells the listeners of a break in what has been heard, once. It is for one thread at a time.
   */
  void announceBreak() {
    long gapFreeSince = gaps.coverage().gapFreeSince();
    if (gapFreeSince != announcedBreak) {
      announcedBreak = gapFreeSince;
      listeners.forEach(Listener::interrupted);
    }
  }
}
