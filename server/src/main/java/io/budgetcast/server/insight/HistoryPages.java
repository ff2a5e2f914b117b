package io.budgetcast.server.insight;

import com.google.common.collect.Sets;
import com.google.common.primitives.Longs;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.store.BudgetStore;
import io.budgetcast.server.store.BudgetTable;
import io.budgetcast.server.store.HistoryRecord;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.GetHistoryResponse;
import io.budgetcast.v1.HistoryEntry;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads the history of an ad or a group, a page at a time. */
public final class HistoryPages {
  private static final int PAGE = 100;
  private static final Pattern TOKEN = Pattern.compile("(-?\\d+):(-?\\d+)");

  /** Fields are shown in the order of a budget, with those of a credit last. */
  private static final List<String> ORDER =
      Stream.concat(
              Arrays.stream(Field.values()).map(Field::label), Stream.of("credit", "id", "reason"))
          .toList();

  private final BudgetStore ads;
  private final BudgetTable<String> groups;

  public HistoryPages(BudgetStore ads, BudgetTable<String> groups) {
    this.ads = ads;
    this.groups = groups;
  }

  CompletionStage<GetHistoryResponse> read(GetHistoryRequest request) {
    Matcher token =
        TOKEN.matcher(
            request.getPageToken().isEmpty() ? Long.MAX_VALUE + ":0" : request.getPageToken());
    Long micros = token.matches() ? Longs.tryParse(token.group(1)) : null;
    Long nonce = token.matches() ? Longs.tryParse(token.group(2)) : null;
    if (micros == null || nonce == null) {
      throw Wire.invalid("page_token is not from an earlier page");
    }
    CompletionStage<List<HistoryRecord>> records =
        switch (request.getSubjectCase()) {
          case AD_ID -> ads.table().history(request.getAdId(), micros, nonce, PAGE);
          case GROUP_ID -> groups.history(Wire.groupId(request.getGroupId()), micros, nonce, PAGE);
          case SUBJECT_NOT_SET -> throw Wire.invalid("give ad_id or group_id");
        };
    return records.thenApply(
        page -> {
          GetHistoryResponse.Builder response = GetHistoryResponse.newBuilder();
          page.forEach(record -> response.addEntries(entry(record)));
          if (page.size() == PAGE) {
            response.setNextPageToken(
                page.get(PAGE - 1).atMicros() + ":" + page.get(PAGE - 1).nonce());
          }
          return response.build();
        });
  }

  private static HistoryEntry entry(HistoryRecord record) {
    HistoryEntry.Builder entry =
        HistoryEntry.newBuilder()
            .setAtMillis(record.atMicros() / 1000)
            .setWho(record.who())
            .setAction(record.action())
            .setUnconfirmed(!record.confirmed());
    Sets.union(record.before().keySet(), record.after().keySet()).stream()
        .sorted(Comparator.comparingInt(ORDER::indexOf))
        .forEach(
            field ->
                entry
                    .addChangesBuilder()
                    .setField(field)
                    .setOldValue(record.before().getOrDefault(field, ""))
                    .setNewValue(record.after().getOrDefault(field, "")));
    return entry.build();
  }
}
