package io.budgetcast.cli.operate;

import io.budgetcast.cli.sheet.Amounts;
import io.budgetcast.cli.sheet.Moment;
import io.budgetcast.cli.sheet.Moments;
import io.budgetcast.cli.table.Unreadable;
import io.budgetcast.server.budget.Excerpt;
import io.budgetcast.server.ledger.NameTaken;
import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.DailySpend;
import io.budgetcast.v1.GetDailySpendRequest;
import io.budgetcast.v1.GetDailySpendResponse;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendServiceGrpc;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "spend",
    description = "Add, credit and show spend.",
    subcommands = {SpendCommand.Add.class, CreditCommand.class, SpendCommand.Days.class})
public final class SpendCommand {

  /** A call that has failed may have counted all the same. */
  static CommandFailure repeatable(CommandFailure failure, String id) {
    return failure.exitCode() == CommandFailure.FAILED
        ? new CommandFailure(
            failure.exitCode(),
            failure.getMessage() + "; to repeat it without counting twice, add --id " + id)
        : failure;
  }

  @Command(
      name = "add",
      description = "Count an amount in the ledger. Only a credit takes it back.",
      footer = {
        "",
        "Examples:",
        "  budgetcast spend add 42 12.50",
        "  budgetcast spend add 42 300 --at 2027-03-01T12:00+01:00 --id invoice-17"
      })
  static final class Add implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(index = "0", paramLabel = "AD", description = "The ad's id.")
    private long adId;

    @Parameters(index = "1", paramLabel = "AMOUNT", description = "In currency units.")
    private String amount = "";

    @Option(
        names = "--at",
        paramLabel = "TIME",
        description = "When it was spent, with an offset (now).")
    private @Nullable String at;

    @Option(
        names = "--id",
        paramLabel = "NAME",
        description = "Commands with one id and ad count once, within a week.")
    private String id = UUID.randomUUID().toString();

    @Override
    public void run() {
      SpendEvent event = event();
      try (Remote remote = server.connect()) {
        boolean duplicate = record(remote, event);
        output.result(
            Map.of("duplicate", duplicate),
            duplicate
                ? "Counted once already, under this id."
                : "Added " + Money.grouped(event.getMicros()) + " to ad " + adId + ".");
      }
    }

    private SpendEvent event() {
      try {
        Moment moment = at == null ? null : Moments.read(at, null);
        if (id.isBlank() || (moment != null && moment.offset() == null)) {
          throw new CommandFailure(
              CommandFailure.USAGE,
              id.isBlank()
                  ? "--id is empty"
                  : "--at needs a time and an offset, as in 2027-03-01T12:00Z");
        }
        return SpendEvent.newBuilder()
            .setAdId(adId)
            .setMicros(Amounts.typed(amount))
            .setOccurredAtMillis(moment == null ? 0 : moment.millis(ZoneOffset.UTC, false))
            .build();
      } catch (Unreadable e) {
        throw new CommandFailure(CommandFailure.USAGE, e.problem());
      }
    }

    private boolean record(Remote remote, SpendEvent event) {
      try {
        return remote
            .call(
                SpendServiceGrpc.getRecordSpendMethod(),
                RecordSpendRequest.newBuilder()
                    .setSource("command/" + adId + "/" + id)
                    .setSequence(1)
                    .addEvents(event)
                    .build())
            .getDuplicate();
      } catch (CommandFailure e) {
        if (String.valueOf(e.getMessage()).contains(NameTaken.CAUSE)) {
          throw new CommandFailure(
              e.exitCode(),
              "ad %d has spend under --id %s already, with another amount or time; nothing was counted. Give further spend a new id, and take spend back with: budgetcast spend credit"
                  .formatted(adId, Excerpt.of(id)));
        }
        throw repeatable(e, id);
      }
    }
  }

  @Command(
      name = "days",
      description = "Show an ad's spend on each day of its time zone.",
      footer = {"", "Example:", "  budgetcast spend days 42 --from 2027-03-01 --to 2027-03-31"})
  static final class Days implements Runnable {
    @Mixin private ServerOptions server = new ServerOptions();
    @Mixin private Output output = new Output();

    @Parameters(paramLabel = "AD", description = "The ad's id.")
    private long adId;

    @Option(
        names = "--from",
        paramLabel = "YYYY-MM-DD",
        description = "The first day (30 days before the last).")
    private @Nullable LocalDate from;

    /** Today in the zones that are furthest ahead. */
    @Option(names = "--to", paramLabel = "YYYY-MM-DD", description = "The last day (today).")
    private LocalDate to = LocalDate.now(ZoneOffset.ofHours(14));

    @Override
    public void run() {
      LocalDate first = from == null ? to.minusDays(29) : from;
      if (to.isBefore(first)) {
        throw new CommandFailure(
            CommandFailure.USAGE, "--from is after the last day, " + to + "; see --to");
      }
      try (Remote remote = server.connect()) {
        GetDailySpendResponse response =
            remote.call(
                SpendServiceGrpc.getGetDailySpendMethod(),
                GetDailySpendRequest.newBuilder()
                    .setAdId(adId)
                    .setFirstDay(first.toString())
                    .setLastDay(to.toString())
                    .build());
        List<List<String>> rows = new ArrayList<>(List.of(List.of("DAY", "SPENT")));
        for (DailySpend day : response.getDaysList()) {
          rows.add(List.of(day.getDay(), Money.plain(day.getMicros())));
        }
        output.result(response, () -> output.table(rows));
      }
    }
  }
}
