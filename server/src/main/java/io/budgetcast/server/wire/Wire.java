package io.budgetcast.server.wire;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Field;
import io.budgetcast.server.budget.Fields;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.budget.GroupStanding;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Reading;
import io.budgetcast.server.budget.Schedule;
import io.budgetcast.server.budget.Spend;
import io.budgetcast.server.budget.Status;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.Group;
import io.grpc.StatusRuntimeException;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.EnumMap;
import java.util.Map;
import java.util.OptionalLong;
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

  /** Throws {@link InvalidRowException} if the budget makes no sense. */
  public static Budget budget(io.budgetcast.v1.Budget given) {
    return fields(given).toBudget(given.getAdId(), Credits.NONE);
  }

  /**
   * As they would be stored. Throws {@link InvalidRowException} for a value that none could have.
   */
  public static Fields fields(io.budgetcast.v1.Budget given) {
    Pacing pacing =
        switch (given.getPacing()) {
          case PACING_ASAP -> Pacing.ASAP;
          case PACING_EVEN -> Pacing.EVEN;
          case PACING_STEADY -> Pacing.STEADY;
          case UNRECOGNIZED ->
              throw new InvalidRowException("pacing " + given.getPacingValue() + " is unknown");
        };
    Map<Field, Object> values = new EnumMap<>(Field.class);
    optional(given.hasTotalMicros(), given.getTotalMicros())
        .ifPresent(cap -> values.put(Field.TOTAL, cap));
    optional(given.hasDailyMicros(), given.getDailyMicros())
        .ifPresent(cap -> values.put(Field.DAILY, cap));
    optional(given.hasMonthlyMicros(), given.getMonthlyMicros())
        .ifPresent(cap -> values.put(Field.MONTHLY, cap));
    optional(given.hasStartsAtMillis(), given.getStartsAtMillis())
        .ifPresent(time -> values.put(Field.STARTS_AT, time));
    optional(given.hasEndsAtMillis(), given.getEndsAtMillis())
        .ifPresent(time -> values.put(Field.ENDS_AT, time));
    values.put(Field.TIME_ZONE, given.getTimeZone());
    values.put(Field.PACING, pacing.storedName());
    values.put(Field.SCHEDULE, Schedule.parse(given.getSchedule()).text());
    values.put(Field.GROUP, given.getGroupId());
    values.put(Field.PAUSED, given.getPaused());
    return Fields.ofSet(values);
  }

  public static Field field(BudgetField given) {
    if (given == BudgetField.BUDGET_FIELD_UNSPECIFIED || given == BudgetField.UNRECOGNIZED) {
      throw new InvalidRowException("a field to change is unknown to this replica");
    }
    return Field.valueOf(given.name().substring("BUDGET_FIELD_".length()));
  }

  public static io.budgetcast.v1.Budget message(Budget budget) {
    io.budgetcast.v1.Budget.Builder message =
        io.budgetcast.v1.Budget.newBuilder()
            .setAdId(budget.id())
            .setTimeZone(budget.zoneName())
            .setPacing(io.budgetcast.v1.Pacing.valueOf("PACING_" + budget.pacing().name()))
            .setPaused(budget.paused());
    budget.total().ifPresent(message::setTotalMicros);
    budget.daily().ifPresent(message::setDailyMicros);
    budget.monthly().ifPresent(message::setMonthlyMicros);
    budget.startsAt().ifPresent(message::setStartsAtMillis);
    budget.endsAt().ifPresent(message::setEndsAtMillis);
    if (!budget.schedule().equals(Schedule.ALWAYS)) {
      message.setSchedule(budget.schedule().text());
    }
    if (budget.grouped()) {
      message.setGroupId(budget.group());
    }
    return message.build();
  }

  public static Group group(String id, BudgetRow row) {
    Group.Builder group = Group.newBuilder().setId(id).setVersion(row.version());
    if (row instanceof Budget budget) {
      group.setBudget(message(budget).toBuilder().clearAdId());
    }
    return group.build();
  }

  /** Without a reading, the report has no budget and no spend. */
  public static BudgetReport report(
      long adId, Status status, String reason, @Nullable Reading reading) {
    BudgetReport.Builder report =
        BudgetReport.newBuilder().setAdId(adId).setStatus(status(status)).setReason(reason);
    if (reading != null) {
      Spend net = reading.net();
      report
          .setSpentTotalMicros(net.total().orElse(0))
          .setSpentTodayMicros(net.today().orElse(0))
          .setCreditedMicros(reading.row().credits().total());
      net.month().ifPresent(report::setSpentMonthMicros);
      GroupStanding.Stop stop = reading.groups().stop();
      if (stop != null && stop.verdict().reason().equals(reason)) {
        report.setStoppedByGroup(stop.group());
      }
      if (reading.row() instanceof Budget budget) {
        report.setBudget(message(budget)).setVersion(budget.version());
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

  private static OptionalLong optional(boolean present, long value) {
    return present ? OptionalLong.of(value) : OptionalLong.empty();
  }
}
