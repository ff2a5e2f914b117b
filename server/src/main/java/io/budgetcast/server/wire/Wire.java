package io.budgetcast.server.wire;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Status;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.decision.Pace;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.Group;
import io.grpc.StatusRuntimeException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import org.jspecify.annotations.Nullable;

/** Converts between the protocol's messages and the server's values. */
public final class Wire {
  private static final int USUAL_PAGE = 50;
  private static final int LARGEST_PAGE = 200;

  private Wire() {}

  public static BudgetStatus status(Status status) {
    return switch (status) {
      case AVAILABLE -> BudgetStatus.BudgetAvailable;
      case EXHAUSTED -> BudgetStatus.BudgetExhausted;
      case ERROR -> BudgetStatus.BudgetError;
    };
  }

  public static Group group(String id, BudgetRow row) {
    Group.Builder group = Group.newBuilder().setId(id).setVersion(row.version());
    if (row instanceof Budget budget) {
      group.setBudget(BudgetMessages.message(budget).toBuilder().clearAdId());
    }
    return group.build();
  }

  /** A report without a budget and without spend. */
  public static BudgetReport report(long adId, Status status, Reason reason) {
    return BudgetReport.newBuilder()
        .setAdId(adId)
        .setStatus(status(status))
        .setReason(reason.text())
        .setStoppedByGroup(status == Status.AVAILABLE ? GroupIds.NONE : reason.group())
        .build();
  }

  public static BudgetReport report(
      long adId, Status status, Reason reason, BudgetRow row, Usage usage) {
    BudgetReport.Builder report =
        report(adId, status, reason).toBuilder()
            .setSpentTotalMicros(usage.total().micros())
            .setSpentTodayMicros(usage.in(Period.DAY).micros())
            .setCreditedMicros(row.credits().total());
    usage.in(Period.MONTH).ifExact().ifPresent(report::setSpentMonthMicros);
    if (row instanceof Budget budget) {
      report.setBudget(BudgetMessages.message(budget)).setVersion(budget.version());
    }
    return report.build();
  }

  /** Adds the pass rate of an available ad, and where it stands against its plan. */
  public static BudgetReport withPace(BudgetReport report, float passRate, @Nullable Pace pace) {
    BudgetReport.Builder more = report.toBuilder();
    if (passRate > 0) {
      more.setPassRate(passRate);
    }
    if (pace != null) {
      more.setPlannedMicros(pace.planned()).setSpentOfPlanMicros(pace.spent());
    }
    return more.build();
  }

  /** Such as "6.3%". */
  public static String percent(double share) {
    return new BigDecimal(100 * share, new MathContext(2)).stripTrailingZeros().toPlainString()
        + "%";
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

  public static StatusRuntimeException notFound(String problem) {
    return io.grpc.Status.NOT_FOUND.withDescription(problem).asRuntimeException();
  }

  public static LocalDate day(String field, String text) {
    try {
      return LocalDate.parse(text);
    } catch (DateTimeParseException e) {
      throw invalid(field + " must be a day written YYYY-MM-DD");
    }
  }

  /** A group's id as a caller has given it. */
  public static String groupId(String given) {
    try {
      return GroupIds.checked(given);
    } catch (InvalidRowException e) {
      throw invalid(e.reason());
    }
  }

  /** The size of a page that begins at {@code offset}. */
  public static int pageSize(int offset, int limit) {
    if (offset < 0 || limit < 0 || limit > LARGEST_PAGE) {
      throw invalid("offset must not be negative, and limit must be from 0 to " + LARGEST_PAGE);
    }
    return limit == 0 ? USUAL_PAGE : limit;
  }
}
