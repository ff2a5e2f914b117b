package io.budgetcast.server.insight;

import com.google.common.collect.Lists;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.Period;
import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.group.GroupView;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.GetHistoryResponse;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.ListGroupsRequest;
import io.budgetcast.v1.ListGroupsResponse;
import io.budgetcast.v1.MemberShare;
import java.util.concurrent.CompletionStage;

/** Answers operators' questions about groups and histories, for both ports. */
public final class GroupInsight {
  private final Groups groups;
  private final HistoryPages history;
  private final Quota calls;

  public GroupInsight(Groups groups, HistoryPages history, Limits limits) {
    this.groups = groups;
    this.history = history;
    calls = new Quota(limits.adminCalls(), "too many requests about groups and histories at once");
  }

  public CompletionStage<GetHistoryResponse> history(GetHistoryRequest request) {
    return calls.during(() -> history.read(request));
  }

  public CompletionStage<GroupReport> report(String id) {
    return calls
        .during(() -> groups.inspect(Wire.groupId(id)))
        .thenApply(
            view -> {
              if (view.row().equals(BudgetRow.Unusable.MISSING)) {
                throw Wire.notFound("group " + id + " does not exist");
              }
              return report(view);
            });
  }

  public CompletionStage<ListGroupsResponse> list(ListGroupsRequest request) {
    int size = Wire.pageSize(request.getOffset(), request.getLimit());
    return calls
        .during(() -> groups.list(request.getSearch().strip(), request.getOffset(), size))
        .thenApply(
            page ->
                ListGroupsResponse.newBuilder()
                    .addAllGroups(Lists.transform(page.groups(), GroupInsight::report))
                    .setMatches(page.matches())
                    .build());
  }

  private static GroupReport report(GroupView view) {
    GroupReport.Builder report =
        GroupReport.newBuilder().setGroup(Wire.group(view.id(), view.row())).setAds(view.ads());
    Verdict verdict = view.verdict();
    if (verdict == null || verdict.isPending()) {
      report.setReason(
          verdict == null
              ? "not in use on this replica"
              : "its members have not all been read yet");
    } else {
      report.setStatus(Wire.status(verdict.status())).setReason(verdict.reason().text());
      if (verdict.hasRoom()) {
        report.setPassRate((float) verdict.passRate());
      }
    }
    Usage usage = view.usage();
    if (usage != null) {
      report.setSpentTotalMicros(usage.total().micros());
      usage.in(Period.DAY).ifExact().ifPresent(report::setSpentTodayMicros);
      usage.in(Period.MONTH).ifExact().ifPresent(report::setSpentMonthMicros);
    }
    for (GroupView.Share share : view.shares()) {
      MemberShare.Builder member =
          report.addSharesBuilder().setTotalMicros(share.total()).setTodayMicros(share.today());
      if (share.group().isEmpty()) {
        member.setAdId(share.adId());
      } else {
        member.setGroupId(share.group());
      }
    }
    return report.build();
  }
}
