package io.budgetcast.cli.operate;

import io.budgetcast.server.wire.Money;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.MemberShare;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Prints one group and its members' shares. */
final class GroupTable {
  private GroupTable() {}

  static void show(GroupReport report, Output output) {
    output.result(
        report,
        () -> {
          facts(report).print(output);
          if (report.getSharesCount() > 0) {
            output.line("");
            output.table(shares(report));
          }
        });
  }

  private static FactTable facts(GroupReport report) {
    FactTable facts = new FactTable();
    facts.add("Group", report.getGroup().getId());
    facts.add("Status", report.hasStatus() ? Output.word(report.getStatus()) : "unknown");
    facts.add("Reason", report.getReason());
    if (report.getGroup().hasBudget()) {
      facts.add(report.getGroup().getBudget(), report.getGroup().getVersion(), "Parent");
    }
    if (report.hasSpentTotalMicros()) {
      facts.add(
          "Spent",
          Money.grouped(report.getSpentTotalMicros())
              + (report.hasSpentMonthMicros()
                  ? ", this month " + Money.grouped(report.getSpentMonthMicros())
                  : "")
              + (report.hasSpentTodayMicros()
                  ? ", today " + Money.grouped(report.getSpentTodayMicros())
                  : ""));
      facts.add("Ads", "" + report.getAds());
    }
    return facts;
  }

  private static List<List<String>> shares(GroupReport report) {
    List<List<String>> rows =
        new ArrayList<>(List.of(List.of("MEMBER", "SPENT", "TODAY", "PERCENT")));
    for (MemberShare share : report.getSharesList()) {
      rows.add(
          List.of(
              share.hasGroupId() ? "group " + share.getGroupId() : "ad " + share.getAdId(),
              Money.plain(share.getTotalMicros()),
              report.hasSpentTodayMicros() ? Money.plain(share.getTodayMicros()) : "-",
              report.getSpentTotalMicros() > 0
                  ? String.format(
                      Locale.ROOT,
                      "%.1f",
                      100.0
                          * (double) share.getTotalMicros()
                          / (double) report.getSpentTotalMicros())
                  : "-"));
    }
    return rows;
  }
}
