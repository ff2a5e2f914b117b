package io.budgetcast.server.cassandra;

import io.budgetcast.server.budget.Move;
import io.budgetcast.server.store.MoveStore;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionStage;

/** The tables of moves and past members, on the session of a {@link CassandraStore}. */
public final class CassandraMoves implements MoveStore {
  static final String LIST =
      "UPDATE $past_members SET revision = ?, list_revision = ? WHERE group_id = ? AND ad_id = ?";

  private final CassandraStore store;

  public CassandraMoves(CassandraStore store) {
    this.store = store;
  }

  @Override
  public CompletionStage<List<Move>> readMoves(long adId) {
    List<Move> moves = new ArrayList<>();
    return store
        .forEachRow(
            "SELECT at_micros, groups, since, until, older_micros, open_micros, time_zone FROM $moves WHERE ad_id = ?",
            row ->
                moves.add(
                    new Move(
                        row.getLong(0),
                        Objects.requireNonNull(row.getList(1, String.class)),
                        ZoneId.of(String.valueOf(row.getString(6))),
                        row.getLong(2),
                        row.getLong(3),
                        row.getLong(4),
                        Objects.requireNonNull(row.getMap(5, Long.class, Long.class)))),
            adId)
        .thenApply(done -> moves);
  }

  @Override
  public CompletionStage<Void> writeMove(long adId, Move move) {
    return store.update(
        "INSERT INTO $moves (ad_id, at_micros, groups, time_zone, since, until, older_micros, open_micros) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        adId,
        move.atMicros(),
        move.groups(),
        move.zone().getId(),
        move.since(),
        move.until(),
        move.older(),
        move.open());
  }

  @Override
  public CompletionStage<Void> listPastMember(String group, long adId, long revision) {
    return store.update(LIST, revision, revision, group, adId);
  }

  @Override
  public CompletionStage<Map<String, Long>> readRevisions() {
    Map<String, Long> revisions = new HashMap<>();
    return store
        .forEachRow(
            "SELECT DISTINCT group_id, list_revision FROM $past_members",
            row -> revisions.put(String.valueOf(row.getString(0)), row.getLong(1)))
        .thenApply(done -> revisions);
  }

  @Override
  public CompletionStage<PastMembers> readPastMembers(String group, int most) {
    Map<Long, Long> ads = new HashMap<>();
    List<Long> firstRevision = new ArrayList<>();
    return store
        .forEachRow(
            "SELECT ad_id, revision, list_revision FROM $past_members WHERE group_id = ? LIMIT ?",
            row -> {
              ads.put(row.getLong(0), row.getLong(1));
              // A later page may show a change that an earlier one has missed.
              if (firstRevision.isEmpty()) {
                firstRevision.add(row.getLong(2));
              }
            },
            group,
            most + 1)
        .thenApply(done -> new PastMembers(firstRevision.stream().findFirst().orElse(0L), ads));
  }
}
