package io.budgetcast.server.wire;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Status;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.grpc.StatusRuntimeException;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Converts between the protocol's messages and the server's values. */
public final class Wire {
  private Wire() {}

  public static BudgetStatus status(Status status) {
    return switch (status) {
      case AVAILABLE -> BudgetStatus.BudgetAvailable;
      case EXHAUSTED -> BudgetStatus.BudgetExhausted;
      case ERROR -> BudgetStatus.BudgetError;
    };
  }

  /** Throws {@link InvalidRowException} if the budget makes no sense. */
  public static Budget budget(io.budgetcast.v1.Budget given) {
    Pacing pacing =
        switch (given.getPacing()) {
          case PACING_ASAP -> Pacing.ASAP;
          case PACING_EVEN -> Pacing.EVEN;
          case UNRECOGNIZED ->
              throw new InvalidRowException("pacing " + given.getPacingValue() + " is unknown");
        };
    return new Budget(
        given.getAdId(),
        optional(given.hasTotalMicros(), given.getTotalMicros()),
        optional(given.hasDailyMicros(), given.getDailyMicros()),
        Budget.zoneNamed(given.getTimeZone()),
        optional(given.hasStartsAtMillis(), given.getStartsAtMillis()),
        optional(given.hasEndsAtMillis(), given.getEndsAtMillis()),
        pacing);
  }

  public static io.budgetcast.v1.Budget message(Budget budget) {
    io.budgetcast.v1.Budget.Builder message =
        io.budgetcast.v1.Budget.newBuilder()
            .setAdId(budget.adId())
            .setTimeZone(budget.zoneName())
            .setPacing(
                budget.pacing() == Pacing.EVEN
                    ? io.budgetcast.v1.Pacing.PACING_EVEN
                    : io.budgetcast.v1.Pacing.PACING_ASAP);
    budget.total().ifPresent(message::setTotalMicros);
    budget.daily().ifPresent(message::setDailyMicros);
    budget.startsAt().ifPresent(message::setStartsAtMillis);
    budget.endsAt().ifPresent(message::setEndsAtMillis);
    return message.build();
  }

  /** Without a reading, the report has no budget and no spend. */
  public static BudgetReport report(
      long adId, Status status, String reason, @Nullable Reading reading) {
    BudgetReport.Builder report =
        BudgetReport.newBuilder().setAdId(adId).setStatus(status(status)).setReason(reason);
    if (reading != null) {
      report
          .setSpentTotalMicros(reading.spend().total().orElse(0))
          .setSpentTodayMicros(reading.spend().today().orElse(0));
      if (reading.row() instanceof Budget budget) {
        report.setBudget(message(budget));
      }
    }
    return report.build();
  }

  /** On one line, with 64-bit numbers as strings, and with zeros and empty lists spelled out. */
  public static String json(Message message) {
    try {
      return JsonFormat.printer()
          .includingDefaultValueFields()
          .omittingInsignificantWhitespace()
          .print(message);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("no message of the protocol holds an Any", e);
    }
  }

  public static StatusRuntimeException invalid(String problem) {
    return io.grpc.Status.INVALID_ARGUMENT.withDescription(problem).asRuntimeException();
  }

  private static OptionalLong optional(boolean present, long value) {
    return present ? OptionalLong.of(value) : OptionalLong.empty();
  }
}
