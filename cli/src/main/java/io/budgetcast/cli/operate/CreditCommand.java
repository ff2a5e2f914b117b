package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.CreditSpendRequest;
import java.time.LocalDate;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "credit",
    description =
        "Take back some of an ad's spend, as for a wrong charge or invalid traffic. It needs the role admin.",
    footer = {
      "",
      "Example:",
      "  budgetcast spend credit 42 2497.50 --id ticket-118 --reason \"charged 2,500 for 2.50\""
    })
final class CreditCommand implements Runnable {
  @Mixin private ServerOptions server = new ServerOptions();
  @Mixin private Output output = new Output();

  @Parameters(index = "0", paramLabel = "AD", description = "The ad's id.")
  private long adId;

  @Parameters(index = "1", paramLabel = "AMOUNT", description = "In currency units.")
  private String amount = "";

  @Option(
      names = "--id",
      paramLabel = "ID",
      description = "Commands with one id and ad count once.")
  private String id = UUID.randomUUID().toString();

  @Option(names = "--reason", paramLabel = "TEXT", description = "For the history.")
  private String reason = "";

  @Option(
      names = "--day",
      paramLabel = "YYYY-MM-DD",
      description = "The day that had the spend (today, and then the days before).")
  private @Nullable LocalDate day;

  @Override
  public void run() {
    long micros = micros();
    CreditSpendRequest request =
        CreditSpendRequest.newBuilder()
            .setAdId(adId)
            .setMicros(micros)
            .setId(id)
            .setReason(reason)
            .setDay(day == null ? "" : day.toString())
            .build();
    try (Remote remote = server.connect()) {
      boolean duplicate =
          remote.call(BudgetAdminServiceGrpc.getCreditSpendMethod(), request).getDuplicate();
      output.result(
          Map.of("duplicate", duplicate, "id", id),
          duplicate
              ? "Credited once already, under this id."
              : "Credited " + Money.grouped(micros) + " to ad " + adId + ".");
    } catch (CommandFailure e) {
      throw SpendCommand.repeatable(e, id);
    }
  }

  private long micros() {
    try {
      return Amounts.typed(amount);
    } catch (Unreadable e) {
      throw new CommandFailure(CommandFailure.USAGE, e.problem());
    }
  }
}
