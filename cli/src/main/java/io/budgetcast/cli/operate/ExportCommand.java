package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.BudgetWriting;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.ListBudgetsRequest;
import io.budgetcast.v1.ListBudgetsResponse;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "export",
    description = "Write all budgets as CSV, which imports unchanged.",
    footer = {"", "Example:", "  budgetcast budget export budgets.csv"})
final class ExportCommand implements Callable<Integer> {
  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(paramLabel = "FILE", arity = "0..1", description = "The file (standard output).")
  private @Nullable Path file;

  @Override
  public Integer call() {
    ListBudgetsResponse all = readAll();
    try {
      if (file == null || file.toString().equals("-")) {
        write(all, output.out());
        if (output.out().checkError()) {
          throw new CommandFailure(
              CommandFailure.FAILED, "standard output did not take all budgets");
        }
      } else {
        try (Writer out = Files.newBufferedWriter(file)) {
          write(all, out);
        }
      }
    } catch (IOException e) {
      throw new CommandFailure(CommandFailure.FAILED, file + " cannot be written: " + e);
    }
    all.getInvalidList()
        .forEach(
            report ->
                output.note(
                    "budgetcast: left out ad "
                        + report.getAdId()
                        + ", which has an "
                        + report.getReason()));
    return all.getInvalidCount() == 0 ? 0 : CommandFailure.NOT_FOUND;
  }

  private ListBudgetsResponse readAll() {
    List<Budget> budgets = new ArrayList<>();
    ListBudgetsResponse.Builder all = ListBudgetsResponse.newBuilder();
    try (Remote remote = server.connect()) {
      String token = "";
      do {
        ListBudgetsResponse page =
            remote.call(
                InsightServiceGrpc.getListBudgetsMethod(),
                ListBudgetsRequest.newBuilder().setPageToken(token).build());
        budgets.addAll(page.getBudgetsList());
        all.addAllInvalid(page.getInvalidList());
        token = page.getNextPageToken();
      } while (!token.isEmpty());
    }
    budgets.sort(Comparator.comparingLong(Budget::getAdId));
    return all.addAllBudgets(budgets).build();
  }

  private void write(ListBudgetsResponse all, Writer out) throws IOException {
    if (output.json) {
      out.write(Wire.json(all) + "\n");
    } else {
      BudgetWriting.csv(all.getBudgetsList(), out);
    }
  }
}
