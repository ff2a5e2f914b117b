package io.budgetcast.cli.operate;

import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.FieldChange;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.GetHistoryResponse;
import io.budgetcast.v1.HistoryEntry;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import picocli.CommandLine.Option;

/** Reads and prints the history of one ad or group. */
final class HistoryTable {
  @Option(
      names = "--limit",
      paramLabel = "COUNT",
      description = "How many of the newest changes to show (100).")
  private int limit = 100;

  void show(String title, GetHistoryRequest.Builder request, Remote remote, Output output) {
    if (limit < 1) {
      throw new CommandFailure(CommandFailure.USAGE, "--limit must be 1 or more");
    }
    List<HistoryEntry> all = new ArrayList<>();
    do {
      GetHistoryResponse page =
          remote.call(BudgetAdminServiceGrpc.getGetHistoryMethod(), request.build());
      all.addAll(page.getEntriesList());
      request.setPageToken(page.getNextPageToken());
    } while (all.size() <= limit && !request.getPageToken().isEmpty());
    List<HistoryEntry> shown = all.subList(0, Math.min(limit, all.size()));
    output.result(
        GetHistoryResponse.newBuilder().addAllEntries(shown).build(),
        () -> {
          output.line(title + (shown.isEmpty() ? " has no history." : ""));
          if (!shown.isEmpty()) {
            List<List<String>> rows =
                new ArrayList<>(List.of(List.of("TIME", "WHO", "WHAT", "CHANGE")));
            shown.forEach(entry -> rows.add(row(entry)));
            output.table(rows);
          }
        });
    if (all.size() > limit) {
      output.note(title + " has older changes; see --limit.");
    }
  }

  private static List<String> row(HistoryEntry entry) {
    return List.of(
        Instant.ofEpochMilli(entry.getAtMillis()).truncatedTo(ChronoUnit.SECONDS).toString(),
        entry.getWho().isEmpty() ? "(no name)" : entry.getWho(),
        entry.getAction() + (entry.getUnconfirmed() ? " (unconfirmed)" : ""),
        entry.getChangesList().stream()
            .map(change -> words(entry.getAction(), change))
            .filter(words -> !words.isEmpty())
            .collect(Collectors.joining(", ")));
  }

  private static String words(String action, FieldChange change) {
    UnaryOperator<String> shown = text -> text.isEmpty() ? "none" : text;
    return switch (action) {
      case "paused", "resumed" -> "";
      case "created", "credited" -> change.getField() + " " + shown.apply(change.getNewValue());
      default ->
          change.getField()
              + " "
              + shown.apply(change.getOldValue())
              + " -> "
              + shown.apply(change.getNewValue());
    };
  }
}
