package io.budgetcast.integration.fault;

import com.google.common.collect.Lists;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.DailySpend;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetDailySpendRequest;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Writes budgets and reads spend at one replica. It repeats a call that fails, for a while. */
final class SpendReader {
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(20);
  private static final int ADS_PER_CALL = 100;
  private static final int CALLS_AT_ONCE = 8;

  /** Wider than the events' times, so that spend on a wrong day shows. */
  private static final int DAYS_AROUND = 7;

  private final RelayedReplica replica;

  SpendReader(RelayedReplica replica) {
    this.replica = replica;
  }

  void putBudgets(List<Long> ads) {
    for (List<Long> some : Lists.partition(ads, ADS_PER_CALL)) {
      PutBudgetsRequest request =
          PutBudgetsRequest.newBuilder()
              .addAllBudgets(some.stream().map(Workload::budgetOf).toList())
              .build();
      call(BudgetAdminServiceGrpc.getPutBudgetsMethod(), request, answer -> true);
    }
  }

  Map<Long, AdSpend> read(List<Long> ads) {
    Map<Long, AdSpend> spend = new ConcurrentHashMap<>();
    for (List<Long> some : Lists.partition(ads, ADS_PER_CALL)) {
      List<BudgetReport> reports =
          call(
                  BudgetAdminServiceGrpc.getGetBudgetsMethod(),
                  GetBudgetsRequest.newBuilder().addAllAdIds(some).build(),
                  // A report with an error has no figures.
                  answer ->
                      answer.getReportsCount() == some.size()
                          && answer.getReportsList().stream()
                              .allMatch(each -> each.getStatus() != BudgetStatus.BudgetError))
              .getReportsList();
      Threads.forEach(
          Lists.partition(reports, 1 + reports.size() / CALLS_AT_ONCE),
          share -> {
            for (BudgetReport report : share) {
              long ad = report.getAdId();
              spend.put(ad, new AdSpend(report.getSpentTotalMicros(), days(ad)));
            }
          });
    }
    return spend;
  }

  private Map<LocalDate, Long> days(long ad) {
    LocalDate today = LocalDate.now(ZoneOffset.UTC);
    GetDailySpendRequest request =
        GetDailySpendRequest.newBuilder()
            .setAdId(ad)
            .setFirstDay(today.minusDays(DAYS_AROUND).toString())
            .setLastDay(today.plusDays(DAYS_AROUND).toString())
            .build();
    return call(SpendServiceGrpc.getGetDailySpendMethod(), request, answer -> true)
        .getDaysList()
        .stream()
        .collect(Collectors.toMap(day -> LocalDate.parse(day.getDay()), DailySpend::getMicros));
  }

  @CanIgnoreReturnValue
  <I, O> O call(MethodDescriptor<I, O> method, I request, Predicate<O> usable) {
    List<O> answers = new ArrayList<>();
    List<String> failures = new ArrayList<>(List.of("an error in its answer"));
    boolean answered =
        Waiting.within(
            Liveness.LIMIT,
            () -> {
              try {
                O answer = replica.directCalls.call(method, request, CALL_TIMEOUT);
                return usable.test(answer) && answers.add(answer);
              } catch (StatusRuntimeException e) {
                failures.add(e.getMessage());
                return false;
              }
            });
    if (!answered) {
      throw new IllegalStateException(
          "%s fails %s with %s"
              .formatted(
                  replica.id, method.getBareMethodName(), failures.get(failures.size() - 1)));
    }
    return answers.get(0);
  }
}
