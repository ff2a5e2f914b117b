package io.budgetcast.server.testing;

import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_DAILY;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_ENDS_AT;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_GROUP;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_MONTHLY;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_PACING;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_PAUSED;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_SCHEDULE;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_STARTS_AT;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TIME_ZONE;
import static io.budgetcast.v1.BudgetField.BUDGET_FIELD_TOTAL;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetField;
import io.budgetcast.v1.BudgetUpdate;
import io.budgetcast.v1.CreditSpendRequest;
import io.budgetcast.v1.DeleteBudgetsRequest;
import io.budgetcast.v1.DeleteGroupRequest;
import io.budgetcast.v1.ExplainAdRequest;
import io.budgetcast.v1.GetGroupRequest;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.GetHistoryResponse;
import io.budgetcast.v1.Group;
import io.budgetcast.v1.GroupReport;
import io.budgetcast.v1.GroupServiceGrpc;
import io.budgetcast.v1.InsightServiceGrpc;
import io.budgetcast.v1.UpdateBudgetsRequest;
import io.budgetcast.v1.UpdateGroupRequest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** The calls that change and read groups, single fields, credits and histories. */
public final class Admin {
  private final Calls calls;

  public Admin(Calls calls) {
    this.calls = calls;
  }

  public static long units(double amount) {
    return Math.round(amount * 1e6);
  }

  public static Budget.Builder budget() {
    return Budget.newBuilder();
  }

  public static Budget.Builder member(long ad, String group) {
    return Budget.newBuilder().setAdId(ad).setGroupId(group);
  }

  /** A name that no other test has. */
  public static String newGroup() {
    return "g" + SharedCassandra.newAd();
  }

  public static BudgetUpdate.Builder change(Budget.Builder values, BudgetField... fields) {
    return BudgetUpdate.newBuilder().setBudget(values).addAllFields(List.of(fields));
  }

  public GroupServiceGrpc.GroupServiceBlockingStub groups() {
    return GroupServiceGrpc.newBlockingStub(calls.channel).withDeadlineAfter(60, SECONDS);
  }

  /** Replaces all but the pause. */
  @CanIgnoreReturnValue
  public String putGroup(String id, Budget.Builder budget) {
    updateGroup(
        id,
        change(
            budget,
            BUDGET_FIELD_TOTAL,
            BUDGET_FIELD_DAILY,
            BUDGET_FIELD_MONTHLY,
            BUDGET_FIELD_TIME_ZONE,
            BUDGET_FIELD_STARTS_AT,
            BUDGET_FIELD_ENDS_AT,
            BUDGET_FIELD_PACING,
            BUDGET_FIELD_SCHEDULE,
            BUDGET_FIELD_GROUP));
    return id;
  }

  @CanIgnoreReturnValue
  public Group updateGroup(String id, BudgetUpdate.Builder update) {
    return groups()
        .updateGroup(UpdateGroupRequest.newBuilder().setId(id).setUpdate(update).build());
  }

  public void moveGroup(String id, String parent) {
    updateGroup(id, change(budget().setGroupId(parent), BUDGET_FIELD_GROUP));
  }

  public void pauseGroup(String id, boolean paused) {
    updateGroup(id, change(budget().setPaused(paused), BUDGET_FIELD_PAUSED));
  }

  public void deleteGroup(String id) {
    var unused = groups().deleteGroup(DeleteGroupRequest.newBuilder().setId(id).build());
  }

  public GroupReport group(String id) {
    return groups().getGroup(GetGroupRequest.newBuilder().setId(id).build());
  }

  @CanIgnoreReturnValue
  public List<Long> update(BudgetUpdate.Builder... updates) {
    UpdateBudgetsRequest.Builder request = UpdateBudgetsRequest.newBuilder();
    Arrays.stream(updates).forEach(request::addUpdates);
    return calls.admin().updateBudgets(request.build()).getVersionsList();
  }

  public void move(long ad, String group) {
    update(change(member(ad, group), BUDGET_FIELD_GROUP));
  }

  public void pause(long ad, boolean paused) {
    update(change(budget().setAdId(ad).setPaused(paused), BUDGET_FIELD_PAUSED));
  }

  public void delete(long ad) {
    var unused =
        calls.admin().deleteBudgets(DeleteBudgetsRequest.newBuilder().addAdIds(ad).build());
  }

  /** Returns whether it was a duplicate. */
  @CanIgnoreReturnValue
  public boolean credit(long ad, long micros, String id) {
    return credit(CreditSpendRequest.newBuilder().setAdId(ad).setMicros(micros).setId(id));
  }

  @CanIgnoreReturnValue
  public boolean credit(CreditSpendRequest.Builder request) {
    return calls.admin().creditSpend(request.build()).getDuplicate();
  }

  public AdExplanation why(long ad) {
    return InsightServiceGrpc.newBlockingStub(calls.channel)
        .withDeadlineAfter(60, SECONDS)
        .explainAd(ExplainAdRequest.newBuilder().setAdId(ad).build());
  }

  /** From the oldest entry on, each as "action field old>new ...". */
  public List<String> history(GetHistoryRequest.Builder request) {
    List<String> lines = new ArrayList<>();
    do {
      GetHistoryResponse page = calls.admin().getHistory(request.build());
      page.getEntriesList()
          .forEach(
              entry ->
                  lines.add(
                      0,
                      entry.getAction()
                          + (entry.getUnconfirmed() ? "?" : "")
                          + entry.getChangesList().stream()
                              .map(
                                  change ->
                                      " "
                                          + change.getField()
                                          + " "
                                          + change.getOldValue()
                                          + ">"
                                          + change.getNewValue())
                              .collect(Collectors.joining())));
      request.setPageToken(page.getNextPageToken());
    } while (!request.getPageToken().isEmpty());
    return lines;
  }

  public List<String> history(long ad) {
    return history(GetHistoryRequest.newBuilder().setAdId(ad));
  }

  public static void assertRefused(Runnable call, io.grpc.Status.Code code, String... words) {
    assertThatThrownBy(call::run)
        .hasMessageStartingWith(code.name())
        .hasMessageContainingAll(words);
  }
}
