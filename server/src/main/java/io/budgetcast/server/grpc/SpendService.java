package io.budgetcast.server.grpc;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.grpc.transport.Call;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.ingest.SpendRecorder;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.GetDailySpendRequest;
import io.budgetcast.v1.GetDailySpendResponse;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.RecordSpendResponse;
import io.budgetcast.v1.SpendServiceGrpc;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.LocalDate;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Takes batches of spend, and reads spend by day. */
public final class SpendService {
  private final @Nullable SpendRecorder recorder;
  private final DailySpend dailySpend;
  private final Quota calls;
  private final Counter events;
  private final Counter duplicates;

  public SpendService(
      @Nullable SpendRecorder recorder,
      DailySpend dailySpend,
      Limits limits,
      MeterRegistry registry) {
    this.recorder = recorder;
    this.dailySpend = dailySpend;

    calls = new Quota(limits.spendCalls(), "too many spend calls at once");
    events =
        Counter.builder("budgetcast.spend.events")
            .description("Events that trackers had this replica count")
            .register(registry);
    duplicates =
        Counter.builder("budgetcast.spend.duplicates")
            .description("Batches that had been counted already")
            .register(registry);
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.SPEND);
    router.unary(
        SpendServiceGrpc.getRecordSpendMethod(), guard, request -> limited(() -> record(request)));
    router.cancellable(
        SpendServiceGrpc.getGetDailySpendMethod(),
        guard,
        (request, call) -> limited(() -> days(request, call)));
  }

  <T> CompletionStage<T> limited(Supplier<CompletionStage<T>> call) {
    return calls.during(call);
  }

  private CompletionStage<RecordSpendResponse> record(RecordSpendRequest request) {
    if (recorder == null) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED,
          "recording spend needs Redis; set budgetcast.redis.uri (BUDGETCAST_REDIS)");
    }
    return recorder
        .record(request)
        .thenApply(
            response -> {
              if (response.getDuplicate()) {
                duplicates.increment();
              } else if (response.getBadEventsCount() == 0) {
                events.increment(
                    request.getEventsCount() - Set.copyOf(request.getLeaveOutList()).size());
              }
              return response;
            });
  }

  private CompletionStage<GetDailySpendResponse> days(GetDailySpendRequest request, Call call) {
    LocalDate first = Wire.day("first_day", request.getFirstDay());
    LocalDate last = Wire.day("last_day", request.getLastDay());
    if (last.isBefore(first)) {
      throw Wire.invalid("last_day is before first_day");
    }
    return call.bound(dailySpend.read(request.getAdId(), first, last))
        .thenApply(
            days -> {
              GetDailySpendResponse.Builder response = GetDailySpendResponse.newBuilder();
              days.forEach(
                  (day, micros) ->
                      response.addDaysBuilder().setDay(day.toString()).setMicros(micros));
              return response.build();
            });
  }
}
