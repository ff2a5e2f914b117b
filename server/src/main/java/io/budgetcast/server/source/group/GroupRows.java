package io.budgetcast.server.source.group;

import com.google.common.collect.HashMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.SetMultimap;
import com.google.common.collect.Sets;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.limit.Refusal;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The stored groups. While any is in use, all are read again in each period, and one that is
 * announced or not found is read by itself at once.
 */
public final class GroupRows {
  private static final int READS_AT_ONCE = 8;

  private record Entry(BudgetRow row, long readAt) {}

  private final GroupTools tools;
  private final Executor ownThread;
  private final Map<String, Entry> entries = new HashMap<>();
  private final SetMultimap<String, String> children = HashMultimap.create();

  /** When news came of each group that has not been read since. */
  private final Map<String, Long> changedAt = new HashMap<>();

  private final Set<String> toRead = new LinkedHashSet<>();
  private int reading;
  private boolean scanning;
  private boolean scanned;
  private long scannedAt;
  private long retryAt;
  private @Nullable String failure;
  private boolean changed;
  private int existing;

  GroupRows(GroupTools tools, Executor ownThread) {
    this.tools = tools;
    this.ownThread = ownThread;
    retryAt = tools.ticker().nanos();
  }

  public int size() {
    return existing;
  }

  public boolean scanned() {
    return scanned;
  }

  public @Nullable String failure() {
    return failure;
  }

  /** Null while it is being read. */
  public @Nullable BudgetRow row(String id) {
    Entry entry = scanned ? entries.get(id) : null;
    if (entry == null && scanned && !changedAt.containsKey(id)) {
      // It may have been made since the last scan.
      noteChange(id);
    }
    return entry == null ? null : entry.row();
  }

  public Set<String> childrenOf(String id) {
    return children.get(id);
  }

  public Map<String, BudgetRow> all() {
    return Maps.filterValues(
        Maps.transformValues(entries, Entry::row), row -> !row.equals(BudgetRow.Unusable.MISSING));
  }

  /** Whether anything has changed since the last call. */
  boolean takeChanged() {
    boolean was = changed;
    changed = false;
    return was;
  }

  @Nullable Doubt doubt(String id, ReadAges ages) {
    boolean stale = scanned ? ages.stale(scannedAt, changedAt.get(id)) : failure != null;
    return stale
        ? new Doubt(
            "it cannot be read" + (failure == null ? "" : " (" + failure + ")"),
            scanned && !changedAt.containsKey(id))
        : null;
  }

  long knownAt(String id, ReadAges ages) {
    return scanned ? ages.knownAt(scannedAt, changedAt.get(id)) : ages.now;
  }

  void noteChange(String id) {
    if (scanned || scanning) {
      changedAt.put(id, tools.ticker().nanos());
      toRead.add(id);
    }
  }

  /** Takes a read that began then, unless it has a newer one. */
  public void accept(String id, BudgetRow row, long readAt) {
    changedAt.computeIfPresent(id, (unused, at) -> at - readAt <= 0 ? null : at);
    Entry before = entries.get(id);
    if (before != null && (before.readAt() - readAt > 0 || (scanned && scannedAt - readAt > 0))) {
      return;
    }
    entries.put(id, new Entry(row, readAt));
    if (before == null || !before.row().equals(row)) {
      changed = true;
      existing += row.equals(BudgetRow.Unusable.MISSING) ? 0 : 1;
      if (before != null) {
        existing -= before.row().equals(BudgetRow.Unusable.MISSING) ? 0 : 1;
        children.remove(before.row().group(), id);
      }
      if (row.grouped()) {
        children.put(row.group(), id);
      }
    }
  }

  /** Begins the reads that are due. */
  void advance(ReadAges ages, Predicate<String> inUse) {
    if (!scanning && ages.now - retryAt >= 0 && (!scanned || ages.due(scannedAt))) {
      scan(ages.now, inUse);
    }
    while (reading < READS_AT_ONCE && !toRead.isEmpty()) {
      String id = toRead.iterator().next();
      toRead.remove(id);
      reading++;
      tools
          .store()
          .readGroup(id)
          .whenCompleteAsync(
              (row, problem) -> {
                reading--;
                if (problem == null) {
                  accept(id, row, ages.now);
                }
              },
              ownThread);
    }
  }

  /** Tries the single reads again that have failed. */
  void retry() {
    if (reading == 0) {
      toRead.addAll(changedAt.keySet());
    }
  }

  private void scan(long began, Predicate<String> inUse) {
    scanning = true;
    tools
        .store()
        .readGroups((int) tools.groups().value())
        .whenCompleteAsync(
            (rows, problem) -> {
              scanning = false;
              if (problem != null) {
                failed(String.valueOf(Refusal.unwrap(problem).getMessage()));
              } else if (rows.size() > tools.groups().value()) {
                failed(
                    String.valueOf(
                        tools.groups().refuse("there are too many groups").getMessage()));
              } else {
                take(rows, began, inUse);
              }
            },
            ownThread);
  }

  private void failed(String why) {
    changed |= !scanned && failure == null;
    failure = why;
    retryAt = tools.ticker().nanos() + tools.reviewNanos();
  }

  private void take(Map<String, BudgetRow> rows, long began, Predicate<String> inUse) {
    rows.forEach((id, row) -> accept(id, row, began));
    List.copyOf(Sets.difference(entries.keySet(), rows.keySet()))
        .forEach(id -> accept(id, BudgetRow.Unusable.MISSING, began));
    entries
        .entrySet()
        .removeIf(
            entry ->
                entry.getValue().row().equals(BudgetRow.Unusable.MISSING)
                    && !inUse.test(entry.getKey()));
    changed |= !scanned || failure != null;
    scanned = true;
    scannedAt = began;
    failure = null;
  }

  /** No group is in use, so what is held would go stale. */
  void clear() {
    if (!scanning && reading == 0) {
      scanned = false;
      failure = null;
      entries.clear();
      existing = 0;
      children.clear();
      changedAt.clear();
      toRead.clear();
    }
  }
}
