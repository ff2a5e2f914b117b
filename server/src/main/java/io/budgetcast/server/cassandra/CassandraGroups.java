package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.cql.Row;
import com.google.common.base.Strings;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.GroupStore;
import io.budgetcast.server.store.StoredBudget;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/**
 * The table of groups, and the indexes of their members, on the session of a {@link
 * CassandraStore}.
 */
public final class CassandraGroups implements GroupStore {
  /** A row can have a tombstone for each column, and Cassandra warns of a page with many. */
  private static final int PAGE = 2000;

  private final CassandraStore store;
  private final Table table;
  private final String select;

  private final class Table extends CassandraTable<String> {
    Table(CassandraStore store, CassandraSettings settings) {
      super(store, settings, new Layout("groups", "id", "parent_id", false));
    }

    @Override
    String subject(String id) {
      return "group " + id;
    }

    @Override
    public CompletionStage<Optional<StoredBudget>> fetch(String id) {
      return run(statements ->
              statements.execute(select + " WHERE id = ?", prepared -> prepared.bind(id)))
          .thenApply(page -> Optional.ofNullable(page.one()).map(CassandraGroups::stored));
    }
  }

  public CassandraGroups(CassandraStore store, CassandraSettings settings) {
    this.store = store;
    table = new Table(store, settings);
    select =
        Arrays.stream(Field.values())
            .map(table::column)
            .collect(Collectors.joining(", ", "SELECT id, ", ", needs FROM $groups"));
  }

  public BudgetTable<String> table() {
    return table;
  }

  private static StoredBudget stored(Row row) {
    Map<Field, Object> values = new EnumMap<>(Field.class);
    int index = 1;
    for (Field field : Field.values()) {
      Object value = row.isNull(index) ? null : row.getObject(index);
      if (value != null) {
        values.put(field, value instanceof Instant time ? (Object) time.toEpochMilli() : value);
      }
      index++;
    }
    // Unlike an ad, a group that is left of a deletion has no members, so it can be taken as it is.
    return new StoredBudget(
        new Fields(values), Map.of(), Objects.requireNonNull(row.getSet(index, String.class)));
  }

  @Override
  public CompletionStage<BudgetRow> readGroup(String id) {
    return table
        .fetch(id)
        .thenApply(
            found ->
                found.map(row -> row.toRow(GroupIds.key(id))).orElse(BudgetRow.Unusable.MISSING));
  }

  @Override
  public CompletionStage<Map<String, BudgetRow>> readGroups(int most) {
    Map<String, BudgetRow> groups = new HashMap<>();
    return store
        .run(
            statements ->
                Pages.forEach(
                    statements.execute(select, prepared -> prepared.bind().setPageSize(PAGE)),
                    row -> {
                      String id = Strings.nullToEmpty(row.getString(0));
                      groups.put(id, stored(row).toRow(GroupIds.key(id)));
                    },
                    () -> groups.size() <= most))
        .thenApply(done -> groups);
  }

  @Override
  public CompletionStage<long[]> readMembers(String id, int most) {
    LongArrayList adIds = new LongArrayList();
    BooleanSupplier wantsMore = () -> adIds.size() <= most;
    int page = Math.min(PAGE - 1, most) + 1;
    return store
        .run(
            statements -> {
              Query own = statements.members().orElse(null);
              if (own == null) {
                return Pages.forEach(
                    statements.execute(
                        "SELECT ad_id FROM $budgets WHERE group_id = ?",
                        prepared -> prepared.bind(id).setPageSize(page)),
                    row -> adIds.add(row.getLong(0)),
                    wantsMore);
              }
              return own.bindGroup(id)
                  .map(
                      bound ->
                          Pages.forEach(
                              statements.session().executeAsync(bound.setPageSize(page)),
                              row -> own.adId(row).ifPresent(adIds::add),
                              wantsMore))
                  .orElseGet(CompletableFuture::allOf);
            })
        .thenApply(done -> adIds.toLongArray());
  }

  @Override
  public CompletionStage<List<String>> readChildren(String id, int most) {
    List<String> ids = new ArrayList<>();
    return store
        .run(
            statements ->
                Pages.forEach(
                    statements.execute(
                        "SELECT id FROM $groups WHERE parent_id = ?",
                        prepared -> prepared.bind(id).setPageSize(PAGE)),
                    row -> ids.add(Strings.nullToEmpty(row.getString(0))),
                    () -> ids.size() <= most))
        .thenApply(done -> ids);
  }
}
