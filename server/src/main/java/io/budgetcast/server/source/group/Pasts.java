package io.budgetcast.server.source.group;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Sets;
import io.budgetcast.server.budget.SpendSeries;
import io.budgetcast.server.store.ReadGate;
import it.unimi.dsi.fastutil.longs.Long2ObjectLinkedOpenHashMap;
import it.unimi.dsi.fastutil.longs.Long2ObjectMap;
import it.unimi.dsi.fastutil.longs.LongIterator;
import it.unimi.dsi.fastutil.longs.LongLinkedOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;
import it.unimi.dsi.fastutil.longs.LongSet;
import it.unimi.dsi.fastutil.objects.ObjectArraySet;
import java.time.Duration;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Past} of each ad that a summed group lists as a past member. They need no computers:
 * an ad is read when it is listed anew or the ledger has news of it, and otherwise in turn with the
 * others, at a fixed rate. Those that have changed of late take turns among themselves too, since
 * they are the ones that still get late spend. It is for the groups' thread.
 */
final class Pasts {

  private static final class Entry {
    final Set<Membership> listedBy = new ObjectArraySet<>();
    @Nullable Past past;
    long readAt;
    long wantedSince;
    long changedAt;
    boolean reading;
  }

  private static final int READS_AT_ONCE = 32;

  /** Counters change unannounced, and have one row for a day where the ledger has 96. */
  private static final int COUNTER_READS_PER_SECOND = 100;

  private static final int LEDGER_READS_PER_SECOND = 5;

  private static final long RECENT_FOR = Duration.ofHours(1).toNanos();

  private final GroupTools tools;
  private final Executor ownThread;
  private final LateSpend lateSpend;
  private final GroupSource.Listener listener;

  /** In the order of their last reads. */
  private final Long2ObjectLinkedOpenHashMap<Entry> ads = new Long2ObjectLinkedOpenHashMap<>();

  /** Those that have changed of late, in the same order. */
  private final Long2ObjectLinkedOpenHashMap<Entry> recent = new Long2ObjectLinkedOpenHashMap<>();

  private final LongLinkedOpenHashSet toRead = new LongLinkedOpenHashSet();
  private final LongSet toRetry = new LongOpenHashSet();
  private final Map<String, SpendSeries> kept = new HashMap<>();
  private Set<ZoneId> zones = Set.of();
  private int reading;

  Pasts(GroupTools tools, Executor ownThread, LateSpend lateSpend, GroupSource.Listener listener) {
    this.tools = tools;
    this.ownThread = ownThread;
    this.lateSpend = lateSpend;
    this.listener = listener;
  }

  @Nullable Past of(long adId) {
    Entry entry = ads.get(adId);
    return entry == null ? null : entry.past;
  }

  /** What ads spent in or below the group before they moved. */
  SpendSeries keptIn(String group) {
    return kept.isEmpty() ? SpendSeries.NONE : kept.getOrDefault(group, SpendSeries.NONE);
  }

  boolean hasRoomFor(Set<Long> adIds) {
    return ads.size() + adIds.stream().filter(adId -> !ads.containsKey((long) adId)).count()
        <= tools.pastMembers().value();
  }

  /** Has the group wait for a read of the ad that begins from now on. */
  void list(long adId, Membership group) {
    Entry entry = ads.computeIfAbsent(adId, (long unused) -> new Entry());
    entry.listedBy.add(group);
    entry.wantedSince = tools.ticker().nanos();
    group.unread.add(adId);
    toRead.add(adId);
  }

  void unlist(long adId, Membership group) {
    Entry entry = ads.get(adId);
    entry.listedBy.remove(group);
    group.unread.remove(adId);
    if (entry.listedBy.isEmpty()) {
      ads.remove(adId);
      recent.remove(adId);
      replace(adId, entry, null);
    }
  }

  /** Takes the zones of all groups. Spend is split only at the days of those, to keep it small. */
  void splitBy(Set<ZoneId> wanted) {
    if (!zones.containsAll(wanted)) {
      zones = Set.copyOf(Sets.union(zones, wanted));
      ads.forEach(
          (adId, entry) ->
              List.copyOf(entry.listedBy)
                  .forEach(
                      group -> {
                        list(adId, group);
                        group.pastAdvanced(tools.ticker().nanos());
                      }));
    }
  }

  /** Picks the ads whose turn has come. Call it once in each review. */
  void review(ReadAges ages) {
    toRead.addAll(toRetry);
    toRetry.clear();
    int waiting = toRead.size();
    takeTurns(recent, COUNTER_READS_PER_SECOND, waiting, ages);
    takeTurns(
        ads,
        ages.spendIsPushed() ? LEDGER_READS_PER_SECOND : COUNTER_READS_PER_SECOND,
        waiting,
        ages);
  }

  private void takeTurns(Long2ObjectMap<Entry> inOrder, int perSecond, int waiting, ReadAges ages) {
    long turns = Math.max(1, perSecond * tools.reviewNanos() / SECONDS.toNanos(1)) - waiting;
    for (Long2ObjectMap.Entry<Entry> each : inOrder.long2ObjectEntrySet()) {
      if (turns-- <= 0 || !ages.due(each.getValue().readAt)) {
        break;
      }
      toRead.add(each.getLongKey());
    }
  }

  /** Begins the reads that are due. */
  void advance() {
    lateSpend.drainTo(toRead);
    for (LongIterator waiting = toRead.iterator(); reading < READS_AT_ONCE && waiting.hasNext(); ) {
      long adId = waiting.nextLong();
      Entry entry = ads.get(adId);
      if (entry == null) {
        waiting.remove();
      } else if (!entry.reading) {
        waiting.remove();
        read(adId, entry, tools.ticker().nanos());
      }
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private void read(long adId, Entry entry, long began) {
    reading++;
    entry.reading = true;
    boolean wanted = entry.past == null || entry.wantedSince - entry.readAt > 0;
    if (wanted) {
      // Until the read has told which spend matters, all of it does.
      lateSpend.watch(adId, Long.MAX_VALUE);
    }
    tools
        .pasts()
        .read(adId, zones, wanted ? ReadGate.Lane.FIRST : ReadGate.Lane.FAR)
        .whenCompleteAsync(
            (past, failure) -> {
              reading--;
              entry.reading = false;
              if (ads.get(adId) != entry) {
                return;
              }
              if (failure == null) {
                take(adId, entry, past, began);
              } else {
                toRetry.add(adId);
              }
            },
            ownThread);
  }

  private void take(long adId, Entry entry, Past past, long began) {
    entry.readAt = began;
    ads.putAndMoveToLast(adId, entry);
    boolean news =
        entry.past == null
            ? entry.listedBy.stream().anyMatch(Membership::knowsDeletedMembers)
            : !entry.past.equals(past);
    entry.changedAt = news ? began : entry.changedAt;
    if (recent.remove(adId) != null ? began - entry.changedAt < RECENT_FOR : news) {
      recent.put(adId, entry);
    }
    replace(adId, entry, past);
    for (Membership group : entry.listedBy) {
      if (began - entry.wantedSince >= 0 && group.unread.remove(adId)) {
        group.pastAdvanced(tools.ticker().nanos());
      }
    }
  }

  private void replace(long adId, Entry entry, @Nullable Past now) {
    Past before = entry.past;
    entry.past = now;
    if (now == null) {
      lateSpend.forget(adId);
    } else {
      lateSpend.watch(adId, now.changesBefore());
    }
    if (!Objects.equals(before, now)) {
      listener.pastChanged(adId, Sets.union(count(before, -1), count(now, 1)));
    }
  }

  /** Returns the groups that it has spend in. */
  private Set<String> count(@Nullable Past past, int sign) {
    Map<String, SpendSeries> stays = past == null ? Map.of() : past.kept();
    stays.forEach((group, spend) -> kept.put(group, keptIn(group).plus(spend, sign)));
    stays.keySet().forEach(group -> kept.remove(group, SpendSeries.NONE));
    return stays.keySet();
  }
}
