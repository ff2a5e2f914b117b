package io.budgetcast.server.source;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import io.budgetcast.server.budget.Budget;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Credits;
import io.budgetcast.server.budget.Pacing;
import io.budgetcast.server.budget.Schedule;
import java.io.IOException;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/** Writes and reads a budget row in few bytes, without the ad's id and its group. */
final class PackedRow {
  private static final int LONGEST_REASON = 1000;
  private static final ImmutableList<Pacing> PACINGS = ImmutableList.copyOf(Pacing.values());

  private PackedRow() {}

  static void write(BudgetRow row, CodedOutputStream out) throws IOException {
    out.writeStringNoTag(Budget.nameOf(row.zone()));
    out.writeUInt32NoTag(row.credits().byTime().size());
    for (Map.Entry<Long, Long> part : row.credits().byTime().entrySet()) {
      out.writeSInt64NoTag(part.getKey());
      out.writeSInt64NoTag(part.getValue());
    }
    out.writeBoolNoTag(row instanceof Budget);
    if (row instanceof Budget budget) {
      write(budget.total(), out);
      write(budget.daily(), out);
      write(budget.monthly(), out);
      write(budget.startsAt(), out);
      write(budget.endsAt(), out);
      out.writeUInt32NoTag(PACINGS.indexOf(budget.pacing()));
      out.writeStringNoTag(budget.schedule().text());
      out.writeBoolNoTag(budget.paused());
    } else {
      out.writeStringNoTag(
          Ascii.truncate(((BudgetRow.Unusable) row).reason(), LONGEST_REASON, "..."));
    }
  }

  static void write(OptionalLong value, CodedOutputStream out) throws IOException {
    out.writeBoolNoTag(value.isPresent());
    if (value.isPresent()) {
      out.writeSInt64NoTag(value.getAsLong());
    }
  }

  static BudgetRow read(CodedInputStream in, long adId, String group) throws IOException {
    ZoneId zone = Budget.zoneNamed(in.readString());
    Credits credits = readCredits(in);
    return in.readBool()
        ? new Budget(
            adId,
            readNumber(in),
            readNumber(in),
            readNumber(in),
            zone,
            readNumber(in),
            readNumber(in),
            PACINGS.get(in.readUInt32()),
            Schedule.parse(in.readString()),
            in.readBool(),
            group,
            credits)
        : new BudgetRow.Unusable(in.readString(), zone, group, credits);
  }

  private static Credits readCredits(CodedInputStream in) throws IOException {
    int parts = in.readUInt32();
    if (parts == 0) {
      return Credits.NONE;
    }
    Map<Long, Long> byTime = new HashMap<>();
    for (int i = 0; i < parts; i++) {
      byTime.put(in.readSInt64(), in.readSInt64());
    }
    return Credits.of(List.of(byTime));
  }

  static OptionalLong readNumber(CodedInputStream in) throws IOException {
    return in.readBool() ? OptionalLong.of(in.readSInt64()) : OptionalLong.empty();
  }
}
