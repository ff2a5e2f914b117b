package io.budgetcast.server.testing;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetReport;
import io.budgetcast.v1.GetBudgetsRequest;
import io.budgetcast.v1.GetDailySpendRequest;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.ManagedChannel;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Plain calls to a replica's two ports. */
public final class Calls implements AutoCloseable {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  public final ManagedChannel channel;
  private final int adminPort;

  public Calls(int port, int adminPort) {
    channel = RawStream.channel(port);
    this.adminPort = adminPort;
  }

  public static Budget.Builder total(long ad, long micros) {
    return Budget.newBuilder().setAdId(ad).setTotalMicros(micros);
  }

  public BudgetAdminServiceGrpc.BudgetAdminServiceBlockingStub admin() {
    return BudgetAdminServiceGrpc.newBlockingStub(channel).withDeadlineAfter(120, SECONDS);
  }

  public void put(Budget.Builder... budgets) {
    PutBudgetsResponse unused =
        admin()
            .putBudgets(
                PutBudgetsRequest.newBuilder()
                    .addAllBudgets(Arrays.stream(budgets).map(Budget.Builder::build).toList())
                    .build());
  }

  public void putAll(long[] ads, long totalMicros) {
    put(Arrays.stream(ads).mapToObj(ad -> total(ad, totalMicros)).toArray(Budget.Builder[]::new));
  }

  public BudgetReport report(long ad) {
    return admin().getBudgets(GetBudgetsRequest.newBuilder().addAdIds(ad).build()).getReports(0);
  }

  public static SpendEvent event(long ad, long micros, long millis) {
    return SpendEvent.newBuilder()
        .setAdId(ad)
        .setMicros(micros)
        .setOccurredAtMillis(millis)
        .build();
  }

  /** Returns whether the batch was a duplicate. */
  @CanIgnoreReturnValue
  public boolean record(String source, long sequence, SpendEvent... events) {
    return SpendServiceGrpc.newBlockingStub(channel)
        .withDeadlineAfter(60, SECONDS)
        .recordSpend(
            RecordSpendRequest.newBuilder()
                .setSource(source)
                .setSequence(sequence)
                .addAllEvents(List.of(events))
                .build())
        .getDuplicate();
  }

  public Map<LocalDate, Long> days(long ad, String first, String last) {
    return SpendServiceGrpc.newBlockingStub(channel)
        .withDeadlineAfter(60, SECONDS)
        .getDailySpend(
            GetDailySpendRequest.newBuilder()
                .setAdId(ad)
                .setFirstDay(first)
                .setLastDay(last)
                .build())
        .getDaysList()
        .stream()
        .collect(Collectors.toMap(day -> LocalDate.parse(day.getDay()), day -> day.getMicros()));
  }

  public HttpResponse<String> http(String path, String... headers) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + adminPort + path));
    return HTTP.sendAsync(
            (headers.length == 0 ? request : request.headers(headers)).build(),
            HttpResponse.BodyHandlers.ofString())
        .join();
  }

  public double metric(String series) {
    return http("/metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith(series + " "))
        .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
        .findFirst()
        .orElseThrow();
  }

  public void awaitGauges(int connections, int subscriptions, int computers) {
    Eventually.eventually(
        () ->
            assertThat(
                    Stream.of("connections", "subscriptions", "computers")
                        .map(name -> (int) metric("budgetcast_" + name)))
                .containsExactly(connections, subscriptions, computers));
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
